"""Calling somebody else's function, which may raise, hang, crash or write to its input."""

import copy
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from graphlap.core import InaccurateWarning
from graphlap.core.internal import AnyProblem
from graphlap.verify._certificate.certify import described, is_interrupt
from graphlap.verify._gate.iterates import collected
from graphlap.verify._gate.lifetime import unsupervised
from graphlap.verify._gate.outcome import KEPT_OUTPUT, Call, Refusal, SolverFailure, timed_out
from graphlap.verify._gate.processes import Family, kill_group
from graphlap.verify._sorts.table import handler_of

SolverFunction = Callable[[Any], Any]

_IMPORT_LIMIT = 60.0  # seconds for a new process to import the solver, however short a case's limit
_ORPHAN_CHECK = 0.5  # seconds between a worker's checks that the gate lives; too rare to disturb a timing


@dataclass(frozen=True)
class Function:
    """A Python solver with a time limit. If `isolate`, it runs in a child process that carries `mark`."""

    solver: SolverFunction
    timeout: float
    isolate: bool
    mark: str
    traced: range = range(0)

    def __call__(self, problem: AnyProblem) -> Call:
        began = time.perf_counter()
        try:
            # A daemon, such as a Dask worker, may not start processes.
            if self.isolate and not multiprocessing.current_process().daemon:
                return _worker.call(self, problem)
            if hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread():
                with unsupervised():
                    return _under_alarm(self, problem, self.timeout)
            return _in_thread(self, problem, self.timeout)
        except SolverFailure as failure:
            return Call(None, time.perf_counter() - began, failure)


def _checked_call(function: Function, problem: AnyProblem, interruptible: bool = False) -> Call:
    """Call the solver on a copy of the problem. Raise SolverFailure if it raises, or changes the copy.

    Only the main thread is `interruptible` by Ctrl-C. Elsewhere a KeyboardInterrupt is the solver's own.
    """
    own_copy = copy.deepcopy(problem)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InaccurateWarning)  # the gate has its own verdict
            began = time.perf_counter()
            answer = function.solver(own_copy)
            call = collected(problem, answer, time.perf_counter() - began, function.timeout, function.traced)
        changed = _changed(problem, own_copy)
    except BaseException as error:
        if interruptible and is_interrupt(error):
            raise
        raise _failure(error) from None
    if changed:
        raise SolverFailure("changed input", f"The solver changed problem.{changed[0]}.")
    return call


def _changed(problem: AnyProblem, own_copy: AnyProblem) -> list[str]:
    """The names of the parts that a solver has changed in its copy."""
    before = handler_of(problem).watched()
    try:
        after = handler_of(own_copy).watched()
    except AttributeError as error:  # the solver has deleted a part
        return [str(error.name)]
    return [name for name in before if not _is_same(before[name], after.get(name, ()))]


def _is_same(a: Any, b: Any) -> bool:
    # Labels may be tuples of different lengths, which make no array.
    return a == b if isinstance(a, tuple) and isinstance(b, tuple) else np.array_equal(a, b)


def _failure(error: BaseException) -> SolverFailure:
    frames = traceback.extract_tb(error.__traceback__)
    reason = f"{described(error)} ({Path(frames[-1].filename).name}, line {frames[-1].lineno})"
    inside = error.__traceback__.tb_next if error.__traceback__ else None  # without the gate's own frame
    output = "".join(traceback.format_exception(type(error), error, inside))[-KEPT_OUTPUT:]
    if isinstance(error, ValueError) and "read-only" in reason:
        return SolverFailure("changed input", f"The problem is read-only; copy its arrays. {reason}", output)
    return (SolverFailure if isinstance(error, MemoryError) else Refusal)("error", reason, output)


class _Alarm(BaseException):
    """The time is up. This is not an Exception, so that a solver's own handlers let it through."""


def _under_alarm(function: Function, problem: AnyProblem, seconds: float) -> Call:
    rang, waiting, began = False, True, time.monotonic()

    def ring(*_: object) -> None:
        nonlocal rang
        rang = True
        if waiting:
            raise _Alarm

    handler = signal.signal(signal.SIGALRM, ring)
    pending, interval = signal.setitimer(signal.ITIMER_REAL, seconds, 0.25)
    try:
        try:
            call = _checked_call(function, problem, interruptible=True)
        finally:
            waiting = False
    except (_Alarm, SolverFailure):  # compiled code may turn the alarm into another error
        if not rang:
            raise
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler or signal.SIG_DFL)
        if pending:  # restore somebody else's timer, such as a test caller's
            signal.setitimer(signal.ITIMER_REAL, max(pending - (time.monotonic() - began), 1e-3), interval)
    if rang:
        raise timed_out(seconds)
    return call


def _in_thread(function: Function, problem: AnyProblem, seconds: float) -> Call:
    """Limit the time where SIGALRM is unavailable. A thread cannot be ended, so a late one is left behind."""
    future: Future[Call] = Future()

    def work() -> None:
        try:
            future.set_result(_checked_call(function, problem))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    try:
        return future.result(seconds)
    except TimeoutError:
        raise timed_out(seconds) from None


class _Worker:
    """One child process, kept from case to case so that the solver is loaded once."""

    def __init__(self) -> None:
        self._executor: Any = None
        self._family: Family | None = None
        self._pid: int | None = None
        self._mark = ""
        self._lock = threading.Lock()

    def call(self, function: Function, problem: AnyProblem) -> Call:
        with self._lock:
            limit = max(function.timeout, _IMPORT_LIMIT)
            try:
                # One of joblib's workers lasts from run to run, but its child was ended with the last.
                if self._executor is None or self._mark != function.mark:
                    self._start(function, limit)
                limit = function.timeout
                call: Call = self._executor.submit(_checked_call, function, problem).result(limit)
                return call
            except SolverFailure:
                raise
            except TimeoutError:
                self.stop()
                raise timed_out(limit) from None
            except BrokenExecutor as error:
                self.stop()
                reason = "The solver's process died, or could not load the solver."
                raise SolverFailure("error", reason, str(error.__cause__ or error)[-KEPT_OUTPUT:]) from None
            except Exception as error:  # the solver could not be sent
                raise SolverFailure("error", described(error)) from None

    def _start(self, function: Function, limit: float) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        self.stop()
        self._family, self._mark = Family(function.mark), function.mark
        self._executor = ProcessPoolExecutor(1, initializer=_set_up_worker, env=self._family.environment)
        self._pid = self._executor.submit(os.getpid).result(limit)
        self._executor.submit(callable, function.solver).result(limit)  # its imports are not on the clock

    def stop(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)
        if self._pid is not None:
            kill_group(self._pid)
        if self._family is not None:
            self._family.end()
        self._executor = self._family = self._pid = None


def _set_up_worker() -> None:
    os.dup2(2, 1)  # what the solver prints goes to standard error, clear of the report
    if sys.platform != "win32":
        os.setsid()  # so that a signal to the solver's group does not reach the gate
        threading.Thread(target=_die_with_parent, args=(os.getppid(),), daemon=True).start()


def _die_with_parent(parent: int) -> None:
    """End this worker and its children if the gate is killed before it can end them itself."""
    while os.getppid() == parent:
        time.sleep(_ORPHAN_CHECK)
    kill_group(os.getpid())


_worker = _Worker()
stop_worker = _worker.stop
