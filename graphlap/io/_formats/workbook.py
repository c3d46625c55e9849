"""Reading the rows of a workbook as text, through openpyxl."""

import warnings
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

from graphlap._support.words import listed
from graphlap.core import InputError
from graphlap.io._formats.cells import Holds, StoredNumber, decoded, holds
from graphlap.io._formats.source import FileRows, Source, require_size, unpacked_size, unreadable
from graphlap.io._formats.text import stored_rows

MOST_WORKBOOK_BYTES = 250 * 10**6  # unpacked; a workbook is some fifty times slower to read than text
_SHEET_ROWS = 50  # read from each sheet, to find the one that holds the table
_NUMBERS = (float, int, Decimal)
_UNSAVED = (
    "It has formulas without saved values, first in cell {}, and they count as empty. "
    "Open the workbook in a spreadsheet program and save it, so that they are computed."
)


def read_workbook(source: Source) -> FileRows:
    return stored_rows(_texts(source), source)


def _texts(source: Source) -> Iterator[list[str]]:
    with unreadable("an .xlsx workbook"):
        require_size(unpacked_size(source.file), MOST_WORKBOOK_BYTES)
        sheet = _sheet(source, _book(source, values=True))
        formulas = _formulas(source, sheet.title)
        for line, cells in enumerate(_cells(sheet), 1):
            # A formula without a value looks like a cell with only a style. One that gave "" has a type.
            vacant = [c for c in cells if c.value is None and c.data_type == "n" and hasattr(c, "coordinate")]
            if vacant and not source.cause:
                written = next((found for at, found in formulas if at == line), set())
                if unsaved := [cell.coordinate for cell in vacant if cell.coordinate in written]:
                    source.cause = _UNSAVED.format(unsaved[0])
                    source.notes.append(source.cause)
            yield [text_of(cell.value) for cell in cells]


def _book(source: Source, values: bool) -> Any:
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not read
        return load_workbook(source.file, read_only=True, data_only=values, keep_links=False)


def _cells(sheet: Any) -> Any:
    sheet.reset_dimensions()  # some programs declare the wrong size
    return sheet.iter_rows()


def _formulas(source: Source, title: str) -> Iterator[tuple[int, set[str]]]:
    """Yield each line and its cells that have formulas. This reads the file again, so it is lazy."""
    for line, cells in enumerate(_cells(_book(source, values=False)[title]), 1):
        yield line, {cell.coordinate for cell in cells if cell.data_type == "f"}


def text_of(value: object) -> str:
    if isinstance(value, _NUMBERS) and not isinstance(value, bool):
        return StoredNumber(str(value).removesuffix(".0"))
    if isinstance(value, bytes):
        return decoded(value)
    return "" if value is None else str(value)


def _sheet(source: Source, book: Any) -> Any:
    """Return the sheet that the caller named, or else the first visible one with a table of numbers."""
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if source.hints.sheet is not None:
        if source.hints.sheet not in sheets:
            raise InputError(f"It has no sheet {source.hints.sheet!r}, only {listed(sheets)}.")
        return sheets[source.hints.sheet]

    def merit(title: str) -> tuple[bool, bool, bool]:
        texts = ([text_of(cell.value) for cell in cells] for cells in _cells(sheets[title]))
        rows = list(islice((row for row in texts if any(map(str.strip, row))), _SHEET_ROWS))
        numbers = sum([holds(cell) for cell in row].count(Holds.NUMBER) > 1 for row in rows)
        return sheets[title].sheet_state == "visible", numbers > 1, any(len(row) > 1 for row in rows)

    chosen = max(sheets, key=merit)
    if others := [title for title in sheets if title != chosen]:
        source.notes.append(f"Read the sheet {chosen!r}, and not {listed(others)}. --sheet chooses.")
    return sheets[chosen]
