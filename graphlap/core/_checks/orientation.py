"""Signs that a table has its vertices in the rows. Being wide is none: few samples are allowed."""

import datetime
import re
from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core._checks.rows import Rows
from graphlap.core._types import Labels

_YEAR = r"(?:19|20)\d\d"
_DATE = re.compile(
    rf"{_YEAR}[-/.]\d\d?(?:[-/.]\d\d?(?:[ T].*)?)?|{_YEAR}-?Q[1-4]|\d\d?/\d\d?/(?:\d\d){{1,2}}"
)
_NAMES = 20  # labels that are looked at; a header is all dates or none
_LEAST_ROWS = 4  # fewer rows show any pattern by chance
_COLUMNS = 1000  # enough to measure a row's level and spread to a few percent
_WIDE = 2  # columns for each row, before the values are looked at
_LEVELS = 10.0  # row means this many times as spread as the rest; a season over a continent gives 2
_SPREADS = 10.0  # the ratio of the quartiles of the rows' spreads, which one wild row does not move
# With _VERY_WIDE columns for each row, the rows are vertices if they correlate at _RELATED on average,
# but not alike: samples about a common mean all correlate equally, to within _UNEQUAL standard errors.
_VERY_WIDE, _RELATED, _UNEQUAL = 5, 0.3, 2.5
# Among _MANY_ROWS it is enough that a pair reaches _LINKED standard errors: chance would give both signs.
_MANY_ROWS, _LINKED = 8, 6.0
_NOISE = 3.5  # standard errors that count as no correlation: below zero for rows, or for adjacent columns


def why_transposed(rows: Rows, labels: Labels, index: Any) -> str | None:
    """The reason to think that the table is the wrong way round, if there is one."""
    k, n = rows.shape
    if _are_times(labels) and (index is None or not _are_times(index)) and n > k:
        return f"its columns are named like dates ({labels[0]} to {labels[-1]})"
    if k < _LEAST_ROWS or n < _WIDE * k:
        return None
    X = rows.take(slice(None), slice(_COLUMNS))
    level = X.mean(axis=1)
    X = X - level[:, None]
    spread = X.std(axis=1)
    low, high = np.quantile(spread, [0.25, 0.75])
    if not low > 0:
        return None
    if high > _SPREADS * low or np.ptp(np.quantile(level, [0.25, 0.75])) > _LEVELS * high:
        return "its rows differ in size as different variables do"
    if X.shape[1] >= _VERY_WIDE * k and spread.all() and _rows_are_related(X / spread[:, None]):
        return "its rows are correlated with each other, and its columns look like independent samples"
    return None


def _are_times(labels: Iterable[Any]) -> bool:
    first = list(islice(labels, _NAMES))
    if all(re.fullmatch(_YEAR, str(label)) for label in first):
        return len(first) > 2 and len(set(np.diff([int(str(label)) for label in first]))) == 1
    return all(isinstance(label, datetime.date) or _DATE.fullmatch(str(label)) for label in first)


def _rows_are_related(Z: Array) -> bool:
    """Whether rows of mean 0 and variance 1 correlate as vertices do, and the columns look independent."""
    k, n = Z.shape
    r = (Z @ Z.T / n)[np.triu_indices(k, 1)]
    linked = k >= _MANY_ROWS and r.max() > _LINKED / n**0.5 and r.mean() > 1 / n**0.5
    if not (linked or r.mean() > _RELATED) or r.min() < -_NOISE / n**0.5:
        return False
    unequal = r.std() > _UNEQUAL * (1 - r.mean()) / n**0.5
    adjacent = np.einsum("ij,ij->", Z[:, 1:], Z[:, :-1]) / (k * n)
    return bool(unequal and abs(adjacent) < _NOISE * np.sqrt((1 + (k - 1) * (r**2).mean()) / (k * n)))
