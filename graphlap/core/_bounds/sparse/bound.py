"""The bound of docs/reference/verdict.md, "The error bound", from sparse products."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from graphlap._support.arrays import symmetric_matrix
from graphlap._support.cores import own_threads
from graphlap.core._bounds.distance import distance_via, relative_bound, relative_distance
from graphlap.core._bounds.sparse.costs import JudgedCosts
from graphlap.core._bounds.sparse.graph import JudgedGraph, totals
from graphlap.core._bounds.sparse.survey import Survey
from graphlap.core._inputs.sparse import compressed_as_given
from graphlap.core._model.algebra import CAREFUL_ROUNDING, ROUNDING
from graphlap.core._model.plain import PlainProblem

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_HUB = 10_000  # entries that one vertex may add to ΘΔ, beyond which its share is kept as a product
ENOUGH = 1e-7  # a tenth of the usual tol: `error_bound` takes careful resistances only to get below this
_NOTABLE = 0.01  # the share of e from which rounding may be what keeps it up


def objective(problem: PlainProblem, matrix: Any) -> float:
    with own_threads(), np.errstate(all="ignore"):
        graph = JudgedGraph.stated(
            JudgedCosts(problem), compressed_as_given("The matrix", matrix, problem.labels)
        )
        return graph.objective(graph.eliminated())


def error_bound(problem: PlainProblem, matrix: Any) -> float:
    given = compressed_as_given("The matrix", matrix, problem.labels)
    if not np.isfinite(given.data).all():
        return math.inf
    with own_threads(), np.errstate(all="ignore"):
        found = witnesses(Survey.of(JudgedGraph.stated(JudgedCosts(problem), given).projected()), ENOUGH)
        bounds = [
            distance_via(relative_distance(given, near.graph.matrix), relative_bound(e)) for near, e in found
        ]
    return min(bounds, default=math.inf)


def witnesses(plain: Survey | None, enough: float) -> Iterator[tuple[Survey, float]]:
    """The feasible graphs that a matrix can be measured against, each with its e: `plain`, then it tidied.

    Where rounding may be what keeps e above `enough`, the graph comes again, surveyed carefully.
    """
    if plain is None:
        return
    for survey, e in _ever_closer(plain, enough):
        yield survey, e
    tidy = _without_specks(survey)
    if tidy is not None and (tidied := Survey.of(tidy)):
        yield from _ever_closer(tidied, enough)


def _ever_closer(survey: Survey, enough: float) -> Iterator[tuple[Survey, float]]:
    e = local_error(survey)
    yield survey, e
    careful = survey if survey.factor.is_careful else None
    noise = survey.rounding * max((survey.graph.diagonal * survey.variances).max(), 1.0)
    if is_floor(noise, e, enough) and not careful and (careful := Survey.carefully(survey.graph)):
        yield careful, (e := local_error(careful))
    if careful and enough < e < math.inf and (balanced := Survey.carefully(_balanced(careful))):
        yield balanced, local_error(balanced)


def _balanced(survey: Survey) -> JudgedGraph:
    """The graph with each weight times r/κ. That undoes the rounding of a tree, which e would magnify."""
    graph, edges = survey.graph, slice(len(survey.graph.w))
    loops = graph.own * survey.variances / graph.costs.diagonal if graph.costs.kind == "ddgl" else graph.own
    return JudgedGraph(graph.costs, graph.i, graph.j, graph.weights * (survey.r / survey.kappa)[edges], loops)


def is_floor(noise: float, e: float, enough: float) -> bool:
    """Whether rounding may be what keeps e above `enough`.

    `noise` is the allowance for it, times the largest Θ_ii C_ii, by which e can magnify an error in r.
    """
    return not e <= enough and not noise < _NOTABLE * min(e, 1.0)


def _without_specks(survey: Survey) -> JudgedGraph | None:
    """The graph without the weights that have w·r < (κ − r)/κ, or None if there are none."""
    graph, costs = survey.graph, survey.graph.costs
    r, kappa = survey.r[: len(graph.w)], survey.kappa[: len(graph.w)]
    specks, own = graph.w * r < (kappa - r) / kappa, graph.own
    if costs.kind == "ggl":
        own = own - graph.degrees(graph.w * specks) / costs.unit**2
    elif costs.kind == "ddgl":
        own = np.where(own * survey.variances < survey.ground_slack / costs.diagonal, 0.0, own)
    if not specks.any() and np.array_equal(own, graph.own):
        return None
    return JudgedGraph(costs, graph.i, graph.j, graph.weights * ~specks, own)


def local_error(survey: Survey) -> float:
    """e = ‖Θ^½ Δ Θ^½‖_F, where Θ is exactly optimal for K − Δ. The graph must be feasible."""
    if not survey.complete:
        return math.inf
    graph, n = survey.graph, survey.graph.costs.n
    first, second, weights = graph.links
    degrees = totals(first, weights, graph.size) + totals(second, weights, graph.size)
    L = symmetric_matrix(first, second, -weights, degrees)
    i, j, w, r, kappa = _with_ground(survey)
    closed = (w != 0) | (r > kappa) | ((j == n) & (graph.costs.kind == "ggl"))
    careful = survey.factor.is_careful
    # A bridge has w·r = 1. If it also has r = κ, closing that last rounding moves no other edge.
    bridges = (np.maximum(np.abs(w * r - 1), np.abs(kappa / r - 1)) <= CAREFUL_ROUNDING) & careful
    rounding, share = survey.rounding, CAREFUL_ROUNDING if careful else ROUNDING
    if graph.costs.kind != "ggl":  # Θ ⪯ 2 diag Θ, so errors δ in the slacks add ‖D^½ δ D^½‖_F at most
        doubtful = (closed | (r * (1 + 3 * share) > kappa)) & ~bridges
        square = 2 * ((degrees[i] * r) * (degrees[j] * r))[doubtful].sum()
        rounding += share * (math.sqrt(square) + 2 * math.sqrt(np.count_nonzero(bridges)))
    # With the ground in it L sums to zero, and then a change of κ by D is one of K by −D/2.
    moves = np.where(closed & ~bridges, kappa - r, 0.0)
    e = _local_norm(L, symmetric_matrix(i, j, moves, np.zeros(graph.size))) / 2
    if graph.costs.kind == "ggl":  # it can also be judged entry by entry, and neither way is always tighter
        i, j, to_ground = survey.i, survey.j, survey.ground_slack
        between = (to_ground[i] + to_ground[j] - (survey.kappa - survey.r)) / 2
        delta = symmetric_matrix(i, j, np.where((survey.w != 0) | (between > 0), between, 0.0), to_ground)
        e = min(e, _local_norm(L[:n, :n], delta))
    return e + rounding if e == e and np.isfinite(r).all() else math.inf


def _with_ground(survey: Survey) -> tuple[np.ndarray, ...]:
    """The ends, w, r and κ of the survey's pairs, and then of the edges to the ground if there is one."""
    graph, costs = survey.graph, survey.graph.costs
    pairs = survey.i, survey.j, survey.w, survey.r, survey.kappa
    ends = np.arange(costs.n), np.full(costs.n, costs.n)
    loops = *ends, graph.loops, survey.variances, costs.diagonal / costs.unit**2
    return pairs if costs.kind == "cgl" else tuple(map(np.append, pairs, loops))


def _local_norm(L: "csr_array", D: "csr_array") -> float:
    """An upper bound on √tr(LDLD), which allows for the rounding that its cancelling terms leave."""
    square, terms = abs(_trace(L, D)), abs(L).sum(axis=1).max() ** 2 * (D.data @ D.data)
    if ROUNDING * terms > _NOTABLE * square:
        terms = _trace(abs(L), abs(D))
    return math.sqrt(square + ROUNDING * terms)


def _trace(L: "csr_array", D: "csr_array") -> float:
    """tr(LDLD). A hub would fill LD, so that is held as M + UV, with a column of U for each hub."""
    hub = np.diff(L.indptr).astype(float) * np.diff(D.indptr) > _HUB
    M = L[:, ~hub] @ D[~hub]
    U = L[:, hub]
    V = D[hub]
    among = V @ U
    return float((M * M.T).sum() + 2 * ((V @ M) * U.T).sum() + (among * among.T).sum())
