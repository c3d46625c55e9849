"""From a floating-point answer to a variant or a smooth model, to rationals that meet every constraint.

This is Newton's method on the weights that are free, with exact ties and rows. Nothing here is trusted.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from flint import arb, fmpq
from scipy import sparse
from scipy.linalg import block_diag

from graphlap._support.arrays import Array, Flags, Indices
from graphlap.core.internal import Echelon, ExactWeights, add_to, scaled_solver
from graphlap.verify._proof.balls import Balls, balls, entries, matrix, midpoints

_GOAL = 1e-24  # of e: far below the error of any answer in doubles, so that it can measure those
_ALWAYS_IN_BALLS, _MOST_IN_BALLS = 60, 700  # free weights. A step in balls then takes several seconds.
_MOST_FREE, _MOST_COUPLINGS = 8000, 1e7  # and entries of the Hessian. A larger answer is only made feasible.
_FULL_STEP = 0.25  # up to this length in the local norm, a step needs no damping
_BOLD_STEPS, _OVERSHOOT = 8, 1e-3  # the first steps may pass limits by this much, and so meet many at once
_CLEARLY = 10.0  # times Newton's decrement: a pull that is worth giving up a limit or a tie for
_SLOW = 0.1  # a full step that leaves more than this share of the decrement needs more digits


class Local(NamedTuple):
    """The smooth part of an objective at one point.

    Given some weights, `hessian` returns the places of each graph's among them with that graph's block, and a
    sparse R. The Hessian is the blocks times their `counts`, plus RᵀR. Its flag asks for blocks in balls.
    """

    gradient: Balls
    counts: Array
    scales: Array  # a slope over its scale is about its part of e
    magnification: float  # by how much e may exceed that
    hessian: Callable[[Indices, bool], tuple[list[tuple[Indices, np.ndarray]], Any]]


class GroupNorms(NamedTuple):
    """The places in x of each pair that `Group` acts on, one row for each graph, and its strength."""

    places: Indices = np.zeros((1, 0), np.int64)
    strength: Array = np.zeros(0)


def exact_value(ball: arb) -> Any:
    mantissa, exponent = ball.mid().man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


class ActiveSet:
    """Newton's method on an active set, in balls. It moves `weights` in place, and keeps them feasible."""

    def __init__(
        self, weights: ExactWeights, evaluate: Callable[[Balls], Local | None], groups: GroupNorms
    ) -> None:
        self.weights, self._evaluate, self._groups = weights, evaluate, groups
        self._is_stiff, self._rng = False, np.random.default_rng(0)

    def run(self, slope: Array, most_steps: int) -> bool:
        """Step until the point is optimal, or for so long. False if it is not even definite."""
        weights, before = self.weights, math.inf
        for count in range(most_steps):
            elimination = weights.settle(slope)
            self._close_groups()
            local = self._evaluate(midpoints(balls(weights.x)))
            if local is None:
                return False
            excesses = self._balance(local, elimination)
            slope, free = self.slope.astype(float), np.flatnonzero(weights.free)
            pulls = self._pulls(local, excesses)
            left = max(
                np.abs(slope / local.scales)[free].max(initial=0.0), *(p.max(initial=0.0) for p in pulls)
            )
            if left * local.magnification < _GOAL or count + 1 == most_steps:
                break
            if len(free) > _MOST_FREE or len(free) ** 2 / len(local.counts) > _MOST_COUPLINGS:
                break
            found = self._newton(local, elimination, free)
            if found is None:
                break
            step, decrement, length = found
            if self._release(local, pulls, excesses, _CLEARLY * decrement, at_random=count > 2 * _BOLD_STEPS):
                before = math.inf
                continue
            self._is_stiff |= _FULL_STEP**2 > before < decrement / _SLOW
            damped = 1.0 if length <= _FULL_STEP else 1 / (1 + length)
            beyond = _OVERSHOOT / max(decrement, _OVERSHOOT) * (count < _BOLD_STEPS)
            share = min(damped, self._first_kink(free, step) + beyond)
            for e, move in zip(free.tolist(), step, strict=True):
                weights.put(e, exact_value(arb(weights.x[e]) + move * share))
            before = decrement if share == 1 and weights.free[free].all() else math.inf
        return True

    def _close_groups(self) -> None:
        """Hold the weights of a group that are all zero, since its norm has no gradient there."""
        places = self._groups.places
        self.closed: Flags = np.count_nonzero(self.weights.w[places], axis=0) == 0
        held, weights = places[:, self.closed], self.weights
        weights.at_floor[held] |= ~weights.at_cap[held]

    def _add_forces(self, multipliers: dict[int, Any]) -> None:
        for k, multiplier in multipliers.items():
            for e, coefficient in self.weights.entries(k, by_row=True):
                self.slope[e] += arb(multiplier * coefficient)

    def _balance(self, local: Local, elimination: Echelon) -> dict[int, Any]:
        """Solve for the held constraints' multipliers, clip them to their range, and return what was clipped.

        Kinks that depend on others keep theirs, which the floating-point search has chosen well.
        """
        weights, self.slope, excesses = self.weights, local.gradient.copy(), {}
        self._add_forces(
            {k: weights.multipliers[k] for k in np.flatnonzero(weights.multipliers != 0).tolist()}
        )
        rest, of_pivots = {column: exact_value(self.slope[column]) for _, column, _ in elimination.pivots}, {}
        for p, (_, column, row) in enumerate(elimination.pivots):
            of_pivots[p] = exact_value(arb(-rest.get(column, 0) / row[column]))
            add_to(rest, of_pivots[p], row.items())
        changes = elimination.combination(of_pivots)
        self._add_forces(changes)
        for k, change in changes.items():
            wanted = weights.multipliers[k] = exact_value(arb(weights.multipliers[k] + change))
            low, high = weights.kinks.low[k], weights.kinks.high[k]
            if arb(wanted) > high or arb(wanted) < low:
                weights.multipliers[k] = exact_value(arb(high if arb(wanted) > high else low))
                excesses[k] = float(wanted - weights.multipliers[k])
        return excesses

    def group_pulls(self) -> tuple[Balls, Balls]:
        """The multipliers that would hold each closed group at zero, and their norms."""
        places = self._groups.places[:, self.closed]
        slope, weights = self.slope[places], self.weights
        is_pulling = (slope < 0) & (weights.upper[places] > 0) | (slope > 0) & (weights.lower[places] < 0)
        wanted = -self.slope[places] * is_pulling.astype(int)
        return wanted, np.array(
            [arb(square).mid().sqrt() for square in (wanted * wanted).sum(axis=0)], object
        )

    def _pulls(self, local: Local, excesses: dict[int, Any]) -> tuple[Array, Array, Array]:
        """How hard each weight pulls away from its limit, each kink from its tie, and each closed group."""
        weights = self.weights
        slope = self.slope.astype(float)
        places = self._groups.places[:, self.closed]
        of_weights = np.abs(slope) / local.scales * ~np.where(slope > 0, weights.at_floor, weights.at_cap)
        of_weights[weights.free] = of_weights[places] = 0.0
        of_kinks = np.abs([*excesses.values()]) * (abs(weights.kinks.A[list(excesses)]) @ (1 / local.scales))
        over = (self.group_pulls()[1] - self._groups.strength[self.closed]).astype(float)
        return of_weights, of_kinks, np.maximum(over, 0.0) / local.scales[places].max(axis=0)

    def _release(
        self, local: Local, pulls: tuple[Array, ...], excesses: dict[int, Any], least: float, at_random: bool
    ) -> bool:
        """Free the limits and kinks that are violated by over `least`. A random half of them ends a cycle."""
        weights, most = self.weights, max(pull.max(initial=0.0) for pull in pulls)
        if not most > least:
            return False
        chosen = [pull > max(least, _GOAL / local.magnification / 2) for pull in pulls]
        if at_random:
            chosen = [flags & (self._rng.random(len(flags)) < 0.5) for flags in chosen]
        weights.at_floor[chosen[0]] = weights.at_cap[chosen[0]] = False
        for (k, excess), is_chosen in zip(excesses.items(), chosen[1], strict=True):
            if is_chosen:
                weights.release(k, excess > 0)
        (wanted, norms), places = self.group_pulls(), self._groups.places[:, self.closed]
        for g in np.flatnonzero(chosen[2]):
            size = min(pulls[2][g], _OVERSHOOT) * local.counts.min() / local.scales[places[:, g]].max()
            for e, pull in zip(places[:, g].tolist(), wanted[:, g], strict=True):
                if pull != 0:
                    weights.put(e, exact_value(pull / norms[g] * size))
        return True

    def _newton(self, local: Local, elimination: Echelon, free: Indices) -> tuple[Balls, float, float] | None:
        """The step of the free weights, its decrement, and its length in the local norm of any one block."""
        basis = _null_space(elimination, free)
        in_balls = len(free) <= (_MOST_IN_BALLS if self._is_stiff else _ALWAYS_IN_BALLS)
        columns = sorted({c for row in basis for c in row})
        if not columns:
            return balls(np.zeros(len(free))), 0.0, 0.0
        number, (blocks, root) = {c: k for k, c in enumerate(columns)}, local.hessian(free, in_balls)
        a, b, values = zip(
            *((a, number[c], x) for a, row in enumerate(basis) for c, x in row.items()), strict=True
        )
        gradient = self.slope[columns]  # the pivots have none
        order = np.concatenate([places for places, _ in blocks])
        counted = [block * count for (_, block), count in zip(blocks, local.counts, strict=True)]
        if in_balls:
            dense = np.zeros((len(free), len(columns)), object)
            dense[a, b] = values
            Z, R = matrix(dense), matrix(root[np.diff(root.indptr) > 0].toarray())
            H = matrix(block_diag(*counted)[np.ix_(*2 * [np.argsort(order)])]) + R.transpose() * R
            try:
                q = (Z.transpose() * H * Z).solve(matrix(-gradient[:, None]), algorithm="approx")
            except ZeroDivisionError:
                return None
            step = midpoints(entries(Z * q).ravel())
        else:
            Z = sparse.csr_array((np.array(values, float), (a, b)), (len(free), len(columns)))
            H = Z[order].T @ sparse.block_diag([*map(sparse.coo_array, counted)], "csr") @ Z[order] + (
                root @ Z
            ).T @ (root @ Z)
            step = balls(Z @ scaled_solver(H, H.diagonal() ** -0.5)(-gradient.astype(float)))
        square, rounded = -float(self.slope[free] @ step), step.astype(float)
        if not 0 <= square < math.inf:
            was_stiff, self._is_stiff = self._is_stiff, True
            return None if was_stiff else self._newton(local, elimination, free)
        lengths = (rounded[places] @ block.astype(float) @ rounded[places] for places, block in blocks)
        return step, math.sqrt(square / local.counts.min()), math.sqrt(max(map(abs, lengths)))

    def _first_kink(self, free: Indices, step: Balls) -> float:
        """The share of a step that just passes the first limit, or the first kink that is not held."""
        weights = self.weights
        moves = dict[int, Any]()
        shares = [math.inf]
        for e, move in zip(free.tolist(), map(exact_value, step), strict=True):
            add_to(moves, move, weights.entries(e))
            if move and math.isfinite(end := (weights.upper if move > 0 else weights.lower)[e]):
                shares.append(float((exact_value(arb(end)) - weights.x[e]) / move))
        misses = weights.misses()
        for k, move in moves.items():
            is_above = arb(weights.multipliers[k]) == weights.kinks.high[k]
            if not weights.held[k] and (move < 0) == is_above:
                shares.append(float(-misses.get(k, 0) / move))
        return min(shares) * (1 + 1e-9) + _GOAL


def _null_space(elimination: Echelon, free: Indices) -> list[dict[int, Any]]:
    """For each free weight, its move as a combination of the moves of those that are no pivots."""
    moves: dict[int, dict[int, Any]] = {e: {e: fmpq(1)} for e in free.tolist()}
    for _, column, row in reversed(elimination.pivots):
        moves[column] = {}
        for e, x in row.items():
            if e != column:
                add_to(moves[column], -x / row[column], moves.get(e, {}).items())
    return [moves[e] for e in free.tolist()]
