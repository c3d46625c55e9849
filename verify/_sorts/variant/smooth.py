"""All that `verify` does in its own way for a `Variant` of smooth-signal models."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

from graphlap._support.arrays import Array
from graphlap.core import Variant, objective
from graphlap.core.internal import Witness, allows_every_pair, smooth_parts, stacked
from graphlap.verify._sorts.base import Fields
from graphlap.verify._sorts.evidence import NOT_ANALYSED, Evidence
from graphlap.verify._sorts.mistakes import FACTORS, Mistake, Prediction
from graphlap.verify._sorts.smooth.evidence import constraints
from graphlap.verify._sorts.smooth.handler import SmoothHandler
from graphlap.verify._sorts.variant import evidence
from graphlap.verify._sorts.variant.fields import fields_of_variant, variant_from
from graphlap.verify._sorts.variant.handler import VariantHandler


class SmoothVariantHandler(VariantHandler):
    file_versions = (10,)
    second_distance = "vertex"
    has_statistic = False
    _conventions = "Sums run over i < j, a square in a term has a half before it, and the model has 2 zᵀw."

    def evidence(self, X: Array, tol: float, allowed: float, rigorous: bool) -> Evidence:
        linear = evidence.constraints(self.problem, X, constraints)
        return Evidence(linear, NOT_ANALYSED, False, evidence.measurements(self, X, rigorous))

    @property
    def definiteness(self) -> None:
        return None

    def objective(self, X: Array) -> float:
        has_edges = stacked(self.problem, X).diagonal(axis1=1, axis2=2).any(axis=1).all()
        return objective(self.problem, X) if has_edges else math.inf

    def _of_graph(self, t: int) -> SmoothHandler:
        return SmoothHandler(smooth_parts(self.problem)[t])

    def _proof_fields(self, near: Witness) -> Fields:
        from graphlap.verify._proof.smooth import exact_distances, smooth_fields

        Z = list(map(exact_distances, smooth_parts(self.problem)))
        return smooth_fields(near.graphs.terms, Z, near.graphs.w, near)

    def fields(self) -> Fields:
        graphs = [SmoothHandler(problem).fields() for problem in smooth_parts(self.problem)]
        return {"version": 10} | fields_of_variant(self.problem, graphs)

    @staticmethod
    def loaded(fields: Fields) -> Variant:
        return variant_from(fields, SmoothHandler.loaded)

    def handed_over(self) -> Fields:
        variant = self.problem
        own: Fields = {"version": 9, "Z": variant.Z}
        for name in "ab":
            if len(set(each := [getattr(problem, name) for problem in variant.problems])) > 1:
                own[name] = each
        return self._of_graph(0).handed_over() | own | self._handed_terms()

    def in_doubles(self) -> Variant:
        return self.problem

    @property
    def matrix(self) -> None:
        return None

    def predictions(self, X: Array, optimum: Array, scale: Array) -> Iterator[Prediction]:
        yield from super().predictions(X, optimum, scale)
        variant = self.problem
        for name, factor in product("Zab" if str(variant.kind) == "log" else "Za", FACTORS):
            parts = [each.replace(**{name: factor * getattr(each, name)}) for each in smooth_parts(variant)]
            other = Variant(parts if variant.is_stack else parts[0], *variant.terms, weights=variant.weights)
            advice = f"They are the optimum with {name} times {factor:g}. {self._conventions}"
            yield Prediction(
                Mistake("term off by a factor", advice), factor, SmoothVariantHandler(other).optimum().matrix
            )

    def simplifications(self) -> Iterator[Callable[[], Variant]]:
        if not allows_every_pair(self.problem.mask):
            yield partial(self.problem.replace, mask=None)
