"""From a floating-point answer to one that is proved, by Newton steps on its weights."""

import math
from collections.abc import Callable

import numpy as np
from flint import arb

from graphlap._support.arrays import EPS, Array, Flags
from graphlap.verify._proof.balls import BallProblem, Balls, Candidate, balls, midpoints
from graphlap.verify._proof.curvature import InBalls, NewtonSystem, TooStiff, in_doubles

FAINTEST = 1e-24  # edges weaker than this, on their vertices' scale, are not promised all their digits

_SPARE_BITS = 48
_MOST_STEPS = 200  # a start that is far off takes a few dozen damped steps
_MOST_PIVOTS = 1000
_FULL_STEP = 0.25  # up to this Newton decrement a whole step converges quadratically
_NEARLY_TIED = 10  # times the gradient: unused pairs with less slack may enter in this step
_MOST_SLACK = 1e-3  # ... but far from the optimum only pairs with less than this share of r
_WORTH_RAISING = 0.1  # the fall of the objective for which a start's diagonal is raised further
_SPECK = 1e-12  # of the gradient: a weight that a step in doubles cannot tell from zero


def bits_for(statement: BallProblem, start: Array, goal: float) -> int:
    """A working precision at which the bound can fall below `goal`.

    The condition number is at most about n times the spread of κ. Forming C loses it once, the slack
    once more, and the bound magnifies the slack by its square. A signed graph's κ does not limit it, but the
    diagonal of a `start` near the optimum shows it.
    """
    kappa = statement.kappa.tolist() or [arb(1)]
    spread = float((max(kappa) / min(kappa) * statement.N).log()) / math.log(2)
    if statement.problem.kind == "signed":
        spread += math.log2(max(float(start.diagonal() @ statement.problem.K_diagonal), 1.0))
    return math.ceil(-math.log2(goal * FAINTEST) + 4 * spread) + _SPARE_BITS


def refined(statement: BallProblem, start: Array, wanted: Callable[[Candidate], float]) -> Candidate:
    """Step from the Laplacian `start` until the bound is at most `wanted`, or no step helps."""
    point = _definite_near(statement, start)
    moving, stiff, previous = point.used | statement.free, False, math.inf
    for _ in range(_MOST_STEPS):
        gradient = np.abs((point.slack / point.r)[point.closed].astype(float)).max(initial=0.0)
        if gradient <= wanted(point) and point.bound <= wanted(point):  # the bound is never the smaller
            break
        try:
            moved, moving, decrement = _step(point, moving, gradient, InBalls if stiff else in_doubles)
            helped = moved.definite and (
                decrement > _FULL_STEP or not previous / 2 < decrement < previous * 2
            )
        except TooStiff:
            helped = False
        if helped:
            point, previous = moved, decrement
        elif stiff:
            break
        else:
            moving, stiff, previous = point.used | statement.free, True, math.inf
    return point


def _definite_near(statement: BallProblem, start: Array) -> Candidate:
    """The weights of `start`. Rounding may have left them singular, so the diagonal is raised if need be."""
    n, i, j = statement.problem.n, statement.i, statement.j
    L = balls(start) / statement.scale
    w = np.full(len(i), arb(0))
    w[j < n] = -L[i[j < n], j[j < n]]
    loops = L.sum(axis=1)[i[j == n]]
    if statement.problem.kind == "ddgl":  # a row sum of rounding size is a zero stored in the diagonal
        loops[loops < 4 * EPS * L.diagonal()] = arb(0)
    best: tuple[float, Candidate] | None = None
    for share in (0.0, *np.geomspace(EPS, 1, 9)):
        w[j == n] = loops + share * L.diagonal()[i[j == n]]
        point = Candidate(statement, midpoints(w))
        if not point.definite:
            continue
        if point.bound < math.inf:
            return point
        # From a matrix that only its rounding makes definite, Newton's steps would crawl.
        value = float(point.objective(point.theta))
        if best is not None and not value < best[0] - _WORTH_RAISING:
            break
        best = value, point
    if best is None:
        raise ArithmeticError("No definite matrix is near the floating-point answer.")
    return best[1]


def _step(
    point: Candidate, moving: Flags, size: float, curvature: Callable[..., NewtonSystem]
) -> tuple[Candidate, Flags, float]:
    """The next point, the pairs that the model's minimum uses, and the Newton decrement.

    The step is in units of size / r, so that doubles resolve it however near the optimum is.
    """
    statement = point.statement
    near = point.sides * (point.slack / point.r).astype(float) < min(_NEARLY_TIED * size, _MOST_SLACK)
    pairs = np.flatnonzero(point.closed | near)
    H, unit = curvature(point, pairs), arb(size or FAINTEST) / point.r[pairs]
    gradient = H.numbers(point.slack[pairs] / point.r[pairs] / arb(size or FAINTEST))
    floor, sides = H.numbers(-point.w[pairs] / unit), (point.sides * ~statement.free)[pairs]
    x, inside = _minimum(H, gradient, floor, sides, moving[pairs])

    decrement = size * math.sqrt(max(float(x @ H.times(x)), 0.0))
    goal = point.w[pairs] + balls(x) * unit
    goal[~inside | ((sides != 0) & (sides * (x - floor).astype(float) < _SPECK))] = arb(0)
    w = point.w.copy()
    w[pairs] = goal if decrement <= _FULL_STEP else w[pairs] + (goal - w[pairs]) / (1 + decrement)
    moving = np.zeros_like(moving)
    moving[pairs] = inside
    return Candidate(statement, midpoints(w)), moving, decrement


def _minimum(H: NewtonSystem, g: Balls, floor: Balls, sides: Array, inside: Flags) -> tuple[Balls, Flags]:
    """Minimise gᵀx + ½ xᵀHx over sides · (x − floor) ≥ 0. Also gives the entries that are off the floor.

    Entries leave in blocks for as long as that lowers the value, and then one at a time, by Lawson and
    Hanson's rule, which always does.
    """
    best, careful = None, False
    x = floor
    for _ in range(_MOST_PIVOTS):
        target = np.where(inside, 0 * g, floor)
        if inside.any():
            target[inside] = H.solve(inside, -(g + H.times(target))[inside])
        short = inside & (sides * (target - floor).astype(float) < 0)
        if short.any():
            if careful:
                shares = (x - floor)[short] / (x - target)[short]
                first = shares.astype(float) <= shares.astype(float).min()
                x = x + shares[first][0] * (target - x)
                short[short] = first
            inside = inside & ~short
            continue
        slope = g + H.times(target)
        value = (g + slope) @ target
        if best is None or float(value - best[0]) < 0:
            best = value, target, inside, sides * slope.astype(float)
        elif careful:  # only rounding is left
            break
        else:
            careful = True
        _, x, inside, slopes = best
        entering = ~inside & (slopes < -H.noise)
        if not entering.any():
            break
        inside = inside | _most_wanted(entering, slopes, int(inside.sum()))
    if best is None:
        raise TooStiff
    return best[1], best[2]


def _most_wanted(entering: Flags, slopes: Array, count: int) -> Flags:
    """The steepest of `entering`, at most half as many as are in use: most of the rest would leave again."""
    steepest = np.argsort(np.where(entering, slopes, np.inf))[: count // 2 + 1]
    chosen = np.zeros_like(entering)
    chosen[steepest] = entering[steepest]
    return chosen
