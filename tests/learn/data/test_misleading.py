"""Results that would mislead: edges of noise, negative relations, wrong signs, and compositions."""

import itertools
import re
import warnings

import numpy as np
import pandas as pd
import pytest

import graphlap as gl
from tests.core.checks.test_clean_tables import chain, counts
from tests.core.checks.test_notes import notes


def quietly(call, *arguments, **options):
    with warnings.catch_warnings(action="ignore", category=gl.DataWarning):
        return call(*arguments, **options)


@pytest.mark.slow
def test_edges_of_noise_are_counted_and_the_remedy_works(kind):
    X = np.random.default_rng(0).standard_normal((20, 100))
    (note,) = notes(gl.learn.select, X, kind)
    found, shuffled = map(int, re.search(r"the (\d+) edges may be noise.* finds (\d+)", note).groups())
    assert found == len(quietly(gl.learn.select, X, kind).solution.edges)
    assert shuffled > found / 4
    assert "ebic_gamma=0.5" in note
    assert ('kind="ddgl"' in note) == (kind == "cgl")
    assert len(quietly(gl.learn.select, X, kind.replace("cgl", "ddgl"), ebic_gamma=0.5).solution.edges) <= 5


@pytest.mark.parametrize("family", ["grid", "er", "modular"])
@pytest.mark.parametrize("options", [{}, {"penalty": "l1"}, {"criterion": "cv", "cv": 3}])
@pytest.mark.slow
def test_the_papers_families_get_no_warning(kind, family, options):
    truth = gl.verify.random_laplacian(gl.verify.random_graph(family, 36, 0), kind, 0)
    assert (
        notes(gl.learn.select, gl.verify.sample_signals(truth, 30 * 36, 1), kind, alphas=8, **options) == []
    )


@pytest.mark.parametrize("kind", ["ggl", "cgl"])
def test_a_negative_partial_correlation_is_named(kind):
    X = chain(np.random.default_rng(0), 2000, 6, link=0)
    X[:, 2] += X[:, 0] + X[:, 1]  # given their sum, the two causes run against each other
    X += np.random.default_rng(1).standard_normal((2000, 1))
    (note,) = notes(gl.GraphLaplacian(kind=kind).fit, pd.DataFrame(X, columns=list("abcdef")))
    assert re.match(
        r"\d of the \d+ significant partial correlations are negative, such as -0\.\d+ between", note
    )
    assert notes(gl.GraphLaplacian(kind=kind).fit, chain(np.random.default_rng(0), 2000, 6)) == []


def test_heavy_tails_do_not_pass_for_negative_relations():
    for rng in map(np.random.default_rng, range(10)):
        X = chain(rng, 1000, 20) / np.sqrt(rng.chisquare(4, (1000, 1)) / 4)
        assert not any("negative" in note for note in notes(gl.GraphLaplacian().fit, X))


def test_signs_follow_the_likelihood_where_the_strongest_link_misleads():
    # The last item's strongest correlation is negative, but four weaker ones outweigh it.
    R = np.eye(6)
    R[:5, :5] += 0.15 * (1 - np.eye(5))
    R[5, :5] = R[:5, 5] = [-0.24, 0.22, 0.22, 0.22, 0.22]
    noise = np.linalg.qr(np.c_[np.ones(3000), np.random.default_rng(0).standard_normal((3000, 6))])[0][:, 1:]
    X = noise @ np.linalg.cholesky(R).T * [1, 1, -1, 1, 1, 1]
    found = quietly(gl.GraphLaplacian(flip="auto").fit, X)
    every = (np.array(signs) for signs in itertools.product([1, -1], repeat=6))
    best = min(gl.solve(gl.Problem(np.cov((X * signs).T, bias=True))).objective for signs in every)
    assert found.flipped_ == (2,)
    assert found.solution_.objective == pytest.approx(best)


def test_flipped_vertices_are_marked():
    X = pd.DataFrame(chain(np.random.default_rng(0), 300, 4) * [1, -1, 1, 1], columns=list("abcd"))
    problem = gl.make_problem(X, flip=["b"], sparse=True)
    solution = gl.solve(problem.to_dense().replace(alpha=0.01))
    assert solution.flipped == ("b",)
    assert gl.solve(problem.replace(labels="wxyz")).flipped == ("x",)
    assert dict(solution.to_networkx().nodes(data="flipped")) == {
        "a": False,
        "b": True,
        "c": False,
        "d": False,
    }
    drawn = gl.learn.bootstrap(X, flip=["b"], penalty="mcp", alpha=0.1, resamples=2)
    for edges in solution.to_frame("edges"), drawn.to_frame():
        assert edges["target_flipped"].equals(edges["target"] == "b")
    groups = gl.learn.components(problem, 2)
    assert groups.to_frame()["flipped"].tolist() == [False, True, False, False]
    assert all("b (flipped)" in repr(result) for result in (solution, drawn, groups))
    assert list(gl.solve(gl.make_problem(X.abs())).to_frame("edges")) == ["source", "target", "weight"]


def test_log_ratios_are_as_stated():
    X = np.array([[4, 0, 2], [1, 3, 9], [0, 0, 0], [5, np.nan, 1], [8, 2, 6.0]])
    logs = np.log([[4, 1, 2], [1, 3, 9], [8, 2, 6]])
    expected = np.cov((logs - logs.mean(axis=1, keepdims=True)).T, bias=True)
    for table in X, X / [[6], [13], [1], [6], [16]]:
        with pytest.warns(gl.DataWarning, match="Dropped 2 of 5 rows"):
            np.testing.assert_allclose(gl.make_problem(table, "cgl", transform="clr").S, expected)
    with pytest.raises(gl.InputError, match="'clr' needs values of at least 0, but column 0 has -4"):
        gl.make_problem(-X, transform="clr")


def test_log_ratios_find_a_chain_that_the_counts_hide():
    rng = np.random.default_rng(0)
    shares = np.exp(chain(rng, 500, 30, 0.7) + 0.5 * rng.standard_normal(30))
    reads = rng.multinomial(rng.integers(2000, 20000, 500), shares / shares.sum(axis=1, keepdims=True))
    raw, ratios = (
        {edge[:2] for edge in quietly(gl.learn.select, reads, alphas=8, transform=name).solution.edges}
        for name in (None, "clr")
    )
    truth = {(i, i + 1) for i in range(29)}
    assert truth <= ratios
    assert len(ratios - truth) <= 3 < len(raw - truth)
    fitted = gl.GraphLaplacian(kind="cgl", transform="clr").fit(reads)
    assert fitted.mahalanobis(reads[:3]) == pytest.approx(fitted.mahalanobis(reads[:3] * 7))


def test_a_cgl_of_noise_is_noted_at_any_sample_size():
    (note,) = notes(gl.learn.select, np.random.default_rng(0).standard_normal((300, 20)), "cgl")
    assert "may be noise" in note


def test_changes_between_shuffled_dates_are_noted():
    levels = pd.DataFrame(chain(np.random.default_rng(0), 50, 3).cumsum(0), pd.date_range("2020", periods=50))
    assert notes(gl.make_problem, levels[::-1], transform="diff") == []
    assert (
        "Sort them by date"
        in notes(gl.make_problem, levels.sample(frac=1, random_state=0), transform="diff")[0]
    )


def test_log_ratios_do_not_hide_the_wrong_way_round():
    X = counts(np.random.default_rng(0), 12, 300, level=4, taxa=2, depth=0.3).T
    assert "wrong way round" in notes(gl.make_problem, X[X.any(axis=1)], transform="clr")[0]


def test_memory_does_not_pass_for_negative_relations():
    for rng in map(np.random.default_rng, range(10)):
        series = chain(rng, 20, 365, 0.9).T
        assert not any("negative" in note for note in notes(gl.GraphLaplacian().fit, series))


def test_rows_with_a_fixed_sum_are_not_flipped():
    truth = gl.verify.random_laplacian(gl.verify.grid_graph(16), "cgl", 0)
    model = gl.GraphLaplacian(kind="cgl", flip="auto")
    (note,) = notes(model.fit, gl.verify.sample_signals(truth, 480, 1))
    assert "fixed sum" in note
    assert model.flipped_ == ()


def test_edges_between_the_log_ratios_of_zeros_are_noted():
    rng = np.random.default_rng(0)
    reads = rng.poisson(np.exp(0.6 * rng.standard_normal((200, 12)) + 3))
    rare = np.zeros((200, 2))
    rare[[5, 77], [0, 1]] = 1
    (note,) = notes(gl.learn.select, np.c_[reads, rare], transform="clr")
    assert "may come only from zeros, such as that between 12 and 13" in note
    assert not any("zeros" in note for note in notes(gl.learn.select, reads, transform="clr"))
