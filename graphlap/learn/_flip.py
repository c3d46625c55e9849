"""Reversing the columns that run against the others, as the reverse-keyed items of a questionnaire do."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from graphlap._support.words import named
from graphlap.core import InputError
from graphlap.core.internal import Labels, Samples
from graphlap.learn._layout import as_points

# How often unrelated Gaussian columns may get a link. Without a limit, noise would turn whole groups over.
_CHANCE = 0.05


def checked_flip(flip: Any) -> str | Labels | None:
    """None, "auto", or the labels of some columns."""
    if flip is None:
        return None
    if isinstance(flip, str) and flip.lower() == "auto":
        return "auto"
    if isinstance(flip, str) or not isinstance(flip, Iterable):
        raise InputError(f"flip must be 'auto' or a list of columns, not {flip!r}.")
    return tuple(flip) or None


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
        strength[better], sign[better], root[better] = (
            np.abs(r[better]),
            sign[j] * np.sign(r[better]),
            root[j],
        )
    majority = np.where(np.bincount(root, sign, n) < 0, -1.0, 1.0)  # a tie keeps the tree's first column
    return tuple(data.labels[j] for j in np.flatnonzero(sign != majority[root]))
