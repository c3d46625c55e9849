"""Turning rows of text into numbers, a few at a time, so that memory stays near the size of the result."""

import re
from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from graphlap._support.arrays import WHOLE_DOUBLES
from graphlap._support.words import listed
from graphlap.core import InputError
from graphlap.io._formats.cells import COMMENT, YES_NO, Holds, decimal_mark, holds, number, plain_numbers
from graphlap.io._formats.source import Row, Source, require_size
from graphlap.io._formats.text import TextRows
from graphlap.io._tables.blocks import parse_block
from graphlap.io._tables.labels import name_in
from graphlap.io._tables.layout import TableLayout
from graphlap.io._tables.sections import is_header, other_tables

# A block costs several times its text in memory, and each call of pandas some time (benchmarks/reading.py).
_BLOCKS = 32  # a file is read in about this many
_LEAST_BLOCK, _MOST_BLOCK = 1 << 16, 1 << 21  # bytes in a block; these suit the processor's cache
_BYTES_A_COLUMN = 1 << 12  # raises the upper limit for a wide table, so that a block has enough lines
TO_USE = "To use them, say"  # in the notes on numbers that were set aside
# The labels of rows that add up others, and of HTSeq's reads that fit no gene, such as __no_feature.
TOTAL = re.compile(r"(?i)\s*(?:(?:grand |sub)?totals?|sum|mean|average|summe|gesamt)\s*:?\s*|__[a-z_]{9,}")


@dataclass
class Grid:
    """A grid holds the numbers in a file, and the names that the file gives their rows and columns."""

    values: np.ndarray
    columns: list[str] | None = None
    rows: list[str] | None = None
    label_columns: list[str] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)  # the reason for each column
    keys: dict[str, list[str]] = field(default_factory=dict)  # the columns that may be a long table's keys
    lines: Sequence[int] = ()  # each row's line in the file, if there are keys
    choice_pending: bool = False  # whether the caller's `columns` and `exclude` have yet to be applied
    lost_a_column: bool = False  # whether a table without a header had an empty one


class BodyReader:
    """The reader turns the `used` columns into numbers, and keeps the `keys` columns as text."""

    def __init__(
        self, source: Source, delimiter: str | None, layout: TableLayout, used: list[int], keys: list[int]
    ) -> None:
        self.source, self.layout, self.used = source, layout, used
        self.delimiter, self.matrix = delimiter, layout.matrix
        self.missing = source.hints.missing
        seen = (row.cells[j] for row in layout.body if len(row.cells) >= layout.width for j in used)
        self.decimal = source.hints.decimal or decimal_mark(seen, delimiter)
        self.values = array("d")  # grows in place, unlike a list of blocks that must be joined
        self.imaginary: dict[int, float] = {}
        # The rows with integers that a double may round, by number. None once such a row has anything else.
        self.integers: dict[int, list[int]] | None = None if self.matrix else {}
        self.skipped = list(layout.skipped)
        self.unnamed = layout.blank + [j for j in used if layout.header and not layout.header[j]]
        self.lead = min(set(range(layout.width)) - set(layout.blank))
        self.label = next((j for j in layout.labels if j not in used), None)
        self.texts: dict[int, list[str]] = {j: [] for j in [*keys, self.label] if j is not None}
        self.lines = array("q") if keys else None
        if layout.labels[:1] != [self.label]:  # the caller reads the labels as numbers
            self.layout = replace(layout, odd_label=None)
        self.last: Row | None = None  # the last row of data so far

    def read(self, head: list[Row], rest: Iterator[Row]) -> Grid:
        """Read the table that begins with the rows `head`, and goes on in `rest`."""
        waiting = iter(head)
        for row in chain(waiting, self._unparsed_rows(rest)):
            if not self._add(row):
                self._note_other_tables(row, chain(waiting, rest))
                break
        if not self.values:
            raise InputError("It has no rows of numbers.")
        self._take_notes()
        values = np.frombuffer(self.values)
        if self.imaginary:
            values = values.astype(complex)
            values.imag[list(self.imaginary)] = list(self.imaginary.values())
        labels = None if self.label is None else self.texts[self.label]
        return Grid(self._exact(values.reshape(-1, len(self.used))), rows=labels, lines=self.lines or ())

    def _exact(self, values: np.ndarray) -> np.ndarray:
        """Return `values` as integers, if all are whole and fit one type, and some may have been rounded."""
        if self.integers and np.array_equal(values, values.round()):
            rows = [self.integers.get(i) or list(map(int, row)) for i, row in enumerate(values)]
            for dtype in (np.int64, np.uint64):
                with suppress(OverflowError):
                    return np.array(rows, dtype)
        return values

    def _unparsed_rows(self, rows: Iterator[Row]) -> Iterator[Row]:
        """Add whole blocks of `rows` where that can be done, and yield the others."""
        if not isinstance(rows, TextRows) or self.layout.yes_no:
            yield from rows
            return
        most = max(_MOST_BLOCK, _BYTES_A_COLUMN * self.layout.width)
        size = min(max(self.source.size // _BLOCKS, _LEAST_BLOCK), most)
        while True:
            text = rows.take(size)
            if added := self._add_block(text, rows.line + 1):
                rows.line += added
                continue
            end = rows.put_back(text)
            for row in rows:
                yield row
                if rows.line >= end:
                    break
            else:
                return

    def _add_block(self, text: str, first: int) -> int:
        """Add all the lines of `text`, which starts at line `first`, or none. Return how many were added."""
        assert self.delimiter is not None
        textual = sorted({*self.texts, *self.unnamed, self.lead} - set(self.used))
        width = self.layout.width
        block = parse_block(text, self.delimiter, width, self.used, textual, self.decimal, self.missing)
        if block is None or set(self.unnamed) & set(self.used):
            return 0
        values, texts = block
        if self.integers is not None and (np.abs(values) >= WHOLE_DOUBLES).any():
            return 0
        remarks = any(map(self._is_total_or_comment, texts.get(self.lead, ())))
        remarks = remarks or (self.label is not None and any(map(self._has_odd_label, texts[self.label])))
        if remarks or any(any(texts[j]) for j in self.unnamed):
            return 0
        self.values.frombytes(np.ascontiguousarray(values).data.cast("B"))
        require_size(8 * len(self.values))
        for j, kept in self.texts.items():
            names = {cell: name_in(cell) for cell in set(texts[j])}  # so that a repeated key is held once
            kept.extend(map(names.__getitem__, texts[j]))
        if self.lines is not None:
            self.lines.extend(range(first, first + len(values)))
        self.last = Row(first + len(values) - 1, [])
        return len(values)

    def _add(self, row: Row) -> bool:
        """Add a row or set it aside. Return False if it begins another table."""
        cells, width = row.cells, self.layout.width
        if self.delimiter is None:
            cells += [""] * (width - len(cells))
        if self._is_remark(cells):
            if self._ends_table(row):
                return False
            self.skipped.append(row)
            return True
        if self.layout.header_row and cells == self.layout.header_row.cells and self._ends_table(row):
            return False
        try:
            if len(cells) != width or self.unnamed:
                self._require_shape(row)
            numbers = self._numbers(row)
        except InputError:
            if self._ends_table(row):
                return False
            raise
        if self.integers is not None and max(map(abs, numbers)) >= WHOLE_DOUBLES:
            try:
                self.integers[len(self.values) // len(numbers)] = [int(cells[j]) for j in self.used]
            except ValueError:
                self.integers = None
        self.values.fromlist(numbers)
        for j, kept in self.texts.items():
            kept.append(name_in(cells[j]))
        if self.lines is not None:
            self.lines.append(row.line)
        require_size(8 * len(self.values))
        self.last = row
        return True

    def _numbers(self, row: Row) -> list[float]:
        try:
            return plain_numbers([row.cells[j] for j in self.used], self.decimal)
        except ValueError:
            return [self._number(row, j, len(self.values) + k) for k, j in enumerate(self.used)]

    def _ends_table(self, row: Row) -> bool:
        if self.matrix or self.last is None or TOTAL.fullmatch(row.cells[0]):
            return False
        return is_header(row, self.last, self.layout.header_row)

    def _note_other_tables(self, header: Row, rest: Iterator[Row]) -> None:
        assert self.last is not None
        title = self.skipped[-1] if self.skipped and self.skipped[-1].line > self.last.line else None
        no_table = f"Left out the text from line {header.line} on, which has no numbers."
        self.source.notes.append(other_tables(chain([header], rest), title) or no_table)

    def _has_odd_label(self, label: str) -> bool:
        return bool(self.layout.odd_label and self.layout.odd_label.fullmatch(label.strip()))

    def _is_total_or_comment(self, start: str) -> bool:
        return not self.matrix and bool(TOTAL.fullmatch(start) or COMMENT.match(start))

    def _is_remark(self, cells: list[str]) -> bool:
        """Tell whether a row is a comment, a footnote, or labelled as no sample."""
        start = cells[self.lead] if self.lead < len(cells) else cells[0]
        label = cells[self.label] if self.label is not None and self.label < len(cells) else ""
        if self._is_total_or_comment(start) or self._has_odd_label(label):
            return True
        alone = self.layout.width > 1 and not any(cells[self.lead + 1 :])
        labelled = self.lead in self.layout.labels and len(cells) >= self.layout.width
        return alone and not labelled and holds(start) is Holds.TEXT

    def _require_shape(self, row: Row) -> None:
        line, cells = row
        width = self.layout.width
        needed = max(set(range(width)) - set(self.layout.blank)) + 1 if len(cells) < width else width
        if len(cells) < needed or any(map(str.strip, cells[width:])):
            raise InputError(
                f"Line {line} has {len(cells)} cells, but the table has {width} columns. "
                "Mark a missing value with NA, and quote any cell that contains the delimiter."
            )
        for j in self.unnamed:
            if holds(row.at(j)) is Holds.NUMBER:
                fix = "Name it, or clear it." if self.layout.header else "Add a header."
                raise InputError(f"Line {line} has {cells[j]!r} in column {j + 1}, which has no name. {fix}")

    def _number(self, row: Row, column: int, place_in_values: int) -> float:
        cell = row.cells[column]
        if column in self.layout.yes_no and (answer := YES_NO.get(cell.strip().lower())) is not None:
            return answer
        try:
            return number(cell, self.decimal, self.missing)
        except ValueError:
            if self.matrix and (value := _complex(cell)) is not None:
                self.imaginary[place_in_values] = value.imag
                return value.real
        named = self.layout.header and self.layout.header[column]
        place = f"column {named!r}" if named else f"column {column + 1} from the left"
        raise InputError(
            f"Line {row.line} has {cell.strip()[:60]!r} in {place}, which is not a number. "
            f"{self._advice(row, column)}"
        )

    def _advice(self, row: Row, column: int) -> str:
        other = "." if self.decimal == "," else ","
        if re.fullmatch(rf"[-+]?\d*[{other}]\d+", row.cells[column].strip()):
            return f"Other numbers have no {other!r} as their decimal mark. Correct it, or use --decimal."
        if self.matrix:
            return "Correct it."
        if self.layout.header is None and row is self.layout.body[0]:
            return "If this line holds names, use --header."
        labels = " If the column holds labels, use --row-labels." if column == 0 else ""
        return f"Correct it, call it missing with --na, or leave the column out with --exclude.{labels}"

    def _take_notes(self) -> None:
        if self.skipped:
            starts = [next(filter(None, map(str.strip, row.cells)))[:30] for row in self.skipped[:3]]
            lines = listed([row.line for row in self.skipped])
            plural = "s" * (len(self.skipped) > 1)
            self.source.notes.append(f"Left out line{plural} {lines}, as not data: {listed(starts)}.")
        if self.decimal == "," and not self.source.hints.decimal and not self.matrix:
            self.source.notes.append("The comma was taken as the decimal mark.")


def _complex(cell: str) -> complex | None:
    """Read a complex number as NumPy, MATLAB or R writes it, or return None."""
    try:
        value = complex(re.sub(r"i(?=\)?$)", "j", cell.replace(" ", "")))
    except ValueError:
        return None
    return value if re.search(r"\d[ij]", cell) else None
