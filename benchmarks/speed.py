"""How fast `gl.solve` is, mostly in units of one dense Cholesky inverse of the same size.

python benchmarks/speed.py [rows] [path] [blocks] [twins] [hard] [scale] [startup]

Everything runs on one thread and then on all, and is solved to 1e-6. With no argument, every section runs.
"""

import os
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from measuring import (
    allowed_threads,
    apart,
    duration,
    fastest,
    header,
    instance,
    inverse_of_size,
    on_one_thread_and_all,
    row,
    warm_up,
    with_peak_memory,
)
from scipy.linalg import block_diag
from threadpoolctl import threadpool_limits

import graphlap as gl
from graphlap.core import KINDS

WEATHER = Path(__file__).parent.parent / "examples" / "us_weather_2025.csv"
ROWS = [  # kind, family, n, samples per vertex, whether the true mask is given
    *((kind, "er", 64, 30, False) for kind in KINDS),
    *((kind, "grid", 256, 30, False) for kind in KINDS),
    *((kind, "er", 256, 30, False) for kind in ("ggl", "cgl")),
    ("cgl", "grid", 256, 30, True),
    *((kind, "grid", 1024, 5, False) for kind in ("ggl", "cgl")),
    ("cgl", "grid", 1024, 5, True),
]


def solved(S: np.ndarray, kind: str, mask: np.ndarray | None = None) -> gl.Solution:
    with warnings.catch_warnings():
        warnings.simplefilter("error", gl.InaccurateWarning)  # a time counts only with its certificate
        return gl.solve(gl.Problem(S, kind, mask=mask))


def in_inverses(S: np.ndarray, kind: str, mask: np.ndarray | None = None) -> tuple[float, float]:
    invert = inverse_of_size(len(S))
    seconds, *units = fastest(partial(solved, S, kind, mask), invert, invert)
    return seconds, seconds / min(units)


def rows() -> None:
    print(header("kind", "graph", "n", "k/n", "mask", "time", "inverses, 5 seeds"))
    for kind, family, n, ratio, masked in ROWS:
        instances = (instance(kind, family, n, ratio, seed) for seed in range(5))
        times, ratios = zip(*(in_inverses(S, kind, A if masked else None) for S, A in instances), strict=True)
        span = f"{min(ratios):.0f} to {max(ratios):.0f}"
        print(row([kind, family, n, ratio, "true" if masked else "full", duration(np.median(times)), span]))


def path() -> None:
    print(header("kind", "graph", "n", "mask", "15 cold solves", "`gl.path`", "ratio"))
    for kind, family, n, ratio, masked in ROWS:
        S, graph = instance(kind, family, n, ratio)
        mask, alphas = graph if masked else None, gl.verify.alpha_grid(S, ratio * n)

        def cold(S: np.ndarray, kind: str, mask: np.ndarray | None, alphas: np.ndarray) -> object:
            return [gl.solve(gl.Problem(S, kind, alpha, mask=mask)) for alpha in alphas]

        warm = partial(gl.path, gl.Problem(S, kind, mask=mask), alphas)
        slow, quick = fastest(partial(cold, S, kind, mask, alphas), warm, seconds=3)
        print(
            row(
                [
                    kind,
                    family,
                    n,
                    "true" if masked else "full",
                    duration(slow),
                    duration(quick),
                    f"{quick / slow:.2f}",
                ]
            )
        )


def blocks() -> None:
    print(header("kind", "n", "blocks", "time"))
    for kind in KINDS:
        S, mask = block_diag(*(instance(kind, "er", 100, 30, seed)[0] for seed in range(50))), None
        if kind == "cgl":  # it splits by its mask alone: cliques, joined in a row by bridges
            mask = block_diag(*[np.ones((100, 100), bool)] * 50) | np.eye(5000, k=1, dtype=bool)
            mask |= mask.T
        order = np.ix_(*[np.random.default_rng(0).permutation(5000)] * 2)
        call = partial(solved, S[order], kind, None if mask is None else mask[order])
        print(row([kind, 5000, 50, duration(fastest(call)[0])]))


def twins() -> None:
    counts = np.random.default_rng(0).poisson(0.1, (16, 1000))
    counts = counts[:, counts.any(axis=0)][:, :700]
    print(header("statistic", "α", *(f"{kind}, inverses" for kind in KINDS)))
    for statistic in ("correlation", "covariance"):
        S = gl.learn.statistic(counts, statistic)
        for alpha in (0.02, 0.1):
            solves = [partial(gl.solve, gl.Problem(S, kind, alpha)) for kind in KINDS]
            unit, *times = fastest(inverse_of_size(700), *solves)
            print(row([statistic, alpha, *(f"{seconds / unit:.0f}" for seconds in times)]))


def hard() -> None:
    print(header("data", "n", *(f"{kind}, inverses" for kind in KINDS)))
    cases = [(f"p = {p}, k/n = 1000", p, n, 1000.0) for p in (0.1, 0.5, 1.0) for n in (64, 256, 1024)]
    cases += [
        (f"grid, k/n = {ratio}", "grid", n, ratio) for ratio, n in ((0.1, 256), (0.02, 256), (0.01, 1024))
    ]
    for name, family, n, ratio in cases:
        print(row([name, n, *(f"{in_inverses(instance(k, family, n, ratio)[0], k)[1]:.0f}" for k in KINDS)]))
    S = np.array(gl.learn.statistic(gl.io.read_table(WEATHER).data.dropna()))
    print(row(["weather", len(S), *(f"{in_inverses(S, kind)[1]:.0f}" for kind in KINDS)]))


def at_scale(kind: str, n: int, threads: int) -> tuple[float, float, float]:
    warm_up()
    S = instance(kind, "grid", n, 5)[0]
    with threadpool_limits(threads):
        _, seconds, peak = with_peak_memory(partial(solved, S, kind))
        return seconds, fastest(inverse_of_size(n))[0], peak


def scale() -> None:
    sizes = [256, 1024, 2025, 4096]
    print(header("kind", *(f"n = {n}" for n in sizes), "time grows as", "memory grows as"))
    for kind in KINDS:
        seconds, units, peaks = np.array([apart(at_scale, kind, n, allowed_threads()) for n in sizes]).T
        cells = [
            f"{duration(t)}, {t / u:.0f} inverses, {b / 1e6:.0f} MB"
            for t, u, b in zip(seconds, units, peaks, strict=True)
        ]
        slopes = (np.polyfit(np.log(sizes), np.log(np.maximum(y, 1e-9)), 1)[0] for y in (seconds, peaks))
        print(row([kind, *cells, *(f"n^{slope:.1f}" for slope in slopes)]))


def startup() -> None:
    print(header("command", "time", "against the libraries alone"))
    learn = ["-m", "graphlap", "learn", str(WEATHER)]
    with tempfile.TemporaryDirectory() as empty:
        commands = {
            "`import numba, pandas, scipy.linalg`": (["-c", "import numba, pandas, scipy.linalg"], {}),
            "`import graphlap`": (["-c", "import graphlap"], {}),
            "`graphlap learn` on the weather": (learn, {}),
            "the same, with nothing compiled": (learn, {"NUMBA_CACHE_DIR": empty}),
            "`graphlap gate graphlap:solve`": (["-m", "graphlap", "gate", "graphlap:solve"], {}),
        }
        run = partial(subprocess.run, capture_output=True, check=True)
        runs = [
            partial(run, [sys.executable, *words], env=os.environ | more) for words, more in commands.values()
        ]
        times = fastest(*runs, seconds=60)
    for name, seconds in zip(commands, times, strict=True):
        print(row([name, duration(seconds), f"{seconds / times[0]:.2f}"]))


SECTIONS = {section.__name__: section for section in (rows, path, blocks, twins, hard, scale, startup)}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(SECTIONS):
        sys.exit(__doc__)
    warm_up()
    for _ in on_one_thread_and_all():
        for name in sys.argv[1:] or SECTIONS:
            SECTIONS[name]()
            print(flush=True)
