"""The nearest weights that meet linear constraints, by Newton's method on their multipliers."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from graphlap._support.arrays import EPS, Array, Flags
from graphlap.core._model.algebra import scaled_solver
from graphlap.core._variants.term import Pairs, Term
from graphlap.core._variants.traits import limits_of, traits_of

_MOST_STEPS = 100  # a warm start takes one or two, and a cold one a dozen
_MOST_TRIALS = 60  # of a line search, enough to double or halve through the range of a double's digits
_FASTER = 30.0  # a factorisation is kept while each step cuts the miss by this factor
_DAMPING = 1e-2, 1e-13  # of the Hessian, as a share of its diagonal: times the miss, and at least
_ROUNDING = 4 * EPS
MET = 1e-11  # the relative miss above which the constraints do not count as met

Map = Callable[[Array], Any]


class Projection:
    """The projection onto the terms' limits and rows. A solver's prox extends it by their penalties."""

    def __init__(self, terms: Sequence[Term], pairs: Pairs, floor: Any = 0.0) -> None:
        self.pairs = pairs
        self.lower, self.upper = limits_of(terms, pairs, floor)
        linear = [term for term in terms if traits_of(term).has_rows]
        self.rows = LinearRows(linear, pairs) if linear else None

    def __call__(self, point: Array, metric: Array, goal: float = 0.0) -> Array:
        """The weights nearest to `point` in that `metric`. The rows are met to a relative `goal`.

        A goal of 0 meets them to rounding, and an infinite one leaves their multipliers as they are.
        """
        if self.rows is None:
            return self._within_limits(point, metric)

        def prox(flat: Array) -> Array:
            return self._within_limits(flat.reshape(point.shape), metric).ravel()

        def jacobian(flat: Array) -> Any:
            return self._jacobian(flat.reshape(point.shape), metric)

        return self.rows.meet(point.ravel(), metric.ravel(), prox, jacobian, goal).reshape(point.shape)

    def _within_limits(self, point: Array, metric: Array) -> Array:
        return np.minimum(np.maximum(point, self.lower), self.upper)

    def _jacobian(self, point: Array, metric: Array) -> Any:
        """The derivative of `_within_limits`: how far each weight moves for a unit change in its slope."""
        from scipy.sparse import diags_array

        return diags_array((((self.lower < point) & (point < self.upper)) / metric).ravel())


class LinearRows:
    """The rows of all terms and graphs, as ``A w = b`` or ``A w ≤ b`` in the stacked weights."""

    def __init__(self, terms: Sequence[Term], pairs: Pairs) -> None:
        from scipy import sparse

        blocks: list[Any] = []
        lows: list[Array] = []
        highs: list[Array] = []
        for term in terms:
            A, lower, upper = term.rows(pairs)
            blocks.append(sparse.kron(sparse.eye_array(pairs.graphs), sparse.csr_array(A), format="csr"))
            for limits, given in (lows, lower), (highs, upper):
                limits.append(np.broadcast_to(given, (pairs.graphs, A.shape[0])).ravel())
        self.stated: Any = sparse.csr_array(sparse.vstack(blocks))
        self.lower, self.upper = lower, upper = np.concatenate(lows), np.concatenate(highs)
        above, below = np.flatnonzero(upper < np.inf), np.flatnonzero((lower > -np.inf) & (lower != upper))
        self._origin, self._sign = np.append(above, below), np.repeat([1.0, -1.0], [len(above), len(below)])
        self.A = sparse.csr_array(sparse.diags_array(self._sign) @ self.stated[self._origin])
        self.b, self.is_equality = np.append(upper[above], -lower[below]), (lower == upper)[self._origin]
        self._transpose, self._absolute = self.A.T.tocsr(), abs(self.A)
        self._floor = np.where(self.is_equality, -np.inf, 0.0)
        self.most_steps, self.trials = _MOST_STEPS, 0  # of all the line searches so far
        self._inverse: Callable[[Array], Array] | None = None
        self.multipliers, self.miss, self.steps = np.zeros(len(self.b)), np.inf, 0  # of the last prox

    def stated_multipliers(self) -> Array:
        """The multipliers of the rows as the terms stated them: positive at an upper limit."""
        return np.bincount(self._origin, self._sign * self.multipliers, len(self.lower)).astype(float)

    def force(self) -> Array:
        """Aᵀμ, which the constraints add to the gradient."""
        return np.asarray(self._transpose @ self.multipliers)

    def force_sizes(self) -> Array:
        """|A|ᵀ|μ|, in proportion to which that force is rounded."""
        return np.asarray(np.abs(self.multipliers) @ self._absolute)

    def meet(self, point: Array, metric: Array, prox: Map, jacobian: Map, goal: float) -> Array:
        """Find the μ at which the weights ``prox(point − Aᵀμ / metric)`` meet the rows.

        The point is moved step by step. Under a large μ, computing it afresh would round the weights anew.
        """
        mu, floor, point = self.multipliers, self._floor, point - self.force() / metric
        w = prox(point)
        if goal == np.inf:
            return w
        residual = self.A @ w - self.b
        best = (np.inf, mu, w)
        stalls = 0
        # Weights that a row ties may all be heading for zero, and then their miss is no share of their size.
        least = np.where(self.b == 0, self._absolute @ metric**-0.5, np.abs(self.b))
        for count in range(self.most_steps):
            self.steps = count
            wrong = np.where(mu > floor, residual, np.maximum(residual, 0.0))
            size = self._absolute @ w + least
            miss = float(np.max(np.abs(wrong) / np.where(size > 0, size, 1.0), initial=0.0))
            if miss * _FASTER > best[0]:
                self._inverse, stalls = None, stalls + (best[0] < MET)
            if miss < best[0] or not best[0] < MET:
                best = miss, mu, w
            if not miss > max(goal, _ROUNDING) or stalls > 1:
                break
            if self._inverse is None or not self.is_equality.all():
                self._factorise((mu > floor) | (wrong > 0), jacobian(point), metric, miss)
            direction = self._direction(mu, wrong, metric)
            push = self._transpose @ direction / metric
            step, w, residual = self._searched(prox, point, push, mu, direction, residual)
            ended = (direction < 0) & (step * -direction >= (mu - floor) * (1 - _ROUNDING))
            mu, point = np.where(ended, floor, mu + step * direction), point - step * push
        self.miss, self.multipliers, w = best
        return w

    def _factorise(self, moving: Flags, jacobian: Any, metric: Array, miss: float) -> None:
        from scipy.sparse import diags_array

        A = self.A if moving.all() else self.A[moving]
        hessian, whole = A @ jacobian @ A.T, A.power(2) @ (1 / metric)
        # A row whose weights are all held at limits has no curvature, and gets that of releasing them.
        own = hessian.diagonal()
        own = np.where(own > 0, own, np.where(whole > 0, whole, 1.0))
        damping = max(_DAMPING[0] * min(miss, 1.0), _DAMPING[1])
        self._moving, self._inverse = moving, scaled_solver(hessian + diags_array(damping * own), own**-0.5)

    def _direction(self, mu: Array, wrong: Array, metric: Array) -> Array:
        assert self._inverse is not None
        direction = np.zeros(len(mu))
        direction[self._moving] = self._inverse(wrong[self._moving])
        if not direction @ wrong > 0:  # a Jacobian by differences can be indefinite at a kink
            direction = wrong / np.maximum(self.A.power(2) @ (1 / metric), np.finfo(float).tiny)
        clipped = np.maximum(direction, self._floor - mu)
        # If clipping spoils the ascent, the search stops where the first multiplier reaches zero.
        return clipped if clipped @ wrong > 0 else np.where(mu > self._floor, direction, clipped)

    def _searched(
        self, prox: Map, point: Array, push: Array, mu: Array, direction: Array, residual: Array
    ) -> tuple[float, Array, Array]:
        """A step at which the dual's slope has halved. The dual is concave, so bisection will do."""
        falling, rise = ~self.is_equality & (direction < 0), float(direction @ residual)
        longest = float(np.min(mu[falling] / -direction[falling], initial=np.inf))
        low, high, step = 0.0, np.inf, min(1.0, longest)
        for trials_left in reversed(range(_MOST_TRIALS)):
            w, self.trials = prox(point - step * push), self.trials + 1
            residual = self.A @ w - self.b
            slope = float(direction @ residual)
            noise = (
                _ROUNDING * float(np.abs(direction) @ (self._absolute @ w)) if abs(slope) > rise / 4 else 0
            )
            if (
                -rise / 4 - noise <= slope <= rise / 2 + noise
                or (slope > 0 and step == longest)
                or not trials_left
            ):
                break
            low, high = (step, high) if slope > 0 else (low, step)
            step = min(4 * step, longest) if high == np.inf else (low + high) / 2 if low else high / 4
        return step, w, residual
