"""The result of a bootstrap."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from graphlap._support.arguments import flag, whole
from graphlap._support.arrays import Array, entries
from graphlap._support.display import Section, Tabular
from graphlap._support.words import counted
from graphlap.core import InputError, Solution
from graphlap.core.internal import edge_rows, headline, with_flips
from graphlap.learn._bootstrap.stability import Stability, stability_of
from graphlap.learn._selection.result import Selection

if TYPE_CHECKING:
    import pandas

TRUSTED = 0.95  # the frequency from which the summary counts an edge: benchmarks/trust.py gives its precision
_SUBSETS = 100  # at each share, so that five lie below the quantile that decides
_SHOWN = 5  # edges in a printed result
_CAVEAT = "The error bounds cover each solve. The frequencies and intervals are uncertified estimates."


@dataclass(frozen=True, repr=False, eq=False)
class Bootstrap(Tabular):
    """A graph, and how its edges vary when the rows are resampled. `bootstrap` returns one.

    Attributes
    ----------
    solution : Solution
        The fit to all the rows.
    frequency : ndarray
        For each of ``solution.edges``, the share of the fitted resamples that have it, with either sign.
    low, high : ndarray
        For each of ``solution.edges``, the ends of an interval for its weight.
    absent : tuple of tuple
        The source, target, frequency, low and high of each pair that is no edge of `solution`, but whose
        interval reaches past zero. The most frequent is first. Every other pair's interval is just zero.
    resamples : int
        How many resamples were drawn.
    failed : int
        How many of them had no optimum. The frequencies and intervals are those of the others.
    uncertified : int
        How many had a solve whose error bound is above their tolerance. They are used all the same.
    level : float
        The coverage that the intervals aim at.
    block : int or None
        The length of the runs of consecutive rows that were drawn, if there were any.
    seed : int
        The seed of the draws.
    selection : Selection or None
        How alpha was chosen, if it was.
    draws : tuple of csr_array
        The Laplacian of each resample that had an optimum, for statistics of your own.
    subjects : int or None
        How many subjects were drawn whole, if the rows had any.
    caveat : str
        What the intervals cover, where a constraint makes that something else than the true weights.

    Examples
    --------
    >>> truth = gl.verify.random_laplacian(gl.verify.grid_graph(9), "cgl", seed=0)  # 12 edges
    >>> result = gl.learn.bootstrap(gl.verify.sample_signals(truth, 2000, seed=1), "cgl", resamples=20)
    >>> result.resamples, result.failed, result.uncertified
    (20, 0, 0)
    >>> bool(result.low[0] < result.solution.edges[0].weight < result.high[0])
    True
    """

    solution: Solution
    frequency: Array
    low: Array
    high: Array
    absent: tuple[tuple[Hashable, Hashable, float, float, float], ...]
    resamples: int
    failed: int
    uncertified: int
    level: float
    block: int | None
    seed: int
    selection: Selection | None = None
    draws: tuple[Any, ...] = ()
    _refits: tuple[Any, ...] = ()  # of each draw, within the clear edges
    _fit_subset: Callable[[float, int], Solution | None] | None = None
    subjects: int | None = None
    caveat: str = ""

    def to_frame(self, absent: bool = False) -> "pandas.DataFrame":
        """The edges of `solution`, the strongest first, with their frequencies and intervals.

        Parameters
        ----------
        absent : bool, default False
            Whether to add the `absent` pairs, with a weight of 0. The fit lacks some weak true edges, and
            only these rows can cover those.

        Returns
        -------
        DataFrame
            A row for each edge, and the columns ``source``, ``target``, ``weight``, ``frequency``,
            ``low`` and ``high``. Flipped vertices are marked as in `Solution.to_frame`.

        Examples
        --------
        >>> X = np.random.default_rng(0).standard_normal((200, 3)).cumsum(axis=1)  # a chain
        >>> edges = gl.learn.bootstrap(X, resamples=20).to_frame()
        >>> len(edges.query("frequency >= 0.95"))
        2
        """
        import pandas

        figures = zip(self.solution.edges, self.frequency, self.low, self.high, strict=True)
        rows = [(*edge, frequency, low, high) for edge, frequency, low, high in figures]
        if flag("absent", absent):
            rows += [(a, b, 0.0, frequency, low, high) for a, b, frequency, low, high in self.absent]
        frame = pandas.DataFrame(rows, columns=["source", "target", "weight", "frequency", "low", "high"])
        return with_flips(frame, self.solution)

    def partial_correlations(self) -> "pandas.DataFrame":
        """The edges of `solution`, with intervals for their partial correlations.

        Returns
        -------
        DataFrame
            The columns are ``source``, ``target``, ``partial_correlation``, ``low`` and ``high``.

        Examples
        --------
        >>> X = np.random.default_rng(0).standard_normal((200, 2)).cumsum(axis=1)  # the true one is 0.71
        >>> edge = gl.learn.bootstrap(X, resamples=50).partial_correlations().iloc[0]
        >>> bool(edge.low < 0.71 < edge.high)
        True
        """
        i, j, _, own = self.solution.edge_arrays
        low, high = self._interval(
            lambda L: 0.0 - entries(L, i, j) / np.sqrt(L.diagonal()[i] * L.diagonal()[j])
        )
        edges = self.solution.to_frame("edges").drop(columns="weight")
        return edges.assign(partial_correlation=own, low=low, high=high)

    def centrality(
        self, measure: str = "strength", *, partial_correlations: bool = False
    ) -> "pandas.DataFrame":
        """Each vertex's centrality, with an interval.

        Parameters
        ----------
        measure : str, default "strength"
            One of those of `Solution.centrality`.
        partial_correlations : bool, default False
            Take those in place of the weights.

        Returns
        -------
        DataFrame
            A row for each vertex, and the columns `measure`, ``low`` and ``high``. False edges bias any
            centrality, so these show its spread better than they cover the true one. See also `stability`.

        Examples
        --------
        >>> X = np.random.default_rng(0).standard_normal((200, 3)).cumsum(axis=1)  # a chain
        >>> gl.learn.bootstrap(X, resamples=20).centrality("betweenness").low.tolist()
        [0.0, 1.0, 0.0]
        """

        def of(L: Any) -> Any:
            return replace(self.solution, laplacian=L).centrality(
                measure, partial_correlations=partial_correlations
            )

        if (whole := of(self.solution.laplacian)).shape[1] != 1:
            raise InputError(f"measure must be the name of one centrality, not {measure!r}.")
        low, high = self._interval(lambda L: of(L).iloc[:, 0])
        return whole.assign(low=low, high=high)

    def stability(
        self,
        measures: Iterable[str] | str | None = "strength",
        *,
        partial_correlations: bool = False,
        subsets: int = _SUBSETS,
        n_jobs: int | None = None,
    ) -> Stability:
        """How many rows can be dropped before the centralities change, as bootnet measures it.

        Parameters
        ----------
        measures : str, iterable of str or None, default "strength"
            As in `Solution.centrality`.
        partial_correlations : bool, default False
            Take those in place of the weights.
        subsets : int, default 100
            How many subsets to fit at each of ten shares. They drop any blocks or subjects whole.
        n_jobs : int, optional
            Workers for joblib.

        Returns
        -------
        Stability
            Each measure's coefficient, and the correlations behind it.

        Examples
        --------
        >>> X = np.random.default_rng(0).standard_normal((2000, 4)).cumsum(axis=1) * [1, 2, 4, 8]
        >>> gl.learn.bootstrap(X, resamples=2).stability(subsets=5).coefficients
        {'strength': 0.75}
        """
        self._require_draws()
        how = {
            "measures": measures if isinstance(measures, str | None) else list(measures),
            "partial_correlations": partial_correlations,
        }
        assert self._fit_subset is not None
        return stability_of(self.solution, self._fit_subset, how, whole("subsets", subsets), n_jobs)

    def _interval(self, statistic: Callable[[Any], Any]) -> tuple[Array, Array]:
        """As for the weights, an interval spans the percentile intervals of the draws and of their refits."""
        self._require_draws()
        tail = (1 - self.level) / 2
        values = [list(map(statistic, each)) for each in (self.draws, self._refits)]
        low, high = np.quantile(values, [tail, 1 - tail], axis=1)
        return low.min(axis=0), high.max(axis=0)

    def _require_draws(self) -> None:
        if not self.draws:
            raise InputError("This Bootstrap is from an earlier release, which kept no draws. Run it again.")

    def _sections(self) -> list[Section]:
        blocks = f", in blocks of {counted(self.block, 'row')}" if self.block else ""
        blocks += f", of {self.subjects:,} whole subjects" if self.subjects else ""
        facts = [
            ("resamples", f"{self.resamples:,}{blocks}"),
            ("with no optimum", f"{self.failed:,}"),
            ("not certified", f"{self.uncertified:,}"),
            (f"edges of frequency ≥ {TRUSTED}", f"{np.count_nonzero(self.frequency >= TRUSTED):,}"),
        ]
        shown = zip(edge_rows(self.solution, _SHOWN), self.frequency, self.low, self.high, strict=False)
        edges = [("source", "target", "weight", "frequency", f"{100 * self.level:g}% interval")] + [
            (a, b, weight, f"{frequency:.2f}", f"{low:.4g} to {high:.4g}")
            for (a, b, weight, _), frequency, low, high in shown
        ]
        title = f"Bootstrap of a {headline(self.solution)}"
        return [
            Section(title, facts),
            Section("Strongest edges", edges, header=True),
            Section(f"{_CAVEAT} {self.caveat}".strip()),
        ]
