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
    laplacian,
    local_bound,
    partition_of,
    pieces_of,
    scales_of,
    shaped,
    stacked,
    within,
)
from graphlap.verify._sorts.evidence import Optimum

_GOAL = 1e-6  # of a descent whose end is only compared with others. Its objective is then right to rounding.
_FOUND = 1e-4  # the bound up to which the end of a descent counts as a minimum
_RANDOM_STARTS = 3
_SCATTER = 1.5  # the deviation of the logarithm by which those change each weight
_NEW_EDGES = 2.0  # that they add at each vertex

_first: WeakKeyDictionary[Variant, Optimum] = WeakKeyDictionary()


def reached(
    variant: Variant, start: Array | None, goal: float = _GOAL, max_iter: int | None = None
) -> Optimum:
    """The end of a descent from a stack, or from the solver's own start. `max_iter` omits the first step."""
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
    found = []
    with suppress(InputError):  # such a start may lie in components that cannot meet the constraints
        found.append(first_minimum(variant))
        for start in _starts(variant, stacked(variant, np.asarray(found[0].matrix))):
            found.append(reached(variant, start))
    return min((objective(variant, each.matrix) for each in found if each.bound <= _FOUND), default=math.inf)


def _starts(variant: Variant, first: Array) -> Iterator[Array]:
    """Weights so light that every penalty has its steepest slope, and then the first minimum scattered."""
    yield first * np.finfo(float).eps
    rng, (i, j), groups = (
        np.random.default_rng(0),
        scales_of(variant).ends,
        partition_of(variant, first).groups,
    )
    for _ in range(_RANDOM_STARTS):
        w = -first[:, i, j]
        is_new = (rng.random(w.shape) < _NEW_EDGES / variant.n) & (groups[i] == groups[j])
        W = np.zeros(first.shape)
        W[:, i, j] = W[:, j, i] = (
            w * np.expm1(_SCATTER * rng.standard_normal(w.shape)) + is_new / scales_of(variant).costs
        )
        yield first + np.array(list(map(laplacian, W)))
