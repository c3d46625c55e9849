import sys

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings

import graphlap as gl
from graphlap.verify.strategies import problems

every_solver = pytest.mark.parametrize("solver", ["SCS", "CLARABEL"])


@settings(max_examples=60)
@given(problems(max_n=6))
def test_reference_and_fast_agree_and_both_pass(problem):
    fast, reference = gl.solve(problem), gl.reference.solve(problem)
    assert gl.verify.compare(problem, fast, reference).passed
    assert fast.objective == pytest.approx(reference.objective, abs=1e-8)
    gl.verify.assert_optimal(problem, fast)
    gl.verify.assert_optimal(problem, reference, strict=True)


@every_solver
@pytest.mark.filterwarnings("ignore::graphlap.InaccurateWarning")
@pytest.mark.parametrize("decades", [1, 4])
@pytest.mark.slow
def test_the_status_answers_to_the_spectral_distance(drawn, kind, solver, decades):
    deviation = np.logspace(0, decades, 6)
    problem = gl.Problem(drawn(kind, n=6)[0] * np.outer(deviation, deviation), kind)
    solution = gl.reference.solve(problem, solver)
    proved = gl.verify.certify(problem, solution, strict=True, rigorous=True)
    assert proved.spectral_error <= solution.error_bound
    assert proved.passed or solution.status == "inaccurate"


@every_solver
@pytest.mark.parametrize(
    ("family", "n", "ratio"), [("grid", 25, 30), ("er", 16, 1), ("modular", 16, 0.25), ("er", 4, 5)]
)
@pytest.mark.slow
def test_the_papers_families_are_certified(drawn, kind, solver, family, n, ratio):
    problem = gl.Problem(drawn(kind, family, n, ratio)[0], kind)
    solution = gl.reference.solve(problem, solver)
    assert solution.status == "optimal"
    assert gl.verify.relative_error(solution, gl.solve(problem, tol=1e-9)) <= solution.error_bound + 1e-9
    assert (solution.laplacian == 0).any()


@every_solver
@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_units_only_rescale_the_answer(drawn, kind, solver, unit):
    S, graph, _ = drawn(kind, n=6)
    plain = gl.solve(gl.Problem(S, kind, 0.01, mask=graph))
    scaled = gl.reference.solve(gl.Problem(S * unit, kind, 0.01 * unit, mask=graph), solver)
    assert gl.verify.relative_error(scaled.laplacian * unit, plain) < 2e-6


def test_one_vertex(kind):
    assert gl.reference.solve(gl.Problem([[4.0]], kind)).laplacian[0, 0] == pytest.approx(
        0.25 * (kind != "cgl")
    )


def test_users_can_add_constraints_in_the_datas_units(drawn, kind):
    problem = gl.Problem(drawn(kind, n=4)[0] * 1000, kind)
    cap = gl.solve(problem).edges[0].weight / 2
    model = gl.reference.model(problem)
    assert model.laplacian.value is None
    model.to_cvxpy(model.laplacian / cap >= -1).solve(solver=cp.CLARABEL)
    assert model.laplacian.value.min() == pytest.approx(-cap, rel=1e-4)


def test_the_status_is_the_bounds_not_the_solvers(drawn):
    problem = gl.Problem(drawn("ggl")[0])
    with pytest.warns(gl.InaccurateWarning, match="gl.solve"):
        solution = gl.reference.solve(problem, eps_abs=1e-2, eps_rel=1e-2)
    assert (solution.solver_status, solution.status) == ("optimal", "inaccurate")


@pytest.mark.parametrize(("solver", "settings"), [("SCS", {"max_iters": 2}), ("CLARABEL", {"max_iter": 1})])
def test_a_solver_that_gives_up_still_yields_a_feasible_matrix(drawn, kind, solver, settings):
    problem = gl.Problem(drawn(kind, n=9)[0], kind)
    with pytest.warns(gl.InaccurateWarning):
        assert gl.verify.certify(problem, gl.reference.solve(problem, solver, **settings)).feasible


@every_solver
def test_a_large_problem_is_refused_unless_asked_for(solver, monkeypatch):
    with pytest.raises(gl.InputError, match=r"gl\.solve.*allow_large=True"):
        gl.reference.solve(gl.Problem(np.eye(gl.reference.MAX_VERTICES[solver] + 1)), solver)
    monkeypatch.setitem(gl.reference.MAX_VERTICES, solver, 2)
    assert gl.reference.solve(gl.Problem(np.eye(3)), solver, allow_large=True).status == "optimal"


@every_solver
@pytest.mark.parametrize(
    "fault",
    ["ImportError('numpy.core.multiarray failed to import')", "ValueError('numpy.dtype size changed')"],
)
def test_a_broken_install_is_reported_with_its_own_error(solver, fault, tmp_path, monkeypatch):
    package = solver.lower()
    (tmp_path / f"{package}.py").write_text(f"raise {fault}")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, package, raising=False)
    with pytest.raises(ImportError, match=rf"(?s){solver} cannot be loaded.*numpy\..*pip install.*{package}"):
        gl.reference.solve(gl.Problem(np.eye(2)), solver)


def test_a_missing_solver_is_reported_and_the_other_still_works(monkeypatch):
    monkeypatch.setitem(sys.modules, "scs", None)
    with pytest.raises(ImportError, match="SCS cannot be loaded"):
        gl.reference.solve(gl.Problem(np.eye(2)))
    assert gl.reference.solve(gl.Problem(np.eye(2)), "CLARABEL").status == "optimal"


def test_a_solvers_own_error_is_quoted_and_the_data_are_not_blamed(monkeypatch):
    def fail(*arguments, **settings):
        raise cp.SolverError("out of workspace")

    monkeypatch.setattr(cp.Problem, "solve", fail)
    with pytest.warns(gl.InaccurateWarning, match="out of workspace") as caught:
        solution = gl.reference.solve(gl.Problem([[2, 1], [1, 2]]))
    assert "ill-conditioned" not in str(caught[0].message)
    assert (solution.solver_status, solution.solver_error) == ("solver_error", "out of workspace")
