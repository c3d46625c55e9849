"""tr(LΔLΔ) for a Laplacian L and a symmetric Δ, both given as edge lists.

With SciPy's sparse products it takes 0.85 ms on a grid of 64 vertices, against 0.03 ms here, and 88 ms
against 9 on one of 1,024.
"""

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap.fast._factor.graph import Graph
from graphlap.fast._factor.strips import product
from graphlap.fast._jit.compile import helper, kernel
from graphlap.fast._jit.lanes import LINE

# The sparse way has about 4·|L|·|Δ| / N terms, and the dense way N³, which run 75 times as fast each
# (speed.py hard).
_DENSE_ADVANTAGE = 4 * 75


def trace_of_square(degrees: Array, graph: Graph, diagonal: Array, delta: Graph) -> float:
    """tr(LΔLΔ), where L has the diagonal `degrees` and Δ has `diagonal`. Repeated pairs add up."""
    N, negated = len(degrees), graph.negated()
    if _DENSE_ADVANTAGE * len(graph.w) * len(delta.w) > N**4:
        return float(_dense_trace(product(negated.matrix(degrees), delta.matrix(diagonal))))
    L, Delta = _rows(degrees, negated), _rows(diagonal, delta)
    lengths = L[0] + Delta[0]
    rank = (lengths[1:] - lengths[:-1]) * N + np.arange(N)
    return float(_sparse_trace(*L, *Delta, rank, np.zeros(N)))


def _rows(diagonal: Array, entries: Graph) -> tuple[Indices, Indices, Array]:
    """A symmetric matrix in compressed rows: where each starts, the columns, and the values."""
    size = len(diagonal) + 2 * len(entries.w)
    rows = np.zeros(len(diagonal) + 1, np.int64), np.empty(size, np.int64), np.empty(size)
    _compress(diagonal, *entries, *rows)
    return rows


@kernel
def _dense_trace(P: Array) -> float:
    """tr(P²), a cache line of columns at a time."""
    result = 0.0
    for first in range(0, len(P), LINE):
        for j in range(len(P)):
            part = 0.0
            for i in range(np.uintp(first), np.uintp(min(first + LINE, len(P)))):
                part += P[i, j] * P[j, i]
            result += part
    return result


@kernel
def _compress(
    diagonal: Array, i: Indices, j: Indices, w: Array, starts: Indices, columns: Indices, values: Array
) -> None:
    """Fill the compressed rows of the symmetric matrix. `starts` begins all zero."""
    for e in range(len(w)):
        starts[i[e]] += 1
        starts[j[e]] += 1
    end = 0
    for u in range(len(diagonal)):  # each row is filled from its end, which leaves `starts` at its start
        end += starts[u] + 1
        starts[u] = end - 1
        columns[end - 1] = u
        values[end - 1] = diagonal[u]
    starts[len(diagonal)] = end
    for e in range(len(w)):
        for u, v in ((i[e], j[e]), (j[e], i[e])):
            starts[u] -= 1
            columns[starts[u]], values[starts[u]] = v, w[e]


@helper
def _entries(starts: Indices, u: int) -> range:
    """The places of row u. Unsigned indices spare numba's test for negative ones."""
    return range(np.uintp(starts[u]), np.uintp(starts[u + 1]))


@kernel
def _sparse_trace(
    l_starts: Indices,
    l_columns: Indices,
    L: Array,
    d_starts: Indices,
    d_columns: Indices,
    D: Array,
    rank: Indices,
    row: Array,
) -> float:
    """The sum of L_ub Δ_bv L_vd Δ_du over all closed walks u, b, v, d. `row` starts all zero.

    Each walk is taken from its vertex u of the highest `rank`, so that no hub is ever passed through, and
    counts 4/k times if it visits u k times. Half of each step from u to u gives nearly those shares, and
    the last line makes up the rest. The diagonal is the last entry of each row.
    """
    result = 0.0
    for u in range(len(row)):
        for a in _entries(l_starts, u):
            b = l_columns[a]
            if rank[b] <= rank[u]:
                share = L[a] / 2 if b == u else L[a]
                for c in _entries(d_starts, b):
                    row[np.uintp(d_columns[c])] += share * D[c]
        back = row[u]
        for a in _entries(d_starts, u):
            d = d_columns[a]
            if rank[d] <= rank[u]:
                part = 0.0
                for c in _entries(l_starts, d):
                    v = np.uintp(l_columns[c])
                    part += L[c] * row[v] * (rank[v] < rank[u])
                result += (2 if d == u else 4) * D[a] * part
        for a in _entries(l_starts, u):
            if rank[l_columns[a]] <= rank[u]:
                for c in _entries(d_starts, l_columns[a]):
                    row[np.uintp(d_columns[c])] = 0.0
        result += back * (2 * back + L[l_starts[u + 1] - 1] * D[d_starts[u + 1] - 1])
    return result
