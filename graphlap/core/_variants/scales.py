"""The allowed pairs of a variant, and the sizes that its weights and its diagonal can be expected to have."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap.core._model.algebra import distances
from graphlap.core._model.existence import COPY_ROUNDING
from graphlap.core._plain.kappa import kappa_of, negative_penalty
from graphlap.core._plain.problem import Problem
from graphlap.core._types import FREE_DIAGONAL
from graphlap.core._variants.term import Pairs, Term
from graphlap.core._variants.traits import traits_of

_EXTREME = 1e3  # times the median cost. A wider range leaves a linear programme too few digits.


class Scales:
    """Each member is computed on first use. The arguments are those of a `Variant`."""

    def __init__(self, problems: Sequence[Problem], terms: Sequence[Term], weights: Array) -> None:
        self.problems, self.terms, self.weights = problems, terms, weights
        self.counts = weights  # by how much each graph's objective counts, in the form that has no units
        self.kind = problems[0].kind
        self.n = problems[0].n
        self.mask = problems[0].mask

    @property
    def pairs(self) -> Pairs:
        """The allowed pairs."""
        return Pairs(*self.ends, self.n, len(self.problems))

    @cached_property
    def ends(self) -> tuple[Indices, Indices]:
        """The two ends i < j of each allowed pair."""
        i, j = np.nonzero(np.triu(self.mask))
        return i, j

    @cached_property
    def unit(self) -> Array:
        """Each vertex's unit. Only those of a GGL or a signed graph can have their own."""
        return np.sqrt(self.variances) if self.kind in FREE_DIAGONAL else np.ones(self.n)

    @cached_property
    def variances(self) -> Array:
        """1/Θ_ii in a pooled graph without edges. A penalty on the diagonal can make that far above K_ii."""
        pooled = np.average([problem.K_diagonal for problem in self.problems], 0, self.weights)
        stiffness = sum(
            (traits_of(term).curvature(self.pairs)[1] for term in self.terms), np.zeros((1, self.n))
        )
        return _positive(
            (pooled + np.hypot(pooled, 2 * np.sqrt(stiffness.mean(axis=0) / self.weights.mean()))) / 2
        )

    @cached_property
    def kappa(self) -> Array:
        """Each graph's cost of a unit of weight on each allowed pair, with each vertex in its `unit`."""
        i, j = self.ends
        if self.kind not in FREE_DIAGONAL:
            return np.array([kappa_of(problem)[i, j] for problem in self.problems])
        scale = np.outer(self.unit, self.unit)
        return np.array([(distances(problem.K / scale) * scale)[i, j] for problem in self.problems])

    @cached_property
    def widths(self) -> Array:
        """For each graph and allowed pair, how much less a unit of weight costs once it is negative.

        That is 2(α + α⁻) times the graph's weight, and so infinite where there can be no negative edge.
        """
        i, j = self.ends
        if self.kind != "signed":
            return np.broadcast_to(np.inf, (len(self.problems), len(i)))
        sums = [np.broadcast_to(p.alpha + negative_penalty(p), p.shape)[i, j] for p in self.problems]
        return 2 * self.weights[:, None] * np.array(sums)

    @cached_property
    def floor(self) -> Any:
        """The least weight that the kind allows each graph and pair. A Laplacian's is the number 0."""
        return np.where(self.widths < np.inf, -np.inf, 0.0) if self.kind == "signed" else 0.0

    @cached_property
    def costs(self) -> Array:
        """A positive scale for each allowed pair, whose inverse is a large weight for it."""
        scale = self.unit[self.ends[0]] * self.unit[self.ends[1]]
        return _positive(self.weights @ self.kappa / self.weights.sum() / scale) * scale

    @cached_property
    def even_costs(self) -> Array:
        """`costs` without the extremes, such as that of nearly equal columns."""
        scale = self.unit[self.ends[0]] * self.unit[self.ends[1]]
        usual = scale * np.median(self.costs / scale) if len(scale) else scale
        return np.asarray(np.clip(self.costs, usual / _EXTREME, usual * _EXTREME))

    def typical(self, weights: Array) -> Array:
        """Weights like these, but with none at zero."""
        return weights + 1 / self.costs / self.n


def _positive(values: Array) -> Array:
    """`values`, with the least of the real ones in place of those that are zero but for rounding."""
    real = values > COPY_ROUNDING * values.max(initial=0.0) if values.min(initial=1.0) <= 0 else values > 0
    return np.where(real, values, values[real].min() if real.any() else 1.0)
