"""The outcome of one call of a solver: an answer, or a failure."""

from typing import Any, NamedTuple

KEPT_OUTPUT = 4000  # characters of a failure's output: a traceback fits, and the report stays readable


class SolverFailure(Exception):
    """A call gave no answer. `outcome` is "error", "timeout" or "changed input"."""

    def __init__(self, outcome: str, reason: str, output: str = "") -> None:
        super().__init__(outcome, reason, output)
        self.outcome, self.reason = outcome, reason
        self.output = output  # the end of what the solver printed, or its traceback

    def __str__(self) -> str:
        return self.reason


class Refusal(SolverFailure):
    """The solver ended by itself and without an answer, which is right if the problem has no optimum."""


def timed_out(seconds: float, output: str = "") -> SolverFailure:
    return SolverFailure("timeout", f"No answer within {seconds:g} s.", output)


class Iterate(NamedTuple):
    """One of the matrices on a solver's way to its answer."""

    number: int  # counted from 1
    seconds: float | None  # the solver's own, up to here
    matrix: Any


class Call(NamedTuple):
    """A solver's answer to one problem and its time, or else its failure."""

    answer: Any = None
    seconds: float = 0.0  # as the solver reported it, or else as the gate measured it
    failure: SolverFailure | None = None
    iterates: tuple[Iterate, ...] = ()
    had_files: bool = False  # so the solver saw only doubles, and not the problem itself
