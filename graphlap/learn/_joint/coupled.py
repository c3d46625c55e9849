"""The variant that ties the graphs of some windows or groups together (docs/several.md)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from graphlap._support.arrays import Array
from graphlap._support.words import listed
from graphlap.core import InputError, Problem, UnboundedError, Variant
from graphlap.core.internal import deferring_existence
from graphlap.learn._data.estimate import Estimate, estimate
from graphlap.learn._data.prepared import Prepared
from graphlap.learn._data.terms import terms_of
from graphlap.learn._joint.parts import Parts

_HELD_OUT = 4  # one row in this many, at the end of each part


@dataclass(frozen=True)
class Coupled:
    """Some rows of each part."""

    prepared: Prepared
    parts: Parts

    @cached_property
    def _estimated(self) -> list[tuple[Estimate, Any]]:
        """Each part's statistic, and its problem, which need have no optimum by itself."""
        options, found = self.prepared.options, []
        alpha = options.alpha if options.penalty == "l1" else 0.0
        for t, rows in enumerate(self.parts.rows):
            try:
                if len(rows) < 2:
                    raise InputError(f"It has {len(rows)} of the 2 rows that are needed.")
                own = self.prepared.take(rows)
                estimated = estimate(own)
            except InputError as error:
                raise InputError(f"The {self.parts.title(t)} cannot be used. {error}") from None
            with deferring_existence():
                found.append((estimated, own.problem(estimated.S, alpha)))
        return found

    @property
    def samples(self) -> Array:
        return np.array([problem.samples for _, problem in self._estimated], float)

    @cached_property
    def _plain(self) -> Variant:
        """The problems under a coupling of any strength, which settles whether there is an optimum."""
        from graphlap.terms import Spread

        problems: list[Problem] = [problem for _, problem in self._estimated]
        further = terms_of(self.prepared.options, problems[0].labels)
        try:
            return Variant(problems, Spread(1.0), *further, weights=self.samples / self.samples.mean())
        except UnboundedError as error:
            raise self._unbounded(error) from None

    def _unbounded(self, error: UnboundedError) -> UnboundedError:
        t, columns = vars(error).get("graph", 0), listed(error.columns)
        fault = (
            f"columns {columns} repeat each other"
            if len(error.columns) > 1
            else f"column {columns} is constant"
        )
        advice = "Leave a column out, or use fewer and longer parts."
        return UnboundedError(
            f"No optimum exists: in the {self.parts.title(t)}, {fault}. {advice}", error.columns
        )

    @property
    def costs(self) -> Array:
        """κ̄, the pooled cost of a unit of weight on each pair. A weight times that has no units."""
        costs, ends = np.zeros(self._plain.mask.shape), self._plain._ends
        costs[ends] = self._plain._costs
        return costs + costs.T

    def variant(self, coupling: float) -> Variant:
        from graphlap.terms import Fused, Spread

        term = Fused(coupling * self.costs) if self.parts.are_windows else Spread(coupling * self.costs**2)
        try:
            return self._plain.replace(terms=[term, *self._plain.terms[1:]])
        except UnboundedError as error:
            raise self._unbounded(error) from None

    @cached_property
    def training(self) -> "Coupled":
        """All but the last quarter of each part, which is one block, since the rows may be a series."""
        kept = [rows[: len(rows) - len(rows) // _HELD_OUT] for rows in self.parts.rows]
        training = Coupled(self.prepared, self.parts._replace(rows=kept))
        try:
            training.variant(1.0)
        except InputError as error:
            raise InputError(
                f"The last quarter of each part is held out to choose the coupling and alpha, and the rest "
                f"does not suffice, so give them as numbers. Without that quarter: {error}"
            ) from None
        return training

    def held_out_loss(self, solution: Any) -> float:
        """The mean of tr(ΘS) − log det Θ over the other rows, for a fit to the `training` ones."""
        losses, counts = [], []
        for t, (rows, graph) in enumerate(zip(self.parts.rows, solution.graphs, strict=True)):
            data = self.prepared.rows.take(rows[len(self.training.parts.rows[t]) :])
            if count := len(data.values) if self.prepared.options.missing == "em" else data.kept:
                losses.append(self.training._estimated[t][0].scorer.loss_on(data)(graph))
                counts.append(count)
        if not counts:
            raise InputError(
                f"No part has the {_HELD_OUT} rows needed to hold one out, so give the coupling and alpha."
            )
        return float(np.average(losses, weights=counts))
