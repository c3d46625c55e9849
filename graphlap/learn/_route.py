"""Whether data are stated as a `Problem` or as a `SparseProblem`."""

from typing import Any

import numpy as np

from graphlap._support.arrays import is_sparse
from graphlap.core import InputError
from graphlap.core.internal import require_memory

# From this many vertices "auto" goes sparse. Below it a dense solve takes seconds, and is handier.
SPARSE_FROM = 2000
# A mask, or a matrix of weights, that fills more than this share of its entries leaves little to save.
_CROWDED = 0.1
SPARSE_METHODS = ("auto", "lbfgs")
_GO_SPARSE = (
    "Pass sparse=True or --sparse, which like gl.SparseProblem holds no n-by-n array. "
    "Vertices are the columns: if they are the rows of your table, transpose it or take them as points."
)


def checked_sparse(sparse: Any) -> bool | str:
    if isinstance(sparse, bool | np.bool_):
        return bool(sparse)
    if isinstance(sparse, str) and sparse.lower() == "auto":
        return "auto"
    raise InputError(f"sparse must be True, False or 'auto', not {sparse!r}.")


def require_room(n: int) -> None:
    require_memory(n, _GO_SPARSE)


def goes_sparse(wanted: Any, shape: tuple[int, ...], mask: Any, alpha: Any, obstacle: str | None) -> bool:
    """The route for k samples of n vertices. An `obstacle` is an option that needs n-by-n arrays."""
    k, n = shape
    if wanted is False:
        require_room(n)
        return False
    if obstacle:
        if wanted is True:
            raise InputError(f"A sparse problem does not go with {obstacle}, which needs n-by-n arrays.")
        require_memory(n, f"A sparse problem would need far less, but does not go with {obstacle}.")
        return False
    if wanted is True:
        return True
    if n < SPARSE_FROM:
        return False
    # Each pass over all pairs costs as much as forming S, which for k > n is more than an inverse.
    pays = k <= n if mask is None else not _crowded(mask, n)
    return (pays and not _crowded(alpha, n)) or not _fits(n)


def _crowded(matrix: Any, n: int) -> bool:
    entries = matrix.nnz if is_sparse(matrix) else np.count_nonzero(getattr(matrix, "laplacian", matrix))
    return bool(entries > _CROWDED * n * n)


def _fits(n: int) -> bool:
    try:
        require_memory(n)
    except InputError:
        return False
    return True
