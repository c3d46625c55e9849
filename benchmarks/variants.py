"""Variants of the weather's problems: time and true error, beside CVXPY and GGLasso.

python benchmarks/variants.py

GGLasso's line needs `pip install gglasso`. It has no Laplacian constraints, so it is its own truth.
"""

import contextlib
import io
import time
import tracemalloc
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measuring import on_one_thread_and_all

import graphlap as gl
from graphlap import terms

TABLE = pd.read_csv(Path(__file__).parent.parent / "examples/us_weather_2025.csv", index_col=0)
X = TABLE.interpolate().bfill().pipe(lambda table: table / table.std()).to_numpy()


def timed(job: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            result = job()
        times.append(time.perf_counter() - began)
    return min(times), result


def problems(n: int, graphs: int) -> list[gl.Problem]:
    return [gl.Problem(np.cov(part.T, bias=True), "cgl") for part in np.array_split(X[:, :n], graphs)]


def worst_error(stack: Any, truths: Any) -> float:
    return max(map(gl.verify.relative_error, stack, truths))


def row(name: str, n: int, graphs: int, term: Any) -> None:
    variant = gl.Variant(problems(n, graphs), term)
    plain = timed(lambda: [gl.solve(problem) for problem in variant.problems], 3)[0]
    seconds, found = timed(lambda: gl.solve(variant), 3)
    tracemalloc.start()
    gl.solve(variant)
    matrices = tracemalloc.get_traced_memory()[1] / (8 * graphs * n**2)
    tracemalloc.stop()
    text = f"{seconds:.3g} s, {found.error_bound:.0e} | {seconds / plain:.0f} | {matrices:.0f}"
    if n <= 40:
        truth = gl.solve(variant, 1e-9).laplacian
        seconds, sharp = timed(lambda: gl.reference.solve(variant))
        text += f" | {seconds:.3g} s, {worst_error(sharp.laplacian, truth):.0e}"
    print(f"| {name} | {n} | {graphs} | {text} |", flush=True)


def gglasso() -> None:
    from gglasso.solver.admm_solver import ADMM_MGL

    S = np.array([problem.S for problem in problems(144, 12)])

    def solve(**settings: float) -> np.ndarray:
        return ADMM_MGL(S, 0.02, 0.02, "FGL", np.array([np.eye(144)] * 12), **settings)[0]["Theta"]

    timed(lambda: solve(max_iter=2))  # it compiles
    (tight, truth), (loose, found) = (
        timed(lambda: solve(tol=1e-10, rtol=1e-10, max_iter=20_000)),
        timed(solve),
    )
    print(f"GGLasso: {tight:.3g} s at 1e-10; {loose:.3g} s by default, {worst_error(found, truth):.0e} off")


if __name__ == "__main__":
    print("| term | n | graphs | gl.solve | plain solves | peak, in T n² doubles | reference |")
    for _ in on_one_thread_and_all():
        for size in (20, 40, 144):
            row("Degrees(1)", size, 1, terms.Degrees(1))
            row("Ridge(0.1)", size, 1, terms.Ridge(0.1))
            row("Fused(0.02)", size, 4, terms.Fused(0.02))
        for count in (12, 24):
            row("Fused(0.02)", 144, count, terms.Fused(0.02))
        if find_spec("gglasso"):
            gglasso()
