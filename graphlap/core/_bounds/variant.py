"""The objective and the error bound of a variant (docs/verdict.md, "Variants")."""

import math
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arrays import Array, Flags
from graphlap._support.errors import InputError
from graphlap.core._bounds import dense
from graphlap.core._bounds.distance import distance_via, relative_bound, relative_distance, spectral_distance
from graphlap.core._model.algebra import ROUNDING, Factor, allowance, factorised
from graphlap.core._model.kappa import input_rounding
from graphlap.core._variants.coordinates import Coordinates, Metric
from graphlap.core._variants.term import Pairs, term_names
from graphlap.core._variants.variant import Variant

GAMMA = 0.5  # the first length of a proximal step, where Newton's is 1
_HALVINGS = 12  # of a step that leaves a matrix indefinite
_ROWS_ALLOWANCE = 4.0  # times the least move that meets the rows: how far their rounding may move the optimum


class Step(NamedTuple):
    """The end of a proximal step, which is feasible and has exact zeros and ties, and its error bound."""

    x: Array
    laplacians: Array
    bound: float
    multipliers: dict[str, Array]


def objective(variant: Variant, matrix: Any) -> float:
    try:
        stack = variant._stacked(variant._matrix("The matrix", matrix))
    except InputError:
        if isinstance(matrix, np.ndarray) and matrix.shape == variant.S.shape:  # so it is not finite
            return math.inf
        raise
    plain = variant.weights @ list(map(dense.objective, variant.problems, stack))
    i, j = np.triu_indices(variant.n, 1)
    at = -(stack[:, i, j] / 2 + stack[:, j, i] / 2), stack.diagonal(axis1=1, axis2=2)
    pairs = Pairs(i, j, variant.n, len(stack))
    return float(plain + sum(term._value_at(stack, *at, pairs) for term in variant.terms))


def error_bound(variant: Variant, matrix: Any) -> float:
    if variant._why_general:
        raise InputError(
            f"There is no bound, since {variant._why_general}. gl.verify.certify estimates the error."
        )
    if objective(variant, matrix) == math.inf:
        return math.inf
    stack = variant._stacked(variant._matrix("The matrix", matrix))
    step = step_from(variant, stack)
    return (
        math.inf
        if step is None
        else distance_via(max(distances_between(variant, stack, step.laplacians)), step.bound)
    )


def undecided(variant: Any, L: Array, t: float) -> Flags:
    """All allowed pairs but the edges heavier than t √(Θ_ii Θ_jj). The bound does not settle a zero."""
    root = np.sqrt(L.diagonal())
    return np.triu(variant.mask & ~(t * np.outer(root, root) < -L))


def distances_between(variant: Variant, stack: Any, truths: Any) -> tuple[float, float]:
    """The largest relative Frobenius distance of a graph, and the largest spectral one."""
    both = list(zip(stack, truths, strict=True))
    return (
        max(relative_distance(*pair) for pair in both),
        max(spectral_distance(variant.kind, *pair) for pair in both),
    )


def step_from(variant: Variant, stack: Array) -> Step | None:
    """A bounded point near any definite matrices."""
    coordinates = Coordinates(variant)
    with np.errstate(all="ignore"):
        step = bounded_step(coordinates, coordinates.of(stack))
        if step and step.bound == np.inf and coordinates.prox.rows:  # a shorter step may meet the rows better
            step = bounded_step(Coordinates(variant), coordinates.of(stack), GAMMA / 10)
    return step


def bounded_step(coordinates: Coordinates, x: Array, gamma: float = GAMMA) -> Step | None:
    """Take a proximal step from x over every allowed pair, and bound its end. None if x is not definite.

    The step gives s = D(x − x̄)/γ − ∇f(x), a subgradient of the terms at x̄. So x̄ is the exact optimum once
    each cost moves by δ = ∇f(x̄) + s.
    """
    variant = coordinates.variant
    if (start := _inverted(variant, coordinates.laplacians(x))) is None:
        return None
    resistances, (_, smooth) = coordinates.quadratic_forms(start[1]), coordinates.smooth_terms(x)
    gradient = coordinates.counts * (coordinates.kappa - resistances) + smooth
    metric = Metric(coordinates, resistances, start[1])
    for _ in range(_HALVINGS):
        end = metric.step(x, gradient, gamma)
        laplacians = coordinates.laplacians(end)
        if inverted := _inverted(variant, laplacians):
            break
        gamma /= 2
    else:
        return None
    force = metric.times(x - end) / gamma
    if variant.kind == "ggl":  # nothing acts on its vertex weights, so their subgradient is exactly zero
        force[:, coordinates.m :] = gradient[:, coordinates.m :]
    closed = (force + coordinates.smooth_terms(end)[1] - smooth) / coordinates.counts
    # Rounding in the gradient matters where a weight is in use, and there it can exceed that in κ − r.
    forces = np.abs(smooth * np.ones(x.shape))[:, : coordinates.m]
    if rows := coordinates.prox.rows:
        forces += rows.force_sizes().reshape(forces.shape)
    noise = np.abs(coordinates.kappa[:, : coordinates.m]) + forces / coordinates.counts
    noise *= ROUNDING * coordinates.in_use(end)
    # The subgradient divides x − x̄ by γ, so a step that is lost in the rounding of x must not pass for none.
    lost = ROUNDING * metric.diagonal * (np.abs(x) + np.abs(end)) / gamma / coordinates.counts
    noise += lost[:, : coordinates.m]
    errors = []
    for t, (factor, C) in enumerate(zip(*inverted, strict=True)):
        delta = start[1][t] - C + _matrix_of(coordinates, closed[t])
        if variant.kind == "cgl":  # measure every vertex from the ground
            ground = laplacians[t].diagonal().argmax()
            delta = delta - delta[ground] - delta[:, [ground]] + delta[ground, ground]
        delta = delta[np.ix_(factor.kept, factor.kept)]
        degrees, problem = laplacians[t].diagonal(), variant.problems[t]
        sizes = C.diagonal() + input_rounding(problem) + (variant.kind != "cgl") * np.abs(problem._K_diagonal)
        ends = np.sqrt(degrees[coordinates.pairs.i] * degrees[coordinates.pairs.j])
        rounding = 2 * allowance(variant.kind, degrees, sizes) + np.linalg.norm(noise[t] * ends)
        if variant.kind == "ddgl":
            rounding += np.linalg.norm(lost[t, coordinates.m :] * degrees)
        errors.append(np.linalg.norm(factor.root.T @ delta @ factor.root) + rounding)
    e = float(np.sqrt(variant.weights @ np.square(errors) / variant.weights.min()))
    if rows:
        w, prox = end[:, : coordinates.m], coordinates.prox
        e += _ROWS_ALLOWANCE * rows.leeway(
            w, resistances[:, : coordinates.m], (prox.lower < w) & (w < prox.upper)
        )
    return Step(end, laplacians, relative_bound(e), _multipliers(coordinates, end, force - gradient))


def _inverted(variant: Variant, laplacians: Array) -> tuple[list[Factor], Array] | None:
    """The factors and the inverses. A CGL's inverse is zero in its ground's row and column."""
    factors = [factor for L in laplacians if (factor := factorised(variant.kind, L))]
    if len(factors) < len(laplacians):
        return None
    return factors, np.array([factor.inverse(variant.n) for factor in factors])


def _matrix_of(coordinates: Coordinates, forms: Array) -> Array:
    """A matrix Δ that has these b_eᵀ Δ b_e."""
    i, j, n = coordinates.pairs.i, coordinates.pairs.j, coordinates.pairs.n
    between = np.zeros((n, n))
    between[i, j] = between[j, i] = forms[: coordinates.m]
    if coordinates.variant.kind == "cgl":
        return -between / 2
    unit = coordinates.variant._unit
    own = np.outer(forms[coordinates.m :] / unit, unit)
    return np.asarray((own + own.T - between) / 2)


def _multipliers(coordinates: Coordinates, x: Array, subgradient: Array) -> dict[str, Array]:
    """Those of each term's rows. And those of its limits, unless a prox hides how the subgradient divides."""
    variant, prox, pairs, weights = (
        coordinates.variant,
        coordinates.prox,
        coordinates.pairs,
        x[:, : coordinates.m],
    )
    of_rows, found = iter(prox.rows.by_term() if prox.rows else ()), {}
    rest = prox.leftover(weights, subgradient[:, : coordinates.m])
    for name, term in zip(term_names(variant.terms), variant.terms, strict=True):
        if term._has("rows"):
            found[name] = variant._shaped(next(of_rows).reshape(pairs.graphs, -1))
        elif term._has("_limits") and prox.inner is None:
            lower, upper = term._limits(pairs)
            own = np.where(rest > 0, weights == upper, (weights == lower) & (weights > 0)) * rest
            rest, matrices = rest - own, np.zeros((pairs.graphs, pairs.n, pairs.n))
            matrices[:, pairs.i, pairs.j] = matrices[:, pairs.j, pairs.i] = own + 0.0
            found[name] = variant._shaped(matrices)
    return found
