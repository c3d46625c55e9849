"""The gate's cases for the smooth-signal models."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import cycle
from typing import Any, Self

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core import SmoothProblem
from graphlap.core.internal import MODELS, with_drawn_samples
from graphlap.verify._instances.generators import random_graph
from graphlap.verify._sorts.base import SeededCase

SMOOTH_FEATURES = {
    "outliers": "one or two points that are 10 to 1000 times as far away as the rest",
    "ties": "points on a lattice, so that many distances are equal",
    "repeated": "points that coincide",
}

_SHAPES = ("cloud", "clusters", "ring")
_EDGES = (3, 6, 1, 12)  # for each vertex, from a few to nearly all pairs
# These are a and b. No two differ by a power of 2, so that ignoring one never looks like a convention.
_PARAMETERS = (1.0, 1.0), (3.0, 0.7), (0.3, 1.3), (1.7, 2.5), (0.6, 0.4)


@dataclass(frozen=True)
class SmoothCase(SeededCase):
    """The recipe for one problem."""

    kind: Any
    n: int
    shape: str
    seed: tuple[int, ...]
    edges: int = 3
    parameters: tuple[float, float] = _PARAMETERS[0]
    outliers: float = 0.0  # how far away they are
    repeated: bool = False
    mask: bool = False
    unit: float = 1.0
    repeat: int = field(default=1, compare=False)

    @property
    def features(self) -> tuple[str, ...]:
        present = self.mask, self.unit != 1, self.outliers, self.shape == "lattice", self.repeated
        return tuple(
            name for name, has in zip(("mask", "units", *SMOOTH_FEATURES), present, strict=True) if has
        )

    @property
    def name(self) -> str:
        words = [
            f"{self.kind} {self.shape} n={self.n} edges={self.edges}",
            self.mask and "mask",
            self.outliers and f"outliers={self.outliers:g}",
            self.repeated and "repeated",
            self.unit != 1 and f"unit={self.unit:g}",
            self.repeat > 1 and f"#{self.repeat}",
        ]
        return " ".join(word for word in words if word)

    @property
    def variety(self) -> tuple[Any, ...]:
        return self.features, self.outliers, self.unit < 1, None if self.features else self.edges

    def in_plain_units(self) -> Self:
        return replace(self, unit=1.0)

    def build(self) -> SmoothProblem:
        """In plain units a and b are of order 1, as they are once a published code has scaled Z."""
        rng, n = np.random.default_rng(self.seed), self.n
        P = self._points(rng)
        mask = random_graph("tree", n, rng) | random_graph("er", n, rng) if self.mask else None
        scale = SmoothProblem.from_points(P, self.kind, edges_per_vertex=self.edges).a
        if self.repeated:
            P[rng.integers(n, size=1 + n // 3)] = P[rng.integers(n, size=1 + n // 3)]
            P[1] = P[0]
        if self.outliers:
            P[n - 1 - n // 20 :] += self.outliers * rng.standard_normal((1 + n // 20, P.shape[1]))
        Z, (a, b) = SmoothProblem.from_points(P).Z * (self.unit / scale), self.parameters
        if self.kind == "l2":
            problem = SmoothProblem(Z * a, "l2", a * self.unit, mask=mask)
        else:
            problem = SmoothProblem(Z * (a * b) ** 0.5, "log", a, b * self.unit**2, mask)
        return with_drawn_samples(problem, P.shape[1] + 1)

    def _points(self, rng: np.random.Generator) -> Array:
        every, noise = np.arange(self.n), rng.standard_normal((self.n, 3))
        if self.shape == "lattice":
            return np.transpose(np.divmod(every, int(self.n**0.5))).astype(float)
        if self.shape == "ring":
            return np.asarray(3 * np.cos(2 * np.pi * (every[:, None] / self.n + [0, 0.25, 0.5])) + noise / 5)
        return np.asarray(noise + (self.shape == "clusters") * 3 * rng.standard_normal((3, 3))[every % 3])


def smooth_cases(model: str, sizes: list[int], seed: int) -> Iterator[SmoothCase]:
    settings: list[dict[str, Any]] = [
        *[{}] * 14,
        *[{"shape": "lattice"}] * 6,
        *[{"repeated": True}] * 6,
        *[{"mask": True}] * 6,
        *({"outliers": far} for far in (10.0, 100.0, 1000.0) * 3),
        *({"unit": unit} for unit in (1e-8, 1e8, 1e-4, 1e4) * 2),
        {"shape": "lattice", "repeated": True},
        {"shape": "lattice", "mask": True},
        {"outliers": 100.0, "mask": True},
        {"outliers": 10.0, "repeated": True},
        {"outliers": 100.0, "unit": 1e4},
        {"repeated": True, "mask": True, "unit": 1e-4},
    ]
    rows = zip(settings, cycle(sizes[::-1]), cycle(_SHAPES), cycle(_EDGES))
    for number, (setting, n, shape, edges) in enumerate(rows):
        own = seed, 3 + MODELS.index(model), number
        yield replace(SmoothCase(model, n, shape, own, edges, _PARAMETERS[number % 5]), **setting)
