"""One graph of a variant as a sum over its edges, with the quadratic model of its objective."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular

from graphlap._support.arrays import Array, Flags
from graphlap.core import Kind, Problem, SmoothProblem
from graphlap.core.internal import FREE_DIAGONAL, equivalent_K, factorised, square_of


class Quadratic(NamedTuple):
    """The gradient and the Hessian in r times x, which has no units. The Hessian's diagonal is 1."""

    r: Array
    gradient: Array
    hessian: Array


@dataclass(frozen=True, eq=False)
class Edges:
    """One graph as Σ x_e b_e b_eᵀ. The columns of B are the b_e: of its pairs, and then of its vertices."""

    kind: Kind
    B: Array
    outer: Any  # sparse; column e is b_e b_eᵀ, flattened
    costs: Array
    floored: Flags  # the x_e that may not be negative
    kinks: Array  # in a signed graph, by how much less an x_e costs once it is negative
    variances: Array  # the sizes on K's diagonal, of which the costs are differences

    @classmethod
    def of(cls, problem: Problem, pairs: Flags) -> "Edges":
        n = problem.n
        K = equivalent_K(problem)
        i, j = np.nonzero(np.triu(pairs))
        unit = (
            np.sqrt(np.where(K.diagonal() > 0, K.diagonal(), 1.0))
            if problem.kind in FREE_DIAGONAL
            else np.ones(n)
        )
        B = np.zeros((n, len(i)))
        B[i, range(len(i))], B[j, range(len(i))] = 1 / unit[i], -1 / unit[j]
        B = B if problem.kind == "cgl" else np.hstack([B, np.diag(1 / unit)])
        kinks = np.full(B.shape[1], np.inf if problem.kind == "ddgl" else 0.0)
        kinks[: len(i)] = 2 * (problem.K_negative - problem.K)[i, j] / (unit[i] * unit[j])
        costs, floored = np.einsum("ie,ie->e", B, K @ B), kinks == np.inf
        kinks[floored] = 0.0
        return cls(problem.kind, B, _outer(B), costs, floored, kinks, np.abs(K.diagonal()))

    def laplacian(self, x: Array) -> Array:
        return np.asarray(self.outer @ x + 0.0).reshape(len(self.B), -1)

    def nearest(self, L: Array) -> Array:
        """The coordinates of L, with wrong signs clipped."""
        n, pairs = len(L), np.flatnonzero(np.count_nonzero(self.B, axis=0) == 2)
        i = self.B.argmax(axis=0)[pairs]
        j = self.B.argmin(axis=0)[pairs]
        x = np.zeros(len(self.costs))
        x[pairs] = L[i, j] / (self.B[i, pairs] * self.B[j, pairs])
        x[self.floored & (x < 0)] = 0.0
        if len(x) > len(pairs):
            x[-n:] = (L - self.laplacian(x)).diagonal() / self.B[:, -n:].diagonal() ** 2
        return np.where(self.floored, np.maximum(x, 0.0), x)

    def quadratic(self, x: Array) -> Quadratic | None:
        """The model at x, from b_eᵀ Θ⁻¹ b_f for all e and f. None if Θ is not definite."""
        factor = factorised(self.kind, self.laplacian(x))
        if factor is None:
            return None
        half = solve_triangular(factor.root, self.B[factor.kept], lower=True)
        couplings = half.T @ half
        r = couplings.diagonal()
        return Quadratic(r, self.costs / r - 1, couplings**2 / np.outer(r, r))


@dataclass(frozen=True, eq=False)
class SmoothEdges(Edges):
    """A smooth-signal model's objective over its a, in which ‖w‖² has the factor `square`."""

    square: float

    @classmethod
    def of_model(cls, problem: SmoothProblem, pairs: Flags) -> "SmoothEdges":
        i, j = np.nonzero(np.triu(pairs))
        B, costs = np.eye(problem.n)[:, i] - np.eye(problem.n)[:, j], 2 * problem.Z[i, j] / problem.a
        floored, square = np.ones(len(i), bool), square_of(problem) / problem.a
        return cls(problem.kind, B, _outer(B), costs, floored, 0 * costs, np.zeros(problem.n), square)

    def quadratic(self, x: Array) -> Quadratic | None:
        ends, is_log = np.abs(self.B), str(self.kind) == "log"
        if not (d := ends @ x).min() > 0 and is_log:
            return None
        slope, curvature = (-1 / d, d**-2) if is_log else (2 * d, 2 + 0 * d)
        hessian = (ends.T * curvature) @ ends + 2 * self.square * np.eye(len(x))
        r = np.sqrt(hessian.diagonal())
        return Quadratic(r, (self.costs + 2 * self.square * x + slope @ ends) / r, hessian / np.outer(r, r))


def _outer(B: Array) -> Any:
    columns, ones = sparse.csr_array(B), np.ones((len(B), 1))
    return sparse.csr_array(sparse.kron(columns, ones).multiply(sparse.kron(ones, columns)))
