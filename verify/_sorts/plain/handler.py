"""All that `verify` does in its own way for a `Problem`."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Indices, Matrix
from graphlap.core import Problem
from graphlap.core.internal import (
    ALL_KINDS,
    P,
    PlainProblem,
    allows_every_pair,
    cleaned,
    kappa_of,
    negative_penalty,
    rationals,
    relative_distance,
    spectral_distance,
    units,
)
from graphlap.verify._exact import MAX_EXACT_VERTICES
from graphlap.verify._instances.generators import BENCH_RATIO, MOST_SAMPLED, bench_covariance
from graphlap.verify._sorts.base import WARM_UP_SIZE, Fields, Handler, SeededCase, rounded_to, samples_field
from graphlap.verify._sorts.evidence import Evidence, Optimum
from graphlap.verify._sorts.mistakes import Prediction
from graphlap.verify._sorts.plain import kkt, measure, mistakes, proofs, signed, suite
from graphlap.verify._sorts.plain.cases import FEATURES, STRICT_FEATURES, restricted, with_samples
from graphlap.verify._sorts.plain.fields import exact_fields, file_fields, problem_from

_ROUGH = 0.5  # any finite bound shows that there is an optimum
_FINEST_TOL = 1e-11  # about the least that rounding lets a solve of a few hundred vertices certify


class PlainHandler(Handler[Problem]):
    file_versions = 1, 2, 7
    kinds = ALL_KINDS
    features = FEATURES | STRICT_FEATURES | signed.SIGNED_FEATURES
    promised_bound = proofs.PROMISED
    has_statistic = True

    def evidence(self, X: Array, tol: float, allowed: float, rigorous: bool) -> Evidence:
        problem = self.problem
        found = measure.measurements(problem, X, tol, allowed, rigorous)
        return Evidence(
            kkt.constraints(problem, X), kkt.analyse(problem, X), kkt.is_indefinite(problem, X), found
        )

    def objective(self, X: Array) -> float:
        found = kkt.analyse(self.problem, X)
        return found.objective if found else math.inf

    def lower_bound(self, X: Array) -> float:
        found = kkt.analyse(self.problem, X)
        return found.lower_bound if found else -math.inf

    def distances(self, A: Array, B: Array) -> tuple[float, float]:
        return relative_distance(A, B), spectral_distance(self.problem.kind, A, B)

    def edge_shares(self, weights: Array) -> Array:
        """|w|·κ, which at the optimum is w·r."""
        unit = units(self.problem)
        return np.abs(weights * np.outer(unit, unit) * kappa_of(self.problem))

    def optimum(self) -> Optimum:
        from graphlap.fast.internal import solve_quietly

        return Optimum(*cleaned(self.problem, solve_quietly(self.problem, _FINEST_TOL).laplacian))

    def require_optimum(self) -> None:
        from graphlap.fast.internal import solve_quietly

        if self.problem.kind == "signed":
            solve_quietly(self.problem, _ROUGH)

    @property
    def lacks_optimum(self) -> bool:
        """Without a penalty or a mask, a signed optimum would be the inverse of S, and that may not exist."""
        problem = self.problem
        is_free = not np.any(problem.alpha) and problem.kind == "signed" and allows_every_pair(problem.mask)
        if is_free and not np.any(negative_penalty(problem)) and problem.n <= MAX_EXACT_VERTICES:
            return super().lacks_optimum or (_is_singular(problem.S) and not exact_fields(problem))
        return super().lacks_optimum

    def proof_attempts(self, starts: "Sequence[Matrix | None]") -> Iterator[Fields]:
        return proofs.attempts(self.problem, starts[0])

    def fields(self) -> Fields:
        return file_fields(self.problem)

    @staticmethod
    def loaded(fields: Fields) -> Problem:
        exact = dict(fields["exact"]) if fields["version"] > 1 else {}
        return problem_from(fields, exact, fields.get("needs_optimum", True))

    @staticmethod
    def cases(kinds: Sequence[Any], sizes: list[int], seed: int, strict: bool) -> Iterator[SeededCase]:
        sources = (suite.default_cases, suite.strict_cases) if strict else (suite.default_cases,)
        laplacians = [kind for kind in kinds if kind != "signed"]
        yield from (case for source in sources for kind in laplacians for case in source(kind, sizes, seed))
        if "signed" in kinds:
            yield from signed.cases(sizes, seed, strict)

    @staticmethod
    def for_bench(
        kind: str, family: str, n: int, seed: int, alpha: float, penalize_diagonal: bool
    ) -> Problem:
        problem = Problem(bench_covariance(kind, family, n, seed), kind, alpha, penalize_diagonal)
        return with_samples(problem, BENCH_RATIO * n) if n <= MOST_SAMPLED else problem

    def warm_up(self) -> Problem:
        return warm_up_like(self.problem)

    def handed_over(self) -> Fields:
        problem = self.problem
        variables = {
            "S": problem.S,
            "K": problem.K,
            "mask": problem.mask,
            "n": problem.n,
            "alpha": problem.alpha,
            "penalize_diagonal": problem.penalize_diagonal,
            "version": 1,
            "kind": problem.kind,
        }
        if problem.kind == "signed":
            variables |= {"version": 6, "alpha_negative": negative_penalty(problem)}
        return variables

    def handed_samples(self) -> Fields:
        return samples_field(self.problem.X)

    def in_doubles(self, needs_optimum: bool = True) -> Problem:
        problem = self.problem
        if problem.kind == "signed":
            given = {name: getattr(problem, name) for name in ("S", "alpha", "alpha_negative")}
            return problem.replace(**given, needs_optimum=needs_optimum)
        return problem.replace(S=problem.K, alpha=0.0, needs_optimum=needs_optimum)

    def watched(self) -> Fields:
        problem = self.problem
        reported = {
            "labels": problem.labels,
            "samples": problem.samples,
            "dropped_rows": problem.dropped_rows,
        }
        # K comes last, since a change of S or alpha shows in it too.
        return (
            {name: value for name, value in self.handed_over().items() if name != "K"}
            | reported
            | {"K": problem.K}
        )

    def described(self) -> list[str]:
        return penalty_words(self.problem)

    def shown(self) -> dict[str, Any]:
        problem = self.problem
        return {
            "S": problem.S,
            "alpha": problem.alpha,
            "alpha_negative": problem.alpha_negative,
            "mask": None if allows_every_pair(problem.mask) else problem.mask,
        }

    @property
    def matrix(self) -> Array:
        return self.problem.S

    def with_matrix(self, matrix: Array) -> Problem:
        return self.problem.replace(S=matrix)

    def predictions(self, X: Array, optimum: Array, scale: Array) -> Iterator[Prediction]:
        return mistakes.predictions(self.problem, X, optimum, scale)

    def part(self, vertices: Indices) -> Problem:
        return restricted(self.problem, vertices)

    def simplifications(self) -> Iterator[Callable[[], Problem]]:
        problem = self.problem
        S, alpha = problem.S, problem.alpha
        if not allows_every_pair(problem.mask):
            yield partial(problem.replace, mask=None)
        if problem.alpha_negative is not None:  # the steps below would leave that in other units
            yield partial(problem.replace, alpha_negative=None)
            return
        yield from without_penalty(problem, alpha)
        unit = 10.0 ** round(math.log10(np.abs(S).max()))
        if not 0.1 <= unit <= 10:
            yield partial(problem.replace, S=S / unit, alpha=alpha / unit)
        for digits in (1, 2, 3):
            rounded_S, rounded_alpha = rounded_to(S, digits), rounded_to(alpha, digits)
            if np.array_equal(rounded_S, S) and np.array_equal(rounded_alpha, alpha):
                break
            yield partial(problem.replace, S=rounded_S, alpha=rounded_alpha)


def _is_singular(S: Array) -> bool:
    """Whether S is singular in exact arithmetic, which is tried only if it seems so in doubles."""
    from flint import fmpq_mat

    return bool(np.linalg.matrix_rank(S) < len(S) and fmpq_mat(rationals(S).tolist()).det() == 0)


def penalty_words(problem: PlainProblem) -> list[str]:
    named = {"alpha": problem.alpha, "alpha_negative": problem.alpha_negative}
    words = [
        f"{name}={'array' if np.ndim(value) else f'{value:g}'}"
        for name, value in named.items()
        if value is not None
    ]
    return [word for word in words if word != "alpha=0"] + ["diagonal penalised"] * problem.penalize_diagonal


def without_penalty(problem: P, alpha: Any) -> Iterator[Callable[[], P]]:
    """The simplification that drops the penalty `alpha`, if there is one."""
    if np.ndim(alpha) or alpha:
        yield partial(problem.replace, alpha=0.0, penalize_diagonal=False)


def warm_up_like(problem: PlainProblem) -> Problem:
    """A small problem of the same kind, which has a penalty if this one does."""
    alpha = 0.01 if np.ndim(problem.alpha) or problem.alpha else 0.0
    return PlainHandler.for_bench(problem.kind, "grid", WARM_UP_SIZE, 0, alpha, problem.penalize_diagonal)
