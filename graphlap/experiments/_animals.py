"""Section VI-C: similarity graphs from true-or-false features."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from graphlap import fast
from graphlap._support.arrays import Array
from graphlap.core import InputError, Problem
from graphlap.core.internal import Labels, Samples, binary_statistic
from graphlap.experiments._baselines import graphical_lasso
from graphlap.experiments._measures import attempts
from graphlap.experiments._result import Findings, summary
from graphlap.experiments._run import Run
from graphlap.plot.internal import panels

ANIMALS_SOURCE = (
    "The animals data (Kemp and Tenenbaum, 2008) are not ours to ship: "
    "get animals.mat from https://github.com/STAC-USC/Graph_Learning."
)

_ALPHAS = (0.02, 0.05)  # on the animals, GLasso has negative weights at the first and none at the second
_PANELS = (
    ("glasso", 1, "GLasso, positive weights"),
    ("glasso", -1, "GLasso, negative weights"),
    ("ggl", 1, "GGL"),
    ("cgl", 1, "CGL"),
)


def fig6(run: Run) -> Findings:
    S, labels = animals_statistic(run.data)
    i, j = np.triu_indices(len(S), 1)
    records, edges, weights = [], [], {}
    for alpha in _ALPHAS:
        for method in ("glasso", "ggl", "cgl"):
            answers, record = attempts(partial(_fit, method, S), [alpha])
            if answers:
                weights[method, alpha] = w = -answers[alpha][i, j]
                order = [e for e in np.argsort(-w, kind="stable") if w[e]]
                edges += [(alpha, method, labels[i[e]], labels[j[e]], w[e]) for e in order]
                record |= {"edges": int((w > 0).sum()), "negative_edges": int((w < 0).sum())}
                record |= {"largest_weight": max(0.0, w.max()), "largest_negative": max(0.0, -w.min())}
            records.append({"alpha": alpha, "method": method, "trial": 0} | record)

    figure, axes = panels.grid(len(_ALPHAS), len(_PANELS), (3.8, 4.1))
    for row, alpha in zip(axes, _ALPHAS, strict=True):
        for ax, (method, sign, title) in zip(row, _PANELS, strict=True):
            found = weights.get((method, alpha))
            color = "#0072b2" if sign > 0 else "#c00000"
            _draw_ring(ax, labels, None if found is None else sign * found, color)
            count = "failed" if found is None else f"{np.count_nonzero(sign * found > 0)} edges"
            ax.set_title(f"{title}\nα = {alpha:g}, {count}", fontsize=10)

    rows, by = pd.DataFrame(records), ["alpha", "method"]
    values = ["edges", "negative_edges", "largest_weight", "largest_negative"]
    table = summary(rows, by, values)[[*by, *values, "failed_solves"]]
    note = "S is the covariance plus I/3. Line widths follow the weights, on one scale for each fit."
    details = {"edges": pd.DataFrame(edges, columns=[*by, "source", "target", "weight"])}
    return Findings(rows, by, table, figure, note, details)


def animals_statistic(data: Any) -> tuple[Array, Labels]:
    """The paper's S for a checked table of features, and the names of its columns."""
    if data is None:
        raise InputError(f"fig6 needs a table: --data FILE, or data= in Python. {ANIMALS_SOURCE}")
    samples = Samples.read(data)
    if len(samples.labels) < 2:
        raise InputError("fig6 needs at least 2 columns, one for each vertex.")
    for row, column in np.argwhere(~np.isin(samples.values, (0, 1)))[:1]:
        raise InputError(
            f"fig6 needs a table of 0 and 1, with a column for each animal, but column "
            f"{samples.labels[column]!r} has {float(samples.values[row, column]):g} in row {row + 1}."
        )
    return binary_statistic(samples.moments().covariance), samples.labels


def _fit(method: str, S: Array, alpha: float) -> Array:
    if method == "glasso":
        return graphical_lasso(S, alpha)
    return fast.solve(Problem(S, method, alpha, penalize_diagonal=True)).laplacian


def _draw_ring(ax: Axes, labels: Labels, weights: Array | None, color: str) -> None:
    """Draw the vertices on a circle, and a line for each pair i < j whose entry of `weights` is positive."""
    degrees = 360 * np.arange(len(labels)) / len(labels)
    places = np.column_stack([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    if weights is not None and (weights > 0).any():
        pairs = np.column_stack(np.triu_indices(len(labels), 1))[weights > 0]
        size = weights[weights > 0] / np.abs(weights).max()
        lines = LineCollection(list(places[pairs]), colors=color, linewidths=0.2 + 3 * size)
        lines.set_alpha(0.15 + 0.85 * size)
        ax.add_collection(lines)
    ax.plot(*places.T, "o", color="#222222", markersize=2.5)
    for label, angle, (x, y) in zip(labels, degrees, 1.05 * places, strict=True):
        turn = {"rotation": angle + 180, "ha": "right"} if x < 0 else {"rotation": angle, "ha": "left"}
        ax.text(x, y, panels.literal(label)[:20], fontsize=7, va="center", rotation_mode="anchor", **turn)
    ax.set(xlim=(-1.45, 1.45), ylim=(-1.45, 1.45), aspect="equal")
    ax.set_axis_off()
