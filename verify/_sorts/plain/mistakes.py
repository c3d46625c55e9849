"""The answers that typical mistakes would give to a dense problem."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from graphlap._support.arrays import Array, as_array
from graphlap.core import InputError, Problem
from graphlap.core.internal import K_for, allows_every_pair, covariance, equivalent_K, negative_penalty
from graphlap.verify._sorts.mistakes import (
    AS_PRINTED,
    ASYMMETRIC,
    COVARIANCE,
    DIAGONAL,
    FACTORS,
    KIND,
    LASSO_DIAGONAL,
    LASSO_STRENGTH,
    MASK,
    NEGATED,
    NO_NEGATIVES,
    ONE_PENALTY,
    ONE_WEIGHT,
    ONLY_DIAGONAL,
    PRUNED,
    RIDGE,
    SCALE,
    SHIFT,
    SHRUNK,
    STRENGTH,
    STUCK,
    TRIANGLE,
    UNSIGNED,
    Prediction,
    norms_of,
)

_FEWEST_TO_FIT = 4  # vertices: in a smaller problem, one fitted number can explain anything
_LEAST_EIGENVALUE = 5e-3  # of the optimum scaled to a unit diagonal; below this, no number is fitted
_ASYMMETRY = 0.25  # the share of an answer's error from which its asymmetry is worth a hint
_LIKE = 2e-3  # the relative distance within which an answer is taken for the covariance. S is often near too.
_PAPER_CYCLES, _PAPER_EPSILON = 500, 1e-7  # most of its runs end far sooner, and far nearer than it errs
_MOST_FOR_PAPER = 150  # vertices, beyond which those cycles take many seconds
_NO_WEIGHT = 1e-9  # on its vertices' scale: a weight that was clamped just above zero is still no edge


def predictions(problem: Problem, X: Array, optimum: Array, scale: Array) -> Iterator[Prediction]:
    n, S, alpha = problem.n, problem.S, problem.alpha
    pairs = ~np.eye(n, dtype=bool)
    if not allows_every_pair(problem.mask):
        yield Prediction(MASK, 0.0, {"mask": None})
        yield Prediction(MASK, 0.0, {"mask": None}, problem.mask)  # applied afterwards
    if problem.kind == "signed":
        yield from _signed_predictions(problem, X, optimum, scale)
    elif isinstance(alpha, float) and alpha:
        yield Prediction(DIAGONAL, 0.0, {"penalize_diagonal": not problem.penalize_diagonal})
        yield Prediction(ONLY_DIAGONAL, 0.0, {"S": S + alpha * np.eye(n), "alpha": 0.0})
    if problem.kind in ("ddgl", "cgl"):
        yield Prediction(KIND, 0.0, {"kind": "ggl"}, pairs)
        yield from _as_printed(problem) if n <= _MOST_FOR_PAPER else ()
    yield from _normalised(problem, optimum)
    yield Prediction(UNSIGNED, 0.0, {"S": np.abs(S)})
    yield from (Prediction(TRIANGLE, 0.0, half(optimum)) for half in (np.triu, np.tril))
    if n < _FEWEST_TO_FIT:
        return

    # Where columns nearly repeat, any error lies along one direction, and one number can explain that too.
    if np.linalg.eigvalsh(optimum / scale)[int(problem.kind == "cgl")] > _LEAST_EIGENVALUE:
        yield from _fitted_predictions(problem, X, optimum)
    if problem.kind == "cgl":
        yield Prediction(SHIFT, 0.0, optimum + X.mean())

    in_use = np.abs(X + X.T) > _NO_WEIGHT * scale
    if (in_use & pairs).any():  # too many mistakes could explain an answer without edges
        yield Prediction(PRUNED, 0.0, optimum * in_use, pairs)
        yield Prediction(STUCK, 0.0, {"mask": problem.mask & in_use})


def _as_printed(problem: Problem) -> Iterator[Prediction]:
    from graphlap.fast.internal import solve_quietly

    with suppress(InputError):  # the algorithms may break down
        found = solve_quietly(problem, method="paper", max_iter=_PAPER_CYCLES, epsilon=_PAPER_EPSILON)
        yield Prediction(AS_PRINTED, 0.0, as_array(found.laplacian))


def _normalised(problem: Problem, optimum: Array) -> Iterator[Prediction]:
    """If the penalty is divided along with S, the optimum only grows by that factor."""
    for mistake, size in norms_of(problem.S):
        yield Prediction(mistake, size, size * optimum)
        if np.any(problem.alpha):
            yield Prediction(mistake, size, {"S": problem.S / size})
    yield from (Prediction(mistake, size, size * optimum) for mistake, size in norms_of(problem.K))


def _signed_predictions(problem: Problem, X: Array, optimum: Array, scale: Array) -> Iterator[Prediction]:
    inverse = covariance("signed", optimum)
    # Beside a large Θ any small X is near the inverse, so this is measured on the inverse's own scale.
    if np.linalg.norm(X - inverse) < _LIKE * np.linalg.norm(inverse):
        yield Prediction(COVARIANCE, 0.0, inverse)
    yield Prediction(NEGATED, 0.0, -optimum, problem.mask)
    yield Prediction(NO_NEGATIVES, 0.0, {"kind": "ggl"})
    if problem.alpha_negative is not None:
        yield Prediction(ONE_PENALTY, 0.0, {"alpha_negative": None})
    if np.any(problem.alpha):
        yield Prediction(LASSO_DIAGONAL, 0.0, {"penalize_diagonal": not problem.penalize_diagonal})
        yield from (_with_alpha_times(problem, factor) for factor in FACTORS)
    if np.linalg.norm((X - X.T) / 2 / scale) > _ASYMMETRY * np.linalg.norm((X - optimum) / scale):
        yield Prediction(ASYMMETRIC, 0.0, X)


def _with_alpha_times(problem: Problem, factor: float) -> Prediction:
    changes = {"alpha": factor * problem.alpha, "alpha_negative": factor * negative_penalty(problem)}
    return Prediction(LASSO_STRENGTH, round(factor, 9) + 0.0, changes)


def _fitted_predictions(problem: Problem, X: Array, optimum: Array) -> Iterator[Prediction]:
    """Predict the mistakes that have an unknown number. It follows from tr(ΘK) = rank Θ at any optimum."""
    n, S, K = problem.n, problem.S, problem.K
    rank, pairs = n - (problem.kind == "cgl"), 1 - np.eye(n)
    if problem.kind == "signed":
        cost = np.vdot(X, K_for(problem, X))
        ridge = float((n - cost) / X.trace())
        yield Prediction(RIDGE, ridge, {"S": S + ridge * np.eye(n)})
        yield _with_alpha_times(problem, float((n - np.vdot(X, S)) / (cost - np.vdot(X, S))))
        yield Prediction(SCALE, float(cost / n), cost / n * optimum)
        return
    families = [(RIDGE, K, np.eye(n)), (SHRUNK, K - K * pairs, K * pairs)]
    if np.any(problem.alpha):
        families.append((STRENGTH, S, K - S))
    if isinstance(problem.alpha, np.ndarray):
        families.append((ONE_WEIGHT, S, -pairs))
    for mistake, fixed, direction in families:
        number = float((rank - np.vdot(X, fixed)) / np.vdot(X, direction))
        yield Prediction(mistake, number, {"S": fixed + number * direction, "alpha": 0.0})
    factor = float(np.vdot(X, equivalent_K(problem)) / rank)
    yield Prediction(SCALE, factor, factor * optimum)
