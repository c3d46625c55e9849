"""All that `verify` does in its own way for a `SparseProblem`."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from graphlap._support.arrays import Matrix, entry_table, is_sparse, symmetric_matrix, upper_pairs
from graphlap.core import SparseProblem, error_bound
from graphlap.core.internal import (
    Factored,
    JudgedCosts,
    JudgedGraph,
    Survey,
    relative_distance,
    spectral_limits,
    statistic_of,
)
from graphlap.verify._sorts.base import Fields, Handler
from graphlap.verify._sorts.evidence import Evidence, Optimum, off_diagonal
from graphlap.verify._sorts.plain import proofs
from graphlap.verify._sorts.plain.handler import PlainHandler, penalty_words, warm_up_like, without_penalty
from graphlap.verify._sorts.sparse import kkt, measure
from graphlap.verify._sorts.sparse.fields import fields_of_sparse, sparse_from

_FINEST_TOL = 1e-9  # the last digits of a large solve cost many steps, and rounding may deny them


class SparseHandler(Handler[SparseProblem]):
    file_versions = (5,)
    promised_bound = proofs.PROMISED

    def evidence(self, X: Any, tol: float, allowed: float, rigorous: bool) -> Evidence:
        problem, graph = self.problem, self._graph(X).edges_only()
        survey = Survey.of(graph)
        found = measure.measurements(problem, X, graph, survey, tol, allowed)
        return Evidence(
            kkt.constraints(problem, X),
            None if survey is None else kkt.analyse(problem, survey),
            kkt.is_indefinite(problem, X),
            iter([measure.against_proof(problem, X, tol)]) if rigorous else found,
        )

    def objective(self, X: Any) -> float:
        graph = self._graph(X).edges_only()
        return graph.objective(graph.eliminated())

    def distances(self, A: Any, B: Any) -> tuple[float, float]:
        if abs(A - B).max() == 0:
            return 0.0, 0.0
        graph = self._graph(B)
        factor = graph.eliminated()
        spectral = math.inf if factor is None else float(spectral_limits(A - B, graph, factor)[1])
        return relative_distance(A, B), spectral

    def edge_shares(self, weights: Any) -> Any:
        costs, shares = JudgedCosts(self.problem), off_diagonal(weights).tocoo()
        i, j = shares.coords
        shares.data *= costs.unit[i] * costs.unit[j] * costs.kappa(i, j)
        return abs(shares.tocsr())

    def _graph(self, X: Any) -> JudgedGraph:
        return JudgedGraph.stated(JudgedCosts(self.problem), X)

    def optimum(self) -> Optimum:
        from graphlap.fast.internal import solve_quietly

        L = solve_quietly(self.problem, _FINEST_TOL).laplacian
        return Optimum(L, error_bound(self.problem, L))

    def stated_in_proof(self) -> Fields:
        return PlainHandler(self.problem.to_dense()).saved()

    def proof_attempts(self, starts: "Sequence[Matrix | None]") -> Iterator[Fields]:
        return proofs.attempts(self.problem, starts[0])

    def fields(self) -> Fields:
        return {"version": 5} | fields_of_sparse(self.problem)

    @staticmethod
    def loaded(fields: Fields) -> SparseProblem:
        return sparse_from(fields)

    def warm_up(self) -> SparseProblem:
        problem, small = self.problem, warm_up_like(self.problem)
        arguments = (
            small.kind,
            small.alpha,
            small.penalize_diagonal,
            None if problem.mask is None else small.mask,
        )
        if not isinstance(statistic_of(problem), Factored):
            return SparseProblem(small.S, *arguments)
        points = np.random.default_rng(0).standard_normal((small.n, 2 * small.n))
        return SparseProblem.from_points(points + points.mean(axis=0), *arguments)

    def handed_over(self) -> Fields:
        problem = self.problem
        variables: Fields = {
            "version": 4,
            "kind": problem.kind,
            "n": problem.n,
            "K_diagonal": problem.K_diagonal,
        }
        variables["penalize_diagonal"] = problem.penalize_diagonal
        if is_sparse(problem.alpha):
            variables["alpha_entries"] = entry_table(problem.alpha)
        else:
            variables["alpha"] = problem.alpha
        if problem.mask is not None:
            i, j, _ = upper_pairs(problem.mask)
            costs = JudgedCosts(problem)
            kappa = [] if problem.kind == "ggl" else [costs.kappa(i, j) * costs.unit[i] * costs.unit[j]]
            variables["pairs"] = np.column_stack([i + 1, j + 1, problem.K_at(i, j), *kappa])
        if (factor := problem.factor) is not None:
            variables["factor"] = factor
        return variables

    def in_doubles(self) -> SparseProblem:
        problem = self.problem
        if problem.mask is None:
            arguments = problem.kind, problem.alpha, problem.penalize_diagonal
            return SparseProblem.from_points(problem.factor, *arguments, labels=problem.labels)
        i, j, _ = upper_pairs(problem.mask)
        K = symmetric_matrix(i, j, problem.K_at(i, j), problem.K_diagonal)
        return SparseProblem(K, problem.kind, mask=problem.mask, labels=problem.labels)

    def described(self) -> list[str]:
        return penalty_words(self.problem)

    def simplifications(self) -> Iterator[Callable[[], SparseProblem]]:
        return without_penalty(self.problem, self.problem.alpha)
