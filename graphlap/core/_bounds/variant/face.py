"""How far the weights that are not at a limit must move for the linear constraints to hold exactly."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from graphlap._support.arrays import EPS, Array, Flags
from graphlap.core._bounds.variant.terms import StatedTerms
from graphlap.core._model.algebra import scaled_solver

NEAR = 1e-10  # of a row's size. A row with less slack counts as tight, and no weight may move by more.
_DAMPING = 1e-14  # of the diagonal, so that rows which depend on one another still have a factor
_INDEPENDENT = 1e-6  # the least eigenvalue of the rows' cosines that doubles can vouch for
_POWERS = 8  # steps of inverse iteration towards that eigenvalue. A far smaller one shows in the first.
_ALLOWANCE = 4.0  # for that estimate, and for the rounding of the misses


def runs(terms: StatedTerms, tied: Flags) -> np.ndarray:
    """Label the weights, so that those which are `tied` across consecutive graphs share a label."""
    first = np.arange(math.prod(terms.shape)).reshape(terms.shape)
    for t, step in enumerate(tied & (terms.fusion > 0)):
        first[t + 1, step] = first[t, step]
    return first.ravel()


class Face:
    """Some constraint rows, restricted to the `movable` weights. Tied weights count as one column."""

    def __init__(self, terms: StatedTerms, w: Array, movable: Flags, chosen: Flags) -> None:
        from scipy.sparse import csr_array

        assert terms.rows is not None
        run = runs(terms, w[1:] == w[:-1])
        self._members = np.flatnonzero(np.bincount(run, ~movable.ravel())[run] == 0)
        kept, self._run = np.unique(run[self._members], return_inverse=True)
        self._joins = csr_array((np.ones(len(self._run)), (self._members, self._run)), (w.size, len(kept)))
        self._A, self.shape = terms.rows.A[chosen] @ self._joins, w.shape

    def sums(self, values: Array) -> Array:
        """The sum over each run."""
        return np.asarray(values.ravel() @ self._joins)

    def least(self, values: Array) -> Array:
        """The least in each run."""
        found = np.full(self._joins.shape[1], np.inf)
        np.minimum.at(found, self._run, values.ravel()[self._members])
        return found

    def solver(self, scales: Array) -> tuple[Callable[[Array], Array], Array]:
        """A solver for A diag(scales²) Aᵀ, and the lengths of the scaled rows. An empty row gets zero."""
        from scipy.sparse import diags_array

        B = self._A @ diags_array(scales)
        gram: Any = B @ B.T
        squares = gram.diagonal()
        own = np.where(squares > 0, squares, 1.0)
        solve = scaled_solver(gram + diags_array(own - squares + _DAMPING * own), own**-0.5)
        return lambda right: solve(right * (squares > 0)), np.sqrt(squares)

    def times(self, of_runs: Array) -> Array:
        return np.asarray(self._A @ of_runs)

    def spread(self, of_rows: Array, scales: Array) -> Array:
        """Turn a vector y over the rows into a move of each weight, diag(scales²) Aᵀ y."""
        return np.asarray(self._joins @ (scales**2 * (of_rows @ self._A))).reshape(self.shape)


def misses(terms: StatedTerms, w: Array) -> tuple[Array, Array]:
    """A w − b for each row, and the size to which that is rounded."""
    assert terms.rows is not None
    A, b = terms.rows.A, terms.rows.b
    return A @ w.ravel() - b, abs(A) @ w.ravel() + np.abs(b)


def binding(terms: StatedTerms, w: Array, share: float) -> Flags:
    """The rows that are equalities, or are broken, or have at most that share of their size as slack."""
    assert terms.rows is not None
    miss, size = misses(terms, w)
    slack = np.minimum(
        np.where(terms.rows.low < 0, miss, np.inf), np.where(terms.rows.high > 0, -miss, np.inf)
    )
    return np.asarray(slack <= share * size)


def room(terms: StatedTerms, w: Array) -> Array:
    """How far each weight can move before it reaches a limit, or a weight that `Fused` would tie it to."""
    found, gaps = np.minimum(w - terms.lower, terms.upper - w), np.abs(np.diff(w, axis=0)) / 2
    gaps[(gaps == 0) | (terms.fusion == 0)] = np.inf
    found[1:] = np.minimum(found[1:], gaps)
    found[:-1] = np.minimum(found[:-1], gaps)
    return np.asarray(found)


def leeway(terms: StatedTerms, w: Array, tight: Flags) -> float:
    """The norm of the shares by which the weights must move, for the `tight` rows to hold exactly.

    It is infinite unless the rows are clearly independent. If they are nearly dependent, a miss that is lost
    in rounding can stand for a long way, and only exact arithmetic can tell.
    """
    if not tight.any():
        return 0.0
    free, (miss, size) = room(terms, w), (each[tight] for each in misses(terms, w))
    face = Face(terms, w, free > 0, tight)
    solve, lengths = face.solver(face.least(free))
    if (size[lengths == 0] > 0).any():  # where the size is zero too, the row holds exactly
        return math.inf
    vector, growth = np.random.default_rng(0).standard_normal(len(lengths)), 0.0
    for _ in range(_POWERS * bool(lengths.any())):
        vector = lengths * solve(lengths * vector / np.linalg.norm(vector))
        growth = float(np.linalg.norm(vector))
    shares = (np.abs(miss) + EPS * size)[lengths > 0] / lengths[lengths > 0]
    moved = _ALLOWANCE * math.sqrt(growth) * float(np.linalg.norm(shares))
    return moved if growth * _INDEPENDENT < 1 and moved < NEAR else math.inf
