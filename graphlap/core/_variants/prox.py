"""The terms of a variant, sorted by how a solver treats them, and their joint prox."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core._variants.rows import Rows
from graphlap.core._variants.term import Pairs, Term

_NUDGE = 1e-7  # of a weight's scale: the step of a Jacobian by differences, about the root of the rounding


class Prox:
    """Ridges and limits fold into the prox of at most one other term. Rows act on it by their multipliers."""

    def __init__(self, terms: Sequence[Term], pairs: Pairs) -> None:
        self.pairs, self._strength, self._pull = pairs, 0.0, 0.0
        self.lower, self.upper = limits(terms, pairs)
        self._ridges = [term for term in terms if term._has("_ridge")]
        for strength, centre in (term._ridge(pairs) for term in self._ridges):
            self._strength, self._pull = self._strength + strength, self._pull + strength * centre
        self.inner = next(iter(_by_prox(terms)), None)
        self.smooth = [term for term in terms if term._has("gradient") and term is not self.inner]
        linear = [term for term in terms if term._has("rows")]
        self.rows = Rows(linear, pairs) if linear else None

    def value(self, weights: Array) -> float:
        """The penalties that the prox covers, none of which depends on the diagonal."""
        none = np.zeros((self.pairs.graphs, self.pairs.n))
        return sum(term.value(weights, none, self.pairs) for term in (*self._ridges, self.inner) if term)

    def __call__(self, point: Array, metric: Array, goal: float = 0.0) -> Array:
        """The prox of the weights `point`. The rows are met to a relative `goal`, or to rounding.

        With an infinite goal their multipliers stay as they are.
        """
        if self._ridges:
            point, metric = (metric * point + self._pull) / (metric + self._strength), metric + self._strength
        if self.rows is None:
            return self._within_limits(point, metric)

        def prox(flat: Array) -> Array:
            return self._within_limits(flat.reshape(point.shape), metric).ravel()

        def jacobian(flat: Array) -> Any:
            return self._jacobian(flat.reshape(point.shape), metric)

        return self.rows.meet(point.ravel(), metric.ravel(), prox, jacobian, goal).reshape(point.shape)

    def _within_limits(self, point: Array, metric: Array) -> Array:
        if self.inner is None:
            return np.minimum(np.maximum(point, self.lower), self.upper)
        return self.inner.prox(point, metric, self.lower, self.upper, self.pairs)

    def _jacobian(self, point: Array, metric: Array) -> Any:
        """How the weights answer a force. A term's prox works pair by pair, so T differences show it all."""
        from scipy.sparse import csr_array, diags_array

        if self.inner is None:
            return diags_array((((self.lower < point) & (point < self.upper)) / metric).ravel())
        (T, m), start, parts = point.shape, self._within_limits(point, metric), []
        nudges = _NUDGE * (np.abs(point).max(axis=0) + metric.max(axis=0) ** -0.5)
        for t in range(T):
            nudged = point.copy()
            nudged[t] += nudges
            change = (self._within_limits(nudged, metric) - start) / nudges
            graph, pair = np.nonzero(np.abs(change) > _NUDGE)
            parts.append((change[graph, pair] / metric[t, pair], graph * m + pair, t * m + pair))
        values, rows, columns = map(np.concatenate, zip(*parts, strict=True))
        return csr_array((values, (rows, columns)), (T * m, T * m))


def limits(terms: Sequence[Term], pairs: Pairs) -> tuple[Any, Any]:
    """The least and the greatest weights that all the terms allow."""
    lower, upper = 0.0, np.inf
    for low, high in (term._limits(pairs) for term in terms if term._has("_limits")):
        lower, upper = np.maximum(lower, low), np.minimum(upper, high)
    return lower, upper


def _by_prox(terms: Sequence[Term]) -> list[Term]:
    """The terms that have only a prox; or, if there are none, the first that has one at all."""
    able = [term for term in terms if term._has("prox")]
    return [term for term in able if not term._has("gradient")] or able[:1]


def why_no_prox(terms: Sequence[Term], pairs: Pairs) -> str | None:
    """Why these terms have no exact joint prox, so that only CVXPY can solve them."""
    for term in terms:
        if not any(map(term._has, ("gradient", "prox", "rows", "_ridge", "_limits"))):
            return f"{type(term).__name__} is stated only in CVXPY"
        ways = term._has("_ridge") + (term._has("gradient") or term._has("prox"))
        if term._has("value") and ways != 1:
            fault = "adds a gradient or prox to Ridge" if ways else "has a value, but no gradient or prox"
            return f"{type(term).__name__} {fault}"
    inner = _by_prox(terms)
    if len(inner) > 1:
        return f"{' and '.join(type(term).__name__ for term in inner)} have no exact prox together"
    return inner[0]._why_no_prox(*limits(terms, pairs)) if inner else None
