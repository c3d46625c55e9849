"""What a method sees of a problem: one scaled block in the one form of docs/reference/algorithms.md,

    minimise Σ_e κ_e w_e − log det L_grounded   over the weights w of the allowed pairs.

Only `dense_kappa` needs an n-by-n array.
"""

from abc import ABC, abstractmethod
from copy import copy
from typing import Any, Protocol, Self

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices
from graphlap.core import Kind
from graphlap.core.internal import FREE_DIAGONAL
from graphlap.fast._factor.graph import Graph
from graphlap.fast._factor.scale import Scaling

NO_VERTEX = -1  # for kernels, which take no None

_STORED_ZERO = 1e-14  # of the diagonal: a row sum below this is a zero that adding up has rounded


class Floor(Protocol):
    """κ among some vertices, or a little less, and infinite at forbidden pairs."""

    def block(self, rows: slice, columns: slice) -> Array:
        """A new array of κ in those rows and columns. Its entries for a vertex and itself mean nothing."""


class Network(ABC):
    """A block of a problem, with its vertices numbered from 0.

    Attributes
    ----------
    vertices
        Their numbers in the problem.
    cuts
        Those of its vertices that other blocks have too, if any.
    n, N
        The number of vertices without and with the ground, which is vertex n. A CGL has none.
    is_ggl
        Whether the edges to the ground may have either sign, as a GGL's and a signed graph's may. A graph
        then always lists them all.
    keeps_sparse
        Whether n-by-n arrays are to be avoided, unless the factor is as large and the block `fits_dense`.
    is_careful
        Whether κ and the sparse points are computed without cancellation, which takes longer.
    input_rounding
        What to add to each C_ii in the allowance for rounding.
    """

    keeps_sparse = False
    fits_dense = True
    is_careful = False
    linkage: tuple[Indices, Array] | None = None  # kept by `tree.py`, which needs it twice

    def __init__(self, kind: Kind, vertices: Indices, cuts: Flags | None, scaling: Scaling) -> None:
        self.kind, self.vertices, self.cuts, self.scaling = kind, vertices, cuts, scaling
        self.n, self.is_ggl = len(vertices), kind in FREE_DIAGONAL
        self.N = self.n if kind == "cgl" else self.n + 1
        self.input_rounding = np.zeros(self.N)

    @abstractmethod
    def kappa_at(self, i: Indices, j: Indices) -> Array:
        """κ at allowed pairs i < j."""

    @property
    @abstractmethod
    def dense_kappa(self) -> Array:
        """κ as a `padded` N-by-N matrix, infinite wherever there can be no edge."""

    @property
    def dense_floor(self) -> Array | None:
        """What takes the place of `dense_kappa` at a negative weight, or None if there can be none.

        The optimum's resistances lie between the two. It is −∞ wherever there can be no negative edge.
        """
        return None

    def kappa_for(self, graph: Graph, sides: Array) -> Array:
        """The cost of each edge's weight on its side of zero, which is negative where `sides` is."""
        kappa, floor = self.kappa_at(graph.i, graph.j), self.dense_floor
        return kappa if floor is None else np.where(sides < 0, floor[graph.i, graph.j], kappa)

    @abstractmethod
    def allowed_pairs(self, most: int) -> tuple[Indices, Indices] | None:
        """The allowed pairs i < j < n, sorted. If there are more than `most`, it may give None."""

    def floor(self, order: Indices) -> Floor:
        """κ among the n vertices in that order, for a block that does not list its pairs."""
        return _Gathered(self.dense_kappa, order)

    @abstractmethod
    def _entries_of(self, laplacian: Any) -> tuple[Graph, Array, Array]:
        """This block's scaled share of a matrix: the weights that it allows, row sums and diagonal."""

    def graph_of(self, laplacian: Any) -> Graph:
        """This block's weights in a matrix for the whole problem. A graph on the block is taken as it is."""
        if isinstance(laplacian, Graph):
            return laplacian
        edges, sums, diagonal = self._entries_of(laplacian)
        if self.kind == "cgl":
            return edges
        w = np.where(np.abs(sums) > _STORED_ZERO * diagonal, sums, 0.0)
        if self.cuts is not None:  # their diagonals hold other blocks' shares, so use (ΘK)_ii = 1
            paid = edges._replace(w=edges.w * self.kappa_at(edges.i, edges.j)).degrees(self.n)
            w[self.cuts] = 1 - paid[self.cuts] / 2
        return edges.plus(Graph(np.arange(self.n), np.full(self.n, self.n), w).where((w > 0) | self.is_ggl))

    @property
    def repays_care(self) -> bool:
        """Whether careful steps can certify what the usual ones cannot. A GGL's own diagonal is rounded."""
        return not self.is_ggl

    def careful(self) -> Self:
        """The same block, with `is_careful` set."""
        network = copy(self)
        network.is_careful = True
        return network

    def ground_of(self, degrees: Array) -> int:
        """The vertex to ground. For a CGL that is the best-connected one, which loses the fewest digits."""
        return int(degrees.argmax()) if self.kind == "cgl" else self.n

    @property
    def free_vertex(self) -> int:
        """The vertex whose edges may have either sign, or NO_VERTEX if there is none."""
        return self.n if self.is_ggl else NO_VERTEX

    def kinked(self, graph: Graph) -> Flags:
        """The edges whose weights cannot pass zero, or not at the same cost."""
        if (floor := self.dense_floor) is not None:
            return floor[graph.i, graph.j] < self.kappa_at(graph.i, graph.j)
        return graph.j != self.free_vertex

    def unscaled(self, graph: Graph) -> tuple[Graph, Array]:
        """The graph's edges and its Laplacian's diagonal, in the problem's numbering and units."""
        i, j, w = graph if self.kind == "cgl" else graph.where(graph.j < self.n)
        diagonal = graph.degrees(self.N)[: self.n] * self.scaling.unit * self.scaling.unit
        return Graph(self.vertices[i], self.vertices[j], self.scaling.invert(i, j, w)), diagonal

    def loops(self, graph: Graph, ground: int) -> Graph:
        """A DDGL's edges to the ground, in the problem's numbering and units."""
        i, _, w = graph.where(graph.j == self.n)
        return Graph(self.vertices[i], np.full(len(i), ground), self.scaling.invert(i, i, w))


class _Gathered:
    def __init__(self, kappa: Array, order: Indices) -> None:
        self._kappa, self._order = kappa, order

    def block(self, rows: slice, columns: slice) -> Array:
        # κ is symmetric, and a few whole rows are quicker to read than a few columns.
        return np.ascontiguousarray(self._kappa[self._order[columns]].take(self._order[rows], axis=1).T)
