"""Naming an array's vertices by a list stored beside it, whose length shows if they are rows or columns."""

import re

from graphlap._support.words import listed
from graphlap.io._formats.source import Source
from graphlap.io._tables.body import Grid

_VERTEX_LIST = re.compile(
    r"(?i)(?:(?:var(?:iable)?|col(?:umn)?|node|vertex|chan(?:nel)?|roi)_?)?(?:names?|labels?)"
    r"|nodes|vertices|variables|columns|channels"
)
_SAMPLE_LIST = re.compile(r"(?i)(?:date|time|sample|obs|row|subject|trial).*")


def name_axes(grid: Grid, source: Source, transpose: bool, matrix: bool = False) -> bool:
    """Name the axes of `grid` by the lists that fit them. Return whether it is to be transposed."""
    if not source.format.read_names or grid.columns or grid.values.ndim != 2:
        return transpose
    height, width = grid.values.shape
    lists = {
        name: names
        for name, names in source.format.read_names(source).items()
        if len(names) in (height, width) and len(set(names)) == len(names) and all(names)
    }
    fitting = [name for name in lists if not _SAMPLE_LIST.fullmatch(name)]
    if transpose or source.points or matrix:  # the way round is given
        size = height if transpose != source.points else width
        fitting = [name for name in lists if len(lists[name]) == size]
    fitting = [name for name in fitting if _VERTEX_LIST.fullmatch(name)] or fitting
    if len(fitting) > 1 and len({len(lists[name]) for name in fitting}) > 1:  # one for each axis
        fitting = [name for name in fitting if len(lists[name]) == width]
    if len(fitting) != 1:
        if fitting:
            source.notes.append(f"Any of {listed(fitting)} could name the vertices. Call one 'labels'.")
        return transpose
    name = fitting[0]
    source.notes[:] = [note for note in source.notes if "not fit its columns" not in note]
    turned = len(lists[name]) != width and not (transpose or source.points)
    if turned and source.hints.row_labels:
        grid.rows, grid.label_columns = lists[name], [name]
        return False
    if turned or transpose != source.points:
        grid.rows = lists[name]
        grid.label_columns = [name] * source.points
    else:
        grid.columns = lists[name]
    if turned:
        source.notes.append(
            f"{name!r} has a name for each row, so the rows were taken as the vertices. "
            "If it names the samples, use --row-labels."
        )
    elif not matrix:
        source.notes.append(f"The vertices were named by {name!r}.")
    return transpose or turned
