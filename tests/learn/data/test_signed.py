"""What is built on a fit, for a graph with negative edges."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

import graphlap as gl
from graphlap import learn

# A chain of six, whose weights alternate in sign.
WEIGHTS = np.array([0.4, -0.4, 0.4, -0.4, 0.4])
TRUTH = np.eye(6) - np.diag(WEIGHTS, 1) - np.diag(WEIGHTS, -1)
X = np.random.default_rng(0).multivariate_normal(np.zeros(6), np.linalg.inv(TRUTH), 2000)


def test_alpha_is_chosen_by_the_ebic_of_l1_fits():
    selection = learn.select(X, "signed", ebic_gamma=0.5)
    assert (selection.penalty, selection.criterion, selection.edge_counts[0]) == ("l1", "ebic", 0)
    L, edges = selection.solution.laplacian, len(selection.solution.edges)
    loss = np.vdot(L, np.cov(X.T, bias=True)) - np.linalg.slogdet(L)[1]
    assert selection.scores.min() == pytest.approx(2000 * loss + edges * (np.log(2000) + 2 * np.log(6)))
    assert learn.select(gl.Problem.from_data(X, "signed"), ebic_gamma=0.5).alpha == selection.alpha


@pytest.mark.parametrize(
    ("kind", "given", "used"),
    [("signed", {}, "l1"), ("signed", {"penalty": "mcp"}, "mcp"), ("ggl", {}, "mcp")],
)
def test_an_estimators_default_penalty_follows_its_kind(kind, given, used):
    estimator = pickle.loads(pickle.dumps(clone(gl.GraphLaplacianCV("cgl", alphas=3, **given))))
    assert estimator.set_params(kind=kind).fit(X).selection_.penalty == used
    assert clone(estimator).get_params()["penalty"] == used


def test_the_concave_penalty_finds_the_signs():
    solution = learn.select(X, "signed", penalty="mcp").solution
    assert (np.sign(solution.laplacian) == np.sign(TRUTH)).all()
    assert solution.problem.alpha == 0


@pytest.mark.filterwarnings("ignore::graphlap.DataWarning")
def test_the_choice_keeps_to_alphas_that_have_an_optimum():
    few = np.random.default_rng(0).standard_normal((5, 14))
    assert learn.select(few, "signed", statistic="kendall").solution.status == "optimal"
    assert gl.GraphLaplacianCV("signed", statistic="kendall").fit(np.vstack([few, few**3])).alpha_ > 0
    for penalty in "l1", "mcp":
        with pytest.warns(gl.DataWarning, match="Left out each alpha of at most 0,"):
            assert learn.select(few, "signed", penalty=penalty, alphas=[5, 0]).alphas.tolist() == [5]
    with pytest.raises(gl.UnboundedError, match='needs penalty="l1"'):
        gl.GraphLaplacian("signed", 0.01, penalty="mcp").fit(few)


@pytest.mark.parametrize("how", [{}, {"statistic": "correlation"}])
def test_em_fills_gaps_across_negative_edges(how):
    gappy = np.where(np.random.default_rng(1).random(X.shape) < 0.15, np.nan, X)
    fitted = gl.GraphLaplacian("signed", 0.01, missing="em", **how).fit(gappy)
    assert fitted.impute([[0, 1, np.nan, 0, 0, 0]])[0, 2] == pytest.approx(-0.4, abs=0.07)


def test_neighbours_and_limits_and_priors_go_by_size_and_sign():
    assert gl.make_problem(X[:, 1:4] * [1, 1, 0.1], "signed", neighbours=1).mask[0, 1]
    limited = gl.GraphLaplacian("signed", max_weight=0.1).fit(X).adjacency_
    assert_allclose([limited.min(), limited.max()], [-0.1, 0.1])
    for prior in TRUTH, np.eye(6) - TRUTH:
        pulled = gl.GraphLaplacian("signed", ridge=1e5, prior=prior).fit(X).adjacency_
        assert_allclose(pulled.diagonal(1), WEIGHTS, atol=1e-4)


def test_the_bootstrap_covers_negative_weights():
    edges = (
        learn.bootstrap(X, "signed", 0.1, resamples=40, level=0.99).to_frame().head(5).sort_values("source")
    )
    assert (edges.frequency == 1).all()
    unshrunk = -np.linalg.inv(np.cov(X.T)).diagonal(1)
    assert ((edges.low < unshrunk) & (edges.high > unshrunk)).all()
    assert (np.abs(edges.weight) < 0.9 * np.abs(unshrunk)).all()
    assert (edges.low * edges.high > 0).all()
    barred = learn.bootstrap(X, "signed", 0.01, alpha_negative=np.inf, resamples=10).to_frame(absent=True)
    assert barred.low.min() >= 0


def test_a_change_of_sign_is_a_difference_but_not_in_strength():
    test = learn.difference(X[:1000], X[1000:] * [-1, 1, 1, 1, 1, 1], "signed", 0.05, permutations=49)
    assert test.p_value == 0.02 < 0.1 < test.strength_p_value
    assert test.to_frame().loc[0, ["source", "target"]].tolist() == [0, 1]


def test_negative_edges_hold_a_group_together():
    rng = np.random.default_rng(0)
    table = rng.standard_normal((300, 2))[:, [0, 0, 1, 1]] * [1, -1, 1, -1] + rng.standard_normal((300, 4))
    assert learn.components(gl.Problem.from_data(table, "signed"), 2).membership.tolist() == [0, 0, 1, 1]


def test_several_graphs_choose_an_l1_penalty_in_the_units_of_the_data():
    small, large = (learn.joint(unit * X[:400], "signed", "auto", windows=2) for unit in (1, 10))
    assert large.alpha == pytest.approx(100 * small.alpha)
    assert (np.sign(small.laplacians.diagonal(1, 1, 2)) == -np.sign(WEIGHTS)).all()
    parts = [X[:100], 5 * X[100:200]]
    untied = learn.joint(parts, "signed", 0.1, coupling=0, alpha_negative=0.3)
    alone = [gl.solve(gl.Problem.from_data(part, "signed", 0.1, alpha_negative=0.3)) for part in parts]
    assert max(map(gl.verify.relative_error, untied.laplacians, alone)) < 1e-5


@pytest.mark.parametrize("parts", [{"windows": 2}, {"by": np.arange(200) % 2}])
def test_a_negated_column_only_changes_the_signs_of_several_graphs(parts):
    signs = np.array([1, -1, 1, 1, -1, -1])
    given, negated = (learn.joint(X[:200] * s, "signed", 0.02, coupling=0.05, **parts) for s in (1, signs))
    assert_allclose(negated.laplacians * np.outer(signs, signs), given.laplacians, atol=1e-5)
    assert_allclose(negated.changes, given.changes, rtol=1e-3)


def test_centralities_go_by_size_but_for_the_expected_influence():
    solution = gl.solve(gl.Problem(np.linalg.inv(TRUTH), "signed", mask=TRUTH))
    found = solution.centrality()
    assert_allclose(found.strength, [0.4, 0.8, 0.8, 0.8, 0.8, 0.4], atol=1e-5)
    assert_allclose(found.expected_influence, [0.4, 0, 0, 0, 0, 0.4], atol=1e-5)
    with pytest.raises(gl.InputError, match="negative edge"):
        gl.signals.spread(solution, {0: "a"})


@pytest.mark.parametrize(
    ("attempt", "reason"),
    [
        (lambda: learn.select(X, alpha_negative=1), 'goes with kind="signed"'),
        (lambda: learn.select(X, "signed", alpha_negative=1, penalty="mcp"), "is an ℓ1 penalty"),
        (lambda: learn.solve_mcp(gl.Problem(TRUTH, "signed", alpha_negative=1), 0.1), "is an ℓ1 penalty"),
        (lambda: learn.select(gl.Problem(TRUTH, "signed"), alpha_negative=1), "does not agree"),
        (lambda: learn.select(X, "signed", sparse=True), "n-by-n"),
        (lambda: learn.joint(X, "signed", 0.1, windows=2, penalty="mcp"), "take the ℓ1 penalty"),
    ],
)
def test_what_cannot_be_done_is_refused(attempt, reason):
    with pytest.raises(gl.InputError, match=reason):
        attempt()


def test_the_note_on_negative_relations_points_here(recwarn):
    table = np.random.default_rng(0).standard_normal((2000, 3)) @ [[1, 0, 1], [0, 1, 1], [0, 0, 1]]
    gl.GraphLaplacian("signed").fit(table)
    assert not recwarn
    with pytest.warns(gl.DataWarning, match='fit kind="signed" as well'):
        gl.GraphLaplacian().fit(table)
