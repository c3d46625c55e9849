"""Solving systems in the Hessian H_ef = (b_eᵀ C b_f)² of a set of edges."""

from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from graphlap._support.arrays import Array, Flags
from graphlap.fast._conjugate import conjugate_gradients
from graphlap.fast._factor import strips
from graphlap.fast._factor.dense_point import Curvature
from graphlap.fast._factor.graph import Graph
from graphlap.fast._newton.preconditioner import preconditioner

_FEW_EDGES = 500  # up to here a Cholesky factor beats conjugate gradients (speed.py hard)
_FACTORABLE_EDGES = 4000  # or 2N, so that memory stays of order N²
_RIDGES = (0.0, 1e-12, 1e-9, 1e-6, 1e-3)  # tried in turn, since edges may be all but equal (campaign.py)

# With a factor to fall back on, conjugate gradients give up at about its cost: edges² / _EDGES_A_PRODUCT
# products, within limits. More helps loose clusters, and fewer tight ones (speed.py hard).
_EDGES_A_PRODUCT = 25_000
_FEWEST_PRODUCTS, _MOST_PRODUCTS = 60, 600
_PRODUCTS_WITHOUT_FACTOR = 300


class Hessian:
    """H on `edges`, whose resistances are r.

    `stiff` becomes true when conjugate gradients stall, and from then on H is factorised if it fits.
    """

    def __init__(self, edges: Graph, r: Array, curvature: Curvature, stiff: bool = False) -> None:
        self._edges, self._r, self.stiff = edges, r, stiff
        self._product, self._block, self._guide = curvature
        self._fits = len(r) <= max(_FACTORABLE_EDGES, 2 * edges.j.max())

    @property
    def _factored(self) -> bool:
        return self._fits and (self.stiff or len(self._r) <= _FEW_EDGES)

    @cached_property
    def _matrix(self) -> Array:
        return self._block(np.arange(len(self._r)))

    def times(self, v: Array) -> Array:
        if not v.any():
            return np.zeros_like(v)
        return self._matrix @ v if self._factored else self._product(v)

    def solve(self, moving: Flags, target: Array, accuracy: float) -> Array:
        """x, zero outside `moving`, with Hx = target on `moving` to that relative accuracy."""
        if not self._factored:
            x, converged = self._conjugate_gradients(moving, target, accuracy)
            if converged or not self._fits:
                return x
            self.stiff = True
        x = np.zeros_like(target)
        if not moving.any():
            return x
        for ridge in _RIDGES:
            H = self._matrix.compress(moving, axis=0).compress(moving, axis=1)
            np.fill_diagonal(H, H.diagonal() * (1 + ridge))
            if strips.factorise(H):
                x[moving] = lapack.dpotrs(H.T, target[moving], lower=True)[0]
                break
        return x

    def _conjugate_gradients(self, moving: Flags, target: Array, accuracy: float) -> tuple[Array, bool]:
        most = _PRODUCTS_WITHOUT_FACTOR
        if self._fits:
            most = min(max(len(target) ** 2 // _EDGES_A_PRODUCT, _FEWEST_PRODUCTS), _MOST_PRODUCTS)
        guide = self._guide or preconditioner(self._edges, self._r, moving, self._block)
        return conjugate_gradients(
            lambda direction: self._product(direction) * moving,
            target * moving,
            lambda residual: guide(residual) * moving,
            lambda residual, share: share <= accuracy**2,
            most,
        )
