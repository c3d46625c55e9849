"""A solve's own threads: how many there are, and what errors, Ctrl-C and forks do to them."""

import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from graphlap._support.cores import in_parallel, own_threads, thread_count
from graphlap._support.jobs import run_jobs

WAIT = 20  # seconds, after which threads that should have met are taken not to exist


def helpers():
    return [thread for thread in threading.enumerate() if thread.name.startswith("graphlap")]


def count_in_a_solve(_=None):
    with own_threads():
        return thread_count()


def test_threads_work_at_once_in_the_callers_context_and_end_with_the_solve(with_threads):
    meeting = threading.Barrier(3, timeout=WAIT)
    with with_threads(3), np.errstate(divide="raise"):
        found = in_parallel(lambda k: (meeting.wait() * 0 + k, np.geterr()["divide"]), range(6))
        assert len(helpers()) == 2
        assert {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"} == {1}
    assert found == [(k, "raise") for k in range(6)]
    assert not helpers()


def test_nested_calls_start_no_more_threads(with_threads):
    with with_threads(2):
        found = in_parallel(
            lambda a: in_parallel(lambda b: (time.sleep(0.001), a * b)[1], range(5)), range(5)
        )
        assert len(helpers()) == 1
    assert found == np.outer(range(5), range(5)).tolist()


def test_the_count_follows_threadpoolctl_and_joblib():
    assert thread_count() == 1
    for limit in (1, 4):
        with threadpool_limits(limit):
            assert count_in_a_solve() == limit
            with joblib.parallel_config(n_jobs=2):
                assert count_in_a_solve() == min(limit, 2)


def test_solves_side_by_side_share_the_count(with_threads):
    def beside():
        with own_threads():
            began.set()
            may_end.wait(WAIT)
            return thread_count()

    began, may_end = threading.Event(), threading.Event()
    with with_threads(3), ThreadPoolExecutor(1) as pool:
        other = pool.submit(beside)
        assert began.wait(WAIT)
        assert thread_count() == 2
        may_end.set()
        assert (other.result(), thread_count()) == (1, 3)


@pytest.mark.parametrize("backend", ["threading", "loky", "dask"])
def test_jobs_do_not_take_more_than_their_share(backend, request):
    if backend == "dask":
        client = pytest.importorskip("distributed").Client(
            n_workers=2, processes=False, dashboard_address=None
        )
        request.addfinalizer(client.close)
    with joblib.parallel_config(backend=backend):
        counts = list(run_jobs(lambda _: own_threads()(thread_count)(), range(4), 2))
    assert max(counts) <= (max(joblib.cpu_count() // 2, 1) if backend == "loky" else 1)


def test_the_first_items_error_is_raised_even_if_it_comes_last(with_threads):
    def fail(k):
        begun.append(k)
        if k:
            second.set()
        elif second.wait(WAIT):
            time.sleep(0.05)
        raise IndexError(k)

    begun, second = [], threading.Event()
    with with_threads(2), pytest.raises(IndexError, match="0"):
        in_parallel(fail, range(9))
    assert sorted(begun) == [0, 1]


def test_after_ctrl_c_no_item_is_begun_and_no_thread_is_left(with_threads):
    def work(k):
        begun.append(k)
        meeting.wait()
        if threading.current_thread() is caller:
            raise KeyboardInterrupt
        time.sleep(0.2)

    begun, meeting, caller = [], threading.Barrier(2, timeout=WAIT), threading.current_thread()
    with pytest.raises(KeyboardInterrupt), with_threads(2):
        in_parallel(work, range(9))
    assert (sorted(begun), helpers()) == ([0, 1], [])


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_that_is_forked_within_a_solve_needs_no_helper(with_threads):
    meeting = threading.Barrier(2, timeout=WAIT)
    with with_threads(2):
        in_parallel(lambda _: meeting.wait(), range(2))
        time.sleep(0.05)
        if not (child := os.fork()):
            os._exit(sum(in_parallel(abs, [-3, 4])))
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 7
