"""Long tables, which have a row for each sample and vertex: telling one, and pivoting it."""

import math
import re
from itertools import combinations

import numpy as np
import pandas as pd

from graphlap.core import InputError
from graphlap.io._formats.source import Source, require_size
from graphlap.io._tables.body import Grid
from graphlap.io._tables.labels import is_time

_TIME = re.compile(
    r"(?i)t|(?:date|datum|fecha|time|year|quarter|month|week|day|hour|period|step)(?:[\W_].*|stamp|time)?"
)
_SAMPLE = re.compile(
    r"(?i)(?:sample|subject|patient|participant|respondent|obs|observation|trial|row)(?:[ _.]?id)?"
)
_VERTEX = re.compile(r"(?i)variable|vertex|node|item|feature|series")
_LEAST_FILLED = 0.5  # the share of all pairs of keys that must occur; other columns give fewer
_LEAST_DISTINCT = 0.9  # the share of rows with a new pair; a few repeats are faults, many mean it is not long
_LEAST_ROWS = 12  # fewer may cross by chance where a key is a column of numbers
_SAMPLED = 20  # keys examined for being times


def pivot_if_long(grid: Grid, source: Source) -> Grid:
    """Pivot `grid` if the caller says that it is long, or there is no doubt. Otherwise return it as it is."""
    names = grid.columns or []
    if source.hints.long:
        row, vertex = grid.keys
        return _pivoted(grid, grid.keys, row, vertex, 0, source)
    keys = dict(grid.keys)
    if len(names) + len(keys) == 3 and len(grid.values) >= _LEAST_ROWS:  # a key may be a number
        for name, column in zip(names, grid.values.T, strict=True):
            if np.all(np.abs(column) < 2**53) and np.array_equal(column, column.round()):
                keys[name] = list(map(str, column.astype(np.int64).tolist()))
    for pair in combinations(keys, 2):
        values = [j for j, name in enumerate(names) if name not in pair]
        if not values or not _form_a_grid(keys[pair[0]], keys[pair[1]]):
            continue
        ranks = {name: _sample_rank(name, keys[name]) for name in pair}
        row, vertex = sorted(pair, key=ranks.__getitem__, reverse=True)
        clear = ranks[row] > ranks[vertex]
        if ranks[vertex] == 2 or (len(values) < len(names) and ranks[row] < 1):
            continue  # year and month; or the settings of an experiment
        if clear and len(values) == 1:
            return _pivoted(grid, keys, row, vertex, values[0], source)
        advice = f'--long "{row},{vertex},{names[values[0]]}", which names the row, the vertex and the value'
        if len(names) == 1:
            raise InputError(f"It is a long table, and either key could be the vertex. Say {advice}.")
        source.notes.append(
            f"Each {row!r} has a row for each {vertex!r}. If it is a long table, say {advice}."
        )
        break
    return grid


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
    grid: Grid, keys: dict[str, list[str]], row: str, vertex: str, value: int, source: Source
) -> Grid:
    assert grid.columns
    for name in (row, vertex):
        if "" in keys[name]:
            raise InputError(f"Line {grid.lines[keys[name].index('')]} has no {name!r}. Fill it in.")
    (i, rows), (j, columns) = (pd.factorize(np.array(keys[name], dtype=object)) for name in (row, vertex))
    places = i * len(columns) + j
    for again in np.flatnonzero(pd.Index(places).duplicated())[:1]:
        once = int(np.argmax(places == places[again]))
        raise InputError(
            f"Lines {grid.lines[once]} and {grid.lines[again]} both have {row!r} {rows[i[once]]!r} and "
            f"{vertex!r} {columns[j[once]]!r}. Each pair has one value: delete or merge repeats."
        )
    require_size(8 * len(rows) * len(columns))
    shape = len(rows), len(columns)
    values = np.full(shape, np.nan) if len(places) < math.prod(shape) else np.empty(shape, grid.values.dtype)
    values[i, j] = grid.values[:, value]
    source.notes[:] = [note for note in source.notes if "--no-row-labels" not in note]  # it is a key
    source.notes.append(
        f"Read as a long table: a sample for each {row!r} and a vertex for each {vertex!r}, with the "
        f"values of {grid.columns[value]!r}. --long ROW,VERTEX,VALUE chooses."
    )
    others = dict.fromkeys(grid.label_columns, "text or dates") | grid.left_out
    left_out = {name: why for name, why in others.items() if name not in (row, vertex)}
    return Grid(values, list(columns), list(rows), [row, vertex], left_out)
