"""Using a graph on rows in the data's own units, by way of the units of its S."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphlap._support.caller import option
from graphlap.core import InputError, Solution
from graphlap.core.internal import Labels, Samples
from graphlap.learn._data.loss import rank_of, squared_distances
from graphlap.learn._data.scorer import Scorer
from graphlap.learn._data.transform import Steps, transformed
from graphlap.learn._options.values import KERNELS, RANKED


def require_undoable(statistic: str, transform: str | None) -> None:
    """Raise unless values in the units of S can be turned back into the data's."""
    if transform or statistic in (*RANKED, *KERNELS):
        what = option("transform", transform) if transform else option("statistic", statistic)
        raise InputError(
            f"{what} cannot be undone, so no value can be given in the data's units. "
            "Prepare the rows yourself, and learn the graph of those."
        )


@dataclass(frozen=True)
class Restorer:
    """A graph, with what was done to its training rows. Without a `scorer` it was learnt from a given S."""

    solution: Solution
    scorer: Scorer | None
    transform: str | None
    columns: Labels | None = None  # the names of the training table's columns, if the graph lacks them

    def fill(self, X: Any) -> tuple[Any, Any]:
        from graphlap import signals

        given, centre, unit = self._read(X)
        values, errors = signals.fill(self.solution, (given.values - centre) / unit)
        if self.scorer and self.scorer.nu is not None and math.isfinite(nu := self.scorer.nu):
            # Given p values at the squared distance d, the rest is a t with ν + p degrees of freedom.
            p = np.maximum(rank_of(self.solution.problem) - np.isnan(given.values).sum(axis=1), 0)
            with np.errstate(divide="ignore"):
                growth = (nu + squared_distances(self.solution, values)) / np.maximum(nu + p - 2, 0)
            errors = errors * np.where(errors > 0, np.sqrt(growth)[:, None], 1.0)
        filled = np.where(np.isnan(given.values), centre + unit * values, given.values)
        return given.like(filled), given.like(np.abs(unit) * errors)

    def denoise(self, X: Any, noise: Any) -> Any:
        from graphlap import signals
        from graphlap.signals.internal import per_vertex

        given, centre, unit = self._read(X)
        noise = per_vertex("noise", noise, self.columns or self.solution.labels) / np.abs(unit)
        return given.like(
            centre + unit * signals.denoise(self.solution, (given.values - centre) / unit, noise)
        )

    def residuals(self, X: Any, steps: Steps | None) -> Any:
        from graphlap import signals
        from graphlap.signals.internal import Signals

        given = Signals.read(X, self.columns or self.solution.labels)
        data, signs = Samples.read(given.values, self.solution.labels, dense=False), self._signs
        data = transformed(data, self.transform, steps) if self.transform else data
        rows = signs * data.values
        if self.scorer:
            ranked = self.scorer.ranks(Samples.read(rows, dense=False)).values if self.scorer.ranks else rows
            rows = self.scorer.statistic.standardised(ranked)
        found = np.full(given.values.shape, np.nan)  # a first row has no change
        found[steps[1] if steps else slice(len(found) - len(rows), None)] = signs * signals.residuals(
            self.solution, rows
        )
        return given.like(found)

    @property
    def _signs(self) -> Any:
        flipped = set(self.solution.flipped)
        return np.array([-1.0 if label in flipped else 1.0 for label in self.solution.labels])

    def _read(self, X: Any) -> tuple[Any, Any, Any]:
        """The rows, and the centre and the signed unit that take them to the units of S."""
        from graphlap.signals.internal import Signals

        given = Signals.read(X, self.columns or self.solution.labels)
        if self.scorer is None:
            return given, 0.0, 1.0
        statistic = self.scorer.statistic
        require_undoable(statistic.name, self.transform)
        return given, self._signs * statistic.centre, self._signs * statistic.unit
