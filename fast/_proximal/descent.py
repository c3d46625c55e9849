"""PANOC on one working set: L-BFGS on the proximal residual, guarded by the forward-backward envelope."""

import math
from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import EPS, Array
from graphlap.fast._memory import Memory
from graphlap.fast._proximal.coordinates import Coordinates
from graphlap.fast._proximal.likelihood import Evaluation, smooth_part

GAMMA = 0.5  # the first length of a proximal step, where Newton's is 1
_STALE = 2.0  # the factor by which a resistance may change before the metric is renewed
_BLENDS = 1.0, 0.4, 0.15, 0.05, 0.01  # shares of the quasi-Newton step to try; the rest is the proximal step
_DECREASE = 0.05  # of the residual's square, by which the envelope must fall
_GROWTH = 3.0  # a step that multiplies the residual by more is checked against the quadratic model
_LEAST_GAMMA = 1e-30  # below this the gradient is not that of the value, or is lost in rounding
_STRUGGLE, _MOST_STRUGGLES = 50, 3  # a warm prox that takes so many Newton steps is lost in rounding
_CURVED = 1e-10  # a step is remembered if its curvature is at least this share of what the metric predicts
_ROWS_SHARE = 1e-2  # of the residual's square: how closely linear constraints are met on the way


class ProxStep(NamedTuple):
    """A point with its proximal step."""

    point: Evaluation
    end: Array  # x̄
    force: Array  # D (x − x̄) / γ, which vanishes at the optimum
    square: float  # (x − x̄) · force
    envelope: float


class Panoc:
    """The steps on one working set, from the point x and with a proximal step of length `gamma`."""

    def __init__(self, coordinates: Coordinates, x: Array, gamma: float) -> None:
        self._coordinates, self.gamma = coordinates, gamma
        self._likelihood = smooth_part(coordinates, x)
        self._memory = Memory(x.size)
        self._scale = 1.0  # of the metric's inverse, as the first matrix of L-BFGS
        self.residual = 0.0
        self._struggles = self._steps = 0
        self.trial: ProxStep | None = None
        if point := self._likelihood.at(x):
            self._renew(point)

    @property
    def work(self) -> int:
        """How often the prox has been taken."""
        rows = self._coordinates.prox.rows
        return self._steps + (rows.trials if rows else 0)

    def _renew(self, point: Evaluation) -> None:
        """Start afresh in the metric of the point that was evaluated last."""
        self._metric, self._resistances = self._likelihood.metric(point), point.resistances
        self._memory.clear()
        self._accept(self._tried(point))

    def _tried(self, point: Evaluation) -> ProxStep:
        # A miss of the rows changes the envelope by the miss times the multipliers, which may be large.
        rows, m = self._coordinates.prox.rows, self._coordinates.m
        stake = (
            rows.force_sizes() @ np.abs(point.x[:, :m]).ravel() / self._coordinates.counts.min()
            if rows
            else 0
        )
        goal = _ROWS_SHARE * min(self.gamma * self.residual**2, 1.0) / (1 + stake)
        end = self._metric.step(point.x, point.gradient, self.gamma, goal)
        self._struggles += bool(rows and rows.steps > _STRUGGLE)
        self._steps += 1
        step = point.x - end
        force = self._metric.times(step) / self.gamma
        square = float(np.vdot(step, force))
        terms = self._coordinates.prox.value(end[:, : self._coordinates.m])
        envelope = point.value - float(np.vdot(point.gradient, step)) + square / 2 + terms
        return ProxStep(
            point._replace(noise=point.noise + 64 * EPS * abs(terms)), end, force, square, envelope
        )

    def _accept(self, trial: ProxStep) -> None:
        # This is about the e of the error bound, though smaller.
        self.trial, self.residual = (
            trial,
            math.sqrt(abs(trial.square) / self.gamma / self._coordinates.counts.min()),
        )

    def step(self) -> bool:
        """Take one step. False if rounding leaves none to take."""
        now = self.trial
        assert now is not None
        if self._struggles > _MOST_STRUGGLES:
            return False
        new = self._quasi_newton(now)
        if new is None:
            point = self._below_model(now)
            if point is None:
                self.gamma /= 2
                self._memory.clear()
                self._accept(self._tried(now.point))
                return self.gamma > _LEAST_GAMMA
            new = self._tried(point)
        change = new.point.resistances / self._resistances
        if not 1 / _STALE < change.min() <= change.max() < _STALE:
            self.gamma = min(2 * self.gamma, GAMMA)
            self._renew(new.point)
            return True
        self._remember(now, new)
        self._accept(new)
        return True

    def _remember(self, now: ProxStep, new: ProxStep) -> None:
        """Keep a step and the change of the force, and scale the metric to the curvature that they show."""
        moved, change = new.point.x - now.point.x, new.force - now.force
        predicted = float(np.vdot(change, moved - new.end + now.end)) / self.gamma
        if predicted > 0 and (curvature := self._memory.add(moved, change, _CURVED * predicted)):
            self._scale = curvature / predicted

    def result(self) -> Array:
        """The end of the last proximal step, which is feasible and has exact zeros, unless it is singular."""
        assert self.trial is not None
        point = self._likelihood.at(self.trial.end)
        is_near = point is not None and (point.resistances < _STALE * self.trial.point.resistances).all()
        return self.trial.end if is_near else self.trial.point.x

    def _quasi_newton(self, now: ProxStep) -> ProxStep | None:
        if not self._memory.count:
            return None
        direction = self._memory.times(-now.force, lambda q: self._scale * self._metric.solve(q))
        # A weight that the prox holds at a limit goes straight there, which L-BFGS would be slow to learn.
        held, m = now.end == 0, self._coordinates.m
        held[:, :m] |= now.end[:, :m] == self._coordinates.prox.upper
        if self._coordinates.prox.widths is not None:
            held[:, :m] |= now.end[:, :m] == self._coordinates.prox.lower
        x = np.where(held, now.end, now.point.x + direction)
        for blend in _BLENDS:
            point = self._likelihood.at(x if blend == 1 else now.end + blend * (x - now.end))
            if point is None:
                continue
            new = self._tried(point)
            fell = new.envelope <= now.envelope - _DECREASE * now.square + now.point.noise
            if fell and new.square <= _GROWTH**2 * now.square:
                return new
        return None

    def _below_model(self, trial: ProxStep) -> Evaluation | None:
        """The end of the proximal step, unless γ is too long for the objective's curvature there."""
        start, point = trial.point, self._likelihood.at(trial.end)
        if point is None:
            return None
        # The change of the gradient shows the curvature even where that of the value is lost in rounding.
        curvature = float(np.vdot(point.gradient - start.gradient, point.x - start.x))
        return point if curvature <= trial.square + start.noise * math.sqrt(abs(trial.square)) else None
