"""Weights in rationals that meet every row exactly, however the rows depend on one another."""

import heapq
import math
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Flags
from graphlap.core._bounds.variant.terms import Kinks

Sparse = dict[int, Any]  # a vector of rationals without its zeros

_MOST_WORK = 2 * 10**7  # products of short rationals in one elimination, which take some seconds
_MOST_PASSES = 60  # each frees or holds many weights at once, and a few are usual
_SHORT = 256  # bits, beyond which a product counts for more


class Unsettled(Exception):
    """No weights were found that meet the rows exactly."""


class Contradiction(Exception):
    """No weights meet the rows exactly."""


@cache
def _fmpq() -> Any:
    """Flint's rationals, which are loaded only when they are needed."""
    return import_module("flint").fmpq


def rational(value: float) -> Any:
    return _fmpq()(*float(value).as_integer_ratio())


def rationals(values: Array) -> np.ndarray:
    found = np.full(values.shape, rational(0))
    found[values != 0] = [rational(value) for value in values[values != 0]]
    return found


def add_to(vector: Sparse, factor: Any, other: Iterable[tuple[int, Any]]) -> None:
    for k, value in other:
        if total := vector.get(k, 0) + factor * value:
            vector[k] = total
        else:
            vector.pop(k, None)


class Echelon:
    """Gaussian elimination of sparse rows. Each pivots on the column that has the most `room` to move."""

    def __init__(self, rows: dict[int, Sparse], room: Array) -> None:
        self.pivots: list[tuple[int, int, Sparse]] = []  # the row's number, its pivot, and what is left of it
        self.taken: dict[int, Sparse] = {}  # for each row, the multiples of earlier pivots that it lost
        position, work = dict[int, int](), 0
        for k, row in rows.items():
            taken, queue = {}, sorted(position[e] for e in row if e in position)
            while queue:
                _, column, top = self.pivots[p := heapq.heappop(queue)]
                if column in row:
                    taken[p] = row[column] / top[column]
                    for e in (top.keys() - row.keys()) & position.keys():
                        heapq.heappush(queue, position[e])
                    add_to(row, -taken[p], top.items())
                    work += len(top) * (1 + taken[p].height_bits() // _SHORT) ** 2
            if work > _MOST_WORK:
                raise Unsettled
            self.taken[k] = taken
            if row:
                column = max(row, key=lambda e: abs(float(row[e])) * room[e])
                position[column] = len(self.pivots)
                self.pivots.append((k, column, row))

    def solve(self, misses: Sparse) -> tuple[Sparse, Sparse]:
        """The moves of the pivots that cancel the misses, and the miss that is left in each dependent row."""
        left, moves = dict[int, Any](), dict[int, Any]()
        for k, taken in self.taken.items():
            left[k] = misses.get(k, 0) - sum(x * left[self.pivots[p][0]] for p, x in taken.items())
        for k, column, row in reversed(self.pivots):
            moves[column] = (
                -(left.pop(k) + sum(x * moves[e] for e, x in row.items() if e in moves)) / row[column]
            )
        return moves, {k: miss for k, miss in left.items() if miss}

    def combination(self, of_pivots: Sparse) -> Sparse:
        """Turn coefficients of the eliminated rows into coefficients of the original ones."""
        left, found = dict(of_pivots), {}
        while left:
            k = self.pivots[p := max(left)][0]
            found[k] = left.pop(p)
            add_to(left, -found[k], self.taken[k].items())
        return found


class ExactWeights:
    """All the graphs' weights `x` as one vector, with a multiplier for each kink.

    A weight that is not `free` is at a limit. A kink that is not `held` has its multiplier at an end of its
    range. If the rows contradict each other by at most `lenience` of their size, a limit is moved.
    """

    def __init__(
        self, kinks: Kinks, lower: Array, upper: Array, w: Array, multipliers: Array, lenience: float = 0.0
    ) -> None:
        self.kinks, self._columns, self._lenience = kinks, kinks.A.tocsc(), lenience
        self.lower, self.upper = lower.ravel(), upper.ravel()
        self.x, self._b = rationals(w.ravel()), rationals(kinks.b)
        self.w = w.ravel().copy()  # x in doubles
        self.at_floor: Flags = self.w == self.lower
        self.at_cap: Flags = self.w == self.upper
        multipliers = np.clip(multipliers, self.kinks.low, self.kinks.high)
        self.multipliers = rationals(multipliers)
        self.held: Flags = (self.kinks.low < multipliers) & (multipliers < self.kinks.high)

    @property
    def free(self) -> Flags:
        return ~(self.at_floor | self.at_cap)

    def entries(self, line: int, by_row: bool = False) -> Iterable[tuple[int, Any]]:
        """The coefficients in one column of the kinks, or in one row."""
        A = self.kinks.A if by_row else self._columns
        part = slice(A.indptr[line], A.indptr[line + 1])
        return zip(A.indices[part].tolist(), map(rational, A.data[part]), strict=True)

    def misses(self) -> Sparse:
        """A x − b."""
        found = {k: -self._b[k] for k in np.flatnonzero(self.kinks.b).tolist()}
        for e in np.flatnonzero((self.w != 0) | self.free).tolist():
            add_to(found, self.x[e], self.entries(e))
        return found

    def put(self, e: int, value: Any) -> None:
        """Set a free weight, or hold it at a limit if the value is beyond."""
        self.at_floor[e] = self.lower[e] > -math.inf and value < rational(self.lower[e])
        self.at_cap[e] = self.upper[e] < math.inf and value > rational(self.upper[e])
        if self.at_floor[e] or self.at_cap[e]:
            value = rational(self.lower[e] if self.at_floor[e] else self.upper[e])
        self.x[e], self.w[e] = value, float(value)

    def release(self, k: int, upwards: bool) -> None:
        self.held[k], self.multipliers[k] = (
            False,
            rational((self.kinks.high if upwards else self.kinks.low)[k]),
        )

    def settle(self, slope: Array) -> Echelon:
        """Move the weights until each is within its limits, and on the side of each kink that it should be.

        `slope` is the objective's, with the multipliers. It says which limit or kink is cheapest to give up.
        """
        slope, elimination = slope.ravel().copy(), None
        for _ in range(_MOST_PASSES):
            misses = self.misses()
            for k, miss in misses.items():
                end = (self.kinks.high if miss > 0 else self.kinks.low)[k]
                self.held[k] |= math.isinf(end) or self.multipliers[k] != rational(end)
            if elimination and not self.held[list(misses)].any():
                return elimination
            elimination = self._eliminated(misses)
            moves, conflicts = elimination.solve(misses)
            for k, miss in conflicts.items():
                ray = {k: rational(1)} | elimination.combination(
                    {p: -x for p, x in elimination.taken[k].items()}
                )
                if self.held[list(ray)].all():  # otherwise an earlier conflict has changed this one
                    self._give_way({row: x if miss > 0 else -x for row, x in ray.items()}, abs(miss), slope)
            for e, move in moves.items() if not conflicts else ():
                self.put(e, self.x[e] + move)
            if conflicts or not self.free[list(moves)].all():
                elimination = None
        raise Unsettled

    def _eliminated(self, misses: Sparse) -> Echelon:
        rows: dict[int, Sparse] = {k: {} for k in misses if self.held[k]}
        for e in np.flatnonzero(self.free).tolist():
            for k, value in self.entries(e):
                if self.held[k]:
                    rows.setdefault(k, {})[e] = value
        # Short rows, such as ties, cause the least fill.
        in_order = dict(sorted(rows.items(), key=lambda item: (len(item[1]), item[0])))
        return Echelon(in_order, np.minimum(self.w - self.lower, self.upper - self.w))

    def _give_way(self, ray: Sparse, excess: Any, slope: Array) -> None:
        """Resolve held rows that conflict by a dual simplex step, which frees a weight or releases a row.

        This is a step of the dual simplex method. That combination of the rows has an `excess`.
        """
        force: Sparse = {}
        for k, x in ray.items():
            add_to(force, x, self.entries(k, by_row=True))
        lengths: list[tuple[float, int, int]] = []
        for e, x in force.items():
            if not (self.at_floor[e] or self.at_cap[e]):  # it has just been freed, and may be enough
                return
            if not (self.at_floor[e] if x > 0 else self.at_cap[e]):
                lengths.append((max(-slope[e] / float(x), 0.0), 1, e))
        for k, x in ray.items():
            if math.isfinite(end := (self.kinks.high if x > 0 else self.kinks.low)[k]):
                lengths.append((float((rational(end) - self.multipliers[k]) / x), 0, k))
        if not lengths:
            sizes = {k: abs(float(x) * self.kinks.b[k]) for k, x in ray.items()}
            k = max(sizes, key=sizes.__getitem__)
            if not float(excess) < self._lenience * sizes[k]:
                raise Contradiction
            self._b[k] += excess / ray[k]
            return
        length, is_weight, first = min(lengths)
        if not math.isfinite(length):
            raise Unsettled
        for k, x in ray.items():
            self.multipliers[k] += rational(length) * x
        for e, x in force.items():
            slope[e] += length * float(x)
        if is_weight:
            self.at_floor[first] = self.at_cap[first] = False
        else:
            self.release(first, ray[first] > 0)
