"""Judging other rows by a recipe that has been applied to the training rows."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from graphlap._support.arrays import Array
from graphlap.core import InputError, Solution
from graphlap.core.internal import Labels, Samples
from graphlap.learn._loss import loss, rank_of
from graphlap.learn._ranks import Ranks
from graphlap.learn._statistics import Statistic
from graphlap.learn._student import student_loss

if TYPE_CHECKING:
    from graphlap.learn._recipe import Recipe


class Applied(ABC):
    """What dense and sparse fits share. Their methods take other rows in the form that `Recipe.fit` did."""

    recipe: "Recipe"
    rule: Statistic
    nu: float | None  # Student's degrees of freedom, given or estimated, and perhaps infinite
    ranks: Ranks | None
    log_unit: float  # the mean log of the columns' units, over those that Gaussian tails would have

    @property
    def flipped(self) -> Labels:
        """The columns that were reversed."""
        flip = self.recipe.flip
        return self.recipe.flipped + (flip if isinstance(flip, tuple) else ())

    @abstractmethod
    def held_out(self, data: Samples) -> Any:
        """The statistic of other rows, whose gaps are treated as in training."""

    def standardised(self, data: Samples) -> Array:
        """The complete rows in the units of S, in which the Laplacian is their precision matrix."""
        data = self._as_in_training(data)
        require_complete_row(data)
        return self.rule.standardised(data.values[data.complete])

    def loss_on(self, data: Samples) -> Callable[[Solution], float]:
        """For any solution, −2 × the mean log-likelihood of these rows, less the Gaussian's constant."""
        if self.nu is None:
            return partial(loss, S=self.held_out(data))
        rows, nu = self.standardised(data), self.nu
        # The Jacobian puts it in the units of a Gaussian fit, so that the two can be compared.
        return lambda solution: (
            student_loss(solution, rows, nu) + 2 * rank_of(solution.problem) * self.log_unit
        )

    def _as_in_training(self, data: Samples) -> Samples:
        data = self.recipe.prepared(data)[1]
        return data if self.ranks is None else self.ranks(data)


def require_complete_row(data: Samples) -> None:
    if not data.kept:
        raise InputError('Every held-out row has a missing value. Use missing="em", or fewer folds.')
