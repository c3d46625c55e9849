"""Values that do not belong with the others: codes for a gap, and rows that dominate S."""

import math
import re
from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices
from graphlap.core._checks.rows import CheckedRows, Profile

CHANCE = 1e-6  # how often Gaussian noise may pass a check's test, over all the places that it looks at

_GLANCE = 256  # rows that shortlist the columns with a hole in their range: few enough to sort at no cost
_GLANCE_AT = 50  # or one row in this many, lest the tails of a long column look like holes
_HOLE = 0.25  # the least share of the range that the hole takes; with a code at each end it is under a half
_MOST_COLUMNS = 200  # of the shortlist that are sorted whole. A code shows in the widest holes.
_MOST_CODES = 3  # at one end of a column, as with 97, 98 and 99 in a survey
_LEAST_REST = 10  # fewer ordinary values say too little about their spread
# A value is far at this many median deviations of the distinct values from the nearest of them. A tail
# seldom repeats a value _OFTEN, so then less will do: enough for a 9 among answers from 1 to 5.
_FAR, _FAR_IF_OFTEN, _OFTEN = 8.0, 2.5, 5
# What people choose as a code: nines that may end in a 7 or an 8, sevens, eights, and an integer type's end.
_LIKE_A_CODE = re.compile(r"9*\.?9*[6-9]|7+|8+|127|255|3276[78]|65535|214748364[78]|4294967295")
_OF_ENDS = 0.25  # a code is far in this share, at least, of the columns that end with it
_SHARED = 0.05  # a value that no column repeats must be far in this share of those sorted, and in two

_MOST_ROWS = 5  # "a few"; also at most one row in _ONE_IN. More are a heavy tail.
_ONE_IN = 10
# Rows dominate if they leave under _HALF of the variance in _MANY of the columns, or under _TENTH in one.
# A real flood or crash can take half of a column or two.
_HALF, _MANY, _TENTH = 0.5, 0.1, 0.1
_OF_AMOUNTS = 1e4  # standard deviations that a row needs among counts and the like, whose tails are long
# Each row must also stand out from tails like those of daily returns: Student's with 5 degrees of freedom,
# which exceed z standard deviations with a chance of _TAIL / z⁵. One such table in _TABLES may get a note.
_TAIL, _TABLES = 5.3, 1e4


def missing_codes(rows: CheckedRows, profile: Profile) -> list[Any]:
    """The values that are repeated, and far from the rest of a column."""
    if rows.shape[0] <= _LEAST_REST:
        return []
    low, high = profile.low, profile.high
    glance = np.sort(np.vstack([low, high, rows.spaced(max(_GLANCE, rows.shape[0] // _GLANCE_AT))]), axis=0)
    hole = (steps := np.diff(glance, axis=0)).max(axis=0) / (high - low)
    wide = (hole > _HOLE) & (np.count_nonzero(steps, axis=0) > 1)  # two values alone are a yes and a no
    if not wide.any():
        return []
    # A hole that wide is common among few samples, but a repeated end is not.
    ends, counts = np.unique(np.concatenate([low, high]), return_counts=True)
    repeated = np.zeros(len(low), dtype=bool)
    for end in (low, high):
        repeated |= sum((block == end).sum(axis=0) for block in rows.blocks()) > 1
        repeated |= np.isin(end, ends[counts > 1])
    shortlist = np.flatnonzero(wide & repeated)
    shortlist = shortlist[np.argsort(-hole[shortlist], kind="stable")[:_MOST_COLUMNS]]
    codes, lone = set(), defaultdict(set)
    far_in: Counter[Any] = Counter()
    are_counts = profile.low.min() >= 0 and rows.are_whole()
    for j in shortlist:
        column = rows.values[rows.kept, j]
        for value, count in _far_values(column):
            if are_counts and not _is_code_among_counts(value, count, high):
                continue
            if value == 0 and profile.are_amounts:  # as with a day without rain
                continue
            if count < _OFTEN and not _is_chosen(value):  # a long tail repeats a rounded value now and then
                continue
            far_in[value] += 1
            if count > 1:
                codes.add(value)
            else:  # counted by rows, since the values of one stray row are no code
                lone[value].add(int(np.argmax(column == value)))
    least = max(2, _SHARED * len(shortlist))
    codes |= {value for value, places in lone.items() if len(places) >= least}
    # The end of a scale is the greatest value of many columns, and far from the rest of few.
    return sorted(v for v in codes if far_in[v] >= _OF_ENDS * min(np.sum(high == v), _MOST_COLUMNS))


def _is_chosen(value: float) -> bool:
    """Whether a person or a program may have picked `value` to mark a gap, as with −1, −200, 99.9 or 1e20."""
    digits = f"{abs(value):.7g}" if abs(value) < 1e7 or abs(value) > 1e10 else f"{abs(value):.0f}"
    is_round = abs(value) >= 100 and bool(re.fullmatch(r"(?:\d|9+)0+|\de\+\d+", digits))
    return value in (0, -1) or is_round or abs(value) > 1e29 or bool(_LIKE_A_CODE.fullmatch(digits))


def _is_code_among_counts(value: float, count: int, high: Array) -> bool:
    """Whether a far value among counts is a code such as 999: it must recur, or exceed every count."""
    beyond = [top for top in np.unique(high) if top > value and not _is_chosen(top)]
    return value > 0 and (count >= _OFTEN or not beyond) and _is_chosen(value)


def _far_values(column: np.ndarray) -> list[tuple[Any, int]]:
    """The values beyond a wide gap at either end, and how often each occurs."""
    values, counts = np.unique(column[column == column], return_counts=True)
    distinct = values.astype(float)
    # Of the distinct values, so that a code in most rows changes nothing, and whole numbers get a step.
    middle = np.median(distinct)
    spread = np.median(np.abs(distinct - middle))
    far = []
    for order in (np.arange(len(values)), np.arange(len(values))[::-1]):
        for size in range(min(_MOST_CODES, (len(values) - 1) // 2), 0, -1):
            beyond, nearest = order[:size], distinct[order[size]]
            gap = abs(distinct[beyond[-1]] - nearest)
            limit = _FAR_IF_OFTEN if counts[beyond].min() >= _OFTEN else _FAR
            # A long tail has wide gaps too, but it has come a long way by then.
            apart = gap > max(limit * spread, abs(nearest - middle))
            if apart and counts[order[size:]].sum() >= _LEAST_REST:
                far += [(values[i], int(counts[i])) for i in beyond]
                break
    return far


def dominant_rows(rows: CheckedRows, profile: Profile, usable: Flags) -> tuple[Indices, Flags]:
    """The few rows that make up most of the variance of some `usable` columns, and those columns."""
    k, n = rows.shape
    nothing = np.zeros(0, dtype=int), np.zeros(n, dtype=bool)
    most = min(_MOST_ROWS, max(k // _ONE_IN, 1), k - 3)
    farthest = np.maximum(profile.high - profile.mean, profile.mean - profile.low)
    suspect = usable & (most * farthest**2 > (1 - _HALF) * k * profile.variance)
    if not suspect.any():
        return nothing
    # Fourth powers show one wild cell as well as a wild row.
    squares = (((block - profile.mean) ** 2 / profile.variance)[:, suspect] for block in rows.blocks())
    top = np.argsort(-np.concatenate([np.einsum("ij,ij->i", z, z) for z in squares]))[:most]
    mean, variance, _, _ = replace(rows, kept=np.delete(rows.kept, top)).profile()
    for count in range(most, 0, -1):
        rest, gap = k - count, rows.take(top[count - 1 : count])[0] - mean
        left = variance * rest / (k * profile.variance)
        # For Gaussian rows `left` has a beta distribution, whose lower tail is about this power.
        by_chance = (CHANCE / n / math.comb(k, count)) ** (2 / (rest - 1))
        # A column that is constant but for a rare event has no outlier.
        taken = suspect & (left < min(_HALF, by_chance)) & (variance > 0)
        chance = _TABLES * _TAIL * k * (np.maximum(gap[taken] ** 2 / variance[taken], 1)) ** -2.5
        if profile._replace(mean=mean, variance=variance).are_amounts:
            found = (gap**2 > _OF_AMOUNTS**2 * variance)[taken].any()
        else:
            in_many = taken.sum() >= max(_MANY * usable.sum(), 2) and np.median(chance) < 1
            found = in_many or ((left[taken] < _TENTH) & (n * chance < 1)).any()
        if found:
            return rows.kept[np.sort(top[:count])], taken
        # The least wild of them rejoins the rest, by Welford's update.
        mean, variance = mean + gap / (rest + 1), (variance + gap**2 / (rest + 1)) * rest / (rest + 1)
    return nothing
