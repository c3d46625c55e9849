"""`graphlap difference`: a permutation test of whether two groups have the same graph."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import graphlap as gl
from graphlap._support.jobs import cluster
from graphlap._support.names import Finder, names_subjects
from graphlap.cli import _console, _fitting, _several
from graphlap.cli._command import SOLVER
from graphlap.cli._flags import DifferenceFlags, given_in
from graphlap.cli._input import Data, Input, ReadingFlags, checked, files_in, read_data
from graphlap.cli._outputs import Files, Outputs, file_option
from graphlap.learn.internal import PERMUTATIONS, Options, fit_difference

if TYPE_CHECKING:
    from graphlap.io import Table


def difference(
    data: Data,
    flags: DifferenceFlags,
    hints: ReadingFlags,
    other: Annotated[
        Path | None, Argument(metavar="OTHER", help="The second group's table, without --by.")
    ] = None,
    out: Annotated[Files, file_option("Write each edge's weights and p-value: .csv or .tsv.", None)] = None,
    plot: Annotated[Files, file_option("Draw the differences: .png, .pdf, .svg or .jpg.", None)] = None,
    names: Annotated[
        bool | None, Option("--names/--no-names", help="Name the vertices in --plot. By default, up to 60.")
    ] = None,
    as_json: _console.Json = False,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Work on this Dask cluster.", rich_help_panel=SOLVER)
    ] = None,
) -> None:
    """Test whether two groups of samples have the same graph.

    \b
    The exit status does not depend on the p-value. Compare two tables:
      graphlap difference before.csv after.csv --plot difference.png
    Or the two groups that a column tells apart:
      graphlap difference data.csv --by sex --alpha auto --out edges.csv
    If each person has several rows, deal out whole people:
      graphlap difference diary.csv --by arm --subjects id
    """
    given = {"permutations": PERMUTATIONS} | given_in(flags)
    if (other is None) != ("by" in given):
        raise gl.InputError("Give either two tables, or one table and --by with a column of two values.")
    if other == data:
        raise gl.InputError(f"Both tables are {data}. To compare its groups, give it once, with --by.")
    _fitting.require_consistent(given, scheduler=scheduler)
    options = checked(data, given)
    outputs = Outputs(out=out, plot_difference=plot, names=names)
    outputs.check(given, [data, other or data, *files_in(given)])
    read = Input.read(data, hints, given)
    rows: Any = read.table.data
    if other:
        second = read_data(other, hints, options)
        both = _like(read.table, second), _like(second, read.table)
        titles = (data.stem, other.stem) if data.stem != other.stem else (str(data), str(other))
        tables = dict(zip(titles, both, strict=True))
        notes = tuple(f"{title}: {note}" for title, table in tables.items() for note in table.notes)
        rows = {title: table.data for title, table in tables.items()}
        read = replace(read, table=replace(both[0], notes=notes), options=_of_both(read.options, *both))
    writers = outputs.prepare(read, hints.encoding)
    with cluster(scheduler), _fitting.advising(given):
        test, statement = fit_difference(rows, read.options, _fitting.Bars())
    _several.finish(test, statement, read, writers(test), as_json)


def _like(table: "Table", other: "Table") -> "Table":
    """The table with those columns as labels that the `other` has as such, since its order showed that."""
    import pandas as pd

    moved = table.data.columns.intersection(pd.DataFrame(other.keys).columns)
    keys = pd.concat([table.keys, table.data[moved].reset_index(drop=True)], axis=1)
    return replace(table, data=table.data.drop(columns=moved), keys=keys)


def _of_both(options: Options, first: "Table", second: "Table") -> Options:
    """The options, with the labels of both tables' rows. Columns of labels match as other names do."""
    import pandas as pd

    ours, theirs = (pd.DataFrame(table.keys) for table in (first, second))
    find = Finder(ours.columns)
    theirs = theirs.rename(columns=lambda name: name if (j := find(name)) is None else ours.columns[j])
    ids = [[*filter(names_subjects, keys.columns)] for keys in (theirs, ours)]
    if len(ids[0]) == len(ids[1]) == 1:  # they are the same, whatever each is called
        theirs = theirs.rename(columns=dict(zip(*ids, strict=True)))
    keys, subjects = pd.concat([ours, theirs], ignore_index=True), None
    if first.subjects is not None and second.subjects is not None:
        subjects = [*first.subjects, *second.subjects]
    return replace(options, keys=keys, subjects=subjects)
