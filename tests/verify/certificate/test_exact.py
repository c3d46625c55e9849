"""`exact`. Its digits are compared with mpmath's in test_bounds.py."""

import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import graphlap as gl
from graphlap.verify import certify, exact
from graphlap.verify._proof import curvature, refine
from graphlap.verify._proof.balls import BallProblem, Candidate, balls, precision


def clusters(kind, noise):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((200, 4)).cumsum(axis=1).repeat(6, axis=1)
    return gl.Problem.from_data(X + noise * rng.standard_normal(X.shape), kind)


@pytest.fixture
def routes(monkeypatch):
    """The name of the Hessian that each Newton step ends up with."""
    used, step = [], refine._step

    def spy(point, moving, size, make):
        found = step(point, moving, size, make)
        used.append(type(make(point, np.flatnonzero(point.closed))).__name__)
        return found

    monkeypatch.setattr(refine, "_step", spy)
    return used


@pytest.mark.parametrize("digits", [1, 30, 200])
def test_the_digits_are_those_of_the_problem_as_given(digits):
    truth = exact(gl.Problem([[6, 2], [2, 1]], "cgl", alpha=0.1, labels="ab"), digits)
    ((source, target, weight),) = truth.precise_edges
    assert (source, target, type(weight), truth.status) == ("a", "b", Decimal, "optimal")
    assert abs(Fraction(weight) * (3 + 2 * Fraction(0.1)) - 1) < Fraction(1, 10**digits)


@pytest.mark.parametrize("noise", [1e-3, 1e-6])
def test_tight_clusters_are_proved(kind, noise, routes):
    problem = clusters(kind, noise)
    truth = exact(problem)
    assert (truth.status, truth.undecided_pairs) == ("optimal", [])
    assert len(routes) <= 10
    certificate = certify(problem, truth)
    assert certificate.spectral_lower_bound <= truth.spectral_error
    assert certificate.passed or (noise == 1e-6 and "doubles cannot hold" in certificate.reason)
    assert certificate.objective == pytest.approx(truth.objective, abs=1e-2)


def test_the_weather_takes_two_steps_in_doubles(root, routes):
    table = gl.io.read_table(root / "examples/us_weather_2025.csv").data.dropna()
    truth = exact(gl.Problem.from_data(table, "cgl"))
    assert (len(truth.certain_edges), truth.undecided_pairs) == (362, [])
    assert truth.objective == pytest.approx(282.47482959, abs=1e-8)
    assert routes == ["_Factored"] * 2


@pytest.mark.parametrize("route", ["_Iterative", "InBalls"])
def test_each_hessian_reaches_the_same_digits(drawn, kind, route, routes, monkeypatch):
    problem = gl.Problem(drawn(kind)[0], kind)
    usual = exact(problem)
    routes.clear()
    monkeypatch.setattr(curvature, *("_MOST_FACTORED", 0) if route == "_Iterative" else ("_LEAST_RCOND", 2))
    assert np.abs(exact(problem).precise_laplacian - usual.precise_laplacian).max() < 1e-30
    assert routes in ([route], [route] * 2)


def test_a_start_that_is_far_off_or_singular_is_no_obstacle(drawn, kind, monkeypatch):
    problem = gl.Problem(drawn(kind, n=9)[0], kind)
    usual, poor = exact(problem), gl.solve(problem.replace(mask=np.eye(9, k=1) + np.eye(9, k=-1)))
    np.fill_diagonal(poor.laplacian, poor.laplacian.diagonal() - poor.laplacian.sum(axis=1))
    monkeypatch.setattr("graphlap.fast.internal.solve_quietly", lambda *_, **__: poor)
    assert np.abs(exact(problem).precise_laplacian - usual.precise_laplacian).max() < 1e-30


def test_exact_ties_stay_open(kind):
    """A random walk's covariance is in whole numbers, and its graph is a path on which all else is tied."""
    n = 7
    truth = exact(gl.Problem(np.minimum.outer(np.arange(n), np.arange(n)) + 1.0, kind))
    assert truth.proved_bound < 1e-30
    assert sorted(truth.edges) == sorted(truth.certain_edges) == [(i, i + 1, 1.0) for i in range(n - 1)]
    assert truth.undecided_pairs == [(i, j) for i in range(n) for j in range(i + 2, n)]


def test_a_covariance_that_is_exact_up_to_rounding(drawn, kind):
    L = drawn(kind, n=25)[2]
    truth = exact(gl.Problem(np.linalg.pinv(L, 1e-12), kind))
    assert truth.proved_bound < 1e-30
    assert gl.verify.relative_error(truth, L) < 1e-13


def test_a_wrong_point_proves_nothing():
    statement = BallProblem(gl.Problem([[2, 1], [1, 2]], "ddgl"))
    right = np.full(3, 1 / 3) / statement.unit[0] ** 2
    with precision(200):
        assert Candidate(statement, balls(right)).bound < 1e-15
        assert 1e-3 < Candidate(statement, balls(right * 1.001)).bound < 2e-3
        assert Candidate(statement, balls(right * [0, 1.5, 1.5])).bound == np.inf  # a violated pair
        for wrong in ([1, 0, 0], [1, -0.1, 1]):
            assert not Candidate(statement, balls(right * wrong)).definite
        assert not Candidate(BallProblem(gl.Problem([[2, 1], [1, 2]])), balls([1.0, -0.6, 1.0])).definite


def test_falling_short_is_admitted(monkeypatch):
    monkeypatch.setattr(curvature, "_LEAST_RCOND", 2)
    monkeypatch.setattr(curvature, "_MOST_IN_BALLS", 0)
    with pytest.warns(gl.InaccurateWarning, match="short of 30 digits"):
        truth = exact(gl.Problem(np.eye(3) + 1.1))
    assert (truth.status, 1e-30 < truth.proved_bound < 1e-9) == ("inaccurate", True)


@pytest.mark.parametrize("unit", [1e-280, 1, 1e280])
@pytest.mark.parametrize("n", [1, 3])
def test_extreme_units_and_a_single_vertex(kind, unit, n):
    problem = gl.Problem((np.eye(n) + 1) * unit, kind)
    truth = pickle.loads(pickle.dumps(exact(problem)))
    np.testing.assert_allclose(truth.laplacian * unit, np.eye(n) - 1 / (n + (kind != "cgl")), rtol=1e-15)
    assert "proved" in repr(truth)
    assert certify(problem, truth, 1e-14, strict=True, rigorous=True).passed
    assert not certify(problem, np.full((n, n), 1e308), rigorous=True).passed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"problem": np.eye(2)}, "Expected a Problem"),
        ({"problem": gl.Problem(np.eye(301))}, "up to 300 vertices"),
        ({"digits": 0}, "digits must be a whole number"),
        ({"digits": 201}, "at most 200"),
    ],
)
def test_bad_arguments_are_refused_at_once(arguments, message, monkeypatch):
    monkeypatch.setattr("graphlap.fast.internal.solve_quietly", pytest.fail)
    with pytest.raises(gl.InputError, match=message):
        exact(**{"problem": gl.Problem(np.eye(2))} | arguments)
