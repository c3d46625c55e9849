"""The table of methods, and what it asks of each."""

import copy
import subprocess
import sys
import textwrap
import warnings

import numpy as np
import pytest

import graphlap as gl
from graphlap.fast._extrapolation import Past
from graphlap.fast._method import Start
from graphlap.fast._run import Runner
from graphlap.fast._table import MODULES
from graphlap.fast.internal import solve_quietly


def test_the_solver_on_the_contributors_page_is_one_file_and_one_line(root, drawn, tmp_path, monkeypatch):
    page = (root / "docs/contributing.md").read_text("utf-8")
    source = page.split("```py\n")[1].split("```")[0]
    (tmp_path / "multiplicative.py").write_text(textwrap.dedent(source), "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(MODULES, "multiplicative", "multiplicative")
    S, graph, _ = drawn("cgl", n=9)
    problem = gl.Problem(S, "cgl", mask=graph)
    for solution in (
        gl.solve(problem, method="multiplicative"),
        *gl.path(problem, [0.1], method="multiplicative"),
    ):
        assert {step.method for step in solution.history} == {solution.method} == {"multiplicative"}
        gl.verify.assert_optimal(solution.problem, solution)


def test_a_name_with_nothing_behind_it_solves_nothing(monkeypatch):
    monkeypatch.setitem(MODULES, "admm", "graphlap.fast._admm")
    with pytest.raises(ModuleNotFoundError):
        gl.solve(gl.Problem(np.eye(2)), method="admm")


def test_listing_the_methods_loads_no_compiler():
    code = "import sys, graphlap.fast as fast; print(*fast.METHODS, 'numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == [
        "auto",
        "bcd",
        "newton",
        "lbfgs",
        "paper",
        "False",
    ]


@pytest.mark.parametrize(("n", "masked"), [(25, False), (196, True)])
def test_a_method_changes_nothing_of_the_state_that_it_starts_from(drawn, kind, n, masked):
    S, graph, _ = drawn(kind, n=n)
    problem, runner = (
        gl.Problem(S, kind, mask=graph if masked else None),
        Runner.checked("auto", 1e-6, None, None),
    )
    state = runner.run(problem.replace(alpha=0.002), Start(alpha=0.002))[1]
    before = copy.deepcopy(state)
    warm, cold = (runner.run(problem, start)[0] for start in (Start(state=state), Start()))
    np.testing.assert_equal(state, before)
    assert len(warm.history) < len(cold.history)


def test_extrapolation_is_exact_for_a_parabola_and_forgets_older_answers():
    past = Past().plus(9.0, np.full(2, np.nan))
    for alpha in (4.0, 2.0, 1.0):
        past = past.plus(alpha, np.array([alpha**2, 3 - alpha]))
    assert past.predict(0.5, np.empty(2)) == pytest.approx([0.25, 2.5])


def test_only_the_quiet_way_is_quiet_and_warnings_point_at_the_caller(drawn):
    problem = gl.Problem(drawn("ggl")[0])
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert solve_quietly(problem, max_iter=1).status == "inaccurate"
        assert not caught
        gl.solve(problem, max_iter=1)
        gl.path(problem, [0], max_iter=1)
    assert [warning.filename for warning in caught] == [__file__] * 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"callback": 1}, "callback must be a function"),
        ({"max_iter": -1}, "max_iter must be a whole"),
        ({"tol": 0}, "tol must be a positive"),
        ({"method": "paper"}, "reaches every optimum"),
        ({"method": "admm"}, "method must be one of"),
    ],
)
def test_a_path_checks_its_settings_even_with_nothing_to_solve(arguments, message):
    with pytest.raises(gl.InputError, match=message):
        gl.path(gl.Problem(np.eye(2)), [], **arguments)
