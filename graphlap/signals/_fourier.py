"""The graph Fourier transform."""

from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import ArpackError, ArpackNoConvergence, LinearOperator, eigsh

from graphlap._support.arguments import whole
from graphlap._support.arrays import Array, Indices, as_array, is_sparse
from graphlap.core import InputError, Solution
from graphlap.core.internal import Labels, real_values, require_memory, require_solution, two_dimensional
from graphlap.signals._block import Block
from graphlap.signals._table import Signals

_SHIFT = 1e-10  # of the median degree: how far below zero the search starts, since a CGL is singular there
_FEW = 0.1  # of the vertices. For more modes than that, the modes themselves are nearly an n-by-n array.
_SAME = 1e-12  # the share by which rounding makes copies of an eigenvalue differ
# Copies that only the solver's error has parted are slow to tell apart, and need not be. The iteration asks
# for fewer digits after so many restarts, though never for fewer than a solution usually has.
_TOLS, _RESTARTS = [0.0, 1e-10, 1e-7], 200
_SMALL = 200  # vertices, up to which the dense method is the quicker


@dataclass(frozen=True, eq=False)
class Fourier:
    """A graph's lowest modes, which are its Laplacian's eigenvectors. `fourier` returns one.

    Attributes
    ----------
    frequencies : ndarray of shape (k,)
        The eigenvalues, ascending. Under the model, a mode's variance is one over its frequency.
    modes : ndarray of shape (n, k)
        Orthonormal columns, each within one connected part, and with its largest entry positive.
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
            As from `transform`. Unless they are labelled with the numbers of their modes, they start at
            the lowest. Those that are left out are taken as zero.

        Returns
        -------
        ndarray, Series or DataFrame
            The same form, with an entry for each vertex.
        """
        is_one = isinstance(coefficients, pd.Series) or np.asarray(coefficients, object).ndim == 1
        table = two_dimensional("The coefficients", [coefficients] if is_one else coefficients)
        values = real_values("The coefficients", table)
        if values.shape[1] > len(self.frequencies):
            raise InputError(
                f"There are {len(self.frequencies):,} modes, and coefficients of shape {values.shape}."
            )
        modes = np.arange(values.shape[1])
        if isinstance(coefficients, pd.Series | pd.DataFrame):
            # They are compared as text, which is what a file turns the numbers of the modes into.
            numbers = pd.RangeIndex(len(self.frequencies)).astype(str)
            named = numbers.get_indexer([str(label).removesuffix(".0") for label in coefficients.axes[-1]])
            modes = named if (named >= 0).all() else modes
        return _as(coefficients, values @ self.modes[:, modes].T, self.labels)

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
    require_memory(round((n * k) ** 0.5), "Ask for the lowest few modes.")
    # The parts of a graph share eigenvalues, such as 0, and Lanczos' iteration cannot tell those apart.
    part = connected_components(solution.adjacency, directed=False)[1]
    members = np.split(np.argsort(part, kind="stable"), np.cumsum(np.bincount(part))[:-1])
    degrees, found = L.diagonal(), list[tuple[float, Indices, Array]]()
    for own in members:
        values, vectors = (degrees[own], np.ones((1, 1))) if len(own) == 1 else _lowest(L[own][:, own], k)
        found += zip(values, repeat(own), vectors.T)
    frequencies, modes = np.empty(k), np.zeros((n, k))
    for place, (value, own, vector) in enumerate(sorted(found, key=lambda mode: mode[0])[:k]):
        frequencies[place] = value
        modes[own, place] = vector * np.sign(vector[np.abs(vector).argmax()])
    return Fourier(frequencies, modes, solution.labels)


def _lowest(L: Any, k: int) -> tuple[Array, Array]:
    """The k lowest eigenvalues of a connected graph, or as many as it has, and their vectors."""
    n = L.shape[0]
    if is_sparse(L) and k <= _FEW * n and n > _SMALL:
        return _by_lanczos(L, k)
    require_memory(n, "Ask for the lowest few modes.")
    values, vectors = linalg.eigh(as_array(L), subset_by_index=(0, min(k, n) - 1))
    return values, vectors


def _by_lanczos(L: Any, k: int) -> tuple[Array, Array]:
    """At least the k lowest modes.

    The iteration can miss copies of an eigenvalue, as a symmetric tree has. So it is run again without the
    modes found so far, until it finds no lower one.
    """
    n = L.shape[0]
    shift = _SHIFT * np.median(L.diagonal())
    rng = np.random.default_rng(0)
    block, count = Block(L + shift * sparse.eye_array(n)), k
    values = np.zeros(0)
    vectors = np.zeros((n, 0))
    tols = _TOLS

    def inverse(x: Array) -> Array:
        y = block.solve((x - vectors @ (vectors.T @ x))[:, None])[:, 0]
        return np.asarray(y - vectors @ (vectors.T @ y))

    while True:
        operator, start = LinearOperator(L.shape, inverse, dtype=float), rng.standard_normal(n)
        try:
            inverses, more = eigsh(
                operator, count, v0=start, tol=tols[0], maxiter=_RESTARTS if tols[1:] else None
            )
        except ArpackNoConvergence:
            if not (tols := tols[1:]):
                raise
            continue
        except ArpackError:  # as when there are fewer distinct eigenvalues than it was asked for
            if count == 1:
                raise
            count //= 2
            continue
        found = 1 / inverses - shift
        if len(values) >= k and found.min() + shift >= (1 - _SAME - tols[0]) * (
            np.sort(values)[k - 1] + shift
        ):
            return values, vectors
        values, vectors = np.append(values, found), np.hstack([vectors, more])
        count = min(count, max(k - len(values), 1))


def _as(given: Any, values: Array, columns: Any) -> Any:
    if isinstance(given, pd.DataFrame):
        return pd.DataFrame(values, given.index, list(columns))
    if isinstance(given, pd.Series):
        return pd.Series(values[0], list(columns), name=given.name)
    return values[0] if np.ndim(given) == 1 else values
