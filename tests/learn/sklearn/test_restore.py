"""The estimators fill gaps, remove noise and find faults in the data's own units."""

import numpy as np
import pandas as pd
import pyarrow
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import graphlap as gl

RNG = np.random.default_rng(0)
X = pd.DataFrame(RNG.normal(size=(200, 4)).cumsum(axis=1), range(1000, 1200), list("abcd"))
GAPPY = X[:20].mask(RNG.random((20, 4)) < 0.3)
UNITS, OFFSETS = pd.Series([1e-3, -2, 50, 1], list("abcd")), pd.Series([5, 0, -1e3, 7], list("abcd"))


@pytest.mark.filterwarnings("error::graphlap.DataWarning")
@pytest.mark.parametrize("more", [{}, {"sparse": True}, {"tails": "student", "nu": 5}, {"missing": "em"}])
def test_centring_scaling_and_flips_are_undone(kind, more):
    plain = gl.GraphLaplacian(kind, statistic="correlation", **more).fit(X)
    other = gl.GraphLaplacian(kind, statistic="correlation", flip=["b"], **more).fit(X * UNITS + OFFSETS)
    given = (GAPPY * UNITS + OFFSETS)[list("dbca")]
    (values, errors), (expected, own) = other.impute(given, True), plain.impute(GAPPY, True)
    pd.testing.assert_frame_equal(values.where(given.notna()), given, check_exact=True)
    for found, right in [
        ((values - OFFSETS) / UNITS, expected),
        (errors / UNITS.abs(), own),
        ((other.denoise(given, 0.5 * UNITS.abs()) - OFFSETS) / UNITS, plain.denoise(GAPPY, 0.5)),
        (other.residuals(given) * np.sign(UNITS), plain.residuals(GAPPY)),
    ]:
        np.testing.assert_allclose(found[list("abcd")], right, atol=1e-4)


def test_they_are_the_signal_functions_about_the_training_mean():
    fitted = gl.GraphLaplacian().fit(X + 9)
    expected = gl.signals.fill(fitted.solution_, GAPPY, X.mean() + 9).values
    np.testing.assert_allclose(fitted.impute(GAPPY.to_numpy()), expected)
    np.testing.assert_allclose(fitted.residuals(X + 9).std(ddof=0), 1, atol=0.02)
    np.testing.assert_allclose(fitted.impute(X[:1] * np.nan), [X.mean() + 9])


@pytest.mark.parametrize("options", [{"transform": "diff"}, {"statistic": "spearman"}], ids=str)
def test_what_cannot_be_undone_still_has_residuals(options):
    table = X.cumsum() if "transform" in options else np.exp(X)
    fitted = gl.GraphLaplacian(**options).fit(table)
    for use in fitted.impute, lambda rows: fitted.denoise(rows, 1):
        with pytest.raises(gl.InputError, match=f"{next(iter(options))}=.* cannot be undone"):
            use(table)
    found = fitted.residuals(table.mask(np.eye(200, 4, -50, dtype=bool)))
    assert found.iloc[0].isna().all() == ("transform" in options)
    assert np.isnan(found.iloc[50, 0])
    np.testing.assert_allclose(found.std(), 1, atol=0.1)


def test_the_imputer_works_in_a_pipeline():
    table = X.mask(RNG.random(X.shape) < 0.1).assign(same=np.where(X.a > 1, np.nan, 4))
    pipeline = (
        make_pipeline(gl.GraphImputer(), LinearRegression()).set_output(transform="pandas").fit(table, X.d)
    )
    filled = pipeline[0].transform(table)
    assert (filled.same == 4).all()
    assert (filled - X).abs().sum().sum() < 0.7 * (table.fillna(table.mean()) - X).abs().sum().sum()
    assert pipeline.score(table, X.d) > 0.9


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::graphlap.DataWarning")
def test_the_imputer_meets_scikit_learns_conventions():
    check_estimator(gl.GraphImputer())


def test_the_imputer_keeps_the_callers_numbers_of_the_columns():
    values = np.column_stack([np.ones(len(X)), X])
    imputer = gl.GraphImputer(gl.GraphLaplacian(missing="em")).fit(values)
    assert imputer.estimator_.solution_.problem.labels[:2] == (1, 2)
    with pytest.raises(gl.InputError, match="same order"):
        gl.GraphImputer().fit(pd.DataFrame(values)).transform(pd.DataFrame(values).iloc[:, ::-1])


@pytest.mark.parametrize("nu", [3, 6])
def test_intervals_under_students_tails_cover_calm_and_wild_rows_alike(kind, nu):
    rng = np.random.default_rng(0)
    truth = gl.verify.random_laplacian(gl.verify.grid_graph(9), kind, rng)
    wildness = np.sqrt(nu / rng.chisquare(nu, (4000, 1)))
    rows = gl.verify.sample_signals(truth, 4000, rng) * wildness
    gaps = np.tile(np.eye(9, dtype=bool), (445, 1))[:4000]
    fitted = gl.GraphLaplacian(kind, tails="student", nu=nu).fit(rows)
    values, errors = fitted.impute(np.where(gaps, np.nan, rows), return_errors=True)
    z, sizes = (values - rows)[gaps] / errors[gaps], np.abs(np.where(gaps, 0, rows)).max(axis=1)
    is_wild = sizes > np.median(sizes)
    assert not errors[~gaps].any()
    for own in z[is_wild], z[~is_wild]:
        assert np.mean(np.abs(own) < 1.96) == pytest.approx(0.95, abs=0.02)


def test_the_columns_of_other_libraries_are_matched_by_name():
    turned, expected = GAPPY[list("dcba")], gl.GraphLaplacian().fit(X).impute(GAPPY)[list("dcba")]
    named = gl.GraphLaplacian().fit(X.to_numpy())
    named.feature_names_in_ = np.array(list("abcd"), object)  # which is what a fit to a polars frame leaves
    for fitted in named, gl.GraphLaplacian().fit(X):
        for table in turned, pyarrow.table(turned.reset_index(drop=True)):
            np.testing.assert_allclose(fitted.impute(table), expected)
        with pytest.raises(gl.InputError, match="differ at 'a', 'z'"):
            fitted.impute(turned.rename(columns={"a": "z"}))


def test_the_imputer_passes_a_column_of_subjects_through():
    table = X.assign(id=np.arange(len(X)) // 10)[["a", "id", "b", "c", "d"]]
    table.iloc[3, 2] = np.nan
    imputer = gl.GraphImputer(gl.GraphLaplacianCV(subjects="id", missing="em", alphas=2, cv=2)).fit(table)
    filled = imputer.transform(table)
    assert np.array_equal(filled[:, 1], table.id)
    assert np.array_equal(np.delete(filled, 1, axis=1), imputer.estimator_.impute(table))
