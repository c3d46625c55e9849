"""The result of learning several graphs together."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from graphlap._support.arguments import one_of
from graphlap._support.arrays import Array
from graphlap._support.display import Section, Tabular, sections_of
from graphlap.core import VariantSolution
from graphlap.core.internal import with_flips

if TYPE_CHECKING:
    import pandas

_SHOWN = 24  # graphs in a printed result, as for two years of months


@dataclass(frozen=True, repr=False, eq=False)
class Joint(Tabular):
    """A graph for each window or group. `joint` returns one.

    Attributes
    ----------
    solution : VariantSolution
        The solution of the one convex problem that holds them all. That is the problem of the rows divided
        by their `scales`, so it has the graphs' shapes: each of `laplacians` times its scale squared.
    names : tuple of Hashable
        Each graph's group, or its window's first date or number.
    are_windows : bool
        Whether the graphs follow one another, and so were fused.
    coupling : float
        How hard they were tied together. It has no units.
    alpha : float or ndarray
        The strength of the penalty, as it was given or chosen.
    losses : dict of float to float
        If the coupling was chosen, the held-out loss at each value that was tried.

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_normal((600, 4)).cumsum(axis=1)  # a chain
    >>> X[400:] = X[400:, [0, 2, 1, 3]]  # whose middle vertices then swap places
    >>> fit = gl.learn.joint(X, windows=6, coupling=0.3)
    >>> fit.status, fit.laplacians.shape, int(fit.changes.argmax())
    ('optimal', (6, 4, 4), 3)
    """

    solution: VariantSolution
    names: tuple[Hashable, ...]
    are_windows: bool
    coupling: float
    alpha: Any
    losses: dict[float, float]
    _costs: Array  # the pooled κ of each pair
    # A result that was pickled before graphs had scales lacks these.
    _scales: Array | None = None
    _graphs: tuple[VariantSolution, ...] = ()
    _spans: tuple[str, ...] = ()  # the first and the last date of each window

    @property
    def scales(self) -> Array:
        """How loud each window or group is: its columns' typical deviation, over that of them all.

        They are all 1 if raw weights were tied, if an option adds a term, or if the statistic is not the
        covariance.
        """
        return np.ones(len(self.names)) if self._scales is None else self._scales

    @property
    def graphs(self) -> tuple[VariantSolution, ...]:
        """Each graph as a solution in the data's units, which the writers and the plots take."""
        return self._graphs or self.solution.graphs

    @property
    def laplacians(self) -> Array:
        """The Laplacians in the data's units, as an array of shape (T, n, n)."""
        return np.array([graph.laplacian for graph in self.graphs])

    @property
    def error_bound(self) -> float:
        """A bound for every graph. It covers the final convex fit, not the choice of coupling or edges."""
        return self.solution.error_bound

    @property
    def status(self) -> str:
        """``"optimal"`` if that bound is within the tolerance, and ``"inaccurate"`` if not."""
        return self.solution.status

    @cached_property
    def _moves(self) -> tuple[Array, Array]:
        """The weights above the diagonal before and after each step, or in the mean and in each group."""
        weights = 0.0 - np.triu(self.solution.laplacian, 1)
        if self.are_windows:
            return weights[:-1], weights[1:]
        return np.broadcast_to(weights.mean(axis=0), weights.shape), weights

    @cached_property
    def changes(self) -> Array:
        """How far the shape moves at each of the T − 1 steps; or how far each group is from their mean.

        That is ``Σ κ |Δw|`` over the pairs, for the pooled κ, and has no units. A whole graph has about n.
        """
        before, after = self._moves
        return np.asarray(np.sum(self._costs * np.abs(after - before), axis=(1, 2)))

    def to_frame(self, what: str = "edges") -> "pandas.DataFrame":
        """Every graph's edges, or the edges that change, as one long table.

        Parameters
        ----------
        what : {"edges", "changes"}, default "edges"
            Which table.

        Returns
        -------
        DataFrame
            The edges have the columns ``graph``, ``source``, ``target``, ``weight`` and
            ``partial_correlation``. The changes have ``graph``, ``source``, ``target``, ``before``, ``after``
            and ``size``, which adds up to `changes`. There ``graph`` is the later window, and a group's
            ``before`` is the mean of all. Both are weights of the shapes, as in `solution`. Within a graph,
            the largest comes first.

        Examples
        --------
        >>> X = np.random.default_rng(0).standard_normal((60, 2)).cumsum(axis=1)
        >>> gl.learn.joint({"young": X[:30], "old": X[30:]}).to_frame()["graph"].tolist()
        ['young', 'old']
        """
        import pandas

        labels, rows = self.solution.labels, list[tuple[Any, ...]]()
        if one_of("what", what, ("edges", "changes")) == "edges":
            figures = ["weight", "partial_correlation"]
            for name, graph in zip(self.names, self.graphs, strict=True):
                rows += [
                    (name, labels[i], labels[j], *own) for i, j, *own in zip(*graph.edge_arrays, strict=True)
                ]
        else:
            figures = ["before", "after", "size"]
            for name, before, after in zip(self.names[self.are_windows :], *self._moves, strict=True):
                size = self._costs * np.abs(after - before)
                pairs = np.argwhere(size)[np.argsort(-size[size > 0], kind="stable")]
                rows += [
                    (name, labels[i], labels[j], before[i, j], after[i, j], size[i, j]) for i, j in pairs
                ]
        return with_flips(
            pandas.DataFrame(rows, columns=["graph", "source", "target", *figures]), self.solution
        )

    @property
    def titles(self) -> tuple[Hashable, ...]:
        """What a picture calls each graph: a window's first and last date, or else its name."""
        return self._spans or self.names

    def _sections(self) -> list[Section]:
        title, facts, _ = sections_of(self.solution)[0]
        tie = "fused" if self.are_windows else "pulled to their mean"
        coupling = "coupling", f"{self.coupling:.3g}, {tie}{'; chosen on held-out rows' * bool(self.losses)}"
        moves = [""] * self.are_windows + [f"{size:.3g}" for size in self.changes]
        header = (
            ("window", "samples", "edges", "scale", "change")
            if self.are_windows
            else ("group", "samples", "edges", "scale", "from the mean")
        )
        rows = [
            (str(name), f"{graph.problem.samples:,}", f"{len(graph.edge_arrays.i):,}", f"{scale:.3g}", move)
            for name, graph, scale, move in zip(
                self.names[:_SHOWN], self.graphs, self.scales, moves, strict=False
            )
        ]
        heading = "The graphs" if len(rows) == len(self.names) else f"The first {_SHOWN} graphs"
        kept = [fact for fact in facts if fact[0] != "terms"]
        return [Section(title, [*kept, coupling]), Section(heading, [header, *rows], header=True)]
