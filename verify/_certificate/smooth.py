"""The evidence on an answer to a smooth-signal problem: its constraints, and its error."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace
from typing import Any

import numpy as np

from graphlap._support.arrays import EPS, Array, entries
from graphlap.core import SmoothProblem, objective
from graphlap.core.internal import Bound, Weights, distances_to, dual_error
from graphlap.verify import checker
from graphlap.verify._certificate import optimum
from graphlap.verify._certificate.kkt import Condition, Constraints
from graphlap.verify._certificate.measure import Limits, Measurement, by_proof
from graphlap.verify._certificate.prove import is_provable, rounded_up
from graphlap.verify._certificate.sparse import kkt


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


def measurements(problem: SmoothProblem, X: Any, rigorous: bool) -> Iterator[Measurement]:
    known = Measurement(Limits(), Limits())
    if not rigorous:
        yield (known := _in_doubles(problem, X))
    if is_provable(problem):
        found = by_proof(problem, X, _limits)
        yield found if found.rigorous else replace(known, why_not=found.why_not)


def _limits(graph: checker.Graph, t: Fraction, X: Array) -> list[Limits]:
    found = checker.distances(graph, t, [[*map(Fraction, row)] for row in X.tolist()])
    return [
        Limits(math.nextafter(rounded_up(low) * (1 - 2 * EPS), 0.0), rounded_up(high)) for low, high in found
    ]


def _in_doubles(problem: SmoothProblem, X: Any) -> Measurement:
    from scipy.sparse import csr_array

    (truth, bound), given = optimum.of_smooth(problem), csr_array(X)
    if not bound.both < 1:
        return Measurement(Limits(), Limits())
    frobenius, degrees = distances_to(given, truth)
    vertex, misplaced = Limits.around(degrees, bound.vertex), _misplaced(given, truth, bound)
    value = objective(problem, given)
    return Measurement(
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
