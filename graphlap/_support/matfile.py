"""Reading the matrices and lists of names in a .mat file of version 4 to 7 that may be damaged.

SciPy's compiled reader trusts the types and indices in a file, and can crash the interpreter. Here a damaged
file can only raise an exception.
"""

import math
import struct
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any, Literal, NamedTuple

import numpy as np

_HEADER = 128
_PEEKED = 4096  # bytes unpacked to list a variable: far more than its flags, shape and name take
_MATRIX, _COMPRESSED = 14, 15  # types of elements
_DTYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_UTF8, _UTF16, _UTF32 = 16, 17, 18
_CELL, _CHAR, _SPARSE, _DENSE, _OPAQUE = 1, 4, 5, range(6, 16), 17  # classes of variables
_LOGICAL, _COMPLEX = 0x200, 0x800
_OLD_DTYPES = ("f8", "f4", "i4", "i2", "u2", "u1")

Element = tuple[int, memoryview]  # its type and its bytes
MatShape = tuple[int, ...]
MatKind = Literal["dense", "sparse", "char", "cell", "other"]
_KINDS: dict[int, MatKind] = {_CELL: "cell", _CHAR: "char", _SPARSE: "sparse"}


class MatVariable(NamedTuple):
    """A variable that is not yet loaded. `read` gives an array, a COO array, or a list of names."""

    kind: MatKind
    shape: MatShape
    read: Callable[[], Any]


def mat_variables(content: bytes, most: int) -> dict[str, MatVariable]:
    """The variables of a file, by name. None is unpacked to more than `most` bytes."""
    if 0 in content[:4]:
        return dict(_of_version_4(memoryview(content)))
    order = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}.get(content[_HEADER - 4 : _HEADER])
    if order is None:
        raise ValueError("its header is of another format")
    found = {}
    for element in _elements(memoryview(content)[_HEADER:], order):
        kind, data = element
        if kind == _COMPRESSED:
            start = zlib.decompressobj().decompress(data, _PEEKED)
            kind, data = _unpacked(f"{order}I", memoryview(start))[0], memoryview(start)[8:]
        if kind != _MATRIX:
            raise ValueError("it holds something that is no variable")
        name, flags, shape = _heading(data, order)
        if name:  # MATLAB keeps the insides of objects in a variable without one
            found[name] = MatVariable(_kind(flags), shape, partial(_loaded, element, order, most))
    return found


def _unpacked(layout: str, data: memoryview) -> tuple[int, ...]:
    if len(data) < struct.calcsize(layout):
        raise ValueError("it is cut short")
    return struct.unpack_from(layout, data)


def _elements(data: memoryview, order: str) -> Iterator[Element]:
    while len(data):
        kind, size = _unpacked(f"{order}II", data)
        if kind >> 16:  # up to four bytes share their tag's eight
            yield kind & 0xFFFF, data[4:8][: kind >> 16]
            data = data[8:]
            continue
        if 8 + size > len(data):
            raise ValueError("it is cut short")
        yield kind, data[8 : 8 + size]
        padding = 0 if kind == _COMPRESSED else -size % 8
        data = data[8 + size + padding :]


def _numbers(element: Element, order: str) -> np.ndarray:
    kind, data = element
    if kind not in _DTYPES:
        raise ValueError(f"it has numbers of the unknown type {kind}")
    return np.frombuffer(data, order + _DTYPES[kind])


def _integers(element: Element, order: str) -> np.ndarray:
    numbers = _numbers(element, order)
    if numbers.dtype.kind == "f":
        raise ValueError("its sizes or indices are not integers")
    return numbers.astype(np.int64)


def _kind(flags: int) -> MatKind:
    return "dense" if flags & 0xFF in _DENSE else _KINDS.get(flags & 0xFF, "other")


def _heading(data: memoryview, order: str) -> tuple[str, int, MatShape]:
    """A variable's name, flags and shape."""
    parts = list(islice(_elements(data, order), 3))
    if len(parts) < 3 or len(parts[0][1]) != 8:
        raise ValueError("the heading of a variable is damaged")
    flags = _unpacked(f"{order}I", parts[0][1])[0]
    if flags & 0xFF == _OPAQUE:
        return bytes(parts[1][1]).decode("latin-1"), flags, ()
    name, shape = bytes(parts[2][1]).decode("latin-1"), tuple(_integers(parts[1], order).tolist())
    if min(shape, default=-1) < 0:
        raise ValueError(f"{name!r} has an impossible size: {shape}")
    return name, flags, shape


def _loaded(element: Element, order: str, most: int) -> Any:
    kind, data = element
    if kind == _COMPRESSED:
        stream = zlib.decompressobj()
        content = stream.decompress(data, most)
        if not stream.eof:
            raise ValueError("a variable is cut short, or far too large")
        data = next(_elements(memoryview(content), order))[1]
    return _value(data, order)


def _value(data: memoryview, order: str) -> Any:
    name, flags, shape = _heading(data, order)
    kind, parts = _kind(flags), list(islice(_elements(data, order), 3, None))
    if kind == "other":
        raise ValueError(f"{name!r} holds neither numbers nor names")
    if kind == "cell":
        _require_count(name, len(parts), shape)
        names = np.array([_cell(data, order) for _, data in parts], dtype=object)
        return names.reshape(shape, order="F").ravel().tolist()
    if len(parts) != (3 if kind == "sparse" else 1) + bool(flags & _COMPLEX):
        raise ValueError(f"{name!r} has too many parts, or too few")
    if kind == "char":
        # The rows of a matrix are padded to one length.
        return [row.rstrip(" \0") for row in _rows(name, _codes(parts[0], order), shape)]
    if kind == "sparse":
        return _sparse(name, flags, shape, parts, order)
    values = _values(name, parts, order)
    _require_count(name, len(values), shape)
    return values.reshape(shape, order="F")


def _require_count(name: str, count: int, shape: MatShape) -> None:
    if count != math.prod(shape):
        raise ValueError(f"the entries of {name!r} number {count:,}, but its shape is {shape}")


def _values(name: str, parts: list[Element], order: str) -> np.ndarray:
    return _joined(name, *(_numbers(part, order) for part in parts))


def _joined(name: str, real: np.ndarray, imaginary: np.ndarray | None = None) -> np.ndarray:
    """A copy in this machine's byte order."""
    if imaginary is None:
        return real.astype(real.dtype.newbyteorder("="))
    _require_count(name, len(imaginary), real.shape)
    values = real.astype(complex)
    values.imag = imaginary
    return values


def _sparse(name: str, flags: int, shape: MatShape, parts: list[Element], order: str) -> Any:
    rows, starts = _integers(parts[0], order), _integers(parts[1], order)
    if len(shape) != 2 or len(starts) != shape[1] + 1 or starts[0] != 0 or (np.diff(starts) < 0).any():
        raise ValueError(f"the indices of {name!r} are damaged")
    count = starts[-1]  # there may be room for more
    if flags & _LOGICAL and len(parts[2][1]) in (count, len(rows)):  # MATLAB calls these bytes doubles
        values = np.frombuffer(parts[2][1], np.uint8) != 0
    else:
        values = _values(name, parts[2:], order)
    if count > min(len(rows), len(values)):
        raise ValueError(f"the indices of {name!r} are damaged")
    return _coo(name, values[:count], rows[:count], np.repeat(np.arange(shape[1]), np.diff(starts)), shape)


def _coo(name: str, values: np.ndarray, rows: np.ndarray, columns: np.ndarray, shape: MatShape) -> Any:
    from scipy.sparse import coo_array

    if any(((axis < 0) | (axis >= n)).any() for axis, n in zip((rows, columns), shape, strict=True)):
        raise ValueError(f"the indices of {name!r} are damaged")
    return coo_array((values, (rows, columns)), shape=shape)


def _codes(element: Element, order: str) -> np.ndarray:
    kind, data = element
    if kind == _UTF8:
        return np.frombuffer(bytes(data).decode(errors="replace").encode("utf-32-le"), "<u4")
    if kind in (_UTF16, _UTF32):
        return np.frombuffer(data, order + ("u2" if kind == _UTF16 else "u4"))
    return _integers(element, order)


def _rows(name: str, codes: np.ndarray, shape: MatShape) -> list[str]:
    """The rows of a char matrix."""
    if not len(codes):
        return []
    _require_count(name, len(codes), shape)
    rows = ("".join(map(chr, row)) for row in codes.reshape(-1, shape[-1], order="F").tolist())
    # MATLAB counts a character beyond U+FFFF as two, which this joins.
    return [row.encode("utf-16", "surrogatepass").decode("utf-16", "replace") for row in rows]


def _cell(data: memoryview, order: str) -> str:
    """The name in one cell."""
    while len(data):
        name, flags, shape = _heading(data, order)
        kind, first = _kind(flags), next(islice(_elements(data, order), 3, None), None)
        if first is None:
            break
        if kind == "char":
            return "".join(_rows(name, _codes(first, order), shape))
        if kind == "dense" and math.prod(shape) <= 1:
            return "".join(map(str, _numbers(first, order)))
        if kind != "cell" or math.prod(shape) != 1:
            raise ValueError("a cell holds something that is no name")
        data = first[1]
    return ""


def _of_version_4(data: memoryview) -> Iterator[tuple[str, MatVariable]]:
    # The digits of a variable's first number give its byte order, a zero, its type and its kind.
    order = "<" if 0 <= _unpacked("<i", data)[0] < 1000 else ">"
    while len(data):
        digits, rows, columns, imaginary, length = _unpacked(f"{order}5i", data)
        precision, form = divmod(digits - (1000 if order == ">" else 0), 10)
        if not 0 <= precision < len(_OLD_DTYPES) or form > 2 or min(rows, columns, length) < 0:
            raise ValueError("the heading of a variable is damaged")
        dtype, parts = np.dtype(order + _OLD_DTYPES[precision]), 2 if imaginary == 1 and form != 2 else 1
        start = 20 + length
        end = start + parts * rows * columns * dtype.itemsize
        if end > len(data):
            raise ValueError("it is cut short")
        name = bytes(data[20:start]).strip(b"\0").decode("latin-1")
        numbers = np.frombuffer(data[start:end], dtype).reshape(parts, rows * columns)
        yield name, _old_variable(name, form, numbers, (rows, columns))
        data = data[end:]


def _old_variable(name: str, form: int, numbers: np.ndarray, shape: MatShape) -> MatVariable:
    if form == 0:
        return MatVariable("dense", shape, lambda: _joined(name, *numbers).reshape(shape, order="F"))
    if form == 1:
        return MatVariable(
            "char", shape, lambda: [row.rstrip(" \0") for row in _rows(name, numbers[0].astype(int), shape)]
        )
    # A table of row, column and value, counted from 1. Its last line holds the shape.
    table = numbers[0].reshape(shape, order="F")
    with np.errstate(invalid="ignore"):
        places = table[:, :2].astype(np.int64)
        if shape[1] not in (3, 4) or not len(table) or (places != table[:, :2]).any() or places.min() < 0:
            raise ValueError(f"the indices of {name!r} are damaged")
    size, (i, j) = tuple(places[-1].tolist()), places[:-1].T - 1
    return MatVariable("sparse", size, lambda: _coo(name, _joined(name, *table[:-1, 2:].T), i, j, size))
