"""No option is ignored in silence: it is used, refused or pointed out."""

import numpy as np
import pytest
from sklearn.exceptions import NotFittedError

import graphlap as gl
from graphlap.learn import select, solve_mcp

TRUTH = gl.verify.random_laplacian(gl.verify.grid_graph(9), "ggl", seed=0)
X = gl.verify.sample_signals(TRUTH, 200, seed=1)
S = np.cov(X.T, bias=True)
PROBLEM = gl.Problem.from_data(X, "ddgl", mask=TRUTH)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "cgl"}, "not agree with the kind"),
        ({"mask": np.ones((9, 9))}, "not agree with the mask"),
        ({"penalize_diagonal": True}, "not agree with the penalize_diagonal"),
        ({"labels": "abcdefghi"}, "not agree with the labels"),
        ({"statistic": "correlation"}, "not agree with the statistic"),
        ({"statistic": "nonsense"}, "statistic must be one of"),
        ({"missing": "nonsense"}, "missing must be one of"),
        ({"statistic_params": {"gamma": 1}}, "no parameter 'gamma'"),
    ],
)
def test_what_contradicts_a_problem_is_refused(options, message):
    with pytest.raises(gl.InputError, match=message):
        select(PROBLEM, **options)


@pytest.mark.filterwarnings("error")
def test_what_agrees_with_a_problem_is_accepted():
    agreeing = select(PROBLEM, "DDGL", mask=TRUTH, labels=range(9), statistic="Covariance", alphas=3)
    np.testing.assert_array_equal(agreeing.scores, select(PROBLEM, alphas=3).scores)


@pytest.mark.parametrize(
    ("run", "option"),
    [
        (lambda: select(X, alphas=2, cv=3), "cv"),
        (lambda: select(X, alphas=2, criterion="cv", ebic_gamma=0.5), "ebic_gamma"),
        (lambda: select(X, alphas=2, criterion="cv", penalize_diagonal=True), "penalize_diagonal"),
        (lambda: select(PROBLEM, alphas=2, missing="em"), "missing"),
        (lambda: select(gl.make_problem(X, statistic="rbf"), alphas=2, statistic="rbf"), "statistic"),
        (lambda: solve_mcp(PROBLEM.replace(penalize_diagonal=True), 0.1), "penalize_diagonal"),
        (lambda: gl.GraphLaplacian(penalty="mcp", penalize_diagonal=True).fit(X), "penalize_diagonal"),
        (lambda: gl.GraphLaplacian(mcp_gamma=3).fit(X), "mcp_gamma"),
    ],
)
def test_what_has_no_effect_is_pointed_out_once(run, option):
    with pytest.warns(UserWarning, match=f"^{option} has no effect") as caught:
        run()
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"criterion": "ebic", "cv": "nonsense"}, "cv must be"),
        ({"criterion": "ebic", "cv": 1}, "cv must be"),
        ({"criterion": "cv", "cv": [([0, 1], [999])]}, "cannot be split"),
        ({"criterion": "cv", "ebic_gamma": None}, "ebic_gamma must be"),
        ({"alphas": "12"}, "alphas must be"),
        ({"penalty": "l1", "criterion": "ebic", "n_jobs": 0}, "n_jobs must be"),
        ({"penalty": "l1", "mcp_gamma": 0}, "mcp_gamma must be"),
        ({"method": "magic"}, "method must be"),
        ({"max_iter": 1.5}, "max_iter must be"),
        ({"assume_centered": "no"}, "assume_centered must be"),
        ({"statistic": "rbf", "statistic_params": 0.1}, "statistic_params must"),
    ],
)
def test_a_bad_setting_is_refused_even_where_it_is_not_needed(options, message):
    with pytest.raises(gl.InputError, match=message):
        select(X, **options)
    with pytest.raises(gl.InputError, match=message):
        gl.GraphLaplacianCV(**options).fit(X)


def test_a_callback_must_be_callable():
    with pytest.raises(gl.InputError, match="callback must be a function"):
        select(X, callback=0)


def precomputed(estimator, **options):
    criterion = {"criterion": "ebic"} if estimator is gl.GraphLaplacianCV else {}
    return estimator(covariance="precomputed", samples=200, **criterion, **options)


@pytest.mark.parametrize("estimator", [gl.GraphLaplacian, gl.GraphLaplacianCV])
def test_the_estimators_refuse_what_does_not_fit_their_input(estimator):
    with pytest.warns(UserWarning, match="assume_centered has no effect"):
        precomputed(estimator, assume_centered=True).fit(S)
    with pytest.raises(gl.InputError, match="no samples for missing"):
        precomputed(estimator, missing="em").fit(S)
    with pytest.raises(gl.InputError, match="no parameter 'gamma'"):
        estimator(covariance="precomputed", statistic_params={"gamma": 1}).fit(S)
    with pytest.warns(UserWarning, match="samples has no effect.*200 rows"):
        estimator(samples=7).fit(X)
    assert estimator(samples=200).fit(X).solution_.problem.samples == 200
    with pytest.raises(NotFittedError):
        estimator().mahalanobis(X)


def test_the_two_names_for_the_number_of_samples_must_agree():
    with pytest.raises(gl.InputError, match="two names"):
        gl.GraphLaplacianCV(criterion="ebic", covariance="precomputed", samples=9, n_samples=8).fit(S)


@pytest.mark.parametrize(
    "fit",
    [
        lambda **options: solve_mcp(gl.Problem(S), 0.1, **options),
        lambda **options: gl.GraphLaplacian(alpha=0.1, penalty="mcp", **options).fit(X).solution_,
        lambda **options: gl.GraphLaplacian(alpha=0.01, **options).fit(X).solution_,
        lambda **options: gl.GraphLaplacianCV(alphas=[0.1], **options).fit(X).solution_,
        lambda **options: select(X, penalty="l1", alphas=[0.01], **options).solution,
    ],
)
def test_method_and_max_iter_reach_the_solver(fit):
    with pytest.warns(gl.InaccurateWarning) as caught:
        solution = fit(method="bcd", max_iter=1, tol=1e-12)
    assert (solution.method, len(solution.history)) == ("bcd", 1)
    assert len(caught) == 1  # solves on the way stay quiet


def test_the_concave_penalty_states_the_unpenalised_problem_once(monkeypatch):
    stated, complete = [], gl.Problem._complete

    def counting(problem, given, **fields):
        if fields["mask"].sum() == 9 * 8:  # later problems allow only some pairs
            stated.append(given)
        complete(problem, given, **fields)

    monkeypatch.setattr(gl.Problem, "_complete", counting)
    select(X, alphas=2)
    assert stated == [0.0, 0.0]  # the second is of the shuffled columns


def test_the_case_of_a_statistic_does_not_change_em():
    gappy = np.where(np.random.default_rng(0).random(X.shape) < 0.1, np.nan, X)
    lower, upper = (
        gl.make_problem(gappy, "cgl", 0.1, statistic=name, missing="em")
        for name in ("covariance", "COVARIANCE")
    )
    np.testing.assert_array_equal(lower.S, upper.S)
