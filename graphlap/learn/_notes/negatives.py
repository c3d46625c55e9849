"""Partial correlations that are clearly negative, which a Laplacian has to leave out."""

import math
from statistics import NormalDist

import numpy as np

from graphlap._support.arrays import Array
from graphlap._support.caller import option
from graphlap.core.internal import AnyProblem
from graphlap.learn._data.statement import Statement

_SPARE_ROWS = 20  # beyond the number of columns; with fewer, Fisher's z is not yet Gaussian
_LEVEL = 0.05  # of the counts, over all the allowed pairs
_CLEARLY = 1e-4  # the level, over all of them, that one pair must reach for there to be a note
_SHARE = 0.05  # of the significant pairs. With enough samples, any table has a faint negative one.
_SINGULAR = 1e-10  # the share of a column's variance that the others must leave, for an inverse to be trusted


def on_negative_relations(statement: Statement, problem: AnyProblem) -> list[str]:
    """The note on a dense table whose precision matrix has entries of the wrong sign for a Laplacian."""
    prepared, moments = statement.prepared, statement.moments
    if prepared is None or moments is None or prepared.options.points or problem.n < 3:
        return []
    if problem.kind == "signed":
        return []
    rows, n = prepared.rows, problem.n
    spare, options = rows.kept - n, prepared.options
    # A CGL ignores what the columns have in common, and log-ratios have lost it.
    closed = options.kind == "cgl" or options.transform == "clr"
    # What they have in common depends on their units, so a CGL of correlations is judged in its own.
    is_scaled = options.statistic == "correlation" and options.transform != "clr"
    units = np.sqrt(moments.covariance.diagonal()) if is_scaled else np.ones(n)
    precision = (
        _precision(moments.covariance / np.outer(units, units), closed) if spare >= _SPARE_ROWS else None
    )
    if precision is None:
        return []
    i, j = np.nonzero(np.triu(problem.mask))
    unit = np.sqrt(precision.diagonal())
    partial = -precision[i, j] / (unit[i] * unit[j])
    z = np.arctanh(partial) * math.sqrt(spare - 1)
    significant, clear = (-NormalDist().inv_cdf(level / 2 / max(len(z), 1)) for level in (_LEVEL, _CLEARLY))
    negative, count = np.count_nonzero(z < -significant), np.count_nonzero(np.abs(z) > significant)
    if not negative or negative < _SHARE * count:
        return []
    worst, centred = int(z.argmin()), (rows.values[rows.complete] - moments.mean) / units
    residuals = centred @ precision[:, [i[worst], j[worst]]]
    # Series with memory are worth fewer samples (Bartlett), of which the other columns use up a larger share.
    shared = np.median(np.einsum("ij,ij->j", centred[1:], centred[:-1]) / np.sum(centred**2, axis=0)) ** 2
    worth = rows.kept * (1 - shared) / (1 + shared)
    if worth - n < _SPARE_ROWS:
        return []
    if _cautious_z(residuals[:, 0] * residuals[:, 1]) * math.sqrt(1 - n / worth) < clear:
        return []
    return [
        f"{negative:,} of the {count:,} significant partial correlations are negative, such as "
        f"{partial[worst]:.2f} between {rows.labels[i[worst]]!r} and {rows.labels[j[worst]]!r}. A Laplacian "
        f"has none, so the graph leaves them out. If they matter, fit {option('kind', 'signed')} as well."
    ]


def _precision(S: Array, closed: bool) -> Array | None:
    """The inverse of S, or if it is `closed` the pseudo-inverse of its part across the constant vector."""
    from scipy.linalg import lapack

    shift = S.diagonal().mean() / len(S) if closed else 0.0
    if closed:
        S = S - S.mean(axis=0) - S.mean(axis=1)[:, None] + S.mean() + shift
    factor, failed = lapack.dpotrf(S)
    if failed or (factor.diagonal() ** 2 < _SINGULAR * S.diagonal()).any():
        return None
    upper = np.triu(lapack.dpotri(factor)[0])
    return np.asarray(upper + np.triu(upper, 1).T - (1 / shift / len(S) ** 2 if closed else 0.0))


def _cautious_z(products: Array) -> float:
    """The mean over its standard error, which heavy tails and memory from row to row both widen."""
    centred = products - products.mean()
    memory = max(centred[1:] @ centred[:-1] / (centred @ centred), 0.0)
    return float(products.sum() / np.linalg.norm(centred) * math.sqrt((1 - memory) / (1 + memory)))
