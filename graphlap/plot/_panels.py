"""The kinds of panel that the experiments' figures are made of. matplotlib loads only once one is drawn."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from graphlap._support.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

BARS = "An error bar is one standard error."
FAMILY_NAMES = {"grid": "grid", "er": "Erdős–Rényi", "modular": "modular"}
AXIS_NAMES = {"relative_error": "relative error", "f_score": "F-score", "k_over_n": "samples per vertex, k/n"}

_LOOKS = {
    "inverse": ("inverse of S", "#7f7f7f", "x"),
    "glasso": ("GLasso", "#222222", "s"),
    "scgl": ("SCGL (12)", "#222222", "s"),
    "gls": ("GLS (13)", "#e69f00", "v"),
    "gls_log": ("GLS (14)", "#cc79a7", "^"),
    "gti": ("GTI (15)", "#7f7f7f", "D"),
    "ggl": ("GGL", "#0072b2", "o"),
    "ddgl": ("DDGL", "#d55e00", "."),
    "cgl": ("CGL", "#009e73", "o"),
}
_OTHER_COLOURS = ("#9400d3", "#8c564b", "#bcbd22", "#17becf", "#e41a1c", "#f781bf")
_RED = "#c00000"  # marks a failure

_NARROW_RANGE = 300  # of a logarithmic axis; below this, powers of ten alone are too few ticks
_LINEAR_BAND = 0.1  # of a heat map: the least weight of a generated edge
_CAPTION_CHARACTERS = 15  # that fit in an inch at the caption's size

Look = dict[str, Any]


def literal(text: object) -> str:
    """Escape `text`, so that matplotlib does not take it for a formula."""
    return str(text).replace("$", r"\$")


def looks(methods: Sequence[str]) -> dict[str, Look]:
    """Return a label and style for each method. A built-in one looks the same in every figure."""
    result, spare = {}, cycle(_OTHER_COLOURS)
    for method in dict.fromkeys(methods):
        base = method.removesuffix("_paper").removesuffix("_mask")
        if base in _LOOKS:
            label, color, marker = _LOOKS[base]
            label += ", true mask" * ("_mask" in method) + ", as printed" * method.endswith("_paper")
        else:
            # A legend leaves out labels that start with an underscore.
            label = literal(method).replace("_", " ")
            color = next(spare)
            marker = "*"
        style = "--" if "_mask" in method else "-"
        result[method] = {"label": label, "color": color, "marker": marker, "linestyle": style}
        if base in _LOOKS and method.endswith("_paper"):
            result[method] |= {"linestyle": ":", "markerfacecolor": "white"}
    return result


def grid(
    rows: int, columns: int, size: tuple[float, float] = (3.7, 2.9), **sharing: Any
) -> tuple["Figure", Any]:
    """Return a figure, and its axes as a two-dimensional array. `size` is that of one panel, in inches."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(size[0] * columns + 1.6, size[1] * rows + 1.0), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)


def curves(
    ax: "Axes", table: pd.DataFrame, x: str, y: str, styles: Mapping[str, Look], log: bool = True
) -> None:
    """Draw a line for each method, with bars of one standard error, and a red cross where trials failed."""
    from matplotlib.ticker import LogLocator, NullFormatter

    for method, rows in table.groupby("method", sort=False):
        error = rows[f"{y}_se"].fillna(0) if f"{y}_se" in rows else None
        ax.errorbar(rows[x], rows[y], error, markersize=4, linewidth=1.2, **styles[str(method)])
    for at, rows in table[table["failed_trials"] > 0].groupby(x):
        lines = [
            f"× {styles[row.method]['label']} failed in {row.failed_trials} of {row.trials}"
            for row in rows.itertuples()
        ]
        text, side = "\n".join(lines), "left" if at <= table[x].median() else "right"
        ax.text(at, 0.02, text, color=_RED, fontsize=7, ha=side, transform=ax.get_xaxis_transform())
    if x == "k_over_n":
        ax.set_xscale("log")
        ticks = sorted(set(table[x]))
        ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        ax.set_xticks([], minor=True)
    if log and (table[y] > 0).any():
        ax.set_yscale("log")
        if table[y].max() < _NARROW_RANGE * table[y].min():
            ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter(NullFormatter())
    if y == "f_score":
        ax.set_ylim(0, 1.04)
    ax.set(xlabel=AXIS_NAMES.get(x, x), ylabel=AXIS_NAMES.get(y, y))
    ax.grid(alpha=0.25)


def legend(ax: "Axes") -> None:
    ax.legend(loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False, fontsize=9)


def heat_maps(axes: Sequence["Axes"], matrices: Mapping[str, Array | None]) -> None:
    """Draw matrices by title, on the colour scale of the first. None stands for a method that failed."""
    from matplotlib.colors import SymLogNorm

    top = max(np.abs(matrix).max() for matrix in list(matrices.values())[:1] if matrix is not None)
    # Logarithmic beyond a small band, or false edges would be too faint to see beside the diagonal.
    norm = SymLogNorm(_LINEAR_BAND, vmin=-top, vmax=top)
    for ax, (title, matrix) in zip(axes, matrices.items(), strict=True):
        ax.set_title(title, fontsize=10)
        if matrix is None:
            ax.text(0.5, 0.5, "failed", color=_RED, ha="center", transform=ax.transAxes)
            ax.set_axis_off()
        else:
            image = ax.imshow(matrix, cmap="RdBu_r", norm=norm, interpolation="nearest")
            ax.set(xlabel="vertex", ylabel="vertex")
    axes[0].figure.colorbar(image, ax=list(axes), shrink=0.8, label="entry of the matrix", format="%g")


def caption(figure: "Figure", title: str, sentences: Sequence[str]) -> None:
    figure.suptitle(title, fontweight="bold")
    text = textwrap.fill(" ".join(sentences), int(_CAPTION_CHARACTERS * figure.get_figwidth()))
    figure.supxlabel(literal(text), fontsize=8)
