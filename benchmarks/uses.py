"""Using a graph of the weather, beside other models of it: learnt on odd months, and tried on even ones.

python benchmarks/uses.py

Every model but the imputers is a precision matrix, and goes through the same formulas, which are written out
here. The nearest-neighbour graph's scale and vertex weight are those that make the training rows likeliest.
"""

import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measuring import on_one_thread_and_all
from scipy.optimize import minimize
from sklearn.covariance import GraphicalLassoCV, LedoitWolf
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer
from sklearn.neighbors import kneighbors_graph

import graphlap as gl

EXAMPLES = Path(__file__).parent.parent / "examples"
GAPS, NOISE, FAULT, SENSORS, NEIGHBOURS = 0.2, 2.0, 5.0, 20, 6


def timed(job: Any) -> tuple[Any, float]:
    began = time.perf_counter()
    return job(), time.perf_counter() - began


def nearest_neighbours(train: pd.DataFrame) -> np.ndarray:
    places = np.radians(pd.read_csv(EXAMPLES / "us_weather_stations.csv", index_col=0).loc[train.columns])
    W = kneighbors_graph(places[["latitude", "longitude"]], NEIGHBOURS, metric="haversine").toarray()
    W, S = np.maximum(W, W.T), np.cov(train.T, bias=True)

    def precision(logs: np.ndarray) -> np.ndarray:
        return np.exp(logs[0]) * (np.diag(W.sum(axis=1)) - W) + np.exp(logs[1]) * np.eye(len(W))

    return precision(minimize(lambda x: np.vdot(P := precision(x), S) - np.linalg.slogdet(P)[1], [-3, -5]).x)


def fill(P: np.ndarray, x: np.ndarray) -> np.ndarray:
    gaps, filled = np.isnan(x), np.nan_to_num(x)
    filled[gaps] = -np.linalg.solve(P[np.ix_(gaps, gaps)], P[gaps] @ filled)
    return filled


def sensors(P: np.ndarray) -> list[int]:
    C, chosen = np.linalg.inv(P), []
    for _ in range(SENSORS):
        chosen.append(int(np.argmax(np.sum(C**2, axis=0) / np.maximum(C.diagonal(), 1e-9))))
        C -= np.outer(C[chosen[-1]], C[chosen[-1]]) / C[chosen[-1], chosen[-1]]
    return chosen


def weather() -> None:
    table = pd.read_csv(EXAMPLES / "us_weather_2025.csv", index_col=0, parse_dates=True).interpolate().bfill()
    table -= table[table.index.month % 2 == 1].mean()
    train, X = table[table.index.month % 2 == 1], table[table.index.month % 2 == 0].to_numpy()
    rng, n = np.random.default_rng(0), X.shape[1]
    gaps, noisy, faults = (
        rng.random(X.shape) < GAPS,
        X + NOISE * rng.normal(size=X.shape),
        rng.integers(n, size=len(X)),
    )
    gappy, faulty = np.where(gaps, np.nan, X), X + FAULT * np.eye(n)[faults]

    def error(found: Any, where: Any = ...) -> str:
        return f"{np.sqrt(np.mean((found - X)[where] ** 2)):.2f}"

    ggl = gl.solve(gl.Problem.from_data(train))
    W = ggl.adjacency.toarray()
    models = {
        "GGL": lambda: gl.solve(gl.Problem.from_data(train)).laplacian,
        "signed, by EBIC": lambda: gl.learn.select(train, "signed").solution.laplacian,
        "signed, by cross-validation": lambda: gl.GraphLaplacianCV("signed").fit(train).precision_,
        "the GGL's adjacency alone": lambda: np.diag(W.sum(axis=1) + 1e-6) - W,
        "nearest neighbours": lambda: nearest_neighbours(train),
        "Ledoit-Wolf": lambda: LedoitWolf().fit(train).precision_,
        # At its defaults it breaks down on this table.
        "GraphicalLassoCV": lambda: GraphicalLassoCV(enet_tol=1e-7, cv=3).fit(train).precision_,
    }
    print("| model | gaps | noise | faults found | from sensors | held-out loss | time to fit |")
    for name, fit in models.items():
        P, seconds = timed(fit)
        unseen = np.tile(~np.isin(range(n), sensors(P)), (len(X), 1))
        figures = [
            error([fill(P, x) for x in gappy], gaps),
            error(np.linalg.solve(np.eye(n) + NOISE**2 * P, noisy.T).T),
            f"{np.mean(np.abs(faulty @ P / np.sqrt(P.diagonal())).argmax(axis=1) == faults):.0%}",
            error([fill(P, x) for x in np.where(unseen, np.nan, X)], unseen),
            f"{(np.mean(np.sum(X @ P * X, axis=1)) - np.linalg.slogdet(P)[1]) / 2:.0f}",
        ]
        print(f"| {name} | {' | '.join(figures)} | {seconds:.2g} s |", flush=True)
    # It does far better if it learns from the rows with gaps too, which the models above never see.
    filled, seconds = timed(
        lambda: IterativeImputer(random_state=0).fit_transform(np.vstack([gappy, train]))[: len(X)]
    )
    print(f"| IterativeImputer | {error(filled, gaps)} | | | | | {seconds:.2g} s |")
    for name, model in {"GGL": gl.GraphLaplacian(), "signed": gl.GraphLaplacianCV("signed")}.items():
        imputer = gl.GraphImputer(model.set_params(missing="em"))
        filled, seconds = timed(lambda own=imputer: own.fit_transform(np.vstack([gappy, train]))[: len(X)])
        print(f"| {name}, by EM on the same rows | {error(filled, gaps)} | | | | | {seconds:.2g} s |")
    assert np.allclose(gl.signals.fill(ggl, gappy).values, [fill(ggl.laplacian, x) for x in gappy])
    many = np.where(rng.random((1000, n)) < GAPS, np.nan, 0.0)
    print(f"Filling 1,000 rows of {n}: {timed(lambda: gl.signals.fill(ggl, many))[1]:.2f} s")


def grid(side: int = 317) -> None:
    rng = np.random.default_rng(0)
    graph = gl.solve(gl.make_problem(rng.normal(size=(20, side**2)), "cgl", lattice=(side, side)))
    x = np.where(rng.random(side**2) < GAPS, np.nan, rng.normal(size=side**2))
    for name, job in {
        "fill": lambda: gl.signals.fill(graph, x),
        "denoise": lambda: gl.signals.denoise(graph, x, 1),
        "residuals": lambda: gl.signals.residuals(graph, x),
        "10 modes": lambda: gl.signals.fourier(graph, 10),
        "10 sensors": lambda: gl.signals.sensors(graph, 10),
    }.items():
        print(f"A grid of {side**2:,} vertices, {name}: {timed(job)[1]:.2f} s", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for _ in on_one_thread_and_all():
        weather()
        grid()
