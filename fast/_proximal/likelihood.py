"""The smooth part of a variant's objective, and its gradient, on the pairs in the working set."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import EPS, Array, Indices
from graphlap._support.cores import in_parallel
from graphlap.core.internal import FREE_DIAGONAL, SmoothScales, scales_of
from graphlap.fast._factor import strips
from graphlap.fast._jit.compile import kernel, summing
from graphlap.fast._proximal.coordinates import Coordinates, Metric

_NOISE = 64 * EPS  # of the sizes of the objective's parts
# Graphs with fewer vertices, or a lesser sum of their cubes, gain nothing side by side (scale.py threads).
_FEWEST_FOR_THREADS, _LEAST_CUBES = 100, 8e6


class Evaluation(NamedTuple):
    x: Array
    value: float
    gradient: Array
    resistances: Array  # the roots of the Hessian's diagonal, for a count of 1
    pulls: Array  # minus the gradient of all but κᵀx and the terms, for a count of 1
    noise: float  # the rounding in `value`


class SmoothPart(ABC):
    """Each graph's κᵀx and its own curved part, and the terms that act by their gradients."""

    coordinates: Coordinates

    @abstractmethod
    def _curved(self, x: Array) -> tuple[Array, Array, Array] | None:
        """Each graph's value of that part, and its `resistances` and `pulls`."""

    @abstractmethod
    def hessians(self) -> Array:
        """Each graph's Hessian of that part, at the point that was evaluated last."""

    def at(self, x: Array) -> Evaluation | None:
        """The point, or None if it is outside the objective's domain."""
        if (found := self._curved(x)) is None:
            return None
        coordinates, (logs, resistances, pulls) = self.coordinates, found
        costs = coordinates.counts * coordinates.kappa
        value, smooth = coordinates.smooth_terms(x)
        linear, curved = float(np.vdot(costs, x)), float(coordinates.counts[:, 0] @ logs)
        if not math.isfinite(linear + curved + value):
            return None
        noise = _NOISE * (
            abs(linear) + abs(curved) + abs(value) + coordinates.counts.sum() * coordinates.pairs.n
        )
        gradient = costs - coordinates.counts * pulls + smooth
        return Evaluation(x, linear + curved + value, gradient, resistances, pulls, noise)

    def metric(self, point: Evaluation) -> Metric:
        """The metric at the point that was evaluated last."""
        return Metric(self.coordinates, point.resistances, None)


class Smoothness(SmoothPart):
    """A smooth-signal model, in the form that `SmoothScales` describes."""

    def __init__(self, coordinates: Coordinates, scales: SmoothScales) -> None:
        self.coordinates, self._scales = coordinates, scales

    def _curved(self, x: Array) -> tuple[Array, Array, Array] | None:
        pairs, b = self.coordinates.pairs, self._scales.squares
        d = pairs.sums(x)
        if self._scales.is_log and not d.min() > 0:
            return None
        values, u, self._bends = (
            (-np.log(d), 1 / d, d**-2) if self._scales.is_log else (d * d, -2 * d, 2 + 0 * d)
        )
        resistances = np.sqrt(2 * b + self._bends[:, pairs.i] + self._bends[:, pairs.j])
        values = values.sum(axis=1) + b[:, 0] * np.einsum("te,te->t", x, x)
        return values, resistances, u[:, pairs.i] + u[:, pairs.j] - 2 * b * x

    def hessians(self) -> Array:
        pairs = self.coordinates.pairs
        ends = np.eye(pairs.n)[pairs.i] + np.eye(pairs.n)[pairs.j]
        return np.asarray(
            (ends * self._bends[:, None]) @ ends.T + 2 * self._scales.squares[:, None] * np.eye(len(ends))
        )


def smooth_part(coordinates: Coordinates, x: Array) -> SmoothPart:
    scales = scales_of(coordinates.variant)
    return Smoothness(coordinates, scales) if isinstance(scales, SmoothScales) else Likelihood(coordinates, x)


class Likelihood(SmoothPart):
    """Each graph costs a Cholesky factor and its inverse Z. A resistance is then ‖Z b_e‖²."""

    def __init__(self, coordinates: Coordinates, x: Array) -> None:
        self.coordinates, pairs = coordinates, coordinates.pairs
        n, self._is_cgl = pairs.n, coordinates.variant.kind == "cgl"
        # A CGL is grounded at its best-connected vertex, which goes last and is then left out.
        ground = coordinates.diagonal(x).sum(axis=0).argmax() if self._is_cgl else n - 1
        place = np.arange(n)
        place[[ground, n - 1]] = n - 1, ground
        self._i = place[pairs.i]
        self._j = place[pairs.j]
        self._root = np.sqrt(np.abs(coordinates.ratio)) * np.sign(coordinates.ratio)
        self._work = np.zeros((pairs.graphs, n, n))

    def _curved(self, x: Array) -> tuple[Array, Array, Array] | None:
        resistances = np.empty(x.shape)
        logs, n = np.empty(len(x)), self.coordinates.pairs.n
        is_threaded = n >= _FEWEST_FOR_THREADS and len(x) * n**3 >= _LEAST_CUBES

        def is_definite(t: int) -> bool:
            M = self._work[t]
            _assemble(self._i, self._j, self._root, x[t], self._is_cgl, M)
            if not strips.to_root_of_inverse(M):  # row v of M ends as column v of Z
                return False
            logs[t] = resist(self._i, self._j, self._root, M, self._is_cgl, resistances[t])
            return True

        if not all((in_parallel if is_threaded else map)(is_definite, range(len(x)))):
            return None
        return logs, resistances, self.coordinates.signs * resistances

    def hessians(self) -> Array:
        """An entry is the square of b_eᵀ C b_f."""
        Z, root = self._work, self._root[:, None]
        images = Z[:, self._i] * np.abs(root) - Z[:, self._j] / root
        images = images if self._is_cgl else np.hstack([images, Z])
        signs = self.coordinates.signs
        return np.asarray((images @ images.transpose(0, 2, 1)) ** 2 * np.outer(signs, signs))

    def metric(self, point: Evaluation) -> Metric:
        is_ggl = self.coordinates.variant.kind in FREE_DIAGONAL
        return Metric(
            self.coordinates,
            point.resistances,
            self._work @ self._work.transpose(0, 2, 1) if is_ggl else None,
        )


@kernel
def _assemble(i: Indices, j: Indices, root: Array, x: Array, is_cgl: bool, M: Array) -> None:
    """Fill the upper triangle of Θ. A CGL's ground is cut off, with a 1 on the diagonal."""
    n, m = len(M), len(i)
    for a in range(n):
        for b in range(n):
            M[a, b] = 0.0
        M[a, a] = 0.0 if is_cgl else x[m + a]
    for e in range(m):
        M[min(i[e], j[e]), max(i[e], j[e])] = -x[e]
        M[i[e], i[e]] += x[e] * (root[e] * abs(root[e]))
        M[j[e], j[e]] += x[e] / (root[e] * abs(root[e]))
    if is_cgl:
        for a in range(n):
            M[a, n - 1] = 0.0
        M[n - 1, n - 1] = 1.0


@summing
def _square(a: Array, b: Array, p: float, q: float) -> float:
    total = 0.0
    for k in range(len(a)):
        total += (p * a[k] - q * b[k]) ** 2
    return total


@kernel
def resist(i: Indices, j: Indices, root: Array, M: Array, is_cgl: bool, resistances: Array) -> float:
    """Fill in the resistances, and return −log det Θ."""
    n = len(M)
    m = len(i)
    logs = 0.0
    for a in range(n):
        logs += 2 * math.log(M[a, a])
    if is_cgl:
        M[n - 1, n - 1] = 0.0
    for e in range(m):
        first = min(i[e], j[e])  # both rows are zero before this
        resistances[e] = _square(M[i[e], first:], M[j[e], first:], abs(root[e]), 1 / root[e])
    for a in range(len(resistances) - m):
        resistances[m + a] = _square(M[a, a:], M[a, a:], 1.0, 0.0)
    return logs
