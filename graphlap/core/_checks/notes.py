"""The checks on a table of samples, whatever its source, and their notes (docs/reference/data-checks.md)."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from graphlap._support.arrays import Flags
from graphlap._support.caller import advice, data_option, is_accepted, option, warn
from graphlap._support.words import counted, named
from graphlap.core._checks.orientation import why_transposed
from graphlap.core._checks.outliers import CHANCE, dominant_rows, missing_codes
from graphlap.core._checks.rows import CheckedRows, Profile, drifting_columns
from graphlap.core._checks.signs import opposed_columns
from graphlap.core._errors import DataWarning
from graphlap.core._inputs.lookalikes import why_no_samples
from graphlap.core._inputs.samples import MANY_DROPPED, Moments, Samples

# Units differ if the standard deviations span _SPAN, or fall into two groups _JUMP apart. In one unit,
# the prices of 82 stocks span 150 without a jump; centimetres beside metres jump by 100.
_SPAN, _JUMP = 300.0, 30.0
_NATURAL = 10.0  # the span that vertices of one graph may have, which few samples then widen
_MOST_CODES = 3  # that get a note; the others show once these are mended
_MOST_FLIPS = 20  # columns named, since the remedy needs them all


@dataclass
class Checks:
    """A table, and what is known of its use. `notes` runs the checks."""

    data: Samples
    moments: Moments | None = None  # of the rows in use, if they are at hand
    statistic: str = "covariance"
    keeps_gaps: bool = False
    masked: bool = False  # a mask has been matched to the columns, so they are the vertices
    robust: bool = False  # S is made so that no row can dominate it
    differenced: bool = False  # each row is the change that leads to the next row of the user's table
    signed: bool = False  # the graph may have negative edges

    def notes(self) -> list[str]:
        """What is probably wrong. A fault that would set off the other checks is given alone."""
        if len(self.data.labels) == 1:
            return [one_vertex_note(self.data.labels[0])]
        if lookalike := why_no_samples(self.data.values):
            return [lookalike]
        with np.errstate(all="ignore"):  # a constant or huge column gives NaN, which passes no test
            if turned := self.orientation():
                return turned
            codes, coded = self.codes()
            usable = (self._profile.variance > 0) & np.isfinite(self._profile.variance) & ~coded
            if drift := self._drift(usable):
                return [*codes, *drift, *self._units(usable)]
            rows, dominated = self._dominance(usable)
            usable &= ~dominated
            # A wild row bends every correlation, also in the columns that it does not dominate.
            signs = [] if rows or self.signed else self._signs(usable)
            return [*codes, *([] if self.robust else rows), *self._units(usable), *signs]

    @cached_property
    def _rows(self) -> CheckedRows:
        return CheckedRows.of(self.data, self.keeps_gaps)

    @cached_property
    def _profile(self) -> Profile:
        return self._rows.profile(self.moments if self._rows.fill is None else None)

    def _columns(self, chosen: Iterable[int], most: int = 6) -> str:
        return named("column", [self.data.labels[j] for j in chosen], most)

    def orientation(self) -> list[str]:
        reason = None if self.masked else why_transposed(self._rows, self.data.labels, self.data.index)
        if reason is None:
            return []
        k, n = self.data.values.shape
        remedy = advice("pass X.T", command="add --transpose, or leave it out if you gave it")
        return [
            f"The table may be the wrong way round: it gives {counted(k, 'sample')} of {n:,} vertices, and "
            f"{reason}. If the vertices are its rows, {remedy}."
        ]

    @np.errstate(all="ignore")
    def codes(self) -> tuple[list[str], Flags]:
        """The notes, and the columns that hold a code."""
        values, profile = self.data.values, self._profile
        notes, coded = [], np.zeros(values.shape[1], dtype=bool)
        codes = missing_codes(self._rows, profile)
        for code in codes[:_MOST_CODES]:
            cells = values == code
            holding = cells.any(axis=0)
            inside = (profile.low < code) & (code < profile.high)
            ordinary = holding & inside & ~np.isin(profile.low, codes) & ~np.isin(profile.high, codes)
            holding &= ~ordinary
            if not holding.any():
                continue
            coded |= holding
            value = str(code).removesuffix(".0")
            remedy = advice(
                f'replace it with NaN, or give gl.io.read_table na=["{value}"]', command=f"add --na {value}"
            )
            em = "" if self.keeps_gaps else data_option("missing", "em")
            if em and cells.any(axis=1).mean() > MANY_DROPPED:
                remedy += f"; then {em} keeps the rows that have it"
            if ordinary.any():
                where = self._columns(np.flatnonzero(ordinary))
                remedy += f". It looks like a real value in {where}: to keep those, blank only the others"
            notes.append(
                f"The value {value} lies far from the rest of {self._columns(np.flatnonzero(holding))}, "
                f"where it occurs {cells.sum(axis=0)[holding].sum():,} times. "
                f"If it marks a missing value, {remedy}."
            )
        return notes, coded

    def _drift(self, usable: Flags) -> list[str]:
        drifts = drifting_columns(self._rows, self._profile, usable)
        if not drifts.any():
            return []
        remedy = f"use their changes, with {(diff := data_option('transform', 'diff'))}"
        if self.differenced or not diff:
            remedy = f"take their changes {'once more' if self.differenced else 'first'}, or leave them out"
        elif self._profile.low.min() > 0:
            remedy += f" or, for prices, {option('transform', 'log-returns')}"
        return [
            f"{drifts.sum():,} of {len(drifts):,} columns drift from row to row as a random walk does, "
            f"such as {self._columns(np.flatnonzero(drifts)[:3])}. Such series correlate by chance, so "
            f"edges and their frequencies may mean nothing. If the rows are in order of time, {remedy}."
        ]

    def _dominance(self, usable: Flags) -> tuple[list[str], Flags]:
        """The note on a few rows that make up most of the variance, and flags for the columns affected."""
        # The few values of a column that is mostly gaps do make up its variance.
        rows, dominated = dominant_rows(self._rows, self._profile, usable & (self._rows.gaps < 0.5))
        if not len(rows):
            return [], dominated
        index, first = self.data.index, int(advice("0", command="1"))
        if self.data.is_numbered:
            numbers = rows + first + self.differenced
            which = f"{named('Row', numbers.tolist())} (counting the samples from {first})"
        else:
            which = named("Row", [_plain(label) for label in index[rows].tolist()])
        verb, subject, them = (
            ("dominates", "it is", "it") if len(rows) == 1 else ("dominate", "they are", "them")
        )
        remove = advice(f"leave {them} out of X", command=f"delete {them} from DATA")
        note = (
            f"{which} {verb} S, with most of the variance of {self._columns(np.flatnonzero(dominated))}. "
            f"Unless {subject} meant to weigh that much, correct {them} or {remove}."
        )
        student = data_option("tails", "student")
        return [f"{note} With {student}, far rows weigh less." if student else note], dominated

    def _units(self, usable: Flags) -> list[str]:
        columns = np.flatnonzero(usable)
        if self.statistic != "covariance" or len(columns) < 2 or self._rows.shape[0] < 2:
            return []
        columns = columns[np.argsort(self._profile.variance[columns])]
        spread = np.sqrt(self._profile.variance[columns])
        # The least of n standard deviations from k Gaussian samples can be this far below its true value.
        by_chance = _NATURAL * (len(columns) / CHANCE) ** (1 / (self._rows.shape[0] - 1))
        span, jump = spread[-1] / spread[0], (spread[1:] / spread[:-1]).max()
        # Genes and taxa span any range in one unit, and so does rain, in a place where it is rare.
        one_unit = self._profile.are_amounts and (self._rows.are_whole() or not np.median(self._profile.low))
        if span < by_chance or (span < _SPAN and jump < _JUMP) or one_unit:
            return []
        least, most = (self.data.labels[j] for j in columns[[0, -1]])
        how = data_option("statistic", "correlation")
        remedy = f"Compare the partial correlations, or use {how}" if how else "Put them in one unit first"
        return [
            f"The columns seem to be in very different units: the standard deviation is {spread[-1]:.3g} in "
            f"{most!r} and {spread[0]:.3g} in {least!r}. The weights then cannot be compared. "
            f"{remedy}."
        ]

    def _signs(self, usable: Flags) -> list[str]:
        S = None if self.moments is None else self.moments.covariance
        found = opposed_columns(self._rows, np.flatnonzero(usable), S)
        if found is None:
            return []
        a, b = (self.data.labels[j] for j in sorted(found.pair))
        columns = self._columns(found.columns, _MOST_FLIPS)
        how = advice(", or use", command=" in DATA, or add")
        flip = data_option("flip", "auto")
        remedy = f"multiply {columns} by -1" + f"{how} {flip}" * bool(flip)
        return [
            "There are strong negative correlations, which no edge of a Laplacian can express, such as "
            f"{found.correlation:.2f} between {a!r} and {b!r}. If a scale is reversed, {remedy}."
            + f" Otherwise {option('kind', 'signed')} allows negative edges."
            * is_accepted("kind", "signed")
        ]


def _plain(label: Any) -> Any:
    return label if isinstance(label, int | float) else str(label)


def one_vertex_note(label: Any) -> str:
    remedy = advice(
        "Give each vertex a column of its own: pivot a long table, and transpose a single column",
        command="Pivot a long table with --long, or add --transpose if the vertices are the rows",
    )
    return f"The graph has only one vertex, {label!r}, and so no edges. {remedy}."


def announce(notes: Iterable[str]) -> None:
    """Give each note as a warning."""
    for note in notes:
        warn(note, DataWarning)
