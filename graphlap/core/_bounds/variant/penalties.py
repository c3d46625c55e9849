"""Each penalty's ε-subgradient, from a multiplier that may be wrong, and a good guess at that multiplier."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core._bounds.variant import concave
from graphlap.core._bounds.variant.place import Place, StatedPenalty, Subgradient, margin, unheld
from graphlap.core._variants.concave import Concave
from graphlap.core._variants.term import Pairs, Term
from graphlap.core._variants.traits import traits_of

_ROOM = 2.0  # times the multiplier that just holds a group at zero, so that rounding cannot tip it


@dataclass(frozen=True)
class Quadratic:
    """`Ridge`, or `Spread` if it has no centre. Any s is an ε-subgradient, for ε = ‖s − ∇‖² / 2 strength.

    The multiplier is s itself. Under a great strength that is far better than the rounded gradient.
    """

    strength: Any
    centre: Any

    def _gradient(self, w: Array) -> Array:
        return np.asarray(self.strength * (w - (w.mean(axis=0) if self.centre is None else self.centre)))

    def subgradient(self, at: Place, u: Any) -> Subgradient:
        gradient = self._gradient(at.w)
        s = np.where(self.strength > 0, gradient if u is None else u, 0.0)
        if self.centre is None:  # Spread's must add up to zero, and the largest can best bear the rounding
            largest = np.abs(s).argmax(axis=0), np.arange(s.shape[1])
            s[largest] = 0.0
            s[largest] = -s.sum(axis=0)
        epsilon = np.sum((s - gradient) ** 2 / np.where(self.strength > 0, self.strength, 1.0)) / 2
        return Subgradient(s, np.abs(s), 0.0, float(epsilon), float(np.sum(self.strength * at.w**2)))

    def guess(self, at: Place, slope: Array) -> Array:
        gradient = self._gradient(at.w)
        total = self.strength + at.metric
        slack = margin(at, slope + gradient)
        slope = slope - np.clip(slope + gradient, 0.0, at.kink)  # a kink holds that much
        s = np.where(slack > 0, gradient, at.metric / total * gradient - self.strength / total * slope)
        if self.centre is None:  # each takes of the sum what it can bear: by its slack, if a limit holds it
            share = np.where(slack > 0, slack / slack.max(axis=0), at.metric / total)
            s -= share * (s.sum(axis=0) / share.sum(axis=0))
        return np.asarray(s)


@dataclass(frozen=True)
class StatedFrobenius:
    strength: Any
    on_diagonal: Any

    def subgradient(self, at: Place, u: Any) -> Subgradient:
        s, by_diagonal = 2 * self.strength * at.w, self.on_diagonal * at.diagonal
        return Subgradient(
            s, np.abs(s), by_diagonal, 0.0, float(np.sum(s * at.w) + np.sum(by_diagonal * at.diagonal))
        )

    def guess(self, at: Place, slope: Array) -> None:
        """It has only its gradient."""


@dataclass(frozen=True)
class StatedFused:
    """The multiplier u of a step is free within ±strength where the two weights are tied."""

    strength: Any

    def subgradient(self, at: Place, u: Any) -> Subgradient:
        tied = np.clip(0.0 if u is None else u, -self.strength, self.strength)
        steps = np.pad(np.where(at.rises == 0, tied, at.rises * self.strength), ((1, 1), (0, 0)))
        return Subgradient(steps[:-1] - steps[1:], np.abs(steps[:-1]) + np.abs(steps[1:]))

    def guess(self, at: Place, slope: Array) -> Array:
        """Choose each step's multiplier u, so that it cancels the slopes of the graphs on both sides.

        Each side gives an interval. If the two do not meet, their nearest ends are averaged by curvature.
        """
        u = np.zeros(at.rises.shape)
        # A multiplier of zero suits all the other pairs.
        pairs = np.flatnonzero(((at.w != 0) | (unheld(at, slope) != 0)).any(axis=0))
        rises, strength = at.rises[:, pairs], np.broadcast_to(self.strength, u.shape)[:, pairs]
        least = np.where(at.at_floor, -np.inf, slope - at.kink)[:, pairs]
        slope, metric = slope[:, pairs], at.metric[:, pairs]
        most = np.where(at.at_cap[:, pairs], np.inf, slope)
        low, high = np.where(rises > 0, strength, -strength), np.where(rises < 0, -strength, strength)
        before = _reach(least, most, metric, low, high)
        after = _reach(-most[::-1], -least[::-1], metric[::-1], low[::-1], high[::-1])[:, ::-1]
        middle = (np.maximum(before[0], after[0]) + np.minimum(before[1], after[1])) / 2
        first, second = np.clip(middle, *before[:2]), np.clip(middle, *after[:2])
        u[:, pairs] = (first * after[2] + second * before[2]) / (before[2] + after[2])
        return u


def _reach(least: Array, most: Array, metric: Array, low: Array, high: Array) -> Array:
    """For each step, the range of multipliers that cancel all earlier slopes, and its run's curvature."""
    found, (start, end, total) = np.empty((3, *low.shape)), np.zeros((3, low.shape[1]))
    for t in range(len(low)):
        start, end = np.clip(start + least[t], low[t], high[t]), np.clip(end + most[t], low[t], high[t])
        found[:, t] = start, end, total + metric[t]
        total = found[2, t] * (low[t] < high[t])
    return found


@dataclass(frozen=True)
class StatedGroup:
    """The multiplier u of a pair is free within ‖u‖ ≤ strength where all its weights are zero."""

    strength: Any

    def subgradient(self, at: Place, u: Any) -> Subgradient:
        norm, u = np.hypot.reduce(np.abs(at.w), axis=0), 0 * at.w if u is None else u
        length = np.hypot.reduce(np.abs(u), axis=0)
        inside = u * np.where(length > self.strength, self.strength / length, 1.0)
        s = np.where(norm > 0, at.w / norm * self.strength, inside)
        return Subgradient(s, np.abs(s), 0.0, 0.0, float(np.sum(self.strength * norm)))

    def guess(self, at: Place, slope: Array) -> Array:
        pull = -unheld(at, slope)
        # At a kink, the room must not take a slope near the middle of what that holds.
        spare = np.where(at.at_floor | (pull == 0), np.inf, at.kink / (4 * np.abs(pull))).min(axis=0)
        return np.asarray(np.minimum(_ROOM, 1 + spare) * pull)


@dataclass(frozen=True)
class OwnGradient:
    """A user's smooth term. The bound can only believe it."""

    term: Term
    pairs: Pairs

    def subgradient(self, at: Place, u: Any) -> Subgradient:
        s, by_diagonal = self.term.gradient(at.w, at.diagonal, self.pairs)
        return Subgradient(s, np.abs(s), by_diagonal, 0.0, float(np.sum(np.abs(s * at.w))))

    def guess(self, at: Place, slope: Array) -> None:
        """It has only its gradient."""


@dataclass(frozen=True)
class OwnProx:
    """A user's term that has only a prox. Its multiplier u is a prox point, with the subgradient there."""

    term: Term
    pairs: Pairs

    def subgradient(self, at: Place, u: Any) -> Subgradient:
        if u is None or not ((at.lower <= u[0]) & (u[0] <= at.upper)).all():
            return Subgradient(0.0, 0.0, 0.0, np.inf)
        end, s = u
        epsilon = 0.0
        if not np.array_equal(end, at.w):
            here, there = (self.term.value(w, at.diagonal, self.pairs) for w in (at.w, end))
            epsilon = abs(here - there - np.sum(s * (at.w - end))) + np.spacing(abs(here) + abs(there))
        # The step is known only to the rounding of its two ends.
        return Subgradient(s, np.abs(s) + 4 * at.metric * end, 0.0, float(epsilon))

    def guess(self, at: Place, slope: Array) -> tuple[Array, Array]:
        metric = 2 * at.metric  # half of Newton's step, since all the weights move at once
        point = at.w - slope / metric
        end = self.term.prox(point.copy(), metric.copy(), at.lower, at.upper, self.pairs)
        return end, metric * (point - end)


def of(term: Any, pairs: Pairs) -> list[StatedPenalty]:
    """The penalties in a term. Those of graphlap's own are stated again here, from their parameters."""
    if isinstance(term, Concave):
        return [concave.stated(term, pairs)]
    name = traits_of(term).built_in
    found: list[StatedPenalty] = []
    if traits_of(term).ridge:
        found.append(Quadratic(pairs.of(term.strength), pairs.of(term.prior)))
    if name == "Spread":
        found.append(Quadratic(pairs.of(term.strength), None))
    elif name == "Frobenius":
        on_diagonal = term.strength.diagonal(0, -2, -1) if np.ndim(term.strength) else term.strength
        found.append(StatedFrobenius(pairs.of(term.strength), on_diagonal))
    elif name == "Fused":
        found.append(StatedFused(pairs.of(term.strength)))
    elif name == "Group":
        found.append(StatedGroup(pairs.of(term.strength)))
    elif traits_of(term).has_gradient:
        found.append(OwnGradient(term, pairs))
    elif traits_of(term).has_prox:
        found.append(OwnProx(term, pairs))
    return found
