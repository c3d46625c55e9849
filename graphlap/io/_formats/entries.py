"""Building a sparse matrix from a file's indices. SciPy's compiled code trusts them, so they are checked."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from graphlap._support.arrays import is_sparse, row_blocks
from graphlap.core import InputError
from graphlap.core.internal import CHUNK
from graphlap.io._formats.source import require_size

LABELS = "labels"  # the variable, or the word in a comment, that holds the names of the columns
FLIPPED = "flipped"  # likewise, for the vertices whose columns were multiplied by -1
_AXES_OF_DATA = {"csr": 1, "csc": 1, "coo": 1, "dia": 2, "bsr": 3}

Shape = tuple[int, ...]
Entries = tuple[np.ndarray, np.ndarray, np.ndarray]  # values, rows and columns


def require_shape(shape: Shape, itemsize: int = 8) -> None:
    # An empty array's other axis would still get a name for each place.
    require_size(math.prod(max(int(length), 1) for length in shape) * max(itemsize, 8))


def indices(numbers: np.ndarray, what: str, length: int, first: int = 0) -> np.ndarray:
    """Check that `numbers` index `length` rows or columns from `first`, and return them counted from 0."""
    numbers = _integers(numbers, f"{what} indices")
    if len(numbers) and (numbers.min() < first or numbers.max() >= first + length):
        low, high = int(numbers.min()), int(numbers.max())
        other = 1 - first
        question = f" Does it count from {other}?" if other <= low and high < other + length else ""
        raise InputError(
            f"It cannot be read: it has the {what} index {low if low < first else high}, "
            f"but by its shape they run from {first} to {first + length - 1}.{question}"
        )
    return numbers - first if first else numbers


def to_csr(entries: Entries, shape: Shape, notes: list[str]) -> Any:
    """Build a CSR array from entries whose indices have been checked."""
    from scipy.sparse import csr_array

    values, rows, columns = entries
    require_shape((max(shape),))
    if not len(values) == len(rows) == len(columns):
        raise InputError(
            f"Its values, rows and columns differ in number: {len(values)}, {len(rows)} and {len(columns)}."
        )
    wide = np.result_type(values.dtype, float)
    values = values.astype(wide if values.dtype.kind in "fc" else values.dtype.newbyteorder("="), copy=False)
    index = np.int32 if max(*shape, len(values)) < 2**31 else np.int64
    places = rows.astype(index, copy=False), columns.astype(index, copy=False)
    matrix = csr_array((values, places), shape=shape)
    if (repeats := len(values) - matrix.nnz) and values.dtype != bool:
        said = "1 entry repeats" if repeats == 1 else f"{repeats:,} entries repeat"
        notes.append(f"{said} the row and column of another. Their values were added, as SciPy does.")
        return csr_array((values.astype(wide), places), shape=shape)  # a sum of small integers may overflow
    return matrix


def from_npz_parts(arrays: Mapping[str, np.ndarray], notes: list[str]) -> Any:
    """Rebuild the matrix whose parts `scipy.sparse.save_npz` stored."""
    layout, data = arrays["format"].item(), arrays["data"]
    layout = layout.decode("latin-1") if isinstance(layout, bytes) else layout
    shape = tuple(_integers(arrays["shape"], "dimensions").tolist())
    if len(shape) != 2 or min(shape) < 0:
        raise InputError(f"Its shape is {shape}, which is not that of a matrix.")
    require_shape((max(shape),))
    if layout not in _AXES_OF_DATA:
        raise InputError(f"Its sparse format is {layout!r}, which is none of {', '.join(_AXES_OF_DATA)}.")
    if data.dtype.kind not in "biufc" or data.ndim != _AXES_OF_DATA[layout]:
        raise InputError(f"Its data, of the type {data.dtype} and shape {data.shape}, are not {layout}'s.")
    try:
        if layout == "coo":
            rows, columns = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
        elif layout == "dia":
            data, rows, columns = _diagonals(data, arrays["offsets"], shape)
        elif layout == "bsr":
            data, rows, columns = _blocks(data, arrays["indices"], arrays["indptr"], shape)
        elif layout == "csr":
            rows, columns = _expand_indptr(arrays["indptr"], shape[0], len(data)), arrays["indices"]
        else:
            rows, columns = arrays["indices"], _expand_indptr(arrays["indptr"], shape[1], len(data))
    except KeyError as error:
        raise InputError(f"It lacks the array {error}, which a {layout} matrix needs.") from None
    entries = data, indices(rows, "row", shape[0]), indices(columns, "column", shape[1])
    return to_csr(entries, shape, notes)


def _integers(numbers: np.ndarray, what: str) -> np.ndarray:
    if numbers.ndim != 1 or numbers.dtype.kind not in "iuf":
        raise InputError(f"Its {what} are not a list of whole numbers.")
    with np.errstate(invalid="ignore"):
        integers = numbers.astype(np.int64)
        if (wrong := integers != numbers).any():
            raise InputError(f"Its {what} include {numbers[wrong][0]}, which is not whole or is too large.")
    return integers


def _expand_indptr(indptr: np.ndarray, length: int, count: int) -> np.ndarray:
    """Return the row or column, out of `length`, that each of `count` entries is in."""
    starts = _integers(indptr, "pointers (indptr)")
    if len(starts) != length + 1 or starts[0] != 0 or starts[-1] != count or (starts[1:] < starts[:-1]).any():
        question = " Does it count from 1?" if len(starts) and starts[0] == 1 else ""
        raise InputError(f"Its indptr should have length {length + 1} and rise from 0 to {count}.{question}")
    return np.repeat(np.arange(length), np.diff(starts))


def _diagonals(data: np.ndarray, offsets: np.ndarray, shape: Shape) -> Entries:
    offsets = _integers(offsets, "offsets")
    if len(offsets) != len(data) or len(np.unique(offsets)) != len(offsets):
        raise InputError("It should have a different offset for each of its diagonals.")
    diagonals, columns = np.nonzero(data[:, : shape[1]])
    rows = columns - offsets[diagonals]
    inside = (rows >= 0) & (rows < shape[0])  # the rest is padding
    return data[diagonals, columns][inside], rows[inside], columns[inside]


def _blocks(data: np.ndarray, places: np.ndarray, indptr: np.ndarray, shape: Shape) -> Entries:
    count, height, width = data.shape
    if not height or not width or shape[0] % height or shape[1] % width:
        raise InputError(f"Its blocks of {height} by {width} do not fill its shape, {shape}.")
    rows = _expand_indptr(indptr, shape[0] // height, count)
    columns = indices(places, "block", shape[1] // width)
    if len(columns) != count:
        raise InputError(f"Its blocks and their indices differ in number: {count} and {len(columns)}.")
    block, i, j = np.nonzero(data)
    return data[block, i, j], rows[block] * height + i, columns[block] * width + j


def dense_blocks(values: Any) -> Iterator[np.ndarray]:
    """Yield the rows of a matrix as dense arrays, a few rows at a time."""
    for rows in row_blocks(values.shape[0], values.shape[1], CHUNK):
        yield values[rows].toarray() if is_sparse(values) else values[rows]
