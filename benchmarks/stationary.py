"""The stationary point of a small variant near a given graph, in 60 digits. It uses nothing of graphlap."""

from dataclasses import dataclass, field
from typing import Any

import mpmath
import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linprog

DIGITS = 60
MOST_STEPS = 80
SETTLED = 1e-42  # of a residual. A proof's limit on an error of 1e-17 is right to its last bit.
exact = np.frompyfunc(lambda x: mpmath.mpf(float(x)), 1, 1)


@dataclass
class Stated:
    """A variant in its raw numbers. Each of `data` is a table of samples, an S, or a smooth model's Z."""

    kind: str
    data: list[np.ndarray]
    are_samples: bool
    mask: np.ndarray
    weights: list[float]
    alpha: float = 0.0
    penalties: list[tuple[str, float, float]] = field(default_factory=list)  # concave, with their parameters
    nu: float = 0.0
    ridge: float = 0.0
    frobenius: float = 0.0
    cap: float = np.inf
    degree: float = 0.0
    fused: float = 0.0  # these three are for two graphs
    spread: float = 0.0
    group: float = 0.0
    components: int = 1
    a: float = 1.0
    b: float = 1.0


def concave(name: str, first: Any, second: Any, w: Any) -> tuple[Any, Any]:
    """A penalty's first and second derivative at one weight."""
    if name == "Log":
        return first / (w + second), -first / (w + second) ** 2
    if name == "MCP":
        return (first - w / second, -1 / second) if w < first * second else (0, 0)
    if w <= first:
        return first, 0
    return ((second * first - w) / (second - 1), -1 / (second - 1)) if w < second * first else (0, 0)


def least_excess(A: np.ndarray, b: np.ndarray) -> np.ndarray:
    """An x at which every entry of A x + b is clearly negative, or else the largest is least."""
    A = np.where(np.abs(A) > 1e-12 * np.abs(A).max(initial=0.0), A, 0.0)
    moved = A.any(axis=1)
    if not moved.any():
        return np.zeros(A.shape[1])
    size, unit = np.abs(b[moved]).min() + np.median(np.abs(b[moved])) or 1.0, np.abs(A).max()
    costs = np.eye(A.shape[1] + 1)[-1]
    rows = np.column_stack([A[moved] / unit, -np.ones(moved.sum())])
    found = linprog(costs, rows, -b[moved] / size, bounds=[(None, None)] * A.shape[1] + [(-1, None)])
    return found.x[:-1] * size / unit if found.success else np.zeros(A.shape[1])


class Point:
    """Each graph's unknowns are its weights, and then its row sums unless they are zero."""

    def __init__(self, stated: Stated, stack: np.ndarray, groups: np.ndarray) -> None:
        self.stated, n = stated, len(stated.mask)
        self.i, self.j = i, j = np.nonzero(np.triu(stated.mask & (groups[:, None] == groups), 1))
        self.m, has_sums = len(i), stated.kind in ("ggl", "ddgl")
        self.B = np.hstack(
            [np.eye(n, dtype=int)[:, i] - np.eye(n, dtype=int)[:, j], np.eye(n, dtype=int)[:, : n * has_sums]]
        )
        self.kept = (
            np.arange(n) if has_sums else np.setdiff1d(range(n), np.unique(groups, return_index=True)[1])
        )
        sums = stack.sum(axis=2)[:, : n * has_sums]
        if stated.kind == "ddgl":
            sums *= sums > 1e-14 * stack.diagonal(axis1=1, axis2=2)
        self.x = exact(np.hstack([-stack[:, i, j], sums]))
        self.floor = np.where((np.arange(self.B.shape[1]) < self.m) | (stated.kind == "ddgl"), 0.0, -np.inf)
        self.cap = np.where(np.arange(self.B.shape[1]) < self.m, stated.cap, np.inf)
        self.is_smooth = stated.kind in ("log", "l2")
        self.data = [exact(each) for each in stated.data]
        if stated.are_samples:
            self.data = [X - X.sum(axis=0) / len(X) for X in self.data]

    def laplacians(self) -> np.ndarray:
        return np.array([(self.B * x) @ self.B.T for x in self.x])

    def derivatives(self) -> tuple[np.ndarray, np.ndarray]:
        """The gradient without `Fused`, and the Hessian."""
        stated, m, (T, size) = self.stated, self.m, self.x.shape
        gradient, hessian = 0 * self.x, np.zeros((T, size, T, size), object)
        for t, (x, data, L) in enumerate(zip(self.x, self.data, self.laplacians(), strict=True)):
            g, H = self._smooth(x, data) if self.is_smooth else self._likelihood(data, L)
            g, H, ends = g * stated.weights[t], H * stated.weights[t], self.B**2
            g += stated.frobenius * L.diagonal() @ ends
            H += stated.frobenius * ends.T @ ends
            for e in range(m):
                parts = [concave(name, *exact([p, q]), x[e]) for name, p, q in stated.penalties]
                parts += [(c * x[e], c) for c in (stated.ridge, 2 * stated.frobenius)]
                g[e] += sum(first for first, _ in parts)
                H[e, e] += float(sum(second for _, second in parts))
            gradient[t], hessian[t, :, t] = g, H
        for e, w in enumerate(self.x.T[:m]):
            gradient[:, e] += stated.spread * (w - sum(w) / T)
            hessian[:, e, :, e] += stated.spread * (np.eye(T) - 1 / T)
            if norm := mpmath.sqrt(w @ w):
                gradient[:, e] += stated.group * w / norm
                hessian[:, e, :, e] += stated.group / norm * (np.eye(T) - np.outer(w, w) / norm**2)
        return gradient, hessian.reshape(T * size, T * size)

    def _likelihood(self, data: np.ndarray, L: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        stated, B = self.stated, self.B[self.kept]
        couplings = (
            B.T @ np.array((mpmath.matrix(L[np.ix_(self.kept, self.kept)].tolist()) ** -1).tolist()) @ B
        )
        g, H = -couplings.diagonal(), couplings.astype(float) ** 2
        g[: self.m] += 2 * stated.alpha
        if not stated.are_samples:
            return g + (self.B * (data @ self.B)).sum(axis=0), H
        features, u = (data @ self.B) ** 2, np.ones(len(data), int)
        if stated.nu:
            below = stated.nu + (data * (data @ L)).sum(axis=1)
            u = (mpmath.mpf(stated.nu) + len(self.kept)) / below
            H -= (features.T * (u / below)).astype(float) @ features.astype(float) / len(data)
        return g + u @ features / len(data), H

    def _smooth(self, w: np.ndarray, Z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        a, ends = self.stated.a, self.B**2
        d = ends @ w
        b, slope, bend = (
            (self.stated.b, -a / d, a / d**2)
            if self.stated.kind == "log"
            else (2 * a, 2 * a * d, 2 * a + 0 * d)
        )
        return 2 * Z[self.i, self.j] + 2 * b * w + slope @ ends, (
            ends.T * bend.astype(float)
        ) @ ends + 2 * b * np.eye(len(w))

    def rows(self, tied: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The equalities, with those of the `tied` pairs last."""
        stated, (T, size), n = self.stated, self.x.shape, len(self.B)
        degrees = self.B**2 * (np.arange(size) < self.m)
        own = [(row, stated.degree) for row in degrees if stated.degree] + [(degrees.sum(axis=0), n)] * (
            stated.kind == "l2"
        )
        rows = [(np.kron(graph, row), limit) for graph in np.eye(T, dtype=int) for row, limit in own]
        rows += [(np.kron([-1, 1], row), 0) for row in np.eye(size, dtype=int)[: self.m][tied]]
        return np.array([row for row, _ in rows], int).reshape(-1, T * size), exact(
            [limit for _, limit in rows]
        )

    def settle(self) -> float | None:
        """Move to the stationary point, and give its least scaled curvature. None if that search fails."""
        stated, m = self.stated, self.m
        held = (self.x <= self.floor) | (self.x >= self.cap)
        sides = np.sign((self.x[-1, :m] - self.x[0, :m]).astype(float))
        mu = np.zeros(0)
        for _ in range(MOST_STEPS):
            tied, free = (sides == 0) & (stated.fused > 0), ~held.ravel()
            (g, H), (A, b) = self.derivatives(), self.rows(tied)
            g[:, :m] += stated.fused * np.outer([-1, 1], sides) if stated.fused else 0
            mu = mu if len(mu) == len(A) else exact(np.zeros(len(A)))
            g, miss = g.ravel() + mu @ A, A @ self.x.ravel() - b
            unit = np.abs(H.diagonal().astype(float)) ** -0.5
            H, rows = (H * unit * unit[:, None])[np.ix_(free, free)], (A * unit)[:, free]
            lengths = np.where(rows.any(axis=1), np.linalg.norm(rows, axis=1), 1.0)
            rows, right = rows / lengths[:, None], np.append((g * unit)[free], miss / lengths)
            if np.abs(right).max(initial=0.0) > SETTLED:
                step = self._solved(H, rows, -right)
                move = np.zeros(free.shape, object)
                move[free] = step[: len(H)] * unit[free]
                self.x, mu = self.x + move.reshape(held.shape), mu + step[len(H) :] / lengths
                # Rows that depend on a limit or a tie leave a weight there, but for a speck on either side.
                speck = 1e-12 * np.abs(step[: len(H)]).max(initial=0.0) * unit.reshape(held.shape)
                held |= (self.x < self.floor - speck) | (self.x - self.cap > speck)
                self.x = np.minimum(np.maximum(self.x, exact(self.floor)), exact(self.cap))
                sides[(self.x[-1, :m] - self.x[0, :m]) * sides < -speck[0, :m]] = 0
                continue
            pull, steps = self._pulls(
                g,
                held,
                A,
                null_space(rows.T) / lengths[:, None] if len(A) else None,
                mu[len(mu) - tied.sum() :],
            )
            loose, broken = pull > 1e-25 / unit.reshape(held.shape), np.abs(steps) > stated.fused
            loose[:, :m] &= ~(
                self._is_empty() & (np.linalg.norm(pull[:, :m].clip(0), axis=0) <= stated.group)
            )
            if not (loose.any() or broken.any()):
                basis = null_space(rows) if len(A) else np.eye(len(H))
                curvatures = np.linalg.eigvalsh(basis.T @ H.astype(float) @ basis)
                return np.inf if self.is_smooth else float(curvatures.min(initial=np.inf))
            sides[np.flatnonzero(tied)[broken]] = np.sign(steps[broken])
            held &= ~(loose & (pull.sum(axis=0) == pull.sum(axis=0)[loose.any(axis=0)].max(initial=-np.inf)))
        return None

    def _solved(self, H: np.ndarray, rows: np.ndarray, right: np.ndarray) -> np.ndarray:
        """Newton's step. An outlier's edges in the log model are too nearly parallel for doubles."""
        system = np.block([[H, rows.T], [rows, -1e-18 * np.eye(len(rows))]])
        if self.is_smooth and np.linalg.cond(H.astype(float)) > 1e10:
            return np.array(list(mpmath.lu_solve(system.tolist(), right.tolist())))
        return np.linalg.lstsq(system.astype(float), right.astype(float), rcond=1e-14)[0]

    def _is_empty(self) -> np.ndarray:
        return (self.x[:, : self.m] == 0).all(axis=0)

    def _pulls(self, g: Any, held: Any, A: Any, others: Any, steps: Any) -> tuple[np.ndarray, np.ndarray]:
        """How hard each held weight pulls away from its limit, and the multipliers of the ties.

        The multipliers may move along the columns of `others`, and are chosen to hold all that they can.
        """
        stated, signs = self.stated, np.where(self.x >= self.cap, 1, -1) * held
        pull, steps = signs * g.reshape(held.shape).astype(float), steps.astype(float)
        if others is None or not others.size:
            return pull, steps
        by_pull, by_step = (
            signs[:, :, None] * (A.T @ others).reshape(*held.shape, -1),
            others[len(A) - len(steps) :],
        )
        help_ = np.pad(self._is_empty() * stated.group / np.sqrt(2), (0, held.shape[1] - self.m))
        excess = np.concatenate([(pull - help_)[held], steps - stated.fused, -steps - stated.fused])
        change = least_excess(np.vstack([by_pull[held], by_step, -by_step]), excess)
        return pull + by_pull @ change, steps + by_step @ change


def stationary(stated: Stated, stack: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, float] | None:
    """The stationary stack near this one, and its least curvature, which is positive at a strict minimum."""
    with mpmath.workdps(DIGITS), np.errstate(all="ignore"):
        point = Point(stated, stack, groups)
        try:
            curvature = point.settle()
        except (ZeroDivisionError, np.linalg.LinAlgError):
            return None
        return None if curvature is None else (point.laplacians(), curvature)


def errors(kind: str, stack: np.ndarray, truth: np.ndarray) -> tuple[float, float]:
    """The relative Frobenius error of the worst graph, and the spectral one or that of a degree."""
    with mpmath.workdps(DIGITS):
        differences = exact(stack) - truth
        squares = (differences**2).sum(axis=(1, 2)) / (truth**2).sum(axis=(1, 2))
        frobenius = float(mpmath.sqrt(squares.max()))
    found = []
    for D, L in zip(differences.astype(float), truth.astype(float), strict=True):
        if kind in ("log", "l2"):
            found.append(np.abs(D.diagonal() / (L.diagonal() if kind == "log" else 1.0)).max())
        else:
            unit = np.sqrt(np.where(L.diagonal() > 0, L.diagonal(), 1.0))
            values, vectors = np.linalg.eigh(L / np.outer(unit, unit))
            half = vectors[:, values > 1e-14] / np.sqrt(values[values > 1e-14]) / unit[:, None]
            found.append(np.linalg.norm(half.T @ D @ half, 2))
    return frobenius, max(found)


def misplaced(kind: str, stack: np.ndarray, truth: np.ndarray) -> float:
    """The largest error of one vertex's edges in total, by which a smooth model's answer may fail too."""
    if kind not in ("log", "l2"):
        return 0.0
    totals = np.abs((stack - truth) * (1 - np.eye(stack.shape[1]))).sum(axis=2)
    return float((totals / (truth.diagonal(axis1=1, axis2=2) if kind == "log" else 1.0)).max())
