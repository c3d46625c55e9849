"""The graphs of a plain problem's proof, from its optimum in balls."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from graphlap._support.arrays import Matrix
from graphlap.core.internal import PlainProblem
from graphlap.verify import checker
from graphlap.verify._exact import DIGITS, proof
from graphlap.verify._sorts.fields import FORMAT
from graphlap.verify._sorts.plain.fields import file_fields
from graphlap.verify._sorts.proofs import checked, rounded_up

if TYPE_CHECKING:
    from graphlap.verify._proof.balls import Candidate

PROMISED = 10.0**-DIGITS
_GOALS = 1e-4, 1e-24  # of the promise, in the search's own Δ. The checker's may be larger.
_QUICK_WORK = 2e8  # of the checker, on a table of samples: about twenty seconds


def confirmed(point: "Candidate") -> float:
    """The checker's bound for a plain problem's point, or 0 if its table is too long for that."""
    dense = point.statement.problem
    if (dense.samples or 0) * dense.n * (dense.n + checker.ENTRY // 10) > _QUICK_WORK:
        return 0.0
    try:
        return rounded_up(checked({"format": FORMAT} | file_fields(dense), _plain_fields(point))[1].bound)
    except checker.TooLarge:
        return 0.0
    except checker.NotProved:
        return math.inf


def _plain_fields(point: "Candidate") -> dict[str, Any]:
    from graphlap.verify._proof.active import exact_value
    from graphlap.verify._proof.fields import graph_fields

    return {
        "graphs": [graph_fields(point.statement, np.frompyfunc(exact_value, 1, 1)(point.w))],
        "multipliers": [],
    }


def attempts(problem: PlainProblem, start: "Matrix | None") -> Iterator[dict[str, Any]]:
    for goal in _GOALS:
        with proof(problem, goal * PROMISED, start=start) as point:
            found = _plain_fields(point)
        yield found
