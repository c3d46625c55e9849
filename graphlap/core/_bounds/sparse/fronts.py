"""The order in which a graph's vertices are eliminated, a few at a time, and what each step touches."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import Indices, pattern, rows_of

_GROUP = 64  # vertices eliminated together: fewer leave the time to Python, and more spend it on zeros
_ALIKE = 0.9  # a wide front joins the next if it touches this share of it, which saves copying it


class Front(NamedTuple):
    """One step of the elimination. Vertices go by their positions in the order."""

    own: slice  # those that it eliminates
    boundary: Indices  # the later ones that they then touch, in order. The last is the ground
    children: list[int]  # the earlier fronts whose boundaries begin in this one

    @property
    def size(self) -> int:
        return int(self.own.stop - self.own.start)

    @property
    def vertices(self) -> Indices:
        return np.concatenate([np.arange(self.own.start, self.own.stop), self.boundary])


@dataclass(frozen=True)
class Plan:
    """The fronts, and the position of each vertex. The ground comes last, and is never eliminated."""

    position: Indices
    fronts: list[Front]

    @classmethod
    def of(cls, size: int, ground: int, i: Indices, j: Indices) -> "Plan":
        """A plan in which each of those pairs meets in some front."""
        others = np.delete(np.arange(size), ground)
        inner = (i != ground) & (j != ground)
        graph = pattern(size, i[inner], j[inner])[others][:, others]
        order = _dissection(graph.indptr, graph.indices)
        graph = graph[order][:, order]
        earlier = graph.indices < rows_of(graph)
        leaders = _leaders(_parents(size - 1, rows_of(graph)[earlier], graph.indices[earlier]))
        grouped = np.argsort(leaders, kind="stable")
        graph = graph[grouped][:, grouped]
        position = np.argsort(np.append(others[order][grouped], ground))
        return cls(position, _fronts(graph.indptr, graph.indices, np.unique_counts(leaders).counts))

    @property
    def entries(self) -> int:
        """The size of the factor."""
        return sum(front.size * (front.size + len(front.boundary)) for front in self.fronts)

    @property
    def work(self) -> int:
        """About the multiplications that the factor takes."""
        return sum(front.size * (front.size + len(front.boundary)) ** 2 for front in self.fronts)

    @property
    def widest(self) -> int:
        return max((front.size + len(front.boundary) for front in self.fronts), default=0)


def _dissection(starts: np.ndarray, neighbours: np.ndarray) -> Indices:
    """An order that keeps the fronts narrow."""
    n = len(starts) - 1
    if n <= _GROUP or not len(neighbours):
        return np.arange(n)
    import pymetis

    graph = pymetis.CSRAdjacency(starts.astype(np.int64), neighbours.astype(np.int64))
    return np.asarray(pymetis.nested_dissection(graph)[0], np.int64)


def _parents(n: int, later: np.ndarray, earlier: np.ndarray) -> list[int]:
    """The elimination tree, from pairs sorted by their later vertex. The parent of a root is n."""
    parent, top = [n] * n, [n] * n  # `top` is a short cut towards the root
    for v, u in zip(later.tolist(), earlier.tolist(), strict=True):
        while u != v:
            above, top[u] = top[u], v
            if above == n:
                parent[u] = v
                break
            u = above
    return parent


def _leaders(parent: list[int]) -> Indices:
    """The last vertex of each one's group. Given room, a group joins its parent's, or else a sibling's."""
    n = len(parent)
    leader, size = list(range(n)), [1] * n
    sibling: dict[int, int] = {}
    for v, above in enumerate(parent):
        if above < n and size[above] + size[v] <= _GROUP:
            leader[v] = above
            size[above] += size[v]
            continue
        if above in sibling and size[sibling[above]] + size[v] <= _GROUP:
            leader[sibling[above]] = v
            size[v] += size[sibling[above]]
        sibling[above] = v
    for v in reversed(range(n)):
        leader[v] = leader[leader[v]]
    return np.array(leader, np.int64)


def _fronts(starts: np.ndarray, neighbours: np.ndarray, counts: np.ndarray) -> list[Front]:
    """The fronts for groups of those sizes. They are right for any grouping, which decides only the cost."""
    ground, stops = len(starts) - 1, np.cumsum(counts)
    fronts: list[Front] = []
    waiting: list[list[int]] = [[] for _ in range(len(counts) + 1)]
    for start, stop, children in zip((stops - counts).tolist(), stops.tolist(), waiting, strict=False):
        parts = [neighbours[starts[start] : starts[stop]], np.array([ground])]
        touched = np.unique(np.concatenate(parts + [fronts[child].boundary for child in children]))
        front = Front(slice(start, stop), touched[touched >= stop], children)
        width = front.size + len(front.boundary)
        if len(fronts) - 1 in children[-1:] and len(fronts[-1].boundary) >= max(_ALIKE * width, 4 * _GROUP):
            last = fronts.pop()
            front = Front(slice(last.own.start, stop), front.boundary, last.children + children[:-1])
        waiting[np.searchsorted(stops, front.boundary[0], side="right")].append(len(fronts))
        fronts.append(front)
    return fronts
