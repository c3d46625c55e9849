"""Making a failing problem small and plain while it keeps failing."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from graphlap._support.arrays import as_array
from graphlap.core.internal import AnyProblem
from graphlap.verify._sorts.table import handler_of

_MOST_TRIES = 300
_MOST_SECONDS = 30.0


def shrink(problem: AnyProblem, fails: Callable[[AnyProblem], bool]) -> AnyProblem:
    """The simplest problem found from `problem` on which `fails` is true."""
    tries, deadline = 0, time.monotonic() + _MOST_SECONDS
    while True:
        for make in _simplifications(problem):
            if tries >= _MOST_TRIES or time.monotonic() > deadline:
                return problem
            try:
                simpler = make()
                if simpler.kind == "signed":
                    handler_of(simpler).require_optimum()
            except ValueError:  # a disconnected mask, no optimum, or a CVXPY term of a fixed size
                continue
            if _is_worse_conditioned(simpler, problem):
                continue
            tries += 1
            if fails(simpler):
                problem = simpler
                break
        else:
            return problem


def _simplifications(problem: AnyProblem) -> Iterator[Callable[[], AnyProblem]]:
    """Drop ever shorter runs of vertices, and then try the sort's own ways."""
    handler, n = handler_of(problem), problem.n
    size = n // 2
    while size:
        for start in range(0, n, size):
            kept = np.delete(np.arange(n), np.s_[start : start + size])
            if len(kept) >= 2:
                yield partial(handler.part, kept)
        size //= 2
    yield from handler.simplifications()


def _is_worse_conditioned(simpler: AnyProblem, problem: AnyProblem) -> bool:
    """Whether simplifying made S nearly singular or indefinite, which could cause a different failure."""
    if not handler_of(problem).has_statistic:
        return False
    low, high = np.linalg.eigvalsh(as_array(handler_of(simpler).matrix))[[0, -1]]
    was_low, was_high = np.linalg.eigvalsh(as_array(handler_of(problem).matrix))[[0, -1]]
    return bool(low / high < min(was_low / was_high / 2, 1e-2) - 1e-12)
