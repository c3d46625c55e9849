"""The pairs that a sparse factor is made for."""

from functools import cached_property

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap._support.memory import memory_limit
from graphlap.core import InputError
from graphlap.fast._factor.graph import Graph
from graphlap.fast._factor.network import Network
from graphlap.fast._factor.supernodal.cholesky import Cholesky
from graphlap.fast._factor.supernodal.ordering import nested_dissection, places
from graphlap.fast._factor.supernodal.supernodes import Supernodes

_ALWAYS_FITS = 3e8  # bytes; below this the system is not even asked
_BYTES_A_PAIR = 500  # L-BFGS keeps 20 numbers for each, and a step and the bound some 40 more
_EVALUATIONS = 100  # for the forecast: solves take 30 to 400 (benchmarks/scale.py)


def analyse(n: int, i: Indices, j: Indices, order: Indices | None = None) -> Supernodes:
    """The symbolic factor of those pairs, in that order or else in a new one."""
    return Supernodes.of(nested_dissection(n, i, j) if order is None else order, i, j)


def require_room(nodes: Supernodes, pairs: int) -> None:
    """Raise `InputError` if a solve on that factor would not fit in memory."""
    needed = nodes.memory + _BYTES_A_PAIR * pairs
    if needed > _ALWAYS_FITS and needed > (limit := memory_limit()):
        raise InputError(
            f"These {pairs:,} pairs among {len(nodes.order):,} vertices fill a factor of {nodes.entries:.1e} "
            f"entries. Solving would take about {needed / 1e9:,.1f} GB of memory and "
            f"{_EVALUATIONS * nodes.seconds / 60:,.0f} minutes, and this process may use {limit / 1e9:,.1f} "
            "GB. Long-range pairs cause fill: use a mask of fewer and nearer neighbours, such as those by "
            "position or on a lattice, or solve parts of the graph one by one."
        )


class Pattern:
    """Some allowed pairs of a network, with the symbolic factor `nodes` of them.

    Attributes
    ----------
    i, j, kappa
        The pairs i < j in the factor's order, then each vertex's edge to the ground if there is one.
    inner
        How many of them are not edges to the ground.
    a, b
        The places a < b of those pairs' vertices in the order of elimination.
    """

    def __init__(self, network: Network, i: Indices, j: Indices, nodes: Supernodes) -> None:
        require_room(nodes, len(i))
        self.network, self.nodes, self.inner = network, nodes, len(i)
        place, grounded = places(nodes.order), np.arange(network.n if network.n < network.N else 0)
        a, b = np.minimum(place[i], place[j]), np.maximum(place[i], place[j])
        by_column = np.argsort(a, kind="stable")
        self.a, self.b = a[by_column], b[by_column]
        ground = np.full(len(grounded), network.n)
        self.i, self.j = np.append(i[by_column], grounded), np.append(j[by_column], ground)
        self.kappa = np.append(network.kappa_at(i, j)[by_column], network.kappa_at(grounded, ground))
        self.signed = self.j != network.free_vertex
        self.cholesky = Cholesky(nodes, self.a, self.b, network.is_careful)

    @cached_property
    def _index(self) -> tuple[Indices, Indices]:
        keys = self.i * self.network.N + self.j
        order = np.argsort(keys)
        return keys[order], order

    def positions(self, i: Indices, j: Indices) -> Indices:
        """Where those pairs stand here, or −1."""
        (keys, order), wanted = self._index, i * self.network.N + j
        at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[at] == wanted, order[at], -1)

    def spread(self, graph: Graph) -> Array:
        """The weight in `graph` of each pair. Repeated pairs add up, and other pairs are left out."""
        return np.bincount(self.positions(graph.i, graph.j) + 1, graph.w, len(self.i) + 1)[1:].astype(float)
