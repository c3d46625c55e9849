"""The row problem of `row` for a vertex with many edges, by projected gradient steps.

Factorising s edges costs s³/6, which makes a sweep over a dense graph cost n⁴. But many edges average
each other out: there R_ij is close to h_i + h_j, so the Hessian is nearly the diagonal 2h, and a few
steps scaled by it, at ns each, are as good as the sweep needs.
"""

import math

from graphlap._support.arrays import Array, Indices
from graphlap.fast._bcd.row import refresh
from graphlap.fast._bcd.scratch import BETA, CURRENT, NEW_ROW, OLD_ROW, PREVIOUS, TRIAL
from graphlap.fast._jit.algebra import combine
from graphlap.fast._jit.compile import helper, summing

# More exact rows cost steps, and rougher ones cost sweeps (speed.py hard).
_MOST_STEPS = 30
_ENOUGH = 0.2  # stop once a step is this much shorter than the first
_LARGEST_FIRST = 1e-4  # of h: a first step counts as at most this, squared, so that early rows are not crude
_SHORTEST, _LONGEST = 0.02, 1.5  # limits on Barzilai and Borwein's length, which is erratic
_STEP_OVERHEAD = 30  # rows' worth of work, for the projection

_NEGLIGIBLE = 1e-30  # of h: a squared step of rounding size
_MOST_SHIFTS = 30  # the projection ends in a handful; this only stops a cycle in rounding
_MASS_ROUNDING = 1e-14


@summing
def _project(
    beta: Array,
    row: Array,
    kappa: Array,
    floor: Array | None,
    u: int,
    reach: Array,
    length: float,
    free: int,
    out: Array,
) -> float:
    """out = the point of the simplex nearest to a gradient step from β. Gives the squared step."""
    shift = 0.0
    # Newton's method on Σ out = 1, which is piecewise linear in the shift, and convex unless β is signed.
    for _ in range(_MOST_SHIFTS):
        mass = slope = 0.0
        for j in range(len(reach)):
            entry = beta[j] + length * reach[j] * (row[j] - kappa[j] + shift)
            inside = (entry > 0) | (j == free)
            if floor is not None:
                negative = beta[j] + length * reach[j] * (row[j] - floor[u, j] + shift)
                entry = entry if inside else negative
                inside |= negative < 0
            out[j] = entry if inside else 0.0
            mass += entry if inside else 0.0
            slope += reach[j] if inside else 0.0
        if abs(mass - 1) < _MASS_ROUNDING:
            break
        shift += (1 - mass) / (length * slope)
    if floor is not None and abs(mass - 1) > _MASS_ROUNDING * (1 + slope):  # the shifts have cycled
        return math.nan
    size = 0.0
    for j in range(len(reach)):
        size += (out[j] - beta[j]) ** 2 / reach[j]
    return size


@summing
def _curvature(beta: Array, row: Array, old_beta: Array, old_row: Array, count: int) -> float:
    """The change in β times the change in the gradient, over the first `count` vertices."""
    result = 0.0
    for j in range(count):
        result -= (beta[j] - old_beta[j]) * (row[j] - old_row[j])
    return result


@helper
def _end(kappa: Array, floor: Array | None, u: int, j: int, beta: float) -> float:
    """The bound that R is at, for an active β_j."""
    if floor is not None and beta < 0:
        return floor[u, j]
    return kappa[j]


@helper
def solve_wide_row(
    R: Array,
    kappa: Array,
    floor: Array | None,
    u: int,
    stale: int,
    free: int,
    reach: Array,
    active: Indices,
    s: int,
    scratch: Array,
) -> tuple[float, int, float]:
    """Improve the β in BETA on the first s entries of `active`; reach[j] is 1/(2h_j).

    Returns as `solve_row` does. h is NaN if the steps do not settle, and `active` is then a start for that.
    """
    beta = scratch[BETA]
    row = scratch[NEW_ROW]
    old_row = scratch[OLD_ROW]
    current = scratch[CURRENT]
    previous = scratch[PREVIOUS]
    trial = scratch[TRIAL]
    N = len(reach)
    for j in range(N):
        current[j] = 0.0
    for a in range(s):
        current[active[a]] = beta[a]
    length, first, size, work = 1.0, 0.0, 0.0, 0.0
    for step in range(_MOST_STEPS):
        refresh(R, active, 0, s, stale, u)
        combine(R, active, beta, s, 0.0, row)
        work += 2 * (s + _STEP_OVERHEAD) * N
        level = h = 0.0
        for a in range(s):
            end = _end(kappa, floor, u, active[a], beta[a])
            level += beta[a] * (end - row[active[a]])
            h += beta[a] * (end - row[active[a]] / 2)
        for j in range(N):
            row[j] += level
        if step:  # Barzilai and Borwein's length
            curvature = _curvature(current, row, previous, old_row, N)
            length = min(max(size / curvature, _SHORTEST), _LONGEST) if curvature > 0 else 1.0
        size = _project(current, row, kappa, floor, u, reach, length, free, trial)
        if not size < math.inf:
            break
        for j in range(N):
            previous[j], current[j] = current[j], trial[j]
        s = 0
        for j in range(N):
            active[s], beta[s] = j, current[j]
            s += current[j] != 0
        if step == 0:
            first = size
        if size <= (_ENOUGH * length) ** 2 * min(first, _LARGEST_FIRST * h) or size <= _NEGLIGIBLE * h:
            for a in range(s):
                row[active[a]] = _end(kappa, floor, u, active[a], beta[a])
            return h, s, work
        for j in range(N):
            old_row[j] = row[j]
    return math.nan, s, work
