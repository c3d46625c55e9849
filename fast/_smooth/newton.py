"""Newton's steps on the dual, for a fixed set of pairs. A weight is s₊ / 2b, with s = u_i + u_j − 2z."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from graphlap._support.arrays import Array, Indices
from graphlap.core import SmoothProblem
from graphlap.core.internal import distances_of, square_of
from graphlap.fast._conjugate import LinearMap, conjugate_gradients

_PLAIN_STEPS = 80  # of conjugate gradients, after which the diagonal is not enough of a preconditioner
_MOST_STEPS = 400  # with a spanning forest in its place
_FORCING = 1e-4, 0.1  # the limits of the share of the gradient that a linear system may leave
_SEARCHES = 40  # steps of a line search; most take one or two
_FLAT = 0.1  # of the first slope along a step: where the search may end
_INSIDE = 0.9  # of the way to u = 0 that a step of the log model may go


class Dual:
    """The slacks s are updated by each step, not recomputed, since an outlier's is below its u's rounding."""

    def __init__(self, problem: SmoothProblem, keys: Indices, u: Array) -> None:
        self.i, self.j = np.divmod(keys, problem.n)
        self.n, self.a, self.is_log = problem.n, problem.a, problem.model == "log"
        self._b, self._z = square_of(problem), distances_of(problem).at(self.i, self.j)
        self.u = u.copy()
        self.s = u[self.i] + u[self.j] - 2 * self._z
        self._is_stiff = False

    def soften(self, hardness: float) -> None:
        """Give each pair of the log model a b that keeps its z²/ab within `hardness`."""
        b = np.maximum(self._b, self._z / self.a * self._z / hardness * self.is_log)
        self._gain = 1 / (2 * b)
        self._attach()

    @property
    def weights(self) -> Array:
        return np.asarray(np.maximum(self.s, 0.0) * self._gain)

    def _wanted(self, u: Array) -> Array:
        """The degrees that u stands for."""
        return self.a / u if self.is_log else 1 - (u - u.mean()) / (2 * self.a)

    def _move(self, step: Array) -> None:
        self.u += step
        self.s += step[self.i] + step[self.j]

    def _sums(self, pairs: Any, values: Array) -> Array:
        return np.asarray(sum(np.bincount(end[pairs], values, self.n) for end in (self.i, self.j)), float)

    def _attach(self) -> None:
        """Find the gradient. First raise the u of any vertex of the log model that has no edge.

        Newton's step would double that u, and the line search would then hold all the others back.
        """
        degrees = self._sums(slice(None), self.weights)
        if self.is_log and (alone := degrees == 0).any():
            best, gain = np.full(self.n, -np.inf), np.zeros(self.n)
            for end in self.i, self.j:
                np.maximum.at(best, end, self.s)
            for end in self.i, self.j:
                is_best = self.s == best[end]
                gain[end[is_best]] = self._gain[is_best]
            self._move(np.where(alone, -best, 0.0))
            # This solves gain x = a / (u + x). It is a second move, since the first would round it away.
            self._move(alone * 2 * self.a / gain / (self.u + np.sqrt(self.u**2 + 4 * self.a / gain)))
            degrees = self._sums(slice(None), self.weights)
        wanted = self._wanted(self.u)
        self._gradient, self._scales = degrees - wanted, wanted if self.is_log else np.maximum(wanted, 1.0)
        self.residual = float(np.abs(self._gradient / self._scales).max())

    def step(self) -> None:
        direction = self._direction()
        self._move(self._length(direction) * direction)
        self._attach()

    def _direction(self) -> Array:
        """Solve Newton's system: the signless Laplacian of the edges, plus the degrees' own part."""
        used = np.flatnonzero(self.s > 0)
        own = self.a / self.u**2 if self.is_log else np.full(self.n, 1 / (2 * self.a))
        upper = sparse.csr_array((self._gain[used], (self.i[used], self.j[used])), (self.n, self.n))
        lower, diagonal = upper.T, self._sums(used, self._gain[used]) + own

        def hessian(x: Array) -> Array:
            return np.asarray(upper @ x + lower @ x + diagonal * x - (0 if self.is_log else own * x.mean()))

        limits = self._scales * min(self.residual, 1.0) * np.clip(self.residual, *_FORCING)

        def solved(precondition: LinearMap, most: int) -> tuple[Array, bool]:
            return conjugate_gradients(
                hessian, -self._gradient, precondition, lambda r, _: bool((np.abs(r) <= limits).all()), most
            )

        if not self._is_stiff:
            found, is_solved = solved(lambda r: r / diagonal, _PLAIN_STEPS)
            if is_solved:
                return found
            self._is_stiff = True
        return solved(_by_forest(upper, diagonal), _MOST_STEPS)[0]

    def _length(self, direction: Array) -> float:
        """Nearly the best length, found by the slope, since the value's change is lost in rounding."""
        change = direction[self.i] + direction[self.j]
        moving = np.flatnonzero(np.maximum(self.s, self.s + change) > 0)
        s = self.s[moving]
        change = change[moving]
        first = float(self._gradient @ direction)
        w = np.maximum(s, 0.0)
        pull = change * self._gain[moving]
        wanted = self._wanted(self.u)

        def slope(t: float) -> float:
            of_pairs = (np.maximum(s + t * change, 0.0) - w) @ pull
            return float(first + of_pairs - (self._wanted(self.u + t * direction) - wanted) @ direction)

        low, high = 0.0, _INSIDE / max(-(direction / self.u).min(), _INSIDE) if self.is_log else 1.0
        t = high
        for count in range(_SEARCHES):
            found = slope(t)
            if abs(found) <= -_FLAT * first or (found < 0 and not count):
                break
            low, high = (t, high) if found < 0 else (low, t)
            t = math.sqrt(low * high) if low else high / 4
        return t


def _by_forest(edges: Any, diagonal: Array) -> Callable[[Array], Array]:
    """The inverse of the Hessian without the edges that close cycles. Nearly a forest is the stiff case."""
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.sparse.linalg import splu

    # A csr_matrix narrows its indices to the 32 bits that an older csgraph insists on.
    forest = -minimum_spanning_tree(
        sparse.csr_matrix((-edges.data, edges.indices, edges.indptr), edges.shape)
    )
    matrix = sparse.csc_array(forest + forest.T + sparse.diags_array(diagonal))
    solve: Callable[[Array], Array] = splu(
        matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}
    ).solve
    return solve
