"""The evidence on an answer to a variant: its constraints, and its distance from a bounded optimum."""

import math
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core import InaccurateWarning, InputError, Solution, Variant, objective
from graphlap.core.internal import Labels, Pairs, Term, distances_between, step_from, term_names
from graphlap.verify._certificate import kkt
from graphlap.verify._certificate.measure import Limits, Measurement

_GOAL = 1e-10  # of the solve that answers are measured against: about the least that rounding allows
_POOR = 1e-5  # a bound above which the reference is tried as well
_MOST_REFERENCE = 25  # vertices, for that second try


class Optimum(NamedTuple):
    laplacians: Array
    bound: float  # an estimate, if the variant has no exact prox


_known: WeakKeyDictionary[Variant, Optimum] = WeakKeyDictionary()


def optimum_of(variant: Variant) -> Optimum:
    """The most accurate solution that can be had. Its bound is computed afresh: no solver is trusted."""
    if variant not in _known:
        found = [_bounded(variant, (_by_reference if variant._why_general else _by_fast)(variant))]
        if not variant._why_general and found[0].bound > _POOR and variant.n <= _MOST_REFERENCE:
            with suppress(InputError):  # at extreme scales, a conic solver may deny that there is an optimum
                found.append(_bounded(variant, _by_reference(variant)))
        _known[variant] = min(found, key=lambda optimum: optimum.bound)
    return _known[variant]


def _by_fast(variant: Variant) -> Solution:
    from graphlap.fast.internal import solve_quietly

    return solve_quietly(variant, _GOAL)


def _by_reference(variant: Variant) -> Any:
    from graphlap import reference

    with warnings.catch_warnings(action="ignore", category=InaccurateWarning):
        return reference.solve(variant)


def _bounded(variant: Variant, solution: Solution) -> Optimum:
    stack = variant._stacked(np.asarray(solution.laplacian))
    if variant._why_general:
        return Optimum(stack, solution.error_bound)
    step = step_from(variant, stack)
    return Optimum(stack, math.inf) if step is None else Optimum(step.laplacians, step.bound)


def measurements(variant: Variant, X: Array) -> Iterator[Measurement]:
    (laplacians, bound), stack = optimum_of(variant), variant._stacked(X)
    frobenius, spectral = (Limits.around(d, bound) for d in distances_between(variant, stack, laplacians))
    optimum, value = variant._shaped(laplacians), objective(variant, X)
    # The optimum at hand is itself above the true one by at most about the square of its bound.
    gap = max(value - objective(variant, optimum), 0.0) + variant.weights.max() * bound**2
    yield Measurement(frobenius, spectral, optimum, bound, objective=value, gap=gap)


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
