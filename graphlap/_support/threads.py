"""Keeping BLAS to one thread, for the whole process or for the calling thread as the library allows."""

import os
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache

from threadpoolctl import LibController, ThreadpoolController

_SMALL = 600  # vertices

# Where the limit is the whole process's, the last of the solves that overlap lifts it.
_lock = threading.Lock()
_shared: dict[LibController, int] = {}  # the threads that each such library had
_holders = 0
_held_here = threading.local()  # its `count` is this thread's share of the holders


@cache
def _blas() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  # its BLAS must be loaded before the libraries are listed

    return ThreadpoolController().select(user_api="blas")


@cache
def _control() -> AbstractContextManager[object]:
    """A block after which any thread can set OpenBLAS's limit again.

    From threadpoolctl 3.8, the first thread to set that limit controls it, and the others are ignored until
    it leaves its outermost `limit`. A `limit` on no library does nothing else, and so costs little.
    """
    nothing: AbstractContextManager[object] = _blas().select(user_api=[]).limit()
    return nothing


def _is_shared(library: LibController) -> bool:
    """Whether a limit is the whole process's. MKL and OpenMP can keep one for each thread instead."""
    return bool(library.internal_api == "openblas" and library.threading_layer != "openmp")


def hold_this_thread() -> None:
    """Set the limits that are a thread's own, in a new thread that will end before they are lifted."""
    for library in _blas().lib_controllers:
        if not _is_shared(library):
            library.set_num_threads(1)


def holders() -> int:
    """How many calls of this process are holding BLAS to one thread now."""
    return _holders


def blas_threads_for(n: int) -> AbstractContextManager[object]:
    """Hold BLAS to one thread for so few vertices that waking a second costs more than it saves."""
    return nullcontext() if n > _SMALL else one_blas_thread()


@contextmanager
def one_blas_thread() -> Iterator[int]:
    """Hold BLAS to one thread, and give the number that it could use before."""
    global _holders
    own: dict[LibController, int] = {}
    before = 1
    with _lock, _control():
        for library in _blas().lib_controllers:  # `limit` would take 3% of a solve of 64 vertices
            if (threads := library.num_threads) not in (1, None):
                library.set_num_threads(1)
                if library.num_threads == 1:  # if not, another thread has control: nothing to undo
                    (_shared if _is_shared(library) else own).setdefault(library, threads)
                    before = max(before, threads)
        _holders += 1
        _held_here.count = getattr(_held_here, "count", 0) + 1
    try:
        yield before
    finally:
        with _lock, _control():
            _holders -= 1
            _held_here.count = getattr(_held_here, "count", 0) - 1
            if not _holders:
                own |= _shared
                _shared.clear()
            for library, threads in own.items():
                library.set_num_threads(threads)


def _after_fork() -> None:
    """A child has only the thread that forked it, so no other is left to lift the limit that it held."""
    global _holders
    _holders = getattr(_held_here, "count", 0)
    if _shared and not _holders:
        with _control():
            while _shared:
                library, threads = _shared.popitem()
                library.set_num_threads(threads)
    _lock.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_after_fork)
