"""The graphical lasso, `kind="signed"`: its time and error beside other solvers', and its hard cases.

python benchmarks/lasso.py [speed] [joint] [hard] [existence] [concave] [--prices FILE]

The peers are used if they are there: `pip install skglm gglasso`, and R with the package glasso.
--prices adds a table of daily prices, with a column for each stock.
"""

import argparse
import contextlib
import io
import multiprocessing
import shutil
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measuring import duration, fastest, header, instance, inverse_of_size, on_one_thread_and_all, row
from sklearn.covariance import graphical_lasso
from sklearn.datasets import load_breast_cancer

import graphlap as gl
from graphlap.verify import f_score, relative_error

WEATHER = Path(__file__).parent.parent / "examples/us_weather_2025.csv"
PATIENCE = 20  # seconds for one solve of a peer
TIGHTER = [10.0**-digits for digits in range(5, 13)]
R_SCRIPT = """given <- commandArgs(TRUE); S <- unname(as.matrix(read.table(given[1]))); library(glasso)
began <- Sys.time()
fit <- glasso(S, as.numeric(given[2]), thr = as.numeric(given[3]), penalize.diagonal = FALSE)
cat(as.numeric(Sys.time() - began, units = "secs"), sprintf("%.17g", fit$wi))"""


def scaled(S: np.ndarray) -> np.ndarray:
    return (S + S.T) / 2 / np.sqrt(np.outer(S.diagonal(), S.diagonal()))


def timed(job: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        found = job()
    return time.perf_counter() - began, found


# Each peer takes S, alpha and a tolerance, which is None for its defaults.
def scikit_learn(S: np.ndarray, alpha: float, tol: float | None) -> tuple[float, Any]:
    how = {"tol": tol, "enet_tol": tol / 1e4, "max_iter": 10_000} if tol else {}
    return timed(lambda: graphical_lasso(S, alpha, **how)[1])


def skglm(S: np.ndarray, alpha: float, tol: float | None) -> tuple[float, Any]:
    from skglm.covariance import GraphicalLasso

    how = {"tol": tol, "inner_tol": tol, "max_iter": 10_000} if tol else {}
    return timed(lambda: GraphicalLasso(alpha, **how).fit(S, mode="precomputed").precision_)


def gglasso(S: np.ndarray, alpha: float, tol: float | None) -> tuple[float, Any]:
    from gglasso.solver.single_admm_solver import block_SGL

    how = {"tol": tol, "rtol": tol, "max_iter": 100_000} if tol else {}
    return timed(lambda: block_SGL(S, alpha, np.eye(len(S)), **how)["Theta"])


def glasso(S: np.ndarray, alpha: float, tol: float | None) -> tuple[float, Any]:
    with tempfile.NamedTemporaryFile() as file:
        np.savetxt(file.name, S)
        command = ["Rscript", "-e", R_SCRIPT, file.name, str(alpha), str(tol or 1e-4)]
        printed = subprocess.run(command, capture_output=True, check=True, timeout=PATIENCE).stdout
    seconds, *entries = map(float, printed.split())
    return seconds, np.reshape(entries, S.shape)


def attempt(peer: Any, S: np.ndarray, alpha: float, tol: float | None, truth: Any) -> tuple[float, str]:
    """A peer's error, and what to print. It runs in a child, which has its compiled code and can be ended."""
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            seconds, found = pool.apply_async(peer, (S, alpha, tol)).get(PATIENCE + 5 * (peer is glasso))
        except (multiprocessing.TimeoutError, subprocess.TimeoutExpired):
            return -1.0, f"over {PATIENCE} s"
        except FloatingPointError:
            return np.inf, "fails"
    error = relative_error(found, truth)
    return error, f"{duration(seconds)}, {error:.0e}"


def speed(tables: dict[str, np.ndarray]) -> None:
    peers: list[Any] = [scikit_learn, *(peer for peer in (skglm, gglasso) if find_spec(peer.__name__))]
    peers += [glasso] * bool(shutil.which("Rscript"))
    cases = [("breast cancer", np.cov(tables["cancer"].T), 0.01)]
    if "stocks" in tables:
        cases += [("stocks", np.cov(tables["stocks"].T), 0.02)]
        cases += [("stocks, 40 days", np.cov(tables["stocks"][:40].T), 0.05)]
    cases += [("weather", np.cov(tables["weather"].T), alpha) for alpha in (0.1, 0.01)]
    cases += [("Erdős–Rényi", instance("ggl", "er", 256, 5)[0], 0.04)]
    cases += [("grid", instance("ggl", "grid", 1024, 1)[0], 0.08)]
    for peer in peers:
        peer(scaled(cases[0][1]), 0.5, None)  # it may compile
    print(header("data", "n, α", "gl.solve", "inverses", *(peer.__name__ for peer in peers)))
    for name, covariance, alpha in cases:
        S = scaled(covariance)

        def solve(tol: float = 1e-6, S: Any = S, alpha: float = alpha) -> gl.Solution:
            return gl.solve(gl.Problem(S, "signed", alpha), tol)

        truth, (seconds, unit) = solve(1e-9).laplacian, fastest(solve, inverse_of_size(len(S)), seconds=2)
        cells = [
            f"{duration(seconds)}, {relative_error(solve().laplacian, truth):.0e}",
            f"{seconds / unit:.0f}",
        ]
        for peer in peers:
            error, usual = attempt(peer, S, alpha, None, truth)
            tight = usual
            for tol in TIGHTER:
                if error > 1e-6:
                    error, tight = attempt(peer, S, alpha, tol, truth)
            cells.append(f"{usual}; {tight}")
        print(row([name, f"{len(S)}, {alpha}", *cells]), flush=True)


def joint(tables: dict[str, np.ndarray], alpha: float = 0.05, tie: float = 0.02) -> None:
    """GGLasso counts each pair twice, so its λ₂ is half the strength of a term."""
    from gglasso.solver.admm_solver import ADMM_MGL

    print(header("data", "term", "gl.solve, and its bound", "GGLasso at 1e-11", "at its defaults"))
    for name in tables.keys() - {"cancer"}:
        S = np.array([scaled(np.cov(part.T)) for part in np.array_split(tables[name], 4)])
        for term, theirs in (gl.terms.Fused, "FGL"), (gl.terms.Group, "GGL"):
            variant = gl.Variant([gl.Problem(own, "signed", alpha) for own in S], term(2 * tie))
            seconds, found = min((timed(lambda v=variant: gl.solve(v)) for _ in range(2)), key=lambda r: r[0])
            cells, truth = (
                [f"{duration(seconds)}, {found.error_bound:.0e}"],
                gl.solve(variant, 1e-8).laplacian,
            )
            given = S, alpha, tie, theirs, np.array([np.eye(len(own)) for own in S])
            timed(lambda given=given: ADMM_MGL(*given, max_iter=2))  # it compiles
            for how in {"tol": 1e-11, "rtol": 1e-11, "max_iter": 20_000}, {}:
                seconds, other = timed(lambda given=given, how=how: ADMM_MGL(*given, **how)[0]["Theta"])
                cells.append(f"{duration(seconds)}, {max(map(relative_error, other, truth)):.0e}")
            print(row([name, term.__name__, *cells]), flush=True)


def outcome(S: np.ndarray, alpha: float) -> str:
    began = time.perf_counter()
    try:
        found = f"{gl.solve(gl.Problem(S, 'signed', alpha)).error_bound:.0e}"
    except gl.UnboundedError:
        found = "none"
    return f"{duration(time.perf_counter() - began)}, {found}"


def hard(tables: dict[str, np.ndarray]) -> None:
    """Small penalties, under which the graph is dense and the optimum ill-conditioned."""
    alphas, noise = (1e-2, 1e-3, 1e-4), np.random.default_rng(0).standard_normal((100, 300))
    print(header("data", *map(str, alphas)))
    for name, X in (
        tables | {"weather, 60 days": tables["weather"][:60], "noise, 100 by 300": noise}
    ).items():
        print(row([name, *(outcome(scaled(np.cov(X.T)), alpha) for alpha in alphas)]), flush=True)


def existence(tables: dict[str, np.ndarray]) -> None:
    """An indefinite S on both sides of the least alpha that has an optimum, which CVXPY finds."""
    import cvxpy as cp

    factors = 0.0, 0.5, 0.99, 1.01, 2.0
    print(header("Kendall's tau of 20 rows", "least α", *(f"times {factor}" for factor in factors)))
    for name, X in tables.items():
        S = np.asarray(gl.learn.statistic(X[:20, :40], "kendall"))
        W = cp.Variable(S.shape, PSD=True)
        least = cp.Problem(cp.Minimize(cp.max(cp.abs(W - S))), [cp.diag(W) == 1]).solve("CLARABEL")
        print(row([name, f"{least:.3g}", *(outcome(S, factor * least) for factor in factors)]), flush=True)


def concave(_: object, n: int = 64, seeds: int = 5) -> None:
    """How well `select` finds a signed grid."""
    print(header("k/n", "penalty", "F-score", "relative error"))
    for ratio in 0.5, 2, 10, 50:
        for penalty in "l1", "mcp":
            scores = []
            for seed in range(seeds):
                truth = gl.verify.random_laplacian(gl.verify.grid_graph(n), "signed", seed)
                X = gl.verify.sample_signals(truth, round(ratio * n), seed)
                found = gl.learn.select(X, "signed", penalty=penalty).solution.laplacian
                scores.append([f_score(found, truth), relative_error(found, truth)])
            print(row([ratio, penalty, *(f"{mean:.2f}" for mean in np.mean(scores, axis=0))]), flush=True)


if __name__ == "__main__":
    studies: dict[str, Any] = {study.__name__: study for study in (speed, joint, hard, existence, concave)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(studies))
    parser.add_argument("--prices")
    given = parser.parse_args()
    weather = pd.read_csv(WEATHER, index_col=0).interpolate().bfill().to_numpy()
    tables = {"cancer": load_breast_cancer().data, "weather": weather}
    if given.prices:
        tables["stocks"] = np.diff(np.log(pd.read_csv(given.prices, index_col=0).to_numpy()), axis=0)
    gl.solve(gl.Problem(scaled(np.cov(weather.T)), "signed", 1e-3))  # this loads the kernels
    warnings.simplefilter("ignore")
    for _ in on_one_thread_and_all():
        for study in given.studies:
            studies[study](tables)
