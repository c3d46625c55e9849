"""The gate's cases of the graphical lasso. Each has an optimum by the way it is made."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import cycle, product
from typing import Any

import numpy as np

from graphlap.core import Problem
from graphlap.verify._instances.generators import FAMILIES
from graphlap.verify._sorts.plain.cases import CLOSED_FORMS, Case

SIGNED_FEATURES = {
    "indefinite": "an S with negative eigenvalues, and an alpha that makes up for them",
    "small_alpha": "alpha from 1e-4 to 1e-3 of the variances, or ten times that if S is singular",
    "negative_penalty": "alpha_negative other than alpha, which may be infinite",
}
_STREAM = 5  # of random numbers; the other kinds and models have those before it


@dataclass(frozen=True)
class SignedCase(Case):
    """A case whose true graph has edges of both signs. `special` may be one of the `SIGNED_FEATURES`."""

    special: str = ""

    @property
    def features(self) -> tuple[str, ...]:
        return super().features + (self.special,) * bool(self.special)

    @property
    def name(self) -> str:
        name, mark, repeat = super().name.partition(" #")
        return f"{name} {self.special}".rstrip() + mark + repeat

    @property
    def is_basic(self) -> bool:
        # Nearly every case has a penalty, and an indefinite S is made from a singular one.
        return len({*self.features} - {"penalty"} - ({"singular"} if self.special else set())) <= 1

    def _stated(self, rng: np.random.Generator) -> Problem:
        problem = super()._stated(rng)
        alpha = problem.alpha
        if self.special == "small_alpha":
            return problem.replace(alpha=alpha / (10 if self.ratio < 1 else 100))
        if self.special == "negative_penalty":
            return problem.replace(alpha_negative=alpha * rng.choice([0.3, 3.0, np.inf]))
        if self.special == "indefinite":  # half of alpha undoes this, and the rest is room enough
            upper = np.triu(rng.choice([-0.5, 0.5], problem.shape), 1)
            return problem.replace(S=problem.S + alpha * (upper + upper.T))
        return problem


def cases(sizes: list[int], seed: int, strict: bool) -> Iterator[SignedCase]:
    ordinary: list[dict[str, Any]] = [
        *({"source": family, "ratio": ratio} for ratio, family in product((30.0, 2.0, 1000.0), FAMILIES)),
        *[{"penalty": ""}] * 3,
        *({"source": source} for source in CLOSED_FORMS),
        *({"penalty": penalty} for penalty in ("diagonal_penalty", "weights") * 4),
        *({"mask": mask} for mask in ("true", "wrong", "tree") * 2),
        *({"conditioning": how} for how in ("twins", "weights", "variances") * 2),
        *({"unit": unit} for unit in (1e-8, 1e8, 1e-4, 1e4)),
        *({"special": special} for special in ("small_alpha", "negative_penalty") * 5),
    ]
    # At least three samples are drawn, so these need the larger sizes to be singular.
    singular: list[dict[str, Any]] = [
        {"ratio": ratio, "special": special}
        for special, ratio in product(("", "indefinite", "small_alpha"), (0.1, 0.5) * 3)
    ]
    harder: list[dict[str, Any]] = [
        {"hardship": hardship, "decades": decades, "penalty": penalty}
        for hardship, penalty in (("mixed_units", "weights"), ("clusters", ""), ("hubs", ""))
        for decades in (2.0, 4.0, 6.0)
    ]
    larger = sizes[len(sizes) // 2 :]
    for group, (settings, ns) in enumerate(
        [(ordinary, sizes), (singular, larger), (harder * strict, larger)]
    ):
        for number, (setting, n, family) in enumerate(zip(settings, cycle(ns[::-1]), cycle(FAMILIES[:3]))):
            own_seed = seed, _STREAM, 1000 * group + number
            case = replace(SignedCase("signed", n, family, own_seed, penalty="penalty"), **setting)
            yield case
            if group == 0 and number < 4:
                yield from (replace(case, twin=twin) for twin in ("permutation", "scale"))
