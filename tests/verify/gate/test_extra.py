"""The cases that are off by default, and what a saved counterexample holds."""

import gzip
import json
import runpy
import time

import numpy as np
import pytest
from sklearn.datasets import load_wine

import graphlap as gl
from graphlap.verify import EXTRA_FEATURES, cases, check_solver, replay
from graphlap.verify._instances.tables import real_table

KINDS = "ggl", "ddgl", "cgl", "signed"
NO_OPTIMUM = gl.Problem([[1, 1], [1, 1]], needs_optimum=False)


def only(feature, kind, **settings):
    return [case for case in cases(kind, extra=feature, **settings) if feature in case.features]


def test_extra_cases_come_only_on_request_and_change_no_other():
    usual, more = cases("cgl", sizes=3), cases("cgl", sizes=3, extra=["no-optimum", "real_data"])
    assert not any(EXTRA_FEATURES.keys() & case.features for case in usual)
    assert [case.name for case in more[: len(usual)]] == [case.name for case in usual]
    assert {case.features[-1] for case in more[len(usual) :]} == {"no_optimum", "real_data"}
    assert any("no_optimum" in case.features for case in cases("cgl", features="no_optimum", quick=True))


@pytest.mark.parametrize(
    ("kind", "extra", "cause"),
    [
        ("log", "no_optimum", "No case of"),
        ("signed", "large", "No case of"),
        ("ggl", "mask", "extra feature"),
    ],
)
def test_a_feature_that_would_add_nothing_is_refused(kind, extra, cause):
    with pytest.raises(gl.InputError, match=cause):
        cases(kind, extra=extra)


def test_the_real_cases_are_the_tables(root):
    packed = (root / "verify/_instances/us_weather_2025.csv.gz").read_bytes()
    assert gzip.decompress(packed).split() == (root / "examples/us_weather_2025.csv").read_bytes().split()
    weather = gl.io.read_table(root / "examples/us_weather_2025.csv").data.dropna()
    np.testing.assert_array_equal(real_table("weather"), weather)
    (wine,) = (case for case in only("real_data", "ggl", sizes=2) if case.name == "ggl wine n=13 real_data")
    np.testing.assert_allclose(wine.problem.S, np.cov(load_wine().data.T, bias=True))


@pytest.mark.slow
@pytest.mark.parametrize("kind", [*KINDS, "log", "l2"])
def test_our_solver_passes_every_extra_case(kind):
    extra = {*EXTRA_FEATURES} - {{"signed": "large", "log": "no_optimum", "l2": "no_optimum"}.get(kind)}
    report = check_solver(gl.solve, kind, 1e-6, sizes=[2, 9], extra=extra, save_to=None)
    assert report.passed, report
    assert extra <= report.by_feature.keys()


def test_a_large_case_is_sparse_and_catches_a_wrong_solver():
    (case,) = (case for case in only("large", "cgl", sizes=2) if case.n == 2500)
    assert case.problem.is_sparse
    assert case.problem.mask.nnz == 4 * 49 * 50
    L = gl.solve(case.problem).laplacian
    assert check_solver(lambda _: L, problems=[case])
    wrong = check_solver(lambda _: 1.001 * L, problems=[case], shrink=False, save_to=None)
    assert wrong.results[0].outcome == "suboptimal"


@pytest.mark.parametrize("kind", KINDS)
def test_a_case_without_an_optimum_has_a_direction_that_costs_nothing(kind):
    """Along bbᵀ, which keeps a matrix of its kind, log det grows without an end while tr(KΘ) does not."""
    for case in only("no_optimum", kind, sizes=[2, 5, 9]):
        K, identity = case.problem.K, np.eye(case.n)
        directions = [identity[i] - identity[j] for i in range(case.n) for j in range(i)]
        directions += list(identity) * (kind != "cgl")
        is_singular = kind == "signed" and np.linalg.matrix_rank(K) < case.n
        assert is_singular or min(b @ K @ b for b in directions) <= 0, case


@pytest.mark.parametrize("kind", KINDS)
def test_a_refusal_passes_and_an_answer_fails_and_replays(kind, tmp_path):
    chosen = only("no_optimum", kind, sizes=[2, 5])
    report = check_solver(gl.solve, problems=chosen)
    assert f"It refused {len(chosen)} without an optimum" in str(report)
    assert 'failures="0" errors="0"' in report.to_junit()

    def reckless(problem):
        return np.eye(problem.n)

    for case in chosen[:4]:
        report = check_solver(reckless, problems=[case], save_to=tmp_path)
        assert report.results[0].outcome == "answered"
        assert "no optimum" in str(report)
        assert json.loads(report.to_json())["failed"] == 1
        assert not replay(reckless, report.counterexample.path)
        assert replay(gl.solve, report.counterexample.path)


@pytest.mark.parametrize(
    ("solver", "outcome"),
    [
        (lambda p: None, "refused"),
        (lambda p: (None, {"status": "unbounded"}), "refused"),
        (lambda p: np.full((2, 2), np.nan), "answered"),
        (lambda p: time.sleep(5), "timeout"),
    ],
)
def test_what_counts_as_a_refusal_of_a_function(solver, outcome):
    assert check_solver(solver, problems=NO_OPTIMUM, timeout=0.3, save_to=None).results[0].outcome == outcome


@pytest.mark.parametrize(
    ("body", "outcome"),
    [
        ("sys.exit(3)", "refused"),
        ("pass", "refused"),
        ("sys.exit(139)", "error"),
        ("cases[0][1].write_text('1,0\\n0,1\\n')", "answered"),
        ("cases[0][1].write_text('junk')", "error"),
        ("os.kill(os.getpid(), signal.SIGKILL)", "error"),
    ],
)
def test_what_counts_as_a_refusal_of_a_command(body, outcome, program):
    report = check_solver(program(body), problems=NO_OPTIMUM, save_to=None)
    assert report.results[0].outcome == outcome
    assert report.passed or not report.counterexample.problem.has_optimum


def test_a_problem_that_is_singular_only_by_rounding_is_not_to_be_refused():
    problem = gl.Problem([[1, 0, 0], [0, 1e-40, 0], [0, 0, 1]], "signed")
    assert check_solver(lambda _: None, problems=problem, save_to=None).results[0].outcome == "infeasible"


def test_a_counterexample_holds_the_optimum_and_each_solvers_own_answer(tmp_path):
    problem = gl.Problem([[6, 2], [2, 1]])
    answers = [[[1.0, 0.0], [0.0, 1.0]], [[2.0, 0.0], [0.0, 1.0]], None]
    solvers = [lambda _, X=X: X or 1 / 0 for X in answers]
    reports = [check_solver(each, problems=problem, shrink=False, save_to=tmp_path) for each in solvers]
    for report, answer in zip(reports, answers, strict=True):
        notes = json.loads(report.counterexample.path.read_text())["notes"]
        assert notes["answer"] == answer
        np.testing.assert_allclose(notes["optimum"], [[0.5, -1], [-1, 3]])


def test_a_time_out_is_not_shrunk():
    sizes = []

    def slow_on_one(problem):
        sizes.append(problem.n)
        return time.sleep(5) if problem.kind == "cgl" else gl.solve(problem)

    problems = [gl.Problem(np.eye(2)), gl.Problem(np.eye(6), "cgl")]
    gl.solve(problems[0])  # so that no import is on the clock
    report = check_solver(slow_on_one, problems=problems, timeout=1, save_to=None)
    assert (report.counterexample.result.outcome, report.counterexample.problem.n) == ("timeout", 6)
    assert sizes == [2, 6]


def test_the_adapter_of_scikit_learn_states_our_problem(root):
    tight = runpy.run_path(str(root / "examples/adapters/with_sklearn.py"))["tight"]
    assert check_solver(tight, "signed", sizes=5, features="penalty", save_to=None)
