"""What is done to a table once, before any fold or resample is drawn from its rows."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Indices, as_array
from graphlap._support.caller import advising_only, option, warn, warn_unused
from graphlap._support.words import counted, named
from graphlap.core import DataWarning, InputError, Problem, SmoothProblem, SparseProblem
from graphlap.core.internal import (
    FREE_DIAGONAL,
    Factored,
    Labels,
    PlainProblem,
    Samples,
    about_points,
    announce,
    has_fixed_sum,
    marked,
    of_table,
    read_points,
    two_dimensional,
)
from graphlap.learn._data.flip import as_points, negated
from graphlap.learn._data.keys import keys_of, on_repeats, split_by, subjects_of
from graphlap.learn._data.order import times_of, why_out_of_order
from graphlap.learn._data.ranks import Ranks
from graphlap.learn._data.signs import backward_columns
from graphlap.learn._data.transform import steps_within, transformed
from graphlap.learn._options.options import Options
from graphlap.learn._options.values import CORRELATIONS, RANKED
from graphlap.learn._pairs.allowed import allowed_mask
from graphlap.learn._pairs.route import sparse_pays, wanted_route


@dataclass(frozen=True, eq=False)
class Prepared:
    """The rows after the transform and the flip, with the allowed pairs and the route settled."""

    options: Options
    rows: Samples  # with a column for each vertex, so each coordinate of points counts as a sample
    flipped: Labels
    mask: Any
    sparse: bool
    parts: Samples | None = None  # the table before its log-ratios were taken, which hide some faults
    places: Indices | None = None  # for each row of the table, its sample or −1. None if each gave one.
    subjects: Indices | None = None  # the number of each sample's subject
    notes: tuple[str, ...] = ()  # on the labels of the rows

    @classmethod
    def of(cls, X: Any, options: Options, within: Sequence[Indices] = ()) -> "Prepared":
        """Read, transform and flip a table, and choose its mask and route.

        `within` has the rows of each of several graphs. Flips and neighbours ignore their means.
        """
        with advising_only(options.accepts):
            return cls._of(X, options, within)

    @classmethod
    def _of(cls, X: Any, options: Options, within: Sequence[Indices]) -> "Prepared":
        subjects, X = subjects_of(X if options.subjects is None else two_dimensional("The data", X), options)
        data = (
            read_points(X, options.labels) if options.points else Samples.read(X, options.labels, dense=False)
        )
        route, k = wanted_route(options, len(data.labels)), len(data.values)
        if options.samples not in (None, k, data.kept):
            warn_unused("samples", f"X has {counted(k, 'row')}, and is not a precomputed S")
        if options.takes_changes and k < 3:
            raise InputError(f"The transform {options.transform!r} needs at least 3 rows, to give 2 samples.")
        parts = data if options.transform == "clr" else None
        series = within if within and options.windows is None else [np.arange(k)]
        if subjects is not None:
            series = [rows[own] for rows in series for own in split_by(subjects[rows])]
        notes = _on_labels(X, options, series)
        data, origin = _samples(data, options, series, within)
        places = None
        if len(origin) < k:  # for a long table of few columns, such an array is a good part of its size
            places = np.full(k, -1)
            places[origin] = np.arange(len(origin))
        _require_rows(data, options)
        within = [] if options.assume_centered else [_samples_of(rows, places) for rows in within]
        flipped = (
            _backward(centred_within(data, within), options) if options.flip == "auto" else options.flip or ()
        )
        rows = negated(data, flipped)
        mask = allowed_mask(options, rows.labels, lambda: _places(centred_within(rows, within), options))
        sparse = sparse_pays(rows.values.shape, mask, options.alpha) if route == "auto" else bool(route)
        subjects = None if subjects is None else subjects[origin]
        prepared = cls(options, rows, flipped, mask, sparse, parts, places, subjects, tuple(notes))
        announce(notes)
        if prepared.dropped and options.missing == "em":
            warn(f"Dropped {prepared.dropped} of {len(rows.values)} rows that have no value.", DataWarning)
        elif prepared.dropped:
            warn(rows.dropped_notice(), DataWarning)
        return prepared

    @cached_property
    def dropped(self) -> int:
        """How many rows S leaves out."""
        if self.options.missing == "em" and self.rows.dropped:
            return int(np.isnan(self.rows.values).all(axis=1).sum())
        return self.rows.dropped

    @property
    def subject_count(self) -> int | None:
        return None if self.subjects is None else len(set(self.subjects))

    def take(self, rows: Indices) -> "Prepared":
        """The fold or resample with those row numbers."""
        taken = self.rows.take(rows)
        _require_rows(taken, self.options)
        subjects = None if self.subjects is None else self.subjects[rows]
        return replace(self, rows=taken, places=None, subjects=subjects)

    def samples_of(self, rows: Indices) -> Indices:
        """The samples that those rows of the table gave. A change goes by the later of its two rows."""
        return _samples_of(rows, self.places)

    def problem(self, S: Array | Factored, alpha: Any, needs_optimum: bool = True) -> PlainProblem:
        """The problem for a statistic of these rows."""
        options, sort = self.options, SparseProblem if self.sparse else Problem
        counts = {"samples": len(self.rows.values) - self.dropped, "dropped_rows": self.dropped}
        with about_points(options.points):
            problem = sort(
                S,
                options.kind,
                alpha,
                options.penalize_diagonal,
                self.mask,
                labels=self.rows.labels,
                needs_optimum=needs_optimum,
                alpha_negative=options.alpha_negative,
                **counts,
            )
        return marked(problem, self.flipped)

    @cached_property
    def smooth_problem(self) -> SmoothProblem:
        """The problem of the options' model for these rows."""
        how: dict[str, Any] = {"mask": self.mask, "edges_per_vertex": self.options.edges_per_vertex}
        return marked(of_table(SmoothProblem, self.rows, self.options.model, **how), self.flipped)


def centred_within(data: Samples, parts: Sequence[Indices]) -> Samples:
    """The rows, each less the means of its part. With no part, `data` itself."""
    if not parts:
        return data
    values = as_array(data.values).astype(float)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a column may be empty in a part
        for rows in parts:
            values[rows] -= np.nanmean(values[rows], axis=0)
    return replace(data, values=values, exact=None)


def _samples_of(rows: Indices, places: Indices | None) -> Indices:
    return rows if places is None else places[rows][places[rows] >= 0]


def _samples(
    data: Samples, options: Options, series: Sequence[Indices], within: Sequence[Indices]
) -> tuple[Samples, Indices]:
    """The transformed rows that are `within` any part, and the row of each. No change spans two `series`."""
    used = np.sort(np.concatenate(within)) if within else np.arange(len(data.values))
    if options.takes_changes:
        earlier, later = steps_within(series)
        is_used = np.isin(later, used)
        earlier, used = earlier[is_used], later[is_used]
        if len(used) < 2:
            raise InputError(f"The transform {options.transform!r} needs subjects or groups of several rows.")
        return transformed(data, options.transform or "", (earlier, used)), used
    if len(used) < len(data.values):
        data = replace(data.take(used), index=None if data.index is None else data.index[used])
    return transformed(data, options.transform) if options.transform else data, used


def _on_labels(X: Any, options: Options, series: Sequence[Indices]) -> list[str]:
    """The notes on an identifier that repeats without `subjects`, and on changes out of time order."""
    if (
        options.points
        or not (options.takes_changes or options.deals_rows)
        or not (keys := keys_of(X, options))
    ):
        return []
    notes, transform = [], option("transform", options.transform)
    if options.subjects is None and options.groups is None and not options.paired:
        notes += on_repeats(keys, series, options)
    if options.takes_changes and (doubt := why_out_of_order(times_of(keys), series)):
        takes, key = ("takes", "date") if doubt[1] else ("may take", "time")
        notes.append(
            f"{doubt[0]}, so {transform} {takes} changes between the wrong ones. Sort them by {key}."
        )
    return notes


def _require_rows(data: Samples, options: Options) -> None:
    if not options.points and (options.missing == "drop" or not data.dropped):
        data.require_rows()


def _backward(data: Samples, options: Options) -> Labels:
    """The columns that run against the others, which are named in a warning."""
    rows = data.take(np.flatnonzero(data.complete)) if options.missing == "drop" else data
    columns = backward_columns(Ranks.of(rows)(rows) if options.is_robust else rows)
    # Only complete rows count, since the allowance for many gaps would also admit a table of opposed items.
    whole = rows.values[rows.complete]
    if columns and len(whole) > 2 < len(rows.labels) and has_fixed_sum(whole, 0.0):
        warn("Reversed no column: the rows' fixed sum explains their negative correlations.", DataWarning)
        return ()
    if columns:
        warn(f"Reversed {named('column', columns, len(columns))}, which ran against the others.", DataWarning)
    return columns


def _places(rows: Samples, options: Options) -> Array:
    """A point for each vertex, among which its neighbours are found."""
    rows = Ranks.of(rows)(rows) if options.statistic in RANKED else rows
    if (
        options.points or options.model
    ):  # measuring from the first keeps the digits that a far origin would cost
        return rows.factor(centred=False, copy=False).rows(np.arange(len(rows.labels)), np.zeros(1, np.int64))
    return as_points(rows, scaled=options.kind in FREE_DIAGONAL or options.statistic in CORRELATIONS)
