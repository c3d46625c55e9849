import multiprocessing
import os
from pathlib import Path

# The matrices here are small, and tests run side by side: more BLAS threads only get in the way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Many tests start Python afresh, and without bytecode each of those would compile the whole package.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

from contextlib import contextmanager

import matplotlib
import numpy as np
import pytest
import scipy.linalg  # noqa: F401  # so that limits on threads reach its BLAS too
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

import graphlap as gl
from graphlap._support.cores import own_threads, thread_count
from graphlap.fast.internal import use_kernels

matplotlib.use("Agg")
use_kernels()  # so that each test takes the same route, whether or not the kernels are cached

AWKWARD = ["=SUM(A1)", "$\\frac{$", "[bold]", "<a & b>", 'x, "y"', "'=z", "-3 dB", "NA", "007", "Łódź", "# 1"]

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(params=["ggl", "ddgl", "cgl"])
def kind(request):
    return request.param


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parent.parent


@pytest.fixture(scope="session")
def drawn():
    """A function that gives a sample covariance, the true edges and the true Laplacian."""

    def draw(kind, family="grid", n=16, ratio=30, seed=0):
        rng = np.random.default_rng(seed)
        graph = gl.verify.random_graph(family, n, rng)
        truth = gl.verify.random_laplacian(graph, kind, rng)
        return gl.verify.sample_covariance(truth, round(ratio * n), rng), graph, truth

    return draw


@pytest.fixture
def chain():
    """The exact solution on a path through the given labels, whose i-th edge has the weight (i + 1) / 3."""

    def solution(labels=AWKWARD, history=()):
        n = len(labels)
        weights = np.diag(np.arange(1, n) / 3, 1)
        weights += weights.T
        laplacian = np.diag(weights.sum(axis=1) + 0.5) - weights
        problem = gl.Problem(np.linalg.inv(laplacian), labels=labels)
        return gl.Solution(problem, laplacian, gl.objective(problem, laplacian), 1e-9, 1e-6, "bcd", history)

    return solution


@pytest.fixture
def spawning(monkeypatch):
    """Keep joblib's multiprocessing backend from forking this process, which has threads."""
    monkeypatch.setattr("joblib.parallel.DEFAULT_MP_CONTEXT", multiprocessing.get_context("spawn"))


@pytest.fixture
def with_threads():
    """A function that gives a block in which `in_parallel` has that many threads, on any machine."""

    @contextmanager
    def block(count):
        with threadpool_limits(count), own_threads():
            assert thread_count() == count
            yield

    return block
