"""Time and memory of large and hard solves, as ratios from one run on one thread, and the time on all.

python benchmarks/scale.py [rows] [growth] [policy] [costs] [threads] [--seeds 1]

`rows` times each input against one SuperLU factorisation of its mask, or one dense inverse. `growth` takes
a grid from 10,000 vertices to a million. `policy` sets `auto` beside the methods that it chooses from,
and `costs` sets the symbolic factor's forecast beside the clock. `threads` gives what they gain, down to the
sizes at which they are first used. With no section, `rows` runs.
"""

import argparse
import timeit
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from joblib import cpu_count
from large import field, lattice, nearest, sheet, superlu
from measuring import (
    apart,
    duration,
    fastest,
    header,
    instance,
    inverse_of_size,
    row,
    warm_up,
    with_peak_memory,
)
from scipy import linalg, sparse
from threadpoolctl import threadpool_limits

import graphlap as gl
from graphlap.fast._factor.pattern import Pattern, analyse
from graphlap.fast._factor.sparse_point import SparsePoint
from graphlap.fast._reduce.views import SparseView

Stating = tuple[Callable[[], Any], Any]  # a function that states the problem, and its mask if it has one


def on_lattice(kind: str, *shape: int, diagonals: bool = False, masked: bool = True, rng: Any) -> Stating:
    X, mask = field(lattice(shape), 50, rng), lattice(shape, diagonals) if masked else None
    return partial(gl.SparseProblem.from_data, X, kind, mask=mask), mask


def sensors(n: int, *, rng: Any) -> Stating:
    places = rng.random((n, 2))
    mask = nearest(places, 10)
    return partial(gl.SparseProblem.from_data, field(nearest(places, 7), 100, rng), "cgl", mask=mask), mask


def cloud(problem: Any, n: int, neighbours: int | None = None, *, rng: Any) -> Stating:
    P = sheet(n, rng)
    mask = None if neighbours is None else nearest(P, neighbours)
    return partial(problem.from_points, P, "cgl", mask=mask), mask


def clusters(kind: str, n: int, *, rng: Any) -> Stating:
    P = 6 * rng.standard_normal((6, 50)).repeat(n // 6, axis=0) + rng.standard_normal((n // 6 * 6, 50))
    return partial(gl.Problem.from_points, P, kind), None


def tree(n: int, *, rng: Any) -> Stating:
    """The penalty rules out all pairs but a tree's."""
    edges = gl.verify.tree_graph(n, rng)
    X = field(sparse.csr_array(edges), 400, rng)
    return partial(gl.Problem, np.corrcoef(X.T), "ggl", np.where(edges, 0.01, 1.0)), None


def exact(n: int, *, rng: Any) -> Stating:
    truth = gl.verify.random_laplacian(~np.eye(n, dtype=bool), "ggl", rng)
    return partial(gl.Problem, np.linalg.inv(truth)), None


ROWS: dict[str, Callable[..., Stating]] = {
    "grid, CGL": partial(on_lattice, "cgl", 316, 316),
    "image with 8 neighbours, GGL": partial(on_lattice, "ggl", 256, 256, diagonals=True),
    "image with 8 neighbours, DDGL": partial(on_lattice, "ddgl", 256, 256, diagonals=True),
    "sensors with 10 neighbours, CGL": partial(sensors, 100_000),
    "cloud with 10 neighbours, CGL": partial(cloud, gl.SparseProblem, 100_000, 10),
    "volume, CGL": partial(on_lattice, "cgl", 32, 32, 32),
    "cloud with all pairs, CGL": partial(cloud, gl.SparseProblem, 20_000),
    "noisy grid with all pairs, CGL": partial(on_lattice, "cgl", 100, 100, masked=False),
    "dense `Problem`: a penalty that leaves a tree, GGL": partial(tree, 5000),
    "dense `Problem`: cloud, CGL": partial(cloud, gl.Problem, 4000),
    "dense `Problem`: tight clusters, GGL": partial(clusters, "ggl", 600),
    "dense `Problem`: tight clusters, CGL": partial(clusters, "cgl", 600),
    "dense `Problem`: exact complete graph, GGL": partial(exact, 1000),
}


def inverse_seconds(n: int) -> float:
    """Extrapolated as n³ beyond 3,000 vertices."""
    return fastest(inverse_of_size(min(n, 3000)))[0] * max(n / 3000, 1) ** 3


def measure(draw: Callable[..., Stating], seed: int) -> tuple[int, int, float, float, float, float]:
    """The vertices, steps, seconds, units and bytes of stating and solving, and the time on all threads."""
    warm_up()
    state, mask = draw(rng=np.random.default_rng(seed))
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("error", gl.InaccurateWarning)  # a time counts only with its certificate
        solution, seconds, peak = with_peak_memory(lambda: gl.solve(state()))
        n = solution.problem.n
        unit = inverse_seconds(n) if mask is None else fastest(partial(superlu, mask))[0]
    on_all = timeit.timeit(lambda: gl.solve(state()), number=1)
    return n, len(solution.history), seconds, seconds / unit, peak, on_all


def rows(seeds: int) -> None:
    print(header("input", "n", "steps", "time", "ratio", "memory", "on all threads"))
    for name, draw in ROWS.items():
        n, steps, seconds, units, peak, on_all = np.array(
            [apart(measure, draw, seed) for seed in range(seeds)]
        ).T
        unit = "inverses" if "dense" in name or "all pairs" in name else "factors"
        span = " to ".join(dict.fromkeys(f"{ratio:.3g}" for ratio in (units.min(), units.max()))) + f" {unit}"
        cells = f"{n[0]:,.0f}", f"{np.median(steps):.0f}", duration(np.median(seconds)), span
        print(row([name, *cells, f"{peak.max() / 1e6:.0f} MB", duration(np.median(on_all))]), flush=True)


def growth(_: int) -> None:
    print(header("n", "steps", "time", "factors", "memory", "on all threads"))
    found = [apart(measure, partial(on_lattice, "cgl", side, side), 0) for side in (100, 178, 562, 1000)]
    for n, steps, seconds, units, peak, on_all in found:
        print(
            row(
                [f"{n:,}", steps, duration(seconds), f"{units:.0f}", f"{peak / 1e6:.0f} MB", duration(on_all)]
            )
        )
    n, _, seconds, _, peak, _ = np.log(found).T
    print(
        "Time grows as n^{:.2f}, and memory as n^{:.2f}.".format(*np.polyfit(n, np.c_[seconds, peak], 1)[0])
    )


def policy(_: int) -> None:
    methods, rng = ("auto", "bcd", "lbfgs"), np.random.default_rng(0)
    print(header("input", "n", *(f"{method}, inverses" for method in methods)))
    for n in (400, 900, 1600):
        noise, chain = np.cov(rng.standard_normal((n, 200))), np.eye(n, k=1, dtype=bool)
        masks = {degree: np.triu(rng.random((n, n)) < degree / n) | chain for degree in (2, 4, 10)}
        problems = {
            "cloud": cloud(gl.Problem, n, rng=rng)[0](),
            "noisy grid": on_lattice("cgl", *2 * [round(n**0.5)], masked=False, rng=rng)[0]().to_dense(),
            "noise": gl.Problem(noise),
        } | {f"{d + 2} random neighbours": gl.Problem(noise, "cgl", mask=A | A.T) for d, A in masks.items()}
        for name, problem in problems.items():
            seconds = fastest(*(partial(gl.solve, problem, method=method) for method in methods))
            print(row([name, n, *(f"{t / inverse_seconds(n):.1f}" for t in seconds)]), flush=True)


def costs(_: int) -> None:
    print(header("input", "fronts", "largest", "forecast", "factor and inverse"))
    for name, draw in list(ROWS.items())[:6]:
        problem = draw(rng=np.random.default_rng(0))[0]().replace(kind="cgl")
        network = SparseView(problem).network(0, SparseView(problem).blocks.vertices(0), None)
        pairs = network.allowed_pairs(0)
        pattern = Pattern(network, *pairs, nodes := analyse(network.n, *pairs))
        seconds = fastest(partial(SparsePoint, pattern, 1 / pattern.kappa, None))[0]
        print(row([name, len(nodes.size), nodes.size.max(), duration(nodes.seconds), duration(seconds)]))


def threads(_: int) -> None:
    """The serial share is that which gives the same gain by Amdahl's law, so it includes all overheads."""

    def solve_on(count: int, problem: Any) -> None:
        with threadpool_limits(count):
            gl.solve(problem)

    def grids(kind: str, n: int, count: int) -> list[np.ndarray]:
        return [instance(kind, "grid", n, 5, seed)[0] for seed in range(count)]

    def fused(n: int, count: int) -> gl.Variant:
        return gl.Variant([gl.Problem(S, "cgl") for S in grids("cgl", n, count)], gl.terms.Fused(0.01))

    rng, cores = np.random.default_rng(0), cpu_count()
    problems = {
        "grid of 99,856": on_lattice("cgl", 316, 316, rng=rng)[0](),
        "grid of 10,000": on_lattice("cgl", 100, 100, rng=rng)[0](),
        "volume of 21,952": on_lattice("cgl", 28, 28, 28, rng=rng)[0](),
        "100,000 points in a plane": gl.SparseProblem.from_points(rng.random((100_000, 2)), "cgl"),
        "dense GGL of 1,600": gl.Problem(*grids("ggl", 1600, 1)),
        "8 blocks of 144": gl.Problem(linalg.block_diag(*grids("ggl", 144, 8))),
        "4 blocks of 900": gl.Problem(linalg.block_diag(*grids("ggl", 900, 4))),
        "12 fused graphs of 100": fused(100, 12),
        "12 fused graphs of 144": fused(144, 12),
    }
    print(header("input", "one thread", f"{cores} threads", "gain", "serial share"))
    for name, problem in problems.items():
        one, every = fastest(*(partial(solve_on, count, problem) for count in (1, cores)), seconds=15)
        serial = (cores * every / one - 1) / max(cores - 1, 1)
        print(row([name, duration(one), duration(every), f"{one / every:.2f}", f"{serial:.0%}"]), flush=True)


SECTIONS = {section.__name__: section for section in (rows, growth, policy, costs, threads)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("sections", nargs="*", default=["rows"])
    parser.add_argument("--seeds", type=int, default=1)
    options = parser.parse_args()
    if not set(options.sections) <= set(SECTIONS):
        parser.error("There is no such section.")
    warm_up()
    with threadpool_limits(1):
        for section in options.sections:
            SECTIONS[section](options.seeds)
            print(flush=True)
