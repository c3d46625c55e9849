"""The methods that the paper compares, with the grids of section VI-A."""

from collections.abc import Iterable, Mapping
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np

from graphlap import fast
from graphlap._support.arrays import Array
from graphlap.core import KINDS, InputError, Problem, Solution
from graphlap.experiments import _baselines
from graphlap.experiments._method import Instance, Method
from graphlap.fast.internal import solve_quietly

_EPSILON = 1e-4  # of the stopping rule (59)
_GRID_STEP = 0.75  # between neighbouring values of a grid, as in (62)


def _laplacian(instance: Instance, alpha: float, kind: str, masked: bool, printed: bool) -> Solution:
    mask = instance.connectivity if masked else None
    problem = Problem(instance.S, kind, alpha, penalize_diagonal=True, mask=mask)
    if not printed:
        return fast.solve(problem)
    # Algorithms 1 and 2 are scored where they stop, certified or not.
    return solve_quietly(problem, method="paper", epsilon=_EPSILON)


def _steps(instance: Instance, first: int, last: int) -> Array:
    return np.append(_GRID_STEP ** np.arange(first, last + 1) * np.abs(np.triu(instance.S, 1)).max(), 0.0)


def _methods() -> Iterable[Method]:
    yield Method("inverse", lambda data, _: _baselines.graphical_lasso(data.S, 0), [0], "ggl")
    yield Method("glasso", lambda data, alpha: _baselines.graphical_lasso(data.S, alpha))
    yield Method("scgl", lambda data, alpha: _baselines.shifted_cgl(data.S, alpha)[0], models="cgl")
    yield Method(
        "gls",
        lambda data, alpha: _baselines.smooth_signals(data.S, alpha, data.trace),
        partial(_steps, first=1, last=14),
        "cgl",
    )
    # Once rescaled, the answer to (14) depends on α₁α₂ alone, so tuning α₂ is widening the grid of α₁.
    yield Method(
        "gls_log",
        lambda data, alpha: _baselines.smooth_signals_log(data.S, alpha),
        partial(_steps, first=-6, last=21),
        "cgl",
        rescale=True,
    )
    yield Method(
        "gti",
        lambda data, epsilon: _baselines.topology_inference(data.S, epsilon),
        [_GRID_STEP**r for r in range(1, 15)],
        "cgl",
        rescale=True,
    )
    for kind in KINDS:
        for ending in ("", "_mask", "_paper", "_mask_paper"):
            fit = partial(_laplacian, kind=kind, masked="mask" in ending, printed="paper" in ending)
            yield Method(kind + ending, fit, models="cgl" if kind == "cgl" else "ggl")


METHODS: Mapping[str, Method] = MappingProxyType({method.name: method for method in _methods()})
"""The built-in methods by name. ``_mask`` is given the true edges; ``_paper`` is Algorithm 1 or 2."""


def checked_methods(methods: Any) -> tuple[Method, ...]:
    """Check the methods that a caller adds. A bare function becomes a `Method` of its own name."""
    result: dict[str, Method] = {}
    for given in methods if isinstance(methods, Iterable) and not isinstance(methods, str) else [methods]:
        if not isinstance(given, Method) and not callable(given):
            raise InputError(f"A method must be a Method, or a function of an instance and alpha: {given!r}.")
        method = given if isinstance(given, Method) else Method(getattr(given, "__name__", "added"), given)
        if method.name in result or METHODS.get(method.name, method) is not method:
            raise InputError(f"Two methods are called {method.name!r}. Name one with Method(name, function).")
        result[method.name] = method
    return tuple(result.values())
