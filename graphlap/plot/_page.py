"""The graph as one web page. This file gives the data, and `_page.html` draws them with plotly.js."""

import html
import json
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any, cast

import numpy as np

from graphlap._support.atomic import File, require_suffix, write_files
from graphlap._support.display import printable
from graphlap.core import InputError, Solution
from graphlap.core.internal import has_several, marked_names, require_solution
from graphlap.plot._axes import INK, flips_of, headline
from graphlap.plot._positions import MOST_NAMED, is_flat, map_aspect, vertex_positions
from graphlap.plot._results import Several, Tested, Tied
from graphlap.plot._several import named_graphs
from graphlap.plot._strokes import (
    ColouredGroups,
    Strokes,
    check_min_frequency,
    colour_groups,
    edge_colours,
    joined,
    strokes_of,
)

PAGE_FORMATS = (".html", ".htm")
_WIDTHS = 10  # a plotly trace has one width, so edges are drawn in so many; the eye tells no more apart


def write_html(
    solution: Solution | Several,
    path: File,
    positions: Any = None,
    *,
    names: bool | None = None,
    groups: Any = None,
    frequencies: Any = None,
    min_frequency: float | None = None,
    partial_correlations: bool = False,
) -> None:
    """Write the graph as a web page, with zoom, hover on vertices and edges, a search and filters on edges.

    The page is one file of about 5 MB that holds plotly.js, and it asks nothing of the network.

    Parameters
    ----------
    solution : Solution, Joint, Difference, or list or mapping of Solution
        The graph. Of more than 20,000 edges, and more than 8 a vertex, the strongest are drawn. Several
        graphs get a slider that goes through them, on one layout and one scale, and take no `frequencies`.
    path : str or path-like
        It must end in .html or .htm.
    positions, groups, frequencies, partial_correlations : optional
        As in `plot_graph`.
    names : bool, optional
        Whether to write the names of the vertices. By default, whenever at most 60 are in view.
    min_frequency : float, optional
        From 0 to 1. Where the page's filter on frequency starts. It needs `frequencies`.

    Raises
    ------
    InputError
        If `plot_graph` would, or the suffix is another, or the file cannot be written.

    Examples
    --------
    >>> solution = gl.solve(gl.Problem([[6, 2], [2, 1]], labels=["a", "b"]))
    >>> gl.plot.write_html(solution, "graph.html", groups={"a": "left", "b": "right"})
    """
    from plotly.offline import get_plotlyjs

    titles: list[str] = []
    if isinstance(solution, Tied | Tested | Mapping | list | tuple) or has_several(solution):
        titles, graphs = named_graphs(cast(Several, solution))
    else:
        graphs = [cast(Solution, solution)]
    require_solution(solution := graphs[0])
    if len(graphs) > 1 and frequencies is not None:
        raise InputError("frequencies belong to one graph, and do not go with several.")
    require_suffix(path, PAGE_FORMATS, "a web page")
    check_min_frequency(min_frequency, frequencies)
    one_group = ColouredGroups(np.zeros(solution.problem.n, int), [""], [INK])
    classes = one_group if groups is None else colour_groups(groups, solution.labels)
    each = [strokes_of(own, frequencies, partial_correlations) for own in graphs]
    strokes = joined(each)
    points, is_map, is_given = vertex_positions(graphs, positions, partial_correlations)
    free = is_given and is_flat(points)
    graph = {
        "names": [_literal(name) for name in marked_names(solution)],
        "searched": [printable(label) for label in solution.labels],  # never drawn, so not escaped
        "flipped": flips_of(solution),
        "x": points[:, 0].tolist(),
        "y": points[:, 1].tolist(),
        "isMap": is_map,
        "aspect": map_aspect(points) if is_map else None if free else 1,
        "mostNamed": MOST_NAMED if names is None else len(points) if names else 0,
        "minFrequency": float(min_frequency or 0),
        "group": classes.codes.tolist(),
        "groups": [
            {"name": _literal(name), "text": printable(name), "colour": colour}
            for name, colour in zip(classes.names, classes.colours, strict=True)
        ],
        "isGrouped": groups is not None,
        "titles": list(map(printable, titles)),
        "starts": np.cumsum([0, *(len(own.i) for own in each)]).tolist(),  # of each graph's edges
        **_edges(strokes, muted=groups is not None),
    }
    page = Template(files("graphlap.plot").joinpath("_page.html").read_text("utf-8")).substitute(
        title=html.escape(". ".join(filter(None, [headline(*graphs), strokes.note]))),
        measure=strokes.measure + " in size" * bool((strokes.values < 0).any()),
        graph=json.dumps(graph, separators=(",", ":")).replace("<", "\\u003c"),  # nothing can end the script
        plotly=get_plotlyjs(),
    )
    write_files({Path(path): lambda draft: draft.write_text(page, "utf-8")})


def _literal(name: Any) -> str:
    """Escape a name so that plotly finds no tag, template or formula in it. plotly decodes it to draw."""
    return html.escape(printable(name), quote=False).replace("%", "&#37;").replace("$", "&#36;")


def _edges(strokes: Strokes, muted: bool) -> dict[str, Any]:
    """Return the page's data on the edges, weakest first. Edges of one width and colour share a pen."""
    from matplotlib.colors import to_hex

    steps = np.ceil(np.minimum(strokes.sizes / strokes.full_width, 1) * _WIDTHS).astype(int)
    colouring = strokes.colouring(muted)
    key, bands = (colouring.key, colouring.bands) if colouring else ((), np.zeros_like(steps))
    _, first, pen = np.unique(steps * (len(key) or 1) + bands, return_index=True, return_inverse=True)
    shares = (steps[first] - 0.5) / _WIDTHS
    colours = edge_colours(shares, muted, colouring.at(first) if colouring else None)
    often = strokes.frequencies
    return {
        "source": strokes.i.tolist(),
        "target": strokes.j.tolist(),
        "size": strokes.values.tolist(),  # with their signs
        "bands": [band._asdict() for band in key],
        "frequency": None if often is None else list(map(str, often.tolist())),  # JSON has no NaN
        "pen": pen.tolist(),
        "pens": [
            {"share": share, "colour": to_hex(colour), "band": band}
            for share, colour, band in zip(shares, colours, bands[first].tolist(), strict=True)
        ],
    }
