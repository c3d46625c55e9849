"""Linear programmes on a variant's constraints: for a graph that meets them, or evidence that none does."""

from typing import Any

import numpy as np

from graphlap._support.arrays import EPS, Array
from graphlap.core._variants.projection import Projection

_FAR = 1e9  # times a weight's unit: a cap that HiGHS cannot take beside the other numbers, and need not
_FINE = 1e3  # for each unit by which a row is missed, so that no weight across a cut is worth a miss
_ROUNDING = 16 * EPS


class Programme:
    """The weights y are in units in which they and the rows are about 1. `guess` has the data's units."""

    def __init__(self, projection: Projection, guess: Array) -> None:
        from scipy import sparse

        rows, self._shape = projection.rows, guess.shape
        assert rows is not None
        lower, upper = (
            np.broadcast_to(limit, guess.shape).ravel() for limit in (projection.lower, projection.upper)
        )
        # A row without negative coefficients caps each of its weights, whatever the likelihood would like.
        A, caps = rows.A.tocoo(), np.full(guess.size, np.inf)
        holds = (A.data > 0) & (np.bincount(A.row, A.data < 0, len(rows.b)) == 0)[A.row]
        np.minimum.at(caps, A.col[holds], np.maximum(rows.b[A.row], 0.0)[holds] / A.data[holds])
        sizes = abs(rows.A) @ guess.ravel()
        level = np.max(
            np.append(np.abs(rows.b[sizes > 0]) / sizes[sizes > 0], lower / guess.ravel()), initial=0.0
        )
        self._unit = np.where((caps > 0) & (caps < np.inf), caps, guess.ravel() * (level or 1.0))
        self._lower, self._upper = lower / self._unit, upper / self._unit
        self._upper[self._upper > _FAR] = np.inf
        self._most = np.minimum(self._upper, caps / self._unit)
        scaled = rows.A @ sparse.diags_array(self._unit)
        norms = abs(scaled).sum(axis=1) + np.abs(rows.b)
        norms[norms == 0] = 1.0
        self._A = sparse.diags_array(1 / norms) @ scaled
        self._b = rows.b / norms
        self._equal = rows.is_equality

    def widest(self) -> Array | None:
        """Feasible weights that use every pair which any do, or None if HiGHS finds none.

        The limits are multiplied by a free τ ≥ 1. Then each weight that can be positive can reach 1, and the
        programme counts those that do.
        """
        from scipy import sparse
        from scipy.optimize import linprog

        A, b, equal, size = self._A, self._b, self._equal, len(self._unit)
        eye = sparse.eye_array(size, format="csr")
        capped = self._upper < np.inf
        floors = self._lower > 0

        def block(matrix: Any, limit: Array) -> Any:
            """``matrix (y + z) − τ limit``, for the weights y + z with y ≤ 1."""
            return sparse.hstack([matrix, matrix, -limit[:, None]], format="csr")

        limits = block(eye[capped], self._upper[capped]), block(-eye[floors], -self._lower[floors])
        below = sparse.vstack([block(A[~equal], b[~equal]), *limits])
        ranges = [*[(0, 1)] * size, *[(0, None)] * size, (1, None)]
        cost = np.repeat([-1.0, 0.0], [size, size + 1])
        found = linprog(
            cost, below, np.zeros(below.shape[0]), block(A[equal], b[equal]), np.zeros(equal.sum()), ranges
        )
        if found.x is None:
            return None
        y, z = found.x[:-1].reshape(2, -1)
        return np.asarray(np.where(y > 0.5, y + z, 0.0) * self._unit / found.x[-1]).reshape(self._shape)

    def rules_out(self, wanted: Array | None = None) -> bool:
        """Whether no weights meet the constraints, or none that give any of the `wanted` pairs weight.

        HiGHS only proposes multipliers. They count if their combination of the rows shows it beyond rounding.
        """
        from scipy import sparse
        from scipy.optimize import linprog

        A, b, equal = self._A, self._b, self._equal
        gain, eye = np.zeros(A.shape[1]) if wanted is None else wanted.ravel() * 1.0, sparse.eye_array(len(b))
        elastic = sparse.hstack([A, -eye, eye], format="csr")
        cost = np.append(-gain, np.full(2 * len(b), _FINE))
        ranges = [*zip(self._lower, self._upper, strict=True), *[(0, None)] * 2 * len(b)]
        found = linprog(cost, elastic[~equal], b[~equal], elastic[equal], b[equal], ranges)
        if found.x is None:
            return False
        mu = np.zeros(len(b))
        mu[equal], mu[~equal] = -found.eqlin.marginals, np.maximum(-found.ineqlin.marginals, 0.0)
        slopes = mu @ A - gain
        slopes[np.abs(slopes) <= _ROUNDING * (np.abs(mu) @ abs(A) + gain)] = 0.0
        # For any feasible y, −gain · y is at least the sum of these.
        parts = np.append(slopes * np.where(slopes < 0, self._most, self._lower), -mu * b)
        rounding = _ROUNDING * np.abs(parts[np.isfinite(parts)]).sum()
        return bool(parts.sum() > rounding if wanted is None else parts.sum() >= -rounding)

    @property
    def even(self) -> Array:
        """Weights on every pair, of about the size that the rows ask for."""
        return np.asarray(self._unit / np.maximum(self._A.count_nonzero(axis=1).max(), 1)).reshape(
            self._shape
        )
