"""What the kink at zero adds to a variant of signed graphs: to a prox, and to whether it has an optimum."""

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core._model.existence import COPY_ROUNDING
from graphlap.core._plain.kappa import K_for
from graphlap.core._plain.signed import no_optimum, working_alpha
from graphlap.core._variants.traits import limits_of
from graphlap.core._variants.variant import Variant, scales_of

_FAR = 2.0**100  # times a direction: so far along it that only the fastest growth of each term shows


def shrunk(point: Array, reach: Array) -> Array:
    """The prox of the kink: a negative point rises by `reach`, which may be infinite, but not past zero."""
    return np.maximum(point, np.minimum(point + reach, 0.0))


def require_no_fall(variant: Variant, stack: Array) -> None:
    """Raise if the objective of signed graphs has no lower limit along a definite stack or its mean."""
    if variant.kind != "signed":
        return
    scales = scales_of(variant)
    pairs = scales.pairs
    lower, upper = limits_of(variant.terms, pairs, scales.floor)
    for direction in stack, np.broadcast_to(stack.mean(axis=0), stack.shape):
        far = _FAR * direction
        w, diagonal = -far[:, pairs.i, pairs.j], far.diagonal(axis1=1, axis2=2)
        costs = np.array([L * K_for(problem, L) for problem, L in zip(variant.problems, far, strict=True)])
        costs *= variant.weights[:, None, None]
        growth = costs.sum() + sum(term.value(w, diagonal, pairs) for term in variant.terms)
        if growth < COPY_ROUNDING * np.abs(costs).sum() and ((lower <= w) & (w <= upper)).all():
            raise no_optimum(max(variant.problems, key=working_alpha))
