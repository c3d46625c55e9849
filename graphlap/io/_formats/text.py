"""Reading and writing delimited text. What the rows mean is decided in `_tables`."""

import codecs
import csv
import io
import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import count, islice
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from graphlap._support.names import escaped
from graphlap.core import InputError, Solution
from graphlap.core.internal import with_flips
from graphlap.io._formats.cells import Holds, holds
from graphlap.io._formats.entries import dense_blocks
from graphlap.io._formats.source import FileRows, Row, Source

# How much of a file each guess looks at. More is surer and slower; none may cost as much as reading it all.
_HEAD_LINES, _HEAD_CHARACTERS = 200, 1 << 20  # for the delimiter
_SAMPLED_ROWS, _SAMPLED_CELLS = 30, 50  # of those lines, scored for each candidate
_LEAST_HEAD = 24  # rows, however wide, so that a head reaches past titles to the numbers
_SNIFFED_BYTES = 4096  # for the encoding

_BYTE_ORDER_MARKS = {  # UTF-32's mark begins with UTF-16's, so it comes first
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class _BorrowedText(io.TextIOWrapper):
    """The text of a file that its `Source` owns, and closes. A plain wrapper would close it when dropped."""

    def close(self) -> None:
        """Leave the file open."""


def read_text(source: Source) -> FileRows:
    encoding, before = _encoding(source), source.hints.skip
    source.file.seek(0)
    text = _BorrowedText(source.file, encoding, newline="")
    lines = iter(lambda: _read_lines(text), "")
    head = take_first(islice(lines, before, None), _HEAD_LINES, _HEAD_CHARACTERS)
    delimiter = _DELIMITERS.get(source.hints.delimiter or "", source.hints.delimiter)
    if head and (declared := re.fullmatch(r'"?sep=(.)"?\s*', head[0])):  # Excel's convention
        delimiter = delimiter or declared[1]
        head = head[1:]
        before = before + 1
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise InputError(f"The delimiter must be one character, or tab or space, not {delimiter!r}.")
    delimiter = delimiter or _delimiter(head)
    return FileRows(TextRows(head, text, delimiter, before), delimiter)


def stored_rows(cells: Iterator[list[str]], source: Source) -> FileRows:
    """Number the rows of a file that is not text, and leave out the skipped and the empty ones."""
    return FileRows(filter(_is_filled, islice(map(Row, count(1), cells), source.hints.skip, None)), None)


def _read_lines(text: io.TextIOWrapper, size: int = 0) -> str:
    """Read `size` characters and the rest of their last line. At the end of the file, that is empty."""
    try:
        return text.read(size) + text.readline()
    except UnicodeError:
        raise InputError(f"It is not text in {text.encoding}. Name its encoding with --encoding.") from None


class TextRows(Iterator[Row]):
    """The iterator splits text into rows. Between two rows, a caller may take a block to parse by itself."""

    def __init__(self, head: list[str], text: io.TextIOWrapper, delimiter: str, before: int) -> None:
        self.line = before  # the number of the last line that was read
        self.first_lines = head  # as they were written, with their quotes
        self._text = text
        self._ahead = deque(head)
        self._reader = _split(self._counted(), delimiter, strict=True)

    def _counted(self) -> Iterator[str]:
        while line := self._ahead.popleft() if self._ahead else _read_lines(self._text):
            self.line += 1
            yield line

    def __next__(self) -> Row:
        while True:
            line = self.line + 1
            try:
                row = Row(line, next(self._reader))
            except csv.Error as error:
                raise InputError(
                    f"Line {line} cannot be split into cells ({error}). Check its quotes."
                ) from None
            if _is_filled(row):
                return row

    def take(self, size: int) -> str:
        """Take lines of about `size` characters. The caller counts them in `line`, or puts them back."""
        ahead = "".join(self._ahead)
        self._ahead.clear()
        return ahead + _read_lines(self._text, size)

    def put_back(self, text: str) -> int:
        """Undo `take`, and return the number of the last line of `text`."""
        self._ahead.extend(io.StringIO(text, newline=""))
        return self.line + len(self._ahead)


def take_first(items: Iterator[Any], most: int, budget: int, size: Any = len) -> list[Any]:
    """Take the first `most` items, or fewer if their sizes pass `budget`."""
    taken = []
    for item in islice(items, most):
        taken.append(item)
        budget -= size(item)
        if budget < 0 and len(taken) >= _LEAST_HEAD:
            break
    return taken


def _is_filled(row: Row) -> bool:
    """Tell whether a row holds something, other than the code fence around a pasted table."""
    return any(map(str.strip, row.cells)) and not row.cells[0].startswith("```")


def _encoding(source: Source) -> str:
    start = source.file.read(_SNIFFED_BYTES)
    for name, marks in _BYTE_ORDER_MARKS.items():
        if start.startswith(marks):
            return name
    if b"\0" in start:
        even, odd = start[::2].count(0), start[1::2].count(0)
        if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 50:
            return "utf-16-be" if even > odd else "utf-16-le"
        raise InputError("It is neither text nor in a format that graphlap reads. Save it as .csv or .npy.")
    legacy = source.hints.encoding or "cp1252"
    try:
        "".encode(legacy)
    except LookupError:
        raise InputError(f"There is no encoding {legacy!r}. Examples are cp1250 and shift_jis.") from None
    if _is_utf8(source.file):
        return "utf-8-sig"
    if not source.hints.encoding:
        source.notes.append(
            "The file is not UTF-8: read as Windows-1252. If names look wrong, use --encoding."
        )
    return legacy


def _is_utf8(file: IO[bytes]) -> bool:
    file.seek(0)
    try:
        for _ in codecs.iterdecode(iter(lambda: file.read(1 << 16), b""), "utf-8"):
            pass
    except UnicodeDecodeError:
        return False
    return True


def _split(lines: Iterable[str], delimiter: str, strict: bool) -> Any:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _delimiter(lines: list[str]) -> str:
    """Find the delimiter that splits most lines, and into the most numbers.

    csv.Sniffer looks only at evenness, so titles and decimal commas mislead it.
    """
    scores: dict[str, tuple[int, bool]] = {}
    for delimiter in "\t;|, ":
        try:
            rows = [row for row in _split(lines, delimiter, strict=False) if any(row)]
        except csv.Error:  # one enormous cell
            continue
        rows = rows[len(rows) // 2 :][-_SAMPLED_ROWS:]  # away from any title
        if 2 * sum(len(row) > 1 for row in rows) < max(len(rows), 1):
            continue
        cells = [cell for row in rows for cell in row[:_SAMPLED_CELLS] if cell]
        numbers = [holds(cell) is Holds.NUMBER for cell in cells]
        words = "".join(cell for cell, number in zip(cells, numbers, strict=True) if not number)
        # Names have spaces in them, so spaces win only if the rivals are all inside numbers.
        if delimiter != " " or not any(rival in words or rival == "\t" for rival in scores):
            scores[delimiter] = sum(numbers), all(numbers)
    return max(scores, key=scores.__getitem__, default=",")


def write_rows(rows: Iterable[Iterable[object]], names: Iterable[object], path: Path) -> None:
    # Readers take spaces around a name for padding, unless it is quoted.
    padded = any(name != name.strip() for name in map(str, names))
    quoting: Any = csv.QUOTE_NONNUMERIC if padded else csv.QUOTE_MINIMAL
    delimiter = "\t" if path.suffix.lower() == ".tsv" else ","
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        csv.writer(file, delimiter=delimiter, quoting=quoting).writerows(rows)


def write_edges(solution: Solution, edges: pd.DataFrame, groups: np.ndarray | None, path: Path) -> None:
    columns = {name: edges[name].tolist() for name in edges}
    for level, end in enumerate(("source", "target")):
        columns[end] = list(map(escaped, columns[end]))
        if groups is not None:
            of_end = groups[edges.index.get_level_values(level)]
            columns[f"{end}_group"] = ["" if group is None else escaped(group) for group in of_end]
    columns |= with_flips(edges[["source", "target"]], solution).iloc[:, 2:].to_dict("list")
    write_rows([list(columns), *zip(*columns.values(), strict=True)], solution.labels, path)


def write_matrix(values: Any, names: list[str] | None, sparse: bool, flipped: list[bool], path: Path) -> None:
    def rows() -> Iterable[list[object]]:
        if names:
            yield ["", *map(escaped, names)]
        for i, row in enumerate(row for block in dense_blocks(values) for row in block):
            entries = [entry or 0 for entry in row.tolist()]  # most entries are zero, so keep those short
            yield [escaped(names[i]), *entries] if names else entries

    write_rows(rows(), names or (), path)
