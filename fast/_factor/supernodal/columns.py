"""Whole columns of the inverse, by triangular solves with the factor."""

import numpy as np

from graphlap._support.arrays import Array, Flags
from graphlap.fast._factor.supernodal.layout import FrontLayout
from graphlap.fast._factor.supernodal.ordering import ROOT
from graphlap.fast._jit.compile import helper, kernel
from graphlap.fast._jit.lanes import WIDTH, fill, fma, load, store

COLUMNS = 4 * WIDTH  # at a time: a row of them stays in registers


def inverse_columns(layout: FrontLayout, U: Array, first: int, X: Array) -> None:
    """Write C[v, first + c] into X[v, c] for all v ≥ first. The rows above are not needed for that."""
    count = min(COLUMNS, len(X) - first)
    X[first:] = 0.0
    X[first + np.arange(count), np.arange(count)] = 1.0
    reached = np.zeros(len(layout.size), bool)
    low, high = np.searchsorted(layout.first, [first, first + count - 1], side="right") - 1
    reached[low : high + 1] = True
    _solve(layout, U, first, low, reached, X)


@kernel
def _solve(layout: FrontLayout, U: Array, first: int, low: int, reached: Flags, X: Array) -> None:
    """X = U⁻¹U⁻ᵀX from row `first` on, which is in front `low`. Only `reached` fronts start with entries."""
    for k in range(low, len(reached)):
        if not reached[k]:
            continue
        if layout.parent[k] != ROOT:
            reached[layout.parent[k]] = True
        for v in range(max(layout.first[k], first), layout.first[k + 1]):
            _push(layout, U, k, v, X)
    for k in range(len(reached) - 1, low - 1, -1):
        for v in range(layout.first[k + 1] - 1, max(layout.first[k], first) - 1, -1):
            _pull(layout, U, k, v, X)


@helper
def _push(layout: FrontLayout, U: Array, k: int, v: int, X: Array) -> None:
    """One step of the solve with Uᵀ: finish row v, and take it off the later rows of front k."""
    a = v - layout.first[k]
    m = layout.size[k]
    stride = X.shape[1]
    factors, rows = layout.factor_starts[k] + a * m, layout.row_starts[k]
    for c in range(0, COLUMNS, WIDTH):
        store(X, v * stride + c, fma(fill(1 / U[factors + a]), load(X, v * stride + c), fill(0.0)))
    for b in range(a + 1, m):
        factor, at = fill(-U[np.uintp(factors + b)]), layout.rows[np.uintp(rows + b)] * stride
        for c in range(0, COLUMNS, WIDTH):
            store(X, at + c, fma(factor, load(X, v * stride + c), load(X, at + c)))


@helper
def _pull(layout: FrontLayout, U: Array, k: int, v: int, X: Array) -> None:
    """One step of the solve with U: row v from the later rows of front k."""
    a = v - layout.first[k]
    m = layout.size[k]
    stride = X.shape[1]
    factors = layout.factor_starts[k] + a * m
    rows = layout.row_starts[k]
    own = v * stride
    w = load(X, own)
    x = load(X, own + WIDTH)
    y = load(X, own + 2 * WIDTH)
    z = load(X, own + 3 * WIDTH)
    for b in range(a + 1, m):
        factor, at = fill(-U[np.uintp(factors + b)]), layout.rows[np.uintp(rows + b)] * stride
        w, x = fma(factor, load(X, at), w), fma(factor, load(X, at + WIDTH), x)
        y, z = fma(factor, load(X, at + 2 * WIDTH), y), fma(factor, load(X, at + 3 * WIDTH), z)
    scale, zero = fill(1 / U[factors + a]), fill(0.0)
    store(X, own, fma(scale, w, zero))
    store(X, own + WIDTH, fma(scale, x, zero))
    store(X, own + 2 * WIDTH, fma(scale, y, zero))
    store(X, own + 3 * WIDTH, fma(scale, z, zero))
