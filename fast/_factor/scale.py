"""Changing a block's units so that κ is of order 1, and changing its answer back."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap.core import Kind
from graphlap.core.internal import FREE_DIAGONAL


class Scaling(NamedTuple):
    """The problem's Θ_ij is unit_i · unit_j times the scaled block's."""

    unit: Array

    @classmethod
    def of(cls, kind: Kind, variance: Array, between: Callable[[], Array]) -> "Scaling":
        """A GGL is scaled to a unit diagonal. The other kinds allow only one unit for all vertices.

        A CGL's diagonal may be all zero, and then some other entries, `between`, give the size.
        """
        if kind in FREE_DIAGONAL:
            return cls(1 / np.sqrt(variance))
        size = np.abs(variance).max() or np.abs(between()).max()
        exponent = math.frexp(size)[1] // 2  # a power of two, so that scaling rounds nothing
        return cls(np.full(len(variance), 2.0**-exponent))

    def apply(self, laplacian: Array) -> Array:
        """A block of a matrix in the problem's units, scaled."""
        return laplacian * (1 / self.unit[:, None]) * (1 / self.unit)

    def invert(self, i: Indices, j: Indices, entries: Array) -> Array:
        """Scaled entries (i, j), in the problem's units."""
        return entries * self.unit[i] * self.unit[j]

    def invert_objective(self, objective: float, rank: int) -> float:
        """A scaled objective, in the problem's units. The trace is unchanged, and the determinant is not."""
        return objective - 2 * float(np.log(self.unit[:rank]).sum())
