"""The pairs in which one vertex is among the nearest of the other."""

from typing import TYPE_CHECKING, Any

import numpy as np

from graphlap._support.arrays import Array, Indices, is_frame, pattern
from graphlap._support.caller import warn
from graphlap._support.names import AXES, Finder, header_columns
from graphlap._support.words import listed
from graphlap.core import DataWarning, InputError
from graphlap.core.internal import Labels, read_points, two_dimensional

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def coordinates_of(positions: Any, labels: Labels) -> Array:
    """The caller's positions in the order of `labels`. Longitudes and latitudes are put on a sphere."""
    table, angles = two_dimensional("positions", positions), None
    if is_frame(table):
        rows = list(map(Finder(table.index), labels))
        if lacking := [label for label, row in zip(labels, rows, strict=True) if row is None]:
            raise InputError(f"The index of positions lacks {listed(lacking)}. Index it by vertex.")
        angles = header_columns([str(name) for name in table.columns], AXES["longitude", "latitude"])
        table = table.iloc[rows, angles or slice(None)]
    if table.shape[0] != len(labels):
        raise InputError(
            f"positions must have a row for each of {len(labels)} vertices, not {table.shape[0]}."
        )
    points = read_points(table, labels).values.T
    if not angles:
        return points
    east, north = np.radians(points).T
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def neighbour_mask(points: Array, count: int, connected: bool) -> "csr_array":
    """Each point's `count` nearest. If the mask must be `connected`, the shortest links join its parts."""
    from scipy.sparse.csgraph import connected_components
    from sklearn.neighbors import NearestNeighbors

    n = len(points)
    if n == 1:
        return pattern(n, np.zeros(0, int), np.zeros(0, int))
    points = points - points.mean(axis=0)  # a search by products would lose digits far from the origin
    nearest = NearestNeighbors(n_neighbors=min(count, n - 1)).fit(points).kneighbors(return_distance=False)
    mask = pattern(n, np.repeat(np.arange(n), nearest.shape[1]), nearest.ravel())
    parts, part = connected_components(mask)
    if connected and parts > 1:
        message = (
            f"With neighbours = {count} the vertices fall into {parts:,} parts, and a CGL is connected, "
            "so the shortest links between the parts are allowed too. Consider more neighbours."
        )
        warn(message, DataWarning)
        while parts > 1:  # Borůvka's algorithm: each round at least halves their number
            mask = mask + pattern(n, *_shortest_links(points, part))
            parts, part = connected_components(mask)
    return mask


def most_correlated(points: Array, count: int) -> "csr_array":
    """The same for points of length 1, where one that is opposite is near too."""
    n, closeness = len(points), np.abs(points @ points.T)
    np.fill_diagonal(closeness, -1.0)
    nearest = np.argsort(-closeness, axis=1, kind="stable")[:, : min(count, n - 1)]
    return pattern(n, np.repeat(np.arange(n), nearest.shape[1]), nearest.ravel())


def _shortest_links(points: Array, part: Indices) -> tuple[Indices, Indices]:
    """For each part, the closest pair of a point inside it and one outside."""
    from sklearn.neighbors import NearestNeighbors

    gap, partner = np.full(len(part), np.inf), np.zeros(len(part), int)
    # Any two parts differ in some bit of their numbers, so a search for each bit replaces one for each part.
    for bit in range(int(part.max()).bit_length()):
        sides = [np.flatnonzero((part >> bit) & 1 == value) for value in (0, 1)]
        for ours, theirs in (sides, sides[::-1]):
            search = NearestNeighbors(n_neighbors=1).fit(points[theirs])
            distance, found = (column.ravel() for column in search.kneighbors(points[ours]))
            closer = distance < gap[ours]
            gap[ours[closer]], partner[ours[closer]] = distance[closer], theirs[found[closer]]
    order = np.argsort(gap, kind="stable")
    best = order[np.unique(part[order], return_index=True)[1]]
    return best, partner[best]
