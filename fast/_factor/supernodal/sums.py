"""The factor and the resistances without cancellation, for weights that are all positive.

docs/reference/verdict.md, "Resistances without cancellation", has the equations. This is scalar work,
a vertex at a time, and some ten times slower than `Cholesky`.
"""

import math

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap.fast._factor.supernodal.cholesky import Cholesky
from graphlap.fast._factor.supernodal.layout import homes
from graphlap.fast._jit.compile import kernel


class Sums:
    """A careful way to fill `cholesky.U`. Its pairs begin at `a`, which are places in the order."""

    def __init__(self, cholesky: Cholesky, a: Indices) -> None:
        layout, self._U, self._pivots = cholesky.layout, cholesky.U, cholesky.pivots
        home = homes(layout.first)
        row = np.arange(len(home)) - layout.first[home]
        # Row u has `counts[u]` entries after its pivot. Their vertices are listed after rows[starts[u]].
        self._rows = self._pivots, layout.size[home] - row - 1, layout.row_starts[home] + row, layout.rows
        self._places = self._pivots[a] + cholesky.slots.within % layout.stride[home[a]] - row[a]

    def factorise(self, w: Array, to_ground: Array) -> Array | None:
        """Give U's diagonal. `to_ground` becomes U's column for the ground, with its sign changed."""
        self._U[:] = 0.0
        self._U[self._places] = -w
        _eliminate(*self._rows, self._U, to_ground)
        roots = self._U[self._pivots]
        return roots if roots.min() > 0 else None

    def resistances(self, to_ground: Array) -> tuple[Array, Array]:
        """The resistances to the ground and those of the pairs, for what was last factorised."""
        R = np.zeros(len(self._U))
        _resist(*self._rows, self._U, to_ground, R)
        return R[self._pivots], R[self._places]


@kernel
def _eliminate(
    pivots: Indices, counts: Indices, starts: Indices, rows: Indices, U: Array, ground: Array
) -> None:
    """Turn the negated weights in U into the factor: d = Σ w_uj, and then w_jk += w_uj w_uk / d."""
    for u in range(len(pivots)):
        own = U[pivots[u] :]
        later = rows[starts[u] :]
        d = ground[u]
        for a in range(1, counts[u] + 1):
            d -= own[a]
        own[0] = math.sqrt(d)
        ground[u] /= own[0]
        for a in range(1, counts[u] + 1):
            own[a] /= own[0]
        for a in range(1, counts[u] + 1):
            if own[a] == 0:
                continue
            j, at = later[a], 0
            ground[j] -= own[a] * ground[u]
            theirs, beyond = U[pivots[j] :], rows[starts[j] :]
            for b in range(a + 1, counts[u] + 1):
                while beyond[at] != later[b]:  # j's row has every later vertex that u's has
                    at += 1
                theirs[at] -= own[a] * own[b]


@kernel
def _resist(
    pivots: Indices, counts: Indices, starts: Indices, rows: Indices, U: Array, ground: Array, R: Array
) -> None:
    """r_uv = 1/d + Σ β_j r_jv − ½ Σ β_j β_k r_jk, with β_j = w_uj / d.

    R starts at zero and is laid out as U, with each vertex's resistance to the ground in its pivot's place.
    """
    for u in range(len(pivots) - 1, -1, -1):
        own = U[pivots[u] :]
        later = rows[starts[u] :]
        mean = R[pivots[u] :]
        for a in range(1, counts[u] + 1):  # β_j is −own[a] / own[0], and the division is left until the end
            j, at = later[a], 0
            theirs, beyond = R[pivots[j] :], rows[starts[j] :]
            mean[0] -= own[a] * theirs[0]
            total = ground[u] * theirs[0]
            for b in range(a + 1, counts[u] + 1):
                while beyond[at] != later[b]:
                    at += 1
                total -= own[b] * theirs[at]
                mean[b] -= own[a] * theirs[at]
            mean[a] += total
        spread = ground[u] * mean[0]
        for a in range(1, counts[u] + 1):
            spread -= own[a] * mean[a]
        for a in range(counts[u] + 1):
            mean[a] = ((1 - spread / 2) / own[0] + mean[a]) / own[0]
