"""A quadratic penalty on the whole matrix."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Flags
from graphlap.core.internal import Pairs, Term
from graphlap.terms._cvxpy import times


@dataclass(frozen=True, repr=False, eq=False)
class Frobenius(Term):
    """The penalty ``½ strength ‖Θ‖²_F``, on each graph. It has the diagonal, and each pair twice.

    Parameters
    ----------
    strength : float or array_like of shape (n, n)
        At least 0. A matrix weighs each entry.

    Examples
    --------
    >>> problem = gl.Problem([[6, 2], [2, 1]], "cgl")  # alone, its weight is 1/3
    >>> round(gl.solve(gl.Variant(problem, gl.terms.Frobenius(1))).edges[0].weight, 4)
    0.25
    """

    strength: Any
    pair_parameters = ("strength",)

    def to_cvxpy(self, laplacians: list[Any]) -> Any:
        import cvxpy as cp

        roots = np.broadcast_to(np.sqrt(self.strength), (len(laplacians), *laplacians[0].shape))
        return sum(cp.sum_squares(times(root, L)) for root, L in zip(roots, laplacians, strict=True)) / 2

    def value(self, weights: Array, diagonal: Array, pairs: Pairs) -> float:
        by_weights, by_diagonal = self.gradient(weights, diagonal, pairs)
        return float(np.sum(by_weights * weights) + np.sum(by_diagonal * diagonal)) / 2

    def gradient(self, weights: Array, diagonal: Array, pairs: Pairs) -> tuple[Any, Any]:
        of_weights, of_diagonal = self._curvature(pairs)
        return of_weights * weights, of_diagonal * diagonal

    def _curvature(self, pairs: Pairs) -> tuple[Any, Any]:
        on_diagonal = self.strength.diagonal(0, -2, -1) if np.ndim(self.strength) else self.strength
        return 2 * pairs.of(self.strength), on_diagonal

    def _restrains(self, free: Flags, pairs: Pairs) -> Any:
        on_diagonal = np.broadcast_to(self._curvature(pairs)[1], (pairs.graphs, pairs.n))
        return pairs.of(self.strength) + on_diagonal[:, pairs.i] + on_diagonal[:, pairs.j] > 0
