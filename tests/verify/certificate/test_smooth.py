"""The verdict on an answer to a smooth-signal problem."""

import numpy as np
import pytest

import graphlap as gl
from graphlap.verify import certify

P = np.vstack([np.random.default_rng(0).normal(size=(20, 2)), [3e3, 0]])


@pytest.fixture(params=["points", "matrix"])
def problem(request):
    stated = gl.SmoothProblem.from_points(P, edges_per_vertex=4)
    return stated if request.param == "points" else stated.to_dense()


@pytest.mark.parametrize("change", [lambda w: 0 * w, lambda w: 1.01 * w, lambda w: np.roll(w, 1)])
def test_an_outliers_tiny_edge_is_seen(problem, change):
    right = gl.solve(problem).adjacency.toarray()
    W = right.copy()
    W[-1, :-1] = W[:-1, -1] = change(W[-1, :-1])
    found = certify(problem, W)
    assert found.error_bound < 1e-6
    assert found.verdict == ("suboptimal" if W[-1].any() else "infeasible")
    assert "The vertex error is at least" in found.reason
    assert found.most_wrong[0].target == 20
    assert not gl.verify.compare(problem, W, right)
    assert certify(problem, right.astype(np.float32)).passed


@pytest.mark.parametrize(
    ("change", "condition"),
    [
        (lambda L: 2 * L, "trace"),
        (np.triu, "symmetry"),
        (lambda L: L + np.eye(21), "trace"),
        (abs, "row sums"),
    ],
)
def test_a_broken_constraint_is_named(problem, change, condition):
    problem = problem.replace(model="l2")
    found = certify(problem, change(gl.solve(problem).to_frame().to_numpy()))
    assert found.verdict == "infeasible"
    assert next(c.residual for c in found.conditions if c.name == condition) > 0.1


def test_the_mask_is_checked(problem):
    masked = problem.replace(mask=np.add.outer(range(21), range(21)) % 2)
    assert certify(masked, gl.solve(problem)).worst.name == "mask"


@pytest.mark.parametrize("answer", [None, np.eye(3), np.full((21, 21), np.nan), np.zeros((21, 21))])
@pytest.mark.parametrize("model", ["log", "l2"])
def test_a_malformed_answer_is_infeasible(problem, model, answer):
    assert certify(problem.replace(model=model), answer).verdict == "infeasible"
