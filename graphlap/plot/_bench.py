"""The picture of a comparison of solvers, and what its other pictures share with it."""

import math
import textwrap
from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

from graphlap.core import InputError
from graphlap.plot._axes import BLUE, INK, LITERAL, ORANGE, short

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from graphlap.verify import BenchReport
    from graphlap.verify.internal import Timing

_COLOURS = (BLUE, ORANGE, "#2a9d6f", "#8a4fb0", "#b8960c", "#c2417f", "#3aa6c9", "#7a5230")
_MARKERS = "osDvpPh"  # one fewer than the colours, so that no pair comes round again soon
_TITLE_WIDTH = 48  # characters that fit above one panel
LEAST_SECONDS, LEAST_ERROR = 1e-6, 1e-16  # where a zero is drawn on a logarithmic axis
WRONG: dict[str, Any] = {"marker": "x", "markersize": 9, "markeredgewidth": 2, "linestyle": ""}
_TIMED_OUT: dict[str, Any] = {"marker": "^", "markersize": 9, "markerfacecolor": "none", "linestyle": ""}


def plot_bench(report: "BenchReport", *, figure: "Figure | None" = None) -> "Figure":
    """Draw time against size, and time against certified error, for each kind and family.

    Only right answers are joined by lines. Any other answer is a cross, and a time-out is a hollow triangle
    at the limit. A solver of a different problem has a dotted line, and no error. With several seeds a point
    is the median time, and a bar is the range.

    Parameters
    ----------
    report : BenchReport
        The result of `graphlap.verify.bench`.
    figure : matplotlib.figure.Figure, optional
        Where to draw. It is cleared and resized. By default a new pyplot figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with a row of two axes for each kind and family.

    Raises
    ------
    InputError
        If `report` is not a `BenchReport`.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> report = gl.verify.bench(lambda p: np.linalg.inv(p.K), "ggl", sizes=[4, 9], isolate=False)
    >>> [ax.get_xlabel() for ax in gl.plot.plot_bench(report, figure=Figure()).axes]
    ['vertices', 'certified relative error']
    """
    styles, series = styles_of(report), series_of(report)
    figure = cleared(figure, 10, len(series))
    grid = figure.subplots(len(series), 2, sharey="row", squeeze=False)
    for (by_size, by_error), (title, results) in zip(grid, series.items(), strict=True):
        for name, style in styles.items():
            own = [result for result in results if result.solver == name]
            _against_size(by_size, own, style, report.timeout)
            _against_error(by_error, own, style)
            for result in own:
                if spread := report.time_range(result):
                    ends = [max(end, LEAST_SECONDS) for end in spread]
                    by_size.plot([result.n] * 2, ends, color=style["color"], marker="_", linewidth=1)
        _label(by_size, by_error, title, results, report.tol)
    legend(figure, report, styles, report.results)
    return figure


def styles_of(report: "BenchReport") -> dict[str, dict[str, Any]]:
    """Each solver's look, which is the same in every picture."""
    from graphlap.verify import BenchReport

    if not isinstance(report, BenchReport):
        raise InputError(f"Expected the report of gl.verify.bench, but got {type(report).__name__}.")
    return {
        name: {"color": colour, "marker": marker, "linestyle": ":" if is_apart(report, name) else "-"}
        for name, colour, marker in zip(report.solvers, cycle(_COLOURS), cycle(_MARKERS))
    }


def is_apart(report: "BenchReport", name: str) -> bool:
    """Whether it solves a different problem. The first solver, `gl.solve`, never does, even if unranked."""
    return name in report.unranked and name != report.solvers[0]


def series_of(report: "BenchReport") -> dict[str, list["Timing"]]:
    series: dict[str, list[Timing]] = {}
    for result in report.results:
        title = f"{result.kind.upper()}, {short(result.family)}" + ", local minima" * bool(report.objectives)
        for kind, family, words in report.statements:
            if (kind, family) == result[:2]:
                title = "\n".join([title, *textwrap.wrap(words, _TITLE_WIDTH, max_lines=3)])
        series.setdefault(title, []).append(result)
    return series


def cleared(figure: "Figure | None", width: float, rows: int) -> "Figure":
    if figure is None:
        import matplotlib.pyplot as plt

        figure = plt.figure()
    figure.clear()
    figure.set_size_inches(width, 1 + 3.2 * rows)
    figure.set_layout_engine("constrained")
    return figure


def seconds_of(result: "Timing") -> float:
    return math.nan if result.seconds is None else max(result.seconds, LEAST_SECONDS)


def is_wrong(result: "Timing") -> bool:
    return result.error is not None and not is_right(result)


def is_right(result: Any) -> bool:
    return result.outcome in ("optimal", "local optimum")


def _against_size(ax: "Axes", results: Sequence["Timing"], style: dict[str, Any], timeout: float) -> None:
    # NaN breaks the line, so that it never passes over a size without a right answer.
    times = [math.nan if is_wrong(result) else seconds_of(result) for result in results]
    ax.plot([result.n for result in results], times, **style)
    for result in results:
        if is_wrong(result):
            ax.plot(result.n, seconds_of(result), color=style["color"], **WRONG)
        elif result.outcome == "timeout":
            ax.plot(result.n, timeout, color=style["color"], **_TIMED_OUT)


def _against_error(ax: "Axes", results: Sequence["Timing"], style: dict[str, Any]) -> None:
    for result in results:
        if result.error is not None and math.isfinite(result.error):
            point = max(result.error, LEAST_ERROR), seconds_of(result)
            ax.plot(*point, **style | (WRONG if is_wrong(result) else {}))
            beside: dict[str, Any] = {"xytext": (7, 0), "textcoords": "offset points", "va": "center"}
            ax.annotate(str(result.n), point, fontsize=7, color=style["color"], **beside)


def _label(by_size: "Axes", by_error: "Axes", title: str, results: Sequence["Timing"], tol: float) -> None:
    sizes = sorted({result.n for result in results})
    by_size.set_xlim(sizes[0] / 1.2, sizes[-1] * 1.2)
    if all(result.seconds is None and result.outcome != "timeout" for result in results):
        by_size.set_ylim(0.1, 10)  # a logarithmic axis cannot scale itself to nothing
    by_size.set(xscale="log", yscale="log", xlabel="vertices", ylabel="seconds, one thread")
    by_size.set_xticks(sizes, labels=list(map(str, sizes)))
    by_size.set_xticks([], minor=True)
    by_size.set_title(title, loc="left", **LITERAL)
    errors = [max(r.error, LEAST_ERROR) for r in results if r.error is not None and math.isfinite(r.error)]
    right = 10 * max([tol, *errors])
    by_error.set_xlim(min([tol, *errors]) / 5, right)
    by_error.set(xscale="log", xlabel="certified relative error")
    by_error.axvspan(tol, right, color="0.93", zorder=0)
    by_error.set_title(f"numbers are vertices; grey is beyond tol = {tol:g}", loc="right", fontsize=8)
    broken = dict.fromkeys(short(r.solver) for r in results if r.outcome in ("error", "changed input"))
    if broken:
        by_size.set_title("\n".join(f"{name} failed" for name in broken), loc="right", fontsize=8, **LITERAL)
    for ax in (by_size, by_error):
        ax.grid(alpha=0.3)


def legend(
    figure: "Figure", report: "BenchReport", styles: dict[str, Any], shown: Sequence["Timing"]
) -> None:
    from matplotlib.lines import Line2D

    entries = [
        (Line2D([], [], **style), short(name) + (" (a different problem)" if is_apart(report, name) else ""))
        for name, style in styles.items()
    ]
    if any(map(is_wrong, shown)):
        undecided = any(result.outcome == "undecided" for result in shown)
        label = "wrong or undecided: not ranked" if undecided else "wrong: not ranked"
        entries.append((Line2D([], [], color=INK, **WRONG), label))
    if any(result.outcome == "timeout" for result in shown):
        entries.append((Line2D([], [], color=INK, **_TIMED_OUT), f"over {report.timeout:g} s"))
    handles = [handle for handle, _ in entries]
    # The labels are set afterwards, since matplotlib may drop one that starts with an underscore.
    drawn = figure.legend(handles, ["-"] * len(handles), loc="outside lower center", ncols=4, frameon=False)
    for text, (_, label) in zip(drawn.get_texts(), entries, strict=True):
        text.set(text=label, **LITERAL)
