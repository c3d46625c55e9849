"""The options that add terms to a problem, and so make it a variant."""

from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from graphlap._support.caller import option
from graphlap.core import InputError, Variant
from graphlap.core.internal import AnyProblem, Labels, PlainProblem, aligned
from graphlap.learn._options.options import Options


def with_terms(state: Callable[..., PlainProblem], options: Options) -> Callable[[Any], AnyProblem]:
    """Add the terms that the options ask for to the plain problem that `state` gives at each alpha."""
    return partial(_variant, state, options) if options.terms else state


def _variant(state: Callable[..., PlainProblem], options: Options, alpha: Any) -> Variant:
    problem = state(alpha, needs_optimum=False)
    return Variant(problem, *terms_of(options, problem.labels))


def terms_of(options: Options, labels: Labels) -> list[Any]:
    from graphlap import terms

    # The terms would refuse these too, but in words that do not name the option.
    for name in "degree", "ridge", "max_weight":
        if isinstance(value := getattr(options, name), Real) and not float(value) >= 0:
            raise InputError(f"{option(name)} must be a number of at least 0, not {value}.")
    stated: list[Any] = [] if options.degree is None else [terms.Degrees(options.degree)]
    if options.ridge is not None:
        stated.append(terms.Ridge(options.ridge, _weights(options.prior, labels, options.is_signed)))
    if options.max_weight is not None:
        limits = {"lower": np.negative(options.max_weight)} if options.is_signed else {}
        stated.append(terms.Bounds(**limits, upper=options.max_weight))
    return stated


def _weights(prior: Any, labels: Labels, is_signed: bool) -> Any:
    """The weights of a prior graph. A matrix without a positive entry off its diagonal is a Laplacian."""
    if prior is None or np.isscalar(prior):
        return prior or 0.0
    given = aligned(option("prior"), prior, labels)
    matrix = given * (1 - np.eye(len(labels)))
    if is_signed:  # then only the diagonal tells a precision matrix from weights
        return 0.0 - matrix if given.diagonal().any() else matrix
    if matrix.min() < 0 < matrix.max():
        raise InputError(
            f"{option('prior')} has entries of both signs, so it is neither weights nor a Laplacian."
        )
    return np.abs(matrix)
