"""Where the vertices are drawn: on given positions, or on ones found from the weights."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from graphlap._support.arrays import Array, symmetric_matrix
from graphlap._support.names import AXES, Finder, header_columns
from graphlap._support.words import listed
from graphlap.core import InputError, Solution
from graphlap.core.internal import Labels, has_several, real_values, require_solution, two_dimensional

MOST_NAMED = 60  # vertices whose names still fit in a picture
_MOST_REFINED = 300  # vertices; each step of the refinement costs n²
_PIVOTS = 100  # vertices from which a larger graph's distances are measured; each costs one Dijkstra
# These only change how the picture looks.
_LENGTHS = (1 / 3, 100)  # limits on median weight / weight, so that no edge collapses or flings a vertex out
_APART = 0.12  # the margin of a component, as a share of its length: distinct, without empty space
_JITTER = 0.1  # of a median edge's length; separates vertices that coincide
_NAME_ROOM = (1.7, 0.85)  # a name's width and height, where n vertices span about 2√n
_SPREAD_ROUNDS, _SPREAD_STEP = 100, 0.3  # short steps, because a vertex is pushed by all its neighbours


class Placed(NamedTuple):
    points: Array  # one for each vertex
    is_map: bool  # whether they are longitudes and latitudes
    is_given: bool


def vertex_positions(solutions: Sequence[Solution], positions: Any, partial_correlations: bool) -> Placed:
    """Place the vertices, which the `solutions` share."""
    if positions is None:
        return Placed(_from_weights(strengths(solutions, partial_correlations)[1]), False, False)
    return Placed(*_from_caller(positions, solutions[0].labels), True)


def layout(*solutions: Solution, partial_correlations: bool = False) -> pd.DataFrame:
    """Find one place for each vertex of several graphs, from the sum of their weights.

    Parameters
    ----------
    *solutions : Solution
        The graphs. Their vertices are matched by name, and need not all be shared.
    partial_correlations : bool, default False
        Whether to follow those in place of the weights.

    Returns
    -------
    DataFrame
        The columns ``x`` and ``y``, indexed by vertex. Every plot of a graph takes it as `positions`.

    Raises
    ------
    InputError
        If there is no solution, or an argument is not one.

    Examples
    --------
    >>> solutions = [gl.solve(gl.Problem([[6, 2], [2, 1]], labels=pair)) for pair in (["a", "b"], ["b", "c"])]
    >>> gl.plot.layout(*solutions).index.tolist()
    ['a', 'b', 'c']
    """
    solutions = tuple(graph for own in solutions for graph in (own.graphs if has_several(own) else [own]))
    for solution in solutions or [None]:
        require_solution(solution)
    labels, total = strengths(solutions, partial_correlations)
    return pd.DataFrame(_from_weights(total), pd.Index(labels, tupleize_cols=False), ["x", "y"])


def strengths(
    solutions: Sequence[Solution], partial_correlations: bool, signed: bool = False
) -> tuple[Labels, Any]:
    """Return every vertex of the graphs, and the sum of their edges' strengths as a sparse matrix."""
    labels = tuple(dict.fromkeys(label for solution in solutions for label in solution.labels))
    number, each = {label: k for k, label in enumerate(labels)}, []
    for solution in solutions:
        at, (i, j, weights, partials) = np.array([number[v] for v in solution.labels]), solution.edge_arrays
        sizes = partials if partial_correlations else weights
        each.append(symmetric_matrix(at[i], at[j], sizes if signed else np.abs(sizes), np.zeros(len(labels))))
    return labels, sum(each[1:], each[0])


def map_aspect(points: Array) -> float:
    """Return the length of a degree of latitude over that of a degree of longitude, at the map's middle."""
    middle = (points[:, 1].min() + points[:, 1].max()) / 2
    return float(1 / max(np.cos(np.radians(middle)), 0.1))


def is_flat(points: Array) -> bool:
    """Tell whether equal scales would squeeze the points into a line."""
    return bool(np.ptp(points, axis=0).min() <= np.ptp(points, axis=0).max() / 20)


def _from_caller(positions: Any, labels: Labels) -> tuple[Array, bool]:
    """Return the caller's positions in the order of `labels`, and whether they make a map."""
    if isinstance(positions, Mapping):
        positions = pd.DataFrame(list(positions.values()), pd.Index(list(positions), tupleize_cols=False))
    table, is_map = two_dimensional("positions", positions), False
    if isinstance(table, pd.DataFrame):
        for names, patterns in AXES.items():
            if columns := header_columns([str(name) for name in table.columns], patterns):
                table, is_map = table.iloc[:, columns], names[0] == "longitude"
                break
        rows = list(map(Finder(table.index), labels))
        if lacking := [label for label, row in zip(labels, rows, strict=True) if row is None]:
            raise InputError(f"The index of positions lacks {listed(lacking)}. Index it by vertex.")
        table = table.iloc[rows]
    if table.shape != (len(labels), 2):
        raise InputError(f"positions must be {len(labels)} by 2, an x and a y a vertex, not {table.shape}.")
    points = real_values("positions", table).astype(float)
    if lost := [labels[i] for i in np.flatnonzero(~np.isfinite(points).all(axis=1))]:
        raise InputError(f"The position of {listed(lost)} is not finite.")
    if is_map and np.ptp(points[:, 0] % 360) < np.ptp(points[:, 0]) - 90:  # astride the date line
        points[:, 0] %= 360
    return points, is_map


def _from_weights(lengths: Any) -> Array:
    """Lay out each component by itself, with an area that follows its size, and set them side by side.

    `lengths` comes holding the edges' strengths, and is overwritten.
    One layout of them all would not do: k components that are equally far apart need k − 1 dimensions.
    """
    from scipy.sparse.csgraph import connected_components

    n = lengths.shape[0]
    if lengths.nnz:
        lengths.data = np.clip(np.median(lengths.data) / lengths.data, *_LENGTHS) ** 0.5
    component = connected_components(lengths)[1]
    order = np.argsort(component, kind="stable")
    lengths, random = lengths[order][:, order], np.random.default_rng(0)
    shapes = []
    for start, stop in pairwise([0, *np.bincount(component).cumsum()]):
        size = stop - start
        if size < 3:
            shape = np.array([[1.0, 0], [-1, 0]])[:size]
        else:
            shape = _by_paths(lengths[start:stop, start:stop], random, refine=n <= _MOST_REFINED)
        shape = shape * size**0.5
        shapes.append(_spread(shape) if n <= MOST_NAMED else shape)
    return _packed(shapes)[np.argsort(order)]


def _by_paths(lengths: Any, random: np.random.Generator, refine: bool) -> Array:
    """Place a connected graph within ±1 so that distances follow its shortest paths.

    networkx has no pivot scaling, and its own layouts are slow on large graphs. On a grid of 1,024 vertices
    this took 0.02 s, `spring_layout` 2.2 s and `kamada_kawai_layout` 8 s. The latter refines small graphs.
    """
    import networkx
    from scipy.sparse.csgraph import dijkstra

    n = lengths.shape[0]
    pivots = np.arange(n) if refine or n <= _PIVOTS else random.choice(n, _PIVOTS, replace=False)
    distances = dijkstra(lengths, indices=pivots)
    # Classical scaling on the distances from the pivots.
    squares = distances**2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    _, values, directions = np.linalg.svd(squares, full_matrices=False)
    points = directions[:2].T * np.sqrt(values[:2])
    points = points * distances.max() / np.ptp(points) + random.normal(0, _JITTER, (n, 2))
    if not refine:
        return networkx.rescale_layout(points)
    between = {i: dict(enumerate(row)) for i, row in enumerate(distances.tolist())}
    refined = networkx.kamada_kawai_layout(networkx.empty_graph(n), between, dict(enumerate(points)))
    return np.array([refined[i] for i in range(n)])


def _spread(points: Array) -> Array:
    """Push apart the vertices that leave no room for a name, which is wide and low."""
    room = np.array(_NAME_ROOM)
    points = points / room
    for _ in range(_SPREAD_ROUNDS):
        offsets = points[:, None] - points
        gaps = np.maximum(np.linalg.norm(offsets, axis=2, keepdims=True), 1e-9)
        points += _SPREAD_STEP * (offsets / gaps * np.maximum(1 - gaps, 0)).sum(axis=1)
    return points * room


def _packed(shapes: list[Array]) -> Array:
    """Give each shape a box of its own, in rows that fill about a square, and return all their points."""
    spans = np.array([np.ptp(shape, axis=0) for shape in shapes])
    boxes = spans + max(_NAME_ROOM) + _APART * spans.max(axis=1, keepdims=True)
    full = boxes.prod(axis=1).sum() ** 0.5
    middles, left, top, height = np.empty_like(boxes), np.inf, 0.0, 0.0
    for k in np.argsort(-boxes[:, 1], kind="stable"):  # the first box of a row is then its tallest
        if left >= full:
            left = 0.0
            top = top - height
            height = boxes[k, 1]
        middles[k] = left + boxes[k, 0] / 2, top - height / 2
        left += boxes[k, 0]
    corners = middles - spans / 2
    return np.vstack([shape - shape.min(axis=0) + at for shape, at in zip(shapes, corners, strict=True)])
