"""The names of the vertices, and matching the rows and columns of a labelled input to them."""

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Indices, is_frame
from graphlap._support.errors import InputError
from graphlap._support.words import agreeing, counted, listed, named
from graphlap.core._types import Labels


class Labelled:
    """The base of `Solution`, by which the checks here know one: it stands for its Laplacian."""

    laplacian: Array

    @property
    def labels(self) -> Labels:
        raise NotImplementedError


def checked_labels(labels: Iterable[Hashable], n: int, what: str = "column") -> Labels:
    if isinstance(labels, range) and len(labels) == n:
        return tuple(labels)
    result = tuple(label.item() if isinstance(label, np.generic) else label for label in labels)
    if len(result) != n:
        raise InputError(
            f"There {agreeing(result, 'is', 'are')} {counted(len(result), 'label')} "
            f"for {counted(n, 'vertex', 'vertices')}."
        )
    if len(set(result)) < n:
        repeated = [label for label, count in Counter(result).items() if count > 1]
        raise InputError(
            f"The {named('name', repeated)} {agreeing(repeated, 'is', 'are each')} used for more than one "
            f"{what}. Rename them."
        )
    return result


def vertex_numbers(name: str, given: Any, n: int) -> Indices:
    """A caller's list of the numbers of some vertices, checked."""
    numbers = np.atleast_1d(given)
    is_whole = numbers.dtype.kind in "iu" or not numbers.size
    if numbers.ndim != 1 or not is_whole or ((numbers < 0) | (numbers >= n)).any():
        raise InputError(f"{name} must be a list of whole numbers from 0 to {n - 1}.")
    return numbers.astype(np.int64)


def _numbered(axis: Any) -> bool:
    return list(axis) == list(range(len(axis)))


def own_labels(value: Any) -> list[Hashable] | None:
    """The names that a `Solution` carries, or a square DataFrame: on its columns, or else on its rows."""
    if isinstance(value, Labelled):
        return list(value.labels)
    if not is_frame(value):
        return None
    return list(value.index if _numbered(value.columns) and not _numbered(value.index) else value.columns)


def vertex_labels(table: Any) -> Labels:
    """The checked names on a square input, or else the numbers of its rows."""
    n = table.shape[0]
    return checked_labels(own_labels(table) or range(n), n)


def order_of(name: str, value: Any, labels: Labels) -> list[list[int]] | None:
    """The rows and the columns of a square input that `labels` name, or None if they are in order."""
    own = own_labels(value)
    if own is None:
        return None
    axes = [value.index, value.columns] if is_frame(value) else [own, own]
    numbered = [_numbered(axis) for axis in axes]
    if all(numbered):
        if set(labels) != set(own):
            return None
    else:
        own, *axes = (_by_text(axis, labels) for axis in (own, *axes))
        if _numbered(labels) and set(own) != set(labels):
            labels = tuple(own)  # the vertices have no names, so the frame's own order counts
    # An axis without names follows the other one, as in pd.DataFrame(matrix, columns=names).
    axes = [own if unnamed else axis for unnamed, axis in zip(numbered, axes, strict=True)]
    if all(tuple(axis) == labels for axis in axes):
        return None
    return [_positions(name, axis, labels) for axis in axes]


def _by_text(axis: Any, labels: Labels) -> Any:
    """The labels that an axis spells, if it spells them all. A CSV's header turns 1 into "1"."""
    if set(axis) == set(labels):
        return axis
    spelled = {str(label): label for label in labels}
    return [spelled[str(name)] for name in axis] if set(map(str, axis)) == spelled.keys() else axis


def in_order(name: str, value: Any, labels: Labels) -> Any:
    """A DataFrame that replaces a problem's matrix, in the order of its vertices if it names any of them."""
    own = own_labels(value) if is_frame(value) and value.shape == (len(labels),) * 2 else None
    if own is None or not set(own) & set(labels) or (_numbered(own) and set(own) != set(labels)):
        return value
    order = order_of(name, value, labels)
    return value if order is None else value.iloc[order[0], order[1]]


def _positions(name: str, axis: Iterable[Hashable], labels: Labels) -> list[int]:
    position = {label: i for i, label in enumerate(axis)}
    lacking = [label for label in labels if label not in position]
    if lacking:
        known = set(labels)
        unknown = [label for label in position if label not in known]
        extra = f" and has {listed(unknown)} instead" if unknown else ""
        raise InputError(
            f"The labels of {name.replace('The ', 'the ')} do not match the vertices: "
            f"it lacks {listed(lacking)}{extra}."
        )
    return [position[label] for label in labels]
