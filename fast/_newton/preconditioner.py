"""An approximate inverse of the Hessian, for conjugate gradients.

Let a_i be 1 over vertex i's degree. A *short* edge has a resistance near a_i + a_j, and two of them that
meet at i have H_ef near a_i². That is a diagonal plus one term for each vertex, which Woodbury's identity
inverts. *Long* edges between the same two clusters nearly repeat one another; they are few, and their
block of H is factorised as it is.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from graphlap._support.arrays import Array, Flags, Indices
from graphlap.fast._factor import strips
from graphlap.fast._factor.graph import Graph

# More long edges make fewer products, and a larger block to factorise (speed.py hard).
_LONG = 2.0  # times a_i + a_j
_MOST_LONG = 1500
_RIDGE = 1e-10  # keeps the block of nearly equal edges definite


def preconditioner(
    edges: Graph, r: Array, moving: Flags, block: Callable[[Indices], Array]
) -> Callable[[Array], Array]:
    """A function that applies it to the `moving` edges. `block` gives H on some of the edges."""
    i, j, w = edges
    N = int(j.max()) + 1
    a = 1 / Graph(i, j, np.abs(w)).degrees(N)
    length = moving * r / (a[i] + a[j])
    long = np.flatnonzero(length > _LONG)
    long = long[np.argsort(-length[long])[:_MOST_LONG]]
    long_root = _factor(block(long) + np.diag(_RIDGE * r[long] ** 2))

    own = moving / np.maximum(r**2 - a[i] ** 2 - a[j] ** 2, np.minimum(a[i] * a[j], r**2))
    if long_root is not None:
        own[long] = 0.0
    inner = np.diag(1 / a**2 + Graph(i, j, own).degrees(N))
    inner[i, j] = own
    inner_root = _factor(inner)

    def apply(residual: Array) -> Array:
        result = own * residual
        if inner_root is not None:
            shared = lapack.dpotrs(inner_root, Graph(i, j, result).degrees(N), lower=True)[0]
            result -= own * (shared[i] + shared[j])
        if long_root is not None:
            result[long] = lapack.dpotrs(long_root, residual[long], lower=True)[0]
        return result

    return apply


def _factor(upper: Array) -> Array | None:
    return upper.T if len(upper) and strips.factorise(upper) else None
