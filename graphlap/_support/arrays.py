"""Type names and small helpers for dense and sparse arrays. SciPy and pandas are not loaded here."""

import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Array = NDArray[np.float64]
Matrix: TypeAlias = "Array | csr_array"  # as its problem is dense or sparse
Flags = NDArray[np.bool_]
Indices = NDArray[np.int64]
EPS = float(np.finfo(float).eps)
WHOLE_DOUBLES = 2**53  # doubles hold every integer up to this
_BLOCK = 1 << 14  # entries handled at a time: temporaries of this size stay in cache


def row_blocks(rows: int, columns: int, entries: int = _BLOCK) -> Iterator[slice]:
    """Slices that cover the rows of a matrix, about `entries` entries at a time."""
    step = max(1, entries // max(columns, 1))
    return (slice(start, min(start + step, rows)) for start in range(0, rows, step))


def is_frame(value: object) -> bool:
    """Whether `value` is a DataFrame, found out without importing pandas."""
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def column_names(table: object) -> list[Any] | None:
    """The names of the columns in a table of pandas, polars or Arrow. An array has none."""
    found = (name for name in ("column_names", "columns") if hasattr(type(table), name))
    return next((list(getattr(table, name)) for name in found), None)


def is_sparse(value: object) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(value)


def as_array(matrix: Any) -> Array:
    """The entries of a `Solution`, a sparse matrix or anything like an array, unchecked."""
    matrix = getattr(matrix, "laplacian", matrix)
    return np.asarray(matrix.toarray() if is_sparse(matrix) else matrix, dtype=float)


def rows_of(matrix: "csr_array") -> Indices:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def entries(matrix: Any, i: Indices, j: Indices) -> Array:
    """matrix[i, j], which SciPy gives as a sparse array if there are no pairs."""
    return np.asarray(matrix[i, j], float) if len(i) else np.zeros(0)


def upper_pairs(matrix: "csr_array") -> tuple[Indices, Indices, Array]:
    """The stored entries above the diagonal: their rows, columns and values."""
    i, j = rows_of(matrix), matrix.indices.astype(np.int64)
    above = i < j
    return i[above], j[above], matrix.data[above]


def pattern(n: int, i: Indices, j: Indices) -> "csr_array":
    """The symmetric mask that allows those pairs, which may repeat and come in either order."""
    from scipy.sparse import csr_array

    i, j = i[i != j], j[i != j]
    return csr_array((np.ones(2 * len(i), bool), (np.append(i, j), np.append(j, i))), (n, n))


def symmetric_matrix(i: Indices, j: Indices, values: Array, diagonal: Array) -> "csr_array":
    """The sparse matrix with that diagonal, and `values` at those pairs and at their mirrors."""
    from scipy.sparse import csr_array

    n, every = len(diagonal), np.arange(len(diagonal))
    places = np.concatenate([i, j, every]), np.concatenate([j, i, every])
    matrix = csr_array((np.concatenate([values, values, diagonal]), places), (n, n))
    matrix.eliminate_zeros()
    return matrix


def entry_table(matrix: Any) -> Array:
    """A row of i, j and the value for each entry of a sparse matrix, counted from 1 as in MATLAB and R."""
    found = matrix.tocoo()
    return np.column_stack([found.row + 1, found.col + 1, found.data]).astype(float)
