"""Grouping columns into supernodes, and what the factor will then cost.

A supernode is s consecutive columns that share their t rows below. Its *front* is the dense matrix on all
m = s + t of those rows.
"""

from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import Indices
from graphlap.fast._factor.supernodal.ordering import ROOT, elimination_tree, places, postorder
from graphlap.fast._jit.compile import helper, kernel
from graphlap.fast._jit.lanes import LINE, WIDTH

# Nanoseconds that a front costs, factor and inverse together (benchmarks/scale.py costs).
_PER_FRONT = 100.0
_PER_PASSED_ENTRY = 0.8  # of the t² that go to and from the parent
_PER_OWN_ENTRY = 1.5  # of the s·m
_PER_PRODUCT = 0.09  # of the Σ (m − k)² over its columns k


class Supernodes(NamedTuple):
    """The supernodes in postorder. Number k has the columns first[k]:first[k + 1] of `order`."""

    order: Indices
    first: Indices
    parent: Indices
    size: Indices  # m
    stride: Indices  # of the front's rows, which are whole lanes
    offset: Indices  # of the front, in the room that all share on one thread
    opens: Indices  # the first child, or ROOT for a leaf
    room: int
    seconds: float  # predicted, for one factor and its inverse

    @classmethod
    def of(cls, order: Indices, i: Indices, j: Indices) -> "Supernodes":
        order, parent, size = elimination_tree(order, i, j)
        top, own = np.arange(len(order)), np.ones(len(order), np.int64)
        nanoseconds = _merge(parent, own, size, top)

        heads = np.flatnonzero(top == np.arange(len(order)))
        number = np.searchsorted(heads, top)
        renumbered, parent = postorder(np.where(parent[heads] == ROOT, ROOT, number[parent[heads]]))
        order = order[np.argsort(places(renumbered)[number], kind="stable")]
        first, size = np.append(0, np.cumsum(own[heads[renumbered]])), size[heads[renumbered]]

        stride = -(-size // WIDTH) * WIDTH
        stride += LINE * (stride % (4 * WIDTH) == 0)  # or a column would fall into one set of the cache
        offset, opens = np.empty_like(size), np.full(len(size), ROOT)
        room = stack(parent, size * stride, np.zeros_like(size), opens, offset)
        return cls(order, first, parent, size, stride, offset, opens, room, nanoseconds / 1e9)

    def order_with(self, i: Indices, j: Indices) -> Indices:
        """This order, mended for other pairs: one that crosses a separator has an end moved into that.

        Left where it is, such a pair would join two whole subtrees, and slow the factor many times over.
        """
        place, home = places(self.order), homes(self.first)
        a, b = np.minimum(place[i], place[j]), np.maximum(place[i], place[j])
        above, wanted = home[a], home.copy()
        while len(a):
            crosses = above > home[b]
            np.maximum.at(wanted, a[crosses], above[crosses])
            below = above < home[b]
            a, b, above = a[below], b[below], self.parent[above[below]]
            above[above == ROOT] = len(self.size)
        return self.order[np.argsort(wanted, kind="stable")]

    @property
    def entries(self) -> int:
        """How many numbers the factor holds."""
        return int(np.diff(self.first) @ self.size)

    @property
    def memory(self) -> int:
        """The bytes of the factor, its indices and its fronts."""
        return 8 * (self.entries + 2 * int(self.size.sum()) + self.room)


def homes(first: Indices) -> Indices:
    """The supernode of each column."""
    return np.repeat(np.arange(len(first) - 1), np.diff(first))


def dense_seconds(n: int) -> float:
    """What a dense factor and its inverse cost, by the same forecast."""
    return (_PER_OWN_ENTRY * n * n + _PER_PRODUCT * n**3 / 3) / 1e9


@helper
def front_cost(s: int, m: int) -> float:
    """The nanoseconds that a front is forecast to take."""
    t, edge = float(m - s), WIDTH / 2  # a row wastes half of its last lanes
    products = ((m + edge) ** 3 - (t + edge) ** 3) / 3
    return _PER_FRONT + _PER_PASSED_ENTRY * t * t + _PER_OWN_ENTRY * s * m + _PER_PRODUCT * products


@kernel
def _merge(parent: Indices, own: Indices, size: Indices, top: Indices) -> float:
    """Merge columns into their parents' supernodes, first where that adds no zeros and then where it pays.

    Each supernode ends with its s in `own` and its m in `size`, at its last column, which is the `top` of
    all its columns. Gives the cost of them all.
    """
    for u in range(len(parent)):
        v = parent[u]
        if v != ROOT and own[v] == 1 and size[u] - own[u] == size[v]:
            top[u] = v
            own[v] = own[u] + 1
            size[v] = size[u]
    for u in range(len(parent) - 1, -1, -1):
        top[u] = top[top[u]]
    total = 0.0
    for u in range(len(parent)):
        if top[u] != u:
            continue
        s, alone = own[u], front_cost(own[u], size[u])
        v = ROOT if parent[u] == ROOT else top[parent[u]]
        if v != ROOT and front_cost(own[v] + s, size[v] + s) <= front_cost(own[v], size[v]) + alone:
            top[u] = v
            own[v] = own[v] + s
            size[v] = size[v] + s
        else:
            total += alone
    for u in range(len(parent) - 1, -1, -1):
        top[u] = top[top[u]]
    return total


@kernel
def stack(parent: Indices, area: Indices, odd: Indices, opens: Indices, offset: Indices) -> int:
    """Place the fronts on two stacks, for even and odd depths, and give the room that both take.

    A front is needed from its first child's turn until its own, and the inverse takes the same turns
    backwards. `odd` starts all zero, and `opens` as ROOT.
    """
    for k in range(len(parent) - 1, -1, -1):
        if parent[k] != ROOT:
            odd[k], opens[parent[k]] = 1 - odd[parent[k]], k
    even_top = odd_top = even_room = odd_room = 0
    for k in range(len(parent) - 1, -1, -1):
        kept = 0 if opens[k] == ROOT else area[k]
        freed = area[parent[k]] if parent[k] != ROOT and opens[parent[k]] == k else 0
        if odd[k]:
            offset[k], odd_room = odd_top, max(odd_room, odd_top + area[k])
            odd_top, even_top = odd_top + kept, even_top - freed
        else:
            offset[k], even_room = even_top, max(even_room, even_top + area[k])
            even_top, odd_top = even_top + kept, odd_top - freed
    for k in range(len(parent)):
        offset[k] += odd[k] * even_room
    return even_room + odd_room
