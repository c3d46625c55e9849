"""Random variants, solved fast and by the reference: is any error bound below its error?

python benchmarks/variant_campaign.py [--count 2000] [--first 0] [--jobs 2]

The reference sees only the terms' CVXPY statements, and its own error is an estimate that uses no prox.
The problems have mixed units, masks, singular S and unequal weights. Exits with 1 on any fault.
"""

import argparse
import warnings
from collections import Counter
from functools import partial
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy.linalg import eigh

import graphlap as gl
from graphlap import terms

TOLS = 1e-2, 1e-4, 1e-6  # at the looser two, the error is well above the reference's own


def symmetric(rng: Any, n: int, low: float, high: float) -> np.ndarray:
    upper = np.triu(rng.uniform(low, high, (n, n)))
    return upper + np.triu(upper, 1).T


def random_problems(rng: Any) -> list[gl.Problem]:
    kind, n = rng.choice(["ggl", "ddgl", "cgl"]), int(rng.integers(2, 11))
    graph = gl.verify.random_graph(rng.choice(["grid", "er", "modular", "tree"]), n, rng)
    mask = graph | (symmetric(rng, n, 0, 1) < 0.5) if rng.random() < 0.3 else None
    units = 10 ** (rng.choice([0, 0, 0, -4, 4]) + rng.uniform(-1, 1, n) * rng.choice([0, 0, 0.5, 2]))
    alpha = 0.05 * np.outer(units, units) if rng.random() < 0.3 else 0.0
    problems = []
    for _ in range(rng.choice([1, 1, 2, 3, 5])):
        k = max(4, int(n * rng.choice([0.5, 2, 30])))
        X = gl.verify.sample_signals(gl.verify.random_laplacian(graph, kind, rng), k, rng) * units
        problems.append(gl.Problem.from_data(X, kind, alpha, mask=mask))
    return problems


def random_terms(rng: Any, problems: list[gl.Problem]) -> list[Any]:
    """One to three terms, each from a tenth to ten times as strong as the likelihood."""
    n, K, mask = problems[0].n, np.mean([problem.K for problem in problems], axis=0), problems[0].mask
    root = np.sqrt(K.diagonal())
    cost = np.outer(root, root) if problems[0].kind == "ggl" else np.add.outer(root**2, root**2)
    feasible = mask * symmetric(rng, n, 0.2, 1) / cost  # a graph that meets every constraint below

    def about(scale: np.ndarray) -> Any:
        size = 10 ** rng.uniform(-1, 1)
        return size * scale * symmetric(rng, n, 0.5, 2) if rng.random() < 0.7 else size * np.median(scale)

    rows = [symmetric(rng, n, -1, 1) * cost for _ in range(2)]
    sums = np.array([np.sum(row * feasible) / 2 for row in rows])
    choices = [
        terms.Ridge(about(cost**2), feasible * rng.integers(2)),
        terms.Frobenius(about(cost**2)),
        terms.Bounds(feasible * (symmetric(rng, n, 0, 1) < 0.2) / 2, feasible * rng.uniform(1, 2)),
        terms.Degrees(feasible.sum(axis=1)),
        terms.Linear(rows, lower=[sums[0], -np.inf], upper=sums),
    ]
    chosen = [choices[k] for k in rng.permutation(len(choices))[: rng.integers(len(problems) == 1, 3)]]
    couplings = terms.Fused(about(cost) / 3), terms.Group(about(cost) / 3), terms.Spread(about(cost**2))
    return chosen + [couplings[rng.integers(3)]] * (len(problems) > 1)


def random_variant(seed: int) -> gl.Variant:
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings(action="ignore", category=gl.DataWarning):
        problems = random_problems(rng)
    weights = 10 ** rng.uniform(-1, 1, len(problems)) if rng.random() < 0.5 else None
    return gl.Variant(problems, *random_terms(rng, problems), weights=weights)


def spectral_error(kind: str, L: np.ndarray, truth: np.ndarray) -> float:
    kept = np.argsort(truth.diagonal())[: len(L) - (kind == "cgl")]
    scale = np.outer(*[truth.diagonal()[kept] ** -0.5] * 2)
    difference, truth = (M[np.ix_(kept, kept)] * scale for M in (L - truth, truth))
    return float(np.abs(eigh(difference, truth, eigvals_only=True)).max())


def outcome(seed: int) -> dict[str, bool]:
    variant = random_variant(seed)

    def stated(L: Any) -> list[Any]:
        parts = (term.to_cvxpy(L if isinstance(L, list) else [L]) for term in variant.terms)
        return [part for each in parts for part in (each if isinstance(each, list) else [each])]

    with warnings.catch_warnings(action="ignore", category=gl.InaccurateWarning):
        truth = gl.reference.solve(variant.replace(terms=[terms.Convex(stated)]))
        solutions = [gl.solve(variant, tol) for tol in TOLS]
    errors = [
        max(map(partial(spectral_error, variant.kind), s.laplacian, truth.laplacian)) for s in solutions
    ]
    excess = max(
        error / (1 + truth.error_bound) - s.error_bound for error, s in zip(errors, solutions, strict=True)
    )
    # Where the reference's estimate is poor, only agreement with it shows anything.
    is_known = truth.error_bound < 1e-4 or errors[-1] <= TOLS[-1]
    certified = solutions[-1].status == "optimal"
    passes = not certified or gl.verify.certify(variant, solutions[-1], strict=True).passed
    return {
        "certified": certified,
        "checked": is_known,
        "bound below error": is_known and excess > truth.error_bound,
        "refused": not passes,
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in ("count", 2000), ("first", 0), ("jobs", 2):
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    found = dict(zip(seeds, Parallel(options.jobs)(map(delayed(outcome), seeds)), strict=True))
    counts = Counter(name for flags in found.values() for name in flags if flags[name])
    for name, usual in (
        ("certified", True),
        ("checked", True),
        ("bound below error", False),
        ("refused", False),
    ):
        odd = [seed for seed in seeds if found[seed][name] != usual]
        print(f"{name}: {counts[name]} of {len(seeds)}. Exceptions: {odd[:20]}")
    return int(bool(counts["bound below error"] or counts["refused"]))


if __name__ == "__main__":
    raise SystemExit(main())
