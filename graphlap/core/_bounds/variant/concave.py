"""The concave penalties as the bound reads them. graphlap's own are stated again, from their parameters."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core._bounds.variant.place import Place, Subgradient
from graphlap.core._variants.concave import Concave
from graphlap.core._variants.term import Pairs
from graphlap.core._variants.traits import traits_of

_CHORD = 1e-6  # of a weight: the shortest step on which the change of a user's slope is not rounding


class StatedConcave(ABC):
    """As a penalty, it is its own tangent at the weights. So their e is that of their tangent problem."""

    @abstractmethod
    def slope(self, w: Array) -> Array: ...

    @abstractmethod
    def bend(self, low: Array, high: Array) -> Array:
        """The greatest rate at which the slope falls, anywhere between those weights."""

    def subgradient(self, at: Place, u: Any) -> Subgradient:
        s = self.slope(at.w)
        return Subgradient(s, s + at.w * self.bend(at.w, at.w))

    def guess(self, at: Place, slope: Array) -> None:
        return None  # it has only its slope


@dataclass(frozen=True)
class Ramp(StatedConcave):
    """`MCP` or `SCAD`. The slope is `top` up to the weight `start`, and then falls to zero at this `rate`."""

    top: Any
    start: Any
    rate: Any

    def slope(self, w: Array) -> Array:
        return np.asarray(np.clip(self.top - self.rate * (w - self.start), 0.0, self.top))

    def bend(self, low: Array, high: Array) -> Array:
        return np.asarray(self.rate * ((high >= self.start) & (self.slope(low) > 0)))


@dataclass(frozen=True)
class StatedLog(StatedConcave):
    strength: Any
    scale: Any

    def slope(self, w: Array) -> Array:
        return np.asarray(self.strength / (self.scale + w))

    def bend(self, low: Array, high: Array) -> Array:
        return np.asarray(self.slope(low) / (self.scale + low))


@dataclass(frozen=True)
class OwnConcave(StatedConcave):
    """A user's penalty. The bound can only try its curvature at both ends, and its slope's fall between."""

    term: Concave
    pairs: Pairs

    def slope(self, w: Array) -> Array:
        return np.broadcast_to(self.term.slope(w, self.pairs), w.shape)

    def bend(self, low: Array, high: Array) -> Array:
        far = np.maximum(high, low * (1 + _CHORD))
        chord = (self.slope(low) - self.slope(far)) / np.where(far > low, far - low, 1.0)
        at_ends = np.minimum(self.term.curvature(low, self.pairs), self.term.curvature(high, self.pairs))
        return np.asarray(np.maximum(chord, -at_ends).clip(0.0))


def stated(term: Concave, pairs: Pairs) -> StatedConcave:
    given = {key: pairs.of(getattr(term, key)) for key in term.pair_parameters}
    match traits_of(term).built_in:
        case "MCP":
            return Ramp(given["strength"], 0.0, 1 / given["gamma"])
        case "SCAD":
            return Ramp(given["strength"], given["strength"], 1 / (given["a"] - 1))
        case "Log":
            return StatedLog(given["strength"], given["scale"])
    return OwnConcave(term, pairs)
