"""Files with more than a table in them: a block of metadata above it, or other tables below."""

from collections.abc import Iterable, Iterator
from itertools import chain, pairwise, takewhile

from graphlap.io._formats.cells import COMMENT, YES_NO, Holds, holds
from graphlap.io._formats.source import Row
from graphlap.io._tables.labels import is_time

_MARKS = ("!", "^", "%", "@")  # formats such as GEO's begin each line of metadata with one of these
_MOST_METADATA = 1000  # lines; beyond that the mark is part of the labels, and they should not all be held
_SAMPLED_CELLS = 50  # of a row: enough to tell names from numbers
_LEAST_ROWS = 5  # of numbers; fewer, above a larger table, are details about it
_NAMED_TABLES = 10  # in the note, which must stay readable


def _numbers(row: Row) -> int:
    return sum(holds(cell) is Holds.NUMBER for cell in row.cells[:_SAMPLED_CELLS])


def _only_names(row: Row) -> bool:
    if any(holds(cell) is Holds.NUMBER for cell in row.cells[:_SAMPLED_CELLS]):
        return False
    cells = [cell.strip() for cell in row.cells[:_SAMPLED_CELLS] if cell.strip()]
    if len(set(cells)) < 2 or COMMENT.match(row.cells[0]) or is_time(row.cells[0]):
        return False
    words = sum(holds(cell) is Holds.TEXT and cell.lower() not in YES_NO for cell in cells)
    return words >= max(2, len(cells) - 1)


def is_header(row: Row, above: Row, header: Row | None = None) -> bool:
    """Tell whether `row` begins another table, below the row of data `above`."""
    if header is not None and row.cells == header.cells and (_only_names(row) or row.line > above.line + 1):
        return True
    if not _only_names(row):
        return False
    # Without a gap, a failed reading such as "s7,error,error" must not end the table.
    names = [cell for cell in row.cells[1:] if cell.strip()]
    return row.line > above.line + 1 or len(set(names)) == len(names) > 1


def take_metadata(head: list[Row], rest: Iterator[Row]) -> list[Row]:
    """Take the marked lines at the start out of `head`, if a header follows them."""
    if head and all(row.cells[0].startswith(_MARKS) for row in head):
        for row in rest:
            head.append(row)
            if not row.cells[0].startswith(_MARKS) or len(head) > _MOST_METADATA:
                break
    block = list(takewhile(lambda row: row.cells[0].startswith(_MARKS), head))
    if not (1 < len(block) < len(head) and _only_names(head[len(block)])):
        return []
    del head[: len(block)]
    return block


def first_table(head: list[Row], chosen: bool) -> list[Row]:
    """Return the rows above a second header. A short table counts only if it was `chosen` with --skip."""
    above, count, named = None, 0, False
    for i, row in enumerate(head):
        if above and named and count >= (1 if chosen else _LEAST_ROWS) and is_header(row, above):
            return head[:i]
        if _numbers(row) > 1 and not COMMENT.match(row.cells[0]):
            above, count = row, count + 1
        elif not count:
            named = named or _only_names(row)
    return head


def other_tables(rows: Iterable[Row], title: Row | None) -> str | None:
    """Return a note on the tables in `rows`, which begin with a header, or None if no numbers follow."""
    found: list[str] = []
    start, above = None, None
    for before, row in pairwise(chain([title], rows)):
        assert row is not None
        if start is None and (above is None or is_header(row, above)):
            alone = before is not None and sum(bool(cell.strip()) for cell in before.cells) == 1
            called = f" for {''.join(before.cells).strip()[:60]!r}" if before and alone else ""
            start = f"--skip {row.line - 1}{called}"
        elif _numbers(row) or any(cell.lower() in YES_NO for cell in row.cells):
            found += [start] if start else []
            start, above = None, row
    if not found:
        return None
    more = ", and so on" if len(found) > _NAMED_TABLES else ""
    ways = "; ".join(found[:_NAMED_TABLES]) + more
    return f"Read the first of {len(found) + 1} tables. To read another, say {ways}."
