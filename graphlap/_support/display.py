"""Small tables for terminals and notebooks. Names are data, so they are never taken for markup."""

import html
import math
import re
import sys
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

Rows = Sequence[Sequence[str]]
Class = TypeVar("Class", bound=type)

_SPELLINGS = {
    "≻ 0": "is positive definite",
    "Θ1": "Theta*1",
    "Erdős–Rényi": "Erdos-Renyi",
    "≤": "<=",
    "≥": ">=",
    "⪯": "<=",
    "⪰": ">=",
    "≠": "!=",
    "≈": "~",
    "±": "+/-",
    "−": "-",
    "–": "-",
    "×": "x",
    "·": "*",
    "√": "sqrt",
    "‖": "||",
    "∞": "inf",
    "…": "...",
}
_GREEK = "[\u0386-\u03ce]"
# A Greek letter beside another is part of a name, and no symbol.
_SYMBOL = re.compile(
    f"(?P<sign>{'|'.join(_SPELLINGS)})|(?P<raised>[⁰¹²³⁴-⁾ᵀ]+)|(?P<lowered>[₀-₉]+)"
    f"|(?P<letter>(?<!{_GREEK})[Α-ΡΣ-Ωα-ρσ-ω](?!{_GREEK}))"
)


def printable(value: object) -> str:
    """`value` as one line of text, with control characters spelled out."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in str(value))


def legible(text: str) -> str:
    """`text` in characters that standard output can encode.

    Where it lacks a mathematical symbol, that is spelled out: ``Θ⁻¹ ≥ 0`` becomes ``Theta^-1 >= 0``.
    Any other character that it lacks becomes an escape, so that different names stay different.
    """
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"

    def escaped(part: str) -> str:
        return part.encode(encoding, "backslashreplace").decode(encoding)

    return escaped(_SYMBOL.sub(lambda s: s[0] if escaped(s[0]) == s[0] else _spelled(s), text))


def _spelled(symbol: re.Match[str]) -> str:
    if symbol["sign"]:
        return _SPELLINGS[symbol[0]]
    if symbol["letter"]:
        name = unicodedata.name(symbol[0]).split()[-1].replace("LAMDA", "LAMBDA")
        return name.capitalize() if symbol[0].isupper() else name.lower()
    level = unicodedata.normalize("NFKC", symbol[0]).replace("−", "-")
    return f"^{level}" if symbol["raised"] else level


def legible_repr(cls: Class) -> Class:
    """A decorator for a dataclass or named tuple, which passes its generated `repr` through `legible`."""
    generated: Any = cls.__repr__
    cls.__repr__ = lambda self: legible(generated(self))  # type: ignore[method-assign, assignment, misc]
    return cls


def text_line(value: object) -> str:
    """`value` as one line that can be printed."""
    return legible(printable(value))


def text_table(rows: Rows, indent: str = "  ") -> str:
    """`rows` in aligned columns that can be printed."""
    cells = [[text_line(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
    return "\n".join(indent + line for line in lines)


def _html_table(section: "Section") -> str:
    caption, rows, header = section

    def line(row: Sequence[str], tag: str) -> str:
        # The classes keep a notebook's MathJax away from names with dollar signs.
        opening = f'<{tag} class="tex2jax_ignore mathjax_ignore" style="text-align:left">'
        return "<tr>" + "".join(f"{opening}{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"

    body = "".join(line(row, "th" if header and i == 0 else "td") for i, row in enumerate(rows))
    title = f'<caption style="text-align:left"><b>{html.escape(caption)}</b></caption>' if caption else ""
    return f"<table>{title}{body}</table>"


class Section(NamedTuple):
    """A heading and the table under it, whose first row may be a `header`."""

    title: str
    rows: Rows = ()
    header: bool = False


class Tabular(ABC):
    """A result that shows the same sections as text in a terminal and as HTML in a notebook."""

    @abstractmethod
    def _sections(self) -> Sequence[Section | tuple[str, Rows]]: ...

    def __repr__(self) -> str:
        sections = (Section(*section) for section in self._sections())
        return "\n".join(
            text_line(title) + (f"\n{text_table(rows)}" if rows else "") for title, rows, _ in sections
        )

    def _repr_html_(self) -> str:
        return "".join(_html_table(Section(*section)) for section in self._sections())


def sections_of(result: Tabular) -> list[Section]:
    """The sections that a result prints as, for another that includes some of them."""
    return [Section(*section) for section in result._sections()]


def json_ready(value: Any) -> Any:
    """`value` in the types of strict JSON, which has no infinity or NaN: those become null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
