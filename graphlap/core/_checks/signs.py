"""Columns that run against the others, which a Laplacian cannot join to them."""

import math
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arrays import Array, Indices, row_blocks
from graphlap.core._checks.rows import BLOCK, CheckedRows

_STRONG = 0.3  # reverse-keyed items of a questionnaire correlate at about -0.3 to -0.5 with the others
_GROUP = 128  # without S, columns are compared within runs of this many, so the cost is linear in n
_ROWS = 2000  # enough to estimate a correlation to about 0.02
# Noise hides how slowly a series drifts, so one whose rows correlate above _DRIFTS is also read at _LAG.
_DRIFTS, _LAG = 0.5, 8
_CLOSED = 1e-3  # rows have a fixed sum if its variance is under this share of the columns' total
_CHANCE = 1e-5  # that unrelated columns give a note. Those of a graph correlate positively, and do so less.


class Opposed(NamedTuple):
    """The columns to negate, and the most negative of the links that this would mend."""

    columns: Indices
    pair: tuple[int, int]
    correlation: float


def opposed_columns(rows: CheckedRows, usable: Indices, S: Array | None) -> Opposed | None:
    """Find the `usable` columns whose negative correlations a flip would remove. `S` may be at hand."""
    k, n = rows.shape[0], len(usable)
    if n < 2 or k < 4:
        return None
    sample = rows.spaced(_ROWS)
    if has_fixed_sum(sample, rows.gaps.mean()):
        return None
    chance = _CHANCE / math.comb(n, 2)
    # Few rows of yes and no have only 2ᵏ patterns, so two columns can be exact opposites by chance.
    if k < -math.log2(chance) and rows.are_whole():
        return None
    least = _least(min(k, _ROWS), chance)

    def standardised(columns: Indices) -> Array:
        Z = sample[:, columns] - sample[:, columns].mean(axis=0)
        return np.nan_to_num(Z / np.linalg.norm(Z, axis=0))

    if S is not None and not _any_below(S, usable, -least):
        return None
    for group in np.array_split(usable, math.ceil(n / _GROUP) if S is None else 1):
        Z = standardised(group)
        R = Z.T @ Z if S is None else _correlations(S, group, group)
        if R.min() < -least and (found := _along_tree(R, _memory(Z), len(sample), chance)):
            a, b = group[list(found.pair)].tolist()
            ranks = sample[:, [a, b]].argsort(axis=0).argsort(axis=0)
            if (ranks[:, 0] - ranks.mean()) @ ranks[
                :, 1
            ] < 0:  # or else a few wild rows made the correlation negative
                return Opposed(group[found.columns], (a, b), found.correlation)
    return None


def has_fixed_sum(values: Array, filled: float) -> bool:
    """Whether all rows add up alike, as a CGL's samples and shares do, which forces negative correlations.

    `filled` is the share of the values that were gaps. Each of those loosens the sum.
    """
    return bool(values.sum(axis=1).var() < (_CLOSED + 2 * filled) * values.var(axis=0).sum())


def _least(k: Any, chance: float) -> Any:
    """The least correlation that is strong, and beyond `chance` for k independent Gaussian samples."""
    return np.maximum(_STRONG, np.sqrt(1 - chance ** (2 / np.maximum(k - 2, 0.0))))


def _memory(Z: Array) -> Array:
    """The correlation that each standardised column keeps from one row to the next."""
    near, far = (np.maximum(np.einsum("ij,ij->j", Z[lag:], Z[:-lag]), 0.0) for lag in (1, _LAG))
    return np.where(near > _DRIFTS, np.maximum(near, far ** (1 / _LAG)), near)


def _correlations(S: Array, i: Indices, j: Indices) -> Array:
    unit = np.sqrt(S.diagonal())
    return S[np.ix_(i, j)] / unit[i, None] / unit[j]


def _any_below(S: Array, usable: Indices, limit: float) -> bool:
    inverse = np.zeros(len(S))
    inverse[usable] = S.diagonal()[usable] ** -0.5
    blocks = row_blocks(len(S), len(S), BLOCK)
    return any(((S[part] * inverse).min(axis=1) * inverse[part] < limit).any() for part in blocks)


def _along_tree(R: Array, memory: Array, k: int, chance: float) -> Opposed | None:
    """Give each column the sign that makes its link positive, in the forest of the strongest sure links.

    This is Prim's algorithm, by hand since it weighs a row at a time and carries the signs along.
    """
    n = len(R)
    sign = np.ones(n)
    tree = np.arange(n)
    parent = np.arange(n)
    strength, waiting = np.zeros(n), np.ones(n, dtype=bool)
    for _ in range(n):
        j = int(np.argmax(np.where(waiting, strength, -1.0)))
        waiting[j] = False
        sign[j], tree[j] = sign[parent[j]] * np.sign(R[j, parent[j]]), tree[parent[j]]
        # Bartlett's formula: series that drift, such as prices, correlate by chance as few samples do.
        shared = memory * memory[j]
        size = np.abs(R[j])
        better = waiting & (size > strength) & (size > _least(k * (1 - shared) / (1 + shared), chance))
        strength[better], parent[better] = size[better], j
    links = R[np.arange(n), parent]
    worst = int(links.argmin())
    if links[worst] >= 0:
        return None
    # The smaller side is negated; of equal sides, the one that agrees less with all the columns.
    votes = sign * (1 + R.mean(axis=1) / n)
    majority = np.where(np.bincount(tree, votes, n) < 0, -1.0, 1.0)
    return Opposed(np.flatnonzero(sign != majority[tree]), (int(parent[worst]), worst), float(links[worst]))
