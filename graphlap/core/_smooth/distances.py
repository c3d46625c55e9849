"""The squared distances of a smooth-signal problem, and the search for short ones without an n-by-n array."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arrays import EPS, Array, Indices, row_blocks, upper_pairs
from graphlap._support.cores import own_threads, thread_count
from graphlap.core._inputs.statistic import Factored

NEAREST = 24  # neighbours kept for each vertex. With 10 edges a vertex, few need a look beyond them.
_TREE_DIMENSIONS = 10  # above this, products of blocks are quicker than a k-d tree
_WIDER = 8  # times as many neighbours, which the tree gives before a vertex is compared with all others
_CLEAR = 1e3  # times its rounding: the least that a distance from products must be, to be used
_BLOCK = 1 << 19  # distances at a time


class Near(NamedTuple):
    """Some vertices' nearest neighbours, a row for each. No other vertex is nearer than `beyond`."""

    j: Indices
    z: Array  # ascending lower limits, which are infinite where the mask leaves no more neighbours
    beyond: Array


class Distances:
    """`source` is the matrix Z, or points. `mask` is sparse, or None if every pair is allowed."""

    def __init__(self, source: Array | Factored, mask: Any) -> None:
        self.source, self.mask = source, mask
        self.n = len(source.F if isinstance(source, Factored) else source)
        self._near: Near | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Distances, (self.source, self.mask)  # without what has been searched so far

    def at(self, i: Indices, j: Indices) -> Array:
        """The distances of those pairs, from the differences of the caller's own numbers."""
        source = self.source
        return source.distances(i, j) * source.count if isinstance(source, Factored) else source[i, j]

    def nearest(self, count: int = NEAREST) -> Near:
        """At least that many of each vertex's allowed neighbours, if there are so many other vertices."""
        count = min(count, self.n - 1)
        if self._near is None or self._near.j.shape[1] < count:
            self._near = self._search(np.arange(self.n), count) if self.mask is None else self._listed(count)
        return self._near

    def closer(self, u: Array, most: int) -> tuple[Indices, bool]:
        """The keys of the allowed pairs that may have 2z < u_i + u_j, and whether that is all of them.

        Such a pair has z < u at one of its ends. So a vertex needs a look beyond its nearest neighbours only
        if its u reaches past them. If the looks find over `most` pairs, each vertex keeps its keenest.
        """
        if self.mask is not None:
            i, j, z = self._allowed
            return self.keys(i, j, 2 * z <= u[i] + u[j]), True
        rows = np.arange(self.n)
        near = self.nearest()
        found = []
        for is_last in (False, True):
            found.append(self.keys(rows[:, None], near.j, 2 * near.z <= u[rows, None] + u[near.j]))
            rows, count = rows[u[rows] >= near.beyond], min(_WIDER * near.j.shape[1], self.n - 1)
            if is_last or self._tree is None or not 0 < len(rows) * count <= 4 * most:
                break
            near = self._search(rows, count)
        each, is_whole = max(most // max(len(rows), 1), 1), True
        for part, block in self._blocks(rows):
            block -= u / 2
            wanted = block <= u[part, None] / 2
            if each < self.n and np.count_nonzero(wanted) > max(each * len(part), most):
                np.put_along_axis(wanted, np.argpartition(block, each, axis=1)[:, each:], False, 1)
                is_whole = False
            found.append(self.keys(part[:, None], np.arange(self.n), wanted))
            most -= len(found[-1])
        return distinct(np.concatenate(found)), is_whole

    def keys(self, i: Indices, j: Indices, chosen: Any) -> Indices:
        """One number for each chosen pair, which is i n + j with i < j."""
        i, j = (ends[chosen] for ends in np.broadcast_arrays(i, j))
        return np.minimum(i, j) * self.n + np.maximum(i, j)

    @cached_property
    def _allowed(self) -> tuple[Indices, Indices, Array]:
        i, j, _ = upper_pairs(self.mask)
        return i, j, self.at(i, j)

    def _listed(self, count: int) -> Near:
        first, second, z = self._allowed
        i = np.append(first, second)
        j = np.append(second, first)
        z = np.tile(z, 2)
        order = np.lexsort((z, i))
        rank = np.arange(len(i)) - np.searchsorted(i[order], i[order])
        kept, rank = order[rank < count], rank[rank < count]
        near = Near(np.zeros((self.n, count), np.int64), np.full((self.n, count), np.inf), np.zeros(self.n))
        near.j[i[kept], rank], near.z[i[kept], rank] = j[kept], z[kept]
        return near

    @cached_property
    def _points(self) -> Array:
        """The points, measured from one in their middle, so that a far origin costs no digits."""
        assert isinstance(self.source, Factored)
        every = np.arange(self.n)
        rough = self.source.rows(every, every[:1])
        middle = np.abs(rough - np.median(rough[:: 1 + self.n // 100], axis=0)).sum(axis=1).argmin()
        return self.source.rows(every, every[[middle]])

    @cached_property
    def _squares(self) -> Array:
        return np.asarray(np.einsum("ij,ij->i", self._points, self._points))

    @property
    def _rounding(self) -> float:
        """The relative error of a sum over the coordinates, at its worst."""
        return 4 * EPS * (self._points.shape[1] + 4)

    def _at_least(self, z: Array, rows: Indices) -> Array:
        """Distances from those vertices, by differences of `_points`, less what rounding may have added."""
        return np.asarray(z * (1 - self._rounding) - 8 * EPS * np.sqrt(self._squares[rows, None] * z))

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        is_low = isinstance(self.source, Factored) and self.source.count <= _TREE_DIMENSIONS
        return KDTree(self._points) if is_low else None

    def _blocks(self, rows: Indices) -> Iterator[tuple[Indices, Array]]:
        """Lower limits on the distances from those vertices to all, and infinity to themselves."""
        from scipy.spatial.distance import cdist

        for part in (rows[some] for some in row_blocks(len(rows), self.n, _BLOCK)):
            if not isinstance(self.source, Factored):
                block = self.source[part]
            else:
                squares = self._squares * (1 - self._rounding)
                block = -2 * self._points[part] @ self._points.T
                block += squares
                block += squares[part, None]
                block[range(len(part)), part] = np.inf
                # Products lose the distances within a cluster that is far from the others.
                lost = _CLEAR * self._rounding * squares[part] > block.min(axis=1)
                exact = cdist(self._points[part[lost]], self._points, "sqeuclidean")
                block[lost] = self._at_least(exact, part[lost])
            block[range(len(part)), part] = np.inf
            yield part, block

    def _search(self, rows: Indices, count: int) -> Near:
        if self._tree is not None:
            # Neighbours in the tree are asked for one after another, which spares the cache.
            order = np.argsort(np.argsort(self._tree.indices)[rows])
            with own_threads():
                z, j = self._tree.query(self._points[rows[order]], count + 1, workers=thread_count())
            z[order], j[order] = z.copy(), j.copy()
            # Among copies of a point, the point itself may come anywhere in its list, or not at all.
            others = j != rows[:, None]
            others[:, -1] &= ~others.all(axis=1)
            z, j = self._at_least(z[others].reshape(-1, count) ** 2, rows), j[others].reshape(-1, count)
        else:
            parts = []
            for _, block in self._blocks(rows):
                least = np.argpartition(block, count - 1, axis=1)[:, :count]
                least = np.take_along_axis(least, np.take_along_axis(block, least, 1).argsort(axis=1), 1)
                parts.append((np.take_along_axis(block, least, 1), least))
            z, j = map(np.concatenate, zip(*parts, strict=True))
        return Near(j, z, z[:, -1] if count < self.n - 1 else np.full(len(rows), np.inf))


def distinct(keys: Indices) -> Indices:
    """The keys in order, each once. Sorting is several times quicker here than `np.unique`, which hashes."""
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) > 0]
