"""The solver's screen and the verdict's, against every triangle and against the unscreened optimum."""

from itertools import product

import numpy as np
import pytest
from scipy import sparse
from sklearn.neighbors import kneighbors_graph

import graphlap as gl
from graphlap._support.clouds import LEAF, halving_order
from graphlap.core._bounds.sparse import screen as judged
from graphlap.core.internal import JudgedCosts, costs_of
from graphlap.fast._factor.graph import Graph
from graphlap.fast._reduce import screen

N = 529


def cloud(name):
    rng = np.random.default_rng(0)
    plane, turn = rng.random((N, 2)), np.linspace(0, 2 * np.pi, N - 1, endpoint=False)
    lattice = np.array(list(product(range(23), repeat=2)))
    return {
        "plane": plane,
        "lattice": lattice,
        "turned lattice": lattice @ np.array([[0.6, 0.8], [-0.8, 0.6]]) / 7,
        "cubic lattice": np.array(list(product(range(8), repeat=3))),
        "line": np.outer(np.sort(plane[:, 0]) + np.arange(N) / 99, [1, 2]),
        "ring with its centre": np.r_[np.c_[np.cos(turn), np.sin(turn)], [[0, 0]]],
        "far origin": plane + 1e9,
        "outlier first": np.r_[[[3e4, 1e4]], plane[1:]],
        "whole numbers beyond doubles": lattice * 3 + rng.integers(0, 3, (N, 2)) + 2**60,
        "blobs": rng.random((9, 2))[np.arange(N) % 9] + 0.003 * rng.standard_normal((N, 2)),
        "four dimensions": rng.standard_normal((N, 4)),
        "repeated": plane[:180].repeat(3, axis=0),
    }[name]


SHAPES = [
    *("plane", "lattice", "turned lattice", "cubic lattice", "line", "ring with its centre", "far origin"),
    *("outlier first", "whole numbers beyond doubles", "blobs", "four dimensions"),
]


def around(kind, alpha=0.0, penalize_diagonal=False, name="plane"):
    """The cloud on a plane that misses the origin, so that its directions differ as its points do."""
    P = cloud(name) - 0.5
    return gl.SparseProblem.from_points(np.c_[P, np.full(len(P), 0.4)], kind, alpha, penalize_diagonal)


def weights():
    near = kneighbors_graph(cloud("plane"), 4) * 3e-4
    return near + near.T + 2e-4 * sparse.eye_array(N)


PROBLEMS = {name: lambda name=name: gl.SparseProblem.from_points(cloud(name), "cgl") for name in SHAPES}
for kind in ("cgl", "ddgl", "ggl"):
    PROBLEMS |= {
        f"{kind}": lambda kind=kind: around(kind),
        f"{kind}, alpha": lambda kind=kind: around(kind, 2e-4),
        f"{kind}, diagonal": lambda kind=kind: around(kind, 1e-4, True),
        f"{kind}, matrix": lambda kind=kind: around(kind, weights() / 2, True),
        f"{kind}, repeated": lambda kind=kind: around(kind, 1e-4, name="repeated"),
    }
PROBLEMS["samples"] = lambda: gl.SparseProblem.from_data(cloud("four dimensions").T + 1e6, "cgl")


def detours(kappa):
    """For each pair, the least κ_ik + κ_kj over κ_ij. A pair that is not allowed has an infinite κ."""
    return np.array([(row[:, None] + kappa).min(axis=0) / row for row in kappa])


def all_kappa(problem):
    i, j = np.triu_indices(problem.n, 1)
    kappa = np.full((problem.n, problem.n), np.inf)
    kappa[i, j] = kappa[j, i] = JudgedCosts(problem).kappa(i, j)
    return kappa


@pytest.fixture(params=PROBLEMS)
def problem(request, monkeypatch):
    monkeypatch.setattr(judged, "_TESTS_A_POINT", 100)  # or so few points would be judged pair by pair
    return PROBLEMS[request.param]()


def test_both_screens_keep_every_pair_that_is_not_clearly_hidden_and_few_others(problem):
    with np.errstate(invalid="ignore"):
        ratios = np.triu(detours(all_kappa(problem)), 1)
    for i, j, *_ in (screen.gabriel(costs_of(problem)), JudgedCosts(problem).listed):
        kept = sparse.csr_array((np.ones(len(i)), (i, j)), ratios.shape).toarray()
        assert kept.max() == 1
        assert (i < j).all()
        assert kept[ratios >= 1 - 1e-15].all()
        assert len(i) <= (1.2 if np.max(problem.alpha) == 0 else 4) * np.sum(ratios > 1 - 1e-9)


def test_the_answer_is_the_optimum_of_all_pairs(problem):
    solution = gl.solve(problem)
    assert {step.method for step in solution.history} <= {"lbfgs"}
    assert len(solution.history) < 200
    gl.verify.assert_optimal(problem.to_dense(), solution.laplacian, 2e-6)  # which has no screen
    gl.verify.assert_optimal(problem, solution, 2e-6)


@pytest.mark.parametrize("which", [0, -1])
def test_the_verdict_fails_an_optimum_that_lacks_one_pair(kind, which):
    problem = around(kind, 1e-4)
    i, j, w, _ = gl.solve(problem).edge_arrays
    by_length = np.argsort(JudgedCosts(problem).kappa(i, j))
    e = by_length[(w * JudgedCosts(problem).kappa(i, j))[by_length] > 0.05][which]
    mask = ~np.eye(N, dtype=bool)
    mask[i[e], j[e]] = mask[j[e], i[e]] = False
    wrong = gl.solve(problem.to_dense().replace(mask=mask)).laplacian
    assert gl.verify.certify(problem, wrong).verdict == "suboptimal"
    assert gl.error_bound(problem, wrong) > 1e-3


def test_a_mask_loses_the_pairs_that_its_own_triangles_hide(kind):
    hub = sparse.csr_array((np.ones(N - 1), (np.zeros(N - 1, int), np.arange(1, N))), (N, N))
    problem = around(kind, 1e-4).replace(mask=kneighbors_graph(cloud("plane"), 9) + hub)
    kappa, pairs = (
        np.where(problem.mask.toarray(), all_kappa(problem), np.inf),
        Graph(*costs_of(problem).allowed),
    )
    with np.errstate(invalid="ignore"):
        expected = np.nonzero(np.triu(detours(kappa) >= 1) & problem.mask.toarray())
    found = screen.thinned(costs_of(problem), N, pairs)
    np.testing.assert_array_equal(found[:2], expected)
    assert len(found.i) < 0.7 * len(pairs.i)
    gl.verify.assert_optimal(problem.to_dense(), gl.solve(problem).laplacian, 2e-6)


@pytest.mark.parametrize(("d", "alpha"), [(8, 0.0), (200, 0.0), (2, 1.0)])
def test_many_neighbours_are_noticed_before_any_tree_is_built(d, alpha, monkeypatch):
    problem = gl.SparseProblem.from_points(np.random.default_rng(0).random((2000, d)), "cgl", alpha)
    for module in (screen, judged):
        monkeypatch.setattr(module, "halving_order", None)
    assert screen.gabriel(costs_of(problem)) is JudgedCosts(problem).listed is None


def test_only_the_datas_own_dimension_counts():
    u, v = np.random.default_rng(0).random((2, 4000, 1))
    waves = np.arange(1, 6)
    P = np.hstack([np.cos(u * waves), np.sin(u * waves), np.cos(v * waves), np.sin(v * waves)])
    problem = gl.SparseProblem.from_points(P, "cgl")
    assert len(JudgedCosts(problem).listed[0]) <= len(screen.gabriel(costs_of(problem)).i) < 2.5 * len(P)


def test_many_crowded_points_are_left_to_a_pass_over_all_pairs():
    P = np.random.default_rng(0).random((3000, 2))
    P[1:187] = P[201:374] = 0.5  # between the points that are tried first
    assert screen.gabriel(costs_of(gl.SparseProblem.from_points(P, "cgl", 1e-7))) is None


@pytest.mark.parametrize("n", [1, 9, 64, 1000])
def test_the_halving_order_puts_a_line_in_order_but_within_its_leaves(n):
    x = np.random.default_rng(0).permutation(n)
    assert (x[halving_order(np.c_[np.zeros(n), x])] // LEAF).tolist() == (np.arange(n) // LEAF).tolist()
