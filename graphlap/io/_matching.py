"""Matching the names in a file to the vertices."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from graphlap._support.arrays import is_sparse
from graphlap._support.names import Finder, restored, unescaped
from graphlap._support.words import listed
from graphlap.core import InputError
from graphlap.core.internal import checked_labels
from graphlap.io._formats.arrays import read_array
from graphlap.io._formats.source import FileRows, Row, Source
from graphlap.io._tables.body import Grid
from graphlap.io._tables.matrix import labelled, matrix_grid
from graphlap.io._tables.missing import mark_missing
from graphlap.io._tables.table import Table

Vertices = Table | Iterable[Hashable]
Axes = list[list[Hashable]] | None  # the names of a matrix's rows and columns


def finder_of(vertices: Vertices) -> tuple[list[Hashable], Finder]:
    """Return the labels, and a finder for them. It also finds a table's left-out columns, numbered last."""
    if not isinstance(vertices, Table):
        labels = list(vertices)
        return labels, Finder(labels)
    labels = vertices.labels
    return labels, Finder([*labels, *(() if vertices.points else vertices.left_out)])


def index_of(name: Hashable, find: Finder, place: str) -> int:
    found = find(name)
    if found is None:
        raise InputError(f"{place} names {name!r}, which is not a vertex. {find.suggestion(name)}")
    return found


def name_at(row: Row, column: int, find: Finder) -> str:
    """Return the cell without the spaces around it, unless they are part of a vertex's name."""
    name = unescaped(row.at(column))
    found = find(name)
    exact = found is not None and find.names[found] == name
    return name if exact else unescaped(row.at(column).strip())


def name_column(rows: list[Row], columns: Iterable[int], find: Finder) -> tuple[int, list[tuple[int, Row]]]:
    """Find which of `columns` names the most vertices. Return it, and each (vertex, row) that it names."""
    matches = {j: [find(name_at(row, j, find)) for row in rows] for j in columns}
    key = max(matches, key=lambda j: len(set(matches[j]) - {None}), default=-1)
    return key, [(i, row) for i, row in zip(matches.get(key, ()), rows, strict=False) if i is not None]


def stored_matrix(source: Source, rows: FileRows | None = None) -> tuple[Any, Axes]:
    """Read the matrix in a file, and its names. A matrix that is stored sparse stays sparse."""
    if source.format.read_array:
        values, names = read_array(source, sparse=True)
        if is_sparse(values):
            if source.hints.na:
                values = values.tocsr()
                values.data = mark_missing(Grid(values.data[:, None]), source).values[:, 0]
            return values, [restored(names)] * 2 if names else None
        matrix = labelled(mark_missing(Grid(values, names), source))
    else:
        matrix = labelled(matrix_grid(source, rows))
    if isinstance(matrix, pd.DataFrame):
        return matrix.to_numpy(), [list(matrix.index), list(matrix.columns)]
    return matrix, None


def in_order(what: str, values: Any, axes: Axes, labels: list[Hashable], find: Finder, hint: str = "") -> Any:
    """Return the rows and columns of a `stored_matrix` that belong to `labels`, in their order."""
    n = len(labels)
    if axes == [list(range(n))] * 2 and any(find(number) is None for number in range(n)):
        axes = None  # pandas' stand-in for no names
    if values.ndim != 2 or values.shape[0] != values.shape[1] or (not axes and values.shape[0] != n):
        raise InputError(
            f"A {what} for {n} {'vertex' if n == 1 else 'vertices'} is a {n} by {n} matrix, "
            f"but this one's shape is {values.shape}.{hint}"
        )
    if not axes:
        return values
    order = []
    for axis in axes:
        names = checked_labels(axis, len(axis))
        where = {index_of(name, find, f"The {what}"): i for i, name in enumerate(names)}
        if lacking := [label for i, label in enumerate(labels) if i not in where]:
            raise InputError(f"The {what} lacks {listed(lacking)}.")
        order.append([where[i] for i in range(n)])
    return values[order[0]][:, order[1]] if is_sparse(values) else values[np.ix_(*order)]
