"""Long tables, which have a row for each sample and vertex: telling one, and pivoting it."""

import math
import re
from itertools import combinations

import numpy as np
import pandas as pd

from graphlap._support.times import calendar_parts, is_shuffled, joined_dates, readings
from graphlap._support.words import listed
from graphlap.core import InputError
from graphlap.io._formats.source import Source, require_size
from graphlap.io._tables.body import TO_USE, Grid
from graphlap.io._tables.grid import MOST_IN_LONG
from graphlap.io._tables.labels import is_time
from graphlap.io._tables.series import several_series

_TIME = re.compile(
    r"(?i)t|(?:date|datum|fecha|time|year|quarter|month|week|day|hour|period|step)(?:[\W_].*|stamp|time)?"
)
_SAMPLE = re.compile(
    r"(?i)(?:sample|subject|patient|participant|respondent|obs|observation|trial|row)(?:[ _.]?id)?"
)
_VERTEX = re.compile(r"(?i)variable|vertex|node|item|feature|series")
_VALUE = re.compile(r"(?i)(?:obs(?:ervation)?[ _.]?|data[ _.]?)?val(?:ue)?|valeur|valor|wert")
_DEFINING = re.compile(
    r"(?i)unit|mult|power|scale|currenc|indic|series|measure|variable|item|element|freq|base|adj|transform"
)
_CALENDAR = re.compile(r"(?i)year|quarter|month|week|day|hour|minute")
_LEAST_FILLED = 0.5  # the share of all pairs of keys that must occur; other columns give fewer
_LEAST_DISTINCT = 0.9  # the share of rows with a new pair; a few repeats are faults, many mean it is not long
_LEAST_ROWS = 12  # fewer may cross by chance where a key is a column of numbers
_SAMPLED = 20  # keys examined for being times


LongKeys = dict[str, list[str]]


def pivot_if_long(grid: Grid, source: Source, named: dict[str, str]) -> Grid:
    """Pivot `grid` if the caller says that it is long, or there is no doubt. Otherwise return it as it is.

    `named` has the keys that give the groups and the subjects, by their hints.
    """
    names = grid.columns or []
    if source.hints.long:
        row, vertex, *_ = grid.keys
        return _pivoted(grid, grid.keys, row, vertex, 0, source, named)
    keys, measured = _keys_and_values(grid, named.get("by"))
    if len(measured) > MOST_IN_LONG + 2:  # even if two of them are the keys
        return grid
    for pair in combinations(keys, 2):
        values = [j for j in measured if names[j] not in pair]
        if not values or not _form_a_grid(keys[pair[0]], keys[pair[1]]):
            continue
        ranks = {name: _sample_rank(name, keys[name]) for name in pair}
        row, vertex = sorted(pair, key=ranks.__getitem__, reverse=True)
        clear = ranks[row] > ranks[vertex]
        if ranks[vertex] == 2 or (len(values) < len(measured) and ranks[row] < 1):
            continue  # year and month; or the settings of an experiment
        if len(values) > 1 and (ranks[vertex] > 0 or all(map(str.isdigit, keys[vertex][:_SAMPLED]))):
            continue  # measurements that were repeated for each subject
        if len(values) > MOST_IN_LONG:
            continue
        if clear and len(values) == 1:
            return _pivoted(grid, keys, row, vertex, values[0], source, named)
        advice = f'--long "{row},{vertex},{names[values[0]]}", which names the row, the vertex and the value'
        if len(measured) == 1:
            raise InputError(f"It is a long table, and either key could be the vertex. Say {advice}.")
        source.notes.append(
            f"Each {row!r} has a row for each {vertex!r}. If it is a long table, say {advice}."
        )
        return grid
    if len(measured) == 1:
        _require_one_series(keys)
    return grid


def _keys_and_values(grid: Grid, by: str | None) -> tuple[LongKeys, list[int]]:
    """Return the columns that may be keys, and those that may be the value. Constant ones are neither."""
    names = grid.columns or []
    keys = _informative({name: cells for name, cells in grid.keys.items() if name != by})
    headed = [j for j, name in enumerate(names) if _VALUE.fullmatch(name)]
    if len(names) > MOST_IN_LONG:
        return keys, list(range(len(names)))
    varies = np.fmax.reduce(grid.values, axis=0) > np.fmin.reduce(grid.values, axis=0)
    measured = np.flatnonzero(varies).tolist() or list(range(len(names)))
    only_three = len(measured) + len(keys) == 3
    if (only_three or len(headed) == 1) and len(grid.values) >= _LEAST_ROWS:  # a key may be a number
        for j in [j for j in measured if j not in headed]:
            column = grid.values[:, j]
            whole = np.all(np.abs(column) < 2**53) and np.array_equal(column, column.round())
            if whole and (only_three or 2 * len(np.unique(column)) <= len(column)):
                keys[names[j]] = list(map(str, column.astype(np.int64).tolist()))
        if len(headed) == 1 and all(names[j] in keys or j in headed for j in measured):
            keys, measured = _informative(keys), headed
    calendar = [name for name in keys if _CALENDAR.fullmatch(name)]
    if len(measured) == 1 and 1 < len(calendar) < len(keys):  # a year and a month are one time
        parts = {name: keys.pop(name) for name in calendar}
        joined = joined_dates(parts) if len(calendar_parts(parts)) == len(parts) else None
        plain = list(map("-".join, zip(*parts.values(), strict=True)))
        keys[" ".join(calendar)] = joined if joined and len(set(joined)) == len(set(plain)) else plain
    return keys, measured


def _informative(keys: LongKeys) -> LongKeys:
    """Leave out each key that is constant, or that says what an earlier one does, as a code and its name."""
    first: dict[bytes, str] = {}
    for name, cells in keys.items():
        codes = pd.factorize(np.array(cells, dtype=object))[0]
        if codes.any():
            first.setdefault(codes.tobytes(), name)
    return {name: keys[name] for name in first.values()}


def _require_one_series(keys: LongKeys) -> None:
    """Refuse a table of one value that takes more than a sample and a vertex to tell its rows apart."""
    if len(keys) < 3 or (table := pd.DataFrame(keys)).duplicated().mean() > 1 - _LEAST_DISTINCT:
        return
    repeats, needed = table.duplicated().sum(), list(keys)
    for name in reversed(keys):  # flags and remarks come last, and add nothing
        if len(needed) > 1 and table.duplicated([n for n in needed if n != name]).sum() == repeats:
            needed.remove(name)
    row = max(needed, key=lambda name: _sample_rank(name, keys[name]))
    if len(needed) > 2 and _sample_rank(row, keys[row]) > 0:
        *series, _ = sorted((name for name in needed if name != row), key=lambda name: len(set(keys[name])))
        other = "If they are subjects or groups, say --long ROW,VERTEX,VALUE with --subjects or --by."
        raise InputError(f"{several_series({name: keys[name] for name in series})} {other}")


def _form_a_grid(first: list[str], second: list[str]) -> bool:
    sizes = len(set(first)), len(set(second))
    if min(sizes) < 2 or max(sizes) > len(first) * _LEAST_DISTINCT:
        return False
    pairs = len(set(zip(first, second, strict=True)))
    distinct = pairs >= min(_LEAST_DISTINCT * len(first), len(first) - 1)
    return distinct and pairs >= _LEAST_FILLED * sizes[0] * sizes[1]


def _sample_rank(name: str, keys: list[str]) -> int:
    """Score from -1 to 2 how surely a key column names the sample, rather than the vertex."""
    if _TIME.fullmatch(name) or all(map(is_time, keys[:_SAMPLED])):
        return 2
    return 1 if _SAMPLE.fullmatch(name) else -1 if _VERTEX.fullmatch(name) else 0


def _pivoted(
    grid: Grid, keys: LongKeys, row: str, vertex: str, value: int, source: Source, named: dict[str, str]
) -> Grid:
    assert grid.columns
    for name in (row, vertex):
        if "" in keys[name]:
            raise InputError(f"Line {grid.lines[keys[name].index('')]} has no {name!r}. Fill it in.")
    (i, rows), (j, columns) = (pd.factorize(np.array(keys[name], dtype=object)) for name in (row, vertex))
    # Each group or subject may count its own samples.
    if named and pd.Index(i * len(columns) + j).has_duplicates:
        i, samples = pd.MultiIndex.from_arrays([keys[row], *map(grid.keys.get, named.values())]).factorize()
        rows = samples.get_level_values(0).to_numpy(object)
    # A day that the first vertex lacks would otherwise come last, and spoil the changes on both sides of it.
    times = readings(rows) if _sample_rank(row, keys[row]) == 2 else []
    if is_shuffled(times) and len(times) == 1 and not times[0].hasnans:
        order = times[0].argsort(kind="stable")
        i, rows = np.argsort(order)[i], rows[order]
        source.notes.append(f"The samples were put in the order of {row!r}.")
    places = i * len(columns) + j
    for again in np.flatnonzero(pd.Index(places).duplicated())[:1]:
        once = int(np.argmax(places == places[again]))
        differing = [name for name, cells in keys.items() if cells[once] != cells[again]]
        apart = [name for name in differing if len(set(zip(places, keys[name], strict=True))) == len(places)]
        series = min(apart, key=lambda name: len(set(keys[name])), default=None)
        if series and 2 * len(set(keys[series])) <= len(places):
            raise InputError(several_series({series: keys[series]}))
        raise InputError(
            f"Lines {grid.lines[once]} and {grid.lines[again]} both have {row!r} {rows[i[once]]!r} and "
            f"{vertex!r} {columns[j[once]]!r}. Each pair has one value: delete or merge repeats."
        )
    for name in filter(_DEFINING.search, keys):
        if name not in (row, vertex) and len(set(zip(j, keys[name], strict=True))) > len(columns):
            source.notes.append(
                f"A vertex's values may not be comparable. {several_series({name: keys[name]})}"
            )
    spellings = pd.Series(columns).str.normalize("NFKC").str.casefold().str.rstrip(".")
    if len(alike := columns[spellings.duplicated(keep=False)]):
        source.notes.append(f"{listed(alike)} are different vertices, though they are spelled nearly alike.")
    require_size(8 * len(rows) * len(columns))
    shape = len(rows), len(columns)
    values = np.full(shape, np.nan) if len(places) < math.prod(shape) else np.empty(shape, grid.values.dtype)
    values[i, j] = grid.values[:, value]
    source.notes[:] = [note for note in source.notes if TO_USE not in note]  # those numbers are keys
    source.notes.append(
        f"Read as a long table: a sample for each {row!r} and a vertex for each {vertex!r}, with the "
        f"values of {grid.columns[value]!r}. --long ROW,VERTEX,VALUE chooses."
    )
    unused = dict.fromkeys(grid.columns[:value] + grid.columns[value + 1 :], "not the value")
    others = dict.fromkeys(grid.label_columns, "text or dates") | grid.left_out | unused
    left_out = {name: why for name, why in others.items() if name not in (row, vertex)}
    first, own = np.unique(i, return_index=True)[1], {}
    for name, cells in (keys | grid.keys).items():
        if ((lines := np.array(cells, dtype=object))[first][i] == lines).all():
            own[name] = lines[first].tolist()
        elif name in named.values():
            raise InputError(f"It is a long table, so with --long each sample needs one value of {name!r}.")
    return Grid(values, list(columns), list(rows), [row, vertex], left_out, own)
