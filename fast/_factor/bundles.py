"""Finding *bundles*: a few edges that nearly stand in for one another (docs/reference/algorithms.md).

Edges do that if they join the same two clusters, where a cluster is what shorter links hold together.
"""

from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import Indices
from graphlap.fast._factor.graph import Graph
from graphlap.fast._jit.compile import helper, kernel

# Wider limits take fewer steps, on a fuller factor (benchmarks/points.py). The first three are shares of an
# edge's κ, below which links make its clusters.
_LOOSE = 0.7  # two edges from one vertex then have a coupling H_ef / r_e r_f of 0.4 or more
_CLOSE = 0.35  # and now of 0.7
_TIGHT = 0.1  # and now of 0.9, without which bundles would cost more than they save
_MOST_LOOSE = 5  # edges in a bundle
MOST_EDGES = 64  # and in a close one, which would gain nothing if it were cut in two
_RISE = 1.4  # of the links' κ, from one look at the edges to the next
_FEW = 50  # until one edge in this many is a link, a look finds little, and so the links double each time
_SCATTER = 0x1E3779B97F4A7C15  # an odd number near 2⁶¹ times the golden ratio, for hashing


class Bundles(NamedTuple):
    """Bundle b has the edges members[starts[b]:starts[b + 1]], two or more.

    Its Hessian needs the resistances among all its vertices. For every two of its edges ij and kl, taken as
    the rows of a lower triangle, `corners` has the pairs il, jk, ik and jl as keys, or −1 for a vertex
    with itself.
    """

    starts: Indices
    members: Indices
    corners: Indices

    @classmethod
    def of(cls, N: int, lengths: Graph) -> "Bundles | None":
        """Bundle edges by their κ, leaving out any infinite one. Gives None unless some are tight."""
        order = np.argsort(lengths.w)[: np.count_nonzero(np.isfinite(lengths.w))]
        ascending = lengths.where(order)
        if _joined(N, ascending, _TIGHT)[1].max(initial=1) == 1:
            return None
        head, size = _joined(N, ascending, _LOOSE)
        members = np.flatnonzero(size[head] > 1)
        members = members[np.argsort(order[head[members]], kind="stable")]  # near in memory, as the edges are
        starts, members = np.flatnonzero(np.diff(head[members], prepend=-1, append=-1)), order[members]
        before = np.arange(len(members)) - np.repeat(starts[:-1], np.diff(starts))
        later = np.repeat(np.arange(len(members)), before)
        earlier = later + np.arange(len(later)) - np.repeat(np.cumsum(before), before)
        e, f = lengths.where(members[later]), lengths.where(members[earlier])
        a, b = np.column_stack([e.i, e.j, e.i, e.j]), np.column_stack([f.j, f.i, f.i, f.j])
        return cls(starts, members, np.where(a == b, -1, np.minimum(a, b) * N + np.maximum(a, b)))


def _joined(N: int, ascending: Graph, share: float) -> tuple[Indices, Indices]:
    """For each edge, the one that heads its bundle, and for each of those the bundle's size."""
    i, j, kappa = ascending
    cluster, head, size = np.arange(N), np.arange(len(i)), np.ones(len(i), np.int64)
    linked, table = 0, np.empty((2 << len(i).bit_length(), 2), np.int64)
    while linked < len(i) and (level := kappa[linked] * _RISE) <= share * kappa[-1]:
        level = max(level, min(kappa[min(2 * linked, len(i) // _FEW)], share * kappa[-1]))
        short, long, close = np.searchsorted(kappa, [level, level / share, level / _CLOSE], side="right")
        _link(i[linked:short], j[linked:short], cluster)
        _gather(i, j, long, close, cluster, table[: 2 << int(len(i) - long).bit_length()], head, size)
        linked = short
    _flatten(head)
    return head, size


@helper
def _find(head: Indices, v: int) -> int:
    while head[v] != v:
        head[v] = head[head[v]]
        v = head[v]
    return v


@kernel
def _flatten(head: Indices) -> None:
    for v in range(len(head)):
        head[v] = _find(head, v)


@kernel
def _link(i: Indices, j: Indices, cluster: Indices) -> None:
    for e in range(len(i)):
        a, b = _find(cluster, i[e]), _find(cluster, j[e])
        cluster[max(a, b)] = min(a, b)


@kernel
def _gather(
    i: Indices,
    j: Indices,
    long: int,
    close: int,
    cluster: Indices,
    table: Indices,
    head: Indices,
    size: Indices,
) -> None:
    """Join each edge from `long` on to the last one between the same two clusters, if there is room.

    `table` is a hash table of the pairs of clusters, each with that last edge.
    """
    for at in range(len(table)):
        table[at, 0] = -1
    for e in range(long, len(i)):
        a, b = _find(cluster, i[e]), _find(cluster, j[e])
        if a == b:
            continue
        key = min(a, b) * len(cluster) + max(a, b)
        at = (key * _SCATTER >> 24) & (len(table) - 1)
        while table[at, 0] >= 0 and table[at, 0] != key:
            at = (at + 1) & (len(table) - 1)
        if table[at, 0] == key:
            own, other = _find(head, e), _find(head, table[at, 1])
            if own != other and size[own] + size[other] <= (MOST_EDGES if e >= close else _MOST_LOOSE):
                head[own] = other
                size[other] += size[own]
        table[at, 0], table[at, 1] = key, e
