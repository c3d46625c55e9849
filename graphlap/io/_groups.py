"""Reading and writing a group for each vertex."""

from collections.abc import Hashable, Iterable
from itertools import takewhile
from pathlib import Path
from typing import Any

import pandas as pd

from graphlap._support.atomic import File, write_files
from graphlap._support.names import NO_LABEL, Finder, escaped, unescaped
from graphlap._support.words import listed
from graphlap.core import InputError
from graphlap.io._formats import opened, read_rows, writer
from graphlap.io._formats.source import Hints, Row, Source, warn_of_notes
from graphlap.io._matching import Vertices, finder_of, name_at, name_column
from graphlap.plot.internal import vertex_groups

_HEADINGS = ("group", "class", "cluster", "component", "category", "sector")  # the first that is there wins
_WRITTEN = ["vertex", "group", "flipped"]


def read_groups(path: File, vertices: Vertices, **hints: Any) -> pd.Series:
    """Read a class for each vertex, such as a stock's sector.

    Parameters
    ----------
    path : str or path-like
        A column of names and one of groups. It may list other names too. Of several more columns, one must
        be called group, class, cluster, component, category or sector.
    vertices : Table or iterable of labels
        The vertices, in order.
    **hints : Any
        How to read the file, as in `read_table`.

    Returns
    -------
    Series
        The group of each vertex, or None where the file gives none. They are text, unless all are whole
        numbers.

    Raises
    ------
    InputError
        If the file cannot be read, names no vertex, has no clear column of groups, or gives a vertex two.

    Warns
    -----
    DataWarning
        If a vertex has no group, and for anything that had to be assumed about the file.

    Examples
    --------
    >>> gl.io.write_groups({"XOM": "Energy", "AEP": "Utilities"}, "sectors.csv")
    >>> gl.io.read_groups("sectors.csv", ["AEP", "XOM"]).tolist()
    ['Utilities', 'Energy']
    """
    labels, find = finder_of(vertices)
    with opened(path, Hints(**hints)) as source:
        if source.format.read_array:
            raise InputError("Groups are read from a table with a column of names and a column of groups.")
        found: dict[int, Any] = _listed_groups(source, labels, find)
        if not found:
            raise InputError("It gives no vertex a group.")
        if lacking := [label for i, label in enumerate(labels) if i not in found]:
            source.notes.append(f"It has no group for {listed(lacking)}.")
    warn_of_notes(path, source)
    if all(group.removeprefix("-").isdecimal() and str(int(group)) == group for group in found.values()):
        found = {i: int(group) for i, group in found.items()}  # so that 10 sorts after 9
    index = pd.Index(labels, tupleize_cols=False)
    return pd.Series([found.get(i) for i in range(len(labels))], index, object, "group")


def _listed_groups(source: Source, labels: list[Hashable], find: Finder) -> dict[int, str]:
    rows = list(read_rows(source)[0])
    # A vertex may have one of these names, which would hide the header.
    if rows and rows[0].cells == _WRITTEN:
        rows = [Row(line, cells[:2]) for line, cells in rows]
    filled = sorted({j for row in rows for j, cell in enumerate(row.cells) if cell.strip()})
    # Headings come first: numbered groups may pass for the names of numbered vertices.
    above = takewhile(lambda row: all(find(name_at(row, j, find)) is None for j in filled), rows)
    headings = {row.at(j).strip().lower(): j for row in above for j in filled}
    column = next((headings[name] for name in _HEADINGS if name in headings), None)
    key, named = name_column(rows, (j for j in filled if j != column), find)
    if not named:
        raise InputError(f"No column has the names of the vertices, such as {listed(labels, 2)}.")
    if column is None:
        column = _only_column([j for j in filled if j != key], headings.get(""))
    found: dict[int, str] = {}
    missing = [*NO_LABEL, *source.hints.missing]
    for i, row in named:
        group = unescaped(row.at(column).strip())
        if i < len(labels) and group not in missing and found.setdefault(i, group) != group:
            raise InputError(f"Line {row.line} gives {labels[i]!r} a second group.")
    return found


def _only_column(columns: list[int], unnamed: int | None) -> int:
    """Return the one column beside the names. A first one without a heading is pandas' index."""
    if len(columns) == 2 and columns[0] == unnamed == 0:
        return columns[1]
    if not columns:
        raise InputError("It has only the names of the vertices. Add a column of groups.")
    if len(columns) > 1:
        raise InputError("It has several columns beside the names. Call the one to use group.")
    return columns[0]


def write_groups(groups: Any, path: File, *, flipped: Iterable[Hashable] = ()) -> None:
    """Write each vertex's group, as `read_groups` reads it. The file changes only once it is complete.

    Parameters
    ----------
    groups : Series, dict or array_like
        The group of each vertex. Without names, the vertices are numbered from 0.
    path : str or path-like
        A .csv or .tsv file, which gets the columns vertex and group.
    flipped : iterable of labels, optional
        A solution's `flipped`. If there are any, a third column, flipped, says which they are.

    Raises
    ------
    InputError
        If `groups` is none of those, or the suffix is unknown, or the file cannot be written.

    Examples
    --------
    >>> gl.io.write_groups({"a": 0, "b": 1}, "groups.csv")
    >>> np.loadtxt("groups.csv", str, delimiter=",").tolist()
    [['vertex', 'group'], ['a', '0'], ['b', '1']]
    """
    write = writer(path, "write_rows", "groups")
    count = len(groups) if hasattr(groups, "__len__") else 0
    labels = tuple(groups.keys() if hasattr(groups, "keys") else range(count))
    flips = set(flipped)
    rows: list[list[Any]] = [
        [escaped(label), "" if group is None else escaped(group), label in flips]
        for label, group in zip(labels, vertex_groups(groups, labels), strict=True)
    ]
    table = [row if flips else row[:2] for row in (_WRITTEN, *rows)]
    write_files({Path(path): lambda draft: write(table, labels, draft)})
