"""The ℓ1 penalty, which is part of the convex problem itself."""

import math
from collections.abc import Callable, Iterator
from typing import Any, cast

import numpy as np

from graphlap import fast
from graphlap._support.arrays import Array, row_blocks, upper_pairs
from graphlap.core import Problem, Solution, Variant
from graphlap.core.internal import (
    CHUNK,
    AnyProblem,
    Factored,
    PlainProblem,
    dense_of,
    distances,
    entries_of,
    exact_distances,
    negative_eigenvalue,
    working_alpha,
)
from graphlap.learn._data.statement import AtAlpha, ample_alpha
from graphlap.learn._penalties.base import Penalty
from graphlap.learn._solver import Solver

# The grid ends this many times below the sampling noise of the closest pairs. The best strength is often
# next to none, so the last fit should be as good as unpenalised.
_BELOW_NOISE = 100
_SIGNED_BELOW_NOISE = 20  # likewise for a signed graph, which by then has most of its pairs as edges


class L1(Penalty):
    """alpha times the sum of the entries' sizes. alpha has the units of S, and may be a matrix."""

    name = "l1"

    def start(self, state: AtAlpha, alpha: Any) -> AnyProblem:
        return state(alpha)

    def warn_of_unused(self, problem: PlainProblem) -> None:
        """This penalty uses every part of a problem."""

    def solve(self, problem: AnyProblem, alpha: Any, solver: Solver) -> Solution:
        return solver.certified(problem)

    def grid(self, problem: PlainProblem, samples: int, count: int) -> Array:
        if problem.kind == "signed":
            return _signed_grid(dense_of(problem), samples, count)
        # From an alpha of `largest` on, a GGL has no edges.
        nearest, largest = _extremes(problem) if isinstance(problem, Problem) else _sparse_extremes(problem)
        nearest = nearest[(nearest > 0) & np.isfinite(nearest)]
        # The penalty adds 2α to each distance, so this α doubles that of a typical closest pair.
        close = float(np.median(nearest)) / 2 if len(nearest) else ample_alpha(entries_of(problem).diagonal)
        top = largest if problem.kind != "cgl" and largest > 0 else close
        return np.geomspace(top, min(top, close) / math.sqrt(samples) / _BELOW_NOISE, count)

    def path(
        self, problem: AnyProblem, alphas: Array, solver: Solver, n_jobs: int | None
    ) -> Iterator[Solution]:
        # Each solve starts from the one before, so workers would not help.
        if problem.kind == "signed":  # one by one, since the last alphas may have no optimum
            return _in_turn(problem, alphas, solver.certified)
        how: dict[str, Any] = {
            "method": solver.method,
            "max_iter": solver.max_iter,
            "callback": solver.callback,
        }
        return iter(fast.path(cast(PlainProblem | Variant, problem), alphas, solver.tol, **how))

    def rough_path(self, problem: AnyProblem, alphas: Array, solver: Solver) -> Iterator[Solution]:
        return _in_turn(problem, alphas, solver.rough)


def _in_turn(problem: AnyProblem, alphas: Array, solve: Callable[..., Solution]) -> Iterator[Solution]:
    previous = None
    for alpha in alphas:
        solution = solve(problem.replace(alpha=alpha), previous)
        previous = solution.laplacian
        yield solution


def _signed_grid(problem: Problem, samples: int, count: int) -> Array:
    """From the alpha that leaves no edge, down to a weak one that still has an optimum."""
    variances = problem.S.diagonal()
    top = np.abs(problem.S[problem.mask]).max(initial=0.0) or ample_alpha(variances)
    low = min(top, np.median(variances) or top) / math.sqrt(samples) / _SIGNED_BELOW_NOISE
    if negative_eigenvalue(problem):
        low = max(low, working_alpha(problem))
    return np.geomspace(max(top, low), low, count)


def _extremes(problem: Problem) -> tuple[Array, float]:
    """Over the allowed pairs: each vertex's least distance, and the largest entry of S."""
    apart = exact_distances(problem)
    between = distances(problem.S) if apart is None else apart.distances
    nearest = np.where(problem.mask, between, np.inf).min(axis=1)
    return nearest, float(problem.S[problem.mask].max(initial=0.0))


def _sparse_extremes(problem: PlainProblem) -> tuple[Array, float]:
    S, nearest = entries_of(problem), np.full(problem.n, np.inf)
    if problem.mask is not None:
        i, j, _ = upper_pairs(problem.mask)
        np.minimum.at(nearest, np.append(i, j), np.tile(S.distances(i, j), 2))
        return nearest, float(S.at(i, j).max(initial=0.0))
    assert isinstance(S, Factored)
    largest, vertices = 0.0, np.arange(problem.n)
    F, moved = S.rows(vertices), S.rows(vertices, vertices[:1])  # the second keeps the distances' digits
    halves = np.einsum("ij,ij->i", moved, moved) / 2
    for rows in row_blocks(problem.n, problem.n, CHUNK):
        block = F[rows] @ F.T
        closeness = moved[rows] @ moved.T - halves
        i = vertices[rows]
        block[i - rows.start, i] = closeness[i - rows.start, i] = -np.inf
        largest = max(largest, block.max() / S.count)
        nearest[rows] = S.distances(i, closeness.argmax(axis=1))
    return nearest, float(largest)
