"""Which cases the gate runs."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, cycle, product, zip_longest
from typing import Any

import numpy as np

from graphlap._support.arguments import one_of, whole
from graphlap._support.words import listed
from graphlap.core import KINDS, InputError, Kind
from graphlap.core.internal import MODELS
from graphlap.verify._gate.cases import ALL_FEATURES, CLOSED_FORMS, STRICT_FEATURES, Case
from graphlap.verify._gate.smooth_cases import smooth_cases
from graphlap.verify._instances.generators import FAMILIES

SIZES = (2, 3, 5, 9, 16, 25, 40)
_PENALTIES = ("penalty", "diagonal_penalty", "weights")
_MASKS = ("true", "wrong", "tree")
_CONDITIONING = ("twins", "weights", "variances")
_UNITS = (1e-8, 1e8, 1e-4, 1e4)
_QUICK_CASES = 20  # of each kind in a quick run, or more if it takes more to have every variety
_RANDOM_CASES = 16  # of each kind, which combine features at random
# Past these, doubles could not hold an optimum with clusters or hubs to 1e-7 in spectral distance.
_DECADES = {"mixed_units": (4.0, 6.0, 8.0), "clusters": (3.0, 5.0, 7.0), "hubs": (2.0, 4.0, 6.0)}


def suite(
    kinds: Iterable[str] | str | None,
    sizes: Iterable[int] | int | None,
    features: Iterable[str] | str | None,
    without: Iterable[str] | str,
    seed: int,
    strict: bool = False,
    quick: bool = False,
) -> list[Case]:
    """The cases of these kinds and sizes with only the allowed features. Filtering does not alter a case."""
    chosen = {one_of("kind", kind, (*KINDS, *MODELS)) for kind in _as_list(KINDS if kinds is None else kinds)}
    ns = sorted({whole("A size", n, 2) for n in _as_list(SIZES if sizes is None else sizes)})
    allowed, barred = (
        {one_of("A feature", str(name).replace("-", "_"), ALL_FEATURES) for name in _as_list(names)}
        for names in (ALL_FEATURES if features is None else features, without)
    )
    if not chosen or not ns:
        raise InputError("The gate needs at least one kind and one size.")
    if features is not None and not strict and (harder := sorted(allowed & set(STRICT_FEATURES))):
        raise InputError(f"Only a strict gate has cases with {listed(harder)}. Add strict=True, or --strict.")
    seed = whole("seed", seed, 0)
    sources = (_default_cases, _strict_cases) if strict else (_default_cases,)
    cases: list[Any] = [
        case for source in sources for kind in KINDS if kind in chosen for case in source(kind, ns, seed)
    ]
    cases += [case for model in MODELS if model in chosen for case in smooth_cases(model, ns, seed)]
    wanted = [case for case in _numbered(cases) if set(case.features) <= allowed - barred]
    if not quick:
        return wanted
    few = {case for kind in chosen for case in _quick_selection([c for c in wanted if c.kind == kind])}
    return [case for case in wanted if case in few]


def _numbered(cases: Iterable[Case]) -> Iterator[Case]:
    """Number the cases that differ only in their seeds, so that every name is unique."""
    seen: Counter[str] = Counter()
    for case in cases:
        seen[case.name] += 1
        yield replace(case, repeat=seen[case.name])


def _quick_selection(cases: list[Case]) -> list[Case]:
    """Among the cases with at most one feature, pick one of each variety, and then more of each in turn."""
    varieties: dict[tuple[Any, ...], list[Case]] = {}
    for case in cases:
        if len(case.features) <= 1:
            varieties.setdefault(case.variety, []).append(case)
    # Each variety starts at another of its cases, so that all sizes occur.
    rotated = [
        group[k % len(group) :] + group[: k % len(group)] for k, group in enumerate(varieties.values())
    ]
    in_turn = [case for case in chain.from_iterable(zip_longest(*rotated)) if case is not None]
    return in_turn[: max(_QUICK_CASES, len(varieties))]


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


def _as_list(value: Any) -> list[Any]:
    return [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)


def _default_cases(kind: Kind, sizes: list[int], seed: int) -> Iterator[Case]:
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


def _strict_cases(kind: Kind, sizes: list[int], seed: int) -> Iterator[Case]:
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
