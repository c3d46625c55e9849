"""Dense and sparse problems take the same input, and serve the same callers."""

import pickle
import warnings

import numpy as np
import pytest
from scipy import sparse

import graphlap as gl

POINTS = np.random.default_rng(0).standard_normal((7, 12))
each_sort = pytest.mark.parametrize("sort", [gl.Problem, gl.SparseProblem])


@pytest.mark.parametrize("route", [False, True, "auto"])
def test_a_sparse_mask_may_give_each_pair_once(route):
    one_sided = sparse.eye_array(7, k=1)
    problem = gl.make_problem(POINTS.T, "cgl", mask=one_sided, sparse=route).to_dense()
    assert np.array_equal(problem.mask, (one_sided + one_sided.T).toarray())


@each_sort
def test_every_solver_and_judge_takes_either(sort):
    problem = sort.from_points(POINTS, alpha=0.01, labels="abcdefg")
    truth = gl.verify.exact(problem)
    for solution in (
        gl.solve(problem),
        gl.solve(problem, method="paper"),
        gl.reference.solve(problem),
        truth,
    ):
        assert solution.problem is problem
        assert sparse.issparse(solution.laplacian) == (sort is gl.SparseProblem)
        assert gl.verify.compare(problem, solution, truth).passed
        assert len(solution.certain_edges + solution.certain_non_edges + solution.undecided_pairs) == 21
    assert gl.reference.model(problem).laplacian.shape == (7, 7)


@each_sort
def test_the_edge_arrays_are_the_edges(sort, kind):
    solution = gl.solve(sort.from_points(POINTS + POINTS[0], kind, labels="abcdefg"))
    i, j, weights, partials = solution.edge_arrays
    assert [
        (solution.labels[a], solution.labels[b], w) for a, b, w in zip(i, j, weights, strict=True)
    ] == solution.edges
    L = solution.to_frame().to_numpy()
    assert len(i) == np.count_nonzero(L < 0) // 2 > 0
    np.testing.assert_allclose(partials, -L[i, j] / np.sqrt(L[i, i] * L[j, j]))
    with pytest.raises(ValueError, match="read-only"):
        weights[0] = 0.0


@pytest.mark.parametrize("alpha", [0.1, 0.1 + np.eye(7)], ids=["number", "matrix"])
def test_a_solve_does_not_make_K_and_another_alpha_does_not_keep_it(kind, alpha):
    problem = gl.Problem.from_points(POINTS, kind, alpha, penalize_diagonal=True)
    gl.solve(problem)
    assert "K" not in vars(problem)
    np.testing.assert_array_equal(problem.K, problem.S + alpha * (2 * np.eye(7) - 1))
    np.testing.assert_array_equal(problem.replace(alpha=0.0).K, problem.S)
    assert not pickle.loads(pickle.dumps(problem)).K.flags.writeable


def test_a_large_thin_answer_is_an_ordinary_array():
    solution = gl.solve(gl.Problem(np.eye(2000) + 0.4 * (np.eye(2000, k=1) + np.eye(2000, k=-1))))
    L = solution.laplacian
    assert (type(L), L.flags.writeable, np.count_nonzero(L)) == (np.ndarray, True, 3 * 2000 - 2)
    assert np.array_equal(pickle.loads(pickle.dumps(L)), L)


@each_sort
def test_a_problem_without_an_optimum_can_wait_for_terms(sort):
    X = np.random.default_rng(0).standard_normal((9, 3))[:, [0, 1, 2, 0]]
    with warnings.catch_warnings(action="ignore", category=gl.DataWarning):
        problem = sort.from_data(X, "cgl", needs_optimum=False)
    assert not problem.has_optimum
    for use in gl.solve, lambda p: p.replace(alpha=0.0), lambda p: gl.verify.certify(p, np.eye(4)):
        with pytest.raises(gl.UnboundedError, match="columns 0 and 3"):
            use(problem)
    assert problem.replace(alpha=0.1).has_optimum
    assert not problem.replace(alpha=0.0, needs_optimum=False).has_optimum
    assert gl.solve(gl.Variant(problem, gl.terms.Ridge(1))).status == "optimal"
