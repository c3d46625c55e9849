"""Stating a smooth-signal problem, and the search for its short distances."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

import graphlap as gl
from graphlap import SmoothProblem

RNG = np.random.default_rng(0)
P = RNG.normal(size=(600, 3))
Z = cdist(P[:5], P[:5], "sqeuclidean")


@pytest.fixture(params=["log", "l2"])
def model(request):
    return request.param


def test_distances_points_and_samples_state_one_problem(model):
    frame = pd.DataFrame(P[:5], list("abcde"))
    given = SmoothProblem(pd.DataFrame(Z, frame.index, frame.index), model, 2, 3)
    for problem in (
        SmoothProblem.from_points(frame, model, 2, 3),
        SmoothProblem.from_data(frame.T, model, 2, 3),
    ):
        np.testing.assert_allclose(problem.Z, Z)
        solution = pickle.loads(pickle.dumps(gl.solve(problem)))
        assert sparse.issparse(solution.laplacian)
        assert solution.labels == tuple("abcde")
        gl.verify.assert_optimal(given, solution, strict=True)


def test_the_objective_is_as_published():
    W = np.triu(RNG.random((5, 5)), 1)
    d, W = (W + W.T).sum(axis=1), W + W.T
    smoothness, square = np.sum(Z * W), np.sum(W**2) / 2
    assert gl.objective(SmoothProblem(Z, "log", 2, 3), W) == pytest.approx(
        smoothness - 2 * np.log(d).sum() + 3 * square
    )
    assert gl.objective(SmoothProblem(Z, "l2", 2), np.diag(d) - W) == pytest.approx(
        smoothness + 2 * (d @ d + 2 * square)
    )


def test_integers_beyond_doubles_keep_their_distances():
    near = np.array([[0], [1], [3]])
    np.testing.assert_array_equal(SmoothProblem.from_points(near + 2**60).Z, (near - near.T) ** 2)


@pytest.mark.parametrize("k", [3, 10, 30])
@pytest.mark.parametrize(
    "points",
    [
        P,
        1e6 * P,
        np.vstack([P, [1e6, 0, 0]]),
        np.vstack([P, P[0] + 1e-9 * P[:12]]),
        RNG.normal(size=(400, 50)),
    ],
    ids=["plain", "units", "outlier", "crowd", "wide"],
)
def test_a_vertex_gets_about_the_edges_asked_for(model, points, k):
    solution = gl.solve(SmoothProblem.from_points(points, model, edges_per_vertex=k))
    assert 0.85 * k < solution.adjacency.nnz / len(points) < 1.3 * k


def test_the_log_models_scale_is_the_published_one():
    z = np.sort(cdist(P, P, "sqeuclidean"), axis=1)[:, 1:]
    limits = [np.mean((k * z[:, k - 1] ** 2 - z[:, :k].sum(axis=1) * z[:, k - 1]) ** -0.5) for k in (7, 8)]
    problem = SmoothProblem.from_points(P, edges_per_vertex=7)
    assert problem.a == problem.b == pytest.approx(np.prod(limits) ** -0.5)


@pytest.mark.parametrize(
    ("points", "k", "edges"),
    [(np.indices((12, 12)).reshape(2, -1).T / 10, 3, 264), (np.zeros((30, 2)), 5, 435), (P[:2], 9, 1)],
    ids=["lattice", "copies", "pair"],
)
def test_tied_neighbours_are_taken_together(model, points, k, edges):
    found = len(gl.solve(SmoothProblem.from_points(points, model, edges_per_vertex=k)).edges)
    assert found - edges in (0, 4)  # a lattice's corners have too few near neighbours, and may add one each


@pytest.mark.parametrize("source", ["tree", "blocks", "matrix", "mask"])
@pytest.mark.parametrize("spread", [0.3, 3])
def test_the_search_misses_no_pair(source, spread):
    points = np.pad(P, ((0, 0), (0, 20 * (source == "blocks")))) + 1e6
    z, u = cdist(points, points, "sqeuclidean"), 0.05 * RNG.lognormal(0, spread, len(P))
    mask = np.add.outer(range(600), range(600)) % 3 > 0 if source == "mask" else None
    problem = SmoothProblem(z) if source == "matrix" else SmoothProblem.from_points(points, mask=mask)
    wanted = np.flatnonzero(np.triu((2 * z < np.add.outer(u, u)) & (True if mask is None else mask), 1))
    keys, is_whole = problem._distances.closer(u, 10**6)
    assert is_whole
    np.testing.assert_array_equal(keys, wanted)
    assert problem._distances.closer(u + 50, 10**4)[1] == (source == "mask")


@pytest.mark.parametrize(
    ("state", "message"),
    [
        (lambda: SmoothProblem(Z + np.eye(5)), "zero diagonal"),
        (lambda: SmoothProblem(-Z), "squared distances"),
        (lambda: SmoothProblem(np.triu(Z)), "symmetric"),
        (lambda: SmoothProblem(P), "from_points"),
        (lambda: SmoothProblem(sparse.csr_array(Z)), "must be dense"),
        (lambda: SmoothProblem(Z, "l1"), "model"),
        (lambda: SmoothProblem(Z, b=0), "b must"),
        (lambda: SmoothProblem(Z, a=2, edges_per_vertex=2), "chooses a and b"),
        (lambda: SmoothProblem(Z, edges_per_vertex=0), "edges_per_vertex"),
        (lambda: SmoothProblem([[0]]), "two vertices"),
        (lambda: SmoothProblem(Z, mask=np.pad(np.ones((4, 4)), (0, 1))), "allows none at 4"),
        (lambda: SmoothProblem.from_points([[0], [np.nan]]), "finite"),
        (
            lambda: gl.solve(SmoothProblem(Z), method="bcd"),
            "'bcd' cannot take this SmoothProblem, since it solves only",
        ),
        (lambda: gl.path(SmoothProblem(Z), [0.1]), "no alpha"),
        (lambda: gl.verify.exact(SmoothProblem(Z)), "plain problems"),
    ],
)
def test_bad_input_is_named(state, message):
    with pytest.raises(gl.InputError, match=message):
        state()
