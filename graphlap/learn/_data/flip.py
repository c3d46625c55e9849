"""Reversing the columns that run against the others, as the reverse-keyed items of a questionnaire do."""

from dataclasses import replace

import numpy as np

from graphlap._support.arrays import Array
from graphlap._support.words import named
from graphlap.core import InputError
from graphlap.core.internal import Labels, Samples


def negated(data: Samples, columns: Labels) -> Samples:
    if not columns:
        return data
    # True equals 1, so a row of flags would pass for the columns 0 and 1.
    if unknown := [c for c in columns if c not in data.labels or isinstance(c, bool | np.bool_)]:
        raise InputError(f"flip names {named('column', unknown)}, which the data do not have.")
    chosen = set(columns)
    signs = np.array([-1 if label in chosen else 1 for label in data.labels])
    exact = None if data.exact is None else data.exact.astype(object) * signs.astype(object)
    return replace(data, values=data.values * signs.astype(float), exact=exact)


def as_points(data: Samples, scaled: bool) -> Array:
    """The columns as points: each less its mean, with gaps at the mean, and of length 1 if `scaled`."""
    points = np.array(data.values.T, dtype=float, order="C")
    gaps = np.isnan(points)
    points[gaps] = 0.0
    with np.errstate(over="ignore", invalid="ignore"):
        points -= (points.sum(axis=1) / np.maximum((~gaps).sum(axis=1), 1))[:, None]
        points[gaps] = 0.0
        size = np.linalg.norm(points, axis=1, keepdims=True)
    if not np.isfinite(size).all():
        label = data.labels[int(np.argmin(np.isfinite(size)))]
        raise InputError(f"The values in column {label!r} are too large to square. Rescale them.")
    return points / np.where(size > 0, size, 1.0) if scaled else points
