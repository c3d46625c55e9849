"""A graph's Laplacian, factorised front by front (docs/reference/verdict.md, "Large problems").

Fronts hand on weights and resistances, never a diagonal or an inverse. So nothing cancels beyond one front,
and a vertex far from the ground is judged as accurately as one beside it. A careful elimination, which
takes one vertex at a time, lets nothing cancel within a front either.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import Array, Indices, row_blocks
from graphlap._support.errors import InputError
from graphlap._support.memory import memory_limit
from graphlap.core._bounds.sparse.fronts import Plan
from graphlap.core._model.algebra import CAREFUL_ROUNDING, ROUNDING, distances

_COLUMNS = 1 << 22  # entries of the inverse at a time: enough columns to hide Python's loop over the fronts
_COPIES = 6  # arrays the size of a front that are alive while it is handled
_ALWAYS_FITS = 1 << 28  # bytes; below this the system is not even asked


class Step(NamedTuple):
    """A front's factor. A is the Laplacian on its own vertices, and W their weights to its boundary."""

    degrees: Array  # the diagonal of A
    T: Array  # triangular, with A⁻¹ = TᵀT
    P: Array  # A⁻¹W: where a random walk from each of them reaches the boundary
    shares: Array | None  # if careful: each one's weights to the later vertices, over their sum


@dataclass(frozen=True)
class Elimination:
    """The Laplacian of a graph without its ground. Its inverse is C."""

    plan: Plan
    steps: list[Step]

    @classmethod
    def of(cls, plan: Plan, i: Indices, j: Indices, w: Array, careful: bool = False) -> "Elimination | None":
        """Factorise, or give None if that fails. Repeated pairs add up. To be `careful`, no w is negative."""
        from scipy.linalg import lapack

        _require_room(plan)
        steps = []
        left: dict[int, Array] = {}
        local = np.empty(len(plan.position), np.int64)
        for f, (front, (edges, near, far)) in enumerate(zip(plan.fronts, _by_front(plan, i, j), strict=True)):
            k, vertices = front.size, front.vertices
            local[vertices] = np.arange(len(vertices))
            W = np.zeros((len(vertices), len(vertices)))
            np.add.at(W, (local[near], local[far]), w[edges])
            W[:k, :k] += W[:k, :k].T
            for child in front.children:
                shared = local[plan.fronts[child].boundary]
                W[np.ix_(shared, shared)] += left.pop(child)
            np.fill_diagonal(W, 0.0)
            degrees = W[:k].sum(axis=1)
            if careful:
                root, failed = _root_by_sums(W[:k, :k], W[:k, k:].sum(axis=1)), False
            else:
                root, failed = lapack.dpotrf(np.diag(degrees) - W[:k, :k], lower=True)
            if failed or not np.isfinite(root.diagonal()).all():
                return None
            T = lapack.dtrtri(root, lower=True)[0]
            Z = T @ W[:k, k:]
            left[f] = W[k:, k:] + Z.T @ Z  # the weights that stand in for the paths through this front
            shares = np.hstack([-root.T, Z]) / root.diagonal()[:, None] if careful else None
            steps.append(Step(degrees, T, T.T @ Z, shares))
        return cls(plan, steps)

    @property
    def is_careful(self) -> bool:
        return any(step.shares is not None for step in self.steps)

    @property
    def log_det(self) -> float:
        return float(-2 * sum(np.log(step.T.diagonal()).sum() for step in self.steps))

    def resistances(self, i: Indices, j: Indices) -> tuple[Array, float]:
        """The resistances of pairs that the plan holds, and an allowance for rounding in the units of e."""
        fronts, r, rounding = self.plan.fronts, np.empty(len(i)), 0.0
        local = np.empty(len(self.plan.position), np.int64)
        asked = list(_by_front(self.plan, i, j))
        among: dict[int, Array] = {}  # the resistances within each boundary
        for f in reversed(range(len(fronts))):
            step = self.steps[f]
            pairs, near, far = asked[f]
            vertices = fronts[f].vertices
            outer = among.pop(f, np.zeros((1, 1)))  # a root's boundary is the ground alone
            R, lost = _all_at_once(step, outer) if step.shares is None else (_one_by_one(step, outer), 0.0)
            rounding += lost
            local[vertices] = np.arange(len(vertices))
            r[pairs] = R[local[near], local[far]]
            for child in fronts[f].children:
                shared = local[fronts[child].boundary]
                among[child] = R[np.ix_(shared, shared)]
        return r, max(rounding, CAREFUL_ROUNDING * self.is_careful)

    def forward(self, x: Array) -> Array:
        """Overwrite x with Hx, where C = HᵀH. Here and below, x has a row for each position."""
        for front, (_, T, P, _) in zip(self.plan.fronts, self.steps, strict=True):
            if x[front.own].any():
                x[front.boundary] += P.T @ x[front.own]
                x[front.own] = T @ x[front.own]
        x[-1] = 0.0
        return x

    def backward(self, x: Array, first: int = 0) -> Array:
        """Overwrite x with Hᵀx, from the row `first` on."""
        x[-1] = 0.0
        for front, (_, T, P, _) in zip(reversed(self.plan.fronts), reversed(self.steps), strict=True):
            if front.own.stop <= first:
                break
            x[front.own] = T.T @ x[front.own] + P @ x[front.boundary]
        return x

    def solve(self, b: Array) -> Array:
        """Cb, for a vector with an entry for each vertex. The ground's may be left out if it is the last."""
        x, position = np.zeros(len(self.plan.position)), self.plan.position[: len(b)]
        x[position] = b
        return self.backward(self.forward(x))[position]

    def columns(self) -> Iterator[tuple[slice, Array, Array]]:
        """All of C by positions: some columns at a time from the diagonal down, and the diagonal from there.

        A resistance must take its three entries from here. Those of `resistances` are rounded differently,
        and beside a heavy edge that difference is larger than the resistance.
        """
        size = len(self.plan.position)
        diagonal = np.zeros(size)
        for part in reversed(list(row_blocks(size - 1, size, _COLUMNS))):
            x = np.eye(size, part.stop - part.start, -part.start)
            C = self.backward(self.forward(x), part.start)[part.start :]
            diagonal[part] = C.diagonal()
            yield part, C, diagonal[part.start :]


def _root_by_sums(W: Array, outward: Array) -> Array:
    """The Cholesky factor of a front's A. Each pivot is a sum of weights (Grassmann, Taksar and Heyman)."""
    left, root = np.column_stack([W, outward]), np.zeros_like(W)
    for u in range(len(W)):
        row = left[u, u + 1 :]
        root[u, u] = np.sqrt(row.sum())
        row /= root[u, u]
        root[u + 1 :, u] = -row[:-1]
        left[u + 1 :, u + 1 :] += row[:-1, None] * row
    return root


def _all_at_once(step: Step, outer: Array) -> tuple[Array, float]:
    """The resistances within a front, from those within its boundary, and the allowance for rounding."""
    mean = step.P @ outer
    inner, spread = step.T.T @ step.T, mean @ step.P.T
    gram = inner - (spread + spread.T) / 4
    across = mean + gram.diagonal()[:, None]
    # As the dense Σ Θ_ii C_ii, with the boundary for a ground.
    rounding = ROUNDING * float(step.degrees @ (inner.diagonal() + np.abs(spread.diagonal())))
    return np.block([[distances(gram), across], [across.T, outer]]), rounding


def _one_by_one(step: Step, outer: Array) -> Array:
    """The resistances within a front, a vertex at a time, so that each is right to a few roundings."""
    assert step.shares is not None
    R = np.pad(outer, (len(step.T), 0))
    for u in reversed(range(len(step.T))):
        shares = step.shares[u, u + 1 :]
        mean = R[u + 1 :, u + 1 :] @ shares
        R[u, u + 1 :] = R[u + 1 :, u] = step.T[u, u] ** 2 + (mean - shares @ mean / 2)
    return R


def _by_front(plan: Plan, i: Indices, j: Indices) -> Iterator[tuple[Indices, Indices, Indices]]:
    """For each front, the pairs whose earlier end it eliminates, and the positions of both ends."""
    near, far = np.sort([plan.position[i], plan.position[j]], axis=0)
    order = np.argsort(near, kind="stable")
    stops = np.searchsorted(near[order], [front.own.stop for front in plan.fronts])
    return ((pairs, near[pairs], far[pairs]) for pairs in np.split(order, stops)[:-1])


def _require_room(plan: Plan) -> None:
    needed = 8 * (plan.entries + _COPIES * plan.widest**2)
    if needed > _ALWAYS_FITS and needed > (limit := memory_limit()):
        raise InputError(
            f"Judging this matrix needs about {needed / 1e9:,.1f} GB of memory, and this process may use "
            f"{limit / 1e9:,.1f} GB. Its edges join distant vertices, which fills the factor. "
            "Set entries that are noise to zero, or use a more local mask or a larger alpha."
        )
