"""The bounds against an optimum computed in 160 digits, by code that shares nothing with the package."""

import warnings

import mpmath as mp
import numpy as np
import precise
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from precise import Statement
from precise import frobenius as true_error

import graphlap as gl
from graphlap.verify.strategies import problems


def exact_optimum(problem, start, samples=None):
    if samples is None:
        return precise.optimum(Statement.of_doubles(problem), start)
    return precise.optimum(Statement.of(precise.covariance(samples), problem.kind, mask=problem.mask), start)


def exact_objective(problem, L):
    return precise.objective(Statement.of_doubles(problem), L)


@settings(max_examples=120)
@given(problems(max_n=4), st.integers(0, 14), st.integers(0, 99))
def test_no_bound_is_below_the_truth(problem, digits, seed):
    solution = gl.solve(problem)
    optimum = exact_optimum(problem, solution.laplacian)
    assert true_error(solution.laplacian, optimum) <= solution.error_bound
    assert precise.spectral(problem.kind, solution.laplacian, optimum) <= solution.error_bound

    # A feasible matrix: each weight is off by a random factor, and some zeros are filled in.
    rng, L = np.random.default_rng(seed), solution.laplacian
    upper = np.triu(rng.random(L.shape) * (-L + L.max() * problem.mask * (rng.random(L.shape) < 0.3)), 1)
    extra = (upper + upper.T) * 10.0**-digits
    X = (L + np.diag(extra.sum(axis=1)) - extra) * (1 - rng.random() * 10.0**-digits / 2)
    error = true_error(X, optimum)
    assert error <= gl.error_bound(problem, X)
    gap = float(exact_objective(problem, mp.matrix(X.tolist())) - exact_objective(problem, optimum))
    for tol in (1e-2, 1e-9):
        certificate = gl.verify.certify(problem, X, tol)
        assert certificate.error_lower_bound <= error <= certificate.error_bound
        assert (
            certificate.spectral_lower_bound
            <= precise.spectral(problem.kind, X, optimum)
            <= certificate.spectral_error
        )
        assert gap <= certificate.duality_gap


def assert_proved(problem, optimum):
    truth = gl.verify.exact(problem)
    assert truth.proved_bound < 1e-30
    for (i, j), entry in np.ndenumerate(truth.precise_laplacian):
        faint = 1e-39 * mp.sqrt(optimum[i, i] * optimum[j, j])  # the limit of the solver here
        assert abs(mp.mpf(str(entry)) - optimum[i, j]) <= 1e-30 * abs(optimum[i, j]) + faint
    assert true_error(truth.laplacian, optimum) <= truth.error_bound < 5e-16
    assert precise.spectral(problem.kind, truth.laplacian, optimum) <= truth.spectral_error
    return truth


@settings(max_examples=60)
@given(problems(max_n=5), st.integers(0, 16), st.integers(0, 99))
def test_proofs_agree_with_mpmath(problem, digits, seed):
    L = gl.solve(problem).laplacian
    optimum = exact_optimum(problem, L)
    value = float(exact_objective(problem, optimum))
    assert assert_proved(problem, optimum).objective == pytest.approx(value, rel=1e-15, abs=1e-30)

    noise = np.random.default_rng(seed).standard_normal(L.shape)
    X = L + (noise + noise.T) * L.max() * 10.0**-digits
    found = gl.verify.certify(problem, X, rigorous=True)
    error, spectral = true_error(X, optimum), precise.spectral(problem.kind, X, optimum)
    assert found.error_lower_bound <= error <= found.error_bound < 1.001 * found.error_lower_bound + 1e-19
    if problem.kind != "cgl" or np.sort(L.diagonal())[-2] < 0.999 * L.max():  # a tie leaves the ground open
        assert found.spectral_lower_bound <= spectral <= found.spectral_error < 1.001 * spectral + 1e-19


@pytest.mark.parametrize("kind", ["ddgl", "cgl"])
@pytest.mark.parametrize("n", [2, 4])
def test_the_bound_covers_the_rounding_of_a_small_penalty_into_a_large_statistic(kind, n):
    problem = gl.Problem(np.eye(n) + 1e7, kind, alpha=0.1)
    solution = gl.solve(problem)
    error = true_error(solution.laplacian, exact_optimum(problem, solution.laplacian))
    assert error <= min(solution.error_bound, gl.error_bound(problem, solution))
    assert error > 1e-10 or (kind, n) == ("cgl", 2)  # a single pair's κ does not go through K


def test_the_bound_covers_the_joining_of_a_cgls_blocks():
    """Heavy edges at both ends of a weak bridge: each weight is exact, but the diagonal is not."""
    X = np.random.default_rng(0).standard_normal((30, 4))
    X[:, 1], X[:, 3] = X[:, 0] + 1e-4 * X[:, 1], X[:, 2] + 1e-4 * X[:, 3]
    problem = gl.Problem.from_data(X, "cgl", mask=np.eye(4, k=1) + np.eye(4, k=-1))
    solution = gl.solve(problem)
    spectral = precise.spectral(
        problem.kind, solution.laplacian, exact_optimum(problem, solution.laplacian, X)
    )
    assert 1e-10 < spectral < solution.error_bound


@pytest.mark.parametrize("digits", range(2, 14))
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("twins", [1, 2])
@pytest.mark.slow
def test_the_bound_allows_for_rounding_when_columns_nearly_repeat(kind, digits, seed, twins):
    X = np.random.default_rng(seed).standard_normal((30, 4)) @ np.triu(np.ones((4, 4)))
    X[:, :twins] = X[:, -twins:] + 10 ** (-digits / 2) * X[:, :twins] * 3
    problem = gl.Problem.from_data(X, kind)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gl.InaccurateWarning)
        solution = gl.solve(problem, tol=1e-12)
    optimum = exact_optimum(problem, solution.laplacian, X)
    error = true_error(solution.laplacian, optimum)
    assert precise.spectral(problem.kind, solution.laplacian, optimum) <= solution.error_bound
    assert_proved(problem, optimum)
    assert error <= solution.error_bound
    assert error <= gl.error_bound(problem, solution.laplacian)
    assert error <= gl.verify.certify(problem, solution, tol=1e-12).error_bound


def test_the_bounds_are_tight_enough_to_be_useful(drawn, kind):
    problem = gl.Problem(drawn(kind)[0], kind)
    optimum = gl.solve(problem, tol=1e-12)
    X = optimum.laplacian * (1 + 1e-4)
    certificate = gl.verify.certify(problem, X, tol=1e-2)
    assert 1e-4 < gl.error_bound(problem, X) < 2e-3
    assert certificate.duality_gap < 30 * (certificate.objective - optimum.objective)
