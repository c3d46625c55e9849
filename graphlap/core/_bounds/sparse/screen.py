"""The pairs that the triangle inequality cannot rule out (docs/reference/verdict.md, "Large problems").

Point k hides the pair i, j if (p_k − p_i)·(p_j − p_k) is above a margin for the penalty. Any point may be
tried as k, so the searches that propose one are not trusted. Only `_hidden` and the balls' radii are.
"""

from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices
from graphlap._support.clouds import halving_order, has_few_neighbours
from graphlap._support.cores import in_parallel

_NEAREST = 12  # of a point, which are tried first. In a plane they surround all but one point in 200.
_APART = 4.0  # radii from a ball's centre, beyond which it may be hidden by a point half way there
_ROUGHLY = 1.0  # such a point may be this share further off than the nearest, which is slow to find in a void
_CHUNK = 1 << 11  # coordinates of the points that go down the tree together, so that the work stays in cache
_PROBES = 32  # points that go first, to show whether the tree helps
# The balls that a point may test, on average. The first is several times what a thick sheet or five
# dimensions take. The second is for every d points, from where a pass over all pairs is as quick.
_MOST_TESTS, _TESTS_A_POINT = 5000, 2.0


class Cloud(NamedTuple):
    """Points whose squared distances are κ, but for the penalty.

    That adds at most twice the `margin` to κ_ik + κ_kj − κ_ij. Rounding, in the points and in their
    products, counts as a move of each point by `doubt` at most.
    """

    points: Array
    margin: float
    doubt: float


def open_pairs(cloud: Cloud) -> tuple[Indices, Indices] | None:
    """Pairs i < j among which are all that no point hides, or None if those cannot be found quickly."""
    n, d = cloud.points.shape
    if not has_few_neighbours(cloud.points, cloud.margin):
        return None
    order = halving_order(cloud.points)
    search = _Search(cloud._replace(points=cloud.points[order]))
    if search.partners(np.arange(0, n, 1 + n // _PROBES)) is None:
        return None
    found = in_parallel(search.partners, np.array_split(np.arange(n), min(1 + n * d // _CHUNK, n)))
    if search.has_failed:
        return None
    i, j = np.sort(order[np.hstack([pairs for pairs in found if pairs is not None])], axis=0)
    return i, j


class _Search:
    """Level k of the tree has a ball around each run of 2ᵏ points. Those of level 0 are the points."""

    def __init__(self, cloud: Cloud) -> None:
        from scipy.spatial import KDTree

        self._cloud, self._near, self.has_failed = cloud, KDTree(cloud.points), False
        n, d = cloud.points.shape
        self._most = min(_MOST_TESTS, _TESTS_A_POINT * n / d)
        self._balls = [_balls(cloud.points, 1 << k) for k in range((n - 1).bit_length())]

    def partners(self, rows: Indices) -> Indices | None:
        """The open pairs of those points with later ones. Each goes down the tree, past all hidden balls."""
        points = self._cloud.points[rows]
        sides = self._cloud.points[self._near.query(points, _NEAREST + 1)[1][:, 1:]] - points[:, None]
        lengths = _norms(sides)
        row, ball = np.arange(len(rows)), np.zeros(len(rows), np.int64)
        left = self._most * len(rows)
        for level, (centres, radii) in reversed(list(enumerate(self._balls))):
            if self.has_failed or (left := left - 2 * len(row)) < 0:
                self.has_failed = True
                return None
            row, ball = row.repeat(2), np.column_stack([2 * ball, 2 * ball + 1]).ravel()
            is_later = (ball < len(radii)) & ((ball + 1 << level) > rows[row] + 1)
            row, ball = row[is_later], ball[is_later]
            gaps, radius = centres.take(ball, axis=0) - points.take(row, axis=0), radii[ball]
            is_open = ~_hidden(self._cloud, sides.take(row, axis=0), lengths.take(row, axis=0), gaps, radius)
            for roughly in (_ROUGHLY,) if level else (_ROUGHLY, 0.0):
                far = np.flatnonzero(is_open & (_norms(gaps) > _APART * radius))
                is_open[far] = ~self._hidden_half_way(rows[row[far]], gaps[far], radius[far], roughly)
            row, ball = row[is_open], ball[is_open]
        return np.array([rows[row], ball])

    def _hidden_half_way(self, looking: Indices, gaps: Array, radius: Array, roughly: float) -> Flags:
        """Try the point that is nearest to half way. A near ball's mostly hides many further ones too."""
        points, is_hidden = self._cloud.points, np.zeros(len(looking), bool)
        untried = np.lexsort((_norms(gaps), looking))
        while len(untried):
            is_first = np.diff(looking[untried], prepend=-1) > 0
            start = points[looking[untried[is_first]]]
            between = self._near.query(start + gaps[untried[is_first]] / 2, eps=roughly)[1]
            side = (points[between] - start)[is_first.cumsum() - 1, None]
            is_hidden[untried] = _hidden(self._cloud, side, _norms(side), gaps[untried], radius[untried])
            untried = untried[~is_hidden[untried] & ~is_first]
        return is_hidden


def _hidden(cloud: Cloud, sides: Array, lengths: Array, gaps: Array, radius: Array) -> Flags:
    """For each ball, whether one of its `sides` hides all of it. Sides and gaps start at p_i.

    With a = p_k − p_i, the least of a·(x − p_k) over a ball is a·gap − |a|(|a| + radius).
    """
    slip = 2 * cloud.doubt  # of a difference of two points
    along = np.einsum("bkc,bc->bk", sides, gaps) - lengths * (lengths + (radius + 2 * slip)[:, None])
    return np.asarray(along.max(axis=1) > cloud.margin + slip * (_norms(gaps) + radius + slip))


def _balls(points: Array, size: int) -> tuple[Array, Array]:
    starts = np.arange(0, len(points), size)
    centres = np.minimum.reduceat(points, starts) / 2 + np.maximum.reduceat(points, starts) / 2
    return centres, np.maximum.reduceat(_norms(points - centres[np.arange(len(points)) // size]), starts)


def _norms(vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("...c,...c->...", vectors, vectors)))
