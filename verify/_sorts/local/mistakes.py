"""The answers that typical mistakes would give to a variant that is not convex."""

import copy
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core import InputError
from graphlap.core.internal import Pieces, concave_of, convex_of, local_distances, shaped, traits_of, within
from graphlap.verify._sorts.mistakes import FACTORS, Mistake, Prediction
from graphlap.verify._sorts.variant.optimum import of_variant

# Every answer that is nearly stationary is near to one step from it. So a step under other row weights must
# be this many times nearer than a right step, as in the diagnosis.
_TIMES_NEARER = 50
_SHAPES: dict[object, str] = {"MCP": "gamma", "SCAD": "a", "Log": "scale", "Student": "nu"}
_ROWS = "A row's weight is (ν + p) / (ν + xᵀΘx), with p the rank of Θ, and S is their weighted mean."


def predictions(pieces: Pieces, stack: Array) -> Iterator[Prediction]:
    variant, stack = pieces.variant, within(pieces.variant, stack, pieces.groups)
    for factor in FACTORS if concave_of(variant.terms) else ():
        advice = (
            f"They are local minima with the whole penalty times {factor:g}. Each pair counts once, though "
            "Θ has it twice, and log det has no half before it."
        )
        yield Prediction(
            Mistake("term off by a factor", advice), factor, {"weights": variant.weights / factor}
        )
    for (k, term), factor in product(enumerate(variant.terms), FACTORS):
        if name := _SHAPES.get(traits_of(term).built_in):
            other = copy.copy(term)
            vars(other)[name] = factor * getattr(term, name)
            advice = f"They are local minima with the {name} of {type(term).__name__} times {factor:g}."
            terms = *variant.terms[:k], other, *variant.terms[k + 1 :]
            yield Prediction(Mistake("term off by a factor", advice), factor, {"terms": terms})
    with suppress(InputError):  # a tangent problem may have no optimum
        yield from _frozen(pieces, stack)
    with suppress(InputError):
        yield from _row_weights(pieces, stack) if pieces.nu else ()


def _step(pieces: Pieces, stack: Array, row_weights: Sequence[Array] | None = None) -> Array:
    return pieces.joined([of_variant(tangent).laplacians for tangent in pieces.tangents(stack, row_weights)])


def _frozen(pieces: Pieces, stack: Array) -> Iterator[Prediction]:
    variant = pieces.variant
    even = [np.ones(len(X)) for X in pieces.samples]
    steepest = _step(pieces, 0 * stack, even)
    starts = {
        "the optimum of the convex terms alone": pieces.joined(
            [of_variant(each.replace(terms=convex_of(each.terms))).laplacians for each in pieces.variants]
        ),
        "the inverse of S": within(
            variant, np.array([np.linalg.pinv(problem.S) for problem in variant.problems]), pieces.groups
        ),
    }
    if concave_of(variant.terms):
        starts = {"weights of zero": 0 * stack, "the optimum under its slope at zero": steepest} | starts
    for name, start in starts.items():
        advice = f"They solve the tangent problem at {name}. Take the slope anew at each iterate."
        yield Prediction(
            Mistake("slope frozen at the start", advice), 0.0, shaped(variant, _step(pieces, start))
        )


def _row_weights(pieces: Pieces, stack: Array) -> Iterator[Prediction]:
    nu, p, n = pieces.nu, pieces.rank, pieces.variant.n
    slips = {
        "p is n": lambda q: (nu + n) / (nu + q),
        "p is n − 1": lambda q: (nu + n - 1) / (nu + q),
        "p is 1": lambda q: (nu + 1) / (nu + q),
        "xᵀΘx is divided by k − 1": lambda q: (nu + p) / (nu + q / (len(q) - 1)),
        "xᵀΘx is divided by k − 1, and p is n": lambda q: (nu + n) / (nu + q / (len(q) - 1)),
        "xᵀΘx is divided by k": lambda q: (nu + p) / (nu + q / len(q)),
        "xᵀΘx is doubled": lambda q: (nu + p) / (nu + 2 * q),
        "xᵀΘx is halved": lambda q: (nu + p) / (nu + q / 2),
        "the mean divides by k − 1": lambda q: (nu + p) / (nu + q) * len(q) / (len(q) - 1),
        "the weight is squared": lambda q: ((nu + p) / (nu + q)) ** 2,
        "the weight's root is taken": lambda q: ((nu + p) / (nu + q)) ** 0.5,
    }

    def distance(other: Array) -> float:
        return max(local_distances(pieces.variant, stack, other, pieces.groups))

    right = distance(_step(pieces, stack))
    for name, weight in slips.items():
        other = _step(pieces, stack, list(map(weight, pieces.squares(stack))))
        if _TIMES_NEARER * distance(other) < right:
            advice = f"They are stationary if {name}, for k samples of n vertices. {_ROWS}"
            yield Prediction(Mistake("wrong row weights", advice), 0.0, shaped(pieces.variant, other))
