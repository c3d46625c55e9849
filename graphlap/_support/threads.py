"""Keeping BLAS to one thread where waking a second costs more than it saves."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache

from threadpoolctl import LibController, ThreadpoolController

_SMALL = 600  # vertices

# Where the limit is the whole process's, the last of the solves that overlap lifts it.
_lock = threading.Lock()
_shared: dict[LibController, int] = {}  # the threads that each such library had
_holders = 0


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


@contextmanager
def blas_threads_for(n: int) -> Iterator[None]:
    global _holders
    if n > _SMALL:
        yield
        return
    own: dict[LibController, int] = {}
    with _lock, _control():
        for library in _blas().lib_controllers:  # `limit` would take 3% of a solve of 64 vertices
            if (threads := library.num_threads) not in (1, None):
                library.set_num_threads(1)
                if library.num_threads == 1:  # if not, another thread has control: nothing to undo
                    # MKL and OpenMP can keep a limit for each thread, which only that thread can lift.
                    shared = library.internal_api == "openblas" and library.threading_layer != "openmp"
                    (_shared if shared else own).setdefault(library, threads)
        _holders += 1
    try:
        yield
    finally:
        with _lock, _control():
            _holders -= 1
            if not _holders:
                own |= _shared
                _shared.clear()
            for library, threads in own.items():
                library.set_num_threads(threads)
