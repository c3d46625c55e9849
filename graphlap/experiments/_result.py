"""What an experiment gives back, and the summaries of its trials."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd
from matplotlib.figure import Figure

from graphlap._support.display import text_line, text_table
from graphlap._support.words import counted

COUNTS = ["trials", "failed_trials", "solves", "failed_solves"]
_MOST_ROWS = 48  # rows that fit on a screen; a longer table is cut short in print
_ROWS_IF_CUT = 12
_MOST_REASONS = 3  # printed for one method; the table of failures has the rest
_HIDDEN = ["reasons", "reused", "matrix"]


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The outcome of one experiment. Printing it shows the table, the failures and the notes.

    Attributes
    ----------
    name, title : str
        The experiment, and what it shows.
    table : DataFrame
        The means over the trials that gave an estimate.
    figure : matplotlib.figure.Figure
        The picture. No window is opened.
    failures : DataFrame
        A row for each method and setting with a failed solve, and the commonest reason. A trial has
        failed if every solve on its grid did.
    details : mapping of str to DataFrame
        More tables by name, such as ``"trials"``, which has a row for each trial.
    notes : tuple of str
        What a reader should know, in sentences.
    unanswered : tuple of str
        The methods that gave no estimate in any trial.

    Examples
    --------
    >>> result = gl.experiments.reproduce("fig4", n=4, trials=2)
    >>> len(result.table), len(result.details["trials"]), result.unanswered
    (3, 6, ())
    """

    name: str
    title: str
    table: pd.DataFrame
    figure: Figure
    failures: pd.DataFrame
    details: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    unanswered: tuple[str, ...] = ()

    def __repr__(self) -> str:
        shown = self.table.drop(columns=["trials", "solves"], errors="ignore")
        shown = shown.head(_ROWS_IF_CUT) if len(shown) > _MOST_ROWS else shown
        rows = [list(shown.columns), *(list(map(_cell, row)) for row in shown.itertuples(index=False))]
        lines = [text_line(f"{self.name}: {self.title}"), text_table(rows)]
        if len(shown) < len(self.table):
            lines.append(f"  and {len(self.table) - len(shown)} more rows")
        sentences = [*failure_lines(self.failures, reasons=True), *self.notes]
        return "\n".join([*lines, *map(text_line, sentences)])


def _cell(value: object) -> str:
    return "-" if pd.isna(value) else f"{value:.4g}" if isinstance(value, float) else str(value)


def summary(rows: pd.DataFrame, by: Sequence[str], values: Sequence[str]) -> pd.DataFrame:
    """For each group, the mean and standard error of `values`, and the `COUNTS`."""
    rows = _with_counts(rows).reindex(columns=[*by, *values, *COUNTS])  # a column is absent if all failed
    groups = rows.groupby(list(by), sort=False)
    columns: dict[str, pd.Series] = {}
    for value in values:
        columns |= {value: groups[value].mean(), f"{value}_se": groups[value].sem()}
    return pd.DataFrame(columns).join(groups[COUNTS].sum()).reset_index()


def failures(rows: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    groups = _with_counts(rows).groupby(list(by), sort=False)
    table = groups[COUNTS].sum().assign(reason=groups["reasons"].agg(_commonest)).reset_index()
    return table[table["failed_solves"] > 0].reset_index(drop=True)


def unanswered(rows: pd.DataFrame) -> tuple[str, ...]:
    never = _with_counts(rows).groupby("method", sort=False)["failed_trials"].all()
    return tuple(never.index[never])


def failure_lines(failed: pd.DataFrame, reasons: bool = False) -> list[str]:
    """A sentence for each method that failed anywhere."""
    lines = []
    for method, rows in failed.groupby("method", sort=False):
        solves, trials = rows["failed_solves"].sum(), rows["failed_trials"].sum()
        line = f"Failures of {method}: {counted(solves, 'solve')}, "
        line += f"leaving {counted(trials, 'trial')} without an estimate."
        lines.append(" ".join([line, *rows["reason"].unique()[:_MOST_REASONS]]) if reasons else line)
    return lines or ["No solve failed."]


def per_trial(rows: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The trials for `Result.details`: `rows` without its hidden columns, and with one reason each."""
    measured = list(rows.columns[rows.columns.get_loc("solves") + 1 :].difference(_HIDDEN, sort=False))
    table = _with_counts(rows)[[*by, "trial", *measured, "solves", "failed_solves"]]
    return table.assign(reason=[_commonest([reasons]) for reasons in rows["reasons"]])


def _with_counts(rows: pd.DataFrame) -> pd.DataFrame:
    failed = rows["reasons"].map(len)
    return rows.assign(trials=1, failed_solves=failed, failed_trials=(failed == rows["solves"]).astype(int))


def _commonest(lists: Sequence[list[str]]) -> str:
    tally = Counter(reason for reasons in lists for reason in reasons)
    return max(tally, key=tally.__getitem__, default="")


@dataclass(frozen=True)
class Findings:
    """What the function of an experiment returns: `rows` has the trials, and `by` names their groups."""

    rows: pd.DataFrame
    by: Sequence[str]
    table: pd.DataFrame
    figure: Figure
    note: str
    details: Mapping[str, pd.DataFrame] = field(default_factory=dict)
