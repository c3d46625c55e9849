"""Propositions 1 to 5 of the paper, with the corrections of docs/reference/errata.md."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import expon, multivariate_normal

import graphlap as gl
from graphlap.verify.strategies import laplacians, statistics

N = 5
J = np.full((N, N), 1 / N)


def log_pseudo_determinant(L):
    values = np.linalg.eigvalsh(L)
    return np.log(values[values > 1e-9]).sum()


@given(laplacians(N, "cgl"), statistics(N))
def test_1_equation_9_equals_equation_10(L, K):
    nine = np.vdot(L, K) - log_pseudo_determinant(L)
    assert np.vdot(L, K + J) - np.linalg.slogdet(L + J)[1] == pytest.approx(nine, abs=1e-8)
    assert gl.objective(gl.Problem(K, "cgl"), L) == pytest.approx(nine, abs=1e-8)


def test_1_needs_a_connected_graph():
    L = np.kron(np.eye(2), [[1, -1], [-1, 1]])
    assert log_pseudo_determinant(L) == pytest.approx(np.log(4))
    assert np.linalg.det(L + 1 / 4) == pytest.approx(0)
    assert gl.objective(gl.Problem(np.eye(4), "cgl"), L) == np.inf


@given(st.sampled_from(gl.core.KINDS), statistics(N), st.floats(0, 1), st.data())
@pytest.mark.slow
def test_2_the_problems_are_convex(kind, K, t, data):
    problem = gl.Problem(K, kind)
    a, b = data.draw(laplacians(N, kind)), data.draw(laplacians(N, kind))
    chord = t * gl.objective(problem, a) + (1 - t) * gl.objective(problem, b)
    assert gl.objective(problem, t * a + (1 - t) * b) <= chord + 1e-8
    assert gl.verify.certify(problem, t * a + (1 - t) * b).feasible


@given(laplacians(N, "cgl"), statistics(N), st.floats(0.01, 10))
def test_3_the_shifted_objective_differs_as_in_equation_65(L, S, nu):
    shifted = np.vdot(L + nu * np.eye(N), S) - np.linalg.slogdet(L + nu * np.eye(N))[1]
    difference = nu * S.trace() - np.log1p(nu / np.linalg.eigvalsh(L)[1:]).sum() - np.log(nu)
    assert shifted == pytest.approx(gl.objective(gl.Problem(S, "cgl"), L) + difference, abs=1e-8)


@given(laplacians(N, "ggl"), statistics(N))
def test_4_equation_14_is_a_lower_bound_for_nonsingular_matrices(L, S):
    assert np.vdot(L, S) - np.log(L.diagonal()).sum() <= gl.objective(gl.Problem(S), L) + 1e-8


@pytest.mark.parametrize(("w", "holds"), [(1.0, False), (1.99, False), (2.01, True)])
def test_4_fails_with_the_pseudo_determinant(w, holds):
    L = w * np.array([[1, -1], [-1, 1]])
    assert (L.trace() - 2 * np.log(w) <= gl.objective(gl.Problem(np.eye(2), "cgl"), L)) == holds


@given(st.sampled_from(gl.core.KINDS), st.data())
def test_5_the_objective_is_the_negative_log_posterior(kind, data):
    k, alpha = 12, 0.3
    X = np.random.default_rng(0).standard_normal((k, N)) @ (np.eye(N) - J)
    problem = gl.Problem(X.T @ X / k, kind, alpha)

    def excess(L):
        # With the likelihood's factor k/2 kept, the rate of the prior (24) is kα.
        likelihood = multivariate_normal(cov=np.linalg.pinv(L, 1e-12), allow_singular=True).logpdf(X).sum()
        prior = expon(scale=1 / (k * alpha)).logpdf(np.abs(L[np.triu_indices(N, 1)])).sum()
        return gl.objective(problem, L) + 2 / k * (likelihood + prior)

    assert excess(data.draw(laplacians(N, kind))) == pytest.approx(
        excess(data.draw(laplacians(N, kind))), abs=1e-7
    )
