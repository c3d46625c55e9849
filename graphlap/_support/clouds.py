"""Two guesses about a cloud of points. A search is quicker if they are good, and as right if they are not."""

import numpy as np

from graphlap._support.arrays import Array, Indices

LEAF = 8  # points, within which the order means nothing

_PROBES = 16  # points. The mean of their counts is right to a tenth.
_AROUND = 160  # nearest points of each, which include nearly all its neighbours if those are few
# In five dimensions a point has about 25 neighbours, and in six 45. From there a pass over all pairs is
# quicker than a factor on the neighbours (benchmarks/points.py dimensions).
_MOST_NEIGHBOURS = 36


def has_few_neighbours(points: Array, margin: float) -> bool:
    """Whether a typical point i has few j for which no k has (p_k − p_i)·(p_j − p_k) above the margin."""
    from scipy.spatial.distance import cdist

    counts = []
    probes = points[np.linspace(0, len(points) - 1, _PROBES).astype(int)]
    for probe, lengths in zip(probes, cdist(probes, points, "sqeuclidean"), strict=True):
        around = points[np.argpartition(lengths, min(_AROUND, len(points) - 1))[:_AROUND]] - probe
        products = around @ around.T
        counts.append(np.count_nonzero((products - products.diagonal()).max(axis=1) <= margin))
    return bool(np.mean(counts) <= _MOST_NEIGHBOURS)


def halving_order(points: Array) -> Indices:
    """An order in which each run of 2ᵏ points, from a multiple of 2ᵏ, is a cell of a k-d tree."""
    n, order, coordinates = len(points), np.arange(len(points)), np.ascontiguousarray(points.T)
    size = 1 << (n - 1).bit_length()
    while size > LEAF:
        whole = n - n % size
        for start, stop in ((0, whole), (whole, n)):
            if stop - start > size // 2:
                runs = order[start:stop].reshape(-1, min(size, stop - start))
                cells = coordinates.take(runs, axis=1)
                along = cells[np.ptp(cells, axis=2).argmax(axis=0), np.arange(len(runs))]
                runs[:] = np.take_along_axis(runs, np.argpartition(along, size // 2, axis=1), axis=1)
        size //= 2
    return order
