"""The variant that ties the smooth-signal models of some windows or groups together."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap.core import InputError, SmoothProblem, Variant, VariantSolution, objective
from graphlap.core.internal import of_table, smooth_parts
from graphlap.learn._joint.coupled import Coupled, require_held_out


class SmoothCoupled(Coupled):
    """Each part has its own a and b. Its objective is divided by its a, so that it has no units."""

    @cached_property
    def problems(self) -> list[Any]:
        prepared, found = self.prepared, []
        for t, rows in enumerate(self.parts.rows):
            data = prepared.rows.take(rows)
            if not data.kept:  # one row is enough, since nothing is centred
                worst = data.labels[np.isnan(data.values).sum(axis=0).argmax()]
                raise InputError(
                    f"The {self.parts.title(t)} has no row without a missing value, and column {worst!r} "
                    "lacks the most. Leave a column out, or use fewer and longer parts."
                )
            found.append(replace(prepared, rows=data).smooth_problem.to_dense())
        return found

    def _trained(self, rows: Indices) -> Indices:
        return super()._trained(rows[self.prepared.rows.complete[rows]])

    @cached_property
    def scales(self) -> Array:
        return np.ones(len(self.parts.rows))

    def notes(self) -> list[str]:
        return []

    def graphs(self, solution: VariantSolution) -> tuple[VariantSolution, ...]:
        return solution.graphs

    @cached_property
    def _plain(self) -> Variant:
        counts = self.samples / self.samples.mean()
        return Variant(self.problems, weights=counts / [problem.a for problem in self.problems])

    def held_out_loss(self, solution: VariantSolution) -> float:
        """The mean of the models' objectives, with the other rows' distances in place of the fitted ones."""
        losses, counts = [], []
        for t, (fitted, L) in enumerate(zip(smooth_parts(solution.problem), solution.laplacian, strict=True)):
            data = self.prepared.rows.take(np.setdiff1d(self.parts.rows[t], self.training.parts.rows[t]))
            if data.kept:
                # Each z is a sum over the rows.
                Z = of_table(SmoothProblem, data).Z * (self.training.samples[t] / data.kept)
                losses.append(objective(fitted.replace(Z=Z), L) / fitted.a)
                counts.append(data.kept)
        require_held_out(counts, "the coupling")
        return float(np.average(losses, weights=counts))
