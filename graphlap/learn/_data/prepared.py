"""What is done to a table once, before any fold or resample is drawn from its rows."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Indices, as_array
from graphlap._support.caller import option, warn, warn_unused
from graphlap._support.times import is_shuffled, time_orders
from graphlap._support.words import counted, named
from graphlap.core import DataWarning, InputError, Problem, SmoothProblem, SparseProblem
from graphlap.core.internal import (
    Factored,
    Labels,
    PlainProblem,
    Samples,
    about_points,
    has_fixed_sum,
    read_points,
)
from graphlap.learn._data.flip import as_points, negated
from graphlap.learn._data.ranks import Ranks
from graphlap.learn._data.signs import backward_columns
from graphlap.learn._data.transform import transformed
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

    @classmethod
    def of(cls, X: Any, options: Options, within: Sequence[Indices] = ()) -> "Prepared":
        """`within` has the rows of each of several graphs, whose means must not sway flips or neighbours."""
        data = (
            read_points(X, options.labels) if options.points else Samples.read(X, options.labels, dense=False)
        )
        route = wanted_route(options, len(data.labels))
        if options.samples not in (None, len(data.values), data.kept):
            warn_unused("samples", f"X has {counted(len(data.values), 'row')}, and is not a precomputed S")
        if options.takes_changes and len(data.values) < 3:
            raise InputError(f"The transform {options.transform!r} needs at least 3 rows, to give 2 samples.")
        series = within if within and options.windows is None else [np.arange(len(data.values) - 1)]
        if options.takes_changes and any(_is_out_of_order(data.index, changes) for changes in series):
            warn(
                f"The rows are not in the order of their dates, so {option('transform', options.transform)} "
                "takes changes between the wrong ones. Sort them by date.",
                DataWarning,
            )
        parts = data if options.transform == "clr" else None
        data = transformed(data, options.transform) if options.transform else data
        _require_rows(data, options)
        within = () if options.assume_centered else within
        flipped = (
            _backward(centred_within(data, within), options) if options.flip == "auto" else options.flip or ()
        )
        rows = negated(data, flipped)
        mask = allowed_mask(options, rows.labels, lambda: _places(centred_within(rows, within), options))
        sparse = sparse_pays(rows.values.shape, mask, options.alpha) if route == "auto" else bool(route)
        prepared = cls(options, rows, flipped, mask, sparse, parts)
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

    def take(self, rows: Indices) -> "Prepared":
        """The fold or resample with those row numbers."""
        taken = self.rows.take(rows)
        _require_rows(taken, self.options)
        return replace(self, rows=taken)

    def problem(self, S: Array | Factored, alpha: Any) -> PlainProblem:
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
                **counts,
            )
        return problem._marked(self.flipped)

    @cached_property
    def smooth_problem(self) -> Any:
        """The problem of the options' model for these rows."""
        how: dict[str, Any] = {"mask": self.mask, "edges_per_vertex": self.options.edges_per_vertex}
        problem = SmoothProblem._of_table(self.rows, self.options.model, **how)
        vars(problem)["_flipped"] = self.flipped
        return problem


def centred_within(data: Samples, parts: Sequence[Indices]) -> Samples:
    """The rows of the parts, one part after another, each less its own means. With no part, `data` itself."""
    if not parts:
        return data
    taken = data.take(np.concatenate(parts))
    values = as_array(taken.values).astype(float)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a column may be empty in a part
        for own in np.split(values, np.cumsum(list(map(len, parts)))[:-1]):
            own -= np.nanmean(own, axis=0)
    return replace(taken, values=values, exact=None)


def _is_out_of_order(index: Any, changes: Indices) -> bool:
    """Whether those changes are between rows whose dates are shuffled. Plain numbers may be anything."""
    is_number = index is None or str(index[0]).replace(".", "", 1).isdigit()
    rows = np.union1d(changes, changes + 1)
    return not is_number and len(rows) > 0 and is_shuffled(time_orders(index[rows]))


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
    return as_points(rows, scaled=options.kind == "ggl" or options.statistic in CORRELATIONS)
