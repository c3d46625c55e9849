"""Reversing the columns that run against the others, as the reverse-keyed items of a questionnaire do."""

import math
from dataclasses import replace

import numpy as np

from graphlap._support.arrays import Array
from graphlap._support.words import named
from graphlap.core import InputError
from graphlap.core.internal import Labels, Samples

# How often unrelated Gaussian columns may get a link. Without a limit, noise would turn whole groups over.
_CHANCE = 0.05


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


def backward_columns(data: Samples) -> Labels:
    """The fewest columns to negate so that a maximum spanning forest of |correlation| has positive links.

    This is Prim's algorithm, by hand since it needs only a row of the correlations at a time.
    """
    Z = as_points(data, scaled=True)
    n, k = Z.shape
    if n < 2 or k < 3:
        return ()
    noise = math.sqrt(1 - (_CHANCE / math.comb(n, 2)) ** (2 / (k - 2)))
    sign, root = np.ones(n), np.arange(n)
    strength, waiting = np.full(n, noise), np.ones(n, dtype=bool)
    for _ in range(n):
        j = int(np.argmax(np.where(waiting, strength, -1.0)))
        waiting[j] = False
        r = Z @ Z[j]
        better = waiting & (np.abs(r) > strength)
        strength[better], root[better] = np.abs(r[better]), root[j]
        sign[better] = sign[j] * np.sign(r[better])
    majority = np.where(np.bincount(root, sign, n) < 0, -1.0, 1.0)  # a tie keeps the tree's first column
    return tuple(data.labels[j] for j in np.flatnonzero(sign != majority[root]))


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
