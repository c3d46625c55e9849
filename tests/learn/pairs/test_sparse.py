"""The sparse route gives what the dense one gives."""

import pickle
import tracemalloc

import numpy as np
import pytest
from scipy import sparse

import graphlap as gl
from graphlap.verify import relative_error

pytestmark = pytest.mark.filterwarnings("error::graphlap.InaccurateWarning")


@pytest.fixture
def X(drawn):
    return gl.verify.sample_signals(drawn("ggl", n=16)[2], 300, 0) + 0.2


@pytest.mark.parametrize(
    "options",
    [
        {"penalty": "mcp", "criterion": "ebic"},
        {"penalty": "mcp", "criterion": "cv", "cv": 2, "neighbours": 6, "statistic": "correlation"},
        {"penalty": "l1", "criterion": "ebic", "lattice": (4, 4), "penalize_diagonal": True},
        {"penalty": "l1", "criterion": "cv", "cv": 2, "assume_centered": True},
    ],
    ids=str,
)
def test_selection(kind, options, X):
    dense, thin = (gl.learn.select(X, kind, alphas=3, sparse=route, **options) for route in (False, True))
    assert sparse.issparse(thin.solution.laplacian)
    np.testing.assert_allclose(thin.alphas, dense.alphas)
    # Folds are solved to 1e-4, and a held-out loss is of the first order in that.
    np.testing.assert_allclose(thin.scores, dense.scores, rtol=1e-4 if "cv" in options else 1e-6)
    assert thin.edge_counts[1:].tolist() == dense.edge_counts[1:].tolist()  # the first alpha is a tie for ℓ1
    assert relative_error(thin.solution, dense.solution) < 2e-6


def test_a_stated_problem(X):
    mask = gl.verify.grid_graph(16)
    dense = gl.Problem.from_data(X, mask=mask)
    stored = sparse.csr_array(dense.S * (dense.mask | np.eye(16, dtype=bool)))
    thin = gl.SparseProblem(stored, alpha=abs(stored), samples=len(X))
    assert relative_error(gl.learn.solve_mcp(thin, 0.3), gl.learn.solve_mcp(dense, 0.3)) < 2e-6
    chosen = [gl.learn.select(problem, penalty="l1", alphas=3, mask=mask) for problem in (thin, dense)]
    np.testing.assert_allclose(chosen[0].scores, chosen[1].scores)
    for option in ({"mask": np.ones((16, 16))}, {"sparse": False}, {"neighbours": 3}):
        with pytest.raises(gl.InputError, match="pass the samples"):
            gl.learn.select(thin, **option)
    with pytest.raises(gl.InputError, match="not a matrix"):
        gl.learn.solve_mcp(thin, abs(stored))


@pytest.mark.parametrize("statistic", ["covariance", "correlation"])
def test_an_estimator(kind, statistic, X):
    X[3, 4] = np.nan
    with pytest.warns(gl.DataWarning, match="Dropped 1 of 200"):
        dense, thin = (
            gl.GraphLaplacian(kind, 0.01, statistic=statistic, sparse=s).fit(X[:200]) for s in (False, True)
        )
    thin = pickle.loads(pickle.dumps(thin))
    assert sparse.issparse(thin.precision_)
    assert sparse.issparse(thin.adjacency_)
    assert thin.solution_.problem.dropped_rows == 1
    assert relative_error(thin.laplacian_, dense.laplacian_) < 2e-6
    assert relative_error(thin.covariance_, dense.covariance_) < 2e-6
    assert thin.score(X[200:]) == pytest.approx(dense.score(X[200:]), abs=2e-6 * 16)
    np.testing.assert_allclose(thin.mahalanobis(X[200:]), dense.mahalanobis(X[200:]), rtol=2e-6)
    np.testing.assert_allclose(thin.location_, dense.location_)


def test_a_sparse_refit_forgets_the_dense_covariance(X):
    estimator = gl.GraphLaplacian()
    assert not hasattr(estimator, "covariance_")
    assert estimator.fit(X).set_params(sparse=True).fit(X[:, :5]).covariance_.shape == (5, 5)


def test_an_estimator_of_points(X):
    fitted = gl.GraphLaplacian("cgl", points=True, sparse=True).fit(X[:40, :3])
    assert relative_error(fitted.laplacian_, gl.solve(gl.Problem.from_points(X[:40, :3], "cgl"))) < 2e-6
    with pytest.raises(gl.InputError, match="rows are the vertices"):
        fitted.score(X[:40, :3])


def test_no_n_by_n_array_is_made():
    n = 6000
    X = np.random.default_rng(0).standard_normal((12, n)).cumsum(axis=1)
    estimator = gl.GraphLaplacianCV("cgl", alphas=[0.1], cv=2, lattice=30, sparse=True)
    estimator.fit(X[:, :30])  # imports and compilation are not the fit's
    tracemalloc.start()
    estimator.set_params(lattice=n, sparse=None).fit(X).score(X)
    dir(estimator)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < n * n
