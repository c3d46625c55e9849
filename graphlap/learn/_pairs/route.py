"""Whether data are stated as a `Problem` or as a `SparseProblem`."""

from typing import Any

import numpy as np

from graphlap._support.arrays import is_sparse
from graphlap._support.caller import option
from graphlap.core import InputError
from graphlap.core.internal import require_memory
from graphlap.learn._options.options import Options

# From this many vertices "auto" goes sparse. Below it a dense solve takes seconds, and is handier.
SPARSE_FROM = 2000
# A mask, or a matrix of weights, that fills more than this share of its entries leaves little to save.
_CROWDED = 0.1


def wanted_route(options: Options, n: int) -> bool | str:
    """True for sparse, False for dense, or "auto". It raises if dense is needed and would not fit."""
    if options.model:
        return True
    why_dense, wanted = options.why_dense, options.sparse
    if wanted is None:  # a call without these options must keep getting the dense arrays that it always got
        wanted = "auto" if options.points or options.limits_pairs else False
    if why_dense and wanted is True:
        raise InputError(f"A sparse problem does not go with {why_dense}, which needs n-by-n arrays.")
    if why_dense:
        require_memory(n, f"A sparse problem would need far less, but does not go with {why_dense}.")
    elif wanted is False:
        require_memory(
            n, f"Use {option('sparse', True)}, which holds no n-by-n array." if options.points else None
        )
    return not why_dense and wanted


def sparse_pays(shape: tuple[int, ...], mask: Any, alpha: Any) -> bool:
    """What "auto" decides, for k samples of n vertices."""
    k, n = shape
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
