import numba
import numpy as np
import pytest
from scipy.optimize import nnls

import graphlap as gl
from graphlap.fast._bcd.descent import Pace, _relaxed
from graphlap.fast._bcd.row import solve_row
from graphlap.fast._bcd.scratch import BETA, NEW_ROW, new_scratch
from graphlap.fast._bcd.sweep import ActiveSets, Sweeper
from graphlap.fast._bcd.wide_row import solve_wide_row
from graphlap.fast._factor.dense_point import DensePoint
from graphlap.fast._factor.tree import ultrametric
from graphlap.fast._jit.lanes import padded


def row_by_scipy(network, R, u):
    """Vertex u's weights, h and new row of R. On Σβ = 1 the problem is one of nonnegative least squares."""
    kappa, R = network.dense_kappa[u, : network.N], R[:, : network.N]
    near = np.flatnonzero(kappa < np.inf)
    k = kappa[near]
    root = np.linalg.cholesky((k[:, None] + k - R[np.ix_(near, near)]) / 2 + 10).T
    A, b = np.vstack([root, np.full(len(near), 1e5)]), np.append(0 * k, 1e5)
    x = nnls(np.c_[A, -A[:, -1]] if network.is_ggl else A, b)[0]
    beta = np.zeros(network.N)
    beta[near] = x[: len(near)]
    beta[-1] -= x[len(near) :].sum()
    beta /= beta.sum()
    linear, quadratic = beta[near] @ k, beta @ R @ beta
    return beta, linear - quadratic / 2, R @ beta + linear - quadratic


@numba.njit
def by_pivoting(R, kappa, free, active, system, scratch):
    return solve_row(R, kappa, None, 0, 0, free, len(R), np.inf, active, 2, system, scratch)


@numba.njit
def by_gradient_steps(R, kappa, free, reach, active, s, scratch):
    return solve_wide_row(R, kappa, None, 0, 0, free, reach, active, s, scratch)


@pytest.fixture
def swept(kind, network_of):
    """A dense problem after two sweeps."""
    truth = gl.verify.random_laplacian(gl.verify.erdos_renyi_graph(30, 0.7, 0), kind, 0)
    network = network_of(gl.Problem(gl.verify.sample_covariance(truth, 3000, 0), kind))
    sweeper = Sweeper(network, ultrametric(network))
    sweeper.sweep(1.0, np.inf)
    sweeper.sweep(1.0, np.inf)
    return sweeper


@pytest.mark.parametrize("wide", [False, True])
def test_a_row_is_the_minimum_that_scipy_finds(swept, wide):
    network, N = swept.network, swept.network.N
    active, scratch, s = np.zeros(N + 1, np.int64), new_scratch(N), 2
    active[:2], scratch[BETA, :2] = (1, N - 1), 0.5
    given = swept.R, network.dense_kappa[0], network.free_vertex
    if wide:  # each call takes only the few steps that a sweep needs
        for _ in range(10):
            h, s, _ = by_gradient_steps(*given, swept.rows().reach, active, s, scratch)
    else:
        h, s, _ = by_pivoting(*given, active, padded(N + 1, N + 1).ravel(), scratch)
    beta, least, row = row_by_scipy(network, swept.R, 0)
    assert 8 < s == np.count_nonzero(beta) < N - 1
    np.testing.assert_allclose(scratch[BETA, :s], beta[active[:s]], atol=1e-6)
    np.testing.assert_allclose(scratch[NEW_ROW, 1:N], row[1:], rtol=1e-6)
    assert h == pytest.approx(least)


@pytest.mark.parametrize("omega", [1.0, 1.3])
def test_a_sweep_is_the_rows_in_turn_and_its_graph_their_mean(swept, omega):
    network, N, R = swept.network, swept.network.N, swept.R.copy()
    W = np.zeros((N, N))
    for u in range(network.n if network.is_ggl else N):
        beta, h, row = row_by_scipy(network, R, u)
        W[u], row[u] = beta / h, 0
        R[u, :N] = R[:, u] = R[u, :N] + omega * (row - R[u, :N])
    swept.sweep(omega, np.inf)
    np.testing.assert_allclose(swept.R[:, :N], R[:, :N], rtol=1e-6)

    mean = (W + W.T) / 2
    mean[: network.n, network.n :] = W[: network.n, network.n :]
    i, j, w = swept.graph()
    assert len(w) == np.count_nonzero(np.triu(mean))
    np.testing.assert_allclose(w, mean[i, j], atol=1e-5 * w.max())


def test_rows_carry_over_to_another_sweeper_and_come_from_a_graph(swept):
    graph = swept.graph()
    for rows in (swept.rows(), ActiveSets.of(swept.network, graph)):
        again = Sweeper(swept.network, swept.R, rows).graph()
        np.testing.assert_allclose(again.matrix(0 * rows.reach), graph.matrix(0 * rows.reach))


def test_a_sweep_stops_at_its_budget_or_an_indefinite_r(swept):
    assert np.isnan(swept.sweep(1.0, 100.0)[0])
    swept.R *= -1
    assert np.isnan(swept.sweep(1.0, np.inf)[0])


def test_omega_rises_to_youngs_optimum_only_for_a_slow_rate():
    assert _relaxed(Pace(), [1, 0.64, 0.64**2], 1.98).omega == pytest.approx(2 / (1 + 0.6))
    assert _relaxed(Pace(1.25), [1, 0.25, 0.25**2], 1.98).omega == 1.25


@pytest.mark.parametrize(("kind", "most"), [("ggl", 45), ("ddgl", 45), ("cgl", 60)])
def test_sweeps_alone_finish_a_grid_with_few_bounds(drawn, kind, most, calls):
    factorised = calls(DensePoint, "_factorise")
    history = gl.solve(gl.Problem(drawn(kind, n=256)[0], kind)).history
    assert {step.method for step in history} == {"bcd"}
    assert len(history) <= most
    assert len(factorised) <= 2


def test_wide_rows_keep_a_dense_sweep_near_n_cubed(kind, network_of):
    network = network_of(
        gl.Problem(np.linalg.pinv(gl.verify.random_laplacian(np.ones((200, 200)), kind, 0), 1e-12), kind)
    )
    sweeper = Sweeper(network, ultrametric(network))
    for _ in range(4):
        work = sweeper.sweep(1.0, np.inf)[2]
    assert len(sweeper.graph().w) > 19_000
    assert work < 10 * 200**3  # factorising every row takes over 45 n³
