"""The evidence on an answer to a smooth-signal problem: its constraints, and its error."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from graphlap._support.arrays import EPS, Array, Indices, entries
from graphlap.core import SmoothProblem, objective
from graphlap.core.internal import Bound, Weights, bound_of, distances_of, distances_to, dual_error
from graphlap.verify import checker
from graphlap.verify._sorts.base import Handler
from graphlap.verify._sorts.evidence import Condition, Constraints, Limits, Measurement
from graphlap.verify._sorts.proofs import by_proof, is_provable, rounded_up
from graphlap.verify._sorts.sparse import kkt

_GOAL = 1e-13  # so that the solve goes on until rounding stops it
_best: WeakKeyDictionary[SmoothProblem, tuple[Indices, Array, Bound]] = WeakKeyDictionary()


def best_graph(problem: SmoothProblem) -> tuple[Weights, Bound]:
    """The most accurate answer in doubles, with a bound that is computed afresh."""
    from graphlap.fast.internal import solve_quietly

    if problem not in _best:
        graph = Weights.of(problem, solve_quietly(problem, _GOAL).laplacian)
        with np.errstate(all="ignore"):  # the graph itself would keep its problem alive
            _best[problem] = graph.keys, graph.w, bound_of(graph)
    keys, w, bound = _best[problem]
    return Weights(problem, keys, w), bound


def constraints(problem: SmoothProblem, X: Any) -> Constraints:
    from scipy.sparse import csr_array

    plain = kkt.constraints(kkt.Structure("cgl", problem.labels, distances_of(problem).mask), csr_array(X))
    d = X.diagonal()
    if problem.model == "l2":
        own = Condition("trace", "Σ d = n", min(abs(float(d.mean()) - 1), 1.0))
    else:
        own = Condition(
            "degrees", "d > 0", float(d.min() <= 0), (problem.labels[d.argmin()],) * int(d.min() <= 0)
        )
    return Constraints([*plain.conditions, own], [*plain.distances, 0.0], len(plain.conditions))


def measurements(handler: Handler[SmoothProblem], X: Any, rigorous: bool) -> Iterator[Measurement]:
    known = Measurement(Limits(), Limits())
    if not rigorous:
        yield (known := _in_doubles(handler.problem, X))
    if is_provable(handler):
        found = by_proof(handler, X, limits_of_model)
        yield found if found.rigorous else replace(known, why_not=found.why_not)


def limits_of_model(graph: checker.Graph, t: Fraction, X: Array) -> list[Limits]:
    found = checker.distances(graph, t, [[*map(Fraction, row)] for row in X.tolist()])
    return [
        Limits(math.nextafter(rounded_up(low) * (1 - 2 * EPS), 0.0), rounded_up(high)) for low, high in found
    ]


def _in_doubles(problem: SmoothProblem, X: Any) -> Measurement:
    from scipy.sparse import csr_array

    truth, bound = best_graph(problem)
    given = csr_array(X)
    if not bound.both < 1:
        return Measurement(Limits(), Limits())
    frobenius, degrees = distances_to(given, truth)
    vertex, misplaced = Limits.around(degrees, bound.vertex), _misplaced(given, truth, bound)
    value = objective(problem, given)
    return Measurement(
        Limits.around(frobenius, bound.frobenius),
        Limits(max(vertex.low, misplaced), max(vertex.high, misplaced)),
        problem.as_answer(truth.laplacian, "The optimum"),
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
    is_absent = (2 * distances_of(truth.problem).at(i, j) > high[i] + high[j]) & (
        entries(truth.laplacian, i, j) == 0
    )
    certain = np.maximum(errors - ~is_absent * bound.weight, 0.0)
    totals = np.maximum(*(np.bincount(end, certain, truth.problem.n) for end in (i, j)))
    return float((totals / truth.scales).max() * (1 - bound.vertex))
