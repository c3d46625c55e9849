import copy
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.feature_extraction.image import grid_to_graph
from sklearn.neighbors import kneighbors_graph

import graphlap as gl
from graphlap.core._model.algebra import distances
from graphlap.core._plain.kappa import units
from graphlap.fast._factor.sparse import ProductFloor

X = np.random.default_rng(0).standard_normal((20, 6)).cumsum(axis=1)
S = np.cov(X.T, bias=True)
GRID = grid_to_graph(2, 3)
WEIGHTS = sparse.diags_array([0.1, 0.3, 0.1], offsets=[-1, 0, 1], shape=(6, 6))
WAYS = {
    "samples": lambda cls, *rest: cls.from_data(X, *rest),
    "points": lambda cls, *rest: cls.from_points(X.T, *rest),
    "statistic": lambda cls, *rest: cls(sparse.csr_array(S), *rest),
}


def sparse_solution(problem, tol=1e-6, bound=None):
    dense = gl.solve(problem.to_dense(), tol)
    L = sparse.csr_array(dense.laplacian)
    ours = gl.Solution(problem, L, dense.objective, bound or dense.error_bound, tol, "auto")
    return ours, gl.Solution(dense.problem, dense.laplacian, dense.objective, ours.error_bound, tol, "auto")


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("mask", [None, GRID])
@pytest.mark.parametrize(("alpha", "diagonal"), [(0, False), (0.2, False), (0.2, True), (WEIGHTS, True)])
def test_it_states_what_the_dense_problem_does(kind, way, mask, alpha, diagonal):
    problem, dense = (WAYS[way](cls, kind, alpha, diagonal, mask) for cls in (gl.SparseProblem, gl.Problem))
    costs, (i, j) = problem._costs, np.triu_indices(6, 1)
    kappa = distances(dense.K / np.outer(units(dense), units(dense)))
    assert repr(problem) == f"Sparse{dense!r}"
    np.testing.assert_allclose(problem.to_dense().K, dense.K, rtol=1e-13)
    assert np.array_equal(problem.to_dense().mask, dense.mask)
    assert problem.samples == dense.samples
    np.testing.assert_allclose(costs.diagonal, dense.K.diagonal(), rtol=1e-13)
    np.testing.assert_allclose(costs.at(i, j), dense.K[i, j], rtol=1e-13)
    np.testing.assert_allclose(costs.kappa(i, j), kappa[i, j], rtol=1e-12)
    if problem.mask is None:
        floor = ProductFloor(costs, np.arange(6), 1.0).block(slice(None), slice(None))[i, j]
        assert (floor <= costs.kappa(i, j)).all()
        np.testing.assert_allclose(floor, kappa[i, j], rtol=1e-12)


@pytest.mark.parametrize("form", ["coo", "csr", "csc", "lil", "dok", "dia", "bsr"])
def test_the_pattern_of_s_is_the_mask(form):
    band = sparse.diags_array([1, 3, 1], offsets=[-1, 0, 1], shape=(4, 4), dtype=int)
    problem = gl.SparseProblem(sparse.coo_matrix(band).asformat(form))
    assert np.array_equal(problem.mask.toarray(), band.toarray() == 1)


def test_stored_zeros_are_allowed_pairs_of_s_but_not_of_a_mask():
    matrix = sparse.coo_array(([1.0, 0, 0, 1], ([0, 0, 1, 1], [0, 1, 0, 1])))
    assert gl.SparseProblem(matrix).mask.nnz == 2
    assert gl.SparseProblem(matrix, mask=matrix).mask.nnz == 0


def test_scikit_learns_graphs_are_masks_as_they_come():
    for mode in ("connectivity", "distance"):
        graph = kneighbors_graph(X.T, 2, mode=mode)
        assert (graph != graph.T).nnz
        problem = gl.SparseProblem.from_points(X.T, "cgl", mask=graph)
        assert np.array_equal(problem.mask.toarray(), (graph + graph.T).toarray() > 0)
    assert gl.SparseProblem.from_data(X, mask=GRID).mask.nnz == 2 * 7


def test_frames_give_labels_and_are_matched_by_them():
    names = list("abcdef")
    mask = pd.DataFrame(GRID.toarray(), names, names).iloc[[1, 0, 2, 3, 5, 4], ::-1]
    for problem in (
        gl.SparseProblem.from_data(pd.DataFrame(X, columns=names), mask=mask),
        gl.SparseProblem.from_points(pd.DataFrame(X.T, names), mask=mask),
        gl.SparseProblem(pd.DataFrame(S, names, names), mask=mask),
        gl.SparseProblem(sparse.csr_array(S), mask=mask, labels=names),
    ):
        assert problem.labels == problem.to_dense().labels == tuple(names)
        assert (problem.mask != gl.SparseProblem(S, mask=GRID).mask).nnz == 0


def test_incomplete_rows_are_dropped_with_a_warning():
    with pytest.warns(gl.DataWarning, match="Dropped 1 of 21"):
        problem = gl.SparseProblem.from_data(np.vstack([X, [np.nan, 0, 0, 0, 0, 0]]))
    assert (problem.samples, problem.dropped_rows) == (20, 1)
    np.testing.assert_allclose(problem.to_dense().S, S)


def changed(matrix, place, value):
    result = np.array(matrix, dtype=np.result_type(matrix, value))
    result[place] = value
    return result


BAD = {
    "kind": lambda cls: cls(S, "tree"),
    "flag": lambda cls: cls(S, penalize_diagonal="yes"),
    "empty": lambda cls: cls(sparse.csr_array((0, 0))),
    "nan": lambda cls: cls(sparse.csr_array(changed(S, (2, 1), np.nan))),
    "asymmetric": lambda cls: cls(sparse.csr_array(changed(S, (2, 1), 0.01))),
    "negative variance": lambda cls: cls(sparse.csr_array(changed(S, (2, 2), -1))),
    "impossible covariance": lambda cls: cls(sparse.csr_array([[1, 2], [2, 1]]), "ddgl"),
    "huge": lambda cls: cls(sparse.csr_array(S * 1e295)),
    "negative alpha": lambda cls: cls(S, alpha=-1),
    "no alpha": lambda cls: cls(S, alpha=None),
    "negative weights": lambda cls: cls(S, alpha=-WEIGHTS),
    "asymmetric weights": lambda cls: cls(S, alpha=sparse.triu(WEIGHTS)),
    "weights' shape": lambda cls: cls(S, alpha=sparse.eye_array(5)),
    "mask's shape": lambda cls: cls(S, mask=sparse.eye_array(5)),
    "nan in the mask": lambda cls: cls(S, mask=GRID * np.nan),
    "disconnected": lambda cls: cls.from_data(
        X, "cgl", mask=sparse.block_diag([sparse.coo_array(np.ones((3, 3)))] * 2)
    ),
    "too few labels": lambda cls: cls(S, labels="abc"),
    "repeated labels": lambda cls: cls.from_data(X, labels="abcdea"),
    "samples": lambda cls: cls(S, samples=0),
    "one row": lambda cls: cls.from_data(X[:1]),
    "infinite sample": lambda cls: cls.from_data(changed(X, (3, 2), np.inf)),
    "huge samples": lambda cls: cls.from_data(X * 1e200),
    "constant column": lambda cls: cls.from_data(changed(X, np.s_[:, 2], 0.1)),
    "proportional columns": lambda cls: cls.from_data(changed(X, np.s_[:, 4], 3 * X[:, 1])),
    "shifted columns": lambda cls: cls.from_data(changed(X, np.s_[:, 4], 3 + X[:, 1]), "cgl"),
    "shifted columns, masked": lambda cls: cls.from_data(changed(X, np.s_[:, 4], 3 + X[:, 1]), mask=GRID),
    "repeated points": lambda cls: cls.from_points([[1, 2], [0, 5], [1, 2]], "cgl", labels="abc"),
    "repeated origins": lambda cls: cls.from_points([[0, 0], [0, 5], [0, 0]], "cgl"),
    "missing coordinate": lambda cls: cls.from_points([[1, 2], [0, np.nan]]),
    "no points": lambda cls: cls.from_points(np.zeros((0, 2))),
    "flat points": lambda cls: cls.from_points([1, 2, 3]),
    "huge points": lambda cls: cls.from_points([[1e200], [1]]),
}


@pytest.mark.parametrize("fault", BAD)
def test_bad_input_gets_the_dense_error(fault):
    with pytest.raises(gl.InputError) as dense:
        BAD[fault](gl.Problem)
    with pytest.raises(dense.type) as ours:
        BAD[fault](gl.SparseProblem)
    assert str(ours.value) == str(dense.value)


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        (sparse.csr_array(X), "SparseProblem.from_data"),
        (kneighbors_graph(X.T, 2), "more likely a graph"),
        (sparse.csr_array(changed(S, (1, 2), 1j)), "real numbers.*row 1, column 2"),
    ],
)
def test_what_is_no_statistic_is_named(matrix, words):
    with pytest.raises(gl.InputError, match=words):
        gl.SparseProblem(matrix)


def test_one_repeated_point_among_many_is_found_and_has_remedies():
    P = np.random.default_rng(1).random((20_000, 3))
    P[17_000] = P[5]
    tracemalloc.start()
    try:
        with pytest.raises(gl.UnboundedError, match="5 and 17000"):
            gl.SparseProblem.from_points(P, "cgl")
        gl.SparseProblem.from_points(P, "cgl", alpha=1e-6)
        gl.SparseProblem.from_points(P, "cgl", mask=sparse.eye_array(20_000, k=1))
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_close_points_far_from_the_origin_keep_their_distance():
    costs = gl.SparseProblem.from_points([[2.0**30], [2.0**30 + 2.0**-10]], "cgl")._costs
    assert costs.kappa(np.array([0]), np.array([1])) == 2.0**-20


def test_dense_points_are_not_centred():
    problem = gl.Problem.from_points(pd.DataFrame([[1, 1], [0, 2]], ["p", "q"]), "cgl")
    assert (problem.S.tolist(), problem.labels, problem.samples) == ([[1, 1], [1, 2]], ("p", "q"), 2)


@pytest.mark.parametrize("way", WAYS)
def test_copies_are_equal_and_as_immutable(way):
    problem = WAYS[way](gl.SparseProblem, "ddgl", WEIGHTS, True, GRID)
    for twin in (problem, pickle.loads(pickle.dumps(problem)), copy.deepcopy(problem), problem.replace()):
        assert repr(twin) == repr(problem)
        assert np.array_equal(twin.to_dense().K, problem.to_dense().K)
        with pytest.raises(AttributeError):
            twin.kind = "cgl"
        for matrix in (twin.mask, twin.alpha):
            with pytest.raises(ValueError, match="read-only"):
                matrix.data[0] = 0


def test_the_callers_arrays_are_copied():
    data, matrix, mask = X.copy(), sparse.csr_array(S), sparse.csr_array(GRID)
    made = [gl.SparseProblem.from_data(data, mask=mask), gl.SparseProblem.from_points(data.T)]
    made.append(gl.SparseProblem(matrix, alpha=matrix))
    before = [problem.to_dense().K for problem in made]
    data[:], matrix.data[:], mask.data[:] = 0, 0, 0
    assert all(np.array_equal(problem.to_dense().K, K) for problem, K in zip(made, before, strict=True))
    assert made[0].mask.sum() == 14


def test_replace_changes_what_is_named_and_checks_again():
    problem = gl.SparseProblem.from_data(X, mask=GRID, labels="abcdef")
    other = problem.replace(kind="cgl", alpha=0.5, mask=None)
    assert (other.kind, other.alpha, other.mask) == ("cgl", 0.5, None)
    assert (other.labels, other.samples, problem.kind) == (problem.labels, 20, "ggl")
    np.testing.assert_allclose(problem.replace(S=sparse.csr_array(2 * S)).to_dense().S, 2 * S)
    with pytest.raises(gl.InputError, match="disconnected"):
        other.replace(mask=sparse.eye_array(6))


def test_a_problem_too_large_to_be_dense_says_so():
    with pytest.raises(gl.InputError, match="Keep it as a SparseProblem"):
        gl.SparseProblem(sparse.eye_array(300_000)).to_dense()


@pytest.mark.parametrize("mask", [None, GRID])
@pytest.mark.parametrize("bound", [None, 0.2, 0.6, np.inf])
def test_a_sparse_solution_reads_as_a_dense_one(kind, mask, bound):
    ours, dense = sparse_solution(
        gl.SparseProblem.from_data(X, kind, mask=mask, labels="abcdef"), bound=bound
    )
    for name in ("edges", "undecided_pairs", "certain_edges", "certain_non_edges", "status"):
        assert getattr(ours, name) == getattr(dense, name), name
    assert repr(pickle.loads(pickle.dumps(ours))) == repr(dense)
    assert ours.vertex_weights == pytest.approx(dense.vertex_weights)
    assert list(ours.to_networkx().edges(data=True)) == list(dense.to_networkx().edges(data=True))
    for what in ("laplacian", "adjacency", "covariance", "edges"):
        pd.testing.assert_frame_equal(ours.to_frame(what), dense.to_frame(what))


def test_lists_of_nearly_every_pair_are_refused():
    n = 2_100
    problem = gl.SparseProblem.from_points(np.arange(n)[:, None], "cgl")
    L = sparse.csgraph.laplacian(sparse.eye_array(n, k=1) + sparse.eye_array(n, k=-1)).tocsr()
    solution = gl.Solution(problem, L, 0.0, 1e-6, 1e-6, "auto")
    assert (len(solution.certain_edges), solution.undecided_pairs) == (n - 1, [])
    with pytest.raises(gl.InputError, match="neither certain_edges nor undecided_pairs"):
        _ = solution.certain_non_edges
    # However rough the answer, the triangle inequality settles all pairs but the chain's own.
    assert len(gl.Solution(problem, L, 0.0, 0.9999, 1e-6, "auto").undecided_pairs) == n - 1
    unscreened = problem.replace(alpha=1e4)
    for bound in (0.9999, np.inf):
        with pytest.raises(gl.InputError, match="smaller tol"):
            _ = gl.Solution(unscreened, L, 0.0, bound, 1e-6, "auto").undecided_pairs


def test_scores_take_sparse_solutions_and_stay_sparse():
    ours, dense = sparse_solution(gl.SparseProblem.from_data(X, labels="abcdef"))
    other, twin = sparse_solution(gl.SparseProblem.from_data(X[:8, ::-1], labels="fedcba"))
    for score in (gl.verify.f_score, gl.verify.relative_error):
        assert score(ours, other) == pytest.approx(score(dense, twin))
        assert score(ours, twin) == pytest.approx(score(dense, twin))
    band = sparse.diags_array([1.0, 2, 1], offsets=[-1, 0, 1], shape=(300_000, 300_000))
    assert gl.verify.relative_error(1.5 * band, band) == pytest.approx(0.5)
    assert (gl.verify.f_score(band, band), gl.verify.f_score(band, sparse.eye_array(300_000))) == (1, 0)
    assert gl.verify.alpha_grid(sparse.csr_array(S), 20).tolist() == gl.verify.alpha_grid(S, 20).tolist()
