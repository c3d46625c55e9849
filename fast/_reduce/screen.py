"""Leaving out the pairs that can be no edges (docs/reference/algorithms.md, "Screening").

Resistance is a metric. So if κ_ik + κ_kj < κ_ij for two allowed pairs, k *hides* the pair i, j: its condition
r ≤ κ follows from theirs, and the problem has the same optimum without it.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import EPS, Array, Flags, Indices
from graphlap._support.clouds import LEAF, halving_order, has_few_neighbours
from graphlap._support.cores import in_parallel
from graphlap.core.internal import FREE_DIAGONAL, Costs
from graphlap.fast._factor.adjacency import Adjacency
from graphlap.fast._factor.graph import Graph
from graphlap.fast._jit.compile import helper, kernel, summing

_CLEARLY = 1 - 1e-9  # of κ_ij, which is far below its rounding, so that a tie stays
_UNIT_ROUNDING = 1e-13  # the same for a GGL's κ, whose rounding is a share of its unit diagonal

_CHUNK = 2048  # points in one job, which takes some milliseconds
_PROBES = 64  # points whose walks show whether all are worth taking
_MOST_KEPT = 128  # for one point. One with more, as at the centre of a ring, leaves the choice to the others.
_MOST_CROWDED = 20  # pairs a vertex, among such points
_MOST_WORK = 100  # multiplications for each pair, which is about what passes over all of them would take


def thinned(costs: Costs, n: int, pairs: Graph) -> Graph:
    """The listed `pairs`, with κ as their weights, that no two others of them hide."""
    starts, neighbours = Adjacency.of_pairs(n, pairs.i, pairs.j)
    numbers = np.argsort(np.column_stack([pairs.i, pairs.j]).ravel(), kind="stable") // 2
    most = _CLEARLY * pairs.w - _UNIT_ROUNDING * (costs.kind in FREE_DIAGONAL)
    kept = np.ones(len(pairs.w), bool)
    _close_triangles(starts, neighbours, numbers, pairs.w[numbers], most, np.full(n, math.inf), kept)
    return pairs.where(kept)


@kernel
def _close_triangles(
    starts: Indices, neighbours: Indices, numbers: Indices, kappa: Array, most: Array, row: Array, kept: Flags
) -> None:
    """Clear `kept` at each pair with a detour below its `most`. `row` starts infinite.

    `numbers` and `kappa` stand beside the `neighbours`. Of a pair's two lists, only the shorter is read.
    """
    for u in range(len(row)):
        for a in range(starts[u], starts[u + 1]):
            row[neighbours[a]] = kappa[a]
        for a in range(starts[u], starts[u + 1]):
            v = neighbours[a]
            if (starts[v + 1] - starts[v], v) < (starts[u + 1] - starts[u], u):
                for b in range(starts[v], starts[v + 1]):
                    if row[neighbours[b]] + kappa[b] < most[numbers[a]]:
                        kept[numbers[a]] = False
                        break
        for a in range(starts[u], starts[u + 1]):
            row[neighbours[a]] = math.inf


class Balls(NamedTuple):
    """A tree over the `points`. Ball b holds the balls 2b and 2b + 1, and the last half are the leaves.

    Point k hides from i every x with (p_k − p_i)·(x − p_k) above the `margin`, which is for the penalty.
    `doubt` is how far rounding may have moved the difference of two points.
    """

    points: Array
    centres: Array
    radii: Array
    margin: float
    doubt: float


def gabriel(costs: Costs) -> Graph | None:
    """With every pair allowed: sorted pairs, with κ, among which are all that no vertex hides.

    It gives None if they are too many, or too slow to find, as they are in many dimensions.
    """
    n, points, margin = costs.n, costs.positions(np.arange(costs.n)), _margin(costs)
    if not has_few_neighbours(points, margin):
        return None
    order, d = halving_order(points), points.shape[1]
    doubt = 16 * (d + 8) * EPS * math.sqrt(np.einsum("ij,ij->i", points, points).max())
    count = 2 << ((n - 1) // LEAF).bit_length()
    balls = Balls(points[order], np.zeros((count, d)), np.zeros(count), margin, doubt)
    _enclose(balls)
    if d * _seen_from(balls, np.arange(0, n, max(n // _PROBES, 1)))[2] > _MOST_WORK * n * _PROBES:
        return None
    found = in_parallel(partial(_seen_from, balls), np.array_split(np.arange(n), 1 + n // _CHUNK))
    counts, j = (np.concatenate([part[k] for part in found]) for k in (0, 1))
    crowded = np.sort(order[counts < 0])
    if len(crowded) ** 2 > 2 * _MOST_CROWDED * n:
        return None
    i, is_enough = order.repeat(np.maximum(counts, 0)), counts[j] < 0
    keys = np.minimum(i, order[j]) * n + np.maximum(i, order[j])
    twice, among = np.sort(keys), crowded[np.array(np.triu_indices(len(crowded), 1))]
    keys = np.concatenate([twice[1:][twice[1:] == twice[:-1]], keys[is_enough], among[0] * n + among[1]])
    i, j = np.divmod(np.sort(keys), n)
    return Graph(i, j, costs.kappa(i, j))


def _margin(costs: Costs) -> float:
    """Half the most that the penalty can add to κ_ik + κ_kj − κ_ij."""
    least = float(costs.unit.min()) ** 2
    is_even = isinstance(costs.alpha, float) and costs.kind not in FREE_DIAGONAL
    alpha = costs.alpha if isinstance(costs.alpha, float) else costs.alpha.max()
    return float((costs.on_diagonal.max() + (1 if is_even else 2) * alpha) / least / _CLEARLY)


def _seen_from(balls: Balls, some: Indices) -> tuple[Indices, Indices, int]:
    """How many points each of `some` keeps, or −1 for too many; those points; and the products taken."""
    counts, kept = np.empty_like(some), np.empty((len(some), _MOST_KEPT), np.int64)
    sides = np.empty((_MOST_KEPT + 1, balls.points.shape[1]))
    work = _walk(balls, some, counts, kept, sides, np.empty(_MOST_KEPT + 1), np.empty(2 * 64, np.int64))
    return counts, kept[np.arange(_MOST_KEPT) < counts[:, None]], work


@summing
def _dot(a: Array, b: Array) -> float:
    result = 0.0
    for c in range(len(a)):
        result += a[c] * b[c]
    return result


@helper
def _side(start: Array, end: Array, side: Array) -> float:
    """Write end − start into `side`, and give its length."""
    for c in range(len(side)):
        side[c] = end[c] - start[c]
    return math.sqrt(_dot(side, side))


@kernel
def _enclose(balls: Balls) -> None:
    """Fill in the centres and radii, which start at zero. A ball with no point gets a negative radius."""
    points, centres, leaves = balls.points, balls.centres, len(balls.radii) // 2
    for ball in range(1, 2 * leaves):
        first, last = ball, ball + 1
        while first < leaves:
            first, last = 2 * first, 2 * last
        first, last = (first - leaves) * LEAF, min((last - leaves) * LEAF, len(points))
        for c in range(points.shape[1]):
            low, high = math.inf, -math.inf
            for v in range(first, last):
                low, high = min(low, points[v, c]), max(high, points[v, c])
            centres[ball, c] = low / 2 + high / 2
        balls.radii[ball] = -1.0
        for v in range(first, last):
            balls.radii[ball] = max(balls.radii[ball], _side(centres[ball], points[v], centres[0]))


@helper
def _hides(balls: Balls, side: Array, length: float, gap: Array, distance: float, radius: float) -> bool:
    """Whether the point at `side` hides a ball at `gap`. Both are measured from the point that looks."""
    depth = _dot(side, gap) - length * (length + radius)
    return depth > balls.margin + balls.doubt * (distance + radius + 2 * length + balls.doubt)


@helper
def _is_hidden(balls: Balls, sides: Array, lengths: Array, count: int, radius: float) -> bool:
    """Whether one of the first `count` sides hides a ball at the last."""
    for k in range(count):
        if _hides(balls, sides[k], lengths[k], sides[_MOST_KEPT], lengths[_MOST_KEPT], radius):
            return True
    return False


@helper
def _keep(balls: Balls, v: int, kept: Indices, sides: Array, lengths: Array, count: int) -> int:
    """Add the point v, which is at the last side, and drop those that it hides. Gives the new count."""
    for k in range(count - 1, -1, -1):
        if _hides(balls, sides[_MOST_KEPT], lengths[_MOST_KEPT], sides[k], lengths[k], 0.0):
            count -= 1
            _copy(sides, lengths, count, k)
            kept[k] = kept[count]
    if count == _MOST_KEPT:
        return -1
    _copy(sides, lengths, _MOST_KEPT, count)
    kept[count] = v
    return count + 1


@helper
def _copy(sides: Array, lengths: Array, source: int, target: int) -> None:
    lengths[target] = lengths[source]
    for c in range(sides.shape[1]):
        sides[target, c] = sides[source, c]


@kernel
def _walk(
    balls: Balls,
    some: Indices,
    counts: Indices,
    kept: Indices,
    sides: Array,
    lengths: Array,
    waiting: Indices,
) -> int:
    """Go through the tree from each point's own leaf outwards, skipping every ball that a kept point hides."""
    points, leaves, gap, work = balls.points, len(balls.radii) // 2, sides[_MOST_KEPT], 0
    for row in range(len(some)):
        u, count = some[row], 0
        leaf, depth = leaves + u // LEAF, 0
        while leaf >> depth > 1:
            depth += 1
        for k in range(depth):  # the siblings of the leaf's ancestors, the furthest at the bottom
            waiting[k] = (leaf >> (depth - 1 - k)) ^ 1
        waiting[depth], top = leaf, depth + 1
        while top and count >= 0:
            top -= 1
            ball = waiting[top]
            lengths[_MOST_KEPT] = _side(points[u], balls.centres[ball], gap)
            work += count
            if balls.radii[ball] < 0 or _is_hidden(balls, sides, lengths, count, balls.radii[ball]):
                continue
            if ball < leaves:
                first = _side(points[u], balls.centres[2 * ball], gap)
                is_second_nearer = _side(points[u], balls.centres[2 * ball + 1], gap) < first
                waiting[top], waiting[top + 1] = 2 * ball + 1 - is_second_nearer, 2 * ball + is_second_nearer
                top += 2
                continue
            for v in range((ball - leaves) * LEAF, min((ball - leaves + 1) * LEAF, len(points))):
                lengths[_MOST_KEPT] = _side(points[u], points[v], gap)
                work += count
                if v != u and count >= 0 and not _is_hidden(balls, sides, lengths, count, 0.0):
                    count = _keep(balls, v, kept[row], sides, lengths, count)
        counts[row] = count
    return work
