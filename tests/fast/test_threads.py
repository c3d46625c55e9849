"""Whole solves on several threads: the same bits, the same history, and an end when the caller wants one."""

import threading
import time

import numpy as np
import pytest
from scipy import linalg
from threadpoolctl import threadpool_limits

import graphlap as gl
from graphlap._support import cores
from graphlap.fast._method import History
from graphlap.fast._relay import Relay
from graphlap.fast.internal import use_kernels


def covariance(n, seed):
    L = gl.verify.random_laplacian(gl.verify.grid_graph(n), "ggl", seed)
    return np.cov(gl.verify.sample_signals(L, 10 * n, seed=seed).T)


def in_blocks():
    return gl.Problem(linalg.block_diag(*(covariance(n, n) for n in (196, 144, 9, 169, 144))))


PROBLEMS = {
    "points": lambda: gl.SparseProblem.from_points(np.random.default_rng(0).random((20_000, 2)), "cgl"),
    "every pair": lambda: gl.SparseProblem.from_points(np.random.default_rng(0).random((1600, 7)), "cgl"),
    "dense": lambda: gl.Problem(covariance(729, 0)),
    "blocks": in_blocks,
    "graphs": lambda: gl.Variant(
        [gl.Problem(covariance(144, k), "cgl") for k in range(3)], gl.terms.Fused(0.01)
    ),
}


def steps(history):
    return [step._replace(seconds=0) for step in history]


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_answer_and_the_history_do_not_depend_on_the_threads(name, calls):
    problem, shared, seen = PROBLEMS[name](), calls(cores, "copy_context"), []
    use_kernels()
    with threadpool_limits(1):
        alone = gl.solve(problem, 1e-4)
    assert not shared
    with threadpool_limits(3):
        found = gl.solve(problem, 1e-4, callback=lambda step: seen.append((step, threading.get_ident())))
    assert shared
    assert abs(found.laplacian - alone.laplacian).max() == 0
    assert (found.error_bound, steps(found.history)) == (alone.error_bound, steps(alone.history))
    assert seen == [(step, threading.get_ident()) for step in found.history]


@pytest.mark.parametrize("error", [KeyboardInterrupt, StopIteration, IndexError])
def test_a_callback_can_end_blocks_that_run_side_by_side(error):
    def stop(step):
        raise error

    with threadpool_limits(2), pytest.raises(error):
        gl.solve(in_blocks(), callback=stop)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("graphlap")]


def test_ctrl_c_ends_another_threads_block_at_its_next_iteration(with_threads):
    def endless(history):
        meeting.wait()
        if threading.current_thread() is caller:
            raise KeyboardInterrupt
        for _ in range(2000):
            time.sleep(0.01)
            history.record("bcd", 1.0)
        finished.append(True)

    meeting, caller, finished = threading.Barrier(2, timeout=20), threading.current_thread(), []
    with pytest.raises(KeyboardInterrupt), with_threads(2):
        Relay([endless, endless], History(None)).run()
    assert not finished


def test_blocks_that_might_not_fit_together_are_solved_in_turn(calls, monkeypatch):
    relays = calls(Relay, "run")
    for limit, count in ((80 * 196**2, 0), (160 * 196**2, 1)):
        monkeypatch.setattr("graphlap.fast._blockwise.memory_limit", lambda limit=limit: limit)
        with threadpool_limits(2):
            gl.solve(in_blocks(), 0.1)
        assert len(relays) == count
