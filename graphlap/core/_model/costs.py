"""K = S + H of a sparse problem, entry by entry: all that a solver reads of it."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from graphlap._support.arrays import Array, Indices, entries, upper_pairs
from graphlap.core._inputs.statistic import Factored, Statistic
from graphlap.core._types import FREE_DIAGONAL, Kind

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Costs:
    """The entries of K, and the κ of docs/reference/algorithms.md.

    Attributes
    ----------
    diagonal
        That of K.
    mask
        None if every pair is allowed, in which case `statistic` is `Factored`.
    """

    def __init__(
        self,
        statistic: Statistic,
        kind: Kind,
        alpha: Any,  # a number, or a dense or sparse matrix
        penalize_diagonal: bool,
        mask: "csr_array | None",
    ) -> None:
        self.statistic, self.kind, self.alpha, self.mask = statistic, kind, alpha, mask
        self.n = len(statistic.diagonal)
        on_diagonal = np.full(self.n, alpha) if isinstance(alpha, float) else alpha.diagonal()
        self._added: Array = penalize_diagonal * on_diagonal
        self.diagonal: Array = statistic.diagonal + self._added

    @property
    def on_diagonal(self) -> Array:
        """What the penalty adds to the diagonal of S."""
        return self._added

    @cached_property
    def unit(self) -> Array:
        """κ is that of K_ij / (unit_i · unit_j), which for a GGL has a unit diagonal."""
        return np.sqrt(self.diagonal) if self.kind in FREE_DIAGONAL else np.ones(self.n)

    @cached_property
    def input_rounding(self) -> Array:
        """What the rounding of S adds to each C_ii in the allowance. Only a GGL's κ is affected by it."""
        return self.statistic.diagonal * (self.statistic.is_rounded and self.kind in FREE_DIAGONAL)

    def _alpha_at(self, i: Indices, j: Indices) -> float | Array:
        return self.alpha if isinstance(self.alpha, float) else entries(self.alpha, i, j)

    def at(self, i: Indices, j: Indices) -> Array:
        """K_ij, for i ≠ j."""
        return self.statistic.at(i, j) - self._alpha_at(i, j)

    def kappa(self, i: Indices, j: Indices) -> Array:
        """κ_ij, for i ≠ j. The penalty is added last, so that none of it is lost in rounding."""
        unit = self.unit
        distances = self.statistic.distances(i, j, unit if self.kind in FREE_DIAGONAL else None)
        added = self._added[i] / unit[i] ** 2 + self._added[j] / unit[j] ** 2
        return distances + added + 2 * self._alpha_at(i, j) / unit[i] / unit[j]

    @cached_property
    def allowed(self) -> tuple[Indices, Indices, Array]:
        """The mask's pairs i < j, sorted, and their κ. There must be a mask."""
        i, j, _ = upper_pairs(self.mask)
        return i, j, self.kappa(i, j)

    def positions(self, vertices: Indices) -> Array:
        """A point for each of those vertices, whose squared distances are κ without the penalty."""
        assert isinstance(self.statistic, Factored)
        G = self.statistic.rows(vertices, None if self.kind in FREE_DIAGONAL else vertices[:1])
        G /= self.unit[vertices, None] * np.sqrt(self.statistic.count)
        return G
