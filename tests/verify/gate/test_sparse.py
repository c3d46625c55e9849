"""Problems without an n-by-n array are saved, gated and benched at their own scale."""

import json
import sys
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import graphlap as gl
from graphlap.core.internal import given_alpha, statistic_of
from graphlap.verify._gate.exchange import Csv
from graphlap.verify._gate.outcome import Call
from graphlap.verify._gate.trial import verdict_on

N = 12
X = np.random.default_rng(0).standard_normal((40, N)).cumsum(axis=1)
BAND = sparse.csr_array(sparse.diags_array([1.0, 1.0], offsets=[1, 2], shape=(N, N)))
BAND += BAND.T
THIRDS = np.array([[Fraction(4, 3), Fraction(1, 3), 0], [Fraction(1, 3), 1, 0], [0, 0, 2]], object)
pytestmark = pytest.mark.filterwarnings("ignore::graphlap.DataWarning")
PROBLEMS = {
    "samples": lambda: gl.SparseProblem.from_data(X, "ggl", 0.01, True, BAND, labels="abcdefghijkl"),
    "every pair": lambda: gl.SparseProblem.from_points(X.T, "cgl", 0.01 * BAND),
    "no pair": lambda: gl.SparseProblem.from_data(X, "ddgl", mask=0 * BAND),
    "integers": lambda: gl.SparseProblem.from_points((100 * X.T).astype(int) + 2**60, "cgl", mask=BAND),
    "S": lambda: gl.SparseProblem(sparse.csr_array((BAND + sparse.eye_array(N)) * np.cov(X.T)), "ddgl"),
    "fractions": lambda: gl.SparseProblem(THIRDS, alpha=Fraction(1, 7)),
    "correlation": lambda: gl.make_problem(X, statistic="correlation", sparse=True, neighbours=3),
    "log": lambda: gl.SmoothProblem.from_points(X.T, edges_per_vertex=3),
    "l2": lambda: gl.SmoothProblem.from_data(X, "l2", 50, mask=BAND),
}
each_problem = pytest.mark.parametrize("name", PROBLEMS)

# It states the problem again from the files alone, as a solver in another language would.
COMMAND = """
import sys, pathlib, numpy as np, graphlap as gl
from scipy import io, sparse
for line in open(sys.argv[1]).read().splitlines():
    given, answer = map(pathlib.Path, line.split("\\t"))
    if given.is_dir():
        files = [f for f in given.iterdir() if f.stem != "kind" and f.stat().st_size]
        v = {f.stem: np.loadtxt(f, delimiter=",", ndmin=2) for f in files}
        kind, has_pairs = (given / "kind.csv").read_text().strip(), (given / "pairs.csv").exists()
    else:
        v = io.loadmat(given)
        kind, has_pairs = str(v["kind"][0]), "pairs" in v
    n, mask = int(v["n"].item()), None
    def matrix(table):
        return sparse.csr_array((table[:, 2], table[:, :2].T.astype(int) - 1), (n, n))
    if has_pairs:
        upper = matrix(v["pairs"] if np.size(v.get("pairs", [])) else np.zeros((0, 3)))
        mask = upper != 0
    if v["version"].item() == 5:
        problem = gl.SmoothProblem.from_points(v["points"], kind, v["a"].item(), v["b"].item(), mask)
    elif has_pairs:
        problem = gl.SparseProblem(upper + upper.T + sparse.diags_array(v["K_diagonal"].ravel()), kind)
    else:
        alpha = v["alpha"].item() if "alpha" in v else matrix(v["alpha_entries"])
        problem = gl.SparseProblem.from_points(v["factor"], kind, alpha, bool(v["penalize_diagonal"].item()))
    L = gl.solve(problem).laplacian.tocoo()
    if given.is_dir():
        np.savetxt(answer, np.column_stack([L.row + 1, L.col + 1, L.data]), "%.17g", ",")
    else:
        io.savemat(answer, {"laplacian": L.tocsc()})
"""


@each_problem
def test_a_saved_problem_is_the_same_to_the_last_digit(name, tmp_path):
    problem, path = PROBLEMS[name](), tmp_path / "problem.json"
    gl.verify.save_problem(problem, path)
    again = gl.verify.load_problem(path)
    assert (repr(again), again.labels, again.is_sparse) == (repr(problem), problem.labels, True)
    assert json.loads(path.read_text())["version"] == 5 + isinstance(problem, gl.SmoothProblem)
    assert abs(gl.verify.prove(again).laplacian - gl.verify.prove(problem).laplacian).max() == 0
    if name == "fractions":
        assert (given_alpha(again), statistic_of(again).S.tolist()) == (Fraction(1, 7), THIRDS.tolist())


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("S", {"pairs": [[1, 1]]}, "1 ≤ i < j"),
        ("S", {"pairs": [[0, 1]]}, "1 ≤ i < j"),
        ("S", {"pairs": [[1, N + 1]]}, "1 ≤ i < j"),
        ("S", {"pairs": [[1, 2], [1, 2]]}, "each place once"),
        ("S", {"pairs": [[1.5, 2]]}, "whole numbers"),
        ("S", {"pairs": None}, "must list its"),
        ("S", {"S": [[2, 1, 0.5]]}, "1 ≤ i ≤ j"),
        ("S", {"S": [[1, 1, None]]}, "finite number"),
        ("S", {"points": [[1]] * N}, "just one of"),
        ("samples", {"labels": ["a"]}, "1 ≤ i < j"),
        ("samples", {"samples": [[None] * N, *X.tolist()]}, "missing"),
        ("samples", {"alpha": True}, "not numbers"),
        ("log", {"labels": ["a", "b"]}, "2 labels"),
        ("log", {"version": 11}, "reads 1 to 10"),
    ],
)
def test_a_damaged_file_states_no_other_problem(name, change, message, tmp_path):
    gl.verify.save_problem(PROBLEMS[name](), path := tmp_path / "problem.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(gl.InputError, match=message):
        gl.verify.load_problem(path)


def test_a_file_that_could_not_be_loaded_is_not_written(tmp_path, monkeypatch):
    monkeypatch.setattr("graphlap.verify._storage._LARGEST", 1000)
    with pytest.raises(gl.InputError, match="SparseProblem would take"):
        gl.verify.save_problem(PROBLEMS["samples"](), tmp_path / "problem.json")
    assert not list(tmp_path.iterdir())


@each_problem
def test_a_wrong_solver_gets_a_counterexample_of_its_own_sort_that_replays(name, tmp_path):
    def wrong(problem):
        assert problem.is_sparse
        return 1.01 * gl.solve(problem).laplacian

    problem = PROBLEMS[name]()
    report = gl.verify.check_solver(wrong, problems=[problem, problem], save_to=tmp_path)
    example = report.counterexample
    assert {result.outcome for result in report.results} <= {"suboptimal", "infeasible"}
    assert (type(example.problem), example.problem.n) == (type(problem), 2)
    assert name == "fractions" or "off by a scale" in [hint.cause for hint in report.kinds[0].hints]
    assert "The answer | the optimum" in str(report)
    assert np.shape(report.to_dict()["kinds"][0]["answer"])[1] == 3
    assert not gl.verify.replay(wrong, example.path)
    assert gl.verify.replay(gl.solve, example.path)


@pytest.mark.slow
@pytest.mark.parametrize("exchange", ["mat", "csv"])
def test_a_command_can_solve_from_the_hand_over_alone(exchange, tmp_path):
    (script := tmp_path / "solver.py").write_text(COMMAND)
    command = gl.verify.Command(f'"{sys.executable}" "{script}" {{list}}', exchange)
    # K of such large integers is rounded, so only the exact file states that problem.
    problems = {name: make() for name, make in PROBLEMS.items() if name != "integers"}
    report = gl.verify.check_solver(command, problems=problems, save_to=None)
    assert report.passed, report


@pytest.mark.parametrize("text", ["1,1,2\n1,1,2\n", "0,1,2\n", "1,13,2\n", "1.5,1,2\n", "1,2\n", "nan,1,1\n"])
def test_a_list_of_entries_that_is_no_matrix_is_refused(text, tmp_path):
    case = Csv(PROBLEMS["S"](), tmp_path / "case")
    case.answer.write_text(text)
    assert "each entry once" in case.read(0.0).failure.reason


def test_a_solver_that_changes_its_problem_is_caught():
    def meddling(problem):
        answer = gl.solve(problem)
        problem.K_diagonal[0] += 1
        return answer

    (result,) = gl.verify.check_solver(meddling, problems=PROBLEMS["S"](), save_to=None).results
    assert result.outcome == "changed input"


@pytest.mark.slow
@pytest.mark.parametrize("sort", [gl.SparseProblem, gl.SmoothProblem])
def test_nothing_holds_an_array_of_every_pair(sort, tmp_path):
    n = 10_000
    points = np.random.default_rng(0).random((n, 3))
    problem = sort.from_points(points, edges_per_vertex=4) if sort is gl.SmoothProblem else None
    problem = problem or gl.make_problem(points, "cgl", points=True, neighbours=4)
    L = gl.solve(problem).laplacian
    tracemalloc.start()
    gl.verify.save_problem(problem, tmp_path / "large.json")
    assert gl.verify.replay(lambda _: L, tmp_path / "large.json")
    report = gl.verify.check_solver(lambda _: 1.01 * L, problems=problem, shrink=False, save_to=tmp_path)
    assert "and most in these" in str(report)
    timed = gl.verify.bench({"steps": lambda _: iter([2 * L, L])}, problems=problem, isolate=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert timed.passed
    assert timed.curves[0].errors == pytest.approx([1, 0], abs=1e-4)
    assert peak < 8 * n * n / 4


def test_a_solver_can_read_a_sparse_problem():
    problem = PROBLEMS["samples"]()
    dense, (i, j) = problem.to_dense(), np.indices((N, N)).reshape(2, -1)
    for each in problem, dense:
        np.testing.assert_allclose(each.K_at(i, j), dense.K.ravel())
        np.testing.assert_allclose(each.K_diagonal, dense.K.diagonal())
    np.testing.assert_allclose(problem.factor @ problem.factor.T / len(X), dense.S)
    np.testing.assert_array_equal(PROBLEMS["log"]().points, X.T)
    assert (PROBLEMS["S"]().factor, PROBLEMS["log"]().to_dense().points) == (None, None)
    for i, j in ([0], [N]), ([0, 1], [1]):
        with pytest.raises(gl.InputError, match="j must"):
            problem.K_at(i, j)


# The optimum on a tree is 1/κ. This takes κ from K, or else from the hand-over's own column.
ON_A_PATH = """
import sys, numpy as np
from scipy import io
v = io.loadmat(sys.argv[1])
d = v["K"].diagonal() if "K" in v else v["K_diagonal"].ravel()
between = v["K"].diagonal(1) if "K" in v else v["pairs"][:, 2]
kappa = v["pairs"][:, 3] if sys.argv[3] == "kappa" else (d[:-1] - between) + (d[1:] - between)
W = np.diag(float(sys.argv[4]) / kappa, 1)
io.savemat(sys.argv[2], {"laplacian": np.diag((W + W.T).sum(axis=1)) - W - W.T})
"""


@pytest.mark.parametrize(
    ("sort", "arguments", "outcome"),
    [
        (gl.Problem, "K 1", "undecided"),
        (gl.SparseProblem, "K 1", "undecided"),
        (gl.SparseProblem, "kappa 1", "optimal"),
        (gl.Problem, "K 1.1", "suboptimal"),
        (gl.SparseProblem, "kappa 1.1", "suboptimal"),
    ],
)
@pytest.mark.parametrize("alpha", [0, 0.1])
def test_a_command_is_not_blamed_for_digits_that_its_files_lack(sort, arguments, outcome, alpha, tmp_path):
    (script := tmp_path / "solver.py").write_text(ON_A_PATH)
    command = gl.verify.Command(f'"{sys.executable}" "{script}" {{problem}} {{answer}} {arguments}')
    utm = np.array([[0, 0], [1.1, 0.3], [2.3, 1.7]]) + np.array([5e5, 5e6])
    problem = sort.from_points(utm, "cgl", alpha, mask=np.eye(3, k=1) + np.eye(3, k=-1))
    report = gl.verify.check_solver(command, problems=problem, shrink=False, save_to=None)
    assert [result.outcome for result in report.results] == [outcome]
    assert report.passed == (outcome == "optimal")


@pytest.mark.parametrize("name", [*PROBLEMS, "dense", "variant", "stack", "Z"])
def test_a_wrong_command_is_blamed_wherever_its_files_state_the_problem(name):
    halves = [gl.Problem.from_data(half, "cgl", 0.01) for half in (X[:20], X[20:])]
    others = {
        "dense": lambda: halves[0],
        "variant": lambda: gl.Variant(halves[0], gl.terms.Ridge(1)),
        "stack": lambda: gl.Variant(halves, gl.terms.Fused(0.01), weights=[1, 2]),
        "Z": lambda: PROBLEMS["log"]().to_dense(),
    }
    problem = (PROBLEMS | others)[name]()
    L = gl.solve(problem).laplacian
    right, wrong = (verdict_on(problem, Call(M, had_files=True), 1e-4, False) for M in (L, 2 * L))
    assert right.passed
    # Integers near 2⁶⁰ are all but equal as doubles.
    assert wrong.verdict == {"integers": "undecided", "l2": "infeasible"}.get(name, "suboptimal")


def with_a_trend(sort, kind="ggl", trend=7e6):
    """Columns that share so large a trend that doubles can hardly state the problem or hold its optimum."""
    rng = np.random.default_rng(33)
    alpha, mask = rng.random((4, 4)) * 0.1, ~np.eye(4, dtype=bool)
    rows = rng.normal(size=(12, 4)).cumsum(axis=1) + trend * rng.normal(size=(12, 1))
    mask[1, [0, 3]] = mask[[0, 3], 1] = False
    return sort.from_data(rows, kind, alpha + alpha.T, mask=mask)


@pytest.mark.parametrize("sort", [gl.Problem, gl.SparseProblem])
def test_an_inaccurate_solve_is_not_shown_as_the_optimum(sort):
    problem = with_a_trend(sort)
    answer = 1.002 * gl.verify.exact(problem).laplacian
    report = gl.verify.check_solver(lambda _: answer, problems=problem, shrink=False, save_to=None)
    assert report.results[0].outcome == "suboptimal"
    assert report.kinds[0].optimum is None
    assert "The answer | the optimum" not in str(report)


@pytest.mark.parametrize(("kind", "trend", "strict"), [("ggl", 7e6, False), ("ddgl", 3e6, True)])
def test_a_command_is_not_blamed_for_rounding_the_optimum_of_its_files(kind, trend, strict, tmp_path):
    problem = with_a_trend(gl.SparseProblem, kind, trend)
    K = problem.K_at(*np.indices((4, 4)).reshape(2, -1)).reshape(4, 4)
    stated = gl.Problem(K, kind, mask=problem.mask)
    answer = gl.verify.exact(stated).laplacian
    assert not gl.verify.certify(stated, answer, strict=strict).passed
    gl.io.write_matrix(answer, stored := tmp_path / "answer.mat")
    copy = "import shutil, sys; shutil.copy(*sys.argv[2:])"
    command = gl.verify.Command(f'"{sys.executable}" -c "{copy}" {{problem}} "{stored}" {{answer}}')
    report = gl.verify.check_solver(command, problems=problem, strict=strict, shrink=False, save_to=None)
    assert report.results[0].outcome == "undecided"
