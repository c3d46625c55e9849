"""The overall scale of each window or group, which is taken out before their graphs are tied."""

import warnings
from typing import Any

import numpy as np

from graphlap._support.arrays import Array
from graphlap._support.caller import data_option
from graphlap.core import Problem
from graphlap.core.internal import Factored, kappa_of, statistic_of
from graphlap.learn._data.prepared import Prepared
from graphlap.learn._joint.parts import Parts
from graphlap.learn._options.options import Options

# A column whose deviation is this many times off from its part's other columns, as a stuck sensor's is,
# says nothing of the part's scale. Chance alone seldom does that, from five rows on.
_ODD = 4.0
_UNEVEN = 5.0  # the ratio of a column's deviations from which the tie bends the quieter graph badly
_STEADY = 10  # rows, from which chance does not give that ratio


def log_variances(problems: list[Problem], options: Options) -> Array:
    """For each part, the logarithm of each column's variance. It is NaN for a constant."""
    from scipy.special import digamma

    found = []
    for problem in problems:
        variances = problem.K.diagonal()
        if problem.kind == "cgl":  # it ignores what the columns have in common, and so must its scale
            apart = kappa_of(problem).mean(axis=1)
            variances = apart - apart.mean() / 2
        # Few rows make the logarithm too small, by this much if they are Gaussian.
        k = problem.samples or 2
        bias = digamma((k - (not options.assume_centered)) / 2) + np.log(2 / k)
        found.append(np.log(np.where(variances > 0, variances, np.nan)) - bias)
    return np.array(found)


def overall_scales(logs: Array, samples: Array) -> Array:
    """The geometric mean of each part's deviations, over that of all the parts."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a column may be all NaN
        ratios = logs - np.nanmedian(logs, axis=0)
        middle = np.nanquantile(ratios, 0.5, axis=1, keepdims=True, method="lower")
        is_usual = np.abs(ratios - middle) < 2 * np.log(_ODD)
        own = np.nan_to_num(np.mean(ratios, axis=1, where=is_usual))
    return np.asarray(np.exp((own - np.average(own, weights=samples)) / 2))


def divided_by(scale: float, problem: Problem) -> Problem:
    """The problem of the values over `scale`, whose optimum is that of `problem` times its square."""
    if scale == 1:
        return problem
    S: Any = statistic_of(problem)
    if isinstance(S, Factored):
        # For a CGL the first column is subtracted before anything is rounded, which keeps the differences.
        S = Factored(
            S.rows(np.arange(problem.n), np.zeros(1, int) if problem.kind == "cgl" else None) / scale
        )
    else:
        S = problem.S / scale**2
    negative = None if problem.alpha_negative is None else problem.alpha_negative / scale**2
    return problem.replace(S=S, alpha=problem.alpha / scale**2, alpha_negative=negative, needs_optimum=False)


def on_uneven_scales(logs: Array, samples: Array, parts: Parts, prepared: Prepared) -> list[str]:
    """The note on a column whose deviation differs greatly between two parts, even after rescaling."""
    counts = np.isfinite(logs) & (samples[:, None] >= _STEADY)
    high, low = np.where(counts, logs, -np.inf), np.where(counts, logs, np.inf)
    ratios = np.exp((high.max(axis=0) - low.min(axis=0)) / 2)
    if ratios[j := int(ratios.argmax())] < _UNEVEN:
        return []
    options = prepared.options
    how = data_option("tie", "shape") if options.tie == "weights" else ""
    how = how or (data_option("statistic", "correlation") if options.statistic == "covariance" else "")
    return [
        f"On the scale on which the graphs are tied, column {prepared.rows.labels[j]!r} varies "
        f"{ratios[j]:.3g} times as much in the {parts.title(int(high[:, j].argmax()))} as in the "
        f"{parts.title(int(low[:, j].argmin()))}. The tie can then wipe out the edges of the quieter one."
        + f" To compare them without their scales, use {how}."
        * bool(how)
    ]
