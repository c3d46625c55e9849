"""What `solve` and `path` share: checking their settings, running a method, and advice if it falls short."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphlap._support.arguments import positive, whole
from graphlap._support.arrays import EPS
from graphlap._support.caller import advice, is_accepted, option, warn
from graphlap._support.threads import blas_threads_for
from graphlap.core import InaccurateWarning, InputError, SmoothProblem, Solution, Variant
from graphlap.fast._history import Callback, History
from graphlap.fast._method import Method, Request, Start
from graphlap.fast._table import MODULES, look_up

# The bound allows for its own rounding, so that even the best-conditioned problem seldom gets below this.
_ROUNDING = 32 * EPS
_NEAR = 1e-4  # a bound above this is not due to the rounding of S, unless pairs are close and S is exact


@dataclass(frozen=True)
class Runner:
    """A method with checked settings."""

    name: str
    method: Method
    tol: float
    max_iter: int
    callback: Callback | None
    options: Mapping[str, Any]

    @classmethod
    def checked(cls, name: object, tol: object, max_iter: object, callback: Any, **options: Any) -> "Runner":
        """Check the settings. `options` are the caller's arguments that belong to one method or another."""
        spelled, method = look_up(name)
        if callback is not None and not callable(callback):
            raise InputError(f"callback must be a function, not {callback!r}.")
        for given in options:
            if given not in method.options:
                owners = [f'method="{other}"' for other in MODULES if given in look_up(other)[1].options]
                raise InputError(f"{given} belongs to {' or '.join(owners)}, not to {spelled!r}.")
        most = sys.maxsize if max_iter is None else whole("max_iter", max_iter, 0)
        return cls(spelled, method, positive("tol", tol), most, callback, options)

    def run(self, problem: Any, start: Start, weights_only: bool = False) -> tuple[Solution, Any]:
        """The solution, and the state from which the next solve of a path can start."""
        history = History(self.callback)
        if isinstance(problem, Variant | SmoothProblem):
            return self._run_own(problem, start, history), None
        request = Request(self.tol, self.max_iter, history, start, self.options, weights_only)
        # Overflow and NaN on the way end in an infinite objective or bound, which is how they are reported.
        with blas_threads_for(problem.n), np.errstate(all="ignore"):
            laplacian, objective, bound, state = self.method.solve(problem, request)
            # The rounding of a long table's product may be all that is in the way.
            left = self.max_iter - len(history.iterations)
            nearly = self.tol < bound < _NEAR and left > 0 and not self.method.inexact_for
            if nearly and (sharper := problem._sharpened()):
                again = self.method.solve(sharper, request._replace(start=Start(laplacian), max_iter=left))
                if again.error_bound < bound:
                    laplacian, objective, bound, _ = again
        iterations = tuple(history.iterations)
        return Solution(problem, laplacian, objective, bound, self.tol, self.name, iterations), state

    def _run_own(self, problem: Any, start: Start, history: History) -> Solution:
        """Solve a sort of problem that has a solver of its own."""
        if self.name != "auto":
            sort = type(problem).__name__
            raise InputError(
                f"A {sort} has one solver, so {option('method')} must be 'auto', not {self.name!r}."
            )
        solve: Any
        if isinstance(problem, Variant):
            from graphlap.fast._proximal.method import solve_variant as solve
        else:
            from graphlap.fast._smooth.method import solve_smooth as solve
        with blas_threads_for(problem.n), np.errstate(all="ignore"):
            solution: Solution = solve(problem, self.tol, self.max_iter, history, start.guess)
        return solution

    def warn_unless_optimal(self, solution: Solution) -> None:
        if solution.status != "optimal":
            shortfall = f"The error bound is {solution.error_bound:.1e}, above {option('tol', solution.tol)}."
            warn(f"{shortfall} {self._advice(solution)}", InaccurateWarning)

    def _advice(self, solution: Solution) -> str:
        kind, auto = solution.problem.kind, option("method", "auto")
        exact = advice(
            "gl.verify.exact", function="gl.verify.exact on the solution's problem", command="--exact"
        )
        proof = f" Or use {exact}, which proves small problems to more digits." * is_accepted("exact", True)
        if isinstance(solution.problem, Variant) and len(solution.history) < self.max_iter:
            return (
                "The variant is too ill-conditioned to certify further in floating point, or has no optimum. "
                f"Raise {option('tol')}, or leave out columns or constraints that nearly repeat others."
            )
        if kind in self.method.inexact_for:
            return f"Method {self.name!r} does not reach the optimum of a {kind.upper()}. Use {auto}."
        if self.tol < _ROUNDING:
            return (
                f"That tol is below the rounding error of floating point (about {_ROUNDING:.0e} here). "
                f"Raise {option('tol')}.{proof}"
            )
        if len(solution.history) >= self.max_iter:
            return f"Raise {option('max_iter')}."
        if remedy := solution.problem._why_hard():
            return remedy
        if self.name != "auto":
            other = advice(", or a smaller epsilon", function="") if "epsilon" in self.method.options else ""
            return f"Try {auto}{other}.{proof}"
        return (
            "The problem is too ill-conditioned to certify further in floating point. "
            f"Raise {option('tol')} or {option('alpha')}, "
            f"or leave out columns that nearly repeat others.{proof}"
        )
