"""The most accurate answers to variants and smooth models in doubles. No solver's bound is believed."""

import math
import warnings
from contextlib import suppress
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from graphlap._support.arrays import Array, Indices, as_array
from graphlap.core import InaccurateWarning, InputError, SmoothProblem, Solution, Variant, VariantSolution
from graphlap.core.internal import (
    Bound,
    StatedTerms,
    Weights,
    best_witness,
    bound_of,
    require_as_stated,
    term_names,
)

_VARIANT_GOAL = 1e-10  # about the least that rounding allows
_SMOOTH_GOAL = 1e-13  # so that the solve goes on until rounding stops it
_SHORT = 1e-7  # a bound that is too near the usual tol to decide by
_POOR = 1e-5  # a bound above which the reference is tried as well, if there can be no proof
_MOST_REFERENCE = 25  # vertices, for that second try


class Optimum(NamedTuple):
    laplacians: Array
    bound: float  # an estimate, if the variant has no exact prox
    of_rows: Array | None = None  # the solver's multipliers


_of_variants: WeakKeyDictionary[Variant, tuple[list[object], Optimum]] = WeakKeyDictionary()
_of_smooth: WeakKeyDictionary[SmoothProblem, tuple[Indices, Array, Bound]] = WeakKeyDictionary()


def of_variant(variant: Variant) -> Optimum:
    from graphlap.fast.internal import solve_quietly

    state = _state_of_code(variant)
    if variant not in _of_variants or _of_variants[variant][0] != state:
        if variant._why_general:
            found = _by_reference(variant)
        else:
            found = _bounded(variant, solve_quietly(variant, _VARIANT_GOAL))
            if state and found.bound > _POOR and variant.n <= _MOST_REFERENCE:
                # At extreme scales, a conic solver may deny that there is an optimum.
                with suppress(InputError):
                    found = min(found, _by_reference(variant), key=lambda optimum: optimum.bound)
        _of_variants[variant] = state, found
    return _of_variants[variant][1]


def given(variant: Variant, stack: Array) -> Optimum:
    """The same, unless the solver fell short and some graphs near this stack have a smaller bound."""
    found = of_variant(variant)
    if found.bound > _SHORT and not variant._why_general:
        own = best_witness(StatedTerms(variant), stack, found.of_rows, _VARIANT_GOAL)
        if own is not None and own.bound < found.bound:
            require_as_stated(variant, own)
            return Optimum(own.graphs.laplacians, own.bound)
    return found


def _state_of_code(variant: Variant) -> list[object]:
    """What the terms that are code state just now. Such a term may read a CVXPY parameter or a variable."""
    zero, state = np.zeros((len(variant.problems), variant.n, variant.n)), list[object]()
    for term in variant.terms:
        for part in term._parts_at(zero) if term._built_in in ("", "Convex") else ():
            leaves = (leaf.value for leaf in (*part.parameters(), *part.constants()))
            state += [set(part.atoms()), *(np.asarray(as_array(value)).tobytes() for value in leaves)]
    return state


def _by_reference(variant: Variant) -> Optimum:
    from graphlap import reference

    with warnings.catch_warnings(action="ignore", category=InaccurateWarning):
        return _bounded(variant, reference.solve(variant))


def _bounded(variant: Variant, solution: Solution) -> Optimum:
    stack = variant._stacked(np.asarray(solution.laplacian))
    if variant._why_general:
        return Optimum(stack, solution.error_bound)
    of_rows: Array | None = None
    if isinstance(solution, VariantSolution) and solution.multipliers:
        named = zip(term_names(variant.terms), variant.terms, strict=True)
        each = (solution.multipliers[name].ravel() for name, term in named if term._has("rows"))
        of_rows = np.concatenate([np.zeros(0), *each])
    found = best_witness(StatedTerms(variant), stack, of_rows, _VARIANT_GOAL)
    return (
        Optimum(stack, math.inf) if found is None else Optimum(found.graphs.laplacians, found.bound, of_rows)
    )


def of_smooth(problem: SmoothProblem) -> tuple[Weights, Bound]:
    from graphlap.fast.internal import solve_quietly

    if problem not in _of_smooth:
        graph = Weights.of(problem, solve_quietly(problem, _SMOOTH_GOAL).laplacian)
        with np.errstate(all="ignore"):  # the graph itself would keep its problem alive
            _of_smooth[problem] = graph.keys, graph.w, bound_of(graph)
    keys, w, bound = _of_smooth[problem]
    return Weights(problem, keys, w), bound
