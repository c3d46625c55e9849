"""The problems that solvers are timed on: seeded families, or the caller's own."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arguments import as_list, one_of, whole
from graphlap.core import KINDS, InputError
from graphlap.core.internal import AnyProblem, require_any_problem, require_memory
from graphlap.verify._bench.records import Fingerprint, Statement
from graphlap.verify._gate.given import Problems
from graphlap.verify._instances.generators import FAMILIES
from graphlap.verify._sorts.table import OF_KIND, handler_of

_SIZES = (16, 36, 64, 144)  # square grids that a solver in plain NumPy finishes in seconds


class BenchCase(NamedTuple):
    """Cases of one family, kind and seed make a series of growing sizes."""

    family: str
    problem: AnyProblem
    seed: int | None = None


def seeded(
    kinds: Any, families: Any, sizes: Any, seeds: Iterable[int], alpha: float, penalize_diagonal: bool
) -> list[BenchCase]:
    """A case for each seed, kind, family and size. Leaving some out changes no others."""
    kinds = [one_of("kind", kind, OF_KIND) for kind in as_list(KINDS if kinds is None else kinds)]
    families = [one_of("family", f, FAMILIES) for f in as_list("grid" if families is None else families)]
    sizes = sorted({whole("A size", n, 2) for n in as_list(_SIZES if sizes is None else sizes)})
    if not (kinds and families and sizes):
        raise InputError("A comparison needs at least one kind, one family and one size.")
    if np.ndim(alpha):
        raise InputError("For seeded problems alpha must be a number, since their sizes differ.")
    require_memory(sizes[-1])
    return [
        BenchCase(family, OF_KIND[kind].for_bench(kind, family, n, seed, alpha, penalize_diagonal), seed)
        for seed in seeds
        for kind in dict.fromkeys(kinds)
        for family in dict.fromkeys(families)
        for n in sizes
    ]


def statements(cases: Iterable[BenchCase]) -> tuple[Statement, ...]:
    """The terms and parameters of each kind and family, if it has any."""
    series: dict[tuple[str, str], list[str]] = {}
    for family, problem, _ in cases:
        series.setdefault((problem.kind, family), []).append(", ".join(handler_of(problem).described()))
    return tuple(Statement(*key, _in_common(texts)) for key, texts in series.items() if any(texts))


def fingerprints(cases: Iterable[BenchCase]) -> tuple[Fingerprint, ...]:
    """The logarithms of the sizes of all variables, added up over the seeds too."""
    found: dict[tuple[str, str, int], float] = {}
    for family, problem, _ in cases:
        numbers = (x for x in handler_of(problem).handed_over().values() if not isinstance(x, str))
        sizes = (np.abs(x[np.isfinite(x)]).sum() for x in (np.asarray(each, float) for each in numbers))
        key = problem.kind, family, problem.n
        found[key] = found.get(key, 0.0) + sum(math.log(size) for size in sizes if size)
    return tuple(Fingerprint(*key, value) for key, value in found.items())


def _in_common(texts: list[str]) -> str:
    """One text for all, in which a parameter that differs between them is said to vary."""
    parts = [re.split(r"(=[^,)]*)", text) for text in texts]  # every second part is a value
    if any(own[::2] != parts[0][::2] for own in parts):
        return " or ".join(dict.fromkeys(re.sub(r"=[^,)]*", "", text) or "plain" for text in texts))
    return "".join(same[0] if len(set(same)) == 1 else " varies" for same in zip(*parts, strict=True))


def given(problems: Problems) -> list[BenchCase]:
    """The caller's problems, each series from its smallest up."""
    cases, seen = [], Counter[tuple[str, str, int]]()
    for family, members in (problems if isinstance(problems, Mapping) else {"data": problems}).items():
        members = as_list(members)
        for problem in members:
            require_any_problem(problem)
        for problem in sorted(members, key=lambda p: (list(OF_KIND).index(p.kind), p.n)):
            # A series has one problem of each size, so another of that size starts a new series.
            key = family, problem.kind, problem.n
            seen[key] += 1
            cases.append(BenchCase(str(family) if seen[key] == 1 else f"{family} #{seen[key]}", problem))
    if not cases:
        raise InputError("A comparison needs at least one problem.")
    return cases
