"""Where the solver of a variant starts: at the best of a few feasible guesses."""

import math
from collections.abc import Iterator

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap.core import InputError, Problem, UnboundedError, Variant
from graphlap.core.internal import (
    FREE_DIAGONAL,
    MET,
    MODELS,
    AnyProblem,
    Projection,
    cut_off,
    equivalent_K,
    feasible_of,
    no_optimum,
    scales_of,
    stacked,
    traits_of,
    working_alpha,
)
from graphlap.fast._proximal.coordinates import Coordinates
from graphlap.fast._proximal.likelihood import smooth_part
from graphlap.fast._table import inner_answer

_ROUGH = 0.1  # the bound of the plain solve, whose answer the terms will move further than that
_RELUCTANCE = 0.02  # of a large weight: an absent pair grows in the projection as an edge of this size does
_CUT = 0.1  # of the heaviest weight, to which a start that is too heavy is cut at a time
_CHEAPEST = (
    4  # pairs of each vertex that a projection may bring in; if they do not suffice, as many times more
)
_FEW_STEPS = 40  # of a projection. One that can meet the rows takes about a dozen.
_BLEND = 0.1  # of the dense feasible point, which reconnects a CGL that the projection has cut


def start_of(whole: Coordinates, guess: Array | None) -> Array:
    """A feasible, definite point. The caller's `guess` is taken if it gives one."""
    if guess is not None:
        x = _projected(whole, whole.of(stacked(whole.variant, guess)))
        if (score := _objective(whole, x)) < math.inf:
            return _lightened(whole, x, score)
    guesses = list(_guesses(whole))
    scores = [_objective(whole, x) for x in guesses]
    if min(scores, default=math.inf) < math.inf:
        return _lightened(whole, guesses[int(np.argmin(scores))], min(scores))
    weights = feasible_of(whole.variant)
    return _grounded(
        whole, _BLEND * weights + (1 - _BLEND) * guesses[0][:, : whole.m] if guesses else weights
    )


def _lightened(whole: Coordinates, x: Array, score: float) -> Array:
    """x with its heaviest weights cut down for as long as that lowers its objective, which is `score`.

    Columns that nearly repeat have a huge plain weight. From there a penalty is too steep for any step.
    """
    while True:
        cut = _CUT * x.max(initial=0.0)
        lighter = _projected(whole, np.clip(x, -cut if whole.variant.kind == "signed" else None, cut))
        if not (lower := _objective(whole, lighter)) < score - whole.counts.min():
            return x
        if lighter.max() > x.max() / 2:  # the constraints hold it up, and further cuts would gain little
            return lighter
        x, score = lighter, lower


def _guesses(whole: Coordinates) -> Iterator[Array]:
    variant = whole.variant
    if variant.kind in MODELS:
        # A weak coupling leaves each graph near its own, and a strong one near their mean.
        own = whole.of(np.array(list(map(_roughly, variant.problems))))
        yield _projected(whole, own)
        yield _projected(whole, np.average(own, 0, whole.counts[:, 0]) + 0 * own)
        return
    try:
        plain = _roughly(_pooled(variant))
    except InputError as error:  # without the terms there may be no optimum
        # These terms charge nothing for equal graphs, so they cannot make up for that.
        is_unheld = all(traits_of(term).built_in in ("Fused", "Spread") for term in variant.terms)
        if variant.kind == "signed" and is_unheld and isinstance(error, UnboundedError):
            raise no_optimum(max(variant.problems, key=working_alpha)) from None
    else:
        yield _projected(whole, whole.of(plain[None]))
    if variant.kind != "cgl":  # a strong ridge or a low cap leaves a graph nearer to none
        yield _grounded(whole, _projected(whole, np.zeros(whole.kappa.shape))[:, : whole.m])


def require_each_optimum(variant: Variant) -> None:
    """For signed graphs that the solver got nowhere with: raise if one has no optimum without the terms."""
    try:
        for problem in variant.problems:
            _roughly(problem.replace(alpha=problem.alpha))
    except UnboundedError:
        raise no_optimum(max(variant.problems, key=working_alpha), is_close=True) from None


def _roughly(problem: AnyProblem) -> Array:
    return np.asarray(inner_answer(problem, _ROUGH).laplacian)


def _pooled(variant: Variant) -> Problem:
    """The problem of one graph that stands for all of them, without the terms."""
    problems = variant.problems
    if len(problems) == 1 and problems[0].has_optimum:
        return problems[0]
    K = np.average([equivalent_K(problem) for problem in problems], 0, variant.weights)
    if variant.kind != "signed":
        return Problem(K, variant.kind, mask=variant.mask)
    S = np.average([problem.S for problem in problems], 0, variant.weights)
    np.fill_diagonal(S, K.diagonal())
    K_negative = np.average([problem.K_negative for problem in problems], 0, variant.weights)
    return Problem(S, "signed", np.abs(S - K), mask=variant.mask, alpha_negative=np.abs(K_negative - S))


def _projected(whole: Coordinates, x: Array) -> Array:
    """x within the constraints. A weight changes in proportion to its size, and a GGL keeps its diagonal."""
    variant, m = whole.variant, whole.m
    terms = [term for term in scales_of(variant).terms if traits_of(term).is_linear]
    before, x = whole.diagonal(x), x.copy()
    metric = (np.abs(x[:, :m]) + _RELUCTANCE / scales_of(variant).even_costs) ** -2
    # Rows would spread some weight over most pairs, and all of those would start in the working set.
    for chosen in _ever_more_pairs(whole, x) if whole.prox.rows else [slice(m)]:
        pairs = Coordinates(variant, chosen).pairs if whole.prox.rows else whole.pairs
        prox = Projection(terms, pairs, scales_of(variant).floor)
        if prox.rows:
            prox.rows.most_steps = _FEW_STEPS
        weights = prox(x[:, chosen], metric[:, chosen])
        if prox.rows is None or prox.rows.miss < MET:
            break
    x[:, chosen] = weights
    if variant.kind in FREE_DIAGONAL:
        x[:, m:] += np.maximum(before - whole.diagonal(x), 0.0)
    elif variant.kind == "ddgl":
        x[:, m:] = np.maximum(x[:, m:], 0.0)
    return x


def _ever_more_pairs(whole: Coordinates, x: Array) -> Iterator[Indices]:
    """The pairs that have weight or must have, with more and more of each vertex's cheapest, and then all."""
    needed = whole.in_use(x) | (np.broadcast_to(whole.prox.lower, x[:, : whole.m].shape) > 0).any(axis=0)
    i, j, n, count = whole.pairs.i, whole.pairs.j, whole.pairs.n, _CHEAPEST
    costs = np.full((n, n), np.inf)
    costs[i, j] = costs[j, i] = scales_of(whole.variant).costs
    while count < n / 2:
        most = np.partition(costs, count, axis=1)[:, count]
        yield np.flatnonzero(needed | (scales_of(whole.variant).costs < np.maximum(most[i], most[j])))
        count *= _CHEAPEST
    yield np.arange(whole.m)


def _grounded(whole: Coordinates, weights: Array) -> Array:
    """The point with these weights, and the vertex weights of a graph without edges.

    Those are raised by what keeps the graph definite, if some weights are negative.
    """
    if not whole.has_loops:
        return weights
    negative = 2 * np.maximum(-weights * whole.signs[: whole.m], 0.0) * whole.signs[: whole.m]
    own = 1 / scales_of(whole.variant).variances + whole.pairs.sums(
        negative * whole.ratio, negative / whole.ratio
    )
    return np.hstack([weights, own])


def _objective(whole: Coordinates, x: Array) -> float:
    """The objective, but for a constant. It is infinite unless every graph is clearly definite."""
    part, columns = whole.among(whole.in_use(x))
    point = smooth_part(part, x[:, columns]).at(np.ascontiguousarray(x[:, columns]))
    if point is None or cut_off(whole.variant.problems[0], part.pairs, point.x[:, : part.m]) is not None:
        return math.inf
    return point.value + whole.prox.value(x[:, : whole.m])
