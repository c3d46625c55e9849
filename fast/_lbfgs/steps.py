"""L-BFGS steps on one pattern: which edges move, how far, and when to look at the bound."""

import math

from graphlap._support.arrays import Array
from graphlap.core.internal import CAREFUL_ROUNDING
from graphlap.fast._factor.sparse_point import SparsePoint
from graphlap.fast._lbfgs.direction import Direction
from graphlap.fast._memory import Memory

_ARMIJO = 1e-4  # the share of the promised decrease that a step must deliver; the textbook value
_MOST_HALVINGS = 30
# In a large graph the gains elsewhere can hide a step that all but cuts one part off. So no resistance may
# grow by more than this factor.
_MOST_GROWTH = 20.0
_AUDIBLE = 100  # times the objective's noise: a smaller decrease is judged by the gradients instead

# Giving up. Sooner is quicker on hopeless problems, and later certifies more of them (campaign.py).
_GAIN = 0.9  # the residual has improved once it is below this share of the best
_PATIENCE = 20  # steps that improve neither it nor the objective,
_PATIENCE_SHARE = 0.25  # and this share of the steps before them
_CAREFUL_PATIENCE = 200  # in place of the first, while careful steps are well above their rounding


class Descent:
    """The current `point`, and what the steps so far have shown.

    Attributes
    ----------
    residual
        The norm of (κ − r)/r over the edges that may move. It is cheap, and falls as e does.
    stalled
        Whether rounding has stopped all progress.
    """

    def __init__(self, point: SparsePoint) -> None:
        self._memory, self._amplification = Memory(len(point.w)), 1.0
        self.steps = self._gained_at = 0
        self._lowest, self._objective = math.inf, math.inf
        self._move_to(point)

    def _move_to(self, point: SparsePoint) -> None:
        self.point, self._gradient = point, point.pattern.kappa - point.r
        self._direction, relative = Direction(point, self._gradient), self._gradient / point.r
        relative *= (relative < 0) | (point.w > 0) | ~point.pattern.signed
        self.residual = math.sqrt(relative @ relative)
        if self.residual < _GAIN * self._lowest or point.objective < self._objective - point.noise:
            self._lowest, self._objective = min(self.residual, self._lowest), point.objective
            self._gained_at = self.steps
        far = point.network.is_careful and self.residual > CAREFUL_ROUNDING * math.sqrt(len(relative))
        patience = _CAREFUL_PATIENCE if far else _PATIENCE
        self.stalled = self.steps - self._gained_at > patience + _PATIENCE_SHARE * self._gained_at

    def is_within(self, goal: float) -> bool:
        """Whether e on the pattern is at most `goal`. It is computed only if the residual promises that."""
        if not self._amplification * self.residual <= goal:
            return False
        if self.residual > 0:
            self._amplification = self.point.inner_error / self.residual
        return self.point.inner_error <= goal

    def step(self) -> float:
        """Take a step, and give its relative size. If none can be found, the descent has `stalled`."""
        self.steps += 1
        point, moved = self.point, self._search()
        if moved is None and self._memory.count:
            self._memory.clear()
            moved = self._search()
        if moved is None:
            self.stalled = True
            return 0.0
        s = moved.w - point.w
        self._memory.add(s, (point.r - moved.r) * (self._direction.free | (s != 0)))
        self._move_to(moved)
        s *= point.pattern.kappa
        return math.sqrt(s @ s / point.network.n)

    def _search(self) -> SparsePoint | None:
        """Backtrack along the projected step."""
        point = self.point
        back = self._direction.back(self._memory)
        for _ in range(_MOST_HALVINGS):
            w = point.w - back
            self._direction.project(w)
            s = w - point.w
            promised = float(self._gradient @ s)
            if promised < 0 and self._delivers(moved := point.with_weights(w), s, promised):
                return moved
            back /= 2
        return None

    def _delivers(self, moved: SparsePoint, s: Array, promised: float) -> bool:
        point = self.point
        if not moved.objective <= point.objective + _ARMIJO * promised + point.noise:
            return False
        if not (moved.r.min() > 0 and (moved.r < _MOST_GROWTH * point.r).all()):
            return False
        if -promised > _AUDIBLE * point.noise:
            return True
        return bool(promised + (point.r - moved.r) @ s / 2 <= _ARMIJO * promised)  # the trapezoid rule
