"""The files through which a command gets a problem and gives its answer."""

import csv
import io
import math
import zlib
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from graphlap.core.internal import AnyProblem
from graphlap.verify._gate import matfile
from graphlap.verify._gate.iterates import room_for, thinned
from graphlap.verify._gate.outcome import Call, Iterate, SolverFailure
from graphlap.verify._sorts.table import handler_of

_CLOCK_STEP = 0.02  # seconds, by which two readings of a coarse clock may disagree
_QUOTED = 30  # characters of a bad cell: enough to recognise it


def _variables(problem: AnyProblem, with_samples: bool) -> dict[str, Any]:
    """The problem's hand-over. What each graph has its own of is stacked, one matrix below the other."""
    handler = handler_of(problem)
    variables = handler.handed_over() | (handler.handed_samples() if with_samples else {})
    for name, value in variables.items():
        if not isinstance(value, str):
            # Doubles throughout: MATLAB and Octave round arithmetic that involves an integer type.
            M = np.asarray(value, float)
            variables[name] = M.reshape(-1, problem.n) if M.ndim == 3 else M
    return variables


class Exchange(ABC):
    """One case's files, in a folder of its own. The constructor writes the problem."""

    problem_name: str
    answer_name: str

    def __init__(self, problem: AnyProblem, folder: Path, with_samples: bool = True) -> None:
        self._shape, self._room = problem.shape, room_for(problem)
        self._is_sparse = problem.is_sparse
        self.problem, self.answer = folder / self.problem_name, folder / self.answer_name
        folder.mkdir(parents=True)
        files = self._write(_variables(problem, with_samples))
        self._checksums = {file: _checksum(file) for file in files}

    @abstractmethod
    def _write(self, variables: dict[str, Any]) -> list[Path]:
        """Write the problem, and return the paths of its files."""

    @abstractmethod
    def _parse(self, content: bytes) -> tuple[Any, float | None]:
        """The matrix, and the command's own time if it gave one that makes sense."""

    @abstractmethod
    def _extra(self, name: str) -> np.ndarray:
        """An optional variable of the answer. If it is missing or damaged, this may raise anything."""

    def iterates(self, traced: range, seconds: float = math.inf) -> tuple[Iterate, ...]:
        """Some of the command's iterates, if it wrote any that make sense. The answer stands without them."""
        if self._is_sparse:  # they are stacked in one dense array
            return ()
        try:
            found = self._extra("iterates")
            if found.shape[1] != self._shape[-1] or found.dtype.kind != "f":
                return ()
            # MATLAB's way to stack matrices is along a third dimension.
            matrices = (np.moveaxis(found, 2, 0) if found.ndim == 3 else found).reshape(-1, *self._shape)
        except Exception:
            return ()
        times: list[float | None] = [None] * len(matrices)
        with suppress(Exception):
            own = self._extra("iterate_seconds").ravel()
            # Ranks rest on these, so each step's own time or one in milliseconds must not pass for them.
            is_clock = (np.diff(own, prepend=0) >= 0).all() and 0 < own[-1] < seconds + _CLOCK_STEP
            times = own.tolist() if len(own) == len(times) and is_clock and own.dtype.kind == "f" else times
        kept = (Iterate(k + 1, times[k], M.copy()) for k, M in enumerate(matrices) if k + 1 in traced)
        return thinned(kept, self._room)

    def begun(self) -> bool:
        """Whether any of the answer has been written."""
        try:
            return self.answer.stat().st_size > 0
        except OSError:
            return False

    def is_whole(self, earlier: "Exchange | None") -> bool:
        """Whether the answer was written to its end. `earlier` shows how this command ends a finished one."""
        return self.read(0.0).failure is None

    def read(self, seconds: float) -> Call:
        """The answer, with the command's own time in place of `seconds` if there is one."""
        try:
            if any(_checksum(file) != before for file, before in self._checksums.items()):
                raise SolverFailure("changed input", "The command changed the problem's file.")
            matrix, own = self._parse(_content(self.answer))
        except SolverFailure as failure:
            return Call(None, seconds, failure)
        if len(self._shape) == 3 and matrix.shape == (math.prod(self._shape[:2]), self._shape[2]):
            matrix = matrix.reshape(self._shape)
        return Call(matrix, seconds if own is None else own)


class Mat(Exchange):
    problem_name, answer_name = "problem.mat", "answer.mat"

    def _write(self, variables: dict[str, Any]) -> list[Path]:
        matfile.write(self.problem, variables)
        return [self.problem]

    def _parse(self, content: bytes) -> tuple[Any, float | None]:
        try:
            found = matfile.variables(content, self._is_sparse)
            names = [name for name in found if name != "seconds"]
            names = [name for name in names if name not in ("iterates", "iterate_seconds")] or names
            name = names[0] if len(names) == 1 else "laplacian"
            if name not in found:
                raise SolverFailure("error", f"The answer has no variable 'laplacian', only {list(found)}.")
            matrix = found[name]()
        except SolverFailure:
            raise
        except Exception as error:  # a damaged file can raise many types
            advice = "The answer is not a matrix in a .mat file of version 5 to 7; save it with -v7."
            raise SolverFailure("error", f"{advice} ({error})") from None
        with suppress(Exception):  # the time is optional, and the answer stands without it
            return matrix, _duration(found["seconds"]())
        return matrix, None

    def _extra(self, name: str) -> np.ndarray:
        return matfile.variables(_content(self.answer))[name]()


class Csv(Exchange):
    problem_name, answer_name = "problem", "answer.csv"

    def _write(self, variables: dict[str, Any]) -> list[Path]:
        self.problem.mkdir()
        files = [self.problem / f"{name}.csv" for name in variables]
        for file, value in zip(files, variables.values(), strict=True):
            if isinstance(value, str):
                file.write_bytes(f"{value}\n".encode())
            else:
                write_csv(file, value)
        return files

    def _parse(self, content: bytes) -> tuple[Any, float | None]:
        matrix: Any = _csv_matrix(content)
        if self._is_sparse:
            matrix = _from_entries(matrix, self._shape[0])
        with suppress(SolverFailure):  # the time is optional, and the answer stands without it
            return matrix, _duration(self._extra("seconds"))
        return matrix, None

    def _extra(self, name: str) -> np.ndarray:
        return _csv_matrix(_content(self.answer.with_name(f"{name}.csv")))

    def is_whole(self, earlier: Exchange | None) -> bool:
        # A file that is cut after a row, or within its last number, still parses.
        call = self.read(0.0)
        if call.failure is not None:
            return False
        if not self._is_sparse and call.answer.ndim < 3 and len(call.answer) < math.prod(self._shape[:-1]):
            return False
        return _ends_its_line(self.answer) or earlier is None or not _ends_its_line(earlier.answer)


EXCHANGES: dict[str, type[Exchange]] = {"mat": Mat, "csv": Csv}


def write_csv(path: Path, matrix: Any) -> None:
    with path.open("wb") as file:  # as bytes, so that lines end alike on every system
        np.savetxt(file, np.atleast_2d(matrix), "%.17g", ",")  # 17 digits give the same double back


def _content(path: Path) -> bytes:
    try:
        if not path.is_file():  # reading a named pipe would never end
            raise SolverFailure("error", "The answer is not a file.")
        if path.stat().st_size > matfile.LARGEST:
            raise SolverFailure("error", f"The answer is far too large: {path.stat().st_size} bytes.")
        return path.read_bytes()
    except OSError as error:
        raise SolverFailure("error", f"The answer cannot be read: {error.strerror}.") from None


def _checksum(path: Path) -> int | None:
    with suppress(SolverFailure):
        return zlib.crc32(_content(path))
    return None


def _ends_its_line(path: Path) -> bool:
    with suppress(SolverFailure):
        return _content(path).endswith(b"\n")
    return False


def _csv_matrix(content: bytes) -> np.ndarray:
    try:
        lines = io.StringIO(content.decode("utf-8-sig"), newline="")
        rows = [[_number(cell) for cell in row] for row in csv.reader(lines) if "".join(row).strip()]
        if not rows:
            raise ValueError("it is empty")
        if len({len(row) for row in rows}) > 1:
            raise ValueError("its rows differ in length")
    except (ValueError, csv.Error) as error:
        advice = "The answer is not a CSV matrix: numbers and commas, without names of rows or columns."
        raise SolverFailure("error", f"{advice} ({error})") from None
    return np.array(rows)


def _from_entries(table: np.ndarray, n: int) -> Any:
    """The sparse matrix of a table with a line of row, column and value for each entry, counted from 1."""
    from scipy.sparse import csr_array

    fault = f"Its lines have {table.shape[1]} numbers."
    if table.shape[1] == 3:
        places = table[:, :2]
        is_bad = ~((places >= 1) & (places <= n) & (places % 1 == 0)).all(axis=1)
        if not is_bad.any():
            i, j = places.T.astype(np.int64) - 1
            is_bad = np.ones(len(i), bool)  # an entry that is listed twice would be added up
            is_bad[np.unique(i * n + j, return_index=True)[1]] = False
            if not is_bad.any():
                return csr_array((table[:, 2], (i, j)), (n, n))
        fault = "Entry {} is at ({:g}, {:g}).".format(is_bad.argmax() + 1, *places[is_bad.argmax()])
    raise SolverFailure(
        "error",
        "The answer to a sparse problem must list each entry once, in both triangles: a line with its "
        f"row and its column, from 1 to {n}, and its value. {fault}",
    )


def _number(cell: str) -> float:
    try:
        return math.nan if cell.strip() == "NA" else float(cell)  # as R writes a missing value
    except ValueError:
        raise ValueError(f"{cell[:_QUOTED]!r} is no number") from None


def _duration(value: Any) -> float | None:
    array = np.asarray(value)
    if array.size == 1 and array.dtype.kind in "fiu" and 0 <= array.item() < math.inf:
        return float(array.item())
    return None
