"""A sparse problem in a file, which is version 5. Its matrices are lists of entries i ≤ j, counted from 1."""

from typing import Any

import numpy as np

from graphlap._support.arrays import is_sparse, upper_pairs
from graphlap._support.display import json_ready
from graphlap.core import SparseProblem
from graphlap.core.internal import Factored, given_alpha, require_memory, statistic_of
from graphlap.verify._sorts.fields import (
    doubles,
    labels_field,
    mask_from,
    pairs_field,
    parsed,
    places_from,
    table_field,
    table_from,
    written,
)


def fields_of_sparse(problem: SparseProblem) -> dict[str, Any]:
    source, alpha = statistic_of(problem), given_alpha(problem)
    fields: dict[str, Any] = {"kind": problem.kind, "penalize_diagonal": problem.penalize_diagonal}
    fields |= {"labels": json_ready(problem.labels), "pairs": pairs_field(problem.mask)}
    fields["alpha"] = _entries(alpha) if np.ndim(alpha) else written(np.asarray(alpha))
    return fields | (table_field(source) if isinstance(source, Factored) else {"S": _entries(source.S)})


def sparse_from(fields: dict[str, Any]) -> SparseProblem:
    labels = labels_field(fields)
    n = len(labels)
    if len(fields.keys() & {"samples", "points", "S"}) != 1:
        raise ValueError('It must have just one of "samples", "points" and "S".')
    S = table_from(fields) or _matrix_from(fields, "S", n)
    alpha = _matrix_from(fields, "alpha", n) if isinstance(fields["alpha"], list) else parsed(fields["alpha"])
    mask = mask_from(fields, n)
    if mask is None and "S" in fields:
        raise ValueError('With "S", it must list its "pairs".')
    arguments = S, fields["kind"], alpha, fields["penalize_diagonal"], mask
    return SparseProblem(*arguments, labels=labels, needs_optimum=fields.get("needs_optimum", True))


def _entries(matrix: Any) -> list[list[Any]]:
    """The diagonal of a symmetric matrix, and the entries above it that are stored or are not zero."""
    every = np.arange(matrix.shape[0])
    if is_sparse(matrix):
        i, j, values = upper_pairs(matrix)
    else:  # only Fractions are kept in an array
        i, j = np.nonzero(np.triu(matrix != 0, 1))
        values = matrix[i, j]
    columns = np.append(every, i) + 1, np.append(every, j) + 1, np.append(matrix.diagonal(), values)
    return [list(entry) for entry in zip(*map(written, columns), strict=True)]


def _matrix_from(fields: dict[str, Any], name: str, n: int) -> Any:
    """Undo `_entries`. Fractions that doubles would round need a dense array."""
    from scipy.sparse import csr_array

    i, j = places_from(fields, name, n, 3)
    values = [row[2] for row in fields[name]]
    if any(isinstance(value, str) for value in values):
        require_memory(n, "Give its entries as doubles.")
        matrix = np.zeros((n, n), object)
        matrix[i, j] = matrix[j, i] = parsed(values)
        return matrix
    numbers, above = doubles(values), i < j
    return csr_array(
        (np.append(numbers, numbers[above]), (np.append(i, j[above]), np.append(j, i[above]))), (n, n)
    )
