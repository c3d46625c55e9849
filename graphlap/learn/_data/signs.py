"""Finding the columns to reverse: along the strongest correlations, and then by the likelihood."""

import math
from contextlib import suppress

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap.core import Problem, UnboundedError
from graphlap.core.internal import Labels, Samples
from graphlap.fast.internal import solve_quietly
from graphlap.learn._data.flip import as_points

# How often unrelated Gaussian columns may get a link. Without a limit, noise would turn whole groups over.
_CHANCE = 0.05
_MOST_VERTICES = 500  # whose signs are improved by solving, which needs every correlation at once
_SOLVES = 5e7  # over n³, the number of reversals to try: a second's worth, and all of a questionnaire's
_LEAST_SOLVES = 10
_RIDGE = 0.1  # steadies the partial correlations that only put the reversals in order
_TOL = 1e-5  # of each solve. The objective is right to about its square, times n.


def backward_columns(data: Samples) -> Labels:
    """The fewest columns to negate, so that the others' relations with them become positive."""
    Z = as_points(data, scaled=True)
    n, k = Z.shape
    if n < 2 or k < 3:
        return ()
    sign, parent, root = _forest(Z)
    linked = np.flatnonzero(np.bincount(root)[root] > 1)
    if (sign < 0).any() and len(linked) <= _MOST_VERTICES:
        with suppress(UnboundedError):  # as with a repeated column, where the forest's signs stand
            moves = _moves(np.searchsorted(linked, parent[linked]))
            sign[linked] = _improved(Z[linked] @ Z[linked].T, sign[linked], moves)
    majority = np.where(np.bincount(root, sign, n) < 0, -1.0, 1.0)  # a tie keeps the tree's first column
    return tuple(data.labels[j] for j in np.flatnonzero(sign != majority[root]))


def _forest(Z: Array) -> tuple[Array, Indices, Indices]:
    """Signs that make a maximum spanning forest of |correlation| positive, and each parent and root in it.

    This is Prim's algorithm, by hand since it needs only a row of the correlations at a time.
    """
    n, k = Z.shape
    noise = math.sqrt(1 - (_CHANCE / math.comb(n, 2)) ** (2 / (k - 2)))
    sign = np.ones(n)
    parent = np.arange(n)
    root = np.arange(n)
    strength, waiting = np.full(n, noise), np.ones(n, dtype=bool)
    for _ in range(n):
        j = int(np.argmax(np.where(waiting, strength, -1.0)))
        waiting[j] = False
        r = Z @ Z[j]
        better = waiting & (np.abs(r) > strength)
        strength[better] = np.abs(r[better])
        parent[better] = j
        root[better] = root[j]
        sign[better] = sign[j] * np.sign(r[better])
    return sign, parent, root


def _moves(parent: Indices) -> Array:
    """A row for each reversal worth trying, with −1 at one vertex, or at a whole branch of the forest."""
    n = len(parent)
    in_branch, above = np.eye(n, dtype=bool), np.arange(n)
    while (parent[above] != above).any():
        above = parent[above]
        in_branch[above, np.arange(n)] = True
    branches = in_branch[parent != np.arange(n)]  # a whole tree keeps its sign
    return np.where(np.unique(np.vstack([np.eye(n, dtype=bool), branches]), axis=0), -1.0, 1.0)


def _improved(R: Array, sign: Array, moves: Array) -> Array:
    """Make the `moves` that lower a GGL's objective for the correlations R, the most promising first."""

    def objective(sign: Array) -> float:
        return solve_quietly(Problem(R * np.outer(sign, sign)), _TOL).objective

    n = len(R)
    precision = np.linalg.inv(R + _RIDGE * np.eye(n))
    # A pair adds about the square of its partial correlation to the likelihood, if that is positive.
    gain = -precision * np.abs(precision) / np.outer(precision.diagonal(), precision.diagonal())
    best, solves = objective(sign), max(int(_SOLVES / n**3), _LEAST_SOLVES)
    while solves:
        trials = sign * moves
        for trial in trials[np.argsort(-np.einsum("ij,ij->i", trials @ gain, trials))][:solves]:
            solves -= 1
            if (value := objective(trial)) < best - n * _TOL**2:
                best, sign = value, trial
                break
        else:
            break
    return sign
