"""Two small pieces of linear algebra in lanes, for kernels to call.

BLAS cannot combine chosen rows without a copy of them, and at a few dozen unknowns its call costs more
than LAPACK's arithmetic. Both are tested against NumPy.
"""

import math

import numpy as np

from graphlap._support.arrays import Array
from graphlap.fast._jit.compile import helper
from graphlap.fast._jit.lanes import LINE, WIDTH, fill, fma, load, store


@helper
def combine(M: Array, rows: np.ndarray, factors: Array, count: int, constant: float, out: Array) -> None:
    """out = constant + Σ_a factors[a] · M[rows[a]] over a < count, for a `padded` M and out."""
    stride = M.shape[1]
    end = stride - LINE
    wide = end - end % (4 * WIDTH)
    for c in range(0, wide, 4 * WIDTH):  # four independent sums hide the latency of each
        w = x = y = z = fill(constant)
        for a in range(count):
            factor, at = fill(factors[a]), rows[a] * stride + c
            w = fma(factor, load(M, at), w)
            x = fma(factor, load(M, at + WIDTH), x)
            y = fma(factor, load(M, at + 2 * WIDTH), y)
            z = fma(factor, load(M, at + 3 * WIDTH), z)
        store(out, c, w)
        store(out, c + WIDTH, x)
        store(out, c + 2 * WIDTH, y)
        store(out, c + 3 * WIDTH, z)
    for c in range(wide, end, WIDTH):
        w = fill(constant)
        for a in range(count):
            w = fma(fill(factors[a]), load(M, rows[a] * stride + c), w)
        store(out, c, w)


@helper
def system_stride(m: int) -> int:
    """The row length in which `solve_system` wants an m-by-m system."""
    return (m // WIDTH + 1) * WIDTH + LINE


@helper
def clear_row(U: Array, a: int, m: int) -> None:
    """Zero the lanes that stick out at both ends of row a of a system, before the row is written."""
    store(U, a * system_stride(m) + a - a % WIDTH, fill(0.0))
    store(U, a * system_stride(m) + m - m % WIDTH, fill(0.0))


@helper
def solve_system(U: Array, m: int, x: Array, pivots: Array) -> bool:
    """Solve G x = g by Cholesky, and say whether G was definite.

    Row a of the flat array U holds G[a, a:] in its columns a to m − 1, and g[a] in column m. U is
    overwritten. It needs m + 1 rows of `system_stride`, and `x` and `pivots` need m + 1 entries.
    """
    stride, minus = system_stride(m), fill(-1.0)
    clear_row(U, m, m)  # rows go in pairs, which share their loads; the last may have this as its partner
    for k in range(0, m, 2):
        upper, lower = k * stride, (k + 1) * stride
        for c in range(k - k % WIDTH, m + 1, WIDTH):
            first = second = fill(0.0)
            for j in range(k):
                above = load(U, j * stride + c)
                first = fma(fill(U[np.uintp(j * stride + k)]), above, first)
                second = fma(fill(U[np.uintp(j * stride + k + 1)]), above, second)
            store(U, upper + c, fma(minus, first, load(U, upper + c)))
            store(U, lower + c, fma(minus, second, load(U, lower + c)))
        ratio = U[upper + k + 1] / U[upper + k]
        rest = U[lower + k + 1] - ratio * U[upper + k + 1] if k + 1 < m else 1.0
        if not (U[upper + k] > 0 and rest > 0):
            return False
        pivots[k], pivots[k + 1] = 1 / math.sqrt(U[upper + k]), 1 / math.sqrt(rest)
        for c in range(k - k % WIDTH, m + 1, WIDTH):
            first = load(U, upper + c)
            second = fma(fill(-ratio), first, load(U, lower + c))
            store(U, upper + c, fma(fill(pivots[k]), first, fill(0.0)))
            store(U, lower + c, fma(fill(pivots[k + 1]), second, fill(0.0)))

    for k in range(m - 1 - (m - 1) % 2, -1, -2):
        upper, lower = k * stride, (k + 1) * stride
        top, bottom = U[upper + m], U[lower + m]
        for j in range(m - 1, k + 1, -1):  # the newest x comes last, so that rows overlap in the pipeline
            top -= U[np.uintp(upper + j)] * x[np.uintp(j)]
            bottom -= U[np.uintp(lower + j)] * x[np.uintp(j)]
        x[k + 1] = bottom * pivots[k + 1] if k + 1 < m else 0.0
        x[k] = (top - U[upper + k + 1] * x[k + 1]) * pivots[k]
    return True
