"""What a pack knows of one problem: its optimum, how accurate that is, and a proof that is short."""

import math
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

from graphlap._support.arrays import Array, as_array
from graphlap.core import InputError, UnboundedError
from graphlap.core.internal import AnyProblem
from graphlap.verify import checker
from graphlap.verify._certificate.certify import certify
from graphlap.verify._certificate.prove import claim_of
from graphlap.verify._sorts.base import Fields
from graphlap.verify._sorts.proofs import best_proof, checked, is_provable, rounded_answer
from graphlap.verify._sorts.table import handler_of

_CLAIMED = 1e-9  # by a pack's proofs, as by those of any variant. Thirty digits would double their size.
_GOAL = 1e-5  # of tol: an error of the optimum that hardly ever leaves an answer undecided
_LEAST_BOUND = 1e-15  # the judges round too


class Known(NamedTuple):
    basis: str  # "proof", "bound" or "estimate"; or "none" if there is no optimum
    optimum: Array | None = None
    bound: float = 0.0  # on that matrix's error, in both distances
    proof: Fields | None = None


def known_of(problem: AnyProblem, tol: float) -> Known:
    handler = handler_of(problem)
    if handler.lacks_optimum:
        return Known("none")
    if is_provable(handler):
        with suppress(InputError):  # no proof was found
            fields, found = best_proof(handler, [None])
            optimum = as_array(rounded_answer(problem, found))
            return Known("proof", optimum, _bound(problem, optimum, tol), _shortened(fields, found))
    optimum = as_array(handler.optimum().matrix)
    return Known("estimate" if problem.why_no_bound else "bound", optimum, _bound(problem, optimum, tol))


def _bound(problem: AnyProblem, optimum: Array, tol: float) -> float:
    """A power of ten. It also covers the problem in the files, whose numbers may have been rounded."""
    try:
        found = [
            certify(each, optimum, _GOAL * tol, True) for each in (problem, handler_of(problem).in_doubles())
        ]
    except UnboundedError:
        return 1.0
    worst = max(_LEAST_BOUND, *(each.error_bound for each in found), *(each.spectral_error for each in found))
    return float(f"1e{math.ceil(math.log10(min(worst, 1.0)))}")


def _shortened(fields: Fields, found: checker.Proved) -> Fields:
    """The proof with its graphs in doubles, unless that breaks a constraint or costs too many digits."""
    with suppress(checker.NotProved):
        parts = {"graphs": _in_doubles(fields["graphs"]), "multipliers": fields["multipliers"]}
        short, proved = checked(fields["problem"], parts)
        if claim_of(proved) <= _CLAIMED:
            return short | {"bound": _CLAIMED}
    return fields | {"bound": max(claim_of(found), _CLAIMED)}


def _in_doubles(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _in_doubles(item) for name, item in value.items()}
    if isinstance(value, list):
        return list(map(_in_doubles, value))
    return float(Fraction(value)) if isinstance(value, str) else value
