"""From levels or prices to their changes, which are far closer to independent samples."""

import numpy as np

from graphlap._support.words import counted
from graphlap.core import InputError
from graphlap.core.internal import Samples


def transformed(data: Samples, name: str) -> Samples:
    """The change from each row to the next, named after the later one. A gap spoils both of its changes."""
    k = len(data.values)
    if k < 2:
        raise InputError(f"The transform {name!r} needs at least 2 rows, not {counted(k, 'row')}.")
    values = data.values.astype(float)
    if name == "log-returns":
        _require_positive(data)
        np.log(values, out=values)
    with np.errstate(over="ignore"):  # which is reported when the changes are squared
        changes = np.diff(values, axis=0)
    numbered = data.index is None or data.index.tolist() == list(range(k))
    complete = data.complete[1:] & data.complete[:-1]
    return Samples(changes, data.labels, complete, None if numbered else data.index[1:])


def _require_positive(data: Samples) -> None:
    if len(places := np.argwhere(data.values <= 0)):
        i, j = places[0]
        raise InputError(
            f"The transform 'log-returns' needs positive values, but column {data.labels[j]!r} has "
            f"{data.values[i, j]:g}. Mark it as missing, or use the transform 'diff'."
        )
