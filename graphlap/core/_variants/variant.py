"""A problem with further terms, for one graph or several."""

import copy
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, cast

import numpy as np

from graphlap._support.arguments import positive
from graphlap._support.arrays import Array, Flags, Indices
from graphlap._support.errors import InputError
from graphlap.core._inputs.matrices import rectangular
from graphlap.core._inputs.size import require_memory
from graphlap.core._model.interface import AnyProblem, shaped
from graphlap.core._model.plain import PlainProblem
from graphlap.core._plain.problem import Problem
from graphlap.core._smooth.problem import SmoothProblem
from graphlap.core._types import MODELS, Kind, Labels
from graphlap.core._variants.consistency import require_consistent, require_same_face
from graphlap.core._variants.existence import feasible_weights, require_bounded
from graphlap.core._variants.members import alike, of_samples, part_of, require_compatible
from graphlap.core._variants.parameters import item_axes
from graphlap.core._variants.scales import Scales
from graphlap.core._variants.smooth import SmoothScales
from graphlap.core._variants.term import Term
from graphlap.core._variants.traits import convex_of, traits_of, why_no_prox


class NonconvexVariant:
    """The key of the variants that are not convex, in the tables of sorts. It has no instances."""


class SmoothVariant:
    """The same for the variants of smooth-signal models."""


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Variant(AnyProblem):
    """Minimise ``Σ_t weights_t (tr Θ_t K_t − log det Θ_t)`` plus terms, over Laplacians of one kind.

    If the problems are smooth-signal models, their own objectives take the place of the likelihoods.

    Parameters
    ----------
    problem : Problem or SmoothProblem, or a sequence of them
        One graph's problem, or those of T graphs with the same vertices, kind and mask. For a sequence,
        answers have the shape (T, n, n). A problem that `is_sparse` is made dense.
    *terms : Term
        Penalties and constraints from `graphlap.terms`, or your own, in the data's units. Signed graphs
        take `Fused`, `Group`, `Spread`, `Ridge`, `Frobenius` and `Bounds`, and smooth-signal models any that
        are convex.
    weights : array_like of shape (T,), optional
        How much each graph's likelihood counts, such as its number of samples. By default 1 each.

    Attributes
    ----------
    problems : tuple of Problem or of SmoothProblem
        The problem of each graph.
    terms : tuple of Term
        Copies of the terms, whose parameters are floats, or arrays in the order of the vertices.
    weights : ndarray of shape (T,)
        As given.
    kind, labels, mask
        Those of the problems.

    Raises
    ------
    InputError
        If an argument is malformed, the problems differ, or no graph can meet the constraints.

    Examples
    --------
    >>> problem = gl.Problem([[6, 2, 1], [2, 3, 0], [1, 0, 2]], "cgl")
    >>> solution = gl.solve(gl.Variant(problem, gl.terms.Degrees(1)))
    >>> solution.status, solution.laplacian.diagonal().round(12).tolist()
    ('optimal', [1.0, 1.0, 1.0])
    """

    problems: tuple[Problem, ...]
    terms: tuple[Term, ...]
    weights: Array
    kind: Kind
    labels: Labels
    mask: Flags
    samples: int | None
    _is_stack: bool
    _feasible: Array

    def __init__(self, problem: AnyProblem | Iterable[AnyProblem], *terms: Term, weights: Any = None) -> None:
        is_stack = isinstance(problem, Iterable)
        problems = alike(list(problem) if isinstance(problem, Iterable) else [problem])
        first, T = problems[0], len(problems)
        require_compatible(terms, first.kind, T)
        if any(traits_of(term).built_in == "Student" for term in terms):
            problems = tuple(map(of_samples, problems))
        self.__dict__.update(
            problems=problems,
            terms=tuple(
                term._for_kind(first.kind)._matched(first.labels, T)._within(first.mask, first.kind)
                for term in terms
            ),
            weights=_checked_weights(weights, T),
            _is_stack=is_stack,
            kind=first.kind,
            labels=first.labels,
            mask=first.mask,
            samples=first.samples,
        )
        require_bounded(problems, self.terms)
        if not self.is_convex and self.why_no_bound:
            raise InputError(
                f"A local minimum cannot be bounded beside these terms, since {self.why_no_bound}."
            )
        scales = self._scales
        with np.errstate(all="ignore"):
            self.__dict__["_feasible"] = feasible_weights(first, scales.terms, scales)
        try_own_terms(self, self._feasible)

    @cached_property
    def _scales(self) -> Scales:
        return (SmoothScales if self.kind in MODELS else Scales)(self.problems, self.terms, self.weights)

    @property
    def _sort(self) -> type:
        if self.kind in MODELS:
            return SmoothVariant
        return Variant if self.is_convex else NonconvexVariant

    @property
    def is_convex(self) -> bool:
        """Whether all its terms are convex. If not, statuses, bounds and verdicts are about local minima."""
        return len(convex_of(self.terms)) == len(self.terms)

    @property
    def dropped_rows(self) -> int:  # type: ignore[override]
        """How many samples were left out of the first problem."""
        return self.problems[0].dropped_rows

    @property
    def flipped(self) -> Labels:
        """The vertices whose columns `flip` multiplied by −1 on the way to this problem."""
        return self.problems[0].flipped

    @classmethod
    def from_data(
        cls,
        X: Any,
        *terms: Term,
        kind: str = "ggl",
        alpha: Any = 0.0,
        penalize_diagonal: bool = False,
        mask: Any = None,
        labels: Iterable[Hashable] | None = None,
        weights: Any = None,
        alpha_negative: Any = None,
    ) -> Self:
        """The variant for samples, even if they have an optimum only thanks to the terms.

        Parameters
        ----------
        X : array_like or DataFrame of shape (k, n), or a list of those
            A table of samples, or one for each graph.
        *terms : Term
            As in `Variant`.
        kind, alpha, penalize_diagonal, mask, labels, alpha_negative
            As in `Problem.from_data`.
        weights : array_like of shape (T,), optional
            As in `Variant`.

        Returns
        -------
        Variant
            The variant. One of its `problems` that has no optimum by itself cannot be solved alone.

        Raises
        ------
        UnboundedError
            If the terms do not make up for a repeated or constant column.

        Examples
        --------
        >>> repeated = [[0, 0], [1, 1], [3, 3]]
        >>> round(gl.solve(gl.Variant.from_data(repeated, gl.terms.Ridge(4), kind="cgl")).edges[0].weight, 4)
        0.5
        """
        arguments: dict[str, Any] = {
            "labels": labels,
            "needs_optimum": False,
            "alpha_negative": alpha_negative,
        }
        stated = _each(X, lambda x: Problem.from_data(x, kind, alpha, penalize_diagonal, mask, **arguments))
        return cls(stated, *terms, weights=weights)

    @classmethod
    def from_statistic(cls, S: Any, *terms: Term, weights: Any = None, **arguments: Any) -> Self:
        """The variant for a matrix S, even if that has an optimum only thanks to the terms.

        Parameters
        ----------
        S : array_like or DataFrame of shape (n, n), or a list of those
            The statistic, or one for each graph.
        *terms : Term
            As in `Variant`.
        weights : array_like of shape (T,), optional
            As in `Variant`.
        **arguments : Any
            The other arguments of `Problem`, by name.

        Returns
        -------
        Variant
            As from `from_data`.

        Raises
        ------
        UnboundedError
            If the terms do not make up for a repeated or constant column.

        Examples
        --------
        >>> gl.Variant.from_statistic(np.ones((2, 2)), gl.terms.Bounds(upper=3), kind="cgl")
        Variant(kind='cgl', n=2, terms=[Bounds(lower=0, upper=3)])
        """
        arguments.setdefault("needs_optimum", False)
        stated = _each(S, lambda each: Problem(each, **arguments))
        return cls(stated, *terms, weights=weights)

    @cached_property
    def S(self) -> Array:
        """The statistic of the problem, or a stack of those of the problems."""
        return shaped(self, np.array([problem.S for problem in self.problems]))

    @cached_property
    def K(self) -> Array:
        """The same with the ℓ1 penalty added, as in `Problem`."""
        return shaped(self, np.array([problem.K for problem in self.problems]))

    @cached_property
    def Z(self) -> Array:
        """For smooth-signal models, the squared distances, in place of S and K."""
        return shaped(self, np.array([problem.Z for problem in smooth_parts(self)]))

    @property
    def X(self) -> Array | list[Array] | None:
        """The problem's samples, or a list of those of the problems. It is None if any has none."""
        tables = [problem.X for problem in self.problems if problem.X is not None]
        if len(tables) < len(self.problems):
            return None
        return tables if self._is_stack else tables[0]

    def replace(self, **changes: Any) -> Self:
        """A variant like this one, with the given arguments changed.

        Parameters
        ----------
        **changes : Any
            ``terms`` and ``weights``, or arguments of the problems, which then change in every graph.

        Returns
        -------
        Variant
            A new variant, checked like any other.

        Raises
        ------
        InputError
            If a new value is malformed, or leaves no optimum.

        Examples
        --------
        >>> gl.Variant(gl.Problem(np.eye(2))).replace(kind="cgl", terms=[gl.terms.Ridge(2)])
        Variant(kind='cgl', n=2, terms=[Ridge(strength=2, prior=0)])
        """
        terms, weights = changes.pop("terms", self.terms), changes.pop("weights", self.weights)
        problems = list(self.problems)
        if "problems" in changes or "problem" in changes:
            raise InputError("For other problems, make a new one: gl.Variant(problems, *variant.terms).")
        if changes:
            changes = changes if self.kind in MODELS else {"needs_optimum": False} | changes
            problems = [problem.replace(**changes) for problem in problems]
        return type(self)(problems if self._is_stack else problems[0], *terms, weights=weights)

    def to_dense(self) -> Self:
        """The variant in n-by-n arrays.

        Returns
        -------
        Variant
            This variant, which is dense already.
        """
        return self

    def _among(self, vertices: Indices) -> Self:
        problems = [part_of(problem, vertices) for problem in self.problems]
        terms = (term._among(vertices) for term in self.terms)
        return type(self)(problems if self._is_stack else problems[0], *terms, weights=self.weights)

    def _answer(self, name: str, value: Any) -> Array:
        if not self._is_stack:
            return self.problems[0].as_answer(value, name)
        value = getattr(value, "solution", value)  # the graphs of a `Joint` are in other units than this
        parts = getattr(value, "graphs", np.atleast_1d(value) if isinstance(value, np.ndarray) else value)
        if not isinstance(parts, list | tuple | np.ndarray) or len(parts) != len(self.problems):
            raise InputError(
                f"{name} must be a stack or a list of {len(self.problems)} matrices, one for each graph."
            )
        return np.array(
            [problem.as_answer(part, name) for problem, part in zip(self.problems, parts, strict=True)]
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of an answer: n by n, after an axis for the graphs if a list of problems was given."""
        return (len(self.problems), self.n, self.n) if self._is_stack else (self.n, self.n)

    @cached_property
    def why_no_bound(self) -> str | None:
        """Why only CVXPY can solve the variant and errors are estimates, or None if they are bounds."""
        return why_no_prox(
            convex_of(self.terms), self._scales.pairs, -np.inf if self.kind == "signed" else 0.0
        )

    @property
    def own_terms(self) -> list[str]:
        """The class names of your own terms, on whose methods any bound rests."""
        return [type(term).__name__ for term in self.terms if not traits_of(term).built_in]

    def __repr__(self) -> str:
        graphs = f"graphs={len(self.problems)}, " * self._is_stack
        return f"Variant(kind={self.kind!r}, n={self.n}, {graphs}terms={list(self.terms)})"


def _each(given: Any, state: Callable[[Any], Problem]) -> Problem | list[Problem]:
    """The problem of one table or matrix, or the list of those of several."""
    if item_axes(given) != 2:
        return state(given)
    first = state(given[0])
    require_memory(first.n, "Use fewer vertices or graphs.", len(given))
    return [first, *map(state, given[1:])]


def _checked_weights(weights: Any, graphs: int) -> Array:
    given = [1.0] * graphs if weights is None else rectangular("weights", weights).ravel().tolist()
    if len(given) != graphs:
        raise InputError(f"weights must have one entry for each of the {graphs} graphs, not {len(given)}.")
    checked = np.array([positive("Each of the weights", weight) for weight in given])
    checked.flags.writeable = False
    return checked


def scales_of(variant: Variant) -> Scales:
    return variant._scales


def smooth_parts(variant: Variant) -> tuple[SmoothProblem, ...]:
    """The `problems` of a variant of smooth-signal models, typed as what they are."""
    return cast(tuple[SmoothProblem, ...], variant.problems)


def altered(variant: Variant, problems: Iterable[Problem], terms: Iterable[Term]) -> Variant:
    """The variant with other statistics and only some of its penalties. The same graphs stay feasible."""
    found = copy.copy(variant)
    for name in "_scales", "S", "K":
        vars(found).pop(name, None)
    vars(found).update(problems=tuple(problems), terms=tuple(terms))
    return found


def feasible_of(variant: Variant) -> Array:
    """Weights on the allowed pairs that meet the limits, and the rows too if any such were found."""
    return variant._feasible


@np.errstate(all="ignore")
def try_own_terms(variant: Variant, weights: Array, near: bool = False) -> None:
    """Raise if the methods of a user's term contradict its statement, at such weights or `near` them."""
    scales = variant._scales
    for term in variant.terms:
        require_consistent(term, variant.kind, scales.pairs, scales.typical(weights), near)


@np.errstate(all="ignore")
def try_own_rows(variant: Variant, weights: Array, multipliers: list[Array]) -> None:
    """Raise if an answer is only that of a user's rows. Each term that has rows has `multipliers`."""
    scales, of_rows = variant._scales, iter(multipliers)
    for term in convex_of(variant.terms):
        mu = next(of_rows) if traits_of(term).has_rows else None
        require_same_face(term, variant.kind, scales.pairs, weights, scales.typical(weights), mu)


def plain_of(problem: AnyProblem) -> PlainProblem:
    """The plain problem that a fit rests on: a variant's first, or else the problem itself."""
    plain = problem.problems[0] if isinstance(problem, Variant) else problem
    if not isinstance(plain, PlainProblem):
        raise InputError(f"This needs a likelihood, which a {type(problem).__name__} lacks.")
    return plain
