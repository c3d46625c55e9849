"""The objective, and the bound on the distance to the optimum (docs/verdict.md, "The error bound")."""

import math
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core._bounds.distance import Distance, onward, relative_distance, spectral_distance
from graphlap.core._bounds.sparse import bound as sparse_bound
from graphlap.core._bounds.sparse.costs import JudgedCosts
from graphlap.core._bounds.sparse.graph import Graph
from graphlap.core._bounds.sparse.survey import Survey
from graphlap.core._inputs.matrices import aligned
from graphlap.core._inputs.sparse import compressed_as_given
from graphlap.core._model.algebra import (
    ROUNDING,
    Factor,
    allowance,
    distances,
    equivalent_K,
    factorised,
    input_rounding,
    kappa_of,
    laplacian,
    units,
)
from graphlap.core._model.dense import Problem
from graphlap.core._model.sparse import AnyProblem, SparseProblem, require_any_problem
from graphlap.core._types import Kind

_ENOUGH = 1e-7  # a tenth of the usual tol: `error_bound` takes careful resistances only to get below this


class Nearby(NamedTuple):
    """A feasible matrix, its e, and the most that rounding may have added to that."""

    matrix: Array
    e: float
    noise: float

    @property
    def bound(self) -> float:
        return relative_bound(self.e)


def objective(problem: AnyProblem, matrix: Any) -> float:
    """``tr(ΘK) − log det Θ`` at a feasible `matrix`, with the pseudo-determinant for a CGL.

    Constraints are not checked, so an infeasible matrix can score below the optimum.

    Parameters
    ----------
    problem : Problem or SparseProblem
        It gives K and the kind.
    matrix : array_like, sparse matrix, DataFrame or Solution
        The n-by-n matrix Θ. A DataFrame or a `Solution` is matched to the vertices by its labels.

    Returns
    -------
    float
        The objective. It is infinite where the matrix is singular, indefinite or not finite.

    Raises
    ------
    InputError
        If `problem` is no problem, or the matrix has the wrong shape or labels.

    Examples
    --------
    >>> gl.objective(gl.Problem([[6, 2], [2, 1]]), np.eye(2))
    7.0
    """
    require_any_problem(problem)
    if isinstance(problem, SparseProblem):
        with np.errstate(all="ignore"):
            graph = Graph.stated(
                JudgedCosts(problem), compressed_as_given("The matrix", matrix, problem.labels)
            )
            return graph.objective(graph.eliminated())
    return objective_for(problem.kind, equivalent_K(problem), _matrix(problem, matrix))


def objective_for(kind: Kind, K: Array, L: Array) -> float:
    factor = factorised(kind, L)
    if factor is None:
        return math.inf
    log_det = 2 * np.log(factor.root.diagonal()).sum()
    if kind != "cgl":
        return float(np.vdot(L, K) - log_det)
    # Through κ a common offset in K costs no digits; log n is from the matrix-tree theorem.
    return float(-np.vdot(L, distances(K)) / 2 - log_det - math.log(len(L)))


def error_bound(problem: AnyProblem, matrix: Any) -> float:
    """An upper bound on ``‖matrix − Θ*‖_F / ‖Θ*‖_F`` for any n-by-n matrix, ``Θ*`` being the optimum.

    No solver is called. For a verdict, with a lower bound and the reasons, use `graphlap.verify.certify`.

    Parameters
    ----------
    problem : Problem or SparseProblem
        The problem whose optimum is meant.
    matrix : array_like, sparse matrix, DataFrame or Solution
        It need not be feasible. A DataFrame or a `Solution` is matched to the vertices by its labels.

    Returns
    -------
    float
        The bound. It is infinite for a matrix that is far off or not finite.

    Raises
    ------
    InputError
        If `problem` is no problem, or the matrix has the wrong shape or labels.

    Examples
    --------
    >>> problem = gl.Problem([[6, 2], [2, 1]])
    >>> gl.error_bound(problem, [[0.5, -1], [-1, 3]]) < 1e-12
    True
    >>> gl.error_bound(problem, np.eye(2))
    inf
    """
    require_any_problem(problem)
    if isinstance(problem, SparseProblem):
        return _sparse_error_bound(problem, matrix)
    given = _matrix(problem, matrix)
    if not np.isfinite(given).all():
        return math.inf
    found = _nearby(problem, given)
    bound = min(onward(relative_distance(given, near.matrix), near.bound) for near in found)
    return min(bound, _sparse_error_bound(problem, given)) if _is_floor(problem, found, _ENOUGH) else bound


def _sparse_error_bound(problem: AnyProblem, matrix: Any) -> float:
    given = compressed_as_given("The matrix", matrix, problem.labels)
    if not np.isfinite(given.data).all():
        return math.inf
    with np.errstate(all="ignore"):
        found = sparse_bound.nearby(Survey.of(Graph.stated(JudgedCosts(problem), given).projected()), _ENOUGH)
        bounds = [onward(relative_distance(given, near.graph.matrix), relative_bound(e)) for near, e in found]
    return min(bounds, default=math.inf)


def error_bounds(problem: Problem, matrix: Array, enough: float = math.inf) -> tuple[Distance, bool]:
    """Upper bounds on both distances from a finite `matrix` to the optimum.

    Also says whether careful resistances are worth trying, to bring them down to `enough`.
    """
    every = _nearby(problem, matrix)
    found = [near for near in every if near.bound < math.inf]
    frobenius = (onward(relative_distance(matrix, near.matrix), near.bound) for near in found)
    spectral = (
        onward(spectral_distance(problem.kind, matrix, near.matrix, rough=True), near.bound) for near in found
    )
    bounds = Distance(min(frobenius, default=math.inf), min(spectral, default=math.inf))
    return bounds, _is_floor(problem, every, enough)


def _is_floor(problem: Problem, found: list[Nearby], enough: float) -> bool:
    best = min(found, key=lambda near: near.e)
    return problem.kind != "ggl" and sparse_bound.is_floor(best.noise, best.e, enough)


def cleaned(problem: Problem, matrix: Array) -> tuple[Array, float]:
    """A matrix near `matrix` that has the right signs, zeros and row sums, and its error bound."""
    best = min(_nearby(problem, matrix), key=lambda near: near.bound)
    return best.matrix, best.bound


def _nearby(problem: Problem, matrix: Array) -> list[Nearby]:
    """The projection of `matrix`, and that without specks.

    General solvers leave noise where zeros belong, and the bound takes each speck for an edge in use.
    """
    with np.errstate(all="ignore"):  # a wild matrix may overflow, which ends in an infinite bound
        plain = projected(problem, matrix)
        factor = factorised(problem.kind, plain)
        if factor is None:
            return [Nearby(plain, math.inf, math.inf)]
        C = factor.inverse(problem.n)
        found = [local_error(problem, plain, factor, C)]
        tidy = _without_specks(problem, plain, C)
        factor = None if np.array_equal(tidy, plain) else factorised(problem.kind, tidy)
        if factor is not None:
            found.append(local_error(problem, tidy, factor, factor.inverse(problem.n)))
    return found


def relative_bound(e: float) -> float:
    """The bound on the relative error that follows from e = ‖Θ^½ Δ Θ^½‖_F."""
    return e / (1 - 2 * e) if e < 0.5 else math.inf


def _matrix(problem: Problem, matrix: Any) -> Array:
    return aligned("The matrix", matrix, problem.labels).astype(float, copy=False)


def _weights(problem: Problem, L: Array) -> Array:
    return np.where(problem.mask, np.maximum(-L, 0.0), 0.0)


def vertex_weights_of(problem: Problem, L: Array) -> Array:
    """The row sums that the kind allows. One of rounding size is a zero that was stored in a diagonal."""
    sums = L.sum(axis=1)
    return np.where((problem.kind == "ddgl") & (sums > ROUNDING * np.abs(L.diagonal())), sums, 0.0)


def projected(problem: Problem, matrix: Array) -> Array:
    """`matrix` made symmetric, with wrong signs clipped and the diagonal rebuilt."""
    symmetric = matrix / 2 + matrix.T / 2
    L = laplacian(_weights(problem, symmetric), vertex_weights_of(problem, symmetric))
    if problem.kind == "ggl":
        np.fill_diagonal(L, symmetric.diagonal())
    return L


def _without_specks(problem: Problem, L: Array, C: Array) -> Array:
    """Zero each weight with w·r < (κ − r)/κ: its slack is then better evidence than its size."""
    K = problem.K
    unit = units(problem)
    scale = np.outer(unit, unit)
    weights, kappa, r = _weights(problem, L), kappa_of(problem), distances(C / scale)
    specks = np.where(weights * scale * r < (kappa - r) / kappa, weights, 0.0)
    if problem.kind == "ggl":
        tidy = L + specks
        np.fill_diagonal(tidy, L.diagonal() - specks @ unit / unit)
        return tidy
    loops = vertex_weights_of(problem, L)
    loops[loops * C.diagonal() < 1 - C.diagonal() / K.diagonal()] = 0.0
    return laplacian(weights - specks, loops)


def local_error(problem: Problem, L: Array, factor: Factor, C: Array) -> Nearby:
    """e = ‖Θ^½ Δ Θ^½‖_F, where Θ is exactly optimal for K − Δ."""
    K, used = problem.K, L != 0
    unit = units(problem)
    scale = np.outer(unit, unit)
    slack = kappa_of(problem) - distances(C / scale)
    closed = np.where(used | (problem.mask & (slack < 0)), slack, 0.0)
    to_ground = (K.diagonal() - C.diagonal()) / unit**2
    if problem.kind == "cgl":
        to_ground = closed[L.diagonal().argmax()]
    elif problem.kind == "ddgl":
        to_ground = np.where((vertex_weights_of(problem, L) > 0) | (to_ground < 0), to_ground, 0.0)
    deltas = [((to_ground[:, None] + to_ground - closed) / 2 * scale)[np.ix_(factor.kept, factor.kept)]]
    if problem.kind == "ggl":  # it can also be judged entry by entry, and neither way is always the tighter
        deltas.append(np.where(used | (problem.mask & (C < K)), K - C, 0.0))
    e = min(np.linalg.norm(factor.root.T @ delta @ factor.root) for delta in deltas)
    rounding = allowance(problem.kind, L.diagonal(), C.diagonal() + input_rounding(problem))
    return Nearby(
        L,
        float(e + rounding) if e == e else math.inf,
        rounding * max((L.diagonal() * C.diagonal()).max(), 1.0),
    )
