"""One block's goal, its budget of iterations, and the best point so far."""

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from graphlap.core.internal import relative_bound
from graphlap.fast._factor.point import Point
from graphlap.fast._method import History


class Progress:
    """A method calls `record` after each iteration, and stops once this is `finished`."""

    def __init__(self, history: History, goal: float, max_iter: int) -> None:
        self._history = history
        self.goal, self.iterations_left = goal, max_iter
        self.best: Point | None = None

    @property
    def certified(self) -> bool:
        return self.best is not None and self.best.error <= self.goal

    @property
    def finished(self) -> bool:
        return self.certified or self.iterations_left <= 0

    @contextmanager
    def towards(self, goal: float, most: int = sys.maxsize) -> Iterator["Progress"]:
        """Another search, with its own goal and best. It spends at `most` so many of these iterations."""
        lent = min(most, self.iterations_left)
        inner = Progress(self._history, goal, lent)
        yield inner
        self.iterations_left -= lent - inner.iterations_left

    def offer(self, point: Point) -> None:
        """Keep `point` if it is definite and the best so far."""
        if point.objective < math.inf and (self.best is None or self.rank(point) < self.rank(self.best)):
            self.best = point

    def record(self, method: str, change: float, point: Point | None = None) -> None:
        """Count an iteration. Giving its `point` costs the bound, so a method may leave that out."""
        self.iterations_left -= 1
        if point is not None:
            self.offer(point)
        self._history.record(method, change, None if point is None else relative_bound(self.error_of(point)))

    def error_of(self, point: Point) -> float:
        """The point's e. The sharper form costs more, so it is used only if the goal is missed."""
        return point.error if point.error <= self.goal else point.least_error

    def rank(self, point: Point) -> tuple[bool, float, float]:
        """Points are ordered by their bounds, and those too distant to have one by their objectives."""
        return point.error > self.goal, relative_bound(self.error_of(point)), point.objective
