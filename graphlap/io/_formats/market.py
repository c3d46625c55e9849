"""Matrix Market files. SciPy's reader is not used: it can crash, and ends a number at a stray character."""

import codecs
import json
import re
from io import BytesIO
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from graphlap.core import InputError
from graphlap.io._formats.entries import FLIPPED, LABELS, Entries, Shape, indices, require_shape, to_csr
from graphlap.io._formats.source import Source

_BANNER = re.compile(
    rb"\s*%%?matrixmarket\s+matrix\s+(coordinate|array)\s+(real|double|complex|(?:unsigned-)?integer|pattern)"
    rb"\s+(general|symmetric|skew-symmetric|hermitian)\b.*"
)
_NUMBER = re.compile(rb"(?i)[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][-+]?\d+)?|inf|infinity|nan)")
_MIRRORED = {"symmetric": lambda x: x, "skew-symmetric": lambda x: -x, "hermitian": lambda x: x.conj()}
_MOST_QUOTED = 40  # characters of a bad line: enough to recognise it


def read_market(source: Source) -> tuple[Any, list[str] | None]:
    """Return the matrix, and the names that its comments give."""
    file = BytesIO(_normalised(source.file.read()))
    banner = _BANNER.fullmatch(file.readline().strip().lower())
    if banner is None or banner.group(1, 2) == (b"array", b"pattern"):
        raise InputError("Its first line should be like '%%MatrixMarket matrix coordinate real general'.")
    layout, field, symmetry = (part.decode() for part in banner.groups())
    listing = layout == "coordinate"
    line, sizes, labels = _heading(file, 3 if listing else 2)
    shape = sizes[:2]
    require_shape((max(sizes),) if listing else shape)
    if symmetry != "general" and shape[0] != shape[1]:
        raise InputError(f"It is called {symmetry}, but is {shape[0]} by {shape[1]}.")
    width = 2 * listing + {"pattern": 0, "complex": 2}.get(field, 1)
    table = _table(file.read(), width, line, source.hints.decimal)
    count = sizes[2] if listing else _dense_count(shape, symmetry)
    if len(table) != count:
        fault = "ends before its last entry" if len(table) < count else "has too many entries"
        raise InputError(f"It {fault}: line {line} calls for {count:,}, and it has {len(table):,}.")
    values = _values(table, field)
    if not listing:
        return _dense(values, shape, symmetry), labels or None
    entries = values, indices(table[:, 0], "row", shape[0], 1), indices(table[:, 1], "column", shape[1], 1)
    matrix = to_csr(entries, shape, source.notes)
    if symmetry != "general":
        matrix = to_csr(_both_triangles(matrix, symmetry, source.notes), shape, source.notes)
    return matrix.astype(float) if field == "pattern" else matrix, labels or None


def _normalised(content: bytes) -> bytes:
    """Undo what an editor may have done to the encoding and the ends of lines."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16").encode()
    content = content.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    return content.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in content else content


def _heading(file: BytesIO, length: int) -> tuple[int, Shape, list[str]]:
    """Read up to the line of sizes. Return its line number, the sizes, and the names above it."""
    prefix, labels = f"%{LABELS} ".encode(), []
    for number, line in enumerate(map(bytes.strip, file), 2):
        if line.startswith(prefix + b'"'):
            labels.append(json.loads(line.removeprefix(prefix)))
        elif line and not line.startswith(b"%"):
            if len(line.split()) != length or not all(map(bytes.isdigit, line.split())):
                wanted = "rows, columns and entries" if length == 3 else "rows and columns"
                raise InputError(f"Line {number} should count the {wanted}, but is {_quoted(line)}.")
            return number, tuple(map(int, line.split())), labels
    raise InputError("It ends before the line that gives its size.")


def _quoted(text: bytes) -> str:
    return repr(text.decode(errors="replace")[:_MOST_QUOTED])


def _dense_count(shape: Shape, symmetry: str) -> int:
    """Return how many entries of a dense matrix the file should hold."""
    n = shape[0]
    return {"general": n * shape[1], "skew-symmetric": n * (n - 1) // 2}.get(symmetry, n * (n + 1) // 2)


def _table(body: bytes, width: int, above: int, decimal: str | None) -> np.ndarray:
    """Parse the entries into a row of `width` numbers each. `above` lines come before `body`."""
    if b"%" in body:
        body = re.sub(rb"(?m)(?:^|[ \t])%.*", b"", body)
    if decimal == "," and b"." not in body:
        body = body.replace(b",", b".")
    if not body or body.isspace():
        return np.empty((0, width))
    try:
        fortran = b"d" in body or b"D" in body
        text = body.translate(bytes.maketrans(b"dD", b"ee")) if fortran else body
        table = np.loadtxt(BytesIO(text), comments=None, ndmin=2, encoding="utf-8")
    except ValueError:
        _require_lines(body, width, above)
        raise
    if table.shape[1] != width:
        _require_lines(body, width, above)
        raise InputError("Its entries do not fit its first line.")
    return table


def _require_lines(body: bytes, width: int, above: int) -> None:
    """Raise an error that names the first bad line, if there is one."""
    for number, line in enumerate(BytesIO(body), above + 1):
        words = line.split()
        for word in words:
            if not _NUMBER.fullmatch(word):
                remedy = " Write a point for a decimal comma, and spaces between numbers." * (b"," in word)
                raise InputError(f"Line {number} has {_quoted(word)}, which is not a number.{remedy}")
        if words and len(words) != width:
            raise InputError(
                f"Line {number} is {_quoted(line.strip())}, but by the first line an entry "
                f"is {width} number{'s' * (width != 1)}."
            )


def _values(table: np.ndarray, field: str) -> np.ndarray:
    if field == "pattern":
        return np.ones(len(table), bool)
    if field == "complex":
        return np.ascontiguousarray(table[:, -2:]).view(complex).ravel()
    values = table[:, -1]
    # A fraction among the "integers" is kept, and so is what a double cannot count exactly.
    if field.endswith("integer") and (np.abs(values) < 2**53).all() and (values == values.round()).all():
        return values.astype(np.int64)
    return values


def _dense(values: np.ndarray, shape: Shape, symmetry: str) -> np.ndarray:
    if symmetry == "general":
        return np.ascontiguousarray(values.reshape(shape, order="F"))
    matrix = np.zeros(shape, values.dtype)
    upper = ~np.tri(shape[0], k=0 if symmetry == "skew-symmetric" else -1, dtype=bool)
    matrix[upper] = _MIRRORED[symmetry](values)
    matrix.T[upper] = values  # the lower triangle, column by column
    return matrix


def _both_triangles(matrix: Any, symmetry: str, notes: list[str]) -> Entries:
    """Return both triangles of a matrix whose file lists each pair in either, or in both alike."""
    given, mirrored = matrix.tocoo(), _MIRRORED[symmetry]
    values, i, j = given.data, given.row, given.col
    if symmetry == "skew-symmetric":
        values = values.astype(np.result_type(values.dtype, np.int8))
        if values[i == j].any():
            raise InputError("It is called skew-symmetric, but its diagonal is not zero.")
    lacking = i != j
    if (i < j).any() and (i > j).any():
        above = np.flatnonzero(i < j)
        below = np.flatnonzero(i > j)
        n = np.int64(matrix.shape[0])
        _, a, b = np.intersect1d(i[above] * n + j[above], j[below] * n + i[below], True, return_indices=True)
        a, b = above[a], below[b]
        differ = (values[a] != mirrored(values[b])) & ~(np.isnan(values[a]) & np.isnan(values[b]))
        if differ.any():
            x, y = a[differ][0], b[differ][0]
            raise InputError(
                f"It is called {symmetry}, but lists both triangles, with {values[x]} at "
                f"({i[x] + 1}, {j[x] + 1}) and {values[y]} at ({i[y] + 1}, {j[y] + 1}). "
                "List one triangle, or call it general."
            )
        if len(a):
            notes.append(f"It is called {symmetry} but lists both triangles, so each pair was counted once.")
        lacking[a] = lacking[b] = False
    return np.append(values, mirrored(values[lacking])), np.append(i, j[lacking]), np.append(j, i[lacking])


def write_market(values: Any, names: list[str] | None, sparse: bool, flipped: list[bool], path: Path) -> None:
    from scipy.io import mmwrite
    from scipy.sparse import coo_array

    lines = [f"{LABELS} {json.dumps(name)}" for name in names or ()]
    lines += [f"{FLIPPED} {json.dumps(name)}" for name in compress(names or range(len(flipped)), flipped)]
    symmetry = "general" if (values != values.T).sum() else "symmetric"
    with path.open("wb") as file:
        mmwrite(file, coo_array(values), comment="\n".join(lines), symmetry=symmetry)
