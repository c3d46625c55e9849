"""Square tables that are no samples: a matrix S, one triangle of it, or distances."""

from typing import Literal

import numpy as np

from graphlap._support.caller import advice, is_accepted

_LEAST = 3  # vertices. The triangle of fewer is a single cell, which may be zero by chance.


def empty_triangle(values: np.ndarray) -> Literal["upper", "lower"] | None:
    """Which triangle has only zeros or gaps, if the other has no gap and is not mostly zeros.

    Distances are often written without their diagonal, and have then lost an empty column.
    """
    k, n = values.shape
    if k < _LEAST or k - n not in (0, 1):
        return None
    name: Literal["upper", "lower"]
    for name, rows in ("upper", values), ("lower", values.T if k == n else values[:, ::-1][::-1]):
        # A row at a time, so that the first one settles it for samples, and nothing n-by-n is made.
        if not any(np.nan_to_num(row[i + 1 :]).any() for i, row in enumerate(rows)):
            full = rows[np.tril_indices(k, -1, n)]
            if not np.isnan(full).any() and 2 * np.count_nonzero(full) > len(full):
                return name
    return None


def on_distances() -> str:
    return (
        "A zero diagonal means distances, which are neither samples nor S. "
        f"{advice('Give', command='In Python, give')} their squares Z to gl.SmoothProblem(Z). "
        "If they are correlations, put 1s on the diagonal."
    )


def why_no_samples(values: np.ndarray) -> str | None:
    """The note on a table that was given as samples, and is more likely a symmetric matrix."""
    if empty_triangle(values):
        shape = "The table looks like one triangle of a symmetric matrix"
    elif len(values) == values.shape[1] > 1 and all(
        np.allclose(a, b, rtol=1e-6, atol=0) for a, b in zip(values, values.T, strict=True)
    ):
        shape = "The table is square and symmetric"
    else:
        return None
    said = f"{shape}, and was taken as samples."
    if not np.nan_to_num(values.diagonal()).any():
        return f"{said} {on_distances()}"
    remedy = advice(
        "state the problem as gl.Problem(S, samples=k), with both triangles",
        estimator='pass covariance="precomputed", with both triangles',
        command="add --covariance",
    )
    if not is_accepted("covariance", "precomputed"):
        remedy = "these options cannot use it, and need the samples"
    return f"{said} If it is S, {remedy}."
