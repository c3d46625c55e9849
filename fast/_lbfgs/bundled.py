"""Newton's step within each bundle, over weights of at least zero: which edges it frees, and its matrix."""

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices
from graphlap.fast._factor.bundles import MOST_EDGES, Bundles
from graphlap.fast._factor.sparse_point import SparsePoint
from graphlap.fast._jit.compile import helper, kernel

_RIDGE = 1e-10  # of the Hessian's diagonal, which keeps it definite where rounding makes two edges the same
_EXCHANGES = 4  # for each edge. Murty's rule needs far fewer, but rounding can make it go round in circles.


class Inverses:
    """The inverse of each bundle's Hessian on its free edges.

    Making it corrects `free` at the bundles' edges. `inherited` is the weight with which the free ones make
    up for the others of their bundle, when those go to zero.
    """

    def __init__(self, bundles: Bundles, point: SparsePoint, slope: Array, free: Flags) -> None:
        self._bundles, self._entries = bundles, np.empty(len(bundles.members) + 2 * len(bundles.corners))
        room = np.empty((MOST_EDGES, MOST_EDGES)), np.empty(MOST_EDGES)
        self.inherited = np.zeros(len(slope))
        _invert(
            bundles, point.at_corners, point.w, point.r, slope, free, self._entries, self.inherited, *room
        )

    def times(self, q: Array, z: Array) -> None:
        """Write the product with q into z, at the bundles' edges."""
        _multiply(self._bundles, self._entries, q, z)

    def project(self, w: Array) -> None:
        """Raise the bundles' negative weights to zero, and let their other free edges make up for that."""
        _project(self._bundles, self._entries, w, np.empty((MOST_EDGES, MOST_EDGES)))


@helper
def _exchange(M: Array, k: int, p: int) -> None:
    """Rewrite the k equations y = Mx with y_p among what is given, and x_p among what follows."""
    pivot = 1 / M[p, p]
    for a in range(k):
        if a != p:
            share = M[a, p] * pivot
            for b in range(k):
                M[a, b] -= share * M[p, b]
            M[a, p] = share
    for b in range(k):
        M[p, b] *= -pivot
    M[p, p] = pivot


@helper
def _free_edges(edges: Indices, w: Array, slope: Array, free: Flags, M: Array, given: Array) -> None:
    """Solve one bundle's problem by Murty's exchanges. M begins as H, and ends with H⁻¹ on the free edges.

    A held edge's step is given as −w, and M gives the change of its slope. A free edge's slope is given to
    change to zero, and M gives its step. Neither the slope nor the weight may end below zero.
    """
    k = len(edges)
    for a in range(k):
        free[edges[a]] = w[edges[a]] > 0 and M[a, a] > 0
        given[a] = -slope[edges[a]] if free[edges[a]] else -w[edges[a]]
        if free[edges[a]]:
            _exchange(M, k, a)
    a = exchanges = 0
    while a < k and exchanges < _EXCHANGES * k:
        e = edges[a]
        end = w[e] if free[e] else slope[e]
        for b in range(k):
            end += M[a, b] * given[b]
        if end < 0 < M[a, a]:
            _exchange(M, k, a)
            free[e] = not free[e]
            given[a] = -slope[e] if free[e] else -w[e]
            a, exchanges = 0, exchanges + 1
        else:
            a += 1


@kernel
def _invert(
    bundles: Bundles,
    R: Array,
    w: Array,
    r: Array,
    slope: Array,
    free: Flags,
    out: Array,
    inherited: Array,
    M: Array,
    given: Array,
) -> None:
    """Write each bundle's inverse into `out`, row by row. R has the resistances at the corners."""
    couple = at = 0
    for bundle in range(len(bundles.starts) - 1):
        edges = bundles.members[bundles.starts[bundle] : bundles.starts[bundle + 1]]
        for a in range(len(edges)):
            M[a, a] = r[edges[a]] ** 2 * (1 + _RIDGE)
            for b in range(a):
                il, jk = bundles.corners[couple, 0], bundles.corners[couple, 1]
                ik, jl = bundles.corners[couple, 2], bundles.corners[couple, 3]
                between = ((R[il] - R[ik]) + (R[jk] - R[jl])) / 2  # b_eᵀ C b_f
                M[a, b] = M[b, a] = between * between
                couple += 1
        _free_edges(edges, w, slope, free, M, given)
        for a in range(len(edges)):
            for b in range(len(edges)):
                out[at] = M[a, b] if free[edges[a]] and free[edges[b]] else 0.0
                at += 1
                if free[edges[a]] and not free[edges[b]]:
                    inherited[edges[a]] -= M[a, b] * w[edges[b]]


@kernel
def _multiply(bundles: Bundles, entries: Array, q: Array, z: Array) -> None:
    starts, members, at = bundles.starts, bundles.members, 0
    for bundle in range(len(starts) - 1):
        for a in range(starts[bundle], starts[bundle + 1]):
            total = 0.0
            for b in range(np.uintp(starts[bundle]), np.uintp(starts[bundle + 1])):
                total += entries[np.uintp(at)] * q[np.uintp(members[b])]
                at += 1
            z[members[a]] = total


@kernel
def _project(bundles: Bundles, entries: Array, w: Array, M: Array) -> None:
    """Hold the most negative weight of a bundle at zero by the least move in H's norm, and repeat."""
    at = 0
    for bundle in range(len(bundles.starts) - 1):
        edges = bundles.members[bundles.starts[bundle] : bundles.starts[bundle + 1]]
        k = len(edges)
        for turn in range(k):
            p = 0
            for a in range(k):
                p = a if w[edges[a]] < w[edges[p]] else p
            if not w[edges[p]] < 0:
                break
            if not turn:
                for a in range(k * k):
                    M[a // k, a % k] = entries[at + a]
            if not M[p, p] > 0:
                break
            force = w[edges[p]] / M[p, p]
            for a in range(k):
                w[edges[a]] -= M[a, p] * force
            _exchange(M, k, p)
            for a in range(k):
                M[a, p] = M[p, a] = 0.0
            w[edges[p]] = 0.0
        at += k * k
