"""Given degrees."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from graphlap._support.arrays import Flags
from graphlap.core.internal import Labels, Pairs, Term
from graphlap.terms._cvxpy import times


@dataclass(frozen=True, repr=False, eq=False)
class Degrees(Term):
    """The constraint ``Σ_j w_ij = target_i``, on each graph. For a CGL that is ``diag(Θ) = target``.

    Parameters
    ----------
    target : float, array_like of shape (n,), Series or dict
        Each vertex's degree, without its vertex weight. A list of those has one for each graph.

    Examples
    --------
    >>> problem = gl.Problem([[6, 2], [2, 1]], "cgl")  # alone, its weight is 1/3
    >>> round(gl.solve(gl.Variant(problem, gl.terms.Degrees(2))).edges[0].weight, 4)
    2.0
    """

    target: Any
    vertex_parameters = ("target",)

    def to_cvxpy(self, laplacians: list[Any]) -> Any:
        import cvxpy as cp

        targets = np.broadcast_to(self.target, (len(laplacians), laplacians[0].shape[0]))
        units = np.where(targets > 0, targets, np.abs(targets).max() or 1.0)
        pairs = 1 - np.eye(targets.shape[1])
        degrees = cp.vstack([-cp.sum(cp.multiply(pairs, L), axis=1) for L in laplacians])
        return times(1 / units, degrees) == targets / units

    def rows(self, pairs: Pairs) -> tuple[Any, Any, Any]:
        from scipy.sparse import csc_array

        ends, m = np.column_stack([pairs.i, pairs.j]).ravel(), len(pairs.i)
        return csc_array((np.ones(2 * m), ends, 2 * np.arange(m + 1)), (pairs.n, m)), self.target, self.target

    def _place(self, row: int, labels: Labels) -> Labels:
        return (labels[row],)

    def _restrains(self, free: Flags, pairs: Pairs) -> Any:
        return pairs.i != pairs.j
