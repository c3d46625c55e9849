"""The spectral distance of docs/reference/verdict.md between sparse matrices, by the method of Lanczos."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from graphlap._support.arrays import Array, upper_pairs
from graphlap.core._bounds.sparse.elimination import Elimination
from graphlap.core._bounds.sparse.graph import JudgedGraph, row_sums

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_WHOLE = 300  # vertices up to which the matrix inside the norm is formed, since that takes fewer solves
_STARTS = 8  # runs side by side, which share Python's loop over the fronts
_STEPS = 20  # of each run: the limits are then 3% apart at 100,000 vertices
_RISK = 1e-10  # the share of random starts for which the upper limit may be too low


def spectral_limits(D: "csr_array", truth: JudgedGraph, factor: Elimination, slight: float = 0.0) -> Array:
    """A lower and an upper limit on the distance from Θ + D to Θ, the Laplacian that `factor` is of.

    A CGL is read in the ways that `spectral_distance` reads it. If `slight` is given, `truth` must be
    feasible, and a distance that one solve shows to be below it is not measured further.
    """
    readings, found = [D], [np.zeros(2)]
    if truth.costs.kind == "cgl":
        i, j, values = upper_pairs(D / 2 + D.T / 2)
        readings.append(JudgedGraph(truth.costs, i, j, -values, np.zeros(truth.costs.n)).matrix)
        sums = np.abs([row_sums(D), row_sums(D.T.tocsr())])
        found.append(np.full(2, np.where(sums == 0, 0.0, sums / truth.diagonal).max()))
    unit = truth.costs.unit
    found += [_limits(M * unit[:, None] * unit, factor, slight) for M in readings if M.data.any()]
    return np.asarray(np.nan_to_num(found, nan=math.inf, posinf=math.inf).max(axis=0))


def _limits(D: "csr_array", factor: Elimination, slight: float) -> Array:
    """Lower and upper bounds on the spectral norm of HDHᵀ, where C = HᵀH is the factor's inverse."""
    from scipy.sparse import csr_array

    position = factor.plan.position
    size = len(factor.plan.position)
    entries = D.tocoo()
    if slight and size > _WHOLE:
        # D is at most a diagonal matrix of its absolute sums, and C has no negative entry.
        most = factor.solve(np.maximum(abs(D).sum(axis=0), abs(D).sum(axis=1))).max()
        if most <= slight:
            return np.array([0.0, most])
    moved = csr_array((entries.data, (position[entries.row], position[entries.col])), (size, size))

    def whitened(M: "csr_array", x: Array) -> Array:
        return factor.forward(M @ factor.backward(x.copy()))

    if size <= _WHOLE:
        M = whitened(moved, np.eye(size))
        return np.full(2, np.linalg.norm(M, 2) if np.isfinite(M).all() else math.inf)
    low = _largest_eigenvalue(lambda x: whitened(moved.T, whitened(moved, x)), size)
    # One run falls short by a share ε with a probability of at most 1.648 √n exp(−√ε (2 steps − 1)),
    # by the theorem of Kuczyński and Woźniakowski (1992).
    short = (math.log(1.648 * math.sqrt(size) / _RISK ** (1 / _STARTS)) / (2 * _STEPS - 1)) ** 2
    return np.sqrt([low, low / (1 - short)])


def _largest_eigenvalue(times: Callable[[Array], Array], size: int) -> float:
    """A lower limit on the largest eigenvalue of a semidefinite matrix. ARPACK's has no known error."""
    q = np.random.default_rng(0).standard_normal((size, _STARTS))
    q /= np.linalg.norm(q, axis=0)
    previous, length = np.zeros_like(q), np.zeros(_STARTS)
    tridiagonal = np.zeros((_STARTS, _STEPS + 1, _STEPS))
    for step in range(_STEPS):
        z = times(q) - length * previous
        tridiagonal[:, step, step] = along = np.einsum("ij,ij->j", q, z)
        z -= along * q
        tridiagonal[:, step + 1, step] = length = np.linalg.norm(z, axis=0)
        previous, q = q, z / np.where(length > 0, length, 1.0)
    if not np.isfinite(tridiagonal).all():
        return math.inf
    return float(np.abs(np.linalg.eigvalsh(tridiagonal[:, :-1])).max())
