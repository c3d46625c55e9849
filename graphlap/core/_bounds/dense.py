"""The objective and the bound for a dense problem (docs/reference/verdict.md, "The error bound")."""

import math
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap.core._bounds.distance import distance_via, relative_bound, relative_distance, spectral_distance
from graphlap.core._bounds.sparse import bound as sparse_bound
from graphlap.core._inputs.matrices import aligned
from graphlap.core._model.algebra import (
    ROUNDING,
    Factor,
    allowance,
    distances,
    factorised,
    laplacian,
    signed_degrees,
)
from graphlap.core._plain.kappa import K_for, input_rounding, kappa_of, may_be_negative, units
from graphlap.core._plain.problem import Problem
from graphlap.core._types import FREE_DIAGONAL

_MOST_EDGES = 4000  # of a Newton system, which then takes a second or two


class DenseWitness(NamedTuple):
    """A feasible matrix near the one being judged, its e, and the most that rounding may have added to e."""

    matrix: Array
    e: float
    noise: float

    @property
    def bound(self) -> float:
        return relative_bound(self.e)


class BothBounds(NamedTuple):
    frobenius: float
    spectral: float
    wants_care: bool  # whether rounding may be what keeps them up, so that careful resistances could help


def objective(problem: Problem, matrix: Any) -> float:
    kind = problem.kind
    L = _matrix(problem, matrix)
    K = K_for(problem, L)
    factor = factorised(kind, L)
    if factor is None:
        return math.inf
    log_det = 2 * np.log(factor.root.diagonal()).sum()
    if kind != "cgl":
        return float(np.vdot(L, K) - log_det)
    # Through κ a common offset in K costs no digits; log n is from the matrix-tree theorem.
    return float(-np.vdot(L, distances(K)) / 2 - log_det - math.log(len(L)))


def error_bound(problem: Problem, matrix: Any) -> float:
    given = _matrix(problem, matrix)
    if not np.isfinite(given).all():
        return math.inf
    found = _witnesses(problem, given)
    bound = min(distance_via(relative_distance(given, near.matrix), near.bound) for near in found)
    if _is_floor(problem, found, sparse_bound.ENOUGH):  # only the sparse elimination can be careful
        return min(bound, sparse_bound.error_bound(problem, given))
    return bound


def error_bounds(problem: Problem, matrix: Array, enough: float = math.inf) -> BothBounds:
    """Upper bounds on both distances from a finite `matrix` to the optimum. The goal is `enough`."""
    every = _witnesses(problem, matrix)
    found = [near for near in every if near.bound < math.inf]
    frobenius = (distance_via(relative_distance(matrix, near.matrix), near.bound) for near in found)
    spectral = (
        distance_via(spectral_distance(problem.kind, matrix, near.matrix, rough=True), near.bound)
        for near in found
    )
    return BothBounds(
        min(frobenius, default=math.inf), min(spectral, default=math.inf), _is_floor(problem, every, enough)
    )


def _is_floor(problem: Problem, found: list[DenseWitness], enough: float) -> bool:
    best = min(found, key=lambda near: near.e)
    return problem.kind not in FREE_DIAGONAL and sparse_bound.is_floor(best.noise, best.e, enough)


def cleaned(problem: Problem, matrix: Array) -> tuple[Array, float]:
    """A matrix near `matrix` that has the right signs, zeros and row sums, and its error bound."""
    best = min(_witnesses(problem, matrix), key=lambda near: near.bound)
    return best.matrix, best.bound


def _witnesses(problem: Problem, matrix: Array) -> list[DenseWitness]:
    """The projection of `matrix` onto the constraints, and the same without its specks.

    General solvers leave noise where zeros belong, and the bound takes each speck for an edge in use.
    """
    with np.errstate(all="ignore"):  # a wild matrix may overflow, which ends in an infinite bound
        plain = projected(problem, matrix)
        factor = factorised(problem.kind, plain)
        if factor is None:
            return [DenseWitness(plain, math.inf, math.inf)]
        C = factor.inverse(problem.n)
        found = [local_error(problem, plain, factor, C)]
        tidy = _without_specks(problem, plain, C)
        factor = None if np.array_equal(tidy, plain) else factorised(problem.kind, tidy)
        if factor is not None:
            found.append(local_error(problem, tidy, factor, factor.inverse(problem.n)))
    return found


def _matrix(problem: Problem, matrix: Any) -> Array:
    return aligned("The matrix", matrix, problem.labels).astype(float, copy=False)


def _weights(problem: Problem, L: Array) -> Array:
    return np.where(np.where(L > 0, may_be_negative(problem), problem.mask), -L, 0.0)


def vertex_weights_of(problem: Problem, L: Array) -> Array:
    """The row sums that the kind allows. One of rounding size is a zero that was stored in a diagonal."""
    sums = L.sum(axis=1)
    return np.where((problem.kind == "ddgl") & (sums > ROUNDING * np.abs(L.diagonal())), sums, 0.0)


def projected(problem: Problem, matrix: Array) -> Array:
    """`matrix` made symmetric, with wrong signs clipped and the diagonal rebuilt."""
    symmetric = matrix / 2 + matrix.T / 2
    L = laplacian(_weights(problem, symmetric), vertex_weights_of(problem, symmetric))
    if problem.kind in FREE_DIAGONAL:
        np.fill_diagonal(L, symmetric.diagonal())
    return L


def _without_specks(problem: Problem, L: Array, C: Array) -> Array:
    """Zero each weight with w·r < (κ − r)/κ: its slack is then better evidence than its size."""
    K = problem.K
    unit = units(problem)
    scale = np.outer(unit, unit)
    weights = _weights(problem, L)
    kappa = kappa_of(problem)
    r = distances(C / scale)
    if problem.kind == "signed":  # a negative edge is a positive one to the negated vertex
        kappa = np.where(weights < 0, 2 + 2 * problem.K_negative / scale, kappa)
        r += 4 * C / scale * (weights < 0)
    specks = np.where(np.abs(weights) * scale * r < (kappa - r) / kappa, weights, 0.0)
    if problem.kind in FREE_DIAGONAL:
        tidy = L + specks
        np.fill_diagonal(tidy, L.diagonal() - np.abs(specks) @ unit / unit)
        return tidy
    loops = vertex_weights_of(problem, L)
    loops[loops * C.diagonal() < 1 - C.diagonal() / K.diagonal()] = 0.0
    return laplacian(weights - specks, loops)


def local_error(problem: Problem, L: Array, factor: Factor, C: Array) -> DenseWitness:
    """e = ‖Θ^½ Δ Θ^½‖_F, where Θ is exactly optimal for K − Δ."""
    deltas = _signed_deltas(problem, L, C) if problem.kind == "signed" else _deltas(problem, L, C)
    kept = np.ix_(factor.kept, factor.kept)
    e = min(np.linalg.norm(factor.root.T @ delta[kept] @ factor.root) for delta in deltas)

    sizes = C.diagonal() + input_rounding(problem)
    degrees = signed_degrees(L, sizes) if problem.kind == "signed" else L.diagonal()
    rounding = allowance(problem.kind, degrees, sizes)
    return DenseWitness(
        L,
        float(e + rounding) if e == e else math.inf,
        rounding * max((L.diagonal() * C.diagonal()).max(), 1.0),
    )


def _signed_deltas(problem: Problem, L: Array, C: Array) -> list[Array]:
    """Δ takes C to its end of the interval from K to K⁻ at each edge, and into it at the other allowed pairs.

    It may start from C itself or from C rescaled to the diagonal of K, and neither is always the tighter.
    """
    K, ratio = problem.K, np.sqrt(problem.K_diagonal / C.diagonal())
    ends, deltas = K_for(problem, L), []
    for start in C, C * np.outer(ratio, ratio):
        inside = np.where(problem.mask, np.clip(start, K, problem.K_negative), start)
        deltas.append(np.where(L != 0, ends, inside) - C)
    return deltas


def _deltas(problem: Problem, L: Array, C: Array) -> list[Array]:
    """Each Δ closes the slack of the edges and of the violated pairs of a Laplacian."""
    K, used = problem.K, L != 0
    unit = units(problem)
    scale = np.outer(unit, unit)
    slack = kappa_of(problem) - distances(C / scale)
    closed = np.where(used | (problem.mask & (slack < 0)), slack, 0.0)
    to_ground = (K.diagonal() - C.diagonal()) / unit**2
    if problem.kind == "cgl":
        to_ground = closed[L.diagonal().argmax()]
    elif problem.kind == "ddgl":
        to_ground = np.where((vertex_weights_of(problem, L) > 0) | (to_ground < 0), to_ground, 0.0)
    deltas = [(to_ground[:, None] + to_ground - closed) / 2 * scale]
    if problem.kind == "ggl":  # it can also be judged entry by entry, and neither way is always the tighter
        deltas.append(np.where(used | (problem.mask & (C < K)), K - C, 0.0))
    return deltas


def least_closing(C: Array, unit: Array, i: Indices, j: Indices, slacks: Array) -> Array | None:
    """The Δ of least e that closes the slacks of these pairs, by Newton's system. Vertex n is the ground.

    The pairs' incidence vectors are those of the vertices in their `unit`. None if the system is too large.
    """
    if len(i) > _MOST_EDGES:
        return None
    scale = np.outer(unit, unit)
    C_unit = np.pad(C / scale, (0, 1))
    potentials = C_unit[i] - C_unit[j]  # row e is C b_e
    coupling = potentials[:, i] - potentials[:, j]
    r = coupling.diagonal()
    hessian = (coupling**2) / np.outer(r, r) + 1e-13 * np.eye(len(r))  # any step will do, so a ridge is safe
    try:
        step = np.linalg.solve(hessian, slacks / (unit[i] * unit[np.where(j < len(C), j, i)]) / r) / r
    except np.linalg.LinAlgError:  # the resistances are no more than rounding
        return None
    spread = ((potentials.T * step) @ potentials)[:-1, :-1] * scale
    return np.asarray(spread + spread.T) / 2
