"""Running independent jobs through joblib, on this machine or on a Dask cluster."""

import numbers
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from graphlap._support.cores import in_parallel, thread_count
from graphlap._support.errors import InputError
from graphlap._support.threads import one_blas_thread

_Input = TypeVar("_Input")
_Output = TypeVar("_Output")

_CONNECT_SECONDS = 10
_ROUND = 8  # jobs a worker. More would leave workers idle less often, but hold results back for longer.


def workers(n_jobs: int | None) -> int:
    """How many jobs would run at once, in an enclosing `cluster` too."""
    from joblib import effective_n_jobs

    if n_jobs is not None and (not isinstance(n_jobs, numbers.Integral) or n_jobs == 0):
        raise InputError(
            f"The number of jobs must be a whole number other than 0 (-1 for all), not {n_jobs!r}."
        )
    return int(effective_n_jobs(n_jobs))


def run_jobs(
    function: Callable[[_Input], _Output],
    items: Iterable[_Input],
    n_jobs: int | None,
    prefer: str | None = None,
) -> Iterator[_Output]:
    """`function` of each item, in order, as the results arrive. An enclosing `cluster` decides where."""
    from joblib.parallel import Parallel, delayed, get_active_backend

    count, backend = workers(n_jobs), get_active_backend()[0]
    if count > 1 and not backend.supports_inner_max_num_threads:  # only loky shares the cores out itself
        function = partial(_on_one_thread, function)
    jobs = map(delayed(function), items)
    if not backend.supports_return_generator:
        return _in_rounds(Parallel(n_jobs), jobs, 1 if count == 1 else _ROUND * count)
    hint = {"prefer": prefer} if prefer else {}  # even None would override the caller's `parallel_config`
    results: Iterator[_Output] = Parallel(n_jobs, return_as="generator", **hint)(jobs)
    return results


def _on_one_thread(function: Callable[[_Input], _Output], item: _Input) -> _Output:
    with one_blas_thread():
        return function(item)


def as_configured(function: Callable[[_Input], _Output], items: Sequence[_Input]) -> Iterator[_Output]:
    """`function` of each item, in order: by joblib if the caller has set it up, or on the solve's threads."""
    from joblib.parallel import get_active_backend

    backend, given = get_active_backend()
    if given is not None or backend.default_n_jobs != 1:
        return run_jobs(function, items, int(given or backend.default_n_jobs), prefer="threads")
    return _a_round_at_a_time(function, items)


def _a_round_at_a_time(function: Callable[[_Input], _Output], items: Sequence[_Input]) -> Iterator[_Output]:
    size = _ROUND * thread_count()
    for first in range(0, len(items), size):
        yield from in_parallel(function, items[first : first + size])


def _in_rounds(parallel: Any, jobs: Iterator[Any], size: int) -> Iterator[Any]:
    """Run the jobs a round at a time, for a backend that gives no result until it has them all."""
    with parallel:
        while batch := list(islice(jobs, size)):
            yield from parallel(batch)


@contextmanager
def cluster(scheduler: str | None) -> Iterator[None]:
    """Send the jobs of the enclosed code to the Dask scheduler at that address, if one is given."""
    with ExitStack() as stack:
        if scheduler is not None:
            try:
                from distributed import Client
            except ImportError:
                raise InputError(
                    'A scheduler needs Dask. In the checkout, run: pip install ".[dask]"'
                ) from None
            from joblib import parallel_config

            try:
                stack.enter_context(Client(scheduler, timeout=_CONNECT_SECONDS))
            except (OSError, ValueError) as error:
                raise InputError(f"No Dask scheduler answers at {scheduler!r}: {error}") from None
            stack.enter_context(parallel_config(backend="dask", n_jobs=-1))
        yield
