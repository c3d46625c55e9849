import tracemalloc

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics.pairwise import euclidean_distances, polynomial_kernel, rbf_kernel

import graphlap as gl
from graphlap.learn import statistic

X = np.random.default_rng(0).normal(1, 2, (60, 5)).cumsum(axis=1)
BITS = (X > 3).astype(int)
MEDIAN = np.median(euclidean_distances(X.T, squared=True)[np.triu_indices(5, 1)])


@pytest.mark.parametrize(
    ("data", "name", "parameters", "expected"),
    [
        (X, "covariance", {}, np.cov(X.T, bias=True)),
        (X, "correlation", {}, np.corrcoef(X.T)),
        (BITS, "binary", {}, np.cov(BITS.T, bias=True) + np.eye(5) / 3),
        (BITS == 1, "binary", {}, np.cov(BITS.T, bias=True) + np.eye(5) / 3),
        (X, "rbf", {}, rbf_kernel(X.T, gamma=1 / MEDIAN)),
        (X, "rbf", {"gamma": 0.002}, rbf_kernel(X.T, gamma=0.002)),
        (X, "polynomial", {}, polynomial_kernel(X.T)),
        (X, "polynomial", {"gamma": 0.1, "degree": 2, "coef0": 0}, polynomial_kernel(X.T, None, 2, 0.1, 0)),
    ],
)
def test_each_statistic_matches_its_definition(data, name, parameters, expected):
    np.testing.assert_allclose(statistic(data, name, **parameters), expected)
    problem = gl.make_problem(data, statistic=name, statistic_params=parameters)
    np.testing.assert_allclose(problem.S, expected)
    assert gl.solve(problem).status == "optimal"


def test_a_frame_keeps_its_labels():
    frame = pd.DataFrame(X, columns=list("abcde"))
    pd.testing.assert_frame_equal(statistic(frame, "correlation"), frame.corr())


@pytest.mark.parametrize(
    ("data", "arguments", "message"),
    [
        (X, {"name": "nonsense"}, "statistic must be one of"),
        (X, {"name": "rbf", "degree": 2}, "no parameter 'degree'"),
        (X, {"name": "rbf", "gamma": -1}, "gamma must be a positive"),
        (BITS * [1, 1, 2, 1, 1], {"name": "binary"}, "column 2 has the value 2"),
        (X * [1, 0, 1, 1, 1], {"name": "correlation"}, "Column 1 is constant"),
        (X, {"missing": "mean"}, "missing must be one of"),
        (X * [1, 1, 1, np.nan, 1], {"missing": "em"}, "Column 3 has fewer than 2 values"),
    ],
)
def test_bad_requests_are_named(data, arguments, message):
    with pytest.raises(gl.InputError, match=message):
        statistic(data, **arguments)


@pytest.fixture
def gappy(drawn, kind):
    truth = drawn(kind, n=16)[2]
    rng = np.random.default_rng(1)
    full = gl.verify.sample_signals(truth, 600, rng) + 7
    return np.where(rng.random(full.shape) < 0.15, np.nan, full), truth


def test_em_keeps_every_row_and_beats_dropping(gappy, kind):
    data, truth = gappy
    before = data.copy()
    kept = gl.make_problem(data, kind, missing="em")
    with pytest.warns(gl.DataWarning, match='missing="em"'):
        dropped = gl.make_problem(data, kind)
    assert (kept.samples, kept.dropped_rows) == (600, 0)
    assert np.linalg.eigvalsh(kept.S)[0] > 0
    errors = [gl.verify.relative_error(gl.solve(problem), truth) for problem in (kept, dropped)]
    assert errors[0] < errors[1] / 2
    np.testing.assert_array_equal(data, before)


def test_em_ends_at_a_maximum_of_the_observed_likelihood():
    # With x complete and y missing at random, the maximum follows from the regression of y on x.
    data = X[:, :2].copy()
    data[40:, 1] = np.nan
    pairs, variance = np.cov(data[:40].T, bias=True), data[:, 0].var()
    slope = pairs[0, 1] / pairs[0, 0]
    expected = [
        [variance, slope * variance],
        [slope * variance, pairs[1, 1] + slope**2 * (variance - pairs[0, 0])],
    ]
    np.testing.assert_allclose(gl.make_problem(data, missing="em").S, expected, rtol=1e-5)


@pytest.mark.parametrize("name", ["covariance", "correlation", "binary", "rbf", "polynomial"])
def test_em_serves_every_statistic(name):
    data = BITS.astype(float)
    np.testing.assert_allclose(statistic(data, name, missing="em"), statistic(data, name))
    data[np.arange(10), np.arange(10) % 5] = data[-1] = np.nan
    with pytest.warns(gl.DataWarning, match="Dropped 1 of 60 rows that have no value"):
        assert gl.verify.relative_error(statistic(data, name, missing="em"), statistic(BITS, name)) < 0.1


@pytest.mark.slow
def test_em_does_not_copy_a_long_table_with_gaps():
    rng = np.random.default_rng(0)
    table = rng.standard_normal((1_000_000, 8))
    table[rng.random(table.shape) < 0.05] = np.nan  # a third of the rows have a gap
    gl.make_problem(table[:100], missing="em")  # loading the solver is not what is measured
    tracemalloc.start()
    problem = gl.make_problem(table, missing="em")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert problem.samples == len(table)
    assert peak < table.nbytes / 2
