"""A penalty on the changes from each graph to the next."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Flags
from graphlap._support.cores import in_parallel, thread_count
from graphlap.core.internal import Pairs, Term
from graphlap.fast.internal import kernel
from graphlap.terms._cvxpy import times, weights_of

_LEAST_RUN = 4000  # weights for one thread, which take twice as long as waking it does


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
        given = [np.ascontiguousarray(M, dtype=float) for M in (point, metric, strength)]
        runs = max(min(thread_count(), T * m // _LEAST_RUN), 1)
        ends = [(m * run // runs, m * (run + 1) // runs) for run in range(runs)]
        in_parallel(lambda pairs: _fuse(*pairs, *given, fused, np.empty((6, 2 * T))), ends)
        return np.minimum(np.maximum(fused, lower, out=fused), upper, out=fused)

    def _signed_prox(
        self, point: Array, metric: Array, widths: Array, lower: Any, upper: Any, pairs: Pairs
    ) -> Array:
        """The weights above any level depend only on the slopes there, so each sign is solved by itself."""
        # A force beyond that of both its steps only keeps a weight at zero, so a larger one is cut.
        ample = 4 * np.broadcast_to(pairs.of(self.strength), point[1:].shape).max(axis=0, initial=0.0)
        negated = np.maximum(-point - widths / metric, -ample / metric)
        above = self.prox(point, metric, np.maximum(lower, 0.0), np.maximum(upper, 0.0), pairs)
        return above - self.prox(negated, metric, np.maximum(-upper, 0.0), np.maximum(-lower, 0.0), pairs)

    def _why_no_prox(self, lower: Any, upper: Any) -> str | None:
        varies = any(np.ndim(limit) == 2 and (limit != limit[0]).any() for limit in (lower, upper))
        return "Fused has no exact prox under Bounds that differ from graph to graph" if varies else None

    def _restrains(self, free: Flags, pairs: Pairs) -> Any:
        # A weight is held if a run of fused steps leads from it to a graph in which it has a cost.
        held = ~free
        tied = np.broadcast_to(pairs.of(self.strength) > 0, free[1:].shape) & (pairs.i != pairs.j)
        for _ in tied:
            held[1:] |= held[:-1] & tied
            held[:-1] |= held[1:] & tied
        return held


@kernel
def _fuse(
    first: int, last: int, point: Array, metric: Array, strength: Array, fused: Array, scratch: Array
) -> None:
    """Johnson's dynamic programme for the pairs from `first` up to `last`, with a weight for each graph.

    The derivative of the best cost so far is increasing and piecewise linear. Its pieces run from `left` to
    `right`, and piece k is ``slopes x − pulls + edges`` up to knots[k]. Each keeps its own sums, since the
    usual differences between pieces would lose a graph whose metric is far below its neighbour's.
    """
    T = len(point)
    knots = scratch[0]
    slopes = scratch[1]
    pulls = scratch[2]
    edges = scratch[3]
    floors, ceilings = scratch[4], scratch[5]
    for e in range(first, last):
        top = point[0, e]
        for t in range(1, T):
            top = max(top, point[t, e])
        if top <= 0:  # the clip that follows would leave nothing
            for t in range(T):
                fused[t, e] = 0.0
            continue
        left, right, limit = T, T, 0.0
        for t in range(T):
            slopes[left], pulls[left], edges[left] = 0.0, 0.0, -limit
            slopes[right], pulls[right], edges[right] = 0.0, 0.0, limit
            for k in range(left, right + 1):
                slopes[k] += metric[t, e]
                pulls[k] += metric[t, e] * point[t, e]
            limit = strength[t, e] if t < T - 1 else 0.0
            # At a knot, the flatter of its two pieces has the less rounding.
            while left < right:
                k = left if slopes[left] < slopes[left + 1] else left + 1
                if slopes[k] * knots[left] - pulls[k] >= -limit - edges[k]:
                    break
                left += 1
            while left < right:
                k = right if slopes[right] < slopes[right - 1] else right - 1
                if slopes[k] * knots[right - 1] - pulls[k] <= limit - edges[k]:
                    break
                right -= 1
            knots[left - 1] = floors[t] = (pulls[left] - (limit + edges[left])) / slopes[left]
            knots[right] = ceilings[t] = (pulls[right] + (limit - edges[right])) / slopes[right]
            left, right = left - 1, right + 1
        fused[T - 1, e] = floors[T - 1]
        for t in range(T - 2, -1, -1):
            fused[t, e] = min(max(fused[t + 1, e], floors[t]), ceilings[t])
