"""Solve many random problems, some absurdly ill-conditioned, and check every answer from outside the solver.

python benchmarks/campaign.py [--count 10000] [--seed 0] [--method auto] [--jobs -1] [--exact] [--sparse]

Exits with 1 on a fault: an exception, an infeasible matrix, or a claim that `certify` refutes. With
--exact, every answer's true error is proved in ball arithmetic and set against its floating-point bound,
and every problem of up to 100 vertices must be proved to 30 digits. With --sparse, each is solved as a
SparseProblem and judged as a dense one.
"""

import argparse
import sys
import warnings
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from rich.console import Console
from rich.progress import track

import graphlap as gl
from graphlap._support.arrays import as_array
from graphlap._support.jobs import run_jobs
from graphlap.core import KINDS
from graphlap.verify._sorts.plain.cases import CLOSED_FORMS, Case
from graphlap.verify._sorts.plain.suite import random_case


def draw(seed: int, number: int) -> Case:
    rng = np.random.default_rng((seed, number, 2))
    n = int(rng.integers(150, 260) if rng.random() < 0.03 else 2 * 32 ** rng.random())
    case = replace(random_case(KINDS[number % 3], n, (seed, number)), decades=rng.uniform(2, 13))
    return replace(case, source=str(rng.choice(CLOSED_FORMS))) if rng.random() < 0.1 else case


def condition_number(solution: gl.Solution) -> float:
    """That of the Laplacian with its diagonal scaled to 1; for a CGL, without the zero eigenvalue."""
    L = as_array(solution.laplacian)
    values = np.linalg.eigvalsh(L / np.outer(*2 * [np.sqrt(L.diagonal())]))
    return float(values[-1] / max(values[int(solution.problem.kind == "cgl")], 1e-17))


class Finding(NamedTuple):
    outcome: str
    condition: float = np.nan
    iterations: int = 0
    share: float = np.nan  # the true spectral error, or else the Frobenius one, over the bound


def as_sparse(problem: gl.Problem) -> gl.SparseProblem:
    return gl.SparseProblem(problem.S, problem.kind, problem.alpha, problem.penalize_diagonal, problem.mask)


def judge(method: str, exact: bool, sparse: bool, case: Case) -> Finding:
    try:
        problem = case.build()
    except gl.UnboundedError:
        return Finding("refused")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", gl.InaccurateWarning)
            solution = gl.solve(as_sparse(problem) if sparse else problem, method=method)
            certificate = gl.verify.certify(problem, solution, rigorous=exact)
            proved = not exact or problem.n > 100 or gl.verify.exact(problem).status == "optimal"
    except Exception as error:
        return Finding(f"FAULT {error!r}")
    linear = [
        c.residual for c in certificate.conditions if c.name in ("symmetry", "signs", "mask", "row sums")
    ]
    low = max(certificate.error_lower_bound, certificate.spectral_lower_bound)
    high = max(certificate.error_bound, certificate.spectral_error)
    outcome: str = solution.status
    if not linear or max(linear) > 1e-13 or not np.isfinite(solution.objective):
        outcome = "FAULT infeasible"
    elif low > solution.error_bound:
        outcome = "FAULT bound refuted"
    elif not proved:
        outcome = "FAULT not proved"
    elif solution.status == "optimal" and not certificate.passed:
        outcome = "unconfirmed"
    share = high / solution.error_bound if exact and solution.error_bound < np.inf else np.nan
    return Finding(outcome, condition_number(solution), len(solution.history), share)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    for name, default in (("count", 10_000), ("seed", 0), ("jobs", -1), ("method", "auto")):
        parser.add_argument(f"--{name}", type=type(default), default=default)
    parser.add_argument("--exact", action="store_true")
    parser.add_argument("--sparse", action="store_true")
    options = parser.parse_args()
    cases = sorted((draw(options.seed, number) for number in range(options.count)), key=lambda case: case.n)
    jobs = run_jobs(partial(judge, options.method, options.exact, options.sparse), cases, options.jobs)
    results = []
    progress = track(jobs, "Solving", len(cases), console=Console(stderr=True), transient=True)
    for case, found in zip(cases, progress, strict=True):
        results.append(found)
        if found.outcome.startswith("FAULT") or found.outcome == "unconfirmed" or found.share > 1:
            print(f"problem {case.seed[1]}, {case.name}: {found}", flush=True)

    print("| condition number | problems | certified to 1e-6 |\n|---|---|---|")
    for low, high in pairwise([0, 1e2, 1e4, 1e6, 1e7, 1e8, 1e9, 1e10, np.inf]):
        inside = [r.outcome in ("optimal", "unconfirmed") for r in results if low <= r.condition < high]
        print(f"| {max(low, 1):.0e} to {high:.0e} | {len(inside)} | {sum(inside)} |")
    print(dict(Counter(r.outcome for r in results)), "most iterations:", max(r.iterations for r in results))
    missed = [r.condition for r in results if r.outcome == "inaccurate"]
    print(f"Least condition number of an uncertified answer: {min(missed, default=np.inf):.1e}")
    if options.exact:
        shares = np.array([r.share for r in results if not np.isnan(r.share)])
        print(
            f"{np.count_nonzero(shares <= 1)} of {len(shares)} finite bounds are proved to hold. The true "
            f"error is {np.median(shares):.3f} of the bound in the median, and {shares.max():.3f} at most."
        )
    return int(any(r.outcome.startswith("FAULT") for r in results))


if __name__ == "__main__":
    sys.exit(main())
