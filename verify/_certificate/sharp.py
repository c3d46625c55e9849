"""A sharper error bound for a nearly exact solution, at the price of one Newton system.

The plain bound closes each edge's slack by itself. Between two tight clusters that magnifies rounding by
the square of the condition number. Newton's step spreads the same slack over all pairs, which is the
smallest Δ that closes it; the plain bound then takes care of what little is left.
"""

import math

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core import Problem
from graphlap.core.internal import factorised, kappa_of, local_error, relative_bound, units, vertex_weights_of

_MOST_EDGES = 4000


def sharp_bound(problem: Problem, L: Array) -> float:
    """A bound on the relative error of `L`, which must be exactly feasible."""
    n, factor = problem.n, factorised(problem.kind, L)
    grounded = np.flatnonzero((problem.kind == "ggl") | (vertex_weights_of(problem, L) > 0))
    i, j = np.nonzero(np.triu(L, 1))
    i, j = np.append(i, grounded), np.append(j, np.full(len(grounded), n))
    if factor is None or not 0 < len(i) <= _MOST_EDGES:
        return math.inf
    unit = np.sqrt(problem.K.diagonal()) if problem.kind == "ggl" else np.full(n, np.abs(L).max() ** -0.5)
    scale, C = np.outer(unit, unit), factor.inverse(n)
    kappa = np.column_stack(
        [kappa_of(problem) * (units(problem) / unit) ** 2, problem.K.diagonal() / unit**2]
    )
    C_unit = np.pad(C / scale, (0, 1))
    potentials = C_unit[i] - C_unit[j]  # row e is C b_e
    coupling = potentials[:, i] - potentials[:, j]
    r = coupling.diagonal()
    hessian = (coupling**2) / np.outer(r, r) + 1e-13 * np.eye(len(r))  # any step will do, so a ridge is safe
    try:
        step = np.linalg.solve(hessian, (kappa[i, j] - r) / r) / r
    except np.linalg.LinAlgError:  # the resistances are no more than rounding
        return math.inf
    spread = ((potentials.T * step) @ potentials)[:n, :n] * scale
    spread = (spread + spread.T) / 2
    size = np.linalg.norm(factor.root.T @ spread[np.ix_(factor.kept, factor.kept)] @ factor.root)
    return relative_bound(float(size) + local_error(problem, L, factor, C + spread).e)
