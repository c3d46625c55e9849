"""The evidence on an answer to a variant: its constraints, and its distance from a bounded optimum."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core import Variant, objective
from graphlap.core.internal import Labels, Pairs, Term, distances_between, term_names
from graphlap.verify import checker
from graphlap.verify._certificate import kkt, optimum
from graphlap.verify._certificate.measure import Limits, Measurement, by_proof, limits_in_balls
from graphlap.verify._certificate.prove import is_provable, rounded_up

_BITS = 128  # in which distances to a proof are measured, beyond those of its own numbers


def measurements(variant: Variant, X: Array, rigorous: bool) -> Iterator[Measurement]:
    """In floating point, and then by a proof. An estimate comes last, and only if there is no proof."""
    if not (rigorous or variant._why_general):
        yield (known := _in_doubles(variant, X))
    if is_provable(variant):
        found = by_proof(variant, X, limits_of_graph)
        if found.rigorous or rigorous:
            yield found
            return
        if not variant._why_general:
            yield replace(known, why_not=found.why_not)
    if variant._why_general:
        yield _in_doubles(variant, X)


def _in_doubles(variant: Variant, X: Array) -> Measurement:
    laplacians, bound, _ = optimum.given(variant, stack := variant._stacked(X))
    frobenius, spectral = (Limits.around(d, bound) for d in distances_between(variant, stack, laplacians))
    best, value = variant._shaped(laplacians), objective(variant, X)
    # The optimum at hand is itself above the true one by at most about the square of its bound.
    gap = max(value - objective(variant, best), 0.0) + variant.weights.max() * bound**2
    return Measurement(frobenius, spectral, best, bound, objective=value, gap=gap)


def limits_of_graph(graph: checker.Graph, t: Fraction, X: Array) -> tuple[Limits, Limits]:
    """The checker's own limits on a spectral distance are a factor of √n apart, so these are from balls."""
    from graphlap.verify._certificate.proof.balls import as_given, precision

    digits = max(x.numerator.bit_length() for row in graph.theta for x in row)
    with precision(_BITS + digits):
        return limits_in_balls(graph.kind, as_given(np.array(graph.theta, object)), rounded_up(t), X)


def constraints(variant: Variant, X: Array) -> kkt.Constraints:
    """The plain constraints and those of each term, each with its worst breach in any graph."""
    stack = variant._stacked(X)
    plain = [kkt.constraints(problem, L) for problem, L in zip(variant.problems, stack, strict=True)]
    conditions = [
        max(same, key=lambda c: c.residual) for same in zip(*(p.conditions for p in plain), strict=True)
    ]
    distances = np.max([p.distances for p in plain], axis=0).tolist()
    for name, term in zip(term_names(variant.terms), variant.terms, strict=True):
        if breach := _breach(variant, term, stack):
            conditions.append(kkt.Condition(name, repr(term), breach[0], breach[1] if breach[0] else ()))
            distances.append(breach[2])
    return kkt.Constraints(conditions, distances, len(plain[0].conditions))


def _breach(variant: Variant, term: Term, stack: Array) -> tuple[float, Labels, float] | None:
    """A term's worst relative breach, its place, and the relative distance to matrices that would mend it."""
    from scipy.sparse import csr_array, eye_array

    i, j = np.triu_indices(variant.n, 1)
    pairs, weights = Pairs(i, j, variant.n, len(stack)), -(stack[:, i, j] / 2 + stack[:, j, i] / 2)
    if term._has("rows"):
        A, lower, upper = term.rows(pairs)
    elif term._has("_limits"):  # a negative weight is left to the signs
        A, (lower, upper) = eye_array(len(i)), term._limits(pairs)
        lower = np.where(lower > 0, lower, -np.inf)
    else:
        return None if term._has("value") else _breach_in_cvxpy(term, stack)
    A = csr_array(A)
    sums = (A @ weights.T).T
    if not sums.size:
        return 0.0, (), 0.0
    excess = np.maximum(np.maximum(lower - sums, sums - upper), 0.0)
    shares = np.where(excess > 0, excess / np.maximum((abs(A) @ np.abs(weights.T)).T, excess), 0.0)
    row = int(shares.max(axis=0).argmax())
    where = (
        term._place(row, variant.labels)
        if term._has("rows")
        else (variant.labels[i[row]], variant.labels[j[row]])
    )
    lengths = np.sqrt(A.power(2).sum(axis=1) / 2) * np.linalg.norm(stack, axis=(1, 2))[:, None]
    return float(shares.max()), where, float(np.where(lengths > 0, excess / lengths, 0.0).max())


def _breach_in_cvxpy(term: Term, stack: Array) -> tuple[float, Labels, float] | None:
    shares = []
    for part, at_sizes in zip(term._parts_at(stack), term._parts_at(np.abs(stack)), strict=True):
        if hasattr(part, "violation"):
            size = max(np.abs(side.value).max() for side in (*part.args, *at_sizes.args))
            shares.append(min(float(np.max(part.violation()) / (size or 1.0)), 1.0))
    return (max(shares), (), 0.0) if shares else None
