"""The κ of a dense problem (docs/algorithms.md), with as many of the caller's digits as can be kept."""

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices
from graphlap.core._inputs.statistic import Apart, Statistic
from graphlap.core._model.algebra import distances
from graphlap.core._types import Kind, Labels


class DenseArrays:
    """The fields of a `Problem` that are read here, and by the check that it has an optimum."""

    S: Array
    K: Array
    mask: Flags
    kind: Kind
    alpha: float | Array
    penalize_diagonal: bool
    labels: Labels
    _source: Statistic | None


def units(problem: DenseArrays) -> Array:
    """Each vertex's unit. Scaled by these, a GGL has a unit diagonal and the form of the other kinds."""
    return np.sqrt(problem.K.diagonal()) if problem.kind == "ggl" else np.ones(len(problem.S))


def apart_of(problem: DenseArrays) -> Apart | None:
    """The distances from the caller's own numbers, if K has lost their digits. A GGL's matrix would too."""
    return None if problem.kind == "ggl" or problem._source is None else problem._source.apart


def kappa_of(problem: DenseArrays, vertices: Indices | None = None) -> Array:
    """κ of every pair, or of those among some vertices, in the problem's `units`."""
    chosen = slice(None) if vertices is None else vertices
    block, apart = (chosen, chosen) if vertices is None else np.ix_(vertices, vertices), apart_of(problem)
    if apart is None:
        K, unit = problem.K[block], units(problem)[chosen]
        return distances(K / np.outer(unit, unit) if problem.kind == "ggl" else K)
    alpha = np.broadcast_to(problem.alpha, problem.K.shape)[block]
    half = alpha + problem.penalize_diagonal * alpha.diagonal()
    kappa = apart.distances[block] + (half + half.T)
    np.fill_diagonal(kappa, 0.0)
    return kappa


def equivalent_K(problem: DenseArrays) -> Array:
    """K or, if a CGL's has lost digits, −κ/2. Both give every CGL the same objective."""
    return -kappa_of(problem) / 2 if problem.kind == "cgl" and apart_of(problem) else problem.K


def input_rounding(problem: DenseArrays) -> Array:
    """What to add to each C_ii in the allowance for rounding, because S or K = S + H was itself rounded.

    κ is a difference of their entries, which may all be far larger. A GGL has K_ii = C_ii, so its penalty
    needs no allowance.
    """
    if problem.kind == "cgl" and (apart := apart_of(problem)):
        return apart.sizes
    sizes = np.zeros(len(problem.S))
    if problem._source is not None:
        sizes += problem._source.whole.error * np.abs(problem.S.diagonal())
    if problem.K is not problem.S and problem.kind != "ggl":
        sizes += np.abs(problem.K.diagonal()) / 2
    return sizes
