"""The variant that ties the parts' graphs together, and the choice of its coupling and edges (docs/several.md)."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap._support.words import listed
from graphlap.core import InputError, Problem, UnboundedError, Variant
from graphlap.core.internal import checked_alpha, deferring_existence
from graphlap.fast.internal import solve_quietly
from graphlap.learn._data.estimate import Estimate, estimate
from graphlap.learn._data.prepared import Prepared
from graphlap.learn._data.terms import terms_of
from graphlap.learn._joint.parts import Parts
from graphlap.learn._solver import Solver
from graphlap.learn._watcher import Count

# The search starts at a coupling that usually suits, and moves by a factor. The first of each is for windows.
_USUAL, _FACTOR = (0.3, 1.0), (2.0, 4.0)
_MOST_MOVES = 6
_HELD_OUT = 4  # one row in this many, at the end of each part
_ROUGH = 0.05  # the bound of solves on the way. A held-out loss is off by about its square.
_ROUNDS = 5  # of the concave penalty's reweighting
_NOISE_LEVELS = 2.0  # its automatic strength, times √k for a part's k samples (benchmarks/several.py)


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

    def loss_on(self, others: list[Indices], solution: Any) -> float:
        """The mean of tr(ΘS) − log det Θ over the `others`, which are more rows of each part."""
        losses, counts = [], []
        for (estimated, _), rows, graph in zip(self._estimated, others, solution.graphs, strict=True):
            data = self.prepared.rows.take(rows)
            if data.kept or (len(rows) and self.prepared.options.missing == "em"):
                losses.append(estimated.scorer.loss_on(data)(graph))
                counts.append(len(rows))
        if not counts:
            raise InputError(
                f"No part has the {_HELD_OUT} rows that it takes to hold one out. Give the coupling."
            )
        return float(np.average(losses, weights=counts))


def chosen_coupling(whole: Coupled, solver: Solver, count: Count) -> tuple[dict[float, float], Any]:
    """The held-out loss at each coupling tried, and the best fit. It moves for as long as the loss falls."""
    kept = [len(rows) - len(rows) // _HELD_OUT for rows in whole.parts.rows]
    train, test = zip(
        *(np.split(rows, [k]) for rows, k in zip(whole.parts.rows, kept, strict=True)), strict=True
    )
    training, sort = (
        Coupled(whole.prepared, whole.parts._replace(rows=list(train))),
        int(not whole.parts.are_windows),
    )
    losses: dict[float, float] = {}
    best, fit = _USUAL[sort], None
    for factor in 1.0, _FACTOR[sort], 1 / _FACTOR[sort]:
        while (coupling := best * factor) not in losses and len(losses) <= _MOST_MOVES:
            found = _rough(training.variant(coupling), solver, fit)
            losses[coupling] = training.loss_on(list(test), found)
            count(len(losses), _MOST_MOVES + 1)
            if losses[coupling] <= losses[best]:
                best, fit = coupling, found
    count(len(losses), len(losses))
    return losses, fit


def thinned(
    variant: Variant, options: Any, samples: Array, solver: Solver, start: Any, count: Count
) -> tuple[Variant, float, Any]:
    """The last problem of the concave penalty's reweighting, its strength, and a start for it.

    Each graph gets slopes of its own, as in `MCP`. They are zero on its strong edges, so no refit is needed.
    """
    strength: Any = options.alpha
    strength = (
        _NOISE_LEVELS / math.sqrt(samples.mean())
        if options.chooses_alpha
        else checked_alpha(strength, variant.labels)
    )
    if not isinstance(strength, float):
        raise InputError("With the penalty 'mcp', alpha must be a number, not a matrix.")
    start, plain = _rough(variant, solver, start), variant
    roots = np.sqrt(start.laplacian.diagonal(axis1=1, axis2=2))
    scales = variant.mask / roots[:, :, None] / roots[:, None]
    for done in range(1, _ROUNDS + 1):
        alphas = scales * np.maximum(strength + start.laplacian * scales / options.mcp_gamma, 0.0)
        with deferring_existence():
            problems = [
                problem.replace(alpha=alpha) for problem, alpha in zip(plain.problems, alphas, strict=True)
            ]
        variant = Variant(problems, *plain.terms, weights=plain.weights)
        start = _rough(variant, solver, start) if done < _ROUNDS else start
        count(done, _ROUNDS)
    return variant, strength, start


def _rough(variant: Variant, solver: Solver, start: Any) -> Any:
    return solve_quietly(
        variant, _ROUGH, warm_start=start, max_iter=solver.max_iter, callback=solver.callback
    )
