"""The result of choosing the strength of the penalty."""

from dataclasses import dataclass

import numpy as np

from graphlap._support.arrays import Array
from graphlap._support.display import Rows, html_table, text_table
from graphlap.core import Solution
from graphlap.core.internal import Labels

_CAVEAT = "The error bound covers the final convex fit, not the choice of edges."


@dataclass(frozen=True, repr=False, eq=False)
class Selection:
    """The chosen graph, and the curve behind the choice. `select` returns one, and it prints as a table.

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

    def _summary(self) -> tuple[str, Rows]:
        rows = [("alpha", self.criterion, "edges", "")] + [
            (f"{alpha:.4g}", f"{score:.6g}", str(count), "chosen" if alpha == self.alpha else "")
            for alpha, score, count in zip(self.alphas, self.scores, self.edge_counts, strict=True)
        ]
        tails = "" if self.nu is None else f", and Student's tails with nu = {self.nu:.3g}"
        return f"Penalty {self.penalty} with alpha = {self.alpha:.4g}{tails}. {_CAVEAT}", rows

    def __repr__(self) -> str:
        title, rows = self._summary()
        return f"{title}\n{text_table(rows)}"

    def _repr_html_(self) -> str:
        title, rows = self._summary()
        return html_table(rows, title, header=True)
