"""The smooth-signal models: their time and memory, and how their graphs compare with a CGL's.

python benchmarks/smooth.py
"""

import resource
import time
import warnings
from typing import Any

import numpy as np
from measuring import on_one_thread_and_all
from scipy.spatial.distance import pdist
from sklearn.datasets import load_digits, make_swiss_roll

import graphlap as gl

MODELS = "log", "l2"


def timed(job: Any, *arguments: Any) -> tuple[Any, float]:
    began = time.perf_counter()
    return job(*arguments), time.perf_counter() - began


def smooth(P: np.ndarray, model: str, edges: int = 10) -> gl.Solution:
    return gl.solve(gl.SmoothProblem.from_points(P, model, edges_per_vertex=edges))


def speed() -> None:
    print("| points | model | time | steps | edges a vertex | bound | peak memory |")
    rolls = {f"{n:,} on a roll": make_swiss_roll(n, random_state=0)[0] for n in (20_000, 100_000)}
    inputs = {"1,797 digits": load_digits().data} | rolls
    inputs["a million in a plane"] = np.random.default_rng(0).random((1_000_000, 2))
    for name, P in inputs.items():
        for model in MODELS:
            found, seconds = min((timed(smooth, P, model) for _ in range(3)), key=lambda run: run[1])
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
            figures = f"{len(found.history)} | {found.adjacency.nnz / len(P):.1f} | {found.error_bound:.0e}"
            print(f"| {name} | {model} | {seconds:.2f} s | {figures} | {peak:.0f} MB |")
    for name in list(inputs)[:2]:
        print(f"pdist of {name}: {min(timed(pdist, inputs[name], 'sqeuclidean')[1] for _ in range(3)):.2f} s")


def recovery() -> None:
    """Samples of a CGL on an 8-by-8 grid. The smooth graphs are given its trace, and about its degree."""
    print("| samples a vertex | CGL, edges chosen | log | l2 |  (F-score, relative error)")
    for ratio in (0.25, 2, 30):
        scores = []
        for seed in range(10):
            truth = gl.verify.random_laplacian(gl.verify.grid_graph(64), "cgl", seed=seed)
            X = gl.verify.sample_signals(truth, int(64 * ratio), seed=100 + seed)
            others = (smooth(X.T, model, 4).laplacian.toarray() for model in MODELS)
            found = (
                gl.learn.select(X, "cgl").solution.laplacian,
                *(L * truth.trace() / L.trace() for L in others),
            )
            scores.append([(gl.verify.f_score(L, truth), gl.verify.relative_error(L, truth)) for L in found])
        print(f"| {ratio} |", *(f"{f:.2f}, {error:.2f} |" for f, error in np.mean(scores, axis=0)))


def classes() -> None:
    P, digit = load_digits(return_X_y=True)
    graphs = {model: timed(smooth, P, model) for model in MODELS}
    gl.solve(gl.Problem.from_points(P[:300], "cgl"))  # so that compiling is not timed
    graphs["cgl"] = timed(lambda: gl.solve(gl.Problem.from_points(P, "cgl")))
    for name, (found, seconds) in graphs.items():
        i, j, weights, _ = found.edge_arrays
        share = weights[digit[i] != digit[j]].sum() / weights.sum()
        print(f"Digits, {name}: {seconds:.2f} s, {len(i):,} edges, {share:.1%} of the weight between classes")


if __name__ == "__main__":
    warnings.simplefilter("ignore", gl.DataWarning)
    for _ in on_one_thread_and_all():
        speed()
    recovery()
    classes()
