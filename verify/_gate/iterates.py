"""What a solver gives back: a matrix, a matrix with its own notes, or one iterate after another."""

import math
import sys
import time
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from graphlap._support.arrays import Matrix
from graphlap.core import InputError
from graphlap.core.internal import AnyProblem
from graphlap.verify._certificate.certify import NoMatrix, candidate
from graphlap.verify._gate.outcome import Call, Iterate, Refusal, timed_out

EVERY_ITERATE = range(1, sys.maxsize)
_MOST_KEPT = 100  # iterates of one run: enough for a smooth curve, and quick to judge
_MOST_BYTES = 1 << 27  # of those iterates, since a comparison holds up to five runs at once
_SPARSE_BYTES = 256  # for each vertex of a sparse iterate, which is room for about twenty edges
_LEAST_KEPT = 8  # however large they are: fewer would show nothing of a curve's shape


def room_for(problem: AnyProblem) -> int:
    """How many iterates of one run to keep for a curve."""
    size = _SPARSE_BYTES * problem.n if problem.is_sparse else 8 * math.prod(problem.shape)
    return max(min(_MOST_BYTES // size, _MOST_KEPT), _LEAST_KEPT)


def thinned(iterates: Iterable[Iterate], most: int) -> tuple[Iterate, ...]:
    """At most `most` iterates, about evenly spaced in the logarithm of their numbers. The last is kept."""
    kept: list[Iterate] = []
    for iterate in iterates:
        kept.append(iterate)
        if len(kept) > most:
            gaps = [after.number / before.number for before, after in zip(kept, kept[2:], strict=False)]
            del kept[gaps.index(min(gaps)) + 1 if gaps else 0]
    return tuple(kept)


def collected(problem: AnyProblem, answer: Any, seconds: float, limit: float, traced: range) -> Call:
    """The call of a function that took `seconds` to return `answer`, which may have all its work ahead."""
    if not isinstance(answer, Iterator):
        return Call(as_matrix(problem, answer), seconds)
    deadline = time.monotonic() + limit - seconds

    def copies() -> Iterator[Iterate]:
        nonlocal seconds
        began = time.perf_counter()
        for number, item in enumerate(answer, 1):
            seconds += time.perf_counter() - began
            # Each is copied, since any may prove to be the last after the solver has written over it.
            yield Iterate(number, seconds, as_matrix(problem, item))
            if time.monotonic() > deadline:  # nothing else can stop a thread
                return
            began = time.perf_counter()
        seconds += time.perf_counter() - began

    if traced:
        kept = thinned(islice(copies(), traced.start - 1, traced.stop - 1), room_for(problem))
    else:
        kept = thinned(copies(), 1)
    if time.monotonic() > deadline:
        return Call(None, seconds, timed_out(limit))
    if not kept:
        reason = "The solver yielded nothing. A generator's answer is the last matrix that it yields."
        return Call(None, seconds, Refusal("error", reason))
    return Call(kept[-1].matrix, seconds, iterates=kept if traced else ())


def as_matrix(problem: AnyProblem, answer: Any) -> "Matrix | NoMatrix":
    """The answer as a plain copy. Left as it is, converting or pickling it could run the solver's code."""
    # Two rows, or the matrices of two graphs, are a pair too. But their first is only a part of an answer.
    if isinstance(answer, tuple) and len(answer) == 2 and _dimensions(answer[0]) != 1 + problem.is_stack:
        answer = answer[0]
    try:
        matrix = candidate(problem, answer)
        return matrix if problem.is_sparse else np.array(matrix)  # a sparse one is a copy already
    except InputError as error:
        return NoMatrix(str(error), was_none=answer is None)


def _dimensions(value: Any) -> int:
    if isinstance(value, list | tuple) and value:
        return 1 + _dimensions(value[0])
    return np.ndim(getattr(value, "laplacian", value))
