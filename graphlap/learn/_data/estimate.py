"""From prepared rows to S, by any statistic, either treatment of missing values, and either tails."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core import Problem, UnboundedError
from graphlap.core.internal import Factored, Moments
from graphlap.learn._data.em import fit_em, observed_moments
from graphlap.learn._data.flip import negated
from graphlap.learn._data.prepared import Prepared
from graphlap.learn._data.ranks import Ranks, kendall
from graphlap.learn._data.scorer import Scorer
from graphlap.learn._data.statement import AtAlpha, Statement, ample_alpha, weak_alpha
from graphlap.learn._data.statistics import FittedStatistic
from graphlap.learn._data.student import fit_student, weighted_moments
from graphlap.learn._data.terms import with_terms
from graphlap.learn._options.values import RANKED

# Where alpha is not known, EM penalises each entry by this share of its two standard deviations' product:
# enough that an optimum always exists, and far below the sampling noise.
_SLIGHT_PENALTY = 1e-5
_CONSTANT_SPREAD = 1e-3  # the deviation that a constant column counts as having there, relative to the widest


class Estimate(NamedTuple):
    """S, as a matrix or as a table that it is the product of, and what came with it."""

    S: Array | Factored
    scorer: Scorer
    moments: Moments | None = None


def of_rows(prepared: Prepared) -> Statement:
    """Estimate S from a table, fold or resample, and return the problem as a function of alpha."""
    if prepared.options.model:
        return Statement(lambda _: prepared.smooth_problem, 0.0, prepared)
    S, scorer, moments = estimate(prepared)
    ample = ample_alpha(
        S.diagonal if isinstance(S, Factored) and prepared.sparse else as_matrix(S).diagonal()
    )
    return Statement(
        with_terms(partial(prepared.problem, S), prepared.options), ample, prepared, scorer, moments
    )


def as_matrix(S: Array | Factored) -> Array:
    return S.whole.S if isinstance(S, Factored) else S


def estimate(prepared: Prepared) -> Estimate:
    options, data, name = prepared.options, prepared.rows, prepared.options.statistic
    if options.tails == "student":
        return _student(prepared)
    ranks = Ranks.of(data) if name in RANKED else None
    data, centred = data if ranks is None else ranks(data), options.assume_centered or options.points
    fills = options.missing == "em" and data.dropped
    # Where S is the table's plain product, the problem gets the table, so that bounds are about that.
    table = data.factor(not centred, sparse=prepared.sparse) if name == "covariance" and not fills else None
    if prepared.sparse:
        statistic = FittedStatistic.fit_factor(name, data, centred)
        return Estimate(table or Factored(statistic.factor(data)), Scorer(statistic, True, ranks))
    moments, filler = (
        _em(prepared) if options.missing == "em" else (data.moments(None if centred else table), None)
    )
    given = negated(data, prepared.flipped) if name == "binary" else data  # whose values it checks
    statistic = FittedStatistic.fit(name, options.statistic_params or {}, given, moments, centred)
    S = table or (kendall(data) if name == "kendall" else statistic(moments))
    return Estimate(S, Scorer(statistic, False, ranks, filler), None if ranks else moments)


def _student(prepared: Prepared) -> Estimate:
    options, data = prepared.options, prepared.rows
    data.checked(data.factor(copy=False), dense=False)
    rows = data.values[data.complete].astype(float, copy=False)
    # A penalty, where the rounds need one, must also give a constant column an optimum.
    lenient = replace(prepared, options=replace(options, penalize_diagonal=True))

    def weighted(weights: Array) -> tuple[Array | Factored, FittedStatistic]:
        if prepared.sparse:
            statistic = FittedStatistic.fit_factor(options.statistic, data, options.assume_centered, weights)
            return Factored(statistic.factor(data) * np.sqrt(weights)), statistic
        moments = weighted_moments(rows, weights)
        statistic = FittedStatistic.fit(options.statistic, {}, data, moments, options.assume_centered)
        return statistic(moments), statistic

    def model(weights: Array) -> tuple[Array, AtAlpha]:
        S, statistic = weighted(weights)
        return statistic.standardised(rows), partial(lenient.problem, S)

    weights, nu = fit_student(model, len(rows), options.nu)
    (S, statistic), (_, gaussian) = weighted(weights), weighted(np.ones(len(rows)))
    log_unit = float(np.log(statistic.unit / gaussian.unit).mean())
    return Estimate(S, Scorer(statistic, prepared.sparse, nu=nu, log_unit=log_unit))


def _em(prepared: Prepared) -> tuple[Moments, tuple[Array, Array]]:
    """Fill the gaps under the ℓ1 weight that the fit starts from, if that is known and suits a covariance."""
    options, data = prepared.options, prepared.rows

    def under(kind: str, alpha: Any, diagonal: bool, **how: Any) -> tuple[Moments, tuple[Array, Array]]:
        moments, laplacian = fit_em(
            data, lambda S: Problem(S, kind, alpha, diagonal, prepared.mask, labels=data.labels, **how)
        )
        return moments, (moments.mean, laplacian)

    is_covariance = options.statistic == "covariance"
    if is_covariance and options.penalty == "mcp" and not options.is_signed:  # which starts from 0
        with suppress(UnboundedError):
            return under(options.kind, 0.0, False)
    elif is_covariance and options.penalty == "l1" and not options.chooses_alpha:
        negative = options.alpha_negative
        return under(options.kind, options.alpha, options.penalize_diagonal, alpha_negative=negative)
    deviation = np.sqrt(observed_moments(data)[1])
    deviation[deviation == 0] = _CONSTANT_SPREAD * deviation.max() or 1.0
    slight = _SLIGHT_PENALTY * np.outer(deviation, deviation)
    if options.is_signed:
        weak = weak_alpha(deviation, len(data.values) - prepared.dropped)
        return under("signed", np.where(np.eye(len(weak)), slight, weak), True)
    return under(options.kind if is_covariance else "ggl", slight, True)
