"""The bound of docs/verdict.md, "The error bound", from sparse products."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from graphlap.core._algebra import CAREFUL_ROUNDING
from graphlap.core._sparse.judging.graph import Graph, symmetric_matrix, totals
from graphlap.core._sparse.judging.survey import Survey
from graphlap.core._types import EPS, Array, Flags

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_HUB = 10_000  # entries that one vertex may add to ΘΔ, beyond which its share is kept as a product
_NOTABLE = 0.01  # the share of e from which rounding may be what keeps it up


def nearby(plain: Survey | None, enough: float) -> Iterator[tuple[Survey, float]]:
    """A feasible graph, and then that without its specks if it has any, each with its e.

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


def _balanced(survey: Survey) -> Graph:
    """With w·r/κ for each weight. That undoes the rounding of a tree's weights, which e would magnify."""
    graph, edges = survey.graph, slice(len(survey.graph.w))
    loops = graph.own * survey.variances / graph.costs.diagonal if graph.costs.kind == "ddgl" else graph.own
    return Graph(graph.costs, graph.i, graph.j, graph.weights * (survey.r / survey.kappa)[edges], loops)


def is_floor(noise: float, e: float, enough: float) -> bool:
    """Whether rounding may be what keeps e above `enough`.

    `noise` is the allowance for it, times the largest Θ_ii C_ii, by which e can magnify an error in r.
    """
    return not e <= enough and not noise < _NOTABLE * min(e, 1.0)


def _without_specks(survey: Survey) -> Graph | None:
    """As for a dense matrix: a weight with w·r < (κ − r)/κ becomes zero."""
    graph, costs = survey.graph, survey.graph.costs
    r, kappa = survey.r[: len(graph.w)], survey.kappa[: len(graph.w)]
    specks, own = graph.w * r < (kappa - r) / kappa, graph.own
    if costs.kind == "ggl":
        own = own - graph.degrees(graph.w * specks) / costs.unit**2
    elif costs.kind == "ddgl":
        own = np.where(own * survey.variances < survey.ground_slack / costs.diagonal, 0.0, own)
    if not specks.any() and np.array_equal(own, graph.own):
        return None
    return Graph(costs, graph.i, graph.j, graph.weights * ~specks, own)


def local_error(survey: Survey) -> float:
    """e = ‖Θ^½ Δ Θ^½‖_F, where Θ is exactly optimal for K − Δ. The graph must be feasible."""
    if not survey.complete:
        return math.inf
    graph, kind, n = survey.graph, survey.graph.costs.kind, survey.graph.costs.n
    i, j, slack, used = survey.i, survey.j, survey.kappa - survey.r, survey.w != 0
    first, second, w = graph.links
    L = symmetric_matrix(first, second, -w, totals(first, w, graph.size) + totals(second, w, graph.size))
    bridges = _settled_bridges(survey)
    closed, to_ground = np.where((used | (slack < 0)) & ~bridges, slack, 0.0), survey.ground_slack
    if kind == "ddgl":
        to_ground = np.where((graph.loops > 0) | (to_ground < 0), to_ground, 0.0)
    pairs = i, j, closed
    if kind != "cgl":
        pairs = np.append(i, np.arange(n)), np.append(j, np.full(n, n)), np.append(closed, to_ground)
    # With the ground in it L sums to zero, and then a change of κ by D is one of K by −D/2.
    D = symmetric_matrix(*pairs, np.zeros(graph.size))
    e = _local_norm(L, D) / 2
    if survey.factor.is_careful:  # the trace's own terms cancel, and each slack is a little uncertain
        e += math.sqrt(EPS) * _local_norm(abs(L), abs(D)) + _uncertainty(survey, L.diagonal(), bridges)
    if kind == "ggl":  # it can also be judged entry by entry, and neither way is always the tighter
        between = (to_ground[i] + to_ground[j] - slack) / 2
        delta = symmetric_matrix(i, j, np.where(used | (between > 0), between, 0.0), to_ground)
        e = min(e, _local_norm(L[:n, :n], delta))
    return e + survey.rounding if e == e else math.inf


def _settled_bridges(survey: Survey) -> Flags:
    """The edges with w·r = 1 and r = κ, to a careful rounding. Closing their slacks moves no other edge."""
    off = np.maximum(np.abs(survey.w * survey.r - 1), np.abs(survey.kappa / survey.r - 1))
    return (off <= CAREFUL_ROUNDING) & survey.factor.is_careful


def _uncertainty(survey: Survey, degrees: Array, bridges: Flags) -> float:
    """What the rounding of careful slacks may add to e. Θ ⪯ 2 diag Θ, so that is ‖D^½ δ D^½‖_F at most."""
    i, j, r, graph = survey.i, survey.j, survey.r, survey.graph
    closed = ((survey.w != 0) | (r * (1 + 3 * CAREFUL_ROUNDING) > survey.kappa)) & ~bridges
    square = ((degrees[i] * r) * (degrees[j] * r))[closed].sum()
    if graph.costs.kind == "ddgl":
        r = survey.variances
        closed = (graph.loops > 0) | (survey.ground_slack < CAREFUL_ROUNDING * r)
        square += ((degrees[:-1] * r) * (degrees[-1] * r))[closed].sum()
    return CAREFUL_ROUNDING * (math.sqrt(2 * square) + 2 * math.sqrt(np.count_nonzero(bridges)))


def _local_norm(L: "csr_array", D: "csr_array") -> float:
    """√tr(LDLD). A hub would fill LD, so that is held as M + UV, with a column of U for each hub."""
    hub = np.diff(L.indptr).astype(float) * np.diff(D.indptr) > _HUB
    M, U, V = L[:, ~hub] @ D[~hub], L[:, hub], D[hub]
    among = V @ U
    return math.sqrt(abs((M * M.T).sum() + 2 * ((V @ M) * U.T).sum() + (among * among.T).sum()))
