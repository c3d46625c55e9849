"""The loss tr(ΘS) − log det Θ of a fit, on its own S or on that of other rows."""

from collections.abc import Callable

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap.core import Solution, VariantSolution
from graphlap.core.internal import FREE_DIAGONAL, AnyProblem, Costs, Statistic, entries_of, plain_of

AtPairs = Callable[[Indices, Indices], Array]


def loss(solution: Solution, S: Statistic) -> float:
    return _trace(solution, S.diagonal, S.at, S.distances) - log_det(solution)


def log_det(solution: Solution) -> float:
    """log det Θ, from the objective and so without a factor. For a CGL it is the pseudo-determinant's."""
    problem = plain_of(solution.problem)
    # A variant's objective has its terms too, and a signed graph's penalty is not linear.
    if isinstance(solution, VariantSolution) or problem.kind == "signed":
        L, is_cgl = solution.laplacian, problem.kind == "cgl"
        shift = L.max() or 1.0  # in place of a CGL's zero eigenvalue
        return float(np.linalg.slogdet(L + is_cgl * shift / problem.n)[1] - is_cgl * np.log(shift))
    K = Costs(entries_of(problem), problem.kind, problem.alpha, problem.penalize_diagonal, None)
    return _trace(solution, K.diagonal, K.at, K.kappa) - solution.objective


def rank_of(problem: AnyProblem) -> int:
    return problem.n - (problem.kind == "cgl")


def squared_distances(solution: Solution, rows: Array) -> Array:
    """zᵀΘz for each row z."""
    if solution.problem.kind == "cgl":  # it ignores a common offset, which would cost digits
        rows = rows - rows.mean(axis=1, keepdims=True)
    # A CGL is singular, so rounding can take a distance of zero below it.
    return np.maximum(((rows @ solution.laplacian) * rows).sum(axis=1), 0.0)


def _trace(solution: Solution, diagonal: Array, at: AtPairs, distances: AtPairs) -> float:
    i, j, weights, _ = solution.edge_arrays
    if solution.problem.kind in FREE_DIAGONAL:
        return float(solution.laplacian.diagonal() @ diagonal - 2 * weights @ at(i, j))
    # Through the distances, a common offset in the columns costs no digits.
    return float(np.dot(solution.vertex_weights, diagonal) + weights @ distances(i, j))
