"""Which problems and terms can make a variant together."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from graphlap._support.arrays import Indices
from graphlap._support.errors import InputError
from graphlap.core._inputs.size import require_memory
from graphlap.core._inputs.statistic import Factored
from graphlap.core._model.interface import AnyProblem, P
from graphlap.core._model.plain import PlainProblem
from graphlap.core._plain.problem import Problem
from graphlap.core._smooth.problem import SmoothProblem
from graphlap.core._types import MODELS
from graphlap.core._variants.concave import Concave
from graphlap.core._variants.term import Term
from graphlap.core._variants.traits import traits_of

_SIGNED_TERMS = "Bounds", "Frobenius", "Fused", "Group", "Ridge", "Spread"
_WITH_COMPONENTS = "Bounds", "Components", "Degrees", "Frobenius", "Ridge", "Student"  # and any Concave


def part_of(problem: P, vertices: Indices) -> P:
    """One graph's problem on those vertices, which need have no optimum alone."""
    if isinstance(problem, PlainProblem):
        return problem._among(vertices, needs_optimum=False)
    return problem._among(vertices)


def alike(given: Sequence[AnyProblem]) -> tuple[Any, ...]:
    """Dense problems with the same kind and mask, and their vertices in the order of the first."""
    strangers = [each for each in given if not isinstance(each, PlainProblem | SmoothProblem)]
    if strangers or not given:
        found = f"a {type(strangers[0]).__name__}" if strangers else "an empty list"
        raise InputError(
            f"A Variant takes a Problem or a SmoothProblem, or a list of them, and then its terms. "
            f"It got {found}."
        )
    first, problems = given[0].to_dense(), []
    require_memory(first.n, "Use fewer vertices or graphs.", len(given))
    for t, problem in enumerate([first, *(each.to_dense() for each in given[1:])]):
        if problem.labels != first.labels and set(problem.labels) == set(first.labels):
            problem = part_of(problem, np.array([problem.labels.index(label) for label in first.labels]))
        for what, is_same in (
            ("vertices", problem.labels == first.labels),
            ("kind", problem.kind == first.kind),
            ("mask", np.array_equal(problem.mask, first.mask)),
        ):
            if not is_same:
                raise InputError(
                    f"The graphs must have the same {what}, but problem {t} differs from the first."
                )
        problems.append(problem)
    return tuple(problems)


def require_compatible(terms: Sequence[Term], kind: str, graphs: int) -> None:
    """Raise for a term that does not go with the kind, with so many graphs, or with another term."""
    for term in terms:
        if not isinstance(term, Term):
            raise InputError(f"Each term must be a Term, such as gl.terms.Ridge(0.1), not {term!r}.")
    names = [traits_of(term).built_in for term in terms]
    for term, built_in in zip(terms, names, strict=True):
        name = type(term).__name__
        if kind == "signed" and built_in not in _SIGNED_TERMS:
            raise InputError(
                f"{name} does not go with the kind 'signed', since the solver and the "
                f"bound take the weights to be positive. These terms do: {', '.join(_SIGNED_TERMS)}."
            )
        if kind in MODELS and not traits_of(term).is_convex:
            raise InputError(f"{name} is not convex, and a smooth-signal model takes only convex terms.")
        if built_in in ("Student", "Components") and names.count(built_in) > 1:
            raise InputError(f"A variant takes only one {name}.")
        if "Components" in names and not (built_in in _WITH_COMPONENTS or isinstance(term, Concave)):
            raise InputError(
                f"{name} does not go with Components, since it may tie one component to another."
            )
    if "Components" in names and (kind != "cgl" or graphs > 1):
        raise InputError("Components is for one graph of the kind 'cgl', whose rank shows their number.")


def of_samples(problem: Problem) -> Problem:
    """The problem as stated by its samples, for a term that reads them."""
    if isinstance(problem._source, Factored):
        return problem
    if problem.X is None:
        raise InputError(
            "Student needs the samples, and this problem has only S. Use Problem.from_data, and for a "
            "correlation scale the columns first."
        )
    return problem.replace(S=Factored(problem.X.T, exact=True, centred=True), needs_optimum=False)
