"""The columns that give each row's group and its subject."""

import numpy as np

from graphlap._support.names import NO_LABEL, Finder, restored
from graphlap._support.words import listed
from graphlap.core import InputError
from graphlap.io._formats.cells import Holds, holds
from graphlap.io._formats.source import Source
from graphlap.io._tables.body import Grid

KEYS = {"by": "the groups", "subjects": "the subjects"}
_LISTED = 60  # columns in a message: all those of a questionnaire, and still only a few lines


def key_columns(names: list[str], source: Source) -> dict[str, int]:
    """Return the column that each of the hints `by` and `subjects` names, if it was given."""
    found, find = {}, Finder(names)
    for hint in KEYS:
        if (name := getattr(source.hints, hint)) is not None:
            if (column := find(name)) is None:
                raise InputError(
                    f"--{hint} names no column: {name!r}. The columns are {listed(names, _LISTED)}."
                )
            found[hint] = column
    return found


def key_names(grid: Grid, source: Source) -> dict[str, str]:
    """Return the columns that the hints `by` and `subjects` name, before a long table is pivoted."""
    find, given = Finder(grid.keys), [hint for hint in KEYS if getattr(source.hints, hint) is not None]
    for hint in given:
        found = find(getattr(source.hints, hint))
        # The first two keys are the row and the vertex.
        if found is None or (source.hints.long and found < 2 and hint == "by"):
            raise InputError(f"--{hint} must be another column than the three of --long.")
    names = {hint: list(grid.keys)[j] for hint, j in key_columns(list(grid.keys), source).items()}
    grid.left_out |= {name: KEYS[hint] for hint, name in names.items() if name not in grid.label_columns}
    return names


def as_groups(cells: list[str], source: Source) -> np.ndarray:
    """Return each row's group or None. They are text, unless all are whole numbers, which sort as such."""
    missing = [*NO_LABEL, *source.hints.missing]
    names = {cell: cell for cell in set(cells) if cell not in missing}
    if all(holds(cell) is not Holds.TEXT for cell in names) and Holds.NUMBER in map(holds, names):
        # A column with gaps is often stored as floats, so that 2.0 is the group 2.
        names = {
            cell: name for cell in names if holds(name := cell.removesuffix(".0"), missing) is Holds.NUMBER
        }
    groups = dict(zip(names, restored(list(names.values())), strict=True))
    return np.array([groups.get(cell) for cell in cells], dtype=object)
