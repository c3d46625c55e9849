"""The note on a graph that came out without edges."""

from typing import Any

import numpy as np

from graphlap._support.arrays import is_sparse
from graphlap.core import Solution
from graphlap.core.internal import Remedies, one_vertex_note


def empty_graph_notes(solution: Solution, alpha: Any, remedies: Remedies, checked: bool) -> list[str]:
    """`alpha` is None if it was chosen. A table that was `checked` has had the note on a single vertex."""
    L = solution.laplacian
    if solution.problem.n == 1:
        return [] if checked else [one_vertex_note(solution.labels[0], remedies)]
    if L.min() < 0 or solution.status != "optimal":
        return []
    if alpha is None:
        cause = (
            "no pair stands out from the sampling noise. "
            f"Use more samples, or see the candidates with {remedies.no_penalty}"
        )
    elif alpha.nnz if is_sparse(alpha) else np.any(np.asarray(alpha)):
        cause = (
            f"no allowed pair has a positive covariance that outweighs the penalty. {remedies.lower_alpha}"
        )
    else:
        cause = "no allowed pair is positively correlated. Check the signs of the columns, and any mask"
    return [f"The graph has no edges: {cause}."]
