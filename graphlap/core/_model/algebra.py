"""Dense Laplacians: building, grounding, factorising and inverting them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arrays import EPS, Array
from graphlap.core._types import ALL_KINDS, FREE_DIAGONAL, Kind

# Factorising Θ perturbs it by a few ε of its diagonal, which is ROUNDING · Σ Θ_ii C_ii in the local norm.
ROUNDING = 4 * EPS
# Without cancellation each κ − r is off by this share of r at most. The tests hold r to half of it
# (docs/reference/verdict.md, "Resistances without cancellation").
CAREFUL_ROUNDING = 16 * EPS
_DENSE_UP_TO = 600  # rows of a sparse system, up to which LAPACK is quicker than SuperLU
_FULL = 0.02  # the share of nonzeros from which it is so at any size, since the factor fills


def allowance(kind: Kind, degrees: Array, sizes: Array) -> float:
    """The allowance for rounding in e, given each C_ii with its `input_rounding`.

    Each κ − r is off by a few ε of the larger of its two `sizes`, and e weighs that by √(d_i d_j). Summed
    over all pairs, that is Σ d_i C_ii if the sizes are alike, as a GGL's are once it is scaled.
    """
    shares = np.abs(degrees) * sizes
    return ROUNDING * float(
        shares.sum() if kind in FREE_DIAGONAL else np.sqrt(degrees.sum() * (shares @ sizes))
    )


def signed_degrees(L: Array, sizes: Array) -> Array:
    """The degrees to give `allowance` for a signed Θ, whose diagonal alone does not limit its rows."""
    root = np.sqrt(sizes)
    return np.abs(L) @ root / root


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
    factor = factorised(kind, L) if kind in ALL_KINDS else None  # a smooth-signal graph may be in parts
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


def scaled_solver(matrix: Any, unit: Array) -> Callable[[Array], Array]:
    """Factorise a sparse matrix, whose diagonal is at most about 1 once it is scaled by `unit`."""
    from scipy.linalg import lapack
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import splu

    if len(unit) <= _DENSE_UP_TO or matrix.nnz > _FULL * len(unit) ** 2:
        factor, pivots, _ = lapack.dgetrf(matrix.toarray() * np.outer(unit, unit))
        return lambda right: unit * lapack.dgetrs(factor, pivots, unit * right)[0]
    sparse = splu(
        (diags_array(unit) @ matrix @ diags_array(unit)).tocsc(),
        "MMD_AT_PLUS_A",
        0.0,
        options={"SymmetricMode": True},
    )
    return lambda right: unit * sparse.solve(unit * right)
