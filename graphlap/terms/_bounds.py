"""Limits on each weight."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from graphlap._support.arrays import Flags
from graphlap._support.caller import warn
from graphlap.core import Kind
from graphlap.core.internal import Infeasible, Labels, Pairs, Term
from graphlap.terms._cvxpy import times, weights_of


class _Unset(float):
    """The default of `lower`. It equals 0, which programs rely on, but it sets no limit on a signed graph."""


_UNSET = _Unset(0.0)


@dataclass(frozen=True, repr=False, eq=False)
class Bounds(Term):
    """The constraint ``lower ≤ w ≤ upper``, on each allowed pair of each graph.

    Parameters
    ----------
    lower : float or array_like of shape (n, n), default 0.0
        The least weight. A number applies to the allowed pairs; a matrix must not be positive at the others.
        For signed graphs the default is no limit. A Laplacian has no negative weights, so there a negative
        limit has no effect, and gives a warning.
    upper : float or array_like of shape (n, n), default inf
        The greatest.

    Examples
    --------
    >>> problem = gl.Problem([[6, 2], [2, 1]], "cgl")  # alone, its weight is 1/3
    >>> round(gl.solve(gl.Variant(problem, gl.terms.Bounds(upper=0.2))).edges[0].weight, 4)
    0.2
    """

    lower: Any = _UNSET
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
        if vars(self).get("_is_signed") and (low := (lower <= 0) & (lower > -np.inf)).any():
            unit = np.where(lower < 0, -lower, 1.0)[low]
            constraints.append(times(1 / unit, w[low]) >= lower[low] / unit)
        return constraints + ([w[shut] <= upper[shut]] if shut.any() else [])

    def _limits(self, pairs: Pairs) -> tuple[Any, Any]:
        return pairs.of(self.lower), pairs.of(self.upper)

    def _matched(self, labels: Labels, graphs: int) -> Self:
        # A number is for the allowed pairs of the new variant, and not of one that this term came from.
        masked, given = vars(self).get("_unmasked", (None, None))
        return Term._matched(replace(self, lower=given) if masked is self.lower else self, labels, graphs)

    def _for_kind(self, kind: Kind) -> Self:
        return replace(self, lower=-np.inf) if kind == "signed" and isinstance(self.lower, _Unset) else self

    def _within(self, mask: Flags, kind: Kind) -> Self:
        if kind != "signed" and np.any(mask & (self.lower < 0) & (self.lower > -np.inf)):
            warn(
                f"A negative lower limit of Bounds has no effect, since a {kind.upper()} has no negative "
                "weights. The kind 'signed' has."
            )
        if kind == "signed" and np.any(~(mask | np.eye(len(mask), dtype=bool)) & (self.upper < 0)):
            raise Infeasible(
                "No optimum exists: Bounds has a negative upper limit at a pair outside the mask. Give the "
                "limits as a matrix that is 0 there."
            )
        within = self._masked(mask)
        vars(within)["_is_signed"] = kind == "signed"
        return within

    def _masked(self, mask: Flags) -> Self:
        if mask.sum() == len(mask) * (len(mask) - 1) or not np.any(self.lower > 0):
            return self
        # A matrix that is the same throughout stands for one number of a list.
        is_number = np.ndim(self.lower) == 0 or (
            np.ndim(self.lower) == 3 and (self.lower == self.lower[:, :1, :1]).all()
        )
        if not is_number and ((self.lower > 0) & ~(mask | np.eye(len(mask), dtype=bool))).any():
            raise Infeasible(
                "No optimum exists: Bounds has a positive lower limit at a pair outside the mask."
            )
        within = replace(self, lower=np.where(mask, self.lower, 0.0))
        vars(within)["_unmasked"] = within.lower, self.lower
        return within

    def _restrains(self, free: Flags, pairs: Pairs) -> Any:
        return (pairs.of(self.upper) < np.inf) & (pairs.i != pairs.j)
