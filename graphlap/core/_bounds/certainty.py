"""Which pairs an error bound settles (docs/reference/verdict.md, "Which edges are certain")."""

from contextlib import suppress

import numpy as np

from graphlap._support.arrays import Array, Flags
from graphlap._support.errors import InputError
from graphlap.core._bounds.sparse import certainty
from graphlap.core._model.algebra import ROUNDING, distances, factorised
from graphlap.core._plain.kappa import kappa_of, units
from graphlap.core._plain.problem import Problem
from graphlap.core._types import FREE_DIAGONAL


def undecided(problem: Problem, L: Array, t: float) -> Flags:
    """The allowed pairs i < j that the optimum may or may not use, if L is within a spectral distance t.

    An edge heavier than t √(Θ_ii Θ_jj) is in the optimum, and a pair with r < (1 − t) κ is not.
    """
    if not t < 1:
        return np.triu(problem.mask)
    factor, unit = factorised(problem.kind, L), units(problem)
    C = None if factor is None else factor.inverse(problem.n)
    if problem.kind not in FREE_DIAGONAL and (C is None or ROUNDING * (L.diagonal() @ C.diagonal()) > t):
        # The bound came from careful resistances, and only those can match it.
        with suppress(InputError):  # so many pairs are open that care would make no difference
            return np.asarray(certainty.undecided(problem, L, t).toarray())
        return np.triu(problem.mask)
    if C is None:
        return np.triu(problem.mask)
    root = np.sqrt(L.diagonal())
    present = t * np.outer(root, root) < np.abs(L)
    C /= np.outer(unit, unit)
    # Far from the ground, r is a small difference of large entries.
    r = distances(C) + ROUNDING * np.add.outer(C.diagonal(), C.diagonal())
    absent = (L == 0) & (r < (1 - t) * kappa_of(problem))
    if problem.kind == "signed":  # the same must hold with one of the two vertices negated
        absent &= r + 4 * C < (1 - t) * (2 + 2 * problem.K_negative / np.outer(unit, unit))
    return np.triu(problem.mask & ~present & ~absent)
