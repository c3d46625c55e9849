"""Descending to a local minimum: each step solves a convex problem that lies above the objective."""

import math
from itertools import product

import numpy as np

from graphlap._support.arrays import Array
from graphlap._support.caller import option
from graphlap.core import InputError, Variant
from graphlap.core.internal import (
    AnyProblem,
    Local,
    Objective,
    Pieces,
    StatedTerms,
    first_point,
    local_bound,
    shaped,
    stacked,
)
from graphlap.fast._local.newton import Newton
from graphlap.fast._method import Answer, Request, SolverMethod
from graphlap.fast._table import inner_answer, look_up

_MOST_STEPS = 1000  # under twenty are usual (benchmarks/nonconvex.py)
_MOST_FAILURES = 5  # tangent problems that cannot be solved. Each takes as long as hundreds of others.
_PATIENCE = 10  # steps in a row that gain nothing, as where the objective is flat
_START = 1e-3  # the bound of the convex solve that gives the start, and of the first step from there
_LOOSEST, _FINEST = 1e-2, 1e-13  # the bounds to which a tangent problem is solved at most and at least
_INNER = 1e-3  # that bound, as a share of the last step. Newton's step magnifies its error by 1 / (1 − ρ).
_LAST = 0.03  # the same as a share of the goal, which suits ρ up to 0.97. A finer one may be out of reach.
_FIRST_STRETCH = 8.0  # tangent steps that the first of Newton's may stand for. More could leave the basin.
_GROWTH = 4.0  # of that number after a success, and its fall after a failure
_NOISY = 1e-7  # a step below this that does not halve is rounding
_NOISE = 1e-13  # of the objective's parts, which are about 1 for each vertex
_NUDGES = 1e-3, 1e-2, 1e-4  # the lengths of the steps that are tried off a saddle, each both ways
_RUNAWAY = 1e10  # the growth of a diagonal entry at which the objective seems to have no lower limit
_MOST_STALLS = 2  # looks at the bound in a row that do not halve it


def solve(variant: Variant, request: Request) -> Answer:
    guess = None if request.start.guess is None else stacked(variant, request.start.guess)
    start, groups = first_point(variant, guess, lambda convex: _convex(convex, _START, None).laplacian)
    descent = _Descent(Pieces(variant, groups), request, start)
    found = descent.run()
    answer = shaped(variant, found.laplacians)
    return Answer(answer, descent.objective(found.laplacians), found.bound, multipliers=descent.multipliers)


def _convex(variant: Variant, tol: float, guess: Array | None) -> Answer:
    """The answer to a convex variant, with its graphs as a stack."""
    if variant.terms:
        answer = inner_answer(variant, tol, None if guess is None else shaped(variant, guess))
        return answer._replace(laplacian=stacked(variant, answer.laplacian))
    # Without terms the graphs are apart, and the plain methods are quicker.
    starts = [None] * len(variant.problems) if guess is None else guess
    each = (inner_answer(problem, tol, own) for problem, own in zip(variant.problems, starts, strict=True))
    stack, values, bounds, *_ = zip(*each, strict=True)
    return Answer(np.array(stack), variant.weights @ values, max(bounds))


class _Descent:
    """`stack` is the lowest feasible point so far, and the optimum of the tangent problem at `origin`."""

    def __init__(self, pieces: Pieces, request: Request, start: Array) -> None:
        self._pieces, self._request, self.objective = pieces, request, Objective(pieces)
        self._terms = [StatedTerms(piece) for piece in pieces.variants]
        self._origin = self._stack = start
        self._value = math.inf
        self.multipliers: dict[str, Array] = {}
        self._steps_left = min(request.max_iter, _MOST_STEPS)

    def run(self) -> Local:
        tol = self._request.tol
        # A caller's start may be a minimum already, and then a loose solve must not take it away from there.
        self._step_from(self._stack, _START if self._request.start.guess is None else _LAST * tol, math.inf)
        ceiling = _RUNAWAY * self._stack.diagonal(axis1=1, axis2=2)
        best, goal, stalls = Local(self._stack), tol / 4, 0
        while True:
            self._approach(goal, ceiling)
            found = local_bound(self._pieces, self._stack, self.multipliers, _INNER * tol)
            if found.bound == math.inf and self._leaves_saddle(found):
                best, stalls = Local(self._stack), 0
                continue
            stalls = 0 if found.bound < best.bound / 2 else stalls + 1
            best = found if found.bound <= best.bound else best
            if best.bound <= tol or stalls > _MOST_STALLS or goal < _FINEST or self._steps_left <= 0:
                return best
            goal *= float(np.clip(tol / found.bound / 4, _INNER, 1 / 4))

    def _approach(self, goal: float, ceiling: Array) -> None:
        """Take steps until Newton's, which is about the distance to the minimum, is within the goal."""
        stretch, before, newton = _FIRST_STRETCH, math.inf, None
        widest = math.sqrt(self._pieces.rank) / 2  # which changes the graph's overall scale by half
        mark, idle = self._value, 0
        while self._steps_left > 0 and idle < _PATIENCE:
            newton = newton or Newton(self._pieces, self._terms, self._origin, self._stack)
            radius = min(stretch * newton.next_length, widest) if stretch >= 1 else 0.0
            ahead, length = newton.step(radius)
            distance = max(length, newton.next_length)
            tol = min(max(_INNER * distance * min(distance, 1.0), _LAST * goal), _LOOSEST)
            # A plain tangent step cannot raise the objective, so it is kept whatever rounding says.
            has_fallen = self._step_from(ahead, tol, self._noise + tol**2 if length else math.inf)
            self._request.history.record("tangent", distance)
            self._steps_left -= 1
            mark, idle = (self._value, 0) if self._value < mark - self._noise else (mark, idle + 1)
            if not has_fallen and length:
                stretch = length / newton.next_length / _GROWTH
            elif not has_fallen or (self._stack.diagonal(axis1=1, axis2=2) > ceiling).any():
                self._steps_left = 0
            elif newton.next_length and not 0 < length < radius * (1 - _INNER):  # the radius cut it short
                stretch, newton = max(stretch * _GROWTH, 1.0), None
                if distance < _INNER * goal:
                    return
            elif distance**2 <= _INNER * goal or before / 2 < distance < _NOISY:
                return
            else:
                before, newton = distance, None

    @property
    def _noise(self) -> float:
        variant = self._pieces.variant
        return float(_NOISE * (abs(self._value) + variant.n * variant.weights.sum()))

    def _step_from(self, origin: Array, tol: float, rise: float) -> bool:
        """Solve the tangent problem at a point, and go there unless the objective would rise by more."""
        try:
            both = zip(self._pieces.tangents(origin), self._pieces.blocks(origin), strict=True)
            solved = [_convex(tangent, max(tol, _FINEST), block) for tangent, block in both]
        except InputError:
            if self._value == math.inf:
                raise
            return False  # the weights of the samples have become too uneven for doubles
        if any(each.error_bound > max(tol, _NOISY) for each in solved):
            self._steps_left -= _MOST_STEPS // _MOST_FAILURES
        stack = self._pieces.joined([each.laplacian for each in solved])
        if not (value := self.objective(stack)) < self._value + rise:
            return False
        self._origin, self._stack, self._value = origin, stack, value
        self.multipliers = self._pieces.joined_multipliers([each.multipliers or {} for each in solved])
        return True

    def _leaves_saddle(self, found: Local) -> bool:
        """Try short steps where the objective may curve down, and tell whether one gains."""
        if found.curvature is None or found.flattest is None or self._steps_left <= 0:
            return False
        return any(
            self._step_from(
                found.curvature.moved(sign * length * found.flattest), _INNER * length**2, -self._noise
            )
            for length, sign in product(_NUDGES, (1, -1))
        )


def _why_not(problem: AnyProblem) -> str | None:
    return "it solves only variants that are not convex" if problem.is_convex else None


def _advice() -> str:
    return (
        "The descent found no strict local minimum that floating point can bound so closely. The objective "
        "may be flat there, or have no lower limit, as Student's can on few or repeated samples. "
        f"Raise {option('tol')}, or try another warm start."
    )


METHOD = SolverMethod(solve, look_up("auto")[1].slowest_kernel, why_not=_why_not, advice=_advice)
