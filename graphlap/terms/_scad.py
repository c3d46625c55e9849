"""The smoothly clipped absolute deviation."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core.internal import Concave, Labels, Pairs, require_above


@dataclass(frozen=True, repr=False, eq=False)
class SCAD(Concave):
    """The concave penalty whose slope is λ up to a weight of λ, and then falls evenly to 0 at ``aλ``.

    That is ``λw``, then ``(2aλw − w² − λ²) / (2a − 2)``, and beyond ``aλ`` it is ``(a + 1)λ²/2``.

    Parameters
    ----------
    strength : float or array_like of shape (n, n)
        λ, which is at least 0. It is both a slope and a weight, so it suits data of order 1.
    a : float or array_like of shape (n, n), default 3.7
        Above 1.

    Examples
    --------
    >>> problem = gl.Problem([[6, 2], [2, 1]], "cgl")  # alone, its weight is 1/3
    >>> solution = gl.solve(gl.Variant(problem, gl.terms.SCAD(1)))
    >>> solution.status, round(solution.edges[0].weight, 4)
    ('local optimum', 0.25)
    """

    strength: Any
    a: Any = 3.7
    pair_parameters = "strength", "a"

    def value(self, weights: Array, diagonal: Array, pairs: Pairs) -> float:
        strength, a = pairs.of(self.strength), pairs.of(self.a)
        w = np.minimum(weights, a * strength)
        return float(np.sum(strength * w - np.maximum(w - strength, 0.0) ** 2 / (2 * (a - 1))))

    def slope(self, weights: Array, pairs: Pairs) -> Any:
        strength, a = pairs.of(self.strength), pairs.of(self.a)
        return np.clip((a * strength - weights) / (a - 1), 0.0, strength)

    def curvature(self, weights: Array, pairs: Pairs) -> Any:
        strength, a = pairs.of(self.strength), pairs.of(self.a)
        return ((strength < weights) & (weights < a * strength)) / (1 - a)

    def _matched(self, labels: Labels, graphs: int) -> Self:
        term = super()._matched(labels, graphs)
        require_above(term, "a", 1)
        return term
