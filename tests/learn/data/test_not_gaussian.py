"""Student's tails, rank statistics, transforms and flips, each against its definition."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.base import clone

import graphlap as gl
from graphlap.learn import select, statistic
from graphlap.learn._data import ranks as _ranks
from graphlap.verify import relative_error

TRUTH = gl.verify.random_laplacian(gl.verify.grid_graph(9), "ggl", seed=0)
X = gl.verify.sample_signals(TRUTH, 400, seed=1)
HEAVY = X / np.sqrt(np.random.default_rng(2).chisquare(3, (400, 1)) / 3) + 5
ANSWERS = pd.DataFrame(np.round(2 * X / X.std(axis=0)))
PRICES = pd.DataFrame(np.exp(X.cumsum(axis=0) / 100), columns=list("abcdefghi"))
LINKED = np.random.default_rng(3).standard_normal((300, 5)).cumsum(axis=1)


@pytest.mark.parametrize("kind", ["ggl", "ddgl", "cgl"])
@pytest.mark.parametrize("sparse", [False, True])
def test_students_fit_is_a_fixed_point(kind, sparse):
    fitted = gl.GraphLaplacian(kind, tails="student", mask=TRUTH, sparse=sparse).fit(HEAVY)
    u = (fitted.nu_ + 9 - (kind == "cgl")) / (fitted.nu_ + fitted.mahalanobis(HEAVY))
    assert u.mean() == pytest.approx(1, abs=1e-3)  # the likelihood is stationary in the scale
    np.testing.assert_allclose(fitted.location_, np.average(HEAVY, 0, u), atol=1e-3)
    again = gl.solve(gl.Problem(np.cov(HEAVY.T, aweights=u, bias=True), kind, mask=TRUTH))
    assert relative_error(fitted.laplacian_, again.laplacian) < 1e-3
    assert 2.5 < fitted.nu_ < 3.5


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("name", ["covariance", "correlation"])
def test_the_score_is_students_likelihood_in_the_units_of_a_gaussian_fit(name, sparse):
    plain = gl.GraphLaplacian(tails="student", nu=4).fit(HEAVY[:300])
    expected = stats.multivariate_t(plain.location_, plain.covariance_, df=4).logpdf(HEAVY[300:]).mean()
    expected += np.log(HEAVY[:300].std(axis=0)).sum() if name == "correlation" else 0
    fitted = gl.GraphLaplacian(tails="student", nu=4, statistic=name, sparse=sparse).fit(HEAVY[:300])
    assert fitted.score(HEAVY[300:]) == pytest.approx(expected, abs=1e-4)


def test_a_cgls_score_is_that_of_the_differences():
    fitted = gl.GraphLaplacian("cgl", tails="student").fit(HEAVY)
    values, vectors = np.linalg.eigh(fitted.laplacian_)
    t = stats.multivariate_t(shape=np.diag(1 / values[1:]), df=fitted.nu_)
    assert fitted.score(HEAVY) == pytest.approx(t.logpdf((HEAVY - fitted.location_) @ vectors[:, 1:]).mean())


def test_light_tails_give_the_gaussian_fit():
    rows = np.random.default_rng(0).uniform(size=(200, 4)).cumsum(axis=1)
    student, gaussian = gl.GraphLaplacian(tails="student").fit(rows), gl.GraphLaplacian().fit(rows)
    assert (student.nu_, gaussian.nu_) == (np.inf, None)
    assert student.score(rows) == pytest.approx(gaussian.score(rows))


def test_selection_uses_students_likelihood():
    how = {"tails": "student", "penalty": "l1"}
    constant, (train, test) = 9 * np.log(2 * np.pi), np.split(np.arange(400), [300])
    held_out = select(HEAVY, criterion="cv", cv=[(train, test)], alphas=[0.05], **how)
    fitted = gl.GraphLaplacian(alpha=0.05, **how)
    expected = -2 * fitted.fit(HEAVY[train]).score(HEAVY[test]) - constant
    assert held_out.scores[0] == pytest.approx(expected, abs=1e-3)
    ebic = select(HEAVY, alphas=[0.05], ebic_gamma=0, **how)
    expected = 400 * (-2 * fitted.fit(HEAVY).score(HEAVY) - constant) + ebic.edge_counts[0] * np.log(400)
    assert (ebic.scores[0], ebic.nu) == pytest.approx((expected, fitted.nu_))


def test_a_penalty_gives_repeated_and_constant_columns_a_students_fit():
    rows = np.column_stack([HEAVY, HEAVY[:, 0], np.ones(400)])
    assert gl.GraphLaplacian(alpha=0.1, penalize_diagonal=True, tails="student").fit(rows).nu_ < 5
    with pytest.raises(gl.UnboundedError):
        gl.make_problem(rows, tails="student")


@pytest.mark.parametrize("few_rows", [0, 1000])
def test_rank_statistics_match_pandas(few_rows, monkeypatch):
    monkeypatch.setattr(_ranks, "_FEW_ROWS", few_rows)
    np.testing.assert_allclose(statistic(ANSWERS, "spearman"), ANSWERS.corr("spearman"), atol=1e-12)
    expected = np.sin(np.pi / 2 * ANSWERS.corr("kendall"))
    np.testing.assert_allclose(statistic(ANSWERS, "kendall"), expected, atol=1e-12)


@pytest.mark.parametrize(("name", "sparse"), [("spearman", False), ("spearman", True), ("kendall", False)])
def test_ranks_see_only_the_order(name, sparse):
    plain = gl.GraphLaplacian(statistic=name, neighbours=4).fit(X[:300])
    bent = gl.GraphLaplacian(statistic=name, neighbours=4, sparse=sparse).fit(np.exp(3 * X[:300]))
    assert relative_error(bent.laplacian_, plain.laplacian_) < 2e-6
    assert bent.score(np.exp(3 * X[300:])) == pytest.approx(plain.score(X[300:]), abs=1e-5)


@pytest.mark.parametrize("kind", ["ggl", "ddgl", "cgl"])
def test_kendalls_statistic_has_an_optimum_although_it_is_indefinite(kind):
    rows = np.random.default_rng(0).standard_normal((15, 30))
    problem = gl.make_problem(rows, kind, statistic="kendall")
    assert np.linalg.eigvalsh(problem.S)[0] < -0.1
    assert gl.solve(problem).status == "optimal"


@pytest.mark.parametrize("name", ["diff", "log-returns"])
def test_a_transform_comes_before_folds_neighbours_and_scores(name):
    changes = (PRICES if name == "diff" else np.log(PRICES)).diff()[1:]
    how = {"alphas": [0.1, 0.3], "cv": 2, "neighbours": 3}
    fitted = gl.GraphLaplacianCV(transform=name, **how).fit(PRICES)
    expected = gl.GraphLaplacianCV(**how).fit(changes)
    np.testing.assert_allclose(fitted.selection_.scores, expected.selection_.scores)
    assert pickle.loads(pickle.dumps(fitted)).score(PRICES) == pytest.approx(expected.score(changes))
    np.testing.assert_allclose(fitted.mahalanobis(PRICES), expected.mahalanobis(changes))
    assert clone(fitted).get_params()["transform"] == name
    assert not hasattr(fitted, "transform")


def test_a_gap_spoils_two_changes():
    with pytest.warns(gl.DataWarning, match="Dropped 2 of 399"):
        gl.make_problem(PRICES.drop(7).reindex(PRICES.index), transform="log-returns")


@pytest.mark.parametrize(
    "how", [{}, {"sparse": True}, {"tails": "student"}, {"statistic": "kendall"}, {"missing": "em"}], ids=str
)
def test_flip_names_the_columns_and_leaves_no_note_on_signs(how):
    rows = LINKED * [-1, 1, 1, -1, 1]
    with pytest.warns(gl.DataWarning, match="^Reversed columns 0, 3,") as caught:
        fitted = gl.GraphLaplacian(flip="auto", **how).fit(rows)
    assert len(caught) == 1
    assert fitted.flipped_ == (0, 3)
    assert fitted.score(rows[:9]) == pytest.approx(gl.GraphLaplacian(**how).fit(LINKED).score(LINKED[:9]))


@pytest.mark.filterwarnings("error")
def test_flip_takes_names_and_leaves_unrelated_columns_alone():
    bits = (LINKED > 0).astype(int)
    named = gl.make_problem(bits ^ [0, 1, 0, 0, 0], statistic="binary", flip=[1])
    np.testing.assert_allclose(named.S, statistic(bits, "binary"))
    unrelated = np.column_stack([LINKED, np.random.default_rng(0).standard_normal((300, 10))])
    assert select(unrelated, flip="auto", alphas=2).flipped == ()


def test_the_checks_see_the_changes_and_name_the_remedy():
    levels = LINKED.cumsum(axis=0)
    levels[50:] += 500
    with pytest.warns(gl.DataWarning, match='^Row 50 .* With tails="student"'):
        gl.make_problem(levels, transform="diff")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("how", [{"tails": "student"}, {"statistic": "spearman"}], ids=str)
def test_a_wild_row_does_not_dominate(how):
    wild = np.vstack([LINKED, 1e6 * LINKED[0]])
    found, expected = (gl.solve(gl.make_problem(rows, **how)).partial_correlations for rows in (wild, LINKED))
    np.testing.assert_allclose(found, expected, atol=0.05)


@pytest.mark.parametrize(
    ("rows", "how", "message"),
    [
        (X, {"tails": "cauchy"}, "tails must be one of"),
        (X, {"tails": "student", "nu": 0}, "nu must be a positive"),
        (X, {"tails": "student", "nu": np.nan}, "nu must be a positive"),
        (X, {"tails": "student", "statistic": "kendall"}, "not the statistic 'kendall'"),
        (X, {"tails": "student", "missing": "em"}, "EM assumes a Gaussian"),
        (X, {"statistic": "spearman", "missing": "em"}, "EM assumes a Gaussian"),
        (X, {"statistic": "spearman", "assume_centered": True}, "ranks have no zero"),
        (X, {"statistic": "kendall", "sparse": True}, "sparse problem does not go with"),
        (X, {"transform": "log"}, "transform must be one of"),
        (X, {"transform": "log-returns"}, "needs positive values, but column"),
        (X, {"transform": "diff", "points": True}, "do not go with points"),
        (X[:2], {"transform": "diff"}, "needs at least 3 rows"),
        (X, {"flip": True}, "flip must be 'auto' or a list"),
        (X, {"flip": ["z"]}, "flip names column 'z'"),
        (X, {"flip": "auto", "statistic": "rbf"}, "flip does not go with"),
        (X * (np.arange(400) < 100)[:, None], {"tails": "student"}, "rows that are equal"),
        (X * (np.arange(9) > 0), {"statistic": "kendall"}, "Column 0 is constant"),
    ],
)
def test_bad_requests_are_named(rows, how, message):
    with pytest.raises(gl.InputError, match=message):
        gl.make_problem(rows, **how)


def test_options_for_rows_are_not_ignored():
    with pytest.warns(UserWarning, match="^nu has no effect"):
        gl.make_problem(X, nu=4)
    with pytest.raises(gl.InputError, match="pass the samples"):
        select(gl.make_problem(X), tails="student")
    with pytest.raises(gl.InputError, match="no samples for transform"):
        gl.GraphLaplacian(covariance="precomputed", transform="diff").fit(np.eye(2))
