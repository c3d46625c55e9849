"""The one table from a sort of problem to its handler, which all of `verify` reads."""

from typing import Any

from graphlap.core import Problem, SmoothProblem, SparseProblem, Variant
from graphlap.core.internal import NonconvexVariant, P, SmoothVariant, for_sort
from graphlap.verify._sorts.base import Handler
from graphlap.verify._sorts.extra import EXTRA_FEATURES
from graphlap.verify._sorts.local.handler import LocalHandler
from graphlap.verify._sorts.plain.handler import PlainHandler
from graphlap.verify._sorts.smooth.handler import SmoothHandler
from graphlap.verify._sorts.sparse.handler import SparseHandler
from graphlap.verify._sorts.variant.handler import VariantHandler
from graphlap.verify._sorts.variant.smooth import SmoothVariantHandler

HANDLERS: dict[type, type[Handler[Any]]] = {
    Problem: PlainHandler,
    SparseProblem: SparseHandler,
    Variant: VariantHandler,
    SmoothVariant: SmoothVariantHandler,
    NonconvexVariant: LocalHandler,
    SmoothProblem: SmoothHandler,
}

# For each kind or model that has seeded problems, the handler that makes them.
OF_KIND = {kind: handler for handler in HANDLERS.values() for kind in handler.kinds}
ALL_FEATURES = {name: text for handler in HANDLERS.values() for name, text in handler.features.items()}
ALL_FEATURES |= EXTRA_FEATURES


def handler_of(problem: P) -> Handler[P]:
    """The problem need have no optimum, since the gate hands such problems to a solver too."""
    return for_sort(HANDLERS, problem, "gl.verify", needs_optimum=False)(problem)
