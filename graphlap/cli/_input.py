"""Reading DATA, and the files that the flags name, into the input and the options of a fit."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from typer import Argument, Option

import graphlap as gl
from graphlap._support.caller import warn_unused
from graphlap.cli._command import CHOOSING_DATA, READING
from graphlap.cli._console import progress, say
from graphlap.cli._flags import flip_in
from graphlap.core.internal import AnyProblem
from graphlap.learn.internal import SPARSE_FROM, Options, Prepared, require_compatible, state

if TYPE_CHECKING:
    from graphlap.io import Table

Data = Annotated[
    Path,
    Argument(
        metavar="DATA",
        help="A table with a row for each sample and a column for each vertex; - for standard input.",
    ),
]


def _hint(help: str, *names: str, metavar: str | None = None, section: str = READING) -> Any:
    return Option(*names, metavar=metavar, help=help, rich_help_panel=section)


_choice = partial(_hint, section=CHOOSING_DATA)


@dataclass(frozen=True)
class ReadingFlags:
    """How to read DATA. A command that has a parameter of this type gets every field as an option."""

    transpose: Annotated[bool, _choice("The vertices are the rows.", "--transpose")] = False
    columns: Annotated[
        list[str] | None, _choice("Use only these vertices, in this order.", metavar="A,B")
    ] = None
    exclude: Annotated[list[str] | None, _choice("Leave these columns out.", metavar="A,B")] = None
    header: Annotated[bool | None, _hint("Whether the first row holds names.", "--header/--no-header")] = None
    row_labels: Annotated[
        bool | None, _hint("Whether the first column holds labels.", "--row-labels/--no-row-labels")
    ] = None
    skip: Annotated[int, _hint("Ignore the first N lines.", metavar="N")] = 0
    delimiter: Annotated[str | None, _hint("What separates cells; also tab or space.", metavar="CHAR")] = None
    decimal: Annotated[str | None, _hint("The decimal mark.", metavar=".|,")] = None
    na: Annotated[list[str] | None, _hint("Another mark of a missing value.", metavar="WORD")] = None
    encoding: Annotated[str | None, _hint("The encoding of text that is not Unicode.", metavar="NAME")] = None
    sheet: Annotated[
        str | None, _hint("The sheet of an .xlsx, or the array of an .npz, .mat or .nc.", metavar="NAME")
    ] = None
    group: Annotated[
        str | None, _hint("Use only this group of a header of several rows.", metavar="NAME")
    ] = None
    long: Annotated[
        str | None,
        _hint("DATA has a row for each sample and vertex, in these columns.", metavar="ROW,VERTEX,VALUE"),
    ] = None
    where: Annotated[
        list[str] | None,
        _choice("Use only these rows, such as one series of several.", metavar="COLUMN=VALUE"),
    ] = None
    keep: Annotated[
        list[str] | None,
        _choice("Keep columns that look like identifiers, times or counters.", metavar="A,B"),
    ] = None
    drop_constant: Annotated[
        bool, _choice("Leave out every constant or nearly empty column.", "--drop-constant")
    ] = False
    channel: Annotated[
        int | None, _hint("Of an array with three axes, this index on the last, from 0.", metavar="N")
    ] = None


def files_in(given: Mapping[str, Any]) -> list[Path]:
    """The files that the flags name, which no output may overwrite."""
    return [value for value in given.values() if isinstance(value, Path)]


def checked(data: Path, given: Mapping[str, Any]) -> Options:
    """The options as far as they are known before any file is read, so that a slip costs no reading."""
    from graphlap.io.internal import is_image  # loads pandas

    points = bool(given.get("points")) or is_image(data)
    require_compatible(
        {f"--{name}" for name in ("covariance", "samples") if name in given}
        | ({"--points"} if points else set())
    )
    early: dict[str, Any] = {"sparse": "auto", **given, "points": points, "positions": None}
    early["flip"] = flip_in(given.get("flip", []), ())
    options = Options(**early)
    if in_parts(given):
        options.require_fit_for_parts()
    return options


def in_parts(given: Mapping[str, Any]) -> bool:
    """Whether the flags ask for more than one graph."""
    return bool({"by", "windows", "permutations"} & {*given})


@dataclass(frozen=True)
class Input:
    """A table, and the options with their files read."""

    table: "Table"
    options: Options
    places: Any  # where to draw the vertices, if that is known

    @classmethod
    def read(cls, data: Path, hints: ReadingFlags, given: Mapping[str, Any]) -> "Input":
        options, encoding = checked(data, given), hints.encoding
        table = read_data(data, hints, options)
        places = (
            gl.io.read_positions(given["positions"], table, encoding=encoding)
            if "positions" in given
            else None
        )
        read: dict[str, Any] = {name: getattr(table, name) for name in ("by", "subjects", "keys")}
        read["flip"] = flip_in(given.get("flip", []), table.labels)
        if options.mask is not None:
            read["mask"] = gl.io.read_mask(options.mask, table, sparse=True, encoding=encoding)
        elif options.lattice or table.lattice:
            read["lattice"] = options.lattice or table.lattice
        elif options.neighbours:
            read["positions"] = places
        if options.prior is not None:
            from graphlap.io.internal import read_weights

            read["prior"] = read_weights(options.prior, table, encoding=encoding, decimal=hints.decimal)
        if isinstance(options.alpha, Path):
            large = len(table.labels) >= SPARSE_FROM and options.sparse is not False
            read_alpha: Any = (
                partial(gl.io.read_sparse, vertices=table.labels) if large else gl.io.read_matrix
            )
            read["alpha"] = read_alpha(options.alpha, encoding=encoding)
        if isinstance(options.alpha_negative, Path):
            read["alpha_negative"] = gl.io.read_matrix(options.alpha_negative, encoding=encoding)
        places = _own_places(table, options.lattice or table.lattice) if places is None else places
        return cls(table, replace(options, **read), places)

    @cached_property
    def source(self) -> Any:
        """What the fit starts from: S itself, or the prepared samples."""
        if self.options.covariance:
            return self.table.data
        with progress("Finding the allowed pairs"):
            prepared = Prepared.of(self.table.data, self.options)
        if prepared.sparse and self.options.sparse == "auto" and not self.options.model:
            pairs = "every pair" if prepared.mask is None else f"{prepared.mask.nnz // 2:,} pairs"
            say(f"Going sparse: {len(self.table.labels):,} vertices, {pairs} allowed, and no n-by-n array.")
        return prepared

    @property
    def sparse(self) -> bool:
        return not self.options.covariance and self.source.sparse

    @contextmanager
    def advising(self) -> Iterator[None]:
        """If an image leaves the enclosed problem without an optimum, say what usually helps."""
        try:
            yield
        except gl.UnboundedError as error:
            if not self.table.lattice:
                raise
            remedy = "These are pixels, which are often equal: try --kind cgl --alpha 1."
            raise gl.UnboundedError(f"{error} {remedy}", error.columns) from None

    def stated(self) -> tuple[AnyProblem, tuple[str, ...]]:
        """The problem at the given alpha, and the notes of the checks on the data."""
        if self.options.chooses_alpha:
            raise gl.InputError("--alpha must be a number, such as 0.1, or a matrix file, not 'auto'.")
        with self.advising():
            statement = state(self.source, self.options)
            return statement.problem(self.options.alpha), statement.notes


def read_data(data: Path, hints: ReadingFlags, options: Options) -> "Table":
    if not options.covariance:
        read: Any = gl.io.read_points if options.points else gl.io.read_table
        return read(data, **vars(hints), by=options.by, subjects=options.subjects)
    if hints.transpose:
        warn_unused("transpose", "S is symmetric")
    return gl.io.read_covariance(
        data, **{name: hint for name, hint in vars(hints).items() if name != "transpose"}
    )


def _own_places(table: "Table", lattice: tuple[int, ...] | None) -> Any:
    """A flat lattice is drawn as an image is shown, and points in a plane where they are."""
    if lattice and len(lattice) == 2:
        row, column = np.indices(lattice).reshape(2, -1)
        return np.column_stack([column, -row])
    return table.data if table.points and table.data.shape[1] == 2 else None
