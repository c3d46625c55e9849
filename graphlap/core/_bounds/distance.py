"""The two distances from a matrix to a Laplacian (docs/reference/verdict.md, "Two distances")."""

import math

import numpy as np

from graphlap._support.arrays import Array, Matrix, is_sparse
from graphlap.core._model.algebra import factorised, laplacian
from graphlap.core._types import Kind


def relative_distance(matrix: Matrix, truth: Matrix) -> float:
    """‖matrix − truth‖_F / ‖truth‖_F, at any scale. Both are dense, or both sparse."""
    with np.errstate(over="ignore"):
        difference, entries = (np.asarray(M.data if is_sparse(M) else M) for M in (matrix - truth, truth))
        unit = np.abs(entries).max(initial=0.0)
        if unit == 0:
            return math.inf if difference.any() else 0.0
        return float(np.linalg.norm(difference / unit) / np.linalg.norm(entries / unit))


def spectral_distance(kind: Kind, matrix: Array, truth: Array, *, rough: bool = False) -> float:
    """s = ‖truth^-½ (matrix − truth) truth^-½‖₂, which is infinite unless `truth` is definite.

    A CGL is grounded at its best-connected vertex. That hides the ground's row, so two more things
    count: each row and column sum against its vertex's degree, and the s of the graph that the
    off-diagonal entries state. For a matrix whose rows sum to zero, neither adds anything.

    If `rough`, the cheaper Frobenius norm stands in for the 2-norm, which gives an upper bound.
    """
    from scipy.linalg import solve_triangular

    if np.array_equal(matrix, truth):
        return 0.0
    factor = factorised(kind, truth)
    if factor is None or not len(factor.kept):
        return math.inf
    with np.errstate(all="ignore"):
        difference = matrix - truth
        readings, found = [difference], []
        if kind == "cgl":
            weights = -(difference / 2 + difference.T / 2)
            np.fill_diagonal(weights, 0.0)
            readings.append(laplacian(weights))
            found += [np.abs(difference.sum(axis=axis) / truth.diagonal()).max() for axis in (0, 1)]
        for reading in filter(np.any, readings):
            M = reading[np.ix_(factor.kept, factor.kept)]
            for _ in range(2):
                M = solve_triangular(factor.root, M, lower=True, check_finite=False).T
            size = np.linalg.norm(M)
            found.append(size if rough or not size < math.inf else np.linalg.norm(M, 2))
    return float(np.nan_to_num(np.max(found), nan=math.inf, posinf=math.inf))


def distance_via(distance: float, bound: float) -> float:
    """The most that a distance to the optimum can be, given that to a matrix within `bound` of it."""
    return bound + (1 + bound) * distance if bound < math.inf else bound


def relative_bound(e: float) -> float:
    """The bound on the relative error that follows from e = ‖Θ^½ Δ Θ^½‖_F."""
    return e / (1 - 2 * e) if e < 0.5 else math.inf
