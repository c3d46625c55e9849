"""The verdict on a solver's runs, with an error that can be compared between solvers."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from graphlap._support.arrays import is_sparse
from graphlap._support.threads import blas_threads_for
from graphlap.core import InputError, Variant
from graphlap.core.internal import AnyProblem, distance_via, drawn_count, relative_distance
from graphlap.verify._certificate.certify import Certificate, candidate, certify
from graphlap.verify._gate.outcome import Call
from graphlap.verify._gate.trial import verdict_on
from graphlap.verify._objectives import objectives_of
from graphlap.verify._sorts.evidence import Optimum
from graphlap.verify._sorts.table import handler_of


class Yardstick:
    """One problem, and the standard that answers to it are held to.

    `certify` stops at the first bound that passes, which may be a thousand times the true error. So each
    answer is also measured against one very accurate solution, whose own bound is computed afresh. Without
    convexity that is the minimum below the latest answer, and `lowest` is the least objective at any so far.
    """

    def __init__(self, problem: AnyProblem, tol: float, strict: bool) -> None:
        self.problem, self.tol, self.strict = problem, tol, strict
        handler = handler_of(problem)
        with blas_threads_for(problem.n), np.errstate(all="ignore"):
            self.optimum = handler.optimum()
            self.lowest = math.inf if problem.is_convex else handler.lowest_objective()
            if drawn_count(problem) or isinstance(problem, Variant):
                handler.handed_samples()  # so that they are not drawn on a solver's clock

    def decisive(self, runs: Sequence[Call]) -> tuple[Call, Certificate, float]:
        """The fastest run, or a wrong one if there is any; with its certificate and its error."""
        ordered = sorted(runs, key=lambda run: run.seconds)
        best = ordered[0]
        found = self._certified(best)
        for run in ordered[1:]:
            if found.passed and not _same(run, best) and not (other := self._certified(run)).passed:
                best, found = run, other
        if found.descent:
            self.optimum = Optimum(found.descent.laplacian, found.descent.error_bound)
            self.lowest = min(self.lowest, objectives_of(found)[1])
        elif not self.problem.is_convex:
            self.optimum = self.optimum._replace(bound=math.inf)
        if not found.conditions:  # so there is no matrix of the right shape
            return best, found, found.error_bound
        return best, found, min(found.error_bound, self.error_of(best.answer))

    def error_of(self, matrix: Any) -> float:
        """The relative error of an answer or an iterate, feasible or not, plus that of the optimum."""
        try:
            found = candidate(self.problem, matrix)  # a smooth-signal model's may be its weights
        except InputError:
            return math.inf
        truth, bound = self.optimum
        graphs = zip(found, truth, strict=True) if self.problem.is_stack else [(found, truth)]
        return distance_via(max(relative_distance(*pair) for pair in graphs), bound)

    def accepts(self, matrix: Any) -> bool:
        """Whether an iterate would pass as an answer."""
        return (
            self.error_of(matrix) <= self.tol and certify(self.problem, matrix, self.tol, self.strict).passed
        )

    def _certified(self, run: Call) -> Certificate:
        return verdict_on(self.problem, run, self.tol, self.strict)


def _same(run: Call, other: Call) -> bool:
    a, b = run.answer, other.answer
    if is_sparse(a) and is_sparse(b):
        return bool(a.shape == b.shape and not (a != b).nnz)
    return isinstance(a, np.ndarray) and isinstance(b, np.ndarray) and np.array_equal(a, b)
