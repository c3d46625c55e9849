"""The graphs of the proof of smooth-signal models, and the exact distances that it is about."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpq_mat
from scipy import sparse

from graphlap._support.arrays import Array, Indices
from graphlap.core import SmoothProblem
from graphlap.core.internal import (
    ExactWeights,
    Factored,
    StatedTerms,
    Unsettled,
    Witness,
    derivatives,
    given_distances,
    kink_multipliers,
    smooth_parts,
    square_of,
)
from graphlap.verify._proof.active import ActiveSet, Local
from graphlap.verify._proof.balls import Balls, balls, midpoints, precision
from graphlap.verify._proof.fields import text
from graphlap.verify._proof.multipliers import group_norms, multiplier_lists

_BITS = 192  # and more for each bit by which the distances exceed a and b
_MOST_STEPS = 300


def exact_distances(problem: SmoothProblem) -> np.ndarray:
    """Z in rationals, from the points if the problem has them."""
    source = given_distances(problem)
    if not isinstance(source, Factored):
        return np.asarray(np.frompyfunc(lambda z: fmpq(*z.as_integer_ratio()), 1, 1)(source))
    points = fmpq_mat([[fmpq(*Fraction(x).as_integer_ratio()) for x in row] for row in source.F.tolist()])
    products = np.array((points * points.transpose()).tolist(), object)
    return np.asarray(products.diagonal()[:, None] + products.diagonal() - 2 * products)


class _Models:
    """x has all the graphs' weights. `Z` has each graph's exact distances."""

    def __init__(self, terms: StatedTerms, Z: Sequence[np.ndarray]) -> None:
        problems, self._terms, self._pairs = smooth_parts(terms.variant), terms, terms.pairs
        self._is_log = problems[0].model == "log"
        self._a = np.array([[problem.a] for problem in problems])
        self._b = np.array([[square_of(problem)] for problem in problems])
        self._counts = terms.variant.weights[:, None]
        self._z = midpoints(balls(np.array([own[terms.pairs.i, terms.pairs.j] for own in Z])))

    def at(self, x: Balls) -> Local | None:
        (T, m), n, i, j = self._terms.shape, self._pairs.n, self._pairs.i, self._pairs.j
        a, b, counts, w, d = self._a, self._b, self._counts, x.reshape(T, m), np.full((T, n), arb(0))
        graph, used = np.nonzero(w != 0)
        for end in i, j:
            np.add.at(d, (graph, end[used]), w[graph, used])
        if self._is_log and not (d > 0).all():
            return None
        by_degree, curved = (-a / d, 1 / (d * d)) if self._is_log else (2 * a * d, np.full((T, n), arb(2)))
        found = derivatives(self._terms.variant.terms, w, d, self._pairs)
        ends = by_degree * counts + found.by_diagonal
        gradient = (2 * self._z + 2 * b * w) * counts + found.by_weights + ends[:, i] + ends[:, j]

        def hessian(free: Indices, in_balls: bool) -> tuple[list[tuple[Indices, np.ndarray]], Any]:
            (graph, e), blocks, every = np.divmod(free, m), [], np.arange(len(free))
            for t, own in enumerate(curved if in_balls else curved.astype(float)):
                first, second = i[e[graph == t]], j[e[graph == t]]
                rows = np.diag(own)[first] + np.diag(own)[second]
                blocks.append((every[graph == t], rows[:, first] + rows[:, second]))
            # A weight is an entry, and part of the diagonal at both its ends.
            entries = np.concatenate([free, T * m + graph * n + i[e], T * m + graph * n + j[e]])
            to_entries = sparse.csr_array(
                (np.ones(len(entries)), (entries, np.tile(every, 3))), (T * (m + n), len(free))
            )
            of_squares = sparse.diags_array(np.sqrt(2 * b * counts)[graph, 0])
            return blocks, sparse.vstack([of_squares, found.root @ to_entries], format="csr")

        roots = curved.astype(float) ** 0.5
        scales = counts * a * (np.sqrt(2 * b / a) + roots[:, i] + roots[:, j])
        sensitivity = 1 / (b * d.astype(float).max(axis=1, keepdims=True)) + 1 / np.sqrt(a) / np.sqrt(b)
        magnification = n * scales.max() * sensitivity.max() / counts.min()
        return Local(midpoints(gradient.ravel()), (counts * a)[:, 0], scales.ravel(), magnification, hessian)


def smooth_fields(
    terms: StatedTerms, Z: Sequence[np.ndarray], w: Array, near: Witness | None = None
) -> dict[str, Any]:
    """The fields "graphs" and "multipliers", from weights near the optimum. It may raise `Unsettled`.

    A witness at those weights gives the search its first multipliers.
    """
    kinks, i, j = terms.kinks(), terms.pairs.i, terms.pairs.j
    multipliers, slope = (0 * kinks.b, 0 * w) if near is None else (kink_multipliers(near), near.slope)
    weights = ExactWeights(kinks, terms.lower.ravel(), terms.upper.ravel(), w.ravel().copy(), multipliers)
    groups = group_norms(terms, np.arange(w.size).reshape(w.shape))
    excess = max(
        math.log2(np.abs(problem.Z[i, j]).max() or 1.0)
        - (math.log2(problem.a) + math.log2(square_of(problem))) / 2
        for problem in smooth_parts(terms.variant)
    )
    with precision(_BITS + math.ceil(3 * max(excess, 0.0) + 2 * np.ptp(np.log2(terms.counts)))):
        search = ActiveSet(weights, _Models(terms, Z).at, groups)
        if not search.run(slope.ravel(), _MOST_STEPS):
            raise Unsettled
        graphs = [
            {"edges": [[int(i[e]) + 1, int(j[e]) + 1, text(own[e])] for e in np.flatnonzero(own != 0)]}
            for own in weights.x.reshape(w.shape)
        ]
        return {"graphs": graphs, "multipliers": multiplier_lists(terms, search, groups)}
