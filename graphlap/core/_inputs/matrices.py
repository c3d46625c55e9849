"""Turning what callers pass into checked arrays, with errors that name the place."""

import math
import numbers
from collections.abc import Hashable
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from graphlap._support.arrays import WHOLE_DOUBLES, Array, Flags, is_frame, is_sparse, row_blocks
from graphlap._support.errors import InputError
from graphlap.core._inputs.labels import Labelled, order_of
from graphlap.core._inputs.size import require_memory
from graphlap.core._types import Labels

_TILE = 120  # the side of a square that is compared with its mirror image: a few fit in cache


def rectangular(name: str, value: Any) -> np.ndarray:
    """`value` as an array. NumPy's own error for a ragged list would not say which argument it is."""
    try:
        return np.asarray(value)
    except ValueError:
        raise InputError(f"{name} must not have rows of different lengths.") from None


def two_dimensional(name: str, value: Any) -> Any:
    """`value` as an array, DataFrame or sparse matrix with two axes. Nothing large is copied."""
    if isinstance(value, Labelled):
        require_one_graph(value.laplacian)
        return value.laplacian
    if not (isinstance(value, np.ndarray) or is_frame(value) or is_sparse(value)):
        array = rectangular(name, value)
        if array.ndim == 0 and array.dtype == object and value is not None:
            raise InputError(f"{name} must have two dimensions, but it is a {type(value).__name__}.")
        # NumPy rounds a list's large integers if there are floats beside them.
        rounded = array.dtype == float and (np.abs(array) >= WHOLE_DOUBLES).any()
        value = np.asarray(value, object) if rounded else array
    if value.ndim != 2:
        raise InputError(f"{name} must have two dimensions, but its shape is {value.shape}.")
    return value


def require_one_graph(matrix: Any) -> None:
    """Raise if a solution's matrix is a stack."""
    if matrix.ndim == 3:
        raise InputError(
            "This solution of a Variant has several graphs. Take one, such as solution.graphs[0]."
        )


def real_values(name: str, table: Any) -> np.ndarray:
    """The entries of a two-dimensional input, as real numbers. May be a view of the caller's data."""
    if type(table) is np.ndarray and table.dtype.kind in "biuf":
        return table
    if is_sparse(table):
        table = table.toarray()
    if isinstance(table, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(table), np.nan, real_values(name, table.data))
    types = list(table.dtypes) if is_frame(table) else [table.dtype]
    if all(dtype.kind in "biuf" for dtype in types):
        if not is_frame(table):
            return np.asarray(table)
        if all(isinstance(dtype, np.dtype) for dtype in types) and len(set(types)) == 1:
            return table.to_numpy()
        return table.to_numpy(dtype=float, na_value=np.nan)
    return _cell_by_cell(name, table)


def _cell_by_cell(name: str, table: Any) -> Array:
    frame = is_frame(table)
    cells = table.astype(object).where(table.notna(), None).to_numpy() if frame else np.asarray(table)
    values = np.empty(cells.shape)
    for (i, j), cell in np.ndenumerate(cells):
        try:
            if np.iscomplexobj(cell) and cell.imag == 0:
                cell = cell.real
            if np.iscomplexobj(cell) or isinstance(cell, np.datetime64 | np.timedelta64):
                raise TypeError
            values[i, j] = np.nan if cell is None else float(cell)
        except (TypeError, ValueError, OverflowError):
            row, column = (table.index.tolist()[i], table.columns.tolist()[j]) if frame else (i, j)
            what = "the complex number" if np.iscomplexobj(cell) else "the entry"
            raise InputError(
                f"{name} must hold real numbers, but has {what} {str(cell)!r} "
                f"in row {row!r}, column {column!r}."
            ) from None
    return values


def square(name: str, value: Any, hint: str = "", dense: bool = True) -> Any:
    """`value` as a square table. If it is to be made `dense`, a problem of its size must fit in memory."""
    table = two_dimensional(name, value)
    rows, columns = table.shape
    if rows != columns:
        raise InputError(f"{name} must be square, but it is {rows} by {columns}.{hint}")
    if rows == 0:
        raise InputError(f"{name} is empty: a graph needs at least one vertex.")
    if dense:
        require_memory(rows)
    return table


def aligned(name: str, value: Any, labels: Labels) -> np.ndarray:
    """The values of a square input, with those of a DataFrame or `Solution` in the order of `labels`."""
    table = two_dimensional(name, value)
    require_shape(name, table, len(labels))
    values = real_values(name, table)
    order = order_of(name, value, labels)
    return values if order is None else values[np.ix_(*order)]


def require_shape(name: str, table: Any, n: int) -> None:
    if table.shape != (n, n):
        raise InputError(f"{name} must be {n} by {n}, a row and a column for each vertex, not {table.shape}.")


def refuse_cells(name: str, values: np.ndarray, bad: Flags, labels: Labels, rule: str) -> None:
    """Raise for the first entry flagged in `bad`, if there is one."""
    if bad.any():
        i, j = np.argwhere(bad)[0]
        raise bad_cell(name, rule, values[i, j], labels[i], labels[j])


def bad_cell(name: str, rule: str, value: object, row: Hashable, column: Hashable) -> InputError:
    return InputError(f"{name} {rule}, but has {value} in row {row!r}, column {column!r}.")


def asymmetric(name: str, entry: float, mirror: float, a: Hashable, b: Hashable) -> InputError:
    return InputError(
        f"{name} must be symmetric, but has {entry:.10g} at ({a!r}, {b!r}) "
        f"and {mirror:.10g} at ({b!r}, {a!r})."
    )


def asymmetry_allowed(precision: Any) -> float:
    """An inverse or a long sum loses digits, so rounding is taken to reach half of those of a type."""
    return math.sqrt(np.finfo(precision if np.dtype(precision).kind == "f" else float).eps)


def symmetric(name: str, values: np.ndarray, labels: Labels) -> Array:
    """A finite, exactly symmetric copy in double precision. Asymmetry from rounding is averaged out."""
    matrix = np.array(values, dtype=float, order="C")
    root, rounding = np.sqrt(np.abs(matrix.diagonal())), asymmetry_allowed(values.dtype)
    checked = False
    with np.errstate(invalid="ignore", over="ignore"):
        for rows, columns in combinations_with_replacement(row_blocks(len(matrix), 1, _TILE), 2):
            ours, mirror = matrix[rows, columns].copy(), matrix[columns, rows].T.copy()
            gap = np.abs(ours - mirror).max()  # not finite if an entry is not
            if gap == 0:
                continue
            if not (checked or gap < rounding * root[rows].min() * root[columns].min()):
                _require_symmetric(name, np.asarray(values, float), root, rounding, labels)
                checked = True
            ours *= 0.5
            ours += 0.5 * mirror
            matrix[rows, columns], matrix[columns, rows] = ours, ours.T
    return matrix


def _require_symmetric(name: str, matrix: Array, root: Array, rounding: float, labels: Labels) -> None:
    """The whole rule, entry by entry, which names the first fault."""
    refuse_cells(name, matrix, ~np.isfinite(matrix), labels, "must be finite")
    for rows in row_blocks(len(matrix), len(matrix), 1 << 18):
        ours, mirror = matrix[rows], matrix[:, rows].T
        bad = np.abs(ours - mirror) > rounding * np.maximum(np.abs(ours), root[rows, None] * root)
        if bad.any():
            i, j = np.argwhere(bad)[0] + (rows.start, 0)
            raise asymmetric(name, matrix[i, j], matrix[j, i], labels[i], labels[j])


def symmetric_or_infinite(name: str, values: np.ndarray, labels: Labels, infinity: float) -> Array:
    """As `symmetric`, for a limit or a penalty. Both entries of a pair may be that `infinity`."""
    unlimited = (values == infinity) & (infinity == values.T)
    return np.where(unlimited, infinity, symmetric(name, np.where(unlimited, 0, values), labels))


def checked_alpha(
    alpha: Any, labels: Labels, name: str = "alpha", may_be_infinite: bool = False
) -> float | Array:
    if isinstance(alpha, np.ndarray | np.generic) and alpha.ndim == 0:
        alpha = alpha.item()
    if isinstance(alpha, numbers.Real):
        if not 0 <= float(alpha) < math.inf:
            rule = "from 0 to infinity" if may_be_infinite else "finite and not negative"
            raise InputError(f"{name} must be {rule}, but it is {alpha}.")
        return float(alpha)
    if alpha is None or np.isscalar(alpha):
        raise InputError(f"{name} must be a real number or a matrix of weights, not {alpha!r}.")
    values = aligned(name, alpha, labels)
    if may_be_infinite:
        weights = symmetric_or_infinite(name, values, labels, math.inf)
    else:
        weights = symmetric(name, values, labels)
    if weights.min() < 0:
        refuse_cells(name, weights, weights < 0, labels, "must not be negative")
    return weights


def allows_every_pair(mask: Flags) -> bool:
    """Whether a checked mask forbids nothing."""
    return bool(np.count_nonzero(mask) == len(mask) * (len(mask) - 1))


def checked_mask(mask: Any, labels: Labels) -> Flags:
    """The allowed pairs. A sparse matrix may give a pair in one order only, as lists of neighbours do."""
    n = len(labels)
    if mask is None:
        allowed = np.ones((n, n), dtype=bool)
    else:
        values = aligned("The mask", mask, labels)
        if values.dtype != bool:
            refuse_cells("The mask", values, ~np.isfinite(values), labels, "must be finite")
        allowed = np.array(values, dtype=bool, order="C")
        i, j = np.divmod(np.flatnonzero(allowed), n)
        lonely = np.flatnonzero(~allowed[j, i])
        if is_sparse(mask):
            allowed[j, i] = True
        elif len(lonely):
            a, b = labels[i[lonely[0]]], labels[j[lonely[0]]]
            raise InputError(
                f"The mask must be symmetric, but allows ({a!r}, {b!r}) and not ({b!r}, {a!r}). "
                "To allow both, add the mask to its transpose."
            )
    np.fill_diagonal(allowed, False)
    return allowed
