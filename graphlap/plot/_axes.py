"""What the plots share. matplotlib is imported only once something is drawn."""

import warnings
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from graphlap._support.atomic import File, require_suffix, write_files
from graphlap._support.display import printable
from graphlap.core import DataWarning, Solution
from graphlap.core.internal import InGroups, title_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PICTURE_FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
_DPI = 140  # names stay readable, and a picture fits on a screen
INK, BLUE, ORANGE = "#1b2733", "#1f5fa8", "#d9611c"
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}  # a name with $ in it is no formula


def axes(ax: "Axes | None", size: tuple[float, float]) -> "Axes":
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=size, layout="constrained")[1]


def short(label: Hashable, most: int = 28, flipped: bool = False) -> str:
    """Shorten a name. It is marked afterwards, since shortening `marked_names` would cut the mark."""
    name = printable(label)
    name = name if len(name) <= most else f"{name[: most - 9]}…{name[-8:]}"
    return f"{name} (flipped)" if flipped else name


def flips_of(solution: Solution) -> list[bool]:
    """Tell for each vertex whether it was flipped."""
    flipped = set(solution.flipped)
    return [label in flipped for label in solution.labels]


def headline(*graphs: Solution) -> str:
    verdict = "certified" if all(graph.status != "inaccurate" for graph in graphs) else "not certified"
    if any(isinstance(graph, InGroups) for graph in graphs):
        verdict += " within groups"
    if verdict == "certified" and any("local" in graph.status for graph in graphs):
        verdict = "a local minimum"
    counts, bound = [len(graph.edges) for graph in graphs], max(graph.error_bound for graph in graphs)
    edges = " to ".join(dict.fromkeys(f"{count:,}" for count in (min(counts), max(counts))))
    kinds = ", ".join(dict.fromkeys(title_of(graph.problem) for graph in graphs))
    return (
        f"{kinds} with {graphs[0].problem.n:,} vertices and {edges} edges; {verdict}, error bound {bound:.1e}"
    )


def write_plot(draw: Callable[["Axes"], object], path: File) -> None:
    """Draw on new axes and save the picture. No window opens.

    Parameters
    ----------
    draw : callable
        Called with the axes.
    path : str or path-like
        Its suffix names the format: .png, .pdf, .svg or .jpg. For a web page, see `write_html`.

    Raises
    ------
    InputError
        If the suffix is unknown, or the file cannot be written.

    Warns
    -----
    DataWarning
        If the font lacks characters of the names, or matplotlib warns while it saves.

    Examples
    --------
    >>> solution = gl.solve(gl.Problem([[6, 2], [2, 1]], labels=["a", "b"]))
    >>> gl.plot.write_plot(lambda ax: gl.plot.plot_graph(solution, ax=ax), "graph.png")
    """
    from matplotlib.figure import Figure

    suffix = require_suffix(path, PICTURE_FORMATS, "a picture")
    figure = Figure(figsize=(10, 8))
    draw(figure.add_subplot())
    with warnings.catch_warnings(record=True, action="always") as caught:
        write_files(
            {Path(path): lambda p: figure.savefig(p, format=suffix[1:], dpi=_DPI, bbox_inches="tight")}
        )
    # matplotlib warns once for each character that its font lacks.
    lacking = "The font lacks some characters in the names. Set font.family in a matplotlibrc file."
    # What matplotlib's own libraries deprecate says nothing about the data.
    said = [str(w.message) for w in caught if not issubclass(w.category, DeprecationWarning)]
    for message in dict.fromkeys(lacking if "Glyph" in text else text for text in said):
        warnings.warn(message, DataWarning, stacklevel=2)
