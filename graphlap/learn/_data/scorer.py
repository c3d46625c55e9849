"""Judging a graph on other rows than those that it was fitted to."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from graphlap._support.arrays import Array
from graphlap._support.caller import data_option
from graphlap.core import InputError, Solution
from graphlap.core.internal import Factored, Samples, Statistic, Stored
from graphlap.learn._data.em import expected_moments
from graphlap.learn._data.loss import loss, rank_of
from graphlap.learn._data.ranks import Ranks
from graphlap.learn._data.statistics import FittedStatistic
from graphlap.learn._data.student import student_loss


@dataclass(frozen=True, eq=False)
class Scorer:
    """What was learned from the training rows on the way to S. Other rows come transformed and flipped."""

    statistic: FittedStatistic
    sparse: bool = False  # so that no n-by-n array may be made
    ranks: Ranks | None = None
    filler: tuple[Array, Array] | None = None  # the mean and the Laplacian with which EM filled the gaps
    nu: float | None = None  # Student's degrees of freedom, given or estimated, and perhaps infinite
    log_unit: float = 0.0  # the mean log of the columns' units, over those that Gaussian tails would have

    def standardised(self, data: Samples) -> Array:
        """The complete rows in the units of S, in which the Laplacian is their precision matrix."""
        data = self._ranked(data)
        return self.statistic.standardised(data.values[data.complete])

    def loss_on(self, data: Samples) -> Callable[[Solution], float]:
        """For any solution, −2 × the mean log-likelihood of these rows, less the Gaussian's constant."""
        if self.nu is None:
            return partial(loss, S=self._statistic_of(data))
        rows, nu = self.standardised(data), self.nu
        # The Jacobian puts it in the units of a Gaussian fit, so that the two can be compared.
        return lambda solution: (
            student_loss(solution, rows, nu) + 2 * rank_of(solution.problem) * self.log_unit
        )

    def _statistic_of(self, data: Samples) -> Statistic:
        if self.filler is not None and data.dropped:
            return Stored(self.statistic(expected_moments(data, *self.filler)))
        data = self._ranked(data)
        return (
            Factored(self.statistic.factor(data)) if self.sparse else Stored(self.statistic(data.moments()))
        )

    def _ranked(self, data: Samples) -> Samples:
        if not data.kept:
            em = f"{em}, or " if (em := data_option("missing", "em")) else ""
            raise InputError(f"Every held-out row has a missing value. Use {em}fewer folds.")
        return data if self.ranks is None else self.ranks(data)
