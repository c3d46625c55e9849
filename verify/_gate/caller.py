"""One way to put problems to a solver, whether it is a function or a command."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field

from graphlap._support.arguments import positive
from graphlap.core import InputError
from graphlap.core.internal import AnyProblem
from graphlap.verify._gate.calling import Function, SolverFunction, stop_worker
from graphlap.verify._gate.command import Command, command_calls, takes_list
from graphlap.verify._gate.lifetime import adopt, supervised
from graphlap.verify._gate.outcome import Call
from graphlap.verify._gate.processes import new_mark


@dataclass(frozen=True)
class Caller:
    """A solver with a time limit for each problem. It can be sent to a worker."""

    solver: SolverFunction
    timeout: float
    isolate: bool
    mark: str = field(default_factory=new_mark)  # identifies the processes that it starts, also in a worker
    traced: range = range(0)  # the numbers of the iterates that a call may keep

    def __post_init__(self) -> None:
        if not callable(self.solver):
            raise InputError(
                f"The solver must be a function from a Problem to a matrix, not {self.solver!r}."
            )
        positive("timeout", self.timeout)

    @property
    def batched(self) -> bool:
        """Whether one process takes many problems, so that they are best handed over together."""
        return isinstance(self.solver, Command) and takes_list(self.solver)

    def calls(self, problems: Iterable[AnyProblem]) -> Generator[Call, None, None]:
        """Yield a call for each problem, in order. Closing the generator ends what is still running."""
        adopt(self.mark)
        if isinstance(self.solver, Command):
            with closing(command_calls(self.solver, problems, self.timeout, self.mark, self.traced)) as calls:
                yield from (call._replace(had_files=True) for call in calls)
        else:
            yield from map(
                Function(self.solver, self.timeout, self.isolate, self.mark, self.traced), problems
            )

    def call(self, problem: AnyProblem) -> Call:
        (call,) = self.calls([problem])
        return call


@contextmanager
def session() -> Iterator[None]:
    """End every process that a caller starts in the enclosed code, even if a signal interrupts that code."""
    with supervised():
        try:
            yield
        finally:
            stop_worker()
