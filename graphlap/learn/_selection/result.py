"""The result of choosing the strength of the penalty."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphlap._support.arrays import Array
from graphlap._support.display import Section, Tabular
from graphlap.core import Solution
from graphlap.core.internal import AnyProblem, Labels, plain_of

_CAVEAT = "The error bound covers the final convex fit, not the choice of edges."


@dataclass(frozen=True, repr=False, eq=False)
class Selection(Tabular):
    """The chosen graph, and the curve behind the choice. `select` returns one, and it prints as a table.

    It can be the `alpha` of `bootstrap` and `components`, which then fit the graph as it was fitted here.

    Attributes
    ----------
    solution : Solution
        The fit to all the data at the chosen `alpha`.
    alpha : float
        The chosen strength of the penalty. Of values that score the same, it is the largest.
    alphas : ndarray
        The values that were tried, from the largest.
    scores : ndarray
        For each, the EBIC or the mean held-out ``tr(ΘS) − log det Θ``, in which Student's tails
        put their own likelihood. Lower is better.
    edge_counts : ndarray
        For each, the number of edges that it gives on all the data.
    penalty : str
        ``"l1"`` or ``"mcp"``.
    criterion : str
        ``"ebic"`` or ``"cv"``.
    nu : float or None
        Under Student's tails, the degrees of freedom. It is infinite if a Gaussian fits best.
    flipped : tuple
        The columns that `flip` reversed.

    Examples
    --------
    >>> truth = gl.verify.random_laplacian(gl.verify.grid_graph(9), "cgl", seed=0)  # 12 edges
    >>> X = gl.verify.sample_signals(truth, 2000, seed=1)
    >>> selection = gl.learn.select(X, "cgl", alphas=[0.0, 0.2])
    >>> selection.alphas.tolist(), selection.alpha
    ([0.2, 0.0], 0.2)
    >>> int(selection.edge_counts[0])
    12
    """

    solution: Solution
    alpha: float
    alphas: Array
    scores: Array
    edge_counts: np.ndarray
    penalty: str
    criterion: str
    nu: float | None = None
    flipped: Labels = ()
    # The options that gave this graph, and the problem that the penalty started from. Old pickles lack them.
    _options: Mapping[str, Any] | None = None
    _problem: AnyProblem | None = None

    @property
    def _settings(self) -> dict[str, Any]:
        """The options with which another fit to the same table gives this graph."""
        problem = plain_of(self.solution.problem)
        known = {
            "kind": problem.kind,
            "penalize_diagonal": problem.penalize_diagonal,
            "penalty": self.penalty,
        }
        if self._options is None:
            return known | {"flip": self.flipped, "tails": "gaussian" if self.nu is None else "student"}
        return known | dict(self._options)

    def _sections(self) -> list[Section]:
        rows = [("alpha", self.criterion, "edges", "")] + [
            (f"{alpha:.4g}", f"{score:.6g}", str(count), "chosen" if alpha == self.alpha else "")
            for alpha, score, count in zip(self.alphas, self.scores, self.edge_counts, strict=True)
        ]
        tails = "" if self.nu is None else f", and Student's tails with nu = {self.nu:.3g}"
        return [
            Section(
                f"Penalty {self.penalty} with alpha = {self.alpha:.4g}{tails}. {_CAVEAT}", rows, header=True
            )
        ]
