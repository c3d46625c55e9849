"""What a solver returns."""

import typing
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple

import numpy as np

from graphlap._support.arguments import flag, one_of
from graphlap._support.arrays import (
    Array,
    Flags,
    Indices,
    as_array,
    is_sparse,
    rows_of,
    symmetric_matrix,
    upper_pairs,
)
from graphlap._support.display import Section, Tabular, legible_repr
from graphlap._support.errors import InputError
from graphlap._support.words import counted, listed
from graphlap.core._bounds.judge import judge_of
from graphlap.core._bounds.sparse.certainty import allowed_pairs
from graphlap.core._centrality import ALL_MEASURES, MEASURES, centralities
from graphlap.core._inputs.labels import Labelled, vertex_labels
from graphlap.core._inputs.matrices import aligned, require_one_graph, square
from graphlap.core._inputs.size import require_memory
from graphlap.core._model import algebra
from graphlap.core._model.interface import AnyProblem
from graphlap.core._types import Labels, Pair

if TYPE_CHECKING:
    import networkx
    import pandas
    from scipy.sparse import csr_array
    from typing_extensions import TypeVar

    _P = TypeVar("_P", bound=AnyProblem, covariant=True, default=AnyProblem)
else:  # a type variable takes a default only from Python 3.13
    _P = typing.TypeVar("_P", bound=AnyProblem, covariant=True)

_SHOWN = 5  # edges in a printed solution

# Only one graph of several has one of the last two.
Status = Literal["optimal", "local optimum", "inaccurate", "part of an optimum", "part of a local optimum"]


@legible_repr
class Edge(NamedTuple):
    """An edge between two vertices, given by their labels.

    Attributes
    ----------
    source, target : Hashable
        The labels of its ends. Edges have no direction: `source` is the one that comes first in the problem.
    weight : float
        Minus the Laplacian's entry for the pair. Only a signed graph has negative ones.

    Examples
    --------
    >>> source, target, weight = gl.solve(gl.Problem([[6, 2], [2, 1]], labels="ab")).edges[0]
    >>> source, target, round(weight, 4)
    ('a', 'b', 1.0)
    """

    source: Hashable
    target: Hashable
    weight: float


class EdgeArrays(NamedTuple):
    """The edges of a `Solution`, column by column."""

    i: Indices
    j: Indices
    weights: Array
    partial_correlations: Array


class Iteration(NamedTuple):
    """One sweep or step of a solver. A quantity that the step did not compute is None.

    Attributes
    ----------
    iteration : int
        Its number, counted from 1.
    method : str
        The method that took the step, such as ``"bcd"`` or ``"newton"``. It is never ``"auto"``.
    seconds : float
        The time since the solve began.
    change : float
        The relative size of the step.
    error_bound : float or None
        The bound after the step, if it was computed. Where a problem splits, it is the current block's.

    Examples
    --------
    >>> steps = []
    >>> solution = gl.solve(gl.Problem(np.eye(4) + 0.5), method="bcd", callback=steps.append)
    >>> steps[0].iteration, steps[0].method
    (1, 'bcd')
    """

    iteration: int
    method: str
    seconds: float
    change: float
    error_bound: float | None = None


@dataclass(frozen=True, repr=False, eq=False)
class Solution(Labelled, Tabular, Generic[_P]):
    """A feasible Laplacian, with a bound on its distance to the optimum.

    Solvers make these. One prints as a short table, and goes wherever graphlap takes a matrix.

    Attributes
    ----------
    problem : Problem, SparseProblem or SmoothProblem
        The problem that was solved.
    laplacian : ndarray or csr_array of shape (n, n)
        The matrix Θ, exactly zero where there is no edge. It is sparse if the problem is.
    objective : float
        ``tr(ΘK) − log det Θ``, with the pseudo-determinant for a CGL.
    error_bound : float
        An upper bound t on ``‖Θ − Θ*‖_F / ‖Θ*‖_F``, ``Θ*`` being the optimum. It also bounds the spectral
        distance, ``(1 − t) Θ* ⪯ Θ ⪯ (1 + t) Θ*``, and each entry, ``|Θ_ij − Θ*_ij| ≤ t √(Θ_ii Θ_jj)``.
        For a `SmoothProblem` it bounds each degree's relative error in place of those two.
    tol : float
        The bound that was asked for.
    method : str
        The method or solver that was asked for.
    history : tuple of Iteration
        An entry for each sweep or step.

    Examples
    --------
    The covariance of a chain gives that chain back:

    >>> chain = np.array([[3, -2, 0], [-2, 4, -1], [0, -1, 2]])
    >>> solution = gl.solve(gl.Problem(np.linalg.inv(chain), labels="abc"))
    >>> solution.status, solution.error_bound <= 1e-6
    ('optimal', True)
    >>> [(a, b, round(weight, 4)) for a, b, weight in solution.certain_edges]
    [('a', 'b', 2.0), ('b', 'c', 1.0)]
    >>> solution.vertex_weights.round(4).tolist()
    [1.0, 1.0, 1.0]
    """

    problem: _P
    laplacian: "Array | csr_array"
    objective: float
    error_bound: float
    tol: float
    method: str
    history: tuple[Iteration, ...] = ()

    @property
    def status(self) -> Status:
        """``"optimal"`` if the error bound is within the tolerance, and ``"inaccurate"`` if not.

        For a problem that is not convex, ``"local optimum"`` takes the place of ``"optimal"``.
        """
        if not self.error_bound <= self.tol:
            return "inaccurate"
        return "optimal" if self.problem.is_convex else "local optimum"

    @property
    def labels(self) -> Labels:
        """The names of the vertices."""
        return self.problem.labels

    @property
    def flipped(self) -> Labels:
        """The vertices whose columns `flip` multiplied by −1.

        An edge with one such end stands for a negative relation in the table as it was given.
        """
        return self.problem.flipped

    @cached_property
    def covariance(self) -> Array:
        """The inverse of the Laplacian; for a CGL, its pseudo-inverse. It is always dense."""
        return algebra.covariance(self.problem.kind, self._dense(self.laplacian))

    def _dense(self, matrix: Any) -> Array:
        require_one_graph(matrix)
        if is_sparse(matrix):
            require_memory(self.problem.n, "Use the sparse laplacian or adjacency, or the edges.")
        return as_array(matrix)

    @cached_property
    def edge_arrays(self) -> EdgeArrays:
        """The `edges` in the same order, as four read-only arrays, which suit large graphs better.

        They are ``i`` and ``j``, the numbers of each edge's ends with i < j, ``weights`` and
        ``partial_correlations``.
        """
        i, j, entries = upper_pairs(_compressed(self.laplacian))
        order, unit = np.argsort(-np.abs(entries), kind="stable"), np.sqrt(self.laplacian.diagonal())
        i = i[order]
        j = j[order]
        weights = -entries[order]
        arrays = EdgeArrays(i, j, weights, weights / (unit[i] * unit[j]))
        for array in arrays:
            array.flags.writeable = False
        return arrays

    @cached_property
    def edges(self) -> list[Edge]:
        """Every edge once, the strongest first. A negative edge is as strong as its size."""
        labels, found = self.labels, zip(*(array.tolist() for array in self.edge_arrays[:3]), strict=True)
        return [Edge(labels[i], labels[j], weight) for i, j, weight in found]

    @cached_property
    def _undecided(self) -> "Flags | csr_array":
        return judge_of(self.problem).undecided(self.problem, self.laplacian, self.error_bound)

    def _pairs(self, chosen: "Flags | csr_array") -> list[Pair]:
        labels = self.labels
        return [(labels[i], labels[j]) for i, j in np.transpose(chosen.nonzero()).tolist()]

    @property
    def undecided_pairs(self) -> list[Pair]:
        """The pairs that the error bound leaves open. The optimum agrees on all others, as edges or not.

        Finding them costs one inverse, on first use; for a sparse problem, about as much as `certify`.
        If that has no mask and millions of pairs are open, this raises `InputError`.
        """
        return self._pairs(self._undecided)

    @property
    def certain_edges(self) -> list[Edge]:
        """The `edges` that the optimum certainly has, with the same signs, the strongest first.

        For a problem that is not convex, that is the local minimum nearby. Another may lack them.
        """
        if not self.error_bound < 1:
            return []
        undecided = set(self.undecided_pairs)
        return [edge for edge in self.edges if edge[:2] not in undecided]

    @property
    def certain_non_edges(self) -> list[Pair]:
        """The allowed pairs that are certainly no edges of the optimum.

        For a sparse problem with no mask and over 2,000 vertices, this raises `InputError`.
        """
        too_many = (
            f"With no mask, {self.problem.n:,} vertices have too many non-edges to list. "
            "They are all the pairs that are in neither certain_edges nor undecided_pairs."
        )
        allowed = allowed_pairs(self.problem.n, self.problem.mask, too_many)
        return self._pairs(allowed > (_compressed(self.laplacian) != 0) + _compressed(self._undecided))

    @property
    def vertex_weights(self) -> Array:
        """The row sums of the Laplacian, which are the weights of the self-loops. Zero for a CGL."""
        require_one_graph(self.laplacian)
        sums = self.laplacian.sum(axis=1)
        terms = np.diff(_compressed(self.laplacian).indptr) if is_sparse(self.laplacian) else self.problem.n
        rounding = algebra.ROUNDING * terms**0.5 * self.laplacian.diagonal()
        return np.where(np.abs(sums) > rounding, sums, 0.0)

    @property
    def adjacency(self) -> "csr_array":
        """The edge weights as a symmetric SciPy sparse array with an empty diagonal.

        This leaves out the `vertex_weights`. So only for a CGL does it give back the `laplacian`, which is
        what predictions and filters should use.
        """
        weights = _compressed(-self.laplacian)  # whose 32-bit indices scikit-learn needs
        weights.data[rows_of(weights) == weights.indices] = 0.0
        weights.eliminate_zeros()
        return weights

    @property
    def partial_correlations(self) -> "Array | csr_array":
        """The weights without their units, ``−Θ_ij / √(Θ_ii Θ_jj)``, dense or sparse as the Laplacian is.

        Each is the correlation of two vertices given all the others. Unlike weights, they can be compared
        when the columns are in different units.

        Returns
        -------
        ndarray or csr_array of shape (n, n)
            Symmetric, with ones on the diagonal, and exactly zero where there is no edge.

        Examples
        --------
        >>> gl.solve(gl.Problem([[400, 10], [10, 1]])).partial_correlations.round(4).tolist()
        [[1.0, 0.5], [0.5, 1.0]]
        """
        i, j, _, partial = self.edge_arrays
        return self.problem.as_answer(symmetric_matrix(i, j, partial, np.ones(self.problem.n)), "The result")

    def to_networkx(self) -> "networkx.Graph":
        """The graph, with a ``weight`` and a ``distance`` on each edge, and a ``vertex_weight`` on each node.

        The distance is one over the weight's size. Give it to whatever finds shortest paths.

        Returns
        -------
        networkx.Graph
            Its nodes are the labels. Its ``graph`` dict has the kind, status, objective and error bound.
            If any vertex is `flipped`, each node says whether it is.

        Examples
        --------
        >>> graph = gl.solve(gl.Problem([[6, 2], [2, 1]], labels="ab")).to_networkx()
        >>> round(graph["a"]["b"]["weight"], 4), graph.graph["status"]
        (1.0, 'optimal')
        """
        import networkx

        graph = networkx.Graph(
            kind=self.problem.kind, status=self.status, objective=self.objective, error_bound=self.error_bound
        )
        for label, weight in zip(self.labels, self.vertex_weights.tolist(), strict=True):
            graph.add_node(label, vertex_weight=weight)
        if flipped := set(self.flipped):
            networkx.set_node_attributes(graph, {label: label in flipped for label in graph}, "flipped")
        graph.add_edges_from((a, b, {"weight": w, "distance": 1 / abs(w)}) for a, b, w in self.edges)
        return graph

    def centrality(
        self, measures: Iterable[str] | str | None = None, *, partial_correlations: bool = False
    ) -> "pandas.DataFrame":
        """How central each vertex is. An edge's length is one over its weight.

        A negative edge counts by its size, in every measure but the expected influence.

        Parameters
        ----------
        measures : str or iterable of str, optional
            By default all five. ``"strength"`` is the sum of a vertex's weights. ``"closeness"`` is one over
            its mean distance from the others, and ``"betweenness"`` the share of their shortest paths that
            pass through it. ``"current_flow_closeness"`` and ``"current_flow_betweenness"`` count every path,
            as a current would. Only the strength is quick above a few thousand vertices. A signed graph also
            gets ``"expected_influence"``, the sum of a vertex's weights with their signs.
        partial_correlations : bool, default False
            Take those in place of the weights, as is right if the columns have different units.

        Returns
        -------
        DataFrame
            A row for each vertex and a column for each measure. In a graph with several components, a vertex
            scores less for those that it cannot reach.

        Raises
        ------
        InputError
            If a measure is unknown, or needs more memory than there is.

        Examples
        --------
        >>> chain = gl.solve(gl.Problem.from_points([[0], [1], [2]], "cgl", labels="abc"))
        >>> chain.centrality().loc["b"].round(6).tolist()
        [2.0, 1.0, 1.0, 1.0, 1.0]
        """
        import pandas

        i, j, weights, partials = self.edge_arrays
        strengths = partials if flag("partial_correlations", partial_correlations) else weights
        if measures is None:
            measures = ALL_MEASURES if self.problem.kind == "signed" else MEASURES
        W = symmetric_matrix(i, j, strengths, np.zeros(self.problem.n))
        found = centralities(W, measures, self.error_bound)
        return pandas.DataFrame(found, pandas.Index(self.labels))

    def to_frame(self, what: str = "laplacian") -> "pandas.DataFrame":
        """One of the solution's matrices, or its edges, as a labelled DataFrame.

        Parameters
        ----------
        what : {"laplacian", "adjacency", "covariance", "edges"}, default "laplacian"
            The attribute to convert.

        Returns
        -------
        DataFrame
            A copy. A matrix has the labels on both axes. The edges have a row each, the strongest first,
            and the columns ``source``, ``target`` and ``weight``. If any vertex is `flipped`,
            ``source_flipped`` and ``target_flipped`` say which.

        Raises
        ------
        InputError
            If `what` is none of those, or is a matrix that would not fit in memory when dense.

        Examples
        --------
        >>> gl.solve(gl.Problem([[6, 2], [2, 1]], labels="ab")).to_frame().round(4)
             a    b
        a  0.5 -1.0
        b -1.0  3.0
        """
        import pandas

        what = one_of("what", what, ("laplacian", "adjacency", "covariance", "edges"))
        if what == "edges":
            return with_flips(pandas.DataFrame(self.edges, columns=list(Edge._fields)), self)
        values = self._dense(getattr(self, what))
        return pandas.DataFrame(values, index=list(self.labels), columns=list(self.labels), copy=True)

    def _facts(self) -> list[tuple[str, str]]:
        return [
            ("status", self.status),
            ("error bound", f"{self.error_bound:.1e} (tol {self.tol:g})"),
            ("objective", f"{self.objective:.10g}"),
            *([("flipped", listed(self.flipped))] if self.flipped else []),
        ]

    def _sections(self) -> list[Section]:
        strongest = edge_rows(self, _SHOWN)
        summary = Section(headline(self), self._facts())
        return [summary, Section("Strongest edges", strongest)] if strongest else [summary]


@dataclass(frozen=True, repr=False, eq=False)
class InGroups(Solution):
    """A graph that is fitted group by group. Its bound covers each fit, and not the choice of groups."""

    parts: tuple[Solution, ...] = ()


def headline(solution: Solution) -> str:
    """The kind and the size of the graph, in a few words."""
    vertices = counted(solution.problem.n, "vertex", "vertices")
    edges = counted(len(solution.edge_arrays.i), "edge")
    return f"{solution.problem._title} with {vertices} and {edges}"


def marked_names(solution: Solution) -> list[str]:
    """The vertices' names for display, with a mark on those that were flipped."""
    flipped = set(solution.flipped)
    return [f"{label} (flipped)" if label in flipped else str(label) for label in solution.labels]


def with_flips(edges: "pandas.DataFrame", solution: Solution) -> "pandas.DataFrame":
    """A table of edges that says which of their ends were flipped, if any vertex was."""
    ends = ("source", "target") if solution.flipped else ()
    return edges.assign(**{f"{end}_flipped": edges[end].isin(solution.flipped) for end in ends})


def edge_rows(solution: Solution, count: int) -> list[tuple[str, ...]]:
    """The `count` strongest edges, as the rows of a table."""
    labels = marked_names(solution)
    strongest = zip(*(array[:count] for array in solution.edge_arrays), strict=True)
    return [
        (labels[i], labels[j], f"{weight:.4g}", f"partial correlation {partial:.3g}")
        for i, j, weight, partial in strongest
    ]


def _compressed(matrix: Any) -> "csr_array":
    from scipy.sparse import csr_array

    require_one_graph(matrix)
    return csr_array(matrix)


def require_solution(solution: object) -> None:
    if not isinstance(solution, Solution):
        raise InputError(f"Expected the Solution that gl.solve returns, but got {type(solution).__name__}.")
    require_one_graph(solution.laplacian)


def matrix_and_labels(matrix: Any) -> tuple[np.ndarray, Labels]:
    """The entries and names of a solution's Laplacian, or of a square DataFrame, array or sparse matrix."""
    if isinstance(matrix, Solution):
        require_solution(matrix)
        return matrix.laplacian, matrix.labels
    table = square("The matrix", matrix)
    labels = vertex_labels(table)
    return aligned("The matrix", table, labels).astype(float, copy=False), labels
