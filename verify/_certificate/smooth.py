"""The evidence on an answer to a smooth-signal problem: its constraints, and its error."""

import math
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from graphlap._support.arrays import entries
from graphlap.core import SmoothProblem, objective
from graphlap.core.internal import Bound, Weights, bound_of, distances_to, dual_error
from graphlap.verify._certificate.kkt import Condition, Constraints
from graphlap.verify._certificate.measure import Limits, Measurement
from graphlap.verify._certificate.sparse import kkt

_GOAL = 1e-13  # of the solve that answers are measured against, so that it goes on until rounding stops it
_known: WeakKeyDictionary[SmoothProblem, tuple[Any, Any, Bound]] = WeakKeyDictionary()


def optimum_of(problem: SmoothProblem) -> tuple[Weights, Bound]:
    """The most accurate solution that can be had. Its bound is computed afresh: the solver is not trusted."""
    from graphlap.fast.internal import solve_quietly

    if problem not in _known:
        graph = Weights.of(problem, solve_quietly(problem, _GOAL).laplacian)
        with np.errstate(all="ignore"):
            _known[problem] = (
                graph.keys,
                graph.w,
                bound_of(graph),
            )  # not the graph, which would keep its problem
    keys, w, bound = _known[problem]
    return Weights(problem, keys, w), bound


def constraints(problem: SmoothProblem, X: Any) -> Constraints:
    from scipy.sparse import csr_array

    as_cgl: Any = SimpleNamespace(
        kind="cgl", n=problem.n, labels=problem.labels, mask=problem._distances.mask
    )
    plain, d = kkt.constraints(as_cgl, csr_array(X)), X.diagonal()
    if problem.model == "l2":
        own = Condition("trace", "Σ d = n", min(abs(float(d.mean()) - 1), 1.0))
    else:
        own = Condition(
            "degrees", "d > 0", float(d.min() <= 0), (problem.labels[d.argmin()],) * int(d.min() <= 0)
        )
    return Constraints([*plain.conditions, own], [*plain.distances, 0.0], len(plain.conditions))


def measurements(problem: SmoothProblem, X: Any) -> Iterator[Measurement]:
    from scipy.sparse import csr_array

    (truth, bound), given = optimum_of(problem), csr_array(X)
    if not bound.both < 1:
        yield Measurement(Limits(), Limits())
        return
    frobenius, degrees = distances_to(given, truth)
    vertex, misplaced = Limits.around(degrees, bound.vertex), _misplaced(given, truth, bound)
    value = objective(problem, given)
    yield Measurement(
        Limits.around(frobenius, bound.frobenius),
        Limits(max(vertex.low, misplaced), max(vertex.high, misplaced)),
        problem._matrix("The optimum", truth.laplacian),
        bound.both,
        objective=value,
        gap=max(value - truth.objective, 0.0) + bound.gap if value < math.inf else value,
    )


def _misplaced(X: Any, truth: Weights, bound: Bound) -> float:
    """The most by which the edges of one vertex are certainly wrong in total, over its scale.

    An outlier may have the right degree and the wrong neighbour, and no other measure would show that.
    """
    D = (X - truth.laplacian).tocoo()
    i, j, errors = (part[D.row != D.col] for part in (D.row, D.col, np.abs(D.data)))
    high = truth.dual + dual_error(truth, bound.both)
    is_absent = (2 * truth.problem._distances.at(i, j) > high[i] + high[j]) & (
        entries(truth.laplacian, i, j) == 0
    )
    certain = np.maximum(errors - ~is_absent * bound.weight, 0.0)
    totals = np.maximum(*(np.bincount(end, certain, truth.problem.n) for end in (i, j)))
    return float((totals / truth.scales).max() * (1 - bound.vertex))
