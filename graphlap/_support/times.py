"""Reading labels as times: dates in any usual spelling, periods, and dates that are spread over columns."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import Any

import numpy as np

# The headings of the parts of a date, from the longest.
CALENDAR = {
    "year": r"year|yr|yyyy|yy|jahr|ann[eé]e|a[nñ]o",
    "quarter": r"quarter|qtr",
    "month": r"month|mo|mon|mm|monat|mois|mes",
    "week": r"week|wk|iso.?week",
    "doy": r"doy|yday|day.of.year",
    "day": r"day|dy|dd|dom|day.of.month|tag|jour|d[ií]a",
    "hour": r"hour|hr|hh",
    "minute": r"minute|min|mn",
}
_YEAR_FIRST = "%y/%m/%d"
# Every separator has become a slash by the time that these are tried.
_FORMATS = (
    *("%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y", "%Y/%m", "%m/%Y", "%Y/D%j", "%G/W%V/%u"),
    *("%d/%b/%Y", "%b/%d/%Y", "%Y/%b/%d", "%d/%b/%y", "%b/%d/%y", "%b/%Y", "%Y/%b", "%b/%y", "%Y"),
    _YEAR_FIRST,
)
_YEAR = r"((?:1[7-9]|20)\d\d)"
_MONTHS_IN = {"m": 1, "q": 3, "t": 4, "s": 6, "h": 6, "a": 12}  # the periods of SDMX
_REWRITTEN: list[tuple[str, Any]] = [
    (r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+|(?<=\d)(?:st|nd|rd|th)\b|^x(?=\d{4})|\W+$", ""),
    (r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*", r"/\1/"),
    (rf"^{_YEAR}-(\d\d\d)$", r"\1d\2"),
    (r"[\s/.,:_年月日-]+", "/"),
    (r"^/|/$", ""),
    (rf"^{_YEAR}(\d\d)(\d\d)$", r"\1/\2/\3"),
    (rf"^{_YEAR}(\d\d)$", r"\1/\2"),
    (rf"^([mqtshw]\d\d?)/{_YEAR}$", r"\2\1"),
    (rf"^{_YEAR}/?([mqtsha])(\d\d?)$", lambda m: f"{m[1]}/{(int(m[3]) - 1) * _MONTHS_IN[m[2]] + 1}"),
    (rf"^{_YEAR}/?w(\d\d?)(?:/(\d))?$", lambda m: f"{m[1]}/W{m[2]:0>2}/{m[3] or 1}"),
    (rf"^{_YEAR}/?d(\d+)$", r"\1/D\2"),
]
_CLOCK = re.compile(
    r"(.*?)(?:^|[t:, ]+)(\d\d?)(?::|\.(?=\d\d\.\d\d$))(\d\d)(?:[:.](\d\d(?:\.\d+)?))?"
    r" ?([ap]m)?(?: ?[a-z]{1,4})?"  # and a zone, such as GMT
)
_OFFSET = r"(:[\d.]+) ?(?:Z|[+-]\d\d:?\d\d)$"
_READABLE = 0.8  # the share of the labels that must be times. A few may be gaps or slips.
_GLANCE = 50  # labels, which show whether it is worth reading them all


def readings(labels: Any, local: bool = False) -> list[Any]:
    """Each DatetimeIndex that the labels can mean: none if they are no times, and two for 01/02/2020.

    A label that cannot be read is NaT. The `local` clock ignores offsets, which change in summer.
    """
    import pandas as pd

    labels = pd.Index(labels)
    if isinstance(labels, pd.PeriodIndex | pd.DatetimeIndex):
        times = labels.to_timestamp() if isinstance(labels, pd.PeriodIndex) else labels
        return [times.tz_localize(None) if local else times]
    if len(labels) > 2 * _GLANCE and not readings(labels[:: len(labels) // _GLANCE]):
        return []
    codes, texts = labels.map(str).factorize()
    if len(texts) and all(re.match(r"\d{4}-\d\d-\d\d", text) for text in texts):
        with suppress(ValueError):
            texts = texts.str.replace(_OFFSET, r"\1", regex=True) if local else texts
            return [pd.to_datetime(texts, format="ISO8601", utc=True).tz_localize(None)[codes]]
    days, seconds = zip(*map(_day_and_seconds, texts), strict=True) if len(texts) else ((), ())
    return [
        (day + pd.to_timedelta(seconds, unit="s"))[codes] for day in _read_days(pd.Index(days, dtype=object))
    ]


def _day_and_seconds(text: str) -> tuple[str, float]:
    text = re.sub(_OFFSET, r"\1", text.strip()).lower()
    found = _CLOCK.fullmatch(text)
    if not found or (not found[1] and ":" not in text) or int(found[2]) > 24:  # as in 01.02.20 and 2020:01
        return text, 0.0
    day, hour, minute, second, half = found.groups()
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    return day, 3600 * hours + 60 * int(minute) + float(second or 0)


def _read_days(texts: Any) -> list[Any]:
    """The readings by the formats that fit the most."""
    import pandas as pd

    codes, days = texts.factorize()
    for pattern, replacement in _REWRITTEN:
        days = [re.sub(pattern, replacement, day) for day in days]
    found = {form: pd.to_datetime(days, format=form, errors="coerce")[codes] for form in _FORMATS}
    counts = {form: int(np.sum((times.year >= 1700) & (times.year < 2200))) for form, times in found.items()}
    least = max([*counts.values(), _READABLE * len(texts), 1])
    found = {
        form: _in_one_century(found[form]) if "%y" in form else found[form]
        for form in found
        if counts[form] >= least
    }
    # Almost any 31/01/22 could have its year first. That counts only if it spans the least time, and does not
    # put in disorder what is in order otherwise.
    if _YEAR_FIRST in found and len(found) > 1:
        shortest = min(found, key=lambda form: found[form].max() - found[form].min())
        if shortest != _YEAR_FIRST or is_shuffled([found[_YEAR_FIRST]]) > is_shuffled(list(found.values())):
            del found[_YEAR_FIRST]
    # The firsts of the months of several years are not the first twelve days of each January.
    monthly = [times for times in found.values() if times.day.max() == 1 and times.year.nunique() > 1]
    best = monthly or list(found.values())
    return [times for k, times in enumerate(best) if not any(map(times.equals, best[:k]))]


def _in_one_century(times: Any) -> Any:
    """Years of two digits, with the longest gap between them outside their range, as for 1950 to 1989."""
    import pandas as pd

    years = np.unique(times.dropna().year)
    last = years[np.diff(years, append=years[0] + 100).argmax()]
    return times.where(times.year <= last, times - pd.DateOffset(years=100))


def is_shuffled(series: list[Any]) -> bool:
    """Whether there are readings, in times or numbers, and each runs neither forwards nor backwards."""
    known = [values.dropna() for values in series]
    return bool(known) and not any(
        own.is_monotonic_increasing or own.is_monotonic_decreasing for own in known
    )


def calendar_parts(names: Any) -> dict[str, Any]:
    """The names that head the parts of a date, if there is a year and a part of it."""
    found = {
        part: name
        for part, pattern in CALENDAR.items()
        for name in names
        if re.fullmatch(pattern, str(name).strip(), re.I)
    }
    return found if "year" in found and found.keys() & {"quarter", "month", "week", "doy"} else {}


def joined_dates(columns: Mapping[Any, Any]) -> list[str] | None:
    """Each row's date or period as text, if some of the columns hold its parts."""
    parts = calendar_parts(columns)
    rows = zip(*(columns[name] for name in parts.values()), strict=True)
    try:
        return [_spelled(**dict(zip(parts, map(_whole, cells), strict=True))) for cells in rows] or None
    except (ValueError, OverflowError):
        return None


def _whole(cell: Any) -> int:
    """The number in a cell such as 7.0, Q3 or July."""
    text = str(cell).strip().lower().removesuffix(".0")
    months = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
    return months.index(text[:3]) + 1 if text[:3] in months else int(text.lstrip("qmw"))


def _spelled(year: int, **parts: int) -> str:
    year += 0 if year > 99 else 1900 if year > 68 else 2000  # as strptime has it
    if "month" in parts and "day" in parts:
        day = date(year, parts["month"], parts["day"])
    elif "doy" in parts:
        day = date.fromordinal(date(year, 1, 1).toordinal() + parts["doy"] - 1)
    elif "week" in parts:
        return f"{year}-W{parts['week']:02}"
    else:
        return f"{date(year, parts['month'], 1):%Y-%m}" if "month" in parts else f"{year}-Q{parts['quarter']}"
    return f"{day} {parts['hour']:02}:{parts.get('minute', 0):02}" if "hour" in parts else str(day)
