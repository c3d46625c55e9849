"""The objective of any matrices for a variant that is not convex, and their distance to a local minimum."""

import math
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap._support.errors import InputError
from graphlap.core._bounds import dense
from graphlap.core._bounds.distance import distance_via, relative_distance, spectral_distance
from graphlap.core._bounds.local.ball import local_bound
from graphlap.core._bounds.variant.judge import distances_between, terms_at
from graphlap.core._model.interface import stacked
from graphlap.core._variants.concave import concave_of
from graphlap.core._variants.partition import SLIGHT, component_count, partition_of, within
from graphlap.core._variants.pieces import Pieces
from graphlap.core._variants.traits import convex_of
from graphlap.core._variants.variant import Variant


class Objective:
    """The objective on the stacks that have these components, made ready for many of them."""

    def __init__(self, pieces: Pieces) -> None:
        self._pieces = pieces
        # Student's term takes the place of S. To subtract S again would lose digits to outliers.
        self._problems = [
            [
                each.replace(S=0 * each.S, needs_optimum=False) if pieces.nu else each
                for each in piece.problems
            ]
            for piece in pieces.variants
        ]

    def __call__(self, stack: Array) -> float:
        pieces, variant = self._pieces, self._pieces.variant
        each = np.zeros(len(stack))
        for problems, block in zip(self._problems, pieces.blocks(stack), strict=True):
            each += list(map(dense.objective, problems, block))
        for t, square in enumerate(pieces.squares(stack)):
            each[t] += (pieces.nu + pieces.rank) * np.log1p(square / pieces.nu).mean()
        value = variant.weights @ each
        if convex := convex_of(variant.terms):
            value += terms_at(variant, convex, stack)
        if concave := concave_of(variant.terms):  # which are not defined for a negative weight
            value += terms_at(variant, concave, np.minimum(stack, 0.0))
        return float(value)


def pieces_of(variant: Variant, stack: Array) -> Pieces | None:
    """The pieces on the stack's components. None if it has too many, or they cannot meet the constraints."""
    groups = partition_of(variant, stack).groups
    try:
        return Pieces(variant, groups) if groups.max() + 1 == component_count(variant) else None
    except InputError:
        return None


def _finite(variant: Variant, matrix: Any) -> Array | None:
    if isinstance(matrix, np.ndarray) and matrix.shape == variant.shape and not np.isfinite(matrix).all():
        return None
    return stacked(variant, variant.as_answer(matrix))


def objective(variant: Variant, matrix: Any) -> float:
    if (stack := _finite(variant, matrix)) is None or (pieces := pieces_of(variant, stack)) is None:
        return math.inf
    if not partition_of(variant, stack).cut < SLIGHT:  # its rank is clearly another
        return math.inf
    return Objective(pieces)(within(variant, stack, pieces.groups))


def error_bound(variant: Variant, matrix: Any) -> float:
    if (stack := _finite(variant, matrix)) is None or (pieces := pieces_of(variant, stack)) is None:
        return math.inf
    found = local_bound(pieces, within(variant, stack, pieces.groups))
    return distance_via(max(local_distances(variant, stack, found.laplacians, pieces.groups)), found.bound)


def local_distances(variant: Variant, stack: Array, truths: Array, groups: Indices) -> tuple[float, float]:
    """`distances_between`, where the true graph has those components.

    The spectral distance is then the largest in any of them, or of a vertex's entries outside its own over
    its degree. A lone vertex has none, so the least degree of the others stands for it.
    """
    if not groups.any():
        return distances_between(variant, stack, truths)
    (X,), (truth,) = stack, truths
    degrees = truth.diagonal()
    is_apart = (groups[:, None] != groups) | (degrees == 0)
    outside = np.where(is_apart, np.maximum(np.abs(X), np.abs(X.T)), 0.0).sum(axis=1)
    found = [
        float((outside / np.where(degrees > 0, degrees, degrees[degrees > 0].min(initial=np.inf))).max())
    ]
    for group in np.flatnonzero(np.bincount(groups) > 1):
        block = np.ix_(groups == group, groups == group)
        found.append(spectral_distance("cgl", X[block], truth[block]))
    return relative_distance(X, truth), max(found)
