import numpy as np
import pytest

import graphlap as gl
from graphlap.learn import select, solve_mcp
from graphlap.verify import f_score, relative_error


def signals(kind, family="grid", n=25, ratio=30, seed=0):
    rng = np.random.default_rng(seed)
    truth = gl.verify.random_laplacian(gl.verify.random_graph(family, n, rng), kind, rng)
    return gl.verify.sample_signals(truth, ratio * n, rng), truth


@pytest.mark.parametrize(("kind", "n", "goal"), [("ggl", 64, 0.88), ("cgl", 36, 0.93)])
@pytest.mark.slow
def test_the_concave_penalty_finds_the_edges(kind, n, goal):
    draws = (
        signals(kind, family, n, seed=seed) for family in ("grid", "er", "modular") for seed in range(12)
    )
    assert np.mean([f_score(select(X, kind).solution, truth) for X, truth in draws]) >= goal


def test_the_refit_is_the_unpenalised_optimum_on_the_chosen_edges(kind):
    problem = gl.Problem.from_data(signals(kind)[0], kind)
    solution = solve_mcp(problem, 0.2)
    assert len(solution.edges) < 0.7 * len(gl.solve(problem).edges)
    gl.verify.assert_optimal(problem.replace(mask=solution.laplacian), solution)
    assert relative_error(solve_mcp(problem, 0.0), gl.solve(problem)) < 1e-4


@pytest.mark.parametrize("penalty", ["l1", "mcp"])
@pytest.mark.parametrize("criterion", ["cv", "ebic"])
@pytest.mark.slow
def test_the_choice_has_no_units(kind, penalty, criterion):
    X = signals(kind, n=9)[0]
    plain, scaled = (
        select(X * unit, kind, penalty=penalty, criterion=criterion, alphas=6) for unit in (1, 1e5)
    )
    assert relative_error(scaled.solution.laplacian * 1e10, plain.solution) < 1e-5
    assert scaled.alpha == pytest.approx(plain.alpha * (1e10 if penalty == "l1" else 1))


def test_the_scores_are_the_ebic_and_the_held_out_loss():
    X, calls = signals("ggl", n=9)[0], []
    ebic = select(X, penalty="l1", alphas=[0.01, 0.05], ebic_gamma=0.5)
    fit = gl.solve(gl.Problem.from_data(X, alpha=0.05))
    loss = gl.objective(gl.Problem.from_data(X), fit.laplacian)
    assert ebic.scores[0] == pytest.approx(270 * loss + len(fit.edges) * (np.log(270) + 2 * np.log(9)))
    assert "not the choice of edges" in str(ebic)

    split = [(np.arange(200), np.arange(200, 270))]
    cv = select(
        X, penalty="l1", criterion="cv", alphas=[0.05], cv=split, callback=lambda *done: calls.append(done)
    )
    L, test = gl.solve(gl.Problem.from_data(X[:200], alpha=0.05)).laplacian, X[200:] - X[:200].mean(axis=0)
    assert cv.scores[0] == pytest.approx(np.vdot(L, test.T @ test / 70) - np.linalg.slogdet(L)[1], abs=1e-3)
    assert calls == [(1, 2), (2, 2)]


@pytest.mark.slow
def test_workers_change_nothing():
    X = signals("ggl", n=9)[0]
    one, two = (select(X, criterion="cv", alphas=4, n_jobs=jobs) for jobs in (1, 2))
    np.testing.assert_allclose(one.scores, two.scores)


def test_repeated_columns_need_the_l1_penalty():
    X = signals("ggl", n=9)[0][:, [0, 1, 2, 3, 0]]
    assert select(X, penalty="l1").solution.edges[0][:2] == (0, 4)
    with pytest.raises(gl.UnboundedError, match=r'columns 0 and 4.*penalty="l1"'):
        select(X)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"penalty": "scad"}, "penalty must be one of"),
        ({"criterion": "aic"}, "criterion must be one of"),
        ({"alphas": [-1]}, "alphas must be"),
        ({"alphas": 0.1}, "alphas must be a whole"),
        ({"ebic_gamma": -1}, "ebic_gamma"),
        ({"criterion": "cv", "cv": 500}, "cannot be split"),
        ({"X": gl.Problem(np.eye(2))}, "number of samples"),
        ({"X": gl.Problem(np.eye(2), samples=9), "criterion": "cv"}, "needs the samples"),
        ({"X": np.eye(10)[:, :2], "criterion": "cv"}, "One fold.*constant"),
    ],
)
def test_bad_settings_are_named(arguments, message):
    with pytest.raises(gl.InputError, match=message):
        select(**{"X": signals("ggl", n=4)[0]} | arguments)
