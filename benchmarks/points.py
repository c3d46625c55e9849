"""CGLs of points with every pair allowed: the solve and its verdict, on one thread and on all.

python benchmarks/points.py [rows] [dimensions]

A factor is one SuperLU factorisation on each point's ten nearest neighbours. `dimensions` sets the screen
beside a pass over all pairs, whatever the number of neighbours. With no section, `rows` runs.
"""

import sys
import timeit
from collections.abc import Callable
from functools import partial
from unittest.mock import patch

import numpy as np
from large import nearest, sheet, superlu
from measuring import allowed_threads, apart, duration, fastest, header, row, warm_up, with_peak_memory
from sklearn.datasets import make_blobs
from threadpoolctl import threadpool_limits

import graphlap as gl


def plane(n: int, rng: np.random.Generator) -> np.ndarray:
    return rng.random((n, 2))


def blobs(n: int, rng: np.random.Generator) -> np.ndarray:
    return make_blobs(n, centers=30, cluster_std=0.3, random_state=int(rng.integers(2**31)))[0]


ROWS = {
    "100,000 in a plane": partial(plane, 100_000),
    "100,000 on a thick roll": partial(sheet, 100_000),
    "50,000 in 30 blobs": partial(blobs, 50_000),
    "a million in a plane": partial(plane, 1_000_000),
}


def solved(P: np.ndarray) -> gl.Solution:
    solution = gl.solve(gl.SparseProblem.from_points(P, "cgl"))
    assert solution.status == "optimal"
    return solution


def measure(draw: Callable[[np.random.Generator], np.ndarray]) -> list[object]:
    rng, every = np.random.default_rng(0), allowed_threads()
    solved(blobs(20_000, rng))  # this loads the kernels, the careful ones too
    P, checks = draw(rng), []
    with threadpool_limits(1):
        solution, seconds, peak = with_peak_memory(partial(solved, P))
        factors = seconds / fastest(partial(superlu, nearest(P, 10)))[0]
    on_all = timeit.timeit(partial(solved, P), number=1)
    for threads in (1, every):
        with threadpool_limits(threads):
            checks.append(
                timeit.timeit(partial(gl.verify.assert_optimal, solution.problem, solution), number=1)
            )
    figures = len(solution.history), duration(seconds), f"{factors:.1f}", f"{peak / 1e6:,.0f} MB"
    return [*figures, duration(on_all), ", ".join(map(duration, checks))]


def rows() -> None:
    print(header("points", "steps", "time", "factors", "memory", "on all threads", "`certify`: one, all"))
    for name, draw in ROWS.items():
        print(row([name, *apart(measure, draw)]), flush=True)


def dimensions() -> None:
    warm_up()
    print(header("dimensions of 5,000 points", "screened", "every pair priced"))
    for d in range(3, 8):
        P, times = np.random.default_rng(0).random((5000, d)), []
        for most in (1000, 0):
            with patch("graphlap._support.clouds._MOST_NEIGHBOURS", most):
                times += fastest(partial(solved, P))
        print(row([d, *map(duration, times)]), flush=True)


SECTIONS = {section.__name__: section for section in (rows, dimensions)}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(SECTIONS):
        sys.exit(__doc__)
    for name in sys.argv[1:] or ["rows"]:
        SECTIONS[name]()
