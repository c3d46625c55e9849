"""Which cases the gate runs."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from itertools import chain, product, zip_longest
from typing import Any, cast

from graphlap._support.arguments import as_list, one_of, whole
from graphlap._support.words import listed
from graphlap.core import KINDS, InputError
from graphlap.verify._sorts.base import SeededCase
from graphlap.verify._sorts.extra import EXTRA_FEATURES, extra_cases
from graphlap.verify._sorts.plain.cases import STRICT_FEATURES
from graphlap.verify._sorts.table import ALL_FEATURES, HANDLERS, OF_KIND

SIZES = (2, 3, 5, 9, 16, 25, 40)
_QUICK_CASES = 20  # of each kind in a quick run, or more if it takes more to have every variety


def suite(
    kinds: Iterable[str] | str | None,
    sizes: Iterable[int] | int | None,
    features: Iterable[str] | str | None,
    without: Iterable[str] | str,
    seed: int,
    strict: bool = False,
    quick: bool = False,
    extra: Iterable[str] | str = (),
) -> list[SeededCase]:
    """The cases of these kinds and sizes with only the allowed features. Filtering does not alter a case."""
    chosen = {one_of("kind", kind, OF_KIND) for kind in as_list(KINDS if kinds is None else kinds)}
    ns = sorted({whole("A size", n, 2) for n in as_list(SIZES if sizes is None else sizes)})
    allowed = ALL_FEATURES.keys() - EXTRA_FEATURES if features is None else _known(features)
    allowed |= _known(extra, "An extra feature", EXTRA_FEATURES)
    barred = _known(without)
    if not chosen or not ns:
        raise InputError("The gate needs at least one kind and one size.")
    if features is not None and not strict and (harder := sorted(allowed & set(STRICT_FEATURES))):
        raise InputError(f"Only a strict gate has cases with {listed(harder)}. Add strict=True, or --strict.")
    seed = whole("seed", seed, 0)
    cases = (
        case
        for handler in HANDLERS.values()
        for case in handler.cases([kind for kind in handler.kinds if kind in chosen], ns, seed, strict)
    )
    added = [feature for feature in EXTRA_FEATURES if feature in allowed - barred]
    more = (
        case
        for feature, kind in product(added, OF_KIND)
        if kind in chosen
        for case in extra_cases(feature, kind, ns, seed)
    )
    wanted = [case for case in _numbered(chain(cases, more)) if set(case.features) <= allowed - barred]
    for feature in added:  # or a pass would seem to cover it
        if not any(feature in case.features for case in wanted):
            raise InputError(f"No case of {listed(sorted(chosen))} has the feature {feature!r}.")
    if not quick:
        return wanted
    few = {case for kind in chosen for case in _quick_selection([c for c in wanted if c.kind == kind])}
    return [case for case in wanted if case in few]


def _known(
    names: Iterable[str] | str, what: str = "A feature", known: Collection[str] = ALL_FEATURES
) -> set[str]:
    return {one_of(what, str(name).replace("-", "_"), known) for name in as_list(names)}


def _numbered(cases: Iterable[SeededCase]) -> Iterator[SeededCase]:
    """Number the cases that differ only in their seeds, so that every name is unique."""
    seen: Counter[str] = Counter()
    for case in cases:
        seen[case.name] += 1
        yield replace(cast(Any, case), repeat=seen[case.name])


def _quick_selection(cases: list[SeededCase]) -> list[SeededCase]:
    """Among the cases that test one thing, pick one of each variety, and then more of each in turn."""
    varieties: dict[tuple[Any, ...], list[SeededCase]] = {}
    for case in cases:
        if case.is_basic:
            varieties.setdefault(case.variety, []).append(case)
    # Each variety starts at another of its cases, so that all sizes occur.
    rotated = [
        group[k % len(group) :] + group[: k % len(group)] for k, group in enumerate(varieties.values())
    ]
    in_turn = [case for case in chain.from_iterable(zip_longest(*rotated)) if case is not None]
    return in_turn[: max(_QUICK_CASES, len(varieties))]
