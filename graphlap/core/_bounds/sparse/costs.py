"""κ as the checker computes it, from the problem's own numbers and with none of the solver's formulas."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Indices, entries, is_sparse, row_blocks, upper_pairs
from graphlap.core._bounds.sparse.screen import Cloud, open_pairs
from graphlap.core._inputs.exact import difference_and_rest
from graphlap.core._inputs.statistic import Factored
from graphlap.core._model.algebra import ROUNDING
from graphlap.core._model.plain import PlainProblem
from graphlap.core._plain.kappa import input_rounding, kappa_of
from graphlap.core._plain.problem import Problem
from graphlap.core._types import FREE_DIAGONAL

_GATHERED = 1 << 15  # entries of a table that are handled at a time, so that they stay in cache
_FEWEST_SCREENED = 500  # vertices, up to which a pass over all pairs is as quick


class JudgedCosts:
    """K of a dense or a sparse problem, pair by pair.

    Attributes
    ----------
    is_rounded
        Whether S is known only through the numbers that it is computed or rounded from.
    diagonal, unit
        The diagonal of K. κ is that of K_ij / (unit_i · unit_j), which for a GGL has a unit diagonal.
    """

    def __init__(self, problem: PlainProblem) -> None:
        self._problem, S, every = problem, problem._statistic, np.arange(problem.n)
        self.kind, self.n, self.mask = problem.kind, problem.n, problem.mask
        self.is_rounded = S.is_rounded
        self._S = _Table(S) if isinstance(S, Factored) else S.S
        self._on_diagonal = self._alpha(every, every) * problem.penalize_diagonal
        variances = self._S.mean_squares(every) if isinstance(self._S, _Table) else S.diagonal
        self.diagonal: Array = variances + self._on_diagonal
        self.unit: Array = np.sqrt(self.diagonal) if self.kind in FREE_DIAGONAL else np.ones(self.n)
        self._scale = self.unit if self.kind in FREE_DIAGONAL else None

    def _alpha(self, i: Indices, j: Indices) -> Array:
        alpha = self._problem.alpha
        return np.full(len(i), alpha) if isinstance(alpha, float) else entries(alpha, i, j)

    def kappa(self, i: Indices, j: Indices) -> Array:
        """κ_ij, for i ≠ j."""
        a, b = self.unit[i], self.unit[j]
        penalty = self._on_diagonal[i] / a / a + self._on_diagonal[j] / b / b + 2 * self._alpha(i, j) / a / b
        if isinstance(S := self._S, _Table):
            return S.mean_squares(i, j, self._scale) + penalty
        if self.kind in FREE_DIAGONAL:
            return 2 - 2 * (entries(S, i, j) - self._alpha(i, j)) / a / b
        if S.dtype == object:
            return np.asarray(S[i, i] + S[j, j] - 2 * S[i, j], float) + penalty
        (first, low), (second, lower) = (
            difference_and_rest(S.diagonal()[v], entries(S, i, j)) for v in (i, j)
        )
        return (first + second) + (low + lower) + penalty

    @cached_property
    def listed(self) -> tuple[Indices, Indices] | None:
        """Pairs i < j on which the problem has the same optimum, if they can be gone through one by one.

        They are those of a sparse mask, or else those that the triangle inequality leaves.
        """
        if is_sparse(self.mask):
            return upper_pairs(self.mask)[:2]
        if self.mask is not None or self.n <= _FEWEST_SCREENED:
            return None
        every, count, alpha = np.arange(self.n), self._S.count, self._problem.alpha
        points = self._S.gaps(every, every[:1], self._scale) / np.sqrt(count)
        # A GGL's scaling came before the difference, and so is rounded as a vector of length 1 is.
        size = np.linalg.norm(points, axis=1).max() + (self._scale is not None)
        # A detour pays the diagonal's penalty at k twice, and that of two pairs in place of one.
        most = alpha.max() if is_sparse(alpha) else alpha
        least = 0.0 if is_sparse(alpha) else alpha / self.unit.max() ** 2
        margin = (self._on_diagonal.max() + 2 * most) / self.unit.min() ** 2 * (1 + 8 * ROUNDING) - least
        return open_pairs(Cloud(points, margin, 2 * ROUNDING * (count + 8) * size))

    def floor(self, order: Indices) -> Callable[[slice, slice], Array]:
        """For pairs that are not `listed`: blocks of κ in that order, less what rounding may add."""
        problem = self._problem
        if isinstance(problem, Problem):
            lowered = 2 * ROUNDING * (input_rounding(problem) / self.unit**2)
            kappa = kappa_of(problem) * (1 - ROUNDING) - lowered[:, None] - lowered
            kappa[~problem.mask] = np.inf
            return lambda rows, columns: kappa[np.ix_(order[rows], order[columns])]
        unit, count = self.unit[order], self._S.count
        G = self._S.gaps(order, order[:1], self._scale) / np.sqrt(count)
        squares = np.einsum("ij,ij->i", G, G)
        # The first term covers the product, and the second a GGL's scaling, which came before the difference.
        lowered = ROUNDING * ((count + 8) * squares + 4 * np.sqrt(squares) * (self.kind in FREE_DIAGONAL))
        own = squares - lowered + self._on_diagonal[order] / unit**2 * (1 - ROUNDING)
        alpha: Any = problem.alpha * 2 * (1 - ROUNDING)
        weights = alpha[order][:, order] if is_sparse(alpha) else None
        left = np.column_stack([G, own, np.ones(len(G)), (alpha if weights is None else 0.0) / unit])
        right = np.column_stack([-2 * G, np.ones(len(G)), own, 1 / unit])

        def block(rows: slice, columns: slice) -> Array:
            kappa: Array = left[rows] @ right[columns].T
            if weights is not None:
                part = weights[rows, columns].tocoo()
                kappa[part.row, part.col] += part.data / unit[rows][part.row] / unit[columns][part.col]
            return kappa

        return block


class _Table:
    """The caller's table as doubles and what those leave out, with samples measured from the first."""

    def __init__(self, S: Factored) -> None:
        self._centred, self.count, self._low, F = S.centred, S.count, None, S.F
        if F.dtype == object:  # Fractions stay exact until the last step
            self._high = F - F[:, :1] * S.centred
            return
        if F.dtype.kind == "f" and not S.centred:
            self._high = np.ascontiguousarray(F, float)
            return
        self._high, low = np.empty(F.shape), np.empty(F.shape)
        for rows in row_blocks(len(F), S.count, _GATHERED):
            self._high[rows], low[rows] = difference_and_rest(F[rows], F[rows, :1] * S.centred)
        self._low = low if low.any() else None

    def gaps(self, i: Indices, j: Indices | None = None, unit: Array | None = None) -> Array:
        """The rows i of the factor of S, less the rows j, after dividing each by its `unit`."""
        if j is not None and unit is not None:
            return self.gaps(i) / unit[i, None] - self.gaps(j) / unit[j, None]
        gaps = np.asarray(self._high[i] if j is None else self._high[i] - self._high[j], float)
        if self._low is not None:
            gaps += self._low[i] if j is None else self._low[i] - self._low[j]
        return gaps - gaps.mean(axis=1, keepdims=True) if self._centred else gaps

    def mean_squares(self, i: Indices, j: Indices | None = None, unit: Array | None = None) -> Array:
        result = np.empty(len(i))
        for part in row_blocks(len(i), self.count, _GATHERED):
            result[part] = np.square(self.gaps(i[part], None if j is None else j[part], unit)).mean(axis=1)
        return result
