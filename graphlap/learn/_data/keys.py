"""Finding the columns or index levels that label the rows, and from them the subject of each row."""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from graphlap._support.arrays import Indices, is_frame
from graphlap._support.caller import option
from graphlap._support.names import NO_LABEL, names_subjects, names_time
from graphlap._support.times import readings
from graphlap.core import InputError
from graphlap.learn._options.options import Options

Keys = dict[Hashable, Any]  # a pandas Index for each column of labels, by its name

_LEAST_SUBJECTS = 8  # labels of any name that come in runs. Fewer are more likely sites or conditions.


def keys_of(X: Any, options: Options) -> Keys:
    """A file's columns of labels, or else the levels of a DataFrame's index; and any column of IDs."""
    if not is_frame(X):
        return {}
    import pandas as pd

    levels = {name or "": X.index.get_level_values(k) for k, name in enumerate(X.index.names)}
    if options.keys is not None and options.keys.shape[1]:
        levels = {name: pd.Index(cells) for name, cells in options.keys.items()}
    named = X.loc[:, [names_subjects(name) for name in X.columns]]
    return levels | {name: pd.Index(cells) for name, cells in named.items()}


def per_row(name: str, given: Any, X: Any, keys: Keys) -> tuple[Any, Any]:
    """An option's label for each row, and the table without the column that it may have named."""
    import pandas as pd

    if np.isscalar(given) and is_frame(X) and given in X.columns:
        return X[given], X.drop(columns=given)
    if np.isscalar(given):
        if given not in keys:
            raise InputError(
                f"{option(name)} must be a column of a pandas DataFrame, or a label for each row: {given!r}."
            )
        return keys[given], X
    if (shape := np.asarray(given, dtype=object).shape) != X.shape[:1]:
        raise InputError(
            f"{option(name)} needs a label for each of the {X.shape[0]:,} rows, not the shape {shape}."
        )
    is_labelled = isinstance(given, pd.Series) and is_frame(X) and set(given.index) == set(X.index)
    return given.loc[X.index] if is_labelled and X.index.is_unique else given, X


def people_in(labels: Any) -> Indices:
    """A number for each label, or −1 for a blank. Programs write one ID as 7, 7.0 and 007."""
    import pandas as pd

    codes, found = pd.Series(labels).factorize()
    names = [re.sub(r"^0*(\d+?)(?:\.0+)?$", r"\1", str(label).strip()) for label in found]
    merged = pd.Series([None if name in NO_LABEL else name for name in names], dtype=object).factorize()[0]
    return np.append(merged, -1)[codes]


def subjects_of(X: Any, options: Options) -> tuple[Indices | None, Any]:
    """The number of each row's subject, and the table without their column."""
    if options.subjects is None:
        return None, X
    given, X = per_row("subjects", options.subjects, X, keys_of(X, options))
    subjects = people_in(given)
    if lacking := np.count_nonzero(subjects < 0):
        raise InputError(
            f"{option('subjects')} has no label for {lacking:,} of the rows. Fill those in, or delete them."
        )
    return subjects, X


def on_repeats(keys: Keys, series: Sequence[Indices], options: Options) -> list[str]:
    """The note on an identifier that repeats within one of the `series` of rows."""
    harm = "the results look more certain than they are"
    harm = harm if options.deals_rows else "changes are taken from one subject's row to another's"
    instead = f" in place of {option('block')}" * bool(options.block)
    for name, cells in keys.items():
        codes = people_in(cells)
        people = codes.max() + 1
        own = [codes[rows][codes[rows] >= 0] for rows in series]
        distinct, total = sum(len(set(each)) for each in own), sum(map(len, own))
        runs = sum(np.count_nonzero(np.diff(each)) + 1 for each in own)
        in_runs = people >= _LEAST_SUBJECTS and runs == distinct <= total / 2
        looks_so = name != "" and in_runs and not names_time(name) and not readings(cells)
        # One subject to a series is a study of that subject, whose rows are all there is to deal out.
        if len(series) < distinct < total and (names_subjects(name) or looks_so):
            return [
                f"{name!r} repeats: {people:,} values label {total:,} rows. The rows of one subject are "
                f"not independent, so {harm}. "
                f"If it names the subjects, use {option('subjects', name)}{instead}."
            ]
    return []


def split_by(codes: Indices) -> list[Indices]:
    """The rows that have each code, in their own order."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
