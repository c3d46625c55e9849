"""Reading any matrix, or a stack of them, with the names that its file has."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from graphlap._support.atomic import File
from graphlap._support.names import Finder, restored
from graphlap.io._formats import opened, read_rows
from graphlap.io._formats.arrays import read_array
from graphlap.io._formats.source import FileRows, Hints, Source, refuse_hints, warn_of_notes
from graphlap.io._tables.body import Grid
from graphlap.io._tables.grid import read_grid
from graphlap.io._tables.missing import mark_missing
from graphlap.io._tables.named import name_axes


def read_matrix(path: File, **hints: Any) -> np.ndarray | pd.DataFrame:
    """Read a matrix, such as another solver's answer.

    The matrix is not judged: it may have any shape, and missing, infinite or complex entries. It is
    made dense; `read_sparse` reads one that is too large for that.

    Parameters
    ----------
    path : str or path-like
        A file in any format of `read_table`.
    **hints : Any
        How to read the file, as in `read_table`.

    Returns
    -------
    ndarray or DataFrame
        A DataFrame if the file has names, and otherwise an array.

    Raises
    ------
    InputError
        If the file is missing, too large or malformed.

    Warns
    -----
    DataWarning
        For anything that had to be assumed about the file.

    Examples
    --------
    >>> np.save("answer.npy", np.eye(2))
    >>> gl.io.read_matrix("answer.npy").tolist()
    [[1.0, 0.0], [0.0, 1.0]]
    """
    with opened(path, Hints(**hints)) as source:
        matrix = labelled(matrix_grid(source))
    warn_of_notes(path, source)
    return matrix


def read_stack(path: File, n: int, **hints: Any) -> list[Any]:
    """The matrices of several graphs, with any names. They have three axes, or stand one below the other."""
    with opened(path, Hints(**hints)) as source:
        grid = matrix_grid(source, stack=True)
    if grid.values.ndim != 2 or not grid.values.size:
        return [grid.values]
    named = {"header": len(grid.values) % n == 1, "row_labels": grid.values.shape[1] == n + 1}
    more = {name: True for name, is_extra in named.items() if is_extra and name not in hints}
    if more and not source.format.read_array:  # names that are numbers look like data
        return read_stack(path, n, **hints | more)
    warn_of_notes(path, source)
    parts = (slice(first, first + n) for first in range(0, len(grid.values), n))
    return [labelled(replace(grid, values=grid.values[k], rows=grid.rows and grid.rows[k])) for k in parts]


def matrix_grid(source: Source, rows: FileRows | None = None, stack: bool = False) -> Grid:
    refuse_hints(
        source,
        "long group where keep drop_constant by subjects",
        "tables of samples, and a matrix is needed here",
    )
    if source.format.read_array:
        grid = Grid(*read_array(source, stack=stack))
        name_axes(grid, source, transpose=False, matrix=True)
    else:
        grid = read_grid(source, rows or read_rows(source), matrix=True)
    return mark_missing(grid, source)


def labelled(grid: Grid) -> np.ndarray | pd.DataFrame:
    """Return a DataFrame if `grid` has names. In a square one, an unnamed axis takes the other's names."""
    rows, columns = grid.rows, grid.columns
    if rows is None and columns is None:
        return grid.values
    if len(grid.values) == grid.values.shape[1]:
        if rows and columns and restored(rows) in (list(range(len(rows))), list(range(1, len(rows) + 1))):
            rows = rows if set(rows) == set(columns) else None  # mere row numbers, from pandas or R
        if rows and columns:
            find = Finder(columns)
            rows = [name if (j := find(name)) is None else columns[j] for name in rows]
        rows, columns = rows or columns, columns or rows
    return pd.DataFrame(grid.values, rows and restored(rows), columns and restored(columns), copy=False)
