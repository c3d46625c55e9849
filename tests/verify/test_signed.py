"""Verdicts, proofs, files and the gate, for the graphical lasso."""

import json
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

import graphlap as gl
from graphlap.verify import checker, strategies

S = np.array([[1, -0.5, 0.125], [-0.5, 2, 0.75], [0.125, 0.75, 1]])


def right(problem, **changes):
    return gl.solve(problem.replace(**changes)).laplacian


@pytest.mark.parametrize("rigorous", [False, True])
def test_only_the_optimum_passes(rigorous):
    problem = gl.Problem(S, "signed", 0.125, alpha_negative=0.25)
    wrong = [right(problem, alpha_negative=other) for other in (None, np.inf, 0.251)]
    verdicts = [gl.verify.certify(problem, L, rigorous=rigorous).verdict for L in (right(problem), *wrong)]
    assert verdicts == ["optimal"] + ["suboptimal"] * 3
    indefinite = [[1, 2, 0], [2, 1, 0], [0, 0, 1]]
    assert gl.verify.certify(problem, indefinite, rigorous=rigorous).verdict == "infeasible"


@pytest.mark.parametrize("sign", [1, -1])
def test_a_missing_edge_of_either_sign_is_noticed(sign, tmp_path):
    near, problem = (gl.Problem([[1, sign * r], [sign * r, 1]], "signed", 0.125) for r in (0.124, 0.126))
    empty = gl.solve(near)
    assert (empty.edges, empty.certain_non_edges) == ([], [(0, 1)])
    assert gl.error_bound(problem, np.eye(2)) >= 0.001
    assert replace(empty, problem=problem, error_bound=0.002).undecided_pairs == [(0, 1)]
    assert gl.error_bound(gl.Variant(problem, gl.terms.Ridge(0.01)), np.eye(2)) >= 0.0009
    gl.verify.prove(near).save(tmp_path / "p.json")
    proof = json.loads((tmp_path / "p.json").read_text())
    proof["problem"]["S"] = problem.S.tolist()
    assert checker.check(proof).bound >= 0.001


@pytest.mark.parametrize("negative", [None, 0.25, np.inf, np.where(np.eye(3)[::-1], np.inf, 0.5)])
def test_a_saved_problem_keeps_its_penalties(negative, tmp_path):
    problem = gl.Problem(S, "signed", 0.125, alpha_negative=negative)
    for saved in problem, gl.Variant([problem, problem], gl.terms.Bounds(upper=0.3)):
        gl.verify.save_problem(saved, tmp_path / "p.json")
        assert np.array_equal(right(gl.verify.load_problem(tmp_path / "p.json")), right(saved))


@pytest.fixture
def proof(tmp_path):
    gl.verify.prove(gl.Problem(S, "signed", 0.125, alpha_negative=0.25)).save(tmp_path / "p.json")
    return json.loads((tmp_path / "p.json").read_text())


def test_the_checker_accepts_a_proof(proof):
    assert checker.check(proof).bound < 1e-30
    assert min(Fraction(w) for _, _, w in proof["graphs"][0]["edges"]) < 0


@pytest.mark.parametrize("negative", ["alpha", None, 0.2500001])
def test_the_checker_refuses_it_for_another_penalty(proof, negative, tmp_path):
    proof["problem"]["alpha_negative"] = negative
    (tmp_path / "p.json").write_text(json.dumps(proof))
    assert checker.main([str(tmp_path / "p.json")]) == 1


def test_the_checker_refuses_a_stationary_point_that_is_indefinite(proof):
    # The inverse of this S has a positive diagonal and no gradient, and yet there is no optimum.
    proof["problem"] |= {"S": [[1, 3, 3], [3, 1, 3], [3, 3, 1]], "alpha": 0, "alpha_negative": "alpha"}
    proof["graphs"] = [
        {"edges": [[1, 2, "-3/14"], [1, 3, "-3/14"], [2, 3, "-3/14"]], "vertex_weights": ["1/7"] * 3}
    ]
    with pytest.raises(checker.NotProved, match="definite"):
        checker.check(proof)


@pytest.mark.parametrize("last", [Fraction(1, 10**20), 0, -Fraction(1, 10**200)])
def test_definiteness_is_decided_exactly(last):
    theta = [[Fraction(1), Fraction(1, 3)], [Fraction(1, 3), Fraction(1, 9) + last]]
    try:
        assert checker.is_definite(theta) == (last > 0)
    except checker.NotProved:
        assert last <= 0


def test_a_wrong_factor_proves_nothing(monkeypatch):
    factor = checker.eliminated([[Fraction(1, 2), Fraction(0)], [Fraction(0), Fraction(1, 2)]])
    monkeypatch.setattr(checker, "eliminated", lambda theta: factor)
    assert not checker.is_definite([[Fraction(1), Fraction(2)], [Fraction(2), Fraction(1)]])
    assert not checker.is_definite([[Fraction(-1), Fraction(0)], [Fraction(0), Fraction(-1)]])


@settings(max_examples=20, deadline=None, derandomize=True)
@given(strategies.laplacians(4, "signed"), strategies.problems(kinds="signed"))
def test_the_strategies_draw_optima_and_problems_that_have_one(L, problem):
    inverse = np.linalg.inv(L)
    gl.verify.assert_optimal(gl.Problem((inverse + inverse.T) / 2, "signed"), L)
    gl.verify.assert_optimal(problem, gl.solve(problem), rigorous=True)


def gate(solver, **how):
    return gl.verify.check_solver(solver, "signed", sizes=[3, 6, 10], save_to=None, shrink=False, **how)


def test_the_gate_passes_the_solver_and_has_the_hard_cases():
    assert gate(right, strict=True).passed
    problems = [case.problem for case in gl.verify.cases("signed")]
    least = np.array([np.linalg.eigvalsh(p.S)[0] / p.S.max() for p in problems])
    assert min(np.sum(least < -1e-4), np.sum(np.abs(least) < 1e-12)) >= 5
    assert {case.problem.kind for case in gl.verify.cases()} == {"ggl", "ddgl", "cgl"}


def lopsided(problem):
    L = right(problem)
    return L + 0.01 * (np.triu(L, 1) - np.tril(L, -1))


@pytest.mark.parametrize(
    ("solver", "cause"),
    [
        (lambda p: right(p, penalize_diagonal=True), "penalty on the diagonal"),
        (lambda p: right(p, alpha=2 * p.alpha), "penalty of the wrong size"),
        (lambda p: right(p, alpha=p.alpha / 2, S=p.S), "penalty of the wrong size"),
        (lambda p: np.linalg.inv(right(p)), "covariance returned"),
        (lambda p: 2 * np.diag(right(p).diagonal()) - right(p), "weights returned"),
        (lambda p: right(p, kind="ggl"), "another kind"),
        (lambda p: right(p, alpha_negative=None), "penalty on the wrong entries"),
        (lopsided, "not symmetric"),
    ],
)
def test_the_usual_slips_get_their_hints(solver, cause):
    assert [hint.cause for hint in gate(solver).kinds[0].hints] == [cause]


@pytest.mark.parametrize("solver", [lambda problem: np.eye(problem.n), lambda problem: problem.S])
def test_a_small_answer_is_not_taken_for_the_covariance(solver):
    report = gl.verify.check_solver(solver, "signed", save_to=None, shrink=False)
    assert "covariance returned" not in [hint.cause for hint in report.kinds[0].hints]
