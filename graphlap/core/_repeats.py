"""Advice for a problem in which vertices repeat, and the penalty is too slight to keep them apart."""

import numpy as np

from graphlap.core import _existence
from graphlap.core._sparse import existence as sparse_existence
from graphlap.core._sparse.problem import AnyProblem, SparseProblem, costs_of


def advice_on_repeats(problem: AnyProblem) -> str | None:
    """None unless an allowed pair is a copy, and alpha is a number below the one that is advised."""
    if isinstance(problem, SparseProblem):
        between, limits = sparse_existence.allowed_distances(costs_of(problem))
    else:
        between, limits = _existence.allowed_distances(problem)
    advised = _existence.advised_alpha(between, limits, costs_of(problem).diagonal)
    if not (np.any(between <= limits) and isinstance(problem.alpha, float) and problem.alpha < advised):
        return None
    return f"Some vertices repeat others, which needs a larger alpha. {_existence.alpha_advice(advised)}"
