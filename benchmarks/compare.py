"""Time and certified error of every solver side by side, through `gl.verify.bench`: `make bench`.

python benchmarks/compare.py [--out out] [--limit 15] [--largest 1024]
"""

import argparse
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from measuring import instance

import graphlap as gl
from graphlap.cli.bench import write_report

RATIO = 30
SIZES = (16, 36, 64, 144, 256, 576, 1024)
PANELS = {"grid": ("ggl", "cgl"), "er": ("ggl",)}
LARGEST = {"SCS": 144, "Clarabel": 36}  # the next size takes either over 40 s, so trying it only costs time


def lasso(problem: gl.Problem) -> np.ndarray:
    """Problem (11), which has no Laplacian constraints. scikit-learn leaves the diagonal unpenalised."""
    from sklearn.covariance import graphical_lasso

    with warnings.catch_warnings(action="ignore"):
        return graphical_lasso(problem.S + problem.alpha * np.eye(problem.n), problem.alpha)[1]


def reference(problem: gl.Problem, solver: str) -> gl.Solution:
    return gl.reference.solve(problem, solver, allow_large=True)


SOLVERS = {
    "paper, ε = 1e-4": partial(gl.solve, method="paper", epsilon=1e-4),
    "graphical_lasso": lasso,
    "SCS": partial(reference, solver="SCS"),
    "Clarabel": partial(reference, solver="CLARABEL"),
}


def penalised(kind: str, family: str, n: int) -> gl.Problem:
    S = instance(kind, family, n, RATIO)[0]
    alpha = float(gl.verify.alpha_grid(S, RATIO * n)[6])  # the middle of (62)
    return gl.Problem(S, kind, alpha, penalize_diagonal=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--out", type=Path, default=Path("out"))
    parser.add_argument("--limit", type=float, default=15, help="seconds for one solve")
    parser.add_argument("--largest", type=int, default=SIZES[-1], help="the most vertices")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    problems = {
        family: [penalised(kind, family, n) for kind in kinds for n in SIZES if n <= options.largest]
        for family, kinds in PANELS.items()
    }
    report = gl.verify.bench(
        SOLVERS,
        problems=problems,
        timeout=options.limit,
        unranked="graphical_lasso",
        largest=LARGEST,
        callback=lambda done, total, case: print(f"{done + 1} of {total}: {case}", file=sys.stderr),
    )
    print(report.to_markdown())
    write_report(report, options.out)
    print(f"Wrote the tables and figures in {options.out}.", file=sys.stderr)


if __name__ == "__main__":
    main()
