"""Checking a term's parameters, and putting them in the order of the vertices."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from graphlap._support.arrays import Array
from graphlap._support.caller import warn
from graphlap._support.errors import InputError
from graphlap._support.words import listed
from graphlap.core._errors import DataWarning
from graphlap.core._inputs.labels import Labelled
from graphlap.core._inputs.matrices import aligned, real_values, rectangular, symmetric, symmetric_or_infinite
from graphlap.core._types import Labels


def item_axes(value: Any) -> int | None:
    """The number of axes of a list's first item, which tells one matrix from several. None for no list."""
    if (
        not isinstance(value, list | tuple | np.ndarray)
        or getattr(value, "shape", None) == ()
        or not len(value)
    ):
        return None
    if isinstance(value[0], list | tuple):
        return rectangular("The first item of the list", value[0]).ndim
    return 2 if isinstance(value[0], Labelled | Mapping) else int(np.ndim(value[0]))


def of_pairs(name: str, value: Any, labels: Labels, layers: int, infinity: float | None = None) -> Any:
    """A number, a symmetric matrix, or `layers` of either, as a float or a read-only array."""
    if isinstance(value, numbers.Real | str | None) or getattr(value, "ndim", None) == 0:
        return _number(name, value, infinity)
    if len(getattr(value, "graphs", ())) > 1:  # the solution of several graphs
        value = value.graphs
    if item_axes(value) in (0, 2):
        if len(value) != layers:
            several = f", or a list of {layers} of those" if layers else ""
            raise InputError(f"{name} must be a number, or a matrix with a row for each vertex{several}.")
        parts = [of_pairs(name, part, labels, 0, infinity) for part in value]
        return _frozen(np.array([np.broadcast_to(part, (len(labels),) * 2) for part in parts]))
    matrix = aligned(name, value, labels)
    if isinstance(value, Labelled):  # a solution stands for its weights
        matrix = np.diag(matrix.diagonal()) - matrix
    if infinity is None:
        return _frozen(symmetric(name, matrix, labels))
    return _frozen(symmetric_or_infinite(name, matrix, labels, infinity))


def of_vertices(name: str, value: Any, labels: Labels, graphs: int) -> Any:
    """A number, one for each vertex, or a list of either with one for each graph."""
    if isinstance(value, Mapping) or (hasattr(value, "index") and hasattr(value, "ndim")):
        if lacking := [label for label in labels if label not in value]:
            raise InputError(f"The labels of {name} do not match the vertices: it lacks {listed(lacking)}.")
        value = np.transpose([value[label] for label in labels])
    elif item_axes(value) is not None and len(value) == graphs:
        if graphs != len(labels) or not all(isinstance(part, numbers.Real) for part in value):
            parts = (of_vertices(name, part, labels, 0) for part in value)
            return _frozen(np.array([np.broadcast_to(part, len(labels)) for part in parts]))
        if isinstance(value, list | tuple) and len(set(value)) > 1:
            warn(
                f"{name} is read as a number for each of the {graphs} vertices, and not of as many graphs. "
                "To say which, give an array for the vertices, or a row of those for each graph.",
                DataWarning,
            )
    if rectangular(name, value).ndim == 0:
        return _number(name, value, None)
    if np.shape(value) not in ((len(labels),), (graphs, len(labels))):
        raise InputError(
            f"{name} must be a number, or one for each of the {len(labels)} vertices, or a list of either "
            f"for each graph. Its shape is {np.shape(value)}."
        )
    values = real_values(name, np.atleast_2d(value)).astype(float).reshape(np.shape(value))
    if not np.isfinite(values).all():
        raise InputError(f"{name} must be finite.")
    return _frozen(values)


def _number(name: str, value: Any, infinity: float | None) -> float:
    number: Any = value.item() if hasattr(value, "item") else value
    if not isinstance(number, numbers.Real) or not (np.isfinite(float(number)) or float(number) == infinity):
        raise InputError(f"{name} must be a finite number or an array, not {value!r}.")
    return float(number)


def _frozen(array: Array) -> Array:
    array.flags.writeable = False
    return array
