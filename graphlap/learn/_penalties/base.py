"""What the rest of `learn` asks of a penalty."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar

from graphlap._support.arrays import Array
from graphlap.core import Solution
from graphlap.core.internal import AnyProblem, PlainProblem
from graphlap.learn._data.statement import AtAlpha
from graphlap.learn._solver import Solver


class Penalty(ABC):
    """A way to thin a graph, whose strength is alpha. The other methods take what `start` returns."""

    name: ClassVar[str]

    @abstractmethod
    def start(self, state: AtAlpha, alpha: Any) -> AnyProblem:
        """The convex problem from which a fit at the strength `alpha` starts."""

    @abstractmethod
    def warn_of_unused(self, problem: PlainProblem) -> None:
        """Warn of whatever `problem` asks for that this penalty does not do."""

    @abstractmethod
    def solve(self, problem: AnyProblem, alpha: Any, solver: Solver) -> Solution:
        """The certified fit at the strength that `start` was given."""

    @abstractmethod
    def grid(self, problem: PlainProblem, samples: int, count: int) -> Array:
        """`count` strengths that are worth trying, from the largest."""

    @abstractmethod
    def path(
        self, problem: AnyProblem, alphas: Array, solver: Solver, n_jobs: int | None
    ) -> Iterator[Solution]:
        """The certified fit at each strength."""

    @abstractmethod
    def rough_path(self, problem: AnyProblem, alphas: Array, solver: Solver) -> Iterator[Solution]:
        """The fit at each strength, just accurate enough to score on held-out rows."""
