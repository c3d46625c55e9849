"""What `verify` asks of a sort of problem. Each sort answers in a `Handler`, which `table` lists."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, Generic, Self

import numpy as np

from graphlap._support.arrays import Array, Indices, Matrix
from graphlap.core import InputError
from graphlap.core.internal import AnyProblem, P
from graphlap.verify._sorts.evidence import Evidence, Optimum
from graphlap.verify._sorts.fields import FORMAT
from graphlap.verify._sorts.mistakes import Prediction

Fields = dict[str, Any]  # of a JSON file, or the variables of a hand-over
WARM_UP_SIZE = 9  # vertices: quick for any solver, and too many for a closed form
_MOST_HANDED = 10**7  # numbers in the samples


class SeededCase(ABC):
    """The recipe for one of the gate's problems. A subclass is a frozen dataclass with these fields."""

    kind: Any
    n: int
    repeat: int  # which of the suite's cases with this description it is

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    @abstractmethod
    def features(self) -> tuple[str, ...]: ...

    @property
    @abstractmethod
    def variety(self) -> tuple[Any, ...]:
        """A key for the group that this case is in. A quick run takes at least one case of each group."""

    @property
    def is_basic(self) -> bool:
        """Whether it tests one thing only, as the cases of a quick run do."""
        return len(self.features) <= 1

    @property
    def original(self) -> "tuple[str, SeededCase] | None":
        """If the case is a permuted or rescaled copy of another: the name of that change, and the other."""
        return None

    @abstractmethod
    def in_plain_units(self) -> Self:
        """The same case without any change of units."""

    @abstractmethod
    def build(self) -> AnyProblem: ...


class Handler(ABC, Generic[P]):
    """One problem, and all that depends on its sort. A matrix is always in the form of its answers."""

    file_versions: ClassVar[tuple[int, ...]]
    kinds: ClassVar[tuple[str, ...]] = ()  # those whose seeded problems, in the gate and the bench, it makes
    features: ClassVar[Mapping[str, str]] = {}  # that those cases can have, with their descriptions
    second_distance: ClassVar[str] = "spectral"  # the one that sees what the Frobenius distance does not
    promised_bound: ClassVar[float] = 1e-9  # of a proof
    has_statistic: ClassVar[bool] = False  # whether `matrix` is an S

    def __init__(self, problem: P) -> None:
        self.problem = problem

    # The verdict.

    @abstractmethod
    def evidence(self, X: Any, tol: float, allowed: float, rigorous: bool) -> Evidence:
        """What is known of X before the verdict. `allowed` is the tolerance of the second distance."""

    @property
    def definiteness(self) -> str | None:
        """The condition that an answer be definite, as a formula. None if its graph may be in parts."""
        return "Θ + J ≻ 0" if self.problem.kind == "cgl" else "Θ ≻ 0"

    @abstractmethod
    def objective(self, X: Any) -> float:
        """The objective of X, with a CGL taken as the graph that its off-diagonal entries state."""

    def lower_bound(self, X: Any) -> float:
        """The lower bound on the optimal objective that the multipliers of X give, if they give one."""
        return -math.inf

    @abstractmethod
    def distances(self, A: Any, B: Any) -> tuple[float, float]:
        """The relative Frobenius distance from A to B, and the second distance or an upper limit on it."""

    @abstractmethod
    def edge_shares(self, weights: Any) -> Any:
        """How far a graph leans on each weight: about 1 for a bridge, and little if others replace it."""

    def worst_graph(self, X: Any, truth: Any) -> "tuple[Handler[Any], Any, Any, str]":
        """The handler and the two matrices of the graph that differs most, and words that name that graph."""
        return self, X, truth, ""

    @abstractmethod
    def optimum(self) -> Optimum: ...

    def optimum_near(self, X: Any) -> Optimum:
        """The optimum, or without convexity the local minimum that a descent from X reaches."""
        return self.optimum()

    def lowest_objective(self) -> float:
        """The objective at the optimum, or the least at the local minima that a few starts lead to."""
        return self.objective(self.optimum().matrix)

    def require_optimum(self) -> None:
        """Raise if the problem has no optimum, where only a solve can show that."""

    @property
    def lacks_optimum(self) -> bool:
        """Whether it is certain that there is no optimum, so that a solver should refuse the problem."""
        return not self.problem.has_optimum

    # Proofs.

    @property
    def why_no_proof(self) -> str | None:
        """Why the checker takes no such problem, whatever its size."""
        return None if self.is_storable else "with Convex or a term of your own, since those are code"

    def stated_in_proof(self) -> Fields:
        """The problem as the checker reads it."""
        return self.saved()

    @abstractmethod
    def proof_attempts(self, starts: "Sequence[Matrix | None]") -> Iterator[Fields]:
        """Graphs and multipliers for the checker to try. A start of None stands for our own answer."""

    # Files.

    @property
    def is_storable(self) -> bool:
        """Whether data alone state the problem. Code is never saved, and never run from a file."""
        return True

    @abstractmethod
    def fields(self) -> Fields:
        """The version of the problem's file, and then its own fields, in the types of JSON."""

    def saved(self) -> Fields:
        """All that a file holds of the problem."""
        if not self.is_storable:
            raise InputError(
                "A file cannot hold a Variant with Convex or a term of your own, since those are code."
            )
        fields = {"format": FORMAT} | self.fields()
        return fields if self.problem.has_optimum else fields | {"needs_optimum": False}

    @staticmethod
    @abstractmethod
    def loaded(fields: Fields) -> AnyProblem:
        """Undo `fields`, for one of the `file_versions`. A damaged file may raise any ordinary error."""

    # The gate and the bench.

    @staticmethod
    def cases(kinds: Sequence[str], sizes: list[int], seed: int, strict: bool) -> Iterator[SeededCase]:
        """The gate's cases for some of the `kinds`."""
        return iter(())

    @staticmethod
    def for_bench(
        kind: str, family: str, n: int, seed: int, alpha: float, penalize_diagonal: bool
    ) -> AnyProblem:
        """The bench's seeded problem, for one of the `kinds`."""
        raise NotImplementedError

    @abstractmethod
    def warm_up(self) -> AnyProblem:
        """A small problem that takes a solver through the same code."""

    @abstractmethod
    def handed_over(self) -> Fields:
        """The variables that a command gets (docs/guides/other-languages.md). Each is text or numbers."""

    @abstractmethod
    def in_doubles(self) -> P:
        """The problem that the hand-over states, in which the caller's numbers may have been rounded."""

    def handed_samples(self) -> Fields:
        """The variables with the samples that a command gets besides, if the problem has any."""
        return {}

    def watched(self) -> Fields:
        """The parts of the problem that a solver must leave unchanged, by name."""
        return self.handed_over()

    def described(self) -> list[str]:
        """The parameters and terms that a title should name, after the kind."""
        return []

    def shown(self) -> dict[str, Any]:
        """What a report prints of a small dense problem, by name. Only the matrices among these appear."""
        return {}

    @property
    def matrix(self) -> Array | None:
        """The n-by-n array that holds the data, which a diagnosis may change, or None if there is none."""
        return None

    def with_matrix(self, matrix: Array) -> P:
        """The problem with another `matrix`."""
        raise NotImplementedError

    def predictions(self, X: Array, optimum: Array, scale: Array) -> Iterator[Prediction]:
        """What typical mistakes would answer to a dense problem. `scale` has the size of each entry."""
        return iter(())

    def misses_evenly(self, X: Any) -> bool:
        """Whether X breaks the rows of a term all by one amount or share, as if its limit were another."""
        return False

    def part(self, vertices: Indices) -> P:
        """The problem on those vertices, as a counterexample should have it."""
        return self.problem.among(vertices)

    def simplifications(self) -> Iterator[Callable[[], P]]:
        """Ways to make the problem plainer on the same vertices. Each may raise `ValueError`."""
        return iter(())


def samples_field(X: Array | None) -> Fields:
    """The variable X, unless there is none or it would make a file that is slow to write and to read."""
    return {} if X is None or X.size > _MOST_HANDED else {"X": X}


def rounded_to(values: Array | float, digits: int) -> Array:
    """The values with so many significant digits, which a counterexample can print."""
    return np.vectorize(lambda value: float(f"{value:.{digits}g}"))(values)
