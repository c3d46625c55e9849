"""Ordinary variants of real tables in their own units: is each certified, and which are the slowest?

python benchmarks/variant_tables.py [WORD ...]

Only the variants whose names have every word are solved. Exits with 1 if one is not certified.
"""

import sys
import time
import warnings
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import on_one_thread_and_all
from sklearn import datasets

import graphlap as gl
from graphlap import terms

WEATHER = Path(__file__).parent.parent / "examples/us_weather_2025.csv"
SLOW = 100  # times the plain solves


def tables() -> dict[str, np.ndarray]:
    digits, weather = datasets.load_digits().data, pd.read_csv(WEATHER, index_col=0).interpolate().bfill()
    return {
        "cancer": datasets.load_breast_cancer().data,
        "wine": datasets.load_wine().data,
        "diabetes": datasets.load_diabetes(scaled=False).data,
        "iris": datasets.load_iris().data,
        "linnerud": np.hstack(datasets.load_linnerud(return_X_y=True)),
        "digits": digits[:, (digits > 0).sum(axis=0) > 20],
        "weather": weather.to_numpy()[:, ::2],
    }


def variants(X: np.ndarray, kind: str) -> Iterator[tuple[str, list[gl.Problem], list[terms.Term]]]:
    """Terms with round numbers, and terms on the scale of the plain optimum."""
    whole = [gl.Problem.from_data(X, kind)]
    thirds = [gl.Problem.from_data(X[first::3], kind) for first in range(3)]
    W = gl.solve(whole[0]).adjacency.toarray()
    typical, degree = np.median(W[W > 0]), W.sum(axis=1).mean()
    stated = {
        "degrees-1": [terms.Degrees(1)],
        "degrees-mean": [terms.Degrees(degree)],
        "degrees-median": [terms.Degrees(np.median(W.sum(axis=1)))],
        "degrees-ridge": [terms.Degrees(1), terms.Ridge(1)],
        "degrees-cap": [terms.Degrees(1), terms.Bounds(upper=0.4)],
        "ridge-1": [terms.Ridge(1)],
        "ridge-typical": [terms.Ridge(typical**-2)],
        "frobenius": [terms.Frobenius(1)],
        "cap": [terms.Bounds(upper=typical)],
        "floor": [terms.Bounds(lower=typical / 100)],
        "total": [terms.Linear(np.ones(W.shape), equal=len(W))],
    }
    coupled = {
        "fused": [terms.Fused(0.1 / typical)],
        "group": [terms.Group(0.1 / typical)],
        "spread": [terms.Spread(typical**-2)],
        "fused-degrees": [terms.Fused(0.1), terms.Degrees(1)],
        "group-degrees": [terms.Group(0.1), terms.Degrees(1)],
    }
    yield from ((name, whole, each) for name, each in stated.items())
    yield from ((name, thirds, each) for name, each in coupled.items())


def main() -> int:
    rows = []
    gl.solve(gl.Variant([gl.Problem(np.eye(3) + 1)] * 2, terms.Fused(1), terms.Degrees(1)))  # it compiles
    for (table, X), kind in product(tables().items(), ("ggl", "ddgl", "cgl")):
        for name, problems, stated in variants(X, kind):
            if not all(word in f"{table} {kind} {name}" for word in sys.argv[1:]):
                continue
            began = time.process_time()
            for problem in problems:
                gl.solve(problem)
            plain = time.process_time() - began
            solution = gl.solve(gl.Variant(problems, *stated))
            seconds = time.process_time() - began - plain
            rows.append((f"{table} {kind} {name}", seconds, seconds / plain, solution.error_bound))
    found = pd.DataFrame(rows, columns=["variant", "seconds", "plain solves", "bound"])
    missed = found[found.bound > 1e-6]
    print(found.nlargest(10, "seconds").to_string(index=False))
    print(f"Not certified:\n{missed.to_string(index=False)}" if len(missed) else "All are certified.")
    slow, median = (found["plain solves"] > SLOW).sum(), found["plain solves"].median()
    print(f"Of {len(found)}, {slow} took over {SLOW} plain solves. The median is {median:.0f}.")
    return int(bool(len(missed)))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    sys.exit(max(main() for _ in on_one_thread_and_all()))
