"""A table of samples: checking it, and its covariance, in memory close to the table's own."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arrays import Array, Flags, is_frame, row_blocks
from graphlap._support.caller import advice, data_option
from graphlap._support.errors import InputError
from graphlap._support.words import agreeing, counted, named
from graphlap.core._inputs.exact import beyond_doubles
from graphlap.core._inputs.labels import checked_labels
from graphlap.core._inputs.lookalikes import why_no_samples
from graphlap.core._inputs.matrices import real_values, two_dimensional
from graphlap.core._inputs.size import require_memory
from graphlap.core._inputs.statistic import Factored
from graphlap.core._types import Labels

CHUNK = 1 << 19  # entries converted at a time
NEARLY_EMPTY = 0.2  # a column with a smaller share of values would cost most rows, and says little
MANY_DROPPED = 0.2  # the share of rows whose loss is worth the advice to use EM


class Moments(NamedTuple):
    """The mean of `k` rows, and their covariance about it, divided by `k`."""

    mean: Array
    covariance: Array
    k: int


@dataclass(frozen=True)
class Samples:
    """Checked samples. `values` may be the caller's own array, so nothing writes to it."""

    values: np.ndarray
    labels: Labels
    complete: Flags  # the rows without a missing value
    index: Any = None  # a DataFrame's names for the rows
    exact: np.ndarray | None = None  # `values` as they were given, if doubles would round them

    @classmethod
    def read(cls, X: Any, labels: Iterable[Hashable] | None = None, dense: bool = True) -> "Samples":
        """Check the table `X`. If it is meant for a `dense` problem, that must fit in memory."""
        table = two_dimensional("The data", X)
        k, n = table.shape
        if k == 0 or n == 0:
            raise InputError(f"The data are empty: {counted(k, 'row')} and {counted(n, 'column')}.")
        if dense:
            require_memory(n)
        if labels is None:
            labels = table.columns if is_frame(table) else range(n)
        names = checked_labels(labels, n)
        values = real_values("The data", table)
        complete = np.empty(k, dtype=bool)
        for rows in row_blocks(k, n, CHUNK):
            complete[rows] = ~np.isnan(values[rows]).any(axis=1)
            if np.isinf(values[rows]).any():
                i, j = np.argwhere(np.isinf(values[rows]))[0] + (rows.start, 0)
                row = table.index.tolist()[i] if is_frame(table) else int(i)
                raise InputError(f"The data have an infinite value in row {row!r}, column {names[j]!r}.")
        index = table.index if is_frame(table) else None
        return cls(values, names, complete, index, beyond_doubles(table, values))

    def take(self, rows: np.ndarray) -> "Samples":
        """The samples with those row numbers, as for a fold or a resample."""
        exact = None if self.exact is None else self.exact[rows]
        return Samples(self.values[rows], self.labels, self.complete[rows], None, exact)

    @property
    def is_numbered(self) -> bool:
        """Whether the rows have no names but their numbers."""
        return self.index is None or all(str(label) == str(number) for number, label in enumerate(self.index))

    @property
    def kept(self) -> int:
        return int(np.count_nonzero(self.complete))

    @property
    def dropped(self) -> int:
        return len(self.values) - self.kept

    def require_rows(self) -> None:
        """Raise unless at least two rows are complete."""
        if self.kept >= 2:
            return
        if not self.dropped:
            raise InputError("The data have only 1 sample; at least 2 rows are needed.")
        if lookalike := why_no_samples(self.values):
            raise InputError(lookalike)
        gaps = np.isnan(self.values).sum(axis=0)
        worst = [self.labels[j] for j in np.flatnonzero(gaps == gaps.max())]
        how = how_to_drop() if gaps.max() > (1 - NEARLY_EMPTY) * len(self.values) else ""
        keep = f", or {keep}" if (keep := _keep_rows()) else "."
        raise InputError(
            f"Only {self.kept} of {counted(len(self.values), 'row')} {'has' if self.kept == 1 else 'have'} "
            "no missing value; at least 2 are needed. "
            f"{named('Column', worst)} {agreeing(worst, 'lacks', 'lack')} the most ({gaps.max()}). "
            f"Leave {agreeing(worst, 'it', 'them')} out{how}{keep}"
        )

    def dropped_notice(self) -> str:
        """What to tell the user about incomplete rows."""
        reason = "it has" if self.dropped == 1 else "they have"
        notice = f"Dropped {self.dropped} of {len(self.values)} rows because {reason} missing values."
        many = self.dropped > MANY_DROPPED * len(self.values)
        return f"{notice} To lose none, {_keep_rows()}" if many and _keep_rows() else notice

    def factor(self, centred: bool = True, copy: bool = True, sparse: bool = False) -> Factored:
        """The complete rows, unrounded. They must be a `copy` if a problem is to keep them.

        A `sparse` problem reads them vertex by vertex, so its copy is laid out for that.
        """
        table = self.values if self.exact is None else self.exact
        # Single precision holds short integers, in half the memory.
        narrow = np.result_type(table.dtype, np.float32) == np.float32
        dtype = table.dtype if self.exact is not None else np.float32 if narrow else np.float64
        rows = (table[self.complete] if self.dropped else table).T
        return Factored(np.array(rows, dtype, copy=copy or None, order="C" if sparse else "K"), True, centred)

    def checked(self, factor: Factored, dense: bool) -> Factored:
        """`factor`, once its squares are known to be finite. For a `dense` problem this computes S."""
        with np.errstate(over="ignore", invalid="ignore"):
            self._require_finite(factor.whole.S.diagonal() if dense else factor.diagonal)
        return factor

    def moments(self, factor: Factored | None = None) -> Moments:
        """The mean and covariance of the complete rows, which `factor` may have. There must be such a row."""
        factor = self.checked(factor or self.factor(copy=False), dense=True)
        return Moments(factor.means, factor.whole.S, self.kept)

    def _require_finite(self, squares: Array) -> None:
        huge = [self.labels[j] for j in np.flatnonzero(~np.isfinite(squares))]
        if huge:
            raise InputError(f"The values in {named('column', huge)} are too large to square. Rescale them.")


def _keep_rows() -> str:
    return f"keep every row with {em}." if (em := data_option("missing", "em")) else ""


def how_to_drop() -> str:
    """Words that follow "Leave them out", for columns that are constant or nearly empty."""
    return advice(" (gl.io.read_table has drop_constant=True)", command=" with --drop-constant")
