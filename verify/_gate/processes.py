"""Starting a solver's processes, and finding all of them again to end them.

A process group misses a child that starts its own session, and a walk of the tree misses an orphan. So each
process also inherits marks in an environment variable, which it keeps in both cases.
"""

import os
import signal
import subprocess
import sys
import threading
import time
import uuid
from collections.abc import Collection
from contextlib import suppress

from graphlap.verify._gate.outcome import KEPT_OUTPUT, SolverFailure

_VARIABLE = "GRAPHLAP_STARTED_BY"
_KILL_WAIT = 5.0  # seconds for a killed process to go; one stuck in the kernel must not hold up the gate
_POLL = 0.005  # seconds between looks for killed processes; most are gone after one


def new_mark() -> str:
    return uuid.uuid4().hex[:12]


class Family:
    """Processes that start from now on with `environment`, and all that they start."""

    def __init__(self, *extra_marks: str) -> None:
        import psutil

        self.marks = {new_mark()}
        self._older = set(psutil.pids())  # these cannot be ours, so they are never looked at
        # A gate may itself be a solver's child, so the marks that it inherited are passed on.
        inherited = os.environ.get(_VARIABLE, "").split()
        self.environment = {_VARIABLE: " ".join([*inherited, *extra_marks, *self.marks])}

    def end(self) -> None:
        """Kill every process with one of the marks, including those that appear meanwhile."""
        import psutil

        deadline = time.monotonic() + _KILL_WAIT
        while time.monotonic() < deadline:
            found = [pid for pid in set(psutil.pids()) - self._older if _has_mark(pid, self.marks)]
            if not found:
                return
            for pid in found:
                kill_tree(pid)
            time.sleep(_POLL)


def _has_mark(pid: int, marks: Collection[str]) -> bool:
    import psutil

    try:
        return any(mark in marks for mark in psutil.Process(pid).environ().get(_VARIABLE, "").split())
    except (psutil.Error, OSError):  # it has ended, or is another user's
        return False


def kill_tree(pid: int) -> None:
    """Kill a process, its descendants, and the group that it leads."""
    import psutil

    with suppress(psutil.Error):
        root = psutil.Process(pid)
        for process in [root, *root.children(recursive=True)]:
            with suppress(psutil.Error):
                process.kill()
    kill_group(pid)


def kill_group(leader: int) -> None:
    """Kill the group of a process, which may itself have ended."""
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


class Program:
    """A running command. `mark` lets the gate find it even if it was a worker that started it."""

    def __init__(self, words: list[str], mark: str) -> None:
        self._family = Family(mark)
        self._tail = b""
        self._ended = False
        self.began = time.perf_counter()
        try:
            self._process = subprocess.Popen(
                words,
                bufsize=0,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env=os.environ | self._family.environment,
                start_new_session=True,
            )
        except OSError as error:
            raise SolverFailure("error", f"The command could not start: {error}") from None
        self._reader = threading.Thread(target=self._read_output, daemon=True)
        self._reader.start()

    def _read_output(self) -> None:
        """Keep only the end of the output, so that a command that prints for ever cannot fill the memory."""
        assert self._process.stdout is not None
        with self._process.stdout as stream:
            while chunk := stream.read(16 * KEPT_OUTPUT):
                self._tail = (self._tail + chunk)[-KEPT_OUTPUT:]

    @property
    def output(self) -> str:
        return "\n".join(self._tail.decode(errors="replace").splitlines())

    def status(self) -> int | None:
        """The command's exit status, or None while it runs."""
        return self._process.poll()

    def end(self) -> None:
        """Kill the command if it still runs, and whatever it started."""
        if self._ended:
            return
        if self.status() is None:
            kill_tree(self._process.pid)
        kill_group(self._process.pid)
        self._family.end()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_KILL_WAIT)
        self._reader.join(_KILL_WAIT)
        self._ended = True
