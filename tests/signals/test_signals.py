"""Using a graph, against the formulas for a Gaussian with the graph's covariance."""

import tracemalloc

import mpmath
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import graphlap as gl
from graphlap import signals

N, NAMES = 12, list("abcdefghijkl")
RNG = np.random.default_rng(0)
MEAN, ROWS = RNG.normal(size=N), RNG.normal(size=(6, N))
GAPPY = np.where(RNG.random(ROWS.shape) < np.linspace(0, 0.7, 6)[:, None], np.nan, ROWS)


@pytest.fixture(params=[gl.Problem, gl.SparseProblem])
def graph(request, kind, drawn):
    return gl.solve(request.param(drawn(kind, n=N)[0], kind, labels=NAMES))


def covariance(graph):
    """A CGL's unknown level is a huge variance that all vertices share."""
    return graph.covariance + 1e7 * (graph.problem.kind == "cgl")


def conditional(C, x, wanted, given, noise=0.0):
    gain = np.linalg.solve(
        (C + np.diag(noise**2 * np.ones(N)))[np.ix_(given, given)], C[np.ix_(given, wanted)]
    ).T
    return gain @ x[given], (C[np.ix_(wanted, wanted)] - gain @ C[np.ix_(given, wanted)]).diagonal()


def test_gaps_get_their_conditional_means_and_errors(graph):
    values, errors = signals.fill(graph, GAPPY, MEAN)
    for x, own, error in zip(GAPPY, values, errors, strict=True):
        gaps, seen = np.flatnonzero(np.isnan(x)), np.flatnonzero(~np.isnan(x))
        mean, variance = conditional(covariance(graph), x - MEAN, gaps, seen)
        np.testing.assert_allclose([own[gaps], error[gaps]], [mean + MEAN[gaps], variance**0.5], atol=1e-5)
        np.testing.assert_array_equal([own[seen], error[seen]], [x[seen], 0 * seen])


def test_noise_is_removed_as_bayes_would(graph):
    noise = np.linspace(0.2, 2, N)
    for x, own in zip(GAPPY, signals.denoise(graph, GAPPY, noise, MEAN), strict=True):
        mean, _ = conditional(covariance(graph), x - MEAN, range(N), np.flatnonzero(~np.isnan(x)), noise)
        np.testing.assert_allclose(own, mean + MEAN, atol=1e-5)


def test_a_residual_is_that_of_leaving_the_value_out(graph):
    found = signals.residuals(graph, GAPPY, MEAN)
    np.testing.assert_array_equal(np.isnan(found), np.isnan(GAPPY))
    for row, v in np.argwhere(~np.isnan(GAPPY)):
        others = np.setdiff1d(np.flatnonzero(~np.isnan(GAPPY[row])), v)
        mean, variance = conditional(covariance(graph), GAPPY[row] - MEAN, [v], others)
        assert found[row, v] == pytest.approx(
            (GAPPY[row, v] - MEAN[v] - mean[0]) / variance[0] ** 0.5, abs=1e-5
        )


def test_a_row_with_nothing_observed_gets_the_mean(graph):
    values, errors = signals.fill(graph, np.full(N, np.nan), MEAN)
    np.testing.assert_array_equal([values, signals.denoise(graph, np.full(N, np.nan), 1, MEAN)], [MEAN] * 2)
    np.testing.assert_allclose(
        errors**2, np.inf if graph.problem.kind == "cgl" else graph.covariance.diagonal()
    )


def test_a_component_with_nothing_observed_gets_the_mean():
    parts = gl.learn.components(gl.Problem.from_points([[0], [1], [10], [11]], "cgl"), 2).solution
    values, errors = signals.fill(parts, [3, np.nan, np.nan, np.nan], mean=1)
    np.testing.assert_allclose([values, errors], [[3, 3, 1, 1], [0, 1, np.inf, np.inf]])
    np.testing.assert_allclose(signals.residuals(parts, [3, np.nan, 0, 2]), [np.nan, np.nan, -2, 2])
    assert signals.spread(parts, {0: "x"})["x"].tolist() == pytest.approx([1, 1, np.nan, np.nan], nan_ok=True)
    assert [v // 2 for v in signals.sensors(parts, 2)] == [0, 1]


def test_labels_are_matched_and_kept(graph):
    frame = pd.DataFrame(GAPPY, list("uvwxyz"), NAMES).iloc[:, ::-1]
    found = signals.fill(graph, frame, pd.Series(MEAN, NAMES).iloc[::-1]).values
    assert (list(found.index), list(found.columns)) == (list("uvwxyz"), NAMES[::-1])
    np.testing.assert_allclose(found[NAMES], signals.fill(graph, GAPPY, MEAN).values)
    pd.testing.assert_series_equal(
        signals.residuals(graph, frame.loc["z"]), signals.residuals(graph, frame).loc["z"]
    )


def test_the_transform_diagonalises_the_graph(graph):
    basis, L = signals.fourier(graph), graph.to_frame().to_numpy()
    coefficients = basis.transform(pd.DataFrame(ROWS, columns=NAMES).iloc[:, ::-1])
    np.testing.assert_allclose(basis.inverse(coefficients)[NAMES], ROWS, atol=1e-12)
    np.testing.assert_allclose(coefficients**2 @ basis.frequencies, np.sum(ROWS @ L * ROWS, axis=1))
    np.testing.assert_allclose(basis.transform(pd.Series(ROWS[0], NAMES)[::-1]), coefficients.iloc[0])
    assert basis.compaction(ROWS)[-1] == pytest.approx(1)
    lowest = signals.fourier(graph, 1)
    np.testing.assert_allclose(lowest.modes, basis.modes[:, :1], atol=1e-8)
    assert lowest.compaction(ROWS) == pytest.approx(basis.compaction(ROWS)[:1])


def test_each_sensor_is_the_best_next_one(graph):
    chosen = [NAMES.index(name) for name in signals.sensors(graph, 5)]
    for t in range(5):
        left = {
            v: conditional(covariance(graph), MEAN, range(N), [*chosen[:t], v])[1].sum()
            for v in range(N)
            if v not in chosen[:t]
        }
        assert min(left, key=left.get) == chosen[t]
    assert sorted(signals.sensors(graph, N)) == NAMES


def test_a_share_is_the_mean_of_the_neighbours(graph):
    shares = signals.spread(graph, pd.Series({"l": 2, "a": "x", "c": None, "f": 2}))
    W = graph.partial_correlations - sparse.eye_array(N) if graph.problem.kind == "ggl" else graph.adjacency
    means = W @ shares.to_numpy() / (W @ np.ones((N, 1)))
    np.testing.assert_allclose(np.delete(shares - means, [0, 5, 11], axis=0), 0, atol=1e-12)
    assert shares.loc[["a", "l"], ["x", 2]].to_numpy().tolist() == [[1, 0], [0, 1]]


def test_a_sparse_graph_needs_no_square_array():
    graph = gl.solve(gl.SmoothProblem.from_points(np.indices((70, 70)).reshape(2, -1).T, edges_per_vertex=4))
    n = 4900
    x = np.where(RNG.random(n) < 0.2, np.nan, 1.0)
    tracemalloc.start()
    np.testing.assert_allclose([signals.fill(graph, x).values, signals.denoise(graph, x, 1)], 1)
    assert np.nanmax(np.abs(signals.residuals(graph, x))) < 1e-9
    assert signals.fourier(graph, 3).frequencies[0] == pytest.approx(0, abs=1e-9)
    assert divmod(signals.sensors(graph, 2)[0], 70)[0] in (34, 35)
    np.testing.assert_allclose(signals.spread(graph, {0: "x"}), 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * n**2 / 8


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda g: signals.fill(g, np.ones(3)), "each of the 2 vertices, not 3"),
        (lambda g: signals.fill(g, pd.Series({"a": 1, "z": 2})), "differ at 'b'.*'z'"),
        (lambda g: signals.fill(g, [1, np.inf]), "infinite at 'b'"),
        (lambda g: signals.fill(g, [1, 2], mean=np.nan), "mean must be"),
        (lambda g: signals.fill(g.laplacian, [1, 2]), "Expected the Solution"),
        (lambda g: signals.denoise(g, [1, 2], 0), "noise must be positive"),
        (lambda g: signals.fourier(g, 3), "has 2 modes"),
        (lambda g: signals.fourier(g).transform([1, np.nan]), "Fill them first"),
        (lambda g: signals.fourier(g, 1).inverse([1, 2]), "coefficients of shape"),
        (lambda g: signals.sensors(g, 3), "room for 2"),
        (lambda g: signals.spread(g, {"z": 1}), "no vertices: 'z'"),
        (lambda g: signals.spread(g, [1, 2]), "must map"),
        (lambda g: signals.spread(g, pd.Series(["x", "y"], ["a", "a"])), "two classes: 'a'"),
        (lambda g: signals.fourier(g).inverse(["x"]), "The coefficients"),
        (lambda g: signals.fill(g, [[1, 2], [3]]), "The signals must not have rows of different"),
        (lambda g: signals.denoise(g, [1, 2], [[1, 2], [3]]), "noise must not have rows of different"),
    ],
)
def test_bad_input_is_named(use, message):
    with pytest.raises(gl.InputError, match=message):
        use(gl.solve(gl.Problem([[6, 2], [2, 1]], labels="ab")))


MANY_COPIES = {
    "parts": nx.disjoint_union_all([nx.empty_graph(9), *map(nx.path_graph, [210, 210, 2])]),
    "tree": nx.balanced_tree(4, 4),
    "star": nx.star_graph(400),
}


@pytest.mark.parametrize("k", [3, 11, 17, 33])
@pytest.mark.parametrize("ground", [0, 1])
@pytest.mark.parametrize("name", MANY_COPIES)
def test_modes_whose_frequencies_repeat(name, k, ground):
    W = nx.to_scipy_sparse_array(MANY_COPIES[name], dtype=float)
    L = sparse.csr_array(sparse.diags_array(W.sum(axis=1) + ground) - W)
    problem = gl.Problem(np.eye(L.shape[0]))
    basis = signals.fourier(gl.Solution(problem, L, 0.0, 0.0, 1e-6, "given"), k)
    np.testing.assert_allclose(basis.frequencies, np.linalg.eigvalsh(L.toarray())[:k], atol=1e-12)
    np.testing.assert_allclose(L @ basis.modes, basis.modes * basis.frequencies, atol=1e-12)
    np.testing.assert_allclose(basis.modes.T @ basis.modes, np.eye(k), atol=1e-12)


@pytest.mark.parametrize("noise", [1e-170, 1e-7, 1e7, 1e12, 1e170, np.logspace(-3, 12, N)], ids=str)
def test_any_noise_keeps_its_digits(graph, noise):
    with mpmath.workdps(400):
        W = mpmath.matrix(graph.adjacency.toarray().tolist())
        trust = [mpmath.mpf(each) ** -2 for each in np.broadcast_to(noise, N) / 1.0]
        D = mpmath.diag([0 if np.isnan(x) else each for x, each in zip(GAPPY[3], trust, strict=True)])
        L = mpmath.diag(W * mpmath.ones(N, 1) + mpmath.matrix(graph.vertex_weights)) - W
        expected = np.array(mpmath.lu_solve(L + D, D * mpmath.matrix(np.nan_to_num(GAPPY[3]))), float)
    np.testing.assert_allclose(signals.denoise(graph, GAPPY[3], noise), expected.ravel(), atol=1e-12)


def test_modes_whose_frequencies_a_solvers_error_has_parted():
    W = sparse.triu(nx.to_scipy_sparse_array(nx.windmill_graph(100, 4), dtype=float), format="csr")
    W.data *= 1 + 1e-9 * np.random.default_rng(0).normal(size=W.nnz)
    L = sparse.csr_array(sparse.diags_array((W + W.T).sum(axis=1)) - W - W.T)
    basis = signals.fourier(gl.Solution(gl.Problem(np.eye(301)), L, 0.0, 0.0, 1e-6, "given"), 4)
    np.testing.assert_allclose(basis.frequencies, [0, 1, 1, 1], atol=1e-8)
    np.testing.assert_allclose(L @ basis.modes, basis.modes * basis.frequencies, atol=1e-7)


def test_a_vertex_that_is_listed_twice_counts_once(graph):
    twice = signals.spread(graph, pd.Series(["x", "x", "y"], ["a", "a", "c"]))
    pd.testing.assert_frame_equal(twice, signals.spread(graph, {"a": "x", "c": "y"}))


def test_coefficients_keep_their_modes(graph):
    fourier = signals.fourier(graph)
    coefficients = fourier.transform(pd.Series(MEAN, NAMES))
    assert np.allclose(fourier.inverse(coefficients.sort_values()), MEAN)
    assert np.allclose(fourier.inverse(coefficients[[2]]), coefficients[2] * fourier.modes[:, 2])
    assert np.allclose(fourier.inverse(coefficients[::-1].rename(float)), MEAN)
    assert np.allclose(fourier.inverse(coefficients.add_prefix("mode ")), MEAN)
