"""Choosing a failure that is typical of the worst, shrinking it, and saving it to be replayed."""

import math
import shlex
import sys
import warnings
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Matrix, entry_table, is_sparse
from graphlap.core import InputError
from graphlap.core.internal import AnyProblem
from graphlap.verify._gate.command import Command
from graphlap.verify._gate.findings import Counterexample, KindReport, simplicity
from graphlap.verify._gate.given import stated
from graphlap.verify._gate.shrink import shrink
from graphlap.verify._gate.trial import Referee, Trial
from graphlap.verify._gate.windows import OfWindows
from graphlap.verify._sorts.table import handler_of
from graphlap.verify._storage import problem_text, save_problem

# A failure that barely misses the tolerance looks like rounding, whatever the fault behind it. So a
# counterexample gives up some simplicity to keep the error's size.
_SHARE_OF_WORST = 0.1  # a case with fewer features is preferred while it has this share of the worst error
_LEAST_RATIO, _MOST_RATIO = 0.5, 5.0  # limits on a smaller problem's error, as a multiple of the original's
_MOST_NOTED = 10**6  # entries of a matrix that is saved too. More could make the file too large to load.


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


def shrunk(referee: Referee, trial: Trial) -> Trial:
    """The simplest problem found on which the solver fails in the same way, and by about as much."""
    smallest, result = trial, trial.result

    def fails_alike(simpler: AnyProblem) -> bool:
        nonlocal smallest
        problem: AnyProblem | None = simpler
        plain = simpler if trial.plain else None
        if plain and referee.variant:
            try:
                problem = stated(referee.variant, plain)
            except Exception:  # the caller's function need not suit a problem that it was not meant for
                return False
        if problem is None:
            return False
        again = referee.trial(problem, f"shrunk from {result.name}", result.features)
        again = replace(again, plain=plain)
        alike = again.result.outcome == result.outcome
        if alike and _LEAST_RATIO * trial.severity <= again.severity <= _MOST_RATIO * trial.severity:
            smallest = again
        return smallest is again

    shrink(trial.plain or trial.problem, fails_alike)
    return smallest


def saved(
    found: KindReport, plain: AnyProblem | None, folder: Path, referee: Referee, name: str
) -> Counterexample:
    """Save a kind's counterexample in `folder`, and return it with its path and the line that replays it."""
    assert found.counterexample is not None
    example, problem = found.counterexample, found.counterexample.problem
    settings: dict[str, Any] = {
        "tol": referee.tol,
        "timeout": referee.caller.timeout,
        "strict": referee.strict,
    }
    settings |= {"rigorous": True} if referee.rigorous else {}
    variant = None
    if plain is not None and not handler_of(problem).is_storable:
        function: object = referee.variant
        if isinstance(function, OfWindows):
            settings["graphs"] = function.graphs
            function = function.variant
        problem, variant, settings["needs_variant"] = plain, name_of(function), True
    try:
        # Named by its content, so that one failure never overwrites another.
        settings |= {"optimum": _as_note(found.optimum), "answer": _as_note(found.answer)}
        digest = zlib.crc32(problem_text(problem, settings).encode())
        path = folder / f"{problem.kind}-n{problem.n}-{digest:08x}.json"
        folder.mkdir(parents=True, exist_ok=True)
        save_problem(problem, path, **settings, case=example.result.name, reason=example.result.reason)
    except (OSError, InputError) as error:
        warnings.warn(f"The failing problem could not be saved in {folder}. {error}", stacklevel=5)
        return example
    return example._replace(path=path, replay=_replay_line(referee.caller.solver, name, path, variant))


def _as_note(matrix: "Matrix | None") -> Array | None:
    """A matrix as a file holds it. A sparse one is a table of row, column and value, counted from 1."""
    if matrix is None or matrix.size > _MOST_NOTED:
        return None
    return entry_table(matrix) if is_sparse(matrix) else np.asarray(matrix)


def _replay_line(solver: object, name: str, path: Path, variant: str | None) -> str:
    is_command = isinstance(solver, Command)
    if not (is_command or ":" in name) or ":" not in (variant or ":"):
        more = "" if variant is None else f", variant={variant if variant.isidentifier() else 'variant'}"
        return f"gl.verify.replay({name if name.isidentifier() else 'solver'}, {str(path)!r}{more})"
    target = [name]
    if isinstance(solver, Command):
        target = [
            "--command",
            solver.line,
            *([] if solver.exchange == "mat" else ["--exchange", solver.exchange]),
        ]
    return shlex.join(
        ["graphlap", "gate", *target, *(["--variant", variant] if variant else []), "--replay", str(path)]
    )


def name_of(solver: Any) -> str:
    if isinstance(solver, Command):
        return solver.line
    if address := getattr(solver, "graphlap_name", None):  # as it was typed on the command line
        return str(address)
    module, function = getattr(solver, "__module__", None) or "", getattr(solver, "__qualname__", "")
    if module.startswith("graphlap."):
        module = module.partition("._")[0]  # the public home of our own solvers
    importable = module != "__main__" and getattr(sys.modules.get(module), function, None) is solver
    return f"{module}:{function}" if importable else getattr(solver, "__name__", "solver")
