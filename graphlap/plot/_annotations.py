"""What pictures and files add to a graph: groups, partial correlations and a bootstrap's findings."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from graphlap._support.names import Finder
from graphlap._support.words import listed
from graphlap.core import InputError, Solution
from graphlap.core.internal import Labels
from graphlap.plot._results import Resampled

FINDINGS = ["frequency", "low", "high"]


def vertex_groups(groups: Any, labels: Labels) -> np.ndarray:
    """Return each vertex's group in the order of `labels`, or None where it has none."""
    if isinstance(groups, Mapping | pd.Series):
        pairs = list(groups.items())
        rows = list(map(Finder(name for name, _ in pairs), labels))
        if all(row is None for row in rows):
            raise InputError(f"groups names no vertex. Index it by vertex, such as {listed(labels, 2)}.")
        values = [None if row is None else pairs[row][1] for row in rows]
    elif isinstance(groups, str) or not np.iterable(groups) or isinstance(groups, pd.DataFrame):
        raise InputError(
            f"groups must be a Series, a dict or a list, not {type(groups).__name__}. "
            "gl.io.read_groups reads one from a file."
        )
    else:
        values = list(groups)
        if len(values) != len(labels):
            raise InputError(f"groups must have one entry a vertex: {len(labels):,}, not {len(values):,}.")
    if not all(map(pd.api.types.is_scalar, values)):
        raise InputError("Each vertex's entry in groups must be one name or number.")
    plain = (value.item() if isinstance(value, np.generic) else value for value in values)
    return np.array([None if pd.isna(value) else value for value in plain], dtype=object)


def findings_of(bootstrap: Resampled | pd.DataFrame) -> pd.DataFrame:
    """Return the frame of a bootstrap, or check a frame that stands for one."""
    frame = bootstrap.to_frame() if isinstance(bootstrap, Resampled) else bootstrap
    if not isinstance(frame, pd.DataFrame) or not {"source", "target", "weight", *FINDINGS} <= {*frame}:
        raise InputError(
            "Expected what gl.learn.bootstrap returns, or a DataFrame of source, target, weight, "
            f"frequency, low and high, but got {type(bootstrap).__name__} without them."
        )
    return frame


def edge_table(
    solution: Solution, frequencies: Any = None, partial_correlations: bool = False
) -> pd.DataFrame:
    """The edges, strongest first, with the columns that are asked for. Its index is their ends' numbers."""
    edges, (i, j, weights, partial) = solution.edges, solution.edge_arrays
    table = pd.DataFrame(edges, pd.MultiIndex.from_arrays([i, j]), ["source", "target", "weight"], object)
    table["weight"] = weights.copy()
    if partial_correlations:
        table["partial_correlation"] = partial.copy()
    if frequencies is not None:
        frame = findings_of(frequencies)
        row = {
            frozenset(pair): k for k, pair in enumerate(zip(frame["source"], frame["target"], strict=True))
        }
        if lacking := [edge for edge in edges if frozenset(edge[:2]) not in row]:
            raise InputError(
                f"frequencies lacks the edge from {lacking[0].source!r} to {lacking[0].target!r}. "
                "Use the bootstrap's own solution."
            )
        table[FINDINGS] = frame[FINDINGS].to_numpy(float)[[row[frozenset(edge[:2])] for edge in edges]]
    return table
