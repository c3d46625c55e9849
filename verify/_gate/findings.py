"""The records in the gate's report: its results for one case, and for one kind of Laplacian."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from graphlap._support.arrays import Matrix
from graphlap._support.display import legible_repr
from graphlap.core.internal import AnyProblem
from graphlap.verify._sorts.evidence import PASSES


class _CaseFields(NamedTuple):
    name: str
    kind: str
    n: int
    features: tuple[str, ...]
    outcome: str
    reason: str
    error_bound: float = math.inf
    seconds: float = 0.0


@legible_repr
class CaseResult(_CaseFields):
    """How a solver fared on one case of the gate.

    Attributes
    ----------
    name : str
        A short description of the case, which no other case of the run has.
    kind : str
        Its kind of Laplacian.
    n : int
        Its number of vertices.
    features : tuple of str
        Its features, as keys of `FEATURES` and of the tables beside it, such as `STRICT_FEATURES`.
    outcome : str
        A verdict of `certify`, or else ``"error"``, ``"timeout"`` or ``"changed input"``. A problem
        without an optimum is ``"refused"``, which passes, or ``"answered"``. A case that was not run has
        ``"no optimum"`` or ``"skipped"``.
    reason : str
        A sentence that explains the outcome.
    error_bound : float
        The bound on the answer's relative error. It is infinite if there was no answer.
    seconds : float
        The solver's time, without that of judging its answer.
    problem : Problem, Variant or SmoothProblem
        The case's problem. It is no part of the tuple, and is None in a pickle from an earlier release.
    objective, lowest_objective : float or None
        Without convexity: the answer's objective, which after a pass is that of its local minimum, and the
        least at any local minimum that it or a few other starts led to. Neither is part of the tuple.
        The objective of an infeasible answer is infinite.

    Examples
    --------
    >>> result = gl.verify.check_solver(gl.solve, "cgl", sizes=3, features=[]).results[0]
    >>> result.kind, result.n, result.outcome, result.passed
    ('cgl', 3, 'optimal', True)
    """

    problem: AnyProblem | None = None
    objective: float | None = None
    lowest_objective: float | None = None

    def _of(self, problem: AnyProblem | None) -> "CaseResult":
        self.problem = problem
        return self

    @property
    def passed(self) -> bool:
        """Whether the outcome is ``"optimal"``, ``"local optimum"`` or ``"refused"``."""
        return self.outcome in (*PASSES, "refused")


@legible_repr
class Counterexample(NamedTuple):
    """A small problem on which the solver fails, the file that holds it, and the line that replays it.

    Attributes
    ----------
    problem : Problem or Variant
        A failing case that is about as bad as the worst, after any shrinking.
    result : CaseResult
        How the solver fails on it.
    path : Path or None
        The file, for `load_problem` or `replay`. None if it was not saved.
    replay : str or None
        A command line, or a line of Python, that runs the solver on that file.

    Examples
    --------
    >>> report = gl.verify.check_solver(lambda problem: np.eye(problem.n), "ggl", sizes=5, features=[])
    >>> small = report.counterexample
    >>> small.problem.n < 5, small.result.outcome, small.path.suffix
    (True, 'suboptimal', '.json')
    """

    problem: AnyProblem
    result: CaseResult
    path: Path | None = None
    replay: str | None = None


class Hint(NamedTuple):
    """What the pattern of a solver's failures suggests.

    Attributes
    ----------
    cause : str
        A few fixed words, such as ``"stopped early"`` or ``"mask ignored"``. The manual lists them.
    advice : str
        The evidence, and where to look.

    Examples
    --------
    >>> def doubled(problem):
    ...     return 2 * gl.solve(problem).laplacian
    >>> report = gl.verify.check_solver(doubled, "ggl", sizes=5, features=[], save_to=None)
    >>> report.kinds[0].hints[0].cause
    'off by a scale'
    """

    cause: str
    advice: str


@legible_repr
@dataclass(frozen=True, eq=False)
class KindReport:
    """How a solver fared on one kind of Laplacian.

    Attributes
    ----------
    kind : str
        The kind of Laplacian.
    cases, failed : int
        How many cases ran, and how many of them failed.
    median_error, worst_error : float
        The median and the largest bound on the relative error, over the cases that had a matrix for an
        answer, passed or not. They are NaN if none had.
    worst_spectral_error : float
        The largest bound on the spectral distance, over the same cases.
    worst, simplest : CaseResult or None
        The failure that is furthest beyond the tolerances, and that with the fewest features and vertices.
    hints : tuple of Hint
        What the failures suggest, where the evidence supports something.
    counterexample : Counterexample or None
        A small problem on which the solver fails by about as much as it does at its worst.
    answer, optimum : ndarray or None
        The solver's answer to that problem, and the right one if doubles can find it accurately.

    Examples
    --------
    >>> (found,) = gl.verify.check_solver(gl.solve, "cgl", sizes=4, features=[]).kinds
    >>> found.kind, found.failed, found.worst_error < 1e-6
    ('cgl', 0, True)
    """

    kind: str
    cases: int
    failed: int
    median_error: float
    worst_error: float
    worst_spectral_error: float
    worst: CaseResult | None = None
    simplest: CaseResult | None = None
    hints: tuple[Hint, ...] = ()
    counterexample: Counterexample | None = None
    answer: "Matrix | None" = None
    optimum: "Matrix | None" = None


def simplicity(result: CaseResult) -> tuple[bool, int, int]:
    """A key that sorts simple failures first. Time-outs (slow to shrink) and undecided cases go last."""
    return result.outcome in ("timeout", "undecided"), len(result.features), result.n
