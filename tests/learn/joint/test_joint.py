"""Learning the graphs of windows or groups together."""

import pickle
import tracemalloc

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from several import CHANGES, changing
from sklearn.utils.estimator_checks import check_estimator

import graphlap as gl
from graphlap.learn import joint
from graphlap.verify import f_score, relative_error
from tests.core.checks.test_notes import notes

NAMES = list("abcd")
VALUES = np.random.default_rng(0).normal(size=(120, 4)).cumsum(axis=1)
X = pd.DataFrame(VALUES, pd.date_range("2025-01-01", periods=120), NAMES)
GROUPS = np.repeat(["old", "young", "mid"], [20, 70, 30])

pytestmark = pytest.mark.filterwarnings("ignore::graphlap.DataWarning")


@pytest.mark.parametrize("how", [{"windows": GROUPS}, {"by": GROUPS}])
@pytest.mark.parametrize("tie", ["shape", "weights"])
def test_it_minimises_what_the_manual_says(how, tie):
    fit = joint(X, "cgl", coupling=0.05, tie=tie, **how)
    assert (fit.scales == 1).all() == (tie == "weights")
    tables = [VALUES[name == GROUPS] / scale for name, scale in zip(fit.names, fit.scales, strict=True)]
    i, j = np.triu_indices(4, 1)
    kappa, counts = (
        np.array([np.var(T[:, i] - T[:, j], axis=0) for T in tables]),
        np.array(list(map(len, tables))),
    )
    w, pooled, B = cp.Variable((3, 6), nonneg=True), counts @ kappa / 120, np.eye(4)[i] - np.eye(4)[j]
    likelihood = sum(
        counts[t] / 40 * (kappa[t] @ w[t] - cp.log_det(B.T @ cp.diag(w[t]) @ B + 1)) for t in range(3)
    )
    tie = (
        cp.abs(w[1:] - w[:-1]) @ pooled
        if "windows" in how
        else ((np.eye(3) - 1 / 3) @ w) ** 2 @ pooled**2 / 2
    )
    cp.Problem(cp.Minimize(likelihood + 0.05 * cp.sum(tie))).solve("CLARABEL")
    np.testing.assert_allclose(-fit.laplacians[:, i, j] * fit.scales[:, None] ** 2, w.value, atol=2e-4)
    moves = np.diff(w.value, axis=0) if "windows" in how else w.value - w.value.mean(axis=0)
    np.testing.assert_allclose(fit.changes, abs(moves) @ pooled, atol=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["ggl", "cgl"])
def test_it_recovers_changing_graphs(kind):
    samples, truths = changing(kind, 0)
    fit = joint(samples, kind, "auto", windows=20)
    alone = [gl.solve(gl.Problem.from_data(part, kind)).laplacian for part in np.split(samples, 20)]
    pooled = [gl.solve(gl.Problem.from_data(samples, kind)).laplacian] * 20
    errors = [np.mean(list(map(relative_error, each, truths))) for each in (fit.laplacians, pooled, alone)]
    assert errors[0] < min(0.8 * errors[1], 0.6 * errors[2])
    assert np.mean(list(map(f_score, fit.laplacians, truths))) > 0.85
    assert set(np.argsort(fit.changes)[-3:] + 1) == set(CHANGES)


def test_the_coupling_follows_how_alike_the_groups_are():
    rng, seen = np.random.default_rng(1), []
    tables = rng.normal(size=(5, 60, 6)).cumsum(axis=2)
    alike = joint(tables, "cgl", callback=lambda *counts: seen.append(counts))
    unlike = joint([table[:, rng.permutation(6)] for table in tables], "cgl")
    assert unlike.coupling < 1 < alike.coupling == min(alike.losses, key=alike.losses.get)
    assert (seen[0], seen[-1]) == ((1, 7), (7, 7))


@pytest.mark.parametrize("how", [{"windows": 3}, {"by": GROUPS}])
def test_nothing_depends_on_units(how):
    units = np.array([1e-3, 1, 50, 1e4])
    plain, scaled = (joint(X * each, alpha="auto", **how) for each in (1, units))
    assert (scaled.coupling, scaled.alpha) == (plain.coupling, plain.alpha)
    np.testing.assert_allclose(scaled.laplacians * np.outer(units, units), plain.laplacians, atol=1e-4)
    np.testing.assert_allclose(scaled.changes, plain.changes, atol=1e-4)


def test_groups_can_be_given_in_four_ways():
    tables = {name: X[name == GROUPS] for name in sorted(set(GROUPS))}
    shuffled = pd.Series(GROUPS, X.index).sample(frac=1, random_state=0)
    expected = joint(X.assign(age=GROUPS), by="age")
    assert expected.names == ("mid", "old", "young")
    for fit in (
        joint(tables | {"old": tables["old"][NAMES[::-1]]}),
        joint(X, by=shuffled),
        joint([*tables.values()]),
    ):
        np.testing.assert_allclose(fit.laplacians, expected.laplacians, atol=1e-5)
    fitted = pickle.loads(pickle.dumps(gl.JointGraphLaplacian().fit(X, groups=GROUPS)))
    np.testing.assert_allclose(fitted.laplacians_, expected.laplacians, atol=1e-5)


@pytest.mark.parametrize("table", [X, X.set_axis(X.index.astype(str)), X.to_period("D"), X[::-1]])
def test_a_period_makes_windows_of_the_dates(table):
    fit = joint(table, windows="ME", coupling=0.1)
    assert fit.names == ("2025-01-01", "2025-02-01", "2025-03-01", "2025-04-01")
    assert [graph.problem.samples for graph in fit.graphs] == [31, 28, 31, 30]


@pytest.mark.parametrize(
    "options",
    [
        {"statistic": "spearman"},
        {"statistic": "correlation", "flip": ["a", "b"]},
        {"tails": "student", "nu": 4},
        {"missing": "em"},
        {"transform": "diff"},
        {"alpha": 0.1, "mask": 1 - np.eye(4, k=1) - np.eye(4, k=-1)},
        {"kind": "ddgl", "max_weight": 0.3},
    ],
    ids=str,
)
def test_without_coupling_each_graph_is_that_of_its_rows(options):
    gappy = X.mask(np.eye(120, 4, -30, dtype=bool))
    fit = joint(gappy, by=GROUPS, coupling=0, **options)
    for name, graph in zip(fit.names, fit.graphs, strict=True):
        gl.verify.assert_optimal(gl.make_problem(gappy[name == GROUPS], **options), graph, tol=1e-5)
    assert joint(gappy, by=GROUPS, **options).status == "optimal"


def test_the_tables_and_the_summary():
    fit = joint(X, windows=3, coupling=0.02)
    edges, changes = fit.to_frame(), fit.to_frame("changes")
    assert list(edges[edges.graph == fit.names[1]].iloc[:, 1:4].itertuples(False)) == fit.graphs[1].edges
    np.testing.assert_allclose(changes.groupby("graph")["size"].sum(), fit.changes)
    first = changes.iloc[0]
    assert fit.solution.graphs[0].to_frame("adjacency").at[first.source, first.target] == first.before
    assert f"2025-02-10  40       {len(fit.graphs[1].edges)}" in str(fit)


def test_a_window_of_two_rows_leans_on_the_others(kind):
    assert joint(X, kind, windows=np.repeat([0, 1, 2], [60, 2, 58])).status == "optimal"


@pytest.mark.parametrize(
    ("table", "how", "message"),
    [
        (X.assign(c=X.c.where(GROUPS != "mid", 1.0)), {"by": GROUPS}, "group 'mid', column 'c' is constant"),
        (X.assign(c=X.c.where(X.index.month != 2)), {"windows": "ME"}, "window '2025-02-01' cannot.*'c'"),
        (X[:91], {"windows": "ME"}, "window '2025-04-01' cannot be used. It has 1 of the 2"),
        (X.assign(e=X.a), {"windows": 2}, "columns 'a' and 'e' repeat|columns 'a', 'e' repeat"),
        (X, {}, "exactly one of"),
        (X, {"windows": 2, "by": GROUPS}, "exactly one of"),
        (X, {"windows": 61}, "cannot fill"),
        (X, {"windows": "YE"}, "only one part"),
        (X, {"windows": "fortnight"}, "pandas period"),
        (VALUES, {"windows": "ME"}, "labelled by dates"),
        (X.sample(frac=1, random_state=0), {"windows": 2}, "order of their dates"),
        (X, {"by": "age"}, "column of a pandas DataFrame"),
        (X, {"by": GROUPS[1:]}, "label for each of the 120"),
        ([X, X[NAMES[1:]]], {}, "do not share the columns 'a'"),
        (X, {"windows": 2, "coupling": -1}, "coupling must be"),
        (X, {"windows": 2, "points": True}, "points is for one graph"),
        (X, {"windows": 2, "alpha": "auto", "penalty": "l1"}, "needs the penalty 'mcp'"),
        (X[:6], {"windows": 2, "kind": "cgl"}, "give the coupling"),
    ],
)
def test_what_cannot_be_used_is_named(table, how, message):
    with pytest.raises(gl.InputError, match=message):
        joint(table, **how)


def test_rows_of_no_group_are_dropped_aloud():
    with pytest.warns(gl.DataWarning, match="Dropped 20 of 120 rows, which belong to no group"):
        assert joint(X, by=np.where(GROUPS == "old", None, GROUPS)).names == ("mid", "young")


@pytest.mark.slow
def test_the_estimator_meets_scikit_learns_conventions():
    check_estimator(gl.JointGraphLaplacian("cgl", 0.01, windows=2, coupling=0.1))


def test_interleaved_groups_each_have_their_own_changes():
    by = np.tile(["x", "y", None], 40)
    fit = joint(X, by=by, transform="diff", coupling=0)
    for name, graph in zip(fit.names, fit.graphs, strict=True):
        gl.verify.assert_optimal(gl.make_problem(X[by == name], transform="diff"), graph, tol=1e-5)


@pytest.mark.filterwarnings("error::graphlap.DataWarning")
@pytest.mark.parametrize("options", [{}, {"flip": "auto"}, {"neighbours": 1}], ids=str)
def test_the_means_of_groups_sway_no_flip_neighbour_or_note(options):
    moved = X + np.outer(GROUPS == "young", [50, -50, 50, 0])
    plain, fit = (joint(table, by=GROUPS, coupling=1, **options) for table in (X, moved))
    np.testing.assert_allclose(fit.graphs[0].laplacian, plain.graphs[0].laplacian, atol=1e-4)


def test_a_code_is_still_noted_in_groups():
    with pytest.warns(gl.DataWarning, match="The value -999 "):
        joint(X.mask(np.eye(120, 4, -30, dtype=bool), -999), by=GROUPS, coupling=1)


def test_a_fault_of_the_training_rows_is_not_blamed_on_the_window():
    late = X.assign(a=X.a.where(np.arange(120) >= 50, 0.0))
    with pytest.raises(gl.InputError, match=r"last quarter .* give them as numbers.*'a' is constant"):
        joint(late, windows=2)
    assert joint(late, windows=2, coupling=0.3).status == "optimal"


def test_frames_beside_an_array_must_have_one_order():
    with pytest.raises(gl.InputError, match="matched by position"):
        joint([X, X[NAMES[::-1]], VALUES])


def test_windows_run_forwards_in_time():
    plain = joint(X, windows=2, coupling=0.01)
    turned = joint(X[::-1], windows=2, coupling=0.01)
    assert turned.names == plain.names
    np.testing.assert_allclose(turned.laplacians, plain.laplacians, atol=1e-5)
    shuffled = X.sample(frac=1, random_state=1)
    assert joint(shuffled, windows=shuffled.index.month, coupling=1).names == (1, 2, 3, 4)
    assert joint(X, windows=np.repeat([12, 1, 2], 40), coupling=1).names == (12, 1, 2)


def test_periods_follow_the_local_clock():
    local = X.set_axis(X.index.tz_localize("Europe/Paris").astype(str))
    fit = joint(local, windows="ME", coupling=1)
    assert [graph.problem.samples for graph in fit.graphs] == [31, 28, 31, 30]


@pytest.mark.parametrize("period", ["0D", "-1ME"])
def test_a_period_must_be_positive(period):
    with pytest.raises(gl.InputError, match="takes a count, or a pandas period"):
        joint(X, windows=period)


def test_the_order_of_dates_is_judged_within_each_group():
    def is_noted(*tables, **how):
        return any("order of" in note for note in notes(joint, *tables, transform="diff", coupling=1, **how))

    assert not is_noted(X, by=np.arange(120) % 2)
    assert not is_noted([X, X])
    assert is_noted([X, X.sample(frac=1, random_state=0)])


def test_a_single_dated_row_gets_an_error_that_names_it():
    with pytest.raises(gl.InputError, match="group 1 cannot be used"):
        joint([X, X[:1]], transform="diff")
    with pytest.raises(gl.InputError, match="0 samples cannot fill 2 windows"):
        joint(X[:1], windows=2, transform="diff")


@pytest.mark.parametrize("how", [{"windows": 3}, {"by": GROUPS}], ids=["windows", "groups"])
@pytest.mark.parametrize(
    "options", [{"alpha": "auto"}, {"missing": "em"}, {"tails": "student", "nu": 5}], ids=str
)
def test_a_loud_part_changes_nothing_but_its_own_scale(kind, how, options):
    is_loud = np.arange(120) >= (80 if "windows" in how else 90)
    t = 2 if "windows" in how else 0
    plain, fit = (joint(X.mul(1 + more * is_loud, axis=0), kind, **how, **options) for more in (0, 29))
    factors = np.where(np.arange(3) == t, 30, 1)
    np.testing.assert_allclose(fit.laplacians * factors[:, None, None] ** 2, plain.laplacians, atol=1e-4)
    np.testing.assert_allclose(fit.changes, plain.changes, atol=1e-4)
    ratios = fit.scales / plain.scales
    np.testing.assert_allclose(ratios / ratios[1], factors, rtol=1e-4)
    assert gl.verify.certify(fit.solution.problem, fit).passed


def test_a_scale_is_the_geometric_mean_of_the_usual_columns_deviations():
    deviations = np.exp(np.log(VALUES.reshape(3, 40, 4).std(axis=1)).mean(axis=1))
    fit = gl.JointGraphLaplacian(windows=3, coupling=1).fit(X)
    np.testing.assert_allclose(fit.scales_, deviations / deviations.prod() ** (1 / 3))
    stuck = X.assign(b=X.b * np.repeat([1, 1e-6, 1], 40))
    np.testing.assert_allclose(joint(stuck, windows=3, coupling=0).scales, fit.scales_, rtol=0.1)


def test_what_a_cgl_ignores_is_no_part_of_its_scale():
    common = 1e4 * np.random.default_rng(1).normal(size=120) * (GROUPS == "old")
    plain, fit = (joint(table, "cgl", by=GROUPS, coupling=1) for table in (X, X.add(common, axis=0)))
    np.testing.assert_allclose(fit.laplacians, plain.laplacians, atol=1e-5)


def test_few_rows_do_not_bias_a_scale():
    rng, windows = np.random.default_rng(0), np.repeat(range(60), [3, 60] * 30)
    scales = joint(rng.normal(size=(len(windows), 5)), windows=windows, coupling=0.3).scales
    assert np.log(scales[::2]).mean() == pytest.approx(0, abs=0.15)  # it would be -0.49


@pytest.mark.parametrize(
    ("loud", "options", "advice"),
    [
        ("abcd", {"tie": "weights"}, 'tie="shape"'),
        ("abcd", {"ridge": 0.1}, "correlation"),
        ("b", {}, "correlation"),
    ],
)
def test_scales_that_the_tie_does_not_take_out_are_noted(loud, options, advice):
    table = X.copy()
    table.loc[GROUPS == "mid", list(loud)] *= 10
    assert not notes(joint, X, by=GROUPS, coupling=1, **options)
    (note,) = notes(joint, table, by=GROUPS, coupling=1, **options)
    assert "as much in the group 'mid'" in note
    assert advice in note


def test_a_graph_of_several_claims_no_optimum_of_its_own_problem():
    fit = joint(X, windows=2, coupling=1, alpha=0.05)
    for graph in *fit.graphs, *fit.solution.graphs:
        assert graph.status == "part of an optimum"
        assert graph.objective == pytest.approx(gl.objective(graph.problem, graph.laplacian))
        assert not gl.verify.certify(graph.problem, graph).passed
    np.testing.assert_allclose(fit.graphs[1].problem.K, gl.Problem.from_data(X[60:], alpha=0.05).K)
    with pytest.warns(gl.InaccurateWarning):
        assert joint(X, windows=2, coupling=1, tol=1e-30, max_iter=2).graphs[0].status == "inaccurate"


def test_too_many_graphs_are_refused_before_the_memory_is_spent(monkeypatch):
    monkeypatch.setattr("graphlap._support.memory.memory_limit", lambda: 16 * 10**9)
    table = np.random.default_rng(0).normal(size=(800, 1500))
    tracemalloc.start()
    with pytest.raises(gl.InputError, match="400 graphs of 1,500 vertices need about"):
        joint(table, windows=400)
    with pytest.raises(gl.InputError, match="400 graphs of 1,500 vertices need about"):
        gl.Variant.from_data(np.split(table, 400), kind="cgl", alpha=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * 8 * 1500**2
