"""Vertices that the problem cannot tell apart, as repeated columns are under a penalty.

The optimum treats them alike, so one vertex can stand for each class (docs/reference/algorithms.md, "Twins").
"""

import math
from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap.core import InputError, Problem
from graphlap.fast._factor.dense import DenseNetwork
from graphlap.fast._factor.graph import Graph
from graphlap.fast._factor.network import Network

_ALIKE = 1e-10  # κ that differ by this share count as equal. The answer is judged by the real ones.
_FEWEST = 0.05  # of the vertices must go, or the second bound costs more than it saves


class Twins(NamedTuple):
    """The classes of a block, and the `smaller` network that has a vertex for each."""

    of_vertex: Indices
    within: Array  # the κ of two vertices of each class
    smaller: Network

    @classmethod
    def of(cls, network: Network) -> "Twins | None":
        n, kappa = network.n, network.dense_kappa[: network.N, : network.N]
        leaders = _leaders(kappa, n)
        if leaders is None:
            return None
        first, of_vertex, sizes = np.unique(leaders, return_inverse=True, return_counts=True)
        within = np.where(sizes > 1, kappa[first, :n].min(axis=1), 0.0)
        # The mean of m twins is nearer to every other vertex than each of them is, by this much.
        nearer = within * (sizes - 1) / (2 * sizes)
        between = kappa[np.ix_(first, first)] - nearer[:, None] - nearer
        variances = np.zeros(len(first)) if network.kind == "cgl" else kappa[first, n] - nearer
        mask = between < math.inf
        K = np.where(mask, (variances[:, None] + variances - between) / 2, 0.0)
        np.fill_diagonal(K, variances)
        try:
            problem = Problem(K, network.kind, mask=mask)
        except InputError:  # an indefinite S can leave the means without an optimum
            return None
        return cls(of_vertex, within, DenseNetwork(problem, np.arange(problem.n))) if problem.n > 1 else None

    def merged(self, graph: Graph) -> Array:
        """The Laplacian of the smaller problem that a graph on the whole block suggests."""
        count = self.smaller.n
        class_of = np.append(self.of_vertex, count)  # the ground stays the ground
        among = Graph(class_of[graph.i], class_of[graph.j], graph.w)
        among = among.where(among.i != among.j)
        return among.negated().matrix(among.degrees(count + 1))[:count, :count]

    def weights_within(self, graph: Graph) -> Array:
        """For each class of m twins, m² times the weight between two of them that makes r = κ."""
        sizes = np.bincount(self.of_vertex)
        return np.where(sizes > 1, 2 * sizes / self.within - self.smaller.unscaled(graph)[1], 0.0)

    def spread(self, graph: Graph, network: Network) -> Graph:
        """The graph on the whole block that one on the smaller network stands for."""
        smaller, of_vertex, sizes = self.smaller, self.of_vertex, np.bincount(self.of_vertex)
        edges, degrees = smaller.unscaled(graph)
        inside = np.maximum(self.weights_within(graph), 0.0)
        W = (edges.matrix(inside) / np.outer(sizes, sizes))[np.ix_(of_vertex, of_vertex)]
        i, j = np.nonzero(np.triu(W, 1))
        if network.is_ggl:  # its scaling changes the row sums
            loops = degrees - edges.degrees(smaller.n)
        else:
            loops = smaller.loops(graph, smaller.n).degrees(smaller.n + 1)[:-1]
        loops = (loops / sizes)[of_vertex]
        grounded = Graph(np.arange(network.n), np.full(network.n, network.n), loops)
        return Graph(i, j, W[i, j]).plus(grounded.where((loops > 0) | network.is_ggl))


def _leaders(kappa: Array, n: int) -> Indices | None:
    """The first of each vertex's class, unless few have a twin. Twins are each other's nearest."""
    # Twins are equally far from the first vertex, which rules most problems out without a pass over κ.
    probe = np.sort(kappa[0, :n])
    if np.count_nonzero(probe[1:] - probe[:-1] < _ALIKE * probe[:-1]) < _FEWEST * n:
        return None
    every, rows = np.arange(n), kappa[:n].copy()
    rows[every, every] = least = rows[:, :n].min(axis=1)  # and now twins have equal rows
    first = (rows[:, :n] <= least[:, None] * (1 + _ALIKE)).argmax(axis=1)
    chosen = np.flatnonzero(np.isclose(rows[:, 0], rows[first, 0], rtol=_ALIKE, atol=0) & (first != every))
    chosen = chosen[np.isclose(rows[chosen], rows[first[chosen]], rtol=_ALIKE, atol=0).all(axis=1)]
    leaders = every.copy()
    leaders[chosen] = first[chosen]
    leaders = np.where(leaders[leaders] == leaders, leaders, every)
    return leaders if np.count_nonzero(leaders != every) >= _FEWEST * n else None
