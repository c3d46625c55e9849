"""Limits on each weight."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from graphlap._support.arrays import Flags
from graphlap.core.internal import Infeasible, Labels, Pairs, Term
from graphlap.terms._cvxpy import times, weights_of


@dataclass(frozen=True, repr=False, eq=False)
class Bounds(Term):
    """The constraint ``lower ≤ w ≤ upper``, on each allowed pair of each graph.

    Parameters
    ----------
    lower : float or array_like of shape (n, n), default 0.0
        The least weight. A number applies to the allowed pairs; a matrix must be 0 at the others.
    upper : float or array_like of shape (n, n), default inf
        The greatest.

    Examples
    --------
    >>> problem = gl.Problem([[6, 2], [2, 1]], "cgl")  # alone, its weight is 1/3
    >>> round(gl.solve(gl.Variant(problem, gl.terms.Bounds(upper=0.2))).edges[0].weight, 4)
    0.2
    """

    lower: Any = 0.0
    upper: Any = np.inf
    pair_parameters = "lower", "upper"

    def to_cvxpy(self, laplacians: list[Any]) -> Any:
        w, pairs = weights_of(laplacians)
        lower, upper = (np.broadcast_to(limit, w.shape) for limit in self._limits(pairs))
        floors = lower > 0
        caps = (upper > 0) & (upper < np.inf)
        shut = upper <= 0
        constraints = [times(1 / lower[floors], w[floors]) >= 1] if floors.any() else []
        constraints += [times(1 / upper[caps], w[caps]) <= 1] if caps.any() else []
        return constraints + ([w[shut] <= upper[shut]] if shut.any() else [])

    def _limits(self, pairs: Pairs) -> tuple[Any, Any]:
        return pairs.of(self.lower), pairs.of(self.upper)

    def _matched(self, labels: Labels, graphs: int) -> Self:
        # A number is for the allowed pairs of the new variant, and not of one that this term came from.
        masked, given = vars(self).get("_unmasked", (None, None))
        return Term._matched(replace(self, lower=given) if masked is self.lower else self, labels, graphs)

    def _within(self, mask: Flags) -> Self:
        if mask.sum() == len(mask) * (len(mask) - 1) or not np.any(self.lower):
            return self
        # A matrix that is the same throughout stands for one number of a list.
        is_number = np.ndim(self.lower) == 0 or (
            np.ndim(self.lower) == 3 and not np.ptp(self.lower, axis=(1, 2)).any()
        )
        if not is_number and (self.lower * ~(mask | np.eye(len(mask), dtype=bool)) > 0).any():
            raise Infeasible(
                "No optimum exists: Bounds has a positive lower limit at a pair outside the mask."
            )
        within = replace(self, lower=self.lower * mask)
        vars(within)["_unmasked"] = within.lower, self.lower
        return within

    def _restrains(self, free: Flags, pairs: Pairs) -> Any:
        return (pairs.of(self.upper) < np.inf) & (pairs.i != pairs.j)
