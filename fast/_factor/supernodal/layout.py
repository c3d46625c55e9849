"""Where each entry of a matrix, of its factor and of each front is kept."""

from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import Indices
from graphlap.fast._factor.adjacency import Adjacency
from graphlap.fast._factor.supernodal.ordering import ROOT
from graphlap.fast._factor.supernodal.supernodes import Supernodes, homes
from graphlap.fast._jit.compile import helper, kernel


class FrontLayout(NamedTuple):
    """All that the numerical kernels need to know. Vertices are numbered in the order of elimination."""

    first: Indices  # these six as in `Supernodes`
    parent: Indices
    size: Indices
    stride: Indices
    offset: Indices
    opens: Indices
    row_starts: Indices  # a front is on rows[row_starts[k]:row_starts[k + 1]], which increase
    rows: Indices
    relative: Indices  # beside each of those below its own columns: its place in the parent's front
    factor_starts: Indices  # of the supernode's s rows of the upper factor, each m long

    @classmethod
    def of(cls, nodes: Supernodes, i: Indices, j: Indices) -> "FrontLayout":
        """The map for the pairs that `nodes` was made for, given by their places in its order."""
        first, parent, size = nodes.first, nodes.parent, nodes.size
        row_starts = np.append(0, np.cumsum(size))
        rows, relative = np.zeros((2, row_starts[-1]), np.int64)
        adjacency = Adjacency.of_pairs(len(nodes.order), i, j)
        _list_rows(*adjacency, homes(first), parent, row_starts, row_starts[:-1].copy(), rows, relative)
        factor_starts = np.append(0, np.cumsum(np.diff(first) * size))
        places = nodes.stride, nodes.offset, nodes.opens
        return cls(first, parent, size, *places, row_starts, rows, relative, factor_starts)

    def slots(self, i: Indices, j: Indices) -> "Slots":
        """Where the pairs i < j of the factor are in their fronts. They must be sorted by i."""
        within = np.empty_like(i)
        _find_slots(self, homes(self.first), i, j, within)
        return Slots(np.searchsorted(i, self.first), within)


class Slots(NamedTuple):
    """Where the pairs go. Front k owns starts[k]:starts[k + 1], and `within` is each one's offset in it."""

    starts: Indices
    within: Indices


@kernel
def _list_rows(
    starts: Indices,
    neighbours: Indices,
    home: Indices,
    parent: Indices,
    row_starts: Indices,
    ends: Indices,
    rows: Indices,
    relative: Indices,
) -> None:
    """List each front's rows. Row v joins every front between an earlier neighbour's and its own.

    `ends` starts as each front's start, and moves on as the front gets rows.
    """
    for v in range(len(home)):
        rows[ends[home[v]]] = v
        ends[home[v]] += 1
        for a in range(starts[v], starts[v + 1]):
            if neighbours[a] > v:
                continue
            k, below = home[neighbours[a]], ROOT
            while True:
                known = rows[ends[k] - 1] == v
                if not known:
                    rows[ends[k]] = v
                    ends[k] += 1
                if below != ROOT:
                    relative[ends[below] - 1] = ends[k] - 1 - row_starts[k]
                if known:
                    break
                k, below = parent[k], k


@helper
def _place_in(layout: FrontLayout, k: int, v: int) -> int:
    """Which row of front k is vertex v. The front must have it."""
    low, high = layout.row_starts[k], layout.row_starts[k + 1] - 1
    while low < high:
        middle = (low + high) // 2
        if layout.rows[middle] < v:
            low = middle + 1
        else:
            high = middle
    return low - layout.row_starts[k]


@kernel
def _find_slots(layout: FrontLayout, home: Indices, i: Indices, j: Indices, within: Indices) -> None:
    for e in range(len(i)):
        k = home[i[e]]
        within[e] = (i[e] - layout.first[k]) * layout.stride[k] + _place_in(layout, k, j[e])
