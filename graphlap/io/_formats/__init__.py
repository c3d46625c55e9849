"""The table of file formats, and the functions that look a file up in it.

A new format is its reader or writer, which imports any library only when it is called, and a line in FORMATS.
"""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from io import BytesIO
from pathlib import Path
from typing import IO, Any

from graphlap._support.atomic import File, require_suffix
from graphlap.core import InputError
from graphlap.io._formats import arrays, libraries, market, netcdf, statistical, text, workbook
from graphlap.io._formats.source import (
    FileRows,
    Format,
    Hints,
    Source,
    is_hdf5,
    is_zip,
    mentions,
    seekable_file,
    starts,
    unreadable,
)

# fmt: off
TEXT = Format(".csv .tsv", read_rows=text.read_text,
              write_matrix=text.write_matrix, write_graph=text.write_edges, write_rows=text.write_rows)
FORMATS = [  # in the order in which they are tried on a file's content, and listed in messages
    TEXT,
    Format(".npy", starts(b"\x93NUMPY"), read_array=arrays.read_npy, write_matrix=arrays.write_npy,
           write_stack=arrays.write_stack),
    Format(".npz", arrays.is_npz, read_array=arrays.read_npz,
           write_matrix=arrays.write_npz, write_stack=arrays.write_stack, sparse="if asked"),
    Format(".mtx", starts(b"%%MatrixMarket"), read_array=market.read_market,
           write_matrix=market.write_market, sparse="always"),
    Format(".mat", starts(b"MATLAB 5", b"MATLAB 7"), read_array=arrays.read_mat,
           read_names=arrays.read_mat_names, write_matrix=arrays.write_mat,
           write_stack=arrays.write_stack, sparse="if asked"),
    Format(".xlsx", is_zip, read_rows=workbook.read_workbook),
    Format(".parquet", starts(b"PAR1\x15"), read_frame=libraries.read_arrow),
    Format(".feather", starts(b"ARROW1\0", libraries.OLD_FEATHER), read_frame=libraries.read_arrow),
    Format(".dta", statistical.is_stata, read_frame=statistical.read_stata),
    Format(".sav .zsav", statistical.is_spss, read_frame=statistical.read_spss_or_sas),
    Format(".sas7bdat", statistical.is_sas, read_frame=statistical.read_spss_or_sas),
    Format(".xpt", statistical.is_transport, read_frame=statistical.read_spss_or_sas),
    Format(".nc .nc4", netcdf.is_netcdf, read_array=netcdf.read_netcdf),
    Format(".graphml", read_graph=libraries.read_xml, write_graph=libraries.write_xml),
    Format(".gexf", read_graph=libraries.read_xml, write_graph=libraries.write_xml),
    Format(".png .jpg .jpeg .tif .tiff .bmp", read_pixels=libraries.read_image),
]
# fmt: on
_MESH = "is a mesh, which graphlap does not read. Its vertices alone make a table of points"
_REFUSED = {  # a line in FORMATS overrides these
    "is a pickle, and loading one can run code": ".pkl .pickle .joblib",
    "is in a format that graphlap does not read": (
        ".xls .xlsb .ods .numbers .json .jsonl .rds .rdata .pdf .docx .zip .bz2 .xz"
    ),
    _MESH: ".obj .ply .off .stl .vtk .msh .glb .gltf",
}
_MESH_BYTES = 1 << 20  # searched for faces, which follow some 30,000 vertices at most
_is_mesh = starts(b"ply\n", b"ply\r", b"OFF\n", b"OFF\r", b"# vtk DataFile", b"$MeshFormat")
_is_json = starts(b'{"', b"{ ", b"{\n", b"{\r")
_HDF5 = {
    ".h5ad": ("AnnData's HDF5", "anndata.read_h5ad(FILE).to_df().to_csv('table.csv')"),
    ".loom": ("Loom's HDF5", "anndata.io.read_loom(FILE).to_df().to_csv('table.csv')"),
    ".h5": (
        "HDF5",
        "numpy.save('table.npy', h5py.File(FILE)[NAME]), or pandas.read_hdf(FILE).to_csv('table.csv') "
        "if pandas wrote it.",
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
            source = _source(path, hints, stack)
            if hints.channel is not None and not source.format.read_array:
                raise InputError("--channel is for an array with three axes, and this file is no array.")
            yield source
    except InputError as error:
        cause = f" {source.cause}" if source and source.cause else ""
        error.args = (f"{'Standard input' if os.fspath(path) == '-' else path}: {error}{cause}",)
        raise


def _source(path: File, hints: Hints, stack: ExitStack) -> Source:
    if os.fspath(path) != "-" and os.path.isdir(path):
        return Source(BytesIO(), by_suffix()[".parquet"], hints, folder=Path(path))
    file = seekable_file(path, stack)
    if not (size := file.seek(0, os.SEEK_END)):
        raise InputError("It is empty.")
    line = _format_of(file, Path(Path(path).name.lower().removesuffix(".gz")).suffix)
    file.seek(0)
    return Source(file, line, hints, size=size)


def _format_of(file: IO[bytes], suffix: str) -> Format:
    recognised = (line for line in FORMATS if line.recognise and line.recognise(file))
    # Files get the wrong suffix, so the content decides. But many formats are zip archives.
    if not is_zip(file) and (line := next(recognised, None)):
        return line
    named = by_suffix().get(suffix, TEXT)
    if named is not TEXT and not named.read_pixels:  # only `read_points` takes images
        return named
    _refuse_biom_and_hdf5(file, suffix)
    for reason, suffixes in _REFUSED.items():
        if (suffix in suffixes.split() and suffix not in by_suffix()) or (
            reason == _MESH and _has_faces(file)
        ):
            tables = suffixes_where(lambda line: line.read_rows or line.read_frame or line.read_array)
            raise InputError(f"It {reason}. Save it as {tables}.")
    return next(recognised, TEXT)


def _has_faces(file: IO[bytes]) -> bool:
    """Tell a mesh under another name. Wavefront's has no signature, but its lines begin with v and then f."""
    file.seek(0)
    start = file.read(_MESH_BYTES)
    lines = (rb"(?m)^v( +\S+){3}", rb"(?m)^f( +\d[\d/]*){3,} *\r?$")
    return _is_mesh(file) or (b"\nv " in start and all(re.search(line, start) for line in lines))


def _refuse_biom_and_hdf5(file: IO[bytes], suffix: str) -> None:
    hdf5 = is_hdf5(file) or suffix in (".h5", ".hdf5")
    if not (hdf5 or _is_json(file)):
        return
    if suffix == ".biom" or mentions(file, b"biom-format.org", b"Biological Observation Matrix"):
        raise InputError(
            "It is a BIOM table, which graphlap does not read. Run `biom convert -i FILE -o table.tsv "
            "--to-tsv`, and read table.tsv with --transpose."
        )
    if hdf5:
        what, way_out = _HDF5.get(suffix, _HDF5[".h5"])
        raise InputError(f"It is {what}, which graphlap does not read. In Python, run: {way_out}")


def read_rows(source: Source) -> FileRows:
    """Return the rows of a file that holds no array, as cells of text."""
    line = source.format
    if line.read_frame:
        with unreadable(f"a {line.suffixes.split()[0]} file"):
            return text.stored_rows(libraries.frame_cells(line.read_frame(source)), source)
    if not line.read_rows:
        raise InputError(f"A {line.suffixes} file holds a graph, and a table or a matrix is needed here.")
    return line.read_rows(source)
