"""The error bound on cases small enough to work out by hand."""

from fractions import Fraction

import judging
import numpy as np
import pytest

import graphlap as gl
from graphlap.core._bounds.judge import judge_of
from graphlap.verify._proof.balls import balls
from graphlap.verify._sorts.plain.measure import limits_in_balls
from graphlap.verify._sorts.plain.sharp import sharp_bound

EDGE = np.array([[1, -1], [-1, 1]])


@pytest.fixture(params=[gl.Problem, gl.SparseProblem, lambda *given: gl.Variant(gl.Problem(*given))])
def stated(request):
    return request.param


def test_it_has_its_formula(stated):
    """The optimum's weight is 1/2. At 0.55, e is 0.1. The second matrix is 0.129% from that graph."""
    problem, graph = stated(np.eye(2), "cgl"), 0.55 * EDGE
    assert gl.error_bound(problem, graph) == pytest.approx(0.1 / 0.8)
    assert gl.error_bound(problem, graph + np.array([[0, 0.001], [-0.001, 0]])) >= 0.125 + 1.125 * 0.00128


def test_the_sharp_bound_counts_newtons_step():
    assert sharp_bound(gl.Problem(np.eye(2), "cgl"), 0.55 * EDGE) == pytest.approx(0.1 / 0.8)


def test_limits_in_balls_allow_for_the_proofs_own_bound():
    for limits in limits_in_balls("ggl", balls(np.eye(2)), 0.125, 1.5 * np.eye(2)):
        assert limits == pytest.approx((0.5 * 0.875 - 0.125, 0.5 * 1.125 + 0.125))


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


def test_an_error_that_doubles_cannot_show_counts(stated):
    for variance in range(3, 30, 2):
        error = abs(Fraction(1 / variance) * variance - 1)
        assert gl.error_bound(stated(np.array([[variance]]), "ggl"), [[1 / variance]]) >= error > 0


def test_a_negative_weight_counts(stated):
    S = np.array([[1, -0.1], [-0.1, 1]])
    assert gl.error_bound(stated(S, "ggl"), np.linalg.inv(S)) >= 0.1


@pytest.mark.parametrize("seed", range(4))
def test_rounding_between_tight_clusters_counts_in_a_variant(kind, seed):
    rng = np.random.default_rng(seed)
    S = np.cov(rng.normal(size=(2, 20)).repeat(2, axis=0) + 1e-4 * rng.normal(size=(4, 20)))
    variant = gl.Variant(gl.Problem(S, kind))
    truth = judging.proved(variant)
    L = judging.optimum(truth)[0]
    assert judging.errors(truth, L)[1] <= gl.error_bound(variant, L) < 1e-3


@pytest.mark.parametrize("stated", [gl.Problem, gl.SparseProblem])
def test_a_pair_that_nearly_wants_weight_is_left_open(stated):
    problem, L = stated(np.array([[1, -0.01], [-0.01, 1]])), np.eye(2)
    assert [bool(judge_of(problem).undecided(problem, L, t).sum()) for t in (0.001, 0.1)] == [False, True]
