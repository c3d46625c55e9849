"""What the solvers, the bound and the gate may ask of a term.

These are no members of `Term`, where their names could clash with those of a user's subclass.
"""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, Literal, NamedTuple, cast

import numpy as np

from graphlap._support.arrays import Array
from graphlap._support.errors import InputError
from graphlap.core._types import Labels
from graphlap.core._variants.term import Pairs, Term

_Convex = Literal["Bounds", "Convex", "Degrees", "Frobenius", "Fused", "Group", "Linear", "Ridge", "Spread"]
BuiltIn = Literal[_Convex, "Components", "Log", "MCP", "SCAD", "Student"]
_OfPairs = Callable[[Pairs], tuple[Any, Any]]


class Traits(NamedTuple):
    """Which methods a term has, and those that only graphlap's own terms define. `Term` describes each."""

    built_in: BuiltIn | None  # None if the user's code has a part in the term
    is_convex: bool
    has_value: bool
    has_gradient: bool
    has_prox: bool
    has_rows: bool
    ridge: _OfPairs | None
    limits: _OfPairs | None
    curvature: _OfPairs
    signed_prox: Callable[[Array, Array, Array, Any, Any, Pairs], Array]
    place: Callable[[int, Labels], Labels]
    parameters: Callable[[], dict[str, Any]]
    scaled: Callable[[float], Term | None]

    @property
    def is_linear(self) -> bool:
        """Whether the term has linear constraints, as rows or as limits on each weight."""
        return self.has_rows or self.limits is not None

    @property
    def is_only_stated(self) -> bool:
        """Whether the term has no method but `to_cvxpy` by which it could be solved."""
        return not (self.has_gradient or self.has_prox or self.ridge or self.is_linear)


def traits_of(term: Term) -> Traits:
    own = type(term)
    return Traits(
        _built_in(own),
        own._is_convex,
        own.value is not Term.value,
        own.gradient is not Term.gradient,
        own.prox is not Term.prox,
        own.rows is not Term.rows,
        None if own._ridge is Term._ridge else term._ridge,
        None if own._limits is Term._limits else term._limits,
        term._curvature,
        term._signed_prox,
        term._place,
        term._parameters,
        term._scaled,
    )


def _built_in(own: type[Term]) -> BuiltIn | None:
    methods = {"to_cvxpy", "gradient", "prox", "rows"} if own._is_convex else {"slope", "curvature"}
    for cls in own.__mro__:
        if cls.__module__.startswith("graphlap.terms"):
            return cast(BuiltIn, cls.__name__)
        if vars(cls).keys() & {"value", *methods}:
            break
    return None


def convex_of(terms: Sequence[Term]) -> list[Term]:
    return [term for term in terms if term._is_convex]


def parameter_of(terms: Sequence[Term], name: BuiltIn, parameter: str) -> Any:
    """A parameter of the first of graphlap's own terms with that name, or None if there is none."""
    return next((getattr(term, parameter) for term in terms if _built_in(type(term)) == name), None)


def limits_of(terms: Sequence[Term], pairs: Pairs, floor: Any = 0.0) -> tuple[Any, Any]:
    """The least and the greatest weights that all the terms allow, above the kind's own `floor`."""
    lower, upper = floor, np.inf
    for term in terms:
        if limits := traits_of(term).limits:
            low, high = limits(pairs)
            lower, upper = np.maximum(lower, low), np.minimum(upper, high)
    return lower, upper


def by_prox(terms: Sequence[Term]) -> list[Term]:
    """The terms that have only a prox; or, if there are none, the first that has one at all."""
    able = [term for term in terms if traits_of(term).has_prox]
    return [term for term in able if not traits_of(term).has_gradient] or able[:1]


def why_no_prox(terms: Sequence[Term], pairs: Pairs, floor: float = 0.0) -> str | None:
    """Why these terms have no exact joint prox, so that only CVXPY can solve them."""
    for term in terms:
        traits = traits_of(term)
        if traits.is_only_stated:
            return f"{type(term).__name__} is stated only in CVXPY"
        ways = (traits.ridge is not None) + (traits.has_gradient or traits.has_prox)
        if traits.has_value and ways != 1:
            fault = "adds a gradient or prox to Ridge" if ways else "has a value, but no gradient or prox"
            return f"{type(term).__name__} {fault}"
    inner = by_prox(terms)
    if len(inner) > 1:
        return f"{' and '.join(type(term).__name__ for term in inner)} have no exact prox together"
    return inner[0]._why_no_prox(*limits_of(terms, pairs, floor)) if inner else None


def is_constraint(part: object) -> bool:
    """Whether a part of a term's CVXPY statement is a constraint, and not a penalty."""
    return isinstance(part, import_module("cvxpy").Constraint)


def cvxpy_parts(term: Term, laplacians: list[Any]) -> list[Any]:
    """The penalties and constraints that the term states for those CVXPY expressions, checked."""
    expression = import_module("cvxpy").Expression  # only a term that needs CVXPY gets here
    stated = term.to_cvxpy(laplacians)
    parts = list(stated) if isinstance(stated, list | tuple) else [stated]
    for part in parts:
        is_penalty = isinstance(part, expression) and part.is_scalar() and part.is_convex()
        if not (is_penalty or (is_constraint(part) and part.is_dcp())):
            raise InputError(
                f"{type(term).__name__} must give convex penalties, each one number, or convex "
                f"constraints, by CVXPY's rules. It gave {str(part)[:80]}."
            )
    return parts


def cvxpy_parts_at(term: Term, laplacians: Array) -> list[Any]:
    """The same parts, with the values of a stack of matrices in their variables."""
    variable = import_module("cvxpy").Variable
    return cvxpy_parts(term, [variable(L.shape, value=L) for L in laplacians])


def value_of(term: Term, laplacians: Array, weights: Array, diagonal: Array, pairs: Pairs) -> float:
    """The term's penalty, by way of CVXPY if it has no other."""
    traits = traits_of(term)
    if traits.has_value or traits.is_linear:
        return float(term.value(weights, diagonal, pairs))
    return sum(float(part.value) for part in cvxpy_parts_at(term, laplacians) if not is_constraint(part))


def term_names(terms: Sequence[Term]) -> list[str]:
    """Each term's class in lower case, with a number from its second use on."""
    names = [type(term).__name__.lower() for term in terms]
    return [
        f"{name} {names[:k].count(name) + 1}" if name in names[:k] else name for k, name in enumerate(names)
    ]
