"""The pairs that may be edges: the caller's mask, the nearest neighbours, or those of a lattice."""

from collections.abc import Callable
from typing import Any

from graphlap._support.arrays import Array, pattern
from graphlap.core.internal import Labels
from graphlap.learn._options.options import Options
from graphlap.learn._pairs.lattice import lattice_pairs
from graphlap.learn._pairs.neighbours import coordinates_of, neighbour_mask


def allowed_mask(options: Options, labels: Labels, places: Callable[[], Array]) -> Any:
    """The mask, or None for all pairs. `places` gives points by the data, in place of positions."""
    if options.lattice is not None:
        return pattern(len(labels), *lattice_pairs(options.lattice, len(labels), options.neighbours))
    if options.neighbours is None:
        return options.mask
    points = places() if options.positions is None else coordinates_of(options.positions, labels)
    return neighbour_mask(points, options.neighbours, connected=options.kind == "cgl")
