"""The minimum spanning tree of κ, and the two starting points that it gives.

SciPy's single linkage and cophenetic distances take 0.43 ms on 64 vertices, against 0.02 ms here, and
they refuse the infinite κ of a masked pair. They are what this is tested against.
"""

import math

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap.fast._factor.graph import Graph
from graphlap.fast._factor.network import Network
from graphlap.fast._jit.compile import kernel
from graphlap.fast._jit.lanes import padded

# Clusters are tight if the κ between them is this many times the median link's, and they have this many
# vertices. With less of either, sweeps still do well (benchmarks/scale.py policy).
_TIGHTER, _FEWEST = 12.0, 10


def tree_graph(network: Network) -> Graph:
    """The optimum among trees, which has w = 1/κ. It is always definite."""
    order, parent, length = _spanning_tree(network.dense_kappa, network.N)
    child, above = order[1:], parent[order[1:]]
    graph = Graph(np.minimum(child, above), np.maximum(child, above), 1 / length[child])
    if not network.is_ggl:
        return graph
    loose = np.setdiff1d(np.arange(network.n), graph.i[graph.j == network.n])
    ground, zeros = np.full(len(loose), network.n), np.zeros(len(loose))  # free edges are always listed
    return graph.plus(Graph(loose, ground, zeros))


def ultrametric(network: Network) -> Array:
    """The single-linkage distances of κ, `padded`: resistances that are definite and at most κ."""
    R = padded(network.N, network.N)
    linked = network.n if network.is_ggl else network.N
    _fill_ultrametric(*_linkage(network), R)
    R[:, network.N :] = 0.0
    if network.is_ggl:
        R[linked, :linked] = R[:linked, linked] = 1.0
        R[linked, linked] = 0.0
    return R


def has_tight_clusters(network: Network) -> bool:
    """Whether two groups of some size are far further apart than a typical vertex is from its nearest."""
    steps = _linkage(network)[1]
    gaps = np.flatnonzero(steps > _TIGHTER * np.partition(steps, len(steps) // 2)[len(steps) // 2])
    return bool(np.count_nonzero(np.diff(gaps, append=len(steps)) >= _FEWEST) > 1)


def _linkage(network: Network) -> tuple[Indices, Array]:
    """The vertices in Prim's order, in which each cluster is a run, and the κ of each one's link."""
    if network.linkage is None:
        order, _, length = _spanning_tree(network.dense_kappa, network.n if network.is_ggl else network.N)
        if network.is_ggl:  # unit variances: each vertex is at 1 from the ground, so at most 2 from another
            length = np.minimum(length, 2.0)
        network.linkage = order, length[order]
    return network.linkage


def _spanning_tree(kappa: Array, count: int) -> tuple[Indices, Indices, Array]:
    order = np.arange(count)
    parent = np.zeros(count, np.int64)
    length = np.full(count, math.inf)
    _prim(kappa, order, parent, length)
    return order, parent, length


@kernel
def _prim(kappa: Array, order: Indices, parent: Indices, length: Array) -> None:
    """Reorder `order` as Prim's algorithm visits it, with each vertex's parent and distance to it.

    `length` starts infinite.
    """
    for done in range(1, len(order)):
        u, nearest, shortest = order[done - 1], done, math.inf
        for a in range(done, len(order)):
            v = np.uintp(order[np.uintp(a)])
            if kappa[u, v] < length[v]:
                length[v], parent[v] = kappa[u, v], u
            if length[v] < shortest:
                nearest, shortest = a, length[v]
        order[done], order[nearest] = order[nearest], order[done]


@kernel
def _fill_ultrametric(order: Indices, steps: Array, R: Array) -> None:
    """Fill R on the vertices of `order`: in Prim's order, a distance is the longest of the steps between."""
    for a in range(len(order)):
        row = R[order[a]]
        row[order[a]] = longest = 0.0
        for b in range(np.uintp(a + 1), np.uintp(len(order))):
            longest = max(longest, steps[b])
            row[np.uintp(order[b])] = longest
        longest = 0.0
        for c in range(a, 0, -1):
            longest = max(longest, steps[np.uintp(c)])
            row[np.uintp(order[np.uintp(c - 1)])] = longest
