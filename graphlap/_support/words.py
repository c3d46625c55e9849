"""Counts and lists of names, as messages give them."""

from collections.abc import Collection, Hashable, Iterable


def listed(labels: Iterable[Hashable], most: int = 6) -> str:
    """The first few labels, quoted, for a message."""
    names = [repr(label) for label in labels]
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A count with its noun, as in "1 edge" and "1,200 edges"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def named(noun: str, labels: Collection[Hashable], most: int = 6) -> str:
    """Labels with their noun, as in "column 'a'" and "columns 'a', 'b'"."""
    return f"{noun}{'s' * (len(labels) != 1)} {listed(labels, most)}"


def agreeing(labels: Collection[Hashable], one: str, several: str) -> str:
    """The words that agree in number with `labels`."""
    return one if len(labels) == 1 else several
