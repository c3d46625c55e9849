"""Names of vertices: keeping them as text in a spreadsheet, and finding them again."""

import csv
import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

from graphlap._support.display import printable
from graphlap._support.errors import InputError
from graphlap._support.words import listed

# A spreadsheet takes these for the start of a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
# The usual names of two coordinates, and patterns for the headers of their columns.
AXES = {
    ("longitude", "latitude"): (r"(?:longitude|long?|lng)(?:[\W_].*)?", r"(?:latitude|lat)(?:[\W_].*)?"),
    ("x", "y"): (r"(?:x|easting)(?:[\W_].*)?", r"(?:y|northing)(?:[\W_].*)?"),
}
NO_LABEL = ("", "NA", "N/A", "#N/A", "NaN", "nan")  # among words, "none" or "-" may well name a group
_SUBJECT = re.compile(
    r"(?:participant|subject|subj|patient|respondent|person|ppt|user)(?: ?(?:id|no|nr|num|number|code))?"
    r"|(?!response|site|session|item|trial|group|row|run|event|survey|question)"
    r"(?:.* )?(?:id|uid|identifier)|id (?:ref|no|number)|seqn|pid|(?:sub|case|worker)id"
)
_TRAIT = re.compile(r"birth|born|^dob$|(?:reaction|response) time")
_TIME = re.compile(
    r"(?:t$|(?:.* )?(?:date|datum|fecha|time|period|year|quarter|month|week|wave|visit|session|day"
    r"|hour|minute|beep|prompt|occasion|step))"
)


def words_of(heading: Hashable) -> str:
    """A heading in lower case, with one space between its words."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(heading)).lower()))


def names_subjects(heading: Hashable) -> bool:
    """Whether a column with that heading says whose each row is."""
    return bool(_SUBJECT.fullmatch(words_of(heading)))


def names_time(heading: Hashable) -> bool:
    """Whether a column with that heading says when each row was taken."""
    return bool(_TIME.match(words_of(heading))) and not names_a_trait(heading)


def names_a_trait(heading: Hashable) -> bool:
    """Whether a column with that heading is about the subject, though it may hold dates or times."""
    return names_subjects(heading) or bool(_TRAIT.search(words_of(heading)))


def header_columns(names: list[str], patterns: Iterable[str]) -> list[int] | None:
    """The first of `names` to match each pattern, if each has one."""
    found = [[j for j, name in enumerate(names) if re.fullmatch(p, name.strip(), re.I)] for p in patterns]
    return [columns[0] for columns in found] if all(found) else None


def escaped(label: Hashable) -> str:
    """`label` as a cell that no spreadsheet will run."""
    name = str(label)
    return f"'{name}" if _FORMULA.match(name) and not _INTEGER.fullmatch(name) else name


def unescaped(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def xml_text(label: Hashable) -> str:
    """`label` with the characters that XML cannot hold spelled out."""
    return re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", lambda match: printable(match[0]), str(label))


def restored(names: Sequence[str]) -> list[Hashable]:
    """`names`, as integers if they all are: numbered vertices keep their labels through a file."""
    return [int(name) for name in names] if all(map(_INTEGER.fullmatch, names)) else list(names)


def _loose(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class Finder:
    """Finds a name's position: exactly or, where that is unambiguous, ignoring case and spacing."""

    def __init__(self, labels: Iterable[Hashable]) -> None:
        self.names = [str(label) for label in labels]
        self._exact = {name: i for i, name in enumerate(self.names)}
        keys = [_loose(name) for name in self.names]
        counts = Counter(keys)
        self._loose = {key: i for i, key in enumerate(keys) if counts[key] == 1}

    def __call__(self, label: Hashable) -> int | None:
        name = str(label)
        return self._exact[name] if name in self._exact else self._loose.get(_loose(name))

    def suggestion(self, label: Hashable) -> str:
        close = difflib.get_close_matches(str(label), self.names, 1)
        return f"Did you mean {close[0]!r}?" if close else f"The names are {listed(self.names)}."

    def all(self, entries: Iterable[Hashable], strict: bool = True) -> list[int]:
        """The positions of `entries`, each a name or several with commas between."""
        found = []
        for entry in entries:
            whole = self(entry) is not None
            for name in [entry] if whole else next(csv.reader([" ".join(str(entry).splitlines())])):
                position = self(name)
                if position is not None:
                    found.append(position)
                elif strict:
                    raise InputError(f"Nothing is named {name!r}. {self.suggestion(name)}")
        return list(dict.fromkeys(found))
