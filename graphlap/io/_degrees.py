"""Angles in degrees, minutes and seconds, as gazetteers and receivers write them."""

import re

HEMISPHERES = {"longitude": "EW", "latitude": "NS"}  # the positive one first

_MARKS = str.maketrans("º˚′’‘´″”“−,", "°°''''\"\"\"-.")
_PART = r"(\d+(?:\.\d+)?)"
# In 40d10m20s the s is seconds; in 40°10'20s it is south.
_LETTERED = re.compile(rf"{_PART} ?d(?:eg)? ?(?:{_PART} ?m(?:in)? ?(?:{_PART} ?s(?:ec)?)?)?")
_ANGLE = re.compile(
    rf"([-+NSEW]?) ?{_PART}(?:(?: ?[°:] ?|[ -]){_PART}(?:(?: ?[':] ?|[ -]){_PART}(?: ?(?:\"|''))?| ?')?| ?°)?"
    r" ?([NSEW]?)"
)


def _match(cell: str) -> re.Match[str] | None:
    text = " ".join(cell.translate(_MARKS).split())
    text = _LETTERED.sub(lambda match: ":".join(filter(None, match.groups())), text)
    return _ANGLE.fullmatch(text.upper())


def axis_of(cell: str) -> str | None:
    """Return "longitude" or "latitude", if `cell` is an angle whose hemisphere says which."""
    match = _match(cell)
    letter = match and (match[5] or match[1])
    return next((axis for axis, letters in HEMISPHERES.items() if letter and letter in letters), None)


def degrees(cell: str, axis: str) -> float:
    """Return the angle in `cell`. A `ValueError` says what is wrong, in words that can follow "which"."""
    match = _match(cell)
    if match is None:
        raise ValueError("is not a number, nor an angle like 40°10'20\"N")
    before, *given, after = match.groups()
    parts = [part for part in given if part]
    if before and after:
        raise ValueError("gives its direction twice. Keep a sign or a letter")
    if any("." in part for part in parts[:-1]) or any(float(part) > 60 for part in parts[1:]):
        raise ValueError("is no angle: minutes and seconds go up to 60, and only the last part has decimals")
    if (named := axis_of(cell)) not in (None, axis):
        raise ValueError(f"is a {named}, in the column of {axis}s. See whether the two columns are swapped")
    angle = sum(float(part) / 60**power for power, part in enumerate(parts))
    return -angle if (before or after) in ("-", "S", "W") else angle
