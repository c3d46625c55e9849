"""Solving a variant: descents on a working set of pairs, with a look at all the others in between."""

import math
from dataclasses import dataclass

import numpy as np

from graphlap._support.arrays import Array, Flags
from graphlap.core import InputError, Variant, VariantSolution, objective
from graphlap.core.internal import GAMMA, Coordinates, Step, bounded_step
from graphlap.fast._history import History
from graphlap.fast._proximal.descent import Descent
from graphlap.fast._proximal.pricing import priced
from graphlap.fast._proximal.start import start_of

_FIRST_GOAL = 0.5  # the residual of the first descent, whose working set is still far from right
_TIGHTER = 0.1  # each later goal, as a share of the residual that the pairs outside the set add
_SETTLED = 0.02  # the goal from which no pair leaves the set, so that none goes back and forth
_MARGIN = 0.2  # a first guess at the residual that certifies, as a share of tol
_PATIENCE = 300  # steps without halving the residual, after which a descent has stalled
_MOST_ROUNDS = 100
_MOST_STALLS = 2  # rounds in a row that do not halve the bound, or descents that stall


def solve_variant(
    variant: Variant, tol: float, max_iter: int, history: History, guess: Array | None
) -> VariantSolution:
    if variant._why_general:
        raise InputError(
            f"The fast solver cannot take this variant, since {variant._why_general}. Use gl.reference.solve."
        )
    whole = Coordinates(variant)
    start = start_of(whole, guess)
    step = _Search(whole, history, max_iter, start).best(tol)
    laplacians = whole.laplacians(start) if step is None else step.laplacians
    answer, found = variant._shaped(laplacians), {} if step is None else step.multipliers
    bound, iterations = math.inf if step is None else step.bound, tuple(history.iterations)
    return VariantSolution(
        variant, answer, objective(variant, answer), bound, tol, "proximal", iterations, found
    )


@dataclass
class _Search:
    whole: Coordinates
    history: History
    max_iter: int
    x: Array
    gamma: float = GAMMA

    def best(self, tol: float) -> Step | None:
        """The point with the least bound that could be found, or the first that is within `tol`."""
        whole = self.whole
        working, goal, enough = whole.in_use(self.x), _FIRST_GOAL, _MARGIN * tol
        best, stalls, failures = None, 0, 0
        for count in range(_MOST_ROUNDS):
            entering, outside = priced(whole, self.x, working)
            working = entering | (working if goal < _SETTLED else whole.in_use(self.x))
            goal = max(min(goal, _TIGHTER * outside) if count else goal, enough)
            reached = self._descend(working, goal)
            if reached and goal > enough and count + 1 < _MOST_ROUNDS:
                continue
            step = bounded_step(whole, self.x, self.gamma)
            stalls = 0 if step and step.bound < (best.bound if best else math.inf) / 2 else stalls + 1
            best = step if step and (best is None or step.bound <= best.bound) else best
            failures += not reached
            if (best and best.bound <= tol) or self._is_spent() or max(stalls, failures) > _MOST_STALLS:
                break
            if step and reached and (whole.in_use(step.x) & ~working).any():
                stalls = 0  # the working set is at fault, and not the rounding
            elif step and reached:
                enough *= min(max(tol / step.bound / 2, _TIGHTER**2), 0.5)
        return best

    def _is_spent(self) -> bool:
        return len(self.history.iterations) >= self.max_iter

    def _descend(self, working: Flags, goal: float) -> bool:
        """Move x towards the optimum on those pairs, and tell whether the residual reached `goal`."""
        part, columns = self.whole.among(working)
        if part.prox.rows and self.whole.prox.rows:
            part.prox.rows.multipliers = self.whole.prox.rows.multipliers
        descent, mark, waited = (
            Descent(part, np.ascontiguousarray(self.x[:, columns]), self.gamma),
            math.inf,
            0,
        )
        if descent.trial is None:
            return False
        while descent.residual > goal and waited < _PATIENCE and not self._is_spent() and descent.step():
            self.history.record("proximal", descent.residual)
            mark, waited = (descent.residual, 0) if descent.residual < mark / 2 else (mark, waited + 1)
        self.x = np.zeros(self.x.shape)
        self.x[:, columns], self.gamma = descent.result(), descent.gamma
        if part.prox.rows and self.whole.prox.rows:
            self.whole.prox.rows.multipliers = part.prox.rows.multipliers
        return descent.residual <= goal
