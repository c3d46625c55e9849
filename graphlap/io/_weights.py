"""Reading a weighted graph, such as an earlier fit's edges, in the order of the vertices."""

from itertools import chain, islice
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, as_array
from graphlap._support.atomic import File
from graphlap._support.names import Finder, header_columns
from graphlap.io._formats import opened, read_rows
from graphlap.io._formats.cells import decimal_mark, number
from graphlap.io._formats.source import FileRows, Hints, Source, unreadable, warn_of_notes
from graphlap.io._matching import Vertices, finder_of, in_order, index_of, name_at, stored_matrix


def read_weights(path: File, vertices: Vertices, **hints: Any) -> Array:
    """Read a matrix, a GraphML or GEXF graph, or an edge list with the header source, target, weight."""
    labels, find = finder_of(vertices)
    with opened(path, Hints(**hints)) as source:
        edges, rows = _edges(source, find)
        if edges is None:
            hint = " If it is an edge list, give it the header source,target,weight."
            matrix = as_array(in_order("file", *stored_matrix(source, rows), labels, find, hint))
        else:
            matrix = np.zeros((len(find.names),) * 2)
            for place, a, b, weight in edges:
                i, j = index_of(a, find, place), index_of(b, find, place)
                matrix[i, j] = matrix[j, i] = weight
    warn_of_notes(path, source)
    return matrix[: len(labels), : len(labels)]


def _edges(source: Source, find: Finder) -> tuple[list[tuple[str, str, str, float]] | None, FileRows | None]:
    """Return each edge's place, ends and weight; or None, and the rows of a matrix in text."""
    if source.format.read_array:
        return None, None
    if source.format.read_graph:
        with unreadable(f"a {source.format.suffixes} file"):
            found = source.format.read_graph(source).edges(data="weight", default=1)
            return [("An edge", a, b, float(weight)) for a, b, weight in found], None
    rows, delimiter = read_rows(source)
    head = list(islice(rows, 1))
    columns = header_columns(head[0].cells, ("source|from", "target|to", "weight")) if head else None
    if columns is None:
        return None, FileRows(chain(head, rows), delimiter)
    (a, b, w), body = columns, list(rows)
    decimal = source.hints.decimal or decimal_mark((row.at(w) for row in body), delimiter)
    with unreadable("an edge list with a number for each weight"):
        return [
            (f"Line {r.line}", name_at(r, a, find), name_at(r, b, find), number(r.at(w), decimal))
            for r in body
        ], None
