"""--tails, --nu, --transform and --flip mean what they do in Python."""

import numpy as np
import pandas as pd
import pytest

import graphlap as gl

CHANGES = np.random.default_rng(0).standard_t(4, (150, 4)).cumsum(axis=1) * [1, -1, 1, 1]
PRICES = pd.DataFrame(np.exp(CHANGES.cumsum(axis=0) / 100), columns=["a", "b,c", "d", "e"])


@pytest.mark.parametrize("flip", ["auto", "b,c"])
def test_learn_and_check_state_the_same_problem(flip, cli):
    PRICES.to_csv("prices.csv", index=False)
    flags = ["--tails", "student", "--nu", "5", "--transform", "log-returns", "--flip", flip]
    run = cli("learn", "prices.csv", *flags, "--matrix", "L.npy")
    assert run.status == 0
    assert "b,c" in run.out + run.err
    problem = gl.make_problem(PRICES, tails="student", nu=5, transform="log-returns", flip=["b,c"])
    assert gl.verify.relative_error(np.load("L.npy"), gl.solve(problem).laplacian) < 2e-6
    assert cli("check", "prices.csv", "L.npy", *flags).status == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--flip", "z"], "flip names column 'z'"),
        (["--covariance", "--tails", "student"], "no samples for --tails"),
    ],
)
def test_bad_flags_are_named(flags, message, cli):
    PRICES.to_csv("prices.csv", index=False)
    run = cli("learn", "prices.csv", *flags)
    assert run.status == 2
    assert message in run.err
