"""Spreading the classes of a few vertices over the graph."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from graphlap._support.words import listed
from graphlap.core import InputError, Solution
from graphlap.core.internal import FREE_DIAGONAL, require_solution
from graphlap.signals._block import Block


def spread(solution: Solution, known: Any) -> pd.DataFrame:
    """Each vertex's share of each class: the chance that a random walk from it meets that class first.

    This is the harmonic solution of Zhu, Ghahramani and Lafferty. The walk goes by the edges' weights, or
    in a GGL, whose vertices may have units of their own, by their partial correlations.

    Parameters
    ----------
    solution : Solution
        The graph.
    known : dict or Series
        The classes of some vertices, by their labels. A missing value is no class.

    Returns
    -------
    DataFrame
        A row for each vertex and a column for each class, so ``idxmax(axis=1)`` gives the likeliest. A row
        adds up to 1, or is NaN if no path leads from it to a known vertex.

    Raises
    ------
    InputError
        If no class is given, or one is given for something that is no vertex, or an edge is negative.

    Examples
    --------
    >>> chain = gl.solve(gl.Problem.from_points([[0], [1], [3], [4]], "cgl", labels="abcd"))
    >>> gl.signals.spread(chain, {"a": "left", "d": "right"}).idxmax(axis=1).tolist()
    ['left', 'left', 'right', 'right']
    """
    require_solution(solution)
    if not hasattr(known, "items") or not len(classes := pd.Series(known, dtype=object).dropna()):
        raise InputError("known must map the label of at least one vertex to its class.")
    classes = classes[~pd.Index(list(classes.items()), tupleize_cols=False).duplicated()]
    if twice := classes.index[classes.index.duplicated()].tolist():
        raise InputError(f"These vertices have two classes: {listed(twice)}.")
    vertices = pd.Index(solution.labels)
    codes, names = classes.factorize()
    seeds = vertices.get_indexer(classes.index)
    if (seeds < 0).any():
        raise InputError(
            f"These have a class, but are no vertices: {listed(classes.index[seeds < 0].tolist())}."
        )
    W = solution.adjacency
    if W.min() < 0:
        raise InputError(
            "A random walk cannot follow a negative edge. Spread classes on a Laplacian's graph."
        )
    if solution.problem.kind in FREE_DIAGONAL:
        W = sparse.csr_array(W / (root := np.sqrt(solution.laplacian.diagonal())) / root[:, None])
    part = connected_components(W, directed=False)[1]
    shares = np.full((len(vertices), len(names)), np.nan)
    shares[seeds] = np.eye(len(names))[codes]
    if len(rest := np.setdiff1d(np.flatnonzero(np.isin(part, part[seeds])), seeds)):
        block = Block(sparse.diags_array(W[rest].sum(axis=1)) - W[rest][:, rest])
        shares[rest] = block.solve(W[rest][:, seeds] @ shares[seeds])
    return pd.DataFrame(shares, vertices, names.tolist())
