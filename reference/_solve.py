"""Running a conic solver on the model, and judging its answer by the error bound."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from typing import Any

import cvxpy as cp
import numpy as np

from graphlap._support.arguments import one_of, positive
from graphlap._support.arrays import Array, Flags
from graphlap._support.caller import warn
from graphlap.core import (
    InaccurateWarning,
    InputError,
    Problem,
    SmoothProblem,
    Solution,
    SparseProblem,
    UnboundedError,
    Variant,
    VariantSolution,
    error_bound,
    objective,
)
from graphlap.core.internal import (
    MODELS,
    AnyProblem,
    Infeasible,
    NonconvexVariant,
    P,
    PlainProblem,
    SmoothVariant,
    cleaned,
    dense_of,
    equivalent_K,
    for_sort,
    kappa_of,
    laplacian,
    may_be_negative,
    require_any_problem,
    require_no_fall,
    require_room,
    scales_of,
    shaped,
    stacked,
)
from graphlap.reference._model import Model, model
from graphlap.reference._sharpen import Sharpened, sharpened
from graphlap.reference._smooth import SmoothModel
from graphlap.reference._tangent import descended

# Clarabel factorises a dense matrix of order 2n², so its time grows as n⁶ and its memory as n⁴.
MAX_VERTICES = {"SCS": 150, "CLARABEL": 50}
"""The most vertices that `solve` takes with each solver, unless it is told to allow more."""

# The solvers' defaults end about 1e-4 from the optimum. A second attempt follows if the first falls short.
_TOLERANCES = ("tol_gap_abs", "tol_gap_rel", "tol_feas")
_ATTEMPTS: dict[str, list[dict[str, Any]]] = {
    "SCS": [{"eps_abs": eps, "eps_rel": eps, "max_iters": 100_000} for eps in (1e-9, 1e-12)],
    # Short steps stay near the central path, where the error is of the gap's order and not its root's.
    "CLARABEL": [
        dict.fromkeys(_TOLERANCES, 1e-12),
        dict.fromkeys(_TOLERANCES, 1e-14) | {"max_step_fraction": 0.4},
    ],
}

# A variant's answer is sharpened afterwards, so the conic solver has only to come near.
_ROUGH: dict[str, dict[str, Any]] = {
    "SCS": {"eps_abs": 1e-5, "eps_rel": 1e-5, "max_iters": 2000},
    "CLARABEL": {},
}
_FURTHER = 1.0, 2.0**30, 2.0**100  # times the last point, at which an objective without a limit keeps falling
_MOST_PAIRS = 1300  # all of 50 vertices. Beyond that, Newton's steps leave out those that are clearly zero,
_CLEAR = 0.05  # with a multiplier of this share of their cost.
_NOISE = 1e-8  # a scaled weight up to which the conic solver's answer stands for zero


@dataclass(frozen=True, repr=False, eq=False)
class ReferenceSolution(Solution):
    """A `Solution` with what the conic solver reported.

    Attributes
    ----------
    duals : dict of str to ndarray
        The solver's dual values in the data's units, by the name of the constraint. ``"signs"`` and
        ``"mask"`` are symmetric matrices, twice M₁ and M₂; ``"row_sums"`` is a vector, twice μ.
        Empty if the solver failed.
    solver_status : str
        The solver's own word, which has no part in ``status``.
    solver_error : str
        The message of the error with which the solver failed. Empty if there was none.

    Examples
    --------
    >>> solution = gl.reference.solve(gl.Problem([[6, 2], [2, 1]]))
    >>> solution.solver_status, list(solution.duals)
    ('optimal', ['signs', 'mask'])
    """

    duals: dict[str, Array] = field(default_factory=dict)
    solver_status: str = ""
    solver_error: str = ""


def solve(
    problem: AnyProblem, solver: str = "SCS", tol: float = 1e-6, *, allow_large: bool = False, **settings: Any
) -> ReferenceSolution | VariantSolution:
    """Solve a problem with CVXPY, and judge the answer by the same error bound as `graphlap.solve`.

    Parameters
    ----------
    problem : Problem, SparseProblem, Variant or SmoothProblem
        The problem to solve. A variant is solved from its terms' CVXPY statements alone, and the answer is
        sharpened by proximal Newton steps. Newton's steps sharpen the answer to a smooth-signal problem too.
        A variant that is not convex takes tangent steps to a local minimum, each solved in that way.
    solver : {"SCS", "CLARABEL"}, default "SCS"
        The conic solver.
    tol : float, default 1e-6
        The error bound up to which the status is ``"optimal"``. It bounds the spectral distance too, so
        such an answer passes a strict `certify`.
    allow_large : bool, default False
        Try even when the problem has more than ``MAX_VERTICES[solver]`` vertices.
    **settings : Any
        Passed to the solver, in place of graphlap's tight tolerances.

    Returns
    -------
    ReferenceSolution or VariantSolution
        A feasible matrix with its error bound, even if the solver failed. If a variant's terms have no
        exact prox, as with `Convex`, that is only an estimate.

    Raises
    ------
    InputError
        If an argument is malformed, the problem is too large for the solver, or the solver finds that a
        variant's constraints cannot be met, or that the objective has no lower limit.
    ImportError
        If the solver is not installed, or its installation is broken.

    Warns
    -----
    InaccurateWarning
        If the bound is above `tol`. It quotes the solver's own status or error.

    Examples
    --------
    >>> solution = gl.reference.solve(gl.Problem([[6, 2], [2, 1]]))
    >>> solution.status, solution.laplacian.round(3).tolist()
    ('optimal', [[0.5, -1.0], [-1.0, 3.0]])
    """
    require_any_problem(problem)
    solver, tol = one_of("solver", solver, MAX_VERTICES), positive("tol", tol)
    if problem.n > MAX_VERTICES[solver] and not allow_large:
        raise InputError(
            f"The reference takes up to {MAX_VERTICES[solver]} vertices with {solver}, and this problem has "
            f"{problem.n}. Use gl.solve, which has the same error bound, or pass allow_large=True and wait."
        )
    _require_installed(solver)
    return for_sort(_SOLVERS, problem, "The reference")(problem, solver, tol, settings)


def _in_two_attempts(
    attempt: Callable[[P, str, float, dict[str, Any]], ReferenceSolution],
    problem: P,
    solver: str,
    tol: float,
    settings: dict[str, Any],
) -> ReferenceSolution:
    first, second = _ATTEMPTS[solver]
    solution = attempt(problem, solver, tol, first | settings)
    if solution.status != "optimal" and not settings:
        solution = min(solution, attempt(problem, solver, tol, second), key=lambda found: found.error_bound)
    if solution.status != "optimal":
        warn(_shortfall(solution), InaccurateWarning)
    return solution


def _solve_locally(variant: Variant, solver: str, tol: float, settings: dict[str, Any]) -> VariantSolution:
    def convex(tangent: Variant, start: Array | None) -> Array:
        if start is None or tangent.mask.sum() > 2 * _MOST_PAIRS:
            return _conic_then_newton(tangent, solver, settings)[0].laplacians
        return sharpened(tangent, start, tangent.mask).laplacians

    found = descended(variant, tol, convex)
    answer = shaped(variant, found.laplacians)
    if not found.bound <= tol:
        warn(
            f"The tangent steps left an error bound of {found.bound:.1e}, above tol={tol:g}.",
            InaccurateWarning,
        )
    return VariantSolution(variant, answer, objective(variant, answer), found.bound, tol, solver)


def _conic_then_newton(variant: Variant, solver: str, settings: dict[str, Any]) -> tuple[Sharpened, str]:
    """The sharpened answer to a convex variant, and the conic solver's status."""
    stated = model(variant)
    pairs, is_small = variant.mask, variant.mask.sum() <= 2 * _MOST_PAIRS
    word, _ = _run(stated, solver, (_ROUGH[solver] if is_small else _ATTEMPTS[solver][0]) | settings)
    values = [L.value for L in (stated.laplacian if variant.is_stack else [stated.laplacian])]
    start = None if values[0] is None else np.array(values)
    if start is not None and not is_small:
        pairs = _in_question(variant, stated, start)
    found = sharpened(variant, start, pairs)
    if found.estimate == math.inf:
        require_no_fall(variant, found.laplacians)
    if found.estimate == math.inf and (variant.why_no_bound or variant.own_terms):
        _require_optimum(variant, stated, word, found)
    return found, word


def _solve_variant(variant: Variant, solver: str, tol: float, settings: dict[str, Any]) -> VariantSolution:
    found, word = _conic_then_newton(variant, solver, settings)
    answer, general = shaped(variant, found.laplacians), variant.why_no_bound is not None
    error = found.estimate if general else error_bound(variant, answer)
    solution = VariantSolution(
        variant, answer, objective(variant, answer), error, tol, solver, (), {}, general
    )
    if solution.status != "optimal":
        what = "an estimated error" if general else "an error bound"
        warn(
            f"{solver} ended as {word!r}, and Newton's steps left {what} of {error:.1e}, above tol={tol:g}.",
            InaccurateWarning,
        )
    return solution


def _require_optimum(variant: Variant, stated: Model, word: str, found: Sharpened) -> None:
    """Raise if the conic solver's `word` denies that there is an optimum, and something else bears that out.

    A steep objective or a far optimum can make it say so wrongly.
    """
    terms, laplacians = " and ".join(map(repr, variant.terms)), shaped(variant, found.laplacians)
    if word.startswith("infeasible"):
        # Without log det, it must be said that Θ is semidefinite.
        each = stated.laplacian if variant.is_stack else [stated.laplacian]
        semidefinite = {f"definite {t}": L >> 0 for t, L in enumerate(each)}
        alone = replace(stated, objective=cp.Minimize(0), constraints=stated.constraints | semidefinite)
        if _run(alone, "CLARABEL", {})[0] == "infeasible":
            raise Infeasible(f"No optimum exists: no graph meets the constraints of {terms}.")
    elif word.startswith("unbounded"):
        with np.errstate(all="ignore"):
            values = [objective(variant, factor * laplacians) for factor in _FURTHER]
        if "infeasible" in found.status.lower() or (np.diff(values) < 0).all():
            raise UnboundedError(f"No optimum exists: with {terms}, the objective has no lower limit.", ())


def _in_question(variant: Variant, stated: Model, start: Array) -> Flags:
    """The pairs whose sign constraint has no clear multiplier in some graph. The others stay at zero."""
    if variant.kind in ("signed", *MODELS):  # these have no such multipliers, so the weights must tell
        return np.asarray(variant.mask & (np.abs(start * stated.scale) > _NOISE).any(axis=0))
    i, j = scales_of(variant).ends
    names = [f"signs {t}" for t in range(len(variant.problems))] if variant.is_stack else ["signs"]
    duals = np.array([stated.constraints[name].dual_value for name in names])
    slack = duals * stacked(variant, stated.scale)[:, i, j] * variant.weights.min() / variant.weights[:, None]
    pairs = np.zeros(variant.mask.shape, dtype=bool)
    pairs[i, j] = pairs[j, i] = (slack < _CLEAR * scales_of(variant).costs).any(axis=0)
    return pairs


def _require_installed(solver: str) -> None:
    """CVXPY calls a solver that fails to load "not installed", so import it here to learn why."""
    package = solver.lower()
    try:
        import_module(package)
    except Exception as error:  # a build for another NumPy may raise nearly anything
        raise ImportError(
            f"The solver {solver} cannot be loaded. {type(error).__name__}: {error}\n"
            f"Install it again with: pip install --upgrade --force-reinstall {package}",
            name=package,
        ) from error


def _shortfall(solution: ReferenceSolution) -> str:
    bound = f"an error bound of {solution.error_bound:.1e}, above tol={solution.tol:g}"
    if solution.solver_error:
        return (
            f"{solution.method} gave no answer, so the matrix is merely feasible, with {bound}. "
            f"Try gl.solve. The solver's error was: {solution.solver_error}"
        )
    return (
        f"{solution.method} ended as {solution.solver_status!r} with {bound}. "
        "Try gl.solve or gl.verify.exact, which cope better with ill-conditioned data."
    )


def _attempt(given: PlainProblem, solver: str, tol: float, settings: dict[str, Any]) -> ReferenceSolution:
    problem = dense_of(given)
    stated = model(problem)
    word, error = _run(stated, solver, settings)
    answer = stated.laplacian.value
    L, bound = (None, math.inf) if answer is None else cleaned(problem, answer)
    if bound == math.inf and problem.kind == "signed":
        _require_signed_optimum(problem)
    if L is None or objective(problem, L) == math.inf:
        L, bound = cleaned(problem, _any_feasible(problem))
    duals = {} if answer is None else _duals(problem, stated)
    matrix, value = given.as_answer(L, "The answer"), objective(problem, L)
    return ReferenceSolution(given, matrix, value, bound, tol, solver, (), duals, word, error)


def _require_signed_optimum(problem: Problem) -> None:
    """Raise if some semidefinite matrix costs nothing, so that the objective falls along it for ever."""
    root = np.sqrt(problem.K_diagonal)
    scale = np.outer(root, root)
    stated = model(problem)
    (Theta,) = stated.objective.variables()
    kinks = np.where(may_be_negative(problem), problem.K_negative - problem.K, 0.0)
    cost = cp.trace(Theta @ (problem.K / scale)) + cp.sum(cp.multiply(kinks / scale, cp.pos(Theta)))
    cone = {"semidefinite": Theta >> 0, "size": cp.trace(Theta) == 1}
    _run(Model(None, cp.Minimize(cost), stated.constraints | cone, scale), "SCS", _ATTEMPTS["SCS"][0])
    # If S is merely singular the least cost is zero, which takes more digits than the solver has.
    flattest = np.linalg.eigh(problem.K / scale)[1][:, :1]
    for direction in Theta.value, flattest @ flattest.T:
        if direction is not None:
            require_room(problem, direction / scale)


def _smooth_attempt(
    given: SmoothProblem, solver: str, tol: float, settings: dict[str, Any]
) -> ReferenceSolution:
    stated = SmoothModel(given.to_dense())
    rough = _ROUGH[solver] if settings == _ATTEMPTS[solver][0] else settings  # Newton's steps do the rest
    word, error = _run(Model(None, stated.objective, stated.constraints, np.ones(0)), solver, rough)
    with np.errstate(all="ignore"):
        L = given.as_answer(stated.sharpened(), "The answer")
    return ReferenceSolution(
        given, L, objective(given, L), error_bound(given, L), tol, solver, (), {}, word, error
    )


def _run(stated: Model, solver: str, settings: dict[str, Any]) -> tuple[str, str]:
    """The solver's status, and the message of its error if it raised one."""
    program = stated.to_cvxpy()
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "Solution may be inaccurate")  # the bound decides that
        try:
            program.solve(solver=solver, **settings)
        except cp.SolverError as error:
            return "solver_error", str(error)
    return str(program.status), ""


def _any_feasible(problem: Problem) -> Array:
    """Something to return when the solver gave nothing usable."""
    if problem.kind != "cgl":
        return np.diag(1 / problem.K.diagonal())
    weights = np.divide(1, kappa_of(problem), where=problem.mask, out=np.zeros_like(problem.K))
    return laplacian(weights * 2 * (problem.n - 1) / max(problem.mask.sum(), 1))


def _duals(problem: Problem, stated: Model) -> dict[str, Array]:
    duals = {}
    for name, pairs in (("signs", problem.mask & ~may_be_negative(problem)), ("mask", ~problem.mask)):
        upper = np.zeros_like(problem.K)
        if name in stated.constraints:
            upper[np.triu(pairs, 1)] = stated.constraints[name].dual_value
        duals[name] = (upper + upper.T) * stated.scale
    if "row_sums" in stated.constraints:
        duals["row_sums"] = stated.constraints["row_sums"].dual_value * stated.scale.diagonal()
        duals["row_sums"] -= (problem.K - equivalent_K(problem)).diagonal()  # which the model left out
    return duals


_SOLVERS: dict[type, Callable[[Any, str, float, dict[str, Any]], ReferenceSolution | VariantSolution]] = {
    Problem: partial(_in_two_attempts, _attempt),
    SparseProblem: partial(_in_two_attempts, _attempt),
    Variant: _solve_variant,
    SmoothVariant: _solve_variant,
    NonconvexVariant: _solve_locally,
    SmoothProblem: partial(_in_two_attempts, _smooth_attempt),
}
