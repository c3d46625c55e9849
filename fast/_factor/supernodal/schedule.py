"""Cutting the tree of fronts into pieces that threads can take side by side.

A front has two *turns*. Turn k eliminates it, and turn ~k passes it to its parent, in the parent's piece. So
every front gets its children's shares in the same order however the tree is cut, and the same bits.
"""

from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap._support.memory import memory_limit
from graphlap.fast._factor.supernodal.ordering import ROOT
from graphlap.fast._factor.supernodal.supernodes import Supernodes, front_cost, stack
from graphlap.fast._jit.compile import kernel

_SHARES = 3  # of the work for each thread. More even out the threads' loads, and hold more fronts at once.
_LEAST = 5e5  # nanoseconds in a piece, which is ten times what it takes to wake a thread
_ALWAYS_FITS = 1e8  # bytes of fronts; beyond this, they may take
_MOST_MEMORY = 0.2  # this share of the memory, or else the tree is cut for fewer threads


class Schedule(NamedTuple):
    """Each level has the turns of some pieces, the costliest first, which need only those of lower levels."""

    levels: list[list[Indices]]
    offset: Indices  # of each front, in the room that all share
    room: int

    @classmethod
    def of(cls, nodes: Supernodes, threads: int) -> "Schedule":
        count = len(nodes.size)
        turns = np.column_stack([np.arange(count), ~np.arange(count)]).ravel()
        if threads == 1 or nodes.seconds * 1e9 < _SHARES * _LEAST:
            return cls([[turns]], nodes.offset, nodes.room)
        parent = np.where(nodes.parent == ROOT, count, nodes.parent)  # a forest gets one root, of no cost
        cost, below = np.zeros((2, count + 1))
        piece, level = np.full(count + 1, count), np.zeros(count + 1, np.int64)
        _cut(nodes.first, nodes.size, parent, _SHARES * threads, _LEAST, cost, below, piece, level)
        owner = np.column_stack([piece[:-1], piece[parent]]).ravel()
        heads = np.flatnonzero(piece == np.arange(count + 1))
        levels: list[list[Indices]] = [[] for _ in range(level[count] + 1)]
        offset, room = np.empty(count, np.int64), 0
        for head in heads[np.argsort(-cost[heads], kind="stable")]:
            own = turns[owner == head]
            levels[level[head]].append(own)
            # The fronts that other pieces pass up are in it as leaves, and take none of its room.
            fronts = np.unique(np.maximum(own, ~own))
            is_own = piece[fronts] == head
            above = np.where(fronts == fronts[-1], ROOT, np.searchsorted(fronts, parent[fronts]))
            above[parent[fronts] == count] = ROOT
            area, places = nodes.size[fronts] * nodes.stride[fronts] * is_own, np.empty_like(fronts)
            taken = stack(above, area, np.zeros_like(fronts), np.full(len(fronts), ROOT), places)
            offset[fronts[is_own]] = room + places[is_own]
            room += taken
        if 8 * room > _ALWAYS_FITS and 8 * room > _MOST_MEMORY * memory_limit():
            return cls.of(nodes, threads // 2)
        return cls(levels, offset, room)


@kernel
def _cut(
    first: Indices,
    size: Indices,
    parent: Indices,
    shares: int,
    least: float,
    cost: Array,
    below: Array,
    piece: Indices,
    level: Indices,
) -> None:
    """Give each front the last one of its `piece`, which has the piece's `level` and its subtree's `cost`.

    A subtree is cut off if over one of the `shares` of the work is `below` its parent, and both it and the
    rest of that are worth a thread. So a chain of large fronts stays in one piece, which reuses their room.
    """
    for k in range(len(parent)):
        cost[k] = below[k] + front_cost(first[k + 1] - first[k], size[k])
        below[parent[k]] += cost[k]
    share = below[len(parent)] / shares
    for k in range(len(parent) - 1, -1, -1):
        together = below[parent[k]]
        is_cut = together > share and min(cost[k], together - cost[k]) > max(share / _SHARES, least)
        piece[k] = k if is_cut else piece[parent[k]]
    for k in range(len(parent)):
        level[parent[k]] = max(level[parent[k]], level[k] + (piece[k] == k))
