"""A permutation test of whether two groups have the same graph (docs/guides/several.md)."""

import math
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from graphlap._support.arrays import Array, Indices, row_blocks
from graphlap._support.caller import warn
from graphlap._support.display import Section, Tabular
from graphlap._support.jobs import run_jobs
from graphlap._support.threads import blas_threads_for
from graphlap._support.words import counted
from graphlap.core import DataWarning, InputError, Solution
from graphlap.core.internal import with_flips
from graphlap.learn._data.estimate import of_rows
from graphlap.learn._data.prepared import Prepared
from graphlap.learn._joint.parts import Parts
from graphlap.learn._penalties import penalty_of
from graphlap.learn._solver import ROUGH, Solver
from graphlap.learn._watcher import Count

if TYPE_CHECKING:
    import pandas

_BATCH = 10  # permutations in a job, so that sending it the table costs little beside them
_TIE = 1e-3  # a statistic this near to the observed one counts as reaching it, since the solves are rough
_SHOWN = 5  # edges in a printed result


@dataclass(frozen=True, repr=False, eq=False)
class Difference(Tabular):
    """Whether two groups' graphs differ by more than chance. `difference` returns one.

    A difference is the second group's weight less the first's, over ``√(Θ_ii Θ_jj)`` in the pooled graph.

    Attributes
    ----------
    graphs : tuple of two Solution
        Each group's own fit.
    names : tuple of two Hashable
        The groups.
    p_value : float
        For the whole graph, by the sum of the squared differences.
    strength_p_value : float
        For its total strength, by the sum of the differences in the weights' sizes. It is two-sided.
    differences : ndarray of shape (n, n)
        Each pair's difference.
    edge_p_values : ndarray of shape (n, n)
        Each pair's p-value, corrected for all the pairs by the largest difference in each permutation.
    permutations : int
        How many were drawn.
    failed : int
        How many of them had no optimum. The p-values are those of the others.
    alpha : float or ndarray
        The strength of the penalty, as it was given or chosen.
    subjects : int or None
        How many subjects were dealt out whole, if the rows had any.
    paired_by : str or None
        In a paired test, what the rows were paired by.

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_normal((400, 3)).cumsum(axis=1)  # a chain
    >>> gl.learn.difference(X[:200], X[200:, [1, 0, 2]], permutations=99).p_value
    0.01
    """

    graphs: tuple[Solution, Solution]
    names: tuple[Any, ...]
    p_value: float
    strength_p_value: float
    differences: Array
    edge_p_values: Array
    permutations: int
    failed: int
    alpha: Any
    subjects: int | None = None
    paired_by: str | None = None

    def to_frame(self) -> "pandas.DataFrame":
        """The pairs that are an edge in either group, the most different first.

        Returns
        -------
        DataFrame
            The columns are ``source``, ``target``, the weights ``first`` and ``second``, ``difference`` and
            the corrected ``p_value``.

        Examples
        --------
        >>> X = np.random.default_rng(0).standard_normal((40, 2)).cumsum(axis=1)
        >>> gl.learn.difference(X[:20], X[20:], permutations=9).to_frame().shape
        (1, 6)
        """
        import pandas

        labels, (first, second) = self.graphs[0].labels, (graph.adjacency.toarray() for graph in self.graphs)
        pairs = np.argwhere(np.triu(abs(first) + abs(second)))
        figures = {
            "first": first,
            "second": second,
            "difference": self.differences,
            "p_value": self.edge_p_values,
        }
        rows = [(labels[i], labels[j], *(M[i, j] for M in figures.values())) for i, j in pairs]
        frame = pandas.DataFrame(
            sorted(rows, key=lambda row: -abs(row[4])), columns=["source", "target", *figures]
        )
        return with_flips(frame, self.graphs[0])

    def _sections(self) -> list[Section]:
        edges, (first, second) = self.to_frame(), map(str, self.names)
        facts = [
            ("whole graph", f"p = {self.p_value:.3g}"),
            ("total strength", f"p = {self.strength_p_value:.3g}"),
            (
                "edges with p ≤ 0.05",
                f"{np.count_nonzero(edges.p_value <= 0.05)} of {len(edges):,}, after correction",
            ),
        ]
        facts += [("dealt out", f"{self.subjects:,} whole subjects")] if self.subjects else []
        facts += [("rows paired by", self.paired_by)] if self.paired_by else []
        rows = [
            (str(a), str(b), *(f"{x:.3g}" for x in own[:4]))
            for a, b, *own in edges[:_SHOWN].itertuples(False)
        ]
        header = "source", "target", first, second, "difference", "p"
        title = f"The graphs of {first} and {second}, against {counted(self.permutations, 'permutation')}"
        return [Section(title, facts), Section("Largest differences", [header, *rows], header=True)]


def tested(
    prepared: Prepared,
    parts: Parts,
    units: Indices,
    pooled: Solution,
    alpha: Any,
    solver: Solver,
    count: Count,
) -> Difference:
    """Test the `exchangeable` rows. `pooled` is the fit to all of them, which no permutation changes."""
    options, root, graphs = prepared.options, np.sqrt(pooled.laplacian.diagonal()), []
    for t, rows in enumerate(parts.rows):
        try:
            graphs.append(_fit(prepared, alpha, solver, rows))
        except InputError as error:
            raise InputError(f"The {parts.title(t)} cannot be used. {error}") from None
    scale, total = np.outer(root, root), options.permutations or 0
    observed = _differences(graphs, scale)
    rough = Solver(max(options.tol, ROUGH), options.method, options.max_iter, quiet=True)
    job, drawn = partial(_batch, prepared, parts.rows, units, alpha, rough, scale), list[Array]()
    for batch in run_jobs(job, row_blocks(total, 1, _BATCH), options.n_jobs):
        drawn += batch
        count(len(drawn), total)
    # The groups as they stand have an optimum, so they are rightly compared with the deals that have one.
    whole, strength, largest = np.reshape([own for own in drawn if own[0] < math.inf], (-1, 3)).T
    if failed := total - len(whole):
        warn(
            f"{failed:,} of {total:,} permutations had no optimum, so the p-values rest on the others.",
            DataWarning,
        )

    def p_value(null: Array, seen: Any) -> Any:
        return (1 + len(null) - np.searchsorted(np.sort(null), seen * (1 - _TIE))) / (1 + len(null))

    seen_whole, seen_strength, *_ = _statistics(graphs, scale)
    return Difference(
        graphs=(graphs[0], graphs[1]),
        names=parts.names,
        p_value=float(p_value(whole, seen_whole)),
        strength_p_value=float(p_value(strength, seen_strength)),
        differences=observed,
        edge_p_values=p_value(largest, np.abs(observed)),
        permutations=total,
        failed=failed,
        alpha=alpha,
        subjects=prepared.subject_count,
        paired_by=parts.paired_by,
    )


def _fit(prepared: Prepared, alpha: Any, solver: Solver, rows: Indices) -> Solution:
    penalty = penalty_of(prepared.options)
    return penalty.solve(penalty.start(of_rows(prepared.take(rows)).problem, alpha), alpha, solver)


def _differences(graphs: list[Solution], scale: Array) -> Array:
    difference = (graphs[0].laplacian - graphs[1].laplacian) / scale
    np.fill_diagonal(difference, 0.0)
    return np.asarray(difference)


def _statistics(graphs: list[Solution], scale: Array) -> Array:
    differences = _differences(graphs, scale)
    growth = (np.abs(graphs[1].laplacian) - np.abs(graphs[0].laplacian)) / scale
    np.fill_diagonal(growth, 0.0)
    return np.array([np.sum(differences**2), abs(growth.sum()), np.abs(differences).max()])


def _batch(
    prepared: Prepared,
    rows: list[Indices],
    units: Indices,
    alpha: Any,
    solver: Solver,
    scale: Array,
    numbers: slice,
) -> list[Array]:
    options, found = prepared.options, []
    with blas_threads_for(len(scale)):
        for number in range(numbers.start, numbers.stop):
            # A generator of its own makes a permutation the same on whichever worker it runs.
            drawn = permuted(rows, units, np.random.default_rng([options.seed, number]))
            try:
                found.append(_statistics([_fit(prepared, alpha, solver, own) for own in drawn], scale))
            except InputError:
                found.append(np.full(3, math.inf))
    return found


def permuted(rows: list[Indices], units: Indices, rng: np.random.Generator) -> list[Indices]:
    """Assign the `units` to the two groups at random. One that is in both swaps its rows, or does not."""
    sides = np.zeros((2, units.max() + 1), bool)
    sides[0, units[rows[0]]] = sides[1, units[rows[1]]] = True
    both, moves = sides.all(axis=0), np.zeros(sides.shape[1], bool)
    moves[both] = rng.random(both.sum()) < 0.5
    was_first = sides[0, ~both]
    moves[~both] = (rng.permutation(len(was_first)) < was_first.sum()) != was_first
    is_first = (np.arange(len(units)) < len(rows[0])) != moves[units]
    return [np.flatnonzero(is_first), np.flatnonzero(~is_first)]
