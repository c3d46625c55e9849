"""The L-BFGS estimate of the inverse Hessian. SciPy's L-BFGS-B cannot take a first matrix of ours."""

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices
from graphlap.fast._factor.sparse_point import SparsePoint
from graphlap.fast._jit.compile import helper, kernel, summing

_PAIRS = 10  # five take 7% more steps, and twenty 2% fewer (benchmarks/scale.py)
_CAUTION = 0.5  # for the first step, which has no pair to scale it: neighbouring edges add to the curvature


class Memory:
    """The last few steps s, and the changes y that they made in the gradient."""

    def __init__(self, size: int) -> None:
        self._steps, self._changes = np.empty((2, _PAIRS, size))
        self._products, self._shares = np.empty((2, _PAIRS))
        self.count = 0

    def add(self, s: Array, y: Array) -> None:
        product, at = s @ y, self.count % _PAIRS
        if product > 0:  # which convexity promises, and rounding can deny
            self._steps[at], self._changes[at], self._products[at] = s, y, product
            self.count += 1

    def times(self, gradient: Array, point: SparsePoint, free: Flags) -> Array:
        """The estimate, on the `free` edges, times the gradient."""
        pairs = self._steps, self._changes, self._products, self.count, self._shares
        q, scale, last = gradient * free, _CAUTION, (self.count - 1) % _PAIRS
        _unwind(*pairs, q)
        if self.count:
            y = self._changes[last]
            scale = self._products[last] / (y @ first_matrix_times(y, point, free))
        z = scale * first_matrix_times(q, point, free)
        _rewind(*pairs, z)
        return z


def first_matrix_times(q: Array, point: SparsePoint, free: Flags) -> Array:
    """The first estimate of the inverse Hessian, times q. It is 1/r², but for a GGL's edges to the ground.

    Their Hessian is C∘C, whose inverse is near D^-½ Θ D^-½ with D = diag C.
    """
    z, pattern = np.empty_like(q), point.pattern
    _over_squares(q, point.r, free, z)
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


@summing
def _dot(a: Array, b: Array) -> float:
    result = 0.0
    for e in range(len(a)):
        result += a[e] * b[e]
    return result


@helper
def _add(factor: float, x: Array, out: Array) -> None:
    for e in range(len(x)):
        out[e] += factor * x[e]


@kernel
def _unwind(steps: Array, changes: Array, products: Array, count: int, shares: Array, q: Array) -> None:
    """The first loop of Nocedal's recursion, from the newest pair back."""
    for k in range(count - 1, max(count - _PAIRS, 0) - 1, -1):
        at = k % _PAIRS
        shares[at] = _dot(steps[at], q) / products[at]
        _add(-shares[at], changes[at], q)


@kernel
def _rewind(steps: Array, changes: Array, products: Array, count: int, shares: Array, z: Array) -> None:
    """The second loop."""
    for k in range(max(count - _PAIRS, 0), count):
        at = k % _PAIRS
        _add(shares[at] - _dot(changes[at], z) / products[at], steps[at], z)
