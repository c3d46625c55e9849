"""What a method is given, and what it gives back. docs/contributing.md follows one solve through."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, NamedTuple

from graphlap._support.arrays import Array
from graphlap.core import Iteration
from graphlap.core.internal import AnyProblem, P, PlainProblem

if TYPE_CHECKING:
    from graphlap.fast._factor.point import Point

Callback = Callable[[Iteration], object]


class History:
    """Numbers and times the iterations of all blocks, and shows each to the caller's callback."""

    def __init__(self, callback: Callback | None) -> None:
        self.iterations: list[Iteration] = []
        self._callback, self._began = callback, time.perf_counter()

    def record(self, method: str, change: float, error_bound: float | None = None) -> None:
        seconds = time.perf_counter() - self._began
        self.iterations.append(Iteration(len(self.iterations) + 1, method, seconds, change, error_bound))
        if self._callback is not None:
            self._callback(self.iterations[-1])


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
    history: History
    start: Start
    options: Mapping[str, Any]  # those of the method's `options` that the caller set
    weights_only: bool = False  # as in `solve_quietly`


class Answer(NamedTuple):
    """A feasible Laplacian for a whole problem, and the state from which a path can go on."""

    laplacian: Any  # sparse if the problem is
    objective: float
    error_bound: float
    state: Any = None
    multipliers: dict[str, Array] | None = None  # of a variant's terms


class BlockResult(NamedTuple):
    """The best point that a method found for one block, if any, and its state for that block."""

    point: "Point | None"
    state: Any = None


def _why_not_plain(problem: AnyProblem) -> str | None:
    return None if isinstance(problem, PlainProblem) else "it solves only Problems 1 to 3 without terms"


@dataclass(frozen=True)
class SolverMethod(Generic[P]):
    """One way to solve. Most are written for a single block, and wrapped by `blockwise`.

    Attributes
    ----------
    slowest_kernel
        The kernel that takes longest to compile, by which `is_compiled` judges.
    options
        The arguments of `solve` that only this method takes.
    inexact_for
        The kinds whose optimum it does not reach. A path takes only methods without any.
    why_not
        Gives the reason why it cannot take a problem, or None if it can. `solve` sees no other problems.
    advice
        What to tell the caller if it stalls, where the usual advice does not fit.
    takes_signed
        Whether it solves the kind ``"signed"``.
    reports_as
        The ``method`` of its solutions, if that is not its name in the table.
    """

    solve: Callable[[P, Request], Answer]
    slowest_kernel: Any
    options: tuple[str, ...] = ()
    inexact_for: tuple[str, ...] = ()
    why_not: Callable[[AnyProblem], str | None] = _why_not_plain
    advice: Callable[[], str] | None = None
    takes_signed: bool = False
    reports_as: str = ""
