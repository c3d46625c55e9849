"""The smooth-signal models as their papers state them, and Newton's steps that sharpen an answer."""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from graphlap._support.arrays import Array
from graphlap.core import SmoothProblem
from graphlap.core.internal import laplacian

_MOST_STEPS = 500  # a few follow a good start, and a poor one can take one for each edge
_INSIDE = 0.9  # of the way to a degree of zero that a step of the log model may go


class SmoothModel:
    """The variable is each weight over its `unit`, so that the conic solver's tolerances suit it."""

    def __init__(self, problem: SmoothProblem) -> None:
        self.problem, n, a, b = problem, problem.n, problem.a, problem.b
        self.i, self.j = i, j = np.nonzero(np.triu(problem.mask))
        self.z, m = problem.Z[i, j], len(i)
        self.B = sparse.csc_array((np.ones(2 * m), (np.append(i, j), np.tile(np.arange(m), 2))), (n, m))
        # This is the weight that the pair would have if it were the only one.
        self.unit = (
            2 * a / (self.z + np.sqrt(self.z**2 + 4 * a * b)) if problem.model == "log" else np.ones(m)
        )
        self.x = cp.Variable(m, name="w")
        w = cp.multiply(self.unit, self.x)
        d, self.constraints = self.B @ w, {"signs": self.x >= 0}
        if problem.model == "log":  # Kalofolias (2016), with each pair counted once
            largest = (self.B * self.unit).max(axis=1).toarray().ravel()
            value = 2 * self.z @ w - a * cp.sum(cp.log(d / largest)) + cp.sum_squares(np.sqrt(b) * w)
        else:  # Dong and others (2016)
            value = 2 * self.z @ w + a * (cp.sum_squares(d) + 2 * cp.sum_squares(w))
            self.constraints["trace"] = cp.sum(d) == n
        self.size = a if problem.model == "log" else a + abs(self.z.min())  # about that of a vertex's part
        self.objective = cp.Minimize(value / self.size)
        signed = sparse.csc_array((np.repeat([1.0, -1.0], m), (np.append(i, j), np.tile(np.arange(m), 2))))
        signed.resize(n, m)
        self.laplacian = signed @ cp.diag(w) @ signed.T

    def sharpened(self) -> Array:
        """The Laplacian after an active-set method has gone on from the conic solver's answer, if any."""
        problem, B, is_log = self.problem, self.B, self.problem.model == "log"
        x = np.ones(len(self.z)) if self.x.value is None else np.maximum(self.x.value, 0.0)
        price = self.constraints["signs"].dual_value
        w = self.unit * x * (x > (0.0 if price is None else price))
        w = np.where(B.T @ (B @ w == 0) > 0, self.unit, w) if is_log or not w.any() else w
        w, free = w if is_log else w * (problem.n / 2 / w.sum()), w > 0
        for _ in range(_MOST_STEPS):
            step, gradient = self._newton(w, free)
            # The step ends where the first weight reaches zero, and that weight is then held.
            room = np.where(step < 0, w / np.where(step < 0, -step, 1.0), np.inf)
            length = min(
                1.0, room.min(), _INSIDE / max(-(B @ step / (B @ w)).min(), _INSIDE) if is_log else 1.0
            )
            w, free = np.where(room <= length, 0.0, w + length * step), free & (room > length)
            if length == 1 and np.abs(B @ np.abs(step) / (B @ w if is_log else 1.0)).max() < 1e-9:
                wanted = ~free & (gradient < -1e-14 * np.abs(self.z))
                if not wanted.any():
                    break
                free[np.argmin(np.where(wanted, gradient * self.unit, np.inf))] = True
        W = np.zeros((problem.n, problem.n))
        W[self.i, self.j] = W[self.j, self.i] = w
        return laplacian(W)

    def _newton(self, w: Array, free: Any) -> tuple[Array, Array]:
        """Newton's step in the free weights, and the gradient, with the l2 model's multiplier."""
        problem, B, d = self.problem, self.B, self.B @ w
        a = problem.a
        is_log = problem.model == "log"
        unit = self.unit[free]
        b, slope, curvature = (problem.b, -a / d, a / d**2) if is_log else (2 * a, 2 * a * d, 2 * a + 0 * d)
        gradient = 2 * self.z + 2 * b * w + B.T @ slope
        gradient -= 0.0 if is_log else gradient[w.argmax()]
        # The degrees' part of the Hessian is kept as a factor, so that the system stays sparse.
        half = sparse.diags_array(np.sqrt(curvature / a)) @ B[:, free] @ sparse.diags_array(unit)
        system = [[sparse.diags_array(2 * b / a * unit**2), half.T], [half, -sparse.eye_array(problem.n)]]
        solve, padding = splu(sparse.block_array(system, format="csc")).solve, np.zeros(problem.n)
        down, even = (
            solve(np.append(right, padding))[: len(unit)] for right in (-unit * gradient[free] / a, unit)
        )
        multiplier = 0.0 if is_log else (down.sum() + w.sum() - problem.n / 2) / even.sum()
        step = np.zeros(len(w))
        step[free] = unit * (down - multiplier * even)
        return step, gradient + a * multiplier
