"""The verdict on a solver's runs, with an error that can be compared between solvers."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from graphlap._support.threads import blas_threads_for
from graphlap.core import SmoothProblem, Variant
from graphlap.core.internal import cleaned, distance_via, relative_distance
from graphlap.verify._certificate import optimum
from graphlap.verify._certificate.certify import Certificate, certify
from graphlap.verify._gate.runner import Call

_YARDSTICK_TOL = 1e-11  # about the least that rounding lets a solve of a few hundred vertices certify


class Judge:
    """One problem, and the standard that answers to it are held to.

    `certify` stops at the first bound that passes, which may be a thousand times the true error. So each
    answer is also measured against one very accurate solution, whose own bound is computed afresh.
    """

    def __init__(self, problem: Any, tol: float, strict: bool) -> None:
        from graphlap.fast.internal import solve_quietly

        self.problem, self.tol, self.strict = problem, tol, strict
        with blas_threads_for(problem.n):
            if isinstance(problem, Variant):
                self.yardstick: Any = optimum.of_variant(problem)[:2]
            elif isinstance(problem, SmoothProblem):
                graph, bound = optimum.of_smooth(problem)
                self.yardstick = [graph.laplacian.toarray()], bound.frobenius
            else:
                L, error = cleaned(problem, solve_quietly(problem, _YARDSTICK_TOL).laplacian)
                self.yardstick = [L], error

    def decisive(self, runs: Sequence[Call]) -> tuple[Call, Certificate, float]:
        """The fastest run, or a wrong one if there is any; with its certificate and its error."""
        ordered = sorted(runs, key=lambda run: run.seconds)
        best = ordered[0]
        found = self._certified(best)
        for run in ordered[1:]:
            if found.passed and not _same(run, best) and not (other := self._certified(run)).passed:
                best, found = run, other
        if not found.conditions:  # so there is no matrix of the right shape
            return best, found, found.error_bound
        return best, found, min(found.error_bound, self.error_of(best.answer))

    def error_of(self, matrix: Any) -> float:
        """The relative error of an answer or an iterate, feasible or not, plus the yardstick's own."""
        if not isinstance(matrix, np.ndarray) or not np.isfinite(matrix).all():
            return math.inf
        (truths, bound), n = self.yardstick, self.problem.n
        matrix = self.problem._matrix("An iterate", matrix)  # a smooth-signal model's may be its weights
        return distance_via(max(map(relative_distance, matrix.reshape(-1, n, n), truths)), bound)

    def _certified(self, run: Call) -> Certificate:
        return certify(self.problem, run.answer, self.tol, self.strict)


def _same(run: Call, other: Call) -> bool:
    return isinstance(run.answer, np.ndarray) and np.array_equal(run.answer, other.answer)
