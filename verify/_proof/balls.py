"""A problem and a set of weights in ball arithmetic, and the error bound that they prove.

Vectors of balls are NumPy arrays of objects. A comparison of balls is true only if it is certain.
"""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx
from scipy.linalg import solve_triangular

from graphlap._support.arrays import EPS, Array, Flags, row_blocks
from graphlap.core import Problem
from graphlap.core.internal import (
    FREE_DIAGONAL,
    Factored,
    given_alpha,
    given_alpha_negative,
    may_be_negative,
    negative_penalty,
    statistic_of,
)

Balls = np.ndarray

_EXACT_BITS = 8192  # sums and products of a few doubles fit; a ball stores only the bits that it uses
_CONVERTED = 1 << 18  # entries of a table that are held as balls at a time
_MOST_PASSES = 40  # of a whitening; each takes about 1e12 off the condition number
_precision_lock = threading.RLock()  # flint has one precision for the whole process


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Round the enclosed arithmetic to that many bits."""
    with _precision_lock, ctx.workprec(bits):
        yield


def balls(values: Any) -> Balls:
    """Each number as a ball of radius zero."""
    return np.asarray(np.frompyfunc(arb, 1, 1)(values))


def midpoints(values: Balls) -> Balls:
    return np.asarray(np.frompyfunc(arb.mid, 1, 1)(values))


def matrix(values: np.ndarray) -> arb_mat:
    return arb_mat(values.shape[0], values.shape[1], values.ravel().tolist())


def entries(M: arb_mat) -> Balls:
    return np.fromiter(M.entries(), object).reshape(M.nrows(), M.ncols())


def total(values: Balls) -> arb:
    return sum(values.ravel().tolist(), arb(0))


def above(value: arb) -> float:
    """A double that is certainly not below `value`."""
    return math.nextafter(float(value.upper()), math.inf) if value.is_finite() else math.inf


def below(value: arb) -> float:
    """A double that is certainly not above `value`, which is known not to be negative."""
    return max(math.nextafter(float(value.lower()), 0.0), 0.0) if value.is_finite() else 0.0


def root(square: arb) -> arb:
    """The root of a ball that stands for a square, and so may reach below zero only by rounding."""
    return square.nonnegative_part().sqrt().nonnegative_part()


def norm(M: Balls) -> arb:
    return root(total(M * M))


def from_identity(G: arb_mat) -> arb:
    return norm(entries(G) - np.eye(G.nrows(), dtype=int).astype(object))


def whitening(theta: Balls, goal: float) -> tuple[arb_mat, arb]:
    """W with WΘWᵀ near I, and how near. flint has no Cholesky factor, so those of doubles are chained."""
    n, whole = len(theta), matrix(theta)
    W, G = matrix(np.eye(n)), whole
    for _ in range(_MOST_PASSES):
        scale = 1 / np.sqrt(entries(G).diagonal())
        unit = (entries(G) * np.outer(scale, scale)).astype(float)
        factor = np.linalg.cholesky(unit + 4 * n * EPS * np.eye(n))
        W = (matrix(balls(solve_triangular(factor, np.eye(n), lower=True)) * scale) * W).mid()
        G = W * whole * W.transpose()
        defect = from_identity(G)
        if defect < goal:
            break
    return W, defect


def is_definite(theta: Balls) -> bool:
    """Whether a symmetric matrix is certainly definite, as it is if some WΘWᵀ is within 1 of I."""
    try:
        return bool((theta.diagonal() > 0).all() and whitening(theta, 1.0)[1] < 1)
    except ValueError:  # NumPy found no Cholesky factor, or SciPy no finite one
        return False


def as_given(values: Any) -> Balls:
    """The caller's numbers. A Fraction gets a radius if it has no end in binary."""
    values = np.asarray(values)
    if values.dtype == object:
        return np.asarray(np.frompyfunc(_quotient, 1, 1)(values))
    return balls(values.astype(object))


def _quotient(value: Fraction) -> arb:
    return arb(value.numerator) / value.denominator


def moments(table: Factored) -> Balls:
    """The S of a table."""
    n, k = table.F.shape
    product, sums = arb_mat(n, n), arb_mat(n, 1)
    for columns in row_blocks(k, n, _CONVERTED):
        part = matrix(as_given(table.F[:, columns]))
        product += part * part.transpose()
        sums += part * matrix(np.ones((part.ncols(), 1)))
    return entries((product - sums * sums.transpose() / k if table.centred else product) / k)


class BallProblem:
    """The problem in the one form of docs/reference/algorithms.md, with K from the caller's own numbers.

    Attributes
    ----------
    N
        The number of vertices with the ground, which is vertex n. A CGL has none.
    i, j, kappa, free
        For each allowed pair i < j, those to the ground included: κ, and whether w may be negative
        at the same cost.
    reversible, floor
        Whether w may be negative at all, and what then takes the place of κ.
    unit
        The problem's Θ_ij is unit_i · unit_j times the graph's.
    """

    def __init__(self, problem: Problem, unit: Array | None = None) -> None:
        self.problem, n = problem, problem.n
        self.N = n + (problem.kind != "cgl")
        allowed = np.pad(problem.mask, (0, self.N - n), constant_values=True)
        self.i, self.j = np.nonzero(np.triu(allowed, 1))
        self.free: Flags = (self.j == n) & (problem.kind in FREE_DIAGONAL)
        self.reversible = self.free | np.pad(may_be_negative(problem), (0, self.N - n))[self.i, self.j]
        if problem.kind == "signed":
            self.free |= np.pad(problem.alpha + negative_penalty(problem) + 0 * problem.S == 0, (0, 1))[
                self.i, self.j
            ]
        # Any positive units give the same problem, so these may be rounded.
        if unit is not None:
            self.unit: Array = unit
        elif problem.kind in FREE_DIAGONAL:
            self.unit = 1 / np.sqrt(problem.K.diagonal())
        else:
            self.unit = np.full(n, 2.0 ** -(math.frexp(np.abs(problem.K).max())[1] // 2))
        with precision(_EXACT_BITS):
            penalty = -np.broadcast_to(as_given(given_alpha(problem)), (n, n))
            np.fill_diagonal(penalty, -penalty.diagonal() * int(problem.penalize_diagonal))
            S = statistic_of(problem)
            self.K = (moments(S) if isinstance(S, Factored) else as_given(S.S)) + penalty
            self.scale = np.outer(balls(self.unit), balls(self.unit))
            self.kappa = self.floor = self.across(np.pad(self.K * self.scale, (0, self.N - n)))
            if problem.kind == "signed":
                negative = (
                    given_alpha(problem) if problem.alpha_negative is None else given_alpha_negative(problem)
                )
                self.widths = as_given(np.where(may_be_negative(problem), negative, 0)) - penalty
                self.widths[~may_be_negative(problem)] = arb(0)  # the others have α + α⁻
                self.floor = self.kappa - 2 * np.pad(self.widths * self.scale, (0, 1))[self.i, self.j]

    def costs(self, sides: Array) -> Balls:
        """κ, or the floor where `sides` is negative."""
        return np.where(sides < 0, self.floor, self.kappa)

    def across(self, M: np.ndarray) -> np.ndarray:
        """M_ii + M_jj − 2M_ij at each allowed pair."""
        between = M[self.i, self.j]
        return (M.diagonal()[self.i] - between) + (M.diagonal()[self.j] - between)

    def laplacian(self, w: Balls) -> Balls:
        """The N-by-N Laplacian with a weight for each allowed pair."""
        used = np.flatnonzero(w != 0)
        i = self.i[used]
        j = self.j[used]
        w = w[used]
        L, degrees = np.full((self.N, self.N), arb(0)), np.full(self.N, arb(0))
        L[i, j] = L[j, i] = -w
        np.add.at(degrees, i, w)
        np.add.at(degrees, j, w)
        np.fill_diagonal(L, degrees)
        return L


class Candidate:
    """Exact weights `w` on the allowed pairs, with the inverse C of their grounded Laplacian.

    Unless `definite`, nothing else may be asked. `sides` has the sign of each weight, and for a weight of
    zero the sign that it is nearer to wanting.
    """

    def __init__(self, statement: BallProblem, w: Balls) -> None:
        self.statement, self.w, self.used = statement, w, w != 0
        self.L = statement.laplacian(w)
        is_cgl = statement.problem.kind == "cgl"
        self.ground = int(self.L.diagonal().astype(float).argmax()) if is_cgl else statement.N - 1
        kept = np.delete(np.arange(statement.N), self.ground)
        self._kept = np.ix_(kept, kept)
        self._grounded = matrix(self.L[self._kept])
        self.C = np.full_like(self.L, arb(0))
        self.C[self._kept] = entries(self._grounded.inv(nonstop=True))
        self.definite = bool((w[~statement.reversible] >= 0).all()) and self._is_definite()
        self.r = statement.across(self.C)
        self.sides = np.ones(len(w))
        if statement.problem.kind == "signed":
            is_negative = np.where(self.used, w < 0, 2 * self.r < statement.kappa + statement.floor)
            self.sides[is_negative & statement.reversible] = -1.0
        self.slack = statement.costs(self.sides) - self.r

    def _is_definite(self) -> bool:
        if self.statement.problem.kind == "signed":
            return is_definite(self.L[self._kept])
        # With no positive entry off its diagonal, Θ is definite exactly if some x > 0 has Θx > 0.
        x = midpoints(self.C[self._kept].sum(axis=1, keepdims=True))
        return bool((x > 0).all() and (entries(self._grounded * matrix(x)) > 0).all())

    @cached_property
    def closed(self) -> Flags:
        """The pairs whose slack Δ must close: all but the unused ones with r certainly within bounds."""
        statement = self.statement
        is_inside = self.r < statement.kappa
        is_inside[statement.reversible] &= (
            self.r[statement.reversible] > statement.floor[statement.reversible]
        )
        return self.used | statement.free | ~is_inside

    @cached_property
    def bound(self) -> float:
        """e / (1 − 2e) with e² = tr(ΘΔΘΔ): it limits the spectral distance to the optimum."""
        statement = self.statement
        slack = np.full_like(self.L, arb(0))
        i, j = statement.i[self.closed], statement.j[self.closed]
        slack[i, j] = slack[j, i] = self.slack[self.closed]
        to_ground = slack[self.ground]
        twice_delta = to_ground[:, None] + to_ground - slack
        product = entries(self._grounded * matrix(twice_delta[self._kept]))
        e = root(total(product * product.T)) / 2
        return above(e / (1 - 2 * e)) if e < 0.5 else math.inf

    @cached_property
    def strengths(self) -> Array:
        """For each pair of the problem's vertices, at most |w_ij| / √(Θ_ii Θ_jj). Zero for the ground's."""
        statement, degrees = self.statement, self.L.diagonal()
        found = np.zeros(len(self.w))
        for e in np.flatnonzero(self.used & (statement.j < statement.problem.n)):
            found[e] = below(abs(self.w[e]) / (degrees[statement.i[e]] * degrees[statement.j[e]]).sqrt())
        return found

    @property
    def open(self) -> Flags:
        """The pairs that are neither certainly edges of the optimum nor certainly not."""
        statement, share = self.statement, 1 - arb(min(self.bound, 1.0))
        absent = ~self.used & (self.r < share * statement.kappa)
        if statement.problem.kind == "signed":  # the same must hold with one of the two vertices negated
            i, j = statement.i, statement.j
            C, K = self.C.diagonal(), np.pad((statement.K * statement.scale).diagonal(), (0, 1))
            is_far = 2 * (C[i] + C[j]) - self.r < share * (2 * (K[i] + K[j]) - statement.floor)
            absent &= is_far | ~statement.reversible
        return ~(absent | (self.strengths > self.bound)) & (self.statement.j < self.statement.problem.n)

    @property
    def condition(self) -> arb:
        """Σ Θ_ii C_ii, by which relative changes of the entries can grow in the spectral distance."""
        return total(self.L.diagonal() * self.C.diagonal())

    @cached_property
    def theta(self) -> Balls:
        """The Laplacian in the problem's units."""
        n = self.statement.problem.n
        return self.L[:n, :n] * self.statement.scale

    def objective(self, theta: Balls) -> arb:
        """The objective at a definite matrix in the problem's units. A CGL's rows must sum to zero."""
        problem = self.statement.problem
        # By the matrix-tree theorem, a pseudo-determinant is n times the grounded determinant.
        determinant = matrix(theta[self._kept]).det() * (problem.n if problem.kind == "cgl" else 1)
        value = total(theta * self.statement.K) - determinant.log()
        if problem.kind == "signed":
            value += total((theta + abs(theta)) * self.statement.widths) / 2
        return value
