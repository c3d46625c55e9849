"""A sparse matrix read as a graph in the common form of docs/reference/algorithms.md."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from graphlap._support.arrays import Array, Indices, entries, pattern, rows_of, symmetric_matrix, upper_pairs
from graphlap.core._bounds.sparse.costs import JudgedCosts
from graphlap.core._bounds.sparse.elimination import Elimination
from graphlap.core._bounds.sparse.fronts import Plan
from graphlap.core._model.algebra import ROUNDING
from graphlap.core._types import FREE_DIAGONAL

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class JudgedGraph:
    """Weights on sorted pairs i < j, and `own`: a GGL's diagonal, or else the row sums.

    Attributes
    ----------
    w, loops
        The weights of the pairs and those to the ground, in the units in which κ is given.
    ground
        A CGL's best-connected vertex, or else n.
    size
        The number of vertices, with the ground.
    """

    def __init__(self, costs: JudgedCosts, i: Indices, j: Indices, weights: Array, own: Array) -> None:
        used = weights != 0
        self.costs = costs
        self.i = i[used]
        self.j = j[used]
        self.weights = weights[used]
        self.own = own
        self.w = self.weights * costs.unit[self.i] * costs.unit[self.j]
        if costs.kind in FREE_DIAGONAL:
            self.diagonal, self.loops = own, own * costs.unit**2 - self.degrees(self.w)
        else:
            self.diagonal, self.loops = own + self.degrees(self.w), own
        self.ground = int(self.diagonal.argmax()) if costs.kind == "cgl" else costs.n
        self.size = costs.n + (costs.kind != "cgl")

    @classmethod
    def stated(cls, costs: JudgedCosts, X: "csr_array") -> "JudgedGraph":
        """The symmetric part of X. A row sum of rounding size is a zero that was stored in a diagonal."""
        X = X / 2 + X.T / 2
        i, j, values = upper_pairs(X)
        if costs.kind in FREE_DIAGONAL:
            return cls(costs, i, j, -values, X.diagonal())
        sums = row_sums(X)
        return cls(costs, i, j, -values, np.where(np.abs(sums) <= ROUNDING * X.diagonal(), 0.0, sums))

    def edges_only(self) -> "JudgedGraph":
        """For a CGL, the graph that the off-diagonal entries state. The other kinds are unchanged."""
        if self.costs.kind != "cgl" or not self.own.any():
            return self
        return JudgedGraph(self.costs, self.i, self.j, self.weights, np.zeros(self.costs.n))

    def projected(self) -> "JudgedGraph":
        """The graph with wrong signs clipped and forbidden pairs left out. It is `self` if there are none."""
        costs, weights = self.costs, np.maximum(self.weights, 0.0)
        if costs.mask is not None:
            weights *= entries(costs.mask, self.i, self.j)
        own = self.own if costs.kind in FREE_DIAGONAL else np.maximum(self.own, 0.0) * (costs.kind == "ddgl")
        if np.array_equal(weights, self.weights) and np.array_equal(own, self.own):
            return self
        return JudgedGraph(costs, self.i, self.j, weights, own)

    def degrees(self, values: Array) -> Array:
        """The sum of `values` over each vertex's pairs."""
        return totals(self.i, values, self.costs.n) + totals(self.j, values, self.costs.n)

    @cached_property
    def matrix(self) -> "csr_array":
        """The Laplacian in the problem's units. Its diagonal is rounded."""
        return symmetric_matrix(self.i, self.j, -self.weights, self.diagonal)

    def subtracted_from(self, X: "csr_array") -> "csr_array":
        """X − Θ, where Θ has the diagonal that `matrix` rounds. On a long chain that rounding counts."""
        from scipy.sparse import diags_array

        if self.costs.kind in FREE_DIAGONAL:
            return X - self.matrix
        return X - self.matrix + diags_array(row_sums(self.matrix) - self.loops)

    @cached_property
    def links(self) -> tuple[Indices, Indices, Array]:
        """The ends and weights of all edges, those to the ground included."""
        looped = np.flatnonzero((self.loops != 0) & (np.arange(self.costs.n) != self.ground))
        ground = np.full(len(looped), self.ground)
        return np.append(self.i, looped), np.append(self.j, ground), np.append(self.w, self.loops[looped])

    @property
    def allows_care(self) -> bool:
        """Whether an elimination can be careful. A GGL gains nothing, since its own diagonal is rounded."""
        return self.costs.kind not in FREE_DIAGONAL and bool((self.links[2] >= 0).all())

    def plan(self) -> Plan:
        return Plan.of(self.size, self.ground, self.i, self.j)

    def eliminated(self, plan: Plan | None = None, careful: bool = False) -> Elimination | None:
        """The factor of the grounded Laplacian, or None unless it is definite. A `plan` holds the edges."""
        from scipy.sparse.csgraph import connected_components

        i, j, w = self.links
        # Rounding can leave a tiny pivot where a part is cut off from the ground.
        if not np.isfinite(w).all() or connected_components(pattern(self.size, i, j))[0] > 1:
            return None
        return Elimination.of(plan or self.plan(), i, j, w, careful)

    def objective(self, factor: Elimination | None) -> float:
        """The objective at this graph, given its `factor`. Without one it is infinite."""
        if factor is None:
            return math.inf
        costs = self.costs
        value = (self.w * costs.kappa(self.i, self.j)).sum() - factor.log_det
        if costs.kind == "cgl":  # log n is from the matrix-tree theorem
            return float(value - math.log(costs.n))
        return float(value + (self.loops * costs.diagonal / costs.unit**2 + 2 * np.log(costs.unit)).sum())


def totals(vertices: np.ndarray, values: Array, n: int) -> Array:
    return np.bincount(vertices, values, n).astype(float, copy=False)  # it gives integers for no values


def row_sums(X: "csr_array") -> Array:
    """The row sums to full precision: entries are split so that their large parts add up exactly."""
    rows, n = rows_of(X), X.shape[0]
    shift = np.ldexp(2.0, np.frexp(totals(rows, np.abs(X.data), n))[1])[rows]
    large = (X.data + shift) - shift
    return totals(rows, large, n) + totals(rows, X.data - large, n)
