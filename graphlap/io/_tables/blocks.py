"""The quick way through the body of a table: pandas parses a block of lines at a time.

A block in which anything is unusual is declined, and then read row by row, which names the cell at fault.
"""

import functools
import io
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

_USUAL_MISSING = ("", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None", "?", ".", "-")
_LEAST_LINES = 100  # pandas pays for each column, so on fewer lines it is slower than reading row by row
_ENOUGH_LINES = re.compile(rf"(?:.*+\n){{{_LEAST_LINES}}}")
_PROBES = 200  # random numbers that test pandas' rounding; an inexact parser misses about a third


def parse_block(
    text: str,
    delimiter: str,
    width: int,
    numeric: list[int],
    textual: list[int],
    decimal: str | None,
    missing: Sequence[str],
) -> tuple[np.ndarray, dict[int, list[str]]] | None:
    """Return the numbers and the columns of text, or None unless each line is a full, ordinary row."""
    if not _ENOUGH_LINES.match(text):
        return None
    if delimiter == " ":
        lines = io.StringIO(text, newline="")
        text = "".join(
            " ".join(line.split()) + "\n" if line.isascii() and '"' not in line else line for line in lines
        )
    if not delimiter.isascii() or delimiter == decimal or "\0" in text or text.startswith("\ufeff"):
        return None
    padded = delimiter == " " and any(gap in text for gap in ("  ", "\t", " \n", " \r"))
    if padded or not _simply_quoted(text, delimiter):
        return None
    gaps = [*_USUAL_MISSING, *(word for word in missing if not any(map(str.isdigit, word)))]
    content = text.encode()
    try:
        frame = pd.read_csv(
            io.BytesIO(content),
            sep=delimiter,
            header=None,
            converters=dict.fromkeys(textual, str),  # far quicker than a type for each column
            na_values=gaps,
            keep_default_na=False,
            skipinitialspace=True,
            decimal=decimal or ".",
            skip_blank_lines=False,  # so that rows are lines
            low_memory=False,
            **_exact_options(),
        )
    except (ValueError, OverflowError):
        return None
    # pandas refuses a long row, but fills up a short one.
    delimiters = np.count_nonzero(np.frombuffer(content, np.uint8) == ord(delimiter))
    if frame.shape[1] != width or delimiters != len(frame) * (width - 1):
        return None
    numbers = frame if numeric == list(range(width)) else frame.iloc[:, numeric]
    if any(kind.kind not in "iufb" for kind in set(numbers.dtypes)):
        return None
    values = numbers.to_numpy(dtype=float)
    if np.isnan(values[np.isnan(values[:, 0])]).all(axis=1).any():  # an empty row, or a remark
        return None
    texts = {j: frame[j].tolist() for j in textual}
    return (values, texts) if all(type(cell) is str for cells in texts.values() for cell in cells) else None


def _simply_quoted(text: str, delimiter: str) -> bool:
    """Tell whether every quote closes at the end of the cell in which it opens."""
    if '"' not in text:
        return True
    parts = text.split('"')
    inside = "".join(parts[1::2])
    closed = all(part[:1] in (delimiter, "\r", "\n") for part in parts[2::2])
    return len(parts) % 2 == 1 and closed and not any(char in inside for char in (delimiter, "\r", "\n"))


@functools.cache
def _exact_options() -> dict[str, Any]:
    """Return the slow option that makes pandas round correctly, or none if it does so by itself."""
    rng = np.random.default_rng(0)
    hard = rng.normal(size=_PROBES) * 10.0 ** rng.integers(-300, 300, _PROBES)
    read = pd.read_csv(io.StringIO("\n".join(map(repr, hard.tolist()))), header=None)[0]
    return {} if np.array_equal(read, hard) else {"float_precision": "round_trip"}
