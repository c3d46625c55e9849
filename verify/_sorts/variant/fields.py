"""A variant in a file, which is version 3, or 8 if its graphs are signed, 9 if it is not convex, or 10 for
smooth-signal models.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from graphlap._support.arguments import one_of
from graphlap._support.display import json_ready
from graphlap.core import Variant
from graphlap.core.internal import AnyProblem, Term, traits_of
from graphlap.verify._sorts.fields import doubles, list_field
from graphlap.verify._sorts.plain.fields import exact_fields, problem_from, stated_fields
from graphlap.verify.checker import TERMS

_NOT_CONVEX = {
    "MCP": ("strength", "gamma"),
    "SCAD": ("strength", "a"),
    "Log": ("strength", "scale"),
    "Student": ("nu",),
    "Components": ("k",),
}


def plain_fields(variant: Variant) -> list[dict[str, Any]]:
    return [stated_fields(problem) | {"exact": exact_fields(problem)} for problem in variant.problems]


def plain_from(graph: dict[str, Any]) -> AnyProblem:
    return problem_from(graph, dict(graph["exact"]), needs_optimum=False)


def fields_of_variant(variant: Variant, graphs: list[dict[str, Any]]) -> dict[str, Any]:
    """`graphs` has the fields of each problem. JSON has no infinity, so an absent limit is null."""
    stated = [
        {"term": type(term).__name__} | json_ready(traits_of(term).parameters()) for term in variant.terms
    ]
    return {
        "problems": graphs,
        "several": variant.is_stack,
        "weights": variant.weights.tolist(),
        "terms": stated,
    }


def variant_from(fields: dict[str, Any], read: Callable[[Any], AnyProblem] = plain_from) -> Variant:
    problems = list(map(read, fields["problems"]))
    known = TERMS | (_NOT_CONVEX if fields["version"] == 9 else {})
    stated = [_term_from(dict(term), problems[0].n, known) for term in list_field(fields, "terms")]
    if not isinstance(fields["several"], bool):
        raise ValueError('"several" must be true or false.')
    weights = doubles(list_field(fields, "weights"))
    return Variant(problems if fields["several"] else problems[0], *stated, weights=weights)


def _term_from(fields: dict[str, Any], n: int, known: Mapping[str, tuple[str, ...]]) -> Term:
    from scipy.sparse import csc_array

    from graphlap import terms

    name = one_of("A term", fields.pop("term"), known)
    if fields.keys() != set(known[name]):  # a default in place of a lost field would be another problem
        raise ValueError(f"{name} must have just {' and '.join(known[name])}.")
    absent = {"lower": -np.inf, "upper": np.inf}
    given: dict[str, Any] = {key: doubles(value, absent.get(key)) for key, value in fields.items()}
    if name in ("Student", "Components"):  # each has one number, which it checks itself
        given = fields
    if name == "Linear":
        table = given["coefficients"].reshape(len(fields["coefficients"]), 4)
        row, i, j = table[:, :3].T.astype(int) - 1
        # Any other entry would land on another pair, or on none, and so change the problem in silence.
        if (table[:, :3] % 1).any() or not ((i >= 0) & (i < j) & (j < n)).all():
            raise ValueError(f"Each coefficient of Linear needs a whole row, i and j, with 1 ≤ i < j ≤ {n}.")
        if len(np.unique(table[:, :3], axis=0)) < len(table):  # their sum would be rounded
            raise ValueError("A coefficient of Linear is given twice.")
        given["coefficients"] = csc_array((table[:, 3], (row, i * n + j)), (len(given["lower"]), n * n))
    term: Term = getattr(terms, name)(**given)
    return term
