"""A dense problem in a file: version 1, or version 2, which adds the numbers that S and alpha come from.

A signed problem is version 7, which is version 2 with the penalty on negative edges.
"""

from typing import Any

import numpy as np

from graphlap._support.display import json_ready
from graphlap.core import Problem
from graphlap.core.internal import (
    Factored,
    allows_every_pair,
    given_alpha,
    given_alpha_negative,
    statistic_of,
)
from graphlap.verify._sorts.fields import (
    as_drawn,
    drawn_field,
    labels_field,
    parsed,
    table_field,
    table_from,
    written,
)

_S_TOL = 1e-9  # between the saved S and the recomputed one, since each BLAS rounds differently


def file_fields(problem: Problem) -> dict[str, Any]:
    if problem.kind == "signed":
        return {"version": 7} | stated_fields(problem) | {"exact": exact_fields(problem)}
    if exact := exact_fields(problem):
        return {"version": 2} | stated_fields(problem) | {"exact": exact}
    return {"version": 1} | stated_fields(problem)


def stated_fields(problem: Problem) -> dict[str, Any]:
    """The fields of version 1, and a signed problem's `alpha_negative`."""
    fields: dict[str, Any] = json_ready(
        {
            "kind": problem.kind,
            "S": problem.S,
            "alpha": problem.alpha,
            "penalize_diagonal": problem.penalize_diagonal,
            "labels": problem.labels,
            "mask": None if allows_every_pair(problem.mask) else problem.mask.astype(int),
        }
    )
    if problem.kind == "signed":
        fields["alpha_negative"] = _negative_field(given_alpha_negative(problem))
    return fields | drawn_field(problem)


def _negative_field(given: Any) -> Any:
    """The text "alpha" if it is the same as that. JSON has no infinity, so null stands for it."""
    if given is None:
        return "alpha"
    is_finite = np.asarray(given < np.inf, bool)
    return np.where(
        is_finite, np.array(written(np.where(is_finite, given, 0)), object), np.array(None)
    ).tolist()


def _negative_from(field: Any) -> Any:
    if field == "alpha":
        return None
    cells = np.array(parsed(field), object)
    return np.where(np.equal(cells, np.array(None)), np.inf, cells).tolist()


def exact_fields(problem: Problem) -> dict[str, Any]:
    """The numbers that S and alpha were rounded from, if any."""
    source, alpha = statistic_of(problem), np.asarray(given_alpha(problem))
    fields = {"alpha": written(alpha)} if alpha.dtype == object else {}
    if isinstance(source, Factored):
        return fields | table_field(source)
    return fields | {"S": written(source.S)} if source.is_rounded else fields


def problem_from(fields: dict[str, Any], exact: dict[str, Any], needs_optimum: bool = True) -> Problem:
    """The problem that `stated_fields` and `exact_fields` were taken from."""
    arguments = {name: parsed(fields[name]) for name in ("S", "alpha")}
    arguments |= {name: fields[name] for name in ("kind", "penalize_diagonal", "mask")}
    if fields["kind"] == "signed":
        arguments["alpha_negative"] = _negative_from(fields["alpha_negative"])
    unrounded = {name: parsed(value) for name, value in exact.items() if name not in ("samples", "points")}
    if (table := table_from(exact)) is not None:
        unrounded["S"] = table
    problem = Problem(**arguments | unrounded, labels=labels_field(fields), needs_optimum=needs_optimum)
    if "S" in unrounded:
        root = np.sqrt(np.abs(problem.S.diagonal()))
        if not (np.abs(problem.S - np.array(arguments["S"], float)) <= _S_TOL * np.outer(root, root)).all():
            raise ValueError('Its S is not that of the numbers under "exact".')
    return as_drawn(problem, fields)
