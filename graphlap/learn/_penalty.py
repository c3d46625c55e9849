"""What the rest of `learn` asks of a penalty."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import numpy as np

from graphlap._support.arrays import Array, is_sparse
from graphlap.core import Solution
from graphlap.core.internal import AnyProblem
from graphlap.learn._settings import Solver

State = Callable[[Any], AnyProblem]  # states the problem at a given weight of the ℓ1 penalty


class Penalty(ABC):
    """A way to thin a graph, whose strength is alpha. The other methods take what `start` returns."""

    name: ClassVar[str]
    convex: ClassVar[bool]  # if not, the error bound covers a last refit, and not the choice of edges

    @abstractmethod
    def start(self, state: State, alpha: Any) -> AnyProblem:
        """The convex problem from which a fit at the strength `alpha` starts."""

    @abstractmethod
    def warn_of_unused(self, problem: AnyProblem) -> None:
        """Warn of whatever `problem` asks for that this penalty does not do."""

    @abstractmethod
    def solve(self, problem: AnyProblem, alpha: Any, solver: Solver) -> Solution:
        """The certified fit at the strength that `start` was given."""

    @abstractmethod
    def grid(self, problem: AnyProblem, samples: int, count: int) -> Array:
        """`count` strengths that are worth trying, from the largest."""

    @abstractmethod
    def path(
        self, problem: AnyProblem, alphas: Array, solver: Solver, n_jobs: int | None
    ) -> Iterator[Solution]:
        """The certified fit at each strength."""

    @abstractmethod
    def rough_path(self, problem: AnyProblem, alphas: Array, solver: Solver) -> Iterator[Solution]:
        """The fit at each strength, just accurate enough to score on held-out rows."""


def restating(problem: AnyProblem) -> State:
    """The `State` of a problem that is stated already, which need not be checked again at its own alpha."""

    def state(alpha: Any) -> AnyProblem:
        sparse = is_sparse(alpha) or is_sparse(problem.alpha)
        same = alpha is problem.alpha if sparse else np.array_equal(alpha, problem.alpha)
        return problem if same else problem.replace(alpha=alpha)

    return state
