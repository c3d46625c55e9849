"""Cases of several graphs: windows in time that are made from one seeded problem."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphlap._support.arguments import whole
from graphlap._support.arrays import Array
from graphlap.core import Problem, SmoothProblem, Variant
from graphlap.core.internal import FREE_DIAGONAL

_MIXED = 0.3  # of another sample that is added to each, which moves S by about half its sampling noise


@dataclass(frozen=True)
class OfWindows:
    """Wraps a function that makes a variant, and gives it a list of windows in place of each problem."""

    variant: Callable[[Any], Any]
    graphs: int

    def __call__(self, problem: Problem | SmoothProblem) -> Any:
        if (X := problem.X) is None:  # an indefinite S has no samples
            return None
        return self.variant(
            [problem, *(_window(problem, X, t, 2 * t >= self.graphs) for t in range(1, self.graphs))]
        )


def with_graphs(variant: Callable[[Any], Any] | None, graphs: int | None) -> Callable[[Any], Any] | None:
    """The function that makes each case's variant, from so many windows if `graphs` is given."""
    if graphs is None or not (variant is None or callable(variant)):  # which is refused when it is called
        return variant
    return OfWindows(variant or Variant, whole("graphs", graphs, 2))


def _window(problem: Problem | SmoothProblem, X: Array, t: int, has_changed: bool) -> Problem | SmoothProblem:
    """The problem for other samples like X. Once it `has_changed`, two vertices have swapped places."""
    from scipy.spatial.distance import pdist, squareform

    X = (X + _MIXED * np.random.default_rng(t).permutation(X)) / np.hypot(1, _MIXED)
    if has_changed:
        sizes = np.linalg.norm(X[:, [0, -1]], axis=0) if problem.kind in FREE_DIAGONAL else np.ones(2)
        X[:, [0, -1]] = X[:, [-1, 0]] * sizes / sizes[::-1]  # each keeps its own unit
    if isinstance(problem, SmoothProblem):
        return problem.replace(Z=squareform(pdist(X.T, "sqeuclidean")))
    return problem.replace(S=X.T @ X / len(X), needs_optimum=False)
