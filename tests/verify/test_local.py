"""The verdict, the gate and the bench without convexity."""

import json
import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.io import loadmat
from scipy.sparse.csgraph import laplacian

import graphlap as gl
from graphlap import terms
from graphlap.verify._gate.exchange import Mat

EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "examples/reweighting.py"))
X = np.random.default_rng(0).standard_t(4, (120, 12)).cumsum(axis=1)
EDGE = np.array([[1.0, -1], [-1, 1]])
BENT = gl.Variant(gl.Problem(EDGE / 40, "cgl"), terms.MCP(2.9, 0.5))  # minima at 0.5 and 10, a saddle at 1
GROUPS = gl.Variant(gl.Problem.from_points([[0], [1], [2.5], [10], [12], [40]], "cgl"), terms.Components(3))


@pytest.mark.parametrize(
    ("w", "verdict"),
    [
        (0.5, "local optimum"),
        (10, "local optimum"),
        (1, "saddle"),
        (0.51, "not stationary"),
        (-1, "infeasible"),
    ],
)
def test_each_verdict_comes_with_its_descent(w, verdict):
    found = gl.verify.certify(BENT, w * EDGE)
    assert (found.verdict, found.passed) == (verdict, verdict == "local optimum")
    assert not any(word in str(found) for word in ("the optimum", "ptimal", "global"))
    if w > 0:
        fall = gl.objective(BENT, w * EDGE) - gl.objective(BENT, found.descent.laplacian)
        assert json.loads(found.to_json())["descent"]["fall"] == pytest.approx(fall)
        assert (fall > 1e-5) != found.passed


def test_a_small_residual_is_no_pass_and_no_saddle():
    variant = gl.Variant.from_data(X, terms.Student(1), kind="cgl")
    L = gl.solve(variant, 1e-9).laplacian * (1 + 3e-4)
    squares = np.sum(variant.X @ L * variant.X, axis=1)
    tangent = gl.Problem(variant.X.T * (12 / (1 + squares)) @ variant.X / len(X), "cgl")
    assert gl.verify.certify(tangent, L, 1e-4).passed
    found = gl.verify.certify(variant, L, 1e-4)
    assert (found.verdict, found.descent.distance) == ("not stationary", pytest.approx(3e-4, rel=1e-2))


def test_each_component_is_judged_and_the_partition_is_not():
    L = gl.solve(GROUPS).laplacian
    assert np.allclose(-np.diag(L, 1), [1, 1 / 1.5**2, 0, 0.25, 0])
    poor = np.diag([1, 0, 1 / 7.5**2, 0, 1 / 28**2], 1)
    noisy = L + laplacian(np.full((6, 6), 1e-9))
    for right in L, noisy, laplacian(poor + poor.T):
        assert "partition is not judged" in gl.verify.assert_optimal(GROUPS, right).reason
    assert (
        gl.verify.certify(GROUPS, L * np.outer(*[[1, 1, 1, 1.01, 1.01, 1]] * 2)).verdict == "not stationary"
    )
    for wrong in gl.solve(GROUPS.problems[0]), np.pad(EDGE, (0, 4)):
        found = gl.verify.certify(GROUPS, wrong)
        assert (found.verdict, found.worst.name) == ("infeasible", "components")


def test_a_link_between_light_components_counts_beside_a_heavy_one():
    variant = gl.Variant(
        gl.Problem.from_points([[0], [1e-5], [10], [11], [20], [21]], "cgl"), terms.Components(3)
    )
    link = np.zeros((6, 6))
    link[3, 4] = link[4, 3] = 0.1
    L = gl.solve(variant).laplacian - link
    assert not gl.verify.certify(variant, L).passed


def gate(solver, variant, **how):
    return gl.verify.check_solver(
        solver, "cgl", sizes=5, features=[], variant=variant, shrink=False, save_to=None, **how
    )


def test_the_manuals_solver_passes():
    assert gate(EXAMPLE["solve"], EXAMPLE["variant"]).passed


def test_a_higher_minimum_passes_and_is_reported():
    def high(variant):
        return 0.5 * EDGE

    above = gl.objective(BENT, 0.5 * EDGE) - gl.objective(BENT, 10 * EDGE)
    report = gl.verify.check_solver(high, problems=BENT)
    (result,) = pickle.loads(pickle.dumps(report)).results
    assert report.passed
    assert result.objective - result.lowest_objective == pytest.approx(above)
    assert f"{above:.2g} above" in str(report)
    assert 'failures="0"' in report.to_junit()
    bench = gl.verify.bench([high, lambda variant: EDGE], problems=BENT, isolate=False)
    assert [(each.outcome, each.rank is None) for each in bench.results[1:]] == [
        ("local optimum", False),
        ("saddle", True),
    ]
    assert bench.results[1].error < 1e-9
    assert [score.objective - score.lowest for score in bench.objectives[:2]] == pytest.approx([0, above])
    assert f"objective +{above:.2g}" in bench.to_markdown()
    assert bench.to_csv().splitlines()[0].endswith("objective,lowest")


def test_the_other_starts_find_a_minimum_below_the_solvers_own():
    variant = gl.Variant(
        gl.Problem(EDGE / 8, "cgl"), terms.MCP(8, 0.2)
    )  # whose plain weight is past the bend
    (result,) = gl.verify.check_solver(gl.solve, problems=variant).results
    assert result.objective > result.lowest_objective + 1


def frozen(start):
    def solver(variant):
        (problem,), (term,) = variant.problems, variant.terms
        slopes = np.maximum(term.strength + np.minimum(start(problem), 0) / term.gamma, 0)
        return gl.solve(problem.replace(alpha=slopes / 2))

    return solver


def reweighting(weight, rounds=60):
    def solver(variant):
        rows, u = variant.X, 1.0
        for _ in range(rounds):
            L = gl.solve(gl.Problem(rows.T * u @ rows / len(rows), "cgl"), 1e-9).laplacian
            u = weight(np.sum(rows @ L * rows, axis=1), len(rows))
        return L

    return solver


def student(problem):
    return gl.Variant(problem, terms.Student(4))


@pytest.mark.parametrize(
    ("solver", "variant", "words"),
    [
        (lambda v: gl.solve(v.replace(weights=[0.5])), EXAMPLE["variant"], "whole penalty times 2"),
        (
            lambda v: gl.solve(v.replace(terms=[terms.Log(0.1, 0.2)])),
            lambda p: gl.Variant(p, terms.Log(0.1, 0.1)),
            "scale of Log times 2",
        ),
        (frozen(lambda p: 0 * p.S), EXAMPLE["variant"], "tangent problem at weights of zero"),
        (frozen(lambda p: gl.solve(p).laplacian), EXAMPLE["variant"], "tangent problem at the optimum of"),
        (reweighting(lambda q, k: 9 / (4 + q)), student, "if p is n,"),
        (reweighting(lambda q, k: 8 / (4 + q / (k - 1))), student, "divided by k − 1,"),
        (reweighting(lambda q, k: 8 / (4 + q), 6), student, "no known mistake"),
    ],
)
def test_a_mistake_gets_its_hint_and_no_other(solver, variant, words):
    (hint,) = gate(solver, variant).kinds[0].hints
    assert words in hint.advice


def test_a_failure_is_saved_with_its_samples_and_replays(tmp_path):
    solver = reweighting(lambda q, k: 1.0, 1)
    report = gl.verify.check_solver(solver, "cgl", sizes=3, features=[], variant=student, save_to=tmp_path)
    again = gl.verify.replay(solver, report.counterexample.path).results[0]
    assert again.reason == report.counterexample.result.reason


def test_a_file_and_a_hand_over_keep_every_term(tmp_path):
    own = (
        terms.MCP(0.1, 2 + np.eye(12)),
        terms.SCAD(0.1),
        terms.Log(0.1, 2),
        terms.Student(3),
        terms.Components(2),
    )
    variant, path = gl.Variant.from_data(X, *own, kind="cgl"), tmp_path / "case.json"
    gl.verify.save_problem(variant, path)
    loaded, L = gl.verify.load_problem(path), gl.solve(variant).laplacian
    assert (repr(loaded), gl.objective(loaded, L)) == (repr(variant), gl.objective(variant, L))
    path.write_text(path.read_text().replace('"version": 9', '"version": 3'))
    with pytest.raises(gl.InputError, match="damaged"):
        gl.verify.load_problem(path)
    given = loadmat(Mat(variant, tmp_path / "case").problem, squeeze_me=True)
    assert [given[name] for name in ("version", "scad_a", "student_nu", "components_k", "samples")] == [
        8,
        3.7,
        3,
        2,
        120,
    ]
    assert np.allclose(given["X"], X - X.mean(axis=0))


def test_a_lower_limit_holds_between_components_too():
    lower = np.zeros((6, 6))
    lower[0, 5] = lower[5, 0] = 1e-9
    variant = GROUPS.replace(terms=[*GROUPS.terms, terms.Bounds(lower)])
    apart = gl.solve(GROUPS)
    assert gl.verify.certify(variant, apart).verdict == "infeasible"
    with pytest.raises(gl.InputError, match="different components"):
        gl.solve(variant, warm_start=apart)
    solution = gl.solve(variant)
    assert (solution.status, solution.laplacian[0, 5] <= -1e-9) == ("local optimum", True)
    with pytest.raises(gl.InputError, match="fewer than 3 components"):
        GROUPS.replace(terms=[*GROUPS.terms, terms.Bounds(1e-9)])


def test_the_other_starts_try_other_partitions():
    points = np.array([[0], [1], [2], [5], [6], [7], [100]])
    poor = np.diag([1, 1, 0, 1, 1, 1], 1)
    variant = gl.Variant(gl.Problem.from_points(points, "cgl"), terms.Components(2))
    (result,) = gl.verify.check_solver(
        lambda v: gl.solve(v, warm_start=laplacian(poor + poor.T)), problems=variant
    ).results
    assert result.objective - result.lowest_objective == pytest.approx(2 * np.log(93 / 3) + np.log(6 / 12))


def test_an_infeasible_answer_has_no_objective_to_compare():
    connected = gl.solve(GROUPS.problems[0]).laplacian
    assert gl.objective(GROUPS, connected) == np.inf
    variant = gl.Variant.from_data(X, terms.Student(4), terms.Degrees(1), kind="cgl")
    report = gl.verify.bench(
        lambda v: gl.solve(v.replace(terms=v.terms[:1])), problems=variant, isolate=False
    )
    assert report.objectives[1].objective == np.inf
    assert ", objective" not in report.to_markdown()


def test_a_lone_vertex_gets_a_partner_where_it_must_have_a_degree():
    variant = GROUPS.replace(terms=[terms.Components(3), terms.Degrees(1)])
    solution = gl.solve(variant)
    assert (solution.status, len(solution.edges)) == ("local optimum", 3)
    ax = gl.plot.plot_graph(solution, ax=Figure().add_subplot())
    assert "; a local minimum, error" in ax.get_title("left")
    report = gl.verify.check_solver(
        gl.solve,
        "cgl",
        sizes=[3, 4],
        features=[],
        variant=lambda p: gl.Variant(p, terms.Components(2), terms.Degrees(1)),
    )
    assert {result.n for result in report.omitted} == {3}
    assert "skipped by graphlap's own descent" in str(report)
