"""The graph of what differs between two graphs."""

from typing import TYPE_CHECKING, Any

import numpy as np

from graphlap._support.arguments import positive
from graphlap._support.arrays import upper_pairs
from graphlap.core import InputError, Solution, VariantSolution
from graphlap.plot._axes import BLUE, INK, LITERAL, ORANGE, axes, short
from graphlap.plot._graph import draw_edges, draw_legend, draw_vertices
from graphlap.plot._positions import strengths, vertex_positions
from graphlap.plot._results import Several, Tested, Tied
from graphlap.plot._several import named_graphs
from graphlap.plot._strokes import Band, Colouring, Strokes, colour_groups, strongest

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Orange and blue stay apart in every common sort of colour blindness. The pale two are not significant.
_COLOURS = ORANGE, BLUE, "#f6d5bf", "#c9dbee"


def plot_difference(
    graphs: Several,
    positions: Any = None,
    *,
    level: float = 0.05,
    names: bool | None = None,
    groups: Any = None,
    partial_correlations: bool = False,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the edges that are stronger in the second graph in orange, and the weaker ones in blue.

    Between signed graphs, orange is a weight that rises, and blue one that falls.

    Parameters
    ----------
    graphs : Difference, Joint, or list or mapping of two Solution
        What to compare. A `Joint` of more than two gives its largest step, or else the group that is
        furthest from the mean, against that mean. Its shapes are compared, without their scales.
    positions, names, groups : optional
        As in `plot_graph`.
    level : float, default 0.05
        The edges of a `Difference` are pale unless their corrected p-value is at most this.
    partial_correlations : bool, default False
        Whether to compare those in place of the weights. A `Difference` always has its own `differences`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If there are not two graphs on the same vertices, or `level` is out of range, or `plot_graph` would.

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_normal((200, 3)).cumsum(axis=1)
    >>> test = gl.learn.difference(X[:100], X[100:, [1, 0, 2]], permutations=39)
    >>> gl.plot.write_plot(lambda ax: gl.plot.plot_difference(test, ax=ax), "difference.png")
    """
    from scipy.sparse import csr_array

    titles, solutions = named_graphs(graphs)
    if positive("level", level) > 1:
        raise InputError(f"level must be at most 1, such as 0.05, not {level!r}.")
    (first, second), change_matrix = _compared(graphs, titles, solutions, partial_correlations)
    test = graphs if isinstance(graphs, Tested) else None
    i, j, change = upper_pairs(csr_array(test.differences) if test else change_matrix)
    pale = test.edge_p_values[i, j] > level if test else np.zeros(len(i), bool)
    kept, note = strongest(np.abs(change), len(solutions[0].labels))
    kept = kept[np.argsort(~pale[kept], kind="stable")]  # the significant edges lie on top
    measure = "Difference in partial correlation" if partial_correlations else "Difference in weight"
    is_signed = any(solution.problem.kind == "signed" for solution in solutions)
    ways = ["more positive", "more negative"] if is_signed else ["stronger", "weaker"]
    title = f"{second} against {first}" if " to " in first else f"From {first} to {second}"
    if test:
        measure = "Difference, without units"
        ways = [f"{way}, {how}" for how in (f"p ≤ {level:g}", "not significant") for way in ways]
        title += f": p = {test.p_value:.3g} for the whole graph"
        title += f"\nSignificant after correction: {np.count_nonzero(~pale):,} of {len(pale):,} edges"
    elif not len(i):
        title += ": no edge differs"
    strokes = Strokes(i[kept], j[kept], np.abs(change[kept]), measure, None, note)
    strokes = strokes.scaled(strokes.sizes.max() if len(i) else None)  # the few largest are what matters
    bands = [Band(0, way, colour) for way, colour in zip(ways, _COLOURS, strict=False)]
    colouring = Colouring(f"In {second}", bands, (2 * pale + (change < 0))[kept])
    classes = None if groups is None else colour_groups(groups, solutions[0].labels)
    placed, ax = vertex_positions(solutions, positions, partial_correlations), axes(ax, (9, 6.5))
    key = draw_edges(ax, strokes, placed.points, True, colouring)
    draw_legend(ax, key | draw_vertices(ax, solutions[0], strokes, placed, names, classes))
    ax.set_title(f"{title}\n{note}".strip(), loc="left", fontsize=11, color=INK, **LITERAL)
    return ax


def _compared(
    graphs: Several, titles: list[str], solutions: list[Solution], partial_correlations: bool
) -> tuple[list[str], Any]:
    """The titles of the two graphs to compare, and the second less the first.

    Of many windows those are the neighbours that differ most, and of many groups the mean and the furthest.
    """
    shapes = graphs.solution.graphs if isinstance(graphs, Tied) else solutions
    each = [strengths([shape], partial_correlations, signed=True)[1] for shape in shapes]
    if len(each) > 2 and isinstance(graphs, Tied):
        t = int(graphs.changes.argmax())
        if graphs.are_windows:
            titles, each = titles[t : t + 2], each[t : t + 2]
        else:
            titles, each = ["the mean", titles[t]], [sum(each) / len(each), each[t]]
    if len(each) != 2:
        sort = " in this Variant" * isinstance(graphs, VariantSolution)
        raise InputError(f"A difference is between two graphs, not {len(each)}{sort}. Pass a list of two.")
    return list(map(short, titles)), each[1] - each[0]
