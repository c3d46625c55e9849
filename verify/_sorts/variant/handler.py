"""All that `verify` does in its own way for a `Variant`."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, ClassVar

import numpy as np

from graphlap._support.arrays import Array, Matrix, as_array
from graphlap._support.words import counted
from graphlap.core import Variant, objective
from graphlap.core.internal import (
    StatedTerms,
    Witness,
    allows_every_pair,
    best_witness,
    distances_between,
    negative_penalty,
    shaped,
    stacked,
    term_names,
    traits_of,
)
from graphlap.verify._sorts.base import WARM_UP_SIZE, Fields, Handler, samples_field
from graphlap.verify._sorts.evidence import NOT_ANALYSED, Evidence, Optimum
from graphlap.verify._sorts.mistakes import FACTORS, MASK, PRUNED, Mistake, Prediction
from graphlap.verify._sorts.plain import kkt
from graphlap.verify._sorts.plain.handler import PlainHandler, without_penalty
from graphlap.verify._sorts.proofs import LOST
from graphlap.verify._sorts.variant import evidence, optimum
from graphlap.verify._sorts.variant.fields import fields_of_variant, plain_fields, variant_from

WEIGHTS = Mistake("weights ignored", "They are the optimum with every graph counted once.")


class VariantHandler(Handler[Variant]):
    file_versions: ClassVar[tuple[int, ...]] = 3, 8
    has_statistic = True
    _conventions = "Sums run over i < j, a square has a half before it, and log det has none."

    def evidence(self, X: Array, tol: float, allowed: float, rigorous: bool) -> Evidence:
        graphs = list(zip(self.problem.problems, stacked(self.problem, X), strict=True))
        is_definite = all(kkt.analyse(*graph) for graph in graphs)
        return Evidence(
            evidence.constraints(self.problem, X),
            NOT_ANALYSED if is_definite else None,
            any(kkt.is_indefinite(*graph) for graph in graphs),
            evidence.measurements(self, X, rigorous),
        )

    def objective(self, X: Array) -> float:
        return objective(self.problem, X)

    def distances(self, A: Array, B: Array) -> tuple[float, float]:
        return distances_between(self.problem, stacked(self.problem, A), stacked(self.problem, B))

    def _of_graph(self, t: int) -> Handler[Any]:
        return PlainHandler(self.problem.problems[t])

    @property
    def _first(self) -> PlainHandler:
        return PlainHandler(self.problem.problems[0])

    def edge_shares(self, weights: Array) -> Array:
        return self._of_graph(0).edge_shares(weights)

    def worst_graph(self, X: Array, truth: Array) -> tuple[Handler[Any], Array, Array, str]:
        """The entries of one graph are examined by its plain problem, which need have no optimum alone."""
        variant = self.problem
        ours, theirs = stacked(variant, X), stacked(variant, truth)
        t = int(np.argmax([max(self.distances(*pair)) for pair in zip(ours, theirs, strict=True)]))
        return self._of_graph(t), ours[t], theirs[t], f" in graph {t}" * variant.is_stack

    def optimum(self) -> Optimum:
        found = optimum.of_variant(self.problem)
        return Optimum(shaped(self.problem, found.laplacians), found.bound)

    def require_optimum(self) -> None:
        if self.problem.why_no_bound or self.problem.kind == "signed":
            self.optimum()

    def proof_attempts(self, starts: "Sequence[Matrix | None]") -> Iterator[Fields]:
        terms = StatedTerms(self.problem)
        for start in starts:
            if start is None:
                near, _, of_rows = optimum.of_variant(self.problem)
            else:
                near, of_rows = stacked(self.problem, as_array(start)), None
            if witness := best_witness(terms, near, of_rows, self.promised_bound):
                with suppress(*LOST):
                    yield self._proof_fields(witness)

    def _proof_fields(self, near: Witness) -> Fields:
        from graphlap.verify._proof import variant

        return variant.variant_fields(near)

    @property
    def is_storable(self) -> bool:
        # A user's subclass of one of our terms is code too, even if it overrides no method.
        classes = {type(term) for term in self.problem.terms}
        return all(c.__module__.startswith("graphlap.terms") and c.__name__ != "Convex" for c in classes)

    def fields(self) -> Fields:
        return {"version": 8 if self.problem.kind == "signed" else 3} | fields_of_variant(
            self.problem, plain_fields(self.problem)
        )

    @staticmethod
    def loaded(fields: Fields) -> Variant:
        return variant_from(fields)

    def warm_up(self) -> Variant:
        with suppress(ValueError):  # its constraints may need all the vertices
            return self.problem.among(np.arange(min(self.problem.n, WARM_UP_SIZE)))
        return self.problem

    def handed_over(self) -> Fields:
        variant, first = self.problem, self._first.problem
        variables = self._first.handed_over() | {"version": 2, "S": variant.S, "K": variant.K}
        if not all(np.array_equal(other.alpha, first.alpha) for other in variant.problems):
            variables["alpha"] = [np.broadcast_to(other.alpha, first.shape) for other in variant.problems]
        if variant.kind == "signed":
            each = [np.broadcast_to(negative_penalty(other), first.shape) for other in variant.problems]
            is_shared = all(np.array_equal(other, each[0]) for other in each)
            variables |= {"version": 7} | ({} if is_shared else {"alpha_negative": each})
        return variables | self._handed_terms()

    def _handed_terms(self) -> Fields:
        variant = self.problem
        variables: Fields = {"graphs": len(variant.problems), "weights": variant.weights}
        names = [name.replace(" ", "") for name in term_names(variant.terms)]
        for name, term in zip(names, variant.terms, strict=True):
            variables |= {f"{name}_{key}": value for key, value in traits_of(term).parameters().items()}
        return variables | {"terms": " ".join(names)}

    def handed_samples(self) -> Fields:
        if (X := self.problem.X) is None:
            return {}
        tables = X if isinstance(X, list) else [X]
        # A term may need the samples, and then they go however many they are.
        found = samples_field(np.vstack(tables)) if self.problem.is_convex else {"X": np.vstack(tables)}
        return found and found | {"samples": list(map(len, tables))}

    def in_doubles(self) -> Variant:
        variant = self.problem
        parts = [PlainHandler(part).in_doubles(needs_optimum=False) for part in variant.problems]
        return Variant(parts if variant.is_stack else parts[0], *variant.terms, weights=variant.weights)

    def described(self) -> list[str]:
        variant = self.problem
        own = (word for t in range(len(variant.problems)) for word in self._of_graph(t).described())
        graphs = [counted(len(variant.problems), "graph")] * variant.is_stack
        graphs += ["weighted"] * bool(np.any(np.asarray(variant.weights) != 1))
        return [*graphs, *dict.fromkeys(own), *map(repr, variant.terms)]

    def shown(self) -> dict[str, Any]:
        return self._of_graph(0).shown()

    @property
    def matrix(self) -> Array | None:
        return self._first.matrix

    def with_matrix(self, matrix: Array) -> Variant:
        return self.problem.replace(S=matrix)

    def predictions(self, X: Array, optimum: Array, scale: Array) -> Iterator[Prediction]:
        problem = self.problem
        terms, graphs = problem.terms, len(problem.problems)
        for k, term in enumerate(terms):
            name = type(term).__name__
            before, after = terms[:k], terms[k + 1 :]
            yield Prediction(
                Mistake("term ignored", f"They are the optimum without {name}."),
                0.0,
                {"terms": before + after},
            )
            for factor in dict.fromkeys((*FACTORS, graphs, 1 / graphs)):
                if factor != 1 and (other := traits_of(term).scaled(factor)):
                    advice = f"They are the optimum with {name} times {factor:.3g}. {self._conventions}"
                    yield Prediction(
                        Mistake("term off by a factor", advice), factor, {"terms": (*before, other, *after)}
                    )
        if np.ptp(problem.weights):
            yield Prediction(WEIGHTS, 0.0, {"weights": None})
        if not allows_every_pair(problem.mask):
            yield Prediction(MASK, 0.0, {"mask": None})
        pairs = np.broadcast_to(~np.eye(problem.n, dtype=bool), X.shape)
        if X[pairs].any():  # too many mistakes could explain an answer without edges
            yield Prediction(PRUNED, 0.0, optimum * (X != 0), pairs)

    def misses_evenly(self, X: Array) -> bool:
        return evidence.misses_evenly(self.problem, stacked(self.problem, X))

    def simplifications(self) -> Iterator[Callable[[], Variant]]:
        """The terms are in the units of this S, so it is neither scaled nor rounded."""
        if not allows_every_pair(self.problem.mask):
            yield partial(self.problem.replace, mask=None)
        yield from without_penalty(self.problem, self._first.problem.alpha)
