"""The loss tr(ΘS) − log det Θ of a fit, on its own S or on that of other rows."""

from collections.abc import Callable
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap.core import Solution, VariantSolution
from graphlap.core.internal import Costs, PlainProblem, Statistic

Entries = Callable[[Indices, Indices], Array]


def loss(solution: Solution, S: Statistic) -> float:
    return _trace(solution, S.diagonal, S.at, S.distances) - log_det(solution)


def log_det(solution: Solution) -> float:
    """log det Θ, from the objective and so without a factor. For a CGL it is the pseudo-determinant's."""
    problem: Any = solution.problem
    if isinstance(solution, VariantSolution):  # its objective has the terms too
        plain = (
            solution.laplacian
            + (problem.kind == "cgl") * (shift := solution.laplacian.max() or 1.0) / problem.n
        )
        return float(np.linalg.slogdet(plain)[1] - (problem.kind == "cgl") * np.log(shift))
    K = Costs(problem._entries, problem.kind, problem.alpha, problem.penalize_diagonal, None)
    return _trace(solution, K.diagonal, K.at, K.kappa) - solution.objective


def rank_of(problem: PlainProblem) -> int:
    return problem.n - (problem.kind == "cgl")


def squared_distances(solution: Solution, rows: Array) -> Array:
    """zᵀΘz for each row z."""
    if solution.problem.kind == "cgl":  # it ignores a common offset, which would cost digits
        rows = rows - rows.mean(axis=1, keepdims=True)
    # A CGL is singular, so rounding can take a distance of zero below it.
    return np.maximum(((rows @ solution.laplacian) * rows).sum(axis=1), 0.0)


def _trace(solution: Solution, diagonal: Array, at: Entries, distances: Entries) -> float:
    i, j, weights, _ = solution.edge_arrays
    if solution.problem.kind == "ggl":
        return float(solution.laplacian.diagonal() @ diagonal - 2 * weights @ at(i, j))
    # Through the distances, a common offset in the columns costs no digits.
    return float(np.dot(solution.vertex_weights, diagonal) + weights @ distances(i, j))
