"""Tables for LaTeX, in which names stay text."""

import re
from collections.abc import Iterable, Mapping, Sequence

from graphlap._support.display import Rows, printable

_SPELLED = {
    **{char: f"\\{char}" for char in "#$%&_{}"},
    **{char: f"{{{char}}}" for char in "[]*"},  # or the command before a row takes them for its option
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "'": r"\textquotesingle{}",
    '"': r"\texttt{\char34}",  # the default text font has no straight one, and babel may make it a command
    "–": "--",
    "×": r"$\times$",
    "≤": r"$\leq$",
}


def literal(text: str) -> str:
    """`text` as LaTeX that prints it. Two hyphens or commas are kept from joining into another sign."""
    apart = re.split(r"(?<=[-,–])(?=[-,–])", printable(text))
    return "{}".join(part.translate(str.maketrans(_SPELLED)) for part in apart)


def booktabs(header: Sequence[str], groups: Mapping[str, Rows], notes: Iterable[str]) -> str:
    """A tabular with a title over each group of rows, after `notes` as comments. All are plain text."""
    lines = [f"% {printable(note)}" for note in notes]
    lines += [rf"\begin{{tabular}}{{rll{'r' * (len(header) - 3)}}}", r"\toprule", _line(header)]
    for title, rows in groups.items():
        lines += [r"\midrule", rf"\multicolumn{{{len(header)}}}{{l}}{{\emph{{{literal(title)}}}}} \\"]
        lines += map(_line, rows)
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _line(cells: Sequence[str]) -> str:
    return " & ".join(map(literal, cells)) + r" \\"
