"""A primal-dual interior-point method on a working set, for variants on which proximal steps crawl.

Constraints that hold weights far from their own scale make a variant nearly a linear programme. These steps
do not mind that, but each factorises the whole Hessian.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag, lapack

from graphlap._support.arrays import Array
from graphlap.core.internal import FREE_DIAGONAL, Kinks, derivatives, traits_of
from graphlap.fast._proximal.coordinates import Coordinates
from graphlap.fast._proximal.likelihood import Evaluation, smooth_part

_MOST_STEPS = 100, 400  # bold ones, of which thirty to sixty are usual, and careful ones
_CAREFUL = 0.2  # the least share of the gap that those aim for, and the squared length that halves their pace
_LAST_GAP = 1e-22  # of each product of a slack and its multiplier: a weight with neither is then off by 1e-11
_INSIDE = 0.03  # of a weight's scale: how far the start is from its limits
_TO_EDGE = 0.995  # of the way to a slack or a multiplier of zero that a step may go
_CENTRING = 1e-3, 0.7  # the limits of the share of the gap that a step aims for
_LEAD = 1e-4  # times the square of the last change: the least gap to aim for, so that log det keeps up
_NOISY = 1e-6  # a change below this that does not halve is rounding
_RISE = (
    8.0  # the factor by which a resistance may grow in one step, since log det is far from its model there
)
_STEADY = 1e-15  # on the scaled diagonal of the rows
_CROSSOVER = 1e-2  # the length of the proximal step that ends the path with exact zeros and ties


_Solver = Callable[[Array, Array], tuple[Array, Array]]


class _Direction(NamedTuple):
    x: Array
    multipliers: Array
    slacks: Array
    prices: Array
    length: float  # the share of it that keeps the slacks and the prices positive


def can_take(coordinates: Coordinates) -> bool:
    """Whether the second derivatives of all the penalties are known."""
    return all(
        traits_of(term).built_in for term in (*coordinates.prox.smooth, coordinates.prox.inner) if term
    )


def size_of(coordinates: Coordinates, pairs: int) -> int:
    """The order of the system that a step solves, on so many pairs."""
    T, rows = coordinates.pairs.graphs, coordinates.prox.rows
    ties = (T - 1) * pairs * any(traits_of(term).built_in == "Fused" for term in coordinates.variant.terms)
    return T * (pairs + coordinates.kappa.shape[1] - coordinates.m) + ties + (len(rows.b) if rows else 0)


class Interior:
    """At each kink, A x − b is one slack less another, whose prices are its multiplier's room either way.

    The limits on x are kinks too, as is a signed weight's zero. They come last, and are eliminated before the
    system is factorised.
    """

    def __init__(self, coordinates: Coordinates, x: Array) -> None:
        self._coordinates, self._likelihood, m = coordinates, smooth_part(coordinates, x), coordinates.m
        lower = np.full(x.shape, -np.inf if coordinates.variant.kind in FREE_DIAGONAL else 0.0)
        upper = np.full(x.shape, np.inf)
        lower[:, :m], upper[:, :m] = coordinates.prox.lower, coordinates.prox.upper
        self._weights = np.arange(x.size).reshape(x.shape)[:, :m]
        self._kinks, self._general = self._stated(lower.ravel(), upper.ravel())
        self.has_ended = False  # whether the steps have reached the end of the path
        self.point: Evaluation | None = self._likelihood.at(x)
        if self.point is not None:
            self._start(self.point, lower, upper)

    def _stated(self, lower: Array, upper: Array) -> tuple[Kinks, int]:
        eye, rows = sparse.eye_array(len(lower), format="csr"), self._coordinates.prox.rows
        parts: list[tuple[Any, Any, Any, Any]] = []
        if rows:
            parts.append(
                (rows.A @ eye[self._weights.ravel()], rows.b, np.where(rows.is_equality, -np.inf, 0), np.inf)
            )
        for term in self._coordinates.variant.terms:
            if traits_of(term).built_in == "Fused":
                strength = self._coordinates.pairs.of(vars(term)["strength"]) + 0.0 * self._weights[1:]
                on = strength > 0
                parts.append(
                    (eye[self._weights[1:][on]] - eye[self._weights[:-1][on]], 0, -strength[on], strength[on])
                )
        parts.append((eye[lower == upper], lower[lower == upper], -np.inf, np.inf))
        general = sum(part[0].shape[0] for part in parts)
        floors = np.isfinite(lower)
        caps = np.isfinite(upper)
        floors, caps = floors & (lower < upper), caps & (lower < upper)
        if (widths := self._coordinates.prox.widths) is not None:
            on = (widths > 0) & (lower < np.minimum(upper, 0))[self._weights]
            parts.append((eye[self._weights[on]], 0, -widths[on], 0))
        parts += [(eye[floors], lower[floors], -np.inf, 0), (eye[caps], upper[caps], 0, np.inf)]
        columns = (
            np.concatenate([np.zeros(part[0].shape[0]) + part[k] for part in parts]) for k in (1, 2, 3)
        )
        return Kinks(sparse.csr_array(sparse.vstack([part[0] for part in parts])), *columns), general

    def _start(self, point: Evaluation, lower: Array, upper: Array) -> None:
        """Move a little way inside, and give every slack the same product with its multiplier."""
        A, b, low, high = self._kinks
        scale, rows = 1 / point.resistances.ravel(), abs(A[: self._general]).tocoo()
        sizes = (rows @ np.abs(point.x.ravel()) + np.abs(b[: self._general]))[rows.row]
        known = (sizes > 0) & (rows.data > 0)
        np.minimum.at(scale, rows.col[known], sizes[known] / rows.data[known])
        margin = _INSIDE * np.minimum(scale.reshape(lower.shape), upper - lower)
        x = np.clip(point.x, lower + margin, upper - margin)
        self.point = self._likelihood.at(x) or point
        gap = max(
            float(np.abs(self._derivatives(self.point, 0.0)[0] * x.ravel()).max()),
            self._coordinates.counts.max(),
        )
        miss, is_limit = A @ x.ravel() - b, np.arange(len(b)) >= self._general
        self._sides = np.isfinite([high, low])  # which of the two slacks each kink has
        least = np.where(is_limit, 0.0, _INSIDE * (abs(A) @ (np.abs(x) + margin).ravel() + np.abs(b)))
        least = np.maximum(least, np.where(self._sides.all(axis=0), 2 * gap / (high - low), 0.0))
        self._slacks = np.where(self._sides, np.maximum([miss, -miss], 0.0) + least, 0.0)
        self._slacks[self._sides & (self._slacks == 0)] = 1.0  # a row without coefficients
        self._prices = np.where(self._sides.all(axis=0), (high - low) / 2, gap / self._slacks)
        self._prices[~self._sides] = 1.0
        self.multipliers = np.where(
            self._sides[1], low + self._prices[1], np.where(self._sides[0], high - self._prices[0], 0)
        )

    def _derivatives(self, point: Evaluation, gap: float) -> tuple[Array, Array]:
        """The gradient and the Hessian at the point that was evaluated last. `gap` stiffens each log det."""
        coordinates, x, pairs = self._coordinates, point.x, self._coordinates.pairs
        found = derivatives(coordinates.variant.terms, x[:, : coordinates.m], coordinates.diagonal(x), pairs)
        gradient = coordinates.counts * (coordinates.kappa - point.pulls)
        gradient += coordinates.pulled_back(found.by_weights, found.by_diagonal, coordinates.ratio)
        hessian = block_diag(*((coordinates.counts[:, None] + gap) * self._likelihood.hessians()))
        if found.root.count_nonzero():
            root = found.root @ coordinates.to_entries
            hessian += (root.T @ root).toarray()
        return gradient.ravel(), hessian

    def _factorised(self, x: Array, hessian: Array, give: Array) -> _Solver:
        """A solver of ``H dx + Aᵀ dλ = first`` and ``A dx − give dλ = second``."""
        g = self._general
        A, limits = self._kinks.A[:g].toarray(), self._kinks.A[g:]
        hessian[np.diag_indices_from(hessian)] += (1 / give[g:]) @ limits
        unit = hessian.diagonal() ** -0.5
        squares = (A * A) @ unit**2 + give[:g]
        # Without this, rows that depend on one another would turn their rounding into huge multipliers.
        steady = _STEADY * (squares + (np.abs(A) @ np.abs(x)) ** 2 / self._coordinates.counts.max())
        unit = np.append(unit, np.where(squares > 0, squares, 1.0) ** -0.5)
        system = np.block([[hessian, A.T], [A, -np.diag(give[:g] + steady + (squares == 0))]])
        factor, pivots, _ = lapack.dgetrf((system * unit * unit[:, None]).T, overwrite_a=True)

        def solve(first: Array, second: Array) -> tuple[Array, Array]:
            right = np.append(first + (second[g:] / give[g:]) @ limits, second[:g])
            dx, of_general = np.split(unit * lapack.dgetrs(factor, pivots, unit * right)[0], [len(first)])
            return dx, np.append(of_general, (limits @ dx - second[g:]) / give[g:])

        return solve

    def _direction(self, solve: _Solver, force: Array, products: Array) -> _Direction:
        """Newton's step towards those products of the slacks and their prices, under that `force` on x."""
        assert self.point is not None
        (A, b, _, _), slacks, prices, sides = self._kinks, self._slacks, self._prices, self._sides
        wanted = products / prices * sides
        dx, change = solve(force - self.multipliers @ A, b - A @ self.point.x.ravel() + wanted[0] - wanted[1])
        of_prices = np.array([-change, change]) * sides
        of_slacks = wanted - slacks - slacks / prices * of_prices
        steepest = np.max(np.append(-of_slacks[sides] / slacks[sides], -of_prices / prices), initial=_TO_EDGE)
        return _Direction(dx.reshape(self.point.x.shape), change, of_slacks, of_prices, _TO_EDGE / steepest)

    def steps(self, careful: bool) -> Iterator[float]:
        """Follow the central path by Mehrotra's steps, and yield the most that each changes a resistance.

        On the path each log det counts for more by the gap, as any other barrier does. If `careful`, the gap
        waits while the steps are long, or they could be left to creep along a curved valley.
        """
        least, count = self._coordinates.counts.min(), max(self._sides.sum(), 1)
        length, moved, square = 0.0, 1.0, 0.0
        for _ in range(_MOST_STEPS[careful]):
            assert self.point is not None
            point, slacks, prices = self.point, self._slacks, self._prices
            gap = float(np.sum(slacks * prices)) / count
            gradient, hessian = self._derivatives(point, gap)
            solve = self._factorised(point.x.ravel(), hessian.copy(), (slacks / prices).sum(axis=0))
            bold = self._direction(solve, -gradient, 0 * slacks)
            changes = bold.length * bold.slacks, bold.length * bold.prices
            left = np.sum((slacks + changes[0]) * (prices + changes[1])) / count / (gap or 1.0)
            share = np.clip(max(left, 1 - length) ** 2, *_CENTRING)
            if careful:
                share = max(share, _CAREFUL, square / (square + _CAREFUL))
            aim = max(share * gap, min(gap, _LEAD * least * moved**2))
            step = self._direction(
                solve,
                aim * point.pulls.ravel() - gradient,
                aim - changes[0] * changes[1],
            )
            length = self._moved(point, step.x, step.length)
            if not length:
                return
            self._slacks, self._prices = slacks + length * step.slacks, prices + length * step.prices
            self.multipliers = self.multipliers + length * step.multipliers
            before, moved = moved, float(np.abs(self.point.resistances / point.resistances - 1).max())
            square = float(step.x.ravel() @ hessian @ step.x.ravel()) / (least + gap)
            yield moved
            if max(gap / least, moved**2) < _LAST_GAP or (
                gap < _NOISY**3 * least and before / 2 < moved < _NOISY
            ):
                self.has_ended = True
                return

    def _moved(self, point: Evaluation, dx: Array, length: float) -> float:
        while length > np.finfo(float).eps:
            found = self._likelihood.at(point.x + length * dx)
            if found is not None and (found.resistances < _RISE * point.resistances).all():
                self.point = found
                return length
            length /= 2
        self._likelihood.at(point.x)
        return 0.0

    def result(self) -> Array:
        """The end of a short proximal step from the last point. The rows take this method's multipliers."""
        point, rows = self.point, self._coordinates.prox.rows
        assert point is not None
        if rows:
            rows.multipliers = self.multipliers[: len(rows.b)].copy()
        return self._likelihood.metric(point).step(point.x, point.gradient, _CROSSOVER, np.inf)
