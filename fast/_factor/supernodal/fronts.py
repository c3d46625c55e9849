"""The kernels that take each front in turn: upwards for the factor, and downwards for the inverse.

A front is m rows of `stride` numbers, from `at` on in `room`. On the way up only its upper triangle has a
meaning. Rows are handled in whole lanes, and what that leaves outside the triangle is never read.

Careful work is for weights that are all positive, and lets nothing cancel (docs/reference/verdict.md,
"Resistances without cancellation"). On the way up, its diagonal holds only the weights to the ground. On the
way down, its fronts hold resistances. Otherwise `ground` is None, and numba leaves out the lines for it.
"""

import math

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices
from graphlap.fast._factor.supernodal.layout import FrontLayout, Slots
from graphlap.fast._factor.supernodal.ordering import ROOT
from graphlap.fast._jit.compile import helper, kernel
from graphlap.fast._jit.lanes import WIDTH, fill, fma, load, store

FAILED = -1


@kernel
def climb(
    layout: FrontLayout,
    slots: Slots,
    large: Flags,
    turns: Indices,
    turn: int,
    diagonal: Array,
    entries: Array,
    room: Array,
    U: Array,
    ground: Array | None,
) -> int:
    """Factorise the matrix with that `diagonal` and those `entries` as UᵀU, from turns[turn] on.

    It stops at each `large` front once that is assembled, and gives the turn. The caller eliminates it,
    and calls again for the next. At the end it gives the number of turns, or FAILED if a pivot is not
    positive. If the work is careful, `ground` gets U's column for the ground, with its sign changed.
    """
    while turn < len(turns):
        k = turns[turn]
        turn += 1
        if k < 0:
            _pass_up(layout, ~k, room)
            continue
        at = layout.offset[k]
        stride = layout.stride[k]
        m = layout.size[k]
        first, s = layout.first[k], layout.first[k + 1] - layout.first[k]
        if layout.opens[k] == ROOT:
            _clear(room, at, stride, m)
        for a in range(s):
            room[np.uintp(at + a * stride + a)] += diagonal[np.uintp(first + a)]
        for e in range(np.uintp(slots.starts[k]), np.uintp(slots.starts[k + 1])):
            room[np.uintp(at + slots.within[e])] += entries[e]
        if large[k]:
            return turn - 1
        if not _eliminate(room, at, stride, s, m, ground, first):
            return FAILED
        out = layout.factor_starts[k]
        for a in range(s):
            for b in range(a, m):
                U[np.uintp(out + a * m + b)] = room[np.uintp(at + a * stride + b)]
    return turn


@helper
def _clear(room: Array, at: int, stride: int, m: int) -> None:
    for a in range(m):
        for c in range(a - a % WIDTH, m, WIDTH):
            store(room, at + a * stride + c, fill(0.0))


@helper
def _to_ground(room: Array, at: int, stride: int, a: int, s: int, ground: Array, first: int) -> float:
    """The weight from row a to the ground, once the first s rows are eliminated."""
    weight = room[np.uintp(at + a * stride + a)]
    for k in range(s):
        weight -= room[np.uintp(at + k * stride + a)] * ground[np.uintp(first + k)]
    return weight


@helper
def _eliminate(room: Array, at: int, stride: int, s: int, m: int, ground: Array | None, first: int) -> bool:
    """Turn the first s rows into those of U, and the rest into the Schur complement."""
    for a in range(s):
        row = at + a * stride
        if ground is not None:
            ground[first + a] = _to_ground(room, at, stride, a, a, ground, first)
        for c in range(a - a % WIDTH, m, WIDTH):
            lanes = load(room, row + c)
            for k in range(a):
                above = at + k * stride
                lanes = fma(fill(-room[np.uintp(above + a)]), load(room, above + c), lanes)
            store(room, row + c, lanes)
        pivot = room[np.uintp(row + a)]
        if ground is not None:  # d = Σ w_uj, which is never a difference
            pivot = ground[first + a]
            for b in range(a + 1, m):
                pivot -= room[np.uintp(row + b)]
        if not 0 < pivot < math.inf:
            return False
        root = math.sqrt(pivot)
        for c in range(a - a % WIDTH, m, WIDTH):
            store(room, row + c, fma(fill(1 / root), load(room, row + c), fill(0.0)))
        room[np.uintp(row + a)] = root
        if ground is not None:
            ground[first + a] /= root
    for a in range(s, m, 2):  # rows go in pairs, which share their loads; the last may be its own partner
        b = min(a + 1, m - 1)
        if ground is not None:
            of_a = _to_ground(room, at, stride, a, s, ground, first)
            of_b = _to_ground(room, at, stride, b, s, ground, first)
        for c in range(a - a % WIDTH, m, WIDTH):
            upper, lower = load(room, at + a * stride + c), load(room, at + b * stride + c)
            for k in range(s):
                above = at + k * stride
                lanes = load(room, above + c)
                upper = fma(fill(-room[np.uintp(above + a)]), lanes, upper)
                lower = fma(fill(-room[np.uintp(above + b)]), lanes, lower)
            store(room, at + a * stride + c, upper)
            store(room, at + b * stride + c, lower)
        if ground is not None:
            room[np.uintp(at + a * stride + a)] = of_a
            room[np.uintp(at + b * stride + b)] = of_b
    return True


@helper
def _pass_up(layout: FrontLayout, k: int, room: Array) -> None:
    """Add the Schur complement of front k to its parent's front."""
    parent = layout.parent[k]
    if parent == ROOT:
        return
    at = layout.offset[k]
    stride = layout.stride[k]
    m = layout.size[k]
    rows = layout.row_starts[k]
    if layout.opens[parent] == k:
        _clear(room, layout.offset[parent], layout.stride[parent], layout.size[parent])
    for a in range(layout.first[k + 1] - layout.first[k], m):
        ours = at + a * stride
        theirs = layout.offset[parent] + layout.relative[np.uintp(rows + a)] * layout.stride[parent]
        for b in range(a, m):
            room[np.uintp(theirs + layout.relative[np.uintp(rows + b)])] += room[np.uintp(ours + b)]


@kernel
def descend(
    layout: FrontLayout,
    slots: Slots,
    large: Flags,
    turns: Indices,
    turn: int,
    U: Array,
    ground: Array | None,
    room: Array,
    diagonal: Array,
    entries: Array,
) -> int:
    """Write the `diagonal` and the `entries` of the inverse C, from turns[turn] back.

    It stops at each `large` front once that has C on its last t rows and columns, and gives the turn.
    The caller fills in the rest, and calls again for the next. At the end it gives −1. If the work is
    careful, the `entries` are the pairs' resistances instead.
    """
    if turn + 1 < len(turns):
        _read(layout, slots, turns[turn + 1], ground, room, diagonal, entries)
    while turn >= 0:
        k = turns[turn]
        if k < 0:
            _pass_down(layout, ~k, room)
        elif large[k]:
            return turn
        else:
            _recur(layout, k, U, ground, room, diagonal)
            _read(layout, slots, k, ground, room, diagonal, entries)
        turn -= 1
    return turn


@helper
def _pass_down(layout: FrontLayout, k: int, room: Array) -> None:
    parent = layout.parent[k]
    at = layout.offset[k]
    stride = layout.stride[k]
    m = layout.size[k]
    rows = layout.row_starts[k]
    s = layout.first[k + 1] - layout.first[k]
    for a in range(s, m):
        ours = at + a * stride
        theirs = layout.offset[parent] + layout.relative[np.uintp(rows + a)] * layout.stride[parent]
        for b in range(s, m):
            room[np.uintp(ours + b)] = room[np.uintp(theirs + layout.relative[np.uintp(rows + b)])]


@helper
def _recur(
    layout: FrontLayout, k: int, U: Array, ground: Array | None, room: Array, variances: Array
) -> None:
    """Takahashi's recurrence: UC is lower triangular, so row a of C follows from the rows below it."""
    at = layout.offset[k]
    stride = layout.stride[k]
    m = layout.size[k]
    for a in range(layout.first[k + 1] - layout.first[k] - 1, -1, -1):
        row, factors = at + a * stride, layout.factor_starts[k] + a * m
        scale = -1 / U[np.uintp(factors + a)]  # so that β_b is this times U's entry
        for c in range(a + 1 - (a + 1) % WIDTH, m, WIDTH):
            even = odd = fill(0.0)  # two sums hide the latency of each
            for b in range(m - 1, a + 1, -2):
                even = fma(fill(U[np.uintp(factors + b)]), load(room, at + b * stride + c), even)
                odd = fma(fill(U[np.uintp(factors + b - 1)]), load(room, at + (b - 1) * stride + c), odd)
            if (m - 1 - a) % 2:
                even = fma(fill(U[np.uintp(factors + a + 1)]), load(room, row + stride + c), even)
            store(room, row + c, fma(fill(scale), even, fma(fill(scale), odd, fill(0.0))))
        if ground is not None:
            _resist(layout, k, a, U, ground, room, variances)
        variance = scale
        for b in range(a + 1, m):
            entry = room[np.uintp(row + b)]
            room[np.uintp(at + b * stride + a)] = entry
            variance += U[np.uintp(factors + b)] * entry
        room[np.uintp(row + a)] = scale * variance if ground is None else 0.0


@helper
def _resist(
    layout: FrontLayout, k: int, a: int, U: Array, ground: Array, room: Array, variances: Array
) -> None:
    """r_uv = 1/d + Σ β_j r_jv − ½ Σ β_j β_k r_jk. Row a comes with the first sum, less the ground's term."""
    m, u = layout.size[k], layout.first[k] + a
    row = layout.offset[k] + a * layout.stride[k]
    factors = layout.factor_starts[k] + a * m
    rows = layout.row_starts[k]
    scale = -1 / U[np.uintp(factors + a)]
    to_ground, mean, spread = -scale * ground[u], 0.0, 0.0
    for b in range(a + 1, m):
        share = scale * U[np.uintp(factors + b)]
        variance = variances[np.uintp(layout.rows[np.uintp(rows + b)])]
        room[np.uintp(row + b)] += to_ground * variance
        mean += share * variance
        spread += share * room[np.uintp(row + b)]
    own = scale * scale - (spread + to_ground * mean) / 2
    variances[u] = own + mean
    for b in range(a + 1, m):
        room[np.uintp(row + b)] += own


@helper
def _read(
    layout: FrontLayout,
    slots: Slots,
    k: int,
    ground: Array | None,
    room: Array,
    diagonal: Array,
    entries: Array,
) -> None:
    at, first = layout.offset[k], layout.first[k]
    if ground is None:
        for a in range(layout.first[k + 1] - first):
            diagonal[np.uintp(first + a)] = room[np.uintp(at + a * layout.stride[k] + a)]
    for e in range(np.uintp(slots.starts[k]), np.uintp(slots.starts[k + 1])):
        entries[e] = room[np.uintp(at + slots.within[e])]
