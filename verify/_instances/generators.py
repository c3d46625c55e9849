"""Random graphs and signals, as in section VI-A of the paper."""

import math
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from graphlap._support.arguments import one_of, whole
from graphlap._support.arrays import Array, Flags, as_array
from graphlap.core import InputError
from graphlap.core.internal import ALL_KINDS, laplacian

Seed = int | np.random.Generator | np.random.SeedSequence | None

BENCH_RATIO = 30  # samples a vertex: enough for a well-conditioned S, so that size is what varies
MOST_SAMPLED = 400  # vertices, up to which the bench's problems have an X. Drawing it takes several inverses.
FAMILIES = ("grid", "er", "modular", "tree")
_MOST_DRAWS = 100  # tries at a connected graph before the parts are joined


def grid_graph(n: int) -> Flags:
    """The connectivity of a square grid, filled row by row; the last row is short if n is no square.

    Parameters
    ----------
    n : int
        The number of vertices.

    Returns
    -------
    ndarray of bool, of shape (n, n)
        Symmetric, and True at the edges.

    Raises
    ------
    InputError
        If `n` is not a positive whole number.

    Examples
    --------
    >>> gl.verify.grid_graph(4).astype(int).tolist()
    [[0, 1, 1, 0], [1, 0, 0, 1], [1, 0, 0, 1], [0, 1, 1, 0]]
    """
    side = math.isqrt(whole("n", n) - 1) + 1
    vertex = np.arange(n)
    upper = np.zeros((n, n), dtype=bool)
    beside = vertex[(vertex % side < side - 1) & (vertex < n - 1)]
    above = vertex[vertex + side < n]
    upper[beside, beside + 1] = upper[above, above + side] = True
    return upper | upper.T


def erdos_renyi_graph(n: int, p: float = 0.1, seed: Seed = None) -> Flags:
    """The connectivity of a connected graph in which each pair is an edge with probability `p`.

    Disconnected draws are rejected. If a hundred in a row are, random edges join the parts of the last.

    Parameters
    ----------
    n : int
        The number of vertices.
    p : float, default 0.1
        The probability of each edge.
    seed : int, Generator or SeedSequence, optional
        The source of randomness. By default each call draws afresh.

    Returns
    -------
    ndarray of bool, of shape (n, n)
        Symmetric, and True at the edges.

    Raises
    ------
    InputError
        If `n` is not a positive whole number, or `p` is not between 0 and 1.

    Examples
    --------
    Even at p = 0 the graph is connected, by the n − 1 edges that this takes:

    >>> int(gl.verify.erdos_renyi_graph(10, p=0, seed=0).sum()) // 2
    9
    """
    return _connected_graph(whole("n", n), _probability(p), np.random.default_rng(seed))


def modular_graph(n: int, across: float = 0.1, within: float = 0.3, seed: Seed = None) -> Flags:
    """The connectivity of a graph with four modules, made connected as in `erdos_renyi_graph`.

    Parameters
    ----------
    n : int
        The number of vertices. Each module is a quarter of them, in order.
    across : float, default 0.1
        The probability of an edge between vertices of different modules.
    within : float, default 0.3
        The probability of an edge inside a module.
    seed : int, Generator or SeedSequence, optional
        The source of randomness. By default each call draws afresh.

    Returns
    -------
    ndarray of bool, of shape (n, n)
        Symmetric, and True at the edges.

    Raises
    ------
    InputError
        If `n` is not a positive whole number, or a probability is not between 0 and 1.

    Examples
    --------
    Four triangles, and the three edges that join them:

    >>> int(gl.verify.modular_graph(12, across=0, within=1, seed=0).sum()) // 2
    15
    """
    module = 4 * np.arange(whole("n", n)) // n
    chance = np.where(np.equal.outer(module, module), _probability(within), _probability(across))
    return _connected_graph(n, chance, np.random.default_rng(seed))


def tree_graph(n: int, seed: Seed = None) -> Flags:
    """The connectivity of a tree in which each vertex hangs from a random earlier one.

    Parameters
    ----------
    n : int
        The number of vertices.
    seed : int, Generator or SeedSequence, optional
        The source of randomness. By default each call draws afresh.

    Returns
    -------
    ndarray of bool, of shape (n, n)
        Symmetric, and True at the edges.

    Raises
    ------
    InputError
        If `n` is not a positive whole number.

    Examples
    --------
    >>> int(gl.verify.tree_graph(8, seed=0).sum()) // 2
    7
    """
    child = np.arange(1, whole("n", n))
    lower = np.zeros((n, n), dtype=bool)
    lower[child, np.random.default_rng(seed).integers(child)] = True
    return lower | lower.T


def random_graph(family: str, n: int, seed: Seed = None) -> Flags:
    """The connectivity of a graph from a named family, with the paper's settings.

    Parameters
    ----------
    family : {"grid", "er", "modular", "tree"}
        Which of `grid_graph`, `erdos_renyi_graph`, `modular_graph` and `tree_graph` to call.
    n : int
        The number of vertices.
    seed : int, Generator or SeedSequence, optional
        The source of randomness. By default each call draws afresh.

    Returns
    -------
    ndarray of bool, of shape (n, n)
        Symmetric, and True at the edges.

    Raises
    ------
    InputError
        If the family is unknown, or `n` is not a positive whole number.

    Examples
    --------
    >>> np.array_equal(gl.verify.random_graph("er", 20, seed=3), gl.verify.erdos_renyi_graph(20, seed=3))
    True
    """
    family = one_of("family", family, FAMILIES)
    if family == "grid":
        return grid_graph(n)
    if family == "tree":
        return tree_graph(n, seed)
    return erdos_renyi_graph(n, seed=seed) if family == "er" else modular_graph(n, seed=seed)


def random_laplacian(connectivity: Any, kind: str = "ggl", seed: Seed = None) -> Array:
    """A Laplacian with edge weights from U(0.1, 3) and, unless it is a CGL, vertex weights likewise.

    Parameters
    ----------
    connectivity : array_like of shape (n, n)
        Nonzero at the edges. Only the part above the diagonal is read.
    kind : {"ggl", "ddgl", "cgl", "signed"}, default "ggl"
        The kind. The first two give the same matrix, which is diagonally dominant. The last gives that
        with about half of its edges negative.
    seed : int, Generator or SeedSequence, optional
        The source of randomness. By default each call draws afresh.

    Returns
    -------
    ndarray of shape (n, n)
        The Laplacian.

    Raises
    ------
    InputError
        If the kind is unknown.

    Examples
    --------
    >>> graph = gl.verify.grid_graph(9)
    >>> L = gl.verify.random_laplacian(graph, "cgl", seed=0)
    >>> np.array_equal(L < 0, graph), np.allclose(L.sum(axis=1), 0)
    (True, True)
    """
    edges = np.triu(as_array(connectivity), 1)
    rng, n = np.random.default_rng(seed), len(edges)
    upper = np.where(edges, rng.uniform(0.1, 3, (n, n)), 0.0)
    kind = one_of("kind", kind, ALL_KINDS)
    L = laplacian(upper + upper.T, 0.0 if kind == "cgl" else rng.uniform(0.1, 3, n))
    return with_random_signs(L, rng) if kind == "signed" else L


def with_random_signs(L: Array, rng: np.random.Generator) -> Array:
    """L with each edge negated or not by chance. If it is diagonally dominant, it stays definite."""
    is_negated = np.triu(rng.random(L.shape) < 0.5, 1)
    return np.where(is_negated | is_negated.T, 0.0 - L, L)


def sample_signals(precision: Any, k: int, seed: Seed = None) -> Array:
    """Samples from the Gaussian with mean zero whose covariance is the pseudo-inverse of `precision`.

    Parameters
    ----------
    precision : array_like of shape (n, n)
        A symmetric positive semidefinite matrix, such as a Laplacian of any kind.
    k : int
        The number of samples.
    seed : int, Generator or SeedSequence, optional
        The source of randomness. By default each call draws afresh.

    Returns
    -------
    ndarray of shape (k, n)
        A sample in each row. For a CGL, each row sums to zero.

    Raises
    ------
    InputError
        If `k` is not a positive whole number.

    Examples
    --------
    >>> X = gl.verify.sample_signals([[1, -1], [-1, 1]], 5, seed=0)
    >>> X.shape, np.allclose(X.sum(axis=1), 0)
    ((5, 2), True)
    """
    values, vectors = np.linalg.eigh(as_array(precision))
    rank = values > 16 * len(values) * np.finfo(float).eps * values[-1]
    # The symmetric root is unique, so a seed gives the same signals whichever eigenvectors LAPACK picks.
    root = (vectors[:, rank] / np.sqrt(values[rank])) @ vectors[:, rank].T
    return np.random.default_rng(seed).standard_normal((whole("k", k), len(values))) @ root


def sample_covariance(precision: Any, k: int, seed: Seed = None) -> Array:
    """The covariance XᵀX / k of a draw X of `sample_signals`. The mean is known to be zero, and not removed.

    Parameters
    ----------
    precision : array_like of shape (n, n)
        A symmetric positive semidefinite matrix, such as a Laplacian of any kind.
    k : int
        The number of samples.
    seed : int, Generator or SeedSequence, optional
        The source of randomness. By default each call draws afresh.

    Returns
    -------
    ndarray of shape (n, n)
        The statistic S, which tends to the pseudo-inverse of `precision` as k grows.

    Raises
    ------
    InputError
        If `k` is not a positive whole number.

    Examples
    --------
    >>> gl.verify.sample_covariance([[2, -1], [-1, 2]], 200_000, seed=0).round(1).tolist()
    [[0.7, 0.3], [0.3, 0.7]]
    """
    X = sample_signals(precision, k, seed)
    return X.T @ X / k


def mismatched_mask(connectivity: Any, share: float, seed: Seed = None) -> Flags:
    """A wrong mask: `connectivity` with a share of its edges exchanged for non-edges, as in section VI-E.

    Parameters
    ----------
    connectivity : array_like of shape (n, n)
        Nonzero at the true edges. Only the part above the diagonal is read.
    share : float
        The part of the edges to exchange, from 0 to 1. Fewer are exchanged if the non-edges run out.
    seed : int, Generator or SeedSequence, optional
        The source of randomness. By default each call draws afresh.

    Returns
    -------
    ndarray of bool, of shape (n, n)
        A symmetric mask that allows as many pairs as there are true edges. It need not be connected.

    Raises
    ------
    InputError
        If `share` is not between 0 and 1.

    Examples
    --------
    >>> graph = gl.verify.grid_graph(9)  # 12 edges
    >>> mask = gl.verify.mismatched_mask(graph, 0.25, seed=0)
    >>> int(mask.sum()) // 2, int((mask & graph).sum()) // 2
    (12, 9)
    """
    rng = np.random.default_rng(seed)
    upper = np.triu(as_array(connectivity), 1).astype(bool)
    edges, others = np.flatnonzero(upper), np.flatnonzero(np.triu(~upper, 1))
    count = min(round(_probability(share) * len(edges)), len(others))
    upper.flat[rng.choice(edges, count, replace=False)] = False
    upper.flat[rng.choice(others, count, replace=False)] = True
    return upper | upper.T


def joined(connectivity: Flags, rng: np.random.Generator) -> Flags:
    """`connectivity` with the fewest random edges added that make it connected."""
    count, part = connected_components(connectivity, directed=False)
    result = connectivity.copy()
    for number in range(1, count):
        i, j = rng.choice(np.flatnonzero(part == number)), rng.choice(np.flatnonzero(part < number))
        result[i, j] = result[j, i] = True
    return result


def _probability(p: float) -> float:
    if not 0 <= p <= 1:
        raise InputError(f"A probability or share must be between 0 and 1, not {p!r}.")
    return p


def _connected_graph(n: int, chance: float | Array, rng: np.random.Generator) -> Flags:
    for _ in range(_MOST_DRAWS):
        upper = np.triu(rng.random((n, n)) < chance, 1)
        graph = upper | upper.T
        if graph.any(axis=0).all() and connected_components(graph, directed=False)[0] == 1:
            break
    return joined(graph, rng)


def bench_covariance(kind: str, family: str, n: int, seed: int) -> Array:
    """The covariance of samples from a seeded graph, on which the bench states its problems."""
    rng = np.random.default_rng((seed, FAMILIES.index(family), n))
    return sample_covariance(random_laplacian(random_graph(family, n, rng), kind, rng), BENCH_RATIO * n, rng)
