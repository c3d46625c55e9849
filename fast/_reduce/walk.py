"""A point's walk through a tree of balls, in which the points that it keeps hide what lies behind them.

From point i, point k hides every x with (p_k − p_i)·(x − p_k) above a margin. That is a half-space.
"""

import math
from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap._support.clouds import LEAF
from graphlap.fast._jit.compile import helper, kernel
from graphlap.fast._jit.lanes import WIDTH, any_above, fill, fma, load

_MOST_KEPT = 8 * WIDTH  # for one point, which is several times the most that pays on average
_DEEPEST = 64  # levels of the tree. No more balls than one beyond that are ever waiting.


class Balls(NamedTuple):
    """A tree over the `points`. Ball b holds the balls 2b and 2b + 1, and the last half are the leaves.

    The `margin` is for the penalty. `doubt` is how far rounding may have moved the difference of two points.
    """

    points: Array
    centres: Array
    radii: Array
    margin: float
    doubt: float

    @classmethod
    def of(cls, points: Array, margin: float, doubt: float) -> "Balls":
        """The tree whose leaves are runs of those points."""
        count, d = 2 << ((len(points) - 1) // LEAF).bit_length(), points.shape[1]
        balls = cls(points, np.zeros((count, d)), np.zeros(count), margin, doubt)
        _enclose(balls, np.empty(d))
        return balls

    def seen_from(self, some: Indices) -> tuple[Indices, Indices, int]:
        """How many points each of `some` keeps, or −1 for too many; those points; and the tests made."""
        counts, kept = np.empty_like(some), np.empty((len(some), _MOST_KEPT), np.int64)
        d = self.points.shape[1]
        walls = _Walls(np.zeros((d, _MOST_KEPT)), np.zeros(_MOST_KEPT), np.empty(_MOST_KEPT))
        tests = _walk(self, some, counts, kept, walls, np.empty(d), np.empty(_DEEPEST + 1, np.int64))
        return counts, kept[np.arange(_MOST_KEPT) < counts[:, None]], tests


class _Walls(NamedTuple):
    """A column for each kept point: p_k − p_i, its length, and what `_level` gives, or else infinity."""

    sides: Array
    lengths: Array
    levels: Array


@helper
def _gap(starts: Array, u: int, ends: Array, v: int, gap: Array) -> float:
    """Write ends[v] − starts[u] into `gap`, and give its length."""
    square = 0.0
    for c in range(len(gap)):
        gap[c] = ends[np.uintp(v), c] - starts[np.uintp(u), c]
        square += gap[c] * gap[c]
    return math.sqrt(square)


@kernel
def _enclose(balls: Balls, gap: Array) -> None:
    """Fill in the centres and radii. A ball with no point gets a negative radius."""
    points, leaves = balls.points, len(balls.radii) // 2
    for ball in range(1, 2 * leaves):
        first, last = ball, ball + 1
        while first < leaves:
            first, last = 2 * first, 2 * last
        first, last = (first - leaves) * LEAF, min((last - leaves) * LEAF, len(points))
        for c in range(len(gap)):
            low, high = math.inf, -math.inf
            for v in range(first, last):
                low, high = min(low, points[v, c]), max(high, points[v, c])
            balls.centres[ball, c] = low / 2 + high / 2
        balls.radii[ball] = -1.0
        for v in range(first, last):
            balls.radii[ball] = max(balls.radii[ball], _gap(balls.centres, ball, points, v, gap))


@helper
def _level(balls: Balls, length: float) -> float:
    """What (p_k − p_i)·(x − p_i) must pass for x to be hidden, but for the doubt that grows with x − p_i."""
    return length * length + balls.margin + balls.doubt * (2 * length + balls.doubt)


@helper
def _is_hidden(balls: Balls, walls: _Walls, count: int, gap: Array, distance: float, radius: float) -> bool:
    """Whether one of the `count` kept points hides the whole of a ball at `gap`."""
    for k in range(0, count, WIDTH):
        along = fill(-balls.doubt * (distance + radius))
        for c in range(len(gap)):
            along = fma(fill(gap[c]), load(walls.sides, c * _MOST_KEPT + k), along)
        if any_above(along, fma(fill(radius), load(walls.lengths, k), load(walls.levels, k))):
            return True
    return False


@helper
def _keep(balls: Balls, walls: _Walls, count: int, gap: Array, distance: float, v: int, kept: Indices) -> int:
    """Keep the point v at `gap`, and drop those that it hides. Gives the new count, or −1 if it is full."""
    sides, lengths, levels = walls
    for k in range(count - 1, -1, -1):
        along = -balls.doubt * lengths[k]
        for c in range(len(gap)):
            along += gap[c] * sides[c, k]
        if along > _level(balls, distance):
            count -= 1
            for c in range(len(gap)):
                sides[c, k] = sides[c, count]
            kept[k], lengths[k], levels[k] = kept[count], lengths[count], levels[count]
            levels[count] = math.inf
    if count == _MOST_KEPT:
        return -1
    for c in range(len(gap)):
        sides[c, count] = gap[c]
    kept[count], lengths[count], levels[count] = v, distance, _level(balls, distance)
    return count + 1


@kernel
def _walk(
    balls: Balls, some: Indices, counts: Indices, kept: Indices, walls: _Walls, gap: Array, waiting: Indices
) -> int:
    """Go from each point's own leaf outwards, and skip every ball that is hidden."""
    points, centres, leaves, tests = balls.points, balls.centres, len(balls.radii) // 2, 0
    depth = 0
    while leaves >> depth > 1:
        depth += 1
    for row in range(len(some)):
        u, count = some[row], 0
        for k in range(_MOST_KEPT):
            walls.levels[k] = math.inf
        leaf = leaves + u // LEAF
        for k in range(depth):  # the siblings of the leaf's ancestors, with the furthest at the bottom
            waiting[k] = (leaf >> (depth - 1 - k)) ^ 1
        waiting[depth], top = leaf, depth + 1
        while top and count >= 0:
            top -= 1
            tests += 1
            ball, radius = waiting[top], balls.radii[waiting[top]]
            if radius < 0 or _is_hidden(
                balls, walls, count, gap, _gap(points, u, centres, ball, gap), radius
            ):
                continue
            if ball < leaves:
                second = _gap(points, u, centres, 2 * ball + 1, gap) < _gap(points, u, centres, 2 * ball, gap)
                waiting[top], waiting[top + 1] = 2 * ball + 1 - second, 2 * ball + second
                top += 2
                continue
            tests += LEAF
            for v in range((ball - leaves) * LEAF, min((ball - leaves + 1) * LEAF, len(points))):
                distance = _gap(points, u, points, v, gap)
                if v != u and count >= 0 and not _is_hidden(balls, walls, count, gap, distance, 0.0):
                    count = _keep(balls, walls, count, gap, distance, v, kept[row])
        counts[row] = count
    return tests
