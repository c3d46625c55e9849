"""The direction of an L-BFGS step on the sparse route, and the first matrix that it starts from."""

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices
from graphlap.fast._factor.sparse_point import SparsePoint
from graphlap.fast._jit.compile import kernel
from graphlap.fast._lbfgs.bundled import Inverses
from graphlap.fast._memory import Memory

_CAUTION = 0.5  # for the first step, which has no pair to scale it: neighbouring edges add to the curvature


class Direction:
    """Which edges are `free` to move at a point, and which way. The others head for zero."""

    def __init__(self, point: SparsePoint, gradient: Array) -> None:
        self._point, self._gradient, self._inverses = point, gradient, None
        self.free = (point.w * point.r > gradient / point.r) | ~point.pattern.signed
        if (bundles := point.pattern.bundles) is not None:
            self._inverses = Inverses(bundles, point, gradient, self.free)

    def back(self, memory: Memory) -> Array:
        """What a whole step takes off the weights: the estimated inverse Hessian times the gradient."""
        scale = _CAUTION
        if memory.count:
            y, product = memory.newest
            if (predicted := float(y @ self._first_matrix_times(y))) > 0:  # It is 0 if no edge is free.
                scale = product / predicted
        found = memory.times(self._gradient * self.free, lambda q: scale * self._first_matrix_times(q))
        if self._inverses is not None:
            found -= self._inverses.inherited
        return np.where(self.free, found, self._point.w)

    def project(self, w: Array) -> None:
        """Make weights feasible. Clipping one edge of a bundle would undo the balance of its step."""
        if self._inverses is not None:
            self._inverses.project(w)
        np.maximum(w, 0.0, out=w, where=self._point.pattern.signed)

    def _first_matrix_times(self, q: Array) -> Array:
        """The first estimate is 1/r², but for bundles and for a GGL's edges to the ground.

        The Hessian of those edges is C∘C, whose inverse is near D^-½ Θ D^-½ with D = diag C.
        """
        z, point, pattern = np.empty_like(q), self._point, self._point.pattern
        _over_squares(q, point.r, self.free, z)
        if self._inverses is not None:
            self._inverses.times(q, z)
        if point.network.is_ggl:
            inner = pattern.inner
            root = np.sqrt(point.r[inner:])
            x = q[inner:] / root
            product = point.degrees[:-1] * x
            _subtract_neighbours(pattern.i, pattern.j, point.w[:inner], x, product)
            z[inner:] = product / root
        return z


@kernel
def _over_squares(q: Array, r: Array, free: Flags, z: Array) -> None:
    for e in range(len(q)):
        z[e] = free[e] * q[e] / (r[e] * r[e])


@kernel
def _subtract_neighbours(i: Indices, j: Indices, w: Array, x: Array, out: Array) -> None:
    for e in range(len(w)):
        out[i[e]] -= w[e] * x[j[e]]
        out[j[e]] -= w[e] * x[i[e]]
