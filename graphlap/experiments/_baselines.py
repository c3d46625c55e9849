"""The earlier methods of section III-B, problems (11) to (15), each as a function of S."""

import warnings
from typing import Any

import cvxpy as cp
import numpy as np
from scipy.linalg import helmert
from scipy.sparse import csr_array

from graphlap._support.arguments import positive
from graphlap._support.arrays import Array
from graphlap.core import InputError, Problem, SmoothProblem, UnboundedError
from graphlap.core.internal import distances, laplacian, real_values, square, symmetric
from graphlap.fast.internal import solve_quietly

# A conic solver leaves noise where zeros belong, and the F-score would count it as edges.
_NOISE = 1e-4  # of the largest weight
_TOL = 1e-6  # of the graphical lasso, as of the Laplacians that it is compared with
# SCS then ends about 1e-4 from the optimum, which is the paper's ε.
_SETTINGS: dict[str, dict[str, Any]] = {"CLARABEL": {}, "SCS": {"eps_abs": 1e-5, "eps_rel": 1e-5}}


class BaselineError(RuntimeError):
    """A baseline has no answer for this input, or its solver did not find it.

    Examples
    --------
    >>> try:
    ...     gl.experiments.graphical_lasso([[1, 1], [1, 1]], 0)
    ... except gl.experiments.BaselineError as error:
    ...     print(error)
    S + alpha*I is not positive definite.
    """


def graphical_lasso(S: Any, alpha: float) -> Array:
    """Problem (11): minimise ``tr(ΘS) − log det Θ + α‖Θ‖₁``, the diagonal included, certified to 1e-6.

    Parameters
    ----------
    S : array_like, shape (n, n)
        A symmetric statistic, such as a covariance, with n of at least 2.
    alpha : float
        The weight of the penalty, at least 0. With 0 the answer is the inverse of S.

    Returns
    -------
    ndarray, shape (n, n)
        The precision matrix, whose entries may have either sign.

    Raises
    ------
    InputError
        If an argument is malformed.
    BaselineError
        If there is no optimum, which takes an ``S + αI`` that is not positive definite, or it is not reached.

    Examples
    --------
    >>> S = [[2, 1], [1, 2]]
    >>> gl.experiments.graphical_lasso(S, 0.5).round(2).tolist()
    [[0.42, -0.08], [-0.08, 0.42]]
    """
    S, alpha = _checked_statistic(S), _non_negative("alpha", alpha)
    try:
        solution = solve_quietly(Problem(S, "signed", alpha, penalize_diagonal=True), _TOL)
    except UnboundedError:
        raise BaselineError("S + alpha*I is not positive definite.") from None
    if solution.status != "optimal":
        raise BaselineError(f"The error bound is {solution.error_bound:.1e}: S is too ill-conditioned.")
    return np.array(solution.laplacian)


def shifted_cgl(S: Any, alpha: float) -> tuple[Array, float]:
    """Problem (12): the objective of the graphical lasso over ``Θ = L + νI``, where L is a CGL.

    Parameters
    ----------
    S : array_like, shape (n, n)
        A symmetric statistic, such as a covariance, with n of at least 2.
    alpha : float
        The weight of the penalty, at least 0.

    Returns
    -------
    L : ndarray, shape (n, n)
        The CGL. Weights below 1e-4 of the largest are taken for solver noise, and set to zero.
    nu : float
        The shift ν.

    Raises
    ------
    InputError
        If an argument is malformed.
    BaselineError
        If there is no optimum, or the solver does not find it.

    Examples
    --------
    >>> S = [[2, 1], [1, 2]]
    >>> L, nu = gl.experiments.shifted_cgl(S, 0)
    >>> L.round(2).tolist(), round(nu, 2)
    ([[0.33, -0.33], [-0.33, 0.33]], 0.33)
    """
    S, alpha = _checked_statistic(S), _non_negative("alpha", alpha)
    unit = 2 * (np.trace(S) / len(S) + alpha)  # SCS is several times slower unless Θ is of order 1
    if not unit > 0:
        raise BaselineError("The trace of S + alpha*I is not positive, so there is no optimum.")
    L, nu = _CglVariable(len(S)), cp.Variable(nonneg=True)
    linear = L.inner(S) + nu * np.trace(S) + alpha * (2 * L.trace + len(S) * nu)
    # Clarabel is far slower than SCS on a log det.
    _solve(linear / unit - cp.log_det(L.matrix + nu * np.eye(len(S))), [], ["SCS"])
    return L.value() / unit, float(np.asarray(nu.value) / unit)


def smooth_signals(S: Any, alpha: float, trace: float | None = None) -> Array:
    """Problem (13): minimise ``tr(ΘS) + α‖Θ‖²_F`` over the CGLs of a given trace.

    Parameters
    ----------
    S : array_like, shape (n, n)
        A symmetric statistic, such as a covariance, with n of at least 2.
    alpha : float
        At least 0. A larger value spreads the weight over more edges.
    trace : float, optional
        The trace of the answer. By default n.

    Returns
    -------
    ndarray, shape (n, n)
        The CGL, from `SmoothProblem`, certified to 1e-6. With no penalty it is CVXPY's, less its noise.

    Raises
    ------
    InputError
        If an argument is malformed.
    BaselineError
        If there is no optimum, or the solver does not find it.

    Examples
    --------
    >>> S = [[2, 1], [1, 2]]
    >>> gl.experiments.smooth_signals(S, 0.1, trace=4).round(2).tolist()
    [[2.0, -2.0], [-2.0, 2.0]]
    """
    S, alpha = _checked_statistic(S), _non_negative("alpha", alpha)
    total = len(S) if trace is None else positive("trace", trace)
    Z, scale = distances(S) / 2, total / len(S)
    if alpha:  # with the trace fixed, adding a constant to every distance changes nothing
        return scale * _certified(SmoothProblem(Z - Z.min() * (1 - np.eye(len(S))), "l2", alpha * scale))
    L = _CglVariable(len(S))  # this is a linear programme, which may have many answers
    _solve(L.inner(S), [L.trace == total])
    return L.value()


def smooth_signals_log(S: Any, alpha1: float, alpha2: float = 1.0) -> Array:
    """Problem (14): minimise ``tr(ΘS) + α₁‖Θ‖²_F,off − α₂ Σ log Θ_ii`` over the CGLs.

    Parameters
    ----------
    S : array_like, shape (n, n)
        A symmetric statistic, such as a covariance, with n of at least 2.
    alpha1 : float
        At least 0. A larger value spreads the weight over more edges.
    alpha2 : float, default 1.0
        The positive weight of the barrier that keeps each degree above 0.

    Returns
    -------
    ndarray, shape (n, n)
        The CGL, from `SmoothProblem`, certified to 1e-6. With no penalty it is CVXPY's, less its noise.

    Raises
    ------
    InputError
        If an argument is malformed.
    BaselineError
        If there is no optimum, or the solver does not find it.

    Examples
    --------
    >>> S = [[2, 1], [1, 2]]
    >>> gl.experiments.smooth_signals_log(S, 1).round(2).tolist()
    [[0.5, -0.5], [-0.5, 0.5]]
    """
    S = _checked_statistic(S)
    alpha1 = _non_negative("alpha1", alpha1)
    alpha2 = positive("alpha2", alpha2)
    if alpha1 and (Z := distances(S) / 2).min() >= 0:
        return _certified(SmoothProblem(Z, "log", alpha2, 2 * alpha1))
    L = _CglVariable(len(S))  # without a square, or without true distances, it is no SmoothProblem
    _solve(L.inner(S) + 2 * alpha1 * cp.sum_squares(L.weights) - alpha2 * cp.sum(cp.log(L.degrees)), [])
    return L.value()


def topology_inference(S: Any, epsilon: float) -> Array:
    """Problem (15): minimise ``‖Θ‖₁`` over the CGLs with ``‖Θ − UΛUᵀ‖_F ≤ ε``, U being S's eigenvectors.

    As printed, (15) is solved by Θ = 0, and with sampled eigenvectors it admits only complete graphs.
    Hence the tolerance ε < 1, and a normalisation: the direction of least variance has the eigenvalue 1.

    Parameters
    ----------
    S : array_like, shape (n, n)
        A symmetric statistic, such as a covariance, with n of at least 2.
    epsilon : float
        How far Θ may be from a matrix with those eigenvectors: at least 0, and below 1.

    Returns
    -------
    ndarray, shape (n, n)
        The CGL. Weights below 1e-4 of the largest are taken for solver noise, and set to zero.

    Raises
    ------
    InputError
        If an argument is malformed.
    BaselineError
        If the rank of S is below n − 1, or no CGL is within `epsilon`, or the solver fails.

    Examples
    --------
    >>> S = [[2, 1], [1, 2]]
    >>> gl.experiments.topology_inference(S, 0.5).round(2).tolist()
    [[0.25, -0.25], [-0.25, 0.25]]
    """
    S, epsilon = _checked_statistic(S), _non_negative("epsilon", epsilon)
    if epsilon >= 1:
        raise InputError(f"epsilon must be below 1, or the answer is the empty graph, not {epsilon!r}.")
    n = len(S)
    basis = helmert(n).T  # of the vectors that sum to zero: a CGL's other eigenvector is constant
    inner = basis.T @ S @ basis
    if np.linalg.matrix_rank(inner, hermitian=True) < n - 1:
        raise BaselineError("S has a rank below n - 1, so its eigenvectors are not determined.")
    U = basis @ np.linalg.eigh(inner)[1]
    L, spectrum = _CglVariable(n), cp.Variable(n - 1)
    i, j = L.pairs
    misfit = cp.hstack([L.degrees - U**2 @ spectrum, 2**0.5 * (L.weights + (U[i] * U[j]) @ spectrum)])
    _solve(2 * L.trace, [cp.norm(misfit) <= epsilon, spectrum[0] == 1])
    return L.value()


def _certified(problem: SmoothProblem) -> Array:
    solution = solve_quietly(problem)
    if solution.status != "optimal":
        raise BaselineError(f"The error bound is {solution.error_bound:.1e}.")
    return np.asarray(solution.laplacian)


class _CglVariable:
    """A CGL whose variables are its edge weights, so that its constraints are just their signs."""

    def __init__(self, n: int) -> None:
        self.n = n
        self.pairs = i, j = np.triu_indices(n, 1)
        entries = np.concatenate([i * n + i, j * n + j, i * n + j, j * n + i])
        signs, edges = np.repeat([1.0, 1.0, -1.0, -1.0], len(i)), np.tile(np.arange(len(i)), 4)
        self._to_entries = csr_array((signs, (entries, edges)), shape=(n * n, len(i)))
        self.weights = cp.Variable(len(i), nonneg=True)
        self.matrix = cp.reshape(self._to_entries @ self.weights, (n, n), order="C")
        self.degrees = self._to_entries[:: n + 1] @ self.weights
        self.trace = 2 * cp.sum(self.weights)

    def inner(self, S: Array) -> cp.Expression:
        """The inner product tr(ΘS)."""
        return (S.ravel() @ self._to_entries) @ self.weights

    def value(self) -> Array:
        """The solved Laplacian, with weights at the level of the solver's noise set to zero."""
        found = np.asarray(self.weights.value)
        upper = np.zeros((self.n, self.n))
        upper[self.pairs] = np.where(found > _NOISE * found.max(), found, 0.0)
        return laplacian(upper + upper.T)


def _solve(objective: cp.Expression, constraints: list[Any], solvers: list[str] | None = None) -> None:
    program, endings = cp.Problem(cp.Minimize(objective), constraints), []
    for solver in solvers or _SETTINGS:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.filterwarnings("ignore", "Solution may be inaccurate")  # it becomes an error below
            try:
                program.solve(solver=solver, **_SETTINGS[solver])
            except cp.SolverError as error:
                endings.append(f"{solver} failed ({error})")
                continue
        if program.status == cp.OPTIMAL:
            return
        endings.append(f"{solver} ended as {program.status!r}")
    raise BaselineError(f"{' and '.join(endings)}.")


def _checked_statistic(S: Any) -> Array:
    table = square("S", S)
    labels = tuple(range(table.shape[0]))
    if len(labels) < 2:
        raise InputError("S must have at least 2 rows.")
    return symmetric("S", real_values("S", table), labels)


def _non_negative(name: str, value: Any) -> float:
    try:
        return 0.0 if np.isscalar(value) and value == 0 else positive(name, value)
    except InputError:
        raise InputError(f"{name} must be a number of at least 0, not {value!r}.") from None
