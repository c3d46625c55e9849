import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.utils.estimator_checks import (
    check_dataframe_column_names_consistency,
    estimator_checks_generator,
)

import graphlap as gl
from graphlap.verify import relative_error

ESTIMATORS = [
    gl.GraphLaplacian(),
    gl.GraphLaplacian("cgl", 0.1, penalty="mcp"),
    gl.GraphLaplacianCV(alphas=2, cv=2),
    gl.GraphLaplacianCV("ddgl", penalty="l1", criterion="ebic", alphas=2, missing="em"),
]


@pytest.fixture
def frame(drawn, kind):
    return pd.DataFrame(gl.verify.sample_signals(drawn(kind, n=6)[2], 300, 0) + 5, columns=list("abcdef"))


@pytest.mark.filterwarnings("ignore::graphlap.DataWarning")
@pytest.mark.parametrize("estimator", ESTIMATORS, ids=str)
def test_scikit_learns_checks(estimator, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # without it one check declines to run
    checks = list(estimator_checks_generator(estimator))
    assert len(checks) > 30
    for instance, check in checks:
        check(instance)
    check_dataframe_column_names_consistency(type(estimator).__name__, estimator)


def test_the_fitted_attributes(frame, kind):
    fitted = gl.GraphLaplacian(kind, 0.01).fit(frame)
    L = gl.solve(gl.Problem.from_data(frame, kind, 0.01)).laplacian
    assert max(relative_error(fitted.laplacian_, L), relative_error(fitted.precision_, L)) < 2e-6
    np.testing.assert_allclose(fitted.adjacency_, np.diag(L.diagonal()) - L, atol=1e-5)
    np.testing.assert_allclose(fitted.covariance_, np.linalg.pinv(L, 1e-12), atol=1e-5)
    np.testing.assert_allclose(fitted.location_, frame.mean())
    assert fitted.error_bound_ <= 1e-6
    assert list(fitted.feature_names_in_) == list(fitted.solution_.labels) == list("abcdef")


def test_the_score_is_the_mean_log_likelihood(frame, kind):
    fitted = gl.GraphLaplacian(kind).fit(frame[:200])
    density = multivariate_normal(fitted.location_, fitted.covariance_, allow_singular=True)
    assert fitted.score(frame[200:]) == pytest.approx(density.logpdf(frame[200:]).mean())


def test_a_precomputed_statistic_gives_the_same_graph(frame, kind):
    S = frame.cov(ddof=0)
    for plain in (gl.GraphLaplacian(kind, 0.01), gl.GraphLaplacianCV(kind, criterion="ebic")):
        extra = {"n_samples": 300} if isinstance(plain, gl.GraphLaplacianCV) else {}
        given = type(plain)(**plain.get_params() | extra | {"covariance": "precomputed"}).fit(S)
        assert relative_error(given.laplacian_, plain.fit(frame).laplacian_) < 2e-6
        assert given.score(S) == pytest.approx(plain.score(frame))


def test_a_statistic_passed_as_samples_draws_a_warning(frame):
    with pytest.warns(gl.DataWarning, match="square and symmetric.*precomputed"):
        gl.GraphLaplacian().fit(frame.cov())


@pytest.mark.parametrize("penalty", ["l1", "mcp"])
def test_the_chosen_alpha_gives_the_same_graph_again(frame, kind, penalty):
    chosen = gl.GraphLaplacianCV(kind, penalty=penalty, alphas=5).fit(frame)
    again = gl.GraphLaplacian(kind, chosen.alpha_, penalty=penalty).fit(frame)
    assert relative_error(chosen.laplacian_, again.laplacian_) < 2e-6


def test_assume_centered_keeps_the_means_in_s(frame):
    fitted = gl.GraphLaplacian(assume_centered=True).fit(frame)
    np.testing.assert_allclose(fitted.solution_.problem.S, frame.T @ frame / 300)


def test_grid_search_with_gaps(frame, kind):
    gappy = frame.mask(np.random.default_rng(0).random(frame.shape) < 0.1)
    search = GridSearchCV(gl.GraphLaplacian(kind, missing="em"), {"alpha": [1e-3, 10.0]}, cv=2).fit(gappy)
    assert search.best_params_ == {"alpha": 1e-3}


def test_a_bad_cell_is_located(frame):
    with pytest.raises(gl.InputError, match="'warm' in row 0, column 'g'"):
        gl.GraphLaplacian().fit(frame.assign(g="warm"))


@pytest.mark.parametrize("statistic", ["covariance", "correlation"])
def test_mahalanobis_is_in_the_units_of_the_statistic(frame, kind, statistic):
    frame = frame * [1, 2, 3, 4, 5, 6]
    fitted = gl.GraphLaplacian(kind, statistic=statistic).fit(frame)
    z = (frame - frame.mean()) / (frame.std(ddof=0) if statistic == "correlation" else 1)
    distances = fitted.mahalanobis(frame)
    np.testing.assert_allclose(distances, np.diag(z @ fitted.get_precision() @ z.to_numpy().T))
    assert distances.mean() == pytest.approx(6 - (kind == "cgl"), rel=1e-5)  # tr(ΘS) at the optimum


def test_mahalanobis_refuses_what_has_no_distance(frame):
    with pytest.raises(gl.InputError, match="'rbf' compares whole columns"):
        gl.GraphLaplacian(statistic="rbf").fit(frame).mahalanobis(frame)
    with pytest.raises(gl.InputError, match="Row 1 has a missing value"):
        gl.GraphLaplacian().fit(frame).mahalanobis(frame.assign(a=frame["a"].drop(1)))


def test_error_norm_matches_labels_and_refuses_other_shapes(frame):
    fitted = gl.GraphLaplacian(statistic="correlation").fit(frame)
    expected = ((frame.corr().to_numpy() - fitted.covariance_) ** 2).sum() / 6
    assert fitted.error_norm(frame.corr().iloc[::-1, ::-1]) == pytest.approx(expected)
    with pytest.raises(gl.InputError, match="must be 6 by 6"):
        fitted.error_norm(np.ones((1, 6)))
    with pytest.raises(gl.InputError, match="norm must be one of"):
        fitted.error_norm(np.eye(6), "nuclear")


NUMBERED = pd.DataFrame(np.random.default_rng(0).standard_normal((40, 4)).cumsum(axis=1))


@pytest.mark.parametrize("method", ["score", "mahalanobis"])
@pytest.mark.parametrize("estimator", ESTIMATORS[::2], ids=str)
@pytest.mark.parametrize("labels", [[0, 1, 2, 3], [7, 5, 9, 8], [(1, 2), (1, 3), (2, 2), (2, 3)]], ids=str)
def test_columns_that_are_not_named_by_strings_must_match_too(labels, estimator, method):
    table = NUMBERED.set_axis(labels, axis=1)
    judge = getattr(clone(estimator).fit(table), method)
    np.testing.assert_allclose(judge(table), judge(table.to_numpy()))
    with pytest.raises(gl.InputError, match=r"Column 1 is .* but in fit it was"):
        judge(table.iloc[:, ::-1])
    with pytest.raises(gl.InputError, match="Column 1 is 20, but in fit it was"):
        judge(table.set_axis([20, 21, 22, 23], axis=1))


def test_after_a_fit_to_an_array_only_its_own_numbers_must_be_in_order():
    fitted = gl.GraphLaplacian().fit(NUMBERED.rename(columns=lambda j: -j)).fit(NUMBERED.to_numpy())
    assert fitted.score(NUMBERED.set_axis([20, 21, 22, 23], axis=1)) == fitted.score(NUMBERED)
    with pytest.raises(gl.InputError, match="Column 3 is 3, but in fit it was 2"):
        fitted.score(NUMBERED[[0, 1, 3, 2]])


def test_the_rows_of_a_precomputed_statistic_are_matched_by_label():
    S = NUMBERED.set_axis([7, 5, 9, 8], axis=1).cov()
    fitted = gl.GraphLaplacian(covariance="precomputed").fit(S)
    assert fitted.score(S.iloc[::-1]) == fitted.score(S)
    with pytest.raises(gl.InputError, match="but in fit it was"):
        fitted.score(S.iloc[::-1, ::-1])


@pytest.mark.filterwarnings("ignore:Each resample draws")
@pytest.mark.parametrize("fitted", [False, True])
@pytest.mark.parametrize(
    "estimator",
    [
        gl.GraphLaplacian(mask=np.ones((4, 4))),
        gl.GraphLaplacian(bootstrap=2, block=15),  # this fails last, once the graph is learnt
        gl.GraphLaplacianCV(alphas=2, cv=2, mask=np.ones((4, 4))),
        gl.GraphLaplacianCV(alphas=2, cv=2, bootstrap=2, block=15),
        gl.GraphClustering(mask=np.ones((40, 40))),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_a_failed_fit_changes_nothing(estimator, fitted):
    estimator = clone(estimator)
    if fitted:
        estimator.fit(NUMBERED.set_axis(list("abcd"), axis=1))
    before = dict(vars(estimator))
    with pytest.raises(gl.InputError):
        estimator.fit(NUMBERED.iloc[:20, :3].set_axis(list("xyz"), axis=1))
    assert vars(estimator).keys() == before.keys()
    assert [name for name, value in vars(estimator).items() if value is not before[name]] == []
