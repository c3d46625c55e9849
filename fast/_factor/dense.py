"""A block of a problem whose K and mask are dense matrices."""

import math
from functools import cached_property

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices
from graphlap.core import Problem
from graphlap.core.internal import K_block, costs_of, exact_distances, input_rounding, kappa_of
from graphlap.fast._factor.graph import Graph
from graphlap.fast._factor.network import Network
from graphlap.fast._factor.scale import Scaling
from graphlap.fast._jit.compile import kernel
from graphlap.fast._jit.lanes import padded


class DenseNetwork(Network):
    def __init__(self, problem: Problem, vertices: Indices, cuts: Flags | None = None) -> None:
        self._problem, self._variance = problem, problem.K_diagonal[vertices]
        # The problem's κ, if it has a better one than K gives.
        self._kappa = kappa_of(problem, vertices) if exact_distances(problem) else None
        sizes = self._kappa[0] if self._kappa is not None and problem.kind == "cgl" else self._variance
        scaling = Scaling.of(problem.kind, sizes, lambda: K_block(problem, (vertices[0], vertices)))
        super().__init__(problem.kind, vertices, cuts, scaling)
        self.input_rounding[: self.n] = input_rounding(problem)[vertices] * scaling.unit**2

    def kappa_at(self, i: Indices, j: Indices) -> Array:
        kappa = self.dense_kappa.take(i * self.dense_kappa.shape[1] + j)
        if self.is_careful:
            inner, vertices = j < self.n, self.vertices
            exact = costs_of(self._problem).kappa(vertices[i[inner]], vertices[j[inner]])
            kappa[inner] = exact * self.scaling.unit[0] ** 2
        return kappa

    @cached_property
    def dense_kappa(self) -> Array:
        problem, kappa = self._problem, padded(self.N, self.N)
        alpha = np.atleast_2d(problem.alpha)
        alpha.flags.writeable = False  # as a matrix is, so that one compilation serves both
        _fill_kappa(
            problem.S,
            alpha,
            problem.mask,
            self.vertices,
            self._variance,
            self.scaling.unit,
            self.is_ggl,
            kappa,
        )
        if self._kappa is not None:
            among = kappa[: self.n, : self.n]
            np.multiply(self._kappa, self.scaling.unit[0] ** 2, out=among, where=among < math.inf)
        return kappa

    @cached_property
    def _allowed(self) -> tuple[Flags, int]:
        """Where there may be an edge, and at how many pairs. A GGL has none where K_ij ≤ 0, or κ ≥ 2."""
        allowed = self.dense_kappa[: self.n, : self.n] < (2.0 if self.is_ggl else math.inf)
        return allowed, int(np.count_nonzero(allowed)) // 2

    @cached_property
    def _pairs(self) -> tuple[Indices, Indices]:
        i, j = np.divmod(np.flatnonzero(self._allowed[0]), self.n)
        return i[i < j], j[i < j]

    def allowed_pairs(self, most: int) -> tuple[Indices, Indices] | None:
        return None if self._allowed[1] > most else self._pairs

    def _entries_of(self, laplacian: Array) -> tuple[Graph, Array, Array]:
        n, L = self.n, self.scaling.apply(laplacian[np.ix_(self.vertices, self.vertices)])
        i, j = np.divmod(np.flatnonzero((L < 0) & (self.dense_kappa[:n, :n] < math.inf)), n)
        return Graph(i, j, -L[i, j]).where(i < j), L.sum(axis=1), L.diagonal()


@kernel
def _fill_kappa(
    S: Array,
    alpha: Array,
    mask: Flags,
    vertices: Indices,
    variance: Array,
    unit: Array,
    is_ggl: bool,
    kappa: Array,
) -> None:
    """Fill all of the `padded` kappa for those vertices, and for the ground if it has a row for that.

    `alpha` is n by n, or 1 by 1 if it is the same for all pairs.
    """
    n, step = len(vertices), int(len(alpha) > 1)
    for a in range(n):
        covariances = S[vertices[a]]
        penalties = alpha[step * vertices[a]]
        allowed = mask[vertices[a]]
        out = kappa[a]
        for b in range(n):
            v = np.uintp(vertices[b])
            between = covariances[v] - penalties[np.uintp(step * vertices[b])]
            if not allowed[v]:
                out[b] = math.inf
            elif is_ggl:
                out[b] = 2 - 2 * between * (unit[a] * unit[b])
            else:  # each difference is exact when its terms are close
                out[b] = ((variance[a] - between) + (variance[b] - between)) * unit[0] ** 2
        for b in range(n, len(out)):
            out[b] = math.inf
    if len(kappa) > n:
        for b in range(n, kappa.shape[1]):
            kappa[n, b] = math.inf
        for a in range(n):
            kappa[a, n] = kappa[n, a] = 1.0 if is_ggl else variance[a] * unit[0] ** 2
