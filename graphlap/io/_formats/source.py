"""Opening an input: its format, its size, and what the caller says about it."""

import gzip
import os
import stat
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from graphlap._support.arguments import one_of, whole
from graphlap._support.atomic import File
from graphlap.core import InputError

MOST_BYTES = 2 * 10**9  # of a file once unpacked, and of its numbers in double precision

_FEWER = "Use fewer rows or columns, or load it yourself and pass the array in Python."
_SUFFIXES = {".npy", ".npz", ".mat", ".mtx", ".xlsx", ".graphml", ".gexf", ".parquet", ".feather"}
_SIGNATURES = {b"\x93NUMPY": ".npy", b"MATLAB 5": ".mat", b"MATLAB 7": ".mat", b"%%MatrixMarket": ".mtx"}
_SIGNATURES |= {b"PAR1\x15": ".parquet", b"ARROW1\0": ".feather"}
_REFUSED = {
    "is a pickle, and loading one can run code": (".pkl", ".pickle", ".joblib"),
    "is in a format that graphlap does not read": (
        *(".xls", ".xlsb", ".ods", ".numbers", ".h5", ".hdf5", ".json", ".jsonl"),
        *(".rds", ".rdata", ".sav", ".dta", ".pdf", ".docx", ".zip", ".bz2", ".xz"),
    ),
}


@dataclass(frozen=True)
class Hints:
    """What the caller says about a file; `read_table` describes each. None means: find out."""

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

    def __post_init__(self) -> None:
        whole("skip", self.skip, 0)
        if self.decimal is not None:
            one_of("decimal", self.decimal, (".", ","))
        for name in ("columns", "exclude", "na", "long"):
            value = getattr(self, name)
            if value is not None:
                self.__dict__[name] = [value] if isinstance(value, str | int | float) else list(value)


@dataclass
class Source:
    """An open file. Readers add to `notes` whatever they had to assume."""

    file: IO[bytes]  # seekable
    format: str  # a suffix, or "text"
    hints: Hints
    notes: list[str] = field(default_factory=list)
    points: bool = False  # whether its rows are points, and its columns their coordinates
    size: int = 0  # in bytes, once unpacked
    cause: str = ""  # a fault found on the way, which may explain a later error


def require_size(size: float, most: int = MOST_BYTES, remedy: str = _FEWER) -> None:
    if size > most:
        raise InputError(
            f"It holds {size / 1e9:,.2f} GB or more, and the limit is {most / 1e9:g} GB. {remedy}"
        )


def unpacked_size(file: IO[bytes]) -> int:
    """The size that a zip archive declares. Python's reader never returns more than that."""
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


@contextmanager
def opened(path: File, hints: Hints) -> Iterator[Source]:
    """Open `path`, or standard input for "-". An `InputError` raised meanwhile gets the file's name."""
    standard = os.fspath(path) == "-"
    source = None
    try:
        with ExitStack() as stack:
            file = sys.stdin.buffer if standard else stack.enter_context(open(path, "rb"))
            if standard or not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                file = _spooled(file, stack)
            require_size(file.seek(0, os.SEEK_END))
            if _start(file).startswith(b"\x1f\x8b"):
                file = _gunzipped(file, stack)
            suffix = Path(Path(path).name.lower().removesuffix(".gz")).suffix
            size = file.seek(0, os.SEEK_END)
            source = Source(file, _format(file, suffix), hints, size=size)
            yield source
    except InputError as error:
        cause = f" {source.cause}" if source and source.cause else ""
        error.args = (f"{'Standard input' if standard else path}: {error}{cause}",)
        raise


def _start(file: IO[bytes]) -> bytes:
    file.seek(0)
    start = file.read(16)
    file.seek(0)
    return start


def _spooled(stream: Any, stack: ExitStack) -> IO[bytes]:
    """A copy on disk of a stream that can be read only once."""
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
        return _spooled(gzip.GzipFile(fileobj=file, mode="rb"), stack)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"It cannot be unpacked: {error}.") from error


def _format(file: IO[bytes], suffix: str) -> str:
    start = _start(file)
    if not start:
        raise InputError("It is empty.")
    for reason, suffixes in _REFUSED.items():
        if suffix in suffixes:
            raise InputError(f"It {reason}. Save it as .csv, .xlsx or .npy.")
    if suffix in _SUFFIXES:
        return suffix
    if start.startswith(b"PK\x03\x04"):
        with unreadable("a zip archive"), zipfile.ZipFile(file) as archive:
            arrays = all(name.endswith(".npy") for name in archive.namelist())
        file.seek(0)
        return ".npz" if arrays else ".xlsx"
    return next((name for signature, name in _SIGNATURES.items() if start.startswith(signature)), "text")
