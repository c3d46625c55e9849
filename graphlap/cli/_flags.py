"""The options of a fit as flags. Their names, types, defaults and help all come from `Options`."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import field, make_dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple, get_args

from typer import Option

import graphlap as gl
from graphlap.cli._command import (
    COMMON,
    PAIRS,
    PENALTY,
    QUESTIONS,
    SEVERAL,
    SOLVER,
    STATISTIC,
    TERMS,
    TEST,
    words,
)
from graphlap.learn.internal import (
    PERMUTATIONS,
    STATISTICS,
    DataOptions,
    Options,
    SearchOptions,
    descriptions,
)


class _Spelling(NamedTuple):
    """How a flag differs from its option, because it takes text or a file."""

    type: Any
    metavar: str | None = None
    more: str = ""  # for its help
    names: tuple[str, ...] = ()


_SPELLINGS = {
    "alpha": _Spelling(str, "A", "A number, a matrix file or, to learn, auto."),
    "alpha_negative": _Spelling(str, "A", "A number, inf or a matrix file."),
    "penalty": _Spelling(str, None, "[default: l1; for a Laplacian with --alpha auto, mcp]"),
    "mask": _Spelling(Path, "FILE", "A matrix or an edge list."),
    "degree": _Spelling(float),
    "ridge": _Spelling(float),
    "prior": _Spelling(Path, "FILE", "A matrix, or an edge list with weights."),
    "max_weight": _Spelling(float),
    "covariance": _Spelling(bool),
    "statistic": _Spelling(str, "NAME", f"One of {', '.join(STATISTICS)}."),
    "statistic_params": _Spelling(list[str], "NAME=X", "For example gamma=0.1,degree=2."),
    "flip": _Spelling(list[str], "auto|A,B"),
    "subjects": _Spelling(str, "COLUMN"),
    "points": _Spelling(bool, None, "An image's pixels always are."),
    "positions": _Spelling(Path, "FILE", "A name and two coordinates for each. --plot uses them too."),
    "lattice": _Spelling(str, "HxW"),
    "sparse": _Spelling(
        bool,
        None,
        "[default: from 2,000 vertices, where that pays; in bench, never]",
        ("--sparse/--no-sparse",),
    ),
    "alphas": _Spelling(str, "N|A,B"),
    "cv": _Spelling(int),
    "resamples": _Spelling(int, names=("--bootstrap",)),
    "windows": _Spelling(str, "N|PERIOD"),
    "by": _Spelling(str, "COLUMN"),
    "coupling": _Spelling(str, "X|auto"),
    "permutations": _Spelling(int, None, f"[default: {PERMUTATIONS}]"),
    "n_jobs": _Spelling(int, names=("--jobs", "--n-jobs")),
}
RENAMED = {name: own.names[0][2:].partition("/")[0] for name, own in _SPELLINGS.items() if own.names}

_LARGE = ["points", "neighbours", "positions", "lattice", "sparse"]
_TERMS = ["degree", "ridge", "prior", "max_weight", "model", "edges_per_vertex"]
_ELSEWHERE = [*_LARGE, *_TERMS, "alpha_negative"]
_SECTIONS = {
    COMMON: ["kind", "alpha", "covariance"],
    STATISTIC: [*(name for name in DataOptions.__annotations__ if name not in _ELSEWHERE), "samples"],
    PAIRS: ["mask", *_LARGE],
    PENALTY: ["penalty", "penalize_diagonal", "alpha_negative", "mcp_gamma", *SearchOptions.__annotations__],
    TERMS: _TERMS,
    QUESTIONS: ["resamples", "block", "level", "components", "seed"],
    SEVERAL: ["by", "windows", "coupling", "tie"],
    SOLVER: ["tol", "method", "max_iter", "n_jobs"],
}
_PROBLEM = [*_SECTIONS[COMMON], *_SECTIONS[STATISTIC], *_ELSEWHERE, "mask", "penalize_diagonal"]
_DESCRIPTIONS = descriptions(Options)


def _flag(name: str, section: str) -> tuple[str, Any, Any]:
    """The field of a dataclass that Typer reads as that flag. It is None if the flag is not given."""
    declared, default = Options.__annotations__[name], getattr(Options, name)
    own = _SPELLINGS.get(name, _Spelling((get_args(declared) or [declared])[0]))
    kind, _, text = _DESCRIPTIONS.get(name, "").partition("\n")
    choices = "|".join(re.findall(r'"(.+?)"', kind))
    summary = re.sub(r"``\"?|\"?``", "", re.split(r"(?<=\.) ", " ".join(text.split()))[0].replace('"', ""))
    summary = re.sub(r"`(\w+)`", r"--\1", unicodedata.normalize("NFKC", summary).replace("−", "-"))
    shown = f"[default: {default}]" if default is not None and default is not False else ""
    names = own.names or (f"--{name.replace('_', '-')}",)
    metavar = (
        None if own.type is bool else own.metavar or choices or {int: "N", float: "X"}.get(own.type, "TEXT")
    )
    help = " ".join(filter(None, [summary, own.more, shown]))
    return (
        name,
        Annotated[own.type | None, Option(*names, metavar=metavar, help=help, rich_help_panel=section)],
        field(default=None),
    )


def _flags(title: str, chosen: Callable[[str], bool], sections: Any = _SECTIONS) -> Any:
    """A dataclass of the chosen flags, for a command to take as one parameter."""
    return make_dataclass(
        title,
        [_flag(name, section) for section, names in sections.items() for name in names if chosen(name)],
    )


FitFlags: Any = _flags("FitFlags", lambda name: True)
ProblemFlags: Any = _flags("ProblemFlags", lambda name: name in _PROBLEM)
# `bench` has a --kind of its own, which takes several.
BenchFlags: Any = _flags("BenchFlags", lambda name: name in _PROBLEM and name != "kind")
DifferenceFlags: Any = _flags(
    "DifferenceFlags",
    lambda name: name not in ("covariance", "samples", "points", "sparse", "model", "edges_per_vertex"),
    _SECTIONS
    | {
        COMMON: ["by", "kind", "alpha"],
        QUESTIONS: [],
        SEVERAL: [],
        TEST: ["permutations", "block", "paired", "seed"],
    },
)


def given_in(flags: Any) -> dict[str, Any]:
    """The flags that were given, with their text read as the options' values. Files are not read yet."""
    given = {name: value for name, value in vars(flags).items() if value is not None}
    readers: dict[str, Callable[[Any], Any]] = {
        "alpha": lambda text: "auto" if text.lower() == "auto" else _penalty("--alpha", text),
        "alpha_negative": lambda text: _penalty("--alpha-negative", text),
        "alphas": _alphas,
        "coupling": lambda text: _number_or_text(float, text),
        "windows": lambda text: _number_or_text(int, text),
        "covariance": lambda _: "precomputed",
        "statistic_params": _named_numbers,
    }
    return given | {name: read(given[name]) for name, read in readers.items() if name in given}


def flip_in(texts: list[str], labels: Iterable[Hashable]) -> Any:
    """--flip in a table's own labels, which may be numbers or hold commas."""
    if [text.lower() for text in texts] == ["auto"]:
        return "auto"
    known = {str(label): label for label in labels}
    names = (name for text in texts for name in ([text] if text in known else words([text]) or []))
    return [known.get(name, name) for name in names]


def _number_or_text(read: Callable[[str], Any], text: str) -> Any:
    with suppress(ValueError):
        return read(text)
    return text


def _penalty(flag: str, text: str) -> float | Path:
    with suppress(ValueError):
        return float(text)
    if Path(text).is_file():
        return Path(text)
    raise gl.InputError(f"{flag} must be a number, such as 0.1, or a matrix file, not {text!r}.")


def _alphas(text: str) -> int | list[float]:
    """A whole number is a count, as it is in Python. Anything else lists the values."""
    try:
        return int(text) if text.strip().isdigit() else [float(word) for word in text.split(",")]
    except ValueError:
        raise gl.InputError(
            f"--alphas takes a count, such as 10, or numbers, such as 0.1,0.2, not {text!r}."
        ) from None


def _named_numbers(texts: list[str]) -> dict[str, float]:
    """The mapping that --statistic-params spells, whether it is repeated or has commas."""
    numbers: dict[str, float] = {}
    for item in (item for text in texts for item in text.split(",")):
        name, _, value = (part.strip() for part in item.partition("="))
        if name in numbers:
            raise gl.InputError(f"--statistic-params gives {name!r} twice.")
        try:
            numbers[name] = int(value) if value.isdigit() else float(value)
        except ValueError:
            raise gl.InputError(
                f"--statistic-params takes NAME=NUMBER, such as gamma=0.1, not {item!r}."
            ) from None
    return numbers
