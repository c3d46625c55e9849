"""Networks and points against NumPy's inverse."""

import numpy as np
import pytest
from scipy.cluster.hierarchy import cophenet, linkage
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import squareform

import graphlap as gl
from graphlap.fast._factor.dense_point import DensePoint
from graphlap.fast._factor.graph import Graph, occurrences, strongest
from graphlap.fast._factor.pattern import Pattern, analyse
from graphlap.fast._factor.sparse_point import SparsePoint
from graphlap.fast._factor.trace import trace_of_square
from graphlap.fast._factor.tree import tree_graph, ultrametric


def incidence(i, j, N):
    return np.eye(N)[i] - np.eye(N)[j]


def inverse_of(point):
    B = incidence(point.graph.i, point.graph.j, point.network.N)
    L, kept = (B.T * point.graph.w) @ B, np.ix_(*2 * [np.arange(point.network.N) != point.ground])
    C = np.zeros_like(L)
    C[kept] = np.linalg.inv(L[kept])
    return C, np.linalg.slogdet(L[kept])[1]


@pytest.fixture(params=["few vertices", "many vertices"])
def near_optimum(request, drawn, kind, network_of):
    """A problem, the optimum of a slightly different one, and the point that this is."""
    n = 12 if request.param == "few vertices" else 289
    S, graph, _ = drawn(kind, n=n, ratio=3)
    order = np.ix_(*[np.random.default_rng(0).permutation(n)] * 2)
    mask = graph | np.eye(n, k=2, dtype=bool) | np.eye(n, k=-2, dtype=bool)
    problem = gl.Problem(S[order], kind, mask=mask[order])
    L = gl.solve(problem.replace(alpha=2e-4), method="bcd").laplacian
    network = network_of(problem)
    return problem, L, DensePoint(network, network.graph_of(L))


def test_a_point_is_the_matrix_that_it_was_made_from(near_optimum):
    problem, L, point = near_optimum
    edges, diagonal = point.network.unscaled(point.graph)
    np.testing.assert_allclose(edges.negated().matrix(diagonal), L, rtol=1e-12)
    objective = point.network.scaling.invert_objective(point.objective, point.network.N - 1)
    assert objective - (problem.kind == "cgl") * np.log(problem.n) == pytest.approx(gl.objective(problem, L))


def test_a_sparse_point_is_the_dense_one(near_optimum):
    dense = near_optimum[2]
    network = dense.network
    i, j = network.allowed_pairs(network.n**2)
    pattern = Pattern(network, i, j, analyse(network.n, i, j))
    point = SparsePoint(pattern, pattern.spread(dense.graph), None)
    assert sorted(zip(*point.graph, strict=True)) == sorted(zip(*dense.graph, strict=True))
    np.testing.assert_allclose(point.r, dense.resistances(pattern.i, pattern.j), rtol=1e-10)
    assert point.objective == pytest.approx(dense.objective, rel=1e-12)
    assert (point.error, point.least_error) == pytest.approx((dense.error, dense.least_error), rel=1e-6)
    assert point.moved_to(point.graph.negated()).error == np.inf


def test_resistances_violations_and_the_bound(near_optimum):
    problem, L, point = near_optimum
    network, (C, log_det) = point.network, inverse_of(point)
    kappa = network.dense_kappa[:, : network.N]
    assert point.objective == pytest.approx(kappa[point.graph.i, point.graph.j] @ point.graph.w - log_det)
    r = C.diagonal()[:, None] + C.diagonal() - 2 * C
    i, j = np.nonzero(np.triu(kappa < np.inf))
    np.testing.assert_allclose(point.resistances(i, j), r[i, j], rtol=1e-10)
    clear = np.abs(r - kappa) > 1e-12
    violated = {pair for pair in zip(*point.violated, strict=True) if clear[pair]}
    assert violated == set(zip(*np.nonzero(np.triu((r > kappa) & clear)), strict=True)) != set()
    e = point.least_error
    assert e / (1 - 2 * e) == pytest.approx(gl.core.internal.cleaned(problem, L)[1], rel=0.05)


def test_the_hessian(near_optimum):
    point = near_optimum[2]
    B = incidence(point.graph.i, point.graph.j, point.network.N)
    H, v = (B @ inverse_of(point)[0] @ B.T) ** 2, np.random.default_rng(0).standard_normal(len(B))
    product, block, *_ = point.curvature(point.graph)
    assert np.linalg.norm(product(v) - H @ v) < 1e-11 * np.linalg.norm(H @ v)
    np.testing.assert_allclose(block(np.arange(1, 9)), H[1:9, 1:9], atol=1e-12)


def test_an_indefinite_graph_has_an_infinite_objective(near_optimum):
    point = near_optimum[2].moved_to(near_optimum[2].graph.negated())
    assert point.objective == point.error == np.inf


@pytest.mark.parametrize(("N", "edges"), [(11, 40), (200, 300)], ids=["dense", "sparse"])
def test_the_trace(N, edges):
    rng = np.random.default_rng(0)
    graphs = [
        Graph(*np.sort([rng.choice(N, 2, replace=False) for _ in range(edges)]).T.copy(), rng.random(edges))
        for _ in "LD"
    ]
    matrices, diagonals = np.zeros((2, N, N)), rng.random((2, N))
    for M, (i, j, w), sign, diagonal in zip(matrices, graphs, (-1, 1), diagonals, strict=True):
        np.add.at(M, (i, j), sign * w)
        M += M.T + np.diag(diagonal)
    P = matrices[0] @ matrices[1]
    assert trace_of_square(diagonals[0], graphs[0], diagonals[1], graphs[1]) == pytest.approx(np.trace(P @ P))


def test_occurrences():
    assert occurrences(np.array([3, 1, 3, 3, 0, 1])).tolist() == [0, 0, 1, 2, 0, 1]


def test_the_strongest_pairs_of_either_vertex_are_chosen():
    i, j, score = np.array([0, 0, 1, 2]), np.array([1, 2, 2, 3]), np.array([4.0, 3, 2, 1])
    assert strongest(i, j, score, np.ones(4, int)).tolist() == [0, 1, 3]


def test_the_tree_and_the_ultrametric_are_scipys(drawn, kind, network_of):
    network = network_of(gl.Problem(drawn(kind, "er", 20)[0], kind))
    kappa = np.nan_to_num(network.dense_kappa[:, : network.N], posinf=0)
    tree = tree_graph(network)
    assert (1 / tree.w[tree.w > 0]).sum() == pytest.approx(minimum_spanning_tree(kappa).sum())

    R, linked = ultrametric(network)[:, : network.N], 20 if kind == "ggl" else network.N
    single = squareform(cophenet(linkage(squareform(kappa[:linked, :linked]), "single")))
    np.testing.assert_allclose(R[:linked, :linked], np.minimum(single, 2) if kind == "ggl" else single)
    assert kind != "ggl" or R[20].tolist() == [1] * 20 + [0]
