"""NumPy's and MATLAB's formats. Declared shapes are checked before loading, and nothing is unpickled."""

import math
import zipfile
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import IO, Any

import numpy as np

from graphlap._support.arrays import as_array, is_sparse
from graphlap._support.matfile import MatVariable, mat_variables
from graphlap._support.words import listed
from graphlap.core import InputError
from graphlap.io._formats.cells import decoded
from graphlap.io._formats.entries import (
    FLIPPED,
    LABELS,
    Shape,
    dense_blocks,
    from_npz_parts,
    require_shape,
    to_csr,
)
from graphlap.io._formats.source import MOST_BYTES, Source, is_zip, require_size, unpacked_size, unreadable

_SPARSE_PARTS = {"format", "shape", "data", "indices", "indptr", "offsets", "row", "col", "coords"}
_MOST_EMPTY_COLUMNS = 10**6  # each gets a name, so more would let a tiny file take gigabytes
_MOST_HEADER_BYTES = 1 << 14  # NumPy takes 10,000, but first sets aside as many as a header claims
_VERSION_7_3 = (b"\x00\x02IM", b"\x02\x00MI")  # the last four of the header's 128 bytes


def read_array(
    source: Source, sparse: bool = False, table: bool = False, stack: bool = False
) -> tuple[Any, list[str] | None]:
    """Return a file's array and its column names, if any.

    The array is made dense unless `sparse`. For a `table`, or given a channel, a third axis is removed.
    The square matrices of a `stack` are put one below the other.
    """
    assert source.format.read_array
    with unreadable(f"a {source.format.suffixes.split()[0]} file"):
        values, labels = source.format.read_array(source)
        if is_sparse(values) and not sparse:
            values = _to_dense(values)
    if values.dtype.kind not in "biufc":
        raise InputError(f"It holds entries of the type {values.dtype}, not numbers.")
    if source.hints.channel is not None or (table and values.ndim > 2):
        values = _one_channel(values, source.hints.channel)
    if stack and values.ndim == 3 and values.shape[1] == values.shape[2]:
        values = np.concatenate(values)
    if labels is None:
        return values, None
    if values.ndim == 3 and values.shape[1:] == (len(labels),) * 2:
        return values, None  # A stack is a bare array, in the order of its labels.
    if values.ndim != 2 or len(labels) != values.shape[1]:
        source.notes.append(
            "The file's 1 label does not fit its columns, and was not used."
            if len(labels) == 1
            else f"The file's {len(labels)} {LABELS} do not fit its columns, and were not used."
        )
        return values, None
    return values, [decoded(label) for label in labels]


def _one_channel(values: Any, channel: int | None) -> np.ndarray:
    shape = values.shape
    if len(shape) < 3:
        raise InputError(f"--channel is for an array with three axes, but this one's shape is {shape}.")
    while values.ndim > (2 if channel is None else 3) and 1 in values.shape:
        values = values.squeeze(max(axis for axis, length in enumerate(values.shape) if length == 1))
    if values.ndim > 3:
        raise InputError(f"The array's shape is {shape}. Save a part with two axes, or three for --channel.")
    if values.ndim == 2:
        return values
    require_channel(channel, values.shape[2], f"The array's shape is {shape}", "its last axis")
    return values[:, :, channel].copy()  # so that the other channels can be freed


def require_channel(channel: int | None, length: int, fact: str, axis: str) -> None:
    if channel is None or channel >= length:
        fault = "a table has two dimensions" if channel is None else f"it has no channel {channel}"
        raise InputError(
            f"{fact}, and {fault}. Choose an index on {axis} with --channel N, from 0 to {length - 1}."
        )


def _to_dense(matrix: Any) -> np.ndarray:
    remedy = "That is once it is made dense. In Python, gl.io.read_sparse keeps it sparse."
    require_size(8 * math.prod(map(int, matrix.shape)), remedy=remedy)
    require_shape(matrix.shape, matrix.dtype.itemsize)
    if matrix.shape[1] > max(matrix.nnz, _MOST_EMPTY_COLUMNS):
        raise InputError(f"It declares {matrix.shape[1]:,} columns, more than it has entries. Is it damaged?")
    return np.asarray(matrix.toarray())


def _npy_header(file: IO[bytes]) -> tuple[Shape, np.dtype]:
    start = BytesIO(file.read(_MOST_HEADER_BYTES))
    old = np.lib.format.read_magic(start) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    shape, _, dtype = read(start)
    return shape, dtype


def _npy(file: IO[bytes], notes: list[str]) -> np.ndarray:
    shape, dtype = _npy_header(file)
    if dtype.hasobject:
        raise InputError(
            "It holds pickled Python objects, and loading those can run code. "
            "Save numbers with .astype(float), and names with .astype(str)."
        )
    require_shape(shape, dtype.itemsize)
    file.seek(0)
    values = np.lib.format.read_array(file, allow_pickle=False)
    if file.read(1):
        notes.append(f"The file goes on after its array of shape {shape}, and the rest was not read.")
    return values


def read_npy(source: Source) -> tuple[np.ndarray, None]:
    return _npy(source.file, source.notes), None


def is_npz(file: IO[bytes]) -> bool:
    if not is_zip(file):
        return False
    with unreadable("a zip archive"), zipfile.ZipFile(file) as archive:
        return all(name.endswith(".npy") for name in archive.namelist())


def read_npz(source: Source) -> tuple[Any, Any]:
    require_size(unpacked_size(source.file))
    with zipfile.ZipFile(source.file) as archive:
        members = {name.removesuffix(".npy"): name for name in archive.namelist()}
        headers = {name: _npy_header(archive.open(member)) for name, member in members.items()}
        if {"format", "shape", "data"} <= set(members):
            parts = {name: _member(archive, members[name], source) for name in _SPARSE_PARTS & set(members)}
            values = from_npz_parts(parts, source.notes)
        else:
            name = _chosen_array(source, {name: shape for name, (shape, _) in headers.items()})
            values = _member(archive, members[name], source)
        labels = _member(archive, members[LABELS], source).ravel().tolist() if LABELS in members else None
        return values, labels


def _member(archive: zipfile.ZipFile, name: str, source: Source) -> np.ndarray:
    with archive.open(name) as file:
        values = _npy(file, source.notes)
        file.seek(0, 2)  # the checksum is tested only at the end
        return values


def _mat_variables(source: Source) -> dict[str, MatVariable]:
    source.file.seek(0)
    content = source.file.read()
    if content.startswith(b"MATLAB") and content[124:128] in _VERSION_7_3:
        raise InputError("It is in MATLAB's v7.3 format. Save it again with save(..., '-v7').")
    return mat_variables(content, MOST_BYTES)


def _load_variable(variable: MatVariable, source: Source) -> Any:
    require_shape((max(variable.shape),) if variable.kind == "sparse" else variable.shape)
    values = variable.read()
    if is_sparse(values):
        return to_csr((values.data, values.row, values.col), values.shape, source.notes)
    return values


def read_mat(source: Source) -> tuple[Any, Any]:
    variables = _mat_variables(source)
    shapes = {name: found.shape for name, found in variables.items() if found.kind in ("dense", "sparse")}
    values = _load_variable(variables[_chosen_array(source, shapes)], source)
    if LABELS not in variables:
        return values, None
    if variables[LABELS].kind in ("sparse", "other"):
        source.notes.append(f"The file's {LABELS} are not a cell array or char matrix, and were not used.")
        return values, None
    labels = _load_variable(variables[LABELS], source)
    return values, labels if isinstance(labels, list) else labels.ravel().tolist()


def read_mat_names(source: Source) -> dict[str, list[str]]:
    lists = {}
    for name, variable in _mat_variables(source).items():
        if variable.kind not in ("dense", "sparse", "other"):
            with suppress(InputError, ValueError):  # a cell array of something else
                lists[name] = [str(cell) for cell in variable.read()]
    return lists


def _chosen_array(source: Source, shapes: dict[str, Shape]) -> str:
    """Return the name of the array to read: the one that the caller named, or else the only matrix."""
    shapes.pop(LABELS, None)
    wanted = source.hints.sheet
    if wanted is not None:
        if wanted not in shapes:
            raise InputError(f"It has no array {wanted!r}, only {listed(shapes)}.")
        return wanted
    if "laplacian" in shapes and sum(length > 1 for length in shapes.get(FLIPPED, ())) < 2:
        shapes.pop(FLIPPED, None)  # the writers' own list, which needs no note
    flat = [name for name, shape in shapes.items() if len(shape) == 2 and min(shape) > 1]
    deep = [name for name, shape in shapes.items() if len(shape) > 2]
    matrices = (flat or deep if source.hints.channel is None else deep or flat) or list(shapes)
    if not matrices:
        raise InputError("It holds no array of numbers.")
    if len(matrices) > 1:
        raise InputError(
            f"It holds several arrays: {listed(matrices)}. Save one alone or, for DATA, name it with --sheet."
        )
    if others := [name for name in shapes if name != matrices[0]]:
        source.notes.append(f"Read the array {matrices[0]!r}, and not {listed(others)}.")
    return matrices[0]


def write_npy(values: Any, names: list[str] | None, sparse: bool, flipped: list[bool], path: Path) -> None:
    with path.open("wb") as file:
        _save_blocks(values, file)


def write_npz(values: Any, names: list[str] | None, sparse: bool, flipped: list[bool], path: Path) -> None:
    from scipy.sparse import csr_array, save_npz

    with path.open("w+b") as file:  # given a name, SciPy's writers add their suffix to one in capitals
        if sparse:
            save_npz(file, csr_array(values))
        with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
            if not sparse:
                with archive.open("laplacian.npy", "w", force_zip64=True) as member:
                    _save_blocks(values, member)
            if names:
                with archive.open(f"{LABELS}.npy", "w", force_zip64=True) as member:
                    np.save(member, np.array(names, dtype=str))
            if any(flipped):
                with archive.open(f"{FLIPPED}.npy", "w") as member:
                    np.save(member, flipped)


def write_mat(values: Any, names: list[str] | None, sparse: bool, flipped: list[bool], path: Path) -> None:
    from scipy.io import savemat
    from scipy.sparse import csc_array

    variables: dict[str, Any] = {"laplacian": csc_array(values) if sparse else as_array(values)}
    if names:  # objects become a cell array
        variables[LABELS] = np.array(names, dtype=object)
    if any(flipped):
        variables[FLIPPED] = np.array(flipped)
    with path.open("wb") as file:
        savemat(file, variables, do_compression=True)


def write_stack(variables: dict[str, Any], path: Path) -> None:
    from scipy.io import savemat

    with path.open("wb") as file:
        if path.suffix.lower() == ".npy":
            np.save(file, variables["laplacian"])
        elif path.suffix.lower() == ".npz":
            np.savez_compressed(file, **variables)
        else:  # objects become a cell array
            cells = {name: np.array(variables[name], dtype=object) for name in (LABELS, "graphs")}
            savemat(file, variables | cells, do_compression=True)


def _save_blocks(values: Any, file: IO[bytes]) -> None:
    """Write what `np.save` would, without the whole array in memory."""
    header = {"descr": "<f8", "fortran_order": False, "shape": values.shape}
    np.lib.format.write_array_header_1_0(file, header)
    for block in dense_blocks(values):
        file.write(block.astype("<f8", copy=False).tobytes())
