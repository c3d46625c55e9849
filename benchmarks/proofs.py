"""Time proofs, and `gl.verify.exact` at 30 digits: python benchmarks/proofs.py"""

import tempfile
import timeit
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from measuring import fastest, instance

import graphlap as gl
from graphlap import terms
from graphlap.core import KINDS
from graphlap.verify import checker

WEATHER = Path(__file__).parent.parent / "examples/us_weather_2025.csv"


def statistics(kind: str) -> Iterator[tuple[str, np.ndarray]]:
    rng = np.random.default_rng(0)
    yield "the weather", gl.io.read_table(WEATHER).data.dropna().cov(ddof=0).to_numpy()
    X = rng.standard_normal((200, 4)).repeat(6, axis=1) + 1e-6 * rng.standard_normal((200, 24))
    yield "four clusters of columns that agree to 1e-6", np.cov(X.T)
    truth = gl.verify.random_laplacian(gl.verify.grid_graph(64), kind, rng)
    yield "a grid's exact covariance, with every pair nearly tied", np.linalg.pinv(truth, 1e-12)
    yield "a grid, 30 samples a vertex", instance(kind, "grid", gl.verify.MAX_EXACT_VERTICES, 30)[0]


def stated(X: np.ndarray) -> dict[str, object]:
    """Problems of the standardised columns."""
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    return {kind: gl.Problem.from_data(X, kind) for kind in KINDS} | {
        "`Degrees(1)`": gl.Variant.from_data(X, terms.Degrees(1), kind="cgl"),
        "`Fused(0.02)`, 3 graphs": gl.Variant.from_data(np.array_split(X, 3), terms.Fused(0.02), kind="cgl"),
        "the log model": gl.SmoothProblem.from_data(X),
    }


def proof_times(problem, path: Path) -> str:
    """Each is run once, since a problem remembers its optimum."""
    making = timeit.timeit(lambda: gl.verify.prove(problem).save(path), number=1)
    return f"{making:.2g} + {timeit.timeit(lambda: checker.check(checker.load(path)), number=1):.2g} s"


def proofs() -> None:
    X = gl.io.read_table(WEATHER).data.dropna().to_numpy()
    warm, *columns = (stated(X[:, :n]) for n in (10, 25, None))
    print("| problem | 25 stations | all 144 |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name in warm:
            times = [proof_times(each[name], Path(folder, "proof.json")) for each in (warm, *columns)]
            print(f"| {name} | {times[1]} | {times[2]} |", flush=True)


def digits() -> None:
    print("| data | n | ggl | ddgl | cgl |\n|---|---|---|---|---|")
    for row in zip(*map(statistics, KINDS), strict=True):
        problems = [gl.Problem(S, kind) for kind, (_, S) in zip(KINDS, row, strict=True)]
        assert all(gl.verify.exact(problem).status == "optimal" for problem in problems)
        times = fastest(*(partial(gl.verify.exact, problem) for problem in problems))
        print(f"| {row[0][0]} | {problems[0].n} |", *(f"{seconds:.2g} s |" for seconds in times), flush=True)


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore", category=gl.DataWarning):
        proofs()
        digits()
