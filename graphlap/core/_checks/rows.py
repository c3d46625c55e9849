"""The rows that the checks on the data look at, and the columns that wander along them as prices do."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices, row_blocks
from graphlap.core._inputs.samples import Moments, Samples

# k (1 − ρ₁) is about twice the number of independent samples in k rows. It is near k for noise, near 21
# for a year of daily temperatures, and near 4 for a random walk of any length.
_DRIFTS = 10.0
_LEAST_ROWS = 30  # with fewer, noise comes near that limit
_SHARE = 0.25  # of the columns, and at least two: one may just be what the rows are sorted by

BLOCK = 1 << 16  # entries at a time, so that several reductions find them in cache
_SPREAD = 0.5  # positive values whose deviation is over this share of their mean must be skewed
_GLANCE = 256  # rows that show whether a table holds only whole numbers
_ALL = slice(None)


class Profile(NamedTuple):
    """Each column's mean, variance and extremes."""

    mean: Array
    variance: Array
    low: Array
    high: Array

    @property
    def are_amounts(self) -> bool:
        """Whether most columns are like counts or rainfall: never negative, and often near zero."""
        return bool(np.mean((self.low >= 0) & (self.variance > (_SPREAD * self.mean) ** 2)) > 0.5)


@dataclass(frozen=True)
class CheckedRows:
    """The `kept` rows of `values`. A gap, where those are kept, counts as its column's mean."""

    values: np.ndarray
    kept: Indices
    gaps: Array  # the share of each column that is filled
    fill: Array | None = None

    @classmethod
    def of(cls, data: Samples, keeps_gaps: bool) -> "CheckedRows":
        k, n = data.values.shape
        if not (keeps_gaps and data.dropped):
            return cls(data.values, np.flatnonzero(data.complete), np.zeros(n))
        total = np.zeros(n)
        count = np.zeros(n)
        used = np.empty(k, dtype=bool)
        for part in row_blocks(k, n, BLOCK):
            seen = ~np.isnan(data.values[part])
            total += np.nansum(data.values[part], axis=0, dtype=float)
            count += seen.sum(axis=0)
            used[part] = seen.any(axis=1)
        return cls(data.values, np.flatnonzero(used), 1 - count / used.sum(), total / count)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.kept), self.values.shape[1]

    def take(self, rows: slice | Indices, columns: slice = _ALL) -> Array:
        """The chosen rows in double precision. They may be a view of the caller's table."""
        whole = len(self.kept) == len(self.values)
        block = self.values[rows if whole else self.kept[rows], columns].astype(float, copy=False)
        return block if self.fill is None else np.where(np.isnan(block), self.fill[columns], block)

    def spaced(self, most: int) -> Array:
        """At most so many rows, evenly spaced."""
        return self.take(slice(None, None, -(-len(self.kept) // most)))

    def are_whole(self) -> bool:
        glance = self.values[:: -(-len(self.values) // _GLANCE)]
        return np.array_equal(glance, glance.round(), equal_nan=True)

    def blocks(self) -> Iterator[Array]:
        k, n = self.shape
        return map(self.take, row_blocks(k, n, max(BLOCK, 64 * n)))

    def profile(self, known: Moments | None = None) -> Profile:
        """Profile the columns in one pass, which has only to find the extremes if the moments are `known`."""
        k, n = self.shape
        origin = self.take(slice(1))[0]  # which makes a constant column's variance exactly zero
        total = np.zeros(n)
        squares = np.zeros(n)
        low = origin.copy()
        high = origin.copy()
        for block in self.blocks():
            np.minimum(low, block.min(axis=0), out=low)
            np.maximum(high, block.max(axis=0), out=high)
            if known is None:
                moved = block - origin
                total += np.ones(len(moved)) @ moved
                squares += np.einsum("ij,ij->j", moved, moved)
        if known is not None:
            return Profile(known.mean, known.covariance.diagonal(), low, high)
        return Profile(origin + total / k, np.maximum(squares / k - (total / k) ** 2, 0.0), low, high)


def drifting_columns(rows: CheckedRows, profile: Profile, usable: Flags) -> Flags:
    """The `usable` columns that drift, if enough of them do to give false edges."""
    k, n = rows.shape
    squares, last = np.zeros(n), rows.take(slice(1))
    for block in rows.blocks() if k >= _LEAST_ROWS else ():
        steps = np.diff(block, axis=0, prepend=last)
        squares, last = squares + np.einsum("ij,ij->j", steps, steps), block[-1:]
        if np.count_nonzero(squares < 2 * _DRIFTS * profile.variance) < _SHARE * usable.sum():
            break  # as for most tables, within the first block
    drifts = usable & (squares > 0) & (squares < 2 * _DRIFTS * profile.variance)
    return drifts & (drifts.sum() >= max(2, _SHARE * usable.sum()))
