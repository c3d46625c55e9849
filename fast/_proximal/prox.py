"""The terms of a variant, sorted by how a solver treats them, and their joint prox."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core.internal import Pairs, Projection, Term, by_prox, shrunk, traits_of

_NUDGE = 1e-7  # of a weight's scale: the step of a Jacobian by differences, about the root of the rounding


class Prox(Projection):
    """Ridges and limits fold into the prox of at most one other term. Rows act on it by their multipliers.

    Signed graphs have `widths`, as in `Scales`, and their kinks at zero fold in too.
    """

    def __init__(self, terms: Sequence[Term], pairs: Pairs, widths: Array | None = None) -> None:
        super().__init__(terms, pairs, 0.0 if widths is None else np.where(widths < np.inf, -np.inf, 0.0))
        self.widths = widths
        self._ridges: list[Term] = []
        self._strength, self._pull = 0.0, 0.0
        for term in terms:
            if ridge := traits_of(term).ridge:
                strength, centre = ridge(pairs)
                self._ridges.append(term)
                self._strength, self._pull = self._strength + strength, self._pull + strength * centre
        self.inner = next(iter(by_prox(terms)), None)
        self.smooth = [term for term in terms if traits_of(term).has_gradient and term is not self.inner]

    def value(self, weights: Array) -> float:
        """The penalties that the prox covers, none of which depends on the diagonal."""
        none = np.zeros((self.pairs.graphs, self.pairs.n))
        value = sum(term.value(weights, none, self.pairs) for term in (*self._ridges, self.inner) if term)
        kinks = 0.0 if self.widths is None else -self.widths[weights < 0] @ weights[weights < 0]
        return value + float(kinks)

    def __call__(self, point: Array, metric: Array, goal: float = 0.0) -> Array:
        if self._ridges:
            point, metric = (metric * point + self._pull) / (metric + self._strength), metric + self._strength
        return super().__call__(point, metric, goal)

    def _within_limits(self, point: Array, metric: Array) -> Array:
        if self.inner is None:
            point = point if self.widths is None else shrunk(point, self.widths / metric)
            return super()._within_limits(point, metric)
        if self.widths is not None:
            return traits_of(self.inner).signed_prox(
                point, metric, self.widths, self.lower, self.upper, self.pairs
            )
        return self.inner.prox(point, metric, self.lower, self.upper, self.pairs)

    def _jacobian(self, point: Array, metric: Array) -> Any:
        """A term's prox works pair by pair, so one difference for each graph gives the whole derivative."""
        from scipy.sparse import csr_array

        if self.inner is None:
            return super()._jacobian(point, metric)
        T, m = point.shape
        start, parts = self._within_limits(point, metric), []
        nudges = _NUDGE * (np.abs(point).max(axis=0) + metric.max(axis=0) ** -0.5)
        for t in range(T):
            nudged = point.copy()
            nudged[t] += nudges
            change = (self._within_limits(nudged, metric) - start) / nudges
            graph, pair = np.nonzero(np.abs(change) > _NUDGE)
            parts.append((change[graph, pair] / metric[t, pair], graph * m + pair, t * m + pair))
        values, rows, columns = map(np.concatenate, zip(*parts, strict=True))
        return csr_array((values, (rows, columns)), (T * m, T * m))
