"""The cases' samples, and cases of several graphs."""

import numpy as np
import pytest
from scipy.io import loadmat
from scipy.spatial.distance import pdist, squareform

import graphlap as gl
from graphlap.verify._gate.exchange import Mat


@pytest.mark.parametrize("kind", ["ggl", "ddgl", "cgl", "signed"])
def test_every_case_with_a_covariance_has_samples_with_just_that(kind):
    for case in gl.verify.cases(kind, sizes=[2, 9], strict=True):
        X, S = case.problem.X, case.problem.S
        unit = np.sqrt(S.diagonal())
        if X is None:
            assert np.linalg.eigvalsh(S)[0] < 0
            assert "indefinite" in case.features
        else:
            assert np.abs((np.cov(X.T, bias=True) - S) / np.outer(unit, unit)).max() < 1e-13
            assert np.abs(X.mean(axis=0) / unit).max() < 1e-13
            assert (len(X) <= case.n) == ("singular" in case.features and case.n > 4)


def test_a_smooth_case_has_signals_with_its_distances():
    for case in gl.verify.cases(["log", "l2"], sizes=[2, 3, 6, 9], graphs=3):
        for X, Z in zip(case.problem.X, case.problem.Z, strict=True):
            assert np.allclose(squareform(pdist(X.T)) ** 2, Z, 1e-9, 1e-14 * Z.max())


def test_a_problem_from_its_statistic_has_no_samples():
    assert gl.Problem(np.eye(2)).X is gl.SmoothProblem(1 - np.eye(2)).X is None


@pytest.mark.parametrize("kind", ["cgl", "l2"])
def test_the_samples_reach_a_command_and_survive_a_file(kind, tmp_path):
    problem = gl.verify.cases(kind, sizes=5)[0].problem
    assert np.array_equal(loadmat(Mat(problem, tmp_path / "case").problem)["X"], problem.X)
    gl.verify.save_problem(problem, tmp_path / "case.json")
    assert np.array_equal(gl.verify.load_problem(tmp_path / "case.json").X, problem.X)


def test_a_solver_of_samples_passes_and_its_failure_shrinks_with_them():
    def solver(problem, extra=0):
        return gl.solve(problem.replace(S=problem.X.T @ problem.X / (len(problem.X) - extra)))

    assert gl.verify.check_solver(solver, "cgl", sizes=[2, 9], quick=True).passed
    report = gl.verify.check_solver(lambda p: solver(p, 1), "ggl", sizes=9, features=[], save_to=None)
    assert report.kinds[0].hints[0].cause == "off by a scale"
    assert (report.counterexample.problem.n, report.counterexample.result.outcome) == (2, "suboptimal")


def fused(problems):
    return gl.Variant(problems, gl.terms.Fused(0.05 * problems[0].S.diagonal().mean()))


def test_windows_have_some_ties_and_some_changes():
    case = gl.verify.cases("cgl", sizes=9, features=[], variant=fused, graphs=4)[0]
    assert np.array_equal(case.problem.S[0], gl.verify.cases("cgl", sizes=9)[0].problem.S)
    assert len(case.problem.X) == 4
    stack = gl.solve(case.problem).laplacian
    changes = np.abs(np.diff(stack, axis=0))
    assert changes.sum(axis=(1, 2)).argmax() == 1
    assert ((changes == 0) & (stack[1:] < 0)).any()


class Tied(gl.terms.Fused):
    """A term that a file cannot hold."""


def test_a_failure_on_windows_replays_even_if_its_terms_are_code(tmp_path):
    def variant(problems):
        return gl.Variant(problems, Tied(0.05))

    def apart(stated):
        return [gl.solve(problem) for problem in stated.problems]

    report = gl.verify.check_solver(
        apart, "cgl", sizes=4, features=[], variant=variant, graphs=3, save_to=tmp_path
    )
    assert report.kinds[0].hints[0].cause == "term ignored"
    again = gl.verify.replay(apart, report.counterexample.path, variant=variant).results[0]
    assert again.reason == report.counterexample.result.reason


def test_the_bench_takes_windows_and_ones_own_problems_do_not():
    assert gl.verify.bench(gl.solve, "cgl", sizes=4, variant=fused, graphs=2, isolate=False).passed
    with pytest.raises(gl.InputError, match="graphs"):
        gl.verify.check_solver(gl.solve, problems=gl.Problem(np.eye(2)), graphs=2)
