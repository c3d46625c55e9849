"""What every reader works with: the open file, its format, the caller's hints and the limit on size."""

import gzip
import os
import stat
import sys
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, Literal, NamedTuple

from graphlap._support.arguments import one_of, whole
from graphlap._support.atomic import File
from graphlap.core import DataWarning, InputError, Solution

MOST_BYTES = 2 * 10**9  # of a file once unpacked, and of its numbers in double precision
_SEARCHED_BYTES = 1 << 20  # a file says what it is in its first attributes, well within this
_TOO_LARGE_ADVICE = "Use fewer rows or columns, or load it yourself and pass the array in Python."


@dataclass(frozen=True)
class Hints:
    """Hints say how to read a file, as `read_table` describes. A hint that is None is found out."""

    columns: Sequence[Any] | None = None
    exclude: Sequence[Any] | None = None
    header: bool | None = None
    row_labels: bool | None = None
    skip: int = 0
    delimiter: str | None = None
    decimal: str | None = None
    na: Sequence[Any] | None = None
    encoding: str | None = None
    sheet: str | None = None
    group: str | None = None
    long: Sequence[Any] | None = None
    where: Any = None  # a dict, once it is checked
    keep: Sequence[Any] | None = None
    drop_constant: bool = False
    channel: int | None = None
    by: Any = None
    subjects: Any = None

    def __post_init__(self) -> None:
        whole("skip", self.skip, 0)
        if self.decimal is not None:
            one_of("decimal", self.decimal, (".", ","))
        for name in ("columns", "exclude", "na", "long", "keep"):
            value = getattr(self, name)
            if value is not None:
                self.__dict__[name] = [value] if isinstance(value, str | int | float) else list(value)
        if self.channel is not None:
            whole("channel", self.channel, 0)
        if self.where is not None and not isinstance(self.where, Mapping):
            texts = [self.where] if isinstance(self.where, str) else list(map(str, self.where))
            if odd := [text for text in texts if "=" not in text]:
                raise InputError(f"--where takes COLUMN=VALUE, such as unit=EUR, not {odd[0]!r}.")
            self.__dict__["where"] = dict(text.split("=", 1) for text in texts)
            if len(self.where) < len(texts):
                raise InputError("--where names a column twice, and a row has only one value in it.")

    @property
    def missing(self) -> list[str]:
        """The words and numbers of `na`, as text."""
        return [str(word) for word in self.na or ()]


class Row(NamedTuple):
    line: int  # from 1, as in an editor or a spreadsheet
    cells: list[str]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class FileRows(NamedTuple):
    rows: Iterator[Row]  # without the empty ones
    delimiter: str | None  # None for a workbook, whose rows end at their last filled cell


class Format(NamedTuple):
    """A format is a line of `FORMATS`. It has one of the first five readers, and any of the writers."""

    suffixes: str  # separated by spaces
    recognise: Callable[[IO[bytes]], bool] | None = None  # tells it by its content, if the suffix does not
    read_rows: Callable[["Source"], FileRows] | None = (
        None  # cells of text, in which the header is yet to be found
    )
    read_frame: Callable[["Source"], Any] | None = None  # a DataFrame
    read_array: Callable[["Source"], tuple[Any, Any]] | None = None  # an array, and column names or None
    read_graph: Callable[["Source"], Any] | None = None  # a NetworkX graph
    read_pixels: Callable[["Source"], Any] | None = None  # an array of height by width, or that by 3
    read_names: Callable[["Source"], dict[str, list[str]]] | None = None  # lists of names beside an array
    # It takes the values, the names, whether to store them sparse, and whether each vertex was flipped.
    write_matrix: Callable[[Any, list[str] | None, bool, list[bool], Path], None] | None = None
    write_graph: Callable[[Solution, Any, Any, Path], None] | None = None  # with its edge table and groups
    write_rows: Callable[[Any, Any, Path], None] | None = None  # the rows, and the vertices' names
    write_stack: Callable[[dict[str, Any], Path], None] | None = None  # the variables of several graphs
    sparse: Literal["never", "if asked", "always"] = "never"  # when `write_matrix` leaves out the zeros


@dataclass
class Source:
    """A source is an open file. Readers add to its `notes` whatever they had to assume."""

    file: IO[bytes]  # seekable
    format: Format
    hints: Hints
    notes: list[str] = field(default_factory=list)
    points: bool = False  # whether its rows are points, and its columns their coordinates
    size: int = 0  # in bytes, once unpacked
    cause: str = ""  # a fault found on the way, which may explain a later error
    folder: Path | None = None  # of Parquet files, in place of `file`
    rows: list[str] | None = None  # the labels of an array's rows, if its reader found any
    label_columns: list[str] = field(default_factory=list)  # what those are called


def require_size(size: float, most: int = MOST_BYTES, remedy: str = _TOO_LARGE_ADVICE) -> None:
    if size > most:
        raise InputError(
            f"It holds {size / 1e9:,.2f} GB or more, and the limit is {most / 1e9:g} GB. {remedy}"
        )


def unpacked_size(file: IO[bytes]) -> int:
    """Return the size that a zip archive declares. Python's reader never unpacks more than that."""
    with zipfile.ZipFile(file) as archive:
        return sum(member.file_size for member in archive.infolist())


@contextmanager
def unreadable(what: str) -> Iterator[None]:
    """Turn a library's failure on a damaged file, of whatever type, into an `InputError`."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"It cannot be read as {what}: {str(error).rstrip('.')}.") from error


def seekable_file(path: File, stack: ExitStack) -> IO[bytes]:
    """Open `path`, or standard input for "-", as a file that can be read twice. Gzip is unpacked."""
    standard = os.fspath(path) == "-"
    file = sys.stdin.buffer if standard else stack.enter_context(open(path, "rb"))  # noqa: SIM115
    if standard or not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
        file = _copy_to_disk(file, stack)
    require_size(file.seek(0, os.SEEK_END))
    return _gunzipped(file, stack) if starts(b"\x1f\x8b")(file) else file


def starts(*signatures: bytes) -> Callable[[IO[bytes]], bool]:
    """Return a test of whether a file starts with one of `signatures`."""

    def test(file: IO[bytes]) -> bool:
        file.seek(0)
        return file.read(max(map(len, signatures))).startswith(signatures)

    return test


def mentions(file: IO[bytes], *words: bytes) -> bool:
    """Tell whether any of `words` is near the start of a file."""
    file.seek(0)
    start = file.read(_SEARCHED_BYTES)
    return any(word in start for word in words)


is_hdf5 = starts(b"\x89HDF\r\n\x1a\n")
is_zip = starts(b"PK\x03\x04")


def _copy_to_disk(stream: Any, stack: ExitStack) -> IO[bytes]:
    """Copy a stream that can be read only once to a temporary file."""
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    while block := stream.read(1 << 20):
        copy.write(block)
        require_size(copy.tell())
    return copy


def _gunzipped(file: IO[bytes], stack: ExitStack) -> IO[bytes]:
    file.seek(max(file.seek(0, os.SEEK_END) - 4, 0))
    # The last four bytes declare the size, unless the file was cut short: no packing beats 1032 to 1.
    declared = int.from_bytes(file.read(), "little")
    require_size(declared if declared < 1032 * file.tell() else 0)
    file.seek(0)
    try:
        return _copy_to_disk(gzip.GzipFile(fileobj=file, mode="rb"), stack)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"It cannot be unpacked: {error}.") from error


def warn_of_notes(path: File, source: Source) -> None:
    for note in source.notes:
        warnings.warn(f"{path}: {note}", DataWarning, stacklevel=3)


def refuse_hints(source: Source, names: str, purpose: str) -> None:
    for name in names.split():
        if getattr(source.hints, name):
            raise InputError(f"--{name.replace('_', '-')} is for {purpose}.")
