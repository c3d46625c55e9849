"""The sparse check, against the dense one, against proofs, and at sizes where only it can run."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from sklearn.feature_extraction.image import grid_to_graph

import graphlap as gl
from graphlap.verify.strategies import problems


def stored(problem):
    return gl.SparseProblem(problem.S, problem.kind, problem.alpha, problem.penalize_diagonal, problem.mask)


def reweighted(L, i, j, extra):
    """L with that much more weight on one pair."""
    change = sparse.coo_array((extra * np.array([1.0, 1, -1, -1]), ([i, j, i, j], [i, j, j, i])), L.shape)
    return L + change


def without_its_lightest_edge(L, rng):
    i, j = np.unravel_index(np.where(L < 0, L, -np.inf).argmax(), L.shape)
    return reweighted(L, i, j, L[i, j])


FAULTS = {
    "none": lambda L, rng: L,
    "single precision": lambda L, rng: L.astype(np.float32),
    "specks": lambda L, rng: L + 1e-11 * L.max() * rng.standard_normal(L.shape),
    "noise": lambda L, rng: L + 1e-2 * L.max() * rng.standard_normal(L.shape),
    "a little scaled": lambda L, rng: L * (1 + 1e-5),
    "scaled": lambda L, rng: L * 1.5,
    "negated": lambda L, rng: -L,
    "zero": lambda L, rng: 0 * L,
    "missing edge": without_its_lightest_edge,
    "extra weight": lambda L, rng: reweighted(L, 0, len(L) - 1, 0.03 * L.max()),
    "less weight": lambda L, rng: reweighted(L, 0, len(L) - 1, -0.03 * L.max()),
    "raised diagonal": lambda L, rng: L + 1e-2 * np.diag(L.diagonal()),
    "lowered diagonal": lambda L, rng: L - 1e-2 * np.diag(L.diagonal()),
    "asymmetric": lambda L, rng: L + 1e-2 * np.triu(L, 1),
}


def assert_same_findings(ours, dense):
    assert (ours.verdict, ours.feasible) == (dense.verdict, dense.feasible)
    assert ours.objective == pytest.approx(dense.objective, rel=1e-9, abs=1e-9)
    assert [c[:2] for c in ours.conditions] == [c[:2] for c in dense.conditions]
    residuals = {c.name: c.residual for c in dense.conditions}
    assert {c.name: c.residual for c in ours.conditions} == pytest.approx(residuals, rel=1e-6, abs=1e-8)
    assert (ours.worst is None, bool(ours.most_wrong)) == (dense.worst is None, bool(dense.most_wrong))
    if dense.worst:  # two conditions can tie for the worst
        assert residuals[ours.worst.name] == pytest.approx(dense.worst.residual, rel=1e-6, abs=1e-8)


def assert_limits_hold(ours, proved):
    assert ours.error_lower_bound <= proved.error_bound
    assert proved.error_lower_bound <= ours.error_bound
    assert ours.spectral_lower_bound <= proved.spectral_error
    assert proved.spectral_lower_bound <= ours.spectral_error


@settings(max_examples=60)
@given(problems(max_n=7), st.sampled_from(list(FAULTS)), st.booleans())
def test_it_agrees_with_the_dense_check_and_with_a_proof(problem, fault, strict):
    truth = gl.verify.exact(problem, 20)
    X, twin = FAULTS[fault](truth.laplacian, np.random.default_rng(0)), stored(problem)
    ours = gl.verify.certify(twin, sparse.csr_array(X), strict=strict)
    proved = gl.verify.certify(problem, X, strict=strict, rigorous=True)
    dense = gl.verify.certify(problem, X, strict=strict)
    assert dense.rigorous or not ours.rigorous  # a proof could hide a broken bound
    assert_same_findings(ours, dense)
    assert_limits_hold(ours, proved)
    assert gl.error_bound(twin, X) >= proved.error_lower_bound
    assert ours.duality_gap >= ours.objective - truth.objective


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("masked", [False, True])
def test_samples_are_judged_as_their_covariance_is(kind, masked, fault):
    rng = np.random.default_rng(1)
    X = rng.standard_normal((9, 12)).cumsum(axis=1) * (10 ** rng.uniform(-1, 1, 12) if kind == "ggl" else 1)
    problem = gl.SparseProblem.from_data(X, kind, 0.01, mask=grid_to_graph(3, 4) if masked else None)
    dense = problem.to_dense()
    truth = gl.solve(dense, 1e-10).laplacian
    answer = FAULTS[fault](truth, rng)
    ours, theirs = gl.verify.certify(problem, answer), gl.verify.certify(dense, answer)
    assert_same_findings(ours, theirs)
    assert_limits_hold(ours, theirs)
    assert not ours.rigorous
    if ours.multipliers:
        M1, mu = ours.multipliers["M1"].toarray(), ours.multipliers.get("mu", np.zeros(12))
        assert pytest.approx(theirs.multipliers["M1"] * (masked or M1 != 0), abs=1e-8) == M1
        name = {"ddgl": "M3", "cgl": "M4"}.get(kind)
        assert mu[:, None] + mu == pytest.approx(theirs.multipliers.get(name, 0), abs=1e-8)
    if np.array_equal(answer, answer.T):
        assert gl.objective(problem, answer) == pytest.approx(gl.objective(dense, answer))

    facts, expected = (gl.verify.compare(p, answer, truth).to_dict() for p in (problem, dense))
    assert facts.pop("most_different_values") == pytest.approx(expected.pop("most_different_values"))
    for name, value in expected.items():
        assert facts[name] == (pytest.approx(value, abs=1e-9) if isinstance(value, float) else value), name


@pytest.mark.parametrize("masked", [False, True])
def test_many_fronts_give_the_dense_bound_and_distances(kind, masked):
    X = np.random.default_rng(2).standard_normal((30, 18, 18)).cumsum(axis=1).cumsum(axis=2).reshape(30, -1)
    problem = gl.SparseProblem.from_data(X, kind, mask=grid_to_graph(18, 18) if masked else None)
    dense = problem.to_dense()
    truth = gl.solve(dense).laplacian
    assert gl.verify.certify(problem, sparse.csr_array(truth), strict=True).passed
    near = without_its_lightest_edge(truth * 1.0001, None)
    assert gl.error_bound(problem, near) == pytest.approx(gl.error_bound(dense, near), rel=1e-5)
    skewed = near + 1e-4 * np.triu(truth, 1)
    ours, true = (gl.verify.compare(p, skewed, truth).spectral_difference for p in (problem, dense))
    assert true <= ours <= 1.03 * true


@pytest.mark.parametrize("noise", [1e-2, 1e-4, 1e-6])
def test_the_bounds_hold_on_tight_clusters(kind, noise):
    rng = np.random.default_rng(3)
    X = rng.standard_normal((40, 3)).repeat(3, axis=1) + noise * rng.standard_normal((40, 9))
    dense = gl.Problem(gl.Problem.from_data(X).S, kind)
    truth = gl.verify.exact(dense, 20).laplacian
    for answer in (truth, truth * (1 + 1e-9)):
        ours, proved = (
            gl.verify.certify(stored(dense), answer),
            gl.verify.certify(dense, answer, rigorous=True),
        )
        assert ours.verdict == proved.verdict
        assert_limits_hold(ours, proved)
        assert gl.error_bound(stored(dense), answer) >= proved.error_lower_bound


def test_a_proof_decides_tight_clusters_of_points(kind):
    rng = np.random.default_rng(3)
    P = rng.standard_normal((3, 40)).repeat(3, axis=0) + 1e-4 * rng.standard_normal((9, 40))
    problem = gl.SparseProblem.from_points(P, kind)
    certificate = gl.verify.certify(problem, gl.verify.exact(problem))
    assert (certificate.verdict, certificate.rigorous) == ("optimal", True)


def tree(parents, seed=0):
    """A CGL whose mask is a tree, and its optimum, in which each weight is 1/κ."""
    n, children = len(parents) + 1, np.arange(1, len(parents) + 1)
    P = np.random.default_rng(seed).standard_normal((n, 8))
    W = sparse.csr_array((1 / ((P[children] - P[parents]) ** 2).mean(axis=1), (children, parents)), (n, n))
    return gl.SparseProblem.from_points(P, "cgl", mask=W), sparse.csgraph.laplacian(W + W.T).tocsr()


def test_a_long_chain_is_certified_far_below_the_dense_allowance_for_rounding():
    problem, L = tree(np.arange(9_999))
    assert gl.verify.certify(problem, L, 1e-8, strict=True).passed  # 4ε Σ Θ_ii C_ii is at least 5e-8


def test_the_rounding_of_a_long_chains_diagonal_is_measured():
    """Each row sum is too small to be a vertex weight. Together they are not."""
    problem, L = tree(np.arange(9_999))
    L.setdiag(L.diagonal() * (1 + 4e-16))
    certificate = gl.verify.certify(problem, L, 1e-8, strict=True)
    assert not certificate.passed
    assert certificate.error_bound < 1e-8 < certificate.spectral_lower_bound


def test_a_hub_needs_no_square_array():
    problem, L = tree(np.append(np.zeros(5_000, int), [1, 1]))
    tracemalloc.start()
    try:
        assert gl.verify.certify(problem, L, strict=True).passed
        assert tracemalloc.get_traced_memory()[1] < problem.n**2
    finally:
        tracemalloc.stop()


def test_wrong_answers_to_a_large_problem_fail():
    problem, L = tree(np.arange(1, 400) // 2)
    cut = gl.verify.certify(problem, reweighted(L, 200, 100, L[200, 100]))
    assert (cut.verdict, cut.worst.name) == ("infeasible", "definite")
    assert sorted(cut.most_wrong[0][:2]) == [100, 200]
    outside = gl.verify.certify(problem, reweighted(L, 3, 399, 0.01))
    assert (outside.verdict, outside.worst.name, outside.worst.where) == ("infeasible", "mask", (3, 399))
    assert gl.verify.certify(problem, L * (1 + 1e-5)).verdict == "suboptimal"


def test_a_missed_far_pair_is_found():
    angles = np.linspace(0, 2 * np.pi, 2_200, endpoint=False)  # more columns than are priced at a time
    problem = gl.SparseProblem.from_points(np.c_[np.cos(angles), np.sin(angles)], "cgl")
    W = sparse.diags_array(np.full(2_199, 1 / (1 - np.cos(angles[1]))), offsets=1)
    chain = sparse.csgraph.laplacian(W + W.T).tocsr()
    assert gl.error_bound(problem.replace(mask=W), chain) < 1e-8
    assert gl.error_bound(problem, chain) == np.inf
    ring = reweighted(chain, 0, 2_199, -chain[0, 1]) * (1 - 1 / 2_200)
    assert gl.verify.certify(problem, ring, strict=True).passed


def test_a_negative_eigenvalue_cannot_hide_at_the_ground():
    problem, L = tree(np.zeros(5, int))
    for drop in (1e-9, 0.5, 100):
        X = L - sparse.diags_array([drop * L[0, 0], 0, 0, 0, 0, 0])
        assert_same_findings(gl.verify.certify(problem, X), gl.verify.certify(problem.to_dense(), X))
    assert not gl.verify.certify(problem, X, tol=1e3).feasible


def test_malformed_answers_are_infeasible_and_labels_are_matched():
    problem = gl.SparseProblem.from_points([[0], [1], [3]], "cgl", labels="abc")
    frame = gl.solve(problem.to_dense()).to_frame()
    assert gl.verify.certify(problem, frame.iloc[::-1, [1, 0, 2]]).passed
    for answer, words in [
        (sparse.eye_array(4), "must be 3 by 3"),
        (sparse.diags_array([1, np.nan, 1]), "nan in row 'b'"),
        (frame.rename(columns={"a": "z"}), "lacks 'a'"),
        (None, "one matrix"),
    ]:
        certificate = gl.verify.certify(problem, answer)
        assert certificate.verdict == "infeasible"
        assert words in certificate.reason
    for wild in (np.nan, np.inf, 1e308):
        X = sparse.csr_array(np.full((3, 3), wild))
        assert gl.error_bound(problem, X) == gl.objective(problem, X) == np.inf
        assert not gl.verify.certify(problem, X).passed


def test_a_single_vertex(kind):
    problem, optimum = gl.SparseProblem.from_points([[2]], kind), 0.25 * (kind != "cgl")
    assert gl.verify.certify(problem, [[optimum]]).passed
    assert gl.verify.certify(problem, [[1]]).verdict == gl.verify.certify(problem.to_dense(), [[1]]).verdict


def test_a_proof_is_about_the_points_and_not_their_rounded_products():
    problem = gl.SparseProblem.from_points(1e5 + np.array([[0], [0.1], [0.3]]), "cgl", labels="abc")
    truth = gl.verify.exact(problem)
    assert (truth.problem, truth.status) == (problem, "optimal")
    assert truth.edges[0] == ("a", "b", pytest.approx((1e5 + 0.1 - 1e5) ** -2, rel=1e-15))
    assert (truth.laplacian.nnz, truth.undecided_pairs, truth.certain_non_edges) == (7, [], [("a", "c")])
    certificate = gl.verify.certify(problem, truth, 1e-12, strict=True, rigorous=True)
    assert certificate.passed
    assert certificate.rigorous
    rounded = gl.verify.exact(gl.Problem(problem.to_dense().S, "cgl"))
    assert gl.verify.certify(problem, rounded, rigorous=True).verdict == "suboptimal"


def test_a_proof_that_cannot_start_says_why():
    with pytest.raises(gl.InputError, match="up to 300 vertices"):
        gl.verify.exact(gl.SparseProblem(sparse.eye_array(100_000)))
