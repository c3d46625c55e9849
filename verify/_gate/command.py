"""A solver in another language: a command that reads problems from files and writes its answers to files."""

import math
import os
import re
import shutil
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from graphlap._support.arguments import one_of
from graphlap.core import InputError
from graphlap.core.internal import AnyProblem
from graphlap.verify._gate.batch import Batch
from graphlap.verify._gate.exchange import EXCHANGES, Exchange
from graphlap.verify._gate.lifetime import scratch_folder
from graphlap.verify._gate.outcome import Call, SolverFailure
from graphlap.verify._gate.processes import Program, new_mark
from graphlap.verify._gate.words import split_words

_PLACEHOLDER = re.compile(r"\{(problem|answer|list)\}")


@dataclass(frozen=True)
class Command:
    """A command line as a solver for the gate, such as ``Command("./solve {problem} {answer}")``.

    The line is split into words as a shell would, but no shell runs it. ``{problem}`` becomes the name of
    a .mat file with ``S``, ``K``, ``mask``, ``kind``, ``alpha``, ``penalize_diagonal``, ``n`` and
    ``version``. The command saves its matrix as ``laplacian`` in the .mat file ``{answer}``, and may add its
    own time as ``seconds``. For the curves of `bench` it may add ``iterates``, one matrix below the other,
    and their times as ``iterate_seconds``. Other sorts of problem than a `Problem` have other variables, and
    a sparse one's CSV answer is a list of entries: see "Other languages" in the manual.

    With ``{list}`` instead, one process takes many problems. That becomes the name of a text file with a
    problem's path, a tab and an answer's path on each line.

    Parameters
    ----------
    line : str
        The command, which must contain either ``{problem}`` and ``{answer}``, or ``{list}``.
    exchange : {"mat", "csv"}, default "mat"
        With ``"csv"`` a problem is a folder with a file for each variable, such as ``K.csv``. The answer is
        a CSV matrix, and the command's own time goes in ``seconds.csv`` beside it. So do ``iterates.csv``
        and ``iterate_seconds.csv``.

    Raises
    ------
    InputError
        If the line has the wrong placeholders, cannot be split into words, or names a program that is not
        found, or if `exchange` is unknown.

    Examples
    --------
    This program inverts K, which is right only where no constraint binds:

    >>> import pathlib, shlex, sys
    >>> _ = pathlib.Path("invert.py").write_text(
    ...     "import sys, numpy, scipy.io as io; K = io.loadmat(sys.argv[1])['K']; "
    ...     "io.savemat(sys.argv[2], {'laplacian': numpy.linalg.inv(K)})"
    ... )
    >>> command = gl.verify.Command(shlex.quote(sys.executable) + " invert.py {problem} {answer}")
    >>> problem = gl.Problem([[6, 2], [2, 1]])
    >>> gl.verify.certify(problem, command(problem)).verdict
    'optimal'
    """

    line: str
    exchange: str = "mat"

    def __post_init__(self) -> None:
        one_of("exchange", self.exchange, tuple(EXCHANGES))
        if not isinstance(self.line, str):
            raise InputError(f"The command must be one string, not {self.line!r}.")
        words = split_words(self.line)
        found = set(_PLACEHOLDER.findall(self.line))
        if "list" in found and len(found) > 1:
            raise InputError("The command must contain either {list}, or {problem} and {answer}, not both.")
        for name in ("problem", "answer"):
            if not found & {name, "list"}:
                examples = "'./solve {problem} {answer}', or else {list}"
                raise InputError(f"The command must contain {{{name}}}, as in {examples}.")
        if shutil.which(words[0]) is None:
            raise InputError(f"The program {words[0]!r} was not found, or is not executable.")

    def __call__(self, problem: AnyProblem, timeout: float | None = None) -> Any:
        (call,) = command_calls(self, [problem], math.inf if timeout is None else timeout, new_mark())
        if call.failure is not None:
            raise call.failure
        return call.answer


def takes_list(command: Command) -> bool:
    return "{list}" in command.line


def command_calls(
    command: Command, problems: Iterable[AnyProblem], limit: float, mark: str, traced: range = range(0)
) -> Generator[Call, None, None]:
    """Run the command on the problems, and yield their calls in order. Its processes carry `mark`."""
    groups = [problems] if takes_list(command) else ([problem] for problem in problems)
    for group in groups:
        with scratch_folder(mark) as folder:
            exchange = EXCHANGES[command.exchange]
            cases = [exchange(problem, folder / str(number)) for number, problem in enumerate(group)]
            while cases:  # what one process leaves undone goes to the next
                with closing(_one_process(command, cases, folder, limit, mark)) as calls:
                    for call in calls:
                        case, cases = cases[0], cases[1:]
                        kept = case.iterates(traced, call.seconds) if traced and not call.failure else ()
                        yield call._replace(iterates=kept)


def _one_process(
    command: Command, cases: Sequence[Exchange], folder: Path, limit: float, mark: str
) -> Generator[Call, None, None]:
    paths = {"problem": cases[0].problem, "answer": cases[0].answer, "list": folder / "list.txt"}
    words = [_PLACEHOLDER.sub(lambda found: str(paths[found[1]]), word) for word in split_words(command.line)]
    if found := shutil.which(words[0]):  # by itself, Windows finds solve.exe but not solve.bat
        words[0] = str(Path(found).absolute())
    try:
        if takes_list(command):
            _write_list(cases, paths["list"])
        program = Program(words, mark)
    except SolverFailure as failure:
        yield Call(failure=failure)
    else:
        yield from Batch(program, cases, limit, takes_list(command)).calls()


def _write_list(cases: Sequence[Exchange], path: Path) -> None:
    for case in cases:
        with suppress(OSError):  # an earlier process may have begun this answer just as it was killed
            case.answer.unlink()
    try:
        path.write_bytes(os.fsencode("".join(f"{case.problem}\t{case.answer}\n" for case in cases)))
    except OSError as error:  # as when an earlier process has deleted the folder
        raise SolverFailure("error", f"The list of problems cannot be written: {error}") from None
