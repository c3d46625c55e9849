"""The minimax concave penalty, as a short series of convex problems and a refit (docs/choosing.md)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from graphlap._support.arguments import positive
from graphlap._support.arrays import Array, Indices, entries, is_sparse, upper_pairs
from graphlap._support.jobs import run_jobs
from graphlap.core import InputError, Solution, UnboundedError
from graphlap.core.internal import AnyProblem, checked_alpha, require_any_problem
from graphlap.learn._penalty import Penalty, State, restating
from graphlap.learn._settings import Solver, warn_unused

CONCAVITY = 0.3  # the textbook 3 shrinks too gently to remove a CGL's false edges
_ROUNDS = 6  # of reweighting, at most: each costs a solve, and later ones change fewer edges
# The ends of the automatic grid, in units of 1/√k, which is the sampling noise of a partial correlation.
# A slope below the noise keeps false edges; far above it, true ones go. benchmarks/recovery.py tests these.
_STRONGEST, _WEAKEST = 20, 1


@dataclass(frozen=True)
class MCP(Penalty):
    """Charges an edge of partial correlation ρ at the slope ``max(alpha − ρ / gamma, 0)``."""

    name = "mcp"
    convex = False

    gamma: float = CONCAVITY

    def start(self, state: State, alpha: Any) -> AnyProblem:
        try:
            return state(0.0)
        except UnboundedError as error:
            advice = "The penalty 'mcp' starts from alpha = 0, so only the penalty 'l1' can help here."
            raise UnboundedError(f"{error} {advice}", error.columns) from None

    def warn_of_unused(self, problem: AnyProblem) -> None:
        if problem.penalize_diagonal:
            warn_unused("penalize_diagonal", "the penalty 'mcp' charges only edges")

    def solve(self, problem: AnyProblem, alpha: Any, solver: Solver) -> Solution:
        strength = None if is_sparse(alpha) else checked_alpha(alpha, problem.labels)
        if not isinstance(strength, float):
            raise InputError("With the penalty 'mcp', alpha must be a number, not a matrix.")
        return self._certified(solver.rough(problem), solver, strength)

    def grid(self, problem: AnyProblem, samples: int, count: int) -> Array:
        return np.geomspace(_STRONGEST, _WEAKEST, count) / math.sqrt(samples)

    def path(
        self, problem: AnyProblem, alphas: Array, solver: Solver, n_jobs: int | None
    ) -> Iterator[Solution]:
        return run_jobs(partial(self._certified, solver.rough(problem), solver), alphas, n_jobs)

    def rough_path(self, problem: AnyProblem, alphas: Array, solver: Solver) -> Iterator[Solution]:
        unpenalised = solver.rough(problem)
        for alpha in alphas:
            refit, guess = self._choose_edges(unpenalised, solver, alpha)
            yield solver.rough(refit, guess)

    def _certified(self, unpenalised: Solution, solver: Solver, strength: float) -> Solution:
        refit, guess = self._choose_edges(unpenalised, solver, strength)
        return solver.certified(refit, guess)

    def _choose_edges(self, unpenalised: Solution, solver: Solver, strength: float) -> tuple[AnyProblem, Any]:
        """The problem without a penalty on the edges that survive, and a Laplacian near its optimum."""
        L = unpenalised.laplacian
        i, j = upper_pairs(L)[:2] if is_sparse(L) else np.nonzero(np.triu(L, 1))
        within = unpenalised.problem.replace(mask=L != 0)
        root = np.sqrt(np.where(L.diagonal() > 0, L.diagonal(), 1.0))
        s = 1 / (root[i] * root[j])  # w·s is a partial correlation
        previous = None
        for _ in range(_ROUNDS):
            slopes = np.maximum(strength - np.abs(entries(L, i, j)) * s / self.gamma, 0.0)
            if previous is not None and np.array_equal(previous, slopes):
                break
            L = solver.rough(within.replace(alpha=_symmetric_like(L, i, j, s * slopes)), L).laplacian
            previous = slopes
        return within.replace(mask=L != 0), L


def _symmetric_like(L: Any, i: Indices, j: Indices, values: Array) -> Any:
    """The matrix with `values` at the pairs i < j and at their mirrors, dense or sparse as `L` is."""
    if is_sparse(L):
        upper = type(L)((values, (i, j)), L.shape)
    else:
        upper = np.zeros(L.shape)
        upper[i, j] = values
    return upper + upper.T


def solve_mcp(
    problem: AnyProblem,
    alpha: float,
    tol: float = 1e-6,
    *,
    gamma: float = CONCAVITY,
    method: str = "auto",
    max_iter: int | None = None,
) -> Solution:
    """Choose edges with the minimax concave penalty, then fit their weights without any penalty.

    The error bound covers that last, convex fit, whose mask is the chosen edges. It says nothing about
    the choice, which is a local optimum of a problem that is not convex.

    Parameters
    ----------
    problem : Problem or SparseProblem
        Supplies S, the kind and the mask. The concave penalty takes the place of its own alpha.
    alpha : float
        The penalty's slope λ at zero. It applies to partial correlations, so it has no units;
        useful values lie between 1/√k and 20/√k for k samples.
    tol : float, default 1e-6
        The error bound wanted of the last fit.
    gamma : float, default 0.3
        A partial correlation above ``gamma * alpha`` is not penalised. Where other gammas stand beside
        it, as in `select`, this one is ``mcp_gamma``.
    method : str, default "auto"
        The algorithm of the last fit, as in `solve`.
    max_iter : int, optional
        The most iterations of each convex solve, those that choose the edges included.

    Returns
    -------
    Solution
        The last fit. Its ``problem`` has no penalty, and the chosen edges as its mask.

    Raises
    ------
    InputError
        If a setting is malformed, or `alpha` is a matrix.
    UnboundedError
        If the problem has no optimum without a penalty, as with a repeated column.

    Examples
    --------
    >>> truth = gl.verify.random_laplacian(gl.verify.grid_graph(9), "cgl", seed=0)  # 12 edges
    >>> problem = gl.Problem.from_data(gl.verify.sample_signals(truth, 2000, seed=1), "cgl")
    >>> len(gl.solve(problem).edges) > 12
    True
    >>> len(gl.learn.solve_mcp(problem, 0.2).edges)
    12
    """
    require_any_problem(problem)
    penalty, solver = MCP(positive("gamma", gamma)), Solver(tol, method, max_iter)
    problem = penalty.start(restating(problem), alpha)
    penalty.warn_of_unused(problem)
    return penalty.solve(problem, alpha, solver)
