"""Passes over the pairs outside a pattern, against the whole inverse."""

import joblib
import numpy as np
import pytest
from scipy.sparse import coo_array, triu
from scipy.sparse.csgraph import connected_components

import graphlap as gl
from graphlap.fast._factor.dense_point import DensePoint
from graphlap.fast._factor.pattern import Pattern, analyse
from graphlap.fast._factor.sparse_point import SparsePoint
from graphlap.fast._lbfgs import scan
from graphlap.fast._lbfgs.pricing import Listed, Unlisted
from graphlap.fast._reduce.views import SparseView


def whole(problem):
    return SparseView(problem).network(0, np.arange(problem.n), None)


@pytest.fixture(params=["listed", "from points", "from a dense K", "in several jobs"])
def candidates(request, kind, cloud, network_of, monkeypatch):
    problem = cloud(kind, 200, alpha=1e-3)
    network = network_of(problem.to_dense()) if request.param == "from a dense K" else whole(problem)
    if request.param == "in several jobs":
        monkeypatch.setattr(scan, "_BLOCKS_A_JOB", 1)
    i, j = np.triu_indices(200, 1)
    return Listed(network, i, j, analyse(200, i, j)) if request.param == "listed" else Unlisted(network)


def test_the_first_pairs_are_each_vertexs_nearest(candidates):
    nearest = np.argsort(candidates.network.dense_kappa[:200, :200] + np.diag(200 * [np.inf]))[:, :10]
    wanted = {(min(u, v), max(u, v)) for u in range(200) for v in nearest[u]}
    assert set(zip(*candidates.first_pairs(), strict=True)) == wanted


def test_prices_are_those_of_the_whole_inverse(candidates):
    network, (i, j) = candidates.network, candidates.first_pairs()
    pattern = Pattern(network, i, j, analyse(200, i, j))
    point = SparsePoint(pattern, 0.02 / pattern.kappa, candidates.price)
    dense = DensePoint(network, point.graph)
    d = np.maximum(dense.variances[:200], 1.0) if network.is_ggl else dense.variances[:200]
    r, kappa = d[:, None] + d - 2 * dense.inverse[:200, :200], network.dense_kappa[:200, :200].copy()
    kappa[i, j] = kappa[j, i] = kappa[range(200), range(200)] = np.inf
    ratio, excess = r / kappa, np.maximum(r - kappa, 0)
    best = [(u, v) for u in range(200) for v in np.argsort(-ratio[u])[:3] if ratio[u, v] > candidates.near]

    prices = point.prices
    assert sorted(zip(prices.i, prices.j, strict=True)) == sorted({tuple(sorted(pair)) for pair in best})
    assert prices.violated == np.count_nonzero(excess) / 2 > 200
    assert prices.error == pytest.approx(np.sqrt(point.degrees[:200] @ excess**2 @ point.degrees[:200]))
    assert dense.error <= point.error
    assert dense.least_error <= point.least_error


def test_the_bound_covers_the_pairs_outside_the_pattern(kind, cloud):
    problem = cloud(kind, 200, alpha=1e-2)
    network, masked = whole(problem), cloud(kind, 200, 8, alpha=1e-2)
    i, j = (ends.astype(np.int64) for ends in triu(masked.mask).nonzero())
    pattern = Pattern(network, i, j, analyse(200, i, j))
    graph = network.graph_of(gl.solve(masked).laplacian)
    point = SparsePoint(pattern, pattern.spread(graph), Unlisted(network).price)
    assert point.inner_error < 1e-5 < 1e-2 < DensePoint(network, graph).error <= point.error


@pytest.mark.parametrize("listed", [False, True])
def test_distant_clusters_are_joined_by_their_shortest_links(listed):
    P = np.random.default_rng(0).random((150, 2)) + 10 * (np.arange(150) % 6)[:, None] ** 2
    network, (i, j) = whole(gl.SparseProblem.from_points(P, "cgl")), np.triu_indices(150, 1)
    i, j = (Listed(network, i, j, None) if listed else Unlisted(network)).first_pairs()
    assert connected_components(coo_array((np.ones(len(i)), (i, j)), (150, 150)), directed=False)[0] == 1
    assert np.abs(i % 6 - j % 6).max() == 1


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_pass_is_the_same_on_a_backend_that_cannot_stream(cloud, monkeypatch, spawning, n_jobs):
    monkeypatch.setattr(scan, "_BLOCKS_A_JOB", 1)
    pairs = Unlisted(whole(cloud("ggl", 200)))
    expected = pairs.first_pairs()
    with joblib.parallel_config(backend="multiprocessing", n_jobs=n_jobs):
        np.testing.assert_array_equal(pairs.first_pairs(), expected)


@pytest.mark.usefixtures("no_dense_factor", "no_screen")
def test_the_answer_is_the_same_on_threads_and_on_dask(cloud, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(scan, "_BLOCKS_A_JOB", 3)
    problem, answers = cloud("cgl", 520), []
    for n_jobs in (1, 2):
        with joblib.parallel_config(n_jobs=n_jobs):
            answers.append(gl.solve(problem).laplacian)
    with (
        distributed.Client(n_workers=2, processes=False, dashboard_address=None) as client,
        distributed.get_task_stream(client) as stream,
        joblib.parallel_config(backend="dask"),
    ):
        answers.append(gl.solve(problem).laplacian)
    assert stream.data
    assert [(answer != answers[0]).nnz for answer in answers] == [0, 0, 0]
