"""From the rows of a file to its numbers: find the layout, choose the columns, and read the body."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from graphlap._support.names import Finder, names_subjects
from graphlap._support.words import listed
from graphlap.core import InputError
from graphlap.io._formats.cells import Holds, holds
from graphlap.io._formats.source import FileRows, Row, Source
from graphlap.io._formats.text import take_first
from graphlap.io._tables.body import TO_USE, BodyReader, Grid
from graphlap.io._tables.by import key_columns
from graphlap.io._tables.exports import adapted
from graphlap.io._tables.head import Head
from graphlap.io._tables.layout import TableLayout, find_layout
from graphlap.io._tables.sections import first_table, take_metadata

# The layout is judged from the head of the table. More is surer, but each of its cells is examined singly.
_HEAD_ROWS, _HEAD_CELLS = 400, 30_000
_MOST_KEYS = 64  # columns of labels and other text that are kept; each costs a string a row
MOST_IN_LONG = 12  # columns of numbers that a long table may have: its value, and codes for its keys


def chosen_columns(names: list[str], usual: Iterable[int], source: Source, strict: bool = True) -> list[int]:
    """Return the columns that the hints `columns` and `exclude` leave. Without hints, the `usual` ones."""
    find, hints = Finder(names), source.hints
    wanted = usual if hints.columns is None or not strict else find.all(hints.columns)
    unwanted = {names[j] for j in find.all(hints.exclude or (), strict)}
    return [j for j in wanted if names[j] not in unwanted]


def read_grid(source: Source, rows: FileRows, *, matrix: bool = False, transposed: bool = False) -> Grid:
    """Read the numbers. A `matrix` is read whole; if `transposed`, the caller has yet to choose rows."""
    if source.format.read_frame and source.hints.header is None:
        source.hints = replace(source.hints, header=True)
    samples = not (matrix or transposed or source.points)
    first = take_first(rows.rows, _HEAD_ROWS, _HEAD_CELLS, lambda row: len(row.cells))
    rows = adapted(source, rows, first)
    layout, head = _layout(source, rows, first, matrix, samples)
    names = _column_names(layout)
    by = list(key_columns(names, source).values()) if samples else []
    # The columns that choose or group the rows are read as text, and are no vertices.
    choosing = Finder(names).all(source.hints.where or (), strict=False) + by
    if set(by) & set(layout.labels[:1]):  # a group may have any name, however unlike the others
        layout = replace(layout, odd_label=None)
    if matrix:  # its text is read too, so that the first word among the numbers is reported
        every = sorted(layout.numeric + layout.text)
        columns = _Columns(every, [], every)
    elif source.hints.long:
        columns = _of_long_table(source, layout, names, choosing)
        if columns.keys[0] not in layout.labels[:1]:
            layout = replace(layout, odd_label=None)
    else:
        columns = _of_wide_table(source, layout, names, choosing, samples, transposed)
    if not columns.used:
        raise InputError("No column of numbers is left to read.")

    keys = [j for j in dict.fromkeys(columns.keys) if j not in columns.used]
    body = BodyReader(source, rows.delimiter, layout, columns.used, keys)
    grid = body.read(head, rows.rows)
    grid.keys = {names[j]: body.texts[j] for j in keys}
    _describe_columns(grid, layout, names, columns)
    if not matrix:
        grid.left_out |= {names[j]: "empty" for j in layout.blank}
        _note_guesses(source, layout, names, columns.used + by)
    return grid


class _Columns(NamedTuple):
    """The columns to read, by their numbers."""

    used: list[int]  # as numbers
    keys: list[int]  # as text
    usual: list[int]  # those that would be used if the caller chose none
    choice_pending: bool = False  # whether the caller's choice names no columns, and may name vertices


def _of_long_table(source: Source, layout: TableLayout, names: list[str], choosing: list[int]) -> _Columns:
    """Read the value alone as a number. The keys begin with the columns of the row and of the vertex."""
    *keys, value = _long_columns(names, source)
    codes = layout.numeric if len(layout.numeric) <= MOST_IN_LONG else []
    keys += [*layout.labels, *layout.text, *layout.bookkeeping, *choosing, *codes]
    return _Columns([value], keys, layout.numeric)


def _of_wide_table(
    source: Source,
    layout: TableLayout,
    names: list[str],
    choosing: list[int],
    samples: bool,
    transposed: bool,
) -> _Columns:
    """Read the columns that the caller has chosen, or else all those of measurements."""
    usual, choice_pending = layout.numeric, False
    # An ID that is excluded still says whose a row is.
    others = [
        *layout.labels,
        *layout.text,
        *layout.bookkeeping,
        *(j for j in usual if names_subjects(names[j])),
    ]
    keys = (others[:_MOST_KEYS] if layout.header and not source.points else []) + choosing
    try:
        used = chosen_columns(names, layout.group or usual, source, strict=not transposed)
    except InputError:
        if not (samples and len(usual) <= MOST_IN_LONG):
            raise
        used, choice_pending = usual, True  # they may name the vertices of a long table
    return _Columns([j for j in used if j not in choosing], keys, usual, choice_pending)


def _describe_columns(grid: Grid, layout: TableLayout, names: list[str], columns: _Columns) -> None:
    """Give the grid the names of its columns, and the reason for each that was left out."""
    used, usual = columns.used, columns.usual
    grid.choice_pending = columns.choice_pending
    grid.columns = [names[j] for j in used] if layout.header or used != usual else None
    grid.lost_a_column = bool(layout.blank) and not layout.header
    grid.label_columns = [names[j] for j in layout.labels if j not in used]
    grid.left_out = {names[j]: "as asked" for j in sorted(set(usual) - set(used))}
    grid.left_out |= {names[j]: "text or dates" for j in layout.text if j not in used}
    grid.left_out |= {names[j]: what for j, what in layout.bookkeeping.items() if j not in used}


def _layout(
    source: Source, rows: FileRows, head: list[Row], matrix: bool, samples: bool
) -> tuple[TableLayout, list[Row]]:
    """Return the layout, and the rows below the header that were read to find it."""
    block = [] if matrix or source.hints.header is not None else take_metadata(head, rows.rows)
    if block:
        head += take_first(rows.rows, _HEAD_ROWS, _HEAD_CELLS, lambda row: len(row.cells))
    table = head if matrix else first_table(head, chosen=source.hints.skip > 0)
    below = head[len(table) :]
    if rows.delimiter is None:
        width = max((len(row.cells) for row in table), default=0)
        table = [Row(line, cells + [""] * (width - len(cells))) for line, cells in table]
    layout = find_layout(Head(table, source.hints, matrix, source.points), samples)
    return replace(layout, skipped=block + layout.skipped), layout.body + below


def _long_columns(names: list[str], source: Source) -> list[int]:
    found = Finder(names).all(source.hints.long or ())
    if not len(found) == len({names[j] for j in found}) == 3:
        raise InputError(f"--long takes three different columns, ROW,VERTEX,VALUE. It has {listed(names)}.")
    return found


def _note_guesses(source: Source, layout: TableLayout, names: list[str], used: list[int]) -> None:
    source.notes += layout.notes
    if yes_no := [names[j] for j in layout.yes_no if j in used]:
        source.notes.append(f"Yes and no were read as 1 and 0, in {listed(yes_no)}.")
    line = layout.body[0].line
    if layout.header is None and source.hints.header is None:
        source.notes.append(f"No header: line {line} was read as numbers. If it has names, use --header.")
    elif source.hints.header is None and all(holds(names[j]) is Holds.NUMBER for j in used):
        source.notes.append(f"The numbers above line {line} were taken as names. If not, use --no-header.")
    unused = [j for j in layout.labels[:1] if j not in used and source.hints.row_labels is None]
    for lead in (j for j in unused if holds(layout.body[0].at(j)) is Holds.NUMBER):
        how = f'--keep "{names[lead]}"' if lead else "--no-row-labels"
        source.notes.append(f"Column {names[lead]!r} has numbers. {TO_USE} {how}.")
    if books := [names[j] for j in layout.bookkeeping if j not in used]:
        source.notes.append(f'Some columns that were left out have numbers. {TO_USE} --keep "{books[0]}".')


def _column_names(layout: TableLayout) -> list[str]:
    """Name every column. Without a header, those of numbers count from 0, like the vertices of an array."""
    numbers = {j: str(number) for number, j in enumerate(layout.numeric)}
    given = layout.header or [numbers.get(j, "") for j in range(layout.width)]
    return [name or f"column {j + 1}" for j, name in enumerate(given)]
