"""Making proofs, and the verdicts that rest on them."""

import json
from fractions import Fraction

import cvxpy as cp
import judging
import numpy as np
import precise
import pytest
from variant_campaign import random_variant

import graphlap as gl
from graphlap import terms
from graphlap.verify import certify, checker, load_problem, prove

X = np.random.default_rng(0).normal(size=(3, 30, 5)).cumsum(axis=2)
M = np.add.outer(np.arange(5), np.arange(5)) / 8 + 0.25


def accepted(proof, folder):
    proof.save(path := folder / "proof.json")
    found = checker.check(checker.load(path))
    assert found.bound <= found.claim == Fraction(proof.bound)
    return found


@pytest.mark.parametrize("source", ["samples", "points", "S"])
def test_a_plain_proof_has_thirty_digits_of_the_raw_numbers(kind, source, tmp_path):
    table = X[0] + 1e6 * (source == "samples")
    problem, S = {
        "samples": lambda: (gl.Problem.from_data(table, kind, 0.01), precise.covariance(table)),
        "points": lambda: (gl.Problem.from_points(table.T, kind, 0.01), precise.products(table.T)),
        "S": lambda: (gl.Problem(np.eye(5) + M, kind, 0.01), precise.matrix(np.eye(5) + M)),
    }[source]()
    proof = prove(problem)
    truth = precise.optimum(precise.Statement.of(S, kind, 0.01), proof.laplacian)
    assert precise.spectral(kind, accepted(proof, tmp_path).graphs[0].theta, truth) <= proof.bound == 1e-30
    assert precise.frobenius(proof.laplacian, truth) < 1e-15


STATED = {
    "ridge": [terms.Ridge([M, 2 * M, 3 * M], M / 4)],
    "frobenius": [terms.Frobenius(M)],
    "spread": [terms.Spread(9 * M)],
    "fused": [terms.Fused([M / 4, M / 8])],
    "group": [terms.Group(M)],
    "bounds": [terms.Bounds(M / 64, [M, M / 2, np.inf + M])],
    "degrees": [terms.Degrees([[1, 2, 2, 2, 1], [1] * 5, [3] * 5])],
    "linear": [
        terms.Linear([M, {(0, 1): 1, (1, 2): -2}, {(0, 4): 1}], lower=[-np.inf, 0, 0.1], upper=[1, 0, 9])
    ],
    "no exact prox": [terms.Fused(0.1), terms.Group(0.2)],
}


@pytest.mark.parametrize(("name", "kind"), list(zip(STATED, ["ggl", "ddgl", "cgl"] * 3, strict=True)))
def test_the_checker_reads_each_term_as_cvxpy_states_it(name, kind, tmp_path):
    variant = gl.Variant.from_data(list(X), *STATED[name], kind=kind, weights=[1, 2, 0.5])
    proof = prove(variant)
    assert accepted(proof, tmp_path).bound < judging.FINE
    np.testing.assert_allclose(gl.reference.solve(variant).laplacian, proof.laplacian, atol=1e-5)
    assert np.abs(gl.solve(variant.replace(terms=[])).laplacian - proof.laplacian).max() > 1e-2
    assert repr(load_problem(tmp_path / "proof.json")) == repr(variant)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25))
def test_a_random_variants_proof_agrees_with_the_reference(seed):
    variant = random_variant(seed)
    stated = gl.reference.solve(variant, tol=1e-3)
    assert judging.errors(judging.proved(variant), stated.laplacian)[0] <= stated.error_bound <= 1e-3


@pytest.mark.parametrize("model", ["log", "l2"])
def test_a_smooth_model_is_proved_from_its_points(model, tmp_path):
    problem = gl.SmoothProblem.from_points(X[0][:9] + 1e5, model, edges_per_vertex=3)
    proof = prove(problem)
    assert accepted(proof, tmp_path).bound < judging.FINE
    Z = json.loads((tmp_path / "proof.json").read_text())["problem"]["Z"]
    first, second = ([*map(Fraction, point)] for point in X[0][:2] + 1e5)
    assert Fraction(Z[0][1]) == sum((a - b) ** 2 for a, b in zip(first, second, strict=True))
    assert certify(problem, gl.reference.solve(problem), 1e-5, rigorous=True).passed


@pytest.mark.parametrize(
    "problem",
    [
        gl.Problem.from_data(X[0], "ddgl"),
        gl.Variant.from_data(list(X), terms.Fused(0.1), terms.Degrees(1), kind="cgl"),
        gl.Variant.from_data(list(X), terms.Fused(0.1), terms.Group(0.1)),
        gl.SmoothProblem.from_points(X[0][:9], edges_per_vertex=3),
    ],
    ids=["plain", "variant", "no exact prox", "smooth"],
)
def test_a_proof_decides_what_doubles_cannot(problem):
    right = prove(problem).laplacian
    for asked in False, True:
        near, far = (certify(problem, right * (1 + x), 4e-16, False, asked) for x in (0, 2e-14))
        assert (near.passed, far.passed, near.rigorous, near.is_estimate) == (True, False, True, False)
        assert far.verdict != "undecided"
        assert far.error_lower_bound == pytest.approx(2e-14, rel=0.02)


def test_a_wrong_start_or_a_wrong_solver_cannot_spoil_a_proof(monkeypatch):
    variant = gl.Variant.from_data(X[0], terms.Ridge(1), kind="cgl")
    right, wrong = prove(variant).laplacian, gl.solve(variant.replace(terms=[terms.Ridge(2)]))
    monkeypatch.setattr("graphlap.fast.internal.solve_quietly", lambda *_: wrong)
    np.testing.assert_allclose(prove(variant.replace(), wrong).laplacian, right, rtol=1e-14)
    assert certify(variant.replace(), wrong).verdict == "suboptimal"


def test_a_search_that_goes_wrong_gives_no_proof(monkeypatch):
    parts = {"graphs": [{"edges": [[1, 2, "1/2"]]}], "multipliers": [[]]}
    monkeypatch.setattr("graphlap.verify._proof.variant.variant_fields", lambda _: parts)
    variant = gl.Variant(gl.Problem([[6, 2], [2, 1]], "cgl"), terms.Ridge(1))
    with pytest.raises(gl.InputError, match=r"No proof was found.*too far"):
        prove(variant)
    assert certify(variant, gl.solve(variant), rigorous=True).verdict == "undecided"
    parts["graphs"][0]["edges"][0][2] = "3/10"
    with pytest.warns(gl.InaccurateWarning, match="proved bound is only"):
        assert prove(variant).bound > 0.009


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (gl.Problem(np.eye(301)), "300"),
        (gl.Variant(gl.Problem(np.eye(2)), terms.Convex(cp.trace)), "those are code"),
        (
            gl.Variant(
                gl.Problem(np.eye(3), mask=np.eye(3)[::-1] + np.eye(3) == 0), terms.Degrees([0.1, 0.3, 0.2])
            ),
            "exact arithmetic",
        ),
        (np.eye(2), "Problem"),
    ],
    ids=["large", "code", "rounded rows", "no problem"],
)
def test_what_cannot_be_proved_is_refused(problem, message):
    with pytest.raises(gl.InputError, match=message):
        prove(problem)


@pytest.mark.parametrize("source", ["points", "integers"])
def test_distances_that_doubles_would_round_survive_a_file(source, tmp_path):
    """The sides of this square are so long that their last bits decide which of them get the weight."""
    corners = np.array([[0, 0, 0], [2**28, 0, 1], [2**28, 2**28, 0], [0, 2**28, 0]])
    Z = ((corners[:, None] - corners) ** 2).sum(axis=2)
    stated = gl.SmoothProblem.from_points(corners, "l2") if source == "points" else gl.SmoothProblem(Z, "l2")
    (proof := prove(stated)).save(path := tmp_path / "proof.json")
    loaded, rounded = load_problem(path), prove(gl.SmoothProblem(Z.astype(float), "l2")).laplacian
    gl.verify.save_problem(loaded.replace(labels="abcd"), path)
    for problem in stated, loaded, load_problem(path):
        assert certify(problem, proof.laplacian, rigorous=True).passed
        assert certify(problem, rounded).verdict == "suboptimal"


@pytest.mark.parametrize(
    "problem",
    [
        gl.Variant.from_data(list(X[:2]), terms.Fused(0.1), kind="cgl", weights=[1e308, 2]),
        gl.SmoothProblem(1 - np.eye(3), "l2", 1e308),
    ],
    ids=["variant", "smooth"],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_search_that_leaves_the_range_of_doubles_says_that_it_found_nothing(problem):
    with pytest.raises(gl.InputError, match="No proof was found"):
        prove(problem)


def test_a_file_may_have_text_for_any_number(tmp_path):
    gl.verify.save_problem(gl.Problem(np.eye(2), "cgl"), path := tmp_path / "p.json")
    path.write_text(
        json.dumps(json.loads(path.read_text()) | {"S": [["1/3", 0], [0, "1/3"]], "alpha": "1/6"})
    )
    assert accepted(prove(load_problem(path)), tmp_path).graphs[0].w[0, 1] == pytest.approx(1, abs=1e-30)


def test_the_search_gives_up_wrong_ties_and_takes_large_steps_in_doubles(monkeypatch):
    monkeypatch.setattr("graphlap.verify._proof.active._ALWAYS_IN_BALLS", 0)
    variant = gl.Variant.from_data(list(X), terms.Fused(0.02), kind="cgl")
    tied = gl.solve(variant.replace(terms=[terms.Fused(0.3)]))
    right = prove(variant).laplacian
    monkeypatch.setattr(
        "graphlap.verify._sorts.variant.optimum.of_variant", lambda _: pytest.fail("It gave up.")
    )
    np.testing.assert_allclose(prove(variant, tied).laplacian, right, rtol=1e-12)
