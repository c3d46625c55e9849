"""The definite blocks of a Laplacian, dense or sparse, and the parts of a graph that have no level."""

from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from graphlap._support.arrays import Array, Flags, Indices, symmetric_matrix, upper_pairs
from graphlap.core import InputError, Solution
from graphlap.core.internal import Elimination, Plan


class Block:
    """A definite matrix, scaled to a unit diagonal so that the vertices' units cost no digits."""

    def __init__(self, A: Any) -> None:
        self._unit, self.is_sparse = 1 / np.sqrt(A.diagonal()), sparse.issparse(A)
        self._A = A * self._unit * self._unit[:, None]
        try:
            if self.is_sparse:
                self._factor: Any = splu(
                    self._A.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}
                )
            else:
                self._factor = linalg.cho_factor(self._A, check_finite=False)
        except (RuntimeError, linalg.LinAlgError):
            raise InputError("This Laplacian is too near to singular to be used in floating point.") from None

    def solve(self, right: Array) -> Array:
        """A⁻¹ `right`, for a matrix with a row for each vertex."""
        right = self._unit[:, None] * right
        found = self._factor.solve(right) if self.is_sparse else linalg.cho_solve(self._factor, right)
        return np.asarray(self._unit[:, None] * found)

    def inverse(self, wanted: Any = None) -> Any:
        """A⁻¹. If A is sparse, just its diagonal and the entries that the sparse `wanted` has."""
        n = len(self._unit)
        if not self.is_sparse:
            return self.solve(np.eye(n))
        # Its inverse follows from resistances, once the row sums are read as edges to a ground.
        A = sparse.csr_array(self._A)
        every = np.arange(n)
        ground = np.full(n, n)
        i, j, entries = upper_pairs(A)
        a, b, _ = upper_pairs(sparse.csr_array((n, n) if wanted is None else wanted))
        plan = Plan.of(n + 1, n, np.append(i, a), np.append(j, b))
        factor = Elimination.of(
            plan, np.append(i, every), np.append(j, ground), np.append(-entries, A.sum(axis=1))
        )
        assert factor is not None
        own, between = np.split(factor.resistances(np.append(every, a), np.append(ground, b))[0], [n])
        between = (own[a] + own[b] - between) / 2 * self._unit[a] * self._unit[b]
        return symmetric_matrix(a, b, between, own * self._unit**2)


class Levels:
    """A graph's components. One without vertex weights leaves a constant offset of a signal undetermined."""

    def __init__(self, solution: Solution) -> None:
        self.part: Indices = connected_components(solution.adjacency, directed=False)[1]
        self.is_free: Flags = np.bincount(self.part, solution.vertex_weights != 0) == 0

    def adrift(self, known: Flags) -> Flags:
        """Flag the vertices of components that have neither a vertex weight nor a `known` vertex."""
        return np.asarray((self.is_free & (np.bincount(self.part, known) == 0))[self.part])
