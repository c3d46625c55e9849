"""What a cell holds: a number in some spelling, a missing value, or text."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from enum import IntEnum

from graphlap.core import InputError

_MISSING = frozenset(
    [
        *("", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "nan", "-nan", "null", "none", "nil"),
        *("missing", "nd", "n.d.", "\\n", "?", ":", ".", "..", "...", "-", "--", "---", "–", "—"),
    ]
)
_WORDS = {"true": 1.0, "false": 0.0, "inf": math.inf, "+inf": math.inf, "infinity": math.inf, "∞": math.inf}
_WORDS |= {"-inf": -math.inf, "-infinity": -math.inf, "-∞": -math.inf}
# These count as numbers only in a column that is full of them, since y and n are also names.
YES_NO = {"yes": 1.0, "y": 1.0, "no": 0.0, "n": 0.0}

COMMENT = re.compile(r"\s*#(?!\s*of\b)(?:\s+|$)")  # but "# of cars" is a name


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands}]\d{{3}})+)" if thousands else r"\d+"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[ed][+-]?\d+)?")


# With no decimal mark known, only what Python itself would read is a number.
_SPELLINGS = {".": _spelling(".", ", '’"), ",": _spelling(",", ". '’"), None: _spelling(".", " '’")}
_PLAIN = re.compile(r"-?[0-9]+\.?[0-9]*")
_DECIMAL_POINT = re.compile(r"-?[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})")  # the point cannot separate thousands
# Numbers that we do not read, such as 12%, $5, (3.5) or 1+2j. They must not pass for labels.
_WITH_SYMBOLS = re.compile(
    r"[-+(<>~$€£¥ ]*\d[\d.,]*(?:e[+-]?\d+)?(?:(?:[+-][\d.]+(?:e[+-]?\d+)?)?[ij]\)?| ?(?:[-%)$€£¥*]|°[cf]?))"
    r"|[-+(]?[<>~$€£¥] ?-?\d[\d.,]*"
)


class StoredNumber(str):
    """This cell was stored as a number, as in a workbook, so its decimal mark is not in question."""


class Holds(IntEnum):  # a plain Enum is hashed in Python, which is slow for the cells of a whole head
    NOTHING = 1
    NUMBER = 2
    TEXT = 3


def decoded(name: object) -> str:
    """Return a name as text. Bytes are UTF-8 or else Windows-1252, like a file of text."""
    if not isinstance(name, bytes):
        return str(name)
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode("cp1252", "backslashreplace")


def _tidy(cell: str) -> str:
    if not cell.isascii() and not any(unicodedata.category(char) == "No" for char in cell):  # as in 10²
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    return cell.strip().lower()


def holds(cell: str, missing: Sequence[str] = ()) -> Holds:
    if _PLAIN.fullmatch(cell) and cell not in missing:  # most cells
        return Holds.NUMBER
    text = _tidy(cell)
    if text in _MISSING or cell.strip() in missing:
        return Holds.NOTHING
    spelled = _SPELLINGS["."].fullmatch(text) or _SPELLINGS[","].fullmatch(text)
    return Holds.NUMBER if spelled or text in _WORDS or _WITH_SYMBOLS.fullmatch(text) else Holds.TEXT


def decimal_mark(cells: Iterable[str], delimiter: str | None) -> str | None:
    """Return the decimal mark that most of `cells` need, or None if none needs one."""
    votes, either = {".": 0, ",": 0}, []
    for cell in cells:
        if isinstance(cell, StoredNumber):
            continue
        if _DECIMAL_POINT.fullmatch(cell):  # most cells
            votes["."] += 1
            continue
        text = _tidy(cell)
        fitting = [mark for mark in votes if _SPELLINGS[mark].fullmatch(text)]
        if len(fitting) == 1:
            votes[fitting[0]] += 1
        elif fitting:
            either.append(text)
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    # 1.234 is in doubt only with semicolons, or beside the likes of 987 in a file without commas.
    wary = delimiter == ";" or (delimiter != "," and any(len(t) == 3 and t.isdigit() for t in either))
    doubtful = [text for text in either if "," in text or (wary and "." in text)]
    if doubtful:
        raise InputError(
            f"The mark in {doubtful[0]!r} could be a decimal mark or could separate thousands. "
            "Say which is the decimal mark, with --decimal . or --decimal ,"
        )
    return None


def number(cell: str, decimal: str | None, missing: Sequence[str] = ()) -> float:
    """Return the value of `cell`, or NaN if it is missing. Raise `ValueError` for anything else."""
    if isinstance(cell, StoredNumber):
        return float(cell)
    if decimal != "," and _PLAIN.fullmatch(cell):  # most cells in a row that has a gap
        return float(cell)
    text = _tidy(cell)
    if text in _MISSING or cell.strip() in missing:
        return math.nan
    if text in _WORDS:
        return _WORDS[text]
    if not _SPELLINGS[decimal].fullmatch(text):
        raise ValueError(cell)
    digits = re.sub("[. '’]" if decimal == "," else "[, '’]", "", text)
    return float(digits.replace(",", ".").replace("d", "e"))


def plain_numbers(cells: Sequence[str], decimal: str | None) -> list[float]:
    """Convert a row of ordinary numbers quickly. Raise `ValueError` if a cell needs `number`."""
    joined = "\0".join(cells)
    unusual = decimal == "," and ("." in joined or joined.count("\0") >= len(cells))
    if unusual or "_" in joined:  # float() would read 1_2 as 12
        raise ValueError(joined)
    return list(map(float, joined.replace(",", ".").split("\0") if decimal == "," else cells))
