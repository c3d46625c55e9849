import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import graphlap as gl
from graphlap.verify import assert_optimal, certify, compare
from graphlap.verify.strategies import problems


@pytest.fixture
def solved(drawn, kind):
    S, graph, _ = drawn(kind, n=9)
    problem = gl.Problem(
        S,
        kind,
        0.01,
        mask=graph | np.eye(9, k=2, dtype=bool) | np.eye(9, k=-2, dtype=bool),
        labels="abcdefghi",
    )
    return problem, gl.solve(problem, tol=1e-12).laplacian


def with_edge(L, i, j, weight):
    b = np.eye(len(L))[i] - np.eye(len(L))[j]
    return L + weight * np.outer(b, b)


@settings(max_examples=150)
@given(
    problems(),
    st.sampled_from([1e-2, 1e-4, 1e-6, 1e-8]),
    st.integers(0, 99),
    st.sampled_from(["all", "zeros", "scale"]),
)
def test_verdicts_are_sound_in_both_directions(problem, tol, seed, where):
    L = gl.solve(problem, tol=tol / 100).laplacian
    noise = np.random.default_rng(seed).standard_normal(L.shape)
    noise = {"all": noise, "zeros": noise * ((L == 0) | np.eye(len(L), dtype=bool)), "scale": L}[where]
    noise = noise / np.linalg.norm(noise) * np.linalg.norm(L) * tol
    # Every reading of the spectral distance is below this; test_bounds.py checks them one by one.
    softest = np.linalg.eigvalsh(L)[int(problem.kind == "cgl")]
    harmless = min(1, tol**0.5 * softest / np.abs(noise).sum() / 2)
    assert certify(problem, L + 0.9 * harmless * noise, tol).verdict == "optimal"
    assert certify(problem, L + 1.1 * noise, tol).verdict in ("suboptimal", "infeasible")


def test_single_precision_passes(solved):
    problem, L = solved
    assert certify(problem, L.astype(np.float32)).passed
    assert not certify(problem, L.astype(np.float16)).passed


@pytest.mark.parametrize(
    ("spoil", "verdict", "condition", "where"),
    [
        (lambda L: with_edge(L, 0, 1, 0.05), "suboptimal", "slackness", ("a", "b")),
        (lambda L: with_edge(L, 3, 4, L[3, 4]), "suboptimal", "dual signs", ("d", "e")),
        (lambda L: with_edge(L, 2, 4, L[2, 4] - 0.05), "infeasible", "signs", ("c", "e")),
        (lambda L: with_edge(L, 0, 8, 0.05), "infeasible", "mask", ("a", "i")),
        (lambda L: 0 * L, "infeasible", "definite", ()),
    ],
)
def test_the_failing_condition_and_its_place_are_named(solved, spoil, verdict, condition, where):
    problem, L = solved
    certificate = certify(problem, spoil(L))
    assert next(c.where for c in certificate.conditions if c.name == condition) == where
    assert certificate.verdict == verdict
    if problem.kind != "cgl" and verdict == "suboptimal":  # a wrong edge may upset its ends even more
        assert certificate.worst.where in (where, where[:1], where[1:])
    else:
        assert (certificate.worst.name, certificate.worst.where) == (condition, where)
    assert certificate.feasible == (verdict == "suboptimal")
    assert all(repr(label) in certificate.reason for label in certificate.worst.where)


def test_a_wrong_diagonal_is_laid_at_its_vertex(solved):
    problem, L = solved
    L[4, 4] -= 0.3 + (problem.kind == "ddgl") * L[4].sum()
    conditions = {condition.name: condition for condition in certify(problem, L).conditions}
    assert conditions["stationarity" if problem.kind == "ggl" else "row sums"].where == ("e",)


@pytest.mark.parametrize(
    "matrix",
    [
        None,
        "matrix",
        3.0,
        {},
        np.ones(9),
        np.eye(4),
        np.full((9, 9), np.nan),
        np.eye(9) * 1j,
        (np.eye(9),) * 2,
        -np.eye(9),
        np.ones((9, 9)),
        np.full((9, 9), 1e308),
        np.eye(9) * 1e-320,
        [[1, 2], [3]],
    ],
)
def test_anything_gets_a_verdict(solved, matrix):
    certificate = certify(solved[0], matrix)
    assert certificate.verdict in ("infeasible", "suboptimal")
    assert json.loads(certificate.to_json())["passed"] is bool(certificate) is False
    assert certificate.reason in str(certificate)


def test_a_tolerance_below_rounding_is_decided_by_a_proof(solved):
    problem, L = solved
    optimum = gl.verify.exact(problem).laplacian
    best, spoilt = (certify(problem, X, 1e-15) for X in (optimum, optimum * (1 + 3e-15)))
    assert (best.passed, best.rigorous, spoilt.passed, spoilt.rigorous) == (True, True, False, True)
    assert spoilt.error_lower_bound > 1e-15
    assert not certify(problem, L).rigorous


def test_past_the_size_of_a_proof_it_stays_undecided():
    problem = gl.Problem(np.eye(gl.verify.MAX_EXACT_VERTICES + 1) * 3)
    certificate = certify(problem, np.eye(problem.n) / 3, tol=1e-17)
    assert certificate.verdict == "undecided"
    assert "only up to 300 vertices" in certificate.reason
    with pytest.raises(gl.InputError, match="up to 300 vertices"):
        certify(problem, np.eye(problem.n) / 3, rigorous=True)


def test_a_frame_is_matched_by_label(solved):
    problem, L = solved
    frame = pd.DataFrame(L, index=problem.labels, columns=problem.labels).iloc[::-1, ::-1]
    assert certify(problem, frame).passed
    assert not certify(problem, frame.to_numpy()).passed


def test_a_solution_is_matched_by_label_wherever_a_matrix_is_taken(solved):
    problem, L = solved
    order = np.roll(np.arange(9), 2)
    part = np.ix_(order, order)
    names = [problem.labels[i] for i in order]
    other = gl.solve(problem.replace(S=problem.S[part], mask=problem.mask[part], labels=names), 1e-10)
    own = gl.solve(problem, 1e-10)
    assert not certify(problem, other.laplacian).passed
    assert certify(problem, other).passed
    assert compare(problem, other, L).passed
    assert gl.error_bound(problem, other) < 1e-9
    assert gl.objective(problem, other) == pytest.approx(own.objective)
    assert gl.solve(problem, warm_start=other).history == ()
    assert gl.verify.relative_error(other, own) < 1e-9
    assert gl.verify.f_score(other.to_frame(), own) == 1
    np.testing.assert_array_equal(problem.replace(mask=other).mask, L < 0)
    np.testing.assert_array_equal(
        gl.verify.sample_signals(own, 3, 0), gl.verify.sample_signals(own.laplacian, 3, 0)
    )
    np.testing.assert_array_equal(gl.verify.random_laplacian(own, seed=0) < 0, L < 0)

    renamed = problem.replace(labels="ABCDEFGHI")
    assert "labels of the matrix do not match" in certify(renamed, own).reason
    assert gl.solve(renamed, warm_start=own).history == ()
    assert certify(problem.replace(labels=None), own).passed


def test_the_multipliers_are_stationary_and_half_of_cvxpys(solved):
    problem, L = solved
    if problem.kind == "ddgl":  # uneven variances bring the row sums' constraint into play
        problem = problem.replace(S=problem.S + np.outer(*[np.linspace(1, 4, 9)] * 2))
        L = gl.solve(problem, tol=1e-12).laplacian
    certificate = certify(problem, L)
    M, J = certificate.multipliers, (problem.kind == "cgl") / 9
    total = M["M1"] + M["M2"] - M.get("M3", 0) + M.get("M4", 0)
    np.testing.assert_allclose(np.linalg.inv(L + J), problem.K + J + total, atol=1e-9)  # (36) and (50)
    assert max(condition.residual for condition in certificate.conditions) < 1e-9

    duals = gl.reference.solve(problem).duals
    np.testing.assert_allclose(duals["signs"], 2 * M["M1"], atol=1e-6)
    np.testing.assert_allclose(duals["mask"], 2 * M["M2"], atol=1e-6)
    if problem.kind != "ggl":
        twice_mu = M["M3" if problem.kind == "ddgl" else "M4"].diagonal()
        assert np.abs(twice_mu).max() > 1e-3
        np.testing.assert_allclose(duals["row_sums"], twice_mu, atol=1e-6)


def test_assert_optimal_shows_the_certificate(solved):
    problem, L = solved
    assert assert_optimal(problem, L).objective == pytest.approx(gl.objective(problem, L))
    with pytest.raises(AssertionError, match=r"Suboptimal\. The relative error is at least 1\.0e-01"):
        assert_optimal(problem, 1.1 * L)


def test_compare_reports_objective_matrix_and_support(solved):
    problem, L = solved
    other = with_edge(with_edge(L, 0, 8, 9.0), 3, 4, L[3, 4])
    found = compare(problem, other, L)
    assert (found.passed, found.only_in_a, found.only_in_b) == (False, (("a", "i"),), (("d", "e"),))
    assert found.largest_difference == pytest.approx(9)
    assert found.relative_difference == pytest.approx(np.linalg.norm(other - L) / np.linalg.norm(L))
    assert found.objective_difference == pytest.approx(
        gl.objective(problem, other) - gl.objective(problem, L)
    )
    assert "('a', 'i')" in str(found)
    assert compare(problem, gl.solve(problem), L).to_dict()["passed"]
    with pytest.raises(gl.InputError, match="b must be 9 by 9"):
        compare(problem, L, np.eye(2))


@pytest.mark.parametrize("index", [["1", "2", "0"], [1, 2, 0]], ids=["text", "as read_csv gives"])
def test_labels_that_spell_the_vertices_numbers_are_matched(index):
    problem = gl.Problem([[6, 2, 1], [2, 3, 0], [1, 0, 2]], "cgl")
    L, order, columns = gl.solve(problem).laplacian, [1, 2, 0], ["1", "2", "0"]
    assert gl.verify.certify(problem, pd.DataFrame(L[np.ix_(order, order)], index, columns)).passed
    assert gl.verify.certify(problem, pd.DataFrame(L, index, columns)).verdict == "suboptimal"
