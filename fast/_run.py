"""What `solve` and `path` share: checking their settings, running a method, and advice if it falls short."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from graphlap._support.arguments import positive, whole
from graphlap._support.arrays import EPS
from graphlap._support.caller import advice, is_accepted, option, warn
from graphlap._support.cores import own_threads
from graphlap.core import InaccurateWarning, InputError, Solution, Variant, VariantSolution
from graphlap.core.internal import P, why_hard, with_less_rounding
from graphlap.fast._method import Callback, History, Request, SolverMethod, Start
from graphlap.fast._table import METHODS, MODULES, look_up, method_for

# The bound allows for its own rounding, so that even the best-conditioned problem seldom gets below this.
_ROUNDING = 32 * EPS
_NEAR = 1e-4  # a bound above this is not due to the rounding of S, unless pairs are close and S is exact


@dataclass(frozen=True)
class Runner:
    """A method with checked settings."""

    name: str
    method: SolverMethod[Any]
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

    def run(self, problem: P, start: Start, weights_only: bool = False) -> tuple[Solution[P], Any]:
        """The solution, and the state from which the next solve of a path can start."""
        name, method = method_for(self.name, problem)
        history = History(self.callback)
        request = Request(self.tol, self.max_iter, history, start, self.options, weights_only)
        # Overflow and NaN on the way end in an infinite objective or bound, which is how they are reported.
        with own_threads(), np.errstate(all="ignore"):
            answer = method.solve(problem, request)
            # The rounding of a long table's product may be all that is in the way.
            left = self.max_iter - len(history.iterations)
            nearly = self.tol < answer.error_bound < _NEAR and left > 0 and not method.inexact_for
            if nearly and (sharper := with_less_rounding(problem)):
                again = method.solve(sharper, request._replace(start=Start(answer.laplacian), max_iter=left))
                if again.error_bound < answer.error_bound:
                    answer = again._replace(state=answer.state)
        found = answer.laplacian, answer.objective, answer.error_bound
        how = self.tol, method.reports_as or name, tuple(history.iterations)
        if answer.multipliers is None:
            return Solution(problem, *found, *how), answer.state
        solution = VariantSolution(cast(Variant, problem), *found, *how, answer.multipliers)
        return cast(Solution[P], solution), answer.state

    def warn_unless_optimal(self, solution: Solution) -> None:
        if solution.status == "inaccurate":
            shortfall = f"The error bound is {solution.error_bound:.1e}, above {option('tol', solution.tol)}."
            warn(f"{shortfall} {self._advice(solution)}", InaccurateWarning)

    def _advice(self, solution: Solution) -> str:
        kind = solution.problem.kind
        auto = option("method", "auto")
        exact = advice(
            "gl.verify.exact", function="gl.verify.exact on the solution's problem", command="--exact"
        )
        proof = f" Or use {exact}, which proves small problems to more digits." * is_accepted("exact", True)
        own_advice = method_for(self.name, solution.problem)[1].advice
        if own_advice and len(solution.history) < self.max_iter:
            return own_advice()
        if kind in self.method.inexact_for:
            return f"Method {self.name!r} does not reach the optimum of a {kind.upper()}. Use {auto}."
        if self.tol < _ROUNDING:
            return (
                f"That tol is below the rounding error of floating point (about {_ROUNDING:.0e} here). "
                f"Raise {option('tol')}.{proof}"
            )
        if len(solution.history) >= self.max_iter:
            return f"Raise {option('max_iter')}."
        if remedy := why_hard(solution.problem):
            return remedy
        if self.name != "auto" and self.name in METHODS:
            other = advice(", or a smaller epsilon", function="") if "epsilon" in self.method.options else ""
            return f"Try {auto}{other}.{proof}"
        return (
            "The problem is too ill-conditioned to certify further in floating point. "
            f"Raise {option('tol')} or {option('alpha')}, "
            f"or leave out columns that nearly repeat others.{proof}"
        )
