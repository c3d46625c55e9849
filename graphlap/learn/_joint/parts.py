"""Dividing a table's rows into windows or groups."""

from collections.abc import Hashable, Mapping
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arguments import whole
from graphlap._support.arrays import Indices, is_frame
from graphlap._support.caller import option, warn
from graphlap._support.times import is_shuffled, time_orders
from graphlap._support.words import counted, listed
from graphlap.core import DataWarning, InputError
from graphlap.core.internal import item_axes, two_dimensional
from graphlap.learn._options.options import Options


class Parts(NamedTuple):
    """The rows of each graph, counted after any transform."""

    names: tuple[Hashable, ...]
    rows: list[Indices]
    are_windows: bool

    def title(self, t: int) -> str:
        return f"{'window' if self.are_windows else 'group'} {self.names[t]!r}"


def divided(X: Any, options: Options) -> tuple[Any, Parts]:
    """One table with all the rows, and its parts. `X` is a table, or a list or mapping of them."""
    import pandas as pd

    by, windows = options.by, options.windows
    are_tables = isinstance(X, Mapping) or item_axes(X) == 2
    if are_tables + (by is not None) + (windows is not None) != 1:
        raise InputError(f"Give exactly one of {option('windows')}, {option('by')} and a list of tables.")
    if are_tables:
        X, by = _stacked(X if isinstance(X, Mapping) else dict(enumerate(X)))
    X = two_dimensional("The data", X)
    if np.isscalar(by):
        if not (is_frame(X) and by in X.columns):
            raise InputError(
                f"{option('by')} must be a column of a DataFrame, or a label for each row: {by!r}."
            )
        X, by = X.drop(columns=by), X[by]
    k, first = X.shape[0], int(options.takes_changes)
    if windows is not None and np.isscalar(windows):
        names, rows = _windows(X, windows, first)
    else:
        given = windows if by is None else by
        if np.shape(given) != (k,):
            name = option("windows" if by is None else "by")
            raise InputError(
                f"{name} needs a label for each of the {k:,} rows, not the shape {np.shape(given)}."
            )
        if (
            isinstance(given, pd.Series)
            and is_frame(X)
            and set(given.index) == set(X.index)
            and X.index.is_unique
        ):
            given = given.loc[X.index]
        part, found = pd.Series(given).factorize()
        # Windows come in the order of their rows. If they are mixed up, only numbers or times can tell it.
        is_mixed = (np.diff(part[part >= 0]) < 0).any() and found.inferred_type != "string"
        if by is not None or is_mixed:
            part, found = pd.Series(given).factorize(sort=True)
        if options.paired and is_frame(X):
            X = _in_pairs(X, np.flatnonzero(part == 0), np.flatnonzero(part == 1))
        if lost := np.count_nonzero(part < 0):
            warn(f"Dropped {lost:,} of {k:,} rows, which belong to no group.", DataWarning)
        if by is not None and (lost or first):  # a group's changes are those between its own rows
            order = np.argsort(part, kind="stable")[lost:]
            X, part = X.iloc[order] if is_frame(X) else X[order], part[order]
        if first:  # a change from one group's row to another's belongs to neither
            part = np.where((part[1:] == part[:-1]) | (by is None), part[1:], -1)
        names, rows = tuple(found.tolist()), [np.flatnonzero(part == t) for t in range(len(found))]
    if len(names) < 2:
        raise InputError(f"There is only one part, {listed(names)}, and at least two are needed.")
    return X, Parts(names, rows, by is None)


def _in_pairs(X: Any, first: Indices, second: Indices) -> Any:
    """The table with its `second` rows in the order of the `first`, if their labels tell who is who."""
    ours, theirs, order = X.index[first], X.index[second], np.arange(len(X))
    if not (len(ours) == len(theirs) and ours.is_unique and theirs.is_unique and ours.isin(theirs).any()):
        return X
    if odd := set(ours) ^ set(theirs):
        raise InputError(
            f"{option('paired')} matches the groups' rows by their labels. "
            f"These have no partner: {listed(sorted(odd, key=str))}. Correct them, or leave them out."
        )
    order[second] = second[theirs.get_indexer(ours)]
    return X.iloc[order]


def _stacked(tables: Mapping[Hashable, Any]) -> tuple[Any, Any]:
    import pandas as pd

    given = {name: two_dimensional(f"The table {name!r}", table) for name, table in tables.items()}
    if not given:
        raise InputError("There is no table.")
    first, are_frames = next(iter(given.values())), all(map(is_frame, given.values()))
    if not are_frames and len({tuple(table.columns) for table in given.values() if is_frame(table)}) > 1:
        raise InputError("Beside an array, columns are matched by position, and the DataFrames' differ.")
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


def _windows(X: Any, windows: Any, first: int) -> tuple[tuple[Hashable, ...], list[Indices]]:
    """Runs of rows of about one length, or the periods of the index. The rows count from `first`."""
    import pandas as pd

    k, index = X.shape[0] - first, X.index[first:] if is_frame(X) else None
    dates = None if index is None else _dates(index)
    if isinstance(windows, Integral):
        if whole(option("windows"), windows, 2) > k // 2:
            raise InputError(
                f"{counted(k, 'sample')} cannot fill {windows} windows, which need at least 2 each."
            )
        if dates is not None and is_shuffled(time_orders(X.index)):
            raise InputError(
                "The rows are not in the order of their dates, so they make no windows. Sort them."
            )
        order = np.arange(k)[:: -1 if dates is not None and dates[0] > dates[-1] else 1]
        rows = np.array_split(order, int(windows))
    elif dates is None:
        raise InputError(
            f"{option('windows', windows)} needs rows that are labelled by dates, such as 2025-01-31, "
            "every one of them. Give a number of windows instead."
        )
    else:
        try:
            periods = pd.Series(range(k), dates).sort_index(kind="stable").groupby(pd.Grouper(freq=windows))
            rows = [part.to_numpy() for _, part in periods if len(part)]
        except (ValueError, TypeError, ZeroDivisionError, IndexError) as error:  # as for "0D" and "-1ME"
            raise InputError(
                f"{option('windows')} takes a count, or a pandas period such as 'QE'. {error}"
            ) from None
    if dates is None:
        return tuple(range(len(rows))), rows
    names = dates[[part[0] for part in rows]].astype(str)
    return tuple(names if names.is_unique else range(len(rows))), rows


def _dates(index: Any) -> Any:
    """The index as times, if it is those or spells them with the year first. Any other order is a guess."""
    import pandas as pd

    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if index.dtype.kind in "iufb":
        return None
    if index.inferred_type == "string":  # periods go by the local clock, whose offset changes in summer
        index = index.str.replace(r"(:[\d.]+)[+-]\d\d:?\d\d$", r"\1", regex=True)
    try:
        dates = pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601"))
    except (ValueError, TypeError):
        return None
    return None if dates.hasnans else dates
