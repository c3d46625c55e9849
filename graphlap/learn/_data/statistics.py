"""The statistics S, each as a function of the columns' means and covariance."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from graphlap._support.arrays import Array, row_blocks
from graphlap._support.words import agreeing, named
from graphlap.core import InputError, UnboundedError
from graphlap.core.internal import CHUNK, Moments, Samples, binary_statistic, distances, how_to_drop
from graphlap.learn._options.values import CORRELATIONS, KERNELS

_DEGREE, _COEF0 = 3, 1.0  # scikit-learn's defaults


@dataclass(frozen=True)
class FittedStatistic:
    """A statistic with the centre, units and bandwidth of its training rows, to apply to new rows too."""

    name: str
    centre: Array
    unit: Array
    rate: float  # a kernel's γ times the number of rows
    degree: int
    coef0: float

    @classmethod
    def fit(
        cls, name: str, parameters: Mapping[str, float], data: Samples, moments: Moments, centred: bool
    ) -> "FittedStatistic":
        """Take the centre, units and bandwidth from the rows. `name` and `parameters` have been checked."""
        if name == "binary":
            _require_binary(data)
        centre, unit = _scales(name, data, moments.mean, moments.covariance.diagonal(), centred)
        rate = 1.0
        if "gamma" in parameters:
            rate = parameters["gamma"] * moments.k
        elif name == "rbf":
            apart = _mean_squared_distances(moments)
            rate = 1 / float(np.median(apart[apart > 0])) if (apart > 0).any() else 1.0
        degree, coef0 = int(parameters.get("degree", _DEGREE)), parameters.get("coef0", _COEF0)
        return cls(name, centre, unit, rate, degree, coef0)

    @classmethod
    def fit_factor(
        cls, name: str, data: Samples, centred: bool, weights: Array | None = None
    ) -> "FittedStatistic":
        """Fit one of the `FACTORED` statistics without the n-by-n moments. `weights` have a mean of 1."""
        table = data.checked(data.factor(sparse=True), dense=False)
        mean, variance = table.means, table.diagonal
        if weights is not None:
            F = table.rows(np.arange(len(mean)))
            shift = F @ weights / data.kept
            mean, variance = mean + shift, (F - shift[:, None]) ** 2 @ weights / data.kept
        return cls(name, *_scales(name, data, mean, variance, centred), 1.0, _DEGREE, _COEF0)

    def factor(self, data: Samples) -> Array:
        """The F, with a row for each vertex, for which F Fᵀ / k is the statistic of the complete rows."""
        F = np.array((data.values[data.complete] if data.dropped else data.values).T, dtype=float, order="C")
        F -= self.centre[:, None]
        F /= self.unit[:, None]
        return F

    def standardised(self, rows: np.ndarray) -> Array:
        """`rows` in the units of S, in which the Laplacian is their precision matrix."""
        if self.name in KERNELS:
            raise InputError(
                f"The statistic {self.name!r} compares whole columns, so it gives no distance for a row."
            )
        return (rows - self.centre) / self.unit

    def __call__(self, moments: Moments) -> Array:
        mean, covariance, _ = moments
        if self.name == "rbf":
            return np.exp(-self.rate * _mean_squared_distances(moments))
        if self.name == "polynomial":
            return (self.rate * (covariance + np.outer(mean, mean)) + self.coef0) ** self.degree
        S = (covariance + np.outer(mean - self.centre, mean - self.centre)) / np.outer(self.unit, self.unit)
        return binary_statistic(S) if self.name == "binary" else S


def _scales(name: str, data: Samples, mean: Array, variance: Array, centred: bool) -> tuple[Array, Array]:
    """What is subtracted from each column, and what it is then divided by."""
    centre = np.zeros_like(mean) if centred else mean
    if name not in CORRELATIONS:
        return centre, np.ones_like(centre)
    unit = np.sqrt(variance + (mean - centre) ** 2)
    if constant := [data.labels[j] for j in np.flatnonzero(unit == 0)]:
        message = f"{named('Column', constant)} " + agreeing(
            constant,
            "is constant, so it has no correlation. Leave it out",
            "are constant, so they have no correlation. Leave them out",
        )
        raise UnboundedError(f"{message}{how_to_drop()}.", constant)
    return centre, unit


def _mean_squared_distances(moments: Moments) -> Array:
    return np.maximum(distances(moments.covariance), 0.0) + np.subtract.outer(moments.mean, moments.mean) ** 2


def _require_binary(data: Samples) -> None:
    low = -1 if np.nanmin(data.values) == -1 else 0
    for rows in row_blocks(len(data.values), len(data.labels), CHUNK):
        block = data.values[rows]
        other = (block != low) & (block != 1) & (block == block)
        if other.any():
            i, j = np.argwhere(other)[0]
            raise InputError(
                "The binary statistic needs 0 and 1 (or -1 and 1) throughout, "
                f"but column {data.labels[j]!r} has the value {block[i, j]:g}."
            )
