"""Drawing the graph with matplotlib."""

from typing import TYPE_CHECKING, Any

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core import Solution
from graphlap.core.internal import require_solution
from graphlap.plot._axes import INK, LITERAL, axes, flips_of, headline, short
from graphlap.plot._positions import MOST_NAMED, Placed, is_flat, map_aspect, vertex_positions
from graphlap.plot._strokes import (
    MOST_EDGES,
    ColouredGroups,
    Colouring,
    Strokes,
    check_min_frequency,
    colour_groups,
    edge_colours,
    strokes_of,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BUNDLES = 400  # more edges than `MOST_EDGES` are drawn in so many bundles of like weight, many times faster
_MOST_DOTTED = 5000  # vertices; the dots of more would hide the edges
_MOST_IN_LEGEND = 20  # groups that the legend has room for, and that have colours of their own
_FLIPPED_AREA = 2  # times a dot's; a triangle of the same size looks smaller, and is taken for a dot

Legend = dict[str, list[tuple[str, Any]]]  # under each heading, labels and their handles


def plot_graph(
    solution: Solution,
    positions: Any = None,
    *,
    names: bool | None = None,
    groups: Any = None,
    frequencies: Any = None,
    min_frequency: float | None = None,
    partial_correlations: bool = False,
    full_width: float | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the graph, with stronger edges wider and darker.

    Negative edges are red. A flipped vertex is a triangle, and its name is marked.

    Parameters
    ----------
    solution : Solution
        The graph. Of more than 20,000 edges, and more than 8 a vertex, the strongest are drawn.
    positions : DataFrame, dict or array_like, optional
        A DataFrame indexed by vertex, a dict of pairs, or an n-by-2 array. Columns called longitude and
        latitude make a map. By default strongly joined vertices are drawn close together, and components
        side by side. `layout` gives positions that several graphs can share.
    names : bool, optional
        Whether to write the names of the vertices. By default, for up to 60.
    groups : Series, dict or array_like, optional
        A class for each vertex, by name or in order, which colours it. A vertex without one is grey.
    frequencies : Bootstrap or DataFrame, optional
        What `graphlap.learn.bootstrap` returns, or its frame. An edge's colour then shows its frequency.
    min_frequency : float, optional
        From 0 to 1. Edges with a lower frequency are left out, and counted in the title. The vertices keep
        their places. It needs `frequencies`.
    partial_correlations : bool, default False
        Whether an edge's strength is its partial correlation, which has no units, in place of its weight.
    full_width : float, optional
        The strength from which an edge is drawn widest. Give several graphs the same, and they share a
        scale. By default the strongest 3% of the edges reach it.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `solution` is not a `Solution`, or a vertex has no finite position, or `groups` or `frequencies`
        belong to another graph, or `min_frequency` is out of range or has no `frequencies`, or
        `full_width` is not positive.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> solution = gl.solve(gl.Problem([[6, 2], [2, 1]], labels=["a", "b"]))
    >>> ax = gl.plot.plot_graph(solution, {"a": (0, 0), "b": (1, 1)}, ax=Figure().add_subplot())
    >>> [text.get_text() for text in ax.texts]
    ['a', 'b']
    """
    require_solution(solution)
    check_min_frequency(min_frequency, frequencies)
    classes = None if groups is None else colour_groups(groups, solution.labels)
    strokes = strokes_of(solution, frequencies, partial_correlations, min_frequency).scaled(full_width)
    placed = vertex_positions([solution], positions, partial_correlations)
    ax = axes(ax, (9, 6.5))
    key = draw_edges(ax, strokes, placed.points, muted=classes is not None)
    draw_legend(ax, key | draw_vertices(ax, solution, strokes, placed, names, classes))
    note = f"\n{strokes.note}" if strokes.note else ""
    ax.set_title(headline(solution) + note, loc="left", fontsize=11, color=INK)
    return ax


def draw_vertices(
    ax: "Axes",
    solution: Solution,
    strokes: Strokes,
    placed: Placed,
    names: bool | None,
    groups: ColouredGroups | None,
) -> Legend:
    """Draw the dots and the names, and frame them."""
    n, points = len(placed.points), placed.points
    key = _draw_dots(ax, strokes, points, groups, np.array(flips_of(solution)))
    if names or (names is None and n <= MOST_NAMED):
        _write_names(ax, solution, points)
    ax.margins(0.04 if n > MOST_NAMED else 0.1)
    if placed.is_map:
        _frame_as_map(ax, points)
    else:
        flat = is_flat(points)
        ax.set_aspect("auto" if flat and placed.is_given else "equal", "datalim" if flat else "box")
        ax.set_axis_off()
    return key


def draw_edges(
    ax: "Axes", strokes: Strokes, points: Array, muted: bool, colouring: Colouring | None = None
) -> Legend:
    """Draw the edges. A `colouring` takes the place of that by frequency or by sign."""
    from matplotlib.collections import LineCollection
    from matplotlib.lines import Line2D
    from matplotlib.ticker import MaxNLocator

    n, i, j, sizes = len(points), strokes.i, strokes.j, strokes.sizes
    colouring = colouring or strokes.colouring(muted)
    if not len(i):
        return {}
    top = strokes.full_width
    widest = float(np.clip(48 / n**0.5, 1.2, 4.5))
    thinning = min(1.0, (_MOST_DOTTED / n) ** 0.25)

    def style(size: Any, own: Colouring | None = None) -> dict[str, Any]:
        share = np.minimum(size / top, 1.0)
        colour = edge_colours(share, muted or colouring is not None, own)
        return {"linewidth": thinning * (0.35 + widest * 0.9 * share), "color": colour}

    many = len(i) > MOST_EDGES
    if many:  # a NaN breaks the line between two edges of a bundle
        ends = np.stack([points[i], points[j], np.full((len(i), 2), np.nan)], 1)
        bundles = np.array_split(np.arange(len(i)), _BUNDLES)
        if colouring:
            bands = colouring.bands
            bundles = [part[bands[part] == band] for part in bundles for band in np.unique(bands[part])]
        lines = [ends[bundle].reshape(-1, 2) for bundle in bundles]
        medians = np.array([np.median(sizes[bundle]) for bundle in bundles])
        look = style(medians, colouring.at([bundle[0] for bundle in bundles]) if colouring else None)
    else:
        lines, look = list(np.stack([points[i], points[j]], 1)), style(sizes, colouring)
    ax.add_collection(LineCollection(lines, capstyle="round", rasterized=many, **look))
    marks = [mark for mark in MaxNLocator(4).tick_values(0, top) if 0 < mark <= top] or [top]
    widths = [(f"{mark:.3g}", Line2D([], [], solid_capstyle="round", **style(mark))) for mark in marks]
    key: Legend = {strokes.measure: widths}
    if colouring:
        key[colouring.heading] = [
            (b.name, Line2D([], [], linewidth=2.5, color=b.colour)) for b in colouring.key
        ]
    return key


def _draw_dots(
    ax: "Axes", strokes: Strokes, points: Array, groups: ColouredGroups | None, flips: np.ndarray
) -> Legend:
    from matplotlib.lines import Line2D

    n, (x, y) = len(points), points.T
    size = float(np.clip(2600 / n, 3, 60))
    look: dict[str, Any] = {"edgecolors": "white", "zorder": 3, "rasterized": n > _MOST_DOTTED}
    look["linewidths"] = size**0.5 / 7 if groups is None or n <= _MOST_DOTTED else 0
    dotted, colours = ~flips, np.full(n, INK)
    if groups is not None:  # a colour needs twice the area that a dark dot does
        size, colours = 2 * size, np.array(groups.colours)[groups.codes]
    elif n > _MOST_DOTTED:
        dotted[strokes.i] = dotted[strokes.j] = False
    ax.scatter(x[dotted], y[dotted], s=size, color=colours[dotted].tolist(), **look)
    key: Legend = {}
    if flips.any():
        ax.scatter(
            x[flips], y[flips], s=_FLIPPED_AREA * size, color=colours[flips].tolist(), marker="v", **look
        )
        key["Vertex"] = [("flipped", Line2D([], [], marker="v", linestyle="", color=INK))]
    if groups is None:
        return key
    entries = [
        (short(name), Line2D([], [], marker="o", linestyle="", color=colour))
        for name, colour in zip(groups.names[:_MOST_IN_LEGEND], groups.colours, strict=False)
    ]
    if more := len(groups.names) - len(entries):
        entries.append((f"{more:,} more; colours repeat", Line2D([], [], linestyle="")))
    return {"Group": entries} | key


def draw_legend(ax: "Axes", key: Legend) -> None:
    """Draw one legend for all the sections, since two would overlap on small axes."""
    from matplotlib.lines import Line2D

    if not key:
        return
    (title, entries), *others = key.items()
    blank = Line2D([], [], linestyle="")
    for heading, section in others:
        entries = [*entries, (f"\n{heading}", blank), *section]
    look: dict[str, Any] = {"frameon": False, "fontsize": 9, "title_fontsize": 9, "labelcolor": INK}
    look |= {"title": title, "loc": "upper left", "bbox_to_anchor": (1, 1)}
    legend = ax.legend([handle for _, handle in entries], [""] * len(entries), **look)
    # Set afterwards, or matplotlib would drop a name that starts with an underscore.
    for text, (label, _) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=label, **LITERAL)


def _write_names(ax: "Axes", solution: Solution, points: Array) -> None:
    from matplotlib.patheffects import withStroke

    text = {"ha": "center", "va": "bottom", "fontsize": 9 if len(points) <= MOST_NAMED else 6, **LITERAL}
    text |= {"color": INK, "path_effects": [withStroke(linewidth=2.5, foreground="white")], "zorder": 4}
    for label, flip, (x, y) in zip(solution.labels, flips_of(solution), points, strict=True):
        ax.annotate(short(label, flipped=flip), (x, y), (0, 4), textcoords="offset points", **text)


def _frame_as_map(ax: "Axes", points: Array) -> None:
    ax.set_aspect(map_aspect(points))
    ax.xaxis.set_major_formatter(lambda x, _: _degrees((x + 180) % 360 - 180, "WE"))
    ax.yaxis.set_major_formatter(lambda y, _: _degrees(y, "SN"))
    ax.tick_params(length=0, labelsize=9, labelcolor="#66727f")
    ax.grid(color="#e8ecf0", linewidth=0.7)
    ax.set_axisbelow(True)
    ax.spines[:].set_visible(False)


def _degrees(angle: float, sides: str) -> str:
    return f"{abs(angle):g}°{sides[int(angle > 0)] if angle % 180 else ''}"
