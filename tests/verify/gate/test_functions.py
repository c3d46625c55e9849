"""Whatever a Python solver does fails its own case, and no other."""

import asyncio
import os
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import graphlap as gl
from graphlap.verify import check_solver

TINY = {"kinds": "ggl", "sizes": 2, "features": [], "shrink": False, "save_to": None}


def optimum(problem):
    return np.linalg.inv(np.maximum(problem.K, 0))


def raising(error):
    def solver(*_, **__):
        raise error

    return solver


def unconvertible(error):
    return lambda problem: type("Tensor", (), {"__array__": raising(error)})()


def writes(problem):
    problem.K[0, 0] = 1


def writes_by_force(problem):
    answer = optimum(problem)
    problem.S.flags.writeable = True
    problem.S[0, 0] *= 2
    return answer


def spins(problem):
    while True:
        try:
            time.sleep(0.01)
        except Exception:
            continue


class Unprintable(Exception):
    __str__ = raising(RuntimeError())


def with_second_call(fault):
    calls = iter(range(99))
    return lambda problem: fault(problem) if next(calls) == 1 else optimum(problem)


def assert_only_the_second_fails(report, outcome, reason):
    assert len(report.results) > 3
    assert report.failures == (report.results[1],)
    assert report.results[1].outcome == outcome
    assert reason in report.results[1].reason
    assert str(report).startswith("FAILED")


@pytest.mark.parametrize(
    ("fault", "outcome", "reason"),
    [
        (raising(RuntimeError("no luck")), "error", "RuntimeError: no luck (test_functions.py, line"),
        (lambda problem: sys.exit(0), "error", "SystemExit"),
        (raising(asyncio.CancelledError()), "error", "CancelledError"),
        (raising(GeneratorExit()), "error", "GeneratorExit"),
        (raising(BaseExceptionGroup("tasks", [asyncio.CancelledError()])), "error", "tasks"),
        (raising(Unprintable()), "error", "Unprintable"),
        (raising(TimeoutError("its own")), "error", "its own"),
        (writes, "changed input", "read-only"),
        (writes_by_force, "changed input", "problem.S"),
        (spins, "timeout", "within 1 s"),
        (lambda problem: None, "infeasible", "NoneType"),
        (unconvertible(RuntimeError("requires grad")), "infeasible", "requires grad"),
        (unconvertible(asyncio.CancelledError()), "infeasible", "CancelledError"),
    ],
)
def test_a_misbehaving_call_fails_its_case_and_the_run_goes_on(fault, outcome, reason):
    report = check_solver(with_second_call(fault), timeout=1 if outcome == "timeout" else 60, **TINY)
    assert_only_the_second_fails(report, outcome, reason)


@pytest.mark.parametrize(
    "fault",
    [lambda problem: signal.raise_signal(signal.SIGINT), unconvertible(KeyboardInterrupt())],
    ids=["in the solver", "in its answer"],
)
def test_ctrl_c_stops_the_run(fault):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        with pytest.raises(KeyboardInterrupt):
            check_solver(with_second_call(fault), **TINY)
    finally:
        signal.signal(signal.SIGINT, before)


def test_ctrl_c_stops_the_run_from_inside_a_group():
    with pytest.raises(BaseExceptionGroup):
        check_solver(raising(BaseExceptionGroup("tasks", [KeyboardInterrupt()])), **TINY)


def test_the_time_limit_holds_outside_the_main_thread():
    release = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        report = pool.submit(check_solver, lambda p: release.wait(), timeout=0.01, **TINY).result()
    release.set()
    assert {result.outcome for result in report.results} == {"timeout"}


@pytest.mark.slow
def test_an_isolated_solver_may_do_anything(tmp_path):
    class Tensor:
        def __array__(self, *_, **__):
            raise RuntimeError("requires grad")

        def __reduce__(self):
            return os._exit, (5,)  # it must never be unpickled by the gate

    def solver(problem):
        call = len(list(tmp_path.iterdir()))
        (tmp_path / str(call)).touch()
        if call == 0:
            os._exit(3)
        if call == 1:
            time.sleep(99)
        if call in (2, 3):
            raise (asyncio.CancelledError, KeyboardInterrupt)[call - 2]
        return Tensor() if call == 4 else np.linalg.inv(np.maximum(problem.K, 0))

    results = check_solver(solver, isolate=True, timeout=3, **TINY).results
    expected = ["error", "timeout", "error", "error", "infeasible", "optimal"]
    assert [result.outcome for result in results[:6]] == expected
    for result, words in zip(
        results, ["died", "3 s", "Cancelled", "Keyboard", "requires grad"], strict=False
    ):
        assert words in result.reason


def test_a_solver_that_cannot_be_sent_to_its_process_is_reported(replayed):
    lock = threading.Lock()
    result = replayed(lambda problem: lock, isolate=True)
    assert (result.outcome, "pickle" in result.reason) == ("error", True)


def test_certify_gives_an_unconvertible_answer_a_verdict():
    found = gl.verify.certify(gl.Problem(np.eye(2)), unconvertible(RuntimeError("requires grad"))(None))
    assert (found.verdict, "requires grad" in found.reason) == ("infeasible", True)
