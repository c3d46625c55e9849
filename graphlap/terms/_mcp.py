"""The minimax concave penalty (Zhang, 2010)."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core.internal import Concave, Labels, Pairs, require_above


@dataclass(frozen=True, repr=False, eq=False)
class MCP(Concave):
    """The concave penalty ``λw − w²/2γ`` on each weight up to ``w = γλ``, and ``γλ²/2`` beyond.

    Parameters
    ----------
    strength : float or array_like of shape (n, n)
        λ, the slope at zero. It is at least 0, and in the units of S.
    gamma : float or array_like of shape (n, n)
        γ, which is above 0, and in the units of a squared weight.

    Examples
    --------
    >>> problem = gl.Problem([[6, 2], [2, 1]], "cgl")  # alone, its weight is 1/3
    >>> solution = gl.solve(gl.Variant(problem, gl.terms.MCP(2, 0.25)))
    >>> solution.status, round(solution.edges[0].weight, 4)
    ('local optimum', 0.25)
    """

    strength: Any
    gamma: Any
    pair_parameters = "strength", "gamma"

    def value(self, weights: Array, diagonal: Array, pairs: Pairs) -> float:
        strength, gamma = pairs.of(self.strength), pairs.of(self.gamma)
        w = np.minimum(weights, gamma * strength)
        return float(np.sum(w * (strength - w / (2 * gamma))))

    def slope(self, weights: Array, pairs: Pairs) -> Any:
        return np.maximum(pairs.of(self.strength) - weights / pairs.of(self.gamma), 0.0)

    def curvature(self, weights: Array, pairs: Pairs) -> Any:
        return (self.slope(weights, pairs) > 0) / -pairs.of(self.gamma)

    def _matched(self, labels: Labels, graphs: int) -> Self:
        term = super()._matched(labels, graphs)
        require_above(term, "gamma", 0)
        return term
