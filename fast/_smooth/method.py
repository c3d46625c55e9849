"""Solving a smooth-signal problem: Newton's steps on near pairs, with a look at all the others in between."""

import math

import numpy as np

from graphlap._support import memory
from graphlap._support.arrays import EPS, Array, Indices
from graphlap._support.caller import option
from graphlap.core import InputError, SmoothProblem
from graphlap.core.internal import AnyProblem, Distances, Weights, bound_of, distances_of, distinct, square_of
from graphlap.fast._method import Answer, Request, SolverMethod
from graphlap.fast._smooth.newton import Dual

_MARGIN = 1e-3  # the residual that usually certifies, as a share of tol
_ROUGH = 1e-2  # the residual of a stage that only gives the next its start
# Where z²/ab is large the log model is nearly linear, and Newton's steps find one edge at a time. So that
# ratio is held to each of these in turn. The last changes no z by more than its rounding does.
_HARDNESS = 1e2, 3e3, 1e5, 3e6, 1e8, 1e10, 1e12, 1e14
_PATIENCE = 40  # steps without halving the residual, after which they have stalled
_NOISY = 1e-11  # the residual below which a step that gains nothing has met the rounding
_NEARLY = 0.02  # of u: a pair this near to wanting weight enters too, so that it need not later
_MOST_ROUNDS = 60
_BYTES = 400  # at the peak, for each pair in play
_ALWAYS_FITS = 1000  # vertices, all of whose pairs take 200 MB
_SURELY = 0.1  # of a: the rule for a vertex alone is rough, so a count of edges to come keeps well below it
_PROBES = 32  # crowded vertices that are compared with all the others


def solve(problem: SmoothProblem, request: Request) -> Answer:
    tol, max_iter, history, guess = request.tol, request.max_iter, request.history, request.start.guess
    distances, is_log = distances_of(problem), problem.model == "log"
    a, b = problem.a, square_of(problem)
    near = distances.nearest()
    if problem.n > _ALWAYS_FITS:
        _require_room(_crowded_pairs(distances, problem.model, math.sqrt(a) * math.sqrt(b) if is_log else a))
    keys = distinct(distances.keys(np.arange(problem.n)[:, None], near.j, near.z < np.inf))

    def descend(dual: Dual, hardness: float, goal: float) -> None:
        dual.soften(hardness)
        mark, waited = math.inf, 0
        while dual.residual > goal and waited < _PATIENCE and len(history.iterations) < max_iter:
            dual.step()
            history.record("newton", dual.residual)
            cost = _PATIENCE // 2 if dual.residual < _NOISY else 1
            mark, waited = (dual.residual, 0) if dual.residual < mark / 2 else (mark, waited + cost)

    least = np.maximum(near.z[:, 0], 0.0)
    warm = None if guess is None else Weights.of(problem, guess)
    if warm and bound_of(warm).both < 1:
        u, keys, stages = warm.dual, distinct(np.append(keys, warm.keys)), []
    elif is_log:
        u = least + np.sqrt(least**2 + np.maximum(a * b, least**2 / _HARDNESS[0]))
        stages = [hardness for hardness in _HARDNESS[:-1] if hardness < least.max() / a * least.max() / b]
    else:
        u, stages = np.full(problem.n, np.median(least[least < np.inf]) + a), []

    goal = _MARGIN * tol
    best = None
    dual = Dual(problem, keys, u)
    for _ in range(_MOST_ROUNDS):
        descend(dual, *((stages[0], _ROUGH) if stages else (_HARDNESS[-1], goal)))
        graph, is_spent = _graph(problem, keys, dual.weights), len(history.iterations) >= max_iter
        wanted = distinct(np.append(keys, graph.near_edges(dual.u)[0]))
        if len(wanted) > len(keys) and not is_spent:
            keys = distinct(np.append(wanted, graph.near_edges(dual.u + _NEARLY * np.abs(dual.u))[0]))
            _require_room(len(keys))
            dual = Dual(problem, keys, dual.u)
        elif stages and not is_spent:
            stages.pop(0)
        else:
            best = graph, bound_of(graph).both
            if best[1] <= tol or goal <= EPS or is_spent:
                break
            goal = EPS
    graph, bound = best or (graph, math.inf)
    laplacian = graph.laplacian if problem.is_sparse else graph.laplacian.toarray()
    return Answer(laplacian, graph.objective, bound)


def _graph(problem: SmoothProblem, keys: Indices, w: Array) -> Weights:
    if problem.model == "l2" and not w.any():  # rounding hid every weight, yet the answer must be feasible
        w = np.ones(len(keys))
    scale = problem.n / 2 / w.sum() if problem.model == "l2" else 1.0
    return Weights(problem, keys[w > 0], scale * w[w > 0])


def _require_room(pairs: int) -> None:
    if pairs * _BYTES > memory.memory_limit():
        raise InputError(
            f"This graph needs over {pairs:,} pairs, which do not fit in memory. Lower a and b, or "
            f"{option('edges_per_vertex')}, and leave out points that are repeated very often."
        )


def _crowded_pairs(distances: Distances, model: str, a: float) -> int:
    """A low estimate of the edges among points that nearly coincide. The log model's `a` is √(ab) here."""

    def joined(z: Array) -> Array:
        """Count the ascending distances in each row that would be edges if the vertex were alone."""
        excess = np.maximum(z * np.arange(1, z.shape[1] + 1) - z.cumsum(axis=1), 0.0)
        needed = excess / 2 if model == "l2" else np.sqrt(z) * np.sqrt(excess)
        return np.asarray(np.sum(needed < _SURELY * a, axis=1))

    if distances.mask is not None:
        return 0
    z, every = np.maximum(distances.nearest().z, 0.0), np.arange(distances.n)
    crowded = np.flatnonzero(joined(z) == z.shape[1])
    probes = crowded[:: 1 + len(crowded) // _PROBES]
    counts = [joined(np.sort(distances.at(np.full(distances.n, v), every))[None, 1:]) for v in probes]
    return int(len(crowded) * np.mean(counts) / 2) if counts else 0


def _why_not(problem: AnyProblem) -> str | None:
    return None if isinstance(problem, SmoothProblem) else "it solves only smooth-signal models"


METHOD = SolverMethod(solve, None, why_not=_why_not, reports_as="newton")
