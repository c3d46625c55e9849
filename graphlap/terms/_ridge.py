"""A quadratic penalty on the weights, about zero or a prior graph."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from graphlap._support.arrays import Array, Flags
from graphlap.core import InputError, Kind
from graphlap.core.internal import Pairs, Term
from graphlap.terms._cvxpy import times, weights_of


@dataclass(frozen=True, repr=False, eq=False)
class Ridge(Term):
    """The penalty ``½ Σ strength (w − prior)²``, on each graph.

    Parameters
    ----------
    strength : float or array_like of shape (n, n)
        At least 0, in the inverse units of a squared weight.
    prior : float, array_like of shape (n, n) or Solution, default 0.0
        The weights to pull towards: an adjacency matrix, not a Laplacian.

    Examples
    --------
    >>> problem = gl.Problem([[6, 2], [2, 1]], "cgl")  # alone, its weight is 1/3
    >>> round(gl.solve(gl.Variant(problem, gl.terms.Ridge(4))).edges[0].weight, 4)
    0.25
    """

    strength: Any
    prior: Any = 0.0
    pair_parameters = "strength", "prior"

    def to_cvxpy(self, laplacians: list[Any]) -> Any:
        import cvxpy as cp

        w, pairs = weights_of(laplacians)
        prior = np.broadcast_to(pairs.of(self.prior), w.shape)
        return cp.sum_squares(times(np.sqrt(pairs.of(self.strength)), w - prior)) / 2

    def value(self, weights: Array, diagonal: Array, pairs: Pairs) -> float:
        return float(np.sum(pairs.of(self.strength) * (weights - pairs.of(self.prior)) ** 2)) / 2

    def _within(self, mask: Flags, kind: Kind) -> Self:
        prior = np.atleast_2d(self.prior)
        # A signed graph's weights may well be negative, so only a diagonal gives its matrix away.
        is_matrix = prior.diagonal(0, -2, -1).min() > 0 if kind == "signed" else np.triu(prior, 1).max() <= 0
        if is_matrix and prior.min() < 0 < np.ndim(self.prior):
            raise InputError(
                "Ridge's prior looks like a Laplacian. Give the weights, or the Solution itself."
            )
        return self

    def _ridge(self, pairs: Pairs) -> tuple[Any, Any]:
        return pairs.of(self.strength), pairs.of(self.prior)

    def _restrains(self, free: Flags, pairs: Pairs) -> Any:
        return (pairs.of(self.strength) > 0) & (pairs.i != pairs.j)
