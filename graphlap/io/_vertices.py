"""Reading files that are matched to the vertices by name: a mask, a sparse matrix and positions."""

import re
from collections.abc import Hashable, Iterable
from contextlib import suppress
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from graphlap._support.arrays import Array, is_sparse, pattern
from graphlap._support.atomic import File
from graphlap._support.names import AXES, Finder, header_columns, xml_text
from graphlap._support.words import listed
from graphlap.core import InputError
from graphlap.core.internal import checked_mask, compressed
from graphlap.io._degrees import HEMISPHERES, axis_of, degrees
from graphlap.io._formats import opened, read_rows
from graphlap.io._formats.arrays import read_array
from graphlap.io._formats.cells import Holds, decimal_mark, holds, number
from graphlap.io._formats.source import MOST_BYTES, FileRows, Hints, Row, Source, unreadable, warn_of_notes
from graphlap.io._matching import Vertices, finder_of, in_order, index_of, name_at, name_column, stored_matrix
from graphlap.io._tables.body import Grid
from graphlap.io._tables.missing import mark_missing

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_HEADER_ROWS = 30  # searched for a header: room for a title and notes above it
_SAMPLED_ROWS = 40  # to tell an edge list from a matrix: the header rows, and some rows of data
_END_HEADINGS = (r"source|from|(?:node|vertex)[ _]?(?:1|a)", r"target|to|(?:node|vertex)[ _]?(?:2|b)")
_ZERO = re.compile(r"(?i)[-+−]?(0+[.,]?0*|[.,]0+)([ed][-+]?\d+)?|f|false|n|no")


def _find_header(rows: list[Row], patterns: Iterable[str]) -> tuple[int, list[int]] | None:
    """Find the first row with a cell for each pattern. Return its place, and those cells' columns."""
    for i, row in enumerate(rows[:_HEADER_ROWS]):
        if columns := header_columns(row.cells, patterns):
            return i, columns
    return None


def read_mask(path: File, vertices: Vertices, *, sparse: bool | None = None, **hints: Any) -> Any:
    """Read the pairs that may be edges.

    Names are matched to `vertices`; a matrix without names must be in their order. An edge list names each
    pair once, either way round, and a weight of zero forbids the pair. A matrix that is stored sparse, such
    as a list of nearest neighbours, allows a pair if either of its entries is nonzero.

    Parameters
    ----------
    path : str or path-like
        A symmetric matrix, an edge list, or a .graphml or .gexf graph.
    vertices : Table or iterable of labels
        The vertices, in order. With a `Table`, the file may also name the columns that were left out.
    sparse : bool, optional
        Whether to return a sparse array. By default only for more than 250 million entries.
    **hints : Any
        How to read the file, as in `read_table`.

    Returns
    -------
    ndarray or csr_array of bool, shape (n, n)
        True where an edge is allowed, in the order of `vertices`.

    Raises
    ------
    InputError
        If the file cannot be read, names an unknown vertex, or is a matrix that does not fit the vertices.

    Warns
    -----
    DataWarning
        For anything that had to be assumed about the file.

    Examples
    --------
    >>> solution = gl.solve(gl.Problem([[6, 2], [2, 1]], labels=["a", "b"]))
    >>> gl.io.write_graph(solution, "pairs.csv")
    >>> gl.io.read_mask("pairs.csv", ["a", "c", "b"])[0].tolist()
    [False, False, True]
    """
    labels, find = finder_of(vertices)
    with opened(path, Hints(**hints)) as source:
        if source.format.read_graph:
            mask = _from_pairs(_graph_pairs(source, find), labels, find)
        elif source.format.read_array:
            mask = _from_matrix(source, None, labels, find)
        else:
            rows, delimiter = read_rows(source)
            head = list(islice(rows, _SAMPLED_ROWS))
            if _is_edge_list(head, len(labels), find):
                mask = _from_pairs(_listed_pairs([*head, *rows], source, find), labels, find)
            else:
                mask = _from_matrix(source, FileRows(chain(head, rows), delimiter), labels, find)
    warn_of_notes(path, source)
    if sparse is None:
        sparse = 8 * len(labels) ** 2 > MOST_BYTES
    return mask if sparse else mask.toarray()


def _is_edge_list(rows: list[Row], n: int, find: Finder) -> bool:
    if not rows:
        raise InputError("It is empty.")
    filled = [[name for j in range(len(row.cells)) if (name := name_at(row, j, find))] for row in rows]
    headed = _find_header(rows, _END_HEADINGS)
    if headed and any(find(name_at(rows[headed[0]], j, find)) is None for j in headed[1]):
        return True
    pairs = [row for row in filled[len(filled) // 2 :] if len(row) > 1 and holds(row[1]) is Holds.TEXT]
    if any(find(cell) is not None for cells in pairs for cell in cells[:2]):
        return not any(find(cell) is not None for row in pairs for cell in row[2:] if not cell[-1].isdigit())
    # With numbers for names, only the shape tells a list from a matrix.
    width = max(map(len, filled))
    square = len(rows) == width or (width == n and len(rows) == n + 1)
    return width <= 3 and not square and all(find(cell) is not None for cell in filled[-1][:2])


def _listed_pairs(rows: list[Row], source: Source, find: Finder) -> Iterable[tuple[str, str, str]]:
    """Return each pair of an edge list as its line, for messages, and its two names."""
    if headed := _find_header(rows, _END_HEADINGS):
        start, (a, b) = headed[0] + 1, headed[1]
        weighted = _find_header([rows[start - 1]], ["weight|allowed|mask|value"])
        weight = weighted[1][0] if weighted else None
    else:
        a = next(j for j, cell in enumerate(rows[-1].cells) if cell.strip())
        b, weight = a + 1, a + 2
        named = (i for i, row in enumerate(rows) for j in (a, b) if find(name_at(row, j, find)) is not None)
        start = next(named, len(rows) - 1)
        if start:
            source.notes.append(f"Line {rows[start - 1].line} names no vertex, and was taken as the header.")
    rows = rows[start:]
    allowed = (row for row in rows if weight is None or not _ZERO.fullmatch(row.at(weight).strip()))
    lines = ((f"Line {row.line}", name_at(row, a, find), name_at(row, b, find)) for row in allowed)
    pairs = [pair for pair in lines if any(pair[1:])]
    if not pairs:
        source.notes.append("It lists no pair, so no edge is allowed.")
    elif find.names[0] == "0" and not any("0" in pair for pair in pairs):
        source.notes.append(
            "The vertices are numbered from 0, and no pair has vertex 0. Does it count from 1?"
        )
    return pairs


def _graph_pairs(source: Source, find: Finder) -> Iterable[tuple[str, str, str]]:
    assert source.format.read_graph
    with unreadable(f"a {source.format.suffixes} file"):
        graph = source.format.read_graph(source)
    name = {xml_text(name): name for name in find.names}
    edges = graph.edges(data="weight", default=1)
    return [("An edge", name.get(a, a), name.get(b, b)) for a, b, weight in edges if weight]


def _from_pairs(pairs: Iterable[tuple[str, str, str]], labels: list[Hashable], find: Finder) -> Any:
    found = [index_of(name, find, place) for place, *ends in pairs for name in ends]
    ends = np.array(found, dtype=int).reshape(-1, 2)
    return pattern(len(labels), *ends[ends.max(axis=1) < len(labels)].T)


def _from_matrix(source: Source, rows: FileRows | None, labels: list[Hashable], find: Finder) -> Any:
    hint = " If it is an edge list, give it the header source,target."
    matrix = in_order("mask", *stored_matrix(source, rows), labels, find, hint)
    names = tuple(labels)
    allowed = compressed("The mask", matrix, names) if is_sparse(matrix) else checked_mask(matrix, names)
    return pattern(len(labels), *allowed.nonzero())


def read_sparse(path: File, vertices: Vertices, **hints: Any) -> "csr_array":
    """Read a square matrix, such as a large Laplacian, as a sparse array.

    A sparse .npz, .mtx or .mat file is never made dense. The entries are not judged.

    Parameters
    ----------
    path : str or path-like
        A file in any format of `read_matrix`.
    vertices : Table or iterable of labels
        The vertices, in order. Names in the file are matched to them; a matrix without names must be in
        their order.
    **hints : Any
        How to read the file, as in `read_table`.

    Returns
    -------
    csr_array of shape (n, n)
        The matrix, in the order of `vertices`.

    Raises
    ------
    InputError
        If the file is missing, too large or malformed, or the matrix does not fit the vertices.

    Warns
    -----
    DataWarning
        For anything that had to be assumed about the file.

    Examples
    --------
    >>> solution = gl.solve(gl.Problem([[6, 2], [2, 1]], labels=["a", "b"]))
    >>> gl.io.write_matrix(solution, "laplacian.mtx")
    >>> gl.io.read_sparse("laplacian.mtx", ["b", "a"]).toarray().round(3).tolist()
    [[3.0, -1.0], [-1.0, 0.5]]
    """
    from scipy.sparse import csr_array

    labels, find = finder_of(vertices)
    with opened(path, Hints(**hints)) as source:
        values, axes = stored_matrix(source)
        if axes and labels == list(range(len(labels))) and all(find(name) is None for name in axes[1]):
            # Only the file has names, so its order stands.
            labels, find = finder_of(axes[1] if len(axes[1]) == len(labels) else labels)
        matrix = in_order("file", values, axes, labels, find)
    warn_of_notes(path, source)
    return csr_array(matrix.astype(np.result_type(matrix.dtype, float), copy=False))


def read_positions(path: File, vertices: Vertices, **hints: Any) -> pd.DataFrame:
    """Read where to draw each vertex.

    Parameters
    ----------
    path : str or path-like
        A column of names and two of coordinates. It may list other places too. Two columns without names
        must be in the order of `vertices`. Longitude and latitude may be in degrees, minutes and seconds.
    vertices : Table or iterable of labels
        The vertices, in order. With a `Table`, the file may also name the columns that were left out.
    **hints : Any
        How to read the file, as in `read_table`.

    Returns
    -------
    DataFrame
        A row for each vertex. Columns called longitude and latitude keep those names, which makes
        `plot_graph` draw a map; any others become x and y.

    Raises
    ------
    InputError
        If the file cannot be read, a vertex has no position or two, or a latitude is beyond 90 degrees.

    Warns
    -----
    DataWarning
        For anything that had to be assumed about the file.

    Examples
    --------
    >>> places = gl.io.read_positions("examples/us_weather_stations.csv", ["Mcallen Miller Intl Ap"])
    >>> places.iloc[0].to_dict()
    {'longitude': -98.2444, 'latitude': 26.1792}
    """
    labels, find = finder_of(vertices)
    with opened(path, Hints(**hints)) as source:
        axes = ("x", "y")
        if source.format.read_array:
            points = read_array(source)[0]
            if points.shape != (len(labels), 2) or points.dtype.kind == "c":
                raise InputError(f"Positions are {len(labels)} by 2 real numbers, not {points.shape}.")
        else:
            points, axes = _listed_points(source, labels, find)
        points = mark_missing(Grid(points), source).values
        if lost := [labels[i] for i in np.flatnonzero(~np.isfinite(points).all(axis=1))]:
            raise InputError(f"It has no position for {listed(lost)}.")
        if axes[1] == "latitude" and np.abs(points[:, 1]).max() > 90:
            label = labels[np.abs(points[:, 1]).argmax()]
            raise InputError(f"The latitude of {label!r} is beyond 90 degrees. Are the two columns swapped?")
    warn_of_notes(path, source)
    return pd.DataFrame(points, labels, list(axes), dtype=float)


def _listed_points(source: Source, labels: list[Hashable], find: Finder) -> tuple[Array, tuple[str, str]]:
    stream, delimiter = read_rows(source)
    rows, axes, columns = list(stream), ("x", "y"), []
    for names, patterns in AXES.items():
        if headed := _find_header(rows, patterns):
            rows = rows[headed[0] + 1 :]
            axes = names
            columns = headed[1]
            break
    if not columns and rows:
        named = [axis_of(cell) for cell in rows[-1].cells]  # a column of names may look like angles too
        if all(named.count(axis) == 1 for axis in HEMISPHERES):
            axes, columns = ("longitude", "latitude"), [named.index(axis) for axis in HEMISPHERES]
    filled = sorted({j for row in rows for j, cell in enumerate(row.cells) if cell.strip()})
    if len(filled) == 2 and all(_holds(rows[-1].at(j), axes) is Holds.NUMBER for j in filled):
        columns = columns or filled
        rows = [row for row in rows if _holds(row.at(columns[0]), axes) is not Holds.TEXT]
        placed = list(enumerate(rows))
        if len(placed) != len(labels):
            positions = "1 position" if len(placed) == 1 else f"{len(placed)} positions"
            vertices = "1 vertex" if len(labels) == 1 else f"{len(labels)} vertices"
            raise InputError(f"It has no names, and {positions} for {vertices}.")
    else:
        key, placed = name_column(rows, (j for j in filled if j not in columns), find)
        placed = [(i, row) for i, row in placed if i < len(labels)]
        if not placed:
            raise InputError(f"No column has the names of the vertices, such as {listed(labels, 2)}.")
        numeric = [j for j in filled if j != key and holds(placed[-1][1].at(j)) is Holds.NUMBER]
        columns = columns or numeric
    if len(columns) != 2:
        raise InputError("Call the two columns of coordinates x and y, or longitude and latitude.")
    cells = (row.at(j) for _, row in placed for j in columns)
    # No place is a thousand degrees east, so there a point cannot be separating thousands.
    decimal = source.hints.decimal or decimal_mark(cells, "," if axes[0] == "longitude" else delimiter)
    points: dict[int, list[float]] = {}
    for i, row in placed:
        if any(row.at(j).strip() in source.hints.missing for j in columns):
            continue
        point = [_coordinate(row, j, axis, decimal) for j, axis in zip(columns, axes, strict=True)]
        if points.setdefault(i, point) != point:
            raise InputError(f"Line {row.line} gives {labels[i]!r} a second position.")
    return np.array([points.get(i, [np.nan, np.nan]) for i in range(len(labels))]), axes


def _holds(cell: str, axes: tuple[str, str]) -> Holds:
    if axes[0] in HEMISPHERES:
        with suppress(ValueError):
            degrees(cell, axis_of(cell) or axes[0])
            return Holds.NUMBER
    return holds(cell)


def _coordinate(row: Row, column: int, axis: str, decimal: str | None) -> float:
    cell = row.at(column)
    with suppress(ValueError):
        return number(cell, decimal)
    if axis not in HEMISPHERES:
        remedy = (
            " For angles, call the columns longitude and latitude." if "°" in cell or axis_of(cell) else ""
        )
        raise InputError(f"Line {row.line} has {cell!r}, which is not a number.{remedy}")
    try:
        return degrees(cell, axis)
    except ValueError as error:
        raise InputError(f"Line {row.line} has {cell!r}, which {error}.") from None
