"""All that `verify` does in its own way for a `Variant` that is not convex."""

import re
from collections.abc import Iterator

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core import Variant
from graphlap.core.internal import NoStart, component_count, local_distances, partition_of, pieces_of, stacked
from graphlap.verify._sorts.base import Fields
from graphlap.verify._sorts.evidence import Evidence, Optimum
from graphlap.verify._sorts.local import minima, mistakes
from graphlap.verify._sorts.local.evidence import evidence
from graphlap.verify._sorts.mistakes import Prediction
from graphlap.verify._sorts.variant.handler import VariantHandler

_RUNAWAY = 1e8  # a diagonal entry of Θ times that of K. The gate's hardest cases stay below this.


class LocalHandler(VariantHandler):
    file_versions = (9,)
    has_statistic = False

    def evidence(self, X: Array, tol: float, allowed: float, rigorous: bool) -> Evidence:
        return evidence(self.problem, X, tol, allowed)

    @property
    def definiteness(self) -> str | None:
        return "each component is connected" if component_count(self.problem) > 1 else super().definiteness

    def distances(self, A: Array, B: Array) -> tuple[float, float]:
        variant = self.problem
        truths = stacked(variant, B)
        return local_distances(variant, stacked(variant, A), truths, partition_of(variant, truths).groups)

    def optimum(self) -> Optimum:
        return minima.first_minimum(self.problem)

    def optimum_near(self, X: Array) -> Optimum:
        return minima.reached(self.problem, stacked(self.problem, X))

    def lowest_objective(self) -> float:
        return minima.lowest_objective(self.problem)

    def require_optimum(self) -> None:
        variant, (end, bound) = self.problem, self.optimum()
        if not bound < 1 and np.max(np.diagonal(end * variant.K, 0, -2, -1)) > _RUNAWAY:
            raise NoStart("The objective seems to have no lower limit: a descent goes on without an end.")

    @property
    def why_no_proof(self) -> str:
        return "that is not convex. certify bounds its distance to a local minimum, in floating point"

    def fields(self) -> Fields:
        return super().fields() | {"version": 9}

    def handed_over(self) -> Fields:
        return super().handed_over() | {"version": 8}

    def in_doubles(self) -> Variant:
        return self.problem if self.problem.X is not None else super().in_doubles()

    @property
    def matrix(self) -> None:
        """There is none to change, since a term may read the samples."""

    def predictions(self, X: Array, optimum: Array, scale: Array) -> Iterator[Prediction]:
        for found in super().predictions(X, optimum, scale):
            advice = found.mistake.advice.replace("the optimum", "local minima")
            advice = re.sub(r"with (MCP|SCAD|Log) times", r"with the strength of \1 times", advice)
            yield found._replace(mistake=found.mistake._replace(advice=advice))
        if pieces := pieces_of(self.problem, stack := stacked(self.problem, X)):
            yield from mistakes.predictions(pieces, stack)
