"""The direction of an L-BFGS step on the sparse route, and the first matrix that it starts from."""

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices
from graphlap.fast._factor.sparse_point import SparsePoint
from graphlap.fast._jit.compile import kernel
from graphlap.fast._memory import Memory

_CAUTION = 0.5  # for the first step, which has no pair to scale it: neighbouring edges add to the curvature


def estimate_times(memory: Memory, gradient: Array, point: SparsePoint, free: Flags) -> Array:
    """The estimate of the inverse Hessian on the `free` edges, times the gradient."""
    scale = _CAUTION
    if memory.count:
        y, product = memory.newest
        if (predicted := float(y @ first_matrix_times(y, point, free))) > 0:  # It is 0 if no edge is free.
            scale = product / predicted
    return memory.times(gradient * free, lambda q: scale * first_matrix_times(q, point, free))


def first_matrix_times(q: Array, point: SparsePoint, free: Flags) -> Array:
    """The first estimate of the inverse Hessian, times q. It is 1/r², but for a GGL's edges to the ground.

    Their Hessian is C∘C, whose inverse is near D^-½ Θ D^-½ with D = diag C.
    """
    z, pattern = np.empty_like(q), point.pattern
    _over_squares(q, point.r, free, z)
    if point.network.is_ggl:
        inner = pattern.inner
        root = np.sqrt(point.r[inner:])
        x = q[inner:] / root
        product = point.degrees[:-1] * x
        _subtract_neighbours(pattern.i, pattern.j, point.w[:inner], x, product)
        z[inner:] = product / root
    return z


@kernel
def _over_squares(q: Array, r: Array, free: Flags, z: Array) -> None:
    for e in range(len(q)):
        z[e] = free[e] * q[e] / (r[e] * r[e])


@kernel
def _subtract_neighbours(i: Indices, j: Indices, w: Array, x: Array, out: Array) -> None:
    for e in range(len(w)):
        out[i[e]] -= w[e] * x[j[e]]
        out[j[e]] -= w[e] * x[i[e]]
