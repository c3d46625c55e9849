"""The minimax concave penalty, as a short series of convex problems and a refit (docs/guides/choosing.md)."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, entries, is_sparse, symmetric_matrix
from graphlap._support.caller import option, warn_unused
from graphlap._support.jobs import run_jobs
from graphlap.core import InputError, Solution, UnboundedError
from graphlap.core.internal import AnyProblem, PlainProblem, checked_alpha, entries_of, plain_of
from graphlap.learn._data.statement import AtAlpha, weak_alpha
from graphlap.learn._penalties.base import Penalty
from graphlap.learn._solver import Solver

_ROUNDS = 6  # of reweighting, at most: each costs a solve, and later ones change fewer edges
# The ends of the automatic grid, in units of 1/√k, which is the sampling noise of a partial correlation.
# A slope below the noise keeps false edges; far above it, true ones go. benchmarks/recovery.py tests these.
_STRONGEST, _WEAKEST = 20, 1


@dataclass(frozen=True)
class MCP(Penalty):
    """Charges an edge of partial correlation ρ at the slope ``max(alpha − ρ / gamma, 0)``."""

    name = "mcp"

    gamma: float

    def start(self, state: AtAlpha, alpha: Any) -> AnyProblem:
        with _advising_l1("starts from 0"):
            problem = state(0.0)
        if problem.kind == "signed" and plain_of(problem).alpha_negative is not None:
            raise InputError("alpha_negative is an ℓ1 penalty, and does not go with the penalty 'mcp'.")
        return problem

    def warn_of_unused(self, problem: PlainProblem) -> None:
        if problem.penalize_diagonal:
            warn_unused("penalize_diagonal", "the penalty 'mcp' charges only edges")

    def solve(self, problem: AnyProblem, alpha: Any, solver: Solver) -> Solution:
        strength = None if is_sparse(alpha) else checked_alpha(alpha, problem.labels)
        if not isinstance(strength, float):
            raise InputError("With the penalty 'mcp', alpha must be a number, not a matrix.")
        return self._certified(_first_fit(problem, solver), solver, strength)

    def grid(self, problem: PlainProblem, samples: int, count: int) -> Array:
        return np.geomspace(_STRONGEST, _WEAKEST, count) / math.sqrt(samples)

    def path(
        self, problem: AnyProblem, alphas: Array, solver: Solver, n_jobs: int | None
    ) -> Iterator[Solution]:
        return run_jobs(partial(self._certified, _first_fit(problem, solver), solver), alphas, n_jobs)

    def rough_path(self, problem: AnyProblem, alphas: Array, solver: Solver) -> Iterator[Solution]:
        first = _first_fit(problem, solver)
        for alpha in alphas:
            refit, guess = self._choose_edges(first, solver, alpha)
            yield solver.rough(refit, guess)

    def _certified(self, first: Solution, solver: Solver, strength: float) -> Solution:
        with _advising_l1("ends at 0"):
            return solver.certified(*self._choose_edges(first, solver, strength))

    def _choose_edges(self, first: Solution, solver: Solver, strength: float) -> tuple[AnyProblem, Any]:
        """The problem without a penalty on the edges that survive, and a Laplacian near its optimum."""
        (i, j, weights, partials), L = first.edge_arrays, first.laplacian
        within, scale = first.problem.replace(mask=L != 0), partials / weights
        previous = None
        for _ in range(_ROUNDS):
            slopes = np.maximum(strength - np.abs(entries(L, i, j)) * scale / self.gamma, 0.0)
            if previous is not None and np.array_equal(previous, slopes):
                break
            alpha = symmetric_matrix(i, j, scale * slopes, np.zeros(within.n))
            L, previous = solver.rough(within.replace(alpha=alpha), L).laplacian, slopes
        return within.replace(mask=L != 0, alpha=0.0), L


def _first_fit(problem: AnyProblem, solver: Solver) -> Solution:
    """The fit whose edges are the candidates. A Laplacian is sparse without any penalty."""
    if problem.kind != "signed":
        return solver.rough(problem)
    deviations = np.sqrt(entries_of(plain_of(problem)).diagonal)
    with _advising_l1("ends at 0"):
        return solver.rough(problem.replace(alpha=weak_alpha(deviations, problem.samples)))


@contextmanager
def _advising_l1(why: str) -> Iterator[None]:
    """The alpha that such an error advises is that of an ℓ1 penalty."""
    try:
        yield
    except UnboundedError as error:
        remedy = f"Any alpha needs {option('penalty', 'l1')}, since the penalty 'mcp' {why}."
        raise UnboundedError(f"{error} {remedy}", error.columns) from None
