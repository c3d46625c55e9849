"""The gate and the bench, on the smooth-signal models."""

import json
import shlex
import sys

import numpy as np
import pytest

import graphlap as gl
from graphlap.verify import check_solver, replay

# Between two vertices, the weight solves 2z − 2a/w + 2bw = 0.
SCRIPT = """
import sys, numpy as np
Z, a, b = (np.loadtxt(f"{sys.argv[1]}/{name}.csv", delimiter=",") for name in "Zab")
np.savetxt(sys.argv[2], (np.sqrt(Z**2 + 4 * a * b) - Z) / (2 * b) * (1 - np.eye(2)), delimiter=",")
"""


def times(**factors):
    return lambda p: gl.solve(p.replace(**{name: f * getattr(p, name) for name, f in factors.items()}))


def weights(problem):
    return gl.solve(problem).adjacency.toarray()


def thresholded(problem):
    W = weights(problem)
    return W * (1e-5 * W.max() < W)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow
def test_our_solver_passes(seed):
    report = check_solver(lambda problem: gl.solve(problem).adjacency, ["log", "l2"], 1e-6, seed, strict=True)
    assert report.passed, report
    assert set(report.by_feature) == {"log", "l2", "plain", "mask", "units", *gl.verify.SMOOTH_FEATURES}
    assert "worst vertex error" in str(report)


@pytest.mark.parametrize(
    ("model", "solver", "cause", "advice"),
    [
        ("log", times(Z=0.5), "term off by a factor", "a times 2 and b times 2, which is Z times 0.5."),
        ("log", times(b=2), "term off by a factor", "with b times 2."),
        ("l2", times(a=0.5), "term off by a factor", "with a times 0.5, which is Z times 2."),
        ("l2", lambda p: gl.solve(p.replace(a=1)), "term ignored", "with a taken as 1."),
        ("log", lambda p: gl.solve(p.replace(b=1)), "term ignored", "with b taken as 1."),
        ("l2", lambda p: gl.solve(p).laplacian * 2, "off by a scale", "2 times"),
        ("log", lambda p: gl.solve(p.replace(Z=p.Z**0.5)), "another statistic", "roots of Z"),
        ("log", lambda p: gl.solve(p.replace(mask=None)), "mask ignored", "without the mask"),
        ("l2", lambda p: weights(p.replace(mask=None)) * p.mask, "mask ignored", "without the mask"),
        ("log", lambda p: np.triu(weights(p)), "one triangle only", "whole symmetric matrix"),
    ],
)
@pytest.mark.slow
def test_a_convention_gets_its_hint(model, solver, cause, advice):
    report = check_solver(solver, model, sizes=7, features="mask", shrink=False, save_to=None)
    assert [hint.cause for hint in report.kinds[0].hints] == [cause]
    assert advice in report.kinds[0].hints[0].advice


def test_a_dropped_outlier_fails_shrinks_and_replays(tmp_path):
    report = check_solver(thresholded, "log", sizes=12, features="outliers", save_to=tmp_path)
    assert report.by_feature["plain"][0] == 0 < report.by_feature["outliers"][0]
    small = report.counterexample
    assert small.problem.n <= 4
    assert "Z " in str(report)
    assert str(list(small.problem.labels)) in str(report)
    assert json.loads(small.path.read_text())["version"] == 4
    np.testing.assert_array_equal(gl.verify.load_problem(small.path).Z, small.problem.Z)
    assert not replay(thresholded, small.path)
    assert replay(gl.solve, small.path)
    assert report.to_dict()["counterexample"]["problem"]["model"] == "log"


def test_a_solver_may_not_write_to_z():
    assert (
        check_solver(lambda p: p.Z.fill(0), "l2", sizes=3, save_to=None).results[0].outcome == "changed input"
    )


def test_a_command_gets_z_a_and_b(tmp_path):
    (tmp_path / "mine.py").write_text(SCRIPT)
    line = f"{shlex.join([sys.executable, str(tmp_path / 'mine.py')])} {{problem}} {{answer}}"
    assert check_solver(
        gl.verify.Command(line, "csv"), problems=gl.SmoothProblem([[0, 2], [2, 0]], "log", 3, 5)
    )


def test_the_bench_ranks_only_right_answers():
    def steps(problem):
        yield from (gl.solve(problem, tol).adjacency for tol in (0.5, 1e-6))

    report = gl.verify.bench({"right": steps, "half": times(Z=0.5)}, ["log", "l2"], sizes=16, isolate=False)
    assert [result.outcome for result in report.results] == ["optimal", "optimal", "suboptimal"] * 2


def test_a_commands_iterates_may_be_weights(tmp_path):
    copy = "import shutil, os; shutil.copy(sys.argv[2], os.path.dirname(sys.argv[2]) + '/iterates.csv')"
    (tmp_path / "mine.py").write_text(SCRIPT + copy)
    line = f"{shlex.join([sys.executable, str(tmp_path / 'mine.py')])} {{problem}} {{answer}}"
    problem = gl.SmoothProblem([[0, 2], [2, 0]], "log", 3, 5)
    (curve,) = gl.verify.bench(gl.verify.Command(line, "csv"), problems=problem, isolate=False).curves
    assert curve.errors[-1] < 1e-9
