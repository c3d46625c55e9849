"""The shortcut for an exact covariance: if the inverse of K is feasible, it is the answer."""

import numpy as np

from graphlap._support.arrays import Array
from graphlap.fast._factor import strips
from graphlap.fast._factor.dense_point import DensePoint
from graphlap.fast._factor.graph import Graph
from graphlap.fast._factor.network import Network
from graphlap.fast._progress import Progress

# Any few vertices have a feasible inverse if all do. Sampled data fail on this many, at no cost to speak of.
_TRIED_FIRST = 24
_ZERO = 1e-9  # a weight times its κ, below which it is the rounding of a zero


def try_inverse(network: Network, progress: Progress) -> None:
    """Record the graph whose resistances are κ, if there is one."""
    kappa, N = network.dense_kappa, network.N
    few = np.append(np.arange(min(_TRIED_FIRST, N - 1)), N - 1)
    if _graph_with(kappa[np.ix_(few, few)], network.is_ggl) is None:
        return
    graph = _graph_with(kappa[:, :N], network.is_ggl)
    if graph is not None:
        progress.record("inverse", 1.0, DensePoint(network, graph))


def _graph_with(R: Array, is_ggl: bool) -> Graph | None:
    """The graph with those resistances, grounded at its last vertex, unless it would need a wrong sign."""
    if not np.isfinite(R).sum() >= R.size - len(R):  # some pair is forbidden
        return None
    gram = (R[:-1, -1:] + R[-1, :-1] - R[:-1, :-1]) / 2
    np.fill_diagonal(gram, R[:-1, -1])
    if not strips.factorise(gram):
        return None
    strips.to_inverse(gram)
    upper, W = np.triu(gram), np.zeros(R.shape)
    W[:-1, :-1], W[:-1, -1] = -upper, upper.sum(axis=0) + upper.sum(axis=1) - upper.diagonal()
    size = W * R
    np.fill_diagonal(size, 0.0)
    if is_ggl:
        size[:-1, -1] = 1.0  # either sign is allowed there
    if size.min() < -_ZERO:
        return None
    i, j = np.divmod(np.flatnonzero(size > _ZERO), len(R))
    return Graph(i, j, W[i, j])
