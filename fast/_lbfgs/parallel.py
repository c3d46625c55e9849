"""Long pairs between the same two tight clusters, of which the optimum uses very few.

They nearly stand in for one another, so weight that has spread over them takes thousands of steps to gather.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from graphlap._support.arrays import Array, Flags, Indices
from graphlap.fast._factor.graph import Graph

# For a pair, a cluster is what links of this many times less κ hold together, if it has this many vertices.
# With far less of either, ordinary pairs would get in only one at a time (benchmarks/raw.py).
_TIGHTER = 30.0
_FEWEST = 10


def foremost(n: int, lengths: Graph, i: Indices, j: Indices, kappa: Array, score: Array) -> Flags:
    """Flag the best of the pairs that join the same two clusters, and every other pair. `lengths` are κ."""
    levels = np.floor(np.log2(kappa)).astype(int) // 2
    chosen = np.ones(len(i), bool)
    for level in np.unique(levels):
        links = lengths.where(lengths.w < 4.0**level / _TIGHTER)
        count, cluster = connected_components(
            coo_array((links.w, (links.i, links.j)), (n, n)), directed=False
        )
        ends = np.sort([cluster[i], cluster[j]], axis=0).astype(np.int64)
        large = (np.bincount(cluster)[ends] >= _FEWEST).all(axis=0)
        order = np.flatnonzero((levels >= level) & (ends[0] != ends[1]) & large)
        order = order[np.argsort(-score[order], kind="stable")]
        first = np.unique(ends[0, order] * count + ends[1, order], return_index=True)[1]
        chosen[np.delete(order, first)] = False
    return chosen
