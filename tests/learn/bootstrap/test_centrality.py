"""Centralities, their intervals and their stability."""

import pickle
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import graphlap as gl

TRUTH = gl.verify.random_laplacian(gl.verify.grid_graph(9), "ggl", seed=0)
X = gl.verify.sample_signals(TRUTH, 600, seed=1)


@pytest.mark.parametrize("groups", [1, 3])
def test_each_measure_has_its_definition(groups):
    solution = gl.learn.components(gl.Problem.from_data(X, "cgl"), groups).solution
    found, graph, C = solution.centrality(), solution.to_networkx(), np.linalg.pinv(solution.laplacian)
    joined = np.array([[nx.has_path(graph, a, b) for b in range(9)] for a in range(9)])
    resistances, W = (C.diagonal()[:, None] + C.diagonal() - 2 * C) * joined, solution.adjacency.toarray()
    through = np.zeros(9)
    for a, b in np.argwhere(np.triu(joined, 1)):
        voltage = C[a] - C[b]
        through += np.sum(W * abs(voltage[:, None] - voltage), axis=1) / 2 * ~np.isin(range(9), [a, b])
    expected = {
        "strength": solution.laplacian.diagonal(),
        "closeness": list(nx.closeness_centrality(graph, distance="distance").values()),
        "betweenness": list(nx.betweenness_centrality(graph, weight="distance").values()),
        "current_flow_closeness": (joined.sum(axis=1) - 1) ** 2
        / 8
        / np.maximum(resistances.sum(axis=1), 1e-9),
        "current_flow_betweenness": through / 28,
    }
    np.testing.assert_allclose(found, np.transpose(list(expected.values())), atol=1e-9)
    assert list(found) == list(expected)


def test_by_partial_correlations_units_do_not_count():
    plain, scaled = (gl.solve(gl.Problem.from_data(X * unit)) for unit in (1, np.geomspace(1, 9, 9)))
    np.testing.assert_allclose(*(s.centrality(partial_correlations=True) for s in (plain, scaled)), atol=1e-5)
    with pytest.raises(gl.InputError, match="A measure must be one of"):
        plain.centrality("pagerank")


def test_the_draws_give_the_intervals():
    result = pickle.loads(pickle.dumps(gl.learn.bootstrap(X, resamples=60)))
    i, j, _, _ = result.solution.edge_arrays
    np.testing.assert_allclose(
        np.mean([L.toarray()[i, j] < 0 for L in result.draws], axis=0), result.frequency
    )
    edges, true = result.partial_correlations(), (-TRUTH / np.sqrt(np.outer(*[TRUTH.diagonal()] * 2)))[i, j]
    assert np.mean((edges.low <= true) & (true <= edges.high)) > 0.85
    assert np.median((edges.high - edges.low)[true > 0]) == pytest.approx(4 / 600**0.5, rel=0.3)
    strength, true = result.centrality(), TRUTH.diagonal() - TRUTH.sum(axis=1)
    assert ((strength.low < true) & (true < strength.high)).sum() >= 7
    with pytest.raises(gl.InputError, match="kept no draws"):
        replace(result, draws=()).centrality()


@pytest.mark.filterwarnings("ignore::graphlap.DataWarning")
def test_stability_tells_a_real_order_from_noise():
    real = gl.learn.bootstrap(X, resamples=2).stability(["strength", "closeness"], subsets=8)
    noise = gl.learn.bootstrap(np.random.default_rng(0).normal(size=(600, 9)), resamples=2, block=5)
    assert min(real.coefficients.values()) > 0.5 > noise.stability(subsets=8).coefficients["strength"]
    assert real.correlations["strength"][0].mean() > real.correlations["strength"][-1].mean()
    assert "closeness" in str(real)


@pytest.mark.parametrize(
    "graph", [nx.cycle_graph(12), nx.grid_2d_graph(3, 4, periodic=True)], ids=["ring", "torus"]
)
def test_rounding_does_not_break_a_tie_of_betweenness(graph, kind):
    L = nx.laplacian_matrix(graph).toarray() + 0.3 * np.eye(12) * (kind != "cgl")
    found = gl.solve(gl.Problem(np.linalg.pinv(L), kind)).centrality("betweenness").betweenness
    np.testing.assert_allclose(found, list(nx.betweenness_centrality(graph).values()))


def test_an_interval_is_for_one_measure_and_stability_for_any():
    result = gl.learn.bootstrap(X, resamples=2)
    with pytest.raises(gl.InputError, match="one centrality"):
        result.centrality(["strength", "closeness"])
    assert list(result.stability(None, subsets=1).coefficients) == list(result.solution.centrality())
