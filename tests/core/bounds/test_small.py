"""The error bound on cases small enough to work out by hand."""

import numpy as np
import pytest

import graphlap as gl

EDGE = np.array([[1, -1], [-1, 1]])


@pytest.fixture(params=[gl.Problem, gl.SparseProblem, lambda *given: gl.Variant(gl.Problem(*given))])
def stated(request):
    return request.param


def test_it_has_its_formula(stated):
    """The optimum's weight is 1/2. At 0.55, e is 0.1. The second matrix is 0.129% from that graph."""
    problem, graph = stated(np.eye(2), "cgl"), 0.55 * EDGE
    assert gl.error_bound(problem, graph) == pytest.approx(0.1 / 0.8)
    assert gl.error_bound(problem, graph + np.array([[0, 0.001], [-0.001, 0]])) >= 0.125 + 1.125 * 0.00128


def test_a_missing_edge_counts(stated, kind):
    S = (
        np.array([[2, 1, 0.6], [1, 2, 1], [0.6, 1, 2]])
        if kind != "cgl"
        else 1.1 * np.eye(3) - np.diag([0, 0.9, 0])
    )
    chain = gl.solve(gl.Problem(S, kind, mask=np.eye(3, k=1) + np.eye(3, k=-1)), 1e-10).laplacian
    error = gl.verify.relative_error(chain, gl.reference.solve(gl.Problem(S, kind)).laplacian)
    assert gl.error_bound(stated(S, kind), chain) >= error > 0.01


def test_a_missing_vertex_weight_counts(stated):
    """The edge and the second vertex weight are optimal as long as the first vertex has none."""
    S, L = np.array([[2.9, 1.95], [1.95, 2]]), np.array([[1, -1], [-1, 1.5]])
    assert gl.error_bound(stated(S, "ddgl"), L) >= gl.verify.relative_error(L, np.linalg.inv(S)) > 0.01


@pytest.mark.parametrize("model", ["log", "l2"])
def test_a_missing_edge_counts_in_a_smooth_model(model):
    problem = gl.SmoothProblem(0.5 - 0.5 * np.eye(3), model)
    chain = gl.solve(problem.replace(mask=np.eye(3, k=1) + np.eye(3, k=-1)), 1e-10).laplacian
    assert (
        gl.error_bound(problem, chain) >= gl.verify.relative_error(chain, gl.solve(problem).laplacian) > 0.1
    )
