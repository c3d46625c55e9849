"""Any term that CVXPY can state."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from graphlap.core import InputError
from graphlap.core.internal import Labels, Term, cvxpy_parts, cvxpy_parts_at, is_constraint


@dataclass(frozen=True, repr=False, eq=False)
class Convex(Term):
    """A penalty or constraints written in CVXPY. Only `graphlap.reference.solve` takes these.

    Such a term has no prox, so the error of an answer is an estimate, and no bound.

    Parameters
    ----------
    function : callable
        It takes Θ as an n-by-n CVXPY expression, or for several graphs a list of those. It returns a convex
        penalty, a constraint, or a list of any of those.

    Examples
    --------
    >>> import cvxpy as cp
    >>> small = gl.terms.Convex(lambda L: cp.trace(L) <= 0.5)
    >>> solution = gl.reference.solve(gl.Variant(gl.Problem([[6, 2], [2, 1]], "cgl"), small))
    >>> round(solution.edges[0].weight, 6), solution.is_estimate
    (0.25, True)
    """

    function: Any

    def to_cvxpy(self, laplacians: list[Any]) -> Any:
        return self.function(laplacians[0] if len(laplacians) == 1 else laplacians)

    def _scaled(self, factor: float) -> Self:
        def scaled(L: Any) -> list[Any]:
            parts = cvxpy_parts(self, L if isinstance(L, list) else [L])
            return [part if is_constraint(part) else factor * part for part in parts]

        return type(self)(scaled)

    def _matched(self, labels: Labels, graphs: int) -> Self:
        if not callable(self.function):
            raise InputError(f"Convex takes a function of the Laplacian, not {self.function!r}.")
        cvxpy_parts_at(self, np.zeros((graphs, len(labels), len(labels))))  # so that a slip shows at once
        return self
