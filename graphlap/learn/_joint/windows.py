"""Cutting a table's rows into windows in time."""

import re
import warnings
from collections.abc import Hashable
from numbers import Integral
from typing import Any

import numpy as np

from graphlap._support.arguments import whole
from graphlap._support.arrays import Indices
from graphlap._support.caller import option
from graphlap._support.times import is_shuffled, readings
from graphlap._support.words import counted
from graphlap.core import InputError
from graphlap.learn._data.keys import split_by
from graphlap.learn._data.order import are_years, in_time, why_out_of_order

# The spellings that pandas 3 has dropped. A lone S is left alone, since SDMX means half a year by it.
_RENAMED = {"M": "ME", "Q": "QE", "Y": "YE", "A": "YE", "AS": "YS", "H": "h", "T": "min", "BM": "BME"}


def runs(count: Integral, k: int, times: Any, is_panel: bool) -> tuple[list[Indices], list[str]]:
    """Split the rows into `count` windows of about one length, forwards in time, with any note on order."""
    if whole(option("windows"), count, 2) > k // 2:
        raise InputError(f"{counted(k, 'sample')} cannot fill {count} windows, which need at least 2 each.")
    order = np.arange(k)
    notes = []
    found = in_time(times)
    if doubt := why_out_of_order(times, [order], is_panel):
        reason, is_certain = doubt
        if is_certain:
            has_periods = len(found) == 1 and not found[0].hasnans and not are_years(times)
            other = f", or give a period, as in {option('windows', 'ME')}" if has_periods else ""
            raise InputError(f"{reason}, so they make no windows. Sort them{other}.")
        notes = [f"{reason}. The windows follow the rows as they stand, so sort them if need be."]
    found = [own.dropna() for own in found if not is_shuffled([own])]
    is_backwards = bool(found) and found[0][0] > found[0][-1]
    return np.array_split(order[::-1] if is_backwards else order, int(count)), notes


def periods(period: Any, times: Any) -> list[Indices]:
    """The rows of each period that has any, in the order of time. A row without a label is in none."""
    import pandas as pd

    if times is not None and (is_blank := times.isna() | (times.astype(str).str.strip() == "")).any():
        dated = np.flatnonzero(~is_blank)
        return [dated[rows] for rows in periods(period, times[dated])]
    found, asked = [] if times is None else readings(times, local=True), option("windows", period)
    if not found or found[0].hasnans:
        odd = f", and {times[found[0].isna()][0]!r} is none" if found else ""
        raise InputError(
            f"{asked} needs rows that are labelled by dates, such as 2025-01-31, every one of them{odd}. "
            "Give a number of windows instead."
        )
    if len(found) > 1:
        label = times[found[0] != found[1]][0]
        raise InputError(f"{label!r} can be read in more than one way. Write the dates as 2025-01-31.")
    order = found[0].argsort(kind="stable")
    try:
        with warnings.catch_warnings(action="ignore"):  # pandas 2 warns of spellings that it still takes
            spelled = re.sub(r"(?<![A-Za-z-])[A-Z]+\b", lambda old: _RENAMED.get(old[0], old[0]), period)
            offset: Any = pd.tseries.frequencies.to_offset(spelled)
        if offset.n < 1:
            raise ValueError("It must be positive.")
        # pandas would end the first of several months with the first month, so those are counted here.
        step = 1 if isinstance(offset, pd.offsets.Tick) else offset.n
        bins = pd.Series(order, found[0][order]).groupby(pd.Grouper(freq=offset.base if step > 1 else offset))
        numbers = bins.ngroup().to_numpy()
    except (ValueError, TypeError) as error:
        raise InputError(
            f"{option('windows')} takes a count, or a pandas period such as 'QE'. {error}"
        ) from None
    start, has_clock = found[0].min(), (found[0] != found[0].normalize()).any()
    # Three steps, since the first may only reach the end of the period that has begun.
    if are_years(times) and start + 3 * offset < start + pd.DateOffset(years=2):
        raise InputError(f"{asked} needs more than the rows' years. Label them by dates, such as 2025-01-31.")
    if not has_clock and start + offset < start + pd.Timedelta(days=1):
        raise InputError(f"{asked} needs the time of day, and the rows have only dates.")
    return [order[rows] for rows in split_by((numbers - numbers[0]) // step)]


def names_and_spans(rows: list[Indices], times: Any) -> tuple[tuple[Hashable, ...], tuple[str, ...]]:
    """Each window's first date or else its number, and for captions its first and last label."""
    numbers: tuple[Hashable, ...] = tuple(range(len(rows)))
    if times is None or not (found := readings(times, local=True)):
        return numbers, ()
    places = [own[end] for end in (0, -1) for own in rows]
    is_plain = len(found) == 1 and not found[0][places].hasnans
    ends = found[0][places] if is_plain else times[places].map(str)
    firsts = ends[: len(rows)].astype(str)
    # Hours would only crowd the caption of a window of several days.
    if is_plain and (ends[len(rows) :].date != ends[: len(rows)].date).all():
        ends = ends.normalize()
    spans = (" to ".join(dict.fromkeys(pair)) for pair in ends.astype(str).to_numpy().reshape(2, -1).T)
    return tuple(firsts) if is_plain and firsts.is_unique else numbers, tuple(spans)
