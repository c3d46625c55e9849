"""Choosing the coupling of several graphs, and their edges, on held-out rows (docs/guides/several.md)."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core import InputError, Variant, VariantSolution
from graphlap.core.internal import checked_alpha
from graphlap.fast.internal import solve_quietly
from graphlap.learn._joint.coupled import Coupled
from graphlap.learn._solver import Solver
from graphlap.learn._watcher import Count

# For windows and for groups: a coupling that usually suits, and the factor by which the search moves from it.
_SEARCHES = {True: (0.3, 2.0), False: (1.0, 4.0)}
_L1_STEP = 2.0  # the same for the alpha of signed graphs, which starts at the sampling noise of S
_MOST_TRIED = 7
_ROUGH = 0.05  # the bound of solves on the way. A held-out loss is off by about its square.
_ROUNDS = 5  # of the concave penalty's reweighting
# The penalty's strengths, times √k for a part's k samples. The first recovers edges best.
_LEVELS = 2.0, 1.4, 1.0, 0.7
_WORTH = 0.005  # for each vertex: the fall of the held-out loss that is worth the next level's further edges
_FAINT = 0.25  # of the partial correlation from which that penalty is flat: below this, an edge is dropped
_BARRED = 10.0  # times a pair's own cost, which no sampling noise outweighs


def chosen_coupling(
    whole: Coupled, solver: Solver, count: Count
) -> tuple[dict[float, float], VariantSolution | None]:
    """The held-out loss at each coupling tried, and the best fit."""
    return _descended(lambda coupling: (whole, coupling), *_SEARCHES[whole.parts.are_windows], solver, count)


def chosen_l1(whole: Coupled, coupling: Any, solver: Solver, count: Count) -> float:
    """The alpha of signed graphs that predicts best, at the given or the usual coupling."""
    tie = _SEARCHES[whole.parts.are_windows][0] if coupling == "auto" else coupling
    variance = np.median([problem.S.diagonal() for problem in whole.problems])
    noise = float(variance or whole.alpha) / math.sqrt(whole.samples.mean())
    losses, _ = _descended(lambda alpha: (replace(whole, alpha=alpha), tie), noise, _L1_STEP, solver, count)
    return min(losses, key=losses.__getitem__)


def _descended(
    setting: Callable[[float], tuple[Coupled, float]], best: float, step: float, solver: Solver, count: Count
) -> tuple[dict[float, float], VariantSolution | None]:
    """Move a number for as long as the held-out loss of the parts and coupling that it gives falls."""
    losses = dict[float, float]()
    fit = None
    for factor in 1.0, step, 1 / step:
        while (value := best * factor) not in losses and len(losses) < _MOST_TRIED:
            whole, coupling = setting(value)
            found = _rough(whole.training.variant(coupling), solver, fit)
            losses[value] = whole.held_out_loss(found)
            count(len(losses), _MOST_TRIED)
            if losses[value] <= losses[best]:
                best, fit = value, found
    count(_MOST_TRIED, _MOST_TRIED)
    return losses, fit


def chosen_alpha(
    whole: Coupled, coupling: float, solver: Solver, start: VariantSolution | None, count: Count
) -> float:
    """The strongest concave penalty, unless a weaker one clearly predicts better."""
    training, best, least = whole.training, _LEVELS[0], math.inf
    for done, level in enumerate(_LEVELS, 1):
        refit, start = thinned(training, coupling, level / math.sqrt(training.samples.mean()), solver, start)
        loss = whole.held_out_loss(_rough(refit, solver, start))
        count(done, len(_LEVELS))
        if loss > least - _WORTH * refit.n:
            break
        best, least = level, loss
    count(len(_LEVELS), len(_LEVELS))
    return best / math.sqrt(whole.samples.mean())


def thinned(
    parts: Coupled, coupling: float, alpha: Any, solver: Solver, start: VariantSolution | None
) -> tuple[Variant, VariantSolution]:
    """The refit on the edges that the concave penalty keeps, and a start for it.

    Each graph gets slopes of its own, as in `MCP`. They share one mask, so the refit bars a pair by its cost.
    """
    plain, gamma = parts.variant(coupling), parts.prepared.options.mcp_gamma
    if not isinstance(strength := checked_alpha(alpha, plain.labels), float):
        raise InputError("With the penalty 'mcp', alpha must be a number, not a matrix.")

    def under(alphas: Array) -> Variant:
        parts = zip(plain.problems, alphas, strict=True)
        problems = [problem.replace(alpha=own, needs_optimum=False) for problem, own in parts]
        return Variant(problems, *plain.terms, weights=plain.weights)

    fit = _rough(plain, solver, start)
    roots = np.sqrt(fit.laplacian.diagonal(axis1=1, axis2=2))
    scales = plain.mask / (roots[:, :, None] * roots[:, None])
    for _ in range(_ROUNDS):
        fit = _rough(under(scales * np.maximum(strength + fit.laplacian * scales / gamma, 0.0)), solver, fit)
    # A coupling keeps a trace of any pair that one graph's noise asks for, so those go too.
    return under(_BARRED * parts.costs * (-fit.laplacian * scales < _FAINT * gamma * strength)), fit


def _rough(variant: Variant, solver: Solver, start: VariantSolution | None) -> VariantSolution:
    found = solve_quietly(
        variant, _ROUGH, warm_start=start, max_iter=solver.max_iter, callback=solver.callback
    )
    return cast(VariantSolution, found)
