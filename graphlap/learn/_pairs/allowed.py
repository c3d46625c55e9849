"""The pairs that may be edges: the caller's mask, the nearest neighbours, or those of a lattice."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Indices, pattern
from graphlap.core import InputError
from graphlap.core.internal import Labels
from graphlap.learn._options.options import Options
from graphlap.learn._pairs.neighbours import coordinates_of, most_correlated, neighbour_mask

Lattice = tuple[int, ...]


def allowed_mask(options: Options, labels: Labels, places: Callable[[], Array]) -> Any:
    """The mask, or None for all pairs. `places` gives points by the data, in place of positions."""
    if options.lattice is not None:
        return pattern(len(labels), *lattice_pairs(options.lattice, len(labels), options.neighbours))
    if options.neighbours is None:
        return options.mask
    points = places() if options.positions is None else coordinates_of(options.positions, labels)
    if options.is_signed and options.positions is None and not options.points:
        return most_correlated(points, options.neighbours)
    return neighbour_mask(points, options.neighbours, connected=options.kind == "cgl")


def _spelled(shape: Lattice) -> str:
    return "x".join(map(str, shape))


def lattice_pairs(shape: Lattice, n: int, neighbours: int | None) -> tuple[Indices, Indices]:
    """The places that share a face or, with more `neighbours`, a corner. The last axis varies fastest."""
    if math.prod(shape) != n:
        raise InputError(
            f"A {_spelled(shape)} lattice has {math.prod(shape):,} places, but there are {n:,} vertices. "
            "The vertices are the columns, with an image in each row; or as points, the rows."
        )
    place = np.arange(n).reshape([side for side in shape if side > 1] or [1])
    # How many neighbours an inner place has, if a step may change up to 1, 2, ... of its coordinates.
    counts = np.cumsum([math.comb(place.ndim, axes) * 2**axes for axes in range(1, place.ndim + 1)]).tolist()
    if neighbours not in (None, *counts):
        choices = " or ".join(map(str, counts))
        raise InputError(f"On a {_spelled(shape)} lattice, neighbours must be {choices}, not {neighbours}.")
    reach = 1 if neighbours is None else counts.index(neighbours) + 1
    cut = {-1: slice(1, None), 0: slice(None), 1: slice(None, -1)}
    i, j = [], []
    for step in itertools.product(cut, repeat=place.ndim):
        if step > (0,) * place.ndim and np.count_nonzero(step) <= reach:  # one of each two opposite steps
            i.append(place[tuple(cut[move] for move in step)].ravel())
            j.append(place[tuple(cut[-move] for move in step)].ravel())
    return np.concatenate(i), np.concatenate(j)
