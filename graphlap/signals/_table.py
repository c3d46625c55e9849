"""Reading signals in the vertices' order, and giving results back in the caller's form."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from graphlap._support.arrays import Array, Indices, column_names
from graphlap._support.words import listed
from graphlap.core import InputError
from graphlap.core.internal import Labels, real_values, rectangular, two_dimensional


@dataclass(frozen=True)
class Signals:
    """`values` has a row for each signal, and is a copy. `order` has the caller's column of each vertex."""

    values: Array
    given: Any
    order: Indices

    @classmethod
    def read(cls, X: Any, labels: Labels) -> "Signals":
        is_one = np.ndim(rectangular("The signals", X) if isinstance(X, list | tuple) else X) == 1
        table = two_dimensional(
            "The signals",
            (X.to_frame().T if isinstance(X, pd.Series) else np.ma.atleast_2d(X)) if is_one else X,
        )
        order = np.arange(len(labels))
        if not (is_one or isinstance(table, pd.DataFrame)) and (names := column_names(X)):
            table = pd.DataFrame(table, columns=names)
        # A graph that was learnt from an array has no names to match.
        if isinstance(table, pd.DataFrame) and (labels != tuple(order) or set(table.columns) == set(labels)):
            if odd := [*set(labels) ^ set(table.columns), *table.columns[table.columns.duplicated()]]:
                raise InputError(
                    f"The signals must have each vertex once, and differ at {listed(sorted(odd, key=str))}."
                )
            order = table.columns.get_indexer(pd.Index(labels))
        if table.shape[1] != len(labels):
            raise InputError(
                f"A signal needs a value for each of the {len(labels):,} vertices, not {table.shape[1]:,}."
            )
        values = real_values("The signals", table)[:, order].astype(float)
        for row, column in np.argwhere(np.isinf(values))[:1]:
            raise InputError(f"Signal {row} is infinite at {labels[column]!r}. Mark a gap with NaN.")
        return cls(values, X, order)

    def like(self, values: Array) -> Any:
        """A result with an entry for each of `values`, in the form and the order of what was given."""
        given, values = self.given, values[:, np.argsort(self.order)]
        if isinstance(given, pd.DataFrame):
            return pd.DataFrame(values, given.index, given.columns)
        if isinstance(given, pd.Series):
            return pd.Series(values[0], given.index, name=given.name)
        return values[0] if np.ndim(given) == 1 else values


def per_vertex(name: str, value: Any, labels: Labels) -> Array:
    """A number, or one for each vertex, as a finite array in the vertices' order."""
    if np.isin(rectangular(name, value), (np.inf, -np.inf)).any():
        value = np.nan
    found = Signals.read(np.full(len(labels), value) if np.ndim(value) == 0 else value, labels).values
    if len(found) != 1 or not np.isfinite(found).all():
        raise InputError(f"{name} must be a finite number, or one for each vertex.")
    return np.asarray(found[0])
