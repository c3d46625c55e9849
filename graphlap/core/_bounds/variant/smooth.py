"""The bound of a variant of smooth-signal models, by its duality gap (docs/reference/verdict.md)."""

import copy
import math
from typing import Self, cast

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core._bounds.variant.error import Error, Graphs
from graphlap.core._bounds.variant.place import unheld
from graphlap.core._model.algebra import ROUNDING
from graphlap.core._smooth.problem import SmoothProblem

_STEADY = 1e-13  # of the diagonal: any shift gives a bound, so a ridge is safe


class SmoothGraphs(Graphs):
    """Each objective is over its a, and e² is the gap over the least count.

    Any u gives a gap. A pair adds the square of its slope over 4b, and a vertex at most the square of its
    `misses`. Those are zero for u = 1/d in the log model, and for u = −2d in the other.
    """

    def _factorise(self) -> bool:
        return bool(np.isfinite(self.w).all() and (str(self.kind) == "l2" or self.diagonal.min() > 0))

    def _invert(self) -> None:
        pairs, d, self._is_log = self.terms.pairs, self.diagonal, str(self.kind) == "log"
        problems = cast(tuple[SmoothProblem, ...], self.terms.problems)
        self._b = np.array([[problem.b / problem.a if self._is_log else 2.0] for problem in problems])
        z = np.array([problem.Z[pairs.i, pairs.j] / problem.a for problem in problems])
        self._ratio, self._kappa = 1.0, 2 * z + 2 * self._b * self.w
        self._u = 1 / d if self._is_log else -2 * d
        self._misses = d if self._is_log else np.full(d.shape, 0.5)  # for each unit by which u is shifted
        self.likelihood_slope = self.counts * (self._kappa - self._across(self._u))
        self.metric = np.broadcast_to(2 * self.counts * self._b, self.w.shape)
        self.resistances = np.sqrt(2 * self._b + self._across(self._misses**-2))
        self.inverse_diagonal = self._vertex_slope = np.zeros(d.shape)
        self._spent = np.zeros(len(d))

    def closing_shifts(self, found: Error) -> Array | None:
        """The change of u that leaves the least gap. An outlier's slope is far above its degree's error."""
        pairs, left, shifts = self.terms.pairs, unheld(self, found.slope) / self.counts, []
        used = (left != 0) | ~(self.at_floor | self.at_cap)
        for t, pulls in enumerate(pairs.sums(left)):
            system = np.zeros((pairs.n, pairs.n))
            system[pairs.i, pairs.j] = system[pairs.j, pairs.i] = used[t]
            diagonal = system.sum(axis=1) * (1 + _STEADY) + 4 * self._b[t] * self._misses[t] ** 2
            try:
                shifts.append(np.linalg.solve(system + np.diag(diagonal), pulls))
            except np.linalg.LinAlgError:
                return None
        return np.array(shifts)

    def shifted(self, shifts: Array) -> Self:
        """The same graphs with those numbers added to u."""
        found, misses = copy.copy(self), shifts * self._misses
        # x − log(1 + x) is below x² only while x is not too negative.
        found._spent = np.where(
            self._is_log & (misses.min(axis=1) < -0.5), np.inf, np.linalg.norm(misses, axis=1)
        )
        found._u = self._u + shifts
        found.likelihood_slope = self.counts * (self._kappa - self._across(found._u))
        return found

    def _vertex_sizes(self, by_diagonal: Array) -> Array:
        return np.asarray(np.abs(self._u) + np.abs(by_diagonal))

    def _unheld_at_vertices(self, slope: Array, of_data: Array) -> tuple[Array, Array]:
        return 0 * slope, of_data

    def _errors_of_graphs(self, left: Array, own: Array, noise: Array, of_data: Array, moved: float) -> Array:
        of_pairs = np.linalg.norm((np.abs(left) + noise) / self.counts / (2 * np.sqrt(self._b)), axis=1)
        # A weight or a degree that is off by some share adds about that share of these to the gap's root.
        sizes = np.sqrt(self._b[:, 0]) * self.w.max(axis=1) + np.abs(self._u * self._misses).max(axis=1)
        return np.asarray(
            np.hypot(of_pairs, self._spent) + (4 * moved + ROUNDING * self.terms.pairs.n) * sizes
        )

    def bound(self, e: float) -> float:
        """The larger of the relative Frobenius error and the vertex error, in any graph."""
        gaps = e * e * self.counts.min() / self.counts[:, 0]
        sizes = np.linalg.norm(self.laplacians, axis=(1, 2))
        vertex = errors = np.sqrt(gaps)
        if self._is_log:
            vertex = gaps + np.sqrt(gaps * (gaps + 2))
            errors = np.hypot(
                np.sqrt(2 * gaps / self._b[:, 0]), vertex / (1 - vertex) * self.diagonal.max(axis=1)
            )
        if not ((vertex < 1) & (errors < sizes)).all():
            return math.inf
        return float(np.maximum(vertex, errors / (sizes - errors)).max())


def vertex_distance(model: str, matrix: Array, truth: Array, unknown: float = math.inf) -> float:
    """The largest error of a degree, or of a vertex's edges in total. The log model's is over the degree.

    Only the part of an edge's error counts that is beyond the `unknown` error of the true weights.
    """
    D = matrix - truth
    own = D.diagonal()
    # The diagonal may disagree with the rows and the columns, so each counts.
    errors = [own, D.sum(axis=0) - own, D.sum(axis=1) - own]
    edges = np.maximum(np.abs(D - np.diag(own)) - unknown, 0.0)
    worst = np.abs([*errors, edges.sum(axis=0), edges.sum(axis=1)]).max(axis=0)
    with np.errstate(all="ignore"):
        return float(
            np.where(worst > 0, worst / (np.abs(truth.diagonal()) if model == "log" else 1.0), 0.0).max()
        )
