"""A dense or a sparse problem, as `blockwise` reads it: screened, and split into networks.

The inverse of a GGL or DDGL has no negative entry, and is positive across an edge, where it is at most
K_ij. So screening keeps only their pairs with K_ij > 0. A CGL sees only κ, and any pair can be an edge.
A signed graph's components are those of the pairs at which its inverse cannot be zero.
"""

from collections.abc import Callable
from functools import cached_property
from mmap import ACCESS_COPY, mmap
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from graphlap._support.arrays import Array, Flags, Indices
from graphlap.core import Problem, SparseProblem
from graphlap.core.internal import (
    K_block,
    PlainProblem,
    allows_every_pair,
    costs_of,
    for_sort,
    input_rounding,
    negative_penalty,
)
from graphlap.fast._factor.adjacency import Adjacency
from graphlap.fast._factor.dense import DenseNetwork
from graphlap.fast._factor.graph import NO_EDGES, Graph
from graphlap.fast._factor.network import Network
from graphlap.fast._factor.sparse import CompleteNetwork, ListedNetwork
from graphlap.fast._reduce.screen import gabriel, thinned
from graphlap.fast._reduce.split import Blocks, split

_ENTRIES_A_PAGE = 512  # doubles in an ordinary page of memory
# Smaller blocks take longer side by side than one after another (benchmarks/scale.py threads).
_LARGE_SWEPT, _LARGE_SPARSE = 128, 2000
_SWEPT = 40  # pairs of a vertex, with which its block is likely to be swept
_FEWEST_SCREENED = 500  # vertices. Smaller blocks take the dense methods, which need no list of pairs.


class DenseView:
    def __init__(self, problem: Problem) -> None:
        self._problem, self.kind, self.n = problem, problem.kind, problem.n
        self.variance, self.input_rounding = problem.K_diagonal, input_rounding(problem)
        pairs = problem.mask
        if self.kind == "signed":
            pairs = pairs & ((problem.alpha < problem.S) | (-negative_penalty(problem) > problem.S))
        elif self.kind != "cgl":
            pairs = np.logical_and(positive := problem.alpha < problem.S, pairs, out=positive)
        self._pairs, whole = pairs, self.n > 1 and allows_every_pair(pairs)
        self.blocks = Blocks.whole(self.n) if whole else split(self.kind, Adjacency.of_mask(pairs))

    def at(self, i: Indices, j: Indices) -> Array:
        """K_ij, for i ≠ j. For a signed graph it is that on the side to which the pair is pulled."""
        K = K_block(self._problem, (i, j))
        return np.where(K > 0, K, self._problem.K_negative[i, j]) if self.kind == "signed" else K

    def kappa(self, i: Indices, j: Indices) -> Array:
        """The κ_ij of a CGL or DDGL, to a few roundings of itself."""
        return costs_of(self._problem).kappa(i, j)

    def network(self, block: int, vertices: Indices, cuts: Flags | None) -> Network:
        return DenseNetwork(self._problem, vertices, cuts)

    def is_large(self, vertices: Indices) -> bool:
        """Whether a block spends its time in kernels, which threads can share, and not in Python."""
        is_swept = len(vertices) >= _LARGE_SWEPT and np.count_nonzero(self._pairs[vertices[0]]) >= _SWEPT
        return bool(is_swept) or len(vertices) >= _LARGE_SPARSE

    def matrix(self, edges: Graph, diagonal: Array) -> Any:
        """The Laplacian with those weights and that diagonal."""
        n, zeros = self.n, None
        if _ENTRIES_A_PAGE * (n + 2 * len(edges.w)) < n * n:
            # NumPy asks for huge pages, all of which a few entries would touch. Most of these stay unused.
            zeros = np.ndarray((n, n), buffer=mmap(-1, 8 * n * n, access=ACCESS_COPY))
        return edges.negated().matrix(diagonal, zeros)


class SparseView:
    """A sparse problem's view. Without a mask it is one block."""

    def __init__(self, problem: SparseProblem) -> None:
        self._costs = costs = costs_of(problem)
        self.kind, self.n, self.at, self.kappa = problem.kind, problem.n, costs.at, costs.kappa
        self.variance, self.input_rounding = costs.diagonal, costs.input_rounding
        if costs.mask is None and self.n > 1:
            self.blocks = Blocks.whole(self.n)
            return
        allowed = pairs = Graph(*costs.allowed) if self.n > 1 else NO_EDGES
        if self.kind != "cgl":
            pairs = pairs.where(costs.at(pairs.i, pairs.j) > 0)
        self.blocks = split(self.kind, Adjacency.of_pairs(self.n, pairs.i, pairs.j))
        # A checker would judge a DDGL's screened pairs by their slack, so its blocks keep them.
        home = self.blocks.home
        self._pairs = allowed.where(home[allowed.i] == home[allowed.j]) if self.kind == "ddgl" else pairs

    @cached_property
    def _by_block(self) -> tuple[Indices, Indices]:
        """The pairs' numbers in the order of their blocks, and where each block's begin."""
        home = np.minimum(self.blocks.home[self._pairs.i], self.blocks.home[self._pairs.j])
        order = np.argsort(home, kind="stable")
        return order, np.searchsorted(home[order], np.arange(len(self.blocks.ends)))

    def network(self, block: int, vertices: Indices, cuts: Flags | None) -> Network:
        if self._costs.mask is None:
            near = gabriel(self._costs) if self.n > _FEWEST_SCREENED else None
            if near is None:
                return CompleteNetwork(self._costs)
            return ListedNetwork(self._costs, vertices, cuts, near)
        order, starts = self._by_block
        i, j, kappa = self._pairs.where(order[starts[block] : starts[block + 1]])
        pairs = Graph(np.searchsorted(vertices, i), np.searchsorted(vertices, j), kappa)
        if len(vertices) > _FEWEST_SCREENED:
            pairs = thinned(self._costs, len(vertices), pairs)
        return ListedNetwork(self._costs, vertices, cuts, pairs)

    def is_large(self, vertices: Indices) -> bool:
        return len(vertices) >= _LARGE_SPARSE

    def matrix(self, edges: Graph, diagonal: Array) -> Any:
        (i, j, w), each = edges, np.arange(self.n)
        where = np.concatenate([i, j, each]), np.concatenate([j, i, each])
        return csr_array((np.concatenate([-w, -w, diagonal]), where), (self.n, self.n))


View = DenseView | SparseView


_VIEWS: dict[type, Callable[[Any], View]] = {Problem: DenseView, SparseProblem: SparseView}


def view_of(problem: PlainProblem) -> View:
    return for_sort(_VIEWS, problem, "A method for blocks")(problem)
