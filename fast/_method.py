"""What a method is given, and what it gives back. docs/contributing.md follows one solve through."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from graphlap.core.internal import AnyProblem

if TYPE_CHECKING:
    from graphlap.fast._factor.point import Point
    from graphlap.fast._history import History


class Start(NamedTuple):
    """Where a method may start. It changes none of this."""

    guess: Any = None  # a matrix near the whole problem's answer, sparse if that is; perhaps not feasible
    # Within one block, the guess may also be a `Graph` on its network.
    state: Any = None  # what the same method returned for the same pairs at the previous alpha of a path
    alpha: float = 0.0  # the place on that path


class Request(NamedTuple):
    """A whole solve's checked arguments."""

    tol: float
    max_iter: int
    history: "History"
    start: Start
    options: Mapping[str, Any]  # those of the method's `options` that the caller set
    weights_only: bool = False  # as in `solve_quietly`


class Answer(NamedTuple):
    """A feasible Laplacian for a whole problem, and the state from which a path can go on."""

    laplacian: Any  # sparse if the problem is
    objective: float
    error_bound: float
    state: Any = None


class Result(NamedTuple):
    """The best point that a method found for one block, if any, and its state for that block."""

    point: "Point | None"
    state: Any = None


@dataclass(frozen=True)
class Method:
    """One way to solve. Most are written for a single block, and wrapped by `blockwise`.

    Attributes
    ----------
    slowest_kernel
        The kernel that takes longest to compile, by which `is_compiled` judges.
    options
        The arguments of `solve` that only this method takes.
    inexact_for
        The kinds whose optimum it does not reach. A path takes only methods without any.
    """

    solve: Callable[[AnyProblem, Request], Answer]
    slowest_kernel: Any
    options: tuple[str, ...] = ()
    inexact_for: tuple[str, ...] = ()
