"""The kernels that take each front in turn: upwards for the factor, and downwards for the inverse.

A front is m rows of `stride` numbers, from `at` on in `room`. On the way up only its upper triangle has a
meaning. Rows are handled in whole lanes, and what that leaves outside the triangle is never read.
"""

import math

import numpy as np

from graphlap._support.arrays import Array, Flags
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
    k: int,
    diagonal: Array,
    entries: Array,
    room: Array,
    U: Array,
) -> int:
    """Factorise the matrix with that `diagonal` and those `entries` as UᵀU, from front k on.

    It stops at each `large` front once that is assembled, and gives its number. The caller eliminates it,
    and calls again for the next. At the end it gives the number of fronts, or FAILED if a pivot is not
    positive.
    """
    if k > 0:
        _pass_up(layout, k - 1, room)
    while k < len(large):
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
            return k
        if not _eliminate(room, at, stride, s, m):
            return FAILED
        out = layout.factor_starts[k]
        for a in range(s):
            for b in range(a, m):
                U[np.uintp(out + a * m + b)] = room[np.uintp(at + a * stride + b)]
        _pass_up(layout, k, room)
        k += 1
    return k


@helper
def _clear(room: Array, at: int, stride: int, m: int) -> None:
    for a in range(m):
        for c in range(a - a % WIDTH, m, WIDTH):
            store(room, at + a * stride + c, fill(0.0))


@helper
def _eliminate(room: Array, at: int, stride: int, s: int, m: int) -> bool:
    """Turn the first s rows into those of U, and the rest into the Schur complement."""
    for a in range(s):
        row = at + a * stride
        pivot = room[np.uintp(row + a)]
        for k in range(a):
            pivot -= room[np.uintp(at + k * stride + a)] ** 2
        if not 0 < pivot < math.inf:
            return False
        root = math.sqrt(pivot)
        for c in range(a - a % WIDTH, m, WIDTH):
            lanes = load(room, row + c)
            for k in range(a):
                above = at + k * stride
                lanes = fma(fill(-room[np.uintp(above + a)]), load(room, above + c), lanes)
            store(room, row + c, fma(fill(1 / root), lanes, fill(0.0)))
        room[np.uintp(row + a)] = root
    for a in range(s, m, 2):  # rows go in pairs, which share their loads; the last may be its own partner
        b = min(a + 1, m - 1)
        for c in range(a - a % WIDTH, m, WIDTH):
            upper, lower = load(room, at + a * stride + c), load(room, at + b * stride + c)
            for k in range(s):
                above = at + k * stride
                lanes = load(room, above + c)
                upper = fma(fill(-room[np.uintp(above + a)]), lanes, upper)
                lower = fma(fill(-room[np.uintp(above + b)]), lanes, lower)
            store(room, at + a * stride + c, upper)
            store(room, at + b * stride + c, lower)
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
    k: int,
    U: Array,
    room: Array,
    diagonal: Array,
    entries: Array,
) -> int:
    """Write the `diagonal` and the `entries` of the inverse C, from front k down.

    It stops at each `large` front once that has C on its last t rows and columns, and gives its number.
    The caller fills in the rest, and calls again for the next. At the end it gives −1.
    """
    if k + 1 < len(large):
        _read(layout, slots, k + 1, room, diagonal, entries)
    while k >= 0:
        _pass_down(layout, k, room)
        if large[k]:
            return k
        s = layout.first[k + 1] - layout.first[k]
        _recur(U, layout.factor_starts[k], room, layout.offset[k], layout.stride[k], s, layout.size[k])
        _read(layout, slots, k, room, diagonal, entries)
        k -= 1
    return k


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
def _recur(U: Array, start: int, room: Array, at: int, stride: int, s: int, m: int) -> None:
    """Takahashi's recurrence: UC is lower triangular, so row a of C follows from the rows below it."""
    for a in range(s - 1, -1, -1):
        row, factors = at + a * stride, start + a * m
        scale = -1 / U[np.uintp(factors + a)]
        for c in range(a + 1 - (a + 1) % WIDTH, m, WIDTH):
            even = odd = fill(0.0)  # two sums hide the latency of each
            for b in range(m - 1, a + 1, -2):
                even = fma(fill(U[np.uintp(factors + b)]), load(room, at + b * stride + c), even)
                odd = fma(fill(U[np.uintp(factors + b - 1)]), load(room, at + (b - 1) * stride + c), odd)
            if (m - 1 - a) % 2:
                even = fma(fill(U[np.uintp(factors + a + 1)]), load(room, row + stride + c), even)
            store(room, row + c, fma(fill(scale), even, fma(fill(scale), odd, fill(0.0))))
        variance = scale
        for b in range(a + 1, m):
            entry = room[np.uintp(row + b)]
            room[np.uintp(at + b * stride + a)] = entry
            variance += U[np.uintp(factors + b)] * entry
        room[np.uintp(row + a)] = scale * variance


@helper
def _read(layout: FrontLayout, slots: Slots, k: int, room: Array, diagonal: Array, entries: Array) -> None:
    at, first = layout.offset[k], layout.first[k]
    for a in range(layout.first[k + 1] - first):
        diagonal[np.uintp(first + a)] = room[np.uintp(at + a * layout.stride[k] + a)]
    for e in range(np.uintp(slots.starts[k]), np.uintp(slots.starts[k + 1])):
        entries[e] = room[np.uintp(at + slots.within[e])]
