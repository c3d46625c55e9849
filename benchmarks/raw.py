"""Start from raw samples and points, and set every bound against the true error from those very numbers.

python benchmarks/raw.py [--count 3000] [--seed 0] [--jobs -1]    small problems, judged in 160 digits
python benchmarks/raw.py --large                                  lines, tight clusters and a ring

Exits with 1 on a fault: an exception, a bound below its error, a wrong proof, or a false verdict.
"""

import argparse
import sys
import time
import warnings
from collections import Counter
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np
import precise
from scipy import sparse
from sklearn.datasets import make_blobs

import graphlap as gl
from graphlap._support.jobs import run_jobs

TYPES = ("float64", "float64", "float64", "float32", "int64", "Fraction")


class Raw(NamedTuple):
    table: np.ndarray
    points: bool
    kind: str
    alpha: float
    penalize_diagonal: bool
    mask: np.ndarray | None
    route: str
    method: str
    tol: float


def draw(seed: int, number: int) -> Raw:
    rng = np.random.default_rng((seed, number))
    kind, points, n = gl.core.KINDS[number % 3], rng.random() < 0.5, int(rng.integers(2, 8))
    k = int(rng.integers(1 + (kind == "ggl"), 5) if points else rng.choice([3, 5, 12, 40, 300] * 8 + [5000]))
    X = rng.standard_normal((k, n))
    if rng.random() < 0.15 and not points:  # few distinct values, whose roundings do not average out
        X = 0.1 * np.sign(X)
    for _ in range(rng.choice([0, 0, 1, 2, 3])):  # close pairs
        a, b = rng.choice(n, 2, replace=False)
        X[:, a] = X[:, b] + 10 ** -rng.uniform(1, 7) * X[:, a]
    if rng.random() < 0.25:  # one vertex far from all others, and perhaps equally far from several
        X[:, 0] *= 10 ** rng.uniform(0, 10)
        X[0, 1:] *= rng.choice([0, 1])
    if rng.random() < 0.5:  # a trend that all samples share, or an offset that all points do
        X += 10 ** rng.uniform(0, 9 if kind == "cgl" else 5) * rng.standard_normal((k, 1))
    if rng.random() < 0.5 and not points:  # each column's own offset
        X += 10 ** rng.uniform(0, 9) * rng.standard_normal(n)
    dtype, unit = rng.choice(TYPES), 10 ** rng.uniform(-6, 6)
    if dtype == "int64":  # up to nanosecond timestamps, with last bits that no double has
        unit = 10 ** rng.uniform(12, 18.5) / np.abs(X).max()
        X = (X * unit).astype(np.int64) + rng.integers(0, 1000, X.shape)
    elif dtype == "Fraction":  # with offsets that not even two doubles hold
        offsets = 10**40 * rng.integers(0, 3, n).astype(object) * (not points) + 10**30 * (kind == "cgl")
        X = np.frompyfunc(Fraction, 1, 1)(X * unit) / 3 + offsets
    else:
        X = (X * unit).astype(dtype)
    alpha = float(unit**2 * 10 ** rng.uniform(-8, -1) * (rng.random() < 0.3))
    chain = np.eye(n, k=1, dtype=bool) | np.triu(rng.random((n, n)) < 0.4, 1)
    mask = chain | chain.T if rng.random() < 0.3 else None
    route = rng.choice(["Problem", "SparseProblem", "make_problem", "to_dense"])
    how = (
        str(route),
        str(rng.choice(["auto", "auto", "lbfgs"])),
        float(rng.choice([1e-6, 1e-6, 1e-10, 1e-14])),
    )
    return Raw(X.T if points else X, points, kind, alpha, bool(rng.random() < 0.5), mask, *how)


def stated(raw: Raw) -> gl.Problem | gl.SparseProblem:
    arguments = raw.table, raw.kind, raw.alpha, raw.penalize_diagonal, raw.mask
    if raw.route == "make_problem":
        return gl.make_problem(*arguments, points=raw.points)
    cls = gl.Problem if raw.route == "Problem" else gl.SparseProblem
    problem = (cls.from_points if raw.points else cls.from_data)(*arguments)
    return problem.to_dense() if raw.route == "to_dense" else problem


def judge(seed: int, number: int) -> tuple[str, float]:
    """The outcome, and the true error as a share of the solver's bound."""
    raw = draw(seed, number)
    S = precise.products(raw.table) if raw.points else precise.covariance(raw.table)
    statement = precise.Statement.of(S, raw.kind, raw.alpha, raw.penalize_diagonal, raw.mask)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gl.InaccurateWarning)
        warnings.simplefilter("ignore", gl.DataWarning)
        try:
            problem = stated(raw)
        except gl.UnboundedError as error:
            rightly = is_copy(raw, statement.K, error.columns[0], error.columns[-1])
            return "refused" if rightly else "FAULT refused", 0.0
        solution, proved = gl.solve(problem, raw.tol, method=raw.method), gl.verify.exact(problem, 50)
    truth = precise.optimum(statement, proved.precise_laplacian)
    L = sparse.csr_array(solution.laplacian).toarray()
    error, spectrals = precise.frobenius(L, truth), list(precise.spectrals(raw.kind, L, truth))
    found = gl.verify.certify(problem, L, raw.tol)
    faults = {
        "bound": max(error, *spectrals) > solution.error_bound,
        "error_bound": error > gl.error_bound(problem, L),
        "proof": precise.frobenius(proved.precise_laplacian, truth) > proved.proved_bound + 1e-50,
        "certify": not found.error_lower_bound <= error <= found.error_bound,
        "certify, spectral": not any(
            found.spectral_lower_bound <= s <= found.spectral_error for s in spectrals
        ),
    }
    outcome = ", ".join(f"FAULT {name}" for name, is_fault in faults.items() if is_fault)
    return outcome or f"{solution.status} at {raw.tol:g}", max(error, *spectrals) / solution.error_bound


def is_copy(raw: Raw, K, a: int, b: int) -> bool:
    """Whether a refused column is constant, or a refused pair differs in no more than its last bits."""
    if a == b:
        return K[a, a] < 1e-90
    if raw.kind == "ggl":
        return K[a, b] ** 2 >= (1 - 1e-13) * K[a, a] * K[b, b]
    last_bit = np.finfo(raw.table.dtype).eps * np.abs(raw.table).max() if raw.table.dtype.kind == "f" else 0
    return K[a, a] + K[b, b] - 2 * K[a, b] <= (16 * float(last_bit)) ** 2 + 1e-70


def guarded(seed: int, number: int) -> tuple[str, float]:
    try:
        return judge(seed, number)
    except Exception as error:
        return f"FAULT {error!r}", 0.0


def large() -> int:
    rng, angles = np.random.default_rng(0), np.arange(100_000) * 2e-5 * np.pi
    rows = {
        "1,000 on a line": (np.sort(np.random.default_rng(0).random((1000, 1)), 0), 5),
        "3,000 on a line": (np.sort(np.random.default_rng(0).random((3000, 1)), 0), None),
        "20,000 on a line": (np.sort(np.random.default_rng(0).random((20_000, 1)), 0), 5),
        "1,000 in UTM": (3000 * rng.random((1000, 2)) + [5e5, 5.4e6], None),
        "5,000 in 50 blobs": (make_blobs(5000, centers=50, cluster_std=0.01, random_state=0)[0], None),
        "the same": (make_blobs(5000, centers=50, cluster_std=0.01, random_state=0)[0], 10),
        "100,000 on a ring": (np.column_stack([np.cos(angles), np.sin(angles)]), 4),
    }
    faults = 0
    print("| points | neighbours | bound | worst weight | solve | certify |\n|---|---|---|---|---|---|")
    warnings.simplefilter("ignore", gl.DataWarning)
    for name, (points, neighbours) in rows.items():
        problem = gl.make_problem(points, "cgl", points=True, neighbours=neighbours)
        gl.solve(problem)  # so that no kernel is compiled on the clock
        began, solution, solved = time.perf_counter(), gl.solve(problem), time.perf_counter()
        passed, error = gl.verify.certify(problem, solution, strict=True).passed, np.nan
        seconds = f"{solved - began:.1f} s | {time.perf_counter() - solved:.1f} s"
        if points.shape[1] == 1:  # the optimum is the chain with weights 1/gap²
            error = np.abs(solution.laplacian.diagonal(1) * np.diff(points[:, 0]) ** 2 + 1).max()
        faults += solution.status != "optimal" or not passed or error > solution.error_bound
        print(f"| {name} | {neighbours or 'all'} | {solution.error_bound:.0e} | {error:.0e} | {seconds} |")
    return int(faults > 0)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name, default in (("count", 3000), ("seed", 0), ("jobs", -1)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--large", action="store_true")
    options = parser.parse_args()
    if options.large:
        return large()
    results = list(run_jobs(partial(guarded, options.seed), range(options.count), options.jobs))
    for number, (outcome, share) in enumerate(results):
        if outcome.startswith("FAULT"):
            print(number, outcome, share, draw(options.seed, number)[1:5], draw(options.seed, number)[6:])
    print(dict(sorted(Counter(outcome for outcome, _ in results).items())))
    print(f"The true error is at most {max(share for _, share in results):.3f} of the bound.")
    return int(any(outcome.startswith("FAULT") for outcome, _ in results))


if __name__ == "__main__":
    sys.exit(main())
