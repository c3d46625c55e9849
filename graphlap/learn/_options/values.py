"""The values that options may have. Each check takes an option's name and value, and gives the value."""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from graphlap._support.arguments import positive, whole
from graphlap._support.arrays import Array
from graphlap._support.words import listed, named
from graphlap.core import InputError
from graphlap.core.internal import Labels

# Each statistic, with the names of its parameters.
STATISTICS = {
    "covariance": (),
    "correlation": (),
    "spearman": (),
    "kendall": (),
    "binary": (),
    "rbf": ("gamma",),
    "polynomial": ("gamma", "degree", "coef0"),
}
CHANGES = ("diff", "log-returns")  # the transforms that make one sample of two rows
RANKED = ("spearman", "kendall")
CORRELATIONS = ("correlation", *RANKED)
UNIT_DIAGONAL = (*CORRELATIONS, "rbf")
# Products of a thin factor, which is all that a sparse problem holds.
FACTORED = ("covariance", "correlation", "spearman")
KERNELS = ("rbf", "polynomial")


def checked_parameters(name: str, parameters: Mapping[str, float] | None) -> dict[str, float]:
    """The parameters given for the statistic `name`, which must be its own and within their ranges."""
    if parameters is None:
        return {}
    if not isinstance(parameters, Mapping):
        raise InputError(f"statistic_params must map names to numbers, not {parameters!r}.")
    unknown = [key for key in parameters if key not in STATISTICS[name]]
    if unknown:
        known = listed(STATISTICS[name]) or "none"
        raise InputError(f"The statistic {name!r} has no {named('parameter', unknown)}. It has: {known}.")
    checked: dict[str, float] = {}
    for key, value in parameters.items():
        if key == "degree":
            checked[key] = whole(key, value)
        elif key == "coef0" and value == 0:
            checked[key] = 0.0
        else:
            checked[key] = positive(key, value)
    return checked


def number(name: str, value: Any, wanted: str, allowed: Callable[[float], bool]) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not allowed(float(value)):
        raise InputError(f"{name} must be {wanted}, not {value!r}.")
    return float(value)


def checked_flip(name: str, flip: Any) -> str | Labels | None:
    if isinstance(flip, str) and flip.lower() == "auto":
        return "auto"
    if isinstance(flip, str) or not isinstance(flip, Iterable):
        raise InputError(f"{name} must be 'auto' or a list of columns, not {flip!r}.")
    return tuple(flip) or None


def checked_lattice(name: str, lattice: Any) -> tuple[int, ...]:
    with suppress(ValueError):
        if isinstance(lattice, str):
            sides = [int(side) for side in lattice.lower().replace("×", "x").split("x")]
        else:
            sides = np.atleast_1d(lattice).tolist()
        if sides:
            return tuple(whole("A side", side) for side in sides)
    raise InputError(f"{name} must give its sides as whole numbers, as in 256x256, not {lattice!r}.")


def checked_sparse(name: str, sparse: Any) -> bool | str:
    if isinstance(sparse, bool | np.bool_):
        return bool(sparse)
    if isinstance(sparse, str) and sparse.lower() == "auto":
        return "auto"
    raise InputError(f"{name} must be True, False or 'auto', not {sparse!r}.")


def checked_alphas(name: str, alphas: Any) -> int | Array:
    """The size of the automatic grid, or the given values from the largest."""
    if not isinstance(alphas, Iterable) or isinstance(alphas, str):
        return whole(name, alphas, 2)
    with suppress(TypeError, ValueError):
        given = np.unique(np.array(list(alphas), dtype=np.float64))[::-1]
        if len(given) and (np.isfinite(given) & (given >= 0)).all():
            return given
    raise InputError(f"{name} must be a count, or numbers of at least 0, not {alphas!r}.")


def checked_cv(name: str, cv: Any, usual: int) -> Any:
    # scikit-learn's own check is slow to import, and the EBIC has no other need of it.
    if cv is None or isinstance(cv, numbers.Number):
        return usual if cv is None else whole(name, cv, 2)
    if isinstance(cv, str) or not (hasattr(cv, "split") or isinstance(cv, Iterable)):
        raise InputError(f"{name} must be a number of folds, a splitter or a list of splits, not {cv!r}.")
    return cv if hasattr(cv, "split") else list(cv)  # a generator could not be sent to a worker


def checked_jobs(name: str, n_jobs: Any) -> int:
    if not isinstance(n_jobs, numbers.Integral) or n_jobs == 0:
        raise InputError(f"{name} must be a whole number other than 0 (-1 for all), not {n_jobs!r}.")
    return int(n_jobs)


def checked_coupling(name: str, value: Any) -> Any:
    if isinstance(value, str) and value.lower() == "auto":
        return "auto"
    return number(name, value, 'a number of at least 0, or "auto"', lambda x: 0 <= x < math.inf)
