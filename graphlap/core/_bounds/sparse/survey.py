"""The r and κ of each edge and of each pair that may be violated, for the sparse bound and the conditions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices, entries
from graphlap.core._bounds.sparse.elimination import Elimination
from graphlap.core._bounds.sparse.fronts import Plan
from graphlap.core._bounds.sparse.graph import JudgedGraph
from graphlap.core._bounds.sparse.pricing import close_pairs, listed_pairs
from graphlap.core._model.algebra import CAREFUL_ROUNDING, ROUNDING

_LIGHT = 10**11  # multiplications in a mask's factor, some seconds' worth, up to which no other way is tried
_MOST_DOUBTFUL = 20  # times the edges: with more pairs near κ or above, a graph is far from the optimum
_ALWAYS_LISTED = 100_000  # but this many are cheap even if they fill the factor of a small graph


@dataclass(frozen=True, eq=False)
class Survey:
    """A factorised graph with the resistances that the bound needs, in the scaled units of κ.

    Attributes
    ----------
    i, j, w, r
        The edges, and then the other listed pairs. With no list, those whose r is near κ or above.
    variances
        The diagonal of C, which is each vertex's resistance to the ground.
    rounding
        An allowance in the units of e.
    complete
        False if too many pairs were violated, or nearly so, to list them all.
    """

    graph: JudgedGraph
    factor: Elimination
    i: Indices
    j: Indices
    w: Array
    r: Array
    variances: Array
    rounding: float
    complete: bool

    @classmethod
    def of(cls, graph: JudgedGraph, share: float = 1.0) -> "Survey | None":
        """Survey a graph, or give None unless it is definite. With no list, keep pairs with r ≥ share·κ."""
        return cls._of(graph, share, False) or cls.carefully(graph, share)

    @classmethod
    def carefully(cls, graph: JudgedGraph, share: float = 1.0) -> "Survey | None":
        """Survey a graph without cancellation. That takes longer, and keeps no pair that is clearly slack."""
        return cls._of(graph, share, True) if graph.allows_care else None

    @classmethod
    def _of(cls, graph: JudgedGraph, share: float, careful: bool) -> "Survey | None":
        costs, edges = graph.costs, len(graph.w)
        i, j = _unused(graph)
        i, j = np.append(graph.i, i), np.append(graph.j, j)
        plan, held = _plan(graph, i, j)
        factor = graph.eliminated(plan, careful)
        if factor is None:
            return None
        r, variances, rounding = _measured(graph, factor, i[:held], j[:held])
        if not rounding < 1:
            return None
        # A GGL is also judged entry by entry, and C_ij < K_ij can hold a little before r > κ does.
        margins = np.maximum(1 - variances, 0.0) * (costs.kind == "ggl")
        margins, complete = 3 * CAREFUL_ROUNDING * variances if careful else margins, True
        if costs.listed is None:
            close = close_pairs(costs, factor, margins, share)
            new = ~_is_edge(graph, close.i, close.j)
            i = np.append(i, close.i[new])
            j = np.append(j, close.j[new])
            r = np.append(r, close.r[new])
            complete = close.complete
        elif held < len(i):
            r = np.append(r, listed_pairs(factor, i[held:], j[held:]))
        if careful and held < len(i):  # C cannot settle the pairs near κ, so they are put into the fronts
            doubtful = (np.arange(len(i)) < edges) | (
                r + margins[i] + margins[j] >= share * costs.kappa(i, j)
            )
            i = i[doubtful]
            j = j[doubtful]
            r = r[doubtful]
            complete &= len(i) <= max(_MOST_DOUBTFUL * edges, _ALWAYS_LISTED)
            if complete and (wider := graph.eliminated(Plan.of(graph.size, graph.ground, i, j), careful)):
                r = _measured(graph, wider, i, j)[0]
        elif not careful:
            # Where r came from C, or a GGL's diagonal was scaled, rounding is what it is for a dense matrix.
            from_inverse = np.full(costs.n, costs.kind == "ggl")
            from_inverse[i[held:]] = from_inverse[j[held:]] = True
            own = variances + (costs.kind == "ggl" and costs.is_rounded)
            rounding += ROUNDING * float((graph.diagonal * costs.unit**2 * own)[from_inverse].sum())
        w = np.append(graph.w, np.zeros(len(i) - edges))
        return cls(graph, factor, i, j, w, r, variances, rounding, complete)

    @cached_property
    def kappa(self) -> Array:
        return self.graph.costs.kappa(self.i, self.j)

    @cached_property
    def allowed(self) -> Flags:
        mask = self.graph.costs.mask
        return np.ones(len(self.i), bool) if mask is None else entries(mask, self.i, self.j) != 0

    @cached_property
    def ground_slack(self) -> Array:
        """K_ii − C_ii, which is κ − r for an edge to the ground. It means nothing for a CGL."""
        return self.graph.costs.diagonal / self.graph.costs.unit**2 - self.variances

    @cached_property
    def objective(self) -> float:
        return self.graph.objective(self.factor)

    @property
    def objective_rounding(self) -> float:
        logs = sum(np.abs(np.log(step.T.diagonal())).sum() for step in self.factor.steps)
        logs += np.abs(np.log(self.graph.costs.unit)).sum()
        return float(self.rounding + 4 * ROUNDING * (np.abs(self.w) @ self.kappa + logs))


def _measured(graph: JudgedGraph, factor: Elimination, i: Indices, j: Indices) -> tuple[Array, Array, float]:
    """The resistances of those pairs, those to the ground, and the allowance for rounding."""
    others = np.flatnonzero(np.arange(graph.costs.n) != graph.ground)
    r, rounding = factor.resistances(np.append(i, others), np.append(j, np.full(len(others), graph.ground)))
    variances = np.zeros(graph.costs.n)
    variances[others] = r[len(i) :]
    return r[: len(i)], variances, rounding


def _is_edge(graph: JudgedGraph, i: Indices, j: Indices) -> Flags:
    return np.isin(i * graph.size + j, graph.i * graph.size + graph.j, assume_unique=True)


def _unused(graph: JudgedGraph) -> tuple[Indices, Indices]:
    """The pairs that are listed, but are no edges."""
    i, j = graph.costs.listed or (graph.i, graph.j)
    unused = ~_is_edge(graph, i, j)
    return i[unused], j[unused]


def _plan(graph: JudgedGraph, i: Indices, j: Indices) -> tuple[Plan, int]:
    """A plan, and how many of the pairs it holds: only the edges, if the others would fill it too heavily."""
    whole = Plan.of(graph.size, graph.ground, i, j)
    if len(i) > len(graph.w) and whole.work > _LIGHT:
        lean = graph.plan()
        if lean.work + graph.size * lean.entries < whole.work:
            return lean, len(graph.w)
    return whole, len(i)
