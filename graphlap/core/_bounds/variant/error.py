"""The e of a variant's graphs, for given multipliers."""

import copy
import math
from typing import Any, NamedTuple, Self

import numpy as np

from graphlap._support.arrays import Array, Flags
from graphlap.core._bounds.distance import relative_bound
from graphlap.core._bounds.variant.place import Subgradient, margin, unheld
from graphlap.core._bounds.variant.terms import StatedTerms
from graphlap.core._model.algebra import ROUNDING, Factor, allowance, factorised, signed_degrees
from graphlap.core._plain.kappa import input_rounding, kappa_of
from graphlap.core._types import FREE_DIAGONAL


class Multipliers(NamedTuple):
    rows: Array  # one for each kink of `StatedTerms.rows`
    penalties: list[Any]


class Error(NamedTuple):
    e: float
    slope: Array  # in each weight, with the multipliers. It is left for the limits to hold.
    vertex_slope: Array  # what no limit holds of those in the vertex weights, for a count of 1


class Graphs:
    """Weights within their limits, and if they are definite, the slopes of the likelihood there.

    `own` has a GGL's diagonal, or a DDGL's vertex weights. A slope is that in one weight, with the vertex
    weights held. A GGL's are those of its vertices in the `unit` at which the inverse has a unit diagonal.
    """

    def __init__(self, terms: StatedTerms, w: Array, own: Array) -> None:
        variant, pairs = terms.variant, terms.pairs
        self.terms, self.lower, self.upper, self.kind = terms, terms.lower, terms.upper, variant.kind
        self.w = np.minimum(np.maximum(w, self.lower), self.upper)
        self.own = own if self.kind in FREE_DIAGONAL else np.maximum(own, 0.0) * (self.kind == "ddgl")
        self.diagonal = self.own if self.kind in FREE_DIAGONAL else self.own + pairs.sums(self.w)
        self.at_floor: Flags = self.w == self.lower
        self.at_cap: Flags = self.w == self.upper
        self.kink = terms.widths * (self.w == 0) if self.kind == "signed" else 0.0
        self.rises = np.sign(np.diff(self.w, axis=0))
        self.counts = terms.counts[:, None]
        self.laplacians = np.zeros((len(w), pairs.n, pairs.n))
        self.laplacians[:, pairs.i, pairs.j] = self.laplacians[:, pairs.j, pairs.i] = 0.0 - self.w
        self.laplacians[:, range(pairs.n), range(pairs.n)] = self.diagonal
        self.is_definite = self._factorise()
        if self.is_definite:
            self._invert()

    def _factorise(self) -> bool:
        """Factorise each graph, and tell whether all are definite."""
        self.factors: list[Factor] = [found for L in self.laplacians if (found := factorised(self.kind, L))]
        return len(self.factors) == len(self.w)

    def _invert(self) -> None:
        """Find the inverses, and from them the resistances and the slopes of the likelihood."""
        terms, pairs = self.terms, self.terms.pairs
        self.inverses = np.array([factor.inverse(pairs.n) for factor in self.factors])
        self._variances = np.array([problem.K_diagonal for problem in terms.problems])
        self.inverse_diagonal = self.inverses.diagonal(axis1=1, axis2=2)
        self.unit = np.sqrt(self.inverse_diagonal) if self.kind in FREE_DIAGONAL else np.ones(self.own.shape)
        self._ratio = self.unit[:, pairs.j] / self.unit[:, pairs.i] if self.kind in FREE_DIAGONAL else 1.0
        if self.kind in FREE_DIAGONAL:
            self._kappa = self._forms([problem.K for problem in terms.problems])
        else:
            self._kappa = np.array([kappa_of(problem)[pairs.i, pairs.j] for problem in terms.problems])
        self.resistances, self._spent = self._forms(self.inverses), np.zeros(len(self.w))
        self.metric = self.counts * self.resistances**2
        self.likelihood_slope = self.counts * (self._kappa - self.resistances)
        if self.kind == "signed":
            self.likelihood_slope -= terms.widths * (self.w < 0)
        self._vertex_slope = self._variances - self.inverse_diagonal

    def _forms(self, stack: Any) -> Array:
        """κ from each K, or the resistances from each inverse."""
        i, j, M = self.terms.pairs.i, self.terms.pairs.j, np.asarray(stack)
        diagonal, between = M.diagonal(axis1=1, axis2=2), M[:, i, j]
        return np.asarray((diagonal[:, i] * self._ratio - between) + (diagonal[:, j] / self._ratio - between))

    def with_weights(self, w: Array, own: Array) -> "Graphs":
        """The graphs with other weights. A GGL's diagonal follows them, as the other kinds' does."""
        if self.kind in FREE_DIAGONAL:
            own = own + self.terms.pairs.sums((w - self.w) * self._ratio, (w - self.w) / self._ratio)
        return type(self)(self.terms, w, own)

    def shifted(self, shifts: Array) -> Self:
        """The same graphs, with any symmetric matrices as a first part of their Δ. A CGL's are grounded."""
        found = copy.copy(self)
        found._spent = self._spent + [self._norm(t, shift) for t, shift in enumerate(shifts)]
        found.likelihood_slope = self.likelihood_slope - self.counts * self._forms(shifts)
        found._vertex_slope = self._vertex_slope - shifts.diagonal(axis1=1, axis2=2)
        return found

    def slope_of(self, part: Subgradient) -> Any:
        """What a penalty adds to the slopes. A weight is part of the diagonal at both its ends."""
        return part.s + self._across(part.by_diagonal) if np.any(part.by_diagonal) else part.s

    def _across(self, of_vertices: Any) -> Array:
        values, pairs = np.broadcast_to(of_vertices, self.own.shape), self.terms.pairs
        return np.asarray(values[:, pairs.i] * self._ratio + values[:, pairs.j] / self._ratio)

    def error(self, multipliers: Multipliers, tight: Flags, moved: float) -> Error:
        """e + √ε, for any multipliers.

        Some weights must meet every row exactly, and those that are `tight` with equality. They must have the
        same limits and ties as these, and the shares by which they differ must have a norm within `moved`.
        """
        penalties = zip(self.terms.penalties, multipliers.penalties, strict=True)
        parts = [penalty.subgradient(self, u) for (_, penalty), u in penalties]
        by_diagonal = sum(part.by_diagonal for part in parts) / self.counts
        of_data = self._vertex_sizes(by_diagonal)
        slope, sizes = self._slopes(parts, multipliers.rows, tight, of_data)
        left = unheld(self, slope)
        own, of_data = self._unheld_at_vertices(self._vertex_slope + by_diagonal, of_data)
        # Rounding in the data and in the terms does no harm to a slope that pushes against a limit by more.
        noise = np.maximum(ROUNDING * sizes - margin(self, slope), 0.0)
        errors = self._errors_of_graphs(left, own, noise, of_data, moved)
        of_terms = math.sqrt(sum(part.epsilon for part in parts))
        of_terms += (moved + ROUNDING) * math.sqrt(sum(part.stiffness for part in parts))
        e = (math.sqrt(self.counts[:, 0] @ errors**2) + of_terms) / math.sqrt(self.counts.min())
        return Error(e if e == e else math.inf, slope, own)

    def bound(self, e: float) -> float:
        """The bound on each graph's relative error that follows from e."""
        return relative_bound(e)

    def _vertex_sizes(self, by_diagonal: Any) -> Array:
        """For each graph and vertex, the size of the numbers whose rounding is in its slopes."""
        of_data = np.array([input_rounding(problem) for problem in self.terms.problems])
        return np.asarray(of_data + ((self.kind != "cgl") * np.abs(self._variances) + np.abs(by_diagonal)))

    def _slopes(
        self, parts: list[Subgradient], mu: Array, tight: Flags, of_data: Array
    ) -> tuple[Array, Array]:
        """The whole slope in each weight, and the sum of the sizes of its parts, by which it is rounded."""
        slope = self.likelihood_slope + sum(map(self.slope_of, parts))
        sizes = self.counts * (np.abs(self._kappa) + self._across(of_data))
        sizes = sizes + sum(part.sizes for part in parts)
        if (rows := self.terms.rows) is not None:
            mu = np.clip(mu, rows.low, rows.high) * tight
            slope += (mu @ rows.A).reshape(slope.shape)
            sizes += (np.abs(mu) @ abs(rows.A)).reshape(slope.shape)
        return slope, sizes

    def _unheld_at_vertices(self, slope: Array, of_data: Array) -> tuple[Array, Array]:
        """The vertices' slopes and their sizes, without those that a vertex weight of zero holds."""
        if self.kind in FREE_DIAGONAL:
            return slope, of_data
        may_be_free = (self.kind == "ddgl") & ((self.own > 0) | (slope < ROUNDING * of_data))
        return np.where((self.own > 0) | (slope < 0), slope, 0.0), of_data * may_be_free

    def _errors_of_graphs(self, left: Array, own: Array, noise: Array, of_data: Array, moved: float) -> Array:
        """Each graph's ‖Θ^½ Δ Θ^½‖_F, for the Δ that closes the slopes `left`, plus what rounding may add."""
        root, pairs = np.sqrt(self.diagonal), self.terms.pairs
        noise = noise * (root[:, pairs.i] * root[:, pairs.j] / self.counts)
        errors: Array = math.sqrt(2) * np.linalg.norm(noise, axis=1) + 2 * moved + self._spent
        for t, count in enumerate(self.counts):
            errors[t] += self._norm(t, self._closing(t, left[t] / count, own[t]))
            sizes = self.inverse_diagonal[t] + of_data[t]
            degrees = signed_degrees(self.laplacians[t], sizes) if self.kind == "signed" else self.diagonal[t]
            errors[t] += 2 * allowance(self.kind, degrees, sizes)
        return errors

    def _closing(self, t: int, slopes: Array, own: Array) -> Array:
        """The Δ that takes away one graph's slopes in its pairs and in its vertices."""
        pairs = self.terms.pairs
        between = np.zeros((pairs.n, pairs.n))
        between[pairs.i, pairs.j] = between[pairs.j, pairs.i] = slopes
        if self.kind == "cgl":  # each vertex is measured from the ground
            own = between[self.diagonal[t].argmax()]
        half = np.outer(own / self.unit[t], self.unit[t])
        return np.asarray(half + half.T - between) / 2

    def _norm(self, t: int, delta: Array) -> float:
        """‖Θ^½ Δ Θ^½‖_F."""
        root, kept = self.factors[t]
        return float(np.linalg.norm(root.T @ delta[np.ix_(kept, kept)] @ root))
