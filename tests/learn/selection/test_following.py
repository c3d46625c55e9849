"""`bootstrap` and `components` can choose alpha, or follow a `Selection`, and then have its graph."""

import numpy as np
import pytest

import graphlap as gl
from graphlap.learn import bootstrap, components, select

# Cross-validation under l1 keeps many false edges, and says so.
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:Many of the")

TRUTH = gl.verify.random_laplacian(gl.verify.grid_graph(16), "ggl", seed=0)
X = gl.verify.sample_signals(TRUTH, 150, seed=1)
GAPPY = np.where(np.random.default_rng(0).random(X.shape) < 0.03, np.nan, X)


def same(a, b):
    return gl.verify.relative_error(a, b) < 2e-6 and len(a.edges) == len(b.edges)


def test_auto_chooses_as_select_does():
    chosen = select(X, "cgl", alphas=6)
    result = bootstrap(X, "cgl", "auto", alphas=6, resamples=10)
    assert same(result.solution, chosen.solution)
    assert (result.selection.alpha, result.selection.penalty) == (chosen.alpha, "mcp")
    assert np.array_equal(result.low, bootstrap(X, "cgl", chosen.alpha, penalty="mcp", resamples=10).low)
    assert bootstrap(X, alpha="auto", penalty="l1", alphas=3, resamples=10).selection.penalty == "l1"


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (X, {"kind": "cgl", "mcp_gamma": 1.0}),
        (X.cumsum(axis=0), {"transform": "diff", "statistic": "spearman", "neighbours": 4}),
        (GAPPY, {"missing": "em", "penalty": "l1", "criterion": "cv", "cv": 2, "penalize_diagonal": True}),
        (X, {"mask": TRUTH, "sparse": True, "tails": "student"}),
    ],
    ids=["mcp", "data", "em", "sparse"],
)
def test_a_selection_brings_its_options(table, options):
    chosen = select(table, alphas=4, **options)
    result = bootstrap(table, alpha=chosen, resamples=10)
    assert same(result.solution, chosen.solution)
    assert result.selection is chosen


def test_a_selection_that_does_not_give_its_graph_is_pointed_out():
    chosen = select(gl.make_problem(X * np.arange(1, 17), statistic="correlation"), alphas=4)
    with pytest.warns(UserWarning, match="is not the Selection's GGL"):
        bootstrap(X, alpha=chosen, resamples=10)
    assert same(bootstrap(X, alpha=chosen, statistic="correlation", resamples=10).solution, chosen.solution)


def test_groups_follow_a_selection_too():
    problem = gl.Problem.from_data(X, "cgl")
    chosen = select(problem, alphas=6)
    expected = components(problem, 2, penalty="mcp", alpha=chosen.alpha)
    assert not same(components(problem, 2, alpha=chosen.alpha).solution, expected.solution)
    for found in (
        components(problem, 2, alpha="auto", alphas=6),
        components(problem, 2, alpha=chosen),
        components(chosen, 2),
    ):
        assert same(found.solution, expected.solution)
        assert found.selection.alpha == chosen.alpha


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda chosen: bootstrap(X, alpha=chosen, penalty="l1"), "is for the penalty 'mcp'"),
        (lambda chosen: bootstrap(chosen), "Pass the samples, and this as alpha"),
        (lambda chosen: bootstrap(X, chosen), "Pass the Selection as alpha"),
        (lambda chosen: components(chosen, 2, penalty="l1"), "is for the penalty 'mcp'"),
        (lambda chosen: components(gl.Problem(TRUTH), 2, alpha="auto"), "needs samples"),
        (lambda chosen: gl.GraphLaplacian(alpha=chosen).fit(X), "GraphLaplacianCV chooses it"),
        (lambda chosen: gl.GraphLaplacian(alpha="auto").fit(X), "GraphLaplacianCV chooses it"),
        (lambda chosen: gl.make_problem(X, alpha="auto"), "alpha must be a real number"),
    ],
)
def test_what_cannot_follow_one_is_refused(call, message):
    with pytest.raises(gl.InputError, match=message):
        call(select(X, alphas=2))
