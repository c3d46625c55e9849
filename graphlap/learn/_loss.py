"""The loss tr(ΘS) − log det Θ of a fit, on its own S or on that of other rows."""

from collections.abc import Callable
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Indices, upper_pairs
from graphlap.core import Problem, Solution
from graphlap.core.internal import AnyProblem, costs_of, objective_for

Entries = Callable[[Indices, Indices], Array]


def statistic_of(problem: AnyProblem) -> Any:
    """S: an array or, of a sparse problem, the object that gives its entries."""
    return problem.S if isinstance(problem, Problem) else costs_of(problem).statistic


def loss(solution: Solution, S: Any) -> float:
    """`S` is dense or not as the solution's problem is."""
    problem = solution.problem
    if isinstance(problem, Problem):
        return objective_for(problem.kind, S, solution.laplacian)
    return _trace(solution, S.diagonal, S.at, S.distances) - log_det(solution)


def log_det(solution: Solution) -> float:
    """Of a CGL, that of its nonzero eigenvalues."""
    problem = solution.problem
    if isinstance(problem, Problem):
        return -objective_for(problem.kind, np.zeros_like(problem.S), solution.laplacian)
    K = costs_of(problem)  # the objective holds it already, so no factor is needed
    return _trace(solution, K.diagonal, K.at, K.kappa) - solution.objective


def rank_of(problem: AnyProblem) -> int:
    return problem.n - (problem.kind == "cgl")


def squared_distances(solution: Solution, rows: Array) -> Array:
    """zᵀΘz for each row z."""
    if solution.problem.kind == "cgl":  # it ignores a common offset, which would cost digits
        rows = rows - rows.mean(axis=1, keepdims=True)
    # A CGL is singular, so rounding can take a distance of zero below it.
    return np.maximum(((rows @ solution.laplacian) * rows).sum(axis=1), 0.0)


def _trace(solution: Solution, diagonal: Array, at: Entries, distances: Entries) -> float:
    L = solution.laplacian
    i, j, entries = upper_pairs(L)
    if solution.problem.kind == "ggl":
        return float(L.diagonal() @ diagonal + 2 * entries @ at(i, j))
    # Through the distances, a common offset in the columns costs no digits.
    return float(np.dot(solution.vertex_weights, diagonal) - entries @ distances(i, j))
