"""One pass over the rows of Algorithm 1 or 2. Line numbers are those of the algorithms."""

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices
from graphlap.fast._jit.algebra import clear_row, combine, solve_system, system_stride
from graphlap.fast._jit.compile import helper, kernel
from graphlap.fast._jit.lanes import WIDTH, fill, fma, load, padded, store

# The rows of the scratch matrix.
_BETA = 0  # the positive entries of β
_PRODUCT = 1  # Qβ
_PIVOTS = 2  # of a Cholesky factor
_P = 3  # the p of (45) or (57)
_ONES = 4  # J, once for each vertex
_SHIFT = 5  # Θ_u⁻¹ times those
_UPDATE = 6  # the vector of the next rank-one update of C

_ROUNDING = 1e-14  # of p: a smaller violation would make ties cycle
_CHANCES = 3  # block exchanges that may fail to help; Portugal, Júdice and Vicente's value
# The method is finite, so these only stop a cycle in rounding.
_EXCHANGES_A_VERTEX, _SPARE_EXCHANGES = 20, 100


def workspace(n: int) -> tuple[Flags, Flags, Indices, Array, Array]:
    """The last arguments of `cycle`: each row's active set, which it keeps, and room to work in."""
    scratch = padded(_UPDATE + 1, n)
    scratch[:] = 0.0
    used = np.zeros((n, n), bool)
    wrong = np.zeros(n, bool)
    members = np.empty(n, np.int64)
    return used, wrong, members, padded(n + 1, n + 1).ravel(), scratch


@helper
def _add_outer(C: Array, factor: float, c: Array) -> None:
    """C += factor · c cᵀ."""
    for i in range(len(C)):
        row, scale = C[i], fill(factor * c[i])
        for j in range(0, len(C), WIDTH):
            store(row, j, fma(scale, load(c, j), load(row, j)))


@helper
def _nonnegative_qp(
    Q: Array, p: Array, allowed: Flags, used: Flags, wrong: Flags, members: Indices, U: Array, scratch: Array
) -> int:
    """Minimise ½ βᵀQβ − βᵀp over β ≥ 0, (44) and (56), by block principal pivoting from the set `used`.

    Leaves the positive entries of β in _BETA, their indices in `members` and Qβ in _PRODUCT.
    Gives their number, or −1 if Q is not definite.
    """
    n = len(Q)
    beta = scratch[_BETA]
    product = scratch[_PRODUCT]
    pivots = scratch[_PIVOTS]
    fewest, chances, s = n + 1, _CHANCES, 0
    for _ in range(_EXCHANGES_A_VERTEX * n + _SPARE_EXCHANGES):
        s = 0
        for j in range(n):
            members[s] = j
            s += used[j]
        for a in range(s):
            clear_row(U, a, s)
            for b in range(a, s):
                U[a * system_stride(s) + b] = Q[members[a], members[b]]
            U[a * system_stride(s) + s] = p[members[a]]
        if not solve_system(U, s, beta, pivots):
            return -1
        combine(Q, members, beta, s, 0.0, product)

        for j in range(n):
            wrong[j] = allowed[j] and not used[j] and product[j] < p[j] - _ROUNDING * abs(p[j])
        for a in range(s):
            wrong[members[a]] = beta[a] < 0
        count = last = 0
        for j in range(n):
            if wrong[j]:
                count, last = count + 1, j
        if count == 0:
            break
        # Exchange all, until a few tries have failed to lower the count; then only the last.
        fewest, chances = (count, _CHANCES) if count < fewest else (fewest, chances - 1)
        for j in range(0 if chances >= 0 else last, last + 1):
            used[j] = used[j] != wrong[j]
    return s


@kernel
def cycle(
    Theta: Array,
    C: Array,
    K: Array,
    A: Flags,
    J: float,
    dominant: bool,
    order: Indices,
    used: Flags,
    wrong: Flags,
    members: Indices,
    U: Array,
    scratch: Array,
) -> bool:
    """One pass of the outer loop: of Algorithm 2 if J is 1/n, and of Algorithm 1 if it is 0.

    Updates Θ and its `padded` inverse C in place, and says whether they stayed definite.
    """
    n = len(K)
    beta = scratch[_BETA]
    product = scratch[_PRODUCT]
    p = scratch[_P]
    ones = scratch[_ONES]
    shift = scratch[_SHIFT]
    column = scratch[_UPDATE]
    for u in order:
        # Line 7, (30): C becomes Θ_u⁻¹, with zeros in row and column u.
        for j in range(n):
            column[j] = C[u, j]
        _add_outer(C, -1 / column[u], column)
        for j in range(n):
            C[u, j] = C[j, u] = 0.0

        # Line 8, with p from (45) or (57).
        if J:
            for j in range(n):
                members[j], ones[j] = j, J
            combine(C, members, ones, n, 0.0, shift)
        for j in range(n):
            p[j] = K[u, j] / K[u, u] + shift[j]
        s = _nonnegative_qp(C, p, A[u], used[u], wrong, members, U, scratch)
        if s < 0 or not K[u, u] > 0:
            return False

        # Line 9: θ_u = J − β, and the diagonal is 1/k_u + θ_uᵀ Θ_u⁻¹ θ_u.
        for j in range(n):
            Theta[u, j] = J
        for a in range(s):
            Theta[u, members[a]] = J - beta[a]
        quadratic = 0.0
        for j in range(n):
            column[j] = shift[j] - product[j]  # Θ_u⁻¹ θ_u
            quadratic += Theta[u, j] * column[j]
            Theta[j, u] = Theta[u, j]
        Theta[u, u] = 1 / K[u, u] + quadratic

        # Line 10, (27) to (29): c_u is k_u, and the −1 makes one product of C_u and the new column.
        column[u] = -1.0
        _add_outer(C, K[u, u], column)

    if dominant or J:  # the projections (47) and (58)
        for i in range(n):
            nu = n * J
            for j in range(n):
                nu -= Theta[i, j]
                column[j] = C[i, j]
            if J or nu > 0:
                Theta[i, i] += nu
                _add_outer(C, -nu / (1 + nu * column[i]), column)  # (31)
    return True
