"""The numbers that a problem is about: entries of S, or the table that S is the product of.

S_ii + S_jj − 2S_ij loses every digit that two vertices share. So these give it from differences instead
(docs/reference/verdict.md, "The numbers that you gave").
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices, entries, row_blocks
from graphlap.core._inputs.exact import difference, difference_and_rest

_GATHERED = 1 << 15  # entries of the table that are copied at a time, so that they stay in cache
_MULTIPLIED = 1 << 19  # and as many for a product, where BLAS wants at least
_SHORTEST = 256  # this many columns
_SHORT_SUM = 128  # terms, beyond which a sum is taken in pairs so that its rounding does not grow

# A pair is close if its distance is below this share of S_ii + S_jj, of which it has then lost four digits.
_CLOSE = 1e-4
_SHARED = 1e-2  # if all distances from one vertex are below this share of its S_ii, all are taken afresh
_CHEAP = 1e5  # multiplications, up to which an exact product takes no longer than Python's own share


class Whole(NamedTuple):
    """S in doubles. An entry is off by less than `error` · ROUNDING · √(S_ii S_jj)."""

    S: Array
    error: float


class Apart(NamedTuple):
    """Every S_ii + S_jj − 2S_ij, without cancellation. `sizes` scales each vertex's rounding allowance."""

    distances: Array
    sizes: Array


@dataclass(frozen=True, eq=False)
class Stored:
    """S itself: a sparse matrix, or an array of doubles or of Fractions. `pairs` is the mask it states."""

    S: Any
    pairs: Any = None

    @property
    def is_rounded(self) -> bool:
        """Whether the doubles that this gives are only near the caller's numbers."""
        return bool(self.S.dtype == object)

    @cached_property
    def diagonal(self) -> Array:
        return np.asarray(self.S.diagonal(), float)

    def at(self, i: Indices, j: Indices) -> Array:
        return entries(self.S, i, j)

    def distances(self, i: Indices, j: Indices, unit: Array | None = None) -> Array:
        """S_ii + S_jj − 2S_ij, after dividing each row and column by its `unit`."""
        if unit is None and self.is_rounded:
            return self.apart.distances[i, j]
        first = self.diagonal[i]
        second = self.diagonal[j]
        between = self.at(i, j)
        if unit is not None:
            first = first / unit[i] ** 2
            second = second / unit[j] ** 2
            between = between / unit[i] / unit[j]
        total, rest = difference_and_rest(first, -second)
        return (total - 2 * between) + rest  # the difference is exact when its terms are close

    @cached_property
    def whole(self) -> Whole:
        """S rounded to doubles. It must be an array of Fractions."""
        return Whole(self.S.astype(float), 1.0)

    @cached_property
    def apart(self) -> Apart:
        """The exact distances of an array of Fractions. A negative one will cancel against the penalty."""
        distances = (self.S.diagonal()[:, None] + self.S.diagonal() - 2 * self.S).astype(float)
        return Apart(distances, -distances.min(axis=1))

    def among(self, vertices: Indices) -> "Stored":
        block = np.ix_(vertices, vertices)
        return Stored(self.S[block], None if self.pairs is None else self.pairs[block])


@dataclass(frozen=True, eq=False)
class Factored:
    """S = F Fᵀ / `count`, where F has a row for each vertex, from which its mean is taken if `centred`.

    F is `exact` if it holds the caller's own numbers: floats, 64-bit integers or Fractions. Otherwise it was
    computed, and columns that were equal may have come out a little apart. If `sharp`, the `whole` S is
    exact to one rounding, whatever that costs.
    """

    F: np.ndarray
    exact: bool = False
    centred: bool = False
    sharp: bool = False
    is_rounded = True  # as in `Stored`

    @property
    def count(self) -> int:
        return int(self.F.shape[1])

    def among(self, vertices: Indices) -> "Factored":
        return Factored(self.F[vertices], self.exact, self.centred)

    def rows(self, chosen: Indices, less: Indices | None = None) -> Array:
        """A copy of those rows of the factor, with the rows `less` subtracted before anything is rounded."""
        if len(parts := self._parts(len(chosen))) > 1:
            rows = np.empty((len(chosen), self.count))
            for part in parts:
                rows[part] = self.rows(chosen[part], less if less is None or len(less) == 1 else less[part])
            return rows
        rows = np.ascontiguousarray(self._offsets(chosen, less, slice(None)))  # NumPy then sums in pairs
        if self.centred:
            rows -= rows.mean(axis=1, keepdims=True)
        return rows

    def _offsets(self, chosen: slice | Indices, less: Indices | None, columns: slice) -> Array:
        """Some samples of `rows`. Centring subtracts the first sample, so that a constant is exactly zero."""
        own = self.F[chosen, columns]
        if less is None:
            return difference(own, self.F[chosen, :1]) if self.centred else own.astype(float)
        if not self.centred:
            return difference(own, self.F[less, columns])
        # Two columns may share a trend and differ by a constant, and both may dwarf what is left.
        if own.dtype == object:
            return difference(own - self.F[less, columns], self.F[chosen, :1] - self.F[less, :1])
        gap, rest = difference_and_rest(own, self.F[less, columns])
        first, first_rest = difference_and_rest(self.F[chosen, :1], self.F[less, :1])
        gap -= first
        rest -= first_rest
        return np.add(gap, rest, out=gap)

    def _parts(self, length: int) -> list[slice]:
        return list(row_blocks(length, self.count, _GATHERED))

    @cached_property
    def diagonal(self) -> Array:
        every = np.arange(len(self.F))
        return self.at(every, every)

    @property
    def means(self) -> Array:
        """The mean of each row of a `centred` F. That of a constant is exact."""
        return self.F[:, 0].astype(float) + self._mean_offsets

    @cached_property
    def _mean_offsets(self) -> Array:
        return np.asarray(sum(rows.sum(axis=1) for rows in self._chunks(slice(None), None))) / self.count

    def _chunks(self, chosen: slice | Indices, less: Indices | None) -> Iterator[Array]:
        n = len(self.F[chosen, :1])
        for columns in row_blocks(self.count, n, max(_MULTIPLIED, _SHORTEST * n)):
            yield self._offsets(chosen, less, columns)

    def at(self, i: Indices, j: Indices) -> Array:
        result = np.empty(len(i))
        for part in self._parts(len(i)):
            first = self.rows(i[part])
            result[part] = _mean_products(first, first if i is j else self.rows(j[part]))
        return result

    def distances(self, i: Indices, j: Indices, unit: Array | None = None) -> Array:
        """S_ii + S_jj − 2S_ij from the differences of rows, after dividing each by its `unit`."""
        result = np.empty(len(i))
        for part in self._parts(len(i)):
            a, b = i[part], j[part]
            gap = (
                self.rows(a, b)
                if unit is None
                else self.rows(a) / unit[a, None] - self.rows(b) / unit[b, None]
            )
            result[part] = _mean_products(gap, gap)
        return result

    @cached_property
    def whole(self) -> Whole:
        """S in doubles. A plain product's rounding grows as √count, so close pairs get the exact product."""
        if self.F.size * len(self.F) > _CHEAP and not self.sharp:
            S = np.zeros((len(self.F), len(self.F)))
            for rows in self._chunks(slice(None), None):
                if self.centred:
                    rows -= self._mean_offsets[:, None]
                S += rows @ rows.T
            S /= self.count
            root = np.sqrt(S.diagonal()) * math.sqrt(1 - _CLOSE)
            close = sum(np.count_nonzero(S[rows] > root[rows, None] * root) for rows in row_blocks(*S.shape))
            if close <= np.count_nonzero(root):  # each vertex is close to itself
                return Whole(S, 1 + math.sqrt(self.count) / 2)  # as Higham and Mary (2019) show
        return Whole(self._exact_product(slice(None), None), 1.0)

    @cached_property
    def apart(self) -> Apart | None:
        """The distances, recomputed relative to a nearby vertex. None if those from S are accurate enough."""
        distances, close = _distances_and_close(self.whole.S)
        sizes = self.whole.S.diagonal()
        shared = distances[0].max() < _SHARED * sizes[0]
        if shared:
            close = ~np.eye(len(close), dtype=bool)
        if not close.any():
            return None
        for v in range(len(close)):
            if close[v].any():
                group = np.append(v, np.flatnonzero(close[v]))
                nearer, still = _distances_and_close(self._exact_product(group, group[:1]))
                block = np.ix_(group, group)
                distances[block] = np.where(close[block], nearer, distances[block])
                close[block] &= still
        return Apart(distances, distances[0] if shared else sizes)

    def _exact_product(self, chosen: slice | Indices, less: Indices | None) -> Array:
        """The product of `rows` with themselves to one rounding, in memory close to the table's own.

        Each entry is split as in Ozaki's scheme (2012). The high parts have so few bits that all their
        products and sums are exact, and the rest is too small for its rounding to matter.
        """
        n = len(self.F[chosen, :1])
        sums, squares = np.zeros((2, n))
        for rows in self._chunks(chosen, less):
            sums += rows.sum(axis=1)
            squares += np.einsum("ij,ij->i", rows, rows)
        # Adding this rounds a row to multiples of 2⁻²⁵ of its norm.
        shift = np.ldexp(1.5, np.frexp(np.sqrt(squares))[1] + 27)[:, None]
        S, small = np.zeros((n, n)), np.zeros((n, n))
        for rows in self._chunks(chosen, less):
            rows -= sums[:, None] * (self.centred / self.count)
            high = (rows + shift) - shift
            S += high @ high.T
            small += (rows - high) @ (rows + high).T
        return (S + (small + small.T) / 2) / self.count


Statistic = Stored | Factored


def _mean_products(a: Array, b: Array) -> Array:
    """The mean of a·b along each row, with a rounding that does not grow with its length."""
    count = a.shape[1]
    return np.asarray((np.einsum("ij,ij->i", a, b) if count <= _SHORT_SUM else (a * b).sum(axis=1)) / count)


def _distances_and_close(S: Array) -> tuple[Array, Flags]:
    half, limit = S.diagonal()[:, None] - S, _CLOSE * S.diagonal()
    distances = half + half.T
    close = distances < np.add(limit[:, None], limit, out=half)
    np.fill_diagonal(close, False)
    return distances, close


def binary_statistic(covariance: Array) -> Array:
    """The S of the paper's section VI-C: the covariance of binary columns, plus I/3."""
    return covariance + np.eye(len(covariance)) / 3
