"""Evidence that a table is transposed. Having more columns than rows is not enough: few samples are fine."""

import datetime
import re
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core._checks.rows import CheckedRows
from graphlap.core._types import Labels

_YEAR = re.compile(r"(?:[XYxy]|YR)?((?:19|20)\d\d)(?:\.0| \[YR\d+\])?")
_DATE = re.compile(
    r"X?(?:19|20)\d\d(?:[-/.]\d\d?(?:[-/.]\d\d?(?:[ T].*)?)?|-?Q[1-4]|-?[MW]\d\d)|\d\d?/\d\d?/(?:\d\d){1,2}"
)
_OF_SAMPLE = re.compile(
    r"(?i)(?:sample|subject|patient|participant|respondent|[SED]RR|[SED]RS|GSM)[\W_]?\d+\S*|.*\.[bs]am|TCGA[-.].*"
)
_OF_VERTEX = re.compile(r"(?i)(?:gene|z?otu|asv|taxon|probe|ENS[A-Z]*[GT])[\W_]?\d+\S*|[dk]__.*|\d+\w*_at")
_VERTICES = re.compile(
    r"(?i)#? ?(?:(?:entrez|ensembl)[\W_]?)?(?:gene|otu|asv|taxon|tax|entrez|probe|feature)(?:[\W_]?id)?"
)
_NAMES = 20  # labels that are looked at; a header is all dates or none
_LEAST_ROWS = 4  # fewer rows show any pattern by chance
_COLUMNS = 1000  # enough to measure a row's level and spread to a few percent; and rows, for a column's
_WIDE = 2  # columns for each row, before the spreads and correlations of the rows are looked at
# In logarithms, the abundances of genes and taxa have a deviation of _ABUNDANCE or more. That is
# _OVER_DEPTH times that of the samples' depths, and _OVER_REST times what those two leave.
_ABUNDANCE, _OVER_DEPTH, _OVER_REST = 1.2, 2.5, 1.2
_ORDERED = -0.4  # rows are a time series if their likeness falls with their distance, at this correlation
_ALIKE = 0.8  # rows that correlate so much only share the columns' means
_SKEWED = 1.0  # the skewness from which positive values count as amounts, whose rows all correlate
_SPREADS = 10.0  # the ratio of the quartiles of the rows' spreads, which one wild row does not move
# With _VERY_WIDE columns for each row, the rows are vertices if they correlate at _RELATED on average,
# but not alike: samples about a common mean all correlate equally, to within _UNEQUAL standard errors.
_VERY_WIDE, _RELATED, _UNEQUAL = 5, 0.3, 2.5
# Among _MANY_ROWS it is enough that a pair reaches _LINKED standard errors: chance would give both signs.
_MANY_ROWS, _LINKED = 8, 6.0
_NOISE = 3.5  # standard errors that count as no correlation: below zero for rows, or for adjacent columns


def why_transposed(rows: CheckedRows, labels: Labels, index: Any) -> str | None:
    """The reason to think that the table is the wrong way round, if there is one."""
    k, n = rows.shape
    row_names = [] if index is None else list(islice(index, _NAMES))
    if _are_times(row_names) or _all(_OF_SAMPLE, row_names) or _all(_OF_VERTEX, labels[:_NAMES]):
        return None
    if _are_times(labels[:_NAMES]) or _are_times(labels[-_NAMES:]):
        return f"its columns are named like dates ({labels[0]} to {labels[-1]})"
    if _all(_OF_SAMPLE, labels[-_NAMES:]):
        return f"its columns are named like samples, such as {labels[-1]!r}"
    if _all(_OF_VERTEX, row_names) or _VERTICES.fullmatch(str(getattr(index, "name", ""))):
        return f"its rows are named like genes or taxa, such as {row_names[0]!r}"
    if min(k, n) < _LEAST_ROWS:
        return None
    X = rows.take(slice(_COLUMNS), slice(_COLUMNS))
    are_amounts = X.min() >= 0 and np.mean((X - X.mean()) ** 3) > _SKEWED * X.std() ** 3
    if are_amounts and (rows.are_whole() or not X.all()):
        # Counts of crimes by county look the same, but samples are numbered, and variables have words.
        are_numbered = all(re.search(r"\d", str(label)) for label in labels[:_NAMES])
        is_taxa = are_numbered and rows.are_whole() and _rows_are_taxa(X)
        return "its rows differ in abundance as genes or taxa do" if is_taxa else None
    if n < _WIDE * k:
        return None
    X = X - X.mean(axis=1, keepdims=True)
    spread = X.std(axis=1)
    low, high = np.quantile(spread, [0.25, 0.75])
    if high > _SPREADS * low > 0:
        return "its rows differ in size as different variables do"
    comparable = X.shape[1] >= _VERY_WIDE * k and spread.all() and not (are_amounts or rows.are_whole())
    if comparable and _rows_are_related(X / spread[:, None]):
        return "its rows are correlated with each other, and its columns look like independent samples"
    return None


def _all(pattern: re.Pattern[str], labels: Sequence[Any]) -> bool:
    return len(labels) > 2 and all(pattern.fullmatch(str(label)) for label in labels)


def _are_times(labels: Sequence[Any]) -> bool:
    if _all(_YEAR, labels):
        years = [int(_YEAR.sub(r"\1", str(label))) for label in labels]
        return len(set(np.diff(years))) == 1
    return _all(_DATE, labels) or (len(labels) > 2 and all(isinstance(x, datetime.date) for x in labels))


def _rows_are_taxa(counts: Array) -> bool:
    """Whether the rows of a table of counts differ far more than its columns do, and are in no order."""
    logs = np.log1p(counts)
    of_rows, of_columns = logs.mean(axis=1), logs.mean(axis=0)
    rest = logs - of_rows[:, None] - of_columns
    least = max(_ABUNDANCE, _OVER_DEPTH * of_columns.std(), _OVER_REST * rest.std())
    if len(logs) < _MANY_ROWS or of_rows.std() < least:
        return False
    return bool(np.corrcoef(of_rows[1:], of_rows[:-1])[0, 1] < _NOISE / len(logs) ** 0.5)


def _rows_are_related(Z: Array) -> bool:
    """Whether rows of mean 0 and variance 1 correlate as vertices do, and the columns look independent."""
    k, n = Z.shape
    i, j = np.triu_indices(k, 1)
    r = (Z @ Z.T / n)[i, j]
    if r.mean() > _ALIKE or np.corrcoef(r, np.log(j - i))[0, 1] < _ORDERED:
        return False
    linked = k >= _MANY_ROWS and r.max() > _LINKED / n**0.5 and r.mean() > 1 / n**0.5
    if not (linked or r.mean() > _RELATED) or r.min() < -_NOISE / n**0.5:
        return False
    unequal = r.std() > _UNEQUAL * (1 - r.mean()) / n**0.5
    adjacent = np.einsum("ij,ij->", Z[:, 1:], Z[:, :-1]) / (k * n)
    return bool(unequal and abs(adjacent) < _NOISE * np.sqrt((1 + (k - 1) * (r**2).mean()) / (k * n)))
