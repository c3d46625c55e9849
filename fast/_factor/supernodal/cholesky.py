"""The factor and the selected inverse of matrices that share a pattern. Large fronts go to BLAS."""

import numpy as np
from scipy.linalg import blas, lapack

from graphlap._support.arrays import Array, Indices
from graphlap.fast._factor.dense_point import mirror
from graphlap.fast._factor.supernodal import fronts
from graphlap.fast._factor.supernodal.layout import FrontLayout, homes
from graphlap.fast._factor.supernodal.supernodes import Supernodes
from graphlap.fast._jit.lanes import padded

# BLAS is twice as fast as the kernels once a front outgrows the cache, if there are enough columns to pay
# for the copies that it needs (benchmarks/scale.py costs).
_LARGE_FRONT = 200
_MANY_COLUMNS = 24


class Cholesky:
    """Room for one factor at a time, in `U`. The pairs i < j are places in the order, and sorted by i."""

    def __init__(self, nodes: Supernodes, i: Indices, j: Indices) -> None:
        self.layout = layout = FrontLayout.of(nodes, i, j)
        self.slots = layout.slots(i, j)
        self._large = (layout.size >= _LARGE_FRONT) & (np.diff(layout.first) >= _MANY_COLUMNS)
        self._room, self.U = padded(1, nodes.room)[0], np.zeros(nodes.entries)
        self._room[:] = 0.0
        home = homes(layout.first)
        row = np.arange(len(home)) - layout.first[home]
        self.pivots = layout.factor_starts[home] + row * (layout.size[home] + 1)

    def factorise(self, diagonal: Array, entries: Array) -> Array | None:
        """Factorise the matrix with that diagonal and those entries at the pairs, and give U's diagonal."""
        k = -1
        while True:
            k = fronts.climb(
                self.layout, self.slots, self._large, k + 1, diagonal, entries, self._room, self.U
            )
            if k == len(self._large):
                return self.U.take(self.pivots)
            if k == fronts.FAILED or not _eliminate(*self._views(k)):
                return None

    def invert(self) -> tuple[Array, Array]:
        """The inverse of the matrix that was last factorised: its diagonal, and its entries at the pairs."""
        found, k = (np.empty(len(self.pivots)), np.empty(len(self.slots.within))), len(self._large)
        while (
            k := fronts.descend(self.layout, self.slots, self._large, k - 1, self.U, self._room, *found)
        ) >= 0:
            _invert(*self._views(k))
        return found

    def _views(self, k: int) -> tuple[Array, Array]:
        """Front k, and its rows of U."""
        layout = self.layout
        m, at = layout.size[k], layout.offset[k]
        front = self._room[at : at + m * layout.stride[k]].reshape(m, -1)[:, :m]
        return front, self.U[layout.factor_starts[k] : layout.factor_starts[k + 1]].reshape(-1, m)


# Fortran sees each matrix transposed, so its lower triangle is our upper one.


def _eliminate(front: Array, U: Array) -> bool:
    s = len(U)
    root, failed = lapack.dpotrf(front[:s, :s].T, lower=True, clean=False)
    if failed or not np.isfinite(root.diagonal()).all():
        return False
    U[:, :s] = root.T
    if s < len(front):
        below = blas.dtrsm(1.0, root, front[:s, s:].T, side=1, lower=True, trans_a=True)
        U[:, s:] = below.T
        front[s:, s:] = blas.dsyrk(-1.0, below, 1.0, front[s:, s:].T, lower=True).T
    return True


def _invert(front: Array, U: Array) -> None:
    s = len(U)
    root = np.asfortranarray(U[:, :s].T)
    corner = lapack.dpotri(root, lower=True)[0]
    if s < len(front):
        Y = blas.dtrsm(1.0, root, U[:, s:].T, side=1, lower=True)
        below = blas.dgemm(-1.0, front[s:, s:].T, Y)
        corner = blas.dgemm(-1.0, Y, below, 1.0, corner, trans_a=True, overwrite_c=True)
        front[s:, :s], front[:s, s:] = below, below.T
    mirror(corner.T)
    front[:s, :s] = corner.T
