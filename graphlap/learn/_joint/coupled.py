"""The variant that ties the graphs of some windows or groups together (docs/guides/several.md)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap._support.words import listed
from graphlap.core import InputError, Problem, UnboundedError, Variant, VariantSolution
from graphlap.core.internal import dense_of, graphs_of, scales_of
from graphlap.learn._data.estimate import Estimate, estimate
from graphlap.learn._data.prepared import Prepared
from graphlap.learn._data.terms import terms_of
from graphlap.learn._joint.parts import Parts
from graphlap.learn._joint.scales import divided_by, log_variances, on_uneven_scales, overall_scales

_HELD_OUT = 4  # one row in this many, at the end of each part
_ADVICE = "Leave a column out, or use fewer and longer parts."


@dataclass(frozen=True)
class Coupled:
    """The rows of each window or group that one fit uses."""

    prepared: Prepared
    parts: Parts
    alpha: Any = 0.0  # of the ℓ1 penalty

    @cached_property
    def _estimated(self) -> list[tuple[Estimate, Problem]]:
        """Each part's statistic, and its problem, which need have no optimum by itself."""
        data, found = self.prepared.rows, []
        for t, rows in enumerate(self.parts.rows):
            try:
                if len(rows) < 2:
                    raise InputError(
                        f"It has {len(rows)} of the 2 rows that are needed. Leave it out of the table."
                    )
                for j in np.flatnonzero(np.isnan(data.values[rows]).all(axis=0))[:1]:
                    raise InputError(f"Column {data.labels[j]!r} has no value in it. {_ADVICE}")
                own = self.prepared.take(rows)
                estimated = estimate(own)
            except InputError as error:
                raise InputError(f"The {self.parts.title(t)} cannot be used. {error}") from None
            found.append((estimated, dense_of(own.problem(estimated.S, self.alpha, needs_optimum=False))))
        return found

    @property
    def problems(self) -> list[Problem]:
        return [problem for _, problem in self._estimated]

    @property
    def samples(self) -> Array:
        return np.array([problem.samples for problem in self.problems], float)

    @cached_property
    def _variances(self) -> Array:
        return log_variances(self.problems, self.prepared.options)

    @cached_property
    def scales(self) -> Array:
        """What each part's values are divided by, so that a loud one does not drown the others."""
        options = self.prepared.options
        if options.tie == "weights" or options.terms or options.statistic != "covariance":
            return np.ones(len(self.parts.rows))
        return overall_scales(self._variances, self.samples)

    def notes(self) -> list[str]:
        rest = self._variances - 2 * np.log(self.scales)[:, None]
        return on_uneven_scales(rest, self.samples, self.parts, self.prepared)

    def graphs(self, solution: VariantSolution) -> tuple[VariantSolution, ...]:
        """The graphs of a solution, in the data's units again."""
        squares = self.scales**2
        parts = zip(self._estimated, solution.problem.problems, squares, strict=True)
        problems = [
            own.replace(alpha=fitted.alpha * square, needs_optimum=False)
            for (_, own), fitted, square in parts
        ]
        return graphs_of(solution, problems, solution.laplacian / squares[:, None, None])

    @cached_property
    def _plain(self) -> Variant:
        """The variant with a placeholder coupling. Whether it has an optimum does not depend on which."""
        from graphlap.terms import Spread

        problems = [divided_by(*pair) for pair in zip(self.scales, self.problems, strict=True)]
        further = terms_of(self.prepared.options, problems[0].labels)
        try:
            return Variant(problems, Spread(1.0), *further, weights=self.samples / self.samples.mean())
        except UnboundedError as error:
            raise self._unbounded(error) from None

    def _unbounded(self, error: UnboundedError) -> UnboundedError:
        if self.prepared.options.is_signed and len(error.columns) > 1:  # it names an alpha that works
            return error
        t, columns = vars(error).get("graph", 0), listed(error.columns)
        fault = (
            f"columns {columns} repeat each other"
            if len(error.columns) > 1
            else f"column {columns} is constant"
        )
        return UnboundedError(
            f"No optimum exists: in the {self.parts.title(t)}, {fault}. {_ADVICE}", error.columns
        )

    @property
    def costs(self) -> Array:
        """κ̄, the pooled cost of a unit of weight on each pair. A weight times that has no units."""
        costs, ends = np.zeros(self._plain.mask.shape), scales_of(self._plain).ends
        costs[ends] = scales_of(self._plain).costs
        if self._plain.kind == "signed":
            # An opposed pair costs what it would with one of its columns negated.
            pooled = np.average([problem.S for problem in self._plain.problems], 0, self.samples)
            costs[ends] = np.abs(costs[ends] + 4 * np.minimum(pooled[ends], 0.0))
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
        """The parts without their held-out rows."""
        training = replace(self, parts=self.parts._replace(rows=list(map(self._trained, self.parts.rows))))
        try:
            training.variant(1.0)
        except InputError as error:
            raise InputError(
                f"The last quarter of each part is held out to choose the coupling and alpha, and the rest "
                f"does not suffice, so give them as numbers. Without that quarter: {error}"
            ) from None
        return training

    def _trained(self, rows: Indices) -> Indices:
        """All but the last quarter of the subjects, or else of the rows, which may be a series."""
        units = np.arange(len(rows))
        if (subjects := self.prepared.subjects) is not None and len(set(subjects[rows])) >= _HELD_OUT:
            units = np.unique(subjects[rows], return_inverse=True)[1]
        count = len(set(units))
        return rows[units < count - count // _HELD_OUT]

    def held_out_loss(self, solution: VariantSolution) -> float:
        """The mean of tr(ΘS) − log det Θ over the other rows, for a fit to the `training` ones."""
        losses, counts = [], []
        for t, (rows, graph) in enumerate(zip(self.parts.rows, self.training.graphs(solution), strict=True)):
            data = self.prepared.rows.take(np.setdiff1d(rows, self.training.parts.rows[t]))
            if count := len(data.values) if self.prepared.options.missing == "em" else data.kept:
                losses.append(self.training._estimated[t][0].scorer.loss_on(data)(graph))
                counts.append(count)
        require_held_out(counts, "the coupling and alpha")
        return float(np.average(losses, weights=counts))


def require_held_out(counts: list[int], chosen: str) -> None:
    if not counts:
        raise InputError(f"No part has the {_HELD_OUT} rows needed to hold one out, so give {chosen}.")
