"""A sharper error bound for a nearly exact solution, at the price of one Newton system.

The plain bound closes each edge's slack by itself. Between two tight clusters that magnifies rounding by
the square of the condition number. Newton's step spreads the same slack over all pairs, which is the
smallest Δ that closes it; the plain bound then takes care of what little is left.
"""

import math

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core import Problem
from graphlap.core.internal import (
    FREE_DIAGONAL,
    K_for,
    distances,
    factorised,
    kappa_of,
    least_closing,
    local_error,
    relative_bound,
    units,
    vertex_weights_of,
)


def sharp_bound(problem: Problem, L: Array) -> float:
    """A bound on the relative error of `L`, which must be exactly feasible."""
    n, factor = problem.n, factorised(problem.kind, L)
    grounded = np.flatnonzero((problem.kind in FREE_DIAGONAL) | (vertex_weights_of(problem, L) > 0))
    i, j = np.nonzero(np.triu(L, 1))
    i, j = np.append(i, grounded), np.append(j, np.full(len(grounded), n))
    if factor is None or not len(i):
        return math.inf
    C, unit = factor.inverse(n), units(problem)
    scale = np.outer(unit, unit)
    slacks = np.column_stack([(kappa_of(problem) - distances(C / scale)) * scale, (problem.K - C).diagonal()])
    if problem.kind == "signed":
        slacks[:, :n] -= 2 * (K_for(problem, L) - problem.K)
    if problem.kind not in FREE_DIAGONAL:  # a common unit keeps the squares within range
        unit = unit * np.abs(L).max() ** -0.5
    if (spread := least_closing(C, unit, i, j, slacks[i, j])) is None:
        return math.inf
    size = np.linalg.norm(factor.root.T @ spread[np.ix_(factor.kept, factor.kept)] @ factor.root)
    return relative_bound(float(size) + local_error(problem, L, factor, C + spread).e)
