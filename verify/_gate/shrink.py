"""Making a failing problem small and plain while it keeps failing."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core import Problem, SmoothProblem
from graphlap.core.internal import allows_every_pair, plain_of
from graphlap.verify._gate.cases import restricted

_MOST_TRIES = 300
_MOST_SECONDS = 30.0


def shrink(problem: Any, fails: Callable[[Any], bool]) -> Any:
    """The simplest problem found from `problem` on which `fails` is true."""
    tries, deadline = 0, time.monotonic() + _MOST_SECONDS
    while True:
        for make in _simplifications(problem):
            try:
                simpler = make()
            except ValueError:  # a disconnected mask, no optimum, or a CVXPY term of a fixed size
                continue
            if hasattr(problem, "S") and _is_worse_conditioned(plain_of(simpler), plain_of(problem)):
                continue
            tries += 1
            if tries > _MOST_TRIES or time.monotonic() > deadline:
                return problem
            if fails(simpler):
                problem = simpler
                break
        else:
            return problem


def _simplifications(problem: Any) -> Iterator[Callable[[], Any]]:
    n, is_plain = problem.n, isinstance(problem, Problem)
    size = n // 2
    while size:
        for start in range(0, n, size):
            kept = np.delete(np.arange(n), np.s_[start : start + size])
            if len(kept) >= 2:
                yield partial(restricted, problem, kept) if is_plain else partial(problem._among, kept)
        size //= 2
    if not allows_every_pair(problem.mask):
        yield partial(problem.replace, mask=None)
    if isinstance(problem, SmoothProblem):
        if not np.array_equal(Z := _rounded(problem.Z, 3), problem.Z):
            yield partial(problem.replace, Z=Z)
        return
    S, alpha = problem.S, plain_of(problem).alpha
    if isinstance(alpha, np.ndarray) or alpha:
        yield partial(problem.replace, alpha=0.0, penalize_diagonal=False)
    if not is_plain:  # its terms are in the units of this S
        return
    unit = 10.0 ** round(math.log10(np.abs(S).max()))
    if not 0.1 <= unit <= 10:
        yield partial(problem.replace, S=S / unit, alpha=alpha / unit)
    for digits in (1, 2, 3):
        rounded_S, rounded_alpha = _rounded(S, digits), _rounded(alpha, digits)
        if np.array_equal(rounded_S, S) and np.array_equal(rounded_alpha, alpha):
            break
        yield partial(problem.replace, S=rounded_S, alpha=rounded_alpha)


def _rounded(values: Array | float, digits: int) -> Array:
    return np.vectorize(lambda value: float(f"{value:.{digits}g}"))(values)


def _is_worse_conditioned(simpler: Problem, problem: Problem) -> bool:
    """Whether simplifying made S nearly singular or indefinite, which could cause a different failure."""
    (low, high), (was_low, was_high) = (np.linalg.eigvalsh(p.S)[[0, -1]] for p in (simpler, problem))
    return bool(low / high < min(was_low / was_high / 2, 1e-2) - 1e-12)
