"""The table of file formats, and the functions that look a file up in it.

A new format is its reader or writer, which imports any library only when it is called, and a line in FORMATS.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from graphlap._support.atomic import File, require_suffix
from graphlap.core import InputError
from graphlap.io._formats import arrays, libraries, market, text, workbook
from graphlap.io._formats.source import Format, Hints, Rows, Source, is_zip, seekable_file, starts, unreadable

# fmt: off
TEXT = Format(".csv .tsv", read_rows=text.read_text,
              write_matrix=text.write_matrix, write_graph=text.write_edges, write_rows=text.write_rows)
FORMATS = [  # in the order in which they are tried on a file's content, and listed in messages
    TEXT,
    Format(".npy", starts(b"\x93NUMPY"), read_array=arrays.read_npy, write_matrix=arrays.write_npy),
    Format(".npz", arrays.is_npz, read_array=arrays.read_npz,
           write_matrix=arrays.write_npz, sparse="if asked"),
    Format(".mtx", starts(b"%%MatrixMarket"), read_array=market.read_market,
           write_matrix=market.write_market, sparse="always"),
    Format(".mat", starts(b"MATLAB 5", b"MATLAB 7"), read_array=arrays.read_mat,
           read_names=arrays.read_mat_names, write_matrix=arrays.write_mat, sparse="if asked"),
    Format(".xlsx", is_zip, read_rows=workbook.read_workbook),
    Format(".parquet", starts(b"PAR1\x15"), read_frame=libraries.read_arrow),
    Format(".feather", starts(b"ARROW1\0"), read_frame=libraries.read_arrow),
    Format(".graphml", read_graph=libraries.read_xml, write_graph=libraries.write_xml),
    Format(".gexf", read_graph=libraries.read_xml, write_graph=libraries.write_xml),
    Format(".png .jpg .jpeg .tif .tiff .bmp", read_pixels=libraries.read_image),
]
# fmt: on
_REFUSED = {  # a line in FORMATS overrides these
    "is a pickle, and loading one can run code": ".pkl .pickle .joblib",
    "is in a format that graphlap does not read": (
        ".xls .xlsb .ods .numbers .h5 .hdf5 .json .jsonl .rds .rdata .sav .dta .pdf .docx .zip .bz2 .xz"
    ),
}


def by_suffix() -> dict[str, Format]:
    return {suffix: line for line in FORMATS for suffix in line.suffixes.split()}


def functions(job: str) -> dict[str, Callable[..., Any]]:
    """Map each suffix to its function for `job`, a field of `Format`, if it has one."""
    return {suffix: function for suffix, line in by_suffix().items() if (function := getattr(line, job))}


def writer(path: File, job: str, what: str) -> Callable[..., None]:
    """Return the function for `job` that the suffix of `path` names. The error lists the other suffixes."""
    return functions(job)[require_suffix(path, functions(job), what)]


def suffixes_where(test: Callable[[Format], object]) -> str:
    """List the suffixes of the formats that pass `test`, as in ".npz, .mtx or .mat"."""
    *others, last = (suffix for suffix, line in by_suffix().items() if test(line))
    return f"{', '.join(others)} or {last}"


@contextmanager
def opened(path: File, hints: Hints) -> Iterator[Source]:
    """Open `path`, or standard input for "-". An `InputError` raised meanwhile gets the file's name."""
    source = None
    try:
        with ExitStack() as stack:
            file = seekable_file(path, stack)
            if not (size := file.seek(0, os.SEEK_END)):
                raise InputError("It is empty.")
            suffix = Path(Path(path).name.lower().removesuffix(".gz")).suffix
            source = Source(file, _format_of(file, suffix), hints, size=size)
            file.seek(0)
            yield source
    except InputError as error:
        cause = f" {source.cause}" if source and source.cause else ""
        error.args = (f"{'Standard input' if os.fspath(path) == '-' else path}: {error}{cause}",)
        raise


def _format_of(file: IO[bytes], suffix: str) -> Format:
    named = by_suffix().get(suffix, TEXT)
    # Files of any format get called .csv, and only `read_points` takes images, so there the content decides.
    if named is not TEXT and not named.read_pixels:
        return named
    for reason, suffixes in _REFUSED.items():
        if suffix in suffixes.split() and suffix not in by_suffix():
            tables = suffixes_where(lambda line: line.read_rows or line.read_frame or line.read_array)
            raise InputError(f"It {reason}. Save it as {tables}.")
    return next((line for line in FORMATS if line.recognise and line.recognise(file)), TEXT)


def read_rows(source: Source) -> Rows:
    """Return the rows of a file that holds no array, as cells of text."""
    line = source.format
    if line.read_frame:
        with unreadable(f"a {line.suffixes} file"):
            return text.stored_rows(libraries.frame_cells(line.read_frame(source)), source)
    if not line.read_rows:
        raise InputError(f"A {line.suffixes} file holds a graph, and a table or a matrix is needed here.")
    return line.read_rows(source)
