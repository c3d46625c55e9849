"""What is found out about a matrix before the verdict, for a dense problem or a sparse one."""

from collections.abc import Iterator
from typing import NamedTuple

from graphlap._support.arrays import Matrix
from graphlap.core import Problem
from graphlap.core.internal import AnyProblem, Graph, JudgedCosts, Survey
from graphlap.verify._certificate import kkt, measure
from graphlap.verify._certificate.sparse import kkt as sparse_kkt
from graphlap.verify._certificate.sparse import measure as sparse_measure


class Evidence(NamedTuple):
    linear: kkt.Constraints
    analysis: kkt.Analysis | None  # None if the matrix is not definite
    indefinite: bool
    measurements: Iterator[measure.Measurement]  # ever costlier, and made only when they are asked for


def gathered(problem: AnyProblem, X: Matrix, tol: float, allowed: float, rigorous: bool) -> Evidence:
    """`allowed` is the spectral tolerance."""
    if isinstance(problem, Problem):
        return Evidence(
            kkt.constraints(problem, X),
            kkt.analyse(problem, X),
            kkt.is_indefinite(problem, X),
            measure.measurements(problem, X, tol, allowed, rigorous),
        )
    graph = Graph.stated(JudgedCosts(problem), X).edges_only()
    survey = Survey.of(graph)
    found = sparse_measure.measurements(problem, X, graph, survey, tol, allowed)
    return Evidence(
        sparse_kkt.constraints(problem, X),
        None if survey is None else sparse_kkt.analyse(problem, survey),
        sparse_kkt.is_indefinite(problem, X),
        iter([sparse_measure.by_proof(problem, X, tol)]) if rigorous else found,
    )
