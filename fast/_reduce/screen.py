"""Leaving out the pairs that can be no edges (docs/reference/algorithms.md, "Screening").

Resistance is a metric. So if κ_ik + κ_kj < κ_ij for two allowed pairs, k *hides* the pair i, j: its condition
r ≤ κ follows from theirs, and the problem has the same optimum without it.
"""

import math

import numpy as np

from graphlap._support.arrays import EPS, Array, Flags, Indices
from graphlap._support.clouds import halving_order, has_few_neighbours
from graphlap._support.cores import in_parallel
from graphlap.core.internal import FREE_DIAGONAL, Costs
from graphlap.fast._factor.adjacency import Adjacency
from graphlap.fast._factor.graph import Graph
from graphlap.fast._jit.compile import kernel
from graphlap.fast._reduce.walk import Balls

_CLEARLY = 1 - 1e-9  # of κ_ij, which is far below its rounding, so that a tie stays
_UNIT_ROUNDING = 1e-13  # the same for a GGL's κ, whose rounding is a share of its unit diagonal

_CHUNK = 2048  # points in one job, which takes some milliseconds
_PROBES = 64  # points whose walks show whether all are worth taking
_MOST_CROWDED = 20  # pairs a vertex, among the points that keep too many to list
_MOST_WORK = 20  # tests times coordinates, for each pair. Passes over all pairs would take about as long.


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


def gabriel(costs: Costs) -> Graph | None:
    """With every pair allowed: sorted pairs, with κ, among which are all that no vertex hides.

    It gives None if they are too many, or too slow to find, as they are in many dimensions.
    """
    n, points, margin = costs.n, costs.positions(np.arange(costs.n)), _margin(costs)
    if not has_few_neighbours(points, margin):
        return None
    order, d = halving_order(points), points.shape[1]
    doubt = 16 * (d + 8) * EPS * math.sqrt(np.einsum("ij,ij->i", points, points).max())
    balls = Balls.of(points[order], margin, doubt)
    if d * balls.seen_from(np.linspace(0, n - 1, _PROBES).astype(np.int64))[2] > _MOST_WORK * n * _PROBES:
        return None
    found = in_parallel(balls.seen_from, np.array_split(np.arange(n), 1 + n // _CHUNK))
    counts, j = (np.concatenate([part[k] for part in found]) for k in (0, 1))
    # A pair stays if both its ends keep it. A crowded end, as at the centre of a ring, keeps every pair.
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
