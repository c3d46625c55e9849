"""Exact numbers and graphs, as a proof file has them."""

from typing import Any

import numpy as np

from graphlap.core.internal import rational, rationals
from graphlap.verify._proof.balls import BallProblem


def text(value: Any) -> float | str:
    """A rational as a JSON number if it is a double, and otherwise as "p/q"."""
    is_double = value.height_bits() < 1000 and rational(float(value)) == value
    return float(value) if is_double else str(value)


def graph_fields(statement: BallProblem, w: np.ndarray) -> dict[str, Any]:
    """The edges and the row sums of the graph that has these rational weights on the statement's pairs."""
    n, unit = statement.problem.n, rationals(statement.unit)
    edges, sums = [], rationals(np.zeros(n))
    for e in np.flatnonzero(w != 0):
        i, j = int(statement.i[e]), int(statement.j[e])
        weight = w[e] * unit[i] * unit[j] if j < n else 0
        sums[i] += w[e] * unit[i] ** 2 - weight
        if j < n:
            sums[j] += w[e] * unit[j] ** 2 - weight
            edges.append([i + 1, j + 1, text(weight)])
    return {"edges": edges} | (
        {} if statement.problem.kind == "cgl" else {"vertex_weights": [*map(text, sums)]}
    )
