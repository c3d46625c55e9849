"""The differences between two answers to one problem."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from graphlap._support.arguments import flag, positive
from graphlap._support.arrays import Flags, Matrix
from graphlap._support.display import Rows
from graphlap._support.words import listed
from graphlap.core.internal import (
    AnyProblem,
    Pair,
    require_any_problem,
)
from graphlap.verify._certificate.certify import candidate
from graphlap.verify._certificate.discrepancy import most_wrong, relative_errors
from graphlap.verify._report import Report
from graphlap.verify._sorts.base import Handler
from graphlap.verify._sorts.evidence import spectral_tolerance
from graphlap.verify._sorts.table import handler_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Report):
    """What `compare` found.

    Attributes
    ----------
    tol : float
        The tolerance that was asked for.
    objective_a, objective_b, objective_difference : float
        The two objectives, and a's minus b's. That of a singular matrix is infinite.
    relative_difference : float
        ``‖a − b‖_F / ‖b‖_F``.
    spectral_difference : float
        ``‖b^-½ (a − b) b^-½‖₂``, which is infinite if they differ and b is not definite.
        For a sparse problem of over 300 vertices it is an upper limit, a few percent above the true value.
    most_different : tuple of two labels
        The pair that differs most on its own vertices' scale. It is a vertex twice if the difference is on
        the diagonal alone.
    most_different_values : tuple of two floats
        That pair's entries in a and in b.
    largest_difference : float
        The largest difference in one entry.
    largest_at : tuple of two labels
        That entry.
    common_edges : int
        How many edges both have. An entry is no edge if it is within `tol` of zero on its own vertices'
        scale, unless the graph leans on it.
    only_in_a, only_in_b : tuple of pairs of labels
        The edges that one has and the other lacks.
    strict : bool
        Whether the spectral difference was held to twice `tol`, and not to twice its square root.
    distance : str
        What ``spectral_difference`` measures, as in `Certificate`.

    Examples
    --------
    >>> problem = gl.Problem([[6, 2], [2, 1]], labels="xy")
    >>> comparison = gl.verify.compare(problem, [[0.5, 0], [0, 3]], [[0.5, -1], [-1, 3]])
    >>> comparison.passed, comparison.only_in_b, comparison.largest_difference
    (False, (('x', 'y'),), 1.0)
    """

    tol: float
    objective_a: float
    objective_b: float
    objective_difference: float
    relative_difference: float
    largest_difference: float
    largest_at: Pair
    common_edges: int
    only_in_a: tuple[Pair, ...]
    only_in_b: tuple[Pair, ...]
    spectral_difference: float = 0.0
    most_different: Pair | None = None
    most_different_values: tuple[float, float] = (0.0, 0.0)
    strict: bool = False
    distance: str = "spectral"

    @property
    def passed(self) -> bool:
        """Whether both could pass for one optimum. It does not say that either is optimal."""
        allowed = min(2 * spectral_tolerance(self.tol, self.strict), spectral_tolerance(1.0, True))
        return self.relative_difference <= 2 * self.tol and self.spectral_difference <= allowed

    def _facts(self) -> dict[str, Any]:
        return dict(vars(self))

    def _sections(self) -> list[tuple[str, Rows]]:
        in_a, in_b = self.most_different_values
        rows = [
            ("relative difference", f"{self.relative_difference:.1e}"),
            (f"{self.distance} difference", f"{self.spectral_difference:.1e}"),
            ("most different", f"{in_a:.10g} and {in_b:.10g} at {self.most_different}"),
            ("largest difference", f"{self.largest_difference:.1e} at {self.largest_at}"),
            ("objectives", f"{self.objective_a:.10g} and {self.objective_b:.10g}"),
            ("a minus b", f"{self.objective_difference:.1e}"),
            ("edges in both", str(self.common_edges)),
            ("only in a", listed(self.only_in_a, 3) or "none"),
            ("only in b", listed(self.only_in_b, 3) or "none"),
        ]
        return [(f"The matrices {'agree' if self.passed else 'differ'} at tol {self.tol:g}.", rows)]


def compare(problem: AnyProblem, a: Any, b: Any, tol: float = 1e-6, strict: bool = False) -> Comparison:
    """How two answers to one problem differ in objective, entries and edges.

    They agree if their distances are within twice those that `certify` allows.

    Parameters
    ----------
    problem : Problem, SparseProblem, Variant or SmoothProblem
        The problem that both answer. Of several graphs, the entries and edges are those of the one that
        differs most.
    a, b : array_like, sparse matrix, DataFrame or Solution
        The answers. Differences are relative to `b`.
    tol : float, default 1e-6
        How far each might be from one optimum, as in `certify`.
    strict : bool, default False
        Hold the spectral distance to twice `tol`, and not to twice its square root.

    Returns
    -------
    Comparison
        It is true if they agree.

    Raises
    ------
    InputError
        If either has the wrong shape or labels, or is not finite.

    Examples
    --------
    >>> problem = gl.Problem([[6, 2], [2, 1]])
    >>> gl.verify.compare(problem, gl.solve(problem), [[0.5, -1], [-1, 3]]).passed
    True
    """
    require_any_problem(problem)
    handler, labels = handler_of(problem), problem.labels
    tol, strict = positive("tol", tol), flag("strict", strict)
    A, B = candidate(problem, a, "a"), candidate(problem, b, "b")
    with np.errstate(all="ignore"):
        first, second = map(handler.objective, (A, B))
        relative, spectral = handler.distances(A, B)
        worst, A, B, _ = handler.worst_graph(A, B)
        in_a, in_b = _edges(worst, A, tol), _edges(worst, B, tol)
        entry = most_wrong(worst, A, B, tol)[0]
    gaps = abs(A - B)
    i, j = np.unravel_index(gaps.argmax(), gaps.shape)

    def pairs(flags: "Flags | csr_array") -> tuple[Pair, ...]:
        return tuple((labels[i], labels[j]) for i, j in np.transpose(flags.nonzero()).tolist())

    return Comparison(
        tol,
        first,
        second,
        first - second,
        relative,
        float(gaps[i, j]),
        (labels[i], labels[j]),
        int((in_a * in_b).sum()),
        pairs(in_a > in_b),
        pairs(in_b > in_a),
        spectral,
        (entry.source, entry.target),
        (entry.value, entry.optimum),
        strict,
        handler.second_distance,
    )


def _edges(handler: Handler[Any], M: Matrix, tol: float) -> "Flags | csr_array":
    """The pairs i < j that are above `tol` on their vertices' scale, or that the graph leans on."""
    from scipy import sparse

    diagonal, upper = (sparse.diags_array, sparse.triu) if sparse.issparse(M) else (np.diag, np.triu)
    strong = relative_errors(M, diagonal(M.diagonal())) > tol
    return upper(strong + (handler.edge_shares(M) > spectral_tolerance(tol, False)), 1)
