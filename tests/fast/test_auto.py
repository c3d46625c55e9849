"""Which way `auto` goes."""

from itertools import groupby

import numpy as np
import pytest

import graphlap as gl
from graphlap.fast import _auto


def route(problem):
    solution = gl.solve(problem)
    gl.verify.assert_optimal(problem, solution, 2e-6)
    return [method for method, _ in groupby(step.method for step in solution.history)]


@pytest.mark.parametrize(
    ("family", "n", "masked", "wanted"),
    [
        ("grid", 196, True, "lbfgs"),
        ("grid", 100, True, "bcd"),
        ("grid", 196, False, "bcd"),
        ("er", 150, True, "bcd"),
    ],
)
def test_a_mask_goes_sparse_if_its_factor_is(drawn, kind, family, n, masked, wanted):
    S, graph, _ = drawn(kind, family, n, 1)
    assert route(gl.Problem(S + 1, kind, mask=graph if masked else None)) == [wanted]


def test_every_pair_is_priced_unless_that_fills_the_factor(monkeypatch):
    monkeypatch.setattr(_auto, "_FEWEST_FOR_PRICING", 400)
    rng = np.random.default_rng(0)
    assert route(gl.Problem.from_points(rng.random((400, 2)), "cgl")) == ["lbfgs"]
    assert route(gl.Problem.from_points(rng.random((400, 100)), "cgl")) == ["bcd"]


def test_a_sparse_problem_is_swept_if_its_factor_would_be_dense():
    assert route(gl.SparseProblem.from_data(np.random.default_rng(0).standard_normal((100, 520)))) == ["bcd"]


def clusters():
    rng = np.random.default_rng(0)
    return rng.uniform(-10, 10, (6, 50))[np.arange(420) % 6] + rng.standard_normal((420, 50))


def test_tight_clusters_start_on_the_sparse_route(kind, clustered):
    assert route(gl.Problem.from_points(clusters(), kind)) == ["lbfgs"]
    assert route(clustered(kind, 60))[0] == "lbfgs"


def test_clusters_that_were_not_noticed_go_from_sweeps_to_the_sparse_route(kind, monkeypatch):
    monkeypatch.setattr(_auto, "has_tight_clusters", lambda network: False)
    P = clusters()
    assert route(gl.Problem.from_points(P, kind)) == ["bcd", "lbfgs"]
    # On some processors the sparse route just exhausts its allowance at 0.002, and Newton's method finishes.
    paths = [gl.path(gl.Problem.from_points(P, kind), [alpha, alpha / 2]) for alpha in (0.002, 0.001)]
    finished = [first.history[-1].method == "lbfgs" for first, _ in paths]
    assert any(finished)
    assert all(first.history[0].method == "bcd" for first, _ in paths)
    assert [{step.method for step in second.history} == {"lbfgs"} for _, second in paths] == finished


@pytest.mark.parametrize("density", [0.05, 1.0])
def test_a_feasible_inverse_is_the_answer(kind, density):
    rng = np.random.default_rng(0)
    truth = gl.verify.random_laplacian(gl.verify.erdos_renyi_graph(120, density, rng), kind, rng)
    problem = gl.Problem(np.linalg.pinv(truth, hermitian=True), kind)
    assert route(problem) == ["inverse"]
    assert gl.verify.f_score(gl.solve(problem), truth, threshold=0) == 1


def test_an_inverse_with_one_wrong_sign_is_not(kind):
    rng = np.random.default_rng(0)
    truth = gl.verify.random_laplacian(gl.verify.erdos_renyi_graph(120, 1.0, rng), kind, rng)
    b = np.eye(120)[100] - np.eye(120)[101]
    wrong = truth + 1.001 * truth[100, 101] * np.outer(b, b)
    assert route(gl.Problem(np.linalg.pinv(wrong, hermitian=True), kind))[0] == "bcd"


def test_newton_finishes_a_sparse_block_with_more_parallel_edges_than_a_bundle_holds():
    turn = np.arange(1, 561) * 2 * np.pi / 561
    spokes = gl.SparseProblem.from_points(np.r_[np.c_[np.cos(turn), np.sin(turn)], [[0, 0]]], "cgl")
    assert route(spokes) == ["lbfgs", "newton"]


def test_a_sparse_block_with_many_copies_of_each_point_ends_through_its_twins(calls):
    merged, P = calls(_auto, "_through_twins"), np.random.default_rng(2).standard_normal((60, 3))
    assert route(gl.SparseProblem.from_points(P.repeat(10, axis=0), "cgl", 1e-2))[0] == "lbfgs"
    assert merged
