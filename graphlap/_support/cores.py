"""The threads of one solve (docs/reference/algorithms.md, "Threads").

NumPy and SciPy each bring a BLAS whose idle threads spin, so two pools that take turns rob each other of the
cores. A solve therefore holds both to one thread, and starts as many of its own, which sleep while idle.
Work is cut and put together in a way that does not depend on how many there are, so neither does an answer.
"""

import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import cached_property
from typing import TypeVar

from graphlap._support.threads import hold_this_thread, holders, one_blas_thread

_Input = TypeVar("_Input")
_Output = TypeVar("_Output")


class _Team:
    """The calling thread and its helpers, which are started only if there is work for them."""

    def __init__(self, allowed: int) -> None:
        self._allowed = allowed

    @cached_property
    def size(self) -> int:
        """As many as BLAS was allowed, or fewer if `joblib.parallel_config` asks for fewer jobs."""
        if "joblib" not in sys.modules:
            return self._allowed
        from joblib.parallel import effective_n_jobs, get_active_backend

        given = get_active_backend()[1]
        return self._allowed if given is None else min(self._allowed, effective_n_jobs(given))

    @cached_property
    def pool(self) -> ThreadPoolExecutor:
        return ThreadPoolExecutor(self.size - 1, "graphlap", hold_this_thread)


_team: ContextVar[_Team | None] = ContextVar("team", default=None)


@contextmanager
def own_threads() -> Iterator[None]:
    """Let `in_parallel` use the threads that BLAS may. None outlives the block, so a later fork is safe."""
    if _team.get() is not None:  # a solve within another shares its threads
        yield
        return
    with one_blas_thread() as allowed:
        team = _Team(allowed)
        token = _team.set(team)
        try:
            yield
        finally:
            _team.reset(token)
            if "pool" in vars(team):
                team.pool.shutdown(cancel_futures=True)


def thread_count() -> int:
    """How many threads may work now. Each solve that runs beside this one in the process has taken one."""
    team = _team.get()
    return 1 if team is None else max(team.size - (holders() - 1), 1)


def in_parallel(function: Callable[[_Input], _Output], items: Sequence[_Input]) -> list[_Output]:
    """`function` of each item, in order. It gains only while `function` is in compiled code without the GIL.

    The caller takes items too, and never waits for a helper that has not begun. So calls may be nested, and
    they also finish in a forked child, which has no helpers. After an error or Ctrl-C no item is begun.
    """
    if len(items) < 2 or (team := _team.get()) is None or (count := min(thread_count(), len(items))) < 2:
        return [function(item) for item in items]
    waiting = deque(enumerate(items))
    results: dict[int, _Output] = {}
    errors: dict[int, Exception] = {}

    def work() -> None:
        with suppress(IndexError):  # from an empty queue
            while not errors:
                number, item = waiting.popleft()
                try:
                    results[number] = function(item)
                except Exception as error:
                    errors[number] = error

    # The context carries the team, and NumPy's rules for floating-point errors.
    helpers = [team.pool.submit(copy_context().run, work) for _ in range(count - 1)]
    try:
        work()
    finally:
        waiting.clear()
    for helper in [helper for helper in helpers if not helper.cancel()]:
        helper.result()
    if errors:
        raise errors[min(errors)]  # items are begun in order, so this is the one that a single thread meets
    return [results[number] for number in range(len(results))]
