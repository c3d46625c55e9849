"""Graphs with exactly k components, and the clusterer."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from sklearn import datasets
from sklearn.metrics import adjusted_rand_score
from sklearn.utils.estimator_checks import parametrize_with_checks

import graphlap as gl
from graphlap._support.arrays import as_array
from graphlap.core import _cut as cut
from graphlap.learn import components

TRUE = np.arange(12) % 3
_rng = np.random.default_rng(0)
X = _rng.standard_normal((300, 3))[:, TRUE] + _rng.standard_normal((300, 12)) + _rng.standard_normal((300, 1))


def assert_exactly(result, k):
    count, part = connected_components(result.solution.adjacency)
    assert count == len(result.solutions) == k
    assert adjusted_rand_score(part, result.membership) == 1


@pytest.mark.parametrize("cls", [gl.Problem, gl.SparseProblem])
def test_each_group_is_the_optimum_of_its_own_columns(kind, cls):
    result = components(cls.from_data(X, kind, 0.01, labels="abcdefghijkl"), 3)
    assert result.membership.tolist() == TRUE.tolist()
    assert sparse.issparse(result.laplacian) == (cls is gl.SparseProblem)
    assert_exactly(result, 3)
    assert result.status == "optimal"
    assert result.error_bound == max(fit.error_bound for fit in result.solutions)
    for group in range(3):
        own, block = gl.Problem.from_data(X[:, group == TRUE], kind, 0.01), np.ix_(*[group == TRUE] * 2)
        gl.verify.assert_optimal(own, as_array(result.laplacian)[block])
    assert np.allclose(result.solution.covariance, np.linalg.pinv(as_array(result.laplacian), 1e-10))
    assert result.solution.certain_edges == result.solution.edges
    assert len(result.solution.edges) + len(result.solution.certain_non_edges) == 3 * 6


def test_the_whole_is_the_optimum_under_the_mask_of_the_groups():
    problem = gl.Problem.from_data(X)
    result, within = components(problem, 3), problem.replace(mask=TRUE[:, None] == TRUE)
    gl.verify.assert_optimal(within, result.laplacian)
    assert result.solution.objective == pytest.approx(gl.solve(within).objective)


@pytest.mark.parametrize("k", [1, 2, 5, 11, 12])
def test_any_count_is_met_within_a_mask(kind, k):
    path = np.eye(12, k=1) + np.eye(12, k=-1)  # which joins no two columns of one true group
    result = components(gl.Problem.from_data(X, kind, mask=path), k)
    assert_exactly(result, k)
    assert not np.triu(result.laplacian, 2).any()


def test_a_sparse_statistic_and_a_matrix_alpha_are_cut_too():
    S, alpha = np.cov(X.T), 0.002 * np.add.outer(np.arange(12), np.arange(12))
    stored = components(gl.SparseProblem(sparse.csr_array(S), "cgl", sparse.csr_array(alpha)), 3)
    assert np.allclose(
        stored.laplacian.toarray(), components(gl.Problem(S, "cgl", alpha), 3).laplacian, atol=1e-5
    )


def test_the_concave_penalty_thins_each_group():
    chains = np.random.default_rng(0).standard_normal((300, 2, 6)).cumsum(axis=2)
    problem = gl.Problem.from_data((chains + 3 * X[:, :2, None]).reshape(300, 12), "cgl")
    result = components(problem, 2, penalty="mcp", alpha=0.5)
    assert_exactly(result, 2)
    assert len(result.solution.edges) == 2 * 5 < len(components(problem, 2).solution.edges)


def test_a_stray_piece_joins_the_group_it_is_most_tied_to():
    W = sparse.csr_array(sparse.diags_array([[1.0, 1, 3, 1]], offsets=[1], shape=(5, 5)))
    W = W + W.T
    pieces = cut.pieces(W, np.array([0, 0, 1, 0, 0]))
    assert cut.merged(W, pieces, 2).tolist() == [0, 0, 1, 1, 1]


def test_a_graph_in_pieces_gives_those_or_more_but_never_fewer():
    problem = gl.Problem(np.kron(np.eye(3), np.eye(2) + 1))
    assert components(problem, 3).membership.tolist() == [0, 0, 1, 1, 2, 2]
    assert_exactly(components(problem, 4), 4)
    with pytest.raises(gl.InputError, match=r"3 components, more than the 2 .* 'cgl'"):
        components(problem, 2)


def test_a_group_that_falls_apart_on_its_own_is_an_error():
    rng = np.random.default_rng(293)  # found by search: it is rare
    n = rng.integers(4, 9)
    table = (rng.standard_normal((12, n)) + rng.standard_normal((12, 1))) * np.exp(rng.standard_normal(n))
    with pytest.raises(gl.InputError, match="the groups fall into 3 components"):
        components(gl.Problem(np.cov(table.T, bias=True), "ddgl"), 2, penalty="mcp", alpha=1.0)


def test_the_groups_of_a_ggl_do_not_depend_on_units():
    problem = gl.Problem(np.cov((X * np.geomspace(1, 1e4, 12)).T))
    assert components(problem, 3).membership.tolist() == TRUE.tolist()


def test_the_sparse_eigensolver_agrees(monkeypatch):
    monkeypatch.setattr(cut, "_DENSE_UP_TO", 0)
    assert components(gl.Problem.from_data(X, "cgl"), 3).membership.tolist() == TRUE.tolist()


def test_a_fit_that_falls_short_says_so():
    with pytest.warns(gl.InaccurateWarning):
        assert components(gl.Problem.from_data(X, "cgl"), 3, 1e-20).status == "inaccurate"


def test_the_result_prints_its_caveat_and_pickles():
    result = pickle.loads(pickle.dumps(components(gl.Problem.from_data(X, "cgl"), 3)))
    assert "not the choice of groups" in repr(result)
    assert "not the choice of groups" in result._repr_html_()
    assert result.to_frame().group.tolist() == TRUE.tolist()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 0}, "number of groups"),
        ({"k": 2.5}, "number of groups"),
        ({"k": 13}, "12 vertices cannot form 13"),
        ({"seed": None}, "seed"),
        ({"penalty": "mcp"}, "needs alpha"),
        ({"problem": X}, "Expected a Problem"),
    ],
)
def test_bad_settings_are_named(options, message):
    with pytest.raises(gl.InputError, match=message):
        components(**{"problem": gl.Problem.from_data(X), "k": 2} | options)


@pytest.mark.parametrize(
    ("make", "shape"), [(datasets.make_moons, {}), (datasets.make_circles, {"factor": 0.5})]
)
def test_moons_and_circles_are_separated(make, shape):
    points, truth = make(200, noise=0.04, random_state=0, **shape)
    assert adjusted_rand_score(truth, components(gl.Problem.from_points(points, "cgl"), 2).membership) == 1


@pytest.mark.slow
def test_the_digits_are_clustered():
    points, truth = datasets.load_digits(return_X_y=True)
    assert adjusted_rand_score(truth, gl.GraphClustering(10).fit_predict(points)) >= 0.72


@parametrize_with_checks([gl.GraphClustering()])
def test_the_clusterer_passes_the_checks_of_scikit_learn(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"neighbours": 2},
        {"sparse": True},
        {"penalty": "mcp", "alpha": 0.1},
        {"random_state": np.random.RandomState(0)},
    ],
)
def test_the_clusterer_takes_rows_at_any_place_and_scale(options):
    table = pd.DataFrame(X.T * 1e-3 + 1e6, index=list("abcdefghijkl"))
    fitted = gl.GraphClustering(3, **options).fit(table)
    assert fitted.labels_.tolist() == TRUE.tolist()
    assert fitted.components_.solutions[0].labels == tuple("adgj")


def test_many_groups_are_found_from_one_start():
    blobs = np.repeat(np.indices((11, 11)).reshape(2, -1).T, 3, axis=0)
    points = blobs + 0.02 * np.random.default_rng(0).standard_normal(blobs.shape)
    found = gl.learn.components(gl.Problem.from_points(points, "cgl"), 121)
    assert found.membership.tolist() == np.repeat(np.arange(121), 3).tolist()
