"""The estimators' `bootstrap` is the function's."""

import numpy as np
import pandas as pd
import pytest

import graphlap as gl

X = np.random.default_rng(0).standard_normal((100, 4)).cumsum(axis=1)


@pytest.mark.parametrize(
    "estimator", [gl.GraphLaplacian(alpha=0.2, penalty="mcp"), gl.GraphLaplacianCV(alphas=[0.2], cv=2)]
)
def test_the_changes_are_resampled_as_the_function_does(estimator):
    levels = np.vstack([np.zeros(4), X.cumsum(axis=0)]) * [1, -1, 1, 1]
    estimator.set_params(transform="diff", flip=[1], bootstrap=5, block=3, random_state=7).fit(levels)
    expected = gl.learn.bootstrap(X, alpha=0.2, penalty="mcp", resamples=5, block=3, seed=7)
    pd.testing.assert_frame_equal(estimator.bootstrap_.to_frame().iloc[:, :-2], expected.to_frame())
    assert estimator.set_params(bootstrap=None, block=None).fit(levels).bootstrap_ is None


def test_a_generator_gives_the_seed():
    first, second = (
        gl.GraphLaplacian(bootstrap=3, random_state=np.random.RandomState(1)).fit(X).bootstrap_ for _ in "ab"
    )
    pd.testing.assert_frame_equal(first.to_frame(), second.to_frame())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bootstrap": True}, "bootstrap must be"),
        ({"bootstrap": 5, "covariance": "precomputed"}, "no samples for bootstrap"),
        ({"random_state": "x"}, "random_state must be"),
        ({"block": 0}, "block must be"),
        ({"n_jobs": 0}, "jobs must be"),
    ],
)
def test_bad_settings_are_named(options, message):
    with pytest.raises(gl.InputError, match=message):
        gl.GraphLaplacian(**options).fit(X)


def test_a_block_alone_is_pointed_out():
    with pytest.warns(UserWarning, match="^block has no effect"):
        gl.GraphLaplacian(block=5).fit(X)
