"""Random variants, judged by the exact checker: is any error bound below its error, or any verdict false?

python benchmarks/variant_campaign.py [--count 2000] [--first 0] [--jobs 2] [--hard]

The problems have mixed units, masks, singular S and unequal weights. In the hard ones the graphs' scales
differ by up to 1e10, rows depend on one another, and tied weights are zero. Exits with 1 on any fault.
"""

import argparse
import warnings
from collections import Counter
from itertools import combinations
from typing import Any

import judging
import numpy as np
from joblib import Parallel, delayed

import graphlap as gl
from graphlap import terms

TOLS = 1e-2, 1e-4, 1e-6  # at the looser two, the error is well above rounding
USUAL = {"certified": True, "proved": True, "bound below error": False, "false verdict": False}


def symmetric(rng: Any, n: int, low: float, high: float) -> np.ndarray:
    upper = np.triu(rng.uniform(low, high, (n, n)))
    return upper + np.triu(upper, 1).T


def short(values: np.ndarray) -> np.ndarray:
    """The values with so few bits that sums of their products are exact, so that rows can hold exactly."""
    step = 2.0 ** (np.ceil(np.log2(np.abs(values).max())) - 24)
    return np.sign(values) * np.ceil(np.abs(values) / step) * step


def random_problems(rng: Any, hard: bool) -> list[gl.Problem]:
    kind, n = rng.choice(["ggl", "ddgl", "cgl"]), int(rng.integers(2, 11))
    graph = gl.verify.random_graph(rng.choice(["grid", "er", "modular", "tree"]), n, rng)
    mask = graph | (symmetric(rng, n, 0, 1) < 0.5) if rng.random() < 0.3 else None
    units = 10 ** (rng.choice([0, 0, 0, -4, 4]) + rng.uniform(-1, 1, n) * rng.choice([0, 0, 0.5, 2]))
    alpha = 0.05 * np.outer(units, units) if rng.random() < 0.3 else 0.0
    problems = []
    decades = rng.choice([0, 2, 5, 10]) if hard else 0
    for _ in range(rng.choice([1, 1, 2, 3, 5])):
        scale = 10 ** (decades * rng.choice([-0.5, 0.5, rng.uniform(-0.5, 0.5)])) if hard else 1.0
        k = max(4, int(n * rng.choice([0.5, 2, 30])))
        X = gl.verify.sample_signals(gl.verify.random_laplacian(graph, kind, rng), k, rng) * units
        problems.append(gl.Problem.from_data(X * scale**0.5, kind, alpha * scale, mask=mask))
    return problems


def dependent_rows(rng: Any, mask: np.ndarray, cost: np.ndarray) -> tuple[np.ndarray, Any]:
    """Feasible weights, and rows that tie some together, repeat or nearly repeat others, or add up to one."""
    pairs = [pair for pair in combinations(range(len(mask)), 2) if mask[pair]]
    feasible, rows = short(mask * symmetric(rng, len(mask), 0.2, 1) / cost), []
    for group in np.array_split(
        rng.permutation(pairs)[: rng.integers(1, len(pairs) + 1)], rng.integers(1, 5)
    ):
        group = [tuple(pair) for pair in group.tolist()]
        for i, j in group:
            feasible[i, j] = feasible[j, i] = min(feasible[pair] for pair in group)
        rows += [{a: 1, b: -1} for a, b in combinations(group[:4], 2)]  # each cycle is one too many
    first, second = ({pairs[k]: int(rng.integers(1, 4)) for k in rng.choice(len(pairs), 3)} for _ in range(2))
    both = {pair: first.get(pair, 0) + second.get(pair, 0) for pair in first | second}
    nearly = first | {pair: first.get(pair, 0) + 2.0 ** -rng.integers(5, 26) for pair in pairs[:1]}
    rows += [first, second, both, nearly][: rng.choice([0, 3, 4]) if rows else 3]
    sums = [sum(value * feasible[pair] for pair, value in row.items()) for row in rows]
    return feasible, terms.Linear(
        rows, lower=np.where(rng.random(len(rows)) < 0.8, sums, -np.inf), upper=sums
    )


def random_terms(rng: Any, problems: list[gl.Problem], hard: bool) -> list[Any]:
    """One to four terms, each a tenth to ten times as strong as the likelihood. Hard ones may be stronger."""
    n, K, mask = problems[0].n, np.mean([problem.K for problem in problems], axis=0), problems[0].mask
    root = np.sqrt((problems[rng.integers(len(problems))].K if hard else K).diagonal())
    cost = np.outer(root, root) if problems[0].kind == "ggl" else np.add.outer(root**2, root**2)
    feasible, ties = dependent_rows(rng, mask, cost)  # a graph that meets every constraint below

    def about(scale: np.ndarray) -> Any:
        size = 10 ** rng.uniform(-1, 1 + 2 * hard)
        return size * scale * symmetric(rng, n, 0.5, 2) if rng.random() < 0.7 else size * np.median(scale)

    rows = [short(symmetric(rng, n, -1, 1) * cost) for _ in range(2)]
    sums = np.array([np.sum(np.triu(row * feasible)) for row in rows])
    choices = [
        terms.Ridge(about(cost**2), feasible * rng.integers(2)),
        terms.Frobenius(about(cost**2)),
        terms.Bounds(feasible * (symmetric(rng, n, 0, 1) < 0.2) / 2, feasible * rng.uniform(1, 2)),
        terms.Degrees(feasible.sum(axis=1)),
        terms.Linear(rows, lower=[sums[0], -np.inf], upper=sums),
    ]
    chosen = [choices[k] for k in rng.permutation(len(choices))[: rng.integers(len(problems) == 1, 3)]]
    couplings = terms.Fused(about(cost) / 3), terms.Group(about(cost) / 3), terms.Spread(about(cost**2))
    return (
        chosen + [ties] * (hard and rng.random() < 0.6) + [couplings[rng.integers(3)]] * (len(problems) > 1)
    )


def random_variant(seed: int, hard: bool = False) -> gl.Variant:
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings(action="ignore", category=gl.DataWarning):
        problems = random_problems(rng, hard)
    weights = 10 ** rng.uniform(-1, 1, len(problems)) if rng.random() < 0.5 else None
    return gl.Variant(problems, *random_terms(rng, problems, hard), weights=weights)


def outcome(seed: int, hard: bool = False) -> dict[str, bool]:
    variant, rng = random_variant(seed, hard), np.random.default_rng(seed)
    with warnings.catch_warnings(action="ignore", category=gl.InaccurateWarning):
        solutions = [gl.solve(variant, tol) for tol in TOLS]
    found = USUAL | {"certified": solutions[-1].status == "optimal"}
    if (truth := judging.proved(variant)) is None:
        return found | {"proved": False}
    right = judging.optimum(truth)
    noise = np.triu(right, 1) * 10 ** rng.uniform(-9, -3) * rng.normal(size=right.shape)
    noise += noise.transpose(0, 2, 1)
    other = right + noise - noise.sum(axis=2)[:, None] * np.eye(variant.n)
    claims = [(s.laplacian, s.error_bound) for s in solutions] + [
        (L, gl.error_bound(variant, L)) for L in (right, other)
    ]
    found["bound below error"] = any(judging.errors(truth, L)[0] > bound for L, bound in claims)
    for L in right, other, solutions[-1].laplacian:
        (low, high), certificate = judging.errors(truth, L), gl.verify.certify(variant, L, strict=True)
        is_false = low > 1e-6 if certificate.passed else high <= 1e-6 and certificate.verdict != "undecided"
        found["false verdict"] |= bool(is_false or certificate.passed > certificate.feasible)
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in ("count", 2000), ("first", 0), ("jobs", 2):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--hard", action="store_true")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    jobs = (delayed(outcome)(seed, options.hard) for seed in seeds)
    found = dict(zip(seeds, Parallel(options.jobs)(jobs), strict=True))
    counts = Counter(name for flags in found.values() for name in flags if flags[name])
    for name, usual in USUAL.items():
        odd = [seed for seed in seeds if found[seed][name] != usual]
        print(f"{name}: {counts[name]} of {len(seeds)}. Exceptions: {odd[:40]}")
    unjudged = [seed for seed in seeds if found[seed]["certified"] and not found[seed]["proved"]]
    print(f"Certified, but not judged: {unjudged}")
    return int(bool(counts["bound below error"] or counts["false verdict"] or unjudged))


if __name__ == "__main__":
    raise SystemExit(main())
