"""A problem that lacks only its alpha, and making one from an S or a problem that the caller has."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arrays import Array, entries, is_sparse, pattern, upper_pairs
from graphlap._support.caller import advice, warn_unused
from graphlap.core import InputError, Problem
from graphlap.core.internal import (
    AnyProblem,
    Moments,
    PlainProblem,
    checked_labels,
    compressed,
    entries_of,
    on_distances,
    real_values,
    square,
    vertex_labels,
)
from graphlap.learn._data.prepared import Prepared
from graphlap.learn._data.scorer import Scorer
from graphlap.learn._data.terms import with_terms
from graphlap.learn._options.options import Options
from graphlap.learn._options.values import UNIT_DIAGONAL
from graphlap.learn._pairs.allowed import allowed_mask

AtAlpha = Callable[[Any], AnyProblem]  # states the problem at a given weight of the ℓ1 penalty

# A weak penalty, as a share of a correlation's sampling noise, 1/√k (benchmarks/lasso.py, "concave").
_WEAK = 0.25
_USUAL_SAMPLES = 400  # assumed where their number is not known


class Statement(NamedTuple):
    """The `problem` at any alpha. The last four fields are there only if it comes from a table."""

    problem: AtAlpha
    ample: Any  # an alpha at which it has an optimum, to start from while alpha is yet to be chosen
    prepared: Prepared | None = None
    scorer: Scorer | None = None
    moments: Moments | None = None  # the rows' plain ones, where they were needed
    notes: tuple[str, ...] = ()  # of the checks on the data


def ample_alpha(entries: np.ndarray) -> float:
    """A weight at which even repeated columns have an optimum, from S or from a covariance's diagonal."""
    return float(np.abs(entries[np.isfinite(entries)]).max(initial=0.0)) or 1.0


def weak_alpha(deviations: Array, samples: int | None) -> Array:
    """The penalty that stands in for none in a signed graph, which would have no zeros or no optimum."""
    return _WEAK / math.sqrt(samples or _USUAL_SAMPLES) * np.outer(deviations, deviations)


def restating(problem: PlainProblem) -> Callable[..., PlainProblem]:
    """A function from alpha to the problem at that alpha. At its own alpha it returns the problem itself."""

    def state(alpha: Any, needs_optimum: bool = True) -> PlainProblem:
        sparse = is_sparse(alpha) or is_sparse(problem.alpha)
        same = alpha is problem.alpha if sparse else np.array_equal(alpha, problem.alpha)
        return problem if same else problem.replace(alpha=alpha, needs_optimum=needs_optimum)

    return state


def of_statistic(S: Any, options: Options) -> Statement:
    """The statement for an S that the caller computed. That is dense already, and so the problem is."""

    def no_places() -> Array:
        raise InputError("With S alone, neighbours are found by positions. Give those, or the samples.")

    if options.sparse is True:
        remedy = advice(
            "For a sparse S, use gl.SparseProblem(S).", command="Leave out --sparse, or give the samples."
        )
        raise InputError(f"A given S is held as a dense array. {remedy}")
    table = square("S", S)
    values = real_values("S", table)
    if len(values) > 1 and not values.diagonal().any() and values.min() >= 0 < values.max():
        raise InputError(on_distances())
    mask = allowed_mask(options, vertex_labels(table), no_places)
    state = partial(
        Problem,
        S,
        options.kind,
        penalize_diagonal=options.penalize_diagonal,
        mask=mask,
        samples=options.samples,
        alpha_negative=options.alpha_negative,
    )
    return Statement(with_terms(state, options), ample_alpha(values))


def of_problem(problem: PlainProblem, options: Options) -> Statement:
    """The statement for a problem, with which every option that is not at its default must agree."""
    options.require_compatible("problem", *["route"] * (options.sparse is (not problem.is_sparse)))
    differs = {
        "kind": options.kind not in (Options.kind, problem.kind),
        "penalize_diagonal": options.penalize_diagonal and not problem.penalize_diagonal,
        "alpha_negative": options.alpha_negative is not None
        and not np.array_equal(options.alpha_negative, problem.alpha_negative),
        "mask": options.mask is not None and not _has_mask(problem, options.mask),
        "labels": options.labels is not None and checked_labels(options.labels, problem.n) != problem.labels,
        "statistic": options.statistic in UNIT_DIAGONAL and not np.allclose(entries_of(problem).diagonal, 1),
    }
    if differing := [name for name, found in differs.items() if found]:
        raise InputError(
            f"The Problem does not agree with the {' and '.join(differing)} given beside it. "
            "State the Problem as you want it, or pass the samples instead."
        )
    # A problem does not record how its S was made, so these may well be true of it.
    for name in options.for_samples():
        warn_unused(name, "the S of a Problem is used as it is")
    return Statement(with_terms(restating(problem), options), problem.alpha)


def _has_mask(problem: PlainProblem, mask: Any) -> bool:
    i, j, _ = upper_pairs(pattern(problem.n, *compressed("The mask", mask, problem.labels).nonzero()))
    return len(i) == problem.pair_count and (problem.mask is None or bool(entries(problem.mask, i, j).all()))
