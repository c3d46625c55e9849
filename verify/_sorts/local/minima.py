"""The local minima that descents reach. No solver's bound is believed."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import cast
from weakref import WeakKeyDictionary

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core import InputError, Variant, VariantSolution, objective
from graphlap.core.internal import (
    convex_of,
    laplacian,
    local_bound,
    partition_of,
    pieces_of,
    scales_of,
    shaped,
    spectral_partition,
    stacked,
    within,
)
from graphlap.verify._sorts.evidence import Optimum
from graphlap.verify._sorts.variant.optimum import of_variant

_GOAL = 1e-6  # of a descent whose end is only compared with others. Its objective is then right to rounding.
_FOUND = 1e-4  # the bound up to which the end of a descent counts as a minimum
_RANDOM_STARTS = 3
_SCATTER = 1.5  # the deviation of the logarithm by which those change each weight
_NEW_EDGES = 2.0  # that they add at each vertex

_first: WeakKeyDictionary[Variant, Optimum] = WeakKeyDictionary()


def reached(
    variant: Variant, start: Array | None, goal: float = _GOAL, max_iter: int | None = None
) -> Optimum:
    """The end of a descent from a stack, or from the solver's own start. It takes `max_iter` + 1 steps."""
    from graphlap.fast.internal import solve_quietly

    guess = (
        None
        if start is None
        else shaped(variant, within(variant, start, partition_of(variant, start).groups))
    )
    solution = cast(VariantSolution, solve_quietly(variant, goal, warm_start=guess, max_iter=max_iter))
    stack = stacked(variant, np.asarray(solution.laplacian))
    if (pieces := pieces_of(variant, stack)) is None:
        return Optimum(shaped(variant, stack), math.inf)
    found = local_bound(pieces, stack, solution.multipliers)
    return Optimum(shaped(variant, found.laplacians), found.bound)


def first_minimum(variant: Variant) -> Optimum:
    if variant not in _first:
        _first[variant] = reached(variant, None)
    return _first[variant]


def lowest_objective(variant: Variant) -> float:
    """The least objective of the minima that a few starts lead to. It is infinite if none does."""
    values = [math.inf]
    for start in _starts(variant):
        with suppress(InputError):  # its components may not be able to meet the constraints
            end, bound = first_minimum(variant) if start is None else reached(variant, start)
            values += [objective(variant, end)] * (bound <= _FOUND)
    return min(values)


def _starts(variant: Variant) -> Iterator[Array | None]:
    """The solver's own start, and others that are made from the optimum under the convex terms alone."""
    yield None
    plain = of_variant(variant.replace(terms=convex_of(variant.terms))).laplacians
    # Such light weights give every penalty its steepest slope. Any components come from its weakest links.
    yield plain * np.finfo(float).eps
    rng, (i, j) = np.random.default_rng(0), scales_of(variant).ends
    for _ in range(_RANDOM_STARTS):
        w, W = -plain[:, i, j], np.zeros(plain.shape)
        new = (rng.random(w.shape) < _NEW_EDGES / variant.n) / scales_of(variant).costs
        W[:, i, j] = W[:, j, i] = w * np.expm1(_SCATTER * rng.standard_normal(w.shape)) + new
        start = plain + np.array(list(map(laplacian, W)))
        yield within(variant, start, spectral_partition(variant, start))
