"""What `solve`, the reference, `certify` and the gate need of a problem, whatever its sort.

A new sort of problem subclasses `AnyProblem`, and is given a route in each layer: by `judge_of` in core, by
`Runner.run` in fast, by `solve` in reference, and by `examiner_of` in verify.
"""

from abc import ABC, abstractmethod
from typing import Any, Self

from graphlap._support.arrays import Matrix
from graphlap._support.errors import InputError
from graphlap.core._types import Kind, Labels


class AnyProblem(ABC):
    """An immutable problem whose answer is a Laplacian. Members with an underscore serve the other layers."""

    kind: Kind
    labels: Labels
    mask: Any  # True at each allowed pair, or None if all are
    samples: int | None
    _unbounded: InputError | None = None  # why it has no optimum, if it serves only as part of a variant
    _is_sparse: Any = False
    _is_stack = False  # whether an answer has a matrix for each of several graphs
    _second_distance = "spectral"  # the one that sees what the Frobenius distance does not

    @property
    def _shape(self) -> tuple[int, ...]:
        """The shape of an answer."""
        return self.n, self.n

    @property
    def _title(self) -> str:
        """What to call an answer, at the start of a sentence."""
        return self.kind.upper()

    @property
    def _why_general(self) -> str | None:
        """Why only CVXPY can solve this, so that an error can only be estimated."""
        return None

    @property
    def _own_terms(self) -> list[str]:
        """The names of the user's own terms, on whose methods any bound rests."""
        return []

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.labels)

    @abstractmethod
    def replace(self, **changes: Any) -> Self:
        """A problem like this one, with the given arguments changed."""

    @abstractmethod
    def to_dense(self) -> "AnyProblem":
        """The same problem in n-by-n arrays, which is how the reference and the proofs take it."""

    @abstractmethod
    def _matrix(self, name: str, value: Any) -> Matrix:
        """A caller's matrix in finite doubles, in the order and the form of this problem's answers."""

    def _sharpened(self) -> Self | None:
        """The same problem with less rounding in its own numbers, if that can be had."""
        return None

    def _why_hard(self) -> str | None:
        """What the caller can change, if something in the problem is known to keep solvers from it."""
        return None


def require_any_problem(problem: object) -> None:
    """Raise unless `problem` is a problem: passing the bare matrix is an easy slip."""
    if not isinstance(problem, AnyProblem):
        raise InputError(
            f"Expected a Problem, but got {type(problem).__name__}. "
            "Use gl.Problem(S) for a covariance, or gl.Problem.from_data(X) for samples."
        )
    if problem._unbounded:
        raise problem._unbounded


def require_dense(problem: Any) -> None:
    """Raise unless `problem` is a problem of any sort that is held in n-by-n arrays."""
    require_any_problem(problem)
    if problem._is_sparse:
        raise InputError(
            f"This needs a Problem, not a {type(problem).__name__} without n-by-n arrays. "
            "If it is small, pass problem.to_dense()."
        )
