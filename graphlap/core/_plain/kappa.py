"""The κ of a dense problem, with as many of the caller's digits as can be kept."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices
from graphlap.core._inputs.statistic import Apart, Statistic
from graphlap.core._model.algebra import distances
from graphlap.core._types import FREE_DIAGONAL, Kind, Labels


class DenseArrays:
    """The arrays of a `Problem`. A solve reads K in pieces, which saves an n-by-n array for each alpha."""

    S: Array
    mask: Flags
    kind: Kind
    alpha: float | Array
    alpha_negative: float | Array | None
    penalize_diagonal: bool
    labels: Labels
    _source: Statistic | None

    @cached_property
    def K(self) -> Array:
        """S with the penalty added as in (6). It is read-only, and made on first use."""
        if not self._is_penalised:
            return self.S
        K = K_block(self, slice(None))
        np.fill_diagonal(K, self.K_diagonal)
        K.flags.writeable = False
        return K

    @cached_property
    def K_negative(self) -> Array:
        """What takes the place of K at a negative edge: S + `alpha_negative`, with the diagonal of K.

        It is infinite for a Laplacian kind. The inverse of the optimum of a GGL or a signed problem lies
        between K and this on the allowed pairs.
        """
        K: Array = self.S + negative_penalty(self)
        np.fill_diagonal(K, self.K_diagonal)
        K.flags.writeable = False
        return K

    @property
    def _is_penalised(self) -> bool:
        return not isinstance(self.alpha, float) or self.alpha != 0

    @property
    def K_diagonal(self) -> Array:
        """The diagonal of K, which is that of S with any penalty on it."""
        if not self.penalize_diagonal:
            return self.S.diagonal()
        return self.S.diagonal() + (self.alpha if isinstance(self.alpha, float) else self.alpha.diagonal())


def negative_penalty(problem: DenseArrays) -> float | Array:
    """The α⁻ that is in force. A Laplacian's is infinite."""
    if problem.kind != "signed":
        return math.inf
    return problem.alpha if problem.alpha_negative is None else problem.alpha_negative


def may_be_negative(problem: DenseArrays) -> Flags:
    """The pairs that may be negative edges."""
    return problem.mask & (negative_penalty(problem) < math.inf)


def K_for(problem: DenseArrays, L: Array) -> Array:
    """The K for which tr(LK) is tr(LS) plus the penalty, given the signs that L has."""
    if problem.kind != "signed":
        return equivalent_K(problem)
    return np.where((L > 0) & (problem.K_negative < math.inf), problem.K_negative, problem.K)


def K_block(problem: DenseArrays, index: Any) -> Array:
    """K[index], but for entries on the diagonal. Off it |Θ_ij| = −Θ_ij, so the penalty adds −α."""
    alpha = problem.alpha
    return np.subtract(problem.S[index], alpha if isinstance(alpha, float) else alpha[index])


def units(problem: DenseArrays) -> Array:
    """Each vertex's unit. Scaled by these, a GGL has a unit diagonal and the form of the other kinds."""
    return np.sqrt(problem.K_diagonal) if problem.kind in FREE_DIAGONAL else np.ones(len(problem.S))


def exact_distances(problem: DenseArrays) -> Apart | None:
    """The distances from the caller's own numbers, if K has lost their digits. A GGL's matrix would too."""
    return None if problem.kind in FREE_DIAGONAL or problem._source is None else problem._source.apart


def kappa_of(problem: DenseArrays, vertices: Indices | None = None) -> Array:
    """κ of every pair, or of those among some vertices, in the problem's `units`."""
    chosen = slice(None) if vertices is None else vertices
    block = (chosen, chosen) if vertices is None else np.ix_(vertices, vertices)
    apart = exact_distances(problem)
    if apart is None:
        K, unit = problem.K[block], units(problem)[chosen]
        return distances(K / np.outer(unit, unit) if problem.kind in FREE_DIAGONAL else K)
    alpha = np.broadcast_to(problem.alpha, problem.S.shape)[block]
    half = alpha + problem.penalize_diagonal * alpha.diagonal()
    kappa = apart.distances[block] + (half + half.T)
    np.fill_diagonal(kappa, 0.0)
    return kappa


def equivalent_K(problem: DenseArrays) -> Array:
    """K, or −κ/2 for a CGL whose K has lost digits. Both give every CGL the same objective."""
    return -kappa_of(problem) / 2 if problem.kind == "cgl" and exact_distances(problem) else problem.K


def input_rounding(problem: DenseArrays) -> Array:
    """What to add to each C_ii in the allowance for rounding, because S or K = S + H was itself rounded.

    κ is a difference of their entries, which may all be far larger. A GGL has K_ii = C_ii, so its penalty
    needs no allowance.
    """
    if problem.kind == "cgl" and (apart := exact_distances(problem)):
        return apart.sizes
    sizes = np.zeros(len(problem.S))
    if problem._source is not None:
        sizes += problem._source.whole.error * np.abs(problem.S.diagonal())
    if problem._is_penalised and problem.kind not in FREE_DIAGONAL:
        sizes += np.abs(problem.K_diagonal) / 2
    return sizes
