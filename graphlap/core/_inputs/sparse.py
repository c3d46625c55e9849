"""Turning what callers pass into checked sparse matrices. The errors are those of the dense checks."""

from typing import TYPE_CHECKING, Any

import numpy as np

from graphlap._support.arrays import Flags, entries, is_sparse, pattern, rows_of, upper_pairs
from graphlap._support.errors import InputError
from graphlap.core._inputs import matrices
from graphlap.core._inputs.labels import order_of
from graphlap.core._types import Labels

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def compressed(name: str, value: Any, labels: Labels) -> "csr_array":
    """A finite copy of a square input in doubles, in the order of `labels`. Stored zeros stay stored."""
    matrix = compressed_as_given(name, value, labels)
    _refuse(name, matrix, ~np.isfinite(matrix.data), labels, "must be finite")
    return matrix


def compressed_as_given(name: str, value: Any, labels: Labels) -> "csr_array":
    """A copy of a square input in doubles, in the order of `labels`. It need not be finite."""
    from scipy.sparse import csr_array

    table, n = matrices.two_dimensional(name, value), len(labels)
    if not is_sparse(table):
        matrix = csr_array(matrices.aligned(name, value, labels).astype(float, copy=False))
    else:
        matrices.require_shape(name, table, n)
        matrix = csr_array(table, copy=True)
        if matrix.dtype.kind == "c":
            _refuse(name, matrix, matrix.data.imag != 0, labels, "must hold real numbers")
        matrix = matrix.real.astype(float)
        order = order_of(name, value, labels)
        if order is not None:
            matrix = matrix[order[0]][:, order[1]]
        matrix.sum_duplicates()
    return matrix


def _refuse(name: str, matrix: "csr_array", bad: Flags, labels: Labels, rule: str) -> None:
    if bad.any():
        first = int(bad.argmax())
        i, j = rows_of(matrix)[first], matrix.indices[first]
        raise matrices.bad_cell(name, rule, matrix.data[first], labels[i], labels[j])


def symmetric(name: str, matrix: "csr_array", labels: Labels, precision: Any = float) -> "csr_array":
    """`matrix`, exactly symmetric. Asymmetry from rounding in that `precision` is averaged out."""
    i, j, gap = upper_pairs(matrix - matrix.T)
    if not gap.any():
        return matrix
    ours = entries(matrix, i, j)
    mirror = entries(matrix, j, i)
    root = np.sqrt(np.abs(matrix.diagonal()))
    bad = np.abs(gap) > matrices.asymmetry_allowed(precision) * np.maximum(np.abs(ours), root[i] * root[j])
    if bad.any():
        e = int(bad.argmax())
        raise matrices.asymmetric(name, ours[e], mirror[e], labels[i[e]], labels[j[e]])
    return matrix / 2 + matrix.T / 2


def checked_mask(mask: Any, labels: Labels) -> "csr_array":
    """A pair is allowed if either of its entries is nonzero, since lists of neighbours are not symmetric."""
    matrix = compressed("The mask", mask, labels)
    matrix.eliminate_zeros()
    return pattern(len(labels), rows_of(matrix), matrix.indices)


def checked_alpha(alpha: Any, labels: Labels) -> "float | csr_array":
    if alpha is None or np.isscalar(alpha) or getattr(alpha, "ndim", None) == 0:
        return float(matrices.checked_alpha(alpha, labels))
    precision = getattr(alpha, "dtype", float)
    weights = symmetric("alpha", compressed("alpha", alpha, labels), labels, precision)
    _refuse("alpha", weights, weights.data < 0, labels, "must not be negative")
    return weights


def checked_statistic(S: Any, labels: Labels) -> tuple["csr_array", "csr_array"]:
    """S, and the mask that its pattern states. A dense S states every pair."""
    n, matrix = len(labels), compressed("S", S, labels)
    i, j = (rows_of(matrix), matrix.indices) if is_sparse(S) else np.triu_indices(n, 1)
    if is_sparse(S) and len(i) and not (i == j).any():
        raise InputError(
            "S has no diagonal, so it is more likely a graph than a covariance. "
            "Store the variances on the diagonal, or pass the graph as the mask of from_data or from_points."
        )
    return symmetric("S", matrix, labels, getattr(S, "dtype", float)), pattern(n, i, j)
