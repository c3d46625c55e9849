"""Which pairs of a sparse problem an error bound settles, by the rules of the dense `undecided`."""

from typing import TYPE_CHECKING, Any

import numpy as np

from graphlap._support.arrays import Matrix, upper_pairs
from graphlap._support.cores import own_threads
from graphlap._support.errors import InputError
from graphlap.core._bounds.sparse.costs import JudgedCosts
from graphlap.core._bounds.sparse.graph import JudgedGraph
from graphlap.core._bounds.sparse.pricing import most_pairs
from graphlap.core._bounds.sparse.survey import Survey
from graphlap.core._model.algebra import ROUNDING
from graphlap.core._model.plain import PlainProblem

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@own_threads()
def undecided(problem: PlainProblem, L: Matrix, t: float) -> "csr_array":
    """True at the allowed pairs i < j that the optimum may or may not use."""
    from scipy.sparse import csr_array

    costs = JudgedCosts(problem)
    graph = JudgedGraph.stated(costs, csr_array(L)).edges_only()
    survey = Survey.of(graph, 1 - t) if t < 1 else None
    if survey is not None and survey.rounding > t:  # the bound came from careful resistances
        survey = Survey.carefully(graph, 1 - t) or survey
    too_many = f"An error bound of {t:.1e} leaves too many pairs open to list them. Solve with a smaller tol."
    if survey is None:
        return allowed_pairs(costs.n, costs.mask, too_many)
    if not survey.complete:
        raise InputError(too_many)
    i, j, root = survey.i, survey.j, np.sqrt(graph.diagonal) * costs.unit
    present = t * root[i] * root[j] < survey.w
    r = survey.r + ROUNDING * (survey.variances[i] + survey.variances[j])
    is_open = survey.allowed & ~present & ~((survey.w == 0) & (r < (1 - t) * survey.kappa))
    return csr_array((is_open[is_open], (i[is_open], j[is_open])), L.shape)


def allowed_pairs(n: int, mask: Any, too_many: str) -> "csr_array":
    """True at every allowed pair i < j. `too_many` is the message for a large problem with no mask."""
    from scipy.sparse import csr_array

    if mask is None and n * (n - 1) // 2 > most_pairs(n):
        raise InputError(too_many)
    i, j = np.triu_indices(n, 1) if mask is None else upper_pairs(csr_array(mask))[:2]
    return csr_array((np.ones(len(i), bool), (i, j)), (n, n))
