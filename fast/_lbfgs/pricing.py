"""The allowed pairs outside a pattern: which to start from, and which of the others want weight."""

import math
from functools import cached_property, partial

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from graphlap._support.arrays import Array, Indices
from graphlap.fast._factor.graph import Graph, strongest
from graphlap.fast._factor.network import Floor, Network
from graphlap.fast._factor.pattern import Pattern
from graphlap.fast._factor.sparse_point import Prices, SparsePoint
from graphlap.fast._factor.supernodal.columns import COLUMNS, inverse_columns
from graphlap.fast._factor.supernodal.layout import FrontLayout
from graphlap.fast._factor.supernodal.supernodes import Supernodes
from graphlap.fast._lbfgs import scan
from graphlap.fast._lbfgs.parallel import foremost

# More of either makes fewer passes, and a fuller factor (benchmarks/scale.py).
_NEIGHBOURS = 10  # of each vertex, to start from
_NEWCOMERS = 3  # that a vertex admits after a pass
_TIE = 1e-9  # in r/κ: a newcomer this near to a parallel pair gets in, since it may be violated by less


class Listed:
    """A list of all the allowed pairs. The selected inverse on its own factor prices them at once."""

    near = 0.9  # the r/κ above which an unused pair stays in the pattern

    def __init__(self, network: Network, i: Indices, j: Indices, nodes: Supernodes) -> None:
        self.network, self.i, self.j, self.nodes = network, i, j, nodes

    @cached_property
    def whole(self) -> Pattern:
        return Pattern(self.network, self.i, self.j, self.nodes)

    @property
    def is_short(self) -> bool:
        """Whether starting from fewer pairs would save little."""
        return len(self.i) <= 2 * _NEIGHBOURS * self.network.n

    def first_pairs(self) -> tuple[Indices, Indices]:
        """The pairs to start from: each vertex's nearest, and a spanning tree."""
        n, i, j = self.network.n, self.i, self.j
        kappa = self.network.kappa_at(i, j)
        nearest, tree = strongest(i, j, -kappa, np.full(n, _NEIGHBOURS)), forest(n, Graph(i, j, kappa))
        return distinct(n, np.append(i[nearest], tree[0]), np.append(j[nearest], tree[1]))

    def price(self, point: SparsePoint) -> Prices:
        whole = self.whole.careful() if point.network.is_careful else self.whole
        outside = np.ones(len(whole.i), bool)
        outside[whole.positions(point.pattern.i, point.pattern.j)] = False
        spread = SparsePoint.on(whole, whole.spread(point.graph), None)
        if spread.objective == math.inf:  # rounding in another order can do this
            return Prices(self.i[:0], self.j[:0], 0, math.inf)
        i = whole.i[outside]
        j = whole.j[outside]
        kappa = whole.kappa[outside]
        shift = spread.priced_variances - spread.variances
        r = spread.r[outside] + shift[i] + shift[j]
        square = (point.degrees[i] * point.degrees[j]) @ np.maximum(r - kappa, 0.0) ** 2
        near = Graph(i, j, r / kappa).where(r > self.near * kappa)
        chosen = near.where(strongest(*near, np.full(self.network.n, _NEWCOMERS)))
        return Prices(chosen.i, chosen.j, int(np.count_nonzero(r > kappa)), math.sqrt(2 * square))


class Unlisted:
    """The allowed pairs where they are too many to list. Pricing them solves for every column of C."""

    near = 0.97  # as in `Listed`. More pairs are this near, and the long ones among them fill the factor.

    def __init__(self, network: Network) -> None:
        self.network = network

    def first_pairs(self) -> tuple[Indices, Indices]:
        """The pairs to start from: each vertex's nearest, and for a CGL Borůvka's links between the parts."""
        n = self.network.n
        floor = self.network.floor(np.arange(n))
        i, j, _ = _nearest(floor, np.arange(n), _NEIGHBOURS)
        while self.network.kind == "cgl":
            count, part = connected_components(coo_array((np.ones(len(i)), (i, j)), (n, n)), directed=False)
            if count == 1:
                break
            links = _nearest(floor, part, 1)
            chosen = strongest(part[links.i], part[links.j], links.w, np.full(count, _NEIGHBOURS))
            i, j = np.append(i, links.i[chosen]), np.append(j, links.j[chosen])
        lengths = Graph(i, j, self.network.kappa_at(i, j))
        return lengths.where(foremost(n, lengths, *lengths, -lengths.w))[:2]

    def price(self, point: SparsePoint) -> Prices:
        pattern, order = point.pattern, point.pattern.nodes.order
        point.factorise()
        factor = pattern.cholesky.layout, pattern.cholesky.U
        block = partial(_outside, self.network.floor(order), *factor, pattern.a, pattern.b)
        raised = point.priced_variances + point.margins
        found = scan.run(scan.Scan(block, raised[order], point.degrees[order], self.near, _NEWCOMERS))
        i, j = np.sort([order[found.pairs.i], order[found.pairs.j]], axis=0)
        i, j = _ahead_of_parallels(point, Graph(i, j, found.pairs.w))
        return Prices(i, j, found.violated, math.sqrt(2 * found.square) if found.square >= 0 else math.inf)


Candidates = Listed | Unlisted


def distinct(n: int, i: Indices, j: Indices) -> tuple[Indices, Indices]:
    """The given pairs i < j < n, sorted and without repeats."""
    keys = np.sort(i * n + j)
    keys = keys[np.diff(keys, prepend=-1) > 0]
    return keys // n, keys % n


def _ahead_of_parallels(point: SparsePoint, found: Graph) -> tuple[Indices, Indices]:
    """The `found` pairs whose r/κ is above that of every parallel pair, in the pattern or not."""
    pattern, network = point.pattern, point.network
    inner = Graph(pattern.i, pattern.j, pattern.kappa).where(np.arange(pattern.inner))
    both = inner.plus(found._replace(w=network.kappa_at(found.i, found.j)))
    ratios = np.append(point.r[: pattern.inner] / inner.w - _TIE, found.w)
    return found.where(foremost(network.n, inner, *both, ratios)[pattern.inner :])[:2]


def forest(n: int, lengths: Graph) -> Indices:
    ends = np.array([lengths.i, lengths.j], np.int32)  # SciPy before 1.17 refuses int64 here
    tree = minimum_spanning_tree(coo_array((lengths.w, ends), (n, n))).tocoo()
    return np.sort([tree.row, tree.col], axis=0).astype(np.int64)


def _nearest(floor: Floor, part: Indices, count: int) -> Graph:
    """Each vertex's pairs of least κ to other parts. The scan for high r/κ finds them, given r = 1."""
    n = len(part)
    return scan.run(scan.Scan(partial(_between, floor, part), np.full(n, 0.5), np.zeros(n), 0.0, count)).pairs


def _between(floor: Floor, part: Indices, first: int, C: Array) -> Array:
    rows, columns = slice(first, None), slice(first, first + COLUMNS)
    C[rows] = 0.0
    kappa = floor.block(rows, columns)
    kappa[part[rows, None] == part[columns]] = math.inf
    return kappa


def _outside(
    floor: Floor, layout: FrontLayout, U: Array, a: Indices, b: Indices, first: int, C: Array
) -> Array:
    inverse_columns(layout, U, first, C)
    kappa = floor.block(slice(first, None), slice(first, first + COLUMNS))
    inside = slice(*np.searchsorted(a, [first, first + COLUMNS]))
    kappa[b[inside] - first, a[inside] - first] = math.inf
    return kappa
