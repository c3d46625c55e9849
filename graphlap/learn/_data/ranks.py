"""Rank correlations, which depend only on the order of the values within each column."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core.internal import Samples

# Up to this many rows, one product over all pairs of rows is used. Its cost is quadratic in the rows, but
# it spares a call to SciPy, which sorts, for each pair of columns.
_FEW_ROWS = 3000


@dataclass(frozen=True, eq=False)
class Ranks:
    """The complete training rows, with each column sorted, among which any value can be ranked."""

    ordered: Array  # a row for each vertex

    @classmethod
    def of(cls, data: Samples) -> "Ranks":
        return cls(np.sort(data.values[data.complete].T.astype(float, order="C"), axis=1))

    def __call__(self, data: Samples) -> Samples:
        """Each value's rank, less the mean rank. Ties share theirs."""
        ranks = np.empty(data.values.shape)
        for j, known in enumerate(self.ordered):
            below, up_to = (np.searchsorted(known, data.values[:, j], side) for side in ("left", "right"))
            ranks[:, j] = (below + up_to - len(known)) / 2
        ranks[np.isnan(data.values)] = np.nan
        return replace(data, values=ranks, exact=None)


def kendall(data: Samples) -> Array:
    """sin(πτ/2) of the complete rows, which is the correlation of Gaussian columns whose tau-b is τ."""
    rows = data.values[data.complete]
    tau = _tau_by_signs(rows) if len(rows) <= _FEW_ROWS else _tau_by_sorting(rows)
    return np.sin(np.pi / 2 * tau)


def _tau_by_signs(rows: Array) -> Array:
    agreement = np.zeros((rows.shape[1], rows.shape[1]))
    for i in range(1, len(rows)):
        signs = np.sign(rows[:i] - rows[i]).astype(np.float32)  # sums of so few signs are exact
        agreement += signs.T @ signs
    return agreement / np.sqrt(np.outer(agreement.diagonal(), agreement.diagonal()))


def _tau_by_sorting(rows: Array) -> Array:
    from scipy.stats import kendalltau

    tau = np.eye(rows.shape[1])
    for i, j in combinations(range(len(tau)), 2):
        tau[i, j] = tau[j, i] = kendalltau(rows[:, i], rows[:, j]).statistic
    return tau
