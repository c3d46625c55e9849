"""The paper's optimality conditions (37), (38) and (50), and a lower bound from the dual.

This works on the paper's own matrices, with J and an LU inverse. The solvers work on grounded edge lists
with Cholesky factors, so a slip in their algebra is not repeated here.
"""

import math

import numpy as np

from graphlap._support.arrays import EPS, Array
from graphlap.core import Problem
from graphlap.core.internal import (
    FREE_DIAGONAL,
    K_for,
    equivalent_K,
    input_rounding,
    kappa_of,
    may_be_negative,
)
from graphlap.verify._sorts.evidence import Analysis, Condition, Constraints

_COMMON = {
    "symmetry": "Θ = Θᵀ",
    "signs": "Θ_ij ≤ 0 on allowed pairs",
    "mask": "Θ_ij = 0 outside the mask",
    "dual signs": "M₁ ≥ 0",
    "slackness": "(M₁)_ij Θ_ij = 0",
}
# Each kind's conditions as formulas, by name.
STATEMENTS = {
    "ggl": _COMMON | {"stationarity": "(Θ⁻¹)_ii = K_ii"},
    "ddgl": _COMMON
    | {"row sums": "Θ1 ≥ 0", "vertex dual signs": "μ⁽³⁾ ≥ 0", "vertex slackness": "(M₃)_ii (Θ1)_i = 0"},
    "cgl": _COMMON | {"row sums": "Θ1 = 0"},
    "signed": _COMMON
    | {
        "signs": "Θ_ij ≤ 0 where α⁻ is infinite",
        "dual signs": "−α ≤ (Θ⁻¹ − S)_ij ≤ α⁻",
        "slackness": "(Θ⁻¹ − S)_ij = −α where Θ_ij < 0, and α⁻ where Θ_ij > 0",
        "stationarity": "(Θ⁻¹)_ii = K_ii",
    },
}


def constraints(problem: Problem, X: Array) -> Constraints:
    X = X / (np.abs(X).max() or 1.0)
    size, off_diagonal = np.linalg.norm(X) or 1.0, ~np.eye(problem.n, dtype=bool)
    faults = [
        ("symmetry", (X - X.T) / 2),
        ("signs", np.maximum(X, 0) * (problem.mask & ~may_be_negative(problem))),
        ("mask", X * (off_diagonal & ~problem.mask)),
    ]
    if problem.kind == "ddgl":
        faults.append(("row sums", np.minimum(X.sum(axis=1), 0)))
    if problem.kind == "cgl":
        faults.append(("row sums", X.sum(axis=1)))
    root = np.sqrt(np.abs(X.diagonal()))
    conditions, distances = [], []
    for name, fault in faults:
        own, spread = (np.outer(root, root), 1) if fault.ndim == 2 else (root**2, math.sqrt(problem.n))
        shares = np.divide(np.abs(fault), np.maximum(own, np.abs(fault)), where=fault != 0, out=0 * own)
        conditions.append(_worst(problem, name, shares))
        distances.append(float(np.linalg.norm(fault) / spread / size))
    return Constraints(conditions, distances)


def is_indefinite(problem: Problem, X: Array) -> bool:
    """Whether X, as a CGL, has a clearly negative eigenvalue on the vectors that sum to zero.

    Its distances are measured with one vertex grounded, and so could miss that. The other kinds' cannot.
    """
    if problem.kind != "cgl" or not X.any():
        return False
    unit = X / np.abs(X).max()
    return bool(np.linalg.eigvalsh(_centred(unit + unit.T))[0] < -16 * problem.n * EPS)


def analyse(problem: Problem, X: Array) -> Analysis | None:
    """The multipliers that make the symmetric part of X stationary, and the conditions that remain.

    A CGL is taken as the graph that its off-diagonal entries state. None if it is not definite.
    """
    n, kind, K = problem.n, problem.kind, equivalent_K(problem)
    Theta = X / 2 + X.T / 2
    if kind == "cgl":
        np.fill_diagonal(Theta, 0.0)
        np.fill_diagonal(Theta, -Theta.sum(axis=1))
    inverted = _inverted(Theta, kind == "cgl")
    if inverted is None:
        return None
    C, log_det, rounding = inverted

    # (36) and (50) fix M = C − K. Its diagonal gives μ, and what remains off it is M₁ + M₂.
    mu = np.zeros(n) if kind in FREE_DIAGONAL else (K - C).diagonal() / 2
    rest = C - K + mu[:, None] + mu
    M1, M2 = rest * problem.mask, rest * ~(problem.mask | np.eye(n, dtype=bool))
    multipliers = {"M1": M1, "M2": M2}
    # M₁ may be at most α + α⁻, and is that at a negative edge. For a Laplacian it has no upper limit.
    most, charged = problem.K_negative - problem.K, K_for(problem, Theta)
    variance = K.diagonal()
    scale = np.outer(variance**0.5, variance**0.5) if kind in FREE_DIAGONAL else kappa_of(problem) / 2
    conditions = [
        _worst(problem, "dual signs", np.where(problem.mask, np.maximum(-M1, M1 - most) / scale, 0.0)),
        _worst(problem, "slackness", np.abs((M1 - (charged - K) * problem.mask) * Theta)),
    ]
    if kind in FREE_DIAGONAL:
        conditions.append(_worst(problem, "stationarity", np.abs(rest.diagonal()) / variance))
    elif kind == "ddgl":
        multipliers["M3"] = mu[:, None] + mu
        conditions.append(_worst(problem, "vertex dual signs", -2 * mu / variance))
        slack = np.abs(2 * mu * Theta.sum(axis=1))
        conditions.append(_worst(problem, "vertex slackness", slack))
    else:
        stated = mu + (problem.K.diagonal() - variance) / 2  # for the problem's own K
        multipliers["M4"] = -(stated[:, None] + stated)

    terms = Theta * charged
    lower = max(_dual_value(problem, Theta, M1, M2, mu, scale, sharp) for sharp in (True, False))
    rounding += 8 * EPS * (np.abs(terms).sum() + n + Theta.diagonal() @ input_rounding(problem))
    return Analysis(float(terms.sum() - log_det), lower, float(rounding), multipliers, conditions)


def _dual_value(
    problem: Problem, Theta: Array, M1: Array, M2: Array, mu: Array, scale: Array, sharp: bool
) -> float:
    """The Lagrangian's minimum, log det(K + M) + rank, for the nearest multipliers with the right signs.

    If `sharp`, a multiplier is zeroed where its weight is the larger of the two, which is far
    tighter near the optimum.
    """
    kind = problem.kind
    most = problem.K_negative - problem.K
    M1 = np.clip(M1, 0.0, most)
    if kind == "ddgl":
        mu = np.maximum(mu, 0.0)
    if sharp:
        M1 = np.where(-Theta * scale > M1 / scale, 0.0, M1)
        M1 = np.where(problem.mask & (Theta * scale > (most - M1) / scale), most, M1)
        if kind == "ddgl":
            mu = np.where(Theta.sum(axis=1) * problem.K.diagonal() > mu / problem.K.diagonal(), 0.0, mu)
    W = equivalent_K(problem) + M1 + M2 - mu[:, None] - mu
    inverted = _inverted(_centred(W) if kind == "cgl" else W, kind == "cgl")
    return -math.inf if inverted is None else inverted[1] - inverted[2] + problem.n - (kind == "cgl")


def _centred(M: Array) -> Array:
    means = M.mean(axis=0)
    return M - (means[:, None] + means) + means.mean()


def _inverted(M: Array, singular: bool) -> tuple[Array, float, float] | None:
    """The (pseudo-)inverse of M, its log (pseudo-)determinant and that one's rounding, if M is definite."""
    n = len(M)
    if singular and n == 1:
        return np.zeros((1, 1)), 0.0, 0.0
    if not (np.isfinite(M).all() and np.isfinite(np.trace(M)) and (M.diagonal() > 0).all()):
        return None
    # The J of (10), in each vertex's own units: uuᵀ, where u is the null vector of the scaled matrix.
    root, size = np.sqrt(M.diagonal()), np.trace(M)
    unit = M / np.outer(root, root) + singular * np.outer(root, root) / size
    if not np.isfinite(unit).all() or np.linalg.eigvalsh(unit)[0] <= n * EPS:
        return None
    inverse = np.linalg.inv(unit)
    logs = np.append(2 * np.log(root), [np.linalg.slogdet(unit)[1], singular * math.log(n / size)])
    C = (inverse + inverse.T) / 2 / np.outer(root, root)
    rounding = 8 * EPS * (np.trace(inverse) + np.abs(logs).sum())
    return _centred(C) if singular else C, float(logs.sum()), float(rounding)


def _worst(problem: Problem, name: str, faults: Array) -> Condition:
    statement = STATEMENTS[problem.kind][name]
    place = np.unravel_index(faults.argmax(), faults.shape)
    if not faults[place] > 0:
        return Condition(name, statement, 0.0)
    return Condition(name, statement, float(faults[place]), tuple(problem.labels[i] for i in sorted(place)))
