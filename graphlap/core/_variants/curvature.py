"""The first two derivatives of graphlap's own penalties, but for `Fused`, whose kinks act as constraints."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core._variants.term import Pairs, Term
from graphlap.core._variants.traits import traits_of


class Derivatives(NamedTuple):
    """The gradient, and a sparse R for which RᵀR is the Hessian. R's columns are all weights, then all Θ_ii.

    Rounding in R does far less harm than in the Hessian of a strong `Spread`, where it would hide the mean.
    """

    by_weights: Any
    by_diagonal: Any
    root: Any


def derivatives(terms: Sequence[Term], w: np.ndarray, diagonal: np.ndarray, pairs: Pairs) -> Derivatives:
    """The weights may be doubles or balls. `Group` counts as flat at a pair whose weights are all zero."""
    from scipy import sparse

    T, m = w.shape
    by_weights = 0 * w
    by_diagonal = 0 * diagonal
    eye = np.eye(T)[:, :, None]
    blocks = []
    on_diagonal = np.zeros(diagonal.shape)
    for term in terms:
        traits = traits_of(term)
        if traits.ridge:
            strength, centre = traits.ridge(pairs)
            by_weights = by_weights + strength * (w - centre)
            blocks.append(eye * np.sqrt(strength))
        elif traits.built_in == "Group":
            is_used, strength = (w != 0).any(axis=0), pairs.of(vars(term)["strength"])
            norm = np.where(is_used, (w * w).sum(axis=0), 1.0) ** 0.5
            by_weights, unit = by_weights + w / norm * strength, (w / norm).astype(float)
            blocks.append((eye - unit * unit[:, None]) * np.sqrt(is_used * strength / norm.astype(float)))
        elif traits.has_gradient:
            first, second = term.gradient(w, diagonal, pairs), traits.curvature(pairs)
            by_weights, by_diagonal = by_weights + first[0], by_diagonal + first[1]
            blocks.append((eye - (traits.built_in == "Spread") / T) * np.sqrt(second[0]))
            on_diagonal += second[1]
    of_weights = sparse.vstack([sparse.csr_array((0, T * m)), *(_by_pair(B, T, m) for B in blocks)])
    root = sparse.block_diag([of_weights, sparse.diags_array(np.sqrt(on_diagonal.ravel()))], "csr")
    return Derivatives(by_weights, by_diagonal, root)


def _by_pair(blocks: Array, T: int, m: int) -> Any:
    """The sparse matrix that has a T-by-T block for each pair."""
    from scipy.sparse import csr_array

    s, t, e = np.nonzero(blocks := np.broadcast_to(blocks, (T, T, m)))
    return csr_array((blocks[s, t, e], (s * m + e, t * m + e)), (T * m, T * m))
