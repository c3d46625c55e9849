"""Reading a table of samples, or a covariance."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from graphlap._support.arrays import row_blocks
from graphlap._support.atomic import File
from graphlap._support.display import legible_repr
from graphlap._support.names import Finder, names_subjects, names_time, restored
from graphlap._support.times import calendar_parts, joined_dates
from graphlap._support.words import listed
from graphlap.core import InputError
from graphlap.core.internal import NEARLY_EMPTY, aligned, checked_labels, empty_triangle, square
from graphlap.io._formats import opened, read_rows
from graphlap.io._formats.arrays import read_array
from graphlap.io._formats.source import Hints, Source, refuse_hints
from graphlap.io._tables.body import Grid
from graphlap.io._tables.by import KEYS, as_groups, key_columns, key_names
from graphlap.io._tables.grid import chosen_columns, read_grid
from graphlap.io._tables.labels import is_date
from graphlap.io._tables.long import pivot_if_long
from graphlap.io._tables.matrix import labelled, matrix_grid
from graphlap.io._tables.missing import mark_missing
from graphlap.io._tables.named import name_axes
from graphlap.io._tables.series import choose_rows, name_rows_apart, note_mixed_periods

_SENTINELS = (-999.0, -9999.0, -99999.0, -999.9, -9999.9, -999.99)  # common stand-ins for a missing value
_ABRIDGED = ("as asked", "constant", "nearly empty")  # the user chose these; all others left out are named
_TOTALLED_ROWS = 5  # fewer may add up to the next one by chance
_TOTAL_ROUNDING = 1e-4  # a spreadsheet saves a total as it shows it, to a few digits
_BLOCK = 1 << 16  # entries summed at a time; nansum copies them, and half a megabyte is not noticed


@legible_repr
@dataclass(frozen=True)
class Table:
    """The numbers in a file, and how they were found.

    Attributes
    ----------
    data : DataFrame
        A column for each vertex, or of `points` a row, with NaN for a missing value. A table of
        integers without gaps, some beyond 2**53, is int64 or uint64, so that none is rounded.
    label_columns : tuple of str
        The columns that were taken to identify the rows. The first of them is the index of `data`, unless
        it is one part of a date, which is then put together.
    left_out : tuple of str
        The other columns of the file that are not in `data`.
    notes : tuple of str
        All of that in sentences, with anything else that was assumed. Show them to the user.
    points : bool
        Whether the vertices are the rows of `data`, as from `read_points`.
    lattice : tuple of int, or None
        The height and the width of an image, whose pixels are those rows.
    by : ndarray or None
        With the hint ``by``, each row's group, or None where it has none. `graphlap.learn.joint` takes it.
    subjects : ndarray or None
        With the hint ``subjects``, each row's subject in the same way.
    keys : DataFrame or None
        For a table of samples, the columns of labels and other text as they were written, row by row.

    Examples
    --------
    >>> table = gl.io.read_table("examples/us_weather_2025.csv", exclude=["Freeport 2 Nw"])
    >>> table.label_columns, table.left_out
    (('date',), ('Freeport 2 Nw',))
    """

    data: pd.DataFrame
    label_columns: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    points: bool = False
    lattice: tuple[int, int] | None = None
    by: np.ndarray | None = None
    subjects: np.ndarray | None = None
    keys: pd.DataFrame | None = None

    @property
    def labels(self) -> list[Hashable]:
        """The names of the vertices."""
        return list(self.data.index if self.points else self.data.columns)


def read_table(path: File, *, transpose: bool = False, **hints: Any) -> Table:
    """Read a table with a row for each sample and a column for each vertex.

    The layout is found from the file. Each hint is needed only where an error or a note asks for it.

    Parameters
    ----------
    path : str or path-like
        Delimited text, which may be gzipped, or .xlsx, .parquet, .feather, .dta, .sav, .zsav, .sas7bdat,
        .xpt, .nc, .npy, .npz, .mat or .mtx, or a folder of Parquet files. ``"-"`` is standard input.
    transpose : bool, default False
        The vertices are the rows of the file.
    **hints : Any
        Any of these keywords:

        - ``columns``, ``exclude`` (list of str): the vertices to keep, in that order, or to leave out.
        - ``header`` (bool): whether the first row holds names.
        - ``row_labels`` (bool): whether the first column holds labels.
        - ``skip`` (int): how many lines to ignore at the start. This also chooses one of several tables.
        - ``delimiter`` (str): the character between cells, or ``"tab"`` or ``"space"``.
        - ``decimal`` (str): the decimal mark, ``"."`` or ``","``.
        - ``na`` (list): more words or numbers that stand for a missing value.
        - ``encoding`` (str): that of text which is not Unicode. By default Windows-1252.
        - ``sheet`` (str): the sheet of a workbook, or the variable of an .npz, .mat or .nc file.
        - ``group`` (str): the columns to keep, by their name in one row of a header of several rows.
        - ``long`` (three names): the columns of a long table that hold the sample, the vertex and the value.
        - ``where`` (dict): keep only the rows that have these values in these columns.
        - ``keep`` (list of str): columns to read though they look like identifiers, times or counters.
        - ``drop_constant`` (bool): leave out every vertex that is constant, or has a value in under a
          fifth of the samples.
        - ``channel`` (int): of an array with three axes, the index on the last; in NetCDF, the level.
        - ``by``, ``subjects`` (str): a column of text or numbers that gives each row's group, or its
          subject. It is no vertex.

    Returns
    -------
    Table
        The numbers, with notes on what was assumed and left out.

    Raises
    ------
    InputError
        If the file is missing, too large, malformed or ambiguous. The message gives the line and the remedy.

    Examples
    --------
    >>> names = ["Freeport 2 Nw", "Bay City Muni Ap"]
    >>> table = gl.io.read_table("examples/us_weather_2025.csv", columns=names)
    >>> list(table.data.columns), table.data.index.name
    (['Freeport 2 Nw', 'Bay City Muni Ap'], 'date')
    """
    with opened(path, Hints(**hints)) as source:
        return read_source(source, transpose)


def read_source(source: Source, transpose: bool) -> Table:
    named: dict[str, str] = {}
    if source.points:
        refuse_hints(source, "by subjects", "tables of samples, and these are points")
    if source.format.read_array:
        refuse_hints(source, "long group where keep", "tables with a header, and this is an array")
        grid = Grid(*read_array(source, table=True), source.rows, source.label_columns)
        if grid.values.ndim != 2:
            raise InputError(f"A table has two dimensions, but this array's shape is {grid.values.shape}.")
        transpose = name_axes(grid, source, transpose)
        if not transpose:
            named = _take_numbers(grid, source)
            _choose_columns(grid, source)
    else:
        grid = read_grid(source, read_rows(source), transposed=transpose)
        choose_rows(grid, source)
        if transpose and not (source.points or source.hints.long):
            name_rows_apart(grid, source)
        named = {} if transpose else key_names(grid, source)
        plain = transpose or source.points or source.hints.group or not grid.columns
        read, grid = grid, grid if plain and not source.hints.long else pivot_if_long(grid, source, named)
        if not transpose and (grid is not read or grid.choice_pending):
            _choose_columns(grid, source)
    if transpose:
        grid.values, grid.columns, grid.rows = grid.values.T, grid.rows, grid.columns
        grid.keys = {}
        named = _take_numbers(grid, source)
        _choose_columns(grid, source)
    if grid.values.dtype.kind in "iuf" and grid.values.size:
        _note_sentinels(mark_missing(grid, source), source)
        _keep_columns(grid, np.flatnonzero(~np.isnan(np.fmin.reduce(grid.values, axis=0))).tolist(), "empty")
        if not source.points:
            _drop_totals(grid, source)
        if source.hints.drop_constant:
            _drop_constant(grid)
    note_mixed_periods(grid, source)
    if not transpose and grid.columns and all(map(is_date, grid.columns)):
        source.notes.append("The vertices are named like dates. If they are the rows, use --transpose.")
    lead = "" if transpose or not grid.rows else grid.label_columns[0]
    # A last row of totals may have gone meanwhile.
    keys = {
        name: cells[: len(grid.values)]
        for name, cells in ({lead: grid.rows or []} | grid.keys).items()
        if cells
    }
    dates = joined_dates(keys) if lead in calendar_parts(keys).values() else None
    index = pd.Index(dates, name="date") if dates else grid.rows and pd.Index(grid.rows, name=lead or None)
    table = _table(pd.DataFrame(grid.values, index, _vertices(grid), copy=False), grid, source)
    groups: dict[str, Any] = {hint: as_groups(keys[name], source) for hint, name in named.items()}
    excluded = Finder(keys).all(source.hints.exclude or (), strict=False)
    kept = {
        name: cells
        for j, (name, cells) in enumerate(keys.items())
        if j not in excluded or names_subjects(name) or names_time(name)
    }
    return replace(table, keys=pd.DataFrame(kept, range(len(grid.values)), dtype=object), **groups)


def _take_numbers(grid: Grid, source: Source) -> dict[str, str]:
    """Move the numeric columns that `by` and `subjects` name out of the values, and into the keys."""
    names = _names(grid)
    named = {hint: names[j] for hint, j in key_columns(names, source).items()}
    for hint, name in named.items():
        if name in (names := _names(grid)):
            grid.keys[name] = list(map(str, grid.values[:, names.index(name)].tolist()))
            _keep_columns(grid, [j for j, other in enumerate(names) if other != name], KEYS[hint])
    return named


def read_covariance(path: File, **hints: Any) -> Table:
    """Read a matrix S, with or without names.

    Parameters
    ----------
    path : str or path-like
        A file in any format of `read_table`.
    **hints : Any
        How to read the file, as in `read_table`. ``columns`` and ``exclude`` apply to the rows as well.

    Returns
    -------
    Table
        Its `data` is S, with the rows in the order of the columns. A single triangle is mirrored.

    Raises
    ------
    InputError
        If the file cannot be read, the matrix is not square, or its rows and columns have different names.

    Examples
    --------
    >>> gl.io.write_matrix([[6, 2], [2, 1]], "S.csv")
    >>> gl.io.read_covariance("S.csv").data.to_numpy().tolist()
    [[6.0, 2.0], [2.0, 1.0]]
    """
    with opened(path, Hints(**hints)) as source:
        grid = matrix_grid(source)
        square("S", grid.values, " For a table of samples, leave out --covariance.")
        if grid.values.dtype.kind in "iuf" and (empty := empty_triangle(grid.values)):
            if grid.lost_a_column or np.isnan(grid.values.diagonal()).any():
                raise InputError(
                    "It is a triangle that seems to lack its diagonal. Give the variances, or 1s."
                )
            is_kept = np.tri(len(grid.values), dtype=bool)
            grid.values = np.where(is_kept if empty == "upper" else is_kept.T, grid.values, grid.values.T)
            source.notes.append(f"Its {empty} triangle is empty or zero, so the other was mirrored.")
        frame = pd.DataFrame(labelled(grid))
        names = checked_labels(frame.columns, len(frame))
        grid.values, grid.columns = aligned("its rows", frame, names), [str(name) for name in names]
        kept = _choose_columns(grid, source)
        return _table(pd.DataFrame(grid.values[kept], _vertices(grid), _vertices(grid)), grid, source)


def _names(grid: Grid) -> list[str]:
    return grid.columns or [str(j) for j in range(grid.values.shape[1])]


def _vertices(grid: Grid) -> list[Hashable]:
    names = restored(_names(grid))
    if "" in names:
        raise InputError(f"Vertex {names.index('') + 1} of {len(names)} has no name. Give it one.")
    return list(checked_labels(names, len(names)))


def _keep_columns(grid: Grid, kept: list[int], reason: str) -> None:
    names = _names(grid)
    if not kept:
        raise InputError("No column of numbers is left to read.")
    if kept != list(range(len(names))):
        grid.left_out |= {names[j]: reason for j in sorted(set(range(len(names))) - set(kept))}
        grid.values, grid.columns = grid.values[:, kept], [names[j] for j in kept]


def _choose_columns(grid: Grid, source: Source) -> list[int]:
    names = _names(grid)
    # What is gone already may be named too: a transposed table loses its excluded samples first.
    kept = chosen_columns([*names, *grid.left_out, *grid.label_columns], range(len(names)), source)
    kept = [j for j in kept if j < len(names)]
    _keep_columns(grid, kept, "as asked")
    return kept


def _note_sentinels(grid: Grid, source: Source) -> None:
    lowest = np.fmin.reduce(grid.values, axis=0)
    for j in np.flatnonzero(np.isin(lowest, _SENTINELS))[:1]:
        source.notes.append(
            f"{_names(grid)[j]!r} has the value {lowest[j]:g}. If that means missing, use --na={lowest[j]:g}."
        )


def _drop_constant(grid: Grid) -> None:
    seen = ~np.isnan(grid.values)
    _keep_columns(grid, np.flatnonzero(seen.mean(axis=0) >= NEARLY_EMPTY).tolist(), "nearly empty")
    # A column may vary only in rows that are dropped for their gaps. If most are, EM will keep them.
    complete = ~np.isnan(grid.values).any(axis=1)
    rows = grid.values[complete] if 0.5 <= complete.mean() < 1 else grid.values
    varies = np.fmax.reduce(rows, axis=0) > np.fmin.reduce(rows, axis=0)
    _keep_columns(grid, np.flatnonzero(varies).tolist(), "constant")


def _drop_totals(grid: Grid, source: Source) -> None:
    """Leave out a last row that adds up the others, whatever its label: it would swamp the covariance."""
    above, last = grid.values[:-1], grid.values[-1]
    if len(above) < _TOTALLED_ROWS or np.count_nonzero(np.abs(last) > 1) < 2:
        return
    with np.errstate(all="ignore"):
        if not np.isclose(last[0], np.nansum(above[:, 0], dtype=float), rtol=_TOTAL_ROUNDING, atol=0):
            return  # as nearly always, and without a pass over the table
        blocks = row_blocks(len(above), len(last), _BLOCK)
        totals = sum(np.nansum(above[rows], axis=0, dtype=float) for rows in blocks)
        if np.allclose(last, totals, rtol=_TOTAL_ROUNDING, atol=0):
            grid.values, grid.rows = above, grid.rows and grid.rows[:-1]
            source.notes.append("Left out the last sample, which is the total of the others.")


def _table(data: pd.DataFrame, grid: Grid, source: Source) -> Table:
    groups: dict[str, list[str]] = {}
    for name, reason in grid.left_out.items():
        groups.setdefault(reason, []).append(name)
    parts = [
        f"{listed(names, 6 if why in _ABRIDGED else len(names))} ({why})" for why, names in groups.items()
    ]
    labels = listed(grid.label_columns, len(grid.label_columns))
    summary = f"Columns taken as labels: {labels or 'none'}. Left out: {'; '.join(parts) or 'none'}."
    return Table(data, tuple(grid.label_columns), tuple(grid.left_out), (summary, *source.notes))
