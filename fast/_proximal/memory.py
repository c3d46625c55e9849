"""The L-BFGS memory, in the compact form that needs only a few products of a matrix and a vector."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas

from graphlap._support.arrays import Array

_PAIRS = 10  # twenty take no fewer steps, and each step longer
_CURVED = 1e-10  # a pair is kept if its curvature is at least this share of what the metric predicts


class Memory:
    def __init__(self, size: int) -> None:
        self._s, self._y = np.zeros((2, _PAIRS, size))
        self._products = np.zeros((_PAIRS, _PAIRS))  # of each s with each later y, the oldest first
        self._order: list[int] = []
        self._scale = 1.0

    def clear(self) -> None:
        self._order, self._scale = [], 1.0

    def add(self, s: Array, y: Array, solved: Array) -> None:
        """Remember a step and the change of the residual's force. `solved` is that change over the metric."""
        curvature, predicted = float(np.vdot(s, y)), float(np.vdot(y, solved))
        if not curvature > _CURVED * predicted > 0:
            return
        slot = len(self._order)
        if slot == _PAIRS:
            slot = self._order.pop(0)
            self._products[:-1, :-1] = self._products[1:, 1:]
        self._order.append(slot)
        self._s[slot], self._y[slot], self._scale = s.ravel(), y.ravel(), curvature / predicted
        k = len(self._order)
        self._products[:k, k - 1] = (self._s[:k] @ self._y[slot])[self._order]

    def direction(self, force: Array, solve: Callable[[Array], Array]) -> Array | None:
        """The quasi-Newton step that would cancel `force`, if anything is remembered."""
        if not (k := len(self._order)):
            return None
        S, Y, R, order, by_slot = (
            self._s[:k],
            self._y[:k],
            self._products[:k, :k],
            np.array(self._order),
            np.empty(k),
        )
        by_slot[order] = alpha = blas.dtrsv(R, (S @ force.ravel())[order])
        middle = self._scale * solve(force - (by_slot @ Y).reshape(force.shape))
        by_slot[order] = blas.dtrsv(R, R.diagonal() * alpha - (Y @ middle.ravel())[order], trans=1)
        return -(middle + (by_slot @ S).reshape(force.shape))
