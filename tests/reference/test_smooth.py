"""The reference for smooth-signal problems."""

import numpy as np
import pytest

import graphlap as gl


@pytest.mark.parametrize("model", ["log", "l2"])
def test_the_statement_has_the_optimum_before_any_sharpening(model):
    problem = gl.SmoothProblem.from_points(np.random.default_rng(0).normal(size=(12, 2)), model, 2, 0.3)
    stated = gl.reference.model(problem)
    stated.to_cvxpy().solve("CLARABEL")
    assert gl.verify.certify(problem, stated.laplacian.value, tol=1e-3).passed


@pytest.mark.parametrize("case", gl.verify.cases(["log", "l2"], sizes=[2, 7, 16], quick=True))
def test_it_agrees_with_the_fast_solver(case):
    found = gl.reference.solve(case.problem)
    assert found.status == "optimal"
    assert gl.verify.compare(case.problem, found, gl.solve(case.problem, 1e-6))
