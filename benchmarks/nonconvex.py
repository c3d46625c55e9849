"""Local minima, and smooth-signal models with terms: their times as multiples of the plain solves.

python benchmarks/nonconvex.py [--prices FILE]

FILE is a CSV table of daily prices, with dates in its first column. Exits with 1 if an answer is not
certified, or if Student's t or MCP takes over 60 plain solves, or the log model's months over 20.
"""

import argparse
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import duration, fastest, header, on_one_thread_and_all, row

import graphlap as gl
from graphlap import terms
from graphlap.fast.internal import use_kernels

WEATHER = Path(__file__).parent.parent / "examples/us_weather_2025.csv"
Case = tuple[str, gl.Variant, float]  # with the most plain solves that it may take


def local(name: str, X: np.ndarray) -> Iterator[Case]:
    for kind in "cgl", "ggl":
        problem = gl.Problem.from_data(X / X.std(axis=0), kind)
        w = float(np.median(gl.solve(problem).edge_arrays.weights))
        for words, own, most in (
            ("`Student(4)`", [terms.Student(4)], 60),
            ("`MCP(0.1, 1.01)`", [terms.MCP(0.1, 1.01)], 60),
            ("`MCP`, flat from 0.3 of the median weight", [terms.MCP(0.1 / w, 3 * w * w)], 60),
            ("`Student(4)`, `Degrees(1)`", [terms.Student(4), terms.Degrees(1)], np.inf),
        ):
            yield f"{name}, {kind}, {words}", gl.Variant(problem, *own), most


def months(X: np.ndarray) -> Iterator[Case]:
    for model, most in ("log", 20), ("l2", np.inf):
        parts = [
            gl.SmoothProblem.from_data(part, model, edges_per_vertex=6) for part in np.array_split(X, 12)
        ]
        for strength in 0.03, 0.3, 3:
            variant = gl.Variant(parts, terms.Fused(strength), weights=[1 / part.a for part in parts])
            yield f"12 months, {model}, `Fused({strength})`", variant, most


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--prices")
    given = parser.parse_args()
    warnings.simplefilter("ignore", gl.DataWarning)
    use_kernels()
    weather = pd.read_csv(WEATHER, index_col=0).interpolate().bfill().to_numpy()
    cases = [*local("weather", weather), *months(weather)]
    if given.prices:
        cases += local("stocks", np.diff(np.log(pd.read_csv(given.prices, index_col=0).to_numpy()), axis=0))
    print(header("problem", "steps", "time", "in plain solves", "bound"))
    is_met = True
    for _ in on_one_thread_and_all():
        for name, variant, most in cases:
            solution = gl.solve(variant)
            ours, *plain = fastest(*(partial(gl.solve, each) for each in (variant, *variant.problems)))
            ratio = ours / sum(plain)
            print(
                row(
                    [
                        name,
                        len(solution.history),
                        duration(ours),
                        f"{ratio:.0f}",
                        f"{solution.error_bound:.0e}",
                    ]
                )
            )
            is_met &= solution.status != "inaccurate" and ratio <= most
    return int(not is_met)


if __name__ == "__main__":
    raise SystemExit(main())
