"""All that `verify` does in its own way for a `SmoothProblem`, from distances or from points."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Matrix, as_array, is_sparse, upper_pairs
from graphlap._support.display import json_ready
from graphlap.core import InputError, SmoothProblem, Variant, objective
from graphlap.core.internal import (
    MODELS,
    Factored,
    StatedTerms,
    allows_every_pair,
    distances,
    distances_of,
    given_distances,
    relative_distance,
    with_drawn_samples,
)
from graphlap.verify._instances.generators import MOST_SAMPLED, bench_covariance
from graphlap.verify._sorts.base import WARM_UP_SIZE, Fields, Handler, SeededCase, rounded_to, samples_field
from graphlap.verify._sorts.evidence import NOT_ANALYSED, Evidence, Optimum, off_diagonal
from graphlap.verify._sorts.fields import (
    as_drawn,
    doubles,
    drawn_field,
    labels_field,
    mask_from,
    pairs_field,
    parsed,
    table_field,
    written,
)
from graphlap.verify._sorts.mistakes import Prediction
from graphlap.verify._sorts.proofs import LOST
from graphlap.verify._sorts.smooth import evidence, mistakes
from graphlap.verify._sorts.smooth.cases import SMOOTH_FEATURES, smooth_cases

_EDGES = 4  # for each vertex in the bench, as in the true grids


class SmoothHandler(Handler[SmoothProblem]):
    file_versions = 4, 6  # with Z, and with points
    kinds = MODELS
    features = SMOOTH_FEATURES
    second_distance = "vertex"

    def evidence(self, X: Any, tol: float, allowed: float, rigorous: bool) -> Evidence:
        found = evidence.measurements(self, X, rigorous)
        return Evidence(evidence.constraints(self.problem, X), NOT_ANALYSED, False, found)

    @property
    def definiteness(self) -> None:
        return None

    def objective(self, X: Any) -> float:
        return objective(self.problem, X) if X.diagonal().any() else math.inf

    def distances(self, A: Any, B: Any) -> tuple[float, float]:
        errors = np.maximum(abs(off_diagonal(A - B)).sum(axis=1), abs((A - B).diagonal()))
        scales = np.abs(B.diagonal()) if self.problem.model == "log" else 1.0
        return relative_distance(A, B), float(np.where(errors > 0, errors / scales, 0.0).max())

    def edge_shares(self, weights: Any) -> Any:
        """In the log model |w|·2z/a, which is about 1 for an outlier's only edge. In the other, just |w|."""
        from scipy.sparse import coo_array

        problem, shares = self.problem, abs(coo_array(off_diagonal(weights)))
        if problem.model == "log":
            shares.data *= 2 * distances_of(problem).at(*shares.coords) / problem.a
        return shares.tocsr() if is_sparse(weights) else shares.toarray()

    def optimum(self) -> Optimum:
        graph, bound = evidence.best_graph(self.problem)
        return Optimum(self.problem.as_answer(graph.laplacian, "The optimum"), bound.frobenius)

    @cached_property
    def _exact_distances(self) -> np.ndarray:
        from graphlap.verify._proof.smooth import exact_distances

        return exact_distances(self.problem)

    def stated_in_proof(self) -> Fields:
        from graphlap.verify._proof.fields import text

        rounded = SmoothHandler(self.problem.to_dense()).saved()
        return rounded | {"Z": np.frompyfunc(text, 1, 1)(self._exact_distances).tolist()}

    def proof_attempts(self, starts: "Sequence[Matrix | None]") -> Iterator[Fields]:
        from graphlap.verify._proof.smooth import smooth_fields

        terms = StatedTerms(Variant(self.problem))
        for start in starts:
            with suppress(*LOST):
                near = as_array(self.optimum().matrix if start is None else start)
                w = np.maximum(-near[None, terms.pairs.i, terms.pairs.j], 0.0)
                # Without terms, the checker finds the l2 model's multiplier by itself.
                yield smooth_fields(terms, [self._exact_distances], w) | {"multipliers": []}

    def fields(self) -> Fields:
        problem, source = self.problem, given_distances(self.problem)
        own: Fields = {"a": problem.a, "b": problem.b, "labels": json_ready(problem.labels)}
        if isinstance(source, Factored):
            pairs = {"pairs": pairs_field(distances_of(problem).mask)}
            return {"version": 6, "model": problem.model} | table_field(source) | own | pairs
        mask = None if allows_every_pair(problem.mask) else problem.mask.astype(int).tolist()
        return (
            {"version": 4, "model": problem.model, "Z": written(source)}
            | own
            | {"mask": mask}
            | drawn_field(problem)
        )

    @staticmethod
    def loaded(fields: Fields) -> SmoothProblem:
        a, b = doubles([fields["a"], fields["b"]])
        labels = labels_field(fields)
        if fields["version"] == 4:
            Z = parsed(fields["Z"])
            return as_drawn(SmoothProblem(Z, fields["model"], a, b, fields["mask"], labels=labels), fields)
        mask = mask_from(fields, len(labels))
        return SmoothProblem.from_points(parsed(fields["points"]), fields["model"], a, b, mask, labels=labels)

    @staticmethod
    def cases(kinds: Sequence[str], sizes: list[int], seed: int, strict: bool) -> Iterator[SeededCase]:
        return (case for model in kinds for case in smooth_cases(model, sizes, seed))

    @staticmethod
    def for_bench(
        kind: str, family: str, n: int, seed: int, alpha: float, penalize_diagonal: bool
    ) -> SmoothProblem:
        if alpha or penalize_diagonal:
            raise InputError(f"The {kind} model has no alpha.")
        # Z is scaled so that a and b are 1, as published codes expect.
        Z = distances(bench_covariance("cgl", family, n, seed))
        problem = SmoothProblem(Z / SmoothProblem(Z, kind, edges_per_vertex=_EDGES).a, kind)
        return with_drawn_samples(problem, 2 * n * (n <= MOST_SAMPLED))

    def warm_up(self) -> SmoothProblem:
        problem = self.problem
        if not problem.is_sparse:
            return self.for_bench(problem.model, "grid", WARM_UP_SIZE, 0, 0.0, False)
        points = np.random.default_rng(0).standard_normal((WARM_UP_SIZE, 2))
        # One pair is left out, since a mask that forbids nothing counts as none.
        mask = None if problem.mask is None else np.add.outer(*[np.arange(WARM_UP_SIZE)] * 2) != 1
        return SmoothProblem.from_points(points, problem.model, mask=mask)

    def handed_over(self) -> Fields:
        problem = self.problem
        shared: Fields = {"a": problem.a, "b": problem.b, "n": problem.n, "kind": problem.model}
        if not problem.is_sparse:
            return {"version": 3, "Z": problem.Z, "mask": problem.mask} | shared
        variables: Fields = {"version": 5, "points": problem.points} | shared
        if problem.mask is not None:
            i, j, _ = upper_pairs(problem.mask)
            variables["pairs"] = np.column_stack([i + 1, j + 1, distances_of(problem).at(i, j)])
        return variables

    def handed_samples(self) -> Fields:
        return {} if self.problem.is_sparse else samples_field(self.problem.X)

    def in_doubles(self) -> SmoothProblem:
        problem = self.problem
        if (points := problem.points) is None:
            return problem
        return SmoothProblem.from_points(
            points, problem.model, problem.a, problem.b, problem.mask, labels=problem.labels
        )

    def described(self) -> list[str]:
        return [f"a={self.problem.a:g}"] + [f"b={self.problem.b:g}"] * (self.problem.model == "log")

    def shown(self) -> dict[str, Any]:
        return {
            "Z": self.problem.Z,
            "mask": None if allows_every_pair(self.problem.mask) else self.problem.mask,
        }

    @property
    def matrix(self) -> Array | None:
        return None if self.problem.is_sparse else self.problem.Z

    def with_matrix(self, matrix: Array) -> SmoothProblem:
        return self.problem.replace(Z=matrix)

    def predictions(self, X: Array, optimum: Array, scale: Array) -> Iterator[Prediction]:
        return mistakes.predictions(self.problem, X, optimum)

    def simplifications(self) -> Iterator[Callable[[], SmoothProblem]]:
        problem = self.problem
        if problem.is_sparse:  # a solver that takes points must go on getting points
            return
        if not allows_every_pair(problem.mask):
            yield partial(problem.replace, mask=None)
        if not np.array_equal(Z := rounded_to(problem.Z, 3), problem.Z):
            yield partial(problem.replace, Z=Z)
