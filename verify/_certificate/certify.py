"""The verdict on a matrix from anywhere."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from graphlap._support.arguments import flag, positive
from graphlap._support.arrays import EPS, Array, Matrix
from graphlap._support.cores import own_threads
from graphlap._support.display import Rows
from graphlap._support.threads import blas_threads_for
from graphlap._support.words import listed
from graphlap.core import InputError, objective
from graphlap.core.internal import AnyProblem, require_any_problem
from graphlap.verify._certificate.discrepancy import Discrepancy, LocalDiscrepancy, most_wrong
from graphlap.verify._certificate.prove import require_provable_sort
from graphlap.verify._exact import MAX_EXACT_VERTICES
from graphlap.verify._report import Report
from graphlap.verify._sorts.base import Handler
from graphlap.verify._sorts.evidence import (
    PASSES,
    Analysis,
    Condition,
    Constraints,
    Descent,
    Limits,
    Measurement,
    spectral_tolerance,
)
from graphlap.verify._sorts.table import handler_of

Verdict = Literal[
    "optimal", "suboptimal", "infeasible", "undecided", "local optimum", "not stationary", "saddle"
]

QUOTABLE = 1e-4  # the bound up to which a solution's entries are quoted as the optimum's
_AT_ROUNDING = " Every entry is right to rounding: doubles cannot hold this optimum any better."


@dataclass(frozen=True, repr=False, eq=False)
class Certificate(Report):
    """What `certify` found.

    Attributes
    ----------
    verdict : str
        ``"optimal"``: proved to be within the tolerances. ``"suboptimal"``: feasible, and proved to be
        further. ``"infeasible"``: malformed, not definite, or further and in breach of a constraint.
        ``"undecided"``: neither could be proved. Without convexity a pass is ``"local optimum"``, and a
        feasible matrix fails as ``"not stationary"`` or as a ``"saddle"``. ``Θ*`` is then where the
        `descent` ends.
    reason : str
        Why, in a sentence or three.
    tol : float
        The tolerance that was asked for.
    error_bound, error_lower_bound : float
        ``‖Θ − Θ*‖_F / ‖Θ*‖_F`` lies between these.
    spectral_error, spectral_lower_bound : float
        The spectral distance ``‖Θ*^-½ (Θ − Θ*) Θ*^-½‖₂`` lies between these.
    feasible : bool
        Whether the matrix is definite, and meets each constraint to within the tolerances. One that is
        optimal does.
    objective, duality_gap : float
        The objective, and a bound on its excess over the optimal one. A CGL's is that of its edges.
    conditions : tuple of Condition
        Each constraint and optimality condition, with its residual and its worst vertex or pair.
    worst : Condition or None
        The condition to blame, unless the matrix passed or is malformed.
    most_wrong : tuple of Discrepancy
        After a failure, the pair that is most wrong on its own vertices' scale, and then the vertex if
        that is worse still.
    multipliers : dict of str to ndarray
        The paper's ``"M1"`` and ``"M2"``, with ``"M3"`` for a DDGL and ``"M4"`` for a CGL.
        A sparse problem has a sparse ``"M1"``, and in place of the last two the vector ``"mu"``, of which
        they are ``mu[i] + mu[j]``. With no mask, ``"M1"`` holds only the edges and the violated pairs.
    strict : bool
        Whether the spectral distance was held to `tol`, and not to its square root.
    rigorous : bool
        Whether the limits on the two distances rest on a proof, and so cover all rounding.
    is_estimate : bool
        Whether those limits, and so the verdict, rest on an estimate, as they do for `terms.Convex`.
    distance : str
        What the ``spectral`` fields measure. For a `SmoothProblem` that is ``"vertex"``: the largest relative
        error of a vertex's degree, or of its edges in total where that is certainly more.
    descent : Descent or None
        Without convexity, where a descent from the matrix went. The `duality_gap` is then infinite.

    Examples
    --------
    >>> certificate = gl.verify.certify(gl.Problem([[6, 2], [2, 1]]), [[0.5, -0.9], [-0.9, 3]])
    >>> certificate.verdict, certificate.feasible, bool(certificate)
    ('suboptimal', True, False)
    >>> round(certificate.error_lower_bound, 3), round(certificate.error_bound, 3)
    (0.042, 0.042)
    """

    verdict: Verdict
    reason: str
    tol: float
    error_bound: float = math.inf
    error_lower_bound: float = 0.0
    feasible: bool = False
    objective: float = math.inf
    duality_gap: float = math.inf
    conditions: tuple[Condition, ...] = ()
    worst: Condition | None = None
    multipliers: dict[str, Array] = field(default_factory=dict)
    spectral_error: float = math.inf
    spectral_lower_bound: float = 0.0
    most_wrong: tuple[Discrepancy, ...] = ()
    strict: bool = False
    rigorous: bool = False
    is_estimate: bool = False
    distance: str = "spectral"
    descent: Descent | None = None

    @property
    def passed(self) -> bool:
        """Whether the verdict is ``"optimal"`` or ``"local optimum"``."""
        return self.verdict in PASSES

    def _facts(self) -> dict[str, Any]:
        facts = {name: value for name, value in vars(self).items() if name != "multipliers"}
        return facts | {
            "conditions": [condition._asdict() for condition in self.conditions],
            "worst": self.worst and self.worst._asdict(),
            "most_wrong": [entry._asdict() for entry in self.most_wrong],
            "descent": self.descent and self.descent._asdict(),
        }

    def _sections(self) -> list[tuple[str, Rows]]:
        title = f"{self.verdict.capitalize()}. {self.reason}"
        if not self.conditions:
            return [(title, [])]
        allowed = spectral_tolerance(self.tol, self.strict)
        arithmetic = "floating point" + ", and the errors are estimates" * self.is_estimate
        facts = [
            ("relative error", f"{self.error_lower_bound:.1e} to {self.error_bound:.1e} (tol {self.tol:g})"),
            (
                f"{self.distance} error",
                f"{self.spectral_lower_bound:.1e} to {self.spectral_error:.1e} (tol {allowed:g})",
            ),
            ("arithmetic", "a proof, so rounding is covered" if self.rigorous else arithmetic),
            ("objective", f"{self.objective:.10g}"),
            ("fall by descent", f"{self.descent.fall:.1e}")
            if self.descent
            else ("duality gap", f"{self.duality_gap:.1e}"),
        ]
        rows = [(c.name, c.statement, f"{c.residual:.1e}", listed(c.where)) for c in self.conditions]
        return [(title, facts), ("Conditions, with the residual and the worst place of each", rows)]


def certify(
    problem: AnyProblem, matrix: Any, tol: float = 1e-6, strict: bool = False, rigorous: bool = False
) -> Certificate:
    """Judge whether a matrix is the optimum of a problem.

    A pass needs the relative Frobenius distance to the optimum within `tol`, and the spectral distance
    within ``√tol``. So a matrix that passes is definite and has an equivalent objective, while single
    precision and slight noise where zeros belong do no harm.

    If the problem is not convex, the distances are to the strict local minimum that a descent from the matrix
    reaches. A pass then says nothing of the other minima.

    Parameters
    ----------
    problem : Problem, SparseProblem, Variant or SmoothProblem
        The problem that the matrix claims to solve. For several graphs, a stack is judged by its worst.
    matrix : array_like, sparse matrix, DataFrame or Solution
        The Laplacian to judge. A DataFrame or a `Solution` is matched to the vertices by its labels.
        Nothing about it raises an error: a malformed one is infeasible.
    tol : float, default 1e-6
        How far from the optimum it may be.
    strict : bool, default False
        Hold the spectral distance to `tol` itself.
    rigorous : bool, default False
        Measure the matrix against a proof, as `prove` makes it. Without it, that is done only where
        floating point cannot decide.

    Returns
    -------
    Certificate
        The verdict and its evidence. It is true if the matrix passed.

    Raises
    ------
    InputError
        If a setting is malformed, or `rigorous` is given for a problem that `prove` does not take.

    Examples
    --------
    >>> problem = gl.Problem([[6, 2], [2, 1]])
    >>> gl.verify.certify(problem, [[0.5, -1], [-1, 3]]).verdict
    'optimal'
    >>> print(gl.verify.certify(problem, [[0.5, -1], [-1, 3.3]]).most_wrong[0])
    the diagonal at 1, which is 3.3 where the optimum has 3
    """
    require_any_problem(problem)
    handler = handler_of(problem)
    tol, strict = positive("tol", tol), flag("strict", strict)
    if flag("rigorous", rigorous):
        require_provable_sort(problem)
    try:
        X = candidate(problem, matrix)
    except InputError as error:
        return Certificate("infeasible", str(error), tol, strict=strict, distance=handler.second_distance)
    with own_threads() if problem.is_sparse else blas_threads_for(problem.n), np.errstate(all="ignore"):
        return _judged(handler, X, tol, strict, rigorous)


def assert_optimal(
    problem: AnyProblem, matrix: Any, tol: float = 1e-6, strict: bool = False, rigorous: bool = False
) -> Certificate:
    """`certify` as an assertion, for tests.

    Parameters
    ----------
    problem : Problem, SparseProblem, Variant or SmoothProblem
        The problem that the matrix claims to solve.
    matrix : array_like, sparse matrix, DataFrame or Solution
        The Laplacian to judge.
    tol : float, default 1e-6
        How far from the optimum it may be, as in `certify`.
    strict : bool, default False
        Hold the spectral distance to `tol` itself.
    rigorous : bool, default False
        Measure the matrix against a proof.

    Returns
    -------
    Certificate
        The certificate of a matrix that passed.

    Raises
    ------
    AssertionError
        If it did not. The message is the whole certificate.
    InputError
        If a setting is malformed, or `rigorous` is given for a problem that `prove` does not take.

    Examples
    --------
    >>> problem = gl.Problem([[6, 2], [2, 1]])
    >>> gl.verify.assert_optimal(problem, gl.solve(problem), strict=True).passed
    True
    """
    __tracebackhide__ = True  # pytest then points at the caller
    certificate = certify(problem, matrix, tol, strict, rigorous)
    if not certificate.passed:
        raise AssertionError(f"{problem}\n{certificate}")
    return certificate


@dataclass(frozen=True)
class NoMatrix:
    """Stands for an answer that `candidate` has refused, where the answer itself is not safe to keep."""

    reason: str
    was_none: bool = False


def candidate(problem: AnyProblem, matrix: Any, name: str = "The matrix") -> Matrix:
    """`matrix` as a finite n-by-n array in the problem's order. It is sparse if the problem is."""
    if isinstance(matrix, NoMatrix):
        raise InputError(matrix.reason)
    if matrix is None or (isinstance(matrix, tuple) and len(matrix) != problem.n and not problem.is_stack):
        raise InputError(f"{name} must be one matrix or a Solution, not {type(matrix).__name__}.")
    try:
        return problem.as_answer(matrix, name)
    except BaseException as error:  # converting an object runs its own code, which may raise anything
        if isinstance(error, InputError) or is_interrupt(error):
            raise
        raise InputError(f"{name} cannot be converted to an array. {described(error)}") from None


def is_faultless(found: Certificate) -> bool:
    """Whether the answer passed, or failed only because it had to be rounded to doubles."""
    return found.passed or _AT_ROUNDING in found.reason


def is_interrupt(error: BaseException) -> bool:
    """Whether this is Ctrl-C, which a library of tasks may have wrapped in a group."""
    if isinstance(error, BaseExceptionGroup):
        return error.subgroup(KeyboardInterrupt) is not None
    return isinstance(error, KeyboardInterrupt)


def described(error: BaseException) -> str:
    """The type and message of somebody else's exception, whose `__str__` may itself raise."""
    try:
        return f"{type(error).__name__}: {error}".removesuffix(": ")
    except Exception:
        return type(error).__name__


def _judged(handler: Handler[Any], X: Matrix, tol: float, strict: bool, rigorous: bool) -> Certificate:
    problem: AnyProblem = handler.problem
    allowed = spectral_tolerance(tol, strict)
    linear, analysis, indefinite, measurements = handler.evidence(X, tol, allowed, rigorous)
    found, near, far = _settling(measurements, linear, indefinite, tol, allowed)
    definite = not indefinite and (analysis is not None or found.spectral.high < 1)
    statement = handler.definiteness
    definiteness = [Condition("definite", statement, float(not definite))] if statement else []
    breach = linear.breach(tol, allowed)
    # The optimum meets every constraint, so a matrix that is near it meets them to within the tolerances.
    feasible = near or (definite and breach is None)
    verdict: Verdict = "optimal" if near else "undecided"
    worst: Condition | None = None
    entries: tuple[Discrepancy, ...] = ()
    if near and found.descent:
        verdict = "local optimum"
        reason = (
            f"A strict local minimum is within a relative {found.frobenius.high:.1e}. Others may be lower."
        )
    elif near:
        reason = f"The relative error is at most {found.frobenius.high:.1e}."
    elif not far:
        reason = _why_undecided(problem, found)
    else:
        verdict = "saddle" if found.is_saddle else "not stationary" if found.descent else "suboptimal"
        verdict = verdict if feasible else "infeasible"
        if not feasible:
            worst = breach or next(iter(definiteness), None)
        elif analysis:
            worst = max(analysis.conditions, key=lambda c: c.residual, default=None)
        entries, where = _worst_entries(handler, X, found, tol)
        how_far = _descent_text(found, feasible) if found.descent else _how_far(handler, found, tol, allowed)
        reason = " ".join(filter(None, [how_far, where, _blame(worst)]))
        reason += _excuse(problem, X, found, linear, feasible) if problem.is_convex else ""
    why = None if found.rigorous or rigorous else problem.why_no_bound
    reason += _caveat(problem, why)
    if any(condition.name == "components" for condition in linear.conditions):
        reason += " Each component is judged on its own vertices. The partition is not judged."
    value, gap = _objective_and_gap(problem, X, analysis, found) if definite else (math.inf, math.inf)
    return Certificate(
        verdict,
        reason,
        tol,
        error_bound=found.frobenius.high,
        error_lower_bound=found.frobenius.low,
        feasible=feasible,
        objective=value,
        duality_gap=gap,
        conditions=(*linear.conditions, *definiteness, *(analysis.conditions if analysis else ())),
        worst=worst,
        multipliers=analysis.multipliers if analysis else {},
        spectral_error=found.spectral.high,
        spectral_lower_bound=found.spectral.low,
        most_wrong=entries,
        strict=strict,
        rigorous=found.rigorous,
        is_estimate=why is not None,
        distance=handler.second_distance,
        descent=found.descent,
    )


def _settling(
    measurements: Iterator[Measurement], linear: Constraints, indefinite: bool, tol: float, allowed: float
) -> tuple[Measurement, bool, bool]:
    """The first measurement that settles the verdict, or the last, and whether it shows near, or far."""
    for found in measurements:
        if not found.rigorous:
            # A breach is measured directly, so it overrules a bound that rests on a user's code.
            is_refuted = linear.least_error > max(found.frobenius.high, tol)
            limits = Limits() if is_refuted else found.frobenius
            found = replace(found, frobenius=limits.within(Limits(linear.least_error)))
        near = found.frobenius.high <= tol and found.spectral.high <= allowed and not indefinite
        far = found.frobenius.low > tol or found.spectral.low > allowed or indefinite
        if near or (far and found.optimum_bound <= QUOTABLE):
            break
    return found, near, far


def _worst_entries(
    handler: Handler[Any], X: Matrix, found: Measurement, tol: float
) -> tuple[tuple[Discrepancy, ...], str]:
    """The entries that are most wrong and a sentence on them, if the optimum is known well enough."""
    if found.optimum is None or not found.optimum_bound < 1:
        return (), ""
    worst, ours, theirs, graph = handler.worst_graph(X, found.optimum)
    entries = most_wrong(worst, ours, theirs, tol)
    entries = tuple(LocalDiscrepancy(*entry) for entry in entries) if found.descent else entries
    return entries, f"It is most wrong{graph} at {', and at '.join(e._sentence() for e in entries)}."


def _excuse(problem: AnyProblem, X: Matrix, found: Measurement, linear: Constraints, feasible: bool) -> str:
    """A further sentence, for a matrix that fails although it looks as good as it can be."""
    if found.rigorous and found.optimum is not None and _right_to_rounding(X, found.optimum):
        return _AT_ROUNDING
    has_rows = any(c.name.startswith("linear") for c in linear.conditions)
    if feasible and has_rows and _is_lower(problem, X, found):
        return (
            " It scores below the optimum, by meeting the rows only nearly. A row that follows from "
            "others but for rounding is a further constraint, so leave it out."
        )
    return ""


def _caveat(problem: AnyProblem, why_no_bound: str | None) -> str:
    """A further sentence, if the verdict rests on less than a bound of our own."""
    if why_no_bound:
        return f" That is an estimate, and no bound, since {why_no_bound}."
    if own := " and ".join(problem.own_terms):
        return f" The bound rests on the methods of {own}, which were only tried at some points."
    return ""


def _objective_and_gap(
    problem: AnyProblem, X: Matrix, analysis: Analysis | None, found: Measurement
) -> tuple[float, float]:
    if found.objective is not None and found.gap is not None:
        return found.objective, found.gap
    if analysis is None:  # definite, but too ill-conditioned for the paper's own matrices
        return objective(problem, X / 2 + X.T / 2), math.inf
    lower = analysis.lower_bound
    if found.optimum is not None:
        lower = max(lower, handler_of(problem).lower_bound(found.optimum))
    return analysis.objective, max(analysis.objective - lower, 0.0) + analysis.rounding


def _right_to_rounding(X: Matrix, optimum: Matrix) -> bool:
    return bool((abs(X - optimum) - 2 * EPS * abs(optimum)).max() <= 0)


def _is_lower(problem: AnyProblem, X: Matrix, found: Measurement) -> bool:
    return found.optimum is not None and objective(problem, X) < objective(problem, found.optimum)


def _why_undecided(problem: AnyProblem, found: Measurement) -> str:
    if found.descent and not found.optimum_bound < QUOTABLE:
        return (
            "A descent from it finds no strict local minimum that can be bounded, and gains too little to "
            "show a fault. The objective may be flat there, or the problem too ill-conditioned."
        )
    if found.why_not:
        return f"The optimum is not known well enough to tell. {found.why_not}"
    if problem.own_terms and not found.optimum_bound < QUOTABLE:
        return "The optimum is not known well enough to tell. A term with a kink needs a prox."
    reason = "Rounding in this problem hides which side of tol the error is on."
    if problem.n > MAX_EXACT_VERTICES and not handler_of(problem).why_no_proof:
        reason += f" A proof would settle it, but takes only up to {MAX_EXACT_VERTICES} vertices."
    return f"{reason} Try a larger tol."


def _how_far(handler: Handler[Any], found: Measurement, tol: float, allowed: float) -> str:
    if found.frobenius.low > tol:
        return f"The relative error is at least {found.frobenius.low:.1e}."
    if found.spectral.low > allowed:
        error = f"The {handler.second_distance} error is at least {found.spectral.low:.1e}"
        return f"{error}, where {allowed:.3g} is allowed."
    return ""


def _descent_text(found: Measurement, feasible: bool) -> str:
    assert found.descent is not None
    _, _, bound, distance, fall = found.descent
    text = "It is stationary, but the objective curves down. " * (found.is_saddle and feasible)
    text += f"A descent from it moves by a relative {distance:.1e} (spectral {found.spectral.low:.1e})"
    text += f", and lowers the objective by {fall:.1e}" * (0 < fall < math.inf)
    return text + (". It ends at a strict local minimum." if bound < 1 else ". It finds no local minimum.")


def _blame(worst: Condition | None) -> str:
    if worst is None:
        return ""
    if worst.name == "definite":
        return "The matrix is singular or indefinite."
    place = ("", " at vertex ", " at the pair ")[len(worst.where)] + listed(worst.where)
    return f"The condition '{worst.name}' fails most{place}, by {worst.residual:.1e}."
