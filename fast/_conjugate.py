"""Preconditioned conjugate gradients.

SciPy's stop on the plain norm of the residual, which depends on each unknown's units, and carry on through
the negative curvature that rounding can produce.
"""

from collections.abc import Callable

import numpy as np

from graphlap._support.arrays import Array

LinearMap = Callable[[Array], Array]


def conjugate_gradients(
    times: LinearMap,
    right: Array,
    precondition: LinearMap,
    is_solved: Callable[[Array, float], bool],
    most: int,
) -> tuple[Array, bool]:
    """Solve ``times(x) = right`` in at most so many products, and tell whether that succeeded.

    `is_solved` is shown the residual, and its preconditioned square as a share of the first.
    """
    x, residual = np.zeros_like(right), right.copy()
    direction = precondition(residual)
    first = size = residual @ direction
    for done in range(most):
        if is_solved(residual, float(size / first) if first else 0.0):
            return x, True
        image = times(direction)
        curvature = direction @ image
        if not curvature > 0:
            return (x if done else direction), False
        x += size / curvature * direction
        residual -= size / curvature * image
        scaled, previous = precondition(residual), size
        size = residual @ scaled
        direction = scaled + size / previous * direction
    return x, False
