"""Keeping rows with missing values, by expectation and maximisation under the graph model.

Given a Laplacian Θ, the missing part m of a row is Gaussian with covariance Θ_mm⁻¹ and the mean of (17).
The expected covariance is a sum of outer products and of those Θ_mm⁻¹, so it is positive semidefinite.
"""

from collections.abc import Callable

import numpy as np

from graphlap._support.arrays import Array, row_blocks
from graphlap._support.caller import warn
from graphlap.core import DataWarning, InputError, Problem
from graphlap.core.internal import CHUNK, Moments, Samples, distances
from graphlap.fast.internal import solve_quietly

# EM stops at this relative change in any variance, of a column or of the difference of two. It is a tenth
# of the solver's default tolerance, so that S moves by less than the final solve can tell.
_SETTLED = 1e-7
_ROUNDING = 1e-13  # a change this small, relative to the largest variance, is rounding and never settles
_MOST_ROUNDS = 500  # a round gains about the share of values that are known, so this allows for very few


def fit_em(data: Samples, model: Callable[[Array], Problem]) -> tuple[Moments, Array]:
    """The expected moments at the fixed point, and the Laplacian there. `model` makes a problem of an S."""
    mean, variance = observed_moments(data)
    # Start from independent columns. A constant one stays constant, and the model says whether it may.
    constant = variance == 0
    moments = expected_moments(data, mean, np.diag(1 / (variance + constant)))
    moments.covariance[constant, constant] = 0.0
    laplacian = None
    for _ in range(_MOST_ROUNDS):
        laplacian = solve_quietly(model(moments.covariance), _SETTLED, warm_start=laplacian).laplacian
        previous, moments = moments, expected_moments(data, moments.mean, laplacian)
        before, after = (distances(np.pad(m.covariance, (0, 1))) for m in (previous, moments))
        if (np.abs(after - before) <= _SETTLED * after + _ROUNDING * after.max()).all():
            break
    else:
        message = f"EM had not settled after {_MOST_ROUNDS} rounds: very much of some column is missing."
        warn(message, DataWarning)
    assert laplacian is not None
    return moments, laplacian


def observed_moments(data: Samples) -> tuple[Array, Array]:
    """The mean and variance of the values that each column has."""
    n = len(data.labels)
    mean, variance = np.zeros(n), np.zeros(n)
    for j in range(n):
        column = data.values[:, j].astype(float)
        column = column[~np.isnan(column)]
        if len(column) < 2:
            raise InputError(f"Column {data.labels[j]!r} has fewer than 2 values. Leave it out.")
        mean[j], variance[j] = column[0] + (column - column[0]).mean(), (column - column[0]).var()
    return mean, variance


def expected_moments(data: Samples, mean: Array, laplacian: Array) -> Moments:
    """The moments that the rows are expected to have. A row without any value is skipped."""
    n = len(mean)
    k = 0
    first = np.zeros(n)
    second = np.zeros((n, n))
    for rows in row_blocks(len(data.values), n, CHUNK):
        X = data.values[rows] - mean
        gaps = np.isnan(X)
        X[gaps] = 0.0
        sizes = gaps.sum(axis=1)
        for size in np.unique(sizes[(sizes > 0) & (sizes < n)]):  # equal sizes invert as one stack
            alike = np.flatnonzero(sizes == size)
            for part in row_blocks(len(alike), size * size, CHUNK):
                at = alike[part]
                m = np.nonzero(gaps[at])[1].reshape(-1, size)
                block = m[:, :, None], m[:, None, :]
                spread = np.linalg.inv(laplacian[block])
                pull = np.take_along_axis(X[at] @ laplacian, m, axis=1)
                X[at[:, None], m] = -np.einsum("rab,rb->ra", spread, pull)
                np.add.at(second, block, spread)
        k += int(np.count_nonzero(sizes < n))
        first += X.sum(axis=0)
        second += X.T @ X
    if k == 0:
        raise InputError("Every value is missing.")
    covariance = second / k - np.outer(first, first) / k**2
    return Moments(mean + first / k, (covariance + covariance.T) / 2, k)
