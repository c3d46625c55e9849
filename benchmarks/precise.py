"""The optimum and the true errors in 160 digits, by code that shares nothing with the package."""

import itertools
from fractions import Fraction
from typing import NamedTuple

import mpmath as mp
import numpy as np

mp.mp.dps = 160


def number(value):
    """Any float, integer, Fraction or Decimal, with all its digits."""
    ratio = Fraction(value.item() if isinstance(value, np.generic) else value)
    return mp.mpf(ratio.numerator) / ratio.denominator


def matrix(rows):
    return mp.matrix([[number(value) for value in row] for row in rows])


class Statement(NamedTuple):
    kind: str
    K: mp.matrix
    mask: np.ndarray

    @classmethod
    def of(cls, S, kind, alpha=0, penalize_diagonal=False, mask=None):
        n = S.rows
        H = np.broadcast_to(alpha, (n, n)) * (np.eye(n, dtype=int) * (1 + penalize_diagonal) - 1)
        return cls(kind, S + matrix(H), np.ones((n, n), bool) if mask is None else mask)

    @classmethod
    def of_doubles(cls, problem):
        """For a problem that was stated by its S."""
        return cls.of(matrix(problem.S), problem.kind, problem.alpha, problem.penalize_diagonal, problem.mask)

    @property
    def n(self):
        return self.K.rows


def covariance(X):
    X = matrix(X)
    X -= mp.ones(X.rows, 1) * (mp.ones(1, X.rows) * X) / X.rows
    return X.T * X / X.rows


def products(points):
    P = matrix(points)
    return P * P.T / P.cols


def objective(stated, L):
    n = stated.n
    trace = sum(L[i, j] * stated.K[i, j] for i in range(n) for j in range(n))
    return trace - mp.log(n * mp.det(L[1:, 1:]) if stated.kind == "cgl" else mp.det(L))


def optimum(stated, start):
    """Newton's method on the edges of `start`, changing them until the signs of the KKT conditions hold."""
    n, K, cgl, start = stated.n, stated.K, stated.kind == "cgl", matrix(start)
    pairs = [pair for pair in itertools.combinations(range(n), 2) if stated.mask[pair]]
    w = {pair: -start[pair] for pair in pairs if start[pair]}
    if not cgl:
        pairs += [(i, n) for i in range(n)]
        sums = start * mp.ones(n, 1)
        w |= {(i, n): sums[i] for i in range(n) if stated.kind == "ggl" or sums[i] > 0}
    b = {(i, j): mp.matrix([(v == i) - (v == j) for v in range(n)]) for i, j in pairs}
    J = mp.ones(n) * cgl * start[0, 0]
    for _ in range(200):
        L = sum((w[e] * b[e] * b[e].T for e in w), mp.zeros(n))
        C = (L + J) ** -1
        Cb = {e: C * b[e] for e in pairs}
        slope = {e: (b[e].T * (K * b[e] - Cb[e]))[0] / (b[e].T * Cb[e])[0] for e in pairs}
        if max(abs(slope[e]) for e in w) < 1e-65:
            entering = min(pairs, key=slope.get)
            if slope[entering] > -1e-60:
                return L
            w[entering] = mp.mpf(0)
        r = {e: (b[e].T * Cb[e])[0] for e in w}
        H = mp.matrix([[(b[e].T * Cb[f])[0] ** 2 / r[e] / r[f] for f in w] for e in w])
        step = {e: x / r[e] for e, x in zip(w, mp.lu_solve(H, [-slope[e] for e in w]), strict=True)}
        signed = [e for e in w if not (stated.kind == "ggl" and e[1] == n) and w[e] + step[e] < 0]
        length, blocking = min(((-w[e] / step[e], e) for e in signed), default=(1, None))
        w = {e: w[e] + length * step[e] for e in w if e != blocking}
    raise ArithmeticError("The precise solver did not converge.")


def frobenius(X, truth):
    return float(mp.mnorm(matrix(X) - truth, "f") / mp.mnorm(truth, "f"))


def spectral(kind, X, truth):
    """As the manual defines it, for a symmetric X. Where a CGL's ground is tied, it is the largest."""
    return max(spectrals(kind, X, truth))


def spectrals(kind, X, truth):
    """That distance for each vertex that may be the ground, since no other is better connected."""
    n, X = truth.rows, matrix(X)
    readings, sums, grounds = [X], [], [None]
    if kind == "cgl":
        grounds = [i for i in range(n) if all(truth[i, i] > truth[j, j] * (1 - 1e-15) for j in range(n))]
        readings.append(X - mp.diag(X * mp.ones(n, 1)))
        sums = [abs(mp.fsum(X[i, :])) / truth[i, i] for i in range(n)]
    for ground in grounds:
        kept = mp.matrix([[int(i == j) for j in range(n)] for i in range(n) if i != ground])
        half = mp.cholesky(kept * truth * kept.T) ** -1 * kept
        values = [mp.eigsy(half * (reading - truth) * half.T, eigvals_only=True) for reading in readings]
        yield float(max(sums + [abs(value) for some in values for value in some]))
