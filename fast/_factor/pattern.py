"""The pairs that a sparse factor is made for."""

from copy import copy

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap._support.memory import memory_limit
from graphlap.core import InputError
from graphlap.core.internal import distinct
from graphlap.fast._factor.bundles import Bundles
from graphlap.fast._factor.graph import Graph
from graphlap.fast._factor.network import Network
from graphlap.fast._factor.supernodal.cholesky import Cholesky
from graphlap.fast._factor.supernodal.ordering import nested_dissection, places
from graphlap.fast._factor.supernodal.supernodes import Supernodes

_ALWAYS_FITS = 3e8  # bytes; below this the system is not even asked
_BYTES_A_PAIR = 500  # L-BFGS keeps 20 numbers for each, and a step and the bound some 40 more
_SLOWER = 1.3  # a new order takes as long as ten evaluations, and so pays if it saves more than this
_EVALUATIONS = 100  # for the forecast: solves take 30 to 130 (benchmarks/scale.py)


def analyse(n: int, i: Indices, j: Indices, old: Supernodes | None = None) -> Supernodes:
    """The symbolic factor of those pairs: in the order of an `old` one if that suits, or in a new one."""
    if old is not None:
        nodes = Supernodes.of(old.order_with(i, j), i, j)
        if nodes.seconds < _SLOWER * old.seconds:
            return nodes
    return Supernodes.of(nested_dissection(n, i, j), i, j)


def spare_pairs(network: Network, i: Indices, j: Indices, bundles: Bundles | None) -> tuple[Indices, Indices]:
    """The pairs beside those whose resistances the bundles need, so that the factor must hold them too."""
    if bundles is None:
        return i[:0], j[:0]
    N, keys = network.N, distinct(bundles.corners[bundles.corners >= 0])
    keys = keys[keys % N < network.n]
    return np.divmod(keys[~np.isin(keys, i * N + j, assume_unique=True, kind="sort")], N)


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
    bundles
        If it has any, `nodes` is for their `spare_pairs` too. Their corners are here places in the list of
        the `held` pairs, then the edges to the ground, and then one zero.
    held, own
        The ends of all the pairs that the factor holds, and where the pattern's own stand among those.
    """

    def __init__(
        self, network: Network, i: Indices, j: Indices, nodes: Supernodes, bundles: Bundles | None = None
    ) -> None:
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
        self.held = self.i[: len(i)], self.j[: len(i)]
        self.bundles: Bundles | None = None
        self.own: slice | Indices = slice(len(i))
        a, b = self.a, self.b
        if bundles is not None:
            a, b = self._hold(bundles, place, np.append(places(by_column), len(i) + grounded))
        cholesky = Cholesky(nodes, a, b)
        self.cholesky = cholesky.careful() if network.is_careful else cholesky

    def careful(self) -> "Pattern":
        """The same pattern for careful points. The network's κ must be as accurate as a careful one's."""
        other = copy(self)
        other.network, other.cholesky = self.network.careful(), self.cholesky.careful()
        return other

    def _hold(self, bundles: Bundles, place: Indices, renumbered: Indices) -> tuple[Indices, Indices]:
        """Take in the bundles and their spare pairs, and give the places of all the pairs' vertices."""
        N, ground = self.network.N, slice(self.inner, None)
        i, j = map(np.append, self.held, spare_pairs(self.network, *self.held, bundles))
        a, b = np.minimum(place[i], place[j]), np.maximum(place[i], place[j])
        by_column = np.argsort(a, kind="stable")
        self.held, self.own = (i[by_column], j[by_column]), places(by_column)[: self.inner]
        keys = np.concatenate([self.held[0] * N + self.held[1], self.i[ground] * N + self.j[ground], [-1]])
        self.bundles = Bundles(bundles.starts, renumbered[bundles.members], _positions(keys, bundles.corners))
        return a[by_column], b[by_column]

    def entries(self, w: Array) -> Array:
        """The Laplacian's entries at the `held` pairs."""
        if self.bundles is None:
            return -w[: self.inner]
        entries = np.zeros(len(self.held[0]))
        entries[self.own] = -w[: self.inner]
        return entries

    def positions(self, i: Indices, j: Indices) -> Indices:
        """Where those pairs stand here, or −1."""
        return _positions(self.i * self.network.N + self.j, i * self.network.N + j)

    def spread(self, graph: Graph) -> Array:
        """The weight in `graph` of each pair. Repeated pairs add up, and other pairs are left out."""
        return np.bincount(self.positions(graph.i, graph.j) + 1, graph.w, len(self.i) + 1)[1:].astype(float)


def _positions(keys: Indices, wanted: Indices) -> Indices:
    """Where each of the `wanted` is among the `keys`, or −1. Sorting both first spares the cache."""
    order, turns = np.argsort(keys), np.argsort(wanted, axis=None)
    found = np.empty(wanted.size, np.int64)
    found[turns] = order.take(np.searchsorted(keys[order], wanted.take(turns)), mode="clip")
    return np.where(keys[found] == wanted.ravel(), found, -1).reshape(wanted.shape)
