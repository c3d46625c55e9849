"""Dense Laplacians: building, grounding, factorising and inverting them."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from graphlap._support.arrays import EPS, Array, Indices
from graphlap.core._inputs.statistic import Apart
from graphlap.core._types import Kind

if TYPE_CHECKING:
    from graphlap.core._model.dense import Problem

# Factorising Θ perturbs it by a few ε of its diagonal, which is ROUNDING · Σ Θ_ii C_ii in the local norm.
ROUNDING = 4 * EPS
# Without cancellation each κ − r is off by this share of r at most. The tests hold r to half of it
# (docs/verdict.md, "Resistances without cancellation").
CAREFUL_ROUNDING = 16 * EPS


def allowance(kind: Kind, degrees: Array, sizes: Array) -> float:
    """The allowance for rounding in e, given each C_ii with its `input_rounding`.

    Each κ − r is off by a few ε of the larger of its two `sizes`, and e weighs that by √(d_i d_j). Summed
    over all pairs, that is Σ d_i C_ii if the sizes are alike, as a GGL's are once it is scaled.
    """
    shares = np.abs(degrees) * sizes
    return ROUNDING * float(shares.sum() if kind == "ggl" else np.sqrt(degrees.sum() * (shares @ sizes)))


def apart_of(problem: "Problem") -> Apart | None:
    """The distances from the caller's own numbers, if K has lost their digits. A GGL's matrix would too."""
    return None if problem.kind == "ggl" or problem._source is None else problem._source.apart


def kappa_of(problem: "Problem", vertices: Indices | None = None) -> Array:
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


def equivalent_K(problem: "Problem") -> Array:
    """K or, if a CGL's has lost digits, −κ/2. Both give every CGL the same objective."""
    return -kappa_of(problem) / 2 if problem.kind == "cgl" and apart_of(problem) else problem.K


def input_rounding(problem: "Problem") -> Array:
    """What to add to each C_ii in the allowance for rounding, because S or K = S + H was itself rounded.

    κ is a difference of their entries, which may all be far larger. A GGL has K_ii = C_ii, so its penalty
    needs no allowance.
    """
    if problem.kind == "cgl" and (apart := apart_of(problem)):
        return apart.sizes
    sizes = np.zeros(problem.n)
    if problem._source is not None:
        sizes += problem._source.whole.error * np.abs(problem.S.diagonal())
    if problem.K is not problem.S and problem.kind != "ggl":
        sizes += np.abs(problem.K.diagonal()) / 2
    return sizes


def distances(M: Array) -> Array:
    """M_ii + M_jj − 2M_ij: κ from K, and the effective resistances from C."""
    half = M.diagonal()[:, None] - M  # exact when the two are close
    return half + half.T


def laplacian(weights: Array, vertex_weights: Array | float = 0.0) -> Array:
    """D − W + V."""
    L: Array = np.subtract(0.0, weights, dtype=np.float64)  # unlike negation, this leaves no -0.0
    np.fill_diagonal(L, weights.sum(axis=1) + vertex_weights)
    return L


def covariance(kind: Kind, L: Array) -> Array:
    """The inverse of `L`, or for a CGL its pseudo-inverse."""
    factor = factorised(kind, L)
    if factor is None:
        return np.asarray(np.linalg.pinv(L, hermitian=True), float)
    C = factor.inverse(len(L))
    if kind == "cgl":
        mean = C.mean(axis=0)
        C += mean.mean() - (mean[:, None] + mean)
    return C


class Factor(NamedTuple):
    """The lower Cholesky factor of Θ on the vertices `kept`; the one left out of a CGL is its ground."""

    root: Array
    kept: np.ndarray

    def inverse(self, n: int) -> Array:
        from scipy.linalg import lapack

        C = np.zeros((n, n))
        if len(self.kept):
            lower = lapack.dpotri(self.root, lower=True)[0]
            C[np.ix_(self.kept, self.kept)] = lower + np.tril(lower, -1).T
        return C


def factorised(kind: Kind, L: Array) -> Factor | None:
    from scipy.linalg import lapack

    if not np.isfinite(L).all():
        return None
    kept = np.arange(len(L))
    if kind == "cgl":  # grounding the best-connected vertex loses the fewest digits
        kept = np.delete(kept, L.diagonal().argmax())
    if not len(kept):
        return Factor(np.zeros((0, 0)), kept)
    root, failed = lapack.dpotrf(L[np.ix_(kept, kept)], lower=True)
    return None if failed else Factor(root, kept)


def units(problem: "Problem") -> Array:
    """A GGL takes the form of the other kinds once K is scaled to a unit diagonal."""
    return np.sqrt(problem.K.diagonal()) if problem.kind == "ggl" else np.ones(problem.n)
