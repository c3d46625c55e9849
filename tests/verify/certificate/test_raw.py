"""Bounds, verdicts and proofs are about the numbers that the caller gave, and not about a rounded S."""

import json
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import precise
import pytest
import raw
from scipy import sparse

import graphlap as gl
from graphlap.cli import main
from graphlap.core._inputs import statistic
from graphlap.core._model.costs import Costs
from graphlap.verify import _storage as storage

BOTH = pytest.mark.parametrize("cls", [gl.Problem, gl.SparseProblem])
UTM = [(500000.25, 5400000.5), (500003.1, 5400001.3), (500007.7, 5400004.9)]
NANOSECONDS = 1_700_000_000 * 10**9 + np.array([[0], [1], [3]])
THIRD = Fraction(1, 3)
MARKOV = [[1, THIRD, THIRD**2], [THIRD, 1, THIRD], [THIRD**2, THIRD, 1]]


def weights(solution):
    return [edge.weight for edge in solution.edges]


@pytest.mark.parametrize("number", range(90))
@pytest.mark.slow
def test_a_slice_of_the_campaign(number):
    assert "FAULT" not in raw.judge(1, number)[0]


def test_the_campaign_finds_a_problem_that_is_about_the_rounded_s(monkeypatch):
    def rounded(case):
        return (problem := stated(case._replace(route="Problem"))).replace(S=problem.S)

    stated = raw.stated
    monkeypatch.setattr(raw, "stated", rounded)
    assert any("FAULT bound" in raw.guarded(1, number)[0] for number in range(90))


@BOTH
@pytest.mark.parametrize(
    ("points", "expected"),
    [
        ([[1700000000], [1700000100], [1700000300]], [1e-4, 2.5e-5]),
        (1.7e9 + np.array([[0], [100], [300]]), [1e-4, 2.5e-5]),
        (2.0**53 + np.array([[0], [2], [6]]), [1 / 4, 1 / 16]),
        (NANOSECONDS, [1, 0.25]),
        (NANOSECONDS.astype(np.uint64)[::-1] + np.uint64(2**63), [1, 0.25]),
        (np.array([[-(2**63)], [2**63 - 1]]), [2.0**-128]),
        (pd.DataFrame({"t": NANOSECONDS[:, 0], "x": 0.5}), [2, 0.5]),
        (pd.DataFrame(NANOSECONDS, dtype="Int64"), [1, 0.25]),
        ([[int(t), 0.5] for t in NANOSECONDS[:, 0]], [2, 0.5]),
        (NANOSECONDS.astype(str), [1, 0.25]),
        ([[10**30], [10**30 + 1], [10**30 + 3]], [1, 0.25]),
        ([[Decimal("1e20") + Decimal(step)] for step in ("0.1", "0.2", "0.4")], [100, 25]),
    ],
)
def test_points_far_from_the_origin(cls, points, expected):
    problem = cls.from_points(points, "cgl")
    assert weights(gl.solve(problem)) == pytest.approx(expected, rel=1e-6, abs=0)
    assert weights(gl.verify.exact(problem)) == pytest.approx(expected, rel=1e-15, abs=0)


@BOTH
def test_numbers_that_differ_only_by_rounding_are_still_copies(cls):
    with pytest.raises(gl.UnboundedError, match="points 0 and 1 are equal"):
        cls.from_points([[0.1 + 0.2], [0.3], [1]], "cgl")
    x, y = np.random.default_rng(0).standard_normal((2, 20))
    with pytest.raises(gl.UnboundedError, match="differ by a constant"):
        cls.from_data(np.column_stack([x, x + 10.1, y]), "cgl")


@pytest.mark.parametrize(
    "fit",
    [
        lambda P: gl.solve(gl.make_problem(P, "cgl", points=True, neighbours=1)),
        lambda P: gl.solve(gl.make_problem(P.T, "cgl", assume_centered=True, sparse=True)),
        lambda P: gl.GraphLaplacian(kind="cgl", points=True).fit(P.astype(object)).solution_,
        lambda P: gl.GraphClustering(1, alpha=0.0, penalty="l1").fit(P).components_.solutions[0],
        lambda P: gl.reference.solve(gl.Problem.from_points(P, "cgl")),
    ],
)
def test_every_front_end_keeps_the_digits(fit):
    assert weights(fit(np.hstack([NANOSECONDS, NANOSECONDS]))) == pytest.approx([1, 0.25], rel=1e-6)


@pytest.mark.parametrize(
    "moved",
    [
        lambda problem, _: problem.replace(alpha=1.0).replace(alpha=0.0, kind="ddgl").replace(kind="cgl"),
        lambda problem, _: pickle.loads(pickle.dumps(problem)),
        lambda problem, _: problem.to_dense() if hasattr(problem, "to_dense") else problem,
        lambda problem, file: reloaded(problem.to_dense() if hasattr(problem, "to_dense") else problem, file),
    ],
)
@BOTH
def test_the_numbers_stay_with_the_problem(cls, moved, tmp_path):
    samples = np.vstack([NANOSECONDS.T, -NANOSECONDS.T])
    for problem in (cls.from_points(NANOSECONDS, "cgl"), cls.from_data(samples, "cgl")):
        assert weights(gl.verify.exact(moved(problem, tmp_path / "p.json"))) == [1, 0.25]


def reloaded(problem, file):
    gl.verify.save_problem(problem, file)
    return gl.verify.load_problem(file)


def test_a_saved_problem_has_the_second_version_only_if_it_needs_it(tmp_path, monkeypatch):
    file = tmp_path / "p.json"
    reloaded(gl.Problem([[2, 1], [1, 2]]), file)
    assert json.loads(file.read_text())["version"] == 1
    assert gl.verify.exact(reloaded(gl.Problem(MARKOV), file)).undecided_pairs == [(0, 2)]
    fields = json.loads(file.read_text())
    assert (fields["version"], fields["exact"]["S"][0]) == (2, ["1", "1/3", "1/9"])

    for damage in (
        {"S": np.eye(3).tolist()},
        {"exact": {"S": [["1/0"]]}},
        {"exact": {"S": [["1e999999999"]]}},
    ):
        file.write_text(json.dumps(fields | damage))
        with pytest.raises(gl.InputError, match="damaged"):
            gl.verify.load_problem(file)

    monkeypatch.setattr(storage, "_LARGEST", 1000)
    problem = gl.Problem.from_data(np.random.default_rng(0).standard_normal((100, 2)))
    with pytest.warns(gl.DataWarning, match="only the rounded S is saved"):
        assert np.array_equal(reloaded(problem, file).S, problem.S)


@BOTH
def test_fractions_and_decimals_are_proved_as_given(cls, tmp_path):
    truth = gl.verify.exact(cls(MARKOV))
    assert [weight for *_, weight in truth.precise_edges] == [Decimal("0.375")] * 2
    assert (len(truth.certain_edges), truth.undecided_pairs) == (2, [(0, 2)])

    tenths = pd.DataFrame([[Decimal("0.3"), Decimal("0.1")], [Decimal("0.1"), Decimal("0.1")]])
    for alpha in (Fraction(1, 10), [[0, Decimal("0.1")], [Decimal("0.1"), 0]]):
        problem = cls(tenths, "cgl", alpha).replace(labels="ab")
        for same in (
            problem,
            reloaded(problem, tmp_path / "p.json") if cls is gl.Problem else problem.to_dense(),
        ):
            assert gl.verify.exact(same).precise_edges[0][2] == Decimal("2.5")
    large = sparse.csr_array(2**60 + np.eye(2, dtype=np.int64))
    assert weights(gl.solve(cls(large, "cgl"))) == [0.5]


@BOTH
def test_a_shared_trend(cls):
    rng = np.random.default_rng(0)
    X = 1e6 * rng.standard_normal((5, 1)) + rng.standard_normal((5, 2))
    solution = gl.solve(cls.from_data(X, "cgl"), tol=1e-12)
    L = sparse.csr_array(solution.laplacian).toarray()
    truth = precise.optimum(precise.Statement.of(precise.covariance(X), "cgl"), L)
    assert precise.frobenius(L, truth) <= solution.error_bound < 1e-14


@pytest.mark.parametrize("cheap", [0, np.inf])
def test_a_long_products_rounding_is_allowed_for(monkeypatch, cheap):
    """Equal terms round alike, so their errors add up and do not cancel."""
    monkeypatch.setattr(statistic, "_CHEAP", cheap)
    for scale in np.linspace(0.1, 0.2, 8):
        X = scale * np.repeat([[1, 1], [-1, -1], [1, -1]], [9000, 9000, 100], axis=0)
        solution = gl.solve(gl.Problem.from_points(X.T))
        S = precise.matrix([[18100, 17900], [17900, 18100]]) * precise.number(scale) ** 2 / 18100
        assert precise.spectral("ggl", solution.laplacian, S**-1) <= solution.error_bound


def test_a_tight_tolerance_gets_the_exact_product():
    problem = gl.Problem.from_data(np.random.default_rng(0).standard_normal((10_000, 30)))
    solution = gl.solve(problem, tol=2e-13)
    assert solution.error_bound <= 2e-13 < gl.error_bound(problem, solution)


@BOTH
@pytest.mark.parametrize(
    ("points", "kind"),
    [
        ([[0, 4, 10**8], [4, 4, 0], [3, 6, 0], [3, 4, 0]], "cgl"),
        ([[0, 10**9], [-5, 0], [-1, 0]], "cgl"),
        ([[1, 0], [0.7, 10**6]], "ddgl"),
        (np.array([[25, 19], [15, 8], [9, 1]]) + 1.7e9, "ddgl"),
    ],
)
@pytest.mark.filterwarnings("ignore::graphlap.InaccurateWarning")
def test_one_vertex_far_from_the_others(cls, points, kind):
    """Its κ is rounded by more than the others' whole κ. In the last case it is the ground."""
    problem = cls.from_points(points, kind)
    start = gl.verify.exact(problem, 50).precise_laplacian
    truth = precise.optimum(precise.Statement.of(precise.products(points), kind), start)
    solution = gl.solve(problem, warm_start=gl.solve(problem))
    error = precise.spectral(kind, sparse.csr_array(solution.laplacian).toarray(), truth)
    assert error <= solution.error_bound
    assert error <= gl.verify.certify(problem, solution, 1e-12, strict=True).spectral_error
    assert all(truth[a, b] for a, b, _ in solution.certain_edges)


@pytest.mark.parametrize("seed", range(12))
def test_the_limits_hold_where_the_difference_from_the_optimum_cancels_too(seed):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((5, 1)) + 1e-7 * rng.standard_normal((5, 2))
    problem = gl.Problem.from_data(X, "ddgl")
    start = gl.verify.exact(problem, 50)
    truth = precise.optimum(precise.Statement.of(precise.covariance(X), "ddgl"), start.precise_laplacian)
    found = gl.verify.certify(problem, L := start.laplacian * 1.0005, tol=1e-3)
    assert found.spectral_lower_bound <= precise.spectral("ddgl", L, truth) <= found.spectral_error


def test_the_command_line_proves_and_accepts_the_right_matrix(tmp_path, capsys):
    points, matrix = tmp_path / "points.csv", tmp_path / "L.npy"
    pd.DataFrame(UTM, columns=["x", "y"]).to_csv(points, index=False)
    how = ["--points", "--kind", "cgl"]
    assert main(["learn", str(points), *how, "--exact", "--matrix", str(matrix)]) == 0
    assert np.load(matrix)[0, 1] == pytest.approx(-2 / 8.7625, rel=1e-10)
    assert main(["check", str(points), str(matrix), *how, "--rigorous", "--strict"]) == 0


def test_the_sparse_checker_does_not_share_the_solvers_costs(monkeypatch):
    monkeypatch.setattr(Costs, "_alpha_at", lambda costs, i, j: costs.alpha / 2)
    for mask in (None, sparse.eye_array(30, k=1)):
        points = np.random.default_rng(0).random((30, 2))
        problem = gl.SparseProblem.from_points(points, "cgl", 0.01, mask=mask)
        wrong = gl.solve(problem)
        assert wrong.status == "optimal"
        assert gl.error_bound(problem, wrong) > 0.1
        assert gl.verify.certify(problem, wrong).verdict == "suboptimal"


@pytest.mark.parametrize("function", [gl.error_bound, gl.objective])
def test_a_bare_matrix_is_no_problem(function):
    with pytest.raises(gl.InputError, match=r"Use gl.Problem\(S\)"):
        function(np.eye(2), np.eye(2))
