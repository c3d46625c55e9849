"""Edges that the rule for zeros can make between the log-ratios of rare columns."""

import numpy as np

from graphlap.core import Solution
from graphlap.learn._data.statement import Statement

_SHARED = 0.1  # of the rows; a round figure, so that a few zeros in common give no note


def on_shared_zeros(solution: Solution, statement: Statement) -> list[str]:
    """The note on edges whose ends are often zero together, under the transform "clr"."""
    if statement.prepared is None or statement.prepared.parts is None:
        return []
    zeros = statement.prepared.parts.values[statement.prepared.rows.complete].T == 0
    i, j, _, _ = solution.edge_arrays
    suspects = [(a, b) for a, b in zip(i, j, strict=True) if np.mean(zeros[a] & zeros[b]) > _SHARED]
    if not suspects:
        return []
    a, b = (solution.labels[v] for v in suspects[0])
    return [
        f"Of the {len(i):,} edges, {len(suspects):,} may come only from zeros, such as that between {a!r} "
        f"and {b!r}. Their ends are often both zero, and a row's zeros all get the same log-ratio. "
        "Leave out the columns that are often zero, or add them up into one."
    ]
