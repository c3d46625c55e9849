"""The problems that solvers are timed on: seeded families, or the caller's own."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arguments import one_of, whole
from graphlap.core import KINDS, InputError, Problem, SmoothProblem, Variant
from graphlap.core.internal import MODELS, distances, require_dense, require_memory
from graphlap.verify._instances.generators import FAMILIES, random_graph, random_laplacian, sample_covariance

_KINDS = (*KINDS, *MODELS)
_EDGES = 4  # for each vertex of a smooth-signal problem, as in the true grids
_SIZES = (16, 36, 64, 144)  # square grids that a solver in plain NumPy finishes in seconds
_RATIO = 30  # samples a vertex: enough for a well-conditioned S, so that size is what varies
_WARM_UP_SIZE = 9  # quick for any solver, and too large for a closed form


class Case(NamedTuple):
    """Cases of one family, kind and seed make a series of growing sizes."""

    family: str
    problem: Any
    seed: int | None = None


def several(value: Any) -> list[Any]:
    return [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)


def seeded(
    kinds: Any, families: Any, sizes: Any, seeds: Iterable[int], alpha: float, penalize_diagonal: bool
) -> list[Case]:
    """A case for each seed, kind, family and size. Leaving some out changes no others."""
    kinds = [one_of("kind", kind, _KINDS) for kind in several(KINDS if kinds is None else kinds)]
    families = [one_of("family", f, FAMILIES) for f in several("grid" if families is None else families)]
    sizes = sorted({whole("A size", n, 2) for n in several(_SIZES if sizes is None else sizes)})
    if not (kinds and families and sizes):
        raise InputError("A comparison needs at least one kind, one family and one size.")
    if np.ndim(alpha):
        raise InputError("For seeded problems alpha must be a number, since their sizes differ.")
    require_memory(sizes[-1])
    return [
        Case(family, _problem(kind, family, n, seed, alpha, penalize_diagonal), seed)
        for seed in seeds
        for kind in dict.fromkeys(kinds)
        for family in dict.fromkeys(families)
        for n in sizes
    ]


def given(problems: Any) -> list[Case]:
    """The caller's problems, each series from its smallest up."""
    cases, seen = [], Counter[tuple[str, str, int]]()
    for family, members in (problems if isinstance(problems, Mapping) else {"data": problems}).items():
        members = several(members)
        for problem in members:
            require_dense(problem)
        for problem in sorted(members, key=lambda p: (_KINDS.index(p.kind), p.n)):
            # A series has one problem of each size, so another of that size starts a new series.
            key = family, problem.kind, problem.n
            seen[key] += 1
            cases.append(Case(str(family) if seen[key] == 1 else f"{family} #{seen[key]}", problem))
    if not cases:
        raise InputError("A comparison needs at least one problem.")
    return cases


def warm_up_for(problem: Any) -> Any:
    """A small problem that takes a solver through the same code."""
    if isinstance(problem, Variant):
        with suppress(ValueError):  # its constraints may need all the vertices
            return problem._among(np.arange(min(problem.n, _WARM_UP_SIZE)))
        return problem
    if problem.kind in MODELS:
        return _problem(problem.kind, "grid", _WARM_UP_SIZE, 0, 0.0, False)
    alpha = 0.01 if np.any(problem.alpha) else 0.0
    return _problem(problem.kind, "grid", _WARM_UP_SIZE, 0, alpha, problem.penalize_diagonal)


def _problem(kind: str, family: str, n: int, seed: int, alpha: float, penalize_diagonal: bool) -> Any:
    if kind not in MODELS:
        return Problem(_covariance(kind, family, n, seed), kind, alpha, penalize_diagonal)
    if alpha or penalize_diagonal:
        raise InputError(f"The {kind} model has no alpha.")
    # Z is scaled so that a and b are 1, as published codes expect.
    Z = distances(_covariance("cgl", family, n, seed))
    return SmoothProblem(Z / SmoothProblem(Z, kind, edges_per_vertex=_EDGES).a, kind)


def _covariance(kind: str, family: str, n: int, seed: int) -> np.ndarray:
    rng = np.random.default_rng((seed, FAMILIES.index(family), n))
    return sample_covariance(random_laplacian(random_graph(family, n, rng), kind, rng), _RATIO * n, rng)
