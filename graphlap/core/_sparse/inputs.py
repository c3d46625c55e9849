"""Turning what callers pass into checked sparse matrices. The errors are those of the dense checks."""

from typing import TYPE_CHECKING, Any

import numpy as np

from graphlap.core import _inputs
from graphlap.core._errors import InputError
from graphlap.core._types import Array, Flags, Indices, Labels

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def compressed(name: str, value: Any, labels: Labels) -> "csr_array":
    """A finite copy of a square input in doubles, in the order of `labels`. Stored zeros stay stored."""
    matrix = compressed_as_given(name, value, labels)
    _refuse(name, matrix, ~np.isfinite(matrix.data), labels, "must be finite")
    return matrix


def compressed_as_given(name: str, value: Any, labels: Labels) -> "csr_array":
    """As `compressed`, but it need not be finite."""
    from scipy.sparse import csr_array

    table, n = _inputs.two_dimensional(name, value), len(labels)
    if not _inputs.is_sparse(table):
        matrix = csr_array(_inputs.aligned(name, value, labels).astype(float, copy=False))
    else:
        _inputs.require_shape(name, table, n)
        matrix = csr_array(table, copy=True)
        if matrix.dtype.kind == "c":
            _refuse(name, matrix, matrix.data.imag != 0, labels, "must hold real numbers")
        matrix = matrix.real.astype(float)
        order = _inputs.order_of(name, value, labels)
        if order is not None:
            matrix = matrix[order[0]][:, order[1]]
        matrix.sum_duplicates()
    return matrix


def _refuse(name: str, matrix: "csr_array", bad: Flags, labels: Labels, rule: str) -> None:
    if bad.any():
        first = int(bad.argmax())
        i, j = rows_of(matrix)[first], matrix.indices[first]
        raise _inputs.bad_cell(name, rule, matrix.data[first], labels[i], labels[j])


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


def symmetric(name: str, matrix: "csr_array", labels: Labels, precision: Any = float) -> "csr_array":
    """`matrix`, exactly symmetric. Asymmetry from rounding in that `precision` is averaged out."""
    i, j, gap = upper_pairs(matrix - matrix.T)
    if not gap.any():
        return matrix
    ours, mirror, root = entries(matrix, i, j), entries(matrix, j, i), np.sqrt(np.abs(matrix.diagonal()))
    bad = np.abs(gap) > _inputs.asymmetry_allowed(precision) * np.maximum(np.abs(ours), root[i] * root[j])
    if bad.any():
        e = int(bad.argmax())
        raise _inputs.asymmetric(name, ours[e], mirror[e], labels[i[e]], labels[j[e]])
    return matrix / 2 + matrix.T / 2


def checked_mask(mask: Any, labels: Labels) -> "csr_array":
    """A pair is allowed if either of its entries is nonzero, since lists of neighbours are not symmetric."""
    matrix = compressed("The mask", mask, labels)
    matrix.eliminate_zeros()
    return pattern(len(labels), rows_of(matrix), matrix.indices)


def checked_alpha(alpha: Any, labels: Labels) -> "float | csr_array":
    if alpha is None or np.isscalar(alpha) or getattr(alpha, "ndim", None) == 0:
        return float(_inputs.checked_alpha(alpha, labels))
    precision = getattr(alpha, "dtype", float)
    weights = symmetric("alpha", compressed("alpha", alpha, labels), labels, precision)
    _refuse("alpha", weights, weights.data < 0, labels, "must not be negative")
    return weights


def checked_statistic(S: Any, labels: Labels) -> tuple["csr_array", "csr_array"]:
    """S, and the mask that its pattern states. A dense S states every pair."""
    n, matrix = len(labels), compressed("S", S, labels)
    i, j = (rows_of(matrix), matrix.indices) if _inputs.is_sparse(S) else np.triu_indices(n, 1)
    if _inputs.is_sparse(S) and len(i) and not (i == j).any():
        raise InputError(
            "S has no diagonal, so it is more likely a graph than a covariance. "
            "Store the variances on the diagonal, or pass the graph as the mask of from_data or from_points."
        )
    return symmetric("S", matrix, labels, getattr(S, "dtype", float)), pattern(n, i, j)
