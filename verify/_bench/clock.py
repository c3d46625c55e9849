"""Running a solver for its time: on one thread, warm, and more than once if it is quick."""

import os
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace

from threadpoolctl import threadpool_limits

from graphlap.core import InputError
from graphlap.core.internal import AnyProblem
from graphlap.verify._certificate.certify import candidate
from graphlap.verify._gate.caller import Caller
from graphlap.verify._gate.command import Command
from graphlap.verify._gate.outcome import Call
from graphlap.verify._sorts.table import handler_of

_MOST_RUNS = 5  # the best of five is steady, and each answer has to be judged
_ENOUGH = 0.5  # seconds of runs, after which noise matters little
_LONG = 3.0  # seconds; a shorter first run may be mostly the loading of code for this size, so it is repeated
_WARM_UP_LIMIT = 20.0  # seconds for imports and compilation, however short the limit for a case

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "JULIA_NUM_THREADS",
    "RAYON_NUM_THREADS",
)


def timed_calls(caller: Caller, problem: AnyProblem) -> list[Call]:
    """Run a solver once or a few times. Only the last can be a failure. Judging would disturb the times."""
    warm_up = handler_of(problem).warm_up()
    if not isinstance(caller.solver, Command):
        with _one_thread(caller):
            replace(caller, timeout=max(caller.timeout, _WARM_UP_LIMIT), traced=range(0)).call(warm_up)
    # A batch is a process of its own, so its warm-up has to be a part of it.
    queue = [warm_up] * caller.batched + [problem] * _MOST_RUNS
    runs = []
    # The limit is set anew, for the libraries that the warm-up loaded.
    with _one_thread(caller), closing(caller.calls(queue)) as calls:
        if caller.batched:
            next(calls)
        began = time.perf_counter()
        for call in calls:
            runs.append(_kept(problem, call))
            if call.failure or time.perf_counter() - began > (_LONG if len(runs) == 1 else _ENOUGH):
                break
    return runs


def _kept(problem: AnyProblem, call: Call) -> Call:
    """`call` with a copy of its matrix, since a solver may write its next answer over this one."""
    with suppress(InputError):  # `certify` says what is wrong with it
        return call._replace(answer=candidate(problem, call.answer).copy())
    return call


@contextmanager
def _one_thread(caller: Caller) -> Iterator[None]:
    if not (caller.isolate or isinstance(caller.solver, Command)):
        with threadpool_limits(1):
            yield
        return
    before = {name: os.environ[name] for name in _THREAD_VARIABLES if name in os.environ}
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))  # the solver's process inherits them
    try:
        yield
    finally:
        for name in _THREAD_VARIABLES:
            os.environ.pop(name, None)
        os.environ.update(before)
