"""A first few small problems are solved in NumPy alone, and a long run of them goes on to the kernels."""

import os
import subprocess
import sys

import numpy as np
import pytest

import graphlap as gl
from graphlap.fast import _uncompiled


@pytest.fixture
def cold(monkeypatch):
    """A process as it is on a machine that has compiled nothing. It gives the solves that reach a kernel."""
    from graphlap.fast import _auto

    compiled, by_blocks = [], _auto._by_blocks
    monkeypatch.setattr(_uncompiled, "left", _uncompiled._ALLOWANCE)
    monkeypatch.setattr(_uncompiled, "is_ready", lambda kernel: False)
    monkeypatch.setattr(_auto, "_by_blocks", lambda *given: compiled.append(given[0]) or by_blocks(*given))
    return compiled


@pytest.mark.parametrize("n", [1, 2, 3, 16, 40])
@pytest.mark.parametrize("variant", ["plain", "penalised", "masked", "units", "few samples"])
def test_its_answers_are_the_proved_optimum(kind, n, variant, drawn, cold):
    S, graph, _ = (
        drawn(kind, "er", n, 1 if variant == "few samples" and n > 3 else 30) if n > 1 else ([[2]], [[0]], 0)
    )
    options = {"penalised": {"alpha": 0.02, "penalize_diagonal": True}, "masked": {"mask": graph}}
    problem = gl.Problem(np.multiply(S, 1e-7 if variant == "units" else 1), kind, **options.get(variant, {}))
    solution = gl.solve(problem)
    assert (solution.status, cold) == ("optimal", [])
    assert len(solution.history) <= 15
    truth = gl.verify.exact(problem, 17)
    assert np.linalg.norm(solution.laplacian - truth.laplacian) <= solution.error_bound * np.linalg.norm(
        truth.laplacian
    )
    assert np.array_equal(solution.laplacian != 0, truth.laplacian != 0)
    assert solution.objective == pytest.approx(truth.objective, abs=1e-9)


def test_an_exact_covariance_gives_its_graph_without_specks(kind, drawn, cold):
    _, _, truth = drawn(kind)
    solution = gl.solve(gl.Problem(np.linalg.pinv(truth), kind))
    assert cold == []
    assert np.array_equal(solution.laplacian < 0, truth < 0)


def test_a_sparse_problem_gets_a_sparse_answer_and_takes_a_warm_start(kind, cold):
    problem = gl.SparseProblem.from_points(np.random.default_rng(0).standard_normal((20, 8)), kind)
    first = gl.solve(problem)
    again = gl.solve(problem, warm_start=first)
    assert (cold, first.laplacian.format, len(again.history)) == ([], "csr", 0)
    gl.verify.assert_optimal(problem, again, strict=True)


@pytest.mark.parametrize(("n", "solves"), [(4, 192), (32, 12), (100, 3)])
def test_a_long_run_ends_up_on_the_kernels(n, solves, drawn, cold):
    problem = gl.Problem(drawn("ggl", n=n)[0])
    methods = [gl.solve(problem).history[-1].method for _ in range(solves + 2)]
    assert methods == ["newton"] * solves + ["bcd"] * 2


def test_what_it_cannot_certify_goes_to_the_kernels(drawn, cold, monkeypatch):
    far_apart = np.random.default_rng(0).standard_normal((12, 2)) + 1e4 * (np.arange(12) % 2)[:, None]
    assert gl.solve(gl.Problem.from_points(far_apart, "cgl")).status == "optimal"
    monkeypatch.setattr(_uncompiled, "_MOST_EDGES", 20)
    assert gl.solve(gl.Problem(drawn("ggl")[0])).status == "optimal"
    assert [problem.n for problem in cold] == [12, 16]


def test_ready_kernels_are_used_at_once(drawn, monkeypatch):
    problem = gl.Problem(drawn("ggl")[0])
    gl.solve(problem, method="bcd")
    monkeypatch.setattr(_uncompiled, "left", _uncompiled._ALLOWANCE)
    assert gl.solve(problem).history[-1].method == "bcd"


def test_the_first_command_on_a_new_machine_compiles_nothing(tmp_path, root):
    code = (
        "import sys; from graphlap.cli import main\n"
        f"assert main(['learn', {str(root / 'examples/us_weather_2025.csv')!r}]) == 0\n"
        "assert not {'graphlap.verify', 'matplotlib', 'sklearn', 'joblib'} & set(sys.modules)"
    )
    cache = {"NUMBA_CACHE_DIR": str(tmp_path)}
    run = subprocess.run([sys.executable, "-c", code], env=os.environ | cache, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert "optimal (certified)" in run.stdout
    assert "Compiling" not in run.stderr
    assert not list(tmp_path.rglob("*.nbc"))
