"""Giving a front end the signature and the docstring of the options that it takes.

The groups are typed dictionaries, so that editors and type checkers know the keywords too.
"""

import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from typing import Any, TypedDict, TypeVar, get_args

from graphlap.learn._options.options import Options

_Decorated = TypeVar("_Decorated", bound=Callable[..., Any])


class Default(str):
    """A default that can be told from the same word given by the caller. Pickled estimators name it."""


class DataOptions(TypedDict, total=False):
    """How a problem is made from a table: its S, its allowed pairs and any further terms."""

    statistic: str
    statistic_params: Mapping[str, float] | None
    missing: str
    assume_centered: bool
    tails: str
    nu: float | None
    transform: str | None
    flip: Any
    subjects: Any
    points: bool
    neighbours: int | None
    positions: Any
    lattice: Any
    sparse: bool | str | None
    degree: Any
    ridge: Any
    prior: Any
    max_weight: Any
    model: str | None
    edges_per_vertex: int
    alpha_negative: Any


class SolverOptions(TypedDict, total=False):
    """How a graph is fitted at a given alpha."""

    penalty: str
    mcp_gamma: float
    method: str
    max_iter: int | None


class FitOptions(DataOptions, SolverOptions, total=False):
    """All that takes a table to a graph at a given alpha."""

    penalize_diagonal: bool
    mask: Any
    tol: float
    n_jobs: int | None


class SearchOptions(TypedDict, total=False):
    """How alpha is chosen."""

    criterion: str
    alphas: int | Iterable[float]
    cv: Any
    ebic_gamma: float


class SelectOptions(FitOptions, SearchOptions, total=False):
    """All that takes a table to a graph, with the choice of alpha."""


class SplitOptions(SolverOptions, SearchOptions, total=False):
    """All that takes a problem to a graph, with the choice of alpha."""

    n_jobs: int | None


def takes_options(**defaults: Any) -> Callable[[_Decorated], _Decorated]:
    """A decorator for a function or class whose last parameter is ``**options: Unpack[GROUP]``.

    That becomes the group's keywords, with these `defaults` in place of the usual ones. A function gets only
    the keywords that its caller gave, and a constructor gets them all. Each parameter that the docstring does
    not describe gets its description from a base class or from `Options`.
    """

    def decorate(front_end: Any) -> Any:
        is_class = isinstance(front_end, type)
        function = front_end.__init__ if is_class else front_end
        signature = _spelled_out(inspect.signature(function), defaults)
        usual = {name: p.default for name, p in signature.parameters.items() if p.default is not p.empty}

        @wraps(function)
        def checked(*arguments: Any, **keywords: Any) -> Any:
            try:
                given = signature.bind(*arguments, **keywords)  # which refuses a keyword of another group
            except TypeError as error:
                raise TypeError(f"{front_end.__name__}() {error}") from None
            if is_class:
                if usual.get("penalty") == "mcp":  # which is not the default of every kind
                    given.arguments.setdefault("penalty", Default("mcp"))
                given.apply_defaults()
            return function(*given.args, **given.kwargs)

        vars(checked)["__signature__"] = signature
        if is_class:
            front_end.__init__, front_end._defaults = checked, usual
            for name in usual.keys() - dir(front_end):  # an old pickle finds newer parameters on the class
                setattr(front_end, name, usual[name])
        decorated = front_end if is_class else checked
        decorated.__doc__ = _documented(front_end, signature.parameters, usual)
        return decorated

    return decorate


def _spelled_out(signature: inspect.Signature, defaults: Mapping[str, Any]) -> inspect.Signature:
    *own, rest = signature.parameters.values()
    group = get_args(rest.annotation)[0].__annotations__
    keywords = [
        inspect.Parameter(
            name, rest.KEYWORD_ONLY, default=defaults.get(name, getattr(Options, name)), annotation=kind
        )
        for name, kind in group.items()
    ]
    # Keywords come in the order of `Options`, and the front end's own after those.
    place = {name: number for number, name in enumerate(Options.__annotations__)}
    keywords += [parameter for parameter in own if parameter.kind is rest.KEYWORD_ONLY]
    keywords.sort(key=lambda parameter: place.get(parameter.name, len(place)))
    return signature.replace(parameters=[p for p in own if p.kind is not rest.KEYWORD_ONLY] + keywords)


def _documented(front_end: Any, parameters: Iterable[str], defaults: Mapping[str, Any]) -> str:
    """The docstring, with every parameter, and with the attributes of the base classes."""
    sources = reversed(getattr(front_end, "__mro__", [front_end]))
    ours = [source for source in sources if source.__module__.startswith("graphlap")]
    described, attributes = (
        {name: text for source in ours for name, text in descriptions(source, heading).items()}
        for heading in ("Parameters", "Attributes")
    )
    for name, text in descriptions(Options).items():
        default = defaults.get(name)
        suffix = ", optional" if default is None else f", default {default!r}".replace("'", '"')
        described.setdefault(name, text.replace("\n", f"{suffix}\n", 1))
    described = {name: described[name] for name in parameters if name in described}
    doc = inspect.cleandoc(front_end.__doc__ or "")
    for heading, entries in ("Parameters", described), ("Attributes", attributes):
        if found := _section(doc, heading):
            doc = doc.replace(found, "\n".join(f"{name} : {text}" for name, text in entries.items()))
    return doc


def descriptions(documented: Any, heading: str = "Parameters") -> dict[str, str]:
    """The entries under a heading of a NumPy docstring, by name: the type, and then the indented text."""
    section = _section(inspect.cleandoc(documented.__doc__ or ""), heading)
    return dict(re.findall(r"^(\w+) : (.*(?:\n +.*)*)", section, re.MULTILINE))


def _section(doc: str, heading: str) -> str:
    return doc.partition(f"\n{heading}\n{'-' * len(heading)}\n")[2].partition("\n\n")[0]
