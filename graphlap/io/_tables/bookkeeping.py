"""Columns of numbers that measure nothing: identifiers, clocks, counters, and facts about a vertex.

A column is left out only if its heading and its values agree that it is one. Weaker signs give a note.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import Array
from graphlap._support.names import names_subjects, words_of
from graphlap._support.times import calendar_parts, joined_dates
from graphlap.io._formats.cells import number
from graphlap.io._tables.exports import qualtrics_columns
from graphlap.io._tables.head import Head
from graphlap.io._tables.labels import is_time

# These patterns match a whole heading, once that is in lower case with one space between its words.
_NUMBER = r"(?: ?(?:id|no|nr|num|number|index|idx|code|count|counter))"
_STAMP = re.compile(r".*\b(?:time ?stamps?|date ?times?|(?:unix|epoch|posix) ?time)\b.*")
_CLOCK = re.compile(
    r"(?:(?:elapsed|relative|rel|absolute|local|system|device|gps|utc|sample) )?"
    r"(?:times?|ts|epoch|unix|elapsed|clock|seconds?|secs?|millis|year|quarter|month|week|day|hour|minute"
    r"|mo|dy|doy)"
    r"(?: (?:in|of|elapsed|period|step|utc|year|week|day|[mun]?s|sec|seconds|min|minutes|h|hours|days))*"
)
_TIMED = re.compile(r"t|t [mun]?s|.*\b(?:time|date|elapsed)\b.*")
_IDENTIFIER = re.compile(
    rf"(?:.* )?(?:id|uid|identifier)|id (?:ref|no|number)|seqn|(?:gene|user|entrez|tax|otu|case|record)id"
    rf"|(?:participant|subject|subj|patient|respondent|person){_NUMBER}?"
)
_NUMBERED = re.compile(
    r"(?:sample|case|record|row|obs|observation|trial|run|session|block|frame|packet|tick|step|seq|sequence"
    rf"|visit|scan|index|idx|counter|number|nr){_NUMBER}?"
)
_DIARY = re.compile(
    r"(?:(?:study|diary) )?(?:day|week|wave|beep|prompt|ping|signal|occasion|notification)"
    rf"({_NUMBER}| ?var)?"
)
_OCCASION = re.compile(rf"(?:wave|visit|occasion|session){_NUMBER}?|(?:day|week|beep){_NUMBER}")
_ENTITY = re.compile(
    r"(?:(?:entrez|ncbi) ?)?(?:entrez|gene|otu|asv|taxon|probe|probeset|feature|marker|snp|sensor|site"
    rf"|station|item|zip|fips|code|key|pid){_NUMBER}?"
)
_ANNOTATION = re.compile(
    r"(?:(?:gene|transcript|exon|eff|effective|row|chrom|chromosome) )?(?:start|end|stop|length|width|chr"
    r"|chrom|chromosome|strand|pos|position|gc|gc content|lat|latitude|long?|longitude|elevation|altitude"
    r"|m ?z|retention time|total"
    r"|base mean|p ?adj|[pq] ?val(?:ue)?|fdr|log2? ?(?:fc|fold change))(?: (?:bp|position|pos))?"
)
_LEAST_ROWS = 10  # fewer may be in order, or all differ, by chance
_MOSTLY = 0.8  # the share of a clock's steps that are alike, despite gaps and restarts; or of headings
_DISTINCT = 0.98  # the share of identifiers that differ
_COMPARED, _RESEMBLING = 12, 0.9  # so many columns show a row's range, and a measurement is near it so often
_FIRST_YEAR = 1700  # a smaller number under that heading is more likely an age or a duration
_RESTARTS = 10  # answers on a short scale may go round fewer times by chance
_UPWARDS = 3  # times the root of the number of steps: five standard errors, for answers in no order
_JITTER = 0.5  # a clock's step is within this share of the usual one; most steps of sorted data are not

IDENTIFIER, CLOCK, COUNTER = "an identifier", "a time", "a counter"
_ABOUT_ROWS = "a fact about each row"


class Finding(NamedTuple):
    what: str
    plain: bool = True


def bookkeeping(
    head: Head, header: list[str], rows: list[int], numeric: list[int], transposed: bool
) -> dict[int, Finding]:
    """Find the `numeric` columns that are identifiers, clocks or counters, judging by the first `rows`."""
    words = [words_of(name) for name in header]
    own = qualtrics_columns(header, [row.cells for row in head.rows])
    found = dict.fromkeys(own, Finding("Qualtrics' own"))
    # The parts of a date are told by their ranges, since the rows may be in any order.
    parts = {part: header.index(name) for part, name in calendar_parts(header).items()}
    if parts and joined_dates({header[j]: head.column(rows, j) for j in parts.values()}):
        years = _values(head.column(rows, parts["year"]))
        found |= dict.fromkeys(parts.values(), Finding(CLOCK)) if np.all(years > _FIRST_YEAR) else {}
    found |= _of_the_rows(head, header, words, rows, numeric, transposed)
    # Among the codes of states, ID is Idaho.
    are_states = sum(len(header[j]) == 2 and header[j].isupper() for j in numeric) > len(numeric) / 2 > 1
    series = _fitting(header, numeric[1:])
    odd_one = bool(series) and numeric[0] not in _fitting(header, numeric)
    odd_one = odd_one and not _resembles(head, rows, numeric[0], series)
    has_subjects = any(map(names_subjects, header))
    for j in numeric:
        values = _values(head.column(rows, j))
        if j not in found and len(values) and not (are_states and j) and not header[j].endswith(", ID"):
            name = "" if header[j] == "T" else words[j]  # a capital T is a temperature
            if has_subjects and _OCCASION.fullmatch(name) and np.array_equal(values, values.round()):
                found[j] = Finding(COUNTER)  # in any order, since a panel may be sorted by anything
            elif finding := next(_findings(name, values, first=not j), None):
                found[j] = finding
            elif odd_one and not j and _are_distinct(values) and (transposed or len(values) >= _LEAST_ROWS):
                found[j] = Finding(IDENTIFIER, plain=transposed)
    found = {j: found[j] for j in numeric if j in found}
    # If all the columns look so, as in a table made up of ranges, that is what its data look like.
    return {} if len(found) == len(numeric) else found


def _values(cells: list[str]) -> Array:
    """Return the numbers in `cells`, without gaps and words such as "Total"."""
    try:
        values = np.array(list(map(float, cells)))
    except ValueError:
        values = np.array([_value(cell) for cell in cells])
    return values[np.isfinite(values)]


def _value(cell: str) -> float:
    for decimal in ".,":
        with suppress(ValueError):
            return number(cell, decimal)
    return math.nan


def _findings(name: str, values: Array, first: bool) -> Iterator[Finding]:
    """Yield what one column may be, the surest first."""
    steps, enough = np.diff(values), len(values) >= _LEAST_ROWS
    whole = np.array_equal(values, values.round())
    rising = enough and bool(steps.min() >= 0)
    if _STAMP.fullmatch(name):
        yield Finding(CLOCK)
    if whole and _IDENTIFIER.fullmatch(name):
        # Each row has its own, or each one's rows are together or come round in turn. Answers do neither.
        in_runs = np.count_nonzero(steps) < len(set(values)) or _ticks(steps)
        yield Finding(IDENTIFIER, plain=bool(in_runs) or _are_distinct(values))
    if enough and _CLOCK.fullmatch(name) and (rising or _ticks(steps[steps != 0], len(steps))):
        yield Finding(CLOCK)
    if whole and enough and _NUMBERED.fullmatch(name) and (rising or _ticks(steps[steps != 0], len(steps))):
        yield Finding(COUNTER)
    diary = _DIARY.fullmatch(name)
    if whole and enough and _goes_round(values, is_named=bool(diary)):
        yield Finding(COUNTER, plain=bool(diary))
    if whole and enough and diary and diary[1]:
        yield Finding(COUNTER, plain=False)
    if first and _are_distinct(values) and (_ENTITY.fullmatch(name) or _NUMBERED.fullmatch(name)):
        yield Finding(IDENTIFIER)
    if enough and _TIMED.fullmatch(name) and (rising or _ticks(steps)) and steps.any():
        yield Finding(CLOCK, plain=_ticks(steps))
    if enough and rising and steps.min() > 0 and np.ptp(steps) < 1e-6 * steps[0]:
        yield Finding(COUNTER, plain=bool(steps[0] == 1 and values[0] in (0, 1)))
    if enough and _are_distinct(values) and first and (rising or re.fullmatch(r"id\w+|\w{1,2}id|pin", name)):
        yield Finding(IDENTIFIER, plain=False)


def _goes_round(values: Array, is_named: bool) -> bool:
    """Tell whether whole numbers count up, mostly by ones, and start afresh, as a diary's beeps do."""
    steps = np.diff(values)
    moves, reached = steps[steps != 0], values[1:][steps != 0]
    if len(moves) < _LEAST_ROWS or (np.ptp(values) < 2 and not is_named):  # two values can only alternate
        return False
    ups, downs = np.sum(moves > 0), np.sum(moves < 0)
    if np.all((moves == 1) | (reached == values.min())) and (
        np.ptp(values) > 1 or len(moves) == len(values) - 1
    ):
        return bool(is_named or downs >= _RESTARTS)
    # With rows missing it still goes up more often than down, which answers in no order do not.
    is_small = np.mean(moves == 1) > 0.5 and np.median(moves[moves < 0] if downs else 0) < -1
    return bool(is_small and ups - downs > _UPWARDS * len(moves) ** 0.5)


def _are_distinct(values: Array) -> bool:
    """Tell whether `values` are whole and all differ, but for a repeat or two in a long list."""
    return np.array_equal(values, values.round()) and len(set(values)) >= _DISTINCT * len(values)


def _resembles(head: Head, rows: list[int], column: int, others: set[int]) -> bool:
    """Tell whether a column's values are mostly of the size that `others` have in the same rows."""
    table = np.array(
        [[_value(cell) for cell in head.column(rows, j)] for j in (column, *sorted(others)[:_COMPARED])]
    )
    low, high = np.fmin.reduce(table[1:]), np.fmax.reduce(table[1:])
    return bool(np.mean((2 * low - high <= table[0]) & (table[0] <= 2 * high - low)) >= _RESEMBLING)


def _ticks(steps: Array, rows: int = 0) -> bool:
    """Tell whether `steps` are as regular as a clock's. Fewer suffice if most of the `rows` repeat a time."""
    if len(steps) < 2 or (len(steps) < _LEAST_ROWS - 1 and 2 * len(steps) > rows):
        return False
    usual = np.median(steps)
    return bool(usual > 0 and np.mean(np.abs(steps - usual) <= _JITTER * usual) >= _MOSTLY)


def _fitting(header: list[str], columns: list[int]) -> set[int]:
    """Return the columns whose headings form a series, as s1, s2 and s3 do, if most of them do."""
    forms = {j: re.sub(r"\d+", "0", header[j]) for j in columns}
    usual, count = Counter(forms.values()).most_common(1)[0] if forms else ("", 0)
    return {j for j in columns if forms[j] == usual} if count >= max(_MOSTLY * len(columns), 3) else set()


def _of_the_rows(
    head: Head, header: list[str], words: list[str], rows: list[int], numeric: list[int], transposed: bool
) -> dict[int, Finding]:
    """Find the columns that describe a row, such as a gene's place or a station's latitude."""
    named = [j for j in range(len(header)) if _ANNOTATION.fullmatch(words[j])]
    parts = {word: j for j in named for word in words[j].split()}
    start, end = parts.get("start"), parts.get("end", parts.get("stop"))
    if start is not None and end is not None:
        first, last = (_values(head.column(rows, j)) for j in (start, end))
        ordered = len(first) == len(last) and (first <= last).all() and (first == first.round()).all()
        # Scores at the start and the end of a course have no chromosome or length beside them.
        if ordered and (transposed or parts.keys() & {"chr", "chrom", "chromosome", "strand"}):
            return dict.fromkeys(named, Finding(_ABOUT_ROWS))
    if not transposed:
        return {}
    dated = {j for j in numeric if is_time(header[j]) or re.fullmatch(r"(?:19|20)\d\d", header[j].strip())}
    if len(dated) >= max(len(numeric) / 2, 3):
        others = (j for j in numeric if j not in dated and (j or words[j] == "total"))
        return {j: Finding(_ABOUT_ROWS) for j in others if j in named or not _resembles(head, rows, j, dated)}
    series = _fitting(header, [j for j in numeric if j not in named])
    return dict.fromkeys(named, Finding(_ABOUT_ROWS, plain=bool(series)))
