"""The column that gives each row's group."""

import numpy as np

from graphlap._support.names import Finder, restored
from graphlap._support.words import listed
from graphlap.core import InputError
from graphlap.io._formats.cells import Holds, holds
from graphlap.io._formats.source import Source
from graphlap.io._tables.body import Grid

NO_GROUP = ("", "NA", "N/A", "#N/A", "NaN", "nan")  # among words, "none" or "-" may well name a group
_LISTED = 60  # columns in a message: all those of a questionnaire, and still only a few lines


def by_column(names: list[str], source: Source) -> int:
    if (found := Finder(names)(source.hints.by)) is None:
        raise InputError(
            f"--by names no column: {source.hints.by!r}. The columns are {listed(names, _LISTED)}."
        )
    return found


def take_by(grid: Grid, source: Source) -> list[str] | None:
    """Return the column's cells. It ceases to be a key, or the table might pass for a long one."""
    if source.hints.by is None:
        return None
    found = Finder(grid.keys)(source.hints.by)
    if found is None or (source.hints.long and found < 2):  # the first two keys are the row and the vertex
        raise InputError("--by must be another column than the three of --long.")
    name = list(grid.keys)[found]
    if name not in grid.label_columns:
        grid.left_out[name] = "the groups"
    return grid.keys.pop(name)


def of_samples(cells: list[str], long: Grid, pivoted: Grid, source: Source) -> list[str]:
    """Return the group of each sample of a long table, given that of each of its lines."""
    pairs = set(zip(long.keys.get(pivoted.label_columns[0], ()), cells, strict=False))
    groups = dict(pairs)
    if len(groups) < len(pairs) or not {*(pivoted.rows or ())} <= {*groups}:
        raise InputError(
            f"It is a long table, so with --long each sample needs one value of {source.hints.by!r}."
        )
    return [groups[row] for row in pivoted.rows or ()]


def as_groups(cells: list[str], source: Source) -> np.ndarray:
    """Return each row's group or None. They are text, unless all are whole numbers, which sort as such."""
    missing = [*NO_GROUP, *map(str, source.hints.na or ())]
    names = {cell: cell for cell in set(cells) if cell not in missing}
    if all(holds(cell) is not Holds.TEXT for cell in names) and Holds.NUMBER in map(holds, names):
        # A column with gaps is often stored as floats, so that 2.0 is the group 2.
        names = {
            cell: name for cell in names if holds(name := cell.removesuffix(".0"), missing) is Holds.NUMBER
        }
    groups = dict(zip(names, restored(list(names.values())), strict=True))
    return np.array([groups.get(cell) for cell in cells], dtype=object)
