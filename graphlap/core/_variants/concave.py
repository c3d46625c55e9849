"""The terms that are not convex, and the trial of a user's concave penalty."""

from abc import abstractmethod
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Flags
from graphlap._support.errors import InputError
from graphlap.core._variants.term import Pairs, Term

_STEP = 1e-5  # of each weight: so short that a wrong slope cannot hide behind the curvature
_AGREE, _ROUGHLY = 1e-6, 1e-3  # the shares by which a slope, and a curvature, may differ from the change seen
_ROUNDING = 1e-13  # the share of the numbers themselves that may be lost in that change


class Nonconvex(Term):
    """A term under which a variant has only local minima. CVXPY cannot state it."""

    _is_convex = False

    def to_cvxpy(self, laplacians: list[Any]) -> Any:
        raise InputError(f"{type(self).__name__} is not convex, so CVXPY cannot state it.")

    def _restrains(self, free: Flags, pairs: Pairs) -> Any:
        return False


class Concave(Nonconvex):
    """A penalty on each weight that is concave, never falls, and has a continuous slope.

    A subclass has `value`, as in `Term`, and `slope` and `curvature`. It needs no `to_cvxpy`. None of them is
    shown a negative weight.

    Examples
    --------
    >>> class Saturating(gl.terms.Concave):  # 1 − exp(−w) for each weight
    ...     def value(self, weights, diagonal, pairs):
    ...         return np.sum(1 - np.exp(-weights))
    ...     def slope(self, weights, pairs):
    ...         return np.exp(-weights)
    ...     def curvature(self, weights, pairs):
    ...         return -np.exp(-weights)
    >>> solution = gl.solve(gl.Variant(gl.Problem([[6, 2], [2, 1]], "cgl"), Saturating()))
    >>> solution.status, round(solution.edges[0].weight, 4)
    ('local optimum', 0.2655)
    """

    @abstractmethod
    def slope(self, weights: Array, pairs: Pairs) -> Any:
        """The first derivative in each weight. It is finite and at least 0, also at a weight of zero.

        Parameters
        ----------
        weights, pairs
            As in `value`.

        Returns
        -------
        ndarray of shape (T, m)
            The slopes.

        Examples
        --------
        >>> pairs = gl.terms.Pairs(np.array([0]), np.array([1]), 2, 1)
        >>> gl.terms.MCP(1.0, 4.0).slope(np.array([[3.0]]), pairs).tolist()
        [[0.25]]
        """

    @abstractmethod
    def curvature(self, weights: Array, pairs: Pairs) -> Any:
        """The second derivative in each weight, which is at most 0. Where it jumps, either side will do.

        Parameters
        ----------
        weights, pairs
            As in `value`.

        Returns
        -------
        ndarray of shape (T, m)
            The curvatures.

        Examples
        --------
        >>> pairs = gl.terms.Pairs(np.array([0]), np.array([1]), 2, 1)
        >>> gl.terms.MCP(1.0, 4.0).curvature(np.array([[3.0]]), pairs).tolist()
        [[-0.25]]
        """


def require_above(term: Term, parameter: str, limit: float) -> None:
    """Raise unless a matched term's parameter is above the limit at every pair."""
    values = np.asarray(getattr(term, parameter))
    of_pairs = values[..., ~np.eye(values.shape[-1], dtype=bool)] if values.ndim else values
    if not (of_pairs > limit).all():
        raise InputError(f"{type(term).__name__}'s {parameter} must be above {limit:g}.")


def concave_of(terms: tuple[Term, ...]) -> list[Concave]:
    return [term for term in terms if isinstance(term, Concave)]


def require_concave(term: Concave, pairs: Pairs, w: Array) -> None:
    """Raise if the methods of a user's penalty contradict each other on a short step up from w."""
    name, none = type(term).__name__, np.zeros((pairs.graphs, pairs.n))
    step = _STEP * w
    try:
        values = np.array([float(term.value(x, none, pairs)) for x in (w, w + step)])
        slopes = np.array(
            [np.broadcast_to(term.slope(x, pairs), w.shape) for x in (0 * w, w, w + step)], float
        )
        bends = np.array([np.broadcast_to(term.curvature(x, pairs), w.shape) for x in (w, w + step)], float)
        sees_diagonal = term.value(w, pairs.sums(w), pairs) != values[0]
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name} must give one number as its value, and a slope and a curvature for each weight. {error}"
        ) from error
    if sees_diagonal:
        raise InputError(
            f"The value of {name} must be a finite sum over the weights, in which the diagonal has no part."
        )
    noise = _ROUNDING * slopes[0]
    if not (np.isfinite(slopes).all() and (slopes >= 0).all() and (np.diff(slopes, axis=0) <= noise).all()):
        raise InputError(
            f"The slope of {name} must be finite and at least 0, and must not rise with a weight."
        )
    most, least = np.sum(slopes[1:] * step, axis=(1, 2))
    allowed = _AGREE * most + _ROUNDING * (np.abs(values).sum() + w.size)
    if not least - allowed <= values[1] - values[0] <= most + allowed:
        raise InputError(f"The slope of {name} does not agree with its value. Each pair counts once.")
    changes = bends * step
    low, high = changes.min(axis=0) * (1 + _ROUGHLY) - noise, changes.max(axis=0) * (1 - _ROUGHLY) + noise
    if not ((low <= slopes[2] - slopes[1]) & (slopes[2] - slopes[1] <= high)).all():
        raise InputError(
            f"The curvature of {name} does not agree with its slope, which must be continuous, and depend "
            "on its own weight alone. The curvature is the second derivative, and so at most 0."
        )
