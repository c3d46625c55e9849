"""Finding the columns that label the rows, and the labels that are unlike the rest."""

import re
from collections import Counter
from itertools import pairwise

from graphlap._support.names import unescaped
from graphlap.io._tables.head import Head

# A column so named holds labels even if they are numbers: DATE_NAME anywhere, LABEL_NAME only at the left.
DATE_NAME = re.compile(r"(?i)date|datum|fecha|date[ _]?time|time[ _]?stamp|unnamed: ?[\d.]+")
LABEL_NAME = re.compile(
    r"(?i)#|\.\.\.1|time|year|month|week|day|hour|minute|id|index|idx|row|rownames?|obs|sample|name|label"
    r"|station|subject|vertex|node|(?:row|sample|subject|station|patient)[ _.]?(?:id|no|number)"
    r"|time ?[(\[].*"
)
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}(?:[ T].*)?|(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_PERIOD = re.compile(
    rf"(?i)(?:19|20)\d\d[-/: ]?[qmwsh]\d\d?|(?:19|20)\d\d[-/:]\d\d?|q[1-4][- ]?\d{{2,4}}"
    rf"|\d\d?:\d\d(?::[\d.]+)?|(?:\d{{1,4}}[-. ]*)?{_MONTH}[-. ]+\d[-\d,: ]*"
)
_DIGITS = re.compile(r"\d+")
_UNKNOWN = re.compile(r"(?i)|unknown|undated|n/?a|nat|nan|null|none|missing|\W+")  # a sample without a label
_STATISTIC = re.compile(
    r"(?i).*:|t?codes?|transform\w*|units?|weights?|scale|min(?:imum)?|max(?:imum)?|median|count|avg"
    r"|sd|std\.?(?: ?dev\.?)?|variance"
)
_COUNTER_ROWS = 10  # fewer may be evenly spaced by chance
_USUAL_PER_ODD = 3  # with fewer usual labels for each odd one, the labels are just mixed


def name_in(cell: str) -> str:
    """Return the name or label in a cell. Spaces at its start were quoted or stored, so they are kept."""
    return unescaped(cell if cell.startswith(" ") and cell.strip() else cell.strip())


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell.strip()))


def is_time(cell: str) -> bool:
    """Tell whether `cell` is a date, a month, a quarter or a time of day."""
    return is_date(cell) or bool(_PERIOD.fullmatch(cell.strip()))


def odd_labels(labels: list[str]) -> re.Pattern[str] | None:
    """Return a pattern for the labels of summary rows, such as "max", given the first rows' labels.

    Among times or numbers, that is any word. Among other names, it is a word such as "units" or "max".
    """
    labels = [label for label in labels if not _UNKNOWN.fullmatch(label)]
    most = max(len(labels) * _USUAL_PER_ODD / (_USUAL_PER_ODD + 1), _USUAL_PER_ODD)
    if sum(is_time(label) or label.replace(".", "", 1).isdigit() for label in labels) >= most:
        return re.compile(rf"(?i)(?!(?:{_UNKNOWN.pattern.removeprefix('(?i)')})$)\D+|.*:")
    forms = Counter(_DIGITS.sub("0", label) for label in labels if _DIGITS.search(label))
    if max(forms.values(), default=0) >= most:  # as in s1, s2, s3
        return _STATISTIC
    return re.compile(".*:") if sum(not label.endswith(":") for label in labels) >= most else None


def integers(cells: list[str]) -> list[int] | None:
    """Return `cells` as integers, if they are written as such and all differ."""
    whole = all(re.fullmatch(r"[0-9]{1,18}", cell.strip()) for cell in cells)
    return [int(cell) for cell in cells] if whole and len(set(cells)) == len(cells) else None


def is_counter(cells: list[str]) -> bool:
    """Tell whether `cells` are numbers that rise in even steps."""
    try:
        steps = [float(b) - float(a) for a, b in pairwise(cells)]
    except ValueError:
        return False
    return len(cells) >= _COUNTER_ROWS and all(abs(step - steps[0]) < 1e-6 * steps[0] for step in steps)


def whole_or_sorted(cells: list[str]) -> bool:
    """Tell whether `cells` are whole numbers or in order. Text passes too."""
    try:
        values = [float(cell.replace(",", ".")) for cell in cells if cell]
    except ValueError:
        return True
    return all(value.is_integer() for value in values) or sorted(values) in (values, values[::-1])


def mirrors(labels: list[str], names: list[str]) -> bool:
    """Tell whether the row `labels` all differ and are among the column `names`, as in a square matrix."""
    known = {unescaped(name.strip()) for name in names}
    return len(set(labels)) == len(labels) and {*map(unescaped, labels)} <= known


def label_columns(
    head: Head, header: list[str] | None, rows: list[int], used: list[int], text: list[int]
) -> list[int]:
    """Return the columns that identify a row, among the `used` ones. The `text` ones hold words."""
    if head.hints.row_labels is False:
        return []
    lead, below = used[0], head.column(rows, used[0])
    found = head.hints.row_labels or lead in text or (header is not None and not header[lead])
    if head.matrix:
        mirrored = header and len(below) > 1 and mirrors(below, header[lead + 1 :])
        return [lead] if found or mirrored else []

    def named(j: int) -> bool:
        # A time that goes up and down is a measurement.
        return bool(header and LABEL_NAME.fullmatch(header[j])) and whole_or_sorted(head.column(rows, j))

    counter = is_counter(below)
    if head.points:  # a coordinate may well rise in even steps
        counter = bool(counter and integers(below) and not (header and header[lead].lower() == "x"))
    if not (found or named(lead) or counter or all(map(is_date, below))):
        return text[:1]
    labels = [lead]
    for j in used[1:-1]:  # as in year, month, day
        if not (j in text or named(j)):
            break
        labels.append(j)
    return labels
