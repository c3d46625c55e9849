"""The gate and the bench, on problems with further terms."""

import json
import shlex
import sys
from collections import Counter
from xml.etree import ElementTree

import cvxpy as cp
import numpy as np
import pytest
from scipy.io import loadmat, savemat

import graphlap as gl
from graphlap.terms import Bounds, Convex, Degrees, Frobenius, Fused, Group, Linear, Ridge, Spread, Term
from graphlap.verify import check_solver, load_problem, replay, save_problem
from graphlap.verify._gate.exchange import Csv, Mat

FEW = {"kinds": "cgl", "sizes": 4, "features": "mask"}
PAIR = gl.Problem([[6, 2], [2, 1]], "cgl")  # alone, its weight is 1/3
X = np.random.default_rng(0).standard_normal((3, 20, 3))
GRAPHS = [gl.Problem.from_data(x, "cgl", alpha=0.01 * t, labels="abc") for t, x in enumerate(X)]
M = np.array([[0, 1, 2], [1, 0, 4], [2, 4, 0]]) / 7
CAPS = np.where(M > 0.5, np.inf, 1 + M)

# Between two vertices, the weight solves κ − 1/w + strength (w − prior) = 0.
SCRIPT = """
import sys, numpy as np
problem, answer = sys.argv[1:]
if problem.endswith(".mat"):
    from scipy.io import loadmat, savemat
    read, write = loadmat(problem).get, lambda L: savemat(answer, {"laplacian": L})
else:
    read = lambda name: np.loadtxt(f"{problem}/{name}.csv", delimiter=",", ndmin=2)
    write = lambda L: np.savetxt(answer, L, delimiter=",")
edge, a = np.array([[1, -1], [-1, 1]]), read("ridge_strength").item() / read("weights").ravel()
b = (read("K").reshape(-1, 2, 2) * edge).sum(axis=(1, 2)) - a * read("ridge_prior").item()
write(np.vstack([w * edge for w in (np.sqrt(b * b + 4 * a) - b) / (2 * a)]))
"""


class Total(Term):
    def to_cvxpy(self, laplacians):
        return sum(cp.trace(L) for L in laplacians) / 2

    def value(self, weights, diagonal, pairs):
        return diagonal.sum() / 2

    def gradient(self, weights, diagonal, pairs):
        return 0.0, 0.5


def ridge(problem):
    return gl.Variant(problem, Ridge(problem.S.diagonal().mean() ** 2))


def fused(problem):
    other = problem.replace(S=problem.S + np.diag(problem.S.diagonal()))
    return gl.Variant([problem, other], Fused(0.1 * problem.S.diagonal().mean()), weights=[1, 3])


def changed(**changes):
    return lambda variant: gl.solve(variant.replace(**changes))


def times(factor):
    def solver(variant):
        (term,) = variant.terms
        return gl.solve(variant.replace(terms=[type(term)(factor * term.strength)]))

    return solver


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def masked(drawn):
    draws = (drawn("cgl", n=4, ratio=3, seed=seed) for seed in range(4))
    return [gl.Problem(S, "cgl", mask=graph) for S, graph, _ in draws]


@pytest.mark.parametrize(("variant", "kind"), [(ridge, "ggl"), (ridge, "cgl"), (fused, "ddgl")])
def test_our_solver_passes(variant, kind):
    report = check_solver(gl.solve, kind, sizes=4, quick=True, variant=variant)
    assert report.passed, report
    assert (report.left_out, report.is_estimate) == ({}, False)
    assert "estimates" not in str(report)


@pytest.mark.slow
def test_cases_without_an_optimum_are_left_out_and_counted():
    report = check_solver(gl.solve, **FEW, variant=lambda problem: gl.Variant(problem, Degrees(1)))
    count = len(check_solver(gl.solve, **FEW).results) - len(report.results)
    assert report.passed, report
    assert report.left_out == report.to_dict()["left_out"] == {"no optimum": count}
    assert "Left out" in str(report)


@pytest.mark.parametrize(
    ("solver", "variant", "cause", "advice"),
    [
        (changed(terms=[]), ridge, "term ignored", "without Ridge."),
        (changed(terms=[]), fused, "term ignored", "without Fused."),
        (times(2), ridge, "term off by a factor", "Ridge times 2."),
        (times(0.5), fused, "term off by a factor", "Fused times 0.5."),
        (changed(weights=None), fused, "weights ignored", "counted once"),
        (changed(mask=None), ridge, "mask ignored", "without the mask"),
    ],
)
def test_a_mistake_gets_its_hint(solver, variant, cause, advice, masked):
    report = check_solver(solver, problems=masked, variant=variant, shrink=False)
    assert [hint.cause for hint in report.kinds[0].hints] == [cause]
    assert advice in report.kinds[0].hints[0].advice


@pytest.mark.parametrize("variant", [ridge, fused])
def test_an_inaccurate_solver_is_accused_of_no_mistake(variant, masked):
    report = check_solver(
        lambda v: gl.solve(v).laplacian * 1.002, problems=masked, variant=variant, shrink=False
    )
    assert len(report.failures) == len(report.results)
    assert {hint.cause for hint in report.kinds[0].hints} <= {"stopped early"}


def test_failures_with_a_constant_column_are_reported():
    problems = [gl.Variant.from_data(x * [1, 1, 0], Frobenius(1)) for x in X]
    report = check_solver(lambda v: gl.solve(v).laplacian * 1.1, problems=problems, shrink=False)
    assert (len(report.failures), report.kinds[0].hints) == (3, ())


@pytest.mark.parametrize("how", ["function", "own problems"])
@pytest.mark.parametrize("variant", [ridge, fused])
def test_a_failure_shrinks_with_its_terms_and_replays(variant, how, drawn):
    plain, solver = gl.Problem(drawn("cgl", n=6)[0], "cgl"), changed(terms=[])
    given = {"problems": plain, "variant": variant} if how == "function" else {"problems": variant(plain)}
    report = check_solver(solver, **given)
    small = report.counterexample
    assert small.problem.n < plain.n
    assert list(map(type, small.problem.terms)) == list(map(type, variant(plain).terms))
    assert json.loads(small.path.read_text())["version"] == 3
    assert json.loads(json.dumps(report.to_dict()))["counterexample"]["problem"]["terms"]
    assert replay(solver, small.path).results[0].error_bound == pytest.approx(small.result.error_bound)
    assert replay(gl.solve, small.path).passed


@pytest.mark.parametrize(
    ("problem", "terms"),
    [
        (GRAPHS[1], [Ridge(1 / 3), Frobenius(0.1), Bounds(0.01), Degrees(np.pi)]),
        (GRAPHS[1], [Ridge(M, M / 3), Frobenius(M + np.eye(3)), Bounds(M / 9, CAPS), Degrees([1, 1.1, 1.2])]),
        (GRAPHS[:1], [Linear({("c", "a"): 1 / 3}, equal=0.1), Linear(M, upper=9), Fused(1)]),
        (GRAPHS, [Linear([M, M**2, 0 * M], lower=[-np.inf, 0.1, -1], upper=[5, np.inf, 1])]),
        (GRAPHS, [Fused([M, M / 3]), Group(M), Spread(1 / 7), Bounds(upper=[CAPS, 2 * CAPS, 3 * CAPS])]),
        (GRAPHS, [Ridge([M, 2 * M, 3 * M]), Degrees([[1, 1, 1], [2, 2, 3], [1, 2, 2]])]),
    ],
)
def test_a_file_keeps_every_term_exactly(problem, terms):
    variant = gl.Variant(problem, *terms, weights=np.arange(1, np.size(problem) + 1) / 3)
    save_problem(variant, "p.json")
    loaded = load_problem("p.json")
    assert (repr(loaded), loaded.labels) == (repr(variant), variant.labels)
    for name in "S", "K", "mask", "weights":
        np.testing.assert_array_equal(getattr(loaded, name), getattr(variant, name), strict=True)
    for ours, theirs in zip(loaded.terms, variant.terms, strict=True):
        for name, value in theirs._parameters().items():
            np.testing.assert_array_equal(ours._parameters()[name], value, strict=True)


@pytest.mark.parametrize(
    "damage",
    [
        {"problems": []},
        {"several": False},
        {"weights": [1, -1, 1]},
        {"terms": None},
        {"terms": [{"strength": 1}]},
        {"terms": [{"term": "Convex", "function": 1}]},
        {"terms": [{"term": "Ridge", "strength": None}]},
        {"terms": [{"term": "Bounds", "lower": 0}]},
        {"terms": [{"term": "Degrees", "target": "1/3"}]},
        {"weights": [1, 1, 2**60 + 1]},
        {"terms": [{"term": "Linear", "coefficients": [[1, 1, 2, 1]] * 2, "lower": [None], "upper": [1]}]},
        {"terms": [{"term": "Frobenius", "strength": 10**400}]},
        {"terms": [{"term": "Ridge", "strength": 1, "centre": 1}]},
        {"terms": [{"term": "Ridge", "strength": [[1, 2], [2, 1]]}]},
        *(
            {"terms": [{"term": "Linear", "coefficients": [entry], "lower": [None], "upper": [1]}]}
            for entry in ([2, 1, 2, 1], [1, 1, 5, 1], [1, 2, 1, 1], [1, 1, 2.5, 1])
        ),
    ],
    ids=str,
)
def test_a_damaged_file_is_refused(damage, tmp_path):
    save_problem(gl.Variant(GRAPHS, Ridge(1)), file := tmp_path / "p.json")
    file.write_text(json.dumps(json.loads(file.read_text()) | damage))
    with pytest.raises(gl.InputError, match=r"p\.json is (damaged|incomplete)"):
        load_problem(file)


@pytest.mark.parametrize("term", [Total(), Convex(lambda L: cp.trace(L) / 2)], ids=["own", "convex"])
def test_a_term_that_is_code_must_be_given_again(term):
    def mine(problem):
        return gl.Variant(problem, term)

    report = check_solver(changed(terms=[]), problems=PAIR, variant=mine, shrink=False)
    path, is_estimate = report.counterexample.path, isinstance(term, Convex)
    assert isinstance(load_problem(path), gl.Problem)
    assert report.counterexample.replay.endswith(", variant=mine)")
    with pytest.raises(gl.InputError, match=r"lacks the terms.*variant"):
        replay(gl.solve, path)
    again = replay(lambda _: np.array([[1, -1], [-1, 1]]) / 4, path, variant=mine)
    assert again.passed
    for each in report, again:
        assert each.to_dict()["is_estimate"] is ("errors are estimates" in str(each)) is is_estimate
    with pytest.warns(UserWarning, match="could not be saved.*those are code"):
        assert check_solver(changed(terms=[]), problems=mine(PAIR), shrink=False).counterexample.path is None


@pytest.mark.parametrize("exchange", [Mat, Csv])
def test_the_hand_over_holds_the_parameters(exchange, tmp_path):
    terms = Ridge(1 / 3, [M, 2 * M, 3 * M]), Ridge(M), Bounds(upper=CAPS), Linear({("c", "a"): 2}, upper=5)
    variant = gl.Variant(GRAPHS, *terms, weights=[1, 2, 3])
    path = exchange(variant, tmp_path / "case").problem
    expected = {"version": 2, "graphs": 3, "n": 3, "weights": [1, 2, 3], "K": np.vstack(variant.K)}
    expected |= {"alpha": np.repeat([0, 0.01, 0.02], 9).reshape(9, 3), "bounds_upper": CAPS}
    expected |= {"ridge_strength": 1 / 3, "ridge_prior": np.vstack([M, 2 * M, 3 * M]), "ridge2_strength": M}
    expected |= {"linear_coefficients": [1, 1, 3, 2], "linear_lower": -np.inf, "linear_upper": 5}
    if exchange is Mat:
        found = loadmat(path)
    else:
        found = {name: np.loadtxt(path / f"{name}.csv", delimiter=",", ndmin=2) for name in expected}
        found["terms"] = (path / "terms.csv").read_text().strip()
    assert found["terms"] == "ridge ridge2 bounds linear"
    for name, value in expected.items():
        np.testing.assert_array_equal(found[name], np.atleast_2d(value).astype(float), name, strict=True)


@pytest.mark.parametrize("exchange", ["mat", "csv"])
def test_a_command_that_reads_the_parameters_passes(exchange, tmp_path):
    (tmp_path / "mine.py").write_text(SCRIPT)
    command = gl.verify.Command(f"{shlex.quote(sys.executable)} mine.py {{problem}} {{answer}}", exchange)
    stack = gl.Variant([PAIR, PAIR.replace(S=np.eye(2))], Ridge(4, 0.1), weights=[1, 3])
    report = check_solver(command, problems={"one": gl.Variant(PAIR, Ridge(3, 2)), "two": stack})
    assert [(r.name, r.outcome) for r in report.results] == [("one", "optimal"), ("two", "optimal")]


def test_a_stack_may_have_three_axes_but_must_be_whole(tmp_path):
    variant, stack = gl.Variant([PAIR] * 3), np.arange(12.0).reshape(3, 2, 2)
    mat, csv = Mat(variant, tmp_path / "mat"), Csv(variant, tmp_path / "csv")
    savemat(mat.answer, {"laplacian": stack})
    np.testing.assert_array_equal(mat.read(0).answer, stack, strict=True)
    for graphs in 1, 2, 3:
        np.savetxt(csv.answer, np.vstack(stack[:graphs]), delimiter=",")
        assert csv.is_whole(None) == (graphs == 3)


@pytest.mark.parametrize("run", [check_solver, gl.verify.bench])
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sizes": 3, "variant": Ridge(1)}, "variant must be a function"),
        ({"sizes": 3, "variant": lambda problem: Ridge(1)}, "must return a Variant, not Ridge"),
        ({"sizes": 3, "variant": lambda problem: gl.Variant(problem, Bounds(2, 1))}, "No optimum exists"),
        ({"problems": []}, "at least one problem"),
        ({"problems": [np.eye(2)]}, "Problem"),
        ({"problems": PAIR, "variant": 0}, "variant must be a function"),
        ({"problems": PAIR, "sizes": 3}, "not go with your own"),
        ({"problems": PAIR, "sizes": np.array([3, 4])}, "not go with your own"),
        ({"problems": ridge(PAIR), "variant": ridge}, "plain problems, and this is a Variant"),
    ],
)
def test_bad_settings_are_refused(run, settings, message):
    with pytest.raises(gl.InputError, match=message):
        run(gl.solve, **settings)


@pytest.mark.parametrize(
    "given", [{"kinds": "cgl", "sizes": 4, "variant": ridge}, {"problems": fused(GRAPHS[0])}]
)
def test_the_bench_judges_against_the_variant(given):
    report = gl.verify.bench({"right": gl.solve, "plain": changed(terms=[])}, **given, isolate=False)
    assert [result.outcome for result in report.results] == ["optimal", "optimal", "suboptimal"]
    assert (report.passed, report.is_estimate) == (False, False)


def test_a_failure_shrinks_with_its_linear_constraint(drawn):
    plain = gl.Problem(drawn("cgl", n=6)[0], "cgl")
    report = check_solver(changed(terms=[]), problems=gl.Variant(plain, Linear({(1, 4): 1.0}, equal=50)))
    small = report.counterexample.problem
    assert small.n < plain.n
    assert max(weight for _, _, weight in gl.solve(small).edges) == pytest.approx(50)


def outcomes_in_junit(report):
    cases = ElementTree.fromstring(report.to_junit()).iter("testcase")
    return Counter(case[0].tag if len(case) else "passed" for case in cases)


def test_cases_that_a_variant_skips_or_leaves_without_an_optimum_are_named():
    def partly(problem):
        return None if problem.n == 3 else gl.Variant(problem, Degrees(1))

    report = check_solver(gl.solve, "cgl", sizes=[3, 4], features="mask", variant=partly)
    assert report.passed, report
    assert {(each.n, each.outcome) for each in report.omitted} == {(3, "skipped"), (4, "no optimum")}
    assert all(each.name in str(report) for each in report.omitted)
    assert outcomes_in_junit(report) == {"passed": len(report.results), "skipped": len(report.omitted)}
    with pytest.raises(gl.InputError, match="leaves none"):
        check_solver(gl.solve, **FEW, variant=lambda problem: None)


def test_a_run_with_an_answer_that_cannot_be_judged_is_incomplete():
    """With a term that is code there is no proof, and doubles cannot show an error of 1e-16."""
    problems = {"known": PAIR.replace(S=np.eye(2)), "unknown": gl.Variant(PAIR, Total())}
    answers = {False: 1 / 2, True: 1 / 4}

    def solver(problem):
        return answers[isinstance(problem, gl.Variant)] * np.array([[1, -1], [-1, 1]])

    report = check_solver(solver, problems=problems, tol=1e-16)
    assert (report.passed, report.counterexample, report.to_dict()["undecided"]) == (False, None, ["unknown"])
    assert str(report).startswith("INCOMPLETE")
    assert "unknown" in str(report)
    assert outcomes_in_junit(report) == {"passed": 1, "error": 1}
    answers[False] = 1
    assert str(check_solver(solver, problems=problems, tol=1e-16, shrink=False)).startswith("FAILED")


def test_a_rigorous_gate_measures_against_proofs(monkeypatch):
    checked, check = [], gl.verify.checker.check
    monkeypatch.setattr(gl.verify.checker, "check", lambda fields: checked.append(1) or check(fields))
    report = check_solver(gl.solve, problems=[PAIR, fused(PAIR)], rigorous=True)
    assert (report.passed, report.rigorous, len(checked)) == (True, True, 2)
    with pytest.raises(gl.InputError, match="those are code"):
        check_solver(gl.solve, problems=gl.Variant(PAIR, Total()), rigorous=True)


def test_tied_weights_at_zero_do_not_hide_a_negative_weight():
    """Four pairs are tied in a cycle of rows, and would all be negative if they could."""
    tied = [(0, 2), (0, 3), (1, 3), (0, 4)]
    rows = Linear([{a: 1, b: -1} for a, b in zip(tied, tied[1:] + tied[:1], strict=True)], equal=0)
    variant = gl.Variant(gl.Problem.from_data(X.reshape(-1, 5).cumsum(axis=1), "cgl"), rows)
    right = gl.solve(variant).laplacian
    assert not any(right[pair] for pair in tied)
    shift = np.zeros((5, 5))
    shift[tuple(np.transpose(tied))] = 0.01
    shift += shift.T
    for L, outcome in (right, "optimal"), (right + shift - np.diag(shift.sum(axis=1)), "infeasible"):
        report = check_solver(lambda _, L=L: L, problems=variant, shrink=False)
        assert [each.outcome for each in report.results] == [outcome]


def test_a_variants_function_that_exits_does_not_end_the_run_as_a_pass():
    def leaving(problem):
        raise SystemExit(0)

    with pytest.raises(gl.InputError, match="tried to exit, with 0"):
        gl.verify.check_solver(gl.solve, "cgl", sizes=3, quick=True, variant=leaving, save_to=None)
