"""Telling a table's header, labels and numbers apart, from its first rows."""

import re
from dataclasses import dataclass, field

from graphlap._support.names import Finder
from graphlap._support.words import listed, named
from graphlap.io._formats.cells import Holds
from graphlap.io._formats.source import Row
from graphlap.io._tables.bookkeeping import CLOCK, COUNTER, IDENTIFIER, bookkeeping
from graphlap.io._tables.head import Head
from graphlap.io._tables.header import group_of, header_and_start, joined_names, levels_of, names_in
from graphlap.io._tables.labels import DATE_NAME, label_columns, name_in, odd_labels


@dataclass(frozen=True)
class TableLayout:
    """The layout says which rows and columns of a table hold what, as judged from its first rows."""

    width: int
    matrix: bool  # whether the rows are vertices too
    header: list[str] | None
    body: list[Row]  # the rows of the head that are data
    skipped: list[Row]  # titles, units and the like
    numeric: list[int]  # the columns that are none of the next four
    bookkeeping: dict[int, str]  # columns of numbers that measure nothing, and what each is
    labels: list[int]  # the columns that identify a row
    text: list[int]  # other columns that are no measurements
    blank: list[int]  # columns with neither a name nor, so far, a value
    yes_no: list[int]  # columns of yes and no
    header_row: Row | None
    odd_label: re.Pattern[str] | None  # matches the label of a row that is no sample
    group: list[int] | None  # the columns of the caller's group
    notes: list[str]


@dataclass
class _Header:
    names: list[str] | None = None
    rows: list[int] = field(default_factory=list)
    group: list[int] | None = None
    notes: list[str] = field(default_factory=list)
    stacked: bool = True  # whether it has several rows, even if one gives the names


def find_layout(head: Head, samples: bool) -> TableLayout:
    """Find the layout from the first rows. `samples` says that the rows are samples, not vertices."""
    at, start = header_and_start(head)
    header = _header(head, at, start)
    names = header.names
    if names and _names_the_labels(head, start, stacked=header.stacked):
        names[0] = name_in(head.rows[start].cells[0])
        header.rows.append(start)
        start += 1
    rows = head.full(start)
    blank = [j for j in range(head.width) if not (names and names[j]) and not any(head.column(rows, j))]
    used = sorted(set(range(head.width)) - set(blank))
    odd, rows = _without_odd_rows(head, rows, used[:1] if samples else [])
    kept = Finder(names or ()).all(head.hints.keep or ())
    labels, text = _labels_and_text(head, names, rows, used, kept)
    numeric, found = sorted(set(used) - {*labels, *text}), {}
    if names and rows and numeric and not (head.matrix or head.points):
        found = _bookkeeping_columns(head, header, rows, numeric, kept, transposed=not samples)
    if not labels and head.hints.row_labels is None:  # then a column of numbers may say which row it is
        labels = [j for j, what in found.items() if what in (IDENTIFIER, CLOCK, COUNTER)][:1]
    if labels[:1] != used[:1]:  # the labels are further right, or there are none
        odd, _ = _without_odd_rows(head, rows, labels[:1] if samples else [])
    return TableLayout(
        head.width,
        head.matrix,
        names,
        body=head.rows[start:],
        skipped=[row for i, row in enumerate(head.rows[:start]) if i not in header.rows],
        numeric=[j for j in numeric if j not in found],
        bookkeeping={j: what for j, what in found.items() if j not in labels},
        labels=labels,
        text=[j for j in text if j not in labels],
        blank=blank,
        yes_no=head.yes_no,
        header_row=None if at is None else head.rows[at],
        odd_label=odd,
        group=header.group,
        notes=header.notes,
    )


def _without_odd_rows(
    head: Head, rows: list[int], column: list[int]
) -> tuple[re.Pattern[str] | None, list[int]]:
    """Return what matches the labels of totals and the like in a `column`, if any, and the other rows."""
    odd = odd_labels(head.column(rows, column[0])) if column else None
    if odd is None:
        return None, rows
    return odd, [i for i in rows if not odd.fullmatch(head.rows[i].at(column[0]).strip())]


def _labels_and_text(
    head: Head, names: list[str] | None, rows: list[int], used: list[int], kept: list[int]
) -> tuple[list[int], list[int]]:
    """Return the columns that identify a row, and those of words or dates, but for any that are `kept`."""
    text = [j for j in used if head.mostly(rows, j) is Holds.TEXT]
    if names and not head.matrix:
        text = sorted({*text, *(j for j in used if DATE_NAME.fullmatch(names[j].strip()))})
    labels = label_columns(head, names, rows, used, text) if rows and used else []
    if head.hints.row_labels is False:
        text = [j for j in text if j != used[0]]
    return [j for j in labels if j not in kept], [j for j in text if j not in kept]


def _bookkeeping_columns(
    head: Head, header: _Header, rows: list[int], numeric: list[int], kept: list[int], transposed: bool
) -> dict[int, str]:
    """Return the columns that plainly measure nothing, unless the caller asks for them. Note the doubtful."""
    assert header.names
    find, hints = Finder(header.names), head.hints
    decided = {*kept, *find.all(hints.columns or (), strict=False), *[0] * (hints.row_labels is False)}
    decided |= {
        j for name in (hints.by, hints.subjects) if name is not None and (j := find(name)) is not None
    }
    found = bookkeeping(head, header.names, rows, numeric, transposed)
    found = {j: finding for j, finding in found.items() if j not in decided}
    excluded = find.all(hints.exclude or (), strict=False)
    if doubtful := [j for j in found if not (found[j].plain or j in excluded or hints.columns or hints.long)]:
        names, what = [header.names[j] for j in doubtful], found[doubtful[0]].what
        header.notes.append(
            f"{named('Column', names)} may be {what} and no measurement. If so, use --exclude."
        )
    return {j: what for j, (what, plain) in found.items() if plain}


def _header(head: Head, at: int | None, start: int) -> _Header:
    if at is None:
        return _Header(group=group_of(head, {})[1] if head.hints.group is not None else None)
    levels = levels_of(head, at, start, names_in(head, at, head.full(start)))
    if head.hints.group is not None:
        level, columns = group_of(head, levels)
        names, rows = joined_names(head, at, levels)
        rest = [i for i in rows if i != level] or [max(levels)]
        for j in columns:
            names[j] = " ".join(filter(None, (levels[i][j] for i in rest)))
        return _Header(names, [*rows, level], columns)
    names, rows = joined_names(head, at, levels)
    if len(rows) == 1:
        return _Header(levels[at], rows, stacked=len(levels) > 1)
    groups = listed(dict.fromkeys(levels[rows[0]][j] for j in head.numeric))
    lines = listed([head.rows[i].line for i in rows])
    note = f"Joined the names on lines {lines}. --group chooses one of {groups}."
    return _Header(names, rows, notes=[note])


def _names_the_labels(head: Head, row: int, stacked: bool) -> bool:
    """Tell whether a row has only the name of the labels, as pandas writes below a `stacked` header."""
    if row + 1 >= len(head.rows) or head.kinds[row][0] is not Holds.TEXT:
        return False
    first, *rest = head.rows[row].cells
    alone = len(rest) + 1 >= head.width and not any(map(str.strip, rest))
    return alone and (stacked or bool(DATE_NAME.fullmatch(first)))
