"""The logarithmic penalty, which reweighted ℓ1 minimises."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core.internal import Concave, Labels, Pairs, require_above


@dataclass(frozen=True, repr=False, eq=False)
class Log(Concave):
    """The concave penalty ``λ log(1 + w/ε)`` on each weight.

    Parameters
    ----------
    strength : float or array_like of shape (n, n)
        λ, which is at least 0, and has no units.
    scale : float or array_like of shape (n, n)
        ε, which is above 0, and in the units of a weight.

    Examples
    --------
    >>> problem = gl.Problem([[6, 2], [2, 1]], "cgl")  # alone, its weight is 1/3
    >>> solution = gl.solve(gl.Variant(problem, gl.terms.Log(0.5, 0.25)))
    >>> solution.status, round(solution.edges[0].weight, 4)
    ('local optimum', 0.25)
    """

    strength: Any
    scale: Any
    pair_parameters = "strength", "scale"

    def value(self, weights: Array, diagonal: Array, pairs: Pairs) -> float:
        return float(np.sum(pairs.of(self.strength) * np.log1p(weights / pairs.of(self.scale))))

    def slope(self, weights: Array, pairs: Pairs) -> Any:
        return pairs.of(self.strength) / (weights + pairs.of(self.scale))

    def curvature(self, weights: Array, pairs: Pairs) -> Any:
        return -self.slope(weights, pairs) / (weights + pairs.of(self.scale))

    def _matched(self, labels: Labels, graphs: int) -> Self:
        term = super()._matched(labels, graphs)
        require_above(term, "scale", 0)
        return term
