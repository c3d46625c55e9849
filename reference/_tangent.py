"""Tangent steps to a local minimum, each of which is a convex variant for CVXPY."""

from collections.abc import Callable

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core import Variant
from graphlap.core.internal import (
    Local,
    Objective,
    Pieces,
    first_point,
    local_bound,
    relative_distance,
    within,
)

_MOST_ROUNDS = 100  # of three steps each. About ten are usual.
_NEAR = 30.0  # times tol: the estimated distance from which the bound is worth computing
_NOISE = 1e-11  # the share of the objective by which Clarabel's answers may differ for nothing
_LONGEST = 1.0, 4.0  # the first limit on an extrapolation, and its growth each time that it is reached
_NUDGE = 1e-2  # the local length of a step off a saddle
_MOST_STALLS = 3  # bounds in a row that are no better than half the best


def descended(variant: Variant, tol: float, solve: Callable[[Variant, Array | None], Array]) -> Local:
    """`solve` gives the optimum of a convex variant, from a start if there is one.

    Tangent steps alone crawl, so every two are extrapolated as in SQUAREM.
    """
    x, groups = first_point(variant, None, lambda convex: solve(convex, None))
    pieces = Pieces(variant, groups)
    objective = Objective(pieces)

    def step(stack: Array) -> Array:
        stack = within(variant, stack, groups)
        return pieces.joined(
            [solve(*each) for each in zip(pieces.tangents(stack), pieces.blocks(stack), strict=True)]
        )

    x, longest, stalls = step(x), _LONGEST[0], 0
    best = Local(x)
    for _ in range(_MOST_ROUNDS):
        first = step(x)
        second = step(first)
        root = np.sqrt(np.where(x.diagonal(axis1=1, axis2=2) > 0, x.diagonal(axis1=1, axis2=2), 1.0))
        change, turn = first - x, second - 2 * first + x
        sizes = [np.linalg.norm(M / root[:, None] / root[:, :, None]) for M in (change, turn)]
        length = float(np.clip(sizes[0] / (sizes[1] or 1.0), 1.0, longest))
        ahead, value = step(x + 2 * length * change + length**2 * turn), objective(second)
        is_lower = objective(ahead) <= value + _NOISE * (abs(value) + variant.n)
        longest = max(longest * _LONGEST[1] ** ((length == longest) if is_lower else -1), 1.0)
        before, x = x, ahead if is_lower else second
        if relative_distance(before, x) < _NEAR * tol:
            found = local_bound(pieces, x)
            stalls = 0 if found.bound < best.bound / 2 else stalls + 1
            best = found if found.bound <= best.bound else best
            if best.bound <= tol or stalls > _MOST_STALLS:
                return best
            if found.curvature and found.flattest is not None:
                sides = (step(found.curvature.moved(sign * found.flattest)) for sign in (_NUDGE, -_NUDGE))
                x = min(x, *sides, key=objective)
    return min(local_bound(pieces, x), best, key=lambda found: found.bound)
