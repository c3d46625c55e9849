"""The most accurate answer to a variant in doubles. No solver's bound is believed."""

import math
import warnings
from contextlib import suppress
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from graphlap._support.arrays import Array, as_array
from graphlap.core import InaccurateWarning, InputError, Solution, Variant, VariantSolution
from graphlap.core.internal import (
    MODELS,
    StatedTerms,
    best_witness,
    cvxpy_parts_at,
    require_as_stated,
    scales_of,
    stacked,
    term_names,
    traits_of,
)

_VARIANT_GOAL = 1e-10  # about the least that rounding allows
_SHORT = 1e-7  # a bound that is too near the usual tol to decide by
_POOR = 1e-5  # a bound above which the reference is tried as well, if there can be no proof
_MOST_REFERENCE = 25  # vertices, for that second try


class VariantOptimum(NamedTuple):
    """An `Optimum` as a stack, with the multipliers from which a proof can start."""

    laplacians: Array
    bound: float  # an estimate, if the variant has no exact prox
    of_rows: Array | None = None  # the solver's multipliers


_of_variants: WeakKeyDictionary[Variant, tuple[list[object], VariantOptimum]] = WeakKeyDictionary()


def of_variant(variant: Variant) -> VariantOptimum:
    from graphlap.fast.internal import solve_quietly

    state = _state_of_code(variant)
    if variant not in _of_variants or _of_variants[variant][0] != state:
        if variant.why_no_bound:
            found = _by_reference(variant)
        else:
            found = _bounded(variant, solve_quietly(variant, _VARIANT_GOAL))
            if (state or variant.kind in MODELS) and found.bound > _POOR and variant.n <= _MOST_REFERENCE:
                # At extreme scales, a conic solver may deny that there is an optimum.
                with suppress(InputError):
                    found = min(found, _by_reference(variant), key=lambda optimum: optimum.bound)
        _of_variants[variant] = state, found
    return _of_variants[variant][1]


def given(variant: Variant, stack: Array) -> VariantOptimum:
    """The same, unless the solver fell short and some graphs near this stack have a smaller bound."""
    found = of_variant(variant)
    if found.bound > _SHORT and not variant.why_no_bound:
        own = best_witness(StatedTerms(variant), stack, found.of_rows, _VARIANT_GOAL)
        if own is not None and own.bound < found.bound:
            require_as_stated(variant, own)
            return VariantOptimum(own.graphs.laplacians, own.bound)
    return found


def _state_of_code(variant: Variant) -> list[object]:
    """What the terms that are code state just now. Such a term may read a CVXPY parameter or a variable."""
    zero, state = np.zeros((len(variant.problems), variant.n, variant.n)), list[object]()
    for term in variant.terms:
        for part in cvxpy_parts_at(term, zero) if traits_of(term).built_in in (None, "Convex") else ():
            leaves = (leaf.value for leaf in (*part.parameters(), *part.constants()))
            state += [set(part.atoms()), *(np.asarray(as_array(value)).tobytes() for value in leaves)]
    return state


def _by_reference(variant: Variant) -> VariantOptimum:
    from graphlap import reference

    with warnings.catch_warnings(action="ignore", category=InaccurateWarning):
        return _bounded(variant, reference.solve(variant))


def _bounded(variant: Variant, solution: Solution) -> VariantOptimum:
    stack = stacked(variant, np.asarray(solution.laplacian))
    if variant.why_no_bound:
        return VariantOptimum(stack, solution.error_bound)
    of_rows: Array | None = None
    if isinstance(solution, VariantSolution) and solution.multipliers:
        terms = scales_of(variant).terms
        named = zip(term_names(terms), terms, strict=True)
        each = (solution.multipliers[name].ravel() for name, term in named if traits_of(term).has_rows)
        of_rows = np.concatenate([np.zeros(0), *each])
    found = best_witness(StatedTerms(variant), stack, of_rows, _VARIANT_GOAL)
    return (
        VariantOptimum(stack, math.inf)
        if found is None
        else VariantOptimum(found.graphs.laplacians, found.bound, of_rows)
    )
