"""A table of points, whose rows are the vertices."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from graphlap._support.arrays import is_frame
from graphlap._support.errors import InputError
from graphlap._support.words import agreeing, counted, named
from graphlap.core._inputs.exact import beyond_doubles
from graphlap.core._inputs.labels import checked_labels
from graphlap.core._inputs.matrices import bad_cell, real_values, two_dimensional
from graphlap.core._inputs.samples import Samples


def read_points(P: Any, labels: Iterable[Hashable] | None = None) -> Samples:
    """The checked points, with a column for each: a coordinate counts as a sample."""
    table = two_dimensional("The points", P)
    n, d = table.shape
    if n == 0 or d == 0:
        raise InputError(f"The points are empty: {counted(n, 'row')} and {counted(d, 'column')}.")
    if labels is None:
        labels = table.index if is_frame(table) else range(n)
    names = checked_labels(labels, n, "point")
    values = real_values("The points", table)
    points, exact = np.asarray(values, float), beyond_doubles(table, values)
    if not np.isfinite(points).all():
        i, j = np.argwhere(~np.isfinite(points))[0].tolist()
        column = table.columns.tolist()[j] if is_frame(table) else j
        raise bad_cell("The table of points", "must be finite", points[i, j], names[i], column)
    huge = np.flatnonzero(~np.isfinite(np.einsum("ij,ij->i", points, points)))
    if len(huge):
        which = [names[i] for i in huge]
        raise InputError(
            f"The {named('point', which)} {agreeing(which, 'is', 'are')} too large to square. Rescale them."
        )
    return Samples(points.T, names, np.ones(d, bool), None, None if exact is None else exact.T)
