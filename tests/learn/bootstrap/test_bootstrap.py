"""The bootstrap: its draws, its bookkeeping, and how often it is right."""

import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import graphlap as gl
from graphlap.learn import bootstrap
from graphlap.learn._bootstrap.resample import drawn_rows


def signals(kind="ggl", n=9, k=270, seed=0, family="grid"):
    rng = np.random.default_rng(seed)
    truth = gl.verify.random_laplacian(gl.verify.random_graph(family, n, rng), kind, rng)
    return gl.verify.sample_signals(truth, k, rng), truth


X = signals()[0]


def frame(table=X, *arguments, resamples=6, **options):
    return bootstrap(table, *arguments, resamples=resamples, **options).to_frame()


def test_the_frequencies_are_those_of_a_plain_loop(kind):
    result = bootstrap(pd.DataFrame(X, columns=list("abcdefghi")), kind, resamples=10, seed=3, level=0.8)
    draws = (drawn_rows(len(X), 1, np.random.default_rng([3, number])) for number in range(10))
    W = np.array([gl.solve(gl.Problem.from_data(X[rows], kind), 1e-4).adjacency.toarray() for rows in draws])
    edges = result.to_frame(absent=True)
    assert len(edges) > len(result.to_frame()) == len(result.solution.edges)
    assert list(edges) == ["source", "target", "weight", "frequency", "low", "high"]
    i, j = (["abcdefghi".index(name) for name in edges[end]] for end in ("source", "target"))
    assert np.array_equal(edges.frequency, (W > 0).mean(axis=0)[i, j])
    low, high = np.quantile(W[:, i, j], [0.1, 0.9], axis=0)
    assert (edges.low <= low + 1e-9).all()
    assert (edges.high >= high - 1e-9).all()
    listed = np.zeros((9, 9), bool)
    listed[i, j] = True
    assert not np.triu(np.quantile(W, 0.9, axis=0))[~listed].any()
    assert np.allclose(result.solution.laplacian, gl.solve(gl.Problem.from_data(X, kind)).laplacian)


def test_the_seed_decides_and_the_workers_do_not():
    calls = []
    with joblib.parallel_config(backend="threading"):
        shared = frame(n_jobs=2, callback=lambda *counts: calls.append(counts))
    assert_frame_equal(shared, frame(), check_exact=True)
    assert calls == [(done, 6) for done in range(1, 7)]
    assert not frame(seed=1).equals(shared)


@pytest.mark.slow
def test_processes_give_the_same_result():
    assert_frame_equal(frame(n_jobs=2, block=5), frame(block=5), check_exact=True)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_result(tmp_path):
    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(**options, local_directory=tmp_path) as cluster,
        Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        remote = frame(n_jobs=-1)
    assert_frame_equal(remote, frame(), check_exact=True)


def test_blocks_are_runs_of_rows_that_wrap_round():
    rows = drawn_rows(23, 5, np.random.default_rng(0))
    assert len(rows) == 23
    assert all((np.diff(rows[start : start + 5]) % 23 == 1).all() for start in range(0, 23, 5))


def test_blocks_widen_the_intervals_of_a_series_with_memory():
    series = np.repeat(X, 8, axis=0)
    plain, blocks = (
        frame(series, resamples=20, block=block).eval("high - low").sum() for block in (None, 40)
    )
    assert blocks > 1.5 * plain


def test_a_resample_with_no_optimum_is_counted():
    rare = np.column_stack([X, np.arange(len(X)) == 0])  # constant, unless row 0 is drawn
    lacking = sum(0 not in drawn_rows(len(X), 1, np.random.default_rng([0, b])) for b in range(12))
    with pytest.warns(gl.DataWarning) as caught:
        result = bootstrap(rare, resamples=12)
    assert any(f"{lacking} of 12 resamples had no optimum" in str(each.message) for each in caught)
    assert result.failed == lacking > 0
    assert result.frequency.max() == 1


@pytest.mark.filterwarnings("ignore::graphlap.DataWarning")
def test_it_is_an_error_if_no_resample_has_an_optimum():
    with pytest.raises(gl.UnboundedError, match="None of the 3 resamples"):
        bootstrap(np.eye(30), resamples=3)


def test_uncertified_resamples_are_counted_in_one_warning():
    with pytest.warns(gl.InaccurateWarning) as caught:
        result = bootstrap(X, resamples=3, max_iter=1, tol=1e-12)
    assert result.uncertified == 3
    assert len(caught) == 2  # the other is of the fit to all rows


def test_the_sparse_route_agrees_and_keeps_to_the_mask(kind):
    dense, sparse = (bootstrap(X, kind, resamples=3, lattice=(3, 3), sparse=how) for how in (False, True))
    assert_frame_equal(dense.to_frame(), sparse.to_frame(), atol=1e-4)
    pairs = dense.to_frame(absent=True)
    assert dense.solution.problem.mask[pairs.source, pairs.target].all()


def test_the_concave_penalty_chooses_edges_in_each_resample():
    plain, thinned = bootstrap(X, resamples=4), bootstrap(X, alpha=0.5, penalty="mcp", resamples=4)
    assert thinned.to_frame(absent=True).frequency.sum() < plain.to_frame(absent=True).frequency.sum()


def test_the_refit_keeps_a_penalty_that_the_optimum_needs():
    assert bootstrap(np.column_stack([X, X[:, 0]]), "cgl", 0.01, resamples=3).failed == 0


def test_the_intervals_reach_past_the_shrinkage_of_l1():
    strongest = frame(alpha=0.05, resamples=30).iloc[0]
    unshrunk = -gl.solve(gl.Problem.from_data(X)).laplacian[int(strongest.source), int(strongest.target)]
    assert strongest.low < strongest.weight < unshrunk < strongest.high


def test_the_transform_and_flip_come_before_the_draws():
    levels = np.vstack([np.zeros(9), X.cumsum(axis=0)]) * np.r_[-1, np.ones(8)]
    assert_frame_equal(frame(levels, transform="diff", flip=[0]).iloc[:, :-2], frame(), atol=1e-5)


@pytest.mark.parametrize("options", [{"tails": "student"}, {"statistic": "spearman"}, {"missing": "em"}])
@pytest.mark.filterwarnings("ignore:Dropped")
def test_other_recipes_are_resampled(options):
    gappy = X.copy()
    gappy[::50, 0] = np.nan
    assert frame(gappy, resamples=2, **options).frequency[0] == 1


def test_a_graph_without_edges_has_an_empty_table():
    with pytest.warns(gl.DataWarning, match="no edges"):
        result = bootstrap(X, alpha=100.0, resamples=2)
    assert result.to_frame().shape == (0, 6)
    assert "0 edges" in repr(result)


def test_the_result_prints_its_caveat_and_pickles():
    result = pickle.loads(pickle.dumps(bootstrap(X, resamples=2, labels=["<i>", *"bcdefghi"])))
    assert "estimates" in repr(result)
    assert "<i>" not in result._repr_html_()


def test_few_blocks_get_a_warning():
    with pytest.warns(gl.DataWarning, match="only 3 blocks"):
        frame(block=100)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resamples": 1}, "resamples"),
        ({"seed": -1}, "seed"),
        ({"block": 0}, "block"),
        ({"block": 200}, "half of the 270 rows"),
        ({"level": 95}, "level"),
        ({"n_jobs": 0}, "jobs"),
        ({"callback": 3}, "callback"),
        ({"table": gl.Problem(np.eye(2))}, "Pass the samples"),
    ],
)
def test_bad_settings_are_named(options, message):
    with pytest.raises(gl.InputError, match=message):
        frame(**options)


@pytest.mark.slow
def test_trusted_edges_are_true_and_the_intervals_cover():
    real = trusted = both = covered = 0
    for seed, family in enumerate(("grid", "er", "modular")):
        table, truth = signals("cgl", 36, 1080, seed, family)
        edges = frame(table, "cgl", resamples=200)
        weight = -truth[edges.source, edges.target]
        real += np.count_nonzero(np.triu(truth, 1))
        trusted += (edges.frequency >= 0.95).sum()
        both += ((edges.frequency >= 0.95) & (weight > 0)).sum()
        covered += ((weight > 0) & (edges.low <= weight) & (weight <= edges.high)).sum()
    assert both / trusted >= 0.95
    assert covered / real >= 0.9


@pytest.mark.slow
def test_intervals_under_a_ridge_cover_the_true_weights_about_as_well_as_without():
    def covered(seed, **options):
        samples, truth = signals(k=1000, seed=seed)
        result = bootstrap(samples, resamples=40, **options)
        edges = result.to_frame().assign(true=lambda own: -truth[own.source, own.target]).query("true > 0")
        assert not result.caveat
        return edges.eval("low <= true <= high").sum() / 12

    plain, ridged = (np.mean([covered(seed, **how) for seed in range(4)]) for how in ({}, {"ridge": 0.5}))
    assert ridged > 0.9 * plain > 0.75


def test_intervals_under_a_constraint_say_what_they_cover():
    assert "would give under Bounds" in str(bootstrap(X, max_weight=0.5, ridge=0.1, resamples=2))
