"""A block of a `SparseProblem`: with a list of its allowed pairs, or with every pair allowed."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from graphlap._support.arrays import EPS, Array, Flags, Indices, entries, upper_pairs
from graphlap._support.caller import option
from graphlap._support.memory import memory_limit
from graphlap.core.internal import Costs, require_memory, too_slight_for_repeats
from graphlap.fast._factor.graph import Graph
from graphlap.fast._factor.network import Floor, Network
from graphlap.fast._factor.scale import Scaling
from graphlap.fast._jit.lanes import padded

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_SMALL = 500  # vertices, up to which a block's dense arrays are no larger than the sparse route's own
_MODEST = 5000  # vertices, up to which they take under 2 GB
_FAR_TOO_SLIGHT = 0.01  # of the alpha that is advised where vertices repeat
_ROOM = 160  # bytes for each entry: twice what the dense methods need


class SparseNetwork(Network):
    def __init__(self, costs: Costs, vertices: Indices, cuts: Flags | None, between: Array) -> None:
        variance = costs.diagonal[vertices]
        super().__init__(costs.kind, vertices, cuts, Scaling.of(costs.kind, variance, lambda: between))
        self._costs, self.keeps_sparse = costs, self.n > _SMALL
        self.fits_dense = not self.keeps_sparse or (self.n <= _MODEST and memory_limit() > _ROOM * self.n**2)
        self._factor = 1.0 if self.is_ggl else float(self.scaling.unit[0]) ** 2  # a GGL's κ comes scaled
        self.input_rounding[: self.n] = costs.input_rounding[vertices] * self.scaling.unit**2
        self._to_ground = np.ones(self.n) if self.is_ggl else variance * self._factor

    @cached_property
    def repays_care(self) -> bool:
        """Careful steps do not pay if vertices repeat under a very slight penalty: too many are needed."""
        return not self.is_ggl and not (
            self.keeps_sparse and too_slight_for_repeats(self._costs, _FAR_TOO_SLIGHT)
        )

    @cached_property
    def dense_kappa(self) -> Array:
        require_memory(self.n, f"Use {option('method', 'auto')}, which needs no n-by-n array.")
        i, j = self.allowed_pairs(0) or np.triu_indices(self.n, 1)
        kappa = padded(self.N, self.N)
        kappa[:] = math.inf
        kappa[i, j] = kappa[j, i] = self.kappa_at(i, j)
        if self.n < self.N:
            kappa[self.n, : self.n] = kappa[: self.n, self.n] = self._to_ground
        return kappa

    def _with_sums(self, laplacian: "csr_array", i: Indices, j: Indices) -> tuple[Graph, Array, Array]:
        """`_entries_of`, given pairs that include all its edges."""
        unit, vertices = self.scaling.unit, self.vertices
        edges = Graph(i, j, -entries(laplacian, vertices[i], vertices[j]) / unit[i] / unit[j])
        diagonal = entries(laplacian, vertices, vertices) / unit / unit
        return edges.where(edges.w > 0), diagonal - edges.degrees(self.n), diagonal


class ListedNetwork(SparseNetwork):
    """A block with a list of allowed `pairs`: sorted, in its own numbering, and with their κ as weights."""

    def __init__(self, costs: Costs, vertices: Indices, cuts: Flags | None, pairs: Graph) -> None:
        super().__init__(costs, vertices, cuts, pairs.w)
        self._pairs, self._keys = pairs, pairs.i * self.N + pairs.j

    def kappa_at(self, i: Indices, j: Indices) -> Array:
        listed = self._pairs.w.take(np.searchsorted(self._keys, i * self.N + j), mode="clip")
        return np.where(j < self.n, listed * self._factor, self._to_ground[i])

    def allowed_pairs(self, most: int) -> tuple[Indices, Indices]:
        return self._pairs.i, self._pairs.j

    def _entries_of(self, laplacian: "csr_array") -> tuple[Graph, Array, Array]:
        return self._with_sums(laplacian, self._pairs.i, self._pairs.j)


class CompleteNetwork(SparseNetwork):
    """A whole problem without a mask."""

    def __init__(self, costs: Costs) -> None:
        super().__init__(costs, np.arange(costs.n), None, costs.kappa(np.array([0]), np.array([1])))

    def kappa_at(self, i: Indices, j: Indices) -> Array:
        kappa, inner = self._to_ground[i], j < self.n
        kappa[inner] = self._costs.kappa(i[inner], j[inner]) * self._factor
        return kappa

    def allowed_pairs(self, most: int) -> tuple[Indices, Indices] | None:
        return None if self.n * (self.n - 1) > 2 * most else np.triu_indices(self.n, 1)

    def floor(self, order: Indices) -> Floor:
        return ProductFloor(self._costs, order, self._factor)

    def _entries_of(self, laplacian: "csr_array") -> tuple[Graph, Array, Array]:
        return self._with_sums(laplacian, *upper_pairs(laplacian)[:2])


class ProductFloor:
    """κ among some vertices by one matrix product, lowered by what rounding may have added.

    So a pair with r below this is safe. Every pair must be allowed, and each block is multiplied by `factor`.
    """

    def __init__(self, costs: Costs, vertices: Indices, factor: float) -> None:
        unit, alpha = costs.unit[vertices], costs.alpha
        G = costs.positions(vertices)
        size = np.einsum("ij,ij->i", G, G)
        G -= G.mean(axis=0)  # κ is unchanged, and far less of it cancels
        square = np.einsum("ij,ij->i", G, G)
        # The product's rounding, and that of scaling G before it was moved.
        slack = 4 * EPS * ((G.shape[1] + 4) * square + 4 * np.sqrt(size * square.max()))
        own = square - slack + costs.on_diagonal[vertices] / unit**2
        share = np.sqrt(2 * alpha * (1 - 8 * EPS) if isinstance(alpha, float) else 0.0) / unit
        self._left = np.column_stack([-2 * G, own, np.ones(len(G)), share])
        self._right = np.column_stack([G, np.ones(len(G)), own, share])
        self._factor, self._weights = factor, None
        if not isinstance(alpha, float):
            self._weights = (
                alpha[vertices][:, vertices].multiply(2 / unit[:, None]).multiply(1 / unit).tocsr()
            )

    def block(self, rows: slice, columns: slice) -> Array:
        block: Array = self._left[rows] @ self._right[columns].T
        if self._weights is not None:
            part = self._weights[rows][:, columns].tocoo()
            block[part.row, part.col] += part.data
        block *= self._factor
        return block
