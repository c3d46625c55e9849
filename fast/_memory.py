"""The L-BFGS estimate of an inverse Hessian. SciPy's L-BFGS-B cannot take a first matrix of ours."""

from collections.abc import Callable

import numpy as np

from graphlap._support.arrays import Array
from graphlap.fast._jit.compile import helper, kernel, summing

_PAIRS = 10  # five take 7% more steps, and twenty 2% fewer (benchmarks/scale.py)


class Memory:
    """The last few steps s, and the changes y that they made in the gradient."""

    def __init__(self, size: int) -> None:
        self._steps, self._changes = np.empty((2, _PAIRS, size))
        self._products, self._shares = np.empty((2, _PAIRS))
        self.count = 0

    def clear(self) -> None:
        self.count = 0

    def add(self, s: Array, y: Array, least: float = 0.0) -> float:
        """Remember a pair if its curvature s·y is above `least`, and return that. Otherwise return 0."""
        product, at = float(np.vdot(s, y)), self.count % _PAIRS
        if not product > least:  # convexity promises a positive one, but rounding can deny it
            return 0.0
        self._steps[at] = s.ravel()
        self._changes[at] = y.ravel()
        self._products[at] = product
        self.count += 1
        return product

    @property
    def newest(self) -> tuple[Array, float]:
        """The last y that was kept, and its product with its step."""
        at = (self.count - 1) % _PAIRS
        return self._changes[at], float(self._products[at])

    def times(self, q: Array, first_matrix: Callable[[Array], Array]) -> Array:
        """The estimate times q, which may be overwritten. `first_matrix` is the estimate without any pair."""
        pairs = self._steps, self._changes, self._products, self.count, self._shares
        q = np.ascontiguousarray(q)  # so that the kernels work on a view of it
        _unwind(*pairs, q.ravel())
        z = np.ascontiguousarray(first_matrix(q))
        _rewind(*pairs, z.ravel())
        return z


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
