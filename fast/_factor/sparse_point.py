"""A point with C on a pattern only. The pairs outside it are priced when the bound is asked for."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from graphlap._support.arrays import EPS, Array, Flags, Indices
from graphlap.core.internal import CAREFUL_ROUNDING
from graphlap.fast._factor.graph import NO_EDGES, Graph
from graphlap.fast._factor.pattern import Pattern
from graphlap.fast._factor.point import Point, objective_of
from graphlap.fast._jit.compile import kernel


class Prices(NamedTuple):
    """The allowed pairs outside a pattern that have r > κ: those to add, and their share of the error."""

    i: Indices  # each vertex's most violated pairs, and pairs that are nearly violated
    j: Indices
    violated: int  # of them all
    error: float  # what they add to e, which is at most 2‖D^½ Δ D^½‖_F since Θ ⪯ 2D


NOTHING = Prices(NO_EDGES.i, NO_EDGES.j, 0, 0.0)


class SparsePoint(Point):
    """The weights `w` of a pattern's pairs, and their resistances `r`. `price` is None if it has all.

    If the pattern has bundles, `at_corners` has the resistances that their corners point to.
    """

    at_corners: Array

    def __init__(self, pattern: Pattern, w: Array, price: "Callable[[SparsePoint], Prices] | None") -> None:
        self.network, self.pattern, self.w, self.price = pattern.network, pattern, w, price
        self.degrees = Graph(pattern.i, pattern.j, w).degrees(self.network.N)
        self.objective = objective_of(pattern.kappa, w, self.factorise())
        if self.objective == math.inf:
            return
        if self.network.kind == "cgl":
            self.objective += math.log(self.degrees.max())
        self.variances = np.zeros(self.network.N)
        self.variances[pattern.nodes.order], found = pattern.cholesky.invert()
        if not self.network.is_careful:  # which gives the resistances themselves
            _to_resistances(*pattern.held, self.variances, found)
        to_ground = self.variances[: len(w) - pattern.inner]
        self.r = np.append(found[pattern.own], to_ground) if len(to_ground) else found[pattern.own]
        if pattern.bundles is not None:
            self.at_corners = np.concatenate([found, to_ground, [0.0]])

    @staticmethod
    def on(pattern: Pattern, w: Array, price: "Callable[[SparsePoint], Prices] | None") -> "SparsePoint":
        """A point of the sort that the pattern's network asks for."""
        return (CarefulPoint if pattern.network.is_careful else SparsePoint)(pattern, w, price)

    def factorise(self) -> Array | None:
        """Leave this point's factor in the pattern's `cholesky`, and give its diagonal.

        A CGL is not cut at its ground g, but tied to a new vertex with the weight Θ_gg. That keeps the
        pattern and every resistance, and multiplies the determinant by that weight.
        """
        diagonal = self.degrees[self.pattern.nodes.order]
        if self.network.kind == "cgl":
            diagonal[self.network.ground_of(diagonal)] *= 2
        return self.pattern.cholesky.factorise(diagonal, self.pattern.entries(self.w))

    @property
    def is_sound(self) -> bool:
        """Whether the resistances are more than rounding, as they are not in a graph that has come apart."""
        return self.objective < math.inf and self.rounding < 1 and self.r.min() > 0

    def with_weights(self, w: Array) -> Self:
        return type(self)(self.pattern, w, self.price)

    def moved_to(self, graph: Graph) -> Self:
        return self.with_weights(self.pattern.spread(graph))

    @cached_property
    def graph(self) -> Graph:  # type: ignore[override]
        return Graph(self.pattern.i, self.pattern.j, self.w).where((self.w > 0) | ~self.pattern.signed)

    @cached_property
    def prices(self) -> Prices:
        return NOTHING if self.price is None else self.price(self)

    @property
    def priced_variances(self) -> Array:
        """The diagonal of C that pricing uses: the larger of a GGL's two, so that it serves both bounds."""
        return np.maximum(self.variances, self._wanted_variances)

    @property
    def margins(self) -> Array | float:
        """The allowance for rounding that pricing adds to each C_ii. Only a careful point needs one."""
        return 0.0

    @cached_property
    def inner_error(self) -> float:
        """`error` without the pairs outside the pattern, and so without the cost of pricing them."""
        return self._inner_error_with(self._wanted_variances)

    def _error_with(self, d: Array) -> float:
        return (
            self.inner_error if d is self._wanted_variances else self._inner_error_with(d)
        ) + self.prices.error

    def _inner_error_with(self, d: Array) -> float:
        i, j, shift = self.pattern.i, self.pattern.j, d - self.variances
        delta = (self.r - self.pattern.kappa + shift[i] + shift[j]) / 2
        return self._size_of(d, Graph(i, j, delta).where((self.w != 0) | ~(delta <= 0)))


class CarefulPoint(SparsePoint):
    """A point of a CGL or DDGL in which nothing cancels. Its e is that of the weights, not of a matrix."""

    def factorise(self) -> Array | None:
        pattern, to_ground = self.pattern, np.zeros(self.network.n)
        if self.network.kind == "cgl":
            to_ground[self.network.ground_of(self.degrees)] = self.degrees.max()
        else:
            to_ground[:] = self.w[pattern.inner :]
        return pattern.cholesky.factorise(to_ground[pattern.nodes.order], pattern.entries(self.w))

    @cached_property
    def _bridges(self) -> Flags:
        """The edges with w·r = 1 and r = κ, to rounding. Closing their slacks moves no other edge."""
        limit = CAREFUL_ROUNDING * self.r
        return (np.abs(1 / self.w - self.r) <= limit) & (np.abs(self.pattern.kappa - self.r) <= limit)

    @cached_property
    def rounding(self) -> float:
        """What the slacks' rounding may add to e. Θ ⪯ 2D, so that is ‖D^½ δ D^½‖_F at most."""
        i, j, r = self.pattern.i, self.pattern.j, self.r
        closed = ((self.w > 0) | (r * (1 + 3 * CAREFUL_ROUNDING) > self.pattern.kappa)) & ~self._bridges
        square = (self.degrees[i] * r) @ (self.degrees[j] * r * closed)
        return CAREFUL_ROUNDING * (math.sqrt(2 * square) + 2 * math.sqrt(np.count_nonzero(self._bridges)))

    @property
    def noise(self) -> float:
        return 8 * EPS * (abs(self.objective) + self.network.N)

    @property
    def margins(self) -> Array:
        return 3 * CAREFUL_ROUNDING * (self.variances + self.network.input_rounding)

    def _inner_error_with(self, d: Array) -> float:
        delta = (self.r - self.pattern.kappa) / 2
        closed = ((self.w > 0) | ~(delta <= 0)) & ~self._bridges
        return self._size_of(d, Graph(self.pattern.i, self.pattern.j, delta).where(closed))


@kernel
def _to_resistances(i: Indices, j: Indices, variances: Array, entries: Array) -> None:
    """Replace each pair's entry of C by its resistance."""
    for e in range(len(entries)):
        entries[e] = variances[np.uintp(i[e])] + variances[np.uintp(j[e])] - 2 * entries[e]
