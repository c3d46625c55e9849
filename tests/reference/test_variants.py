"""The reference solves a variant from its CVXPY statements."""

import cvxpy as cp
import numpy as np
import pytest

import graphlap as gl
from graphlap import terms

TWINS = {
    "degrees": (terms.Degrees(3), lambda L: cp.diag(L) - cp.sum(L, axis=1) == 3),
    "frobenius": (terms.Frobenius(0.1), lambda L: 0.05 * cp.sum_squares(L)),
    "cap": (terms.Bounds(upper=1), lambda L: [L >= -1]),
}


@pytest.mark.parametrize("name", TWINS)
@pytest.mark.parametrize("n", [12, pytest.param(25, marks=pytest.mark.slow)])
def test_a_convex_term_is_sharpened(kind, drawn, name, n):
    problem, (built_in, stated) = gl.Problem(drawn(kind, n=n, ratio=5)[0], kind), TWINS[name]
    truth = gl.solve(gl.Variant(problem, built_in), 1e-10)
    found = gl.reference.solve(gl.Variant(problem, terms.Convex(stated)))
    assert gl.verify.relative_error(found.laplacian, truth.laplacian) < 1e-7
    assert len(found.edges) == len(truth.edges)
    assert found.objective == pytest.approx(truth.objective)


def test_an_estimate_is_called_one_wherever_it_shows():
    problem = gl.Problem(np.eye(3) + 1, "cgl")
    variant = gl.Variant(problem, terms.Convex(lambda L: cp.trace(L) <= 1))
    solution = gl.reference.solve(variant)
    certificate = gl.verify.certify(variant, solution)
    for text in (repr(solution), solution._repr_html_(), str(certificate)):
        assert "estimate" in text
    with pytest.raises(gl.InputError, match="no bound"):
        gl.error_bound(variant, solution)
    bounded = gl.reference.solve(gl.Variant(problem, terms.Ridge(1)))
    assert not bounded.is_estimate
    assert "estimate" not in repr(bounded)


def test_a_wrong_prox_does_not_move_the_reference(monkeypatch, drawn):
    variant = gl.Variant([gl.Problem(drawn("ggl", n=6, seed=seed)[0]) for seed in range(2)], terms.Fused(0.1))
    right = gl.solve(variant).laplacian
    monkeypatch.setattr(terms.Fused, "prox", lambda self, point, *_: np.maximum(point, 0))
    found = gl.reference.solve(variant)
    assert found.status == "optimal"
    np.testing.assert_allclose(found.laplacian, right, atol=1e-5)


def test_one_vertex_keeps_its_terms():
    variant = gl.Variant(gl.Problem([[4.0]]), terms.Convex(lambda L: L[0, 0] <= 0.125))
    assert gl.reference.solve(variant).laplacian.item() == pytest.approx(0.125, rel=1e-5)


@pytest.mark.parametrize(
    ("kind", "stated"),
    [("cgl", lambda L: -50 * cp.trace(L)), ("ggl", lambda L: [cp.trace(L) <= 1, L[1, 1] >= 3])],
)
def test_a_convex_term_that_leaves_no_optimum_is_refused(kind, stated):
    with pytest.raises(gl.InputError, match="No optimum exists"):
        gl.reference.solve(gl.Variant(gl.Problem(np.eye(3) + 1, kind), terms.Convex(stated)))


def test_impossible_convex_constraints_are_refused():
    variant = gl.Variant(gl.Problem(np.eye(3), "cgl"), terms.Convex(lambda L: L[0, 1] >= 1))
    with pytest.raises(gl.InputError, match=r"No optimum exists.*Convex"):
        gl.reference.solve(variant)


@pytest.mark.parametrize("trend", [1e5, 1e6, 3e6])
def test_an_estimate_covers_the_digits_that_a_shared_trend_costs(kind, trend):
    rng = np.random.default_rng(1)
    problem = gl.Problem.from_data(rng.normal(size=(12, 4)) + trend * rng.normal(size=(12, 1)), kind)
    built_in, stated = TWINS["frobenius"]
    truth = gl.verify.prove(gl.Variant(problem, built_in)).laplacian
    variant = gl.Variant(problem, terms.Convex(stated))
    found = gl.reference.solve(variant, tol=1.0)
    assert np.linalg.norm(found.laplacian - truth) <= found.error_bound * np.linalg.norm(truth)
    assert gl.verify.certify(variant, truth).verdict in ("optimal", "undecided")
