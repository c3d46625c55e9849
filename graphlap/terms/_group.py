"""A penalty that makes graphs share their edges."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphlap._support.arrays import EPS, Array, Flags
from graphlap.core.internal import Pairs, Term, shrunk
from graphlap.fast.internal import kernel
from graphlap.terms._cvxpy import times, weights_of

_MOST_STEPS = 200  # Newton takes about four; bisection alone could take this many


@dataclass(frozen=True, repr=False, eq=False)
class Group(Term):
    """The penalty ``Σ strength ‖(w_1, …, w_T)‖₂``, which drops a pair from all the graphs at once.

    Parameters
    ----------
    strength : float or array_like of shape (n, n)
        At least 0, in the units of S.

    Examples
    --------
    >>> problems = [gl.Problem([[2, 0], [0, 1]], "cgl"), gl.Problem([[0.5, 0], [0, 0.5]], "cgl")]  # 1/3 and 1
    >>> (-gl.solve(gl.Variant(problems, gl.terms.Group(1))).laplacian[:, 0, 1]).round(3).tolist()
    [0.288, 0.532]
    """

    strength: Any
    pair_parameters = ("strength",)
    _is_shared = True

    def to_cvxpy(self, laplacians: list[Any]) -> Any:
        import cvxpy as cp

        w, pairs = weights_of(laplacians)
        return cp.sum(cp.norm(times(pairs.of(self.strength), w), 2, axis=0))

    def value(self, weights: Array, diagonal: Array, pairs: Pairs) -> float:
        return float(np.sum(pairs.of(self.strength) * np.linalg.norm(weights, axis=0)))

    def prox(self, point: Array, metric: Array, lower: Any, upper: Any, pairs: Pairs) -> Array:
        strength = np.broadcast_to(pairs.of(self.strength), point.shape[1])
        given = (
            np.broadcast_to(M, point.shape) for M in (metric * np.maximum(point, 0.0), metric, lower, upper)
        )
        w = np.empty(point.shape)
        _shrink(*(np.array(M, dtype=float, order="C") for M in (*given, strength)), w)
        return w

    def _signed_prox(
        self, point: Array, metric: Array, widths: Array, lower: Any, upper: Any, pairs: Pairs
    ) -> Array:
        """The norm changes no sign, so a weight that the kink leaves negative is solved for negated."""
        alone = np.clip(shrunk(point, widths / metric), lower, upper)
        signs = np.where(alone < 0, -1.0, 1.0)
        low, high = np.where(alone < 0, -upper, lower), np.where(alone < 0, -lower, upper)
        point = np.where(alone < 0, -point - widths / metric, point)
        return signs * self.prox(point, metric, np.maximum(low, 0.0), high, pairs)

    def _restrains(self, free: Flags, pairs: Pairs) -> Any:
        return (pairs.of(self.strength) > 0) & (pairs.i != pairs.j)


@kernel
def _shrink(force: Array, metric: Array, lower: Array, upper: Array, strength: Array, w: Array) -> None:
    """Solve w = clip(force ρ / (metric ρ + strength)) for the norm ρ of each pair's w.

    Newton's method on ρ/‖w‖ = 1 finds that, and bisection guards it, since the limits put kinks in the way.
    """
    T, m = force.shape
    for e in range(m):
        pull, low, high = 0.0, 0.0, 0.0
        for t in range(T):
            w[t, e] = min(max(force[t, e] / metric[t, e], lower[t, e]), upper[t, e])
            pull += force[t, e] ** 2 if upper[t, e] > 0 else 0.0
            low, high = low + lower[t, e] ** 2, high + w[t, e] ** 2
        if low == 0 and pull <= strength[e] ** 2:
            for t in range(T):
                w[t, e] = 0.0
            continue
        low, high = math.sqrt(low), math.sqrt(high)
        rho = high
        for _ in range(_MOST_STEPS if strength[e] > 0 else 0):
            square, rise = 0.0, 0.0
            for t in range(T):
                share = 1 / (metric[t, e] * rho + strength[e])
                free = force[t, e] * rho * share
                w[t, e] = min(max(free, lower[t, e]), upper[t, e])
                square += w[t, e] ** 2
                rise += free * free * strength[e] * share if w[t, e] == free else 0.0
            size = math.sqrt(square)
            if abs(size - rho) <= 4 * EPS * rho or high - low <= 4 * EPS * high:
                break
            low, high = (rho, high) if size > rho else (low, rho)
            rho += (size - rho) / (1 - rise / square)
            rho = rho if low < rho < high else (low + high) / 2
