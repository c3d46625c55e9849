"""Solving a smooth-signal problem: Newton's steps on near pairs, with a look at all the others in between."""

import math

import numpy as np

from graphlap._support import memory
from graphlap._support.arrays import EPS, Array, Indices
from graphlap._support.caller import option
from graphlap.core import InputError, SmoothProblem, Solution
from graphlap.core.internal import Weights, bound_of, distinct
from graphlap.fast._history import History
from graphlap.fast._smooth.newton import Dual

_MARGIN = 1e-3  # the residual that usually certifies, as a share of tol
_ROUGH = 1e-2  # the residual of a stage that only gives the next its start
_SOFT = 30.0  # the ratio of z to the weights' share of a slack, up to which Newton's steps go straight there
_STAGE = 10.0  # the factor by which a harder problem is approached
_PATIENCE = 40  # steps without halving the residual, after which they have stalled
_NEARLY = 0.02  # of u: a pair this near to wanting weight enters too, so that it need not later
_MOST_ROUNDS = 60
_BYTES = 400  # at the peak, for each pair in play


def solve_smooth(
    problem: SmoothProblem, tol: float, max_iter: int, history: History, guess: Array | None
) -> Solution:
    distances, a, b, is_log = problem._distances, problem.a, problem._square, problem.model == "log"
    near = distances.nearest()
    keys = distinct(distances.keys(np.arange(problem.n)[:, None], near.j, near.z < np.inf))

    def descend(dual: Dual, goal: float) -> Dual:
        mark, waited = math.inf, 0
        while dual.residual > goal and waited < _PATIENCE and len(history.iterations) < max_iter:
            dual.step()
            history.record("newton", dual.residual)
            # So near the end, a step that gains nothing has met the rounding.
            cost = _PATIENCE // 2 if dual.residual < 1e-11 else 1
            mark, waited = (dual.residual, 0) if dual.residual < mark / 2 else (mark, waited + cost)
        return dual

    warm = None if guess is None else Weights.of(problem, guess)
    if warm and len(warm.w) and warm.scales.all() and bound_of(warm).both < 1:
        u, keys = warm.dual, distinct(np.append(keys, warm.keys))
    else:
        least = np.maximum(near.z[:, 0], 0.0)
        typical = float(np.quantile(least[least < np.inf], 0.9 if is_log else 0.5))
        # Where the distances dwarf a and b the problem is nearly linear, so a larger b comes first.
        stages = (
            max(math.ceil(math.log(typical / a * typical / b / _SOFT or 1.0, _STAGE)), 0) if is_log else 0
        )
        u = least + np.sqrt(least**2 + a * b * _STAGE**stages) if is_log else np.full(problem.n, typical + a)
        for stage in range(stages, 0, -1):
            u = descend(Dual(problem, keys, u, a, b * _STAGE**stage), _ROUGH).u

    goal, best, dual = _MARGIN * tol, None, Dual(problem, keys, u, a, b)
    for _ in range(_MOST_ROUNDS):
        w = descend(dual, goal).weights
        graph = _graph(problem, keys, w)
        wanted = graph.near_edges(dual.u)[0]
        is_spent = len(history.iterations) >= max_iter
        if len(distinct(np.append(keys, wanted))) > len(keys) and not is_spent:
            keys = distinct(np.append(keys, graph.near_edges(dual.u + _NEARLY * np.abs(dual.u))[0]))
            keys = distinct(np.append(keys, wanted))
            _require_room(len(keys))
            dual = Dual(problem, keys, dual.u, a, b)
            continue
        best = graph, bound_of(graph).both
        if best[1] <= tol or goal <= EPS or is_spent:
            break
        goal = EPS
    graph, bound = best or (graph, math.inf)
    laplacian = graph.laplacian if problem._is_sparse else graph.laplacian.toarray()
    return Solution(problem, laplacian, graph.objective, bound, tol, "newton", tuple(history.iterations))


def _graph(problem: SmoothProblem, keys: Indices, w: Array) -> Weights:
    scale = problem.n / 2 / w.sum() if problem.model == "l2" else 1.0
    return Weights(problem, keys[w > 0], scale * w[w > 0])


def _require_room(pairs: int) -> None:
    if pairs * _BYTES > memory.memory_limit():
        raise InputError(
            f"This graph needs over {pairs:,} pairs, which do not fit in memory. Lower a and b, or "
            f"{option('edges_per_vertex')}, and leave out points that are repeated very often."
        )
