"""A graph as a matrix of doubles, whose diagonal is rounded, and how far that moves it.

Beside a heavy edge, the diagonal's rounding can be as large as a light edge. It then acts as an edge to the
ground, which moves the whole matrix far more than a slight change of the light edge would.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from graphlap._support.arrays import Array, Indices
from graphlap.fast._factor.graph import Graph
from graphlap.fast._jit.compile import kernel
from graphlap.fast._reduce.views import View

_HEADROOM = 1 + 1e-6  # so that a degree just below a power of two may grow past it


class StoredGraph(NamedTuple):
    graph: Graph
    diagonal: Array
    error: float  # the spectral distance from the graph that was given


def stored(view: View, graph: Graph, slight: float) -> StoredGraph:
    """Store a CGL's graph, or a DDGL's with its edges to the ground, which is vertex n.

    Unless the diagonal's error is `slight`, the weights are rounded so that their sums need no rounding.
    """
    plain, lengths = _as_it_is(view, graph)
    if not plain.error > slight:
        return plain
    i, j, w = graph
    kappa = view.variance[i]
    kappa[j < view.n] = view.kappa(i[j < view.n], j[j < view.n])
    # A vertex near the ground is better left alone. Its diagonal then matters less than its edges do.
    worth_it = lengths > Graph(i, j, kappa).degrees(view.n + 1)
    last_bit = np.spacing(np.append(plain.diagonal, 0.0) * _HEADROOM) * worth_it
    step = np.maximum(np.maximum(last_bit[i], last_bit[j]), np.spacing(w))
    moved = Graph(i, j, np.round(w / step) * step)
    summed = _as_it_is(view, moved.where(moved.w > 0))[0]
    # A change in one weight moves the matrix by that change times the resistance, which is at most κ.
    summed = summed._replace(error=summed.error + float(np.abs(moved.w - w) @ kappa))
    return summed if summed.error < plain.error else plain


def _as_it_is(view: View, graph: Graph) -> tuple[StoredGraph, Array]:
    """Store the graph unchanged. Also gives a bound on each C_ii: the sum of 1/w on a path to the ground."""
    N = view.n + 1
    diagonal, lost = sums(np.append(graph.i, graph.j), np.tile(graph.w, 2), N)
    ground = int(diagonal.argmax()) if view.kind == "cgl" else view.n
    lengths = dijkstra(csr_array((1 / graph.w, (graph.i, graph.j)), (N, N)), directed=False, indices=ground)
    lengths[view.n] = 0.0
    error = np.abs(lost) @ lengths if np.isfinite(lengths).all() else np.inf
    return StoredGraph(graph, diagonal[:-1], float(error)), lengths


def sums(vertices: Indices, shares: Array, n: int) -> Array:
    """Each vertex's sum, rounded once however many shares it has, and what that rounding lost."""
    found = np.zeros((2, n))
    _add_up(vertices, shares, *found)
    return found


@kernel
def _add_up(vertices: Indices, shares: Array, totals: Array, lost: Array) -> None:
    """Fill `totals` and `lost`, which both start at 0."""
    for k in range(len(vertices)):
        v = vertices[k]
        new = totals[v] + shares[k]
        taken = new - totals[v]
        lost[v] += (totals[v] - (new - taken)) + (shares[k] - taken)  # Knuth's exact error of a sum
        totals[v] = new
    for v in range(len(totals)):
        new = totals[v] + lost[v]
        lost[v] -= new - totals[v]
        totals[v] = new
