"""Plots of a matrix, of a solver's progress, and of the search for alpha."""

from typing import TYPE_CHECKING, Any

import numpy as np

from graphlap._support.arrays import as_array, is_sparse
from graphlap.core import InputError, Solution
from graphlap.core.internal import has_several, matrix_and_labels, require_memory, require_solution
from graphlap.plot._axes import BLUE, INK, LITERAL, ORANGE, axes, flips_of, headline, short
from graphlap.plot._results import Search, WithSearch

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 50  # rows whose names still fit along an axis
_SCORES = {"ebic": "Extended BIC", "cv": "Cross-validated loss"}


def plot_matrix(matrix: Any, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the entries of a square matrix.

    Negative entries are blue, positive ones red and zeros white. The colours are scaled to the entries
    off the diagonal, which the diagonal would otherwise outshine.

    Parameters
    ----------
    matrix : Solution, DataFrame, sparse matrix or array_like
        The matrix. Of a solution, the Laplacian is drawn. Up to 50 rows are named. Flipped vertices are
        marked in their names, or in a larger matrix by ticks on the right.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If it is not a square matrix of real numbers.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> solution = gl.solve(gl.Problem([[6, 2], [2, 1]], labels=["a", "b"]))
    >>> ax = gl.plot.plot_matrix(solution, ax=Figure().add_subplot())
    >>> [label.get_text() for label in ax.get_xticklabels()]
    ['a', 'b']
    """
    from matplotlib import colormaps
    from matplotlib.colors import LinearSegmentedColormap

    values, labels = matrix_and_labels(matrix)
    n = len(labels)
    if is_sparse(values):
        require_memory(n, "A picture of every entry is dense. Use plot_graph, or matplotlib's spy.")
        values = as_array(values)
    sizes = np.abs(np.nan_to_num(values, posinf=0, neginf=0))
    largest = sizes.max()
    np.fill_diagonal(sizes, 0)
    limit = sizes.max() or largest or 1.0
    shades = colormaps["RdBu_r"](np.linspace(0, 1, 11))
    shades[5] = 1.0
    colours = LinearSegmentedColormap.from_list("entries", shades, 255).with_extremes(bad="0.6")
    ax = axes(ax, (7.5, 6.5))
    image = ax.imshow(values, cmap=colours, vmin=-limit, vmax=limit)
    ax.figure.colorbar(image, ax=ax, shrink=0.8, extend="max" if largest > limit else "neither")
    flips = flips_of(matrix) if isinstance(matrix, Solution) else [False] * n
    if n <= _MOST_NAMED:
        names = [short(label, flipped=flip) for label, flip in zip(labels, flips, strict=True)]
        size, turn = min(10, 300 / n), 90 if max(map(len, names)) > 2 else 0
        ax.set_xticks(range(n), names, rotation=turn, fontsize=size, **LITERAL)
        ax.set_yticks(range(n), names, fontsize=size, **LITERAL)
    elif any(flips):
        side = ax.secondary_yaxis("right", ylabel="Flipped vertices")
        side.set_ticks(np.flatnonzero(flips), [])
        side.tick_params(color=ORANGE, length=7, width=2)
    if isinstance(matrix, Solution):
        ax.set_title(headline(matrix), loc="left", fontsize=10, color=INK)
    return ax


def plot_convergence(solution: Solution, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the size of each of a solver's steps, and the error bound where it was computed.

    Parameters
    ----------
    solution : Solution
        Its `history` is drawn, on a logarithmic scale. The several graphs of a `Variant` share one.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `solution` is not a `Solution`.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> solution = gl.solve(gl.Problem([[6, 2], [2, 1]], labels=["a", "b"]))
    >>> gl.plot.plot_convergence(solution, ax=Figure().add_subplot()).get_xlabel()
    'Iteration'
    """
    graphs = solution.graphs if has_several(solution) else (solution,)
    require_solution(graphs[0])
    ax = axes(ax, (7, 4.5))
    steps = dict(enumerate(solution.history, 1))
    methods = dict.fromkeys(step.method for step in solution.history)
    for method, marker, colour in zip(methods, "os^", (BLUE, "#2a9d8f", "0.4"), strict=False):
        changes = [s.change if s.method == method and s.change > 0 else np.nan for s in solution.history]
        ax.plot(list(steps), changes, marker=marker, ms=3.5, color=colour, label=f"Step size, {method}")
    bounds = {i: step.error_bound for i, step in steps.items()} | {len(steps): solution.error_bound}
    known = {i: bound for i, bound in bounds.items() if bound is not None and 0 < bound < np.inf}
    ax.plot(list(known), list(known.values()), "D", ms=5, color=ORANGE, label="Error bound")
    ax.axhline(solution.tol, color="0.45", linestyle="--", linewidth=1, label="Tolerance")
    ax.set(yscale="log", xlabel="Iteration", ylabel="Relative to the size of the Laplacian")
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    several = f"{len(graphs)} graphs: " * (len(graphs) > 1)
    ax.set_title(several + headline(*graphs), loc="left", fontsize=10, color=INK)
    ax.grid(color="#e8ecf0")
    ax.legend(frameon=False)
    return ax


def plot_selection(selection: Search | WithSearch, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the score and the number of edges at each alpha, and mark the choice.

    Parameters
    ----------
    selection : Selection or GraphLaplacianCV
        What `graphlap.learn.select` returns, or a fitted estimator.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes of the score. The number of edges is on a twin of them.

    Raises
    ------
    InputError
        If `selection` holds no search, as with an estimator that is not fitted.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> X = np.random.default_rng(0).normal(size=(50, 4)).cumsum(axis=1)
    >>> gl.plot.plot_selection(gl.learn.select(X), ax=Figure().add_subplot()).get_xlabel()
    'alpha'
    """
    search = getattr(selection, "selection_", selection)
    if not isinstance(search, Search):
        kind = type(selection).__name__
        raise InputError(
            f"Expected a Selection or a fitted GraphLaplacianCV, but got {kind} without a search."
        )
    order = np.argsort(search.alphas)
    alphas, scores, counts = (
        np.asarray(x)[order] for x in (search.alphas, search.scores, search.edge_counts)
    )
    ax = axes(ax, (7, 4.5))
    ax.plot(alphas, np.where(np.isfinite(scores), scores, np.nan), "o-", ms=4, color=BLUE)
    ax.axvline(search.alpha, color="0.45", linestyle="--", linewidth=1)
    if alphas[0] > 0:
        ax.set_xscale("log")
    elif alphas[-1] > 0:  # zero has no place on a logarithmic axis
        ax.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(alphas[alphas > 0][0])), linscale=0.4)
    ax.set_xlabel("alpha")
    ax.set_ylabel(f"{_SCORES.get(search.criterion, search.criterion)} (lower is better)", color=BLUE)
    edges = ax.twinx()
    edges.plot(alphas, counts, "s-", ms=3, linewidth=1, color=ORANGE)
    edges.set_ylabel("Edges", color=ORANGE)
    edges.set_ylim(bottom=0)
    edges.locator_params(axis="y", integer=True)
    count = counts[np.abs(alphas - search.alpha).argmin()]
    title = f"Chosen: alpha = {search.alpha:.3g}, with {count:,.0f} edges ({search.penalty} penalty)"
    ax.set_title(title, loc="left", fontsize=10, color=INK)
    ax.grid(color="#e8ecf0")
    return ax
