"""How far the sparse route may go when a dense method could take over."""

import math

from graphlap.fast._factor.pattern import Pattern
from graphlap.fast._factor.supernodal.supernodes import Supernodes, dense_seconds

# What a step costs beside the factor, in seconds (benchmarks/scale.py costs).
_PER_STEP, _PER_PAIR, _PER_COUPLE = 1e-4, 6e-8, 3e-8
_MOST_STEPS = 20_000  # in any case: a hundred times what the slowest row of benchmarks/scale.py takes
_MOST_CAREFUL_STEPS = 5000  # twice what the slowest tight clusters have taken
_SLOWEST_CAREFUL = 5.0  # seconds for an ordinary factor. A careful one of that size is several times slower.


class Budget:
    """Limits in dense inverses: on one factor, and on all steps together.

    It counts forecast seconds and not the clock's, so that a problem always goes the same way.
    """

    def __init__(self, factor: float = math.inf, steps: float = math.inf) -> None:
        self._fullest, self._inverses, self._steps = factor, steps, _MOST_STEPS
        self.has_refused = False

    def allows(self, nodes: Supernodes) -> bool:
        self.has_refused = nodes.seconds > self._fullest * dense_seconds(len(nodes.order))
        return not self.has_refused

    def spend(self, pattern: Pattern) -> None:
        seconds = pattern.nodes.seconds + _PER_STEP + _PER_PAIR * len(pattern.i)
        if pattern.bundles is not None:
            seconds += _PER_COUPLE * len(pattern.bundles.corners)
        self._inverses -= seconds / dense_seconds(pattern.network.n)
        self._steps -= 1

    @property
    def is_spent(self) -> bool:
        return self._inverses <= 0 or self._steps <= 0


class CarefulBudget(Budget):
    """The limits on careful steps, after which there is no other method to hand over to."""

    def __init__(self) -> None:
        super().__init__()
        self._steps = _MOST_CAREFUL_STEPS

    def allows(self, nodes: Supernodes) -> bool:
        return nodes.seconds <= _SLOWEST_CAREFUL
