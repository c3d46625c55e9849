import os
import signal
import threading
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.linalg import block_diag
from threadpoolctl import threadpool_info, threadpool_limits

import graphlap as gl
from graphlap.verify import relative_error
from graphlap.verify.strategies import problems

exact_methods = pytest.mark.parametrize("method", [method for method in gl.fast.METHODS if method != "paper"])


def checked(problem, **options):
    """Solve, and have the dense bound, which shares no code with the solver's, confirm it."""
    solution = gl.solve(problem, **options)
    assert solution.status == "optimal"
    assert gl.error_bound(problem, solution.laplacian) <= 1.01 * solution.tol
    assert solution.objective == pytest.approx(gl.objective(problem, solution.laplacian), abs=1e-8)
    assert_feasible(solution)
    return solution


def assert_feasible(solution):
    L, problem = solution.laplacian, solution.problem
    off_diagonal = L - np.diag(L.diagonal())
    np.testing.assert_array_equal(L, L.T)
    assert off_diagonal.max() <= 0
    assert not off_diagonal[~problem.mask].any()
    sums = L.sum(axis=1)
    wrong = {"ggl": 0 * sums, "ddgl": -sums, "cgl": np.abs(sums)}[problem.kind]
    assert (wrong <= 1e-14 * L.diagonal()).all()
    assert np.isfinite([solution.objective, gl.objective(problem, L)]).all()


@exact_methods
@settings(max_examples=150)
@given(problem=problems(min_n=1, max_n=12))
def test_random_problems_are_certified(problem, method):
    checked(problem, method=method)


@exact_methods
@pytest.mark.parametrize("family", ["grid", "er", "modular"])
@pytest.mark.parametrize("ratio", [0.1, 30])
def test_the_papers_families(drawn, kind, method, family, ratio):
    checked(gl.Problem(drawn(kind, family, 49, ratio)[0], kind), method=method)


@pytest.mark.parametrize("p", [0.3, 1.0])
def test_dense_graphs_take_few_sweeps(kind, p):
    truth = gl.verify.random_laplacian(gl.verify.erdos_renyi_graph(130, p, 0), kind, 0)
    solution = checked(gl.Problem(gl.verify.sample_covariance(truth, 40_000, 0), kind))
    assert len(solution.edges) > 20 * 130
    assert len(solution.history) < 15


def test_newton_with_too_many_edges_to_factorise_at_first(drawn, kind):
    assert len(checked(gl.Problem(drawn(kind, n=225, ratio=1)[0], kind), method="newton").edges) > 500


def test_the_solvers_bound_is_the_documented_one(drawn, kind):
    for n in (16, 400):  # by a dense product, and by a sparse one
        problem = gl.Problem(drawn(kind, n=n, ratio=0.5)[0], kind)
        solution = gl.solve(problem, tol=1e-3, method="bcd")
        assert (
            0.3 * solution.error_bound
            < gl.error_bound(problem, solution.laplacian)
            < 1.001 * solution.error_bound
        )


@exact_methods
@pytest.mark.parametrize("family", ["grid", "er", "tree"])
def test_an_exact_covariance_gives_the_graph_back(drawn, kind, method, family):
    truth = drawn(kind, family, 25)[2]
    solution = checked(gl.Problem(np.linalg.pinv(truth, 1e-12), kind), method=method)
    assert relative_error(solution, truth) < 1e-6
    # Faint false edges are removed when that keeps the bound, and sweeps end with room to spare.
    assert gl.verify.f_score(solution, truth, threshold=1e-6 if method == "newton" else 0) == 1


@exact_methods
def test_closed_forms(kind, method):
    n, ground = 6, kind != "cgl"
    assert checked(gl.Problem([[4.0]], kind), method=method).laplacian.tolist() == [[0.25 * ground]]
    ties = checked(gl.Problem(np.eye(n) + 1, kind), method=method).laplacian
    np.testing.assert_allclose(ties, np.eye(n) - 1 / (n + ground), atol=1e-6)
    two = {
        "ggl": [[1 / 2, -1], [-1, 3]],
        "ddgl": [[1 / 3, -1 / 3], [-1 / 3, 4 / 3]],
        "cgl": np.eye(2) * 2 / 3 - 1 / 3,
    }
    np.testing.assert_allclose(
        checked(gl.Problem([[6, 2], [2, 1]], kind), method=method).laplacian, two[kind], 1e-5
    )


@pytest.mark.parametrize("kind", ["ggl", "ddgl"])
def test_an_empty_mask_and_isolated_vertices(drawn, kind):
    S, graph, _ = drawn(kind)
    empty = checked(gl.Problem(S, kind, mask=np.zeros((16, 16))))
    np.testing.assert_array_equal(empty.laplacian, np.diag(1 / S.diagonal()))
    graph[5] = graph[:, 5] = False
    np.testing.assert_array_equal(
        checked(gl.Problem(S, kind, mask=graph)).laplacian[5], np.eye(16)[5] / S[5, 5]
    )


def test_every_edge_of_a_tree_is_a_bridge(drawn):
    S, tree, _ = drawn("cgl", "tree", 30)
    solution = checked(gl.Problem(S, "cgl", mask=tree))
    assert (len(solution.edges), solution.history) == (29, ())
    for i, j, weight in solution.edges:
        assert weight == pytest.approx(1 / (S[i, i] + S[j, j] - 2 * S[i, j]))


def test_blocks_are_solved_one_by_one(drawn, kind):
    parts = [drawn(kind, n=n, seed=n)[0] for n in (9, 4, 16)]
    mask = block_diag(*(np.ones(part.shape) for part in parts))
    mask[8, 9] = mask[9, 8] = mask[9, 20] = mask[20, 9] = 1
    order = np.random.default_rng(0).permutation(29)
    shuffled, back = np.ix_(order, order), np.ix_(*[np.argsort(order)] * 2)
    solution = checked(gl.Problem(block_diag(*parts)[shuffled], kind, mask=mask[shuffled]))
    alone = block_diag(*(gl.solve(gl.Problem(part, kind), tol=1e-9).laplacian for part in parts))
    within = (block_diag(*(np.ones(part.shape) for part in parts)) - np.eye(29)) > 0
    np.testing.assert_allclose(solution.laplacian[back][within], alone[within], atol=1e-5)
    assert sum(step.error_bound is not None for step in solution.history) >= 3


@pytest.mark.parametrize("unit", [1e-200, 1e-12, 1e12, 1e200])
def test_units_only_rescale_the_answer(drawn, kind, unit):
    S = drawn(kind)[0]
    scaled = checked(gl.Problem(S * unit, kind, 0.01 * unit))
    assert relative_error(scaled.laplacian * unit, checked(gl.Problem(S, kind, 0.01))) < 2e-6


def test_an_indefinite_statistic(kind):
    checked(gl.Problem([[1, 0.9, -0.5], [0.9, 1, 0.9], [-0.5, 0.9, 1]], kind))


def test_the_weather(root, kind):
    table = gl.io.read_table(root / "examples/us_weather_2025.csv").data.dropna()
    solution = checked(gl.Problem.from_data(table, kind))
    objective, edges = {"ggl": (276.232954, 387), "ddgl": (290.894836, 362), "cgl": (282.474830, 362)}[kind]
    assert (solution.objective, len(solution.edges)) == (pytest.approx(objective, abs=1e-6), edges)


def test_newton_finishes_when_clusters_are_tight(drawn, kind):
    rng = np.random.default_rng(0)
    X = np.repeat(rng.standard_normal((200, 5)).cumsum(axis=1), 6, axis=1) + 3e-3 * rng.standard_normal(
        (200, 30)
    )
    problem = gl.Problem.from_data(X, kind)
    with warnings.catch_warnings():  # here the plain bound is at its floor, and only certify's is sharper
        warnings.simplefilter("ignore", gl.InaccurateWarning)
        solution = gl.solve(problem)
    assert "newton" in {step.method for step in solution.history}
    assert gl.verify.certify(problem, solution, tol=1e-6).passed


@exact_methods
@pytest.mark.parametrize("max_iter", [0, 1, 3])
def test_too_few_iterations_give_a_feasible_inaccurate_answer(drawn, kind, method, max_iter):
    with pytest.warns(gl.InaccurateWarning, match="Raise max_iter"):
        solution = gl.solve(gl.Problem(drawn(kind)[0], kind), method=method, max_iter=max_iter)
    assert (solution.status, len(solution.history)) == ("inaccurate", max_iter)
    assert_feasible(solution)


@exact_methods
def test_an_impossible_tolerance_ends_near_rounding(drawn, kind, method):
    with pytest.warns(gl.InaccurateWarning):
        solution = gl.solve(gl.Problem(drawn(kind)[0], kind), tol=1e-18, method=method)
    assert 1e-18 < solution.error_bound < 1e-11
    assert len(solution.history) < 500


@exact_methods
@pytest.mark.parametrize("seed", range(5))
def test_hopeless_conditioning_is_admitted(kind, method, seed):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((50, 1)) + 1e-6 * rng.standard_normal((50, 12)) * 10 ** rng.uniform(0, 6, 12)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        solution = gl.solve(gl.Problem.from_data(X, kind), tol=1e-14, method=method)
    assert [warning.category for warning in caught] == [gl.InaccurateWarning]
    assert_feasible(solution)


@exact_methods
def test_warm_starts(drawn, kind, method):
    problem = gl.Problem(drawn(kind, n=36)[0], kind, 0.002)
    cold = checked(problem, method=method)
    assert checked(problem, method=method, warm_start=cold).history == ()
    assert len(checked(problem.replace(alpha=0.0021), method=method, warm_start=cold).history) < len(
        cold.history
    )
    for garbage in (
        np.zeros((36, 36)),
        -np.eye(36),
        1e9 * cold.laplacian,
        np.random.default_rng(0).normal(size=(36, 36)),
    ):
        checked(problem, method=method, warm_start=garbage)


def test_the_callback_sees_the_history(drawn):
    seen = []
    solution = gl.solve(gl.Problem(drawn("cgl")[0], "cgl"), callback=seen.append)
    assert tuple(seen) == solution.history
    assert [step.iteration for step in seen] == list(range(1, len(seen) + 1))
    assert seen[-1].error_bound == solution.error_bound


def test_ctrl_c_stops_a_solve_and_restores_the_blas_threads(drawn, request):
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, earlier))
    problem, seen = gl.Problem(drawn("cgl", n=400, ratio=2)[0], "cgl"), []

    def interrupt(step):
        seen.append({library["num_threads"] for library in threadpool_info() if "scipy" in library["prefix"]})
        if step.iteration == 2:
            sender = threading.Thread(target=os.kill, args=(os.getpid(), signal.SIGINT))
            sender.start()

    with threadpool_limits(2):
        before = threadpool_info()
        with pytest.raises(KeyboardInterrupt):
            gl.solve(problem, callback=interrupt)
        assert threadpool_info() == before
    assert seen[0] == {1}
    assert len(seen) < 20


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"problem": np.eye(2)}, r"gl\.Problem\(S\)"),
        ({"method": "admm"}, "'auto', 'bcd', 'newton', 'lbfgs', 'paper'"),
        ({"tol": 0}, "tol must be a positive"),
        ({"tol": np.nan}, "tol must be a positive"),
        ({"max_iter": 2.5}, "max_iter must be a whole"),
        ({"callback": 1}, "callback must be a function"),
        ({"warm_start": np.eye(3)}, "warm_start must be 2 by 2"),
        ({"warm_start": np.full((2, 2), np.nan)}, "warm_start must be finite"),
        ({"epsilon": 1e-4}, 'method="paper"'),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(gl.InputError, match=message):
        gl.solve(**{"problem": gl.Problem(np.eye(2))} | arguments)
