"""Cutting a graph into k groups, each of them connected."""

from typing import TYPE_CHECKING

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap._support.errors import InputError

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_DENSE_UP_TO = 500  # vertices. A dense eigensolver cannot miss a repeated eigenvalue, but costs n³
_SHIFT = 1e-9  # makes the normalised Laplacian definite, and is below the eigenvalues that tell groups apart
_STARTS = 10  # of k-means, as in scikit-learn's spectral clustering
_MANY = 100  # groups, beyond which drawing those starts takes longer than all the rest
_DENSE_SHARE = 0.1  # of the eigenvectors, from which finding many is quicker densely


def spectral_groups(W: "csr_array", k: int, seed: int) -> Indices:
    """k-means on the rows of the k leading eigenvectors of the normalised adjacency, at length 1."""
    from scipy.linalg import qr
    from sklearn.cluster import KMeans
    from sklearn.preprocessing import normalize

    n = W.shape[0]
    if k in (1, n):
        return np.arange(n) % k
    rows = normalize(_eigenvectors(W, k, seed))
    if k <= _MANY:
        means = KMeans(k, n_init=_STARTS, random_state=seed)
    else:  # a pivoted QR picks k rows that are nearly orthogonal, and so lie in different groups
        means = KMeans(k, init=rows[qr(rows.T, mode="r", pivoting=True)[1][:k]], n_init=1)
    return np.asarray(means.fit_predict(rows), dtype=np.int64)


def _eigenvectors(W: "csr_array", k: int, seed: int) -> Array:
    from scipy.linalg import eigh
    from scipy.sparse.csgraph import laplacian
    from scipy.sparse.linalg import eigsh

    L, n = laplacian(W, normed=True), W.shape[0]
    if n <= max(_DENSE_UP_TO, 2 * k) or k > max(_MANY, _DENSE_SHARE * n):
        return np.asarray(eigh(L.toarray(), subset_by_index=(0, k - 1))[1])
    start = np.random.default_rng(seed).standard_normal(n)
    return np.asarray(eigsh(L.tocsc(), k, sigma=-_SHIFT, v0=start)[1])


def pieces(W: "csr_array", groups: Indices | None = None) -> Indices:
    """Each vertex's connected component, once the edges between `groups` are cut."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    if groups is not None:
        i, j = W.nonzero()
        inside = groups[i] == groups[j]
        W = csr_array((np.ones(inside.sum()), (i[inside], j[inside])), W.shape)
    return np.asarray(connected_components(W, directed=False)[1], dtype=np.int64)


def merged(W: "csr_array", piece: Indices, k: int) -> Indices:
    """Join the smallest piece to the one it is most tied to, until k are left. W has at most k components."""
    edges = W.tocoo()
    while len(np.unique(piece)) > k:
        across = piece[edges.row] != piece[edges.col]
        ours, theirs = piece[edges.row[across]], piece[edges.col[across]]
        smallest = ours[np.bincount(piece)[ours].argmin()]
        ties = np.bincount(theirs[ours == smallest], edges.data[across][ours == smallest])
        piece = np.where(piece == smallest, ties.argmax(), piece)
    # Numbered by their first vertices, so that the numbers do not depend on the seed.
    _, first, group = np.unique(piece, return_index=True, return_inverse=True)
    if len(first) < k:
        raise InputError(f"The graph tells only {len(first)} groups apart, not {k}. Ask for fewer.")
    return np.asarray(np.argsort(np.argsort(first))[group], dtype=np.int64)
