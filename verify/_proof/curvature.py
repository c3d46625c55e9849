"""The Hessian of some pairs, scaled to a unit diagonal: H_ef = (b_eᵀ C b_f)² / (r_e r_f).

There are three ways to solve with it. None needs to be right, since a bad step only fails to help.
"""

from typing import Protocol

import numpy as np
from flint import arb, ctx
from scipy.linalg import lapack
from scipy.sparse.linalg import LinearOperator, cg

from graphlap._support.arrays import Array, Flags, Indices
from graphlap.verify._proof.balls import Balls, Candidate, balls, entries, matrix, midpoints

_MOST_FACTORED = 2500  # pairs; beyond, conjugate gradients beat a Cholesky factor in doubles
_MOST_IN_BALLS = 1200  # pairs; a factorisation in balls then takes half a minute
_LEAST_RCOND = 1e-12  # below it a step in doubles has too few right digits to be worth an iteration
_DOUBLE_NOISE = 1e-13  # of the gradient: about what a solve in doubles leaves
_MOST_PRODUCTS = 2000  # ties on a long chain need a few hundred


class TooStiff(Exception):
    """The system cannot be solved in this way."""


class NewtonSystem(Protocol):
    """H, on vectors of doubles or of balls."""

    noise: float  # a slope smaller than this, relative to the gradient, may be rounding

    def numbers(self, values: Balls) -> np.ndarray:
        """`values` in the type that the other methods take."""

    def times(self, x: np.ndarray) -> np.ndarray: ...

    def solve(self, chosen: Flags, target: np.ndarray) -> np.ndarray:
        """x with H[chosen, chosen] x = target."""


def in_doubles(point: Candidate, pairs: Indices) -> NewtonSystem:
    return _Factored(point, pairs) if len(pairs) <= _MOST_FACTORED else _Iterative(point, pairs)


class _Factored:
    noise = _DOUBLE_NOISE

    def __init__(self, point: Candidate, pairs: Indices) -> None:
        i = point.statement.i[pairs]
        j = point.statement.j[pairs]
        r = point.r[pairs].astype(float)
        # The ends of a heavy edge have nearly equal rows of C, so C is taken in two parts.
        high = point.C.astype(float)
        low = (point.C - balls(high)).astype(float)
        potentials = (high[i] - high[j]) + (low[i] - low[j])
        coupling = potentials[:, i] - potentials[:, j]
        # Row e is accurate to ε·r_e, so each entry comes from the row of the smaller resistance.
        coupling = np.where(r[:, None] <= r, coupling, coupling.T)
        self._H = (coupling / np.sqrt(r)[:, None] / np.sqrt(r)) ** 2

    def numbers(self, values: Balls) -> Array:
        return values.astype(float)

    def times(self, x: Array) -> Array:
        return self._H @ x

    def solve(self, chosen: Flags, target: Array) -> Array:
        H = self._H[np.ix_(chosen, chosen)]
        factor, failed = lapack.dpotrf(H)
        if failed or not lapack.dpocon(factor, H.sum(axis=0).max())[0] > _LEAST_RCOND:
            raise TooStiff
        return np.asarray(lapack.dpotrs(factor, target)[0])


class _Iterative:
    noise = 10 * _DOUBLE_NOISE

    def __init__(self, point: Candidate, pairs: Indices) -> None:
        self._i, self._j = point.statement.i[pairs], point.statement.j[pairs]
        self._r, self._C = point.r[pairs].astype(float), point.C.astype(float)
        self._L = point.L.astype(float)

    def numbers(self, values: Balls) -> Array:
        return values.astype(float)

    def _symmetric(self, values: Array) -> Array:
        M = np.zeros_like(self._C)
        M[self._i, self._j] = M[self._j, self._i] = values
        return M

    def times(self, x: Array) -> Array:
        W = self._symmetric(x / self._r)
        X = self._C @ (np.diag(W.sum(axis=1)) - W) @ self._C
        return (X.diagonal()[self._i] + X.diagonal()[self._j] - 2 * X[self._i, self._j]) / self._r

    def _inverse_times(self, y: Array) -> Array:
        """H⁻¹y if every pair were chosen, and so a preconditioner when many are."""
        return (self._L @ self._symmetric(y * self._r) @ self._L)[self._i, self._j] * self._r / 2

    def solve(self, chosen: Flags, target: Array) -> Array:
        def spread(part: Array) -> Array:
            whole = np.zeros(len(chosen))
            whole[chosen] = part
            return whole

        shape = (len(target), len(target))
        H = LinearOperator(shape, lambda x: self.times(spread(x))[chosen], dtype=float)
        M = LinearOperator(shape, lambda y: self._inverse_times(spread(y))[chosen], dtype=float)
        x, unfinished = cg(H, target, rtol=_DOUBLE_NOISE, maxiter=_MOST_PRODUCTS, M=M)
        if unfinished:
            raise TooStiff
        return np.asarray(x)


class InBalls:
    """H at the working precision, for edges that nearly stand in for one another."""

    def __init__(self, point: Candidate, pairs: Indices) -> None:
        self._point, self._pairs, self._r = point, pairs, point.r[pairs]
        self._C = matrix(point.C).mid()
        self.noise = 2.0 ** -min(ctx.prec // 2, 1000)

    def numbers(self, values: Balls) -> Balls:
        return midpoints(values)

    def times(self, x: Balls) -> Balls:
        statement = self._point.statement
        w = np.full(len(statement.i), arb(0))
        w[self._pairs] = midpoints(x / self._r)
        X = entries(self._C * matrix(statement.laplacian(w)) * self._C)
        return midpoints(statement.across(X)[self._pairs] / self._r)

    def solve(self, chosen: Flags, target: Balls) -> Balls:
        if len(target) > _MOST_IN_BALLS:
            raise TooStiff
        point = self._point
        pairs = self._pairs[chosen]
        r = self._r[chosen]
        i, j = point.statement.i[pairs], point.statement.j[pairs]
        potentials = (point.C[i] - point.C[j]) / r[:, None]
        coupling = potentials[:, i] - potentials[:, j]
        try:
            x = matrix(coupling * coupling.T).solve(matrix(target[:, None]), algorithm="approx")
        except ZeroDivisionError:
            raise TooStiff from None
        return entries(x).ravel()
