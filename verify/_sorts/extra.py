"""The cases that a gate has only on request, so that a suite which somebody has pinned never changes."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import cycle
from typing import Any, Self

import numpy as np

from graphlap._support.arrays import Array, pattern
from graphlap.core import DataWarning, Problem, SmoothProblem, SparseProblem
from graphlap.core.internal import MODELS, AnyProblem
from graphlap.verify._instances.tables import TABLES, real_table
from graphlap.verify._sorts.base import SeededCase

EXTRA_FEATURES = {
    "real_data": "a year of weather at 144 stations, and six tables that come with scikit-learn",
    "no_optimum": "problems that a solver must refuse, such as one with a repeated column",
    "large": "sparse problems of 1,024 to 10,000 vertices",
}

_STREAM = 6  # of random numbers; the kinds and models have those before it
_ALPHA = 0.05  # of a variance: a usual penalty, which leaves many edges
_EDGES = 6  # for each vertex of a smooth-signal model
_MOST_POINTS = 100  # rows of a table that become a smooth-signal model's points
_WIDE = ("breast_cancer", "weather")  # tables in which every column varies within the first few rows
_SAMPLES = 40  # of a large case, and for each vertex of one without an optimum
_SIDES = (32, 50, 100)  # of the large grids
_BLUR = 2.0  # grid steps over which a large case's signals are alike


@dataclass(frozen=True)
class ExtraCase(SeededCase):
    """The recipe for one problem. `source` is its table, its flaw or its shape."""

    kind: Any
    n: int
    source: str
    features: tuple[str, ...] = ()  # the last is one of the EXTRA_FEATURES
    seed: tuple[int, ...] = ()
    repeat: int = field(default=1, compare=False)

    @property
    def name(self) -> str:
        words = [self.kind, self.source, f"n={self.n}", *self.features]
        return " ".join(words) + f" #{self.repeat}" * (self.repeat > 1)

    @property
    def variety(self) -> tuple[Any, ...]:
        return self.features

    @property
    def is_basic(self) -> bool:
        return True

    def in_plain_units(self) -> Self:
        return self

    def build(self) -> AnyProblem:
        builders = {"real_data": _real, "no_optimum": _without_optimum, "large": _large}
        return builders[self.features[-1]](self)


def extra_cases(feature: str, kind: str, sizes: list[int], seed: int) -> Iterator[ExtraCase]:
    """The cases of one of the `EXTRA_FEATURES`. Only those without an optimum follow the `sizes`."""
    if feature == "real_data":
        yield from _real_cases(kind)
    elif feature == "large" and kind != "signed":  # a signed problem is never sparse
        yield from _large_cases(kind, seed)
    elif feature == "no_optimum" and kind not in MODELS:  # every model that can be stated has an optimum
        flaws = ["repeated", "indefinite"] + ["constant"] * (kind != "cgl")
        flaws += ["few_samples"] * (kind == "signed")
        for number, (flaw, n) in enumerate(zip(flaws * 2, cycle(sizes[::-1]))):
            yield ExtraCase(kind, n, flaw, ("no_optimum",), (seed, _STREAM, number))


def _real_cases(kind: str) -> Iterator[ExtraCase]:
    for name in TABLES:
        if kind in MODELS:
            yield ExtraCase(kind, len(_points_of(name)), name, ("real_data",))
            continue
        # Without a penalty the columns keep their own units, and with one they are standardised.
        for more in (), ("penalty",), ("penalty", "singular"):
            if "singular" not in more or name in _WIDE:
                yield ExtraCase(kind, real_table(name).shape[1], name, (*more, "real_data"))


def _points_of(name: str) -> Array:
    """The stations of the weather, or else evenly spaced rows of a standardised table."""
    X = real_table(name)
    return X.T if name == "weather" else (X / X.std(axis=0))[:: -(-len(X) // _MOST_POINTS)]


def _real(case: ExtraCase) -> AnyProblem:
    if case.kind in MODELS:
        return _smooth(case, _points_of(case.source)).to_dense()
    X = real_table(case.source)
    if "penalty" in case.features:
        X = X / X.std(axis=0)
    if "singular" in case.features:
        X = X[: case.n // 2]
    with warnings.catch_warnings(action="ignore", category=DataWarning):  # their awkwardness is the point
        return Problem.from_data(X - X.mean(axis=0), case.kind, _ALPHA * ("penalty" in case.features))


def _smooth(case: ExtraCase, P: Array, mask: Any = None) -> SmoothProblem:
    """The points are scaled so that a and b are 1, as published codes expect."""
    scale = SmoothProblem.from_points(P, case.kind, edges_per_vertex=_EDGES).a
    return SmoothProblem.from_points(P / scale**0.5, case.kind, mask=mask)


def _without_optimum(case: ExtraCase) -> Problem:
    """The samples are small whole numbers, so that the flaw is exact and no matter of rounding."""
    rng, n = np.random.default_rng(case.seed), case.n
    X = rng.integers(1, 10, (_SAMPLES * n, n)) * rng.choice([-1.0, 1.0], (_SAMPLES * n, n))
    a, b = rng.permutation(n)[:2]
    if case.source == "few_samples":
        X = X[: n // 2]
    else:
        X[:, b] = 0.0 if case.source == "constant" else X[:, a]
    S = X.T @ X / 2 ** len(X).bit_length()
    if case.source == "indefinite":  # as from correlations of pairs that have different rows missing
        S[a, b] = S[b, a] = 1.5 * S[a, a]
    return Problem(S, case.kind, needs_optimum=False)


def _large_cases(kind: str, seed: int) -> Iterator[ExtraCase]:
    penalty = ("penalty",) * (kind not in MODELS)
    settings = [(), ("mask",), (*penalty, "mask")]  # every pair is allowed only in the smallest
    for number, (side, more) in enumerate(zip(_SIDES, settings, strict=True)):
        yield ExtraCase(kind, side**2, "grid", (*more, "large"), (seed, _STREAM, 1000 + number))


def _large(case: ExtraCase) -> AnyProblem:
    """Blurred noise on a square grid, whose edges are the mask."""
    from scipy.ndimage import gaussian_filter

    side = round(case.n**0.5)
    noise = np.random.default_rng(case.seed).standard_normal((side, side, _SAMPLES))
    P = gaussian_filter(noise, (_BLUR, _BLUR, 0)).reshape(case.n, _SAMPLES)
    P /= P.std()
    place = np.arange(case.n).reshape(side, side)
    ends = np.append(place[:-1], place[:, :-1]), np.append(place[1:], place[:, 1:])
    mask = pattern(case.n, *ends) if "mask" in case.features else None
    if case.kind in MODELS:
        return _smooth(case, P, mask)
    return SparseProblem.from_points(P, case.kind, _ALPHA * ("penalty" in case.features), mask=mask)
