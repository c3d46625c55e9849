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
    """Raise if the objective of signed graphs has no lower limit along a stack, or along its mean.

    This is `require_room` for a variant.
    """
    if variant.kind != "signed" or not np.isfinite(stack).all():
        return
    scales = scales_of(variant)
    pairs, i, j, every = scales.pairs, *scales.ends, np.arange(variant.n)
    lower, upper = limits_of(variant.terms, pairs, scales.floor)
    for given in stack, np.broadcast_to(stack.mean(axis=0), stack.shape):
        far, w = _FAR * given, -_FAR * given[:, i, j]
        w[np.isfinite(np.where(w > 0, upper, lower))] = 0.0  # a weight with a limit cannot go along
        far[:, i, j] = far[:, j, i] = -w
        shifts = np.maximum(-np.linalg.eigvalsh(far * np.outer(scales.unit, scales.unit))[:, :1], 0.0)
        far[:, every, every] = diagonal = far[:, every, every] + shifts / scales.variances  # now semidefinite
        costs = np.array([L * K_for(problem, L) for problem, L in zip(variant.problems, far, strict=True)])
        costs *= variant.weights[:, None, None]
        growth = costs.sum() + sum(term.value(w, diagonal, pairs) for term in variant.terms)
        rounding = COPY_ROUNDING * np.abs(costs).sum()
        if growth < rounding:
            raise no_optimum(max(variant.problems, key=working_alpha), is_close=not growth < -rounding)
