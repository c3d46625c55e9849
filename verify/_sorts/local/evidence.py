"""The evidence on an answer without convexity: its constraints, and the descent from it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core import InputError, Variant, objective
from graphlap.core.internal import (
    Pieces,
    component_count,
    local_bound,
    local_distances,
    partition_of,
    pieces_of,
    stacked,
    traits_of,
)
from graphlap.verify._sorts.evidence import (
    NOT_ANALYSED,
    Condition,
    Constraints,
    Descent,
    Evidence,
    Limits,
    Measurement,
)
from graphlap.verify._sorts.local.minima import reached
from graphlap.verify._sorts.plain import kkt
from graphlap.verify._sorts.variant.evidence import constraints

_AT_THE_POINT = 1e-9  # a radius within which only a weight that is right at a bend counts as on it
_MARGIN = 1e-3  # the share of tol to which the minimum is found
_LOOSE = 1e-4  # the most that counts as tol there
_CLEAR_FALL = 1e-10  # of the objective's size, which no rounding explains


def evidence(variant: Variant, X: Array, tol: float, allowed: float) -> Evidence:
    stack, nothing = stacked(variant, X), iter([Measurement(Limits(), Limits())])
    linear = _with_components(variant, stack, constraints(variant, X))
    if (pieces := pieces_of(variant, stack)) is None:
        return Evidence(linear, None, True, nothing)
    blocks = zip(pieces.variants, pieces.blocks(stack), strict=True)
    graphs = [graph for piece, block in blocks for graph in zip(piece.problems, block, strict=True)]
    if any(kkt.is_indefinite(*graph) for graph in graphs):
        return Evidence(linear, None, True, nothing)
    analysis = NOT_ANALYSED if all(kkt.analyse(*graph) for graph in graphs) else None
    return Evidence(linear, analysis, False, _by_descent(pieces, X, tol, allowed))


def _with_components(variant: Variant, stack: Array, linear: Constraints) -> Constraints:
    """The residual is the strongest link that must be cut to leave k components, or 1 if there are more."""
    if not any(traits_of(term).built_in == "Components" for term in variant.terms):
        return linear
    (groups, cut, at), k = partition_of(variant, stack), component_count(variant)
    own = Condition("components", f"there are {k}", cut, tuple(variant.labels[v] for v in at))
    if groups.max() >= k:
        own = own._replace(statement=f"there are {k}, and not {groups.max() + 1}", residual=1.0)
    return replace(linear, conditions=[*linear.conditions, own], distances=[*linear.distances, 0.0])


def _by_descent(pieces: Pieces, X: Array, tol: float, allowed: float) -> Iterator[Measurement]:
    variant = pieces.variant
    stack, value = stacked(variant, X), objective(variant, X)

    def distances_to(matrix: Array) -> tuple[float, float]:
        return local_distances(variant, stack, stacked(variant, matrix), pieces.groups)

    goal = _MARGIN * min(tol, allowed, _LOOSE)
    try:
        end, bound = reached(variant, stack, goal)
    except InputError as error:
        yield Measurement(Limits(), Limits(), why_not=f"No descent can start from the matrix. {error}")
        return
    end, lowest = np.asarray(end), objective(variant, end)
    distances = distances_to(end)
    descent = Descent(end, lowest, bound, distances[0], value - lowest)
    limits = [Limits.around(distance, bound) for distance in distances]
    if not bound < 1 and descent.fall > _CLEAR_FALL * (abs(lowest) + variant.n * variant.weights.sum()):
        # It went on falling, so wherever it would stop, that is not near the matrix.
        limits = [Limits(min(distance, 1.0) / 2) for distance in distances]
    is_saddle = False
    if limits[0].low > tol or limits[1].low > allowed:
        # A stationary point is the optimum of its own tangent problem.
        step = np.asarray(reached(variant, stack, goal, max_iter=0).matrix)
        if np.less_equal(distances_to(step), (tol, allowed)).all():
            is_saddle = local_bound(pieces, stacked(variant, step), radius=_AT_THE_POINT).rho > 1
    yield Measurement(limits[0], limits[1], end, bound, False, value, math.inf, "", descent, is_saddle)
