"""Files that hold several series, such as one for each unit: saying so, and choosing one."""

import numpy as np

from graphlap._support.names import Finder
from graphlap._support.words import listed
from graphlap.core import InputError
from graphlap.io._formats.source import Source
from graphlap.io._tables.body import Grid
from graphlap.io._tables.labels import is_time


def several_series(keys: dict[str, list[str]]) -> str:
    """Say that these columns tell series apart, and how to choose one."""
    values = {name: list(dict.fromkeys(cells)) for name, cells in keys.items()}
    which = " and ".join(f"{name!r} ({listed(found, 4)})" for name, found in values.items())
    choices = " ".join(f'--where "{name}={found[0]}"' for name, found in values.items())
    return f"It holds several series, which differ in {which}. Choose one, as with {choices}."


def choose_rows(grid: Grid, source: Source) -> None:
    """Keep the rows that the hint `where` asks for."""
    parts = _parts_of_labels(grid)
    keys, kept = grid.keys | parts, np.arange(len(grid.values))
    for column, wanted in (source.hints.where or {}).items():
        name = list(keys)[Finder(keys).all([column])[0]]
        values = Finder(dict.fromkeys(keys[name][i] for i in kept))
        if (found := values(wanted)) is None:
            raise InputError(f"No row has {name!r} {wanted!r}. {values.suggestion(wanted)}")
        kept = kept[np.array(keys[name], dtype=object)[kept] == values.names[found]]
    if source.hints.where:
        source.notes.append(f"Kept {len(kept):,} of {len(grid.values):,} rows, as --where asks.")
        grid.values, grid.lines = grid.values[kept], np.array(grid.lines)[kept].tolist()
        grid.rows = grid.rows and [grid.rows[i] for i in kept]
        grid.keys = {name: [cells[i] for i in kept] for name, cells in grid.keys.items()}
    parts = {name: [cells[i] for i in kept] for name, cells in parts.items()}
    *others, _ = sorted(parts, key=lambda name: len(set(parts[name]))) or [""]
    if varying := {name: parts[name] for name in others if len(set(parts[name])) > 1}:
        source.notes.append(several_series(varying))


def note_mixed_periods(grid: Grid, source: Source) -> None:
    """Point out samples that are whole years, among others that are parts of those same years."""
    years = {label for label in grid.rows or () if len(label) == 4 and label.isdigit()}
    parts = (label for label in grid.rows or () if label[:4] in years and is_time(label))
    if years and (part := next(parts, None)):
        source.notes.append(
            f"The samples mix years, such as {part[:4]!r}, with parts of them, such as {part!r}. The years' "
            "values can make any vertices look related, so keep only one frequency."
        )


def _parts_of_labels(grid: Grid) -> dict[str, list[str]]:
    """Split labels such as Eurostat's "PC,AT", whose heading "unit,geo\\time" names their parts."""
    heading, backslash, _ = (grid.label_columns or [""])[0].partition("\\")
    if not (backslash and grid.rows):
        return {}
    names, cells = heading.split(","), [label.split(",") for label in grid.rows]
    if any(len(parts) != len(names) for parts in cells):
        return {}
    return {name: [parts[j] for parts in cells] for j, name in enumerate(names)}


def name_rows_apart(grid: Grid, source: Source) -> None:
    """In a transposed table whose row labels repeat, switch to a column of unique names, or raise."""
    if not grid.rows or len(set(grid.rows)) == len(grid.rows) or source.hints.columns or source.hints.exclude:
        return
    for name, cells in grid.keys.items():
        if len(set(cells)) == len(cells) and all(cells):
            source.notes.append(f"The names in {grid.label_columns[0]!r} repeat, so {name!r} gives them.")
            grid.rows = cells
            return
    if grid.values.shape[1] == 1:
        raise InputError("It has one value a row, as a long table does. Leave out --transpose.")
    for name, cells in grid.keys.items():
        if len(set(zip(grid.rows, cells, strict=True))) == len(cells):
            raise InputError(several_series({name: cells}))
