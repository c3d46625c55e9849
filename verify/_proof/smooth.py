"""The graph of a smooth-signal model's proof, and the exact distances that it is about."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpq_mat
from scipy import sparse

from graphlap._support.arrays import Indices, as_array
from graphlap.core import SmoothProblem
from graphlap.core.internal import (
    ExactWeights,
    Factored,
    Kinks,
    Unsettled,
    given_distances,
    square_of,
)
from graphlap.verify._proof.active import ActiveSet, GroupNorms, Local
from graphlap.verify._proof.balls import Balls, balls, midpoints, precision
from graphlap.verify._proof.fields import text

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


def smooth_fields(problem: SmoothProblem, Z: np.ndarray, near: Any) -> dict[str, Any]:
    """The fields "graphs" and "multipliers", from a Laplacian near the optimum. It may raise `Unsettled`."""
    n = problem.n
    a = problem.a
    b = square_of(problem)
    is_log = problem.model == "log"
    i, j = np.nonzero(np.triu(np.ones((n, n)) if problem.mask is None else as_array(problem.mask), 1))
    rough, w = Z[i, j].astype(float), np.maximum(-as_array(near)[i, j], 0.0)
    total = np.ones(int(not is_log))  # the l2 model's one row
    kinks = Kinks(
        sparse.csr_array(np.outer(total, np.full(len(i), 2.0))), n * total, -np.inf * total, np.inf * total
    )
    weights = ExactWeights(kinks, np.zeros(len(w)), np.full(len(w), np.inf), w, 0 * total)

    def at(x: Balls) -> Local | None:
        d, used = np.full(n, arb(0)), np.flatnonzero(x != 0)
        for end in i, j:
            np.add.at(d, end[used], x[used])
        if is_log and not (d > 0).all():
            return None
        by_degree, curved = (-a / d, 1 / (d * d)) if is_log else (2 * a * d, np.full(n, arb(2)))

        def hessian(free: Indices, in_balls: bool) -> tuple[list[tuple[Indices, np.ndarray]], Any]:
            M = np.diag(curved if in_balls else curved.astype(float))
            rows = M[i[free]] + M[j[free]]
            block = np.arange(len(free)), rows[:, i[free]] + rows[:, j[free]]
            return [block], sparse.eye_array(len(free), format="csr") * math.sqrt(2 * b)

        roots = curved.astype(float) ** 0.5
        scales = a * (math.sqrt(2 * b / a) + roots[i] + roots[j])
        magnification = n * scales.max() * (1 / (b * float(max(d))) + 1 / math.sqrt(a) / math.sqrt(b))
        return Local(
            midpoints(2 * z + 2 * b * x + by_degree[i] + by_degree[j]),
            np.array([a]),
            scales,
            magnification,
            hessian,
        )

    excess = max(math.log2(np.abs(rough).max() or 1.0) - (math.log2(a) + math.log2(b)) / 2, 0.0)
    with precision(_BITS + math.ceil(3 * excess)):
        z = midpoints(balls(Z[i, j]))
        if not ActiveSet(weights, at, GroupNorms()).run(np.zeros(len(w)), _MOST_STEPS):
            raise Unsettled
    edges = [[int(i[e]) + 1, int(j[e]) + 1, text(weights.x[e])] for e in np.flatnonzero(weights.x != 0)]
    return {"graphs": [{"edges": edges}], "multipliers": []}
