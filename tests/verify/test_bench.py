import csv
import io
import itertools
import json
import os
import shlex
import sys
import time

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from threadpoolctl import threadpool_info, threadpool_limits

import graphlap as gl
from graphlap.verify._bench import measure
from graphlap.verify._gate.outcome import Call


def bench(solvers, **settings):
    if "problems" not in settings:
        settings = {"kinds": "ggl", "sizes": 5} | settings
    return gl.verify.bench(solvers, isolate=False, **settings)


def own(report, name):
    return [result for result in report.results if result.solver == name]


def right(problem):
    return gl.solve(problem, tol=1e-10).laplacian


def inverse(problem):
    return np.linalg.inv(problem.K)


@pytest.fixture
def scripted(monkeypatch):
    """Replace the clock: each solver is a list of runs, as (seconds, relative error). gl.solve takes 4 s."""

    def timed_calls(runner, problem):
        runs = getattr(runner.solver, "runs", [(4.0, 0.0)])
        return [Call(right(problem) * (1 + error), seconds) for seconds, error in runs]

    def solver(runs):
        return type("Scripted", (), {"runs": runs, "__call__": None})()

    monkeypatch.setattr(measure, "timed_calls", timed_calls)
    return lambda **scripts: bench({name: solver(runs) for name, runs in scripts.items()})


def test_only_right_answers_are_ranked(scripted):
    report = scripted(wrong=[(0.1, 0.01)], quick=[(3, 0), (2, 1e-6), (5, 0)], slow=[(8, 0)], tied=[(8, 0)])
    assert [(r.solver, r.seconds, r.rank, r.speedup) for r in report.results] == [
        ("gl.solve", 4, 2, 1),
        ("wrong", 0.1, None, None),
        ("quick", 2, 1, 2),
        ("slow", 8, 3, 0.5),
        ("tied", 8, 3, 0.5),
    ]
    assert own(report, "quick")[0].error == pytest.approx(1e-6, rel=0.01)  # that of the run that was timed
    assert not report.passed
    assert "| WRONG (100 ms, 1.0e-02) | **2 s, 1.0e-06** |" in report.to_markdown()
    assert "2.0× faster" in str(report)
    assert "Where wrong first fell short" in str(report)


@pytest.mark.parametrize("runs", [[(1, 0.01), (2, 0)], [(2, 0), (3, 0), (5, 0.01)]])
def test_one_wrong_repeat_makes_the_case_wrong(scripted, runs):
    (result,) = own(scripted(flaky=runs), "flaky")
    assert (result.outcome, result.rank) == ("suboptimal", None)
    assert (result.seconds, round(result.error, 3)) in runs


def test_a_clock_that_reads_zero_gives_no_speedup(scripted):
    report = scripted(coarse=[(0.0, 0)])
    assert [(r.rank, r.speedup) for r in own(report, "coarse")] == [(1, None)]


def test_an_answer_that_is_overwritten_is_judged_as_it_was():
    buffer, count = np.zeros((5, 5)), itertools.count()

    def reusing(problem):
        if problem.n == 5:
            buffer[:] = right(problem) * (1 if next(count) else 2)
        return buffer

    assert own(bench(reusing), "reusing")[0].outcome == "suboptimal"


def test_the_error_is_tight_where_the_certificate_is_not(drawn):
    problem = gl.Problem(drawn("cgl", n=36)[0], "cgl")
    answer = right(problem) * (1 + 1e-7)
    assert gl.verify.certify(problem, answer, 1e-4).error_bound > 3e-7
    assert 0.999e-7 < own(bench({"near": lambda p: answer}, problems=problem), "near")[0].error < 1.01e-7


def test_the_spectral_distance_decides_too():
    problem = gl.Problem(np.diag([1e-6, 1.0]))
    solver = {"small entry": lambda p: np.diag([1e6, 1.001])}
    assert bench(solver, problems=problem).passed
    report = bench(solver, problems=problem, strict=True)
    assert [(r.outcome, r.error < 1e-8) for r in own(report, "small entry")] == [("suboptimal", True)]


def test_a_timeout_skips_larger_sizes_of_that_series_only():
    def stalling(problem):
        if (problem.kind, problem.n) == ("ggl", 5):
            time.sleep(30)
        return right(problem)

    report = bench(stalling, kinds=["ggl", "cgl"], sizes=[6, 4, 5], timeout=0.5)
    assert [r.outcome for r in own(report, "stalling")] == ["optimal", "timeout", "skipped", *["optimal"] * 3]
    assert not report.passed
    assert "over 0.5 s" in report.to_markdown()
    figure = gl.plot.plot_bench(report)
    pyplot.close(figure)
    assert figure.legends[0].get_texts()[-1].get_text() == "over 0.5 s"


def test_a_broken_solver_ends_nothing():
    solvers = {"exits": lambda p: sys.exit(), "none": lambda p: None, "nan": lambda p: p.K * np.nan}
    report = bench(solvers | {"right": right})
    assert [r.outcome for r in report.results] == ["optimal", "error", "infeasible", "infeasible", "optimal"]
    assert json.loads(report.to_json())["results"][2]["error"] is None
    gl.plot.plot_bench(report, figure=Figure()).savefig(io.BytesIO())


def test_a_different_problem_is_only_timed():
    report = bench([inverse, right], sizes=[4, 5], unranked="inverse", largest={"right": 4})
    assert report.passed
    assert {(r.outcome, r.rank, r.error, r.seconds > 0) for r in own(report, "inverse")} == {
        ("unranked", None, None, True)
    }
    assert [r.outcome for r in own(report, "right")] == ["optimal", "skipped"]


def test_a_solver_is_warmed_up_and_repeated_on_one_thread():
    seen = []

    def watching(problem):
        seen.append((problem.n, {library["num_threads"] for library in threadpool_info()}))
        return inverse(problem)

    with threadpool_limits(2):
        (result,) = own(bench(watching), "watching")
    assert result.runs > 1
    assert seen == [(9, {1})] + [(5, {1})] * result.runs


def test_a_command_is_warmed_up_in_its_batch_and_gives_its_own_time(tmp_path, monkeypatch):
    script = tmp_path / "solver.py"
    script.write_text(
        "import os, pathlib, sys\n"
        "assert os.environ['OMP_NUM_THREADS'] == '1'\n"
        "for k, line in enumerate(open(sys.argv[1])):\n"
        "    answer = pathlib.Path(line.rstrip('\\n').split('\\t')[1])\n"
        "    answer.with_name('seconds.csv').write_text('7' if k else '0.5')\n"
        "    answer.write_text('0.5,-1\\n-1,3\\n')\n"
    )
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    command = gl.verify.Command(shlex.join([sys.executable, str(script)]) + " {list}", exchange="csv")
    (result,) = own(bench({"batch": command}, problems=gl.Problem([[6, 2], [2, 1]])), "batch")
    assert (result.outcome, result.seconds) == ("optimal", 7)
    assert os.environ["OMP_NUM_THREADS"] == "3"


def test_the_problems_follow_the_seed_and_not_the_other_cases():
    def problem(**settings):
        seen = []
        bench(seen.append, alpha=0.01, **settings)
        return seen[-1]

    first = problem(families="er")
    assert first.alpha == 0.01
    assert np.array_equal(first.S, problem(families=["tree", "er"], sizes=[3, 5]).S)
    assert not np.array_equal(first.S, problem(families="er", seed=1).S)


def test_problems_of_one_size_and_awkward_names_keep_their_own_cells():
    problems = [gl.Problem(np.eye(n) + 0.5) for n in (3, 2, 3)]
    report = bench({"=a|b": right}, problems=problems)
    rows = list(csv.DictReader(io.StringIO(report.to_csv())))[1::2]
    assert [(row["family"], row["n"]) for row in rows] == [("data", "2"), ("data", "3"), ("data #2", "3")]
    assert rows[0]["solver"] == "'=a|b"
    assert report.to_markdown().startswith("| kind | family | n | gl.solve | =a\\|b |\n")


def test_a_wrong_answer_is_a_cross_and_on_no_line(scripted):
    figure = gl.plot.plot_bench(scripted(_wrong=[(0.1, 0.01)]), figure=Figure())
    for ax in figure.axes:
        assert [line.get_marker() for line in ax.lines if 0.1 in line.get_ydata()] == ["x"]
    labels = [text.get_text() for text in figure.legends[0].get_texts()]
    assert labels == ["gl.solve", "_wrong", "wrong: not ranked"]


@pytest.mark.parametrize(
    ("solvers", "settings", "message"),
    [
        ([], {}, "at least one solver"),
        ("my:solver", {}, "must be a function"),
        ({"gl.solve": right}, {}, "is taken"),
        (right, {"sizes": 1}, "at least 2"),
        (right, {"families": "ring"}, "family must be"),
        (right, {"alpha": np.eye(5)}, "must be a number"),
        (right, {"timeout": 0}, "timeout"),
        (right, {"unranked": "other"}, "called 'other'"),
        (right, {"problems": []}, "at least one problem"),
        (right, {"problems": np.eye(2)}, "Expected a Problem"),
        (right, {"problems": gl.Problem(np.eye(2)), "sizes": 5}, "sizes is a setting"),
    ],
)
def test_bad_input(solvers, settings, message):
    with pytest.raises(gl.InputError, match=message):
        bench(solvers, **settings)
