"""Where a matrix is most wrong, judged on each entry's own scale."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arrays import Matrix, is_sparse
from graphlap._support.display import legible, legible_repr
from graphlap.core.internal import AnyProblem
from graphlap.verify._sorts.base import Handler
from graphlap.verify._sorts.evidence import off_diagonal


@legible_repr
class Discrepancy(NamedTuple):
    """An entry of a matrix, beside the optimum's.

    Attributes
    ----------
    source, target : Hashable
        The labels of its row and column. They are equal on the diagonal.
    value, optimum : float
        The entry, and the optimum's. An edge's entry is minus its weight.
    error : float
        Their difference over ``√(Θ*_ii Θ*_jj)``, which has no units.

    Examples
    --------
    >>> problem = gl.Problem([[6, 2], [2, 1]], labels="ab")
    >>> entry = gl.verify.certify(problem, [[0.5, -0.9], [-0.9, 3]]).most_wrong[0]
    >>> sorted([entry.source, entry.target]), entry.value, round(entry.optimum, 4)
    (['a', 'b'], -0.9, -1.0)
    """

    source: Hashable
    target: Hashable
    value: float
    optimum: float
    error: float

    def __str__(self) -> str:
        return legible(self._sentence())

    def _sentence(self, truth: str = "the optimum") -> str:
        place = f"the pair {self.source!r}, {self.target!r}"
        if self.source == self.target:
            place = f"the diagonal at {self.source!r}"
        digits = next((d for d in range(4, 17) if f"{self.value:.{d}g}" != f"{self.optimum:.{d}g}"), 17)
        value, optimum = f"{self.value:.{digits}g}", f"{self.optimum:.{digits}g}"
        return f"{place}, which is {value} where {truth} has {optimum}"


class LocalDiscrepancy(Discrepancy):
    """The same without convexity, where `optimum` is the entry at the end of the descent."""

    def _sentence(self, truth: str = "the descent's end") -> str:
        return super()._sentence(truth)


def relative_errors(matrix: Matrix, truth: Matrix) -> Matrix:
    """|matrix − truth| over √(truth_ii truth_jj). Any difference counts as infinite where that is 0."""
    root = np.sqrt(np.abs(truth.diagonal()))
    difference: Any = abs(matrix - truth)
    with np.errstate(all="ignore"):
        if not is_sparse(difference):
            return np.where(difference > 0, difference / np.outer(root, root), 0.0)
        errors = difference.tocoo()
        errors.data /= root[errors.row] * root[errors.col]
        return errors.tocsr()


def most_wrong(handler: Handler[Any], X: Matrix, optimum: Matrix, tol: float) -> tuple[Discrepancy, ...]:
    """The pair that is most wrong, and then the vertex if that is worse still.

    A wrong weight also shows on the diagonal, so the pair comes first. It is left out if it is within
    `tol` and a vertex is not.
    """
    problem: AnyProblem = handler.problem
    errors = relative_errors(X, optimum)

    def entry(i: int, j: int) -> Discrepancy:
        names = problem.labels[i], problem.labels[j]
        return Discrepancy(*names, float(X[i, j]) + 0.0, float(optimum[i, j]) + 0.0, float(errors[i, j]))

    pairs = off_diagonal(errors)
    if pairs.max() <= tol:  # a weak edge between two tight clusters is slight beside both of its ends
        shares = handler.edge_shares(X - optimum) * (off_diagonal(optimum) != 0)
        pairs = shares if shares.max() > tol else pairs
    pair = entry(*divmod(int(pairs.argmax()), problem.n))
    vertex = entry(*[int(errors.diagonal().argmax())] * 2)
    if problem.n == 1 or pairs.max() <= min(tol, vertex.error):
        return (vertex,)
    return (pair, vertex) if vertex.error > max(pair.error, tol) else (pair,)
