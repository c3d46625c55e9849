"""Weighted edges as three arrays."""

from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices
from graphlap.fast._jit.compile import kernel


class Graph(NamedTuple):
    """Edges i < j with weights w. Vertex weights are edges to the ground vertex."""

    i: Indices
    j: Indices
    w: Array

    def where(self, chosen: Flags | Indices) -> "Graph":
        return Graph(self.i[chosen], self.j[chosen], self.w[chosen])

    def plus(self, other: "Graph") -> "Graph":
        return Graph(np.append(self.i, other.i), np.append(self.j, other.j), np.append(self.w, other.w))

    def degrees(self, N: int) -> Array:
        degrees = np.zeros(N)
        _add_degrees(*self, degrees)
        return degrees

    def matrix(self, diagonal: Array, zeros: Array | None = None) -> Array:
        """The dense symmetric matrix with that diagonal, and w elsewhere. Repeated pairs add up.

        It is written into `zeros`, if those are given.
        """
        matrix = np.zeros((len(diagonal), len(diagonal))) if zeros is None else zeros
        _add_entries(*self, diagonal, matrix)
        return matrix

    def negated(self) -> "Graph":
        """The entries that a Laplacian has off its diagonal."""
        return Graph(self.i, self.j, -self.w)


NO_EDGES = Graph(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


def strongest(i: Indices, j: Indices, score: Array, room: Indices) -> Indices:
    """Which pairs are among the room[v] with the highest score at one of their vertices v, best first."""
    order = np.argsort(-score)
    ends = np.column_stack([i[order], j[order]]).ravel()
    return order[(occurrences(ends) < room[ends]).reshape(-1, 2).any(axis=1)]


def occurrences(vertices: Indices) -> Indices:
    """For each entry, how many earlier entries are the same vertex."""
    order = np.argsort(vertices, kind="stable")
    counts = np.empty_like(order)
    counts[order] = np.arange(len(order)) - np.searchsorted(vertices[order], vertices[order])
    return counts


@kernel
def _add_degrees(i: Indices, j: Indices, w: Array, degrees: Array) -> None:
    """Add each weight to the degrees of both its ends."""
    for e in range(len(w)):
        degrees[i[e]] += w[e]
        degrees[j[e]] += w[e]


@kernel
def _add_entries(i: Indices, j: Indices, w: Array, diagonal: Array, matrix: Array) -> None:
    """Set the diagonal of `matrix`, and add each w to both of its entries."""
    for u in range(len(diagonal)):
        matrix[u, u] = diagonal[u]
    for e in range(len(w)):
        matrix[i[e], j[e]] += w[e]
        matrix[j[e], i[e]] += w[e]
