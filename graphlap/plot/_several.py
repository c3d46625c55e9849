"""Several graphs side by side, and how far each moves."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from graphlap._support.words import counted
from graphlap.core import InputError, Solution, VariantSolution
from graphlap.core.internal import require_solution
from graphlap.plot._axes import BLUE, INK, LITERAL, axes, headline, short
from graphlap.plot._graph import Legend, draw_edges, draw_legend, draw_vertices
from graphlap.plot._positions import map_aspect, vertex_positions
from graphlap.plot._results import Several, Tested, Tied
from graphlap.plot._strokes import colour_groups, joined, strokes_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 36  # as for three years of months; more would be too small to read
_PANEL, _WIDEST = 6.0, 24.0  # inches: a panel that shows single edges, and a figure that still opens quickly
_SHAPES = (0.5, 1.0)  # limits on a panel's height over its width, so that no picture is a strip
_TITLE = 0.6  # inches above a panel, for its title and the longitudes of the one above
_NAMES = 14  # points below a title, for the names of the topmost vertices
_MOST_NAMED = 25  # vertices whose names fit in a panel
_SPAN = 42  # letters of a title, as in two dates with their times
_LOUD = 2  # the ratio of scales from which a panel's widths need them as an explanation
_MOST_TICKS = 24  # names that fit along an axis


def named_graphs(given: Several) -> tuple[list[str], list[Solution]]:
    """Return the names and the solutions of several graphs."""
    graphs: object = given.graphs if isinstance(given, Tied | Tested | VariantSolution) else given
    names: Sequence[Hashable] = ()
    noun = "graph "
    if isinstance(given, Tied):
        names, noun = given.titles, "window " if given.are_windows else "group "
    elif isinstance(given, Tested):
        names, noun = given.names, "group "
    elif isinstance(given, Mapping):
        names, graphs = list(given), list(given.values())
    if not isinstance(graphs, list | tuple) or not graphs:
        raise InputError(
            "Expected a Joint, a Difference, or a list or mapping with some solutions, "
            f"but got {_described(graphs)}."
        )
    for graph in graphs:
        require_solution(graph)
        if graph.labels != graphs[0].labels:
            raise InputError("The graphs must have the same vertices, in the same order.")
    names = names or range(len(graphs))
    return [f"{noun}{name}" if isinstance(name, int) else str(name) for name in names], list(graphs)


def _described(value: object) -> str:
    name = type(value).__name__
    return f"the one {name} of a {type(value.problem).__name__}" if isinstance(value, Solution) else name


def plot_graphs(
    graphs: Several,
    positions: Any = None,
    *,
    names: bool | None = None,
    groups: Any = None,
    partial_correlations: bool = False,
    full_width: float | None = None,
    ax: "Axes | None" = None,
) -> "list[Axes]":
    """Draw several graphs side by side, on one layout and one scale of widths.

    Parameters
    ----------
    graphs : Joint, Difference, or list or mapping of Solution
        Graphs on the same vertices. A mapping's keys are the titles. Of more than 36, so many are drawn,
        evenly spaced.
    positions, groups, partial_correlations, full_width : optional
        As in `plot_graph`. The defaults come from all the graphs together.
    names : bool, optional
        Whether to write the names of the vertices. By default, for up to 25.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new pyplot figure. A figure with no other axes is resized to fit.

    Returns
    -------
    list of matplotlib.axes.Axes
        A panel for each graph. They are insets of `ax`, which has the legend.

    Raises
    ------
    InputError
        If `graphs` is none of those, or their vertices differ, or `plot_graph` would.

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_normal((60, 3)).cumsum(axis=1)
    >>> fit = gl.learn.joint({"young": X[:30], "old": X[30:]}, coupling=1)
    >>> gl.plot.write_plot(lambda ax: gl.plot.plot_graphs(fit, ax=ax), "graphs.png")
    """
    titles, solutions = named_graphs(graphs)
    classes = None if groups is None else colour_groups(groups, solutions[0].labels)
    each = [strokes_of(solution, None, partial_correlations) for solution in solutions]
    top = joined(each).scaled(full_width).full_width
    placed = vertex_positions(solutions, positions, partial_correlations)
    shown = np.linspace(0, len(each) - 1, min(len(each), _MOST_PANELS)).round().astype(int)
    columns = len(shown) if len(shown) <= 3 else math.ceil(len(shown) ** 0.5)
    rows, width = math.ceil(len(shown) / columns), min(_PANEL, _WIDEST / columns)
    across, up = np.ptp(placed.points, axis=0) * (1, map_aspect(placed.points) if placed.is_map else 1)
    height = width * float(np.clip(up / (across or 1), *_SHAPES)) + _TITLE
    ax = axes(ax, (columns * width, rows * height))
    figure: Any = ax.figure
    if len(figure.axes) == 1 and figure.figure is figure:  # a subfigure has no size of its own
        figure.set_size_inches(columns * width, rows * height)
    ax.set_axis_off()
    names = len(placed.points) <= _MOST_NAMED if names is None else names
    panels = []
    key = Legend()
    scales = graphs.scales if isinstance(graphs, Tied) else np.ones(len(each))
    for place, t in enumerate(shown):
        row, column = divmod(place, columns)
        box = (
            column / columns,
            1 - (row + 1) / rows,
            (1 - _TITLE / width) / columns,
            (1 - _TITLE / height) / rows,
        )
        panels.append(panel := ax.inset_axes(box))
        key |= draw_edges(panel, each[t].scaled(top), placed.points, muted=classes is not None)
        key |= draw_vertices(panel, solutions[t], each[t], placed, names, classes)
        panel.tick_params(labelleft=column == 0, labelbottom=place + columns >= len(shown))
        title = f"{short(titles[t], _SPAN)}: {counted(len(solutions[t].edge_arrays.i), 'edge')}"
        title += f", scale {scales[t]:.3g}" * bool(scales.max() > _LOUD * scales.min())
        panel.set_title(
            f"{title}\n{each[t].note}".strip(),
            fontsize=11,
            color=INK,
            pad=_NAMES if names else None,
            **LITERAL,
        )
    draw_legend(ax, key)
    some = f"\n{len(shown)} of the {len(each):,} graphs are drawn" * (len(shown) < len(each))
    ax.set_title(headline(*solutions) + some, loc="left", fontsize=11, color=INK)
    return panels


def plot_changes(joint: Tied, *, ax: "Axes | None" = None) -> "Axes":
    """Draw how far the graph moves from each window to the next, or how far each group is from their mean.

    Parameters
    ----------
    joint : Joint
        What `graphlap.learn.joint` returns. Its `changes` are drawn, each at the later of its two windows.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `joint` is not a `Joint`.

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_normal((90, 3)).cumsum(axis=1)
    >>> fit = gl.learn.joint(X, windows=3, coupling=0.1)
    >>> gl.plot.write_plot(lambda ax: gl.plot.plot_changes(fit, ax=ax), "changes.png")
    """
    if not isinstance(joint, Tied):
        raise InputError(f"Expected the Joint that gl.learn.joint returns, but got {_described(joint)}.")
    names = [short(name, _SPAN) for name in joint.titles[joint.are_windows :]]
    ax, step = axes(ax, (9, 5)), math.ceil(len(names) / _MOST_TICKS)
    ax.bar(range(len(names)), joint.changes, color=BLUE, zorder=2)
    slant: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(range(0, len(names), step), names[::step], **slant, **LITERAL)
    title = "Change from the window before" if joint.are_windows else "Distance from the groups' mean graph"
    ax.set_title(title, loc="left", fontsize=11, color=INK)
    ax.set(xlabel="Window" if joint.are_windows else "Group", ylim=(0, None))
    ax.set_ylabel(f"Σ κ |Δw|, where a whole graph has about {len(joint.solution.labels):,}")
    ax.grid(axis="y", color="#e8ecf0")
    return ax
