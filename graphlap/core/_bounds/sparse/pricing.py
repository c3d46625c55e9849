"""The resistances of pairs that meet in no front, from the inverse, some columns at a time."""

from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap.core._bounds.sparse.costs import JudgedCosts
from graphlap.core._bounds.sparse.elimination import Elimination
from graphlap.core._model.algebra import ROUNDING


def most_pairs(n: int) -> int:
    """How many pairs are listed: all of 2,000 vertices, or else several times the edges of any answer."""
    return max(2_000_000, 50 * n)


class Priced(NamedTuple):
    """Pairs i < j with their resistances. If there were too many, only the worst are left."""

    i: Indices
    j: Indices
    r: Array
    complete: bool = True


def listed_pairs(factor: Elimination, i: Indices, j: Indices) -> Array:
    """The resistances of those pairs."""
    near, far = np.sort([factor.plan.position[i], factor.plan.position[j]], axis=0)
    r = np.empty(len(i))
    for part, C, diagonal in factor.columns():
        pairs = np.flatnonzero((part.start <= near) & (near < part.stop))
        below, beside = far[pairs] - part.start, near[pairs] - part.start
        r[pairs] = diagonal[below] + diagonal[beside] - 2 * C[below, beside]
    return r


def close_pairs(costs: JudgedCosts, factor: Elimination, margins: Array, share: float) -> Priced:
    """Go through all pairs, and keep those that may have r + margin_i + margin_j ≥ share·κ."""
    order = np.argsort(factor.plan.position)[: costs.n]
    floor, most = costs.floor(order), most_pairs(costs.n)
    found = Priced(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
    for part, C, diagonal in factor.columns():
        rows, count = slice(part.start, costs.n), costs.n - part.start
        raised = diagonal[:count] * (1 + ROUNDING) + margins[order[rows]]
        room = floor(rows, part)  # becomes half of share·κ − r
        room *= share / 2
        room += C[:count]
        room -= raised[: C.shape[1]] / 2
        below, beside = np.nonzero(room <= raised[:, None] / 2)
        below, beside = below[below > beside], beside[below > beside]
        i, j = np.sort([order[part.start + below], order[part.start + beside]], axis=0)
        r = diagonal[below] + diagonal[beside] - 2 * C[below, beside]
        found = Priced(np.append(found.i, i), np.append(found.j, j), np.append(found.r, r), found.complete)
        if len(found.r) > most:
            ratios = found.r / costs.kappa(found.i, found.j)
            worst = np.argpartition(ratios, -costs.n)[-costs.n :]
            found = Priced(found.i[worst], found.j[worst], found.r[worst], complete=False)
            share = max(share, ratios[worst].min())
    return found
