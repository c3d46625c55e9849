"""Linear programmes over the weights that a term's CVXPY constraints allow, in any units."""

from importlib import import_module
from typing import Any

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core._variants.term import Pairs

_FINE = {"primal_feasibility_tolerance": 1e-9}  # well below the least mismatch that is refused
_INFEASIBLE = 2  # linprog's status


class StatedSet:
    """The weights are ``unit * x``, and each diagonal entry is its vertex's degree plus `loops`."""

    def __init__(
        self, laplacians: list[Any], constraints: list[Any], pairs: Pairs, unit: Array, loops: Array
    ) -> None:
        from scipy.sparse import csr_array

        cp = import_module("cvxpy")
        i = pairs.i
        j = pairs.j
        n = pairs.n
        m = len(pairs.i)
        entries = np.concatenate([i * n + i, j * n + j, i * n + j, j * n + i]), np.tile(np.arange(m), 4)
        to_matrix = csr_array((np.repeat([1.0, -1.0], 2 * m), entries), (n * n, m))
        self._cp, self._unit, self._x = cp, unit, cp.Variable(unit.size)
        self._constraints = [*constraints, self._x >= 0]
        for t, L in enumerate(laplacians):
            weights = cp.multiply(unit[t], self._x[t * m : (t + 1) * m])
            self._constraints.append(cp.vec(L, order="F") == to_matrix @ weights + np.diag(loops[t]).ravel())

    def furthest(self, force: Array) -> Array | None:
        """The weights that go furthest along `force`. One pair may take about the weight of all."""
        gain = (force * self._unit).ravel()
        x = self._least(-gain @ self._x, self._x <= len(gain) + 1) if gain.any() else np.nan
        return np.maximum(x, 0.0).reshape(self._unit.shape) * self._unit if np.isfinite(x).all() else None

    def distance(self) -> float:
        """The least share by which the weights `unit` must move to be allowed. NaN if that is not known."""
        share = self._cp.Variable()
        return float(np.abs(self._least(share, self._x - 1 <= share, 1 - self._x <= share) - 1).max())

    def _least(self, cost: Any, *limits: Any) -> Any:
        """x at the minimum. It is infinite if nothing is allowed, and NaN if HiGHS cannot tell."""
        from scipy.optimize import linprog
        from scipy.sparse import csr_array, diags_array

        problem = self._cp.Problem(self._cp.Minimize(cost), [*self._constraints, *limits])
        try:
            data = problem.get_problem_data("CLARABEL")[0]
        except self._cp.SolverError:
            return np.nan
        A, equal = csr_array(data["A"]), data["dims"].zero
        A.eliminate_zeros()
        if A.shape[0] > equal + data["dims"].nonneg or not np.isfinite(A.data).all():
            return np.nan  # the other rows belong to cones
        own = data["param_prob"].var_id_to_col[self._x.id] + np.arange(self._x.size)
        scale = _column_scales(A, own)
        A, c = A @ diags_array(scale), data["c"] * scale
        sizes = abs(A).sum(axis=1)
        sizes[sizes == 0] = 1.0
        A, b = diags_array(1 / sizes) @ A, np.nan_to_num(data["b"] / sizes)
        found = linprog(
            c / np.abs(c).max(), A[equal:], b[equal:], A[:equal], b[:equal], (None, None), options=_FINE
        )
        return found.x[own] if found.success else np.inf if found.status == _INFEASIBLE else np.nan


def _column_scales(A: Any, fixed: Array) -> Array:
    """A unit for each variable that evens out every row, since HiGHS's tolerances are absolute.

    This is the scaling of Curtis and Reid: least squares in the logarithms. The `fixed` variables keep 1.
    """
    from scipy.sparse import csr_array, hstack
    from scipy.sparse.linalg import lsqr

    A, is_free = A.tocoo(), ~np.isin(np.arange(A.shape[1]), fixed)
    entries = np.arange(A.nnz)
    columns = csr_array((is_free[A.col] * 1.0, (entries, A.col)), (A.nnz, A.shape[1]))
    rows = csr_array((np.ones(A.nnz), (entries, A.row)), (A.nnz, A.shape[0]))
    return np.asarray(np.exp(lsqr(hstack([columns, rows]), -np.log(np.abs(A.data)))[0][: A.shape[1]]))
