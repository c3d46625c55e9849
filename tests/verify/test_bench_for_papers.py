"""Curves, seeds, tolerances and LaTeX."""

import csv
import io
import json
import pickle
from functools import partial, wraps

import numpy as np
import pytest

import graphlap as gl
from graphlap.verify._bench import measure
from graphlap.verify._bench.latex import literal
from graphlap.verify._bench.report import Timing
from graphlap.verify._gate.outcome import Call, timed_out
from graphlap.verify._gate.tolerance import wants_tol

PROBLEM = gl.Problem([[6, 2], [2, 1]])


def bench(solvers, isolate=False, **settings):
    if "problems" not in settings:
        settings = {"kinds": "ggl", "sizes": 5} | settings
    return gl.verify.bench(solvers, isolate=isolate, **settings)


def right(problem):
    return gl.solve(problem, tol=1e-10).laplacian


def closing_in(problem):
    optimum = right(problem)
    yield optimum * np.nan
    for error in (1, 1e-3, 1e-6):
        yield optimum * (1 + error)


@pytest.fixture
def scripted(monkeypatch):
    """A solver is its (seconds, error) for each case, or None if it is late. gl.solve takes 4 s."""

    def timed_calls(runner, problem):
        run = next(runner.solver.runs) if hasattr(runner.solver, "runs") else (4.0, 0.0)
        return [Call(right(problem) * (1 + run[1]), run[0]) if run else Call(failure=timed_out(60))]

    def solver(runs):
        return type("Scripted", (), {"runs": iter(runs), "__call__": None})()

    monkeypatch.setattr(measure, "timed_calls", timed_calls)
    return lambda scripts, **settings: bench({name: solver(r) for name, r in scripts.items()}, **settings)


@pytest.mark.parametrize("problem", [PROBLEM, gl.Variant([PROBLEM] * 2, gl.terms.Ridge(0.1))])
def test_a_curve_has_the_true_error_of_each_iterate(problem):
    solvers = {"mine": closing_in, "pair": lambda p: (right(p), {}), "other": closing_in}
    report = bench(solvers, problems=problem, unranked="other")
    assert report.passed
    (curve,) = report.curves
    assert (curve.solver, curve.seed, curve.iterations) == ("mine", None, (1, 2, 3, 4))
    assert curve.errors == pytest.approx((np.inf, 1, 1e-3, 1e-6), rel=1e-3)
    assert [*curve.seconds, report.results[1].seconds] == sorted([*curve.seconds, report.results[1].seconds])
    assert json.loads(report.to_json())["curves"][0]["errors"][0] is None


def test_iterates_and_the_tolerance_cross_to_another_process():
    def solver(problem, tol):
        yield from (np.linalg.inv(problem.K) * (1 + k * tol / 2) for k in (4, 1))

    (curve,) = bench(solver, isolate=True, problems=PROBLEM).curves
    assert curve.errors == pytest.approx((2e-4, 5e-5))


def test_a_row_has_the_median_and_is_right_only_for_every_seed(scripted):
    scripts = {"good": [(1, 0), (9, 1e-6), (2, 0)], "flaky": [(0.1, 0), (0.2, 0.01), (0.3, 0)]}
    report = scripted(scripts, seed=4, seeds=3)
    assert (report.seed, report.seeds, report.passed) == (4, (4, 5, 6), False)
    _, good, flaky = report.results
    assert good[4:] == ("optimal", 2, pytest.approx(1e-6, rel=0.01), 1, 2, 3, "")
    assert (flaky.outcome, flaky.rank, flaky.reason[:7]) == ("suboptimal", None, "Seed 5:")
    assert [own[2].rank for own in report.by_seed] == [1, None, 1]
    assert report.time_range(good) == (1, 9)
    assert "2 s [1–9]" in str(report)
    assert "| **2 s [1–9], 1.0e-06** | WRONG (200 ms [100–300], 1.0e-02) |" in report.to_markdown()
    rows = list(csv.DictReader(io.StringIO(report.to_csv())))
    assert [(row["seed"], row["seconds"]) for row in rows[1::3]] == [("4", "1"), ("5", "9"), ("6", "2")]


def test_a_seed_that_is_late_spoils_its_row_and_the_larger_ones(scripted):
    report = scripted({"late": [None, (1, 0), (1, 0)]}, seeds=[7, 3], sizes=[4, 5])
    assert [r[4:8] for r in report.results[1::2]] == [
        (word, None, None, None) for word in ("timeout", "skipped")
    ]
    assert report.time_range(report.results[1]) is None


def test_each_seed_has_the_problem_that_it_has_alone():
    def errors(results):
        return [result.error for result in results if result.solver != "gl.solve"]

    several = bench(lambda p: np.eye(p.n), seeds=[3, 1], sizes=[4, 5])
    alone = [bench(lambda p: np.eye(p.n), seed=seed, sizes=[4, 5]) for seed in (3, 1)]
    assert list(map(errors, several.by_seed)) == [errors(report.results) for report in alone]
    assert (
        alone[0].to_csv().startswith("kind,family,n,solver,outcome,seconds,error,rank,speedup,runs,reason\n")
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"seeds": 0}, "seeds must be a whole number"),
        ({"seeds": []}, "at least one seed"),
        ({"seeds": [1, 1]}, "none twice"),
        ({"seeds": "12"}, "A seed must be"),
        ({"seeds": [1, 2], "seed": 3}, "does not go with a list"),
        ({"seeds": 2, "problems": PROBLEM}, "seeds is a setting"),
        ({"pass_tol": "no"}, "pass_tol must be"),
    ],
)
def test_bad_input(settings, message):
    with pytest.raises(gl.InputError, match=message):
        bench(right, **settings)


def loose(problem, tol=0.01):
    return right(problem) * (1 + tol / 2)


def test_a_tolerance_is_only_ever_tightened():
    forwarding = wraps(loose)(lambda *given, **named: loose(*given, **named))
    for solver in (loose, lambda p, tol: 0, lambda p, *, tol=1: 0, partial(loose), forwarding):
        assert wants_tol(solver, 1e-4)
    bound = partial(loose, tol=0.1)
    closed = [
        bound,
        wraps(bound)(lambda *given, **named: 0),
        wraps(loose)(lambda p: 0),
        lambda p, tol=1, /: 0,
    ]
    for solver in (*closed, gl.solve, lambda p, tol=None: 0, lambda tol: 0, lambda p, **named: 0, max, 3):
        assert not wants_tol(solver, 1e-4)
    assert wants_tol(gl.solve, 1e-8)


def test_the_report_says_who_got_the_tolerance():
    report = bench([loose, right])
    assert (report.passed, report.given_tol) == (True, ("loose",))
    for text in (str(report), report.to_markdown(), report.to_latex()):
        assert "tol=0.0001 was passed to loose." in text
    report = bench(loose, pass_tol=False)
    assert (report.passed, report.given_tol) == (False, ())


def test_latex_keeps_names_as_text(scripted):
    assert literal("a_b&c%#${}") == r"a\_b\&c\%\#\$\{\}"
    assert literal("\\<|>") == r"\textbackslash{}\textless{}\textbar{}\textgreater{}"
    assert literal("^~ --x\n") == r"\textasciicircum{}\textasciitilde{} -{}-x\textbackslash{}n"
    text = scripted({"[a]": [(1, 0), (3, 0)], "*b": [None, None]}, seeds=2).to_latex()
    assert text.isascii()
    rows = [line for line in text.splitlines() if " & " in line]
    assert {row.count("&") for row in rows} == {5}
    assert rows[2].startswith(" & {[}a{]} & right & 2 s {[}1--3{]} & ")
    assert rows[3].startswith(" & {*}b & over 60 s")
    assert text.endswith("\\bottomrule\n\\end{tabular}\n")


def test_a_report_that_was_pickled_without_the_newer_fields_still_works():
    old = gl.verify.BenchReport(
        ("gl.solve",), (Timing("ggl", "grid", 4, "gl.solve", "optimal", 1, 0),), 1, False, 9, 0
    )
    for name in ("seeds", "by_seed", "curves", "given_tol"):
        del vars(old)[name]
    report = pickle.loads(pickle.dumps(old))
    assert all([str(report), report.to_csv(), report.to_markdown(), report.to_latex(), report.to_json()])
