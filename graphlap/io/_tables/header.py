"""Finding the header among the first rows, and the names that it gives."""

import math
import re

from graphlap._support.words import listed
from graphlap.core import InputError
from graphlap.io._formats.cells import COMMENT, Holds, holds
from graphlap.io._tables.head import Head
from graphlap.io._tables.labels import DATE_NAME, LABEL_NAME, integers, is_counter, is_date, mirrors, name_in

_DECIMAL = re.compile(r"[-+]?[0-9]+(?:[.,][0-9]*)?(?:[eE][-+]?[0-9]+)?")
_YEARS = range(1800, 2100)
_RANGE_ROWS = 10  # fewer do not show a column's range
_LEAST_IDENTIFIERS = 5  # fewer counts often all differ by chance
_MOST_LEVELS = 5  # rows of a stacked header; more words at the left are labels
_FAR = 3  # a name lies this many ranges outside its column: over ten rows, some ten standard deviations
_MOST_COLUMNS = 0.75  # the share of names that must be far; one may fall among its values by chance
_UNLIKELY = 1e-3  # so that about one file in a thousand without a header is asked about in vain


def header_and_start(head: Head) -> tuple[int | None, int]:
    """Return the index of the header row, or None, and the index of the first row of data."""
    everything = range(len(head.rows))
    half = len(head.numeric) / 2
    data = next((i for i in everything if _is_data(head, i, half)), len(head.rows))
    if head.hints.header:
        at = 0
    elif head.hints.header is False:
        return None, 0
    elif levels := _levels_with_numbers(head):
        head.numeric = [j for j in head.numeric if j]  # the labels may be numbers too
        return levels - 1, levels
    else:
        wordy = [i for i in range(data) if _is_wordy(head, i, half)]
        if not wordy:
            start = next((i for i in range(data) if _may_be_data(head, i)), data)
            named = start + 1 < len(head.rows) and _numbers_are_names(head, start)
            return (start, start + 1) if named else (None, start)
        at = _best_header(head, wordy)
    return at, next((i for i in everything[at + 1 :] if not _is_units(head, i)), len(head.rows))


def _levels_with_numbers(head: Head) -> int:
    """Count the rows of a stacked header that has numbers among its names, as pandas writes one.

    Each begins with a word or nothing, above labels that all have digits. The first repeats its names.
    """
    count = next((i for i, row in enumerate(head.rows) if re.search(r"\d", row.cells[0])), 0)
    below, rows = head.rows[count:], [row.cells[1:] for row in head.rows[:count]]
    rows = rows[:-1] if rows and not any(rows[-1]) else rows  # the labels' own name may have a row
    if not 1 < len(rows) <= _MOST_LEVELS or len(below) < _LEAST_IDENTIFIERS or head.matrix:
        return 0
    are_full = all(len(cells) == head.width - 1 and all(cells) for cells in rows)
    are_labels = len({row.cells[0] for row in below if re.search(r"\d", row.cells[0])}) == len(below)
    has_numbers = any(head.count(i, Holds.NUMBER) > len(head.numeric) / 2 for i in range(len(rows)))
    if not (are_full and are_labels and has_numbers):
        return 0
    is_stacked = len(set(rows[0])) < len(rows[0]) == len(set(zip(*rows, strict=True)))
    return len(rows) * is_stacked


def _is_units(head: Head, row: int) -> bool:
    dashes = all(re.fullmatch(r"[-–\s]*", cell) for cell in head.rows[row].cells)
    return Holds.NUMBER not in head.kinds[row] and (dashes or head.count(row, Holds.TEXT) > 0)


def _is_data(head: Head, row: int, half: float) -> bool:
    cells = head.rows[row].cells
    return head.count(row, Holds.NUMBER) > half and len(cells) >= head.width and not commented(cells)


def _is_wordy(head: Head, row: int, half: float) -> bool:
    named = sum(bool(cell.strip()) for cell in head.rows[row].cells)
    words = head.count(row, Holds.TEXT)
    if len(head.kinds[row]) == head.width - 1:  # R leaves out the corner, which shifts the names
        words = head.kinds[row].count(Holds.TEXT)
    return (named > half or named == half > 1) and words > head.count(row, Holds.NUMBER)


def _may_be_data(head: Head, row: int) -> bool:
    kinds = head.kinds[row]
    if commented(head.rows[row].cells) and (len(kinds) != head.width or head.rows[row].cells[0] != "#"):
        return False
    return Holds.TEXT not in kinds or (len(kinds) >= head.width - 1 and Holds.NUMBER in kinds)


def _best_header(head: Head, wordy: list[int]) -> int:
    """Choose the row of words with the most distinct names, since rows of groups or units repeat."""

    def merit(i: int) -> tuple[bool, int, bool]:
        cells = head.rows[i].cells
        fits = head.width - 1 <= len(cells) <= head.width + 1 or not any(cells[head.width :])
        shift = len(cells) == head.width - 1
        names = {cells[j - shift].strip() for j in head.numeric if 0 <= j - shift < len(cells)}
        distinct = sum(not re.fullmatch(r"|[(\[].*[)\]]|[-:=]+", name) for name in names)
        return fits, distinct, not commented(cells)

    best, *rest = sorted(wordy, key=merit, reverse=True)
    if rest and merit(rest[0]) == merit(best):
        if commented(head.rows[best].cells):
            return wordy[-1]
        cells = head.rows[best].cells
        names = [cells[j] for j in head.numeric if j < len(cells)]
        if len(set(names)) < len(names):  # so the rows will be joined
            return max(best, rest[0])
        a, b = head.rows[best].line, head.rows[rest[0]].line
        raise InputError(
            f"Line {a} and line {b} could each be the header. Delete one or, for DATA, "
            f"say --skip {a - 1} --header for the first, or --skip {b - 1} for the second."
        )
    return best


def _numbers_are_names(head: Head, at: int) -> bool:
    """Tell whether a first row of numbers is a header, as pandas writes for columns that have no names."""
    cells = [cell.strip() for cell in head.rows[at].cells]
    rows = head.full(at + 1)
    if not rows or len(cells) < head.width - 1:
        return False
    if len(cells) == head.width - 1:
        return integers(cells) is not None
    if _has_corner(head, cells, rows):
        return True
    numbers = integers([cells[j] for j in head.numeric])
    if not head.matrix and _far_from_columns(head, cells, rows):
        return True
    if not numbers or len(numbers) < 2:
        return False
    first = numbers[0]
    counting = numbers == list(range(first, first + len(numbers))) and (first < 2 or first in _YEARS)
    if head.matrix:
        return counting and first < 2 and (len(rows) == len(numbers) or len(head.rows) <= len(numbers) >= 24)
    fractions = all(re.search(r"[.,]\d", "".join(head.column(rows, j)[:3])) for j in head.numeric)
    if counting and (fractions or len(numbers) > 4):
        return True
    if len(numbers) > 2 and (fractions or _chance_of_whole(head, rows) < _UNLIKELY):
        raise InputError(
            f"Line {head.rows[at].line} has whole numbers, unlike the lines below, so it could be names "
            "or a sample. Say which, with --header or --no-header."
        )
    return False


def _floats(cells: list[str]) -> list[float]:
    return [float(cell.replace(",", ".")) for cell in cells if _DECIMAL.fullmatch(cell)]


def _far_from_columns(head: Head, cells: list[str], rows: list[int]) -> bool:
    """Tell whether `cells` are identifiers or rise like wavelengths, and lie far from their columns."""
    names = [cells[j] for j in head.numeric]
    values = _floats(names)
    rising = len(values) > 2 and values == sorted(set(values))
    if len(rows) < _RANGE_ROWS or not len(values) == len(names) > 1 or not (rising or integers(names)):
        return False
    far = 0
    for j, value in zip(head.numeric, values, strict=True):
        below = _floats(head.column(rows, j)) or [value]
        far += max(value - max(below), min(below) - value) > _FAR * (max(below) - min(below))
    return far >= _MOST_COLUMNS * len(names)


def _chance_of_whole(head: Head, rows: list[int]) -> float:
    """Estimate the chance that a sample has only whole numbers, if its columns were independent."""
    columns = [_floats(head.column(rows, j)) for j in head.numeric]
    samples = (_floats([head.rows[i].cells[j] for j in head.numeric]) for i in rows)
    if any(sample and all(map(float.is_integer, sample)) for sample in samples):
        return 1.0
    return math.prod((sum(map(float.is_integer, below)) + 1) / (len(below) + 1) for below in columns)


def _has_corner(head: Head, cells: list[str], rows: list[int]) -> bool:
    """Tell whether the first of `cells` heads a column of labels, rather than being one of them."""
    lead = next((j for j in range(head.width) if cells[j] or any(head.column(rows, j))), 0)
    corner, below = cells[lead], head.column(rows, lead)
    names = [cell for cell in cells[lead + 1 :] if cell]
    if holds(corner) is Holds.NUMBER:
        return False
    worded = head.mostly(rows, lead) is Holds.TEXT
    # The first column of any symmetric matrix repeats its first row, so that alone proves nothing.
    if head.matrix and mirrors(below, names) and (not corner or worded or integers(names)):
        return True
    if not corner:
        # As a sample, this row would have the only gap, and that above a column of distinct integers.
        only_gap = len(set(names)) == len(names) and all(Holds.NOTHING not in head.kinds[i] for i in rows)
        identifiers = only_gap and len(rows) >= _LEAST_IDENTIFIERS and not head.matrix
        return worded or bool(integers(below) and (integers(names) or is_counter(below) or identifiers))
    dated = all(map(is_date, below)) and not is_date(corner)
    headed = holds(corner) is Holds.TEXT and len(rows) >= _LEAST_IDENTIFIERS and bool(integers(below))
    return dated or headed or bool(DATE_NAME.fullmatch(corner) or LABEL_NAME.fullmatch(corner))


def names_in(head: Head, at: int, rows: list[int]) -> list[str]:
    line, cells = head.rows[at]
    names = [cell if cell.startswith(" ") else cell.strip() for cell in cells]
    if names[0] == "#" and len(names) > head.width:  # as numpy.savetxt writes a header
        del names[0]
    elif names[0] != "#" and commented(names):
        names[0] = COMMENT.sub("", names[0], count=1)
    if len(names) == head.width - 1 and rows:
        below = head.column(rows, 0)
        if not any(head.column(rows, head.width - 1)):
            names.append("")
        elif head.hints.row_labels or integers(below) or head.mostly(rows, 0) is Holds.TEXT:
            names.insert(0, "")  # R's row names
    if len(names) < head.width or any(map(str.strip, names[head.width :])):
        raise InputError(
            f"The header on line {line} has {len(names)} names, but the rows have {head.width} cells. "
            f"Quote any name or number that contains the delimiter or, for a title, say --skip {line}."
        )
    return [name_in(name) for name in names[: head.width]]


def levels_of(head: Head, at: int, start: int, names: list[str]) -> dict[int, list[str]]:
    """Return the names in each row of the header, by row index. A merged cell names each column under it."""
    top = at
    while top and head.count(top - 1, Holds.TEXT) + head.count(top - 1, Holds.NUMBER):
        if head.rows[top - 1].line + 1 < head.rows[top].line or len(head.rows[top - 1].cells) < head.width:
            break
        top -= 1
    levels = {}
    for i in range(top, start):
        cells = names[:] if i == at else [name_in(cell) for cell in head.rows[i].cells[: head.width]]
        if len(cells) == head.width and (i == at or any(cells[1:])):
            for j in head.numeric[1:] if i + 1 < start and i != at else ():
                cells[j] = cells[j] or cells[j - 1]
            levels[i] = cells
    return levels


def joined_names(head: Head, at: int, levels: dict[int, list[str]]) -> tuple[list[str], list[int]]:
    """Join the names from as few rows as tell the columns apart. Return the names and those rows."""

    def names(rows: list[int]) -> list[str]:
        return [" ".join(filter(None, (levels[i][j] for i in rows))) for j in range(head.width)]

    def distinct(rows: list[int]) -> int:
        given = names(rows)
        return len({given[j] for j in head.numeric})

    used = [at]
    for i in sorted(levels, key=lambda i: abs(i - at)):
        if distinct(sorted({*used, i})) > distinct(used):
            used = sorted({*used, i})
    whole, numeric = names(used), set(head.numeric)
    lowest = [next(filter(None, (levels[i][j] for i in reversed(used))), "") for j in range(head.width)]
    return [whole[j] if j in numeric else lowest[j] for j in range(head.width)], used


def group_of(head: Head, levels: dict[int, list[str]]) -> tuple[int, list[int]]:
    """Return the row of the header that has the caller's group, and the group's columns."""
    wanted = str(head.hints.group)
    if len(levels) < 2:
        raise InputError("--group chooses from a header of several rows, and it has none. Use --columns.")
    for i, cells in levels.items():
        if columns := [j for j in head.numeric if cells[j].strip().casefold() == wanted.strip().casefold()]:
            return i, columns
    groups = dict.fromkeys(levels[min(levels)][j] for j in head.numeric)
    raise InputError(f"Its header has no group {wanted!r}, only {listed(groups)}.")


def commented(cells: list[str]) -> bool:
    return bool(COMMENT.match(cells[0]))
