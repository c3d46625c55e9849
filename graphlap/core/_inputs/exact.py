"""The caller's numbers as they were given: keeping those that doubles would round, and subtracting them."""

import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from graphlap._support.arrays import WHOLE_DOUBLES, Array, is_frame, is_sparse
from graphlap.core._inputs.labels import order_of
from graphlap.core._inputs.matrices import checked_alpha, real_values, two_dimensional
from graphlap.core._types import Labels

_HALF = 2**32  # a 64-bit integer is split here into two parts that doubles hold

_as_fractions: Any = np.frompyfunc(Fraction, 1, 1)


def beyond_doubles(table: Any, values: np.ndarray) -> np.ndarray | None:
    """The table as 64-bit integers or as Fractions, or None if doubles hold it. `values` are its entries."""
    if values.dtype.kind in "iu":
        return values if max(int(values.max()), -int(values.min())) > WHOLE_DOUBLES else None
    types = list(table.dtypes) if is_frame(table) else [table.dtype]
    has_integers = any(dtype.kind in "iu" for dtype in types)  # beside floats or gaps, so they were converted
    if not any(map(_is_wide, types)) and not (has_integers and (np.abs(values) >= WHOLE_DOUBLES).any()):
        return None
    cells = np.asarray(table.astype(object) if is_frame(table) else table)
    finite = np.isfinite(values)
    exact = np.full(values.shape, Fraction(0))
    exact[finite] = list(map(_fraction, cells[finite], values[finite]))
    return exact if (exact[finite] != values[finite].astype(float)).any() else None


def _is_wide(dtype: Any) -> bool:
    return bool(dtype.kind in "OU" or dtype == np.longdouble)


def _fraction(cell: Any, value: float) -> Fraction:
    if isinstance(cell, str) and cell.strip().lstrip("+-").isdecimal():
        return Fraction(int(cell))
    if isinstance(cell, numbers.Rational):
        return Fraction(int(cell.numerator), int(cell.denominator))
    return Fraction(*(cell if isinstance(cell, Decimal | np.longdouble) else value).as_integer_ratio())


def symmetric_fractions(value: Any, labels: Labels) -> np.ndarray | None:
    """A checked square input as Fractions in the order of `labels`, or None if doubles hold it."""
    if getattr(value, "dtype", None) == np.float64:  # the usual case, which must cost next to nothing
        return None
    table = two_dimensional("The matrix", value)
    if is_sparse(table):
        if not table.nnz or beyond_doubles(table, table.tocoo().data) is None:
            return None
        table = table.toarray()
    exact = beyond_doubles(table, real_values("The matrix", table))
    if exact is None:
        return None
    order = order_of("The matrix", value, labels)
    exact = _as_fractions(exact.astype(object) if order is None else exact[np.ix_(*order)].astype(object))
    return np.asarray((exact + exact.T) / 2)


def exact_alpha(given: Any, checked: Any, labels: Labels) -> Any:
    """The penalty as one Fraction or a matrix of them, or None if its `checked` form is exact."""
    if not isinstance(checked, float):
        return symmetric_fractions(given, labels)
    return None if given == checked else _fraction(np.asarray(given)[()], checked)


def checked_alpha_negative(given: Any, labels: Labels) -> tuple[Any, Any]:
    """The penalty on negative edges in doubles, and its `exact_alpha`. It may be infinite anywhere."""
    if getattr(given, "ndim", 0) == 0 and given == math.inf:
        return math.inf, None
    checked = checked_alpha(given, labels, "alpha_negative", may_be_infinite=True)
    exact = exact_alpha(given, checked, labels)
    if isinstance(checked, np.ndarray):
        checked.flags.writeable = False
        exact = None if exact is None else np.where(checked < math.inf, exact, math.inf)
    return checked, exact


def difference(a: np.ndarray, b: np.ndarray) -> Array:
    """a − b in doubles, rounded only after the subtraction."""
    if a.dtype.kind == "f":
        return np.subtract(a, b, dtype=float)
    return (a - b).astype(float) if a.dtype == object else difference_and_rest(a, b)[0]


def difference_and_rest(a: np.ndarray, b: np.ndarray) -> tuple[Array, Array]:
    """`difference` of floats or 64-bit integers, and exactly what its rounding left out."""
    if a.dtype.kind in "iu":
        high = np.subtract(a // _HALF, b // _HALF, dtype=float) * _HALF
        a, b = high, np.subtract(b % _HALF, a % _HALF, dtype=float)
    rounded = difference(a, b)
    taken = a - rounded
    return rounded, (a - (rounded + taken)) + (taken - b)  # Knuth's exact error of a sum
