"""Columns that wander as prices do. Any two such series correlate, whether or not they are related."""

import numpy as np

from graphlap._support.arrays import Flags
from graphlap.core._checks.rows import Profile, Rows

# k (1 − ρ₁) is about twice the number of independent samples in k rows. It is near k for noise, near 21
# for a year of daily temperatures, and near 4 for a random walk of any length.
_DRIFTS = 10.0
_LEAST_ROWS = 30  # with fewer, noise comes near that limit
_SHARE = 0.25  # of the columns, and at least two: one may just be what the rows are sorted by


def drifting_columns(rows: Rows, profile: Profile, usable: Flags) -> Flags:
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
