"""The scales of a variant of smooth-signal models, and the l2 model's own constraint as a term."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core._smooth.problem import square_of
from graphlap.core._variants.scales import Scales
from graphlap.core._variants.term import Pairs, Term


class Trace(Term):
    """The constraint Σ d = n. Among the terms, it is met and bounded like any other row."""

    def to_cvxpy(self, laplacians: list[Any]) -> Any:
        raise NotImplementedError  # the reference has it in the model

    def rows(self, pairs: Pairs) -> tuple[Any, Any, Any]:
        return np.full((1, len(pairs.i)), 2.0), pairs.n, pairs.n

    def __repr__(self) -> str:
        return "the l2 model's Σ d = n"


class SmoothScales(Scales):
    """Each objective is divided by its a, which leaves κᵀw + `squares` ‖w‖², and −Σ log d or ‖d‖²."""

    def __init__(self, problems: Sequence[Any], terms: Sequence[Term], weights: Array) -> None:
        super().__init__(problems, [*terms, Trace()] if problems[0].model == "l2" else terms, weights)
        self.is_log = problems[0].model == "log"
        self.counts = weights * [problem.a for problem in problems]
        self.squares = np.array([[square_of(problem) / problem.a] for problem in problems])
        self.kappa = np.array([2 * problem.Z[self.ends] / problem.a for problem in problems])

    @cached_property
    def costs(self) -> Array:
        """For the log model, one over the weight that the pair would have if it were the only one."""
        kappa = np.maximum(self.kappa, 0.0)
        own = (kappa + np.hypot(kappa, 4 * np.sqrt(self.squares))) / 4 if self.is_log else 1 + kappa / 2
        return np.asarray(np.average(own, 0, self.counts))
