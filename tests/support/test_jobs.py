"""Jobs under joblib's multiprocessing backend, which cannot hand results over as they arrive."""

import operator
import os

import joblib
import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import graphlap as gl
from graphlap._support.jobs import run_jobs

pytestmark = pytest.mark.usefixtures("spawning")


@pytest.mark.parametrize("n_jobs", [None, 2])
def test_results_come_in_order_and_before_the_last_job_starts(n_jobs):
    items = iter(range(0, -50, -1))
    with joblib.parallel_config(backend="multiprocessing"):
        results = run_jobs(abs, items, n_jobs)
        assert next(results) == 0
        assert operator.length_hint(items) > 0
        assert list(results) == list(range(1, 50))


@pytest.mark.parametrize("n_jobs", [None, 2])
def test_only_several_workers_leave_this_process(n_jobs):
    with joblib.parallel_config(backend="multiprocessing"):
        (pid,) = run_jobs(operator.call, [os.getpid], n_jobs)
    assert (pid == os.getpid()) == (n_jobs is None)


@pytest.mark.parametrize("n_jobs", [None, 2])
def test_cross_validation_and_the_bootstrap_give_the_same(drawn, n_jobs):
    X = gl.verify.sample_signals(drawn("ggl", n=9)[2], 200, 0)

    def run(n_jobs):
        chosen = gl.learn.select(X, criterion="cv", cv=2, alphas=2, n_jobs=n_jobs)
        return chosen.scores, gl.learn.bootstrap(X, resamples=3, n_jobs=n_jobs).to_frame()

    scores, edges = run(None)
    with joblib.parallel_config(backend="multiprocessing"):
        found = run(n_jobs)
    np.testing.assert_array_equal(found[0], scores)
    assert_frame_equal(found[1], edges)
