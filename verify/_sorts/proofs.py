"""Finding a proof that the checker accepts, and measuring a matrix against it."""

import math
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Matrix, as_array
from graphlap._support.threads import blas_threads_for
from graphlap.core import InputError, objective
from graphlap.core.internal import ROUNDING, AnyProblem, Contradiction, Infeasible, Unsettled
from graphlap.verify import checker
from graphlap.verify._exact import MAX_EXACT_VERTICES
from graphlap.verify._sorts.base import Handler
from graphlap.verify._sorts.evidence import Limits, Measurement

SPARE = 4  # times the proved bound is claimed, since another checker's inverse and roots will differ
LOST = Unsettled, ArithmeticError, ValueError  # ends of a search, which may leave the range of doubles


class NoProof(InputError):
    """The search found nothing that the checker accepts."""


def is_provable(handler: Handler[Any]) -> bool:
    return handler.problem.n <= MAX_EXACT_VERTICES and not handler.why_no_proof


def rounded_answer(problem: AnyProblem, found: checker.Proved) -> Matrix:
    stack = np.array([graph.theta for graph in found.graphs], float)
    return problem.as_answer(stack if problem.is_stack else stack[0], "The optimum")


def checked(stated: dict[str, Any], parts: dict[str, Any]) -> tuple[dict[str, Any], checker.Proved]:
    """The fields of a file with that problem and those graphs and multipliers, and what they prove."""
    fields = {"format": "graphlap-proof", "version": 1, "problem": stated, **parts, "bound": 0}
    return fields, checker.check(fields)


def best_proof(
    handler: Handler[Any], starts: "Sequence[Matrix | None]"
) -> tuple[dict[str, Any], checker.Proved]:
    """The first proof that keeps the promise, or else the best. A start of None is our own answer."""
    stated = handler.stated_in_proof()
    best, why = None, "The search did not reach a feasible graph."
    try:
        with blas_threads_for(handler.problem.n), np.errstate(all="ignore"):
            for parts in handler.proof_attempts(starts):
                try:
                    found = checked(stated, parts)
                except checker.NotProved as error:
                    why = str(error)
                    continue
                best = found if best is None or found[1].bound < best[1].bound else best
                if SPARE * best[1].bound < handler.promised_bound / 2:
                    break
    except checker.TooLarge as error:
        raise NoProof(f"The checker would not take this problem's proof. {error}") from None
    except Contradiction:
        raise Infeasible(
            "No optimum exists in exact arithmetic: the constraints contradict each other, if only by their "
            "rounding. Leave out the rows that follow from others, or use limits whose sums doubles hold."
        ) from None
    if best is None:
        raise NoProof(
            f"No proof was found. {why} The problem may have no optimum, or be too ill-conditioned."
        )
    return best


def rounded_up(value: Fraction) -> float:
    return math.nextafter(float(value), math.inf) if value < sys.float_info.max else math.inf


def by_proof(
    handler: Handler[Any], X: Matrix, limits: Callable[[checker.Graph, Fraction, Array], Sequence[Limits]]
) -> Measurement:
    """Measure X against the proof of a variant or a smooth model. `limits` measures one graph."""
    problem = handler.problem
    try:
        found = best_proof(handler, [None, X])[1]
    except (NoProof, Infeasible) as error:
        return Measurement(Limits(), Limits(), why_not=str(error))
    if not found.bound < 0.5:
        return Measurement(Limits(), Limits())
    graphs = zip(found.graphs, as_array(X).reshape(-1, problem.n, problem.n), strict=True)
    each = np.array([limits(graph, found.bound, own) for graph, own in graphs])
    frobenius, spectral = (Limits(*worst) for worst in each.max(axis=0).tolist())
    optimum = rounded_answer(problem, found)
    value = objective(problem, X)
    # Both objectives are in floating point.
    gap = max(value - objective(problem, optimum), 0.0) + ROUNDING * abs(value) if value < math.inf else value
    return Measurement(frobenius, spectral, optimum, rounded_up(found.bound), True, value, gap)
