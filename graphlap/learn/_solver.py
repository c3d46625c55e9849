"""The convex solves within one fit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from graphlap import fast
from graphlap.core import Iteration, Solution
from graphlap.core.internal import AnyProblem, P
from graphlap.fast.internal import solve_quietly

# The tolerance of solves that only choose edges or score a fold. The sampling noise in a weight, about
# 1/√k, is far larger for any usual number of samples k, so more digits would only cost time.
ROUGH = 1e-4


@dataclass(frozen=True)
class Solver:
    """The settings that the solves of a fit share. `solve` documents them."""

    tol: float
    method: str
    max_iter: int | None
    callback: Callable[[Iteration], object] | None = None
    quiet: bool = False  # the caller counts the solves that fall short, in place of a warning for each

    def certified(self, problem: P, warm_start: Any = None) -> Solution[P]:
        """A solve whose error bound is reported, so that it warns if it falls short."""
        how: dict[str, Any] = {"method": self.method, "max_iter": self.max_iter, "callback": self.callback}
        solve = solve_quietly if self.quiet else fast.solve
        return solve(problem, self.tol, warm_start=warm_start, **how)

    def rough(self, problem: AnyProblem, warm_start: Any = None) -> Solution:
        """A solve on the way, whose error bound nobody is promised."""
        return solve_quietly(
            problem, ROUGH, warm_start=warm_start, max_iter=self.max_iter, callback=self.callback
        )
