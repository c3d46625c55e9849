"""How the error of each solver in a comparison falls."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from graphlap._support.arguments import whole
from graphlap._support.words import listed
from graphlap.core import InputError
from graphlap.plot import _bench
from graphlap.plot._axes import LITERAL, short

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from graphlap.verify import BenchReport

_UNEVEN = 20  # a run this many times as long as another would squeeze it flat on a linear axis


def plot_curves(report: "BenchReport", *, n: int | None = None, figure: "Figure | None" = None) -> "Figure":
    """Draw error against iteration, and error against time, for each kind and family.

    A solver that gave its iterates has a line for each seed, and so has one that was swept. In the time panel
    each answer is a point, or a cross unless it is right, so a solver with no line is there too.

    Parameters
    ----------
    report : BenchReport
        The result of `graphlap.verify.bench`.
    n : int, optional
        The number of vertices. By default the largest that has iterates, in each kind and family.
    figure : matplotlib.figure.Figure, optional
        Where to draw. It is cleared and resized. By default a new pyplot figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with a row of two axes for each kind and family.

    Raises
    ------
    InputError
        If `report` is not a `BenchReport`, or has no problem of `n` vertices.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> def tightening(problem):
    ...     for tol in (1e-1, 1e-3, 1e-6):
    ...         yield gl.solve(problem, tol)
    >>> report = gl.verify.bench(tightening, "ggl", sizes=9, isolate=False)
    >>> [ax.get_xlabel() for ax in gl.plot.plot_curves(report, figure=Figure()).axes]
    ['iteration', 'seconds, one thread']
    """
    styles = _bench.styles_of(report)
    if n is not None and whole("n", n) not in (sizes := sorted({result.n for result in report.results})):
        raise InputError(f"No problem has {n} vertices. The sizes are {listed(sizes)}.")
    traced = {curve[:3] for curve in report.curves}
    rows = {}
    for title, results in _bench.series_of(report).items():
        if cases := [result[:3] for result in results if n in (None, result.n)]:
            case = max(cases, key=lambda case: (case in traced, case))
            first, *more = title.split("\n")
            rows["\n".join([f"{first}, n = {case[2]}", *more])] = case
    figure = _bench.cleared(figure, 10, len(rows))
    grid = figure.subplots(len(rows), 2, sharey="row", squeeze=False)
    shown = []
    for (by_step, by_time), (title, case) in zip(grid, rows.items(), strict=True):
        curves = [curve for curve in report.curves if curve[:3] == case]
        for curve in curves:
            errors, style = np.maximum(curve.errors, _bench.LEAST_ERROR), styles[curve.solver]
            if curve.iterations:
                by_step.plot(curve.iterations, errors, markevery=[-1], **style)
            if curve.seconds is not None:
                by_time.plot(np.maximum(curve.seconds, _bench.LEAST_SECONDS), errors, color=style["color"])
        missing = set()
        for result in (r for own in report.by_seed or [report.results] for r in own if r[:3] == case):
            if result.error is not None and math.isfinite(result.error):
                style = styles[result.solver] | (_bench.WRONG if _bench.is_wrong(result) else {})
                by_time.plot(_bench.seconds_of(result), max(result.error, _bench.LEAST_ERROR), **style)
                shown.append(result)
            elif result.outcome != "unranked":
                missing.add(f"{short(result.solver)}: {result.outcome}")
        by_time.set_title("\n".join(sorted(missing)), loc="left", fontsize=8, **LITERAL)
        lengths = [curve.iterations[-1] for curve in curves if curve.iterations]
        _label(by_step, by_time, title, lengths, report)
    _bench.legend(figure, report, {k: v for k, v in styles.items() if not _bench.is_apart(report, k)}, shown)
    return figure


def _label(by_step: "Axes", by_time: "Axes", title: str, lengths: list[int], report: "BenchReport") -> None:
    by_step.set_title(title, loc="left", **LITERAL)
    by_step.set(xlabel="iteration", ylabel="estimated " * report.is_estimate + "relative error")
    if not lengths:
        place: dict[str, Any] = {"transform": by_step.transAxes, "ha": "center"}
        by_step.text(0.5, 0.5, "no solver gave its iterates", **place)
        by_step.set_xticks([])
    elif max(lengths) > _UNEVEN * min(lengths):
        by_step.set_xscale("log")
    else:
        by_step.locator_params(axis="x", integer=True)
    if not by_time.lines:
        by_time.set_xlim(0.1, 10)  # a logarithmic axis cannot scale itself to nothing
    for ax in (by_step, by_time):
        ax.axhline(report.tol, color="0.4", linestyle="--", linewidth=1)
        ax.grid(alpha=0.3)
    by_time.set(xscale="log", yscale="log", xlabel="seconds, one thread")
    by_time.set_title(f"dashes are tol = {report.tol:g}", loc="right", fontsize=8)
