"""Student's t, as a series of Gaussian fits in which far rows weigh less (docs/guides/choosing.md).

With Θ of rank p, a row z at the squared distance d = zᵀΘz has the weight u = (ν + p) / (ν + d).
"""

import math
from collections.abc import Callable

import numpy as np

from graphlap._support.arrays import Array
from graphlap._support.caller import warn
from graphlap.core import DataWarning, InputError, Solution, UnboundedError
from graphlap.core.internal import AnyProblem, Moments
from graphlap.fast.internal import solve_quietly
from graphlap.learn._data.loss import log_det, rank_of, squared_distances

# The range in which ν is sought: from Cauchy's tails, to where only the Gaussian (ν = ∞) is worth a try.
_LEAST_NU, _MOST_NU = 1.0, 1e4
_SETTLED = 1e-4  # the relative change in any row's weight at which to stop: far below the sampling noise
_TOL = 1e-6  # of each round's solve, so that its error does not pass for a change in the weights
_MOST_ROUNDS = 100  # about five are usual; few rows, or tails near Cauchy's, take tens
# The fit is collapsing if a weight under _NEGLIGIBLE of the heaviest falls by _SHRINKS in each of _PATIENCE
# rounds. That of a wild row falls too, by about k/p a round, but stops once it no longer bends S.
_NEGLIGIBLE, _SHRINKS, _PATIENCE = 1e-8, 1.1, 30
_SLIGHT_PENALTY = 1e-3  # of the largest variance, for data that have no optimum without a penalty

# For given weights of the rows: the rows in the units of S, and the problem at any ℓ1 weight.
Reweighted = Callable[[Array], tuple[Array, Callable[[float], AnyProblem]]]


def fit_student(model: Reweighted, k: int, given_nu: float | None) -> tuple[Array, float]:
    """The weights of k rows at the fixed point, scaled to a mean of 1, and ν."""
    weights, laplacian, shrinking = np.ones(k), None, 0
    for _ in range(_MOST_ROUNDS):
        rows, state = model(weights)
        try:
            solution = solve_quietly(state(0.0), _TOL, warm_start=laplacian)
        except UnboundedError:
            slight = _SLIGHT_PENALTY * float((weights @ rows**2).max()) / k or 1.0
            solution = solve_quietly(state(slight), _TOL, warm_start=laplacian)
        laplacian, p = solution.laplacian, rank_of(solution.problem)
        d = squared_distances(solution, rows)
        nu = given_nu or _likeliest_nu(d, p)
        previous, weights = weights, 1 / (1 + d / nu)
        weights /= weights.mean()  # dividing S by Σu, not by k, has the same fixed point and is far quicker
        if np.abs(weights / previous - 1).max() <= _SETTLED:
            break
        vanishing = weights < _NEGLIGIBLE * weights.max()
        shrinking = shrinking + 1 if (weights < previous / _SHRINKS)[vanishing].any() else 0
        if shrinking == _PATIENCE:
            raise InputError(
                "Student's t has no best fit: it shrinks onto a few rows, or onto rows that are equal. "
                "Use more rows, give a larger nu, or use Gaussian tails."
            )
    else:
        message = (
            f"The weights of Student's t had not settled after {_MOST_ROUNDS} rounds: "
            "the rows are too few, or many values are equal. Give a larger nu."
        )
        warn(message, DataWarning)
    return weights, nu


def weighted_moments(rows: Array, weights: Array) -> Moments:
    origin = rows[np.argmax(weights)]  # measuring from a row makes a constant column's variance exactly zero
    mean = np.average(rows - origin, axis=0, weights=weights)
    scaled = (rows - origin - mean) * np.sqrt(weights / weights.sum())[:, None]
    return Moments(origin + mean, scaled.T @ scaled, len(rows))


def student_loss(solution: Solution, rows: Array, nu: float) -> float:
    """−2 × the mean log-likelihood, less p log 2π. As ν grows, it tends to tr(ΘS) − log det Θ."""
    return _misfit(squared_distances(solution, rows), rank_of(solution.problem), nu) - log_det(solution)


def _misfit(d: Array, p: int, nu: float) -> float:
    """The part of the loss that depends on ν."""
    from scipy.special import betaln

    if math.isinf(nu) or p == 0:
        return float(d.mean())
    # This is log Γ((ν + p)/2) − log Γ(ν/2), without the cancellation at a large ν.
    log_ratio = math.lgamma(p / 2) - betaln(nu / 2, p / 2)
    return float((nu + p) * np.log1p(d / nu).mean() + p * math.log(nu / 2) - 2 * log_ratio)


def _likeliest_nu(d: Array, p: int) -> float:
    from scipy.optimize import minimize_scalar

    bounds = math.log(_LEAST_NU), math.log(_MOST_NU)
    best = minimize_scalar(lambda x: _misfit(d, p, math.exp(x)), bounds=bounds, method="bounded")
    return math.exp(best.x) if best.fun < _misfit(d, p, math.inf) else math.inf
