"""What a penalty is given and gives back in the bound, and which slopes the limits on the weights hold."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from graphlap._support.arrays import Array, Flags


class Place(Protocol):
    """What a penalty needs to know of the point at which it is taken."""

    w: Array
    diagonal: Array
    lower: Array
    upper: Array
    at_floor: Flags
    at_cap: Flags
    kink: Any  # at a signed weight of zero, the slope that it takes to make it negative; elsewhere 0
    rises: Array  # the sign of each weight's change to the next graph
    metric: Array  # the likelihood's curvature in each weight: a slope g adds at least g² / metric to e²


class Subgradient(NamedTuple):
    """g(x) ≥ g(w) + sᵀ(x − w) − ε for all x, where s is known to a few roundings of `sizes`."""

    s: Any
    sizes: Any
    by_diagonal: Any = 0.0
    epsilon: float = 0.0
    stiffness: float = 0.0  # ε grows by at most z² times this, if each weight moves by a share z


class StatedPenalty(Protocol):
    def subgradient(self, at: Place, u: Any) -> Subgradient:
        """An ε-subgradient. The bound rests on its being valid for any multiplier u, even None."""

    def guess(self, at: Place, slope: Array) -> Any:
        """A multiplier that cancels as much as it can of the `slope` of all else. Nothing rests on this."""


def unheld(at: Place, slope: Array) -> Array:
    """The projected gradient: a slope is zero if it would push its weight past the limit that it is at."""
    return np.where(np.where(slope > 0, at.at_floor, at.at_cap), 0.0, slope - np.clip(slope, 0.0, at.kink))


def margin(at: Place, slope: Array) -> Array:
    """By how much each slope could change either way, and still be held by a limit or a kink."""
    above = np.where(at.at_floor, np.inf, at.kink - slope)
    return np.maximum(np.where(at.at_cap, np.minimum(np.abs(slope), above), np.minimum(slope, above)), 0.0)
