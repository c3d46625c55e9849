"""One sweep of the dual block-coordinate descent, and the state that lasts from sweep to sweep."""

import math
from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap.fast._bcd.row import solve_row
from graphlap.fast._bcd.scratch import BETA, NEW_ROW, OLD_WEIGHTS, new_scratch
from graphlap.fast._bcd.wide_row import solve_wide_row
from graphlap.fast._factor.graph import Graph, occurrences
from graphlap.fast._factor.network import NO_VERTEX, Network
from graphlap.fast._jit.compile import helper, kernel
from graphlap.fast._jit.lanes import WIDTH, fill, fma, load, padded, store, total

_BLOCK = 16  # columns of R are written this many at a time, to fill whole cache lines (speed.py scale)
_WIDER = 3  # times `widest_factorised`, for a signed graph, whose gradient steps take longer (lasso.py hard)
_TINY = 1e-300  # keeps a reach positive, since it is divided by


def widest_factorised(N: int) -> int:
    """The most edges at which factorising a row, at s³/6, beats gradient steps at Ns each.

    It is a fit to where the two cross (speed.py hard).
    """
    return max(32, round(4.2 * math.sqrt(N)) - 20)


class ActiveSets(NamedTuple):
    """Each swept vertex's own estimate of its edges: the first counts[u] entries of row u.

    reach[v] is half of v's degree, by which `solve_wide_row` scales its steps.
    """

    neighbours: np.ndarray
    weights: Array
    counts: Indices
    reach: Array

    @classmethod
    def of(cls, network: Network, graph: Graph) -> "ActiveSets":
        """The neighbours and weights of each vertex, as a warm start. Every vertex must have an edge."""
        ends = np.append(graph.i, graph.j)
        others = np.append(graph.j, graph.i)
        w = np.tile(graph.w, 2)
        swept = ends < _swept(network)
        ends = ends[swept]
        others = others[swept]
        w = w[swept]
        counts, place = np.bincount(ends), occurrences(ends)
        shape = len(counts), counts.max()
        neighbours, weights = np.zeros(shape, np.int32), np.zeros(shape)
        neighbours[ends, place], weights[ends, place] = others, w
        return cls(neighbours, weights, counts, np.abs(graph.degrees(network.N)) / 2 + _TINY)


def _swept(network: Network) -> int:
    """How many vertices a sweep visits. It leaves out a GGL's ground, whose resistances are fixed at 1."""
    return network.n if network.is_ggl else network.N


class Sweeper:
    """The state of the sweeps: the `padded` resistances R, which it overwrites, and the `ActiveSets`.

    A DDGL's ground is swept only while few edges reach it: the whole graph then moves against the ground,
    which the other rows do very slowly.
    """

    def __init__(self, network: Network, R: Array, start: ActiveSets | None = None) -> None:
        n, N = _swept(network), network.N
        self.network, self.R = network, R
        self._rows = ActiveSets(
            np.empty((n, N), np.int32), np.empty((n, N)), np.empty(n, np.int64), np.ones(N)
        )
        if start is None:
            _begin(network.dense_kappa, network.free_vertex, *self._rows)
        else:
            for own, given in zip(self._rows, start, strict=True):
                own[..., : given.shape[-1]] = given
        self._space = np.empty(N + 1, np.int64), padded(N + 1, N + 1).ravel(), new_scratch(N)
        widest = widest_factorised(N) * (_WIDER if network.kind == "signed" else 1)
        self._fixed = network.n, network.free_vertex, widest

    def sweep(self, omega: float, budget: float) -> tuple[float, float, float]:
        """Update every row, over-relaxed by ω, as `sweep_rows` says."""
        bounds = self.network.dense_kappa, self.network.dense_floor
        return sweep_rows(self.R, *bounds, *self._fixed, omega, budget, *self._rows, *self._space)

    def rows(self) -> ActiveSets:
        """The rows without their spare room, for another sweeper to start from."""
        neighbours, weights, counts, reach = self._rows
        longest = counts.max()
        return ActiveSets(
            neighbours[:, :longest].copy(), weights[:, :longest].copy(), counts.copy(), reach.copy()
        )

    def graph(self) -> Graph:
        """The mean of the two estimates of each weight; for an edge to the ground, its vertex's."""
        neighbours, weights, counts, _ = self._rows
        room, N = int(counts.sum()), self.network.N
        i, j, earlier = np.empty((3, room), np.int64)
        w, links = np.empty(room), np.full((2, N), -1)
        count = _average(neighbours, weights, counts[: self.network.n], *links, earlier, i, j, w)
        return Graph(i[:count], j[:count], w[:count])


@kernel
def _begin(
    kappa: Array, free: int, neighbours: Indices, weights: Array, counts: Indices, reach: Array
) -> None:
    """Give each vertex one edge, to its nearest neighbour, and the free one that it must always have."""
    for u in range(len(counts)):
        nearest, least = 0, math.inf
        for v in range(len(kappa)):
            if kappa[u, v] < least:
                nearest, least = v, kappa[u, v]
        neighbours[u, 0], counts[u] = nearest, 1
        weights[u, 0] = reach[u] = 1 / least
        if free != NO_VERTEX and nearest != free:
            neighbours[u, 1], weights[u, 1], counts[u] = free, 0.0, 2


@helper
def _keep(
    kappa: Array,
    active: Indices,
    beta: Array,
    s: int,
    h: float,
    ends: Indices,
    w: Array,
    count: int,
    old: Array,
) -> float:
    """Replace a vertex's `count` weights w to `ends` by β/h, and give the squared change.

    `old` is all zero before and after.
    """
    top = 0
    for a in range(s):
        top = a if beta[a] > beta[top] else top
    # The strongest edge goes first: it is the one that the next solve eliminates.
    active[0], active[top], beta[0], beta[top] = active[top], active[0], beta[top], beta[0]
    change, scale = 0.0, 1 / h
    for a in range(count):
        old[ends[a]] = w[a]
    for a in range(s):
        change += ((beta[a] * scale - old[active[a]]) * kappa[active[a]]) ** 2
        old[active[a]] = 0.0
    for a in range(count):
        change += (old[ends[a]] * kappa[ends[a]]) ** 2
        old[ends[a]] = 0.0
    for a in range(s):
        ends[a], w[a] = active[a], beta[a] * scale
    return change


@helper
def _clip(row: Array, floor: Array, kappa: Array) -> None:
    for j in range(len(row)):
        entry = kappa[j] if row[j] > kappa[j] else row[j]
        row[j] = floor[j] if entry < floor[j] else entry


@kernel
def sweep_rows(
    R: Array,
    kappa: Array,
    floor: Array | None,
    ground: int,
    free: int,
    widest: int,
    omega: float,
    budget: float,
    neighbours: Indices,
    weights: Array,
    counts: Indices,
    reach: Array,
    active: Indices,
    system: Array,
    scratch: Array,
) -> tuple[float, float, float]:
    """Solve each vertex's problem in turn, and update its row and column of R and its `ActiveSets`.

    `ground` is N for a CGL. `active`, `system` and `scratch` are room to work in. Gives ‖κ Δw‖, ‖ΔR / h‖
    and the work done. The changes are NaN if R stopped being definite or the work would pass `budget`.
    """
    n, N = len(counts), len(R)
    beta = scratch[BETA]
    row = scratch[NEW_ROW]
    old = scratch[OLD_WEIGHTS]
    change, moved, work, to_ground, grounded = 0.0, 0.0, 0.0, 0.0, 0
    for first in range(0, n, _BLOCK):
        last = min(first + _BLOCK, n)
        for u in range(first, last):
            if u == ground and grounded > widest:
                break
            s, h, degree = counts[u], math.nan, 0.0
            for a in range(s):
                degree += weights[u, a]
            for a in range(s):
                active[a], beta[a] = neighbours[u, a], weights[u, a] / degree
            for limit in (widest, N):  # a wide row that gradient steps do not settle is factorised after all
                h, s, spent = solve_row(
                    R, kappa[u], floor, u, first, free, limit, budget - work, active, s, system, scratch
                )
                work += spent
                if h != math.inf:
                    break
                h, s, spent = solve_wide_row(R, kappa[u], floor, u, first, free, reach, active, s, scratch)
                work += spent
                if h > 0:
                    break
                if floor is not None:  # the steps may not suit this graph, so fewer rows try them
                    widest += widest // 8
            if not 0 < h < math.inf:
                return math.nan, math.nan, work
            change += _keep(kappa[u], active, beta, s, h, neighbours[u], weights[u], counts[u], old)
            counts[u], reach[u] = s, 0.5 / h
            for a in range(s):
                if active[a] == ground:
                    to_ground, grounded = to_ground + weights[u, a], grounded + 1

            row[u], squares = 0.0, fill(0.0)
            for j in range(N, len(row)):
                row[j] = 0.0
            for c in range(0, N, WIDTH):
                step = fma(fill(-1.0), load(R[u], c), load(row, c))
                store(R[u], c, fma(fill(omega), step, load(R[u], c)))
                squares = fma(step, step, squares)
            if floor is not None and omega > 1:
                _clip(R[u], floor[u], kappa[u])
            moved += total(squares) / h**2
            for v in range(first, last):
                R[v, u] = R[u, v]
        for j in range(N):
            for v in range(np.uintp(first), np.uintp(last)):
                R[j, v] = R[v, j]
    if ground < N and to_ground > 0:
        reach[ground] = to_ground / 2
    return math.sqrt(change), math.sqrt(moved), work


@kernel
def _average(
    neighbours: Indices,
    weights: Array,
    counts: Indices,
    latest: Indices,
    edge_to: Indices,
    earlier: Indices,
    i: Indices,
    j: Indices,
    w: Array,
) -> int:
    """List each edge once in i, j and w, and give their number.

    The edges that end at a later vertex v are chained from latest[v] through `earlier`. When v's turn
    comes, they are entered in `edge_to` by their other end. `latest` and `edge_to` start at −1.
    """
    n, count = len(counts), 0
    for u in range(n):
        e = latest[u]
        while e >= 0:
            edge_to[i[e]] = e
            e = earlier[e]
        for a in range(counts[u]):
            v = int(neighbours[u, a])
            e = edge_to[v]
            if v > u or e < 0 or j[e] != u:  # not listed yet: the entry is missing, or an earlier vertex's
                e = count
                i[e] = min(u, v)
                j[e] = max(u, v)
                w[e] = 0.0
                count += 1
                if v > u:
                    earlier[e], latest[v] = latest[v], e
            w[e] += weights[u, a] if v == n else weights[u, a] / 2
    return count
