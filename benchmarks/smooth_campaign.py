"""Random smooth-signal problems, judged by the exact checker from their points: is any bound below its error?

python benchmarks/smooth_campaign.py [--count 2000]

Each proof is in turn set against an optimum in 80 digits, by code that shares nothing with the package. That
takes the solver's edges as a guess, and ends only where the optimality conditions hold.
Exits with 1 on any fault.
"""

import argparse
import warnings
from collections import Counter
from itertools import combinations
from typing import Any

import judging
import mpmath as mp
import numpy as np
import precise

import graphlap as gl


def random_points(rng: Any) -> np.ndarray:
    """With outliers, ties, copies, clusters, far origins and any units."""
    n, d = rng.integers(2, 9), rng.choice([1, 2, 3, 15])
    P = rng.normal(size=(n, d)) if rng.random() < 0.7 else rng.integers(3, size=(n, d)).astype(float)
    if rng.random() < 0.3:
        P[0] = P[-1]
    if rng.random() < 0.4:
        P[: rng.integers(1, 4)] += 10 ** rng.uniform(1, 7) * rng.normal(size=d)
    return (P + rng.choice([0, 0, 1e6])) * 10 ** rng.choice([0, 0, rng.uniform(-2, 2), rng.uniform(-6, 6)])


def optimum(P: np.ndarray, model: str, a: Any, b: Any, mask: np.ndarray, guess: np.ndarray) -> np.ndarray:
    """The optimal Laplacian in `mpf`, by an active-set Newton method on the weights."""
    n, a, pairs = len(P), mp.mpf(a), [pair for pair in combinations(range(len(P)), 2) if mask[pair]]
    b, is_log = mp.mpf(b) if model == "log" else 2 * a, model == "log"
    z = np.array([sum((mp.mpf(x) - y) ** 2 for x, y in zip(P[i], P[j], strict=True)) for i, j in pairs])
    B = np.array([[int(v in pair) for pair in pairs] for v in range(n)], object)
    w = np.array([mp.mpf(max(-guess[pair], 0)) for pair in pairs])
    free = w > 0
    for _ in range(500):
        d, F = B @ w, np.flatnonzero(free)
        gradient = 2 * z + 2 * b * w + B.T @ (-a / d if is_log else 2 * a * d)
        system, right = np.zeros((len(F) + 1,) * 2, object), np.append(-gradient[F], 0)
        system[:-1, :-1] = B[:, F].T @ ((a / d**2 if is_log else 2 * a + 0 * d)[:, None] * B[:, F])
        system[range(len(F)), range(len(F))] += 2 * b
        system[-1, -1] = int(is_log)
        if not is_log:
            system[-1, :-1], system[:-1, -1], right[-1] = 1, 1, mp.mpf(n) / 2 - w.sum()
        *step, multiplier = mp.lu_solve(mp.matrix(system.tolist()), mp.matrix(right.tolist()))
        room = [w[e] / -x if x < 0 else mp.inf for e, x in zip(F, step, strict=True)]
        moved = B[:, F] @ np.array(step)
        length = min(1, *room, *(d[v] / -moved[v] / 2 for v in range(n) if is_log and moved[v] < 0))
        w[F] += length * np.array(step)
        free[F] = np.array(room) > length
        w[~free] = mp.mpf(0)
        if length == 1 and max(abs(x) for x in step) < 1e-45 * max(w):
            wanted = np.where(free, 0, gradient + multiplier)
            if min(wanted) >= -1e-40 * (max(z) + a):
                W = np.zeros((n, n), object)
                W[tuple(np.transpose(pairs))] = w
                return np.diag(B @ w) - W - W.T
            free[np.argmin(wanted)] = True
    raise ArithmeticError("The judge did not converge.")


@mp.workdps(80)
def outcome(seed: int) -> dict[str, bool]:
    rng = np.random.default_rng(seed)
    P, model = random_points(rng), rng.choice(["log", "l2"])
    n, how = len(P), {"edges_per_vertex": int(rng.integers(1, 5))} if rng.random() < 0.6 else {}
    mask = gl.verify.random_graph("tree", n, rng) | (rng.random((n, n)) < rng.choice([0.2, 1, 1]))
    problem = gl.SmoothProblem.from_points(P, model, mask=mask | mask.T, **how)
    with warnings.catch_warnings(action="ignore", category=gl.InaccurateWarning):
        found, rough = gl.solve(problem), [gl.solve(problem, 0.1), gl.solve(problem, max_iter=3)]
    other_judge = optimum(P, model, problem.a, problem.b, mask | mask.T, found.laplacian.toarray())
    proof = judging.proved(problem)
    truth = other_judge if proof is None else np.array(precise.matrix(proof.graphs[0].theta).tolist())

    def error(L: np.ndarray) -> float:
        degrees = abs((L - truth).diagonal()) / (truth.diagonal() if model == "log" else 1)
        return float(max(mp.sqrt(((L - truth) ** 2).sum() / (truth**2).sum()), *degrees))

    right = truth.astype(float)
    noise = np.triu(right, 1) * 10 ** rng.uniform(-9, -2) * rng.normal(size=(n, n))
    other = right + noise + noise.T - np.diag((noise + noise.T).sum(axis=1))
    claims = [(s.laplacian.toarray(), s.error_bound) for s in (found, *rough)]
    edges, pairs = set(zip(*np.nonzero(np.triu(right, 1)), strict=True)), found.certain_non_edges
    return {
        "certified": found.status == "optimal",
        "proved": proof is not None,
        "false proof": proof is not None and error(other_judge) > 2 * proof.bound + 1e-35,
        "bound below error": any(error(L) > t for L, t in [*claims, (other, gl.error_bound(problem, other))]),
        "false verdict": gl.verify.certify(problem, right).verdict not in ("optimal", "undecided")
        or (gl.verify.certify(problem, other, strict=True).passed and error(other) > 1e-6),
        "false certainty": bool(edges & set(pairs) or {edge[:2] for edge in found.certain_edges} - edges),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=2000)
    found = list(map(outcome, range(parser.parse_args().count)))
    counts = Counter(name for flags in found for name in flags if flags[name])
    for name in found[0]:
        odd = [seed for seed, flags in enumerate(found) if flags[name] != (name in ("certified", "proved"))]
        print(f"{name}: {counts[name]} of {len(found)}. Exceptions: {odd[:20]}")
    return int(bool(counts.keys() - {"certified", "proved"}))


if __name__ == "__main__":
    raise SystemExit(main())
