"""The terms that are not convex state what the manual says, and refuse what they cannot take."""

import numpy as np
import pytest

import graphlap as gl
from graphlap import terms

X = np.random.default_rng(0).standard_t(4, (60, 5)).cumsum(axis=1)
PROBLEM = gl.Problem.from_data(X, "cgl")
PAIR = gl.Problem([[6, 2], [2, 1]], "cgl")


def pair(w):
    return w * np.array([[1.0, -1], [-1, 1]])


@pytest.mark.parametrize(
    ("term", "w", "value"),
    [
        (terms.MCP(2, 3), 1, 2 - 1 / 6),
        (terms.MCP(2, 3), 7, 6),
        (terms.SCAD(2, 3), 1, 2),
        (terms.SCAD(2, 3), 4, (48 - 16 - 4) / 4),
        (terms.SCAD(2, 3), 7, 8),
        (terms.Log(2, 3), 6, 2 * np.log(3)),
    ],
)
def test_a_penalty_has_its_stated_value_and_derivatives(term, w, value):
    assert gl.objective(gl.Variant(PAIR, term), pair(w)) - gl.objective(PAIR, pair(w)) == pytest.approx(value)
    pairs, around = terms.Pairs(np.array([0]), np.array([1]), 2, 1), np.array([[[w - 1e-4]], [[w + 1e-4]]])
    values, slopes = [term.value(x, None, pairs) for x in around], [term.slope(x, pairs) for x in around]
    assert term.slope(around.mean(axis=0), pairs) == pytest.approx(np.diff(values) / 2e-4 * np.ones((1, 1)))
    assert term.curvature(around.mean(axis=0), pairs) == pytest.approx((slopes[1] - slopes[0]) / 2e-4)


@pytest.mark.parametrize(("kind", "k", "rank"), [("ggl", 0, 5), ("ddgl", 0, 5), ("cgl", 0, 4), ("cgl", 2, 3)])
def test_students_term_takes_the_place_of_the_trace(kind, k, rank):
    variant = gl.Variant.from_data(
        X, terms.Student(3), *[terms.Components(k)] * bool(k), kind=kind, alpha=0.1
    )
    L, centred = gl.solve(variant).laplacian, X - X.mean(axis=0)
    tails = (3 + rank) * np.log1p(np.sum(centred @ L * centred, axis=1) / 3).mean()
    expected = tails - np.log(np.linalg.eigvalsh(L)[-rank:]).sum() - 0.2 * np.triu(L, 1).sum()
    assert gl.objective(variant, L) == pytest.approx(expected, rel=1e-12)


def test_an_outlier_costs_students_objective_no_digits():
    rows = np.array([[1e6, 0], [-1e6, 0], [1, 0], [-1, 0]])
    variant = gl.Variant(gl.Problem.from_data(rows, "cgl"), terms.Student(1))
    assert gl.objective(variant, pair(0.3)) == pytest.approx(np.log1p(3e11) + np.log(1.3 / 0.6), rel=1e-14)


@pytest.mark.parametrize(
    ("problem", "own", "message"),
    [
        (PROBLEM, [terms.MCP(-1, 2)], "must not be negative"),
        (PROBLEM, [terms.MCP(1, 0)], "gamma must be above 0"),
        (PROBLEM, [terms.SCAD(1, 1)], "a must be above 1"),
        (PROBLEM, [terms.Log(1, np.zeros((5, 5)))], "scale must be above 0"),
        (PROBLEM, [terms.Student(0)], "nu"),
        (PROBLEM, [terms.Student(3), terms.Student(4)], "only one Student"),
        (PAIR, [terms.Student(3)], "needs the samples"),
        (PROBLEM, [terms.Components(5)], "5 components"),
        (PROBLEM, [terms.Components(1.5)], "whole"),
        (PROBLEM.replace(kind="ggl"), [terms.Components(2)], "kind 'cgl'"),
        ([PROBLEM] * 2, [terms.Components(2)], "one graph"),
        (PROBLEM, [terms.Components(2), terms.Linear({(0, 4): 1}, upper=1)], "Linear does not go"),
        (PROBLEM.replace(kind="signed"), [terms.MCP(1, 2)], "signed"),
        (gl.SmoothProblem.from_data(X), [terms.Log(1, 2)], "only convex"),
        (PROBLEM, [terms.MCP(1, 2), terms.Convex(lambda L: L[0, 0] <= 1)], "Convex is stated only"),
    ],
)
def test_what_cannot_be_taken_is_named(problem, own, message):
    with pytest.raises(gl.InputError, match=message):
        gl.Variant(problem, *own)


class Own(terms.Concave):
    """Log(0.3, 0.2), with a factor on each method."""

    def __init__(self, *factors):
        self.factors = factors

    def value(self, weights, diagonal, pairs):
        return self.factors[0] * 0.3 * np.log1p(weights / 0.2).sum()

    def slope(self, weights, pairs):
        return self.factors[1] * 0.3 / (weights + 0.2)

    def curvature(self, weights, pairs):
        return self.factors[2] * -0.3 / (weights + 0.2) ** 2


def test_a_users_penalty_is_solved_and_judged_like_our_own():
    variant = gl.Variant(PROBLEM, Own(1, 1, 1), terms.Degrees(1))
    ours = gl.solve(gl.Variant(PROBLEM, terms.Log(0.3, 0.2), terms.Degrees(1)))
    assert np.allclose(gl.solve(variant).laplacian, ours.laplacian, atol=1e-6)
    assert "rests on the methods of Own" in gl.verify.assert_optimal(variant, ours).reason
    with pytest.raises(gl.InputError, match="are code"):
        gl.verify.save_problem(variant, "never.json")


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ((1.0001, 1, 1), "with its value"),
        ((1, 1, 0.5), "with its slope"),
        ((1, 1, -1), "with its slope"),
        ((-1, -1, -1), "at least 0"),
    ],
)
def test_a_slip_in_a_users_penalty_is_refused(factors, message):
    with pytest.raises(gl.InputError, match=message):
        gl.Variant(PROBLEM, Own(*factors))


def test_a_users_penalty_may_not_read_the_diagonal():
    class OnDegrees(Own):
        def value(self, weights, diagonal, pairs):
            return super().value(weights, diagonal, pairs) + np.log1p(diagonal).sum()

    with pytest.raises(gl.InputError, match="diagonal has no part"):
        gl.Variant(PROBLEM, OnDegrees(1, 1, 1))
