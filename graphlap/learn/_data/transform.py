"""From levels or prices to their changes, and from compositions to their log-ratios."""

from collections.abc import Sequence

import numpy as np

from graphlap._support.arrays import Indices
from graphlap._support.words import counted
from graphlap.core import InputError
from graphlap.core.internal import Samples
from graphlap.learn._options.values import CHANGES

_ZERO = 0.5  # a zero counts as this share of its row's least positive value: half a count, as a rule

Steps = tuple[Indices, Indices]  # the earlier and the later row of each change


def steps_within(series: Sequence[Indices]) -> Steps:
    """The steps from each row to the next of its own series, in the order of the later rows."""
    earlier, later = (np.concatenate([rows[part] for rows in series]) for part in (slice(-1), slice(1, None)))
    return earlier[order := np.argsort(later)], later[order]


def transformed(data: Samples, name: str, steps: Steps | None = None) -> Samples:
    """Apply a transform. `steps` has the earlier and later row of each change, by default consecutive."""
    return (
        _changes(data, name, *steps or (slice(-1), slice(1, None))) if name in CHANGES else _log_ratios(data)
    )


def _log_ratios(data: Samples) -> Samples:
    """Aitchison's centred log-ratios. A row with a gap, or with only zeros, has none and is left empty."""
    _require_sign(data, data.values < 0, "'clr' needs values of at least 0", "It is for counts or shares.")
    values = data.values.astype(float)
    # Going by the row's own least value gives counts and their shares the same ratios.
    least = np.where(values > 0, values, np.inf).min(axis=1, keepdims=True)
    complete = data.complete & np.isfinite(least[:, 0])
    values = np.log(np.where(values == 0, _ZERO * least, values))
    values[~complete] = np.nan
    return Samples(values - values.mean(axis=1, keepdims=True), data.labels, complete, data.index)


def _changes(data: Samples, name: str, earlier: Indices | slice, later: Indices | slice) -> Samples:
    """The change from one row to another, named after the later one. A gap spoils both of its changes."""
    k = len(data.values)
    if k < 2:
        raise InputError(f"The transform {name!r} needs at least 2 rows, not {counted(k, 'row')}.")
    values = data.values.astype(float)
    if name == "log-returns":
        remedy = "Mark it as missing, or use the transform 'diff'."
        _require_sign(data, values <= 0, "'log-returns' needs positive values", remedy)
        np.log(values, out=values)
    with np.errstate(over="ignore"):  # which is reported when the changes are squared
        changes = values[later] - values[earlier]
    numbered = data.index is None or (data.is_numbered and len(changes) == k - 1)
    complete = data.complete[later] & data.complete[earlier]
    return Samples(changes, data.labels, complete, None if numbered else data.index[later])


def _require_sign(data: Samples, wrong: np.ndarray, need: str, remedy: str) -> None:
    for i, j in np.argwhere(wrong)[:1]:
        raise InputError(
            f"The transform {need}, but column {data.labels[j]!r} has {data.values[i, j]:g}. {remedy}"
        )
