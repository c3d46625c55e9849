"""The direction of a step."""

from types import SimpleNamespace

import numpy as np

from graphlap.fast._lbfgs.direction import estimate_times
from graphlap.fast._memory import Memory


def test_a_step_without_a_free_edge_has_a_finite_direction():
    memory = Memory(2)
    assert memory.add(np.ones(2), np.ones(2)) == 2
    point = SimpleNamespace(r=np.ones(2), pattern=None, network=SimpleNamespace(is_ggl=False))
    assert estimate_times(memory, np.ones(2), point, np.zeros(2, bool)).tolist() == [0, 0]
