"""The objective and the error bound of a smooth-signal problem (docs/reference/verdict.md)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arrays import EPS, Array, Indices, entries, symmetric_matrix, upper_pairs
from graphlap._support.errors import InputError
from graphlap.core._bounds.distance import distance_via, relative_distance
from graphlap.core._inputs.sparse import compressed_as_given
from graphlap.core._model.algebra import ROUNDING
from graphlap.core._smooth.distances import NEAREST, distinct
from graphlap.core._smooth.problem import SmoothProblem, square_of

_MARGIN = 1e-5  # of u: the pairs that are this near to being edges are listed too
_GROWTH = 4  # times as many pairs as a graph has may want weight, before the search for them gives up
_FAINT = 16.0  # a vertex is faint if the rounding of its slacks is this many times its weights' share of them


@dataclass(frozen=True)
class Weights:
    """Positive weights on some allowed pairs, whose `keys` are in order."""

    problem: SmoothProblem
    keys: Indices
    w: Array

    @classmethod
    def of(cls, problem: SmoothProblem, L: Any) -> "Weights":
        """The feasible graph that a matrix states: wrong signs are clipped, and an l2 graph is rescaled."""
        from scipy.sparse import csr_array

        L, mask = csr_array(L), problem._distances.mask
        W = -(L / 2 + L.T / 2)
        i, j, w = upper_pairs((W if mask is None else W * mask).sorted_indices())
        keys, w = (i * problem.n + j)[w > 0], w[w > 0]
        return cls(problem, keys, w * (problem.n / 2 / w.sum()) if problem.model == "l2" and len(w) else w)

    @cached_property
    def ends(self) -> tuple[Indices, Indices]:
        return np.divmod(self.keys, self.problem.n)

    @cached_property
    def degrees(self) -> Array:
        return np.asarray(sum(np.bincount(end, self.w, self.problem.n) for end in self.ends), float)

    @cached_property
    def laplacian(self) -> Any:
        return symmetric_matrix(*self.ends, -self.w, self.degrees)

    @cached_property
    def rounding(self) -> Array:
        """The relative rounding of each degree, which grows with its number of edges."""
        return np.asarray(EPS * (2 + np.sqrt(np.diff(self.laplacian.indptr))))

    @property
    def scales(self) -> Array:
        """What each vertex's error is measured against. An l2 degree may be 0, and their mean is 1."""
        return self.degrees if self.problem.model == "log" else np.ones(self.problem.n)

    @cached_property
    def objective(self) -> float:
        problem, d = self.problem, self.degrees
        with np.errstate(divide="ignore"):
            of_degrees = -np.log(d).sum() if problem.model == "log" else d @ d
        return float(
            (2 * problem._distances.at(*self.ends) + square_of(problem) * self.w) @ self.w
            + problem.a * of_degrees
        )

    @cached_property
    def dual(self) -> Array:
        """The u that these weights would have if they were optimal. An edge then has u_i + u_j = 2z + 2bw."""
        problem, d, (i, j) = self.problem, self.degrees, self.ends
        if problem.model == "log":
            return problem.a / d
        levels = problem._distances.at(i, j) + problem.a * (2 * self.w + d[i] + d[j])
        return np.asarray(levels[0] + np.average(levels - levels[0], weights=self.w) - 2 * problem.a * d)

    def near_edges(self, u: Array) -> tuple[Indices, bool]:
        """These pairs and all that u would give weight, and whether the search found them all."""
        keys, is_whole = self.problem._distances.closer(u, _GROWTH * (len(self.w) + NEAREST * len(u)))
        return distinct(np.append(keys, self.keys)), is_whole


@dataclass(frozen=True)
class Bound:
    """How far some weights can be from the optimum, by their duality gap."""

    gap: float = math.inf
    frobenius: float = math.inf  # relative, of the Laplacian
    vertex: float = math.inf  # of each degree, over its scale
    weight: float = math.inf  # absolute, of all the weights together

    @property
    def both(self) -> float:
        return max(self.frobenius, self.vertex)


class _Slacks(NamedTuple):
    """The pairs that are edges or nearly so, with s = u_i + u_j − 2z."""

    i: Indices
    j: Indices
    w: Array
    s: Array
    rounding: Array  # of s


def bound_of(graph: Weights) -> Bound:
    problem, d, a, b = graph.problem, graph.degrees, graph.problem.a, square_of(graph.problem)
    if not (len(graph.w) and graph.scales.all() and np.isfinite(graph.dual).all()):
        return Bound()
    u = graph.dual
    keys, is_whole = graph.near_edges(u + _MARGIN * np.abs(u))
    if not is_whole:
        return Bound()
    (i, j), w = np.divmod(keys, problem.n), np.zeros(len(keys))
    w[np.searchsorted(keys, graph.keys)] = graph.w
    z, size = 2 * problem._distances.at(i, j), float(np.sqrt(2 * w @ w + d @ d))
    s, rounding = u[i] + u[j] - z, ROUNDING * (np.abs(u[i]) + np.abs(u[j]) + np.abs(z))

    if problem.model == "l2":
        gap = _of_pairs(s, rounding, w, b).sum() + a * np.sum((EPS * np.abs(u) / a + graph.rounding * d) ** 2)
        vertex = error = math.sqrt(gap / a) + ROUNDING * size
        weight = error / math.sqrt(2)
    else:
        gap = min(_log_gaps(graph, _Slacks(i, j, w, s, rounding)))
        vertex, weight = gap / a + math.sqrt(gap / a * (gap / a + 2)), math.sqrt(gap / b)
        of_degrees = vertex * d.max() / (1 - vertex) if vertex < 1 else math.inf
        if 2 * vertex < _MARGIN and weight > of_degrees:
            possible = (s + rounding + 2 * vertex * (u[i] + u[j]) > 0) | (w > 0)
            weight = min(weight, of_degrees * _leverage(problem.n, i[possible], j[possible]))
        error = math.hypot(math.sqrt(2) * weight, of_degrees) + ROUNDING * size
    return Bound(float(gap), error / (size - error), vertex, weight) if error < size else Bound()


def _log_gaps(graph: Weights, slacks: _Slacks) -> Iterator[float]:
    """The gap at a few u, since any will do. An outlier's weight is below the rounding of its slack.

    So a vertex with one edge takes the real u that makes that edge's slack exact. And one with several faint
    edges lowers its u until none wants weight, which costs only the rounding times the weights.
    """
    (i, j, w, s, rounding), u, a, b = slacks, graph.dual, graph.problem.a, graph.problem.b
    yield float(_of_pairs(s, rounding, w, b).sum() + a * graph.rounding @ graph.rounding)
    is_leaf = np.diff(graph.laplacian.indptr) == 2
    own = np.where(is_leaf[i] & ((u[i] > u[j]) | ~is_leaf[j]), i, j)
    exact, top = (w > 0) & is_leaf[own], np.zeros(len(u))
    for end in i, j:
        np.maximum.at(top, end[~exact], (s + rounding)[~exact])
    faint = (top > _FAINT * b * graph.degrees) & (u * u > _FAINT * a * b)
    for less in (0 * top, faint * top)[: 1 + bool(faint.any())]:
        lowered = s - less[i] - less[j]
        shift = np.bincount(own[exact], (np.abs(lowered - 2 * b * w) + rounding)[exact], len(u))
        parts = _of_pairs(lowered, rounding + shift[i] + shift[j], w, b)
        x = (less + shift) / u + graph.rounding
        if (shift / u).max() < _MARGIN:  # a greater shift could reach an unlisted pair
            yield float(parts[~exact].sum() + a * x @ x) if x.max() < 0.5 else math.inf


def _of_pairs(s: Array, rounding: Array, w: Array, b: float) -> Array:
    """Each pair's part of the gap, b w² − s w + s₊²/4b, at the worse end of each slack's rounding."""
    parts = (
        np.where(x > 0, b * (w - x / (2 * b)) ** 2, (b * w - x) * w) for x in (s - rounding, s + rounding)
    )
    return np.asarray(np.maximum(*parts))


def _leverage(n: int, i: Indices, j: Indices) -> float:
    """How much further weights on these pairs can move than their degrees do. It is finite if those fix them.

    They do if each part is a tree or has one odd cycle. The least singular value of the unsigned incidence
    matrix is then at least one over the part's size (Mohar, 1991; Alon and Sudakov, 2000).
    """
    from scipy.sparse import coo_array, kron
    from scipy.sparse.csgraph import connected_components

    if len(i) > n:
        return math.inf
    graph = coo_array((np.ones(len(i)), (i, j)), (n, n))
    count, part = connected_components(graph, directed=False)
    # A bipartite part falls in two in the double cover, and any other stays whole.
    bipartite = connected_components(kron([[0, 1], [1, 0]], graph, "csr"), directed=False)[0] - count
    return float(np.bincount(part).max()) if len(i) == n - bipartite else math.inf


def distances_to(X: Any, truth: Weights) -> tuple[float, float]:
    """The relative Frobenius distance of a sparse matrix, and the largest scaled error of a degree."""
    difference = X - truth.laplacian
    own = difference.diagonal()
    # The diagonal may disagree with the rows and the columns, so each counts.
    errors = np.abs([own, difference.sum(axis=0) - own, difference.sum(axis=1) - own]).max(axis=0)
    return relative_distance(X, truth.laplacian), float((errors / truth.scales).max())


def _finite(problem: SmoothProblem, matrix: Any) -> Any:
    from scipy.sparse import csr_array

    given = compressed_as_given("The matrix", matrix, problem.labels)
    return csr_array(problem.as_answer(given)) if np.isfinite(given.data).all() else None


def objective(problem: SmoothProblem, matrix: Any) -> float:
    if (L := _finite(problem, matrix)) is None:
        return math.inf
    i, j, w = upper_pairs(-(L / 2 + L.T / 2))
    with np.errstate(invalid="ignore"):
        value = Weights(problem, i * problem.n + j, w).objective
    return math.inf if math.isnan(value) else value


def error_bound(problem: SmoothProblem, matrix: Any) -> float:
    if (L := _finite(problem, matrix)) is None:
        return math.inf
    with np.errstate(all="ignore"):
        bound = bound_of(graph := Weights.of(problem, L)).both
        return distance_via(max(distances_to(L, graph)), bound) if bound < math.inf else bound


def dual_error(graph: Weights, t: float) -> Any:
    """How far each u can be from the optimum's, if the error bound is t."""
    problem, u = graph.problem, graph.dual
    size = np.linalg.norm(graph.laplacian.data) / (1 - t)
    return ROUNDING * 4 * np.abs(u) + t * (u if problem.model == "log" else problem.a * (2 * size + 4))


@np.errstate(invalid="ignore")  # an infinite t gives NaN, which settles no pair
def undecided(problem: SmoothProblem, L: Any, t: float) -> Any:
    """True at the allowed pairs i < j that the optimum may or may not use."""
    from scipy.sparse import csr_array

    graph = Weights.of(problem, L)
    u, error = (graph.dual, dual_error(graph, t)) if t < 1 else (np.zeros(problem.n), np.inf)
    keys, is_whole = graph.near_edges(u + error)
    if not is_whole:
        raise InputError(f"An error bound of {t:.1e} leaves too many pairs open to list them.")
    i, j = np.divmod(keys, problem.n)
    z = 2 * problem._distances.at(i, j)
    w = -entries(graph.laplacian, i, j)
    low = u - error
    high = u + error
    possible = (z < high[i] + high[j]) | (w > 0)
    present = (z < low[i] + low[j]) | (w * (1 - t) > t * np.linalg.norm(graph.laplacian.data))
    if problem.model == "log":  # every vertex has an edge, so its only possible pair is one
        counts = np.bincount(np.append(i[possible], j[possible]), minlength=problem.n)
        present |= np.minimum(counts[i], counts[j]) == 1
    is_open = possible & ~(present & (w > 0))
    return csr_array((is_open[is_open], (i[is_open], j[is_open])), L.shape)
