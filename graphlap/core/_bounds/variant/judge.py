"""The objective and the error bound of any matrices, for a variant."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Flags
from graphlap._support.errors import InputError
from graphlap.core._bounds import dense, smooth
from graphlap.core._bounds.distance import distance_via, relative_distance, spectral_distance
from graphlap.core._bounds.variant.search import Witness, witnesses
from graphlap.core._bounds.variant.smooth import vertex_distance
from graphlap.core._bounds.variant.terms import StatedTerms
from graphlap.core._model.interface import AnyProblem, stacked
from graphlap.core._types import MODELS
from graphlap.core._variants.term import Pairs, Term
from graphlap.core._variants.traits import value_of
from graphlap.core._variants.variant import Variant, smooth_parts, try_own_rows


def objective(variant: Variant, matrix: Any) -> float:
    try:
        stack = stacked(variant, variant.as_answer(matrix))
    except InputError:
        if isinstance(matrix, np.ndarray) and matrix.shape == variant.shape:  # so it is not finite
            return math.inf
        raise
    if variant.kind in MODELS:
        plain = variant.weights @ list(map(smooth.objective, smooth_parts(variant), stack))
    else:
        plain = variant.weights @ list(map(dense.objective, variant.problems, stack))
    return float(plain + terms_at(variant, variant.terms, stack))


def terms_at(variant: Variant, terms: Sequence[Term], stack: Array) -> float:
    """The sum of some of the variant's penalties."""
    i, j = np.triu_indices(variant.n, 1)
    at = -(stack[:, i, j] / 2 + stack[:, j, i] / 2), stack.diagonal(axis1=1, axis2=2)
    pairs = Pairs(i, j, variant.n, len(stack))
    return sum(value_of(term, stack, *at, pairs) for term in terms)


def error_bound(variant: Variant, matrix: Any) -> float:
    if variant.why_no_bound:
        raise InputError(
            f"There is no bound, since {variant.why_no_bound}. gl.verify.certify estimates the error."
        )
    if objective(variant, matrix) == math.inf:
        return math.inf
    stack = stacked(variant, variant.as_answer(matrix))
    with np.errstate(all="ignore"):
        found = [near for near in witnesses(StatedTerms(variant), stack) if near.bound < math.inf]
    if found:
        require_as_stated(variant, min(found, key=lambda near: near.bound))
    gaps = (max(distances_between(variant, stack, near.graphs.laplacians)) for near in found)
    return min(map(distance_via, gaps, (near.bound for near in found)), default=math.inf)


def require_as_stated(variant: Variant, near: Witness) -> None:
    """Raise if this bound rests on rows of a user's term that are not those of its CVXPY statement."""
    if variant.own_terms:
        try_own_rows(variant, near.graphs.w, near.graphs.terms.multipliers_by_term(near.multipliers.rows))


def best_witness(
    terms: StatedTerms, stack: Array, of_rows: Array | None = None, enough: float = 0.0
) -> Witness | None:
    """The graphs near a stack that have the least bound, or the first whose bound is `enough`.

    `of_rows` are a solver's multipliers for the stated rows. The result is None if the stack is not definite.
    """
    best = None
    with np.errstate(all="ignore"):
        for found in witnesses(terms, stack, of_rows):
            best = found if best is None or found.bound < best.bound else best
            if best.bound <= enough:
                break
    return best


def undecided(variant: AnyProblem, L: Array, t: float) -> Flags:
    """All allowed pairs but the edges heavier than t √(Θ_ii Θ_jj). The bound does not settle a zero."""
    if variant.kind in MODELS:  # which have no spectral bound
        return np.triu(variant.mask & ~(t * np.linalg.norm(L) < (1 - t) * np.abs(L)))
    root = np.sqrt(L.diagonal())
    return np.triu(variant.mask & ~(t * np.outer(root, root) < np.abs(L)))


def distances_between(variant: Variant, stack: Any, truths: Any) -> tuple[float, float]:
    """The largest relative Frobenius distance of a graph, and the largest spectral one or vertex error."""
    both = list(zip(stack, truths, strict=True))
    second = vertex_distance if variant.kind in MODELS else spectral_distance
    return (
        max(relative_distance(*pair) for pair in both),
        max(second(variant.kind, *pair) for pair in both),
    )
