"""A penalty on each graph's distance from their mean."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from graphlap._support.arrays import EPS, Array, Flags
from graphlap.core.internal import Pairs, Term, shrunk
from graphlap.terms._cvxpy import times, weights_of

_NEWTON_STEPS, _MOST_STEPS = 12, 80  # Newton ends in a few unless it cycles, and then bisection takes over


@dataclass(frozen=True, repr=False, eq=False)
class Spread(Term):
    """The penalty ``½ Σ_t Σ strength (w_t − w̄)²``, where w̄ is the plain mean of the graphs' weights.

    Parameters
    ----------
    strength : float or array_like of shape (n, n)
        At least 0, in the inverse units of a squared weight.

    Examples
    --------
    >>> problems = [gl.Problem([[2, 0], [0, 1]], "cgl"), gl.Problem([[0.5, 0], [0, 0.5]], "cgl")]  # 1/3 and 1
    >>> (-gl.solve(gl.Variant(problems, gl.terms.Spread(4))).laplacian[:, 0, 1]).round(3).tolist()
    [0.402, 0.66]
    """

    strength: Any
    pair_parameters = ("strength",)
    _is_shared = True

    def to_cvxpy(self, laplacians: list[Any]) -> Any:
        import cvxpy as cp

        w, pairs = weights_of(laplacians)
        centring = np.eye(pairs.graphs) - 1 / pairs.graphs
        return cp.sum_squares(times(np.sqrt(pairs.of(self.strength)), centring @ w)) / 2

    def value(self, weights: Array, diagonal: Array, pairs: Pairs) -> float:
        return float(np.sum(pairs.of(self.strength) * (weights - weights.mean(axis=0)) ** 2)) / 2

    def gradient(self, weights: Array, diagonal: Array, pairs: Pairs) -> tuple[Any, Any]:
        return pairs.of(self.strength) * (weights - weights.mean(axis=0)), 0.0

    def prox(self, point: Array, metric: Array, lower: Any, upper: Any, pairs: Pairs) -> Array:
        return self._signed_prox(point, metric, None, lower, upper, pairs)

    def _signed_prox(
        self, point: Array, metric: Array, widths: Array | None, lower: Any, upper: Any, pairs: Pairs
    ) -> Array:
        # Given the mean, each weight is a clipped average. The mean is the root of a broken line.
        strength = pairs.of(self.strength)
        own, shared = metric / (metric + strength), strength / (metric + strength)
        given, below = point, point if widths is None else point + widths / metric
        unpulled = np.clip(point if widths is None else shrunk(point, widths / metric), lower, upper)
        low = unpulled.min(axis=0)
        high = unpulled.max(axis=0)
        mean = unpulled.mean(axis=0)
        for count in range(_MOST_STEPS):
            # This is a sum, so that a weight far below the mean keeps its digits.
            if widths is not None:  # a weight that is negative even so is pulled towards a higher point
                point = np.where(own * below + shared * mean < 0, below, given)
            free = own * point + shared * mean
            w = np.clip(
                free if widths is None else np.where(point == below, free, free.clip(0)), lower, upper
            )
            # Under a great strength w − mean is tiny, so it is not taken as a difference.
            excess = np.where(w == free, own * (point - mean), w - mean).sum(axis=0)
            step = excess / np.where(w == free, own, 1.0).sum(axis=0)
            done = np.minimum(np.abs(step), high - low) <= 8 * EPS * (
                np.abs(mean) + np.abs(point).max(axis=0)
            )
            if done.all():
                break
            low, high = np.where(step > 0, mean, low), np.where(step < 0, mean, high)
            inside = (low <= mean + step) & (mean + step <= high) & (count < _NEWTON_STEPS)
            mean = np.where(done, mean, np.where(inside, mean + step, (low + high) / 2))
        return np.asarray(w)

    def _curvature(self, pairs: Pairs) -> tuple[Any, Any]:
        return pairs.of(self.strength), 0.0

    def _restrains(self, free: Flags, pairs: Pairs) -> Any:
        return (pairs.of(self.strength) > 0) & (pairs.i != pairs.j) & ~free.all(axis=0)
