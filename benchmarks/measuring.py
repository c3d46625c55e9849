"""What the benchmarks share: instances, the unit of time, and runs in a fresh process."""

import ctypes
import multiprocessing
import timeit
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from scipy.linalg import cholesky, lapack, solve_triangular
from threadpoolctl import threadpool_info, threadpool_limits

import graphlap as gl
from graphlap.fast.internal import use_kernels


def instance(
    kind: str, family: str | float, n: int, ratio: float, seed: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """The covariance of ratio · n samples, and the true edges. A number as `family` is an edge's chance."""
    rng, k = np.random.default_rng(seed), max(round(ratio * n), 3)
    if isinstance(family, str):
        graph = gl.verify.random_graph(family, n, rng)
    else:
        graph = gl.verify.erdos_renyi_graph(n, family, rng)
    L = gl.verify.random_laplacian(graph, kind, rng)
    if k < n:
        noise = rng.standard_normal((n, k))
    else:  # Bartlett's decomposition gives the same distribution without drawing k samples
        noise = np.tril(rng.standard_normal((n, n)), -1) + np.diag(np.sqrt(rng.chisquare(k - np.arange(n))))
    X = solve_triangular(cholesky(L + (kind == "cgl") / n), noise)
    if kind == "cgl":
        X -= X.mean(axis=0)
    return X @ X.T / k, graph


def fastest(*calls: Callable[[], object], seconds: float = 0.5) -> list[float]:
    """The least time of each call. They take turns, so that a slow spell of the machine meets all of them."""
    times: list[list[float]] = [[] for _ in calls]
    while not times[0] or sum(map(sum, times)) < seconds:
        for call, own in zip(calls, times, strict=True):
            own.append(timeit.timeit(call, number=1))
    return [min(own) for own in times]


def inverse_of_size(n: int) -> Callable[[], object]:
    """The unit of time: one dense Cholesky inverse, in memory that is already mapped."""
    matrix, work = np.asfortranarray(np.eye(n) + 0.1), np.zeros((n, n), order="F")

    def invert() -> None:
        work[:] = matrix
        lapack.dpotri(lapack.dpotrf(work, overwrite_a=True, clean=False)[0], overwrite_c=True)

    invert()
    return invert


def with_peak_memory(call: Callable[[], Any]) -> tuple[Any, float, float]:
    """What `call` returns, its seconds, and the most bytes that it added to the process. Linux only."""
    ctypes.CDLL(None).malloc_trim(0)  # or the call could reuse freed memory unseen
    Path("/proc/self/clear_refs").write_text("5")  # resets the high-water mark
    before, began = psutil.Process().memory_info().rss, timeit.default_timer()
    result = call()
    seconds = timeit.default_timer() - began
    peak = next(
        line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM")
    )
    return result, seconds, max(int(peak.split()[1]) * 1024 - before, 0)


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    """`function(*arguments)` in a fresh process."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def warm_up() -> None:
    """Load, or compile, every kernel."""
    use_kernels()
    for kind in gl.core.KINDS:
        S, graph = instance(kind, "grid", 196, 5)
        for mask, method in ((None, "auto"), (None, "newton"), (None, "lbfgs"), (graph, "auto")):
            gl.solve(gl.Problem(S, kind, 0.01, mask=mask), 1e-2, method=method)


def on_one_thread_and_all() -> Iterator[int]:
    """Run a loop's body on one thread, and then on those that users get by default."""
    for count in sorted({1, allowed_threads()}):
        print(f"On {count} thread{'s' * (count > 1)}:", flush=True)
        with threadpool_limits(count):
            yield count


def allowed_threads() -> int:
    return max(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")


def row(cells: Iterable[object]) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def header(*names: str) -> str:
    return row(names) + "\n" + "|---" * len(names) + "|"


def duration(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"
