"""Whether a sparse problem has an optimum. The rules and the messages are those of `existence`."""

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap.core._model import existence
from graphlap.core._model.costs import Costs
from graphlap.core._types import Labels

_FEW = 100  # vertices, up to which all their pairs are quickly gone through


def require_optimum(costs: Costs, labels: Labels) -> None:
    if costs.kind == "cgl" and costs.mask is not None:
        existence.require_one_part(costs.mask, labels)
    if costs.kind != "cgl":
        existence.require_variance(costs.diagonal, labels)
    existence.require_range(costs.diagonal, labels)
    least = _limits(costs) / costs.unit**2
    if costs.mask is None:
        _require_distinct_everywhere(costs, least, labels)
    else:
        _require_distinct(costs, *costs.allowed, least, labels)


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


def _require_distinct(
    costs: Costs, i: Indices, j: Indices, kappa: Array, least: Array, labels: Labels
) -> None:
    bad = np.flatnonzero(kappa <= least[i] + least[j])
    if len(bad):
        first = bad[np.lexsort((j[bad], i[bad]))[:1]]
        (a,), (b,), (between,) = i[first], j[first], costs.at(i[first], j[first])
        advised = existence.advised_alpha(*allowed_distances(costs), costs.diagonal)
        variances = costs.diagonal[[a, b]]
        raise existence.unbounded_pair(costs.kind, variances, between, labels[a], labels[b], advised)


def _places(costs: Costs) -> tuple[Array, Array]:
    """Where each vertex is along a random direction, and how far rounding may have moved it."""
    G = costs.positions(np.arange(costs.n))
    direction = np.random.default_rng(0).standard_normal(G.shape[1])
    lengths = np.sqrt(np.einsum("ij,ij->i", G, G))
    return G @ direction / np.linalg.norm(direction), existence.COPY_ROUNDING * lengths


def _require_distinct_everywhere(costs: Costs, least: Array, labels: Labels) -> None:
    """Copies are close along any direction, so only neighbours in the order along one are compared."""
    if isinstance(costs.alpha, float) and costs.alpha > (least * costs.unit**2).max():
        return
    place, rounding = _places(costs)
    order, reach = np.argsort(place, kind="stable"), place + 2 * np.sqrt(2 * least) + rounding
    ranks = np.arange(costs.n)
    for step in range(1, costs.n):
        ranks = ranks[ranks + step < costs.n]
        ranks = ranks[place[order[ranks + step]] <= reach[order[ranks]]]
        if not len(ranks):
            return
        i, j = np.sort([order[ranks], order[ranks + step]], axis=0)
        _require_distinct(costs, i, j, costs.kappa(i, j), least, labels)


def too_slight_for_repeats(costs: Costs, share: float = 1.0) -> str | None:
    """Advice, if vertices repeat and alpha is below that `share` of the penalty that keeps them apart."""
    return existence.repeats_advice(costs.alpha, lambda: allowed_distances(costs), costs.diagonal, share)
