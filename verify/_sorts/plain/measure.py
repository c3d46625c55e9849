"""How far a matrix is from the optimum: ways to find out, from the cheapest to the surest."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core import Problem
from graphlap.core.internal import (
    ROUNDING,
    JudgedCosts,
    JudgedGraph,
    PlainProblem,
    Survey,
    cleaned,
    compressed,
    error_bounds,
    relative_bound,
    relative_distance,
    spectral_distance,
    spectral_limits,
    witnesses,
)
from graphlap.verify._exact import MAX_EXACT_VERTICES, MOST_DIGITS, proof, rounded
from graphlap.verify._sorts.evidence import Limits, Measurement
from graphlap.verify._sorts.plain.proofs import confirmed
from graphlap.verify._sorts.plain.sharp import sharp_bound

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_SLIGHT = 1e-2  # of the spectral tolerance: a distance below this is not worth measuring closely
_MARGIN = 1e-4  # of tol: how accurate a solution is asked to be, for a matrix to be measured against it
_ENOUGH = 1e-2  # of tol: past this, that solution is worth the sharper bound
_PROOF_GOAL = 1e-20  # below the rounding of a double, so that even the optimum's own error is resolved
_LEAST_CHECKED = 1e-60  # a goal that the digits of the checker's inverse can confirm


def measurements(
    problem: Problem, X: Array, tol: float, allowed: float, rigorous: bool
) -> Iterator[Measurement]:
    """Ever costlier measurements of X. The caller stops at the first that settles its question."""
    if not rigorous:
        direct = error_bounds(problem, X, tol * _ENOUGH)
        yield (known := Measurement(Limits(0.0, direct.frobenius), Limits(0.0, direct.spectral)))
        if direct.wants_care:
            yield (known := _carefully(problem, X, X, known, allowed))
        from graphlap.fast.internal import solve_quietly

        answer = solve_quietly(problem, min(tol, 1e-2) * _MARGIN, weights_only=True).laplacian
        yield (known := _against_solution(problem, X, answer, tol, known))
        if problem.kind != "signed":  # that elimination is for positive weights
            yield _carefully(problem, X, answer, known, allowed)
    if problem.n <= MAX_EXACT_VERTICES:
        yield proved(problem, X, tol)


def _against_solution(
    problem: Problem, X: Array, answer: Array, tol: float, known: Measurement
) -> Measurement:
    """Measure X against a solver's answer, whose bound is computed afresh: the solver is not trusted."""
    optimum, bound = cleaned(problem, answer)
    if bound > tol * _ENOUGH:
        bound = min(bound, sharp_bound(problem, optimum))
    frobenius = Limits.around(relative_distance(X, optimum), bound)
    spectral = Limits.around(spectral_distance(problem.kind, X, optimum), bound)
    return known.joined(Measurement(frobenius, spectral, optimum, bound))


def _carefully(problem: Problem, X: Array, near: Array, known: Measurement, allowed: float) -> Measurement:
    """Measure X against the graph of a matrix `near` the optimum, by resistances in which nothing cancels."""
    given, graph = (compressed("The matrix", M, problem.labels) for M in (X, near))
    for witness, e in witnesses(
        Survey.carefully(JudgedGraph.stated(JudgedCosts(problem), graph).projected()), 0.0
    ):
        if relative_bound(e) < 1:
            found = against(given, witness, e, allowed)
            known = known.joined(replace(found, optimum=witness.graph.matrix.toarray()))
    return known


def against(X: "csr_array", witness: Survey, e: float, allowed: float) -> Measurement:
    """Measure X against a feasible graph that has that e. `allowed` is the spectral tolerance."""
    bound, graph = relative_bound(e), witness.graph
    D, unit = graph.subtracted_from(X), graph.costs.unit
    low, high = spectral_limits(D, graph, witness.factor, _SLIGHT * allowed).tolist()
    # Products with D cancel as those with Θ would, which a careful e does not allow for.
    lost = ROUNDING * float((abs(D) @ unit * unit) @ witness.variances)
    spectral = Limits(Limits.around(low - lost, bound).low, Limits.around(high + lost, bound).high)
    return Measurement(
        Limits.around(relative_distance(X, graph.matrix), bound), spectral, graph.matrix, bound
    )


def proved(problem: PlainProblem, X: Array, tol: float) -> Measurement:
    """Measure X against the optimum of a plain problem, with no rounding."""
    from graphlap.verify._proof import distance
    from graphlap.verify._proof.balls import above, balls

    goal = max(min(tol * _MARGIN, _PROOF_GOAL), 10.0**-MOST_DIGITS)
    with proof(problem, goal) as truth:
        # The checker does not take very long tables, nor go to so many digits. The balls then vouch alone.
        t = max(truth.bound, confirmed(truth)) if goal > _LEAST_CHECKED else truth.bound
        frobenius, spectral = limits_in_balls(problem.kind, truth.theta, t, X)
        value = gap = None
        if spectral.high < 1:
            ball = truth.objective(distance.as_graph(X) if problem.kind == "cgl" else (balls(X) + X.T) / 2)
            # The proved point's own excess is at most the square of its bound.
            value, gap = float(ball), max(above(ball - truth.objective(truth.theta)), 0.0) + t**2
        return Measurement(frobenius, spectral, rounded(truth), t, True, value, gap)


def limits_in_balls(kind: str, theta: np.ndarray, t: float, X: Array) -> tuple[Limits, Limits]:
    """Limits on both distances from X to an optimum that is within t of `theta`."""
    from graphlap.verify._proof import distance

    if len(X) == 1 and kind == "cgl":  # the optimum is 0, and nothing else is near it
        limits = Limits(*[math.inf if X.any() else 0.0] * 2)
        return limits, limits
    return Limits(*distance.frobenius(theta, t, X)), Limits(*distance.spectral(kind, theta, t, X))
