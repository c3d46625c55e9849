"""Smooth-signal models with terms and several graphs, from the statement to the gate."""

import json

import cvxpy as cp
import numpy as np
import pytest
from scipy.io import loadmat
from scipy.sparse.csgraph import laplacian

import graphlap as gl
from graphlap import terms
from graphlap.fast._proximal import method
from graphlap.verify import checker
from graphlap.verify._gate.exchange import Mat

X = np.random.default_rng(0).standard_normal((30, 7)).cumsum(axis=1)
TERMS = {
    "fused": [terms.Fused(3)],
    "group": [terms.Group(3), terms.Bounds(upper=0.5)],
    "smooth": [terms.Spread(9), terms.Frobenius(2), terms.Ridge(1, 0.2)],
    "rows": [terms.Degrees(1), terms.Linear({(0, 6): 1}, lower=0.1)],
}


def variant_of(model, *own):
    parts = [gl.SmoothProblem.from_data(part, model, 10 + t, 7) for t, part in enumerate(np.split(X, 3))]
    return gl.Variant(parts, *own, weights=[1, 2, 0.5])


def test_the_time_varying_log_model_is_that_of_its_paper():
    variant, (i, j) = variant_of("log", terms.Fused(3)), np.triu_indices(7, 1)
    w, ends = cp.Variable((3, len(i)), nonneg=True), np.eye(7)[i] + np.eye(7)[j]
    value = 3 * cp.sum(cp.abs(w[1:] - w[:-1]))
    for t, (part, count) in enumerate(zip(np.split(X, 3), [1, 2, 0.5], strict=True)):
        z = np.sum((part[:, i] - part[:, j]) ** 2, axis=0)
        value += count * (2 * z @ w[t] - (10 + t) * cp.sum(cp.log(w[t] @ ends)) + 7 * cp.sum_squares(w[t]))
    solution = gl.solve(variant)
    assert solution.objective == pytest.approx(cp.Problem(cp.Minimize(value)).solve("CLARABEL"))
    assert np.allclose(-solution.laplacian[:, i, j], w.value, atol=1e-4)


@pytest.mark.parametrize("model", ["log", "l2"])
@pytest.mark.parametrize("name", TERMS)
def test_the_solvers_agree_and_the_verdict_tells(model, name):
    variant = variant_of(model, *TERMS[name])
    ours, theirs = gl.solve(variant), gl.reference.solve(variant)
    assert ours.status == theirs.status == "optimal"
    assert {step.method for step in ours.history} == {"proximal"}
    assert gl.verify.compare(variant, ours, theirs, strict=True)
    assert gl.verify.certify(variant, [graph.adjacency for graph in ours.graphs], strict=True).passed
    assert not gl.verify.certify(variant, gl.solve(variant.replace(terms=[]))).passed


@pytest.mark.parametrize("model", ["log", "l2"])
def test_the_interior_path_alone_finds_the_optimum(model, monkeypatch):
    monkeypatch.setattr(method, "_PATH_WORK", 0)
    solution = gl.solve(variant_of(model, terms.Fused(3)))
    assert solution.status == "optimal"
    assert solution.history[-1].method == "interior"


@pytest.mark.parametrize("model", ["log", "l2"])
@pytest.mark.parametrize("name", TERMS)
def test_the_checker_accepts_its_proof_and_not_for_another_problem(model, name, tmp_path):
    variant = variant_of(model, *TERMS[name])
    proof = gl.verify.prove(variant)
    assert proof.bound < 1e-12
    assert gl.verify.compare(variant, proof.laplacian, gl.reference.solve(variant), strict=True)
    proof.save(tmp_path / "proof.json")
    fields = json.loads((tmp_path / "proof.json").read_text())
    fields["problem"]["weights"][1] *= 1.001
    other = gl.solve(variant.replace(weights=fields["problem"]["weights"]), 1e-9).laplacian
    error = max(
        np.linalg.norm(a - b) / np.linalg.norm(b) for a, b in zip(proof.laplacian, other, strict=True)
    )
    assert checker.check(fields).bound > error - 2e-9


def test_a_proof_decides_where_the_distances_dwarf_a_and_b():
    parts = [gl.SmoothProblem([[0, z], [z, 0]]) for z in (1e7, 2e7)]
    variant = gl.Variant(parts, terms.Fused(1e7))  # so that z acts as 1.5e7 in both
    right = np.array([[[1, -1], [-1, 1]]] * 2) / 1.5e7
    assert gl.verify.assert_optimal(variant, right).rigorous
    assert gl.verify.certify(variant, 1.001 * right).verdict == "suboptimal"


def test_an_outlier_is_certified_and_fails_on_the_wrong_neighbour():
    variant = gl.Variant(gl.SmoothProblem.from_points([[0], [1], [2], [300]]), terms.Ridge(0.1))
    solution = gl.solve(variant)
    assert solution.status == "optimal"
    assert len(solution.history) < 30
    W = solution.adjacency.toarray()
    W[3, [1, 2]] = W[[1, 2], 3] = W[3, [2, 1]]
    assert gl.verify.certify(variant, laplacian(W), 1e-4).verdict == "suboptimal"


def test_a_term_without_a_prox_gets_the_references_estimate():
    tikhonov = terms.Convex(lambda L: cp.sum_squares(L[0] - L[1]))
    solution = gl.reference.solve(variant_of("log", tikhonov))
    assert (solution.status, solution.is_estimate) == ("optimal", True)


@pytest.mark.parametrize(
    ("model", "term", "message"),
    [("l2", terms.Degrees(2), "Σ d = n"), ("log", terms.Degrees([0, *[1] * 6]), "edge at every vertex")],
)
def test_constraints_that_contradict_the_model_are_refused(model, term, message):
    with pytest.raises(gl.InputError, match=message):
        variant_of(model, term)


def test_a_file_and_a_hand_over_keep_it(tmp_path):
    variant = variant_of("log", terms.Fused(3))
    gl.verify.save_problem(variant, tmp_path / "case.json")
    assert gl.verify.certify(gl.verify.load_problem(tmp_path / "case.json"), gl.solve(variant)).passed
    given = loadmat(Mat(variant, tmp_path / "case").problem, squeeze_me=True)
    assert (given["version"], given["a"].tolist(), given["b"], given["fused_strength"]) == (
        9,
        [10, 11, 12],
        7,
        3,
    )
    assert np.array_equal(given["Z"], np.vstack(variant.Z))


def test_the_gate_names_a_wrong_convention():
    def fused(problems):
        return gl.Variant(problems, terms.Fused(0.3))

    def halved(variant):
        return gl.solve(gl.Variant([each.replace(Z=each.Z / 2) for each in variant.problems], *variant.terms))

    how = {"sizes": 5, "quick": True, "variant": fused, "graphs": 2, "save_to": None, "shrink": False}
    assert gl.verify.check_solver(gl.solve, ["log", "l2"], **how).passed
    report = gl.verify.check_solver(halved, "log", features=[], **how)
    assert "Z times 0.5" in report.kinds[0].hints[0].advice


@pytest.mark.parametrize("model", ["log", "l2"])
def test_joint_ties_the_models_of_the_windows(model):
    rows = np.random.default_rng(0).standard_normal((120, 10)).cumsum(axis=1)
    rows[80:] = rows[80:, np.random.default_rng(1).permutation(10)]
    how = {"model": model, "edges_per_vertex": 3}
    fit = gl.learn.joint(rows, windows=6, **how)
    assert (fit.status, fit.changes.argmax(), len(fit.losses) > 2) == ("optimal", 3, True)
    apart = gl.learn.joint(rows, windows=6, coupling=0, **how).graphs[1]
    assert gl.verify.certify(gl.make_problem(rows[20:40], **how), apart.laplacian).passed
