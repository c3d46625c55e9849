"""When each row was taken, and whether the rows are in that order (docs/guides/several.md)."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from graphlap._support.arrays import Indices
from graphlap._support.names import names_a_trait, names_time, words_of
from graphlap._support.times import CALENDAR, calendar_parts, is_shuffled, joined_dates, readings
from graphlap.learn._data.keys import Keys

# What counters count, from the longest.
_UNITS = "year quarter month wave visit week day session hour minute beep prompt".split()  # noqa: SIM905
_COUNTED = re.compile(rf"(?i)^(?:{'|'.join(_UNITS)}|t|time|period|step)[\W_]*(\d+)$")
_CLOCK = re.compile(r"\d\d?[:.]\d\d.*")
_DATED = re.compile(
    r"(?i).*(?:\b(?:19|20)\d\d\b|\d\d?([/.-])\d\d?\1\d\d).*|\d\d?/\d\d?|\dq\d\d|\d{8}"
    r"|(?:\d+\W?)?(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*(?:\W?\d+)?"
)


def times_of(keys: Keys) -> Any:
    """Each row's time: dates, or else labels that look like dates, or else ranks by counters, or None."""
    import pandas as pd

    timed = [cells for name, cells in keys.items() if names_time(name)]
    # The first labels may be times under any heading, but other things than years have four digits.
    for name, cells in list(keys.items())[:1]:
        is_code = bool(timed) and are_years(cells)
        timed += [cells] * (not (names_time(name) or names_a_trait(name) or is_code))
    timed = [cells for cells in timed if cells.nunique() > 1] or timed
    if calendar_parts(keys) and (joined := joined_dates(keys)):
        timed.append(pd.Index(joined))
    if dated := [cells for cells in timed if readings(cells)]:
        # A year beside a date says less than that date.
        dates = next((cells for cells in dated if not are_years(cells)), dated[0])
        clock = _clock({name: cells for name, cells in keys.items() if cells is not dates})
        return both if clock is not None and readings(both := dates.astype(str) + " " + clock) else dates
    looks_dated = (cells for cells in timed if cells.astype(str).str.fullmatch(_DATED).all())
    timed.sort(key=lambda cells: [*(unit in words_of(cells.name) for unit in _UNITS), True].index(True))
    unread = next((cells.astype(str) for cells in looks_dated), None)
    if unread is None and (counts := [own for own in map(_counts, timed) if own is not None]):
        return pd.Index(np.unique(np.column_stack(counts), axis=0, return_inverse=True)[1].ravel())
    return unread


def _clock(keys: Keys) -> Any:
    """The time of day as text, from a column of such times, of hours and perhaps minutes, or of 0 to 2359."""
    import pandas as pd

    found = {}
    for name, cells in keys.items():
        if names_time(name) and cells.astype(str).str.fullmatch(_CLOCK).all():
            return cells.astype(str)
        for part, pattern in (
            ("hour", CALENDAR["hour"]),
            ("minute", CALENDAR["minute"]),
            ("both", "time|hhmm"),
        ):
            numbers = (
                pd.to_numeric(cells.astype(str), errors="coerce")
                if re.fullmatch(pattern, words_of(name))
                else None
            )
            if numbers is not None and (numbers % 1 == 0).all():
                found[part] = numbers.astype(int)
    if (hours := found.get("hour", found.get("both"))) is None:
        return None
    hours, minutes = divmod(hours, 100) if hours.max() > 24 else (hours, found.get("minute", 0 * hours))
    if hours.min() < 0 or hours.max() > 24 or minutes.max() >= 60:
        return None
    # Hours from 1 to 24 are named by their ends.
    return (hours - (hours.max() == 24 and hours.min() > 0)).astype(str) + minutes.map(":{:02}".format)


def are_years(labels: Any) -> bool:
    return all(re.fullmatch(r"\d{4}", str(label)) for label in labels.unique())


def _counts(labels: Any) -> Any:
    """The labels as numbers, if they count time, as "week 3" does or the numbers under such a heading."""
    import pandas as pd

    if _COUNTED.match(str(labels[0])):
        labels = labels.astype(str).str.extract(_COUNTED, expand=False)
    elif not names_time(labels.name):
        return None
    counts = pd.to_numeric(labels.astype(str), errors="coerce")
    return None if counts.hasnans else counts


def in_time(times: Any) -> list[Any]:
    """Turn the result of `times_of` into sortable indexes, one for each way in which it can be parsed."""
    return [] if times is None else readings(times) or [times] * (times.dtype.kind == "i")


def why_out_of_order(
    times: Any, series: Sequence[Indices], is_panel: bool = False
) -> tuple[str, bool] | None:
    """The reason to doubt that each of the `series` of rows runs in time, and whether it is certain.

    Counts that repeat may go round, as the days of a week do. In a panel they start afresh for each subject.
    """
    if times is None:
        return None
    if found := readings(times):
        is_wrong = any(is_shuffled([each[rows] for each in found]) for rows in series)
        return ("The rows are not in the order of their dates", True) if is_wrong else None
    if times.dtype.kind != "i":
        return f"Labels such as {times[0]!r} cannot be read as dates, and the rows may be out of order", False
    is_wrong = any((is_panel or times[rows].is_unique) and is_shuffled([times[rows]]) for rows in series)
    return ("The rows are not in the order of their times or counters", False) if is_wrong else None
