"""Newton steps: which edges take part, the direction, and how far to go along it."""

import math

import numpy as np

from graphlap._support.arrays import Array, Flags
from graphlap.fast._factor.dense_point import DensePoint
from graphlap.fast._factor.graph import Graph, strongest
from graphlap.fast._newton.hessian import Hessian
from graphlap.fast._progress import Progress

# Giving up. Sooner is quicker on hopeless problems, and later certifies more of them (campaign.py).
_MOST_STEPS = 300
_PATIENCE = 4  # steps that improve neither the objective nor the bound
_GAIN = 0.9  # a bound has improved once it is below this share of the best
_MOST_HALVINGS = 40
_ARMIJO = 1e-4  # the share of the promised decrease that a step must deliver; the textbook value

# The direction. More care costs products, and less costs steps (speed.py hard).
_ROUGHEST = 0.1  # the relative accuracy of a system, far from the optimum
_BEYOND_GOAL = 0.1  # near it, a system is solved only to take e this far below the goal
_MOST_PIVOTS = 25
_CLIPPED_ENOUGH = 0.8  # a clipped step is taken if it keeps this share of what the model promised
_EDGES_PER_NEWCOMER = 4  # a vertex admits one violated pair, and one more for every so many edges


def newton(point: DensePoint, progress: Progress, stiff: bool = False) -> None:
    """Step from `point` until it is certified, or rounding stops all progress. `stiff` is as in `Hessian`."""
    progress.offer(point)
    idle, lowest = 0, math.inf
    for _ in range(_MOST_STEPS):
        if progress.finished or idle >= _PATIENCE:
            return
        edges = _working_set(point)
        r = point.resistances(edges.i, edges.j)
        hessian = Hessian(edges, r, point.curvature(edges), stiff)
        step = _step(point, edges, r, hessian, progress.goal)
        if step is None:
            return
        moved, change = step
        progress.record("newton", change, moved)
        if progress.finished:
            return
        gained = moved.least_error < _GAIN * lowest or moved.objective < point.objective - point.noise
        idle = 0 if gained else idle + 1
        lowest = min(lowest, moved.least_error)
        point, stiff = moved, hessian.stiff


def _step(
    point: DensePoint, edges: Graph, r: Array, hessian: Hessian, goal: float
) -> tuple[DensePoint, float] | None:
    network, w = point.network, edges.w
    # Each weight stays on its side of zero. One that is at zero takes the side to which it is pulled.
    sides = np.ones(len(w))
    if network.dense_floor is not None:
        sides[np.where(w == 0, r < network.dense_floor[edges.i, edges.j], w < 0)] = -1.0
    sides *= network.kinked(edges)
    gradient = network.kappa_for(edges, sides) - r
    moving = (sides == 0) | (sides * (w * r**2 - gradient) > 0)  # the others look like dropping out
    size = float(np.linalg.norm(gradient[moving] / r[moving]))
    if not size < math.inf:
        return None
    accuracy = min(_ROUGHEST, max(size, _BEYOND_GOAL * goal / point.error))
    direction = _pivoted(hessian, w, gradient, sides, moving, accuracy)
    if direction is None:  # Bertsekas's direction, which always descends along the projected arc
        direction = np.where(moving, hessian.solve(moving, -gradient, accuracy), -w)
    return _backtrack(point, edges, direction, gradient, sides)


def _pivoted(
    hessian: Hessian, w: Array, gradient: Array, sides: Array, moving: Flags, accuracy: float
) -> Array | None:
    """A step that keeps each weight on its side and lowers the quadratic model, by block pivoting.

    Edges can nearly stand in for one another. Clipping a free step then ruins it, so it is solved again
    with the clipped edges held at zero.
    """
    step = np.zeros_like(w)
    for _ in range(_MOST_PIVOTS):
        step[~moving] = -w[~moving]
        step += hessian.solve(moving, -gradient - hessian.times(step), accuracy)
        crossed = sides * (w + step) < 0
        if moving.all() and not crossed.any():
            return step
        slope = gradient + hessian.times(step)
        promised = float((gradient + slope) @ step)  # twice the model's value
        if crossed.any():
            step[crossed] = -w[crossed]
            if (2 * gradient + hessian.times(step)) @ step < _CLIPPED_ENOUGH * min(promised, 0.0):
                return step
            moving = moving & ~crossed
            continue
        if promised < 0:
            return step
        wanted = ~moving & (sides * slope < 0)
        if not wanted.any():
            break
        moving = moving | wanted
    return None


def _working_set(point: DensePoint) -> Graph:
    """The edges in use, then each vertex's most violated pairs: admitting them all makes short steps."""
    N, used = point.network.N, point.graph
    i, j = point.violated
    new = np.isin(i * N + j, used.i * N + used.j, assume_unique=True, invert=True)
    i, j = i[new], j[new]
    room = 1 + np.bincount(np.append(used.i, used.j), minlength=N) // _EDGES_PER_NEWCOMER
    r = point.resistances(i, j)
    excess = r / point.network.kappa_at(i, j)
    if (floor := point.network.dense_floor) is not None:  # a negated vertex is at 4 − r
        excess = np.maximum(excess, (4 - r) / (4 - floor[i, j]))
    chosen = strongest(i, j, excess, room)
    return used.plus(Graph(i[chosen], j[chosen], np.zeros(len(chosen))))


def _backtrack(
    point: DensePoint, edges: Graph, direction: Array, gradient: Array, sides: Array
) -> tuple[DensePoint, float] | None:
    kappa = point.network.kappa_for(edges, sides)
    for halvings in range(_MOST_HALVINGS):
        w = edges.w + direction / 2**halvings
        w[sides * w < 0] = 0.0
        moved = point.moved_to(Graph(edges.i, edges.j, w).where((sides == 0) | (w != 0)))
        promised = min(float(gradient @ (w - edges.w)), 0.0)
        if moved.objective <= point.objective + _ARMIJO * promised + point.noise:
            return moved, float(np.linalg.norm((w - edges.w) * kappa)) / math.sqrt(point.network.n)
    return None
