"""Dividing a table's rows into windows or groups."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arrays import Indices, column_names, is_frame
from graphlap._support.caller import advice, option
from graphlap._support.names import names_subjects
from graphlap._support.words import counted, listed
from graphlap.core import InputError
from graphlap.core.internal import item_axes, two_dimensional
from graphlap.learn._data.keys import Keys, keys_of, per_row, subjects_of
from graphlap.learn._data.order import times_of
from graphlap.learn._joint.pairing import partners
from graphlap.learn._joint.windows import names_and_spans, periods, runs
from graphlap.learn._options.options import Options


class Parts(NamedTuple):
    """The rows of each graph: at first those of the table, and once that is prepared, its samples."""

    names: tuple[Hashable, ...]
    rows: list[Indices]
    are_windows: bool
    notes: tuple[str, ...] = ()
    spans: tuple[str, ...] = ()  # the first and the last date of each window, if the rows have dates
    pairs: Indices | None = None  # for a paired test, a number for each row that partners share
    paired_by: str | None = None

    def title(self, t: int) -> str:
        return f"{'window' if self.are_windows else 'group'} {self.names[t]!r}"


def divided(X: Any, options: Options) -> tuple[Any, Parts, Options]:
    """One table with all the rows, its parts, and its options. `X` may be a list or mapping of tables."""
    by, windows, subjects = options.by, options.windows, options.subjects
    are_tables = isinstance(X, Mapping) or item_axes(X) == 2
    if are_tables + (by is not None) + (windows is not None) != 1:
        raise InputError(f"Give exactly one of {option('windows')}, {option('by')} and a list of tables.")
    if are_tables:
        for table in X.values() if options.paired and isinstance(X, Mapping) else ():
            if not is_frame(table) and any(map(names_subjects, column_names(table) or ())):
                raise InputError("To pair the rows by a column of IDs, convert the tables to pandas.")
        X, by = _stacked(X if isinstance(X, Mapping) else dict(enumerate(X)))
        if item_axes(subjects) == 1:  # a list for each table
            subjects = [subject for own in subjects for subject in own]
    X = two_dimensional("The data", X)
    keys = keys_of(X, options)
    if np.isscalar(windows):
        parts = _in_time(windows, X.shape[0], keys, options)
    else:
        given, X = per_row("windows" if by is None else "by", windows if by is None else by, X, keys)
        parts = _by_labels(given, are_windows=by is None)
    subjects, X = subjects_of(X, replace(options, subjects=subjects))
    if len(parts.names) < 2:
        raise InputError(f"There is only one part, {listed(parts.names)}, and at least two are needed.")
    if options.permutations:
        _require_two(parts)
    if options.paired:
        pairs, paired_by, name = partners(keys, subjects, parts.rows, X.shape[0])
        X = X.drop(columns=name) if name is not None and name in X.columns else X  # an ID is no vertex
        parts = parts._replace(pairs=pairs, paired_by=paired_by)
        if not options.block and any(len(set(pairs[rows])) < len(rows) for rows in parts.rows):
            subjects = pairs
    return X, parts, replace(options, by=by, subjects=subjects, sparse=False)


def _in_time(windows: Any, k: int, keys: Keys, options: Options) -> Parts:
    """Split the rows into windows of time, given their number or a period such as "QE"."""
    first = int(options.takes_changes)  # the first row that gives a sample
    times = times_of(keys) if keys and k > first else None
    times, notes = None if times is None else times[first:], list[str]()
    if isinstance(windows, Integral):
        is_panel = options.subjects is not None or any(map(names_subjects, keys))
        rows, notes = runs(windows, k - first, times, is_panel)
    else:
        rows = periods(windows, times)
        if lost := k - first - sum(map(len, rows)):
            notes.append(f"Dropped {lost:,} of {k:,} rows, which have no date.")
    names, spans = names_and_spans(rows, times)
    return Parts(names, [first + own for own in rows], True, tuple(notes), spans)


def _by_labels(given: Any, are_windows: bool) -> Parts:
    import pandas as pd

    part, found = pd.Series(given).factorize()
    # Windows come in the order of their rows. If they are mixed up, only numbers or times can tell it.
    is_mixed = (np.diff(part[part >= 0]) < 0).any() and found.inferred_type != "string"
    if not are_windows or is_mixed:
        part, found = pd.Series(given).factorize(sort=True)
    names, notes = tuple(found.tolist()), []
    if lost := np.count_nonzero(part < 0):
        notes.append(f"Dropped {lost:,} of {len(part):,} rows, which belong to no group.")
    if alike := _spelled_alike(names):
        notes.append(alike)
    return Parts(names, [np.flatnonzero(part == t) for t in range(len(names))], are_windows, tuple(notes))


def _spelled_alike(names: tuple[Hashable, ...]) -> str:
    loose = {
        name: "".join(name.casefold().replace("_", " ").split()) for name in names if isinstance(name, str)
    }
    counts = Counter(loose.values())
    alike = sorted((name for name in loose if counts[loose[name]] > 1), key=loose.__getitem__)
    remedy = "If they are the same, spell them alike."
    return f"The groups {listed(alike)} differ only in case or spacing. {remedy}" if alike else ""


def _require_two(parts: Parts) -> None:
    if len(parts.names) != 2:
        remedy = advice("Keep the rows of two.", command="Leave out each of the others with --na NAME.")
        raise InputError(
            f"The test compares two groups, and there are {len(parts.names)}: {listed(parts.names)}. "
            f"{_spelled_alike(parts.names) or remedy}"
        )


def _stacked(tables: Mapping[Hashable, Any]) -> tuple[Any, Any]:
    import pandas as pd

    given = {name: two_dimensional(f"The table {name!r}", table) for name, table in tables.items()}
    if not given:
        raise InputError("There is no table.")
    first, are_frames = next(iter(given.values())), all(map(is_frame, given.values()))
    if not are_frames and len({tuple(names) for names in map(column_names, tables.values()) if names}) > 1:
        raise InputError(
            "Unless all are pandas DataFrames, columns are matched by position, and their names differ."
        )
    for name, table in given.items():
        if odd := are_frames and set(table.columns) ^ set(first.columns):
            raise InputError(
                f"The table {name!r} and the first do not share the columns {listed(sorted(odd, key=str))}."
            )
        if table.shape[1] != first.shape[1]:
            raise InputError(
                f"The table {name!r} has {counted(table.shape[1], 'column')}, and the first {first.shape[1]}."
            )
    codes = np.repeat(range(len(given)), [len(table) for table in given.values()])
    X = pd.concat(given.values()) if are_frames else np.vstack(list(given.values()))
    return X, pd.Categorical.from_codes(codes, pd.Index(list(given), tupleize_cols=False))
