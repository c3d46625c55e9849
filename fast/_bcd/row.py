"""One vertex's problem in the dual descent (docs/reference/algorithms.md, "Block-coordinate descent"):

    h = min βᵀκ_u − ½ βᵀRβ   over Σβ = 1 and β ≥ 0,

with β = 0 where κ is infinite, and with no sign constraint on the entry `free`.

A signed graph has a `floor` under R as well. β may then be negative, and there the floor stands for κ.
For the other kinds `floor` is None, and numba compiles them without the lines that need it.
"""

import math

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap.fast._bcd.scratch import BETA, ENDS, FEASIBLE, NEW_ROW, PIVOTS, SIDES, TO_FIRST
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
def _take_side(kappa: Array, floor: Array, j: int, is_negative: bool, scratch: Array) -> None:
    """Note on which side of zero β_j is to stay."""
    scratch[ENDS, j] = floor[j] if is_negative else kappa[j]
    scratch[SIDES, j] = 0.0 if floor[j] == kappa[j] else -1.0 if is_negative else 1.0


@helper
def _side(floor: Array | None, free: int, j: int, scratch: Array) -> float:
    """The sign that β_j must have, or 0 if it may have either."""
    if floor is not None:
        return scratch[SIDES, j]
    return 0.0 if j == free else 1.0


@helper
def _drop_wrong(active: Indices, s: int, floor: Array | None, free: int, scratch: Array) -> int:
    """Keep in `active` those whose β has the right sign. Gives their number."""
    beta = scratch[BETA]
    kept = 0
    for a in range(s):
        side = _side(floor, free, active[a], scratch)
        active[kept] = active[a]
        kept += side * beta[a] > 0 or side == 0
    return kept


@helper
def _drop_blocking(active: Indices, s: int, floor: Array | None, free: int, scratch: Array) -> int:
    """Lawson and Hanson's step: move `feasible` towards β until an entry reaches zero, and drop that one."""
    beta = scratch[BETA]
    feasible = scratch[FEASIBLE]
    step, blocking = 2.0, -1
    for a in range(s):
        is_wrong = _side(floor, free, active[a], scratch) * beta[a] < 0
        if is_wrong and feasible[a] / (feasible[a] - beta[a]) < step:
            step, blocking = feasible[a] / (feasible[a] - beta[a]), a
    if blocking < 0:
        return s
    for a in range(s):
        feasible[a] += step * (beta[a] - feasible[a])
    active[blocking], feasible[blocking] = active[s - 1], feasible[s - 1]
    return s - 1


@helper
def _excess(row: Array, kappa: Array, floor: Array | None, u: int, j: int) -> float:
    """R over κ. Below the floor it is the same ratio for the negated vertex, which is at 4 − R."""
    if floor is not None and row[j] < floor[u, j]:
        return (4 - row[j]) / (4 - floor[u, j])
    return row[j] / kappa[j]


@helper
def _admit(row: Array, kappa: Array, floor: Array | None, u: int, active: Indices, s: int, most: int) -> int:
    """Append to `active` up to `most` vertices at which `row` is out of bounds, the worst by preference.

    Gives the new size of `active`.
    """
    end = s
    for c in range(0, len(row) - LINE, WIDTH):
        if any_above(load(row, c), fma(fill(1 + _ROUNDING), load(kappa, c), fill(0.0))):
            for j in range(c, c + WIDTH):
                if row[j] > (1 + _ROUNDING) * kappa[j]:
                    active[end] = j
                    end += 1
        if floor is not None and any_above(fma(fill(1.0), load(floor[u], c), fill(-_ROUNDING)), load(row, c)):
            for j in range(c, c + WIDTH):
                if floor[u, j] - _ROUNDING > row[j]:
                    active[end] = j
                    end += 1
    while end - s > most:  # keeping those above the mean needs no sorting
        mean = 0.0
        for a in range(s, end):
            mean += _excess(row, kappa, floor, u, active[a])
        mean /= end - s
        kept = s
        for a in range(s, end):
            j = active[a]
            active[kept] = j
            kept += _excess(row, kappa, floor, u, j) > mean
        end = kept if s < kept < end else s + most  # ties
    return end


@helper
def solve_row(
    R: Array,
    kappa: Array,
    floor: Array | None,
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

    `kappa` is u's row of κ, and a signed graph's β in BETA gives the sides to start on.
    Columns `stale` to u − 1 of R are behind, as in `refresh`.

    Returns h, the size of the active set and the work done, in multiply-adds. β is left in BETA and
    the new row of R in NEW_ROW. It gives up with h infinite, and β feasible, if the active set outgrows
    `widest`, and with h NaN if R is indefinite or the work would pass `budget`.
    """
    beta = scratch[BETA]
    row = scratch[NEW_ROW]
    feasible = scratch[FEASIBLE]
    ends = kappa
    if floor is not None:
        ends = scratch[ENDS]
        for a in range(s):
            _take_side(kappa, floor[u], active[a], beta[a] < 0, scratch)
    lowest, careful, work = math.inf, False, 0.0
    fresh = 0  # how many of the active rows of R are up to date
    while s <= widest:
        refresh(R, active, fresh, s, stale, u)
        work += s * s * (s / 6 + _SYSTEM_OVERHEAD)
        if work > budget:
            return math.nan, s, work
        h = _minimise_on(R, ends, active, s, U, scratch)
        if math.isnan(h):
            return h, s, work
        if careful:
            fresh = _drop_blocking(active, s, floor, free, scratch)
        else:
            fresh = _drop_wrong(active, s, floor, free, scratch)
        if fresh < s:
            s = fresh
            continue

        level = ends[active[0]]  # R_u = Rβ + βᵀκ − βᵀRβ, which equals κ on the active set
        for a in range(s):
            level -= beta[a] * R[active[0], active[a]]
        combine(R, active, beta, s, level, row)
        work += 2 * (s + _ROW_OVERHEAD) * len(row)
        for a in range(s):
            row[active[a]] = ends[active[a]]

        if h >= lowest:  # dropping in blocks can cycle; dropping one at a time stalls only in rounding
            if careful:
                return h, s, work
            careful = True
        lowest = h
        end = _admit(row, kappa, floor, u, active, s, max(_FEWEST_ENTERING, s))
        if end == s:
            return h, s, work
        for a in range(end):
            beta[a] = feasible[a] = beta[a] if a < s else 0.0
        if floor is not None:
            for a in range(s, end):
                _take_side(kappa, floor[u], active[a], row[active[a]] < floor[u, active[a]], scratch)
        s = end
    return math.inf, s, work
