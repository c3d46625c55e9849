"""The habits of programs that export tables: R's quotes, Qualtrics' header and Eurostat's flags."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

from graphlap.io._formats.source import FileRows, Row, Source
from graphlap.io._formats.text import TextRows

_QUALTRICS = re.compile(
    r"(?:start|end|recorded)date|status|ipaddress|progress|duration_*in_*seconds_*|finished|response(?:id|set)"
    r"|recipient_?(?:last_?name|first_?name|email)|externalreference|location_?(?:latitude|longitude|accuracy)"
    r"|distributionchannel|userlanguage|q_(?:recaptcha|relevantid|ballotbox|terminate|totalduration)\w*"
    r"|\w+_(?:first_?click|last_?click|page_?submit|click_?count)"  # timers
)
_DISPLAY_ORDER = re.compile(r".+_DO(?:_.+)?|(?:q|fl_)[\d._]+_do(?:_.+)?")  # but can_do is an item
_LEAST_QUALTRICS = 3  # of those headings beside its ResponseId, since any table may have a Status
# Eurostat writes letters after a value or a gap, such as p for provisional, and "|C" for confidential.
_FLAGGED = re.compile(r"\s*(-?[\d.,]+(?:e[+-]?\d+)?|:) +([bcdefimnprsuz]{0,4}(?:[|@][A-Z])?)\s*")
_DIGITS = r"[-+]?\d[\d.]*"


def qualtrics_columns(header: list[str], head: list[list[str]]) -> list[int]:
    """Return the columns that Qualtrics adds to the answers, if it wrote this header and these first rows."""
    names = [re.sub(r"\W", "", name).lower() for name in header]
    own = [
        j for j, name in enumerate(names) if _QUALTRICS.fullmatch(name) or _DISPLAY_ORDER.fullmatch(header[j])
    ]
    return own if _has_import_ids(head) or ("responseid" in names and len(own) > _LEAST_QUALTRICS) else []


def _has_import_ids(head: list[list[str]]) -> bool:
    return any(cell.startswith('{"ImportId"') for cells in head[1:3] for cell in cells)


def adapted(source: Source, rows: FileRows, head: list[Row]) -> FileRows:
    """Set the hints that the file itself gives, and take any flags off `head` and the other rows."""
    if not head:
        return rows
    quoted_header, quoted_labels = _quoted_numbers(rows)
    eurostat = bool(re.fullmatch(r"[\w,]+\\\w+", head[0].cells[0].strip()))  # as in "unit,geo\time"
    qualtrics = _has_import_ids([row.cells for row in head]) or qualtrics_columns(head[0].cells, [])
    if source.hints.header is None and (quoted_header or eurostat or qualtrics):
        source.hints = replace(source.hints, header=True)
    if source.hints.row_labels is None and quoted_labels:
        source.hints = replace(source.hints, row_labels=True)
    if not (eurostat or any(cell.strip() == ":" for row in head for cell in row.cells)):
        return rows
    cleaned = _without_flags(chain(head[:], rows.rows), source.notes)
    head[:] = islice(cleaned, len(head))
    return FileRows(cleaned, rows.delimiter)


def _quoted_numbers(rows: FileRows) -> tuple[bool, bool]:
    """Tell whether the first row, and the first column, are numbers in quotes beside bare ones."""
    if not isinstance(rows.rows, TextRows) or len(lines := rows.rows.first_lines) < 3:
        return False, False
    gap = re.escape(rows.delimiter or "")
    top, *body = (line.rstrip() for line in lines if line.strip())
    bare = [re.fullmatch(rf'("[^"]*"{gap})?[^"]+', line) for line in body]
    if not body or not all(bare):
        return False, False
    header = re.fullmatch(rf'(?:"[^"]*"{gap})(?:"{_DIGITS}"(?:{gap}|$))+', top)
    return bool(header), all(re.match(rf'"{_DIGITS}"{gap}', line) for line in body)


def _without_flags(rows: Iterator[Row], notes: list[str]) -> Iterator[Row]:
    note = "Dropped the letters that flag some values, such as p for provisional, and kept the values."
    for line, (first, *cells) in rows:
        matches = list(map(_FLAGGED.fullmatch, cells))
        if note not in notes and any(match and match[2] for match in matches):
            notes.append(note)
        yield Row(line, [first, *(m[1] if m else cell for m, cell in zip(matches, cells, strict=True))])
