"""Linear equalities and inequalities in the weights."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices
from graphlap._support.words import counted, listed
from graphlap.core import InputError
from graphlap.core.internal import Labels, Pairs, Term, item_axes, of_pairs
from graphlap.terms._cvxpy import times, weights_of


@dataclass(frozen=True, repr=False, eq=False)
class Linear(Term):
    """The constraints ``lower ≤ Σ coefficient_ij w_ij ≤ upper``, each a row, on each graph.

    Parameters
    ----------
    coefficients : dict, array_like of shape (n, n), or a list of those
        One row, or a list of rows. A row is a symmetric matrix, whose diagonal is ignored, or maps pairs of
        labels to numbers, which add up if a pair is there both ways round. In a `Variant` they become a
        sparse matrix, with a pair's entry in column ``i * n + j``.
    equal : float or array_like of shape (p,), optional
        What each row must equal. This takes the place of both limits.
    lower, upper : float or array_like of shape (p,), default -inf and inf
        The limits of each row.

    Examples
    --------
    >>> problem = gl.Problem([[6, 2, 1], [2, 3, 0], [1, 0, 2]], "cgl", labels="abc")
    >>> tied = gl.terms.Linear({("a", "b"): 1, ("b", "c"): -1}, equal=0)
    >>> trace = gl.terms.Linear(np.full((3, 3), 2), equal=3)  # a CGL's trace is twice its total weight
    >>> L = gl.solve(gl.Variant(problem, tied, trace)).laplacian
    >>> bool(np.isclose(L[0, 1], L[1, 2])), round(float(L.trace()), 9)
    (True, 3.0)
    """

    coefficients: Any
    equal: Any = None
    lower: Any = -np.inf
    upper: Any = np.inf

    def to_cvxpy(self, laplacians: list[Any]) -> Any:
        w, pairs = weights_of(laplacians)
        A, lower, upper = self.rows(pairs)
        sizes = np.maximum(*(np.where(np.isfinite(limit), np.abs(limit), 0.0) for limit in (lower, upper)))
        unit, same = np.where(sizes > 0, sizes, 1.0), lower == upper
        constraints = []
        for sums in (times(1 / unit, A @ w[t]) for t in range(pairs.graphs)):
            low, high = ~same & (lower > -np.inf), ~same & (upper < np.inf)
            constraints += [sums[same] == (lower / unit)[same]] if same.any() else []
            constraints += [sums[low] >= (lower / unit)[low]] if low.any() else []
            constraints += [sums[high] <= (upper / unit)[high]] if high.any() else []
        return constraints

    def rows(self, pairs: Pairs) -> tuple[Any, Any, Any]:
        return self.coefficients[:, pairs.i * pairs.n + pairs.j], self.lower, self.upper

    def _matched(self, labels: Labels, graphs: int) -> Self:
        from scipy import sparse

        n, given = len(labels), self.coefficients
        if sparse.issparse(given) and given.shape[1] == n * n:
            A = sparse.csc_array(given, dtype=float, copy=True)
        else:
            place = {label: i for i, label in enumerate(labels)}
            found = [_entries(row, labels, place) for row in (given if item_axes(given) == 2 else [given])]
            columns, values = map(np.concatenate, zip(*found, strict=True))
            rows = np.repeat(range(len(found)), [len(row) for row, _ in found])
            A = sparse.csc_array((values, (rows, columns)), (len(found), n * n))
        limited = np.any(self.lower != -np.inf) or np.any(self.upper != np.inf)
        if limited == (self.equal is not None):
            raise InputError("Linear takes either equal, or one or both of lower and upper.")
        try:
            limits = (self.lower, self.upper) if limited else (self.equal, self.equal)
            lower, upper = (np.broadcast_to(np.array(limit, float), A.shape[0]) for limit in limits)
        except (TypeError, ValueError):
            raise InputError(
                f"Linear's limits must be numbers, or one for each of its {A.shape[0]} rows."
            ) from None
        if not (
            np.isfinite(A.data).all() and np.all((lower <= upper) & (lower < np.inf) & (upper > -np.inf))
        ):
            raise InputError("Linear needs finite coefficients, and limits that do not cross.")
        return replace(self, coefficients=A, equal=None, lower=lower, upper=upper)

    def _parameters(self) -> dict[str, Any]:
        """The coefficients as a table of row, i, j and value, which count from 1 as in MATLAB and R."""
        A = self.coefficients.tocoo()
        table = np.column_stack([A.row + 1, *np.add(np.divmod(A.col, math.isqrt(A.shape[1])), 1), A.data])
        return {"coefficients": table, "lower": self.lower, "upper": self.upper}

    def _among(self, vertices: Indices) -> Self:
        from scipy.sparse import csc_array

        n, A = math.isqrt(self.coefficients.shape[1]), self.coefficients
        a, b = np.meshgrid(vertices, vertices, indexing="ij")
        columns = A[:, (np.minimum(a, b) * n + np.maximum(a, b)).ravel()]
        return replace(
            self, coefficients=csc_array(columns.multiply(np.triu(np.ones(a.shape), 1).reshape(1, -1)))
        )

    def _restrains(self, free: Flags, pairs: Pairs) -> Any:
        A, lower, upper = self.rows(pairs)
        return (upper < np.inf) @ A.maximum(0) - (lower > -np.inf) @ A.minimum(0) > 0

    def __repr__(self) -> str:
        return f"Linear({counted(len(self.lower), 'row')})" if np.ndim(self.lower) else "Linear(...)"


def _entries(row: Any, labels: Labels, place: Mapping[Any, int]) -> tuple[Indices, Array]:
    """One row's columns and coefficients."""
    n = len(labels)
    if not isinstance(row, Mapping):
        flat = np.triu(np.broadcast_to(of_pairs("Linear's coefficients", row, labels, 0), (n, n)), 1).ravel()
        return np.flatnonzero(flat), flat[flat != 0]
    for pair in row:
        if not (isinstance(pair, tuple) and len(set(pair)) == len(pair) == 2 and set(pair) <= place.keys()):
            raise InputError(f"Linear names {pair!r}, which is not a pair of the vertices {listed(labels)}.")
    ends = np.sort(np.array([[place[a], place[b]] for a, b in row], dtype=int).reshape(-1, 2))
    return ends[:, 0] * n + ends[:, 1], np.array(list(row.values()), dtype=float)
