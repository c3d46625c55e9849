"""Checks on single arguments, with errors that name them."""

import math
import numbers
from collections.abc import Collection, Iterable
from typing import Any, TypeVar

import numpy as np

from graphlap._support.errors import InputError
from graphlap._support.words import listed

Choice = TypeVar("Choice", bound=str)

# The plain type comes first, since a test against an abstract one takes ten times as long.
_REAL, _WHOLE = (float, numbers.Real), (int, numbers.Integral)


def one_of(name: str, value: object, choices: Collection[Choice]) -> Choice:
    """The choice that `value` spells, in any case."""
    for choice in choices:
        if isinstance(value, str) and value.lower() == choice.lower():
            return choice
    raise InputError(f"{name} must be one of {listed(choices, len(choices))}, not {value!r}.")


def positive(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, _REAL) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a positive number, not {value!r}.")
    return float(value)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def whole(name: str, value: object, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, _WHOLE) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def as_list(value: Any) -> list[Any]:
    """The items of an argument that may be one value or several. A string counts as one."""
    return [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)
