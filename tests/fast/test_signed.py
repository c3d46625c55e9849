"""The graphical lasso, judged by its conditions of optimality as they are written out here."""

import re
from pathlib import Path

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.covariance import graphical_lasso
from sklearn.datasets import load_breast_cancer

import graphlap as gl
from graphlap import terms
from graphlap.verify import relative_error


def correlations(n, k, seed=0):
    truth = gl.verify.random_laplacian(gl.verify.erdos_renyi_graph(n, 0.3, seed), "signed", seed)
    S = np.corrcoef(gl.verify.sample_signals(truth, k, seed).T)
    return (S + S.T) / 2


def symmetric(M):
    return np.triu(M) + np.triu(M, 1).T


def violation(L, S, alpha, negative=None, mask=True, diagonal=False):
    """How far Θ⁻¹ − S is from where it must be, in the units of a correlation."""
    assert np.linalg.eigvalsh(L)[0] > 0
    assert (L == L.T).all()
    off, slack = ~np.eye(len(S), dtype=bool), np.linalg.inv(L) - S
    assert not L[off & ~np.asarray(mask)].any()
    low, high = -alpha * np.ones_like(S), (alpha if negative is None else negative) * np.ones_like(S)
    wanted = np.where(L < 0, low, np.where(L > 0, high, np.where(mask, np.clip(slack, low, high), slack)))
    wanted = np.where(off, wanted, -low * diagonal)
    return np.abs((slack - wanted) / np.sqrt(np.outer(S.diagonal(), S.diagonal()))).max()


@pytest.mark.parametrize("method", ["auto", "bcd"])
@pytest.mark.parametrize("seed", range(16))
def test_the_answer_meets_the_conditions(seed, method):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 30))
    unit = 10 ** rng.uniform(-3, 3, n)
    scale = np.outer(unit, unit)
    S = correlations(n, rng.choice([5, 200]), seed) * scale
    alpha = symmetric(rng.uniform(0.01, 0.2, (n, n))) * scale
    negative = [None, 3 * alpha, np.where(symmetric(rng.random((n, n))) < 0.5, np.inf, alpha / 2)][seed % 3]
    mask, diagonal = symmetric(rng.random((n, n))) < rng.choice([0.5, 1]), seed % 2 == 1
    problem = gl.Problem(S, "signed", alpha, diagonal, mask, alpha_negative=negative)
    solution = gl.solve(problem, 1e-8, method=method)
    assert violation(solution.laplacian, S, alpha, negative, mask, diagonal) < 1e-7
    assert gl.verify.certify(problem, solution, strict=True).passed


def test_a_pair_is_shrunk_by_the_penalty_of_its_sign():
    for covariance, shrunk in (0.6, 0.5), (-0.6, -0.3), (-0.2, 0):
        S = np.array([[1, covariance], [covariance, 2]])
        solution = gl.solve(gl.Problem(S, "signed", 0.1, alpha_negative=0.3), 1e-10)
        assert_allclose(solution.covariance, [[1, shrunk], [shrunk, 2]], atol=1e-9)
        assert [np.sign(edge.weight) for edge in solution.edges] == [np.sign(shrunk)] * bool(shrunk)


def test_it_is_scikit_learns_and_the_references_and_at_infinity_the_ggl():
    problem = gl.Problem(S := correlations(12, 60), "signed", 0.05)
    solution = gl.solve(problem)
    theirs = graphical_lasso(S, 0.05, tol=1e-12, enet_tol=1e-12)[1]
    assert relative_error(solution, theirs) < 1e-6
    assert ((theirs != 0) == (solution.laplacian != 0)).all()
    assert relative_error(solution, gl.reference.solve(problem)) < 2e-6
    ggl = gl.solve(gl.Problem(S, "ggl", 0.05))
    assert relative_error(gl.solve(problem.replace(alpha_negative=np.inf)), ggl) < 2e-6
    assert relative_error(solution, ggl) > 0.1


@pytest.mark.parametrize("alpha", [1e-2, 1e-4, 0])
def test_ill_conditioned_data_are_certified(alpha):
    S = symmetric(np.corrcoef(load_breast_cancer().data.T))
    assert violation(gl.solve(gl.Problem(S, "signed", alpha)).laplacian, S, alpha) < 1e-6


def test_sweeps_alone_solve_a_dense_graph_of_few_samples():
    S = correlations(150, 60)
    assert violation(gl.solve(gl.Problem(S, "signed", 0.01), method="bcd").laplacian, S, 0.01) < 1e-6


def test_a_path_and_a_warm_start_save_sweeps():
    S, alphas = correlations(40, 30), np.geomspace(0.3, 0.02, 20)
    path = gl.path(gl.Problem(S, "signed"), alphas, method="bcd")
    cold = [gl.solve(solution.problem, method="bcd") for solution in path]
    assert max(map(violation, (s.laplacian for s in path), [S] * 20, alphas)) < 1e-5
    assert sum(len(s.history) for s in path) < sum(len(s.history) for s in cold)
    warm = gl.solve(cold[-1].problem, warm_start=gl.solve(cold[-1].problem, 1e-3), method="bcd")
    assert len(warm.history) < len(cold[-1].history)


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_and_the_certain_pairs_hold_for_a_rough_answer(seed):
    problem = gl.Problem(correlations(20, 15, seed), "signed", 0.05)
    rough, truth = gl.solve(problem, 1e-2, method="bcd"), gl.verify.exact(problem)
    assert 0 < relative_error(rough, truth) <= rough.error_bound
    assert all(truth.laplacian[i, j] * weight < 0 for i, j, weight in rough.certain_edges)
    assert not any(truth.laplacian[pair] for pair in rough.certain_non_edges)
    assert min(len(rough.certain_edges), len(rough.certain_non_edges)) > 10


def test_the_derivative_is_that_of_the_solves():
    S, dS = correlations(10, 40), symmetric(np.random.default_rng(0).standard_normal((10, 10)))
    low, middle, high = (gl.solve(gl.Problem(S + h * dS, "signed", 0.05), 1e-12) for h in (-1e-6, 0, 1e-6))
    assert relative_error(gl.derivative(middle, dS), (high.laplacian - low.laplacian) / 2e-6) < 1e-5


@pytest.fixture(scope="module")
def indefinite():
    """An S, and the least alpha under which it has an optimum."""
    table = pd.read_csv(Path(__file__).parents[2] / "examples/us_weather_2025.csv", index_col=0)
    S = gl.learn.statistic(table.interpolate().bfill().to_numpy()[:20, :40], "kendall")
    W = cp.Variable(S.shape, PSD=True)
    return S, cp.Problem(cp.Minimize(cp.max(cp.abs(W - S))), [cp.diag(W) == 1]).solve("SCS", eps=1e-7)


@pytest.mark.parametrize("share", [0, 0.5, 0.95, 0.99])
def test_too_small_an_alpha_is_refused_with_one_that_works(indefinite, share):
    S, least = indefinite
    with pytest.raises(gl.UnboundedError, match="No optimum exists: S is indefinite") as caught:
        gl.solve(gl.Problem(S, "signed", share * least))
    advised = float(re.search(r"With alpha=(\S+) there", str(caught.value))[1])
    for alpha in advised, 1.01 * least:
        assert violation(gl.solve(gl.Problem(S, "signed", alpha)).laplacian, S, alpha) < 1e-6


def test_the_reference_finds_that_there_is_no_optimum():
    S = [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]  # whose least alpha is 0.4
    with pytest.raises(gl.UnboundedError, match="S is indefinite"):
        gl.reference.solve(gl.Problem(S, "signed", 0.3))


def test_a_singular_statistic_needs_a_penalty_or_a_mask():
    S, chain = correlations(12, 5), np.eye(12, k=1) + np.eye(12, k=-1) > 0
    for solve in gl.solve, gl.reference.solve:
        with pytest.raises(gl.UnboundedError, match="S is singular"):
            solve(gl.Problem(S, "signed"))
    assert violation(gl.solve(gl.Problem(S, "signed", mask=chain)).laplacian, S, 0, mask=chain) < 1e-6


@pytest.mark.parametrize(
    ("attempt", "reason"),
    [
        (lambda S: gl.Problem(S, "ggl", alpha_negative=1), "no negative edges"),
        (lambda S: gl.Problem(S, "signed", alpha_negative=-1), "alpha_negative"),
        (lambda S: gl.SparseProblem(S, "signed"), "signed"),
        (lambda S: gl.solve(gl.Problem(S, "signed"), method="paper"), "signed"),
        (lambda S: gl.Variant(gl.Problem(S, "signed"), terms.Degrees(1)), "These terms do"),
    ],
)
def test_what_cannot_be_done_is_refused(attempt, reason):
    with pytest.raises(gl.InputError, match=reason):
        attempt(np.eye(3))


def upper(L):
    return cp.vec(cp.upper_tri(-L), order="C")


@pytest.mark.parametrize(
    ("term", "stated"),
    [
        (terms.Fused(0.1), lambda w: (0.1 * cp.sum(cp.abs(w[1:] - w[:-1])), [])),
        (terms.Group(0.2), lambda w: (0.2 * cp.sum(cp.norm(w, 2, axis=0)), [])),
        (terms.Spread(2), lambda w: (cp.sum_squares((np.eye(3) - 1 / 3) @ w), [])),
        (terms.Ridge(2, -0.1), lambda w: (cp.sum_squares(w + 0.1), [])),
        (terms.Bounds(-0.1, 0.2), lambda w: (0, [w >= -0.1, w <= 0.2])),
        (terms.Bounds(upper=0.2), lambda w: (0, [w <= 0.2])),
    ],
    ids=lambda value: type(value).__name__,
)
def test_several_graphs_are_the_optimum_of_their_statement(term, stated):
    statistics = [correlations(6, 20, seed) for seed in range(3)]
    graphs = [cp.Variable((6, 6), symmetric=True) for _ in statistics]
    penalty, constraints = stated(w := cp.vstack(list(map(upper, graphs))))
    fit = sum(cp.trace(L @ S) - cp.log_det(L) for L, S in zip(graphs, statistics, strict=True))
    cp.Problem(cp.Minimize(fit + 2 * 0.05 * cp.sum(cp.abs(w)) + penalty), constraints).solve("SCS", eps=1e-9)
    variant = gl.Variant([gl.Problem(S, "signed", 0.05) for S in statistics], term)
    solution = gl.solve(variant)
    assert_allclose(solution.laplacian, [L.value for L in graphs], atol=2e-5)
    assert np.triu(solution.laplacian, 1).max() > 0.05
    assert gl.verify.prove(variant, solution).bound < 1e-9
    assert_allclose(gl.reference.solve(variant).laplacian, solution.laplacian, atol=2e-5)


def test_a_negative_lower_limit_on_a_laplacian_is_pointed_out():
    with pytest.warns(UserWarning, match="negative lower limit of Bounds has no effect"):
        gl.Variant(gl.Problem(np.eye(2) + 1), terms.Bounds(lower=-1))
