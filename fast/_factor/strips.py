"""Dense factors, inverses and products, cut into strips for all of a solve's threads.

Rows are eliminated a *panel* at a time, and the rest of the matrix is then updated strip by strip. The cuts
do not depend on the threads. Matrices are upper triangles, which Fortran takes for lower ones, and their rows
are contiguous.
"""

import math
from functools import partial

import numpy as np
from scipy.linalg import lapack

from graphlap._support.arrays import Array
from graphlap._support.cores import in_parallel
from graphlap.fast._factor.blas import dgemm, dlauum, dpotrf, dpotri, dsyrk, dtrmm, dtrsm, dtrtri
from graphlap.fast._jit.compile import kernel
from graphlap.fast._jit.lanes import LINE

# Less of either keeps more threads busy, and takes BLAS further from its peak (benchmarks/scale.py threads).
_PANEL = 160
_STRIP = 320
_PANELS = 10  # in a larger matrix, whose panels are wider since each one reads all the rest from memory
_SMALL = 600  # rows, up to which one call of LAPACK is quicker for a whole matrix
_TINY = 100  # rows, below which threads are not used, and so SciPy's quicker wrappers may hold the GIL


def _cut(start: int, stop: int, count: int) -> list[slice]:
    ends = [start + (stop - start) * k // max(count, 1) for k in range(count + 1)]
    return list(map(slice, ends, ends[1:]))


def _panels(s: int, m: int) -> list[slice]:
    return _cut(0, s, math.ceil(s / min(max(_PANEL, m // _PANELS), 2 * _PANEL)))


def _strips(start: int, stop: int) -> list[slice]:
    """An even number of them, unless there is too little to share."""
    count = math.ceil((stop - start) / _STRIP)
    return _cut(start, stop, count + count % 2 if count > 1 else count)


def factorise(A: Array) -> bool:
    """Overwrite A with U, where A = UᵀU, and tell whether A was definite."""
    if len(A) < _TINY and A.flags.c_contiguous:
        return not lapack.dpotrf(A.T, lower=True, overwrite_a=True, clean=False)[1]
    return eliminate(A, len(A)) if len(A) > _SMALL else dpotrf(b"L", len(A), A)


def to_inverse(U: Array) -> None:
    """Overwrite U with the upper triangle of (UᵀU)⁻¹."""
    if len(U) > _SMALL:
        invert(U, U)
    elif len(U) < _TINY and U.flags.c_contiguous:
        lapack.dpotri(U.T, lower=True, overwrite_c=True)
    else:
        dpotri(b"L", len(U), U)


def to_root_of_inverse(A: Array) -> bool:
    """Overwrite A with U⁻¹, and tell whether A was definite."""
    if len(A) < _TINY and A.flags.c_contiguous:
        return factorise(A) and not lapack.dtrtri(A.T, lower=True, overwrite_c=True)[1]
    if len(A) <= _SMALL:
        return dpotrf(b"L", len(A), A) and dtrtri(b"L", b"N", len(A), A)
    if not factorise(U := A.copy()):
        return False

    def solve(strip: slice) -> None:
        rows = A[strip, strip.start :]
        rows[:] = np.eye(*rows.shape)
        dtrsm(b"L", b"L", b"N", b"N", *rows.shape[::-1], 1.0, U[strip.start :, strip.start :], rows)

    in_parallel(solve, _strips(0, len(A)))
    return True


def product(A: Array, B: Array) -> Array:
    if len(A) <= _SMALL:
        return A @ B
    result = np.empty((len(A), B.shape[1]))
    in_parallel(lambda strip: np.matmul(A[strip], B, out=result[strip]), _strips(0, len(A)))
    return result


def eliminate(F: Array, s: int) -> bool:
    """Turn the first s rows into those of U, and the rest into the Schur complement, unless a pivot fails."""
    for panel in _panels(s, len(F)):
        root, strips = F[panel, panel], _strips(panel.stop, len(F))
        if not dpotrf(b"L", len(root), root) or not np.isfinite(root.diagonal()).all():
            return False
        in_parallel(partial(_divide, root), [F[panel, strip] for strip in strips])
        in_parallel(partial(_update, F, F[panel]), strips)
    return True


def _divide(root: Array, B: Array) -> None:
    """B becomes root⁻ᵀ B."""
    dtrsm(b"R", b"L", b"T", b"N", B.shape[1], len(B), 1.0, root, B)


def _update(F: Array, U: Array, strip: slice) -> None:
    """Take UᵀU off a strip of rows."""
    own, beyond = U[:, strip], U[:, strip.stop :]
    dsyrk(b"L", b"N", own.shape[1], len(U), -1.0, own, 1.0, F[strip, strip])
    if (rest := F[strip, strip.stop :]).size:
        dgemm(b"N", b"T", *rest.shape[::-1], len(U), -1.0, beyond, own, 1.0, rest)


def invert(C: Array, U: Array) -> None:
    """Takahashi's recurrence: fill the first rows and columns of C from those of U and the rest of C.

    U may be C itself. A panel with the rows (R, RY) gets −YC beside its corner, and (RᵀR)⁻¹ + YCYᵀ in it.
    """
    for panel in reversed(_panels(len(U), len(C))):
        rows, strips = U[panel].copy(), _strips(panel.stop, len(C))
        root = rows[:, panel]
        dtrtri(b"L", b"N", len(root), root)
        in_parallel(partial(_multiply, root), [rows[:, strip] for strip in strips])
        dlauum(b"L", len(root), root)
        corner = np.ascontiguousarray(sum(in_parallel(partial(_recur, C, rows, panel), strips), root))
        mirror(corner)
        C[panel, panel] = corner


def _multiply(upper: Array, B: Array) -> None:
    """B becomes `upper` times B."""
    dtrmm(b"R", b"L", b"N", b"N", B.shape[1], len(B), 1.0, upper, B)


def _recur(C: Array, Y: Array, panel: slice, strip: slice) -> Array:
    """Fill a strip of the panel's rows of C and its mirror image, and give its share of the corner."""
    found, later = C[panel, strip], slice(panel.stop, None)
    dgemm(b"N", b"N", *found.shape[::-1], len(C) - panel.stop, -1.0, C[later, strip], Y[:, later], 0.0, found)
    C[strip, panel] = found.T
    share = np.empty((len(Y), len(Y)))
    dgemm(b"T", b"N", len(Y), len(Y), found.shape[1], -1.0, found, Y[:, strip], 0.0, share)
    return share


@kernel
def mirror(C: Array) -> None:
    """Copy the upper triangle into the lower, a cache line of columns at a time."""
    for first in range(0, len(C), LINE):
        for j in range(first, len(C)):
            for i in range(first, min(first + LINE, j)):
                C[j, i] = C[i, j]
