"""A test problem, described by a few words and built from a seed."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from graphlap._support.arrays import Array, Flags
from graphlap.core import Kind, Problem
from graphlap.core.internal import covariance, laplacian, with_drawn_samples
from graphlap.verify._instances.generators import (
    joined,
    mismatched_mask,
    random_graph,
    random_laplacian,
    sample_signals,
    with_random_signs,
)
from graphlap.verify._sorts.base import SeededCase

CLOSED_FORMS = ("exact", "diagonal", "ties", "chain")

FEATURES = {
    "penalty": "alpha above 0, off the diagonal: (5)",
    "diagonal_penalty": "alpha above 0, on the diagonal too: (4)",
    "weights": "a matrix alpha",
    "mask": "the true edges, a wrong guess at them, or a tree",
    "singular": "fewer samples than vertices",
    "negative": "strong negative correlations",
    "ill_conditioned": "nearly equal columns, or weights or variances that span orders of magnitude",
    "units": "S and alpha times 1e-8 to 1e8",
    "closed_form": "exact covariances, ties, and optima without edges",
    "permutation": "a plain case with its vertices shuffled",
    "scale": "a plain case in other units",
}

# Only a strict gate has these, so that the default suite stays what people have pinned their CI to.
STRICT_FEATURES = {
    "mixed_units": "columns whose units differ by up to 1e8",
    "clusters": "tight clusters joined by weak edges",
    "hubs": "one or two vertices with heavy edges to all the rest",
}

_CLUSTER_SIZE = 4
_VERTICES_A_HUB = 32
_MOST_SAMPLES = 1200  # in a case's X. More would give the same S, and only make its files slow.


@dataclass(frozen=True)
class Case(SeededCase):
    """The recipe for one problem. `source` is a family of graphs to sample, or one of the `CLOSED_FORMS`."""

    kind: Kind
    n: int
    source: str
    seed: tuple[int, ...]
    ratio: float = 30.0  # samples per vertex
    penalty: str = ""  # "penalty", "diagonal_penalty" or "weights"
    mask: str = ""  # "true", "wrong" or "tree"
    negative: bool = False
    conditioning: str = ""  # "twins", "weights" or "variances"
    decades: float = 4.0  # the orders of magnitude that `conditioning` or `hardship` spans
    unit: float = 1.0
    twin: str = ""  # "permutation" or "scale": the same case without it is in the suite too
    hardship: str = ""  # one of the STRICT_FEATURES
    repeat: int = field(default=1, compare=False)  # which of the suite's cases with this description it is

    @property
    def features(self) -> tuple[str, ...]:
        present = {
            self.penalty: True,
            "mask": self.mask,
            "singular": self.ratio < 1,
            "negative": self.negative,
            "ill_conditioned": self.conditioning,
            "units": self.unit != 1,
            "closed_form": self.source in CLOSED_FORMS or self.mask == "tree",
            self.twin: True,
            self.hardship: True,
        }
        return tuple(feature for feature in FEATURES | STRICT_FEATURES if present.get(feature))

    @property
    def name(self) -> str:
        words = [
            f"{self.kind} {self.source} n={self.n}",
            self.source not in CLOSED_FORMS and f"k/n={self.ratio:g}",
            self.penalty,
            self.mask and f"mask={self.mask}",
            self.negative and "negative",
            self.conditioning and f"ill={self.conditioning}",
            self.unit != 1 and f"unit={self.unit:g}",
            self.twin,
            self.hardship and f"{self.hardship}=1e{self.decades:g}",
            self.repeat > 1 and f"#{self.repeat}",
        ]
        return " ".join(word for word in words if word)

    @property
    def variety(self) -> tuple[Any, ...]:
        source = self.source if self.source in CLOSED_FORMS else None
        ratio = None if self.features else self.ratio
        return self.features, ratio, source, self.mask, self.conditioning, self.unit < 1

    @property
    def original(self) -> "tuple[str, Case] | None":
        return (self.twin, replace(self, twin="")) if self.twin else None

    def in_plain_units(self) -> Self:
        hardship = "" if self.hardship == "mixed_units" else self.hardship
        return replace(self, unit=1.0, twin="" if self.twin == "scale" else self.twin, hardship=hardship)

    def build(self) -> Problem:
        rng = np.random.default_rng(self.seed)
        problem = self._stated(rng)
        if self.twin == "permutation":
            problem = restricted(problem, np.roll(order := rng.permutation(self.n), 1)[np.argsort(order)])
        return with_samples(problem, self._count)

    @property
    def _count(self) -> int:
        # At least three: with two samples, some pair of columns is almost perfectly correlated.
        return max(3, round(self.ratio * self.n))

    def _stated(self, rng: np.random.Generator) -> Problem:
        n = self.n
        graph = random_graph("modular" if self.source in CLOSED_FORMS else self.source, n, rng)
        graph = graph | self._heavy_pairs()
        S = self._statistic(graph, rng)
        if self.negative:
            signs = rng.permutation(np.resize([1.0, -1.0], n))
            S = S * np.outer(signs, signs)
        if self.conditioning == "variances":
            deviation = 10 ** (self.decades / 2 * rng.permutation(np.linspace(-0.5, 0.5, n)))
            S = S * np.outer(deviation, deviation)

        alpha: float | Array = 0.0
        if self.penalty:
            alpha = float(np.median(S.diagonal()) * rng.uniform(0.01, 0.1))
        if self.penalty == "weights":
            upper = np.triu(rng.uniform(0, 2, (n, n)) * (rng.random((n, n)) < 0.8), 1)
            alpha = alpha * (upper + upper.T)
        if self.hardship == "mixed_units":
            deviation = 10 ** (self.decades * rng.permutation(np.linspace(-0.5, 0.5, n)))
            S = S * np.outer(deviation, deviation)
            alpha = alpha * np.outer(deviation, deviation) if self.penalty else alpha
        unit = self.unit * (37.0 if self.twin == "scale" else 1.0)
        return Problem(
            S * unit, self.kind, alpha * unit, self.penalty == "diagonal_penalty", self._mask(graph, rng)
        )

    def _heavy_pairs(self) -> Flags:
        """The edges that a hardship adds to the graph, and makes 10^decades times as heavy as the rest."""
        vertex = np.arange(self.n)
        pairs = np.zeros((self.n, self.n), dtype=bool)
        if self.hardship == "clusters":
            cluster = vertex % max(2, self.n // _CLUSTER_SIZE)
            pairs = np.equal.outer(cluster, cluster)
        if self.hardship == "hubs":  # every vertex hangs on one of the first few
            pairs[vertex, vertex % (1 + self.n // _VERTICES_A_HUB)] = True
        return (pairs | pairs.T) & np.not_equal.outer(vertex, vertex)

    def _statistic(self, graph: Flags, rng: np.random.Generator) -> Array:
        n = self.n
        if self.source == "diagonal":
            return np.diag(rng.uniform(0.5, 2, n))
        if self.source == "ties":
            return np.eye(n) + 1.0
        if self.source == "chain":  # a first-order autoregression, whose inverse is a path's Laplacian
            return 0.8 ** np.abs(np.subtract.outer(np.arange(n), np.arange(n)))
        L = random_laplacian(graph, "ggl" if self.kind == "signed" else self.kind, rng)
        if self.conditioning == "weights":
            upper = np.triu(-L, 1) * 10 ** rng.uniform(0, self.decades, (n, n))
            L = laplacian(upper + upper.T, 0.0 if self.kind == "cgl" else L.sum(axis=1))
        if self.hardship:
            L = L + laplacian(-L * self._heavy_pairs() * 10**self.decades)
        if self.kind == "signed":
            L = with_random_signs(L, rng)
        if self.source == "exact":
            return covariance(self.kind, L)
        X = sample_signals(L, self._count, rng)
        # A two-vertex CGL's columns are opposite, so negating one would make them equal. Add a common signal.
        if self.negative and self.kind == "cgl":
            X += X.std() * rng.standard_normal((len(X), 1))
        if self.conditioning == "twins":
            X[:, -1] = X[:, 0] + 10 ** (-self.decades / 2) * X[:, 0].std() * rng.standard_normal(len(X))
        return X.T @ X / len(X)

    def _mask(self, graph: Flags, rng: np.random.Generator) -> Flags | None:
        if self.mask == "wrong":
            wrong = mismatched_mask(graph, 0.3, rng)
            return joined(wrong, rng) if self.kind == "cgl" else wrong
        return {"": None, "true": graph, "tree": random_graph("tree", self.n, rng)}[self.mask]


def with_samples(problem: Problem, count: int) -> Problem:
    """Give an X to a problem whose S is from so many samples with a known mean. Centring costs one more."""
    return with_drawn_samples(problem, min(count, max(2 * problem.n, _MOST_SAMPLES)) + 1)


def restricted(problem: Problem, vertices: np.ndarray) -> Problem:
    """The part of `problem` on `vertices`, in their order."""
    part = np.ix_(vertices, vertices)
    alpha, negative = (
        each[part] if isinstance(each, np.ndarray) else each
        for each in (problem.alpha, problem.alpha_negative)
    )
    S, mask = problem.S[part], problem.mask[part]
    found = Problem(S, problem.kind, alpha, problem.penalize_diagonal, mask, alpha_negative=negative)
    return with_drawn_samples(found, 0 if problem.X is None else len(problem.X))
