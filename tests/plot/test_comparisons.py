"""The curves, the profile and the spread of a comparison."""

import io
from dataclasses import replace

import pytest
from matplotlib.figure import Figure

import graphlap as gl
from graphlap.verify._bench.report import Curve, Timing

SOLVERS = ("gl.solve", "$mine", "other")


def row(n, base, mine, outcome="optimal"):
    figures = ("optimal", base, 1e-9), (outcome, mine, mine and 1e-5), ("unranked", 0.001)
    return tuple(Timing("ggl", "grid", n, name, *own) for name, own in zip(SOLVERS, figures, strict=True))


BY_SEED = row(4, 1, 4) + row(9, 2, 1), row(4, 1, 0.01, "suboptimal") + row(9, 2, None, "timeout")
CURVE = Curve("ggl", "grid", 4, "$mine", 0, (1, 2, 5), (0.0, 2, 4), (float("inf"), 0.1, 1e-5))
REPORT = gl.verify.BenchReport(
    SOLVERS, BY_SEED[0], 1e-4, False, 60, 0, ("other",), seeds=(0, 1), by_seed=BY_SEED, curves=(CURVE,)
)


def points(ax):
    return [line.get_xydata().tolist() for line in ax.lines]


def test_the_profile_counts_only_right_answers():
    assert points(gl.plot.plot_profile(REPORT, figure=Figure()).axes[0]) == [
        [[1, 0.75], [2, 1], [8, 1]],
        [[1, 0.25], [4, 0.5], [8, 0.5]],
    ]


def test_a_solver_without_iterates_is_a_point_in_the_time_panel():
    by_step, by_time = gl.plot.plot_curves(REPORT, figure=Figure()).axes
    assert by_step.get_title("left") == "GGL, grid, n = 4"
    assert points(by_step)[0][1:] == [[2, 0.1], [5, 1e-5]]
    assert points(by_time)[0][1:] == [[2, 0.1], [4, 1e-5]]
    assert [[1, 1e-9]] in points(by_time)
    assert [line.get_marker() for line in by_time.lines if 0.01 in line.get_xdata()] == ["x"]


def test_another_size_can_be_chosen():
    by_step, by_time = gl.plot.plot_curves(REPORT, n=9, figure=Figure()).axes
    assert by_step.texts[0].get_text() == "no solver gave its iterates"
    assert by_time.get_title("left") == "$mine: timeout"
    with pytest.raises(gl.InputError, match="The sizes are 4, 9"):
        gl.plot.plot_curves(REPORT, n=5)


def test_the_range_of_times_is_a_bar():
    assert [[4, 0.01], [4, 4]] in points(gl.plot.plot_bench(REPORT, figure=Figure()).axes[0])


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning", "ignore::DeprecationWarning")
@pytest.mark.parametrize("plot", [gl.plot.plot_curves, gl.plot.plot_profile])
def test_awkward_reports_are_drawn(plot):
    failed = tuple(Timing("ggl", "grid", 4, name, "error") for name in SOLVERS)
    untimed = CURVE._replace(seconds=None, iterations=(1, 2, 500))
    for changes in ({"curves": (CURVE, untimed)}, {"results": failed, "by_seed": (), "curves": ()}):
        plot(replace(REPORT, **changes), figure=Figure()).savefig(io.BytesIO(), format="svg")
    with pytest.raises(gl.InputError, match="Expected the report"):
        plot(None)
