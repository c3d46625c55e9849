"""Several graphs: how well a joint fit recovers them, its held-out loss, and the test's level and power.

python benchmarks/several.py [recovery] [held-out] [level] [--prices FILE]

FILE has a row for each day and a column of prices for each stock.
"""

import argparse
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.signal import lfilter
from threadpoolctl import threadpool_limits

import graphlap as gl
from graphlap.verify import f_score, relative_error, sample_signals

CHANGES = 5, 10, 15  # the windows, of 20, that differ from the one before


def rewired(L: np.ndarray, count: int, rng: Any) -> np.ndarray:
    """L with so many of its edges moved to other pairs, and still connected."""
    while True:
        W = np.triu(-L, 1)
        present, absent = (rng.permutation(np.argwhere(np.triu(f, 1)))[:count] for f in (W > 0, W == 0))
        W[tuple(absent.T)], W[tuple(present.T)] = W[tuple(present.T)], 0
        other = np.diag((W + W.T).sum(axis=1)) - W - W.T
        if np.linalg.matrix_rank(other) == len(L) - 1:
            return other + np.diag(L.sum(axis=1))


def changing(kind: str, seed: int) -> tuple[np.ndarray, list[np.ndarray]]:
    """100 samples from each of 20 graphs on a 6-by-6 grid. Each change moves 8 of the 60 edges."""
    rng = np.random.default_rng(seed)
    truths = [gl.verify.random_laplacian(gl.verify.grid_graph(36), kind, rng)]
    for t in range(1, 20):
        truths.append(rewired(truths[-1], 8, rng) if t in CHANGES else truths[-1])
    return np.vstack([sample_signals(L, 100, rng) for L in truths]), truths


def recovery() -> None:
    print("| kind | each alone | pooled | joint | joint, edges chosen | its F-score | changes found |")
    for kind in ("ggl", "cgl"):
        rows = []
        for seed in range(5):
            X, truths = changing(kind, seed)
            alone = [gl.solve(gl.Problem.from_data(part, kind)).laplacian for part in np.split(X, 20)]
            plain, thin = (gl.learn.joint(X, kind, alpha, windows=20) for alpha in (0, "auto"))
            fits = (
                alone,
                [gl.solve(gl.Problem.from_data(X, kind)).laplacian] * 20,
                plain.laplacians,
                thin.laplacians,
            )
            found = [set(np.argsort(fit.changes)[-3:] + 1) == set(CHANGES) for fit in (plain, thin)]
            scores = np.mean(list(map(f_score, thin.laplacians, truths))), np.mean(found)
            rows.append([*(np.mean(list(map(relative_error, fit, truths))) for fit in fits), *scores])
        print(f"| {kind} |", *(f"{figure:.2f} |" for figure in np.mean(rows, axis=0)))


def held_out(name: str, X: np.ndarray, windows: int) -> None:
    """Each window is centred, fitted on its first three quarters, and scored by (tr ΘS − log det Θ) / 2."""
    parts = [part - part.mean(axis=0) for part in np.array_split(X, windows)]
    train, test = zip(*(np.split(part, [3 * len(part) // 4]) for part in parts), strict=True)
    pooled = gl.solve(gl.make_problem(np.vstack(train), assume_centered=True)).laplacian
    which, fits = np.repeat(range(windows), list(map(len, train))), {"pooled": [pooled] * windows}
    signed = gl.learn.select(np.vstack(train), "signed", criterion="cv", assume_centered=True)
    fits["signed, pooled"] = [signed.solution.laplacian] * windows
    for title, kind, tie, alpha in (
        ("raw weights", "ggl", "weights", 0),
        ("joint", "ggl", "shape", 0),
        ("edges chosen", "ggl", "shape", "auto"),
        ("signed, joint", "signed", "shape", "auto"),
    ):
        how = {"windows": which, "tie": tie, "assume_centered": True}
        began, fit = time.perf_counter(), gl.learn.joint(np.vstack(train), kind, alpha, **how)
        print(f"{name}, {title}: {fit.status} after {time.perf_counter() - began:.0f} s")
        fits[title] = fit.laplacians
    for title, fit in fits.items():
        losses = [
            np.vdot(L, Y.T @ Y) / len(Y) - np.linalg.slogdet(L)[1] for L, Y in zip(fit, test, strict=True)
        ]
        print(f"{name}, {title}: {np.mean(losses) / 2:.2f}")
    began = time.perf_counter()
    status = gl.learn.joint(X, alpha="auto", windows=windows).status
    print(f"{name}, the whole automatic fit: {time.perf_counter() - began:.0f} s, {status}")


CASES: dict[str, Any] = {
    "equal": {},
    "equal series": {},
    "equal series, in blocks": {"block": 20},
    "the smaller a series, in blocks": {"block": 20},
    "the smaller with heavy tails": {},
    "the smaller with heavy tails in each column": {},
    "the smaller with heavy tails, by Kendall": {"statistic": "kendall"},
    "the smaller with 15% gaps, by EM": {"missing": "em"},
    "people of 6 rows": {},
    "people of 6 rows, as subjects": {"subjects": np.arange(300) // 6},
    "two edges moved": {},
    "all weights times 1.5": {},
}


def two_groups(case: str, rng: Any) -> list[np.ndarray]:
    """A GGL on a 3-by-3 grid, with 60 samples against 240. Only the last two cases differ in covariance."""
    L = gl.verify.random_laplacian(gl.verify.grid_graph(9), "ggl", rng)
    other = rewired(L, 2, rng) if "moved" in case else L * (1.5 if "times" in case else 1)
    tables = [sample_signals(L, 60, rng), sample_signals(other, 240, rng)]
    for t in range(1 if "smaller" in case else 2):
        if "series" in case:
            tables[t] = lfilter([0.51**0.5], [1, -0.7], tables[t], axis=0)
        if "each column" in case:
            tables[t] = rng.standard_t(5, (60, 9)) * 0.6**0.5 @ np.linalg.cholesky(np.linalg.inv(L)).T
        elif "tails" in case:
            tables[t] *= np.sqrt(3 / rng.chisquare(5, (60, 1)))
        if "gaps" in case:
            tables[t][rng.random((60, 9)) < 0.15] = np.nan
        if "people" in case:
            tables[t] += np.repeat(sample_signals(L, len(tables[t]) // 6, rng), 6, axis=0)
    return [tables[0], tables[1] + 5]


def trial(case: str, seed: int) -> list[bool]:
    """Which p-values are at most 0.05; whether there was a warning; and a rejection without one."""
    with threadpool_limits(1), warnings.catch_warnings(record=True, action="always") as said:
        tables = two_groups(case, np.random.default_rng(seed))
        try:
            test = gl.learn.difference(*tables, permutations=99, seed=seed, **CASES[case])
        except gl.InputError:
            return [False, False, False, True, False]
    warned = any("Even equal graphs" in str(each.message) for each in said)
    rejected = [p <= 0.05 for p in (test.p_value, test.strength_p_value, test.edge_p_values.min())]
    return [*rejected, warned, rejected[0] and not warned]


def level(repeats: int = 200) -> None:
    print("| groups | whole graph | strength | any edge | warned or refused | whole graph, unwarned |")
    for case in CASES:
        found = Parallel(-1)(delayed(trial)(case, seed) for seed in range(repeats))
        print(f"| {case} |", *(f"{share:.3f} |" for share in np.mean(found, axis=0)), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=["recovery", "held-out", "level"])
    parser.add_argument("--prices")
    given = parser.parse_args()
    with threadpool_limits(1), warnings.catch_warnings(action="ignore", category=gl.DataWarning):
        if "recovery" in given.studies:
            recovery()
        if "held-out" in given.studies:
            weather = pd.read_csv(Path(__file__).parent.parent / "examples/us_weather_2025.csv", index_col=0)
            held_out("weather", weather.interpolate().bfill().to_numpy(), 12)
        if given.prices:
            returns = np.diff(np.log(pd.read_csv(given.prices, index_col=0).to_numpy()), axis=0)
            held_out("stocks", returns / returns.std(axis=0), 16)
        if "level" in given.studies:
            level()
