"""The case-dropping stability of centralities (Epskamp, Borsboom and Fried, 2018)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from graphlap._support.arrays import Array
from graphlap._support.display import Section, Tabular
from graphlap._support.jobs import run_jobs
from graphlap.core import Solution

# These three are bootnet's defaults.
_DROPPED = np.linspace(0.05, 0.75, 10)
_CORRELATION, _CERTAINTY = 0.7, 0.95


@dataclass(frozen=True, repr=False, eq=False)
class Stability(Tabular):
    """How well centralities hold up when rows are dropped. `Bootstrap.stability` returns one.

    Attributes
    ----------
    dropped : ndarray of shape (10,)
        The shares of the rows that were dropped, from 0.05 to 0.75.
    correlations : dict of str to ndarray of shape (10, subsets)
        For each measure, each subset's correlation with the whole table, over the vertices. It is NaN if
        the subset had no optimum, or the measure is the same at every vertex.

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_normal((200, 4)).cumsum(axis=1)
    >>> gl.learn.bootstrap(X, resamples=2).stability(subsets=3).correlations["strength"].shape
    (10, 3)
    """

    dropped: Array
    correlations: dict[str, Array]

    @property
    def coefficients(self) -> dict[str, float]:
        """For each measure, the largest share up to which 95% of the subsets keep a correlation of 0.7.

        Its authors ask for at least 0.25, and better 0.5, before the order of the vertices is interpreted.
        """
        holds = {
            name: (found >= _CORRELATION).mean(axis=1) >= _CERTAINTY
            for name, found in self.correlations.items()
        }
        return {name: float(np.max(self.dropped * np.cumprod(own))) for name, own in holds.items()}

    def _sections(self) -> list[Section]:
        rows = [(name, f"{share:.2f}") for name, share in self.coefficients.items()]
        return [Section(f"The share of rows that can go, with a correlation of {_CORRELATION} kept", rows)]


def stability_of(
    solution: Solution,
    fit: Callable[[float, int], Solution | None],
    how: dict[str, Any],
    subsets: int,
    n_jobs: int | None,
) -> Stability:
    whole = solution.centrality(**how)
    found = np.array(
        list(run_jobs(partial(_correlations, whole, fit, how), product(_DROPPED, range(subsets)), n_jobs))
    )
    return Stability(
        _DROPPED.copy(), dict(zip(whole, found.T.reshape(-1, len(_DROPPED), subsets), strict=True))
    )


def _correlations(
    whole: Any, fit: Callable[[float, int], Solution | None], how: dict[str, Any], subset: tuple[float, int]
) -> Array:
    if (solution := fit(*subset)) is None:
        return np.full(whole.shape[1], np.nan)
    with np.errstate(all="ignore"):
        return np.asarray(whole.corrwith(solution.centrality(**how)))
