"""Rounds of steps and pricing, in which the pattern comes to hold the optimum's edges and little more."""

import math

import numpy as np

from graphlap._support.arrays import Flags, Indices
from graphlap.fast._factor.bundles import Bundles
from graphlap.fast._factor.graph import NO_EDGES, Graph
from graphlap.fast._factor.network import Network
from graphlap.fast._factor.pattern import Pattern, analyse, spare_pairs
from graphlap.fast._factor.sparse_point import SparsePoint
from graphlap.fast._factor.supernodal.supernodes import Supernodes
from graphlap.fast._lbfgs.budget import Budget
from graphlap.fast._lbfgs.pricing import Candidates
from graphlap.fast._lbfgs.steps import Descent
from graphlap.fast._progress import Progress

# A new pattern costs a new order and the memory of L-BFGS, and a pass over all pairs costs dozens of
# steps. These weigh that against steps on the wrong pattern (benchmarks/scale.py).
_PAUSES = 2, 25  # steps on a whole list, after which it may shrink. Only a large sparse block has the first.
_SHRINK_TO = 0.75  # of its pairs, or it is not worth it
_MOSTLY = 0.9  # of the pairs: if so many stay, the old order may do
_ROUGH = 0.3  # the residual at which pairs are first priced
_FEWEST_STEPS = 12  # before that: edges that stand in for one another move while the residual is small
_FEW = 0.01  # of the vertices: with fewer violated pairs, the next pass should be the last
FLOOR = 0.2  # of the goal: e seldom gets below five times the allowance for rounding
_FILLED = 10  # times a factor's cost, which is more than bundles save in steps
_CHEAP = 1e-3  # seconds for a factor, below which the rest of a step takes as long
_FURTHER = 10  # how far the steps get ahead of the error outside the pattern


class Rounds:
    """The rounds of one block. If `care_follows`, they end as soon as rounding is about to stall them."""

    def __init__(
        self, candidates: Candidates, progress: Progress, budget: Budget, care_follows: bool = False
    ) -> None:
        self._candidates, self._progress, self._budget = candidates, progress, budget
        self._care_follows = care_follows

    def run(self, point: SparsePoint) -> SparsePoint:
        """Go on until the block is certified or no more can be done, and give the last point."""
        descent, goal = Descent(point), self._progress.goal
        if self._progress.finished or descent.is_within(goal):
            self._progress.offer(point)
        if point.price is None:
            descent = self._on_whole_list(descent)
        rough = 0.0 if descent.point.price is None else _ROUGH
        while self._advance(descent, goal, rough):
            point = descent.point
            i, j, violated, outside = point.prices
            many = rough > 0 and violated > _FEW * point.network.n and outside > goal
            if len(i) and (violated or rough):
                kept = self._in_use(point) if many else np.ones(point.pattern.inner, bool)
                if (moved := self._repatterned(point, kept, i, j)) is None:
                    break
                descent = Descent(moved)
            elif descent.stalled or not rough:
                break
            if not rough:  # as when an exact covariance ties every pair
                goal /= _FURTHER
            rough = min(rough, outside / _FURTHER) if many else 0.0
        return descent.point

    def without_specks(self, point: SparsePoint) -> SparsePoint:
        """Drop the edges that are lighter than the error, and take a few steps to restore the bound."""
        specks = point.specks()
        if specks is None:
            return point
        tidy = point.moved_to(point.graph.where(~specks))
        kept = tidy.w[: tidy.pattern.inner] > 0
        moved = self._repatterned(tidy, kept, NO_EDGES.i, NO_EDGES.j) if tidy.is_sound else None
        if moved is None:
            return point
        descent, goal = Descent(moved), self._progress.goal
        for _ in range(min(self._progress.iterations_left, _PAUSES[-1])):
            if descent.stalled or descent.is_within(goal / _FURTHER**2):
                break
            descent.step()
        return descent.point if descent.point.error <= goal else point

    def _on_whole_list(self, descent: Descent) -> Descent:
        """Take the first steps, and then drop the idle pairs if they are many or if bundles would help."""
        for pause in _PAUSES if descent.point.network.keeps_sparse else _PAUSES[-1:]:
            if not self._advance(descent, self._progress.goal, 0.0, pause) or descent.stalled:
                break
            point, kept = descent.point, self._in_use(descent.point)
            moved = self._repatterned(point, kept, NO_EDGES.i, NO_EDGES.j, kept.mean() > _SHRINK_TO)
            if moved is not None:
                return Descent(moved)
        return descent

    def _advance(self, descent: Descent, goal: float, rough: float, pause: float = math.inf) -> bool:
        """Step until a point is due for pricing, or up to step number `pause`. Says whether to go on."""
        progress, due = self._progress, descent.stalled
        while not (due or progress.finished or self._budget.is_spent or descent.steps >= pause):
            change = descent.step()
            self._budget.spend(descent.point.pattern)
            if self._care_follows and descent.point.rounding > max(descent.residual, FLOOR * goal):
                descent.stalled = True
            last = progress.iterations_left == 1 or self._budget.is_spent
            settled = descent.residual <= rough and descent.steps >= _FEWEST_STEPS
            due = last or settled or descent.stalled or descent.is_within(goal)
            progress.record("lbfgs", change, descent.point if due else None)
        return not (progress.finished or self._budget.is_spent)

    def _in_use(self, point: SparsePoint) -> Flags:
        """The pattern's edges, and its pairs that may soon be edges."""
        inner = slice(point.pattern.inner)
        return (point.w[inner] > 0) | (point.r[inner] > self._candidates.near * point.pattern.kappa[inner])

    def _repatterned(
        self, point: SparsePoint, kept: Flags, i: Indices, j: Indices, only_to_bundle: bool = False
    ) -> SparsePoint | None:
        """The same graph on the `kept` pairs and those new ones, unless that would cost too much."""
        old, network = point.pattern, point.network
        lengths = Graph(old.i, old.j, old.kappa)
        pairs = lengths.where(np.flatnonzero(kept)).plus(Graph(i, j, network.kappa_at(i, j)))
        loops = lengths.where(np.arange(old.inner, len(old.i)))
        loops.w[(point.w[old.inner :] == 0) | network.is_ggl] = math.inf  # which keeps them out of bundles
        bundles = Bundles.of(network.N, pairs.plus(loops))
        if bundles is None and only_to_bundle:
            return None
        like = old.nodes if kept.mean() > _MOSTLY else None
        nodes = _analysed(network, pairs, bundles, like)
        # The edges from one wide cluster to the ground are parallel too, but their ends lie all over it.
        is_filled = nodes.seconds > _FILLED * max(old.nodes.seconds, _CHEAP)
        if is_filled and bundles is not None and np.isfinite(loops.w).any():
            fewer = Bundles.of(network.N, pairs)
            if _FILLED * (thinner := _analysed(network, pairs, fewer, like)).seconds < nodes.seconds:
                bundles, nodes = fewer, thinner
        if not self._budget.allows(nodes):
            return None
        pattern = Pattern(network, pairs.i, pairs.j, nodes, bundles)
        moved = SparsePoint.on(pattern, pattern.spread(point.graph), self._candidates.price)
        return moved if moved.is_sound else None


def _analysed(network: Network, pairs: Graph, bundles: Bundles | None, like: Supernodes | None) -> Supernodes:
    i, j = map(np.append, pairs[:2], spare_pairs(network, pairs.i, pairs.j, bundles))
    return analyse(network.n, i, j, like)
