"""Numbers that stand for a missing value."""

import numpy as np

from graphlap._support.arrays import EPS, WHOLE_DOUBLES
from graphlap.io._formats.cells import Holds, holds, number
from graphlap.io._formats.source import Source
from graphlap.io._tables.body import Grid


def mark_missing(grid: Grid, source: Source) -> Grid:
    """Turn the numbers that the hint `na` lists into NaN, however the file spells them."""
    if grid.values.dtype.kind not in "iuf" or not grid.values.size:
        return grid
    for word in (word for word in source.hints.missing if holds(word) is Holds.NUMBER):
        try:
            value = number(word.replace(",", "."), ".")
        except ValueError:  # such as "<5", which was matched as a word
            continue
        doubles = grid.values.astype(float, copy=False)
        gaps = doubles == value if source.format.read_rows else _in_own_type(doubles, value)
        large_integers = grid.values.dtype.kind != "f" and np.abs(doubles).max() >= WHOLE_DOUBLES
        if gaps.any() or not large_integers:
            doubles[gaps] = np.nan
            grid.values = doubles
    return grid


@np.errstate(over="ignore", invalid="ignore")
def _in_own_type(doubles: np.ndarray, code: float) -> np.ndarray:
    """Find a code among stored numbers, which single precision or a scale factor may have rounded."""
    if float(np.float32(code)) == code:
        return np.asarray(doubles == code)
    is_single = ((doubles.astype(np.float32) == doubles) | np.isnan(doubles)).all(axis=0)
    rounding = np.where(is_single, np.finfo(np.float32).eps, 0.0 if code.is_integer() else EPS)
    return np.asarray(np.abs(doubles - code) <= rounding * abs(code))
