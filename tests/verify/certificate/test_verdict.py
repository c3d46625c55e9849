"""A wrong graph fails, however small its wrong entries are beside the largest."""

import networkx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.datasets import load_breast_cancer

import graphlap as gl
from graphlap.verify import assert_optimal, certify, compare
from graphlap.verify.strategies import problems

either_arithmetic = pytest.mark.parametrize("rigorous", [False, True])


@pytest.fixture(scope="module")
def cancer():
    problem = gl.Problem.from_data(load_breast_cancer(as_frame=True).data)
    return problem, gl.solve(problem, 1e-9).laplacian


def reweighted(L, i, j, change, unit=None):
    b = (np.eye(len(L))[i] - np.eye(len(L))[j]) / (1 if unit is None else unit)
    return L + change * np.outer(b, b)


@either_arithmetic
def test_deleting_edges_in_small_units_fails_and_the_worst_is_named(cancer, rigorous):
    problem, L = cancer
    deleted = (L < 0) & (np.sort(L[L < 0])[-36] <= L)  # the 18 lightest
    X = np.where(deleted, 0, L)
    assert gl.verify.relative_error(X, L) < 1e-6
    certificate = certify(problem, X, rigorous=rigorous)
    assert certificate.verdict == "suboptimal"

    partial = deleted * -L / np.sqrt(np.outer(L.diagonal(), L.diagonal()))
    i, j = np.unravel_index(partial.argmax(), L.shape)
    (entry,) = certificate.most_wrong
    assert {entry.source, entry.target} == {problem.labels[i], problem.labels[j]}
    assert (entry.value, entry.optimum, entry.error) == pytest.approx((0, L[i, j], 0.89), rel=1e-2)
    assert f"which is 0 where the optimum has {L[i, j]:.4g}" in certificate.reason

    found = compare(problem, X, L)
    assert (found.passed, len(found.only_in_b)) == (False, deleted.sum() // 2)
    assert set(found.most_different) == {entry.source, entry.target}


@either_arithmetic
@pytest.mark.parametrize("tol", [1e-6, 1e-2, 4.0])
def test_an_indefinite_matrix_never_passes(cancer, rigorous, tol):
    problem, L = cancer
    X = np.where(np.abs(L) < 1e-7 * L.max(), 0, L)
    with pytest.raises(AssertionError, match=r"Infeasible.*singular or indefinite"):
        assert_optimal(problem, X, tol, rigorous=rigorous)


@either_arithmetic
def test_strict_holds_the_spectral_distance_to_tol(cancer, rigorous):
    problem, L = cancer
    u = L.diagonal().argmin()
    for spectral, passes in [(0.9e-6, [True, True]), (1.1e-6, [True, False]), (1.1e-3, [False, False])]:
        X = L.copy()
        X[u, u] += spectral / problem.K[u, u]
        found = [certify(problem, X, strict=strict, rigorous=rigorous) for strict in (False, True)]
        assert [certificate.passed for certificate in found] == passes
    assert found[0].spectral_error == pytest.approx(1.1e-3, rel=1e-4)
    assert [entry[:2] for entry in found[0].most_wrong] == [(problem.labels[u],) * 2]
    X[u, u] = L[u, u] + 1e-4 / problem.K[u, u]
    assert [compare(problem, X, L, strict=strict).passed for strict in (False, True)] == [True, False]


@pytest.fixture
def dumbbell():
    """Two heavy edges, and a bridge between them that is 1e8 times weaker. Vertex 1 is the ground."""
    L = np.zeros((4, 4))
    for edge in [(0, 1, 2.0**27), (1, 2, 1.0), (2, 3, 2.0**26)]:
        L = reweighted(L, *edge)
    place = np.cumsum([0, 2.0**-27, 1, 2.0**-26])
    return gl.Problem(-np.abs(np.subtract.outer(place, place)) / 2, "cgl"), L


@either_arithmetic
def test_a_cgls_ground_hides_nothing(dumbbell, rigorous):
    problem, L = dumbbell
    assert certify(problem, L, rigorous=rigorous).passed
    cut, sunk = L.copy(), L.copy()
    cut[1, 2] = cut[2, 1] = 0
    sunk[1, 1] -= 20
    assert certify(problem, cut, rigorous=rigorous).most_wrong[0][:3] == (1, 2, 0)
    assert certify(problem, sunk, rigorous=rigorous).worst.name == "definite"
    assert compare(problem, cut, L).only_in_b == ((1, 2),)


def damaged(problem, L, how, pick):
    """L with one fault that matters, or None if it has no place for that fault."""
    X, n = L.copy(), problem.n
    if how == "zero a diagonal entry":
        X[pick % n, pick % n] = 0
        return X
    unit = np.sqrt(problem.K.diagonal()) if problem.kind == "ggl" else np.ones(n)
    K, w = problem.K / np.outer(unit, unit), -L * np.outer(unit, unit)
    share = w * (K.diagonal()[:, None] + K.diagonal() - 2 * K)  # w·r: the spectral distance of dropping it
    if how == "flip a sign" and problem.kind != "cgl":  # the diagonal stays, so its scale is what counts
        share = -L / np.outer(*2 * [np.sqrt(L.diagonal())])
    edges = np.argwhere(np.triu(share > 0.05, 1)).tolist()
    if how == "cut a bridge":
        edges = [edge for edge in networkx.bridges(networkx.Graph(L < 0)) if sorted(edge) in edges]
    if not edges:
        return None
    i, j = edges[pick % len(edges)]
    if how == "flip a sign":
        X[i, j] = X[j, i] = -L[i, j]
        return X
    return reweighted(L, i, j, -w[i, j] / (2 if how == "halve an edge" else 1), unit)


@pytest.mark.parametrize(
    "how", ["drop an edge", "halve an edge", "cut a bridge", "zero a diagonal entry", "flip a sign"]
)
@pytest.mark.slow
def test_damage_fails_in_any_units(how):
    unseen = []

    @settings(max_examples=80)
    @given(problems(min_n=3, max_n=7), st.integers(0, 999))
    def check(problem, seed):
        deviation = 10 ** np.random.default_rng(seed).uniform(-6, 6, problem.n)
        scale = np.outer(deviation, deviation)
        problem = problem.replace(S=problem.S * scale, alpha=problem.alpha * scale)
        L = gl.verify.exact(problem, 16).laplacian
        assert_optimal(problem, L)
        X = damaged(problem, L, how, seed)
        if X is not None:
            unseen.append(gl.verify.relative_error(X, L) < 1e-6)
            assert certify(problem, X).verdict in ("suboptimal", "infeasible")
            assert not compare(problem, X, L).passed

    check()
    assert sum(unseen) >= 5  # so many were within tol in the Frobenius distance alone
