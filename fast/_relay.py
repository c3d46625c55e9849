"""Solving blocks side by side, with the history and the callbacks that one after another would give."""

import threading
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from graphlap._support.cores import in_parallel
from graphlap.fast._method import History

_Output = TypeVar("_Output")


class Relay(Generic[_Output]):
    """Each solve gets a history of its own, which the caller's thread passes on to `history` in order."""

    def __init__(self, solves: Sequence[Callable[[History], _Output]], history: History) -> None:
        self._solves, self._history, self._caller = solves, history, threading.get_ident()
        self._own, self._is_done = [History(self._pass_on) for _ in solves], [False] * len(solves)
        self._turn = 0  # the first solve with news to come
        self._told = 0  # how much of its history has been passed on
        self._stop: BaseException | None = None

    def run(self) -> list[_Output]:
        try:
            results = in_parallel(self._solve, range(len(self._solves)))
        except BaseException as error:  # after Ctrl-C, the other threads end at their next iteration
            self._stop = error
            raise
        self._pass_on()
        return results

    def _solve(self, number: int) -> _Output:
        result = self._solves[number](self._own[number])
        self._is_done[number] = True
        return result

    def _pass_on(self, _: object = None) -> None:
        if self._stop is not None:
            raise self._stop
        while threading.get_ident() == self._caller and self._turn < len(self._solves):
            is_done = self._is_done[self._turn]  # asked first, since another thread may be adding to the news
            for step in self._own[self._turn].iterations[self._told :]:
                self._told += 1
                try:
                    self._history.record(step.method, step.change, step.error_bound)
                except Exception as error:  # the callback's own way to end the solve
                    self._stop = error
                    raise
            if not is_done:
                return
            self._turn, self._told = self._turn + 1, 0
