"""Where a table has its vertices, and which pairs of them may be edges."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphlap._support.arguments import flag, whole
from graphlap._support.arrays import Array, is_sparse, pattern
from graphlap.core import InputError
from graphlap.core.internal import Samples, read_points, two_dimensional
from graphlap.learn._lattice import checked_lattice, lattice_pairs
from graphlap.learn._neighbours import coordinates_of, neighbour_mask
from graphlap.learn._route import checked_sparse, require_room
from graphlap.learn._settings import warn_unused


@dataclass(frozen=True)
class Layout:
    """The checked options for points and large graphs. `make_problem` documents them."""

    points: bool = False
    neighbours: int | None = None
    positions: Any = None
    lattice: Any = None
    sparse: bool | str | None = None

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {"points": flag("points", self.points)}
        if self.neighbours is not None:
            checked["neighbours"] = whole("neighbours", self.neighbours)
        if self.lattice is not None:
            checked["lattice"] = checked_lattice(self.lattice)
        if self.positions is not None and (self.neighbours is None or self.lattice is not None):
            warn_unused("positions", "they serve only to find neighbours, where there is no lattice")
        # A call that uses none of these options must keep getting the dense arrays that it always got.
        usual = "auto" if self.points or self.limits_pairs else False
        checked["sparse"] = usual if self.sparse is None else checked_sparse(self.sparse)
        self.__dict__.update(checked)

    @property
    def limits_pairs(self) -> bool:
        return self.neighbours is not None or self.lattice is not None

    def read(self, X: Any, labels: Iterable[Hashable] | None = None) -> Samples:
        """The table, with a column for each vertex: each coordinate of points counts as a sample."""
        table = two_dimensional("The points" if self.points else "The data", X)
        if self.sparse is False:
            require_room(table.shape[0 if self.points else 1])
        if not self.points:
            return Samples.read(table, labels, dense=False)
        return read_points(table, labels)

    def mask(self, given: Any, data: Samples, kind: str, scaled: bool) -> Any:
        """The allowed pairs, or None for all. Columns are compared as correlations if they are `scaled`."""
        n = len(data.labels)
        if self.lattice is not None:
            return pattern(n, *lattice_pairs(self.lattice, n, self.neighbours))
        if self.neighbours is not None:
            if self.positions is not None:
                places = coordinates_of(self.positions, data.labels)
            else:
                places = moved_points(data) if self.points else as_points(data, scaled)
            return neighbour_mask(places, self.neighbours, connected=kind == "cgl")
        if self.sparse == "auto" and is_sparse(given) and given.shape == (n, n):
            return abs(given) + abs(given.T)  # as a SparseProblem reads it, so that the size changes nothing
        return given


def moved_points(points: Samples) -> Array:
    """The points less the first, which keeps the digits that a far origin would cost."""
    return points.factor(centred=False, copy=False).rows(np.arange(len(points.labels)), np.zeros(1, np.int64))


def as_points(data: Samples, scaled: bool) -> Array:
    """Each column less its mean, at which a gap is put."""
    points = np.array(data.values.T, dtype=float, order="C")
    gaps = np.isnan(points)
    points[gaps] = 0.0
    with np.errstate(over="ignore", invalid="ignore"):
        points -= (points.sum(axis=1) / np.maximum((~gaps).sum(axis=1), 1))[:, None]
        points[gaps] = 0.0
        size = np.linalg.norm(points, axis=1, keepdims=True)
    if not np.isfinite(size).all():
        label = data.labels[int(np.argmin(np.isfinite(size)))]
        raise InputError(f"The values in column {label!r} are too large to square. Rescale them.")
    return points / np.where(size > 0, size, 1.0) if scaled else points
