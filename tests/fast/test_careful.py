"""Where weights span many orders of magnitude: resistances without cancellation, in solver and checker."""

from fractions import Fraction

import numpy as np
import precise
import pytest
from scipy import sparse
from sklearn.datasets import make_blobs

import graphlap as gl
from graphlap.core._bounds.sparse.costs import JudgedCosts
from graphlap.core._bounds.sparse.graph import JudgedGraph
from graphlap.core._bounds.sparse.survey import Survey
from graphlap.core._model.algebra import CAREFUL_ROUNDING
from graphlap.fast._factor import graph
from graphlap.fast._factor.dense import DenseNetwork
from graphlap.fast._factor.pattern import Pattern, analyse
from graphlap.fast._factor.sparse_point import SparsePoint
from graphlap.fast._lbfgs.parallel import foremost


def line(n, seed=0):
    return np.sort(np.random.default_rng(seed).random((n, 1)), 0)


@pytest.mark.parametrize("kind", ["ddgl", "cgl"])
@pytest.mark.parametrize(("n", "density"), [(12, 1.0), (70, 0.03)])
def test_both_find_each_resistance_to_rounding(kind, n, density):
    rng = np.random.default_rng(0)
    i, j = np.nonzero(np.eye(n, k=1) + np.triu(rng.random((n, n)) < density, 1))
    w, loops = 10 ** rng.uniform(-8, 8, len(i)), 10 ** rng.uniform(-8, 8, n) * (rng.random(n) < 0.3)
    loops *= kind == "ddgl"
    W = precise.matrix(graph.Graph(i, j, w).matrix(np.zeros(n)))
    L = precise.mp.diag(W * precise.mp.ones(n, 1) + precise.matrix(loops[:, None])) - W
    C = (L + precise.mp.ones(n) * (kind == "cgl")) ** -1
    expected = [float(C[a, a] + C[b, b] - 2 * C[a, b]) for a, b in zip(i.tolist(), j.tolist(), strict=True)]

    problem = gl.Problem(np.eye(n), kind, mask=W.tolist() != np.zeros((n, n)))
    pattern = Pattern(DenseNetwork(problem, np.arange(n)).careful(), i, j, analyse(n, i, j))
    whole = graph.Graph(i, j, w).plus(graph.Graph(np.arange(n), np.full(n, n), loops))
    point = SparsePoint.on(pattern, pattern.spread(whole), None)
    survey = Survey.carefully(JudgedGraph(JudgedCosts(problem), i, j, w, loops))
    for r in (point.r[pattern.positions(i, j)], survey.r[: len(i)]):
        np.testing.assert_allclose(r, expected, rtol=CAREFUL_ROUNDING / 2)


@pytest.mark.parametrize(
    ("n", "kind", "how"),
    [
        (1000, "cgl", {"neighbours": 5}),
        (400, "cgl", {}),
        (400, "ddgl", {}),
        (3000, "cgl", {}),
        (1000, "ddgl", {"sparse": True}),
        pytest.param(20_000, "cgl", {"neighbours": 5}, marks=pytest.mark.slow),
    ],
)
@pytest.mark.filterwarnings("ignore:With neighbours")
def test_points_on_a_line_get_the_chain(n, kind, how):
    x = line(n, seed=1)
    problem = gl.make_problem(x, kind, points=True, **how)
    solution = gl.solve(problem)
    errors = np.abs(solution.laplacian.diagonal(1) * np.diff(x[:, 0]) ** 2 + 1)
    assert errors.max() <= solution.error_bound <= 1e-6
    assert len(solution.edges) == n - 1
    assert gl.verify.certify(problem, solution, strict=True).passed
    assert gl.error_bound(problem, solution) < 1e-6


@pytest.mark.parametrize("cls", [gl.Problem, gl.SparseProblem])
def test_a_wrong_light_edge_is_seen_beside_heavy_ones(cls):
    x = line(400, seed=5)
    w = 1 / np.diff(x[:, 0]) ** 2
    w[w.argmin()] *= 1.01
    wrong = sparse.csgraph.laplacian(sparse.diags_array([w, w], offsets=[-1, 1]))
    found = gl.verify.certify(cls.from_points(x, "cgl"), wrong)
    assert found.verdict == "suboptimal"
    assert found.spectral_lower_bound <= 0.010001
    assert 0.009999 <= found.spectral_error < 0.011


def test_the_diagonal_is_spared_a_rounding_that_would_count():
    x = line(3000)
    L = gl.solve(gl.make_problem(x, "cgl", points=True)).laplacian.tolil()
    exact = [sum(map(Fraction, row)) == 0 for row in L.data]
    assert np.mean(exact) > 0.99


@pytest.mark.parametrize("neighbours", [None, 5])
def test_what_the_diagonal_cannot_hold_is_in_the_bound(neighbours):
    """A DDGL's heaviest pair is not its ground, and here some weights are 1e-11 of a vertex's degree."""
    problem = gl.make_problem(line(3000, seed=1), "ddgl", points=True, neighbours=neighbours)
    with pytest.warns(gl.InaccurateWarning):
        solution = gl.solve(problem)
    found = gl.verify.certify(problem, solution, strict=True)
    assert 1e-6 < found.spectral_lower_bound <= solution.error_bound < 5 * found.spectral_lower_bound
    assert gl.verify.certify(problem, solution).passed


def test_pairs_that_the_bound_settles_are_settled():
    solution = gl.solve(gl.Problem.from_points(line(400, seed=5), "cgl"), tol=1e-9)
    assert (len(solution.certain_edges), solution.undecided_pairs) == (399, [])


@pytest.mark.parametrize("neighbours", [None, 10])
@pytest.mark.filterwarnings("ignore:With neighbours")
def test_tight_clusters_far_apart(neighbours):
    points = make_blobs(800, centers=10, cluster_std=0.01, random_state=0)[0]
    problem = gl.make_problem(points, "cgl", points=True, neighbours=neighbours, sparse=True)
    solution = gl.solve(problem)
    assert neighbours or len(solution.history) < 600
    assert gl.verify.certify(problem, solution, strict=True).passed


def test_only_the_best_of_parallel_pairs_gets_in():
    """Three chains of ten vertices. Of the long pairs, two join the same two chains."""
    i = np.flatnonzero(np.arange(29) % 10 != 9)
    links, long = graph.Graph(i, i + 1, np.ones(27)), np.array([[0, 1, 2, 0], [10, 11, 20, 9]])
    assert foremost(30, links, *long, np.full(4, 1e4), np.array([1, 2, 0, 0])).tolist() == [0, 1, 1, 1]
    assert foremost(30, links, *long, np.full(4, 4.0), np.array([1, 2, 0, 0])).all()
