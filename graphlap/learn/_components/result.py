"""The result of a split into groups, and the one graph that their fits make."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap._support.display import Section, Tabular
from graphlap._support.words import counted, listed
from graphlap.core import Solution
from graphlap.core.internal import AnyProblem, InGroups, Pair, Status, headline, marked_names, require_memory
from graphlap.learn._selection.result import Selection

if TYPE_CHECKING:
    import pandas
    from scipy.sparse import csr_array

_SHOWN = 10  # groups in a printed result
_CAVEAT = "The error bound covers the fit within each group, not the choice of groups."


@dataclass(frozen=True, repr=False, eq=False)
class Joined(InGroups):
    """The fits of the groups as one graph. What needs an inverse is taken group by group."""

    @cached_property
    def covariance(self) -> Array:
        """The covariance of each group, and zero between groups."""
        require_memory(self.problem.n, "Use the covariance of each group's solution.")
        result, place = np.zeros(self.laplacian.shape), self._places
        for part in self.parts:
            at = [place[label] for label in part.labels]
            result[np.ix_(at, at)] = part.covariance
        return result

    @cached_property
    def _places(self) -> dict[Hashable, int]:
        return {label: i for i, label in enumerate(self.labels)}

    @property
    def undecided_pairs(self) -> list[Pair]:
        """The pairs within groups that the error bounds leave open."""
        return [pair for part in self.parts for pair in part.undecided_pairs]

    @property
    def certain_non_edges(self) -> list[Pair]:
        """The allowed pairs within groups that are certainly no edges of the optimum."""
        return [pair for part in self.parts for pair in part.certain_non_edges]


def joined(problem: AnyProblem, membership: Indices, parts: Sequence[Solution]) -> Joined:
    """The block-diagonal graph, in the order of the vertices of `problem`."""
    from scipy.sparse import block_diag, csr_array

    place = np.argsort(np.argsort(membership, kind="stable"))
    L = csr_array(block_diag([csr_array(part.laplacian) for part in parts]))[place][:, place]
    return Joined(
        problem,
        problem.as_answer(L, "The graph"),
        sum(part.objective for part in parts),
        max(part.error_bound for part in parts),  # a relative bound on every block is one on the whole
        parts[0].tol,
        parts[0].method,
        tuple(step for part in parts for step in part.history),
        tuple(parts),
    )


@dataclass(frozen=True, repr=False, eq=False)
class Components(Tabular):
    """A graph with exactly k connected components, and each vertex's group. `components` returns one.

    Attributes
    ----------
    membership : ndarray of int, of shape (n,)
        The group of each vertex, from 0 to k − 1. Groups are numbered in the order of their first vertices.
    solutions : tuple of Solution
        The certified fit of each group, to that group's own problem.
    solution : Solution
        Those as one graph, for the writers and the plots. Its ``problem`` is the undivided one, of which
        it is not the optimum: to check it, certify each of `solutions`.
    selection : Selection or None
        How alpha was chosen, on the undivided graph, if it was.

    Examples
    --------
    >>> problem = gl.Problem.from_points([[0], [10], [1], [11], [2]], "cgl", labels="abcde")
    >>> groups = gl.learn.components(problem, 2)
    >>> [solution.labels for solution in groups.solutions]
    [('a', 'c', 'e'), ('b', 'd')]
    >>> groups.laplacian.shape, groups.error_bound <= 1e-6
    ((5, 5), True)
    """

    membership: Indices
    solutions: tuple[Solution, ...]
    solution: Solution
    selection: Selection | None = None

    @property
    def laplacian(self) -> "Array | csr_array":
        """The Laplacian of the whole graph, with no edge between groups. It is sparse if the problem is."""
        return self.solution.laplacian

    @property
    def error_bound(self) -> float:
        """The largest of the groups' bounds. It bounds the distance to the optimum with these groups."""
        return self.solution.error_bound

    @property
    def status(self) -> Status:
        """``"optimal"`` if every group's fit is within the tolerance, and ``"inaccurate"`` if not."""
        return self.solution.status

    def to_frame(self) -> "pandas.DataFrame":
        """The vertices and their groups.

        Returns
        -------
        DataFrame
            A row for each vertex, and the columns ``vertex`` and ``group``; and ``flipped``, if any is.

        Examples
        --------
        >>> problem = gl.Problem.from_points([[0], [10], [1], [11]], "cgl", labels="abcd")
        >>> gl.learn.components(problem, 2).to_frame().to_dict("list")
        {'vertex': ['a', 'b', 'c', 'd'], 'group': [0, 1, 0, 1]}
        """
        import pandas

        frame = pandas.DataFrame({"vertex": list(self.solution.labels), "group": self.membership})
        flipped = self.solution.flipped
        return frame.assign(flipped=frame["vertex"].isin(flipped)) if flipped else frame

    def _sections(self) -> list[Section]:
        rows = [("group", "vertices", "edges", "error bound", "members")] + [
            (
                str(g),
                f"{fit.problem.n:,}",
                f"{len(fit.edges):,}",
                f"{fit.error_bound:.1e}",
                listed(marked_names(fit) if fit.flipped else fit.labels),
            )
            for g, fit in enumerate(self.solutions[:_SHOWN])
        ]
        if len(self.solutions) > _SHOWN:
            rows.append(("...", "", "", "", ""))
        count = counted(len(self.solutions), "component")
        return [Section(f"{headline(self.solution)} in {count}: {self.status}. {_CAVEAT}", rows, header=True)]
