"""Trying a user's gradient or prox against its `value`. The bound rests on them, and a slip is easy."""

import numpy as np

from graphlap._support.arrays import EPS, Array
from graphlap._support.errors import InputError
from graphlap.core._variants.term import Pairs, Term

_TRIALS = 4  # random points and directions; a wrong factor or sign shows at nearly any
_STEP = 1e-4  # of the differences, relative to each weight; their error is about its square
_AGREE = 1e-5


def require_consistent(term: Term, pairs: Pairs, typical: Array) -> None:
    """Raise if the gradient or the prox of a term that is not graphlap's own contradicts its value."""
    if type(term).__module__.startswith("graphlap.") or not typical.size:
        return
    rng = np.random.default_rng(0)
    for method, agrees in ("gradient", _is_gradient), ("prox", _is_prox):
        for _ in range(_TRIALS * term._has(method)):
            if not agrees(term, pairs, typical * rng.uniform(0.5, 2, typical.shape), rng):
                raise InputError(
                    f"The {method} of {type(term).__name__} does not agree with its value. Look for a "
                    "factor of 2: each pair counts once, and its weight is minus the Laplacian's entry."
                )


def _is_gradient(term: Term, pairs: Pairs, weights: Array, rng: np.random.Generator) -> bool:
    diagonal = 2 * pairs.sums(weights)
    by_weights, by_diagonal = term.gradient(weights, diagonal, pairs)
    dw, dd = (_STEP * M * rng.standard_normal(M.shape) for M in (weights, diagonal))
    above, below = (term.value(weights + sign * dw, diagonal + sign * dd, pairs) for sign in (1, -1))
    parts = np.append(by_weights * dw, by_diagonal * dd)
    return bool(
        abs((above - below) / 2 - parts.sum()) <= _AGREE * np.abs(parts).sum() + 64 * EPS * abs(above)
    )


def _is_prox(term: Term, pairs: Pairs, weights: Array, rng: np.random.Generator) -> bool:
    """The prox must keep its limits, and no point towards a near one, or zero, may score better."""
    none = np.zeros((pairs.graphs, pairs.n))
    # In this metric the term and the distance matter about equally.
    change = abs(term.value(2 * weights, none, pairs) - term.value(weights, none, pairs))
    metric, upper = (change or 1.0) / weights.size / weights**2, 2 * weights.mean(axis=0)
    point = weights * rng.uniform(-1, 4, weights.shape)
    best = term.prox(point, metric, 0.0, upper, pairs)

    def score(w: Array) -> float:
        return term.value(w, none, pairs) + float(np.sum(metric * (w - point) ** 2)) / 2

    others = np.clip(point, 0, upper), 0 * best, np.minimum(2 * best, upper), np.minimum(weights, upper)
    least = min(score(best + _STEP * (other - best)) for other in others)
    return bool((best >= 0).all() and (best <= upper).all() and score(best) <= least + 1e-12 * abs(least))
