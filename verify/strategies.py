"""Hypothesis strategies for problems that have an optimum.

Everything is built from small whole numbers and nothing is filtered out, so a failure shrinks towards two
vertices, a matrix of short numbers, no mask and no penalty.
"""

from collections.abc import Sequence

import numpy as np

from graphlap._support.arguments import one_of, whole
from graphlap._support.arrays import Array, Flags
from graphlap.core import KINDS, InputError, Problem
from graphlap.core.internal import ALL_KINDS, FREE_DIAGONAL, laplacian

try:
    from hypothesis import strategies as st
    from hypothesis.extra.numpy import arrays
except ImportError as error:
    raise ImportError("graphlap.verify.strategies needs Hypothesis: pip install hypothesis") from error

__all__ = ["connectivities", "laplacians", "problems", "statistics"]


@st.composite
def statistics(draw: st.DrawFn, n: int) -> Array:
    """Definite n-by-n matrices: a Gram matrix of any rank, with correlations of both signs, plus a ridge.

    Parameters
    ----------
    n : int
        The number of vertices.

    Returns
    -------
    SearchStrategy of ndarray
        Symmetric positive definite matrices.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> @settings(max_examples=10, deadline=None)
    ... @given(gl.verify.strategies.statistics(3))
    ... def test_definite(S):
    ...     assert np.linalg.eigvalsh(S).min() > 0
    >>> test_definite()
    """
    k = draw(st.integers(1, 2 * n))
    X = draw(arrays(np.int64, (k, n), elements=st.integers(-4, 4), fill=st.nothing()))
    return X.T @ X + draw(st.sampled_from([1.0, 0.1, 0.01])) * np.eye(n)


@st.composite
def connectivities(draw: st.DrawFn, n: int, connected: bool = False) -> Flags:
    """Symmetric boolean matrices with an empty diagonal, which shrink towards the complete graph.

    Parameters
    ----------
    n : int
        The number of vertices.
    connected : bool, default False
        Whether every graph must be connected, as a CGL's mask must.

    Returns
    -------
    SearchStrategy of ndarray
        Matrices of shape (n, n), to use as masks.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> @settings(max_examples=10, deadline=None)
    ... @given(gl.verify.strategies.connectivities(4, connected=True))
    ... def test_no_vertex_is_alone(mask):
    ...     assert mask.any(axis=0).all()
    >>> test_no_vertex_is_alone()
    """
    lower = np.tril(~draw(arrays(bool, (n, n))), -1)
    for child in range(1, n if connected else 0):
        lower[child, draw(st.integers(0, child - 1))] = True
    return lower | lower.T


@st.composite
def laplacians(draw: st.DrawFn, n: int, kind: str = "ggl") -> Array:
    """Laplacians of that kind which are definite, or for a CGL connected. A GGL need not be dominant.

    Parameters
    ----------
    n : int
        The number of vertices.
    kind : {"ggl", "ddgl", "cgl", "signed"}, default "ggl"
        The kind of Laplacian. A signed one is a GGL with some of its edges negated.

    Returns
    -------
    SearchStrategy of ndarray
        Matrices of shape (n, n), whose entries are small whole numbers.

    Raises
    ------
    InputError
        On drawing, if the kind is unknown.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> @settings(max_examples=10, deadline=None)
    ... @given(gl.verify.strategies.laplacians(4))
    ... def test_it_is_the_optimum_for_its_inverse(L):
    ...     gl.verify.assert_optimal(gl.Problem(np.linalg.inv(L)), L)
    >>> test_it_is_the_optimum_for_its_inverse()
    """
    kind = one_of("kind", kind, ALL_KINDS)
    upper = np.triu(draw(connectivities(n, kind == "cgl")) * _whole_numbers(draw, (n, n), 1, 9))
    L = laplacian(upper + upper.T, 0.0 if kind == "cgl" else _whole_numbers(draw, n, 1, 9))
    if kind == "signed":
        is_negated = np.triu(draw(arrays(bool, (n, n))), 1)
        L = np.where(is_negated | is_negated.T, 0.0 - L, L)
    scale = _whole_numbers(draw, n, 1, 3) if kind in FREE_DIAGONAL else np.ones(n)
    return L * np.outer(scale, scale)


@st.composite
def problems(
    draw: st.DrawFn,
    kinds: Sequence[str] | str = KINDS,
    min_n: int = 2,
    max_n: int = 8,
    *,
    masks: bool = True,
    penalties: bool = True,
    units: bool = True,
) -> Problem:
    """Problems that have an optimum, for testing a solver's properties.

    Parameters
    ----------
    kinds : str or sequence of str, default ("ggl", "ddgl", "cgl")
        The kinds to draw from, among which may be ``"signed"``.
    min_n : int, default 2
        The fewest vertices.
    max_n : int, default 8
        The most vertices.
    masks : bool, default True
        Whether some problems forbid some pairs.
    penalties : bool, default True
        Whether some have a penalty: a number or a matrix, with or without the diagonal.
    units : bool, default True
        Whether S and alpha are multiplied by a power of ten, from 1e-8 to 1e8.

    Returns
    -------
    SearchStrategy of Problem
        Problems that shrink towards the smallest and plainest.

    Raises
    ------
    InputError
        On drawing, if a kind is unknown or `min_n` is above `max_n`.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> @settings(max_examples=10, deadline=None)
    ... @given(gl.verify.strategies.problems(max_n=4))
    ... def test_the_solver(problem):
    ...     gl.verify.assert_optimal(problem, gl.solve(problem))
    >>> test_the_solver()
    """
    if whole("max_n", max_n) < whole("min_n", min_n):
        raise InputError(f"min_n is {min_n}, which is more than max_n, {max_n}.")
    kind = one_of(
        "kind", draw(st.sampled_from([kinds] if isinstance(kinds, str) else list(kinds))), ALL_KINDS
    )
    n = draw(st.integers(min_n, max_n))
    S = draw(statistics(n))
    mask = draw(st.none() | connectivities(n, kind == "cgl")) if masks else None
    alpha: Array | float = 0.0
    diagonal = False
    if penalties:
        alpha, diagonal = draw(st.integers(0, 20)) / 10, draw(st.booleans())
        if draw(st.booleans()):
            upper = np.triu(_whole_numbers(draw, (n, n), 0, 3))
            alpha = alpha * (upper + np.triu(upper, 1).T)
    unit = 10.0 ** draw(st.integers(-8, 8)) if units else 1.0
    negative = draw(st.sampled_from([None, 0.0, unit, np.inf])) if penalties and kind == "signed" else None
    return Problem(S * unit, kind, alpha * unit, diagonal, mask, alpha_negative=negative)


def _whole_numbers(draw: st.DrawFn, shape: int | tuple[int, int], least: int, most: int) -> Array:
    return draw(arrays(np.int64, shape, elements=st.integers(least, most))).astype(float)
