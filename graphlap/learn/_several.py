"""`joint` and `difference`: the fit of several graphs, as functions."""

from collections.abc import Hashable, Iterable
from typing import Any, Unpack

from graphlap._support.arguments import whole
from graphlap._support.caller import speaking_to
from graphlap.learn._fit import fit_difference, fit_joint
from graphlap.learn._joint.permutation import Difference
from graphlap.learn._joint.result import Joint
from graphlap.learn._options.options import PERMUTATIONS, Options
from graphlap.learn._options.signatures import FitOptions, SelectOptions, takes_options
from graphlap.learn._watcher import COUPLING, PERMUTING, Count, Watcher


@takes_options()
def joint(
    X: Any,
    kind: str = "ggl",
    alpha: Any = 0.0,
    *,
    windows: Any = None,
    by: Any = None,
    coupling: float | str = "auto",
    tie: str | None = None,
    labels: Iterable[Hashable] | None = None,
    callback: Count | None = None,
    **options: Unpack[FitOptions],
) -> Joint:
    """Learn a graph for each window in time, or for each group, and let them borrow from one another.

    Each graph has its own means and its own overall scale, and what is tied is its shape. Consecutive windows
    are fused, so that they share most of it exactly. Groups are pulled towards their mean. Each graph counts
    by its number of samples. `transform` and `flip` are applied once, to all the rows. With a `model`, each
    graph is a smooth-signal model of its own rows, and has no scale.

    Parameters
    ----------
    X : array_like or DataFrame of shape (k, n), or a list or mapping of those
        A row for each sample and a column for each vertex. Several tables are a group each.
    alpha : float, array_like or "auto", default 0.0
        The strength of the penalty, as for one graph. ``"auto"`` chooses the edges, by the concave penalty
        at a strength that held-out rows support. For signed graphs, those rows choose the ℓ1 penalty.
    callback : callable, optional
        While the coupling is chosen, it is called with the number of fits done, and the most there can be.

    Returns
    -------
    Joint
        The graphs, one error bound for them all, and how they change.

    Raises
    ------
    InputError
        If the data or a setting is malformed, or a window or group cannot be used. The message names it.

    Warns
    -----
    DataWarning
        As in `make_problem`, and if rows belong to no group, or differ in scale by more than the tie allows.

    Examples
    --------
    >>> table = gl.io.read_table("examples/us_weather_2025.csv").data.iloc[:, :10].interpolate().bfill()
    >>> gl.learn.joint(table, "cgl", windows="QE").names
    ('2025-01-01', '2025-04-01', '2025-07-01', '2025-10-01')
    """
    given: dict[str, Any] = dict(options, kind=kind, alpha=alpha, labels=labels)
    with speaking_to("function"):
        checked = Options(**given, windows=windows, by=by, coupling=coupling, tie=tie)
        return fit_joint(X, checked, Watcher(callback, COUPLING))[0]


@takes_options()
def difference(
    X: Any,
    Y: Any,
    kind: str = "ggl",
    alpha: Any = 0.0,
    *,
    permutations: int = PERMUTATIONS,
    block: int | None = None,
    paired: bool = False,
    seed: int = 0,
    labels: Iterable[Hashable] | None = None,
    callback: Count | None = None,
    **options: Unpack[SelectOptions],
) -> Difference:
    """Test whether two groups of samples have the same graph, by dealing their rows out afresh.

    Each group is fitted alone, and so is each permutation. The groups may have different means, and under
    a correlation different variances too. Otherwise the test assumes that their rows are exchangeable.

    Parameters
    ----------
    X : array_like or DataFrame of shape (k, n)
        The first group's samples.
    Y : array_like or DataFrame of shape (m, n)
        The second's, with the same columns. Those of DataFrames are matched by name.
    alpha : float, array_like or "auto", default 0.0
        The strength of the penalty. ``"auto"`` chooses it once, on the pooled rows, as `select` does.
    subjects : str, array_like of shape (k + m,) or a pair of array_like, optional
        Whose each row is: a column, a level of the index, or the labels themselves. Whole subjects are then
        dealt out, and one who is in both groups only swaps their own rows.
    block : int, optional
        For a series, move runs of about this many consecutive rows together. They should be longer than its
        memory. By default the rows are taken to be independent.
    seed : int, default 0
        The seed of the permutations. No result depends on the number of workers.
    callback : callable, optional
        Called with the number of permutations done, and their total.

    Returns
    -------
    Difference
        A p-value for the whole graph, one for its total strength, and a corrected one for each edge.

    Raises
    ------
    InputError
        If the data or a setting is malformed, or a group has too few rows or no optimum.

    Warns
    -----
    DataWarning
        As in `make_problem`; if the rows do not look exchangeable, as when an ID repeats, or one group has
        more memory, heavier tails or more gaps; and if there are very few blocks or subjects, a column is
        nearly constant, or some permutations have no optimum.

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_normal((300, 3)).cumsum(axis=1)
    >>> gl.learn.difference(X[:100], X[100:], permutations=99).p_value > 0.05
    True
    """
    given: dict[str, Any] = dict(options, kind=kind, alpha=alpha, labels=labels, block=block, seed=seed)
    with speaking_to("function"):
        checked = Options(**given, permutations=whole("permutations", permutations), paired=paired)
        return fit_difference({"X": X, "Y": Y}, checked, Watcher(callback, PERMUTING))[0]
