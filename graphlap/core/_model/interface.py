"""What every layer may ask of a problem, whatever its sort, and how a layer finds its handler for a sort.

docs/contributing.md lists the tables in which a new sort needs an entry.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Self, TypeVar

import numpy as np

from graphlap._support.arrays import Array, Indices, Matrix
from graphlap._support.errors import InputError
from graphlap.core._inputs.labels import vertex_numbers
from graphlap.core._types import MODELS, Kind, Labels


class AnyProblem(ABC):
    """An immutable problem whose answer is a Laplacian. Members with an underscore serve `core` alone."""

    kind: Kind
    labels: Labels
    mask: Any  # True at each allowed pair, or None if all are
    samples: int | None
    dropped_rows: int
    _unbounded: InputError | None = None  # why it has no optimum, if it serves only as part of a variant
    _flipped: Labels = ()
    _drawn: int = 0  # how many samples are drawn for it, if it is seeded and has none of its own

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.labels)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of an answer: n by n, after an axis for the graphs if it `is_stack`."""
        return self.n, self.n

    @property
    def is_sparse(self) -> bool:
        """Whether the problem holds no n-by-n array, so that its answers are sparse matrices."""
        return False

    @property
    def is_stack(self) -> bool:
        """Whether an answer has a matrix for each of several graphs."""
        return len(self.shape) == 3

    @property
    def has_optimum(self) -> bool:
        """Whether it can be solved. Only one stated with ``needs_optimum=False`` may lack an optimum.

        A signed problem can lack one all the same, through three vertices or more. Only solving shows that.
        """
        return self._unbounded is None

    @property
    def flipped(self) -> Labels:
        """The vertices whose columns `flip` multiplied by −1 on the way to this problem."""
        return self._flipped

    @property
    def why_no_bound(self) -> str | None:
        """Why only CVXPY can solve the problem and errors are estimates, or None if they are bounds."""
        return None

    @property
    def is_convex(self) -> bool:
        """Whether it is convex. If not, every status, bound and verdict is about a local minimum."""
        return True

    @property
    def own_terms(self) -> list[str]:
        """The class names of your own terms, on whose methods any bound rests."""
        return []

    def as_answer(self, matrix: Any, name: str = "The matrix") -> Matrix:
        """A matrix in the form of this problem's answers. Whether it is feasible is not checked.

        Parameters
        ----------
        matrix : array_like, sparse matrix, DataFrame or Solution
            One with labels is put in the order of the vertices.
        name : str, default "The matrix"
            What an error calls it.

        Returns
        -------
        ndarray or csr_array
            Doubles of the problem's `shape`, which are sparse if the problem `is_sparse`.

        Raises
        ------
        InputError
            If it has another shape or other labels, or is not finite.

        Examples
        --------
        >>> gl.SparseProblem(np.eye(2)).as_answer([[1, 0], [0, 1]]).nnz
        2
        """
        return self._answer(name, matrix)

    def among(self, vertices: Any) -> Self:
        """The problem on some of the vertices alone.

        Parameters
        ----------
        vertices : array_like of int
            Their numbers, from 0, in the order that they are to have.

        Returns
        -------
        Problem, SparseProblem, Variant or SmoothProblem
            A new problem of the same sort, checked like any other.

        Raises
        ------
        InputError
            If a number is no vertex's or is repeated, or those vertices have no optimum.

        Examples
        --------
        >>> gl.Problem(np.eye(3), labels="abc").among([2, 0]).labels
        ('c', 'a')
        """
        chosen = vertex_numbers("vertices", vertices, self.n)
        if not 0 < len(chosen) == len(np.unique(chosen)):
            raise InputError("vertices must have at least one number, and none twice.")
        return self._among(chosen)

    @abstractmethod
    def replace(self, **changes: Any) -> Self:
        """A problem like this one, with the given arguments changed."""

    @abstractmethod
    def to_dense(self) -> "AnyProblem":
        """The same problem in n-by-n arrays, which is how the reference and the proofs take it."""

    @abstractmethod
    def _answer(self, name: str, value: Any) -> Matrix:
        """Do the work of `as_answer`."""

    @abstractmethod
    def _among(self, vertices: Indices) -> Self:
        """Do the work of `among`, for checked numbers."""

    @property
    def _sort(self) -> type:
        """The key under which the layers' tables list this problem."""
        return type(self)

    @property
    def _title(self) -> str:
        return kind_title(self.kind)

    def _sharpened(self) -> Self | None:
        return None

    def _why_hard(self) -> str | None:
        return None


P = TypeVar("P", bound=AnyProblem)
_Entry = TypeVar("_Entry")


def require_any_problem(problem: object, needs_optimum: bool = True) -> None:
    """Raise unless `problem` is a problem that has an optimum. Passing the bare matrix is an easy slip."""
    if not isinstance(problem, AnyProblem):
        raise InputError(
            f"Expected a Problem, but got {type(problem).__name__}. "
            "Use gl.Problem(S) for a covariance, or gl.Problem.from_data(X) for samples."
        )
    if needs_optimum and problem._unbounded:
        raise problem._unbounded


def for_sort(
    table: Mapping[type, _Entry], problem: AnyProblem, what: str, needs_optimum: bool = True
) -> _Entry:
    """The entry of a layer's `table` for the problem's sort. The error for a missing one names `what`."""
    require_any_problem(problem, needs_optimum)
    for sort in problem._sort.__mro__:  # a user's subclass is of the sort that it derives from
        if sort in table:
            return table[sort]
    raise InputError(f"{what} does not take a {type(problem).__name__}.")


def stacked(problem: AnyProblem, answer: Array) -> Array:
    """A dense answer with an axis for the graphs, even if there is only one."""
    return answer.reshape(-1, problem.n, problem.n)


def shaped(problem: AnyProblem, stack: Array) -> Array:
    """Undo `stacked`: the whole stack, or its only layer if the problem has one graph."""
    return stack if problem.is_stack else stack[0]


def marked(problem: P, flipped: Iterable[Hashable]) -> P:
    """Note which columns of a new problem were flipped, and return it."""
    vars(problem)["_flipped"] = tuple(flipped)
    return problem


def with_drawn_samples(problem: P, count: int) -> P:
    """Let a new problem draw so many samples when it is asked for its X, and return it."""
    if count:
        vars(problem)["_drawn"] = count
    return problem


def drawn_count(problem: AnyProblem) -> int:
    return problem._drawn


def kind_title(kind: str) -> str:
    """What to call a graph of that kind or model, at the start of a sentence."""
    if kind in MODELS:
        return f"Graph of the {kind} model"
    return "Signed graph" if kind == "signed" else kind.upper()


def title_of(problem: AnyProblem) -> str:
    """What to call an answer to the problem, at the start of a sentence."""
    return problem._title


def with_less_rounding(problem: P) -> P | None:
    """The same problem with less rounding in its own numbers, if that can be had."""
    return problem._sharpened()


def why_hard(problem: AnyProblem) -> str | None:
    """What the caller can change, if something in the problem is known to keep solvers from its optimum."""
    return problem._why_hard()
