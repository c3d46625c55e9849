"""A set of weights, factorised: its objective and its error bound."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Self

import numpy as np

from graphlap._support.arrays import EPS, Array, Flags
from graphlap.core.internal import ROUNDING, allowance
from graphlap.fast._factor.graph import Graph
from graphlap.fast._factor.network import Network
from graphlap.fast._factor.trace import trace_of_square

# Any answer has a few faint edges. Removing them costs a factorisation, so more than this share must be
# (speed.py rows).
_MANY_SPECKS = 0.01
_NEGLIGIBLE = 0.01  # of e², which may be added to it to save a second trace


class Point(ABC):
    """A graph on a network, with the Cholesky factor of its grounded Laplacian. C is that one's inverse.

    The objective is infinite if the Laplacian is not definite, and nothing else may then be asked.
    """

    network: Network
    graph: Graph
    degrees: Array
    objective: float
    variances: Array  # the diagonal of C

    @abstractmethod
    def moved_to(self, graph: Graph) -> Self:
        """Another point of this sort, on some of the same pairs."""

    @abstractmethod
    def _error_with(self, d: Array) -> float:
        """e, for the Δ that changes C's diagonal to d. `_size_of` does most of the work."""

    @cached_property
    def kappa(self) -> Array:
        """κ at the graph's edges."""
        return self.network.kappa_for(self.graph, self.graph.w)

    @cached_property
    def _sizes(self) -> Array:
        """The size of each vertex's row. A signed graph's degree can be far less, since its terms cancel."""
        if self.network.kind == "signed":
            return self.graph._replace(w=np.abs(self.graph.w)).degrees(self.network.N)
        return np.abs(self.degrees)

    @cached_property
    def rounding(self) -> float:
        """The share of `error` that stands for the rounding of the factorisation."""
        return allowance(self.network.kind, self._sizes, self.variances + self.network.input_rounding)

    @property
    def noise(self) -> float:
        """How far rounding can move the objective."""
        factoring = ROUNDING * float(self._sizes @ (self.variances + self.network.input_rounding))
        return factoring + 8 * EPS * (abs(self.objective) + self.network.N)

    @cached_property
    def error(self) -> float:
        """e = ‖Θ^½ Δ Θ^½‖_F, where Δ closes the slack of used and violated pairs."""
        return math.inf if self.objective == math.inf else self._error_with(self._wanted_variances)

    @cached_property
    def least_error(self) -> float:
        """`error`, or a GGL's e by the edges' slack if that is less, as when rounding dominates."""
        if not self.network.is_ggl or self.objective == math.inf:
            return self.error
        return min(self.error, self._error_with(self.variances))

    def specks(self) -> Flags | None:
        """The edges whose weights are below the error, if they are many, as with an exact covariance."""
        specks = (np.abs(self.graph.w * self.kappa) < self.error) & self.network.kinked(self.graph)
        return specks if np.count_nonzero(specks) > _MANY_SPECKS * len(specks) else None

    @cached_property
    def _wanted_variances(self) -> Array:
        """The diagonal of C + Δ in the bound: that of K for a GGL, and otherwise that of C."""
        if not self.network.is_ggl:
            return self.variances
        unit = np.ones(self.network.N)
        unit[-1] = 0.0  # the ground
        return unit

    def _size_of(self, d: Array, closing: Graph) -> float:
        """√tr(LΔLΔ) and the rounding, for the Δ that has those entries and changes C's diagonal to d."""
        shift = d - self.variances
        square = trace_of_square(self.degrees, self.graph, shift, closing)
        # The trace's terms cancel, and leave ε of their sizes. A crude limit on those is mostly enough.
        terms = (2 * self._sizes.max()) ** 2 * (2 * closing.w @ closing.w + shift @ shift)
        if ROUNDING * terms > _NEGLIGIBLE * square:
            L, delta = self.graph._replace(w=-np.abs(self.graph.w)), closing._replace(w=np.abs(closing.w))
            terms = trace_of_square(np.abs(self.degrees), L, np.abs(shift), delta)
        square = abs(square) + ROUNDING * terms
        return math.sqrt(square) + self.rounding if math.isfinite(square) else math.inf


def objective_of(kappa: Array, w: Array, pivots: Array | None) -> float:
    """The objective, given the diagonal of the Cholesky factor. It is infinite if there is no factor."""
    objective = math.inf if pivots is None else float(kappa @ w - 2 * np.log(pivots).sum())
    return objective if math.isfinite(objective) else math.inf
