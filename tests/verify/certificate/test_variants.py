"""The verdict on an answer to a variant."""

import cvxpy as cp
import numpy as np
import precise
import pytest

import graphlap as gl
from graphlap import terms
from graphlap.verify import certify


@pytest.fixture
def problem(kind, drawn):
    return gl.Problem(drawn(kind, n=9, ratio=5)[0], kind, labels="abcdefghi")


def test_both_distances_are_measured(problem):
    variant = gl.Variant(problem, terms.Ridge(1))
    truth, other = (gl.reference.solve(variant.replace(terms=[terms.Ridge(s)])).laplacian for s in (1, 1.01))
    found = certify(variant, other)
    assert found.verdict == "suboptimal"
    assert found.error_bound == pytest.approx(gl.verify.relative_error(other, truth), rel=1e-3)
    spectral = precise.spectral(problem.kind, other, precise.matrix(truth))
    assert found.spectral_error == pytest.approx(spectral, rel=1e-3)
    assert gl.error_bound(variant, other) >= found.error_bound * 0.999
    assert certify(variant, truth, tol=1e-7, strict=True).passed
    with pytest.raises(AssertionError, match="Suboptimal"):
        gl.verify.assert_optimal(variant, other)


@pytest.mark.parametrize(
    ("term", "name"),
    [
        (terms.Degrees(1), "degrees"),
        (terms.Bounds(upper=0.1), "bounds"),
        (terms.Bounds(lower=0.1), "bounds"),
        (terms.Linear({("a", "b"): 1}, equal=9), "linear"),
        (terms.Convex(lambda L: L[0, 1] <= -9), "convex"),
    ],
)
def test_a_broken_constraint_is_named(problem, term, name):
    found = certify(gl.Variant(problem, terms.Ridge(1), term), gl.solve(problem))
    assert found.verdict == "infeasible"
    assert f"'{name}'" in found.reason


def test_one_wrong_graph_of_many_fails_however_little_it_weighs(problem):
    variant = gl.Variant([problem, problem.replace(S=1e4 * problem.S)], terms.Ridge(1), weights=[1, 1e-3])
    right = gl.solve(variant).laplacian
    wrong = right * np.array([1, 1.01])[:, None, None]
    assert certify(variant, list(right)).passed
    assert certify(variant, wrong).error_bound == pytest.approx(0.01, rel=1e-3)
    assert not gl.verify.compare(variant, right, wrong).passed
    assert gl.verify.compare(variant, right, gl.reference.solve(variant)).passed


@pytest.mark.parametrize("answer", [None, np.eye(9), np.full((2, 9, 9), np.nan), np.zeros((2, 9, 9))])
def test_a_malformed_stack_is_infeasible(problem, answer):
    assert certify(gl.Variant([problem] * 2, terms.Fused(1)), answer).verdict == "infeasible"


def test_exact_says_that_it_is_for_plain_problems():
    with pytest.raises(gl.InputError, match="plain"):
        gl.verify.exact(gl.Variant(gl.Problem(np.eye(2)), terms.Ridge(1)))


def test_the_verdict_follows_a_cvxpy_parameter():
    cap = cp.Parameter(nonneg=True, value=1.0)
    variant = gl.Variant(gl.Problem(np.eye(2), "cgl"), terms.Convex(lambda L: L[0, 0] <= cap))
    for cap.value, passed in (0.125, False), (0.25, True):
        assert certify(variant, np.array([[1, -1], [-1, 1]]) / 4, tol=1e-4).passed == passed


def test_a_row_that_follows_from_others_only_in_decimals_is_blamed():
    """In doubles 0.1² is not 0.01, so only weights of zero meet all three rows."""
    rows = [{(0, 1): 1, (1, 2): -0.1}, {(1, 2): 1, (2, 3): -0.1}, {(0, 1): 1, (2, 3): -0.01}]
    problem = gl.Problem(np.eye(4) + 1, "cgl")
    meant = gl.solve(gl.Variant(problem, terms.Linear(rows[:2], equal=0)))
    found = certify(gl.Variant(problem, terms.Linear(rows, equal=0)), meant.laplacian)
    assert found.verdict == "suboptimal"
    assert "follows from others but for rounding" in found.reason
