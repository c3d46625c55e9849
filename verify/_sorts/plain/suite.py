"""Which cases of Problems 1 to 3 the gate has."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle, product
from typing import Any

import numpy as np

from graphlap.core import KINDS, Kind
from graphlap.verify._instances.generators import FAMILIES
from graphlap.verify._sorts.plain.cases import CLOSED_FORMS, Case

_PENALTIES = ("penalty", "diagonal_penalty", "weights")
_MASKS = ("true", "wrong", "tree")
_CONDITIONING = ("twins", "weights", "variances")
_UNITS = (1e-8, 1e8, 1e-4, 1e4)
_RANDOM_CASES = 16  # of each kind, which combine features at random
# Past these, doubles could not hold an optimum with clusters or hubs to 1e-7 in spectral distance.
_DECADES = {"mixed_units": (4.0, 6.0, 8.0), "clusters": (3.0, 5.0, 7.0), "hubs": (2.0, 4.0, 6.0)}


def random_case(kind: Kind, n: int, seed: tuple[int, ...]) -> Case:
    """A case in which each feature is present or not by chance."""
    rng = np.random.default_rng((*seed, 1))

    def sometimes(chance: float, options: tuple[Any, ...], otherwise: Any) -> Any:
        return options[rng.integers(len(options))] if rng.random() < chance else otherwise

    return Case(
        kind,
        n,
        sometimes(1, FAMILIES, None),
        seed,
        sometimes(1, (0.1, 0.5, 2.0, 5.0, 30.0, 1000.0), None),
        sometimes(0.5, _PENALTIES, ""),
        sometimes(0.5, _MASKS, ""),
        sometimes(0.25, (True,), False),
        sometimes(0.25, _CONDITIONING, ""),
        unit=sometimes(0.3, _UNITS, 1.0),
    )


def default_cases(kind: Kind, sizes: list[int], seed: int) -> Iterator[Case]:
    # One feature at a time first, so that a failure points at its cause.
    plain = [{"source": family, "ratio": ratio} for ratio, family in product((30.0, 2.0, 1000.0), FAMILIES)]
    settings: list[dict[str, Any]] = [
        *plain,
        *({"source": source} for source in CLOSED_FORMS * 2),
        *({"penalty": penalty} for penalty in _PENALTIES * 4),
        *({"mask": mask} for mask in _MASKS * 3),
        *[{"negative": True}] * 4,
        *({"conditioning": how} for how in _CONDITIONING * 2),
        *({"unit": unit} for unit in _UNITS * 2),
    ]
    for number, (setting, n, family) in enumerate(zip(settings, cycle(sizes[::-1]), cycle(FAMILIES[:3]))):
        case = replace(Case(kind, n, family, (seed, KINDS.index(kind), number)), **setting)
        yield case
        if number < 4:
            yield from (replace(case, twin=twin) for twin in ("permutation", "scale"))
    larger = sizes[len(sizes) // 2 :]  # at least three samples are drawn, so small n is never singular
    for number, (ratio, family) in enumerate(product((0.1, 0.5), FAMILIES[:3])):
        n = larger[-1 - number % len(larger)]
        yield Case(kind, n, family, (seed, KINDS.index(kind), 1000 + number), ratio)
    for number in range(_RANDOM_CASES):
        yield random_case(kind, sizes[number % len(sizes)], (seed, KINDS.index(kind), 2000 + number))


def strict_cases(kind: Kind, sizes: list[int], seed: int) -> Iterator[Case]:
    larger = sizes[len(sizes) // 3 :]  # clusters and hubs need a few vertices
    variants: list[dict[str, Any]] = [{}, {"ratio": 2.0}, {"mask": "true"}, {"penalty": "weights"}]
    settings = [
        {"hardship": hardship, "decades": decades, **variant}
        for hardship, levels in _DECADES.items()
        for decades, variant in product(levels, variants)
        # A penalty would hide clusters and hubs. In mixed units it needs a weight for each pair.
        if hardship == "mixed_units" or "penalty" not in variant
    ]
    for number, (setting, n, family) in enumerate(zip(settings, cycle(larger[::-1]), cycle(FAMILIES))):
        yield replace(Case(kind, n, family, (seed, KINDS.index(kind), 3000 + number)), **setting)
