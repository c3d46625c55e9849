"""Splitting a command line into words, by the rules of the system that it was typed on."""

import re
import shlex
import sys

from graphlap.core import InputError

# An apostrophe is an ordinary character on Windows, so single quotes count only around a whole word.
_SINGLE_QUOTED = re.compile(r"'([^']*)'(?=\s|$)")
_PIECE = re.compile(r'(\\*)"|.', re.DOTALL)


def split_words(line: str, windows: bool = sys.platform == "win32") -> list[str]:
    """The words of `line`, without the quotes that hold them together."""
    try:
        return _windows_words(line) if windows else shlex.split(line)
    except ValueError as error:
        raise InputError(f"The command cannot be split into words: {error}.") from None


def _windows_words(line: str) -> list[str]:
    words = []
    while line := line.lstrip():
        if found := _SINGLE_QUOTED.match(line):
            word, line = found[1], line[found.end() :]
        else:
            word, line = _windows_word(line)
        words.append(word)
    return words


def _windows_word(line: str) -> tuple[str, str]:
    """Split off the first word. Backslashes separate folders, and escape only before a double quote."""
    word, quoted = "", False
    for piece in _PIECE.finditer(line):
        if piece[1] is not None:
            pairs, escaped = divmod(len(piece[1]), 2)
            word += "\\" * pairs + '"' * escaped
            quoted = quoted if escaped else not quoted
        elif piece[0].isspace() and not quoted:
            return word, line[piece.end() :]
        else:
            word += piece[0]
    if quoted:
        raise ValueError("No closing quotation")
    return word, ""
