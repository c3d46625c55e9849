"""A point with its whole inverse, by LAPACK."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import coo_array

from graphlap._support.arrays import Array, Indices
from graphlap.fast._factor import strips
from graphlap.fast._factor.graph import Graph
from graphlap.fast._factor.network import Network
from graphlap.fast._factor.point import Point, objective_of
from graphlap.fast._jit.compile import kernel, summing

# Above N² / this many edges, two dense products beat a sparse one and a dot product an edge (speed.py hard).
_DENSE_PRODUCT = 40


class Curvature(NamedTuple):
    """The Hessian H_ef = (b_eᵀ C b_f)² of some edges."""

    product: Callable[[Array], Array]
    block: Callable[[Indices], Array]  # H on some of those edges
    guide: Callable[[Array], Array] | None = None  # a preconditioner, if the usual one does not suit


class DensePoint(Point):
    def __init__(self, network: Network, graph: Graph) -> None:
        self.network, self.graph, self.degrees = network, graph, graph.degrees(network.N)
        self.ground = network.ground_of(self.degrees)
        pivots = self._factorise(graph.negated().matrix(self.degrees))
        self.objective = objective_of(self.kappa, graph.w, pivots)

    def _factorise(self, L: Array) -> Array | None:
        """Ground L and overwrite it with its factor. Gives that one's diagonal, if L is definite."""
        L[self.ground] = L[:, self.ground] = 0.0
        L[self.ground, self.ground] = 1.0
        self._root = L
        return L.diagonal() if strips.factorise(L) else None

    def moved_to(self, graph: Graph) -> Self:
        return type(self)(self.network, graph)

    @cached_property
    def _upper(self) -> Array:
        """C on and above the diagonal. It takes the factor's place in memory."""
        strips.to_inverse(C := self._root)
        C[self.ground, self.ground] = 0.0
        return C

    @cached_property
    def inverse(self) -> Array:
        strips.mirror(self._upper)
        return self._upper

    @cached_property
    def variances(self) -> Array:  # type: ignore[override]
        return self._upper.diagonal().copy()

    def covariances(self, i: Indices, j: Indices) -> Array:
        """C_ij at pairs i < j."""
        return self._upper.take(i * self.network.N + j)

    def resistances(self, i: Indices, j: Indices) -> Array:
        return self.variances[i] + self.variances[j] - 2 * self.covariances(i, j)

    @cached_property
    def violated(self) -> tuple[Indices, Indices]:
        """The allowed pairs with r > κ, which want more weight than they have, or with r below the floor."""
        return self._exceeding(self.variances)

    def _exceeding(self, d: Array) -> tuple[Indices, Indices]:
        """The allowed pairs i < j at which d_i + d_j − 2C_ij is above κ_ij, or below the floor."""
        pairs = np.empty((2, self.network.N**2 // 2 + 1), np.int64)
        count = _scan(self._upper, d, self.network.dense_kappa, self.network.dense_floor, pairs)
        return pairs[0, :count].copy(), pairs[1, :count].copy()

    def _error_with(self, d: Array) -> float:
        violated = self.violated if d is self.variances else self._exceeding(d)
        i, j = np.concatenate([self.graph.i, violated[0]]), np.concatenate([self.graph.j, violated[1]])
        delta = np.empty(len(i))
        limits = self.network.dense_kappa, self.network.dense_floor
        count = _close(i, j, self._upper, *limits, self.kappa, d, delta)
        return self._size_of(d, Graph(i[:count], j[:count], delta[:count]))

    def curvature(self, edges: Graph) -> Curvature:
        """The Hessian of `edges`, which are this point's graph and perhaps others of weight zero."""
        i, j, _ = edges

        def block(chosen: Indices) -> Array:
            H = np.empty((len(chosen), len(chosen)))
            fill_hessian(self.inverse, i[chosen], j[chosen], H)
            return H

        def guide(slopes: Array) -> Array:
            """H⁻¹ `slopes` if every pair were an edge, which a signed graph is often near to."""
            L = self.graph.negated().matrix(self.degrees)
            half = strips.product(L, Graph(i, j, slopes).matrix(np.zeros(len(L))))
            return np.asarray(strips.product(half, L)[i, j] / 2)

        is_signed = self.network.kind == "signed"
        return Curvature(lambda v: self._hessian_times(Graph(i, j, v)), block, guide if is_signed else None)

    def _hessian_times(self, direction: Graph) -> Array:
        """b_eᵀ C L(v) C b_e for each edge e."""
        C, N, (i, j, v) = self.inverse, self.network.N, direction
        if _DENSE_PRODUCT * len(i) > N * N:
            X = strips.product(strips.product(C, direction.negated().matrix(direction.degrees(N))), C)
            return X[i, i] + X[j, j] - 2 * X[i, j]
        every = np.arange(N)
        where = np.concatenate([i, j, every]), np.concatenate([j, i, every])
        half = coo_array((np.concatenate([-v, -v, direction.degrees(N)]), where)).tocsr() @ C
        result = np.empty(len(i))
        _edge_products(C, np.ascontiguousarray(half.T), i, j, result)
        return result


@kernel
def _scan(C: Array, variances: Array, kappa: Array, floor: Array | None, pairs: Indices) -> int:
    """List in pairs[:, :count] the i < j whose r, for those variances, is out of bounds. Gives the count."""
    count = 0
    for i in range(len(C)):
        for j in range(np.uintp(i + 1), np.uintp(len(C))):
            r = variances[i] + variances[j] - 2 * C[i, j]
            if r > kappa[i, j] or (floor is not None and r < floor[i, j]):
                pairs[0, count], pairs[1, count] = i, j
                count += 1
    return count


@kernel
def _close(
    i: Indices, j: Indices, C: Array, kappa: Array, floor: Array | None, ends: Array, d: Array, delta: Array
) -> int:
    """Write Δ_ij into `delta`, and give how many pairs are kept.

    The edges come first, and their r must go to their `ends`. One that is out of bounds comes again among
    the violated pairs, which take it to the nearest bound. Those with a Δ move to the front of `i` and `j`.
    """
    count = 0
    for e in range(len(delta)):
        a, b = i[e], j[e]
        r = d[a] + d[b] - 2 * C[a, b]
        inside = kappa[a, b] if r > kappa[a, b] else r
        if floor is not None:
            inside = floor[a, b] if r < floor[a, b] else inside
        entry = (inside - ends[e] if e < len(ends) else r - inside) / 2
        i[count], j[count], delta[count] = a, b, entry
        count += entry != 0  # without a branch, which could not be predicted
    return count


@kernel
def fill_hessian(C: Array, i: Indices, j: Indices, H: Array) -> None:
    """H_ef = (b_eᵀ C b_f)² for the edges (i, j). C must be whole."""
    for e in range(len(i)):
        left, right = C[i[e]], C[j[e]]
        for f in range(len(i)):
            a, b = np.uintp(i[f]), np.uintp(j[f])
            H[e, f] = ((left[a] - right[a]) - (left[b] - right[b])) ** 2


@summing
def _difference_dot(a: Array, b: Array, c: Array, d: Array) -> float:
    """(a − b) · (c − d)."""
    result = 0.0
    for k in range(len(a)):
        result += (a[k] - b[k]) * (c[k] - d[k])
    return result


@kernel
def _edge_products(C: Array, Y: Array, i: Indices, j: Indices, out: Array) -> None:
    """out_e = b_eᵀ C Yᵀ b_e for the edges (i, j)."""
    for e in range(len(i)):
        out[e] = _difference_dot(C[i[e]], C[j[e]], Y[i[e]], Y[j[e]])
