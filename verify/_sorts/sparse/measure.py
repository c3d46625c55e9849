"""How far a matrix is from the optimum of a sparse problem: against ever better graphs, then by a proof."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from graphlap.core import InputError, SparseProblem
from graphlap.core.internal import (
    ROUNDING,
    JudgedGraph,
    Survey,
    compressed,
    relative_bound,
    witnesses,
)
from graphlap.verify._exact import MAX_EXACT_VERTICES
from graphlap.verify._sorts.evidence import Limits, Measurement
from graphlap.verify._sorts.plain.measure import against, proved

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MARGINS = 1e-2, 1e-4  # of tol, for a solution to measure against. The first is cheaper, and mostly enough


def measurements(
    problem: SparseProblem,
    X: "csr_array",
    stated: JudgedGraph,
    survey: Survey | None,
    tol: float,
    allowed: float,
) -> Iterator[Measurement]:
    """Ever costlier measurements of X, which is the graph `stated` and, if definite, has that `survey`."""
    known = Measurement(Limits(), Limits(_least_spectral(survey)))
    yield known
    for witness, e in _witnesses(problem, stated, survey, tol):
        if not relative_bound(e) < min(known.optimum_bound, 1.0):
            continue
        known = known.joined(against(X, witness, e, allowed))
        if survey is not None:
            excess = max(survey.objective - witness.objective - e - math.log1p(-e), 0.0)
            gap = excess + survey.objective_rounding + witness.objective_rounding
            known = replace(known, objective=survey.objective, gap=gap)
        yield known
    if problem.n <= MAX_EXACT_VERTICES:
        yield against_proof(problem, X, tol)


def against_proof(problem: SparseProblem, X: "csr_array", tol: float) -> Measurement:
    found = proved(problem, X.toarray(), tol)
    return replace(found, optimum=compressed("The optimum", found.optimum, problem.labels))


def _least_spectral(survey: Survey | None) -> float:
    """The optimum has r* ≤ κ on allowed pairs, and a matrix within s of it has r ≤ r*/(1 − s)."""
    if survey is None:
        return 0.0
    ratio = np.max(survey.r / survey.kappa, where=survey.allowed, initial=1.0)
    # The graph leaves out row sums of rounding size, which the matrix has.
    left_out = ROUNDING * survey.graph.diagonal @ (survey.variances * survey.graph.costs.unit**2)
    return max(float(1 - 1 / ratio - survey.rounding - left_out), 0.0)


def _witnesses(
    problem: SparseProblem, stated: JudgedGraph, survey: Survey | None, tol: float
) -> Iterator[tuple[Survey, float]]:
    """Feasible graphs, each with an e that is computed here: the matrix once cleaned, and then solutions."""
    feasible = stated.projected()
    start = None
    for witness, e in witnesses(survey if feasible is stated else Survey.of(feasible), tol / 2):
        yield witness, e
        if witness.factor.is_careful and e < 1:  # such a problem would be slow to solve from cold
            start = witness.graph.matrix

    from graphlap.fast.internal import solve_quietly

    for margin in _MARGINS:
        try:
            start = solve_quietly(problem, min(tol, 1e-2) * margin, warm_start=start, weights_only=True)
        except InputError:  # too large for the solver, so the verdict rests on what is known
            return
        answer = compressed("The solution", start, problem.labels)
        yield from witnesses(Survey.of(JudgedGraph.stated(stated.costs, answer).projected()), start.tol)
        if start.status != "optimal":
            return
