"""Following a command's process through its cases, by watching for its answer files.

A command says nothing of its progress. So it is taken to be on the case after the last that it has begun to
answer, and an answer is taken to be finished once a later one has begun or the process has ended.
"""

import threading
import time
from collections.abc import Generator, Sequence

from graphlap.verify._gate.exchange import Exchange
from graphlap.verify._gate.outcome import Call, Refusal, SolverFailure, timed_out
from graphlap.verify._gate.processes import Program

_TICK = 0.001  # seconds between looks for the next answer, and so the resolution of our clock
_TICKS_A_FULL_SCAN = 100  # looking at all later answers costs more, and matters only if a case was skipped
_OWN_STATUSES = range(126)  # any other is from a signal, or from a shell that could not start a program
_OUTPUT_IN_REASON = 400  # characters of output that a failure's reason quotes: room for an error message


class Batch:
    """A running program and its cases.

    If the program `takes_list`, each case has `limit` seconds, and starting up has as long again so that it
    does not count against the first. Otherwise there is one case, and the limit is for the whole process.
    """

    def __init__(self, program: Program, cases: Sequence[Exchange], limit: float, takes_list: bool) -> None:
        self._program, self._cases, self._limit, self._takes_list = program, cases, limit, takes_list
        self._deadline = program.began + (2 * limit if takes_list else limit)
        self._ended_at = program.began
        self._last_answer_at = program.began
        self._seconds: list[float] = []  # for each case up to the last whose answer has begun
        self._status: int | None = None  # stays None if the program has to be ended
        self._watch_over = self._closed = False
        self._progress = threading.Condition()

    def calls(self) -> Generator[Call, None, None]:
        """Yield a call for each case that this process dealt with. There is always at least one."""
        # A thread keeps the clock, since the caller may be busy between two calls.
        watcher = threading.Thread(target=self._watch, daemon=True)
        try:
            watcher.start()
            done = 0
            while self._wait_until_past(done):
                call = self._cases[done].read(self._seconds[done])
                if call.failure is not None:
                    break  # the answer may yet be written, or the output that explains its absence
                yield call
                done += 1
            watcher.join()
            yield from self._last_calls(done)
        finally:
            self._closed = True
            if watcher.is_alive():
                watcher.join()
            self._program.end()

    def _wait_until_past(self, case: int) -> bool:
        """Wait until the program is past this case. False if it ends first."""
        with self._progress:
            self._progress.wait_for(lambda: self._watch_over or len(self._seconds) > case + 1)
            return len(self._seconds) > case + 1

    def _watch(self) -> None:
        try:
            ticks = 0
            while not self._closed:
                self._status = self._program.status()
                late = time.perf_counter() > self._deadline
                ticks += 1
                self._scan(everywhere=late or self._status is not None or ticks % _TICKS_A_FULL_SCAN == 0)
                if self._status is not None or (late and time.perf_counter() > self._deadline):
                    break
                time.sleep(_TICK)
            self._ended_at = time.perf_counter()
            self._program.end()
        finally:
            with self._progress:
                self._watch_over = True
                self._progress.notify()

    def _scan(self, everywhere: bool) -> None:
        """Time the answers that have newly begun. Unless `everywhere`, stop at the first that has not."""
        known = reached = len(self._seconds)
        for number in range(known, len(self._cases)):
            if self._cases[number].begun():
                reached = number + 1
            elif not everywhere:
                break
        if reached == known:
            return
        now = time.perf_counter()
        seconds_each = max((now - self._last_answer_at) / (reached - known), _TICK)
        with self._progress:
            self._seconds += [seconds_each] * (reached - known)
            self._progress.notify()
        self._last_answer_at = now
        if self._takes_list:
            self._deadline = now + self._limit

    def _last_calls(self, done: int) -> Generator[Call, None, None]:
        """Once the program has ended, yield the calls from case `done` to the one that it was on."""
        last, waited = self._last_case(done), self._ended_at - self._last_answer_at
        seconds = [*self._seconds, waited] if self._takes_list else [self._ended_at - self._program.began]
        for number in range(done, max(last + 1, len(self._seconds))):
            if number == last and self._status is None:
                yield Call(None, self._limit, timed_out(self._limit, self._program.output))
            elif number == last and self._status:
                yield Call(None, seconds[number], self._error(f"ended with status {self._status}"))
            elif not self._cases[number].answer.exists():
                yield Call(None, seconds[number], self._error("wrote no answer"))
            else:
                call = self._cases[number].read(seconds[number])
                if call.failure is not None:
                    call.failure.output = self._program.output
                yield call

    def _last_case(self, done: int) -> int:
        """The number of the case that the program was on when it ended."""
        begun = len(self._seconds)
        if begun and not self._cases[begun - 1].is_whole(self._cases[begun - 2] if begun > 1 else None):
            return begun - 1
        if begun < len(self._cases):
            return begun
        # It reached the end of its list. One that works in parallel may still have been on an earlier case.
        return next((number for number in range(done, begun) if not self._cases[number].begun()), begun - 1)

    def _error(self, what: str) -> SolverFailure:
        output = self._program.output
        reason = f"The command {what}. {' '.join(output[-_OUTPUT_IN_REASON:].split())}"
        failure = Refusal if (self._status or 0) in _OWN_STATUSES else SolverFailure
        return failure("error", reason.strip(), output)
