"""Choosing a failure that is typical of the worst, shrinking it, and saving it to be replayed."""

import math
import shlex
import warnings
import zlib
from collections.abc import Sequence
from pathlib import Path

from graphlap.core import InputError, Problem
from graphlap.verify._gate.command import Command
from graphlap.verify._gate.findings import Counterexample, simplicity
from graphlap.verify._gate.shrink import shrink
from graphlap.verify._gate.storage import problem_text, save_problem
from graphlap.verify._gate.trial import Examiner, Trial

# A failure that barely misses the tolerance looks like rounding, whatever the fault behind it. So a
# counterexample gives up some simplicity to keep the error's size.
_SHARE_OF_WORST = 0.1  # a case with fewer features is preferred while it has this share of the worst error
_LEAST_RATIO, _MOST_RATIO = 0.5, 5.0  # limits on a smaller problem's error, as a multiple of the original's


def representative(failures: Sequence[Trial]) -> Trial:
    """The simplest of the failures that are about as bad as the worst."""
    first = min(failures, key=lambda trial: simplicity(trial.result))
    # Wrong answers are compared with wrong answers, and errors with errors.
    alike = [t for t in failures if math.isfinite(t.severity) == math.isfinite(first.severity)]
    bad = _near_worst(_SHARE_OF_WORST, alike)
    fewest = min(simplicity(trial.result)[:2] for trial in bad)
    plainest = _near_worst(_LEAST_RATIO, [trial for trial in bad if simplicity(trial.result)[:2] == fewest])
    return min(plainest, key=lambda trial: trial.result.n)


def _near_worst(share: float, trials: Sequence[Trial]) -> list[Trial]:
    worst = max(trial.severity for trial in trials)
    return [trial for trial in trials if trial.severity >= share * worst]


def shrunk(examiner: Examiner, trial: Trial) -> Trial:
    """The simplest problem found on which the solver fails in the same way, and by about as much."""
    smallest, result = trial, trial.result

    def fails_alike(simpler: Problem) -> bool:
        nonlocal smallest
        again = examiner.trial(simpler, f"shrunk from {result.name}", result.features)
        alike = again.result.outcome == result.outcome
        if alike and _LEAST_RATIO * trial.severity <= again.severity <= _MOST_RATIO * trial.severity:
            smallest = again
        return smallest is again

    assert trial.problem is not None
    shrink(trial.problem, fails_alike)
    return smallest


def saved(example: Counterexample, folder: Path, examiner: Examiner, name: str) -> Counterexample:
    """Save the counterexample in `folder`, and return it with its path and the line that replays it."""
    problem = example.problem
    settings = {"tol": examiner.tol, "timeout": examiner.runner.timeout, "strict": examiner.strict}
    # Named by its content, so that one failure never overwrites another.
    digest = zlib.crc32(problem_text(problem, settings).encode())
    path = folder / f"{problem.kind}-n{problem.n}-{digest:08x}.json"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        save_problem(problem, path, **settings, case=example.result.name, reason=example.result.reason)
    except (OSError, InputError) as error:
        warnings.warn(f"The failing problem could not be saved in {folder}. {error}", stacklevel=4)
        return example
    return example._replace(path=path, replay=_replay_line(examiner.runner.solver, name, path))


def _replay_line(solver: object, name: str, path: Path) -> str:
    if isinstance(solver, Command):
        exchange = [] if solver.exchange == "mat" else ["--exchange", solver.exchange]
        target = ["--command", solver.line, *exchange]
    elif ":" in name:
        target = [name]
    else:
        return f"gl.verify.replay({name if name.isidentifier() else 'solver'}, {str(path)!r})"
    return shlex.join(["graphlap", "gate", *target, "--replay", str(path)])
