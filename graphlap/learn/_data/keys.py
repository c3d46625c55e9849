"""What the labels of the rows tell: whose each row is, and when it was taken (docs/several.md)."""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from graphlap._support.arrays import Indices, is_frame
from graphlap._support.caller import option
from graphlap._support.names import names_subjects
from graphlap._support.times import calendar_parts, is_shuffled, joined_dates, readings
from graphlap.core import InputError
from graphlap.learn._options.options import Options

Keys = dict[Hashable, Any]  # a pandas Index for each column of labels, by its name

_TIMED = re.compile(
    r"(?i)t$|(?:.*[\W_])?(?:date|datum|fecha|time|period|year|quarter|month|week|day|step)(?!.*birth)"
)
_COUNTED = re.compile(r"(?i)(?:t|time|period|year|quarter|month|week|day|step|wave)[\W_]*(\d+)")
_CLOCK = re.compile(r"\d\d?[:.]\d\d.*")
_DATED = re.compile(r".*(?:\b(?:19|20)\d\d\b|\d\d?([/.-])\d\d?\1\d\d).*")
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
                f"{option(name)} must be a column of a DataFrame, or a label for each row: {given!r}."
            )
        return keys[given], X
    if (shape := np.asarray(given, dtype=object).shape) != X.shape[:1]:
        raise InputError(
            f"{option(name)} needs a label for each of the {X.shape[0]:,} rows, not the shape {shape}."
        )
    is_labelled = isinstance(given, pd.Series) and is_frame(X) and set(given.index) == set(X.index)
    return given.loc[X.index] if is_labelled and X.index.is_unique else given, X


def subjects_of(X: Any, options: Options) -> tuple[Indices | None, Any]:
    """The number of each row's subject, and the table without their column."""
    if options.subjects is None:
        return None, X
    import pandas as pd

    given, X = per_row("subjects", options.subjects, X, keys_of(X, options))
    subjects = pd.Series(given).factorize()[0]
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
        codes, people = cells.factorize()
        own = [codes[rows][codes[rows] >= 0] for rows in series]
        distinct, total = sum(len(set(each)) for each in own), sum(map(len, own))
        runs = sum(np.count_nonzero(np.diff(each)) + 1 for each in own)
        in_runs = len(people) >= _LEAST_SUBJECTS and runs == distinct <= total / 2
        looks_so = name != "" and in_runs and not _TIMED.match(str(name)) and not readings(people)
        if distinct < total and (names_subjects(name) or looks_so):
            return [
                f"{name!r} repeats: {len(people):,} values label {total:,} rows. The rows of one subject are "
                f"not independent, so {harm}. "
                f"If it names the subjects, use {option('subjects', name)}{instead}."
            ]
    return []


def times_of(keys: Keys) -> Any:
    """The labels that say when each row was taken, or None if none seem to."""
    import pandas as pd

    timed = [cells for k, (name, cells) in enumerate(keys.items()) if not k or _TIMED.match(str(name))]
    timed = [cells for cells in timed if cells.nunique() > 1] or timed
    if calendar_parts(keys) and (joined := joined_dates(keys)):
        timed.append(pd.Index(joined))
    if not (dated := [cells for cells in timed if readings(cells)]):
        return next((cells for cells in timed if _counts(cells) is not None or _look_dated(cells)), None)
    # A year beside a date says less than that date.
    dates = next((cells for cells in dated if not are_years(cells)), dated[0])
    for clock in (cells for cells in timed if cells.inferred_type == "string" and cells is not dates):
        if clock.str.fullmatch(_CLOCK).all() and readings(both := dates.astype(str) + " " + clock):
            return both
    return dates


def are_years(labels: Any) -> bool:
    return all(re.fullmatch(r"\d{4}", str(label)) for label in labels.unique())


def _counts(labels: Any) -> Any:
    """The labels as numbers, if they count time, as "week 3" does or the numbers under such a heading."""
    import pandas as pd

    if labels.inferred_type == "string" and _COUNTED.fullmatch(labels[0]):
        labels = labels.str.extract(_COUNTED, expand=False)
    elif not _TIMED.match(str(labels.name)):
        return None
    counts = pd.to_numeric(labels.astype(str), errors="coerce")
    return None if counts.hasnans else counts


def _look_dated(labels: Any) -> bool:
    return labels.inferred_type == "string" and bool(labels.str.fullmatch(_DATED).all())


def why_out_of_order(times: Any, series: Sequence[Indices]) -> tuple[str, bool] | None:
    """The reason to doubt that each of the `series` of rows runs in time, and whether it is certain."""
    if times is None:
        return None
    if found := readings(times):
        is_wrong = any(is_shuffled([each[rows] for each in found]) for rows in series)
        return ("The rows are not in the order of their dates", True) if is_wrong else None
    if (counts := _counts(times)) is None:
        return f"Labels such as {times[0]!r} cannot be read as dates, and the rows may be out of order", False
    # Numbers that repeat may go round, as the days of a week do.
    is_wrong = any(counts[rows].is_unique and is_shuffled([counts[rows]]) for rows in series)
    return (f"The rows are not in the order of their times, such as {times[0]}", False) if is_wrong else None


def split_by(codes: Indices) -> list[Indices]:
    """The rows that have each code, in their own order."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
