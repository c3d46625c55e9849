"""A permutation test of whether two groups have the same graph (docs/several.md)."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices, row_blocks
from graphlap._support.caller import option, warn
from graphlap._support.display import Section, Tabular
from graphlap._support.jobs import run_jobs
from graphlap._support.threads import blas_threads_for
from graphlap._support.words import counted
from graphlap.core import DataWarning, InputError, Solution
from graphlap.core.internal import Labels, with_flips
from graphlap.learn._data.estimate import of_rows
from graphlap.learn._data.prepared import Prepared, centred_within
from graphlap.learn._joint.parts import Parts
from graphlap.learn._options.values import CORRELATIONS, KERNELS
from graphlap.learn._penalties.table import penalty_of
from graphlap.learn._solver import ROUGH, Solver
from graphlap.learn._watcher import Count

if TYPE_CHECKING:
    import pandas

_UNEVEN_GAPS = 0.2  # in a column's share of gaps, beyond chance. Much more makes false findings common.
_BATCH = 10  # permutations in a job, so that sending it the table costs little beside them
_TIE = 1e-3  # a statistic this near to the observed one counts as reaching it, since the solves are rough
_FEW_UNITS = 5  # in a group. With fewer, there are too few permutations for a small p-value.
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
        For its total strength, by the sum of the differences. It is two-sided.
    differences : ndarray of shape (n, n)
        Each pair's difference.
    edge_p_values : ndarray of shape (n, n)
        Each pair's p-value, corrected for all the pairs by the largest difference in each permutation.
    permutations : int
        How many were drawn.
    failed : int
        How many of them had no optimum. Each counts against a difference.
    alpha : float or ndarray
        The strength of the penalty, as it was given or chosen.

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
        pairs = np.argwhere(np.triu(first + second))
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
        rows = [
            (str(a), str(b), *(f"{x:.3g}" for x in own[:4]))
            for a, b, *own in edges[:_SHOWN].itertuples(False)
        ]
        header = "source", "target", first, second, "difference", "p"
        title = f"The graphs of {first} and {second}, against {counted(self.permutations, 'permutation')}"
        return [Section(title, facts), Section("Largest differences", [header, *rows], header=True)]


def exchangeable(prepared: Prepared, parts: Parts) -> tuple[Prepared, Parts]:
    """The usable rows of two groups, each less its own means, which may differ while the graphs agree."""
    options, data = prepared.options, prepared.rows
    if len(parts.names) != 2:
        raise InputError(f"The test compares two groups, and there are {len(parts.names)}.")
    sizes, block = list(map(len, parts.rows)), options.block or 1
    if options.paired and sizes[0] != sizes[1]:
        raise InputError(
            f"{option('paired')} needs as many rows in each group, not {sizes[0]} and {sizes[1]}."
        )
    usable = [data.complete[rows] | (options.missing == "em") for rows in parts.rows]
    rows = [
        own[usable[0] & usable[1] if options.paired else kept]
        for own, kept in zip(parts.rows, usable, strict=True)
    ]
    for t, own in enumerate(rows):
        if len(own) < 2 * block:
            raise InputError(
                f"The {parts.title(t)} has {counted(len(own), 'usable row')}, and needs {2 * block}."
            )
        if len(own) < _FEW_UNITS * block:
            warn(
                f"The {parts.title(t)} has so few rows or blocks that the test can find little.", DataWarning
            )
    taken, own_rows = (
        data.take(np.concatenate(rows)),
        np.split(np.arange(sum(map(len, rows))), [len(rows[0])]),
    )
    if taken.dropped:
        _require_like_gaps(np.isnan(taken.values), own_rows, data.labels)
    if not options.assume_centered and options.statistic not in (*KERNELS, "binary"):
        taken = centred_within(data, rows)
        for own in own_rows * (options.statistic in CORRELATIONS):  # which ask that scales not count either
            deviations = np.nanstd(taken.values[own], axis=0)
            taken.values[own] /= np.where(deviations > 0, deviations, 1.0)
    return replace(prepared, rows=taken), parts._replace(rows=own_rows)


def _require_like_gaps(gaps: Flags, rows: list[Indices], labels: Labels) -> None:
    """Gaps make a fit noisier, and permuting spreads them evenly, so uneven ones pass for a difference."""
    first, second, share = gaps[rows[0]].mean(axis=0), gaps[rows[1]].mean(axis=0), gaps.mean(axis=0)
    error = np.sqrt(share * (1 - share) * (1 / len(rows[0]) + 1 / len(rows[1])))
    excess = np.abs(first - second) - 2 * error
    if excess[j := int(excess.argmax())] > _UNEVEN_GAPS:
        raise InputError(
            f"Column {labels[j]!r} is missing in {first[j]:.0%} of one group and {second[j]:.0%} of the "
            f"other, which would pass for a difference. Use {option('missing', 'drop')}, or leave it out."
        )


def tested(
    prepared: Prepared, parts: Parts, pooled: Solution, alpha: Any, solver: Solver, count: Count
) -> Difference:
    """Test the `exchangeable` rows. `pooled` is the fit to all of them, which no permutation changes."""
    options, root, graphs = prepared.options, np.sqrt(pooled.laplacian.diagonal()), []
    for t, rows in enumerate(parts.rows):
        try:
            graphs.append(_fit(prepared, alpha, solver, rows))
        except InputError as error:
            raise InputError(f"The {parts.title(t)} cannot be used. {error}") from None
    scale, total = np.outer(root, root), options.permutations or 0
    observed, rough = (
        _differences(graphs, scale),
        Solver(max(options.tol, ROUGH), options.method, options.max_iter, quiet=True),
    )
    job, drawn = partial(_batch, prepared, parts.rows, alpha, rough, scale), list[Array]()
    for batch in run_jobs(job, row_blocks(total, 1, _BATCH), options.n_jobs):
        drawn += batch
        count(len(drawn), total)
    whole, strength, largest = np.transpose(drawn)
    if failed := int(np.isinf(whole).sum()):
        warn(
            f"{failed:,} of {total:,} permutations had no optimum, so the p-values are too large.",
            DataWarning,
        )

    def p_value(null: Array, seen: Any) -> Any:
        return (1 + total - np.searchsorted(np.sort(null), seen * (1 - _TIE))) / (1 + total)

    overall = (float(p_value(*pair)) for pair in zip((whole, strength), _statistics(observed), strict=False))
    found: Any = (
        tuple(graphs),
        parts.names,
        *overall,
        observed,
        p_value(largest, np.abs(observed)),
        total,
        failed,
        alpha,
    )
    return Difference(*found)


def _fit(prepared: Prepared, alpha: Any, solver: Solver, rows: Indices) -> Solution:
    penalty = penalty_of(prepared.options)
    return penalty.solve(penalty.start(of_rows(prepared.take(rows)).problem, alpha), alpha, solver)


def _differences(graphs: list[Solution], scale: Array) -> Array:
    difference = (graphs[0].laplacian - graphs[1].laplacian) / scale
    np.fill_diagonal(difference, 0.0)
    return np.asarray(difference)


def _statistics(differences: Array) -> Array:
    return np.array([np.sum(differences**2), abs(differences.sum()), np.abs(differences).max()])


def _batch(
    prepared: Prepared, rows: list[Indices], alpha: Any, solver: Solver, scale: Array, numbers: slice
) -> list[Array]:
    options, found = prepared.options, []
    with blas_threads_for(len(scale)):
        for number in range(numbers.start, numbers.stop):
            # A generator of its own makes a permutation the same on whichever worker it runs.
            drawn = permuted(
                rows, options.block or 1, options.paired, np.random.default_rng([options.seed, number])
            )
            try:
                found.append(
                    _statistics(_differences([_fit(prepared, alpha, solver, own) for own in drawn], scale))
                )
            except InputError:
                found.append(np.full(3, math.inf))
    return found


def permuted(rows: list[Indices], block: int, paired: bool, rng: np.random.Generator) -> list[Indices]:
    """Deal the groups' blocks of rows out afresh. `paired` blocks are only swapped with each other."""
    units = [np.arange(len(own)) * (len(own) // block) // len(own) for own in rows]
    counts = [own[-1] + 1 for own in units]
    if paired:
        swapped = (rng.random(counts[0]) < 0.5)[units[0]]
        return [np.where(swapped, rows[1], rows[0]), np.where(swapped, rows[0], rows[1])]
    is_first = (rng.permutation(sum(counts)) < counts[0])[np.append(units[0], counts[0] + units[1])]
    return [np.concatenate(rows)[chosen] for chosen in (is_first, ~is_first)]
