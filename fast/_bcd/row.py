"""One vertex's problem in the dual descent (docs/reference/algorithms.md, "Block-coordinate descent"):

    h = min βᵀκ_u − ½ βᵀRβ   over Σβ = 1 and β ≥ 0,

with β = 0 where κ is infinite, and with no sign constraint on the entry `free`.
"""

import math

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap.fast._bcd.scratch import BETA, FEASIBLE, NEW_ROW, PIVOTS, TO_FIRST
from graphlap.fast._jit.algebra import clear_row, combine, solve_system, system_stride
from graphlap.fast._jit.compile import helper
from graphlap.fast._jit.lanes import LINE, WIDTH, any_above, fill, fma, load

_ROUNDING = 4e-15  # a pair enters only if R exceeds κ by more than this share, or ties would cycle
# Pairs that may enter at once, or as many as are active. More makes fewer, larger systems (speed.py rows).
_FEWEST_ENTERING = 16
# Work beyond the plain count of multiply-adds, which keeps it in step with time on short rows.
_SYSTEM_OVERHEAD = 12  # for each entry, to gather it
_ROW_OVERHEAD = 6  # rows' worth, to scan for violated pairs and to store


@helper
def refresh(R: Array, rows: Indices, start: int, stop: int, stale: int, u: int) -> None:
    """Bring columns `stale` to u − 1 of R up to date in rows[start:stop]. Sweeps write columns in blocks."""
    for a in range(start, stop):
        for v in range(np.uintp(stale), np.uintp(u)):
            R[rows[a], v] = R[v, rows[a]]


@helper
def _minimise_on(R: Array, kappa: Array, active: Indices, s: int, U: Array, scratch: Array) -> float:
    """Minimise over the first s entries of `active`, whatever the signs. Gives h, or NaN if R is indefinite.

    Eliminating β of the first vertex p leaves G β = g, G being the Gram matrix of R grounded at p.
    β is left in BETA, and U is room for the system.
    """
    beta = scratch[BETA]
    to_p = scratch[TO_FIRST]
    pivots = scratch[PIVOTS]
    p = active[0]
    others = active[1:]
    m = s - 1
    for a in range(m):
        to_p[a] = R[p, others[a]]
    for a in range(m):
        clear_row(U, a, m)
        row = U[a * system_stride(m) :]
        resistances = R[others[a]]
        here = to_p[a]
        for b in range(np.uintp(a), np.uintp(m)):
            row[b] = here + to_p[b] - resistances[np.uintp(others[b])]
        row[m] = kappa[p] + here - kappa[others[a]]
    if not solve_system(U, m, beta[1:], pivots):
        return math.nan
    h, beta[0] = kappa[p], 1.0
    for a in range(m):
        beta[0] -= beta[a + 1]
        h -= beta[a + 1] * (kappa[p] + to_p[a] - kappa[others[a]]) / 2
    return h


@helper
def _drop_negative(active: Indices, s: int, beta: Array, free: int) -> int:
    """Keep in `active` those with β > 0, and `free`. Gives their number."""
    kept = 0
    for a in range(s):
        active[kept] = active[a]
        kept += beta[a] > 0 or active[a] == free
    return kept


@helper
def _drop_blocking(active: Indices, s: int, beta: Array, feasible: Array, free: int) -> int:
    """Lawson and Hanson's step: move `feasible` towards β until an entry reaches zero, and drop that one."""
    step, blocking = 2.0, -1
    for a in range(s):
        if beta[a] < 0 and active[a] != free and feasible[a] / (feasible[a] - beta[a]) < step:
            step, blocking = feasible[a] / (feasible[a] - beta[a]), a
    if blocking < 0:
        return s
    for a in range(s):
        feasible[a] += step * (beta[a] - feasible[a])
    active[blocking], feasible[blocking] = active[s - 1], feasible[s - 1]
    return s - 1


@helper
def _admit(row: Array, kappa: Array, active: Indices, s: int, most: int) -> int:
    """Append to `active` up to `most` vertices at which `row` is above κ, the worst by preference.

    Gives the new size of `active`.
    """
    end = s
    for c in range(0, len(row) - LINE, WIDTH):
        if any_above(load(row, c), fma(fill(1 + _ROUNDING), load(kappa, c), fill(0.0))):
            for j in range(c, c + WIDTH):
                if row[j] > (1 + _ROUNDING) * kappa[j]:
                    active[end] = j
                    end += 1
    while end - s > most:  # keeping those above the mean needs no sorting
        mean = 0.0
        for a in range(s, end):
            mean += row[active[a]] / kappa[active[a]]
        mean /= end - s
        kept = s
        for a in range(s, end):
            j = active[a]
            active[kept] = j
            kept += row[j] / kappa[j] > mean
        end = kept if s < kept < end else s + most  # ties
    return end


@helper
def solve_row(
    R: Array,
    kappa: Array,
    u: int,
    stale: int,
    free: int,
    widest: int,
    budget: float,
    active: Indices,
    s: int,
    U: Array,
    scratch: Array,
) -> tuple[float, int, float]:
    """Solve vertex u's problem by block pivoting from the first s entries of `active`.

    `kappa` is u's row of κ. Columns `stale` to u − 1 of R are behind, as in `refresh`.

    Returns h, the size of the active set and the work done, in multiply-adds. β is left in BETA and
    the new row of R in NEW_ROW. It gives up with h infinite, and β feasible, if the active set outgrows
    `widest`, and with h NaN if R is indefinite or the work would pass `budget`.
    """
    beta = scratch[BETA]
    row = scratch[NEW_ROW]
    feasible = scratch[FEASIBLE]
    lowest, careful, work = math.inf, False, 0.0
    fresh = 0  # how many of the active rows of R are up to date
    while s <= widest:
        refresh(R, active, fresh, s, stale, u)
        work += s * s * (s / 6 + _SYSTEM_OVERHEAD)
        if work > budget:
            return math.nan, s, work
        h = _minimise_on(R, kappa, active, s, U, scratch)
        if math.isnan(h):
            return h, s, work
        if careful:
            fresh = _drop_blocking(active, s, beta, feasible, free)
        else:
            fresh = _drop_negative(active, s, beta, free)
        if fresh < s:
            s = fresh
            continue

        level = kappa[active[0]]  # R_u = Rβ + βᵀκ − βᵀRβ, which equals κ on the active set
        for a in range(s):
            level -= beta[a] * R[active[0], active[a]]
        combine(R, active, beta, s, level, row)
        work += 2 * (s + _ROW_OVERHEAD) * len(row)
        for a in range(s):
            row[active[a]] = kappa[active[a]]

        if h >= lowest:  # dropping in blocks can cycle; dropping one at a time stalls only in rounding
            if careful:
                return h, s, work
            careful = True
        lowest = h
        end = _admit(row, kappa, active, s, max(_FEWEST_ENTERING, s))
        if end == s:
            return h, s, work
        for a in range(end):
            beta[a] = feasible[a] = beta[a] if a < s else 0.0
        s = end
    return math.inf, s, work
