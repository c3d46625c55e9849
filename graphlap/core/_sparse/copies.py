"""Finding the vertices of a sparse problem that repeat others, without a look at every pair."""

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap.core._model import existence
from graphlap.core._model.costs import Costs

_FEW = 100  # vertices, up to which all their pairs are quickly gone through


def first_copy(costs: Costs) -> Indices | None:
    """The two ends of an allowed pair whose κ is no more than rounding, if there is one."""
    least = _limits(costs) / costs.unit**2
    return _copy_anywhere(costs, least) if costs.mask is None else _copy_among(*costs.allowed, least)


def allowed_distances(costs: Costs) -> tuple[Array, Array]:
    """The distances of the allowed pairs without the penalty, and those up to which each is a copy.

    If a large problem has no mask, neighbours along one direction stand for all pairs.
    """
    if costs.mask is None and costs.n <= _FEW:
        i, j = np.triu_indices(costs.n, 1)
    elif costs.mask is None:
        order = np.argsort(_places(costs)[0])
        i, j = order[:-1], order[1:]
    else:
        i, j, _ = costs.allowed
    limits = _limits(costs)
    return costs.statistic.distances(i, j), limits[i] + limits[j]


def _limits(costs: Costs) -> Array:
    return existence.copy_limits(costs.statistic, costs.kind, costs.diagonal)


def _copy_among(i: Indices, j: Indices, kappa: Array, least: Array) -> Indices | None:
    bad = np.flatnonzero(kappa <= least[i] + least[j])
    if not len(bad):
        return None
    first = bad[np.lexsort((j[bad], i[bad]))[0]]
    return np.array([i[first], j[first]])


def _places(costs: Costs) -> tuple[Array, Array]:
    """Where each vertex is along a random direction, and how far rounding may have moved it."""
    G = costs.positions(np.arange(costs.n))
    direction = np.random.default_rng(0).standard_normal(G.shape[1])
    lengths = np.sqrt(np.einsum("ij,ij->i", G, G))
    return G @ direction / np.linalg.norm(direction), existence.COPY_ROUNDING * lengths


def _copy_anywhere(costs: Costs, least: Array) -> Indices | None:
    """Copies are close along any direction, so only neighbours in the order along one are compared."""
    if isinstance(costs.alpha, float) and costs.alpha > (least * costs.unit**2).max():
        return None
    place, rounding = _places(costs)
    order, reach = np.argsort(place, kind="stable"), place + 2 * np.sqrt(2 * least) + rounding
    ranks = np.arange(costs.n)
    for step in range(1, costs.n):
        ranks = ranks[ranks + step < costs.n]
        ranks = ranks[place[order[ranks + step]] <= reach[order[ranks]]]
        if not len(ranks):
            break
        i, j = np.sort([order[ranks], order[ranks + step]], axis=0)
        if (pair := _copy_among(i, j, costs.kappa(i, j), least)) is not None:
            return pair
    return None


def too_slight_for_repeats(costs: Costs, share: float = 1.0) -> str | None:
    """Advice, if vertices repeat and alpha is below that `share` of the penalty that keeps them apart."""
    return existence.repeats_advice(costs.alpha, lambda: allowed_distances(costs), costs.diagonal, share)
