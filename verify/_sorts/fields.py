"""The numbers, tables and lists of a saved problem, to and from the types of JSON."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from graphlap._support.arrays import WHOLE_DOUBLES, Array, Indices, pattern, upper_pairs
from graphlap.core.internal import (
    AnyProblem,
    Factored,
    P,
    Samples,
    drawn_count,
    read_points,
    with_drawn_samples,
)

FORMAT = "graphlap-problem"
_MOST_DRAWN = 10**8


def list_field(fields: dict[str, Any], name: str) -> list[Any]:
    if not isinstance(value := fields[name], list):
        raise ValueError(f'"{name}" must be a list.')
    return value


def drawn_field(problem: AnyProblem) -> dict[str, Any]:
    """How many samples are drawn for a seeded problem. Any version may have this field."""
    return {"drawn_samples": count} if (count := drawn_count(problem)) else {}


def as_drawn(problem: P, fields: dict[str, Any]) -> P:
    """Undo `drawn_field`."""
    count = fields.get("drawn_samples", 0)
    if type(count) is not int or not 0 <= count * problem.n <= _MOST_DRAWN:
        raise ValueError(f'"drawn_samples" must be a whole number, and give at most {_MOST_DRAWN:,} values.')
    return with_drawn_samples(problem, count)


def labels_field(fields: dict[str, Any]) -> list[Any]:
    return [tuple(label) if isinstance(label, list) else label for label in list_field(fields, "labels")]


def parsed(value: Any) -> Any:
    """Nested lists of numbers with their text as Fractions."""

    def number(cell: Any) -> Any:
        if isinstance(cell, bool):
            raise ValueError("true and false are not numbers.")
        return _fraction(cell) if isinstance(cell, str) else cell

    return np.asarray(np.frompyfunc(number, 1, 1)(np.array(value, object))).tolist()


def doubles(value: Any, null: float | None = None) -> Array:
    """Nested lists of numbers as doubles. Nothing but null may stand for a limit that is absent."""

    def number(cell: Any) -> float:
        if cell is None and null is not None:
            return null
        if type(cell) not in (int, float, Fraction) or not math.isfinite(cell):
            raise ValueError(f"{cell!r:.40} is not a finite number.")
        if float(cell) != cell:
            raise ValueError(f"{cell!s:.40} is no double, and to round it would state another problem.")
        return float(cell)

    return np.asarray(np.frompyfunc(number, 1, 1)(np.array(parsed(value), object)), float)


def _fraction(text: str) -> Fraction:
    """Parse "p/q" or "p". `Fraction(text)` would also take an exponent, and work for hours on a large one."""
    return Fraction(*map(int, text.split("/")))


def written(values: np.ndarray) -> Any:
    """An array as nested lists, exactly. A number that is no double becomes text, such as "1/3"."""
    if values.dtype.kind not in "iuO":
        return np.asarray(values + 0.0).tolist()
    cell = np.frompyfunc(lambda x: x if isinstance(x, int) and abs(x) <= WHOLE_DOUBLES else str(x), 1, 1)
    return np.asarray(cell(values.astype(object))).tolist()


def table_field(source: Factored) -> dict[str, Any]:
    """The samples or the points that a statistic comes from, under the name that says which."""
    return {"samples": written(source.F.T)} if source.centred else {"points": written(source.F)}


def table_from(fields: dict[str, Any]) -> Factored | None:
    """Undo `table_field`. The result is None if the fields have neither table."""
    if "samples" in fields:
        samples = Samples.read(parsed(fields["samples"]), dense=False)
        if samples.dropped:  # to leave those rows out would state another problem
            raise ValueError('Some of its "samples" are missing.')
        return samples.factor()
    return read_points(parsed(fields["points"])).factor(False) if "points" in fields else None


def pairs_field(mask: Any) -> list[list[int]] | None:
    """The pairs i < j of a sparse mask, counted from 1. None stands for every pair."""
    return None if mask is None else (np.column_stack(upper_pairs(mask)[:2]) + 1).tolist()


def mask_from(fields: dict[str, Any], n: int) -> Any:
    """Undo `pairs_field`."""
    return None if fields["pairs"] is None else pattern(n, *places_from(fields, "pairs", n, 2))


def places_from(fields: dict[str, Any], name: str, n: int, width: int) -> tuple[Indices, Indices]:
    """The first two columns of a table of pairs (`width` 2) or of entries (3), counted from 0."""
    rows = list_field(fields, name)
    if not all(len(row) == width and type(row[0]) is type(row[1]) is int for row in rows):
        raise ValueError(f'Each row of "{name}" must have {width} cells, and begin with two whole numbers.')
    i, j = np.array([row[:2] for row in rows], np.int64).reshape(-1, 2).T - 1
    # Any other row would land on another entry, or on none, and so change the problem in silence.
    if not ((i >= 0) & (i + (width == 2) <= j) & (j < n)).all() or len(np.unique(i * n + j)) < len(i):
        raise ValueError(f'"{name}" must list each place once, with 1 ≤ i {"≤<"[width == 2]} j ≤ {n}.')
    return i, j
