"""All that `certify` and `compare` must find out in a different way for each sort of problem."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arrays import Array, is_sparse
from graphlap.core import Problem, SmoothProblem, SparseProblem, Variant, objective
from graphlap.core.internal import (
    Graph,
    JudgedCosts,
    Survey,
    distances_between,
    kappa_of,
    spectral_distance,
    spectral_limits,
    units,
)
from graphlap.verify._certificate import kkt, measure, smooth, variant
from graphlap.verify._certificate.sparse import kkt as sparse_kkt
from graphlap.verify._certificate.sparse import measure as sparse_measure


class Evidence(NamedTuple):
    linear: kkt.Constraints
    analysis: kkt.Analysis | None  # None if the matrix is not definite
    indefinite: bool
    measurements: Iterator[measure.Measurement]  # ever costlier, and made only when they are asked for


class DenseExaminer:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def evidence(self, X: Array, tol: float, allowed: float, rigorous: bool) -> Evidence:
        """What is known of X before the verdict. `allowed` is the spectral tolerance."""
        problem = self._problem
        found = measure.measurements(problem, X, tol, allowed, rigorous)
        return Evidence(
            kkt.constraints(problem, X), kkt.analyse(problem, X), kkt.is_indefinite(problem, X), found
        )

    def objective(self, X: Array) -> float:
        """The objective of X, with a CGL taken as the graph that its off-diagonal entries state."""
        found = kkt.analyse(self._problem, X)
        return found.objective if found else math.inf

    def lower_bound(self, X: Array) -> float:
        """The lower bound on the optimal objective that the multipliers of X give."""
        found = kkt.analyse(self._problem, X)
        return found.lower_bound if found else -math.inf

    def spectral_distance(self, A: Array, B: Array) -> float:
        """The spectral distance from A to B, or an upper limit on it."""
        return spectral_distance(self._problem.kind, A, B)

    def edge_shares(self, weights: Array) -> Array:
        """|w|·κ. At the optimum that is w·r: 1 for a bridge, and small if other edges can replace it."""
        unit = units(self._problem)
        return np.abs(weights * np.outer(unit, unit) * kappa_of(self._problem))


class SparseExaminer:
    """The same methods as `DenseExaminer` has, for sparse matrices."""

    def __init__(self, problem: SparseProblem) -> None:
        self._problem = problem

    def evidence(self, X: Any, tol: float, allowed: float, rigorous: bool) -> Evidence:
        problem, graph = self._problem, self._graph(X).edges_only()
        survey = Survey.of(graph)
        found = sparse_measure.measurements(problem, X, graph, survey, tol, allowed)
        return Evidence(
            sparse_kkt.constraints(problem, X),
            None if survey is None else sparse_kkt.analyse(problem, survey),
            sparse_kkt.is_indefinite(problem, X),
            iter([sparse_measure.by_proof(problem, X, tol)]) if rigorous else found,
        )

    def objective(self, X: Any) -> float:
        graph = self._graph(X).edges_only()
        return graph.objective(graph.eliminated())

    def lower_bound(self, X: Any) -> float:
        return -math.inf  # the dual needs an n-by-n matrix, so the gap comes with a measurement instead

    def spectral_distance(self, A: Any, B: Any) -> float:
        if abs(A - B).max() == 0:
            return 0.0
        graph = self._graph(B)
        factor = graph.eliminated()
        return math.inf if factor is None else float(spectral_limits(A - B, graph, factor)[1])

    def edge_shares(self, weights: Any) -> Any:
        costs, shares = JudgedCosts(self._problem), off_diagonal(weights).tocoo()
        i, j = shares.coords
        shares.data *= costs.unit[i] * costs.unit[j] * costs.kappa(i, j)
        return abs(shares.tocsr())

    def _graph(self, X: Any) -> Graph:
        return Graph.stated(JudgedCosts(self._problem), X)


class VariantExaminer:
    """The evidence on a variant. The entries of one graph are examined by its plain problem."""

    def __init__(self, problem: Variant) -> None:
        self._variant = problem

    def evidence(self, X: Array, tol: float, allowed: float, rigorous: bool) -> Evidence:
        graphs = list(zip(self._variant.problems, self._variant._stacked(X), strict=True))
        is_definite = all(kkt.analyse(*graph) for graph in graphs)
        return Evidence(
            variant.constraints(self._variant, X),
            kkt.Analysis(math.nan, -math.inf, 0.0, {}, [])
            if is_definite
            else None,  # the measurement has these
            any(kkt.is_indefinite(*graph) for graph in graphs),
            variant.measurements(self._variant, X, rigorous),
        )

    def objective(self, X: Array) -> float:
        return objective(self._variant, X)


class SmoothExaminer:
    """The evidence on a smooth-signal problem, whose second distance is that of the vertices."""

    def __init__(self, problem: SmoothProblem) -> None:
        self._problem = problem

    def evidence(self, X: Any, tol: float, allowed: float, rigorous: bool) -> Evidence:
        problem, none = self._problem, kkt.Analysis(math.nan, -math.inf, 0.0, {}, [])
        return Evidence(
            smooth.constraints(problem, X), none, False, smooth.measurements(problem, X, rigorous)
        )

    def objective(self, X: Any) -> float:
        return objective(self._problem, X) if X.diagonal().any() else math.inf

    def spectral_distance(self, A: Any, B: Any) -> float:
        errors = np.maximum(abs(off_diagonal(A - B)).sum(axis=1), abs((A - B).diagonal()))
        scales = np.abs(B.diagonal()) if self._problem.model == "log" else 1.0
        return float(np.where(errors > 0, errors / scales, 0.0).max())

    def edge_shares(self, weights: Any) -> Any:
        """In the log model |w|·2z/a, which is about 1 for an outlier's only edge. In the other, just |w|."""
        from scipy.sparse import coo_array

        problem, shares = self._problem, abs(coo_array(off_diagonal(weights)))
        if problem.model == "log":
            shares.data *= 2 * problem._distances.at(*shares.coords) / problem.a
        return shares.tocsr() if is_sparse(weights) else shares.toarray()


def examiner_of(problem: Any) -> Any:
    if isinstance(problem, SmoothProblem):
        return SmoothExaminer(problem)
    if isinstance(problem, Variant):
        return VariantExaminer(problem)
    return DenseExaminer(problem) if isinstance(problem, Problem) else SparseExaminer(problem)


def worst_graph(problem: Any, X: Any, truth: Any) -> tuple[Any, Any, Any, str]:
    """The plain problem and the two matrices of the graph that differs most, and words that name it."""
    if not isinstance(problem, Variant):
        return problem, X, truth, ""
    ours, theirs = problem._stacked(X), problem._stacked(truth)
    t = int(np.argmax([max(distances_between(problem, [a], [b])) for a, b in zip(ours, theirs, strict=True)]))
    return problem.problems[t], ours[t], theirs[t], f" in graph {t}" * problem._is_stack


def off_diagonal(matrix: Any) -> Any:
    if not is_sparse(matrix):
        return np.where(np.eye(len(matrix), dtype=bool), 0.0, matrix)
    from scipy.sparse import tril, triu

    return (tril(matrix, -1) + triu(matrix, 1)).tocsr()
