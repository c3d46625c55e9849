"""How the paper scores an estimate, and the penalties that it tries."""

from typing import TYPE_CHECKING, Any

import numpy as np

from graphlap._support.arguments import whole
from graphlap._support.arrays import Array, Flags, Matrix, as_array, is_sparse
from graphlap.core import InputError
from graphlap.core.internal import aligned, compressed_as_given, own_labels, relative_distance

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def relative_error(estimate: Any, truth: Any) -> float:
    """The relative error ``‖estimate − truth‖_F / ‖truth‖_F`` of equation (60).

    Parameters
    ----------
    estimate, truth : array_like, sparse matrix, DataFrame or Solution
        Two matrices of one shape. If both have the same labels, they are matched by them.

    Returns
    -------
    float
        The error, which is 0 for equal matrices.

    Raises
    ------
    InputError
        If their shapes differ.

    Examples
    --------
    >>> round(gl.verify.relative_error(1.1 * np.eye(3), np.eye(3)), 6)
    0.1
    """
    return relative_distance(*_comparable(estimate, truth))


def f_score(estimate: Any, truth: Any, threshold: float = 0.0) -> float:
    """The F-score ``2tp / (2tp + fn + fp)`` of the edges, equation (61). Two graphs without edges score 1.

    An off-diagonal entry of either sign is an edge if its size is above `threshold` times the largest
    entry of its matrix.

    Parameters
    ----------
    estimate, truth : array_like, sparse matrix, DataFrame or Solution
        Two matrices of one shape. If both have the same labels, they are matched by them.
    threshold : float, default 0.0
        Raise it for a solver that leaves noise where zeros belong.

    Returns
    -------
    float
        From 0, if they share no edge, to 1, if they have the same edges.

    Raises
    ------
    InputError
        If their shapes differ.

    Examples
    --------
    >>> chain = [[1, -1, 0], [-1, 2, -1], [0, -1, 1]]
    >>> triangle = [[2, -1, -1], [-1, 2, -1], [-1, -1, 2]]
    >>> gl.verify.f_score(triangle, chain)
    0.8
    """
    found, real = (support(matrix, threshold) for matrix in _comparable(estimate, truth))
    total = found.sum() + real.sum()
    return float(2 * (found * real).sum() / total) if total else 1.0


def alpha_grid(S: Any, k: int) -> Array:
    """The 15 penalties of (62) for a statistic of `k` samples, from the largest down to 0.

    Parameters
    ----------
    S : array_like or sparse matrix of shape (n, n)
        The statistic. Its largest off-diagonal entry, in size, sets the scale.
    k : int
        The number of samples.

    Returns
    -------
    ndarray of shape (15,)
        That scale times ``0.75^r √(log n / k)`` for r from 1 to 14, and then 0.

    Raises
    ------
    InputError
        If `k` is not a positive whole number.

    Examples
    --------
    >>> gl.verify.alpha_grid([[6, 2], [2, 1]], 100)[[0, 1, -1]].round(4).tolist()
    [0.1249, 0.0937, 0.0]
    """
    S = S if is_sparse(S) else np.asarray(S, dtype=float)
    largest = abs(_upper(S)).max()
    return np.append(0.75 ** np.arange(1, 15) * largest * np.sqrt(np.log(S.shape[0]) / whole("k", k)), 0.0)


def support(matrix: Matrix, threshold: float) -> "Flags | csr_array":
    """The pairs i < j whose entry is above `threshold` times the largest entry, in size."""
    size = abs(matrix)
    return _upper(size > threshold * size.max())


def _upper(matrix: Any) -> Any:
    from scipy.sparse import triu

    return triu(matrix, 1) if is_sparse(matrix) else np.triu(matrix, 1)


def _comparable(estimate: Any, truth: Any) -> tuple[Matrix, Matrix]:
    """The two matrices as arrays, sparse only if both are, and in one order if they have the same labels."""
    from scipy.sparse import csr_array

    sparse = all(is_sparse(getattr(matrix, "laplacian", matrix)) for matrix in (estimate, truth))
    names = own_labels(truth)
    if names and set(names) == set(own_labels(estimate) or ()) and len(set(names)) == len(names):
        ordered = compressed_as_given if sparse else aligned
        estimate, truth = (ordered("The matrix", matrix, tuple(names)) for matrix in (estimate, truth))
    if sparse:
        a, b = (csr_array(getattr(M, "laplacian", M), dtype=float, copy=True) for M in (estimate, truth))
        a.sum_duplicates()
        b.sum_duplicates()
    else:
        a, b = as_array(estimate), as_array(truth)
    if a.shape != b.shape or a.ndim != 2:
        raise InputError(f"Expected two matrices of one shape, but got shapes {a.shape} and {b.shape}.")
    return a, b
