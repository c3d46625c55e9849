"""What every fit shares: the solver's settings, and the warning for a setting that has no use."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from graphlap import fast
from graphlap._support.arguments import one_of, positive, whole
from graphlap.core import Iteration, Solution
from graphlap.core.internal import AnyProblem
from graphlap.fast.internal import solve_quietly
from graphlap.learn._route import SPARSE_METHODS

# The tolerance of solves that only choose edges or score a fold. The sampling noise in a weight, about
# 1/√k, is far larger for any usual number of samples k, so more digits would only cost time.
_ROUGH = 1e-4


@dataclass
class Solver:
    """The checked settings of the convex solves within one fit. `solve` documents them."""

    tol: float
    method: str
    max_iter: int | None
    callback: Callable[[Iteration], object] | None = None

    def __post_init__(self) -> None:
        self.tol = positive("tol", self.tol)
        self.method = one_of("method", self.method, fast.METHODS)
        if self.max_iter is not None:
            self.max_iter = whole("max_iter", self.max_iter, 0)

    @property
    def obstacle(self) -> str | None:
        """The setting, if any, that rules out a sparse problem."""
        return None if self.method in SPARSE_METHODS else f"the method {self.method!r}"

    def certified(self, problem: AnyProblem, warm_start: Any = None) -> Solution:
        """A solve whose error bound is reported, so that it warns if it falls short."""
        return fast.solve(
            problem,
            self.tol,
            method=self.method,
            max_iter=self.max_iter,
            warm_start=warm_start,
            callback=self.callback,
        )

    def rough(self, problem: AnyProblem, warm_start: Any = None) -> Solution:
        """A solve on the way, whose error bound nobody is promised."""
        return solve_quietly(
            problem, _ROUGH, warm_start=warm_start, max_iter=self.max_iter, callback=self.callback
        )


def warn_unused(option: str, reason: str) -> None:
    """Say that a valid setting changes nothing.

    This is no error, so that a grid search can vary the penalty or the criterion and keep the rest.
    """
    warnings.warn(f"{option} has no effect: {reason}.", UserWarning, stacklevel=2)
