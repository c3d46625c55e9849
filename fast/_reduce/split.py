"""Splitting a problem into blocks that can be solved one by one.

SciPy's components and networkx's biconnected components take 0.4 and 0.9 ms on 64 vertices, most of it
to convert the matrix, where this takes 0.02 ms and a whole solve 1.5 ms. It is tested against networkx.
"""

from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import Indices
from graphlap.core import Kind
from graphlap.fast._factor.adjacency import Adjacency
from graphlap.fast._jit.compile import kernel


class Blocks(NamedTuple):
    """Block b has the vertices members[ends[b]:ends[b + 1]], two or more. A lone vertex is in none.

    A vertex's `home` is the last block that has it, or a higher number. So a pair's block is the lesser
    of its vertices' homes.
    """

    members: Indices
    ends: Indices
    home: Indices

    @classmethod
    def whole(cls, n: int) -> "Blocks":
        return cls(np.arange(n), np.array([0, n]), np.zeros(n, np.int64))

    def vertices(self, block: int) -> Indices:
        """The vertices of a block, in increasing order."""
        return np.sort(self.members[self.ends[block] : self.ends[block + 1]])


def split(kind: Kind, pairs: Adjacency) -> Blocks:
    """The blocks, given the pairs that can be edges.

    A DDGL and a signed graph split over their components. The other kinds split over their biconnected
    components, which overlap in the cut vertices.
    """
    n = len(pairs.starts) - 1
    members = np.empty(2 * n, np.int64)
    ends = np.zeros(n + 1, np.int64)
    home = np.full(n, n)
    count = _search(*pairs, kind in ("ggl", "cgl"), np.zeros((5, n), np.int64), members, ends, home)
    return Blocks(members[: ends[count]], ends[: count + 1], home)


@kernel
def _search(
    starts: Indices,
    neighbours: Indices,
    overlap: bool,
    scratch: Indices,
    members: Indices,
    ends: Indices,
    home: Indices,
) -> int:
    """Hopcroft and Tarjan's depth-first search. It gives the number of blocks. `scratch` starts all zero.

    For each vertex, `reached` is when that happened, `low` the earliest that it or a descendant links to,
    and `tried` counts its neighbours. `path` leads from the root to the current vertex, and `waiting`
    holds the vertices that are not yet in a block.
    """
    reached = scratch[0]
    low = scratch[1]
    tried = scratch[2]
    path = scratch[3]
    waiting = scratch[4]
    clock = waiters = count = found = 0
    for root in range(len(home)):
        if reached[root]:
            continue
        clock, depth, path[0] = clock + 1, 0, root
        reached[root] = low[root] = clock
        while depth >= 0:
            u = path[depth]
            at, lowest = starts[u] + tried[u], low[u]
            while at < starts[u + 1] and reached[np.uintp(neighbours[np.uintp(at)])]:
                lowest = min(lowest, reached[np.uintp(neighbours[np.uintp(at)])])
                at += 1
            tried[u], low[u] = at - starts[u], lowest
            if at < starts[u + 1]:
                clock = clock + 1
                depth = depth + 1
                v = neighbours[at]
                reached[v] = low[v] = clock
                path[depth] = waiting[waiters] = v
                waiters += 1
                continue
            depth -= 1
            head = path[max(depth, 0)]
            low[head] = min(low[head], low[u])
            if waiters and (low[u] >= reached[head] if overlap else depth < 0):  # none reaches past the head
                members[found], home[head] = head, count
                found += 1
                while waiters and reached[waiting[waiters - 1]] >= reached[u]:
                    waiters -= 1
                    members[found], home[waiting[waiters]] = waiting[waiters], count
                    found += 1
                count += 1
                ends[count] = found
    return count
