"""A block of a problem whose K and mask are dense matrices."""

import math
from functools import cached_property

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices
from graphlap.core import Problem, UnboundedError
from graphlap.core.internal import (
    K_block,
    costs_of,
    exact_distances,
    input_rounding,
    kappa_of,
    negative_penalty,
    no_optimum,
    require_room,
)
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
        kappa = self._kappa_under(self._problem.alpha)
        if self._kappa is not None:
            among = kappa[: self.n, : self.n]
            np.multiply(self._kappa, self.scaling.unit[0] ** 2, out=among, where=among < math.inf)
        return kappa

    @cached_property
    def dense_floor(self) -> Array | None:
        return (
            self._kappa_under(-negative_penalty(self._problem), -math.inf) if self.kind == "signed" else None
        )

    def _kappa_under(self, penalty: float | Array, forbidden: float = math.inf) -> Array:
        problem, kappa = self._problem, padded(self.N, self.N)
        alpha = np.atleast_2d(penalty)
        alpha.flags.writeable = False  # as a matrix is, so that one compilation serves both
        _fill_kappa(
            problem.S,
            alpha,
            problem.mask,
            self.vertices,
            self._variance,
            self.scaling.unit,
            self.is_ggl,
            forbidden,
            kappa,
        )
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
        L = self.scaling.apply(laplacian[np.ix_(self.vertices, self.vertices)])
        return self._weights_in(L), L.sum(axis=1), L.diagonal()

    def _weights_in(self, L: Array) -> Graph:
        n = self.n
        kept = (L < 0) & (self.dense_kappa[:n, :n] < math.inf)
        if self.dense_floor is not None:
            kept |= (L > 0) & (self.dense_floor[:n, :n] > -math.inf)
        i, j = np.divmod(np.flatnonzero(kept), n)
        return Graph(i, j, -L[i, j]).where(i < j)

    def scaled_graph(self, L: Array) -> Graph:
        """The graph of a matrix on this block that is scaled already. Its ground must be free."""
        edges, ground = self._weights_in(L), np.full(self.n, self.n)
        return edges.plus(Graph(np.arange(self.n), ground, L.diagonal() - edges.degrees(self.n)))

    @property
    def is_pinned(self) -> bool:
        """Whether this is a signed block with neither a penalty nor a mask, so that Θ⁻¹ must be K."""
        n, floor = self.n, self.dense_floor
        if floor is None or floor[0, 1] < self.dense_kappa[0, 1]:
            return False
        return np.count_nonzero(floor[:n, :n] < self.dense_kappa[:n, :n]) == n

    def shrunken_correlations(self) -> Array:
        """The correlations of S, all shrunk by the greatest share that keeps them within their bounds."""
        n, S = self.n, self._problem.S
        W = (S if n == len(S) else S[np.ix_(self.vertices, self.vertices)]) * self.scaling.unit[:, None]
        W *= self.scaling.unit
        W *= _least_share(W, self.dense_kappa, self.dense_floor)
        np.fill_diagonal(W, 1.0)
        return W

    def no_optimum(self) -> UnboundedError:
        """The error for a block whose optimum, if it has one, is too ill-conditioned to be found."""
        return no_optimum(self._problem, is_close=True)

    def require_room(self, direction: Array, least: float) -> None:
        """Call `require_room` for the whole problem, with this scaled matrix on the block."""
        whole = np.zeros(self._problem.shape)
        whole[np.ix_(self.vertices, self.vertices)] = direction * np.outer(
            self.scaling.unit, self.scaling.unit
        )
        require_room(self._problem, whole, least)


@kernel
def _least_share(W: Array, kappa: Array, floor: Array) -> float:
    """The least t for which the resistances 2 − 2tW are within their bounds, given that those of W are."""
    share = 0.0
    for a in range(len(W)):
        for b in range(a):
            bound = 1 - (kappa[a, b] if W[a, b] > 0 else floor[a, b]) / 2
            if bound * W[a, b] > share * W[a, b] ** 2:
                share = bound / W[a, b]
    return min(share, 1.0)


@kernel
def _fill_kappa(
    S: Array,
    alpha: Array,
    mask: Flags,
    vertices: Indices,
    variance: Array,
    unit: Array,
    is_ggl: bool,
    forbidden: float,
    kappa: Array,
) -> None:
    """Fill all of the `padded` kappa for those vertices, and for the ground if it has a row for that.

    `alpha` is n by n, or 1 by 1 if it is the same for all pairs. Where there is no pair goes `forbidden`.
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
                out[b] = forbidden
            elif is_ggl:
                out[b] = 2 - 2 * between * (unit[a] * unit[b])
            else:  # each difference is exact when its terms are close
                out[b] = ((variance[a] - between) + (variance[b] - between)) * unit[0] ** 2
        for b in range(n, len(out)):
            out[b] = forbidden
    if len(kappa) > n:
        for b in range(n, kappa.shape[1]):
            kappa[n, b] = forbidden
        for a in range(n):
            kappa[a, n] = kappa[n, a] = 1.0 if is_ggl else variance[a] * unit[0] ** 2
