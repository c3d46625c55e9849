"""Mistakes that can be recognised in a single answer, because it is the right answer to another problem."""

from collections.abc import Callable, Iterator
from types import EllipsisType
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arrays import Array, Flags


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
FACTORS = 2.0, 0.5, 4.0, 0.25  # papers differ by factors of 2, as in whether a pair counts once or twice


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

AS_PRINTED = Mistake(
    "the paper's algorithm",
    "They are where Algorithms 1 and 2 of Egilmez, Pavez and Ortega end. Those reach the optimum only for a "
    "GGL, however many cycles they get. See docs/reference/errata.md in graphlap's manual.",
)

COVARIANCE = Mistake(
    "covariance returned", "They are the inverse of the optimum. Return the precision matrix, and not W."
)
NEGATED = Mistake(
    "weights returned",
    "They are the optimum with its pairs negated. Return Θ, whose entries are minus the weights.",
)
NO_NEGATIVES = Mistake("another kind", "They are the GGL, which has no negative edges.")
ONE_PENALTY = Mistake(
    "penalty on the wrong entries", "They are the optimum with alpha on negative edges too."
)
LASSO_DIAGONAL = Mistake(
    "penalty on the diagonal",
    "They are the optimum with penalize_diagonal reversed. R's glasso penalises the diagonal unless it is "
    "told not to, and scikit-learn never does.",
)
LASSO_STRENGTH = Mistake(
    "penalty of the wrong size",
    "They are the optimum with alpha times {number}. The penalty counts each pair twice, as Θ has it, and "
    "log det has no half before it.",
)
ASYMMETRIC = Mistake(
    "not symmetric",
    "Much of their error is a difference between Θ_ij and Θ_ji. Rows that are solved one by one agree only "
    "at the optimum: iterate further, and then return (Θ + Θᵀ)/2.",
)

# The sizes by which published codes divide their input. MATLAB's norm is the spectral one.
_NORMS: dict[str, Callable[[Array], Any]] = {
    "Frobenius norm": np.linalg.norm,
    "Frobenius norm over each pair once": lambda M: np.linalg.norm(np.triu(M)),
    "spectral norm": lambda M: np.linalg.norm(M, 2),
    "largest entry": lambda M: np.abs(M).max(),
    "mean entry": np.mean,
    "mean over the pairs": lambda M: M[np.triu_indices(len(M), 1)].mean(),
    "median over the pairs": lambda M: np.median(M[np.triu_indices(len(M), 1)]),
    "sum": np.sum,
    "trace": np.trace,
    "mean diagonal entry": lambda M: M.diagonal().mean(),
}
_NORMALISED = {
    name: Mistake(
        "divided by its own norm",
        f"They are the optimum for the input divided by its {name}, which is another problem. "
        "Leave the input as it is, or undo that scale in the parameters and in the answer.",
    )
    for name in _NORMS
}


def norms_of(M: Array) -> Iterator[tuple[Mistake, float]]:
    """Each size that a solver may have divided M by, with that mistake."""
    sizes = {name: float(norm(M)) for name, norm in _NORMS.items()}
    return ((_NORMALISED[name], size) for name, size in sizes.items() if size > 0)


# Where two explain the same answers, the earlier is the more usual.
MISTAKES = (
    *(MASK, DIAGONAL, ONLY_DIAGONAL, STRENGTH, ONE_WEIGHT),
    *(COVARIANCE, NEGATED, LASSO_DIAGONAL, LASSO_STRENGTH, ONE_PENALTY, NO_NEGATIVES),
    *(AS_PRINTED, *_NORMALISED.values()),
    *(KIND, SHIFT, TRIANGLE, RIDGE, SHRUNK, UNSIGNED, SCALE, PRUNED, STUCK, ASYMMETRIC),
)
