"""A given number of connected components."""

from dataclasses import dataclass, replace
from typing import Any, Self

from graphlap._support.arguments import whole
from graphlap.core.internal import Infeasible, Labels, Nonconvex


@dataclass(frozen=True, repr=False, eq=False)
class Components(Nonconvex):
    """The constraint that a CGL has rank n − k, and so k components. det is then the pseudo-determinant.

    Every partition of the vertices has local minima of its own. So a bound or a verdict is about the weights
    within each component, and does not judge the partition. A solver keeps that of its warm start, if that
    has k components, and otherwise cuts the connected graph as `learn.components` does.

    Parameters
    ----------
    k : int
        The number of components, from 1 to n − 1. A vertex without edges is one.

    Examples
    --------
    >>> problem = gl.Problem.from_points([[0], [1], [10], [12]], "cgl")
    >>> solution = gl.solve(gl.Variant(problem, gl.terms.Components(2)))
    >>> solution.status, [(i, j, round(weight, 4)) for i, j, weight in solution.edges]
    ('local optimum', [(0, 1, 1.0), (2, 3, 0.25)])
    """

    k: int

    def _matched(self, labels: Labels, graphs: int) -> Self:
        if (k := whole("Components' k", self.k)) >= len(labels):
            raise Infeasible(f"No graph on {len(labels)} vertices has an edge and {k} components.")
        return replace(self, k=k)

    def _parameters(self) -> dict[str, Any]:
        return {"k": self.k}
