"""The gate must catch each of these mistakes, and must lay it at the right feature's door."""

import warnings

import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree

import graphlap as gl
from graphlap.fast.internal import solve_quietly


def solved(problem, **changes):
    return gl.solve(problem.replace(**changes)).laplacian


def for_statistic(problem, K):
    return solved(problem, S=K, alpha=0.0)


def without_vertex_weights(L):
    return L - np.diag(L.sum(axis=1))


def mask_ignored(problem):
    return solved(problem, mask=None)


def mask_applied_afterwards(problem):
    L = solved(problem, mask=None)
    removed = np.where(problem.mask | np.eye(problem.n, dtype=bool), 0, L)
    return L - removed + np.diag(removed.sum(axis=1))


def penalty_sign_flipped(problem):
    return for_statistic(problem, 2 * problem.S - problem.K)


def penalty_halved(problem):
    return solved(problem, alpha=problem.alpha / 2)


def diagonal_never_penalised(problem):
    return solved(problem, penalize_diagonal=False)


def weights_averaged(problem):
    return solved(problem, alpha=np.mean(problem.alpha))


def stopped_early(problem):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return gl.solve(problem, method="bcd", max_iter=4)


def j_not_removed(problem):
    return solved(problem) + (problem.kind == "cgl") / problem.n


def absolute_threshold(problem):
    L = solved(problem)
    return np.where(np.abs(L) < 1e-7, 0, L)


def absolute_ridge(problem):
    return solved(problem, S=problem.S + 1e-11 * np.eye(problem.n))


def dominance_skipped(problem):
    return solved(problem, kind="ggl" if problem.kind == "ddgl" else problem.kind)


def dominance_repaired_afterwards(problem):
    L = dominance_skipped(problem)
    return L + (problem.kind == "ddgl") * np.diag(np.maximum(-L.sum(axis=1), 0))


def cgl_from_ddgl(problem):
    return without_vertex_weights(solved(problem, kind="ddgl")) if problem.kind == "cgl" else solved(problem)


def inverse_clipped(problem):
    inverse = np.linalg.pinv(problem.K)
    return np.diag(inverse.diagonal()) + np.minimum(inverse, 0) * problem.mask


def absolute_correlations(problem):
    return solved(problem, S=np.abs(problem.S))


def scale_not_undone(problem):
    size = problem.S.diagonal().mean()
    return solved(problem, S=problem.S / size, alpha=problem.alpha / size)


def statistic_normalised(problem):
    return solved(problem, S=problem.S / np.linalg.norm(problem.S, 2))


def needs_definite_statistic(problem):
    if problem.kind != "cgl" and np.linalg.matrix_rank(problem.S) < problem.n:
        raise np.linalg.LinAlgError("Singular matrix")
    return solved(problem)


def statistic_in_half_precision(problem):
    size = np.abs(problem.S).max()
    return solved(problem, S=(problem.S / size).astype(np.float16).astype(float) * size)


def upper_triangle_only(problem):
    return np.triu(solved(problem))


def last_vertex_skipped(problem):
    L = solved(problem)
    L[-1, -1] = 1 / problem.K[-1, -1]
    return L


def small_entries_zeroed(problem):
    L = solved(problem)
    return np.where(np.abs(L) < 1e-5 * L.max(), 0, L)


def changed_where_small(change, share=1e-5):
    """A solver that goes wrong only in entries that the Frobenius distance cannot see."""

    def solver(problem):
        L = solved(problem)
        return change(L, (np.abs(L) < share * L.max()) & (L < 0))

    solver.__name__ = change.__name__
    return solver


def weak_edges_dropped(L, weak):
    return L - without_vertex_weights(L * weak)


def weak_edges_halved(L, weak):
    return L - without_vertex_weights(L * weak) / 2


def weak_signs_flipped(L, weak):
    return np.where(weak, -L, L)


def weakest_vertex_cut_off(L, weak):
    u = L.diagonal().argmin()
    at = np.logical_or.outer(*2 * [np.arange(len(L)) == u])
    return L - without_vertex_weights(L * (weak & at))


def weakest_diagonal_zeroed(L, weak):
    return L - np.diag(L.diagonal() * (L.diagonal() < 1e-4 * L.max()))


UNSEEN = [
    weak_edges_dropped,
    weak_edges_halved,
    weak_signs_flipped,
    weakest_vertex_cut_off,
    weakest_diagonal_zeroed,
]


def stuck_at_zero(problem):
    """Only the pairs that a rough first guess uses can ever get a weight."""
    start = np.linalg.inv(problem.K + 0.1 * np.diag(problem.K.diagonal()))
    used = problem.mask & (start + start.T < -0.1 * np.sqrt(np.abs(np.outer(*2 * [start.diagonal()]))))
    tree = minimum_spanning_tree(problem.mask).toarray() > 0
    return solved(problem, mask=used | tree | tree.T)


def diagonal_always_penalised(problem):
    return solved(problem, penalize_diagonal=True)


def shrunk_towards_the_diagonal(problem):
    return solved(problem, S=0.999 * problem.S + 0.001 * np.diag(problem.S.diagonal()))


def slightly_too_large(problem):
    return 1.002 * solved(problem)


def three_digits_written(problem):
    return np.vectorize(lambda entry: float(f"{entry:.3g}"))(solved(problem))


def noise_added(problem):
    return solved(problem) * np.random.default_rng(0).normal(1, 1e-3, problem.S.shape)


def loose_tolerance(problem):
    return gl.solve(problem, tol=0.3)


def newton_cut_short(problem):
    return solve_quietly(problem, method="newton", max_iter=5)


def wrong_fixed_point(problem):
    return solve_quietly(problem, method="auto" if problem.kind == "ggl" else "paper", max_iter=300)


# Each solver, a group in which it must fail, one in which it must not, and the hints that are true of it.
# It must get the first of those.
def admm(problem, unit=1.0):
    """For a GGL, with ρ = 1 once K is divided by `unit`."""
    K, Y, U = problem.K / unit, np.eye(problem.n), 0.0
    for _ in range(1500):
        values, vectors = np.linalg.eigh(Y - U - K)
        X = vectors * (values + np.sqrt(values**2 + 4)) / 2 @ vectors.T
        before, Y = Y, np.minimum(X + U, 0) * problem.mask + np.diag((X + U).diagonal())
        U = U + X - Y
        if max(np.abs(X - Y).max(), np.abs(Y - before).max()) < 1e-9 * Y.max():
            break
    return Y / unit


def scaled_admm(problem):
    return admm(problem, problem.K.diagonal().mean() / 3)


FAULTY = [
    (mask_ignored, "mask", "plain", ["mask ignored"]),
    (mask_applied_afterwards, "mask", "plain", ["mask ignored"]),
    (penalty_sign_flipped, "penalty", "plain", ["penalty of the wrong size"]),
    (penalty_halved, "penalty", "plain", ["penalty of the wrong size"]),
    (diagonal_never_penalised, "diagonal_penalty", "penalty", ["penalty on the wrong entries"]),
    (diagonal_always_penalised, "penalty", "diagonal_penalty", ["penalty on the wrong entries"]),
    (weights_averaged, "weights", "penalty", ["penalty on the wrong entries"]),
    (stopped_early, "plain", None, ["stopped early", "slow when ill-conditioned"]),
    (loose_tolerance, "plain", None, ["stopped early"]),
    (newton_cut_short, "plain", None, ["stopped early"]),
    (stuck_at_zero, "plain", None, ["stuck at a zero"]),
    (j_not_removed, "cgl", "ggl", ["J not removed"]),
    (absolute_threshold, "units", "plain", ["dependent on units"]),
    (absolute_ridge, "units", "plain", ["dependent on units"]),
    (dominance_skipped, "ddgl", "cgl", ["another kind"]),
    (dominance_repaired_afterwards, "ddgl", "ggl", ["another kind"]),
    (cgl_from_ddgl, "cgl", "ddgl", ["another kind"]),
    (absolute_correlations, "negative", None, ["another statistic"]),
    (shrunk_towards_the_diagonal, "plain", None, ["another statistic"]),
    (scale_not_undone, "units", None, ["divided by its own norm"]),
    (statistic_normalised, "plain", None, ["divided by its own norm"]),
    (slightly_too_large, "plain", None, ["off by a scale"]),
    (needs_definite_statistic, "singular", "plain", ["only when S is singular"]),
    (statistic_in_half_precision, "ill_conditioned", None, ["rounded"]),
    (three_digits_written, "plain", None, ["rounded"]),
    (upper_triangle_only, "plain", None, ["one triangle only"]),
    (inverse_clipped, "plain", None, []),
    (last_vertex_skipped, "plain", None, []),
    (noise_added, "plain", None, []),
    (wrong_fixed_point, "cgl", "ggl", ["the paper's algorithm"]),
]


def causes(report):
    return {hint.cause for found in report.kinds for hint in found.hints}


@pytest.mark.parametrize(
    ("solver", "guilty", "innocent", "true"), FAULTY, ids=[row[0].__name__ for row in FAULTY]
)
@pytest.mark.slow
def test_a_faulty_solver_is_caught_diagnosed_and_replayed(solver, guilty, innocent, true, tmp_path):
    report = gl.verify.check_solver(solver, sizes=[3, 9, 16], save_to=tmp_path)
    assert not report.passed
    assert report.by_feature[guilty][0] > 0
    assert innocent is None or report.by_feature[innocent][0] == 0
    assert set(true[:1]) <= causes(report) <= set(true)

    for found in report.kinds:
        small = found.counterexample
        assert (small is not None) == (found.failed > 0)
        if small is not None:
            assert small.problem.kind == found.kind
            assert small.problem.n <= (
                16 if true[:1] == ["stopped early"] else 5
            )  # that needs room to be slow in
            assert (
                gl.verify.replay(solver, small.path).results[0].outcome == small.result.outcome != "optimal"
            )
            assert gl.verify.replay(gl.solve, small.path).passed


@pytest.mark.parametrize(
    ("solver", "without", "cause"),
    [
        (admm, (), "dependent on units"),
        (admm, "ill_conditioned", "dependent on units"),
        (scaled_admm, (), "slow when ill-conditioned"),
    ],
)
@pytest.mark.slow
def test_an_admm_with_a_fixed_rho_gets_its_hint(solver, without, cause):
    report = gl.verify.check_solver(
        solver, "ggl", sizes=[3, 9, 16], without=without, shrink=False, save_to=None
    )
    assert report.kinds[0].hints[0].cause == cause
    assert causes(report) <= {cause, "slow when ill-conditioned"}


def distances_normalised(problem):
    return solved(problem, Z=problem.Z / (np.linalg.norm(problem.Z) or 1.0))


def primal_dual(problem):
    """The usual method for the log model, with a fixed number of steps. A tiny degree takes many more."""
    step = 0.9 / (2 * problem.b + np.sqrt(2 * problem.n))
    W, v = np.zeros(problem.shape), np.zeros(problem.n)
    for _ in range(3000):
        Y, y = W - step * (2 * problem.b * W + v[:, None] + v), v + step * W.sum(axis=1)
        P = np.maximum(Y - 2 * step * problem.Z, 0) * problem.mask
        p = (y - np.sqrt(y**2 + 4 * problem.a * step)) / 2
        W = (W - Y + P - step * (2 * problem.b * P + p[:, None] + p)) * problem.mask
        v = v - y + p + step * P.sum(axis=1)
    return W


@pytest.mark.parametrize(
    ("solver", "kind", "cause", "words"),
    [
        (distances_normalised, "log", "divided by its own norm", "its Frobenius norm, which"),
        (distances_normalised, "l2", "divided by its own norm", "its Frobenius norm, which"),
        (primal_dual, "log", "fails on outliers", "cases with outliers fail"),
    ],
)
@pytest.mark.slow
def test_a_smooth_models_solver_gets_its_hint(solver, kind, cause, words):
    report = gl.verify.check_solver(
        solver, kind, sizes=[3, 9, 16], without="units", shrink=False, save_to=None
    )
    assert causes(report) == {cause}
    assert words in report.kinds[0].hints[0].advice


@pytest.mark.slow
def test_a_constraint_that_is_not_yet_met_is_told_from_a_wrong_one(root):
    example = {}
    exec((root / "examples/equal_degrees.py").read_text("utf-8").replace("20_000", "10"), example)

    def shifted(variant):
        return solved(variant, terms=[gl.terms.Degrees(variant.terms[0].target + 0.01)])

    def pruned(variant):
        L = solved(variant)
        return L - without_vertex_weights(L * (np.abs(L) < 0.03 * L.max()))

    settings = {"sizes": [3, 9], "variant": example["variant"], "shrink": False, "save_to": None}
    reports = [
        gl.verify.check_solver(each, "cgl", **settings) for each in (example["solve"], shifted, pruned)
    ]
    assert not any(reports)
    assert [causes(report) for report in reports] == [
        {"constraint not yet met"},
        set(),
        {"small entries zeroed"},
    ]


@pytest.mark.parametrize(
    "solver", [small_entries_zeroed, *map(changed_where_small, UNSEEN)], ids=lambda solver: solver.__name__
)
@pytest.mark.slow
def test_a_fault_in_small_entries_alone_is_caught(solver, tmp_path):
    report = gl.verify.check_solver(solver, features="ill_conditioned", save_to=tmp_path)
    assert any(result.error_bound < report.tol for result in report.failures)
    assert report.by_feature["plain"][0] == 0
    assert causes(report) <= {"small entries zeroed"}
    assert not gl.verify.replay(solver, report.counterexample.path).passed


def in_single_precision(problem):
    return solved(problem).astype(np.float32)


def with_harmless_noise(problem):
    L = solved(problem)
    return L + 1e-10 * L.max() * np.random.default_rng(0).standard_normal(L.shape)


@pytest.mark.parametrize("solver", [in_single_precision, with_harmless_noise])
@pytest.mark.slow
def test_rounding_and_noise_pass_the_default_gate_but_not_the_strict_one(solver, tmp_path):
    report = gl.verify.check_solver(solver, save_to=None)
    assert report.passed, report
    report = gl.verify.check_solver(solver, "cgl", strict=True, save_to=tmp_path)
    assert report.by_feature["clusters"][0] > 0 == report.by_feature["plain"][0]
    assert not gl.verify.replay(solver, report.counterexample.path).passed


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_our_solver_passes(seed):
    report = gl.verify.check_solver(gl.solve, tol=1e-6, seed=seed, save_to=None, strict=True)
    assert report.passed, report


@pytest.mark.parametrize("method", ["bcd", "newton"])
@pytest.mark.slow
def test_each_exact_method_passes(method):
    report = gl.verify.check_solver(lambda problem: gl.solve(problem, method=method), save_to=None)
    assert report.passed, report


@pytest.mark.parametrize(("kind", "passes"), [("ggl", True), ("ddgl", False), ("cgl", False)])
@pytest.mark.slow
def test_the_papers_algorithms_are_exact_only_for_a_ggl(kind, passes):
    report = gl.verify.check_solver(
        lambda problem: gl.solve(problem, method="paper"), kind, shrink=False, save_to=None, quick=not passes
    )
    assert report.passed == passes, report
    assert passes or "errata" in report.kinds[0].hints[0].advice
