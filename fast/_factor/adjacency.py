"""A graph as lists of neighbours. SciPy's conversions take longer than a whole step on a small one."""

from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import Flags, Indices
from graphlap.fast._jit.compile import kernel


class Adjacency(NamedTuple):
    """Vertex u has neighbours[starts[u]:starts[u + 1]]."""

    starts: Indices
    neighbours: Indices

    @classmethod
    def of_pairs(cls, n: int, i: Indices, j: Indices) -> "Adjacency":
        starts, neighbours = np.zeros(n + 1, np.int64), np.empty(2 * len(i), np.int64)
        _list_pairs(i, j, starts, neighbours)
        return cls(starts, neighbours)

    @classmethod
    def of_mask(cls, mask: Flags) -> "Adjacency":
        starts, neighbours = np.zeros(len(mask) + 1, np.int64), np.empty(np.count_nonzero(mask) + 1, np.int64)
        writable = np.require(mask, requirements=["C", "W"])  # a read-only one would be compiled for again
        _list_mask(writable, starts, neighbours)
        return cls(starts, neighbours[:-1])


@kernel
def _list_pairs(i: Indices, j: Indices, starts: Indices, neighbours: Indices) -> None:
    """Fill the lists from pairs. `starts` begins all zero, and each list is filled from its end."""
    for e in range(len(i)):
        starts[i[e]] += 1
        starts[j[e]] += 1
    for u in range(1, len(starts)):
        starts[u] += starts[u - 1]
    for e in range(len(i) - 1, -1, -1):
        for u, v in ((i[e], j[e]), (j[e], i[e])):
            starts[u] -= 1
            neighbours[starts[u]] = v


@kernel
def _list_mask(mask: Flags, starts: Indices, neighbours: Indices) -> None:
    """Fill the lists from a mask. `neighbours` needs one spare entry."""
    count = 0
    for u in range(len(mask)):
        for v in range(len(mask)):
            neighbours[np.uintp(count)] = v
            count += mask[u, v]  # without a branch, which could not be predicted
        starts[u + 1] = count
