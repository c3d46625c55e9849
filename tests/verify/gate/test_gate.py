import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import graphlap as gl
from graphlap.verify import check_solver, load_problem, save_problem

TINY = {"kinds": "ggl", "sizes": [2, 3], "features": [], "save_to": None}


def outcomes(report):
    return {(result.n, result.outcome) for result in report.results}


def test_the_default_suite_covers_what_it_promises():
    seen = []
    report = check_solver(lambda problem: seen.append(problem), shrink=False, save_to=None)
    assert set(report.by_feature) == {"ggl", "ddgl", "cgl", "plain", *gl.verify.FEATURES}
    names = " ".join(result.name for result in report.results) + " "
    for word in [
        "grid",
        "er",
        "modular",
        "tree",
        "n=2",
        "n=40",
        "k/n=0.1",
        "k/n=1000",
        "mask=true",
        "mask=wrong",
        "unit=1e-08",
        "unit=1e+08",
    ]:
        assert f" {word} " in names
    assert any(np.linalg.matrix_rank(problem.S) < problem.n / 4 for problem in seen)
    assert max(np.linalg.cond(problem.S) for problem in seen if problem.kind == "ggl") > 1e6


@pytest.mark.slow
def test_the_default_cases_are_pinned_and_strict_only_adds():
    seen = {False: [], True: []}
    for strict, problems in seen.items():
        check_solver(problems.append, shrink=False, save_to=None, strict=strict)
    usual, harder = seen[False], seen[True][267:]
    assert [p.K.tobytes() for p in usual] == [p.K.tobytes() for p in seen[True][:267]]
    assert (len(usual), sum(p.n for p in usual), sum(p.mask.sum() for p in usual)) == (267, 4263, 96468)
    assert sum(np.log(np.abs(p.K).sum()) for p in usual) == pytest.approx(693.5629182, abs=1e-6)

    assert max(np.ptp(np.log10(p.K.diagonal())) for p in harder) > 15.5  # units 1e8 apart
    degrees = [(gl.solve(p, 1e-2).laplacian < 0).sum(axis=1) for p in harder if p.kind == "ggl"]
    assert any(degree.max() > max(16, 2 * np.median(degree)) for degree in degrees)
    assert sum(np.linalg.eigvalsh(p.K)[p.n // 2] < 1e-6 * p.K.trace() / p.n for p in harder) >= 6


def test_kinds_sizes_and_features_can_be_chosen_without_changing_the_cases():
    seen = {"all": [], "some": []}
    check_solver(seen["all"].append, sizes=[4, 6], shrink=False, save_to=None)
    check_solver(
        seen["some"].append, "ggl", sizes=[4, 6], without=["mask", "weights"], shrink=False, save_to=None
    )
    assert {(p.kind, p.n, p.mask.sum(), np.ndim(p.alpha)) for p in seen["some"]} == {
        ("ggl", 4, 12, 0),
        ("ggl", 6, 30, 0),
    }
    assert {p.K.tobytes() for p in seen["some"]} < {p.K.tobytes() for p in seen["all"]}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kinds": ["gl"]}, "kind must be one of"),
        ({"kinds": []}, "at least one kind"),
        ({"sizes": [1]}, "at least 2"),
        ({"without": "masks"}, "feature must be one of.*'mask'"),
        ({"features": "hubs"}, "Only a strict gate has cases with 'hubs'"),
        ({"strict": "yes"}, "strict must be True or False"),
        ({"timeout": 0}, "timeout must be a positive"),
        ({"n_jobs": 0}, "number of jobs"),
        ({"solver": np.eye(2)}, "must be a function"),
    ],
)
def test_bad_settings_are_refused(arguments, message):
    with pytest.raises(gl.InputError, match=message):
        check_solver(**{"solver": gl.solve} | arguments)


def raises(problem):
    raise RuntimeError("no \x00<luck>")


def test_a_lack_of_invariance_is_named():
    def solver(problem):
        return gl.solve(problem).laplacian * (1.1 if problem.S.max() > 5 else 1)

    report = check_solver(solver, "ggl", sizes=9, features="scale", save_to=None)
    assert {result.reason[:23] for result in report.failures} == {"Not invariant to scale."}


def test_the_report_does_not_depend_on_the_workers():
    def solver(problem):
        return np.linalg.inv(problem.K)

    one, two = (check_solver(solver, n_jobs=jobs, **TINY) for jobs in (1, 2))
    assert [result[:6] for result in one.results] == [result[:6] for result in two.results]
    assert 0 < len(one.failures) < len(one.results)


def test_the_report_as_table_json_and_junit(tmp_path):
    calls = []
    settings = TINY | {"save_to": tmp_path, "callback": lambda *done: calls.append(done)}
    report = check_solver(lambda p: raises(p) if p.n == 3 else np.eye(2), **settings)
    assert calls == [(done, 13) for done in range(1, 14)]
    assert "failed 13 of 13" in str(report)
    assert f"gl.verify.replay(solver, {str(report.counterexample.path)!r})" in str(report)
    assert "&lt;lambda&gt;" in report._repr_html_()
    facts = json.loads(report.to_json())
    assert (facts["passed"], facts["by_feature"]["plain"]) == (False, {"failed": 13, "cases": 13})
    errors = sum(result.n == 3 for result in report.results)
    suite = ElementTree.fromstring(report.to_junit()).find("testsuite")
    assert [suite.get(name) for name in ("tests", "failures", "errors")] == [
        "13",
        str(13 - errors),
        str(errors),
    ]
    assert "no \\x00<luck>" in suite.find("testcase/error").get("message")


def test_a_saved_problem_comes_back_exactly(tmp_path, drawn):
    S, graph, _ = drawn("cgl", n=4)
    problem = gl.Problem(S, "cgl", np.abs(S) / 7, True, graph, labels=["é", 2, "=c", ("d", 1)])
    save_problem(problem, tmp_path / "p.json")
    for name, value in vars(load_problem(tmp_path / "p.json")).items():
        assert value == problem.labels if name == "labels" else np.array_equal(value, getattr(problem, name))


def test_a_file_of_version_1_still_opens():
    problem = load_problem(Path(__file__).with_name("problem_v1.json"))
    assert (problem.kind, problem.labels, problem.K.tolist()) == ("ddgl", (0, "b"), [[6.5, 1.5], [1.5, 1.5]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\x80\x04", "not JSON"),
        ("[1]", "not a saved problem"),
        ('{"format": "graphlap-problem", "version": 99}', "version 99.*Upgrade"),
        ('{"format": "graphlap-problem", "version": 1}', "lacks 'S'"),
    ],
)
def test_other_files_are_refused(tmp_path, text, message):
    (tmp_path / "p.json").write_text(text)
    with pytest.raises(gl.InputError, match=message):
        load_problem(tmp_path / "p.json")


def names(**settings):
    return [
        result.name for result in check_solver(lambda p: None, shrink=False, save_to=None, **settings).results
    ]


@pytest.mark.slow
def test_names_are_unique_and_do_not_depend_on_what_is_left_out():
    every = names(strict=True)
    assert len(set(every)) == len(every) == 357
    assert len(set(names(sizes=4))) == 267
    assert names(kinds="cgl", without="mask") == [n for n in every[178:267] if "mask=" not in n]


def test_a_quick_run_is_a_part_of_the_whole_with_every_feature():
    report = check_solver(gl.solve, quick=True)
    assert set(report.by_feature) == {"ggl", "ddgl", "cgl", "plain", *gl.verify.FEATURES}
    assert all(20 <= found.cases <= 23 for found in report.kinds)
    assert {result.name for result in report.results} < set(names())
    assert len({result.n for result in report.results}) >= 6


def off_by_size(problem):
    """7% too large on 40 vertices, and less on fewer; a CGL is right."""
    return gl.solve(problem, 1e-9).laplacian * (1 + (problem.kind != "cgl") * 0.07 * (problem.n / 40) ** 3)


@pytest.mark.slow
def test_each_kind_has_its_errors_and_a_counterexample_as_bad_as_its_worst():
    report = check_solver(off_by_size, features=[], save_to=None)
    ggl, ddgl, cgl = report.kinds
    sizes = [result.n for result in report.results if result.kind == "ggl"]
    assert ggl.median_error == pytest.approx(0.07 * (np.median(sizes) / 40) ** 3, rel=1e-3)
    assert (ggl.worst_error, ggl.worst.n, ggl.simplest.n) == (pytest.approx(0.07, rel=1e-3), 40, 5)
    for found in (ggl, ddgl):
        small = found.counterexample
        assert (small.problem.kind, small.problem.n) == (found.kind, 32)
        assert gl.verify.relative_error(found.answer, found.optimum) > 0.035
    assert (cgl.failed, cgl.counterexample, cgl.worst_error < 1e-8) == (0, None, True)
    assert "differ in" in str(report)
    facts = report.to_dict()["kinds"][0]
    assert (facts["hints"][0]["cause"], facts["worst"]["n"], len(facts["answer"])) == (
        "off by a scale",
        40,
        32,
    )


def test_the_answer_is_printed_beside_the_optimum_with_its_faults_marked(tmp_path):
    save_problem(gl.Problem([[6, 2], [2, 1]]), tmp_path / "p.json")
    lines = str(gl.verify.replay(lambda p: [[0.5, -0.9], [-1, 3]], tmp_path / "p.json")).splitlines()
    assert [line.split() for line in lines[-2:]] == [
        ["0.5", "-0.9**", "|", "0.5", "-1"],
        ["-1", "3", "|", "-1", "3"],
    ]


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_broken_wrapper_stops_the_run_and_shows_its_output(n_jobs, tmp_path):
    def wrapper(problem):
        raise ImportError(f"no toolbox for case /tmp/{id(problem)}.mat of size {problem.n}")

    report = check_solver(wrapper, n_jobs=n_jobs, save_to=tmp_path)
    assert (report.passed, len(report.results), report.skipped) == (False, 5, 262)
    assert str(report).startswith("STOPPED")
    assert "in wrapper" in report.output
    assert report.output.strip().splitlines()[-1] in str(report)


@pytest.mark.parametrize("lacks", [lambda p: p.kind == "ggl", lambda p: p.n > 4], ids=["a kind", "a size"])
def test_a_solver_that_lacks_only_something_gets_its_whole_run(lacks):
    def solver(problem):
        return raises(problem) if lacks(problem) else gl.solve(problem)

    report = check_solver(solver, sizes=[3, 9], features=["permutation"], shrink=False, save_to=None)
    assert (len(report.results), report.skipped) == (len(names(sizes=[3, 9], features=["permutation"])), 0)
    assert 0 < len(report.failures) < len(report.results)
