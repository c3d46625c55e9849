"""Newton's method in NumPy alone, so that a first few small problems need not wait for the compiler.

It takes the steps of `_newton`, on a network and points that call no kernel. The answer's bound is the one
that `gl.error_bound` gives. Whatever is not certified in this way goes to the kernels after all.
"""

import math
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Indices, as_array
from graphlap.core import objective
from graphlap.core.internal import PlainProblem, cleaned, dense_of, kappa_of, laplacian, relative_bound
from graphlap.fast._bcd.sweep import sweep_rows
from graphlap.fast._blockwise import without_specks
from graphlap.fast._factor.dense import DenseNetwork
from graphlap.fast._factor.dense_point import Curvature, DensePoint
from graphlap.fast._factor.graph import Graph
from graphlap.fast._factor.point import objective_of
from graphlap.fast._jit.cache import is_ready
from graphlap.fast._lbfgs.pricing import forest
from graphlap.fast._method import Answer, Request
from graphlap.fast._newton.steps import newton
from graphlap.fast._progress import Progress

# Beyond these, the steps would take a good part of the time that compiling does.
_MOST_VERTICES, _MOST_EDGES, _MOST_STEPS = 200, 1500, 60
# A process may solve _ALLOWANCE problems of _FULL_SIZE vertices or more in this way, and smaller ones in
# proportion to n², each counting for at least _LEAST_SHARE. One that goes on would repay the compiler.
_ALLOWANCE, _FULL_SIZE, _LEAST_SHARE = 3.0, 64, 1 / 64
_BEYOND = 1e-3  # of tol. It costs one more step, and leaves the answer as near as closed forms would.

left = _ALLOWANCE  # in this process


def attempt(problem: PlainProblem, request: Request) -> Answer | None:
    """A certified answer, if the kernels are not ready and this route is quicker than compiling them."""
    global left
    if problem.kind == "signed":  # only the sweeps can tell whether that has an optimum
        return None
    if left <= 0 or problem.n > _MOST_VERTICES or request.max_iter < _MOST_STEPS:
        return None
    if is_ready(sweep_rows):
        left = 0.0
        return None
    left -= min(max((problem.n / _FULL_SIZE) ** 2, _LEAST_SHARE), 1.0)
    with suppress(_TooManyEdges):
        return solve(problem, request)
    return None


def solve(problem: PlainProblem, request: Request) -> Answer | None:
    """The answer by this route, unless it falls short of the tolerance."""
    dense = dense_of(problem)
    n = dense.n
    network = _Network(dense, np.arange(n))
    progress = Progress(request.history, _BEYOND * min(request.tol, 1.0), _MOST_STEPS)
    if request.start.guess is not None:
        progress.offer(_Point(network, network.graph_of(as_array(request.start.guess))))
    progress.offer(_Point(network, network.spanning_tree()))
    if isinstance(progress.best, _Point):
        newton(progress.best, progress, stiff=True)  # conjugate gradients would call kernels
    if progress.best is None or not relative_bound(progress.best.error) <= request.tol:
        return None
    point: Any = without_specks(progress.best, request.tol / 2)
    L, bound = cleaned(dense, point.L[:n, :n] * np.outer(network.scaling.unit, network.scaling.unit))
    return (
        Answer(problem.as_answer(L, "The answer"), objective(dense, L), bound)
        if bound <= request.tol
        else None
    )


class _TooManyEdges(Exception):
    """The Hessian would be too slow to factorise."""


class _Network(DenseNetwork):
    """A whole problem as one block."""

    @cached_property
    def dense_kappa(self) -> Array:
        n, square = self.n, 1.0 if self.is_ggl else self.scaling.unit[0] ** 2
        kappa = np.full((self.N, self.N), math.inf)
        kappa[:n, :n] = np.where(self._problem.mask, kappa_of(self._problem) * square, math.inf)
        kappa[n:, :n] = kappa[:n, n:].T[:] = 1.0 if self.is_ggl else self._variance * square
        return kappa

    def spanning_tree(self) -> Graph:
        """The same graph as `tree_graph` gives."""
        i, j = np.nonzero(np.triu(self.dense_kappa < math.inf))
        in_tree = np.zeros((self.N, self.N))
        in_tree[tuple(forest(self.N, Graph(i, j, self.kappa_at(i, j))))] = 1.0
        pairs = Graph(i, j, in_tree[i, j] / self.kappa_at(i, j))
        return pairs.where((pairs.w > 0) | ~self.kinked(pairs))


class _Point(DensePoint):
    """A `DensePoint` that works on whole matrices where that one has kernels. `L` is its Laplacian."""

    def __init__(self, network: Any, graph: Graph) -> None:
        W = np.zeros((network.N, network.N))
        W[graph.i, graph.j] = graph.w
        self.network, self.graph, self.L = network, graph, laplacian(W + W.T)
        self.degrees = self.L.diagonal()
        self.ground = network.ground_of(self.degrees)
        self.objective = objective_of(self.kappa, graph.w, self._factorise(self.L.copy()))

    @cached_property
    def inverse(self) -> Array:
        return np.triu(self._upper) + np.triu(self._upper, 1).T

    def _excess(self, d: Array) -> Array:
        """r − κ at each pair i < j, as it would be if C had the diagonal d."""
        return np.triu(d[:, None] + d - 2 * self.inverse - self.network.dense_kappa, 1)

    def _exceeding(self, d: Array) -> tuple[Indices, Indices]:
        i, j = np.nonzero(self._excess(d) > 0)
        return i, j

    def _error_with(self, d: Array) -> float:
        excess, (i, j, _) = self._excess(d), self.graph
        closing = np.maximum(excess, 0.0)
        closing[i, j] = excess[i, j]
        product = self.L @ ((closing + closing.T) / 2 + np.diag(d - self.variances))
        return math.sqrt(abs(np.vdot(product, product.T))) + self.rounding

    def curvature(self, edges: Graph) -> Curvature:
        if len(edges.w) > _MOST_EDGES:
            raise _TooManyEdges
        potentials = self.inverse[edges.i] - self.inverse[edges.j]
        H = (potentials.take(edges.i, axis=1) - potentials.take(edges.j, axis=1)) ** 2
        return Curvature(H.dot, lambda chosen: H.take(chosen, axis=0).take(chosen, axis=1))
