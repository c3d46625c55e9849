"""What is known of a matrix before the verdict, in forms that every sort of problem shares."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arrays import EPS, Array, Matrix, is_sparse
from graphlap._support.display import legible_repr
from graphlap.core.internal import distance_via

PASSES = "optimal", "local optimum"  # the verdicts that are a pass


@legible_repr
class Descent(NamedTuple):
    """Where a descent from the matrix went, for a problem that is not convex.

    Attributes
    ----------
    laplacian : ndarray
        The feasible graph at which it ended.
    objective : float
        That graph's objective.
    error_bound : float
        The bound on that graph's distance to a strict local minimum. It is infinite if it is near none.
    distance : float
        The relative Frobenius distance from the matrix to that graph.
    fall : float
        By how much the objective fell on the way. It can be negative if the matrix is not quite feasible.

    Examples
    --------
    >>> variant = gl.Variant(gl.Problem([[6, 2], [2, 1]], "cgl"), gl.terms.MCP(2, 0.25))
    >>> descent = gl.verify.certify(variant, [[0.3, -0.3], [-0.3, 0.3]]).descent
    >>> round(descent.distance, 3), round(descent.fall, 4)
    (0.2, 0.0127)
    """

    laplacian: Array
    objective: float
    error_bound: float
    distance: float
    fall: float


@legible_repr
class Condition(NamedTuple):
    """How far one constraint or optimality condition is from holding, and where it is worst.

    Attributes
    ----------
    name : str
        What the manual calls it, such as ``"signs"`` or ``"slackness"``.
    statement : str
        The condition as a formula.
    residual : float
        The size of its worst breach, without units. It is 0 if the condition holds exactly.
    where : tuple of Hashable
        The label of the worst vertex, or those of the worst pair. Empty if there is no such place.

    Examples
    --------
    >>> problem = gl.Problem([[6, 2], [2, 1]], labels="ab")
    >>> worst = gl.verify.certify(problem, [[0.5, 0.1], [0.1, 3]]).worst
    >>> worst.name, worst.where
    ('signs', ('a', 'b'))
    """

    name: str
    statement: str
    residual: float
    where: tuple[Hashable, ...] = ()


@dataclass(frozen=True)
class Analysis:
    """The objective of a definite matrix, its multipliers, and the optimality conditions that remain."""

    objective: float
    lower_bound: float  # on the optimal objective
    rounding: float  # of those two
    multipliers: dict[str, Array]
    conditions: list[Condition]


@dataclass(frozen=True)
class Constraints:
    """The linear constraints, each with its worst breach on the scale of that entry's own vertices."""

    conditions: list[Condition]
    distances: list[float]  # from the matrix to those that meet each, over ‖X‖_F
    first_of_terms: int | None = None  # a variant's own constraints start here, and are held to tol itself

    @property
    def least_error(self) -> float:
        """The optimum meets them all, so a breach of δ‖X‖ is a relative error of at least δ/(1 + δ)."""
        return max(max(self.distances) / (1 + max(self.distances)) - 8 * EPS, 0.0)

    def breach(self, tol: float, spectral_tol: float) -> Condition | None:
        """The worst of those that are broken by more than the tolerances."""
        both = zip(self.conditions, self.distances, strict=True)
        broken = [condition for condition, far in both if far > tol or condition.residual > spectral_tol]
        if self.first_of_terms is not None:
            broken += [
                condition for condition in self.conditions[self.first_of_terms :] if condition.residual > tol
            ]
        return max(broken, key=lambda condition: condition.residual, default=None)


class Limits(NamedTuple):
    """A distance lies between `low` and `high`."""

    low: float = 0.0
    high: float = math.inf

    @classmethod
    def around(cls, distance: float, bound: float) -> "Limits":
        """The limits on a distance to the optimum, given the distance to a matrix within `bound` of it."""
        return (
            cls(max(distance * (1 - bound) - bound, 0.0), distance_via(distance, bound))
            if bound < 1
            else cls()
        )

    def within(self, other: "Limits") -> "Limits":
        high = min(self.high, other.high)
        return Limits(min(max(self.low, other.low), high), high)


@dataclass(frozen=True)
class Measurement:
    """Limits on the two distances, and what was found along the way."""

    frobenius: Limits
    spectral: Limits
    optimum: "Matrix | None" = None  # the most accurate solution at hand
    optimum_bound: float = math.inf
    rigorous: bool = False
    objective: float | None = None  # the matrix's, and a bound on its excess, where they came with it
    gap: float | None = None
    why_not: str = ""  # why a proof that was sought could not be had
    descent: Descent | None = None  # which found `optimum`, if the problem is not convex
    is_saddle: bool = False

    def joined(self, other: "Measurement") -> "Measurement":
        """What both show, with the more accurate solution."""
        best = self if self.optimum_bound < other.optimum_bound else other
        limits = other.frobenius.within(self.frobenius), other.spectral.within(self.spectral)
        return Measurement(*limits, best.optimum, best.optimum_bound)


def spectral_tolerance(tol: float, strict: bool) -> float:
    """The spectral distance that may pass. The excess objective is about its square, and it stays below 1."""
    return min(tol if strict else math.sqrt(tol), math.nextafter(1.0, 0.0))


class Evidence(NamedTuple):
    """All that `certify` weighs."""

    linear: Constraints
    analysis: Analysis | None  # None if the matrix is not definite
    indefinite: bool
    measurements: Iterator[Measurement]  # ever costlier, and made only when they are asked for


class Optimum(NamedTuple):
    """The most accurate answer that doubles give, with a bound that owes nothing to the solver's own."""

    matrix: Matrix
    bound: float  # an estimate, if the problem has none


# It stands for the analysis of a definite matrix whose objective and gap come with its measurement.
NOT_ANALYSED = Analysis(math.nan, -math.inf, 0.0, {}, [])


def off_diagonal(matrix: Any) -> Any:
    if not is_sparse(matrix):
        return np.where(np.eye(len(matrix), dtype=bool), 0.0, matrix)
    from scipy.sparse import tril, triu

    return (tril(matrix, -1) + triu(matrix, 1)).tocsr()
