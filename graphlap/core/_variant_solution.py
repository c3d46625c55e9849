"""What a solver of a variant returns."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeGuard, cast

from graphlap._support.arrays import Array, Flags
from graphlap._support.display import Section
from graphlap._support.words import counted
from graphlap.core._bounds import dense, smooth
from graphlap.core._bounds.variant.judge import undecided
from graphlap.core._model.interface import AnyProblem, kind_title
from graphlap.core._solution import Solution, Status, require_solution
from graphlap.core._types import KINDS, MODELS
from graphlap.core._variants.variant import Variant


@dataclass(frozen=True, repr=False, eq=False)
class VariantSolution(Solution[Variant]):
    """The `Solution` of a `Variant`. For several graphs, `laplacian` is a stack, and `graphs` has each one.

    Its ``error_bound`` holds for every graph. It settles which edges are certain, but no absent pair. If the
    variant is not convex, that is the distance to a strict local minimum, and others may be lower.

    Attributes
    ----------
    multipliers : dict of str to ndarray
        Those of each constraint, under its class's name in lower case: one for each vertex of `Degrees`,
        each row of `Linear` and each pair of `Bounds`. Raising a limit by ε lowers the objective by about ε
        times its multiplier. Beside `Fused`, `Group` or `Spread`, `Bounds` have none.
    is_estimate : bool
        Whether ``error_bound`` is only an estimate, as it is for terms that have no exact prox.
        No edge is then certain.

    Examples
    --------
    >>> problems = [gl.Problem([[6, 2], [2, 1]], "cgl"), gl.Problem([[4, 2], [2, 1]], "cgl")]
    >>> solution = gl.solve(gl.Variant(problems, gl.terms.Fused(5)))
    >>> solution.laplacian.shape, [round(graph.edges[0].weight, 4) for graph in solution.graphs]
    ((2, 2, 2), [0.5, 0.5])
    """

    multipliers: dict[str, Array] = field(default_factory=dict)
    is_estimate: bool = False

    @cached_property
    def graphs(self) -> tuple["VariantSolution", ...]:
        """Each graph as a solution.

        One of several has its own plain ``problem`` and ``objective``. It is no optimum of that problem, so
        its ``status`` is ``"part of an optimum"``, and its bound is on the distance to that part.
        """
        return (self,) if self.laplacian.ndim == 2 else graphs_of(self, self.problem.problems, self.laplacian)

    @cached_property
    def _undecided(self) -> Flags:
        require_solution(self)
        return undecided(self.problem, self.laplacian, math.inf if self.is_estimate else self.error_bound)

    def _facts(self) -> list[tuple[str, str]]:
        name = "error estimate" if self.is_estimate else "error bound"
        facts = [(name if key == "error bound" else key, text) for key, text in super()._facts()]
        terms = self.problem.terms if isinstance(self.problem, Variant) else ()
        return [*facts, ("terms", ", ".join(map(repr, terms)))] if terms else facts

    def _sections(self) -> list[Section]:
        if self.laplacian.ndim == 2:
            return super()._sections()
        counts = [len(graph.edge_arrays.i) for graph in self.graphs]
        edges = " to ".join(dict.fromkeys(f"{count:,}" for count in (min(counts), max(counts))))
        kind = self.problem.kind
        graphs = counted(len(counts), kind_title(kind) if kind in KINDS else f"{kind} graph")
        return [Section(f"{graphs} with {self.problem.n:,} vertices and {edges} edges", self._facts())]


class OneOfSeveral(VariantSolution):
    """One graph of a variant's answer, which the terms have pulled away from its own problem's optimum."""

    @property
    def status(self) -> Status:
        return "part of an optimum" if self.error_bound <= self.tol else "inaccurate"


class OneOfSeveralLocal(VariantSolution):
    """The same for a variant that is not convex."""

    @property
    def status(self) -> Status:
        return "part of a local optimum" if self.error_bound <= self.tol else "inaccurate"


def has_several(solution: object) -> TypeGuard[VariantSolution]:
    """Whether this is a solution with a stack of graphs."""
    return isinstance(solution, VariantSolution) and solution.problem.is_stack


def graphs_of(
    whole: VariantSolution, problems: Iterable[AnyProblem], stack: Array
) -> tuple[VariantSolution, ...]:
    """Each layer of a `stack` as a part of the `whole` answer, with the plain problem that it belongs to."""
    shared = whole.error_bound, whole.tol, whole.method, whole.history
    part = OneOfSeveral if whole.problem.is_convex else OneOfSeveralLocal
    # The public `objective` would refuse a graph whose problem has no optimum alone.
    objective: Callable[[Any, Array], float] = (
        smooth.objective if whole.problem.kind in MODELS else dense.objective
    )
    return tuple(
        # One of several is released as a VariantSolution, although its problem is a plain one.
        part(cast(Variant, problem), L, objective(problem, L), *shared, is_estimate=whole.is_estimate)
        for problem, L in zip(problems, stack, strict=True)
    )
