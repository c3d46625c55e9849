"""The evidence on an answer to a variant: its constraints, and its distance from a bounded optimum."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core import Variant, objective
from graphlap.core.internal import (
    MODELS,
    Labels,
    Pairs,
    Term,
    cvxpy_parts_at,
    distances_between,
    is_constraint,
    scales_of,
    shaped,
    stacked,
    term_names,
    traits_of,
    vertex_distance,
)
from graphlap.verify import checker
from graphlap.verify._sorts.base import Handler
from graphlap.verify._sorts.evidence import Condition, Constraints, Limits, Measurement
from graphlap.verify._sorts.plain import kkt
from graphlap.verify._sorts.plain.measure import limits_in_balls
from graphlap.verify._sorts.proofs import by_proof, is_provable, rounded_up
from graphlap.verify._sorts.smooth.evidence import limits_of_model
from graphlap.verify._sorts.variant import optimum

_SLIGHT = 0.01  # of the largest breach: a difference between breaches that is taken for noise
_BITS = 128  # in which distances to a proof are measured, beyond those of its own numbers


def measurements(handler: Handler[Variant], X: Array, rigorous: bool) -> Iterator[Measurement]:
    """In floating point, and then by a proof. An estimate comes last, and only if there is no proof."""
    variant = handler.problem
    if not (rigorous or variant.why_no_bound):
        yield (known := _in_doubles(variant, X))
    if is_provable(handler):
        found = by_proof(handler, X, limits_of_model if variant.kind in MODELS else limits_of_graph)
        if found.rigorous or rigorous:
            yield found
            return
        if not variant.why_no_bound:
            yield replace(known, why_not=found.why_not)
    if variant.why_no_bound:
        yield _in_doubles(variant, X)


def _in_doubles(variant: Variant, X: Array) -> Measurement:
    laplacians, bound, _ = optimum.given(variant, stack := stacked(variant, X))
    frobenius, spectral = (Limits.around(d, bound) for d in distances_between(variant, stack, laplacians))
    if variant.kind in MODELS and bound < 1:
        # An outlier may have the right degree and the wrong neighbour, and no other measure would show that.
        unknown = bound / (1 - bound) * np.linalg.norm(laplacians, axis=(1, 2))
        each = map(partial(vertex_distance, variant.kind), stack, laplacians, unknown)
        misplaced = Limits.around(max(each), bound).low
        spectral = Limits(max(spectral.low, misplaced), max(spectral.high, misplaced))
    best, value = shaped(variant, laplacians), objective(variant, X)
    # The optimum at hand is itself above the true one by at most about the square of its bound.
    gap = max(value - objective(variant, best), 0.0) + scales_of(variant).counts.max() * bound**2
    return Measurement(frobenius, spectral, best, bound, objective=value, gap=gap)


def limits_of_graph(graph: checker.Graph, t: Fraction, X: Array) -> tuple[Limits, Limits]:
    """The checker's own limits on a spectral distance are a factor of √n apart, so these are from balls."""
    from graphlap.verify._proof.balls import as_given, precision

    digits = max(x.numerator.bit_length() for row in graph.theta for x in row)
    with precision(_BITS + digits):
        return limits_in_balls(graph.kind, as_given(np.array(graph.theta, object)), rounded_up(t), X)


def constraints(
    variant: Variant, X: Array, of_graph: Callable[[Any, Array], Constraints] = kkt.constraints
) -> Constraints:
    """Each graph's own constraints and those of each term, each with its worst breach in any graph."""
    stack = stacked(variant, X)
    plain = [of_graph(problem, L) for problem, L in zip(variant.problems, stack, strict=True)]
    conditions = [
        max(same, key=lambda c: c.residual) for same in zip(*(p.conditions for p in plain), strict=True)
    ]
    distances = np.max([p.distances for p in plain], axis=0).tolist()
    for name, term in zip(term_names(variant.terms), variant.terms, strict=True):
        if traits_of(term).is_convex and (breach := _breach(variant, term, stack)):
            conditions.append(Condition(name, repr(term), breach[0], breach[1] if breach[0] else ()))
            distances.append(breach[2])
    return Constraints(conditions, distances, plain[0].first_of_terms or len(plain[0].conditions))


def misses_evenly(variant: Variant, stack: Array) -> bool:
    for term in variant.terms:
        if traits_of(term).is_convex and (found := _excess(variant, term, stack)):
            _, *sizes = found
            for size in sizes:
                if size.any() and size[size > _SLIGHT * size.max()].min() > (1 - _SLIGHT) * size.max():
                    return True
    return False


def _excess(variant: Variant, term: Term, stack: Array) -> tuple[Any, Array, Array] | None:
    """A term's rows, if it has any, and each graph's breach of each: in its own units, and as a share."""
    from scipy.sparse import csr_array, eye_array

    i, j = np.triu_indices(variant.n, 1)
    pairs, weights = Pairs(i, j, variant.n, len(stack)), -(stack[:, i, j] / 2 + stack[:, j, i] / 2)
    if traits_of(term).has_rows:
        A, lower, upper = term.rows(pairs)
    elif limits := traits_of(term).limits:  # a Laplacian's negative weight is left to the signs
        A = eye_array(len(i))
        lower, upper = limits(pairs)
        lower = np.where((lower > 0) | (variant.kind == "signed"), lower, -np.inf)
    else:
        return None
    A = csr_array(A)
    sums = (A @ weights.T).T
    excess = np.maximum(np.maximum(lower - sums, sums - upper), 0.0)
    return A, excess, np.where(excess > 0, excess / np.maximum((abs(A) @ np.abs(weights.T)).T, excess), 0.0)


def _breach(variant: Variant, term: Term, stack: Array) -> tuple[float, Labels, float] | None:
    """A term's worst relative breach, its place, and the relative distance to matrices that would mend it."""
    if (found := _excess(variant, term, stack)) is None:
        return None if traits_of(term).has_value else _breach_in_cvxpy(term, stack)
    A, excess, shares = found
    if not excess.size:
        return 0.0, (), 0.0
    i, j = np.triu_indices(variant.n, 1)
    row = int(shares.max(axis=0).argmax())
    where = (
        traits_of(term).place(row, variant.labels)
        if traits_of(term).has_rows
        else (variant.labels[i[row]], variant.labels[j[row]])
    )
    lengths = np.sqrt(A.power(2).sum(axis=1) / 2) * np.linalg.norm(stack, axis=(1, 2))[:, None]
    return float(shares.max()), where, float(np.where(lengths > 0, excess / lengths, 0.0).max())


def _breach_in_cvxpy(term: Term, stack: Array) -> tuple[float, Labels, float] | None:
    shares = []
    for part, at_sizes in zip(cvxpy_parts_at(term, stack), cvxpy_parts_at(term, np.abs(stack)), strict=True):
        if is_constraint(part):
            size = max(np.abs(side.value).max() for side in (*part.args, *at_sizes.args))
            shares.append(min(float(np.max(part.violation()) / (size or 1.0)), 1.0))
    return (max(shares), (), 0.0) if shares else None
