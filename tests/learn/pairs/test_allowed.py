"""Points, neighbours and lattices, and the choice between a dense and a sparse problem."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist
from sklearn.feature_extraction.image import grid_to_graph
from sklearn.neighbors import kneighbors_graph

import graphlap as gl
from graphlap._support import memory as _memory
from graphlap.learn._pairs.route import SPARSE_FROM


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def nearest(points, count):
    graph = kneighbors_graph(points, count).toarray() > 0
    return graph | graph.T


@pytest.mark.parametrize("shape", [(5, 1), (3, 4), (2, 3, 4)])
def test_a_lattice_is_scikit_learns_grid(shape):
    n = np.prod(shape)
    expected = (grid_to_graph(*shape).toarray() > 0) & ~np.eye(n, dtype=bool)
    for lattice in (shape, "x".join(map(str, shape))):
        assert (gl.make_problem(noise(5, n), lattice=lattice).mask == expected).all()


@pytest.mark.parametrize(
    ("shape", "count", "reach"), [((4, 5), 8, 2), ((3, 3, 4), 18, 2), ((3, 3, 4), 26, 3)]
)
def test_more_neighbours_on_a_lattice_are_its_diagonals(shape, count, reach):
    places = np.indices(shape).reshape(len(shape), -1).T
    squares = cdist(places, places, "sqeuclidean")
    mask = gl.make_problem(noise(5, len(places)), lattice=shape, neighbours=count).mask
    assert (mask == ((squares > 0) & (squares <= reach))).all()


def test_neighbours_are_nearest_as_the_kind_measures_it():
    X = noise(30, 20) * np.geomspace(1, 30, 20) + 100
    columns = (X - X.mean(axis=0)).T
    assert (gl.make_problem(X, "ddgl", neighbours=3).mask == nearest(columns, 3)).all()
    scaled = columns / columns.std(axis=1, keepdims=True)
    assert (gl.make_problem(X, "ggl", neighbours=3).mask == nearest(scaled, 3)).all()
    assert (gl.make_problem(X, points=True, neighbours=3).mask == nearest(X, 3)).all()
    assert gl.make_problem(X, neighbours=50).mask.sum() == 20 * 19


def test_positions_are_matched_by_name_and_may_cross_the_date_line():
    X = pd.DataFrame(noise(9, 4), columns=list("abcd"))
    places = pd.DataFrame({"lat": 0.0, "lon": [-179, 179, 170, -170, 5]}, index=list("dabcz"))
    mask = gl.make_problem(X, neighbours=1, positions=places).mask
    assert np.argwhere(np.triu(mask)).tolist() == [[0, 1], [0, 3], [2, 3]]
    given = gl.GraphLaplacian(covariance="precomputed", neighbours=1, positions=places).fit(X.cov())
    assert (given.solution_.problem.mask == mask).all()


def test_the_parts_of_a_cgl_are_joined_by_the_shortest_links():
    points = noise(200, 2)
    with pytest.warns(gl.DataWarning, match=r"fall into \d+ parts"):
        mask = gl.make_problem(points, "cgl", points=True, neighbours=1).mask
    tree = minimum_spanning_tree(cdist(points, points)).toarray() > 0
    assert (mask == tree | tree.T).all()


@pytest.mark.parametrize("route", [False, True])
@pytest.mark.parametrize("d", [1, 3])
def test_points_are_those_of_from_points(route, d):
    points = pd.DataFrame(noise(6, d) + 4, index=list("abcdef"))
    problem = gl.make_problem(points, "cgl", points=True, sparse=route)
    assert (problem.labels, problem.samples) == (tuple("abcdef"), d)
    S = problem.to_dense().S if route else problem.S
    np.testing.assert_allclose(S, gl.Problem.from_points(points, "cgl").S, rtol=1e-13)


@pytest.fixture
def small_threshold(monkeypatch):
    monkeypatch.setattr("graphlap.learn._pairs.route.SPARSE_FROM", 100)


@pytest.mark.parametrize(
    ("shape", "options", "expected"),
    [
        ((20, 100), {}, gl.Problem),
        ((20, 100), {"mask": grid_to_graph(10, 10)}, gl.Problem),
        ((20, 100), {"sparse": "auto"}, gl.SparseProblem),
        ((20, 99), {"sparse": "auto"}, gl.Problem),
        ((20, 99), {"sparse": True}, gl.SparseProblem),
        ((200, 100), {"sparse": "auto"}, gl.Problem),
        ((200, 100), {"lattice": (10, 10)}, gl.SparseProblem),
        ((100, 3), {"points": True}, gl.SparseProblem),
        ((20, 100), {"neighbours": 3, "statistic": "correlation"}, gl.SparseProblem),
        ((20, 100), {"neighbours": 3, "sparse": False}, gl.Problem),
        ((20, 100), {"neighbours": 3, "statistic": "rbf"}, gl.Problem),
        ((20, 100), {"neighbours": 60}, gl.Problem),
        ((20, 100), {"neighbours": 3, "alpha": np.ones((100, 100))}, gl.Problem),
    ],
)
def test_the_route(shape, options, expected, small_threshold):
    assert type(gl.make_problem(noise(*shape), **options)) is expected


def test_a_list_of_neighbours_is_a_mask_at_any_size():
    X = noise(9, 12)
    mask = kneighbors_graph(X.T, 2)
    assert (gl.make_problem(X, mask=mask, sparse="auto").mask == nearest(X.T, 2)).all()


def test_what_does_not_fit_goes_sparse_or_says_why_not(monkeypatch):
    monkeypatch.setattr(_memory, "memory_limit", lambda: 10**8)
    n = SPARSE_FROM + 1
    X, full = noise(5, n), sparse.csr_array(np.tri(n, dtype=bool))
    assert isinstance(gl.make_problem(X, mask=full, sparse="auto"), gl.SparseProblem)
    with pytest.raises(gl.InputError, match="sparse=True"):
        gl.make_problem(X)
    with pytest.raises(gl.InputError, match=r"GB of memory.* does not go with the statistic 'rbf'"):
        gl.make_problem(X, statistic="rbf", sparse="auto")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sparse": "yes"}, "sparse must be True, False or 'auto'"),
        ({"points": "yes"}, "points must be True or False"),
        ({"neighbours": 0}, "neighbours must be a whole number"),
        ({"lattice": "3 by 4"}, "as in 256x256"),
        ({"lattice": (3, -4)}, "as in 256x256"),
        ({"lattice": (3, 5)}, "15 places, but there are 12 vertices"),
        ({"lattice": (3, 4), "neighbours": 5}, "must be 4 or 8"),
        ({"lattice": (3, 4), "mask": np.ones((12, 12))}, "Give only one"),
        ({"neighbours": 2, "positions": np.ones((5, 2))}, "a row for each of 12"),
        ({"neighbours": 2, "positions": np.full((12, 2), np.nan)}, "must be finite"),
        ({"neighbours": 2, "positions": pd.DataFrame(np.ones((11, 2)))}, "lacks 11"),
        ({"points": True, "missing": "em"}, "EM does not go with points"),
        ({"sparse": True, "missing": "em"}, "does not go with EM"),
        ({"sparse": True, "method": "paper"}, "does not go with the method 'paper'"),
        ({"sparse": True, "covariance": "precomputed"}, r"gl.SparseProblem\(S\)"),
        ({"neighbours": 2, "covariance": "precomputed"}, "found by positions"),
        ({"points": True, "covariance": "precomputed"}, "no samples for points"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(gl.InputError, match=message):
        gl.GraphLaplacian(**options).fit(np.eye(12) if "covariance" in options else noise(20, 12))


def test_positions_alone_have_no_effect():
    with pytest.warns(UserWarning, match="positions has no effect"):
        gl.make_problem(noise(9, 4), positions=noise(4, 2))
