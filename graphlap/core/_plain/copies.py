"""Finding what keeps a dense problem from an optimum: vertices that repeat, or a mask in parts."""

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices, row_blocks
from graphlap.core._inputs.statistic import Stored
from graphlap.core._model.algebra import distances
from graphlap.core._model.existence import (
    COPY_ROUNDING,
    copy_limits,
    require_one_part,
)
from graphlap.core._plain.kappa import DenseArrays, K_block, exact_distances, kappa_of
from graphlap.core._types import FREE_DIAGONAL, Labels


def allowed_distances(problem: DenseArrays) -> tuple[Array, Array]:
    """The distances of the allowed pairs without the penalty, and those up to which each is a copy."""
    apart = exact_distances(problem)
    between = distances(problem.S) if apart is None else apart.distances
    return between[problem.mask], _pair_limits(problem)[problem.mask]


def _pair_limits(problem: DenseArrays) -> Array:
    S = problem._source if exact_distances(problem) else None
    limits = copy_limits(S or Stored(problem.S), problem.kind, problem.K_diagonal)
    return limits[:, None] + limits


def first_copy(problem: DenseArrays) -> Indices | None:
    """An allowed K_ij that is not below the mean of K_ii and K_jj: geometric for a GGL, else arithmetic."""
    if exact_distances(problem) is not None:
        pairs = np.argwhere((kappa_of(problem) <= _pair_limits(problem)) & problem.mask)
        return np.asarray(pairs[0]) if len(pairs) else None
    kind, diagonal = problem.kind, problem.K_diagonal
    lowered = diagonal - COPY_ROUNDING * np.abs(diagonal)
    combine, part = (np.multiply, np.sqrt(lowered)) if kind in FREE_DIAGONAL else (np.add, lowered / 2)
    for rows in row_blocks(*problem.S.shape):
        block = rows, slice(rows.start, None)
        bad = (K_block(problem, block) >= combine(part[rows, None], part[rows.start :])) & problem.mask[block]
        if kind == "signed":  # its columns may also be opposite
            least = -np.outer(part[rows], part[rows.start :])
            bad |= (problem.K_negative[block] <= least) & problem.mask[block]
        if bad.any():
            return np.asarray(np.argwhere(bad)[0] + rows.start)
    return None


def require_connected(mask: Flags, labels: Labels) -> None:
    n = len(mask)
    if np.count_nonzero(mask[0]) == n - 1:
        return
    from scipy.sparse import csr_array

    flat = np.flatnonzero(mask)
    graph = csr_array((np.ones(len(flat)), flat % n, np.searchsorted(flat, n * np.arange(n + 1))), (n, n))
    require_one_part(graph, labels)


def costless(problem: DenseArrays) -> Flags:
    """The entries of Θ that can grow at no cost: at pairs that repeat, and on the diagonal of a constant."""
    diagonal = problem.K_diagonal
    if problem.kind in FREE_DIAGONAL:
        root = np.sqrt(np.maximum(diagonal, 0.0) * (1 - COPY_ROUNDING))
        pairs = (np.outer(root, root) <= problem.K) & (np.outer(root, root) > 0)
        pairs &= problem.kind == "ggl"  # whether terms hold a signed graph's pairs is left to the solver
    else:
        pairs = kappa_of(problem) <= _pair_limits(problem)
    return np.asarray(pairs & problem.mask | np.diag((diagonal <= 0) & (problem.kind != "cgl")))
