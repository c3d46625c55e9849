"""Cleaning up after a run of the gate: however it ends, its solvers' processes and folders go with it."""

import multiprocessing
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from graphlap.verify._gate.processes import Family, kill_tree

_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGQUIT") if hasattr(signal, name)]
_family: ContextVar[Family | None] = ContextVar("family", default=None)


class _Terminated(KeyboardInterrupt):
    """A signal asks this process to end. As a KeyboardInterrupt, this gets past the handlers of errors."""


class _SignalHandler:
    """Turns the first signal into an exception, so that there is time to clean up before obeying it."""

    def __init__(self) -> None:
        self.received: int | None = None
        self.cleaning = False

    def __call__(self, number: int, _: Any) -> None:
        if self.received is None:
            self.received = number
            if not self.cleaning:
                raise _Terminated


@contextmanager
def supervised() -> Iterator[None]:
    """End what was `adopt`ed in the enclosed code, also if a signal is about to end this process."""
    family, signals = Family(), _SignalHandler()
    token = _family.set(family)
    # A signal that is ignored, as under nohup, or that has a handler, is somebody else's business.
    taken = [number for number in _catchable_signals() if signal.getsignal(number) == signal.SIG_DFL]
    try:
        for number in taken:
            signal.signal(number, signals)
        yield
    finally:
        signals.cleaning = True
        try:
            if signals.received is not None:
                _kill_joblib_workers()
            family.end()
            for mark in family.marks:  # a worker that was killed has left its folder
                for folder in Path(tempfile.gettempdir()).glob(f"{_folder_prefix(mark)}*"):
                    shutil.rmtree(folder, ignore_errors=True)
        finally:
            _family.reset(token)
            for number in taken:
                signal.signal(number, signal.SIG_DFL)
            if signals.received is not None:
                signal.raise_signal(signals.received)
                raise SystemExit(128 + signals.received)  # the first process of a container survives that


def adopt(mark: str) -> None:
    """Have the enclosing `supervised`, if there is one, clean up the processes and folders with this mark."""
    if (family := _family.get()) is not None:
        family.marks.add(mark)


@contextmanager
def scratch_folder(mark: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix=_folder_prefix(mark), ignore_cleanup_errors=True) as folder:
        yield Path(folder)


@contextmanager
def unsupervised() -> Iterator[None]:
    """Let signals end this process at once while a solver runs in it: compiled code would delay a handler."""
    handlers = {number: signal.getsignal(number) for number in _catchable_signals()}
    ours = {number: handler for number, handler in handlers.items() if isinstance(handler, _SignalHandler)}
    for number in ours:
        signal.signal(number, signal.SIG_DFL)
    try:
        yield
    finally:
        for number, handler in ours.items():
            signal.signal(number, handler)


def _catchable_signals() -> list[signal.Signals]:
    return _SIGNALS if threading.current_thread() is threading.main_thread() else []


def _folder_prefix(mark: str) -> str:
    return f"graphlap-{mark}-"


def _kill_joblib_workers() -> None:
    """Kill joblib's workers, which would outlive this process and start the solver on their queued cases."""
    for child in multiprocessing.active_children():
        if child.name.startswith("LokyProcess") and child.pid is not None:
            kill_tree(child.pid)
