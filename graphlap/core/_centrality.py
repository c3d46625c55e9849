"""How central each vertex is. An edge's length is one over its strength."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from graphlap._support.arguments import one_of
from graphlap._support.arrays import Array, row_blocks
from graphlap.core._inputs.size import require_memory

MEASURES = ("strength", "closeness", "betweenness", "current_flow_closeness", "current_flow_betweenness")
ALL_MEASURES = (*MEASURES, "expected_influence")  # which is the strength, unless some edges are negative
_PATHS = 1 << 21  # lengths at a time
# Weights are tied within so many error bounds, since a bound is relative to the degrees, which are larger.
# The limits are rounding, and what would begin to merge weights that do differ.
_BOUNDS, _TIES = 10, (1e-10, 1e-4)


def centralities(weights: Any, measures: Iterable[str] | str, error_bound: float) -> dict[str, Array]:
    """Those measures, for the sparse symmetric weights of a solution."""
    given = [measures] if isinstance(measures, str) else measures
    names = [one_of("A measure", name, ALL_MEASURES) for name in given]
    W = abs(weights)
    if any(name.startswith("current") for name in names):
        require_memory(W.shape[0], "Current flow needs that. Ask for other measures.")
    known = {
        "strength": lambda: W.sum(axis=1),
        "expected_influence": lambda: weights.sum(axis=1),
        "closeness": lambda: _closeness(W),
        "betweenness": lambda: _betweenness(W, float(np.clip(_BOUNDS * error_bound, *_TIES))),
    }
    return {name: known[name]() if name in known else _by_current(W, name) for name in names}


def _closeness(W: Any) -> Array:
    """As networkx defines it, which discounts a vertex that reaches only a part of the graph."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    n, found = W.shape[0], np.zeros(W.shape[0])
    lengths = csr_array((1 / W.data, W.indices.astype(np.int32), W.indptr.astype(np.int32)), W.shape)
    for rows in row_blocks(n, n, _PATHS):
        paths = dijkstra(lengths, indices=np.arange(n)[rows])
        others, total = np.isfinite(paths).sum(axis=1) - 1, paths.sum(axis=1, where=np.isfinite(paths))
        np.divide(others**2, total * (n - 1), out=found[rows], where=others > 0)
    return found


def _betweenness(W: Any, tie: float) -> Array:
    """Paths that symmetry makes equal share their credit, whatever rounding did to their weights.

    Weights within a share `tie` of the next count as one. The lengths are integers, so that the order of a
    sum does not matter either.
    """
    import networkx as nx

    weights = np.unique(W.data)
    is_new = np.diff(weights, prepend=-np.inf) > tie * weights
    common = weights[is_new][np.cumsum(is_new) - 1]
    unit = 2**64 * Fraction(weights.max(initial=0.0))  # so that the shortest keeps all its digits
    lengths = {weight: int(unit / Fraction(same)) for weight, same in zip(weights, common, strict=True)}
    found = nx.betweenness_centrality(
        nx.from_scipy_sparse_array(W), weight=lambda a, b, edge: lengths[edge["weight"]]
    )
    return np.array([found[v] for v in range(W.shape[0])])


def _by_current(W: Any, name: str) -> Array:
    import networkx as nx

    graph, n = nx.from_scipy_sparse_array(W), W.shape[0]
    found = dict.fromkeys(graph, 0.0)
    # A current flows only within a component. Each is scaled as the measure by shortest paths would be.
    for part in map(graph.subgraph, nx.connected_components(graph)):
        if name == "current_flow_closeness" and len(part) > 1:
            own, scale = nx.current_flow_closeness_centrality(part, "weight"), (len(part) - 1) ** 2 / (n - 1)
        elif len(part) > 2:
            own = nx.current_flow_betweenness_centrality(part, False, "weight")
            scale = 2 / ((n - 1) * (n - 2))
        else:
            continue
        found |= {v: scale * value for v, value in own.items()}
    return np.array([found[v] for v in range(n)])
