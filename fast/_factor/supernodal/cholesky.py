"""The factor and the selected inverse of matrices that share a pattern. Large fronts go to BLAS."""

from copy import copy
from functools import partial

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap._support.cores import in_parallel, thread_count
from graphlap.fast._factor import strips
from graphlap.fast._factor.supernodal import fronts
from graphlap.fast._factor.supernodal.layout import FrontLayout
from graphlap.fast._factor.supernodal.schedule import Schedule
from graphlap.fast._factor.supernodal.supernodes import Supernodes, homes
from graphlap.fast._jit.lanes import padded

# BLAS is twice as fast as the kernels once a front outgrows the cache, if there are enough columns to pay
# for its calls (benchmarks/scale.py costs).
_LARGE_FRONT = 256
_MANY_COLUMNS = 32


class Cholesky:
    """Room for one factor at a time, in `U`. The pairs i < j are places in the order, and sorted by i."""

    def __init__(self, nodes: Supernodes, i: Indices, j: Indices) -> None:
        self._levels, offset, room = Schedule.of(nodes, thread_count())
        self.layout = layout = FrontLayout.of(nodes, i, j)._replace(offset=offset)
        self.slots = layout.slots(i, j)
        self._large = (layout.size >= _LARGE_FRONT) & (np.diff(layout.first) >= _MANY_COLUMNS)
        self._room, self.U = padded(1, room)[0], np.zeros(nodes.entries)
        self._room[:] = 0.0
        self._ground: Array | None = None
        home = homes(layout.first)
        row = np.arange(len(home)) - layout.first[home]
        self.pivots = layout.factor_starts[home] + row * (layout.size[home] + 1)

    def careful(self) -> "Cholesky":
        """A factoriser in the same room that lets nothing cancel, and so uses no BLAS.

        The `diagonal` that it is given is the weights to the ground, and in place of the inverse's entries it
        gives the pairs' resistances.
        """
        other = copy(self)
        other._large, other._ground = np.zeros_like(self._large), np.empty(len(self.pivots))
        return other

    def factorise(self, diagonal: Array, entries: Array) -> Array | None:
        """Factorise the matrix with that diagonal and those entries at the pairs, and give U's diagonal."""
        for level in self._levels:
            if not all(in_parallel(partial(self._climb, diagonal, entries), level)):
                return None
        return self.U.take(self.pivots)

    def invert(self) -> tuple[Array, Array]:
        """The inverse of the matrix that was last factorised: its diagonal, and its entries at the pairs."""
        found = np.empty(len(self.pivots)), np.empty(len(self.slots.within))
        for level in reversed(self._levels):
            in_parallel(partial(self._descend, *found), level)
        return found

    def _climb(self, diagonal: Array, entries: Array, turns: Indices) -> bool:
        plan, turn = (self.layout, self.slots, self._large, turns), -1
        while True:
            turn = fronts.climb(*plan, turn + 1, diagonal, entries, self._room, self.U, self._ground)
            if turn in (len(turns), fronts.FAILED):
                return turn != fronts.FAILED
            front, U = self._views(turns[turn])
            if not strips.eliminate(front, len(U)):
                return False
            U[:] = front[: len(U)]

    def _descend(self, diagonal: Array, entries: Array, turns: Indices) -> None:
        plan, turn = (self.layout, self.slots, self._large, turns), len(turns)
        while (
            turn := fronts.descend(*plan, turn - 1, self.U, self._ground, self._room, diagonal, entries)
        ) >= 0:
            strips.invert(*self._views(turns[turn]))

    def _views(self, k: int) -> tuple[Array, Array]:
        """Front k, and its rows of U."""
        layout = self.layout
        m, at = layout.size[k], layout.offset[k]
        front = self._room[at : at + m * layout.stride[k]].reshape(m, -1)[:, :m]
        return front, self.U[layout.factor_starts[k] : layout.factor_starts[k + 1]].reshape(-1, m)
