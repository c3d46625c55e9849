"""The plot of a bootstrap: each edge's interval and frequency."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from graphlap.core import InputError
from graphlap.plot._annotations import findings_of
from graphlap.plot._axes import INK, LITERAL, axes, short
from graphlap.plot._results import Resampled
from graphlap.plot._strokes import BANDS, by_frequency

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 50  # edges whose names still fit along an axis
_NAME_LENGTH = 20  # characters; two names share a line
_MOST_VECTOR = 5000  # edges; more would make a slow PDF or SVG
_PANEL = (1.03, 0, 0.22, 1)  # the frequencies' place, right of the axes; a number up to 1 needs little room


def plot_bootstrap(
    result: Resampled | pd.DataFrame, *, partial_correlations: bool = False, ax: "Axes | None" = None
) -> "Axes":
    """Draw each edge's weight with its interval, and beside it the edge's frequency.

    Parameters
    ----------
    result : Bootstrap or DataFrame
        What `graphlap.learn.bootstrap` returns, whose graph's edges are drawn, or any rows of its frame.
        The largest weight is at the top, and negative ones are red. Up to 50 edges are named, with a mark on
        flipped vertices.
    partial_correlations : bool, default False
        Whether to draw and order the edges by partial correlation. A frame needs a column
        ``partial_correlation``. It has no draws, so its weights' intervals are only rescaled, and can pass 1.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes of the weights. The frequencies are on an inset to their right.

    Raises
    ------
    InputError
        If `result` is neither, or a frame lacks the partial correlations that are asked for.

    Examples
    --------
    >>> import pandas as pd
    >>> from matplotlib.figure import Figure
    >>> columns = ["source", "target", "weight", "frequency", "low", "high"]
    >>> frame = pd.DataFrame([["a", "b", 1.0, 0.98, 0.4, 1.7]], columns=columns)
    >>> gl.plot.plot_bootstrap(frame, ax=Figure().add_subplot()).get_yticklabels()[0].get_text()
    'a – b'
    """
    frame = findings_of(result)
    if partial_correlations:
        frame = _in_partial_correlations(frame, result)
    if not isinstance(result, pd.DataFrame):
        frame = frame[frame["weight"] != 0]
    frame = frame.sort_values("weight", ascending=False, kind="stable")
    count, ranks = len(frame), np.arange(1, len(frame) + 1)
    frequencies = frame["frequency"].to_numpy(float)
    look: dict[str, Any] = {"rasterized": count > _MOST_VECTOR}
    colouring = by_frequency(frequencies, frame["weight"].to_numpy(float) < 0)
    colours = [colouring.key[band].colour for band in colouring.bands]
    width = float(np.clip(300 / max(count, 1), 0.4, 3))

    ax = axes(ax, (9, 7))
    ax.hlines(ranks, frame["low"], frame["high"], colors=colours, linewidth=width, **look)
    ax.scatter(frame["weight"], ranks, s=2.5 * width**2 + 1, color=INK, linewidths=0, zorder=3, **look)
    ax.set_xlabel(f"{'Partial correlation' if partial_correlations else 'Edge weight'}, and its interval")
    ax.set(ylim=(max(count, 1) * 1.01 + 0.6, 0.4 - count / 100))
    if count <= _MOST_NAMED:
        pairs = zip(_names(frame, "source"), _names(frame, "target"), strict=True)
        ax.set_yticks(ranks, [f"{a} – {b}" for a, b in pairs], fontsize=8, **LITERAL)
    else:
        ax.set_ylabel("Edges, by partial correlation" if partial_correlations else "Edges, by weight")
    ax.set_title(_title(result, frequencies), loc="left", fontsize=10, color=INK)

    panel = ax.inset_axes(_PANEL, sharey=ax)
    panel.scatter(frequencies, ranks, s=2.5 * width**2 + 3, color=colours, linewidths=0, zorder=3, **look)
    panel.axvline(BANDS[0].least, color="0.45", linestyle="--", linewidth=1)
    panel.set(xlabel="Frequency", xlim=(-0.06, 1.06), xticks=[0, 0.5, 1])
    panel.tick_params(left=False, labelleft=False)
    for each in (ax, panel):
        each.grid(color="#e8ecf0")
        each.set_axisbelow(True)
    return ax


def _in_partial_correlations(frame: pd.DataFrame, result: Resampled | pd.DataFrame) -> pd.DataFrame:
    """The frame with each edge's partial correlation, and an interval for that, in place of the weight's."""
    if isinstance(result, Resampled) and result.draws:
        own = result.partial_correlations()
        return frame.assign(weight=own["partial_correlation"], low=own["low"], high=own["high"])
    if frame is not result:
        frame = frame.assign(partial_correlation=result.solution.edge_arrays.partial_correlations)
    if "partial_correlation" not in frame:
        raise InputError(
            "partial_correlations=True needs a column partial_correlation in the frame. "
            "Add it, or pass what gl.learn.bootstrap returns."
        )
    factor = frame["partial_correlation"] / frame["weight"]
    if not np.isfinite(factor).all():
        raise InputError(
            "Each row needs a partial correlation and a weight other than 0. Leave out absent pairs."
        )
    return frame.assign(**{column: frame[column] * factor for column in ("weight", "low", "high")})


def _names(frame: pd.DataFrame, end: str) -> list[str]:
    flips = frame.get(f"{end}_flipped", [False] * len(frame))
    return [short(label, _NAME_LENGTH, flip) for label, flip in zip(frame[end], flips, strict=True)]


def _title(result: Resampled | pd.DataFrame, frequencies: np.ndarray) -> str:
    least = BANDS[0].least
    title = f"Frequency of {least} or more: {(frequencies >= least).sum():,} of {len(frequencies):,} edges"
    if not isinstance(result, Resampled):
        return title
    return f"{title}\n{result.resamples:,} resamples, of which {result.failed:,} failed"
