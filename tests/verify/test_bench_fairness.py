"""The time to the tolerance, sweeps, titles, and the comparison with a saved run. All clocks are scripted."""

import csv
import json
import shlex
import sys
from functools import partial

import numpy as np
import pytest
from matplotlib.figure import Figure

import graphlap as gl
from graphlap.verify._bench import measure

PROBLEM = gl.Problem([[6, 2], [2, 1]])


def off_by(problem, error):
    return gl.solve(problem, tol=1e-10).laplacian * (1 + error)


@pytest.fixture
def bench(monkeypatch):
    """`bench` with a clock by which each iterate, or each right digit of an answer, takes a second."""
    timed_calls = measure.timed_calls

    def scripted(caller, problem):
        run = timed_calls(caller, problem)[0]
        if run.failure or run.had_files:
            return [run]
        if run.iterates:
            iterates = tuple(each._replace(seconds=float(each.number)) for each in run.iterates)
            return [run._replace(seconds=iterates[-1].seconds, iterates=iterates)]
        error = max(gl.verify.relative_error(run.answer, off_by(problem, 0)), 1e-6)
        return [
            run._replace(seconds=run_bench.pace * round(-np.log10(error)) * getattr(caller.solver, "cost", 1))
        ]

    def run_bench(solvers, **settings):
        settings = settings if "kinds" in settings else {"problems": PROBLEM} | settings
        return gl.verify.bench(solvers, isolate=False, **settings)

    run_bench.pace = 1.0
    monkeypatch.setattr(measure, "timed_calls", scripted)
    return run_bench


def falling(right_from, count):
    """A solver whose error falls steadily, and is first within 1e-4 at that iterate."""

    def solver(problem):
        optimum = off_by(problem, 0)
        for number in range(1, count + 1):
            yield optimum * (1 + 1e-4 * (right_from - 0.5) / number)

    return solver


def test_a_solver_that_goes_on_past_the_tolerance_is_not_ranked_lower_for_it(bench):
    report = bench({"thorough": falling(3, 50), "brief": falling(10, 10), "wrong": falling(20, 10)})
    rows = [(r.seconds, report.time_to_tol(r), r.rank, r.speedup) for r in report.results]
    assert rows == [(6, 6, 2, 1), (50, 3, 1, 2), (10, 10, 3, 0.6), (10, None, None, None)]
    lines = list(csv.DictReader(report.to_csv().splitlines()))
    assert [line["iterations_to_tol"] for line in lines] == ["", "3", "10", ""]
    assert "right after 3 s and 3 iterations" in report.to_markdown()
    assert "to tol & iterations" in report.to_latex()
    steps = [
        line.get_xdata().tolist() for line in gl.plot.plot_profile(report, figure=Figure()).axes[0].lines
    ]
    assert [own[1] for own in steps[:3]] == pytest.approx([2, 20 / 3, 10 / 3])


@pytest.mark.parametrize("first", [1, 777, 2999])
def test_the_first_right_iterate_is_found_among_those_that_were_not_kept(bench, first):
    (reach,) = bench(falling(first, 3000)).reached
    assert (reach.iterations, reach.seconds) == (first, first)


def test_an_iterate_must_pass_in_both_distances(bench):
    def solver(problem):
        yield np.diag([1, 2e-6])
        yield np.diag([1, 1e-6])

    assert bench(solver, problems=gl.Problem(np.diag([1, 1e6]))).reached[0].iterations == 2


def test_several_seeds_are_ranked_by_their_median_time_to_the_tolerance(bench):
    firsts = {}

    def solver(problem):
        first = 1 if problem.n != 4 else firsts.setdefault(problem.S.tobytes(), [2, 40, 5][len(firsts) % 3])
        return falling(first, 50)(problem)

    report = bench(solver, kinds="ggl", sizes=4, seeds=3)
    assert [own[1].rank for own in report.by_seed] == [1, 2, 1]
    assert (report.time_to_tol(report.results[1]), report.results[1].rank) == (5, 1)


def by_tol(problem, tol=1e-12):
    if tol > 0.05:
        raise RuntimeError("too rough to start")
    return off_by(problem, 2 * tol)


def by_limit(problem, max_iter=1000):
    return off_by(problem, max_iter**-3.0)


def test_a_sweep_gives_a_curve_and_ranks_the_roughest_right_setting(bench):
    report = bench([by_tol, by_limit, partial(by_tol, tol=1e-9)], sweep=["tol", "max_iter"])
    assert [reach[3:] for reach in report.reached] == [
        ("by_tol", None, 5, None, "tol=1e-05"),
        ("by_limit", None, 5, None, "max_iter=32"),
    ]
    assert [result.rank for result in report.results] == [3, 1, 1, 3]
    of_tol, of_limit = report.curves
    assert (of_tol.iterations, of_limit.iterations[:3]) == ((), (1, 2, 4))
    assert of_tol.errors[:3] == pytest.approx([2e-2, 2e-3, 2e-4], rel=1e-3)
    by_step, by_time = gl.plot.plot_curves(report, figure=Figure()).axes
    assert [sum(len(line.get_xdata()) > 2 for line in ax.lines) for ax in (by_step, by_time)] == [1, 2]


def test_a_sweep_that_is_never_right_fails(bench):
    report = bench(by_tol, sweep={"tol": [1e-2, 1e-3]})
    assert (report.passed, report.reached) == (False, ())
    assert report.results[1].reason.startswith("At tol=0.001: The relative error is at least 2.0e-03")


def test_a_wrong_answer_at_a_finer_setting_spoils_a_right_one(bench):
    def solver(problem, tol):
        return off_by(problem, {1e-2: 1e-6, 1e-3: 1.0}[tol])

    assert bench(solver, sweep={"tol": [1e-2, 1e-4]}).passed
    for values in [1e-2, 1e-3, 1e-4], [1e-3, 1e-2]:
        assert bench(solver, sweep={"tol": values}).results[1].outcome == "suboptimal"

    def writing(problem, tol):
        return off_by(problem, 0) if tol == 1e-2 else problem.S.fill(0)

    assert bench(writing, sweep="tol").results[1].outcome == "changed input"


@pytest.mark.parametrize(
    ("times", "seconds"), [("1,2,3", 2), ("1.1,0.9,1", 3), ("0,0,0", 3), ("0,0,1", 1), ("1000,2000,3000", 3)]
)
def test_times_that_no_clock_could_show_do_not_win_a_rank(bench, tmp_path, times, seconds):
    right = "0.5,-1\n-1,3\n"
    files = {"seconds": "3", "iterate_seconds": times, "iterates": "1,0\n0,1\n" + 2 * right, "answer": right}
    script = f"import os, sys\nos.chdir(os.path.dirname(sys.argv[2]))\nfor name, text in {files}.items():\n"
    (tmp_path / "mine.py").write_text(script + "    open(name + '.csv', 'w').write(text)")
    line = f"{shlex.join([sys.executable, '-S', str(tmp_path / 'mine.py')])} {{problem}} {{answer}}"
    assert bench(gl.verify.Command(line, "csv")).reached[0][5:7] == (seconds, 2)


def test_a_command_is_swept_through_its_placeholder(bench, tmp_path):
    script = "import sys; e = float(sys.argv[3]); open(sys.argv[2], 'w').write(f'0.5,-1\\n-1,{3 + e}\\n')"
    (tmp_path / "mine.py").write_text(script)
    line = f"{shlex.join([sys.executable, '-S', str(tmp_path / 'mine.py')])} {{problem}} {{answer}} {{eps}}"
    report = bench(gl.verify.Command(line, "csv"), sweep={"eps": [0.1, 1e-6]})
    assert (report.reached[0].setting, len(report.curves[0].errors)) == ("eps=1e-06", 2)


@pytest.mark.parametrize(
    ("sweep", "cause"),
    [
        ("max_iter", "No ranked solver"),
        ("rho", "Give the values"),
        ({"tol": [0]}, "tol must"),
        ({"max_iter": [1.5]}, "max_iter must"),
        ({1: [1]}, "needs the name"),
    ],
)
def test_a_sweep_that_cannot_run_is_refused(bench, sweep, cause):
    with pytest.raises(gl.InputError, match=cause):
        bench(by_tol, sweep=sweep)


def test_gl_solve_can_be_left_out_of_the_ranks_and_the_profile(bench):
    report = bench({"a": falling(12, 12), "b": falling(24, 24)}, unranked="gl.solve")
    assert [(r.outcome, r.rank, r.speedup) for r in report.results] == [
        ("optimal", None, 1),
        ("optimal", 1, 0.5),
        ("optimal", 2, 0.25),
    ]
    assert "different problem" not in report.to_markdown()
    lines = gl.plot.plot_profile(report, figure=Figure()).axes[0].lines
    assert [line.get_ydata()[0] for line in lines] == [1, 0]


@pytest.mark.parametrize(
    ("settings", "title"),
    [
        (
            {"variant": lambda each: gl.Variant(each, gl.terms.Fused(0.3)), "graphs": 3},
            "3 graphs, Fused(strength=0.3)",
        ),
        ({"variant": lambda p: gl.Variant(p, gl.terms.Degrees(p.n))}, "Degrees(target varies)"),
        ({"alpha": 0.1, "penalize_diagonal": True}, "alpha=0.1, diagonal penalised"),
        ({"kinds": "log"}, "a=1, b=1"),
    ],
)
def test_titles_name_the_terms_and_the_parameters(settings, title):
    report = gl.verify.bench(gl.solve, isolate=False, **{"kinds": "cgl", "sizes": [4, 5]} | settings)
    assert str(report).splitlines()[0].endswith(f", grid, {title}")
    assert title in report.to_markdown()
    assert title in report.to_latex()
    for plot in gl.plot.plot_bench, gl.plot.plot_curves:
        assert plot(report, figure=Figure()).axes[0].get_title("left").endswith(title)


def costing(cost):
    solver = partial(by_tol)
    solver.cost = cost
    return {"mine": solver}


@pytest.mark.parametrize(
    ("cost", "pace", "passes"), [(1.4, 1, True), (1.6, 1, False), (1, 3, True), (2, 0.3, False)]
)
def test_a_slowdown_fails_on_a_machine_of_any_pace(bench, tmp_path, cost, pace, passes):
    (tmp_path / "bench.json").write_text(bench(costing(1)).to_json())
    bench.pace = pace
    report = bench(costing(cost), against=tmp_path / "bench.json")
    assert (report.passed, "Slower than the saved run" not in str(report)) == (passes, passes)
    assert ("Slower: ggl" not in report.to_markdown()) == passes
    assert report.changes[0][4:6] == pytest.approx((6 * pace, 6 * pace * cost))
    assert bench(costing(cost), against=tmp_path / "bench.json", slowdown=2.5).passed


def test_the_json_of_an_earlier_release_is_compared_as_it_stands(bench, tmp_path):
    facts = bench(costing(1)).to_dict()
    del facts["graphlap"], facts["fingerprints"], facts["sweep"], facts["results"][1]["time_to_tol"]
    facts["results"][0]["time_to_tol"] = 600  # that gl.solve was another program
    (tmp_path / "old.json").write_text(json.dumps(facts))
    assert bench(costing(1), against=tmp_path / "old.json").changes[0][4:] == (6, 6, False)


def test_runs_that_cannot_be_compared_are_refused(bench, tmp_path):
    before = bench(costing(1))
    (tmp_path / "other.json").write_text("[1]")
    for solvers, settings, cause in [
        (costing(1), {"tol": 1e-6}, "tol=0.0001"),
        (costing(1), {"problems": PROBLEM.replace(alpha=0.1)}, "another problem"),
        (costing(1), {"sweep": "tol"}, "sweep="),
        (costing(1), {"unranked": "mine"}, "there is none"),
        (costing(1), {"problems": gl.Problem(np.eye(3))}, "no right answer of 'mine'"),
        (costing(1) | {"new": by_tol}, {}, "no right answer of 'new'"),
        (costing(1), {"slowdown": 0.5}, "at least 1"),
        (costing(1), {"against": tmp_path / "other.json"}, "not the JSON of a comparison"),
    ]:
        with pytest.raises(gl.InputError, match=cause):
            bench(solvers, **{"against": before} | settings)
