"""The performance profile of a comparison of solvers."""

from typing import TYPE_CHECKING

import numpy as np

from graphlap.plot import _bench

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from graphlap.verify import BenchReport

_MARGIN = 2.0  # the axis ends at this multiple of the largest ratio, so that every line's final height shows


def plot_profile(report: "BenchReport", *, figure: "Figure | None" = None) -> "Figure":
    """Draw the performance profile of Dolan and Moré.

    A line's height at τ is the share of all problems that the solver got right within τ times the time of the
    fastest right answer. Each seed makes a problem. Any other outcome, a skip included, never counts as
    solved. The times are those to the tolerance, and an unranked solver is left out.

    Parameters
    ----------
    report : BenchReport
        The result of `graphlap.verify.bench`.
    figure : matplotlib.figure.Figure, optional
        Where to draw. It is cleared and resized. By default a new pyplot figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with one axes and a line for each solver.

    Raises
    ------
    InputError
        If `report` is not a `BenchReport`.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> report = gl.verify.bench(lambda p: np.linalg.inv(p.K), "ggl", sizes=9, seeds=2, isolate=False)
    >>> [float(line.get_ydata()[-1]) for line in gl.plot.plot_profile(report, figure=Figure()).axes[0].lines]
    [1.0, 0.0]
    """
    styles = _bench.styles_of(report)
    runs = zip(report.seeds, report.by_seed, strict=True) if report.by_seed else [(None, report.results)]
    each = [
        None if r.solver in report.unranked else report.time_to_tol(r, seed)
        for seed, own in runs
        for r in own
    ]
    times = np.array([np.inf if time is None else max(time, _bench.LEAST_SECONDS) for time in each])
    times = times.reshape(-1, len(styles))
    with np.errstate(invalid="ignore"):  # a problem that nobody solved still counts, against them all
        ratios = times / times.min(axis=1, keepdims=True)
    end = _MARGIN * ratios[np.isfinite(ratios)].max(initial=1.0)
    figure = _bench.cleared(figure, 7, 1)
    ax = figure.subplots()
    for name, own in zip(report.solvers, ratios.T, strict=True):
        if name in report.unranked:
            del styles[name]
        else:
            steps = np.unique([1.0, *own[np.isfinite(own)], end])
            shares = (own <= steps[:, None]).mean(axis=1)
            ax.step(steps, shares, where="post", markevery=[0, -1], clip_on=False, **styles[name])
    ax.set_xscale("log", base=2)
    ax.locator_params(axis="x", numticks=8)  # or the long labels of a wide range would overlap
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.set(xlim=(1, end), xlabel="time, as a multiple of the fastest right answer's")
    ax.set(ylim=(-0.03, 1.03), ylabel="share of problems solved")
    right = "a local minimum" if report.objectives else "right"
    ax.set_title(f"problems: {len(times)}; solved is {right} to {report.tol:g}", loc="right", fontsize=8)
    ax.grid(alpha=0.3)
    _bench.legend(figure, report, styles, ())
    return figure
