"""Small variants without convexity, judged in 60 digits: is any bound below its error, or any pass false?

python benchmarks/local_campaign.py [--count 2000] [--first 0] [--jobs 2] [--smooth]

Half are from samples, with every term. The others are made stationary at a chosen graph, so that they have
saddles, flat directions, weights near a bend and pairs that are barely slack. With --smooth the problems are
smooth-signal models with terms. Exits with 1 on any fault.
"""

import argparse
import warnings
from collections import Counter
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy.sparse.csgraph import connected_components, laplacian
from scipy.spatial.distance import pdist, squareform
from stationary import Stated, concave, errors, misplaced, stationary

import graphlap as gl
from graphlap import terms

TOL = 1e-5  # of the verdicts
ROUNDED = 1e-15  # what rounding a proof's graphs to doubles may add to their error
FAULTS = "bound below error", "false pass", "not judged"


def variant_of(stated: Stated) -> gl.Variant:
    if stated.kind in ("log", "l2"):
        problems = [gl.SmoothProblem(Z, stated.kind, stated.a, stated.b, stated.mask) for Z in stated.data]
    else:
        make = gl.Problem.from_data if stated.are_samples else gl.Problem
        problems = [make(each, stated.kind, stated.alpha, mask=stated.mask) for each in stated.data]
    own = [getattr(terms, name)(*numbers) for name, *numbers in stated.penalties]
    for name, term in (
        ("nu", terms.Student),
        ("ridge", terms.Ridge),
        ("frobenius", terms.Frobenius),
        ("degree", terms.Degrees),
        ("fused", terms.Fused),
        ("spread", terms.Spread),
        ("group", terms.Group),
    ):
        own += [term(getattr(stated, name))] if getattr(stated, name) else []
    own += [terms.Bounds(upper=stated.cap)] * bool(stated.cap < np.inf)
    own += [terms.Components(stated.components)] * (stated.components > 1)
    return gl.Variant(problems, *own, weights=stated.weights)


def some_mask(rng: Any, n: int) -> np.ndarray:
    mask = np.triu(rng.random((n, n)) < rng.choice([0.6, 1.0]), 1) | np.eye(n, k=1, dtype=bool)
    return mask | mask.T


def add_convex(rng: Any, stated: Stated, weight: float, slope: float) -> None:
    """Add terms that matter beside a typical weight and slope."""
    size = 10 ** rng.uniform(-1.5, 0.5)
    if len(stated.data) == 2:
        name = rng.choice(["fused", "spread", "group"])
        setattr(stated, name, size * slope / (weight if name == "spread" else 1.0))
    name = rng.choice(["", "", "ridge", "frobenius", "degree", "cap"])
    if name in ("ridge", "frobenius"):
        setattr(stated, name, size * slope / weight)
    elif name == "degree" and stated.kind != "l2":
        stated.degree = 2 * weight
    elif name == "cap" and not stated.fused:
        stated.cap = weight * rng.uniform(0.7, 2)


def from_samples(rng: Any) -> Stated:
    n, T, kind = rng.integers(2, 7), rng.choice([1, 1, 2]), str(rng.choice(["ggl", "ddgl", "cgl"]))
    unit, tables = 10 ** rng.uniform(-3, 3), []
    for _ in range(T):
        k = rng.integers(n + 2, 25)
        X = rng.standard_normal((k, n)).cumsum(axis=1) / np.sqrt(
            rng.chisquare(rng.choice([1, 3, 30]), (k, 1))
        )
        X[:, -1] += (rng.random() < 0.2) * (X[:, 0] - X[:, -1]) * (1 - 10 ** rng.uniform(-3, -1))
        tables.append(unit * (X + rng.choice([0, 1e6])))
    stated = Stated(kind, tables, True, some_mask(rng, n), list(10 ** rng.uniform(-1, 1, T)))
    slope = float(np.median(np.var(np.diff(tables[0]), axis=0)))
    stated.alpha, weight = rng.choice([0, 0.05]) * slope, 0.5 / slope
    stated.nu = rng.choice([0, 0, 2.5, 4, 30])
    size, far = slope * 10 ** rng.uniform(-1, 0.7), weight * 10 ** rng.uniform(-1, 0.7)
    choices = [("MCP", size, far / size), ("SCAD", far, rng.uniform(1.5, 4)), ("Log", size * far, far / 10)]
    stated.penalties = [choices[rng.integers(3)]] * bool(not stated.nu or rng.random() < 0.4)
    add_convex(rng, stated, weight, slope)
    if kind == "cgl" and T == 1 and n > 3 and rng.random() < 0.5:
        stated.components = int(rng.integers(2, 4))
    return stated


def designed(rng: Any) -> tuple[Stated, np.ndarray]:
    """A CGL with a penalty, and a graph at which it is stationary but for rounding."""
    while True:
        n = rng.integers(2, 7)
        W = np.triu(some_mask(rng, n) * rng.uniform(0.3, 1.5, (n, n)))
        W += W.T
        C, i = np.linalg.pinv(laplacian(W)), np.nonzero(np.triu(W))
        r = C.diagonal()[:, None] + C.diagonal() - 2 * C
        # One weight is just at, before or past the end of the bend, or else the bend covers them all.
        near = 1 + rng.choice([0, 1, -1]) * 10 ** rng.uniform(-13, -2)
        end = rng.choice(W[i]) * near if rng.random() < 0.6 else 1.6
        B = np.eye(n)[:, i[0]] - np.eye(n)[:, i[1]]
        bent = W[i] <= end * 1.01
        flat = 1 / np.linalg.eigvalsh(np.linalg.inv((B.T @ C @ B) ** 2) * np.outer(bent, bent))[-1]
        rate = flat * (1 + rng.choice([-1, 1]) * 10 ** rng.uniform(-4, -0.1))  # which is ρ times the flat one
        scad = ("SCAD", end / (1 + 1 / rate), 1 + 1 / rate)
        penalty = ("MCP", end * rate, 1 / rate) if rng.random() < 0.7 else scad
        slack = np.triu((W == 0) * 10 ** rng.uniform(-12, 0, (n, n)), 1)
        kappa = r * (1 + slack + slack.T) - np.vectorize(lambda w: float(concave(*penalty, w)[0]))(W)  # noqa: B023
        np.fill_diagonal(kappa, 0.0)
        if (kappa + np.eye(n) > 0.01).all():
            return Stated(
                "cgl", [-kappa / 2], False, ~np.eye(n, dtype=bool), [1.0], 0.0, [penalty]
            ), laplacian(W)


def smooth(rng: Any) -> Stated:
    n, T, kind = rng.integers(2, 8), rng.choice([1, 2, 2]), str(rng.choice(["log", "l2"]))
    P = rng.standard_normal((n, 2)) * 10 ** rng.uniform(-1, 1)
    P[-1] *= rng.choice([1, 1, 30, 1000])
    P[0] = P[1] if rng.random() < 0.2 else P[0]
    a, b = 10 ** rng.uniform(-3, 3, 2)
    slope, weight = (np.sqrt(a * b), np.sqrt(a / b) / 2) if kind == "log" else (a, 0.6)
    Z = [
        slope * squareform(pdist(P + rng.choice([0, 0.3]) * rng.standard_normal(P.shape))) ** 2
        for _ in range(T)
    ]
    stated = Stated(kind, Z, False, some_mask(rng, n), list(10 ** rng.uniform(-1, 1, T)), a=a, b=b)
    add_convex(rng, stated, weight, slope)
    return stated


def disturbed(rng: Any, stack: np.ndarray) -> np.ndarray:
    """A matrix on either side of the tolerance: scaled, or with each weight changed."""
    size = TOL * 10 ** rng.uniform(-1.5, 1.5)
    if rng.random() < 0.3:
        return stack * (1 + size * rng.choice([-1, 1]))
    noise = np.triu(size * rng.standard_normal(stack.shape) * stack, 1)
    return stack + np.array([laplacian(W + W.T) for W in noise])


class Judge:
    """Sets bounds and verdicts against the precise stationary points, and counts what it finds."""

    def __init__(self, stated: Stated, variant: gl.Variant) -> None:
        self.stated, self.variant, self.found = stated, variant, Counter[str]()

    def errors(
        self, stack: np.ndarray, near: np.ndarray, is_claimed: bool = True
    ) -> tuple[float, float, float] | None:
        """The two errors of a stack at the stationary point by `near`, and that point's curvature."""
        groups = connected_components(near[0] != 0)[1] * (self.stated.components > 1)
        if (truth := stationary(self.stated, near, groups)) is None:
            self.found["not judged"] += is_claimed
            return None
        return *errors(self.stated.kind, stack, truth[0]), truth[1]

    def bound(self, stack: np.ndarray, bound: float, near: np.ndarray) -> None:
        if bound < 1 and (found := self.errors(stack, near)):
            self.found["bounds"] += 1
            self.found["bound below error"] += max(found[:2]) > bound or found[2] <= 0

    def verdict(self, stack: np.ndarray, near: np.ndarray) -> None:
        certificate = gl.verify.certify(self.variant, stack, TOL, strict=True)
        self.found[certificate.verdict] += 1
        end = certificate.descent.laplacian if certificate.descent else near
        if certificate.passed and (found := self.errors(stack, end)):
            self.found["false pass"] += max(found[:2]) > TOL or found[2] <= 0
            self.found["bound below error"] += found[0] > certificate.error_bound
        elif certificate.verdict not in ("undecided", "infeasible") and (
            found := self.errors(stack, near, False)
        ):
            distance = max(*found[:2], misplaced(self.stated.kind, stack, near))
            self.found["failed, though near a minimum"] += distance < TOL / 2 and found[2] > 0
        self.bound(stack, gl.error_bound(self.variant, stack), end)


def outcome(seed: int, is_smooth: bool = False) -> Counter[str]:
    rng = np.random.default_rng(seed)
    stated, start = (
        (smooth(rng), None) if is_smooth else designed(rng) if seed % 2 else (from_samples(rng), None)
    )
    with warnings.catch_warnings(action="ignore"):
        try:
            judge = Judge(stated, variant := variant_of(stated))
            solutions = [gl.solve(variant, tol) for tol in (1e-2, 1e-6)]
        except gl.InputError:  # as for equal degrees on a path
            return Counter(refused=1)
        right = solutions[-1].laplacian
        judge.found["certified"] += solutions[-1].status != "inaccurate"
        for solution in solutions:
            judge.bound(solution.laplacian, solution.error_bound, solution.laplacian)
        if is_smooth:
            proof = gl.verify.prove(variant, right)
            judge.found["proved"] += proof.bound <= 1e-9
            judge.bound(proof.laplacian, proof.bound + ROUNDED, proof.laplacian)
        for near in [right] if start is None else [right, start[None]]:
            for stack in near, disturbed(rng, near), disturbed(rng, near):
                judge.verdict(stack, near)
    return +judge.found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in ("count", 2000), ("first", 0), ("jobs", 2):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--smooth", action="store_true")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    found = dict(
        zip(seeds, Parallel(options.jobs)(delayed(outcome)(s, options.smooth) for s in seeds), strict=True)
    )
    counts = sum(found.values(), Counter[str]())
    for name in sorted({*counts, *FAULTS}):
        examples = [seed for seed in seeds if found[seed][name]]
        print(f"{name}: {counts[name]}", examples[:12] if counts[name] < len(seeds) / 10 else "")
    print(
        "Not certified:", [seed for seed in seeds if not found[seed].keys() & {"certified", "refused"}][:40]
    )
    return int(any(counts[name] for name in FAULTS))


if __name__ == "__main__":
    raise SystemExit(main())
