"""Mistakes that can be recognised in a single answer, because it is the right answer to another problem."""

from collections.abc import Iterator
from itertools import product
from types import EllipsisType
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arrays import Array, Flags
from graphlap.core import InputError, Problem, SmoothProblem, Variant
from graphlap.core.internal import allows_every_pair
from graphlap.verify._certificate.optimum import of_variant

# The other problem's optimum must be this many times nearer than the true one. An answer that is merely
# inaccurate gains a factor of two or three from a fitted number, and a loosely solved mistake hundreds.
_TIMES_NEARER = 50
_FEWEST_TO_FIT = 4  # vertices: in a smaller problem, one fitted number can explain anything
_LEAST_EIGENVALUE = 5e-3  # of the optimum scaled to a unit diagonal; below this, no number is fitted
_LEAST_ERROR_SHARE = 0.1  # the share of the error that must lie in the entries which a mistake predicts
_NO_WEIGHT = 1e-9  # on its vertices' scale: a weight that was clamped just above zero is still no edge


class Mistake(NamedTuple):
    """A known way to go wrong. `advice` may have a place for {number}, which is fitted to each answer."""

    cause: str
    advice: str


class Prediction(NamedTuple):
    """The answer that a mistake would lead to."""

    mistake: Mistake
    number: float
    other: Array | dict[str, Any]  # that answer, or the changes to the problem whose optimum it is
    judged: Flags | EllipsisType = ...  # the entries that it predicts; the rest may be mended in any way


_USE_K = "problem.K has the penalty as it should be."
_CONVENTIONS = "Sums run over i < j, a square has a half before it, and log det has none."
_FACTORS = 2.0, 0.5, 4.0, 0.25  # each of those conventions is a factor of 2

_OBJECTIVES = {
    "log": "The objective is 2 zᵀw − a Σ log d + b ‖w‖², with each pair once.",
    "l2": "The objective is 2 zᵀw + a (‖d‖² + 2 ‖w‖²) with Σ d = n, and each pair once.",
}

ROOTS = Mistake("another statistic", "They are the optimum for the roots of Z, which is squared already.")
WEIGHTS = Mistake("weights ignored", "They are the optimum with every graph counted once.")
MASK = Mistake("mask ignored", "They are the optimum without the mask. Keep masked pairs at zero throughout.")
DIAGONAL = Mistake(
    "penalty on the wrong entries", f"They are the optimum with penalize_diagonal reversed. {_USE_K}"
)
ONLY_DIAGONAL = Mistake(
    "penalty on the wrong entries", f"They are the optimum with alpha on the diagonal alone. {_USE_K}"
)
ONE_WEIGHT = Mistake(
    "penalty on the wrong entries", f"They are the optimum with one alpha for all pairs. {_USE_K}"
)
STRENGTH = Mistake("penalty of the wrong size", f"They are the optimum with alpha times {{number}}. {_USE_K}")
KIND = Mistake("another kind", "They have the edges of the GGL. Row sums cannot be mended afterwards.")
SHIFT = Mistake(
    "J not removed", "They are the optimum plus a constant in every entry. Subtract J at the end."
)
TRIANGLE = Mistake("one triangle only", "They are half of the optimum. Return the whole symmetric matrix.")
RIDGE = Mistake("another statistic", "They are the optimum for K plus {number} times the identity.")
SHRUNK = Mistake(
    "another statistic", "They are the optimum for K with its off-diagonal entries times {number}."
)
UNSIGNED = Mistake("another statistic", "They are the optimum for the absolute values of S.")
SCALE = Mistake("off by a scale", "They are {number} times the optimum. Look at how the input is normalised.")
PRUNED = Mistake(
    "small entries zeroed",
    "They are the optimum with some edges deleted. A weight far below the largest can still matter.",
)
STUCK = Mistake(
    "stuck at a zero",
    "They are optimal on the edges that they have, but other pairs want weight and are at zero. "
    "Let a weight of zero grow again.",
)

# Where two explain the same answers, the earlier is the more usual.
MISTAKES = (
    *(MASK, DIAGONAL, ONLY_DIAGONAL, STRENGTH, ONE_WEIGHT),
    *(KIND, SHIFT, TRIANGLE, RIDGE, SHRUNK, UNSIGNED, SCALE, PRUNED, STUCK),
)


def optimum_of(problem: Any) -> Array:
    from graphlap.fast.internal import solve_quietly

    if isinstance(problem, Variant):
        return problem._shaped(of_variant(problem).laplacians)
    return solve_quietly(problem, 1e-9).laplacian


def recognised(problem: Any, X: Array) -> dict[Mistake, float]:
    """The mistakes that would give the answer X, each with its fitted number."""
    with np.errstate(all="ignore"):
        optimum, found = optimum_of(problem), {}
        root = np.sqrt(optimum.diagonal(0, -2, -1) + (problem.kind == "l2"))  # whose degrees may be 0
        scale = root[..., None] * root[..., None, :]  # so that small entries count
        predict: Any = _variant_predictions if isinstance(problem, Variant) else _predictions
        predict = _smooth_predictions if isinstance(problem, SmoothProblem) else predict
        error = np.linalg.norm((X - optimum) / scale)
        for mistake, number, other, judged in predict(problem, X, optimum, scale):
            try:
                predicted = optimum_of(problem.replace(**other)) if isinstance(other, dict) else other
            except InputError:  # the other problem has no optimum
                continue
            before, after = (np.linalg.norm(((X - M) / scale)[judged]) for M in (optimum, predicted))
            if _TIMES_NEARER * after < before and before > _LEAST_ERROR_SHARE * error:
                found[mistake] = number
    return found


def _variant_predictions(problem: Any, X: Array, optimum: Array, scale: Array) -> Iterator[Prediction]:
    terms, graphs = problem.terms, len(problem.problems)
    for k, term in enumerate(terms):
        name, before, after = type(term).__name__, terms[:k], terms[k + 1 :]
        yield Prediction(
            Mistake("term ignored", f"They are the optimum without {name}."), 0.0, {"terms": before + after}
        )
        for factor in dict.fromkeys((*_FACTORS, graphs, 1 / graphs)):
            if factor != 1 and (other := term._scaled(factor)):
                advice = f"They are the optimum with {name} times {factor:.3g}. {_CONVENTIONS}"
                yield Prediction(
                    Mistake("term off by a factor", advice), factor, {"terms": (*before, other, *after)}
                )
    if np.ptp(problem.weights):
        yield Prediction(WEIGHTS, 0.0, {"weights": None})
    if not allows_every_pair(problem.mask):
        yield Prediction(MASK, 0.0, {"mask": None})


def _smooth_predictions(problem: Any, X: Array, optimum: Array, scale: Array) -> Iterator[Prediction]:
    # Scaling the whole objective changes nothing, so these cover a slip in any one of its terms.
    slips: list[Any] = (
        [{"a": 1.0}] if problem.model == "l2" else [{"a": 1, "b": 1}, {"b": 1}, {"a": 1}, {"a": 1, "b": -1}]
    )
    for powers, factor in product(slips, _FACTORS):
        changes = {name: factor**power for name, power in powers.items()}
        words = " and ".join(f"{name} times {times:g}" for name, times in changes.items())
        same = f", which is Z times {1 / factor:g}" * (powers == slips[0])
        mistake = Mistake(
            "term off by a factor", f"They are the optimum with {words}{same}. {_OBJECTIVES[problem.model]}"
        )
        yield Prediction(
            mistake, factor, {name: getattr(problem, name) * times for name, times in changes.items()}
        )
    for names in ("a", "b", "ab")[: 3 if problem.model == "log" else 1]:
        mistake = Mistake("term ignored", f"They are the optimum with {' and '.join(names)} taken as 1.")
        yield Prediction(mistake, 0.0, dict.fromkeys(names, 1.0))
    if not allows_every_pair(problem.mask):
        yield Prediction(MASK, 0.0, {"mask": None})
        yield Prediction(MASK, 0.0, {"mask": None}, problem.mask)  # applied afterwards
    pairs = ~np.eye(problem.n, dtype=bool)
    yield from (Prediction(TRIANGLE, 0.0, half(optimum), pairs) for half in (np.triu, np.tril))
    yield Prediction(ROOTS, 0.0, {"Z": np.sqrt(np.abs(problem.Z))})
    yield Prediction(SCALE, factor := float(X.trace() / optimum.trace()), factor * optimum)
    yield Prediction(PRUNED, 0.0, optimum * (X != 0), pairs)


def _predictions(problem: Problem, X: Array, optimum: Array, scale: Array) -> Iterator[Prediction]:
    n, S, alpha = problem.n, problem.S, problem.alpha
    pairs = ~np.eye(n, dtype=bool)
    if not allows_every_pair(problem.mask):
        yield Prediction(MASK, 0.0, {"mask": None})
        yield Prediction(MASK, 0.0, {"mask": None}, problem.mask)  # applied afterwards
    if isinstance(alpha, float) and alpha:
        yield Prediction(DIAGONAL, 0.0, {"penalize_diagonal": not problem.penalize_diagonal})
        yield Prediction(ONLY_DIAGONAL, 0.0, {"S": S + alpha * np.eye(n), "alpha": 0.0})
    if problem.kind != "ggl":
        yield Prediction(KIND, 0.0, {"kind": "ggl"}, pairs)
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


def _fitted_predictions(problem: Problem, X: Array, optimum: Array) -> Iterator[Prediction]:
    """Predict the mistakes that have an unknown number. It follows from tr(ΘK) = rank Θ at any optimum."""
    n, S, K = problem.n, problem.S, problem.K
    rank, pairs = n - (problem.kind == "cgl"), 1 - np.eye(n)
    families = [(RIDGE, K, np.eye(n)), (SHRUNK, K - K * pairs, K * pairs)]
    if np.any(problem.alpha):
        families.append((STRENGTH, S, K - S))
    if isinstance(problem.alpha, np.ndarray):
        families.append((ONE_WEIGHT, S, -pairs))
    for mistake, fixed, direction in families:
        number = float((rank - np.vdot(X, fixed)) / np.vdot(X, direction))
        yield Prediction(mistake, number, {"S": fixed + number * direction, "alpha": 0.0})
    factor = float(np.vdot(X, K) / rank)
    yield Prediction(SCALE, factor, factor * optimum)
