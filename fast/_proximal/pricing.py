"""Which pairs outside the working set want weight."""

import math

import numpy as np

from graphlap._support.arrays import Array, Flags
from graphlap.fast._proximal.coordinates import Coordinates
from graphlap.fast._proximal.likelihood import smooth_part

_NEARLY = 0.03  # a pair enters if it would want weight at a cost this much lower, so that it need not later
_ADMITTED = 3  # pairs that each vertex may bring in at a time, or half the mean degree if that is more


def priced(whole: Coordinates, x: Array, working: Flags) -> tuple[Flags, float]:
    """The pairs to admit, and the residual that all those outside would add."""
    m, i, j, n = whole.m, whole.pairs.i, whole.pairs.j, whole.pairs.n
    point = None if working.all() else smooth_part(whole, x).at(x)
    if point is None:
        return working, 0.0
    resistances = point.resistances[:, :m]
    metric = (whole.counts * point.resistances**2 + whole.curvature())[:, :m]
    nearly = 0.0 if whole.variant.kind == "signed" else _NEARLY  # it would favour one sign
    discount = nearly * whole.counts * resistances / metric
    wanted = whole.prox(x[:, :m] - point.gradient[:, :m] / metric + discount, metric, math.inf) * ~working
    score = np.einsum("te,te,te->e", wanted, wanted, metric)
    keen = np.flatnonzero(score)
    outside = np.sum(metric[:, keen] * np.maximum(np.abs(wanted[:, keen]) - discount[:, keen], 0.0) ** 2)
    most = max(_ADMITTED, int(working.sum() // n))
    ends, pairs = np.append(i[keen], j[keen]), np.tile(keen, 2)
    order = np.lexsort((-score[pairs], ends))
    rank = np.arange(len(order)) - np.searchsorted(ends[order], ends[order])
    entering = np.zeros(m, dtype=bool)
    entering[pairs[order][rank < most]] = True
    return entering, math.sqrt(outside / whole.counts.min())
