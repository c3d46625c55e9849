"""The graph Fourier transform."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg
from scipy.sparse.linalg import eigsh

from graphlap._support.arguments import whole
from graphlap._support.arrays import Array, as_array, is_sparse
from graphlap.core import InputError, Solution
from graphlap.core.internal import Labels, require_memory, require_solution
from graphlap.signals._table import Signals

_SHIFT = 1e-10  # of the median degree: how far below zero the search starts, since a CGL is singular there
_FEW = 0.1  # of the vertices. For more modes than that, the modes themselves are nearly an n-by-n array.


@dataclass(frozen=True, eq=False)
class Fourier:
    """A graph's lowest modes, which are its Laplacian's eigenvectors. `fourier` returns one.

    Attributes
    ----------
    frequencies : ndarray of shape (k,)
        The eigenvalues, ascending. Under the model, a mode's variance is one over its frequency.
    modes : ndarray of shape (n, k)
        Orthonormal columns, each with its largest entry positive.
    labels : tuple of Hashable
        The vertices.

    Examples
    --------
    >>> basis = gl.signals.fourier(gl.solve(gl.Problem.from_points([[0], [1], [2]], "cgl")))
    >>> basis.inverse(basis.transform([1, 5, 2])).round(6).tolist()
    [1.0, 5.0, 2.0]
    """

    frequencies: Array
    modes: Array
    labels: Labels

    def transform(self, X: Any) -> Any:
        """The coefficients of signals.

        Parameters
        ----------
        X : array_like, Series or DataFrame
            The signals, without gaps. Subtract their mean first, if it is not to count.

        Returns
        -------
        ndarray, Series or DataFrame
            The same form, with an entry for each mode in place of each vertex.
        """
        signals = Signals.read(X, self.labels).values
        if np.isnan(signals).any():
            raise InputError("A signal with gaps has no transform. Fill them first, with gl.signals.fill.")
        return _as(X, signals @ self.modes, range(len(self.frequencies)))

    def inverse(self, coefficients: Any) -> Any:
        """The signals that have those coefficients.

        Parameters
        ----------
        coefficients : array_like, Series or DataFrame
            As from `transform`. If there are fewer than modes, the higher ones are taken as zero.

        Returns
        -------
        ndarray, Series or DataFrame
            The same form, with an entry for each vertex.
        """
        values = np.atleast_2d(np.asarray(coefficients, float))
        if values.ndim > 2 or (count := values.shape[1]) > len(self.frequencies):
            raise InputError(
                f"There are {len(self.frequencies):,} modes, and coefficients of shape {values.shape}."
            )
        return _as(coefficients, values @ self.modes[:, :count].T, self.labels)

    def compaction(self, X: Any) -> Array:
        """The share of the signals' energy that the lowest modes hold.

        Parameters
        ----------
        X : array_like, Series or DataFrame
            The signals, as in `transform`.

        Returns
        -------
        ndarray of shape (k,)
            The share in the first mode, in the first two, and so on.
        """
        held = np.cumsum(np.sum(np.atleast_2d(self.transform(X)) ** 2, axis=0))
        return np.asarray(held / (np.sum(Signals.read(X, self.labels).values ** 2) or 1.0))


def fourier(solution: Solution, k: int | None = None) -> Fourier:
    """The graph Fourier transform, whole or for the lowest modes.

    Parameters
    ----------
    solution : Solution
        The graph.
    k : int, optional
        How many modes. By default all, which are an n-by-n array even if the graph is sparse.

    Returns
    -------
    Fourier
        The modes, with the transform and its inverse.

    Raises
    ------
    InputError
        If `k` is not from 1 to n, or the modes would not fit in memory.

    Examples
    --------
    >>> chain = gl.solve(gl.Problem.from_points([[0], [1], [2]], "cgl"))
    >>> (gl.signals.fourier(chain, 2).frequencies.round(6) + 0).tolist()
    [0.0, 1.0]
    """
    require_solution(solution)
    L, n = solution.laplacian, len(solution.labels)
    if (k := n if k is None else whole("k", k)) > n:
        raise InputError(f"A graph of {n:,} vertices has {n:,} modes, not {k:,}.")
    if is_sparse(L) and k <= _FEW * n:
        degrees, start = L.diagonal(), np.random.default_rng(0).standard_normal(n)
        values, modes = eigsh(L, k, sigma=-_SHIFT * np.median(degrees[degrees > 0]), v0=start)
    else:
        require_memory(n, "Ask for the lowest few modes.")
        values, modes = linalg.eigh(as_array(L), subset_by_index=(0, k - 1))
    modes = modes[:, np.argsort(values)]
    return Fourier(
        np.sort(values), modes * np.sign(modes[np.abs(modes).argmax(axis=0), range(k)]), solution.labels
    )


def _as(given: Any, values: Array, columns: Any) -> Any:
    if isinstance(given, pd.DataFrame):
        return pd.DataFrame(values, given.index, list(columns))
    if isinstance(given, pd.Series):
        return pd.Series(values[0], list(columns), name=given.name)
    return values[0] if np.ndim(given) == 1 else values
