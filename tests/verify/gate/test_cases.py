"""The gate's cases by themselves, and a failure in pytest."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

import graphlap as gl
from graphlap.verify import cases, check_solver

FEW = {"kinds": "ggl", "sizes": [3, 5], "quick": True}
TESTS = """
import numpy as np, pytest
import graphlap as gl

@pytest.mark.parametrize("case", gl.verify.cases("cgl", sizes=3, features=[])[:1])
def test_named(case):
    gl.verify.assert_optimal(case.problem, np.zeros((3, 3)))

def test_gate():
    assert gl.verify.check_solver(lambda p: 2 * gl.solve(p).laplacian, "ggl", sizes=4, features=[])
"""


def test_they_are_those_of_a_run():
    listed, report = cases(**FEW), pickle.loads(pickle.dumps(check_solver(gl.solve, **FEW)))
    for case, result in zip(listed, report.results, strict=True):
        assert (case.name, case.kind, case.n, case.features) == result[:4]
        np.testing.assert_array_equal(case.problem.K, result.problem.K)
        assert len(result) == 8  # as it was released
    assert [result[:5] for result in check_solver(gl.solve, problems=listed).results] == [
        result[:5] for result in report.results
    ]


def test_one_can_be_run_by_its_name():
    name = cases(**FEW)[7].name
    assert [result.name for result in check_solver(gl.solve, sizes=[3, 5], case=name).results] == [name]
    with pytest.raises(gl.InputError, match=f"The nearest are '{name}'"):
        check_solver(gl.solve, **FEW, case=f"{name}!")


@pytest.mark.slow
def test_pytest_shows_the_names_and_the_whole_report(tmp_path):
    (tmp_path / "test_mine.py").write_text(TESTS)
    shown = subprocess.run(
        [sys.executable, "-m", "pytest"], cwd=tmp_path, capture_output=True, text=True
    ).stdout
    assert "test_named[cgl grid n=3 k/n=30]" in shown
    assert "assert <FAILED: " in shown
    assert shown.count("hint      Off by a scale.") == 1
    assert "\\n" not in shown.partition("def test_gate")[2]


def test_a_solver_that_requires_tol_is_passed_it():
    def solver(problem, tol):
        return gl.solve(problem, 1e-9).laplacian * (1 + tol / 2)

    report = check_solver(solver, **FEW, tol=1e-3)
    assert report.passed
    assert report.kinds[0].median_error > 1e-4
