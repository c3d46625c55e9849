"""The limit on BLAS is lifted again, whichever threads the solves ran in."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
import threadpoolctl
from threadpoolctl import threadpool_limits

from graphlap._support import threads as _threads
from graphlap._support.threads import blas_threads_for


def counts():
    """SCS brings an OpenBLAS that was built without threads, and so always has one."""
    libraries = _threads._blas().lib_controllers
    return {each.num_threads for each in libraries if getattr(each, "threading_layer", "") != "disabled"}


@pytest.fixture
def elsewhere():
    """A function that makes a call in one other thread, which stays alive as those of a pool do."""
    with ThreadPoolExecutor(1) as pool:
        yield lambda *call: pool.submit(*call).result()


@pytest.fixture
def two_threads():
    """BLAS at two threads, set by a thread that has ended, so that no living one controls it."""
    counts()
    with ThreadPoolExecutor(1) as pool:
        limit = pool.submit(threadpool_limits, 2).result()
    yield
    with limit:
        pass


def overlap(elsewhere):
    """Two solves, of which the first to start ends first. Gives the counts that the second has after that."""
    first = blas_threads_for(2)
    elsewhere(first.__enter__)
    with blas_threads_for(2):
        elsewhere(first.__exit__, None, None, None)
        return counts()


@pytest.mark.usefixtures("two_threads")
def test_the_last_of_overlapping_solves_lifts_the_limit(elsewhere):
    assert overlap(elsewhere) == {1}
    assert counts() == {2}


@pytest.mark.usefixtures("two_threads")
def test_a_solve_leaves_other_threads_free_to_set_limits(elsewhere):
    elsewhere(blas_threads_for(2)(counts))
    with threadpool_limits(1):
        assert counts() == {1}


@pytest.mark.usefixtures("two_threads")
@pytest.mark.skipif(not hasattr(threadpoolctl, "CONTROLLING_THREAD_OWNERSHIP"), reason="no thread controls")
def test_a_solve_neither_takes_over_nor_prolongs_the_limit_of_the_caller(elsewhere):
    solve = blas_threads_for(2)
    with threadpool_limits(3):
        blas_threads_for(2)(counts)()
        elsewhere(solve.__enter__)
        assert counts() == {3}
    elsewhere(solve.__exit__, None, None, None)
    assert counts() == {2}


@pytest.mark.parametrize(("name", "layer"), [("mkl", "intel"), ("openblas", "openmp")])
def test_a_limit_that_belongs_to_a_thread_is_lifted_there(elsewhere, monkeypatch, name, layer):
    class Library(threading.local):
        internal_api, threading_layer, num_threads = name, layer, 2

        def set_num_threads(self, count):
            self.num_threads = count

    blas = SimpleNamespace(lib_controllers=[Library()], select=_threads._blas().select)
    monkeypatch.setattr(_threads, "_blas", lambda: blas)
    assert overlap(elsewhere) == {1}
    assert counts() == elsewhere(counts) == {2}


@pytest.mark.usefixtures("two_threads")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_is_free_of_the_limit_that_another_thread_held(elsewhere):
    solve = blas_threads_for(2)
    elsewhere(solve.__enter__)
    if not (child := os.fork()):
        os._exit(10 * max(counts()) + max(blas_threads_for(2)(counts)()))
    elsewhere(solve.__exit__, None, None, None)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 21
