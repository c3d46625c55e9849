"""Where to measure, so that the rest of a signal is best predicted."""

from collections.abc import Hashable

import numpy as np

from graphlap._support.arguments import whole
from graphlap._support.arrays import Array, Indices, is_sparse
from graphlap.core import InputError, Solution
from graphlap.core.internal import require_solution
from graphlap.signals._block import Block, Levels

_PROBES = 64  # random signals, which give each vertex's gain in a sparse graph to about a fifth
_SHORTLIST = 8  # of the vertices that seem best, whose gains are then computed exactly


def sensors(solution: Solution, k: int) -> list[Hashable]:
    """Choose k vertices, one at a time, each to lower the total variance of the others the most.

    With C the covariance given those chosen so far, the next has the largest ``‖C_j‖² / C_jj``. A CGL knows
    only differences, so its first is the vertex with the least resistance to the others. For a sparse graph
    the gains are estimated from seeded random signals, and the best few are then compared exactly.

    Parameters
    ----------
    solution : Solution
        The graph. The variances are summed in the units of S, so those should be comparable.
    k : int
        How many sensors.

    Returns
    -------
    list of Hashable
        Their labels, in the order in which they were chosen. `fill` predicts the other vertices from them.

    Raises
    ------
    InputError
        If `k` is not from 1 to n.

    Examples
    --------
    >>> gl.signals.sensors(gl.solve(gl.Problem.from_points([[0], [1], [2]], "cgl", labels="abc")), 1)
    ['b']
    """
    require_solution(solution)
    L, n = solution.laplacian, len(solution.labels)
    if (k := whole("k", k)) > n:
        raise InputError(f"A graph of {n:,} vertices has room for {n:,} sensors, not {k:,}.")
    chosen = _anchors(solution)
    rest = np.setdiff1d(np.arange(n), chosen)
    if len(chosen) < k:
        chosen += rest[_greedy(Block(L[rest][:, rest]), len(rest), k - len(chosen), is_sparse(L))].tolist()
    return [solution.labels[v] for v in chosen[:k]]


def _anchors(solution: Solution) -> list[int]:
    """The most central vertex of each component without vertex weights, the largest component first."""
    levels, L = Levels(solution), solution.laplacian
    sizes, grounds = np.bincount(levels.part), np.unique(levels.part, return_index=True)[1]
    rest = np.setdiff1d(np.flatnonzero(levels.is_free[levels.part]), grounds)
    totals = np.zeros(len(levels.part))  # each vertex's resistances to its part, but for a constant
    if len(rest):
        block = Block(L[rest][:, rest])
        totals[rest] = (
            sizes[levels.part[rest]] * block.inverse().diagonal()
            - 2 * block.solve(np.ones((len(rest), 1)))[:, 0]
        )
    order = np.lexsort((totals, levels.part))
    best = order[np.cumsum(sizes) - sizes]
    return [int(best[part]) for part in np.argsort(-sizes, kind="stable") if levels.is_free[part]]


def _greedy(block: Block, n: int, k: int, is_estimated: bool) -> Indices:
    probes = np.random.default_rng(0).standard_normal((n, _PROBES)) if is_estimated else np.eye(n)
    images, variances = block.solve(probes), block.inverse().diagonal().copy()
    chosen, roots = list[int](), np.zeros((n, k))  # C is the first covariance less roots rootsᵀ

    def columns(vertices: Indices) -> Array:
        return np.asarray(block.solve((np.arange(n)[:, None] == vertices) * 1.0) - roots @ roots[vertices].T)

    for t in range(k):
        variances[chosen] = np.inf
        gains = np.einsum("ij,ij->i", images, images) / variances
        gains[chosen] = -1.0
        best = np.argsort(-gains, kind="stable")[: min(_SHORTLIST, n - t)]
        scaled = (found := columns(best)) / np.sqrt(found[best, range(len(best))])
        winner = np.einsum("ij,ij->j", scaled, scaled).argmax()
        chosen.append(best[winner])
        roots[:, t] = root = scaled[:, winner]
        images -= np.outer(root, root @ probes)
        variances -= root**2
    return np.array(chosen)
