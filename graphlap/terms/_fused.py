"""A penalty on the changes from each graph to the next."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Flags
from graphlap.core.internal import Pairs, Term
from graphlap.fast.internal import kernel
from graphlap.terms._cvxpy import times, weights_of


@dataclass(frozen=True, repr=False, eq=False)
class Fused(Term):
    """The penalty ``Σ_t Σ strength |w_t+1 − w_t|``, which makes consecutive graphs share weights exactly.

    Parameters
    ----------
    strength : float or array_like of shape (n, n)
        At least 0, in the units of S. A list has one for each of the T − 1 steps.

    Examples
    --------
    >>> problems = [gl.Problem([[2, 0], [0, 1]], "cgl"), gl.Problem([[0.5, 0], [0, 0.5]], "cgl")]  # 1/3 and 1
    >>> (-gl.solve(gl.Variant(problems, gl.terms.Fused(0.5))).laplacian[:, 0, 1]).round(3).tolist()
    [0.4, 0.667]
    """

    strength: Any
    pair_parameters = ("strength",)
    _between_graphs = True

    def to_cvxpy(self, laplacians: list[Any]) -> Any:
        import cvxpy as cp

        w, pairs = weights_of(laplacians)
        return cp.sum(cp.abs(times(pairs.of(self.strength), w[1:] - w[:-1]))) if pairs.graphs > 1 else []

    def value(self, weights: Array, diagonal: Array, pairs: Pairs) -> float:
        return float(np.sum(pairs.of(self.strength) * np.abs(np.diff(weights, axis=0))))

    def prox(self, point: Array, metric: Array, lower: Any, upper: Any, pairs: Pairs) -> Array:
        (T, m), fused = point.shape, np.empty(point.shape)
        strength = np.broadcast_to(pairs.of(self.strength), (T - 1, m)).copy()
        given = (np.ascontiguousarray(M, dtype=float) for M in (point, metric, strength))
        _fuse(*given, fused, np.empty((5, 2 * T)))
        return np.minimum(np.maximum(fused, lower, out=fused), upper, out=fused)

    def _why_no_prox(self, lower: Any, upper: Any) -> str | None:
        varies = any(np.ndim(limit) == 2 and (limit != limit[0]).any() for limit in (lower, upper))
        return "Fused has no exact prox under Bounds that differ from graph to graph" if varies else None

    def _restrains(self, free: Flags, pairs: Pairs) -> Any:
        # A weight is held if a run of fused steps leads from it to a graph in which it has a cost.
        held, tied = (
            ~free,
            np.broadcast_to(pairs.of(self.strength) > 0, free[1:].shape) & (pairs.i != pairs.j),
        )
        for _ in tied:
            held[1:] |= held[:-1] & tied
            held[:-1] |= held[1:] & tied
        return held


@kernel
def _fuse(point: Array, metric: Array, strength: Array, fused: Array, scratch: Array) -> None:
    """Johnson's dynamic programme for each pair, with a weight for each graph. It takes time of order T.

    The derivative of the best cost so far is increasing and piecewise linear. Its knots lie between `left`
    and `right`, each with the change that it makes to the slope and to the intercept.
    """
    T, m = point.shape
    knots, slopes, shifts, floors, ceilings = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    for e in range(m):
        top, bottom, total = point[0, e], point[0, e], metric[0, e]
        for t in range(1, T):
            top, bottom, total = max(top, point[t, e]), min(bottom, point[t, e]), total + metric[t, e]
        if top <= 0:  # the clip that follows would leave nothing
            for t in range(T):
                fused[t, e] = 0.0
            continue
        left, right, before = T, T - 1, 0.0
        for t in range(T):
            # More strength than this changes nothing, and would cost digits.
            after = min(strength[t, e], total * (top - bottom)) if t < T - 1 else 0.0
            slope, shift = metric[t, e], -metric[t, e] * point[t, e] - before
            while left <= right and slope * knots[left] + shift < -after:
                slope, shift, left = slope + slopes[left], shift + shifts[left], left + 1
            floors[t] = (-after - shift) / slope
            if t == T - 1:
                break
            last, last_shift = metric[t, e], -metric[t, e] * point[t, e] + before
            while left <= right and last * knots[right] + last_shift > after:
                last, last_shift, right = last - slopes[right], last_shift - shifts[right], right - 1
            ceilings[t] = (after - last_shift) / last
            left, right, before = left - 1, right + 1, after
            knots[left], slopes[left], shifts[left] = floors[t], slope, shift + after
            knots[right], slopes[right], shifts[right] = ceilings[t], -last, after - last_shift
        fused[T - 1, e] = floors[T - 1]
        for t in range(T - 2, -1, -1):
            fused[t, e] = min(max(fused[t + 1, e], floors[t]), ceilings[t])
