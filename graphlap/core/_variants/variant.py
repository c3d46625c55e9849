"""A problem with further terms, for one graph or several."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from graphlap._support.arguments import positive
from graphlap._support.arrays import Array, Flags, Indices
from graphlap._support.errors import InputError
from graphlap.core._inputs.size import require_memory
from graphlap.core._model.algebra import distances
from graphlap.core._model.dense import Problem, deferring_existence
from graphlap.core._model.existence import COPY_ROUNDING
from graphlap.core._model.interface import AnyProblem
from graphlap.core._model.kappa import kappa_of
from graphlap.core._model.plain import PlainProblem
from graphlap.core._types import Kind, Labels
from graphlap.core._variants.consistency import require_consistent, require_same_face
from graphlap.core._variants.existence import feasible_weights, require_bounded
from graphlap.core._variants.parameters import item_axes
from graphlap.core._variants.prox import why_no_prox
from graphlap.core._variants.term import Pairs, Term

_EXTREME = 1e3  # times the median cost. A wider range leaves a linear programme too few digits.


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Variant(AnyProblem):
    """Minimise ``Σ_t weights_t (tr Θ_t K_t − log det Θ_t)`` plus convex terms, over Laplacians of one kind.

    Parameters
    ----------
    problem : Problem or sequence of Problem
        One graph's problem, or those of T graphs with the same vertices, kind and mask. For a sequence,
        answers have the shape (T, n, n). A `SparseProblem` is made dense.
    *terms : Term
        Penalties and constraints from `graphlap.terms`, or your own, in the data's units.
    weights : array_like of shape (T,), optional
        How much each graph's likelihood counts, such as its number of samples. By default 1 each.

    Attributes
    ----------
    problems : tuple of Problem
        The plain problem of each graph.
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
    _feasible: Array  # weights on the allowed pairs that meet the limits, and the rows if any were found

    def __init__(self, problem: Any, *terms: Term, weights: Any = None) -> None:
        is_stack = isinstance(problem, Iterable)
        problems = _alike(list(problem) if is_stack else [problem])
        first, T = problems[0], len(problems)
        for term in terms:
            if not isinstance(term, Term):
                raise InputError(f"Each term must be a Term, such as gl.terms.Ridge(0.1), not {term!r}.")
        self.__dict__.update(
            problems=problems,
            terms=tuple(term._matched(first.labels, T)._within(first.mask) for term in terms),
            weights=_checked_weights(weights, T),
            _is_stack=is_stack,
            **{name: getattr(first, name) for name in ("kind", "labels", "mask", "samples")},
        )
        require_bounded(problems, self.terms)
        with np.errstate(all="ignore"):
            self.__dict__["_feasible"] = feasible_weights(first, self.terms, self._pairs, self._even_costs)
        self._try_own_terms(self._feasible)

    def _try_own_terms(self, weights: Array, near: bool = False) -> None:
        with np.errstate(all="ignore"):
            for term in self.terms:
                require_consistent(term, self.kind, self._pairs, self._typical(weights), near)

    def _try_own_rows(self, weights: Array, multipliers: list[Array]) -> None:
        """Raise if an answer is only that of a user's rows. Each term that has rows has `multipliers`."""
        of_rows = iter(multipliers)
        with np.errstate(all="ignore"):
            for term in self.terms:
                mu = next(of_rows) if term._has("rows") else None
                require_same_face(term, self.kind, self._pairs, weights, self._typical(weights), mu)

    def _typical(self, weights: Array) -> Array:
        """Weights like these, but with none at zero."""
        return weights + 1 / self._costs / self.n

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
    ) -> Self:
        """The variant for samples, even if they have an optimum only thanks to the terms.

        Parameters
        ----------
        X : array_like or DataFrame of shape (k, n), or a list of those
            A table of samples, or one for each graph.
        *terms : Term
            As in `Variant`.
        kind, alpha, penalize_diagonal, mask, labels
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
        with deferring_existence():
            stated = _each(
                X, lambda x: Problem.from_data(x, kind, alpha, penalize_diagonal, mask, labels=labels)
            )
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
        with deferring_existence():
            stated = _each(S, lambda each: Problem(each, **arguments))
        return cls(stated, *terms, weights=weights)

    @cached_property
    def S(self) -> Array:
        """The statistic of the problem, or a stack of those of the problems."""
        return self._shaped(np.array([problem.S for problem in self.problems]))

    @cached_property
    def K(self) -> Array:
        """The same with the ℓ1 penalty added, as in `Problem`."""
        return self._shaped(np.array([problem.K for problem in self.problems]))

    def replace(self, **changes: Any) -> Self:
        """A variant like this one, with the given arguments changed.

        Parameters
        ----------
        **changes : Any
            ``terms`` and ``weights``, or arguments of `Problem`, which then change in every graph.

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
        with deferring_existence():
            problems = [problem.replace(**changes) if changes else problem for problem in self.problems]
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
        with deferring_existence():
            problems = [problem._among(vertices) for problem in self.problems]
        terms = (term._among(vertices) for term in self.terms)
        return type(self)(problems if self._is_stack else problems[0], *terms, weights=self.weights)

    def _matrix(self, name: str, value: Any) -> Array:
        if not self._is_stack:
            return self.problems[0]._matrix(name, value)
        value = getattr(value, "solution", value)  # the graphs of a `Joint` are in other units than this
        parts = getattr(value, "graphs", np.atleast_1d(value) if isinstance(value, np.ndarray) else value)
        if not isinstance(parts, list | tuple | np.ndarray) or len(parts) != len(self.problems):
            raise InputError(
                f"{name} must be a stack or a list of {len(self.problems)} matrices, one for each graph."
            )
        return np.array(
            [problem._matrix(name, part) for problem, part in zip(self.problems, parts, strict=True)]
        )

    @property
    def _shape(self) -> tuple[int, ...]:
        return self.S.shape

    def _stacked(self, answer: Array) -> Array:
        return answer.reshape(len(self.problems), self.n, self.n)

    def _shaped(self, stack: Array) -> Array:
        """An array with a layer for each graph, or its only layer if the caller gave a bare problem."""
        return stack if self._is_stack else stack[0]

    @property
    def _flipped(self) -> Labels:
        return self.problems[0]._flipped

    @property
    def _pairs(self) -> Pairs:
        """The allowed pairs."""
        return Pairs(*self._ends, self.n, len(self.problems))

    @cached_property
    def _ends(self) -> tuple[Indices, Indices]:
        i, j = np.nonzero(np.triu(self.mask))
        return i, j

    @cached_property
    def _unit(self) -> Array:
        """Each vertex's unit. Only a GGL's vertices can have their own."""
        return np.sqrt(self._variances) if self.kind == "ggl" else np.ones(self.n)

    @cached_property
    def _variances(self) -> Array:
        """1/Θ_ii in a pooled graph without edges. A penalty on the diagonal can make that far above K_ii."""
        pooled = np.average([problem._K_diagonal for problem in self.problems], 0, self.weights)
        stiffness = sum((term._curvature(self._pairs)[1] for term in self.terms), np.zeros((1, self.n)))
        return _positive(
            (pooled + np.hypot(pooled, 2 * np.sqrt(stiffness.mean(axis=0) / self.weights.mean()))) / 2
        )

    @cached_property
    def _kappa(self) -> Array:
        """Each graph's cost of a unit of weight on each allowed pair, as `Coordinates` measures them."""
        i, j = self._ends
        if self.kind != "ggl":
            return np.array([kappa_of(problem)[i, j] for problem in self.problems])
        scale = np.outer(self._unit, self._unit)
        return np.array([(distances(problem.K / scale) * scale)[i, j] for problem in self.problems])

    @cached_property
    def _costs(self) -> Array:
        """A positive scale for each allowed pair, whose inverse is a large weight for it."""
        scale = self._unit[self._ends[0]] * self._unit[self._ends[1]]
        return _positive(self.weights @ self._kappa / self.weights.sum() / scale) * scale

    @cached_property
    def _even_costs(self) -> Array:
        """`_costs` without the extremes, such as that of nearly equal columns."""
        scale = self._unit[self._ends[0]] * self._unit[self._ends[1]]
        usual = scale * np.median(self._costs / scale) if len(scale) else scale
        return np.asarray(np.clip(self._costs, usual / _EXTREME, usual * _EXTREME))

    @cached_property
    def _why_general(self) -> str | None:
        return why_no_prox(self.terms, self._pairs)

    @property
    def _own_terms(self) -> list[str]:
        return [type(term).__name__ for term in self.terms if not term._built_in]

    def __repr__(self) -> str:
        graphs = f"graphs={len(self.problems)}, " * self._is_stack
        return f"Variant(kind={self.kind!r}, n={self.n}, {graphs}terms={list(self.terms)})"


def _positive(values: Array) -> Array:
    """`values`, with the least of the real ones in place of those that are zero but for rounding."""
    real = values > COPY_ROUNDING * values.max(initial=0.0) if values.min(initial=1.0) <= 0 else values > 0
    return np.where(real, values, values[real].min() if real.any() else 1.0)


def _each(given: Any, state: Any) -> Any:
    """The problem of one table or matrix, or the list of those of several."""
    if item_axes(given) != 2:
        return state(given)
    first = state(given[0])
    require_memory(first.n, "Use fewer vertices or graphs.", len(given))
    return [first, *map(state, given[1:])]


def _alike(given: Sequence[Any]) -> tuple[Problem, ...]:
    """Dense problems with the same kind and mask, and their vertices in the order of the first."""
    if not given or not all(isinstance(problem, PlainProblem) for problem in given):
        raise InputError("A Variant takes a Problem, or a list of them, and then its terms.")
    first, problems = given[0].to_dense(), []
    require_memory(first.n, "Use fewer vertices or graphs.", len(given))
    for t, problem in enumerate(problem.to_dense() for problem in given):
        if problem.labels != first.labels and set(problem.labels) == set(first.labels):
            with deferring_existence():
                problem = problem._among(np.array([problem.labels.index(label) for label in first.labels]))
        for name in "labels", "kind", "mask":
            ours, theirs = getattr(problem, name), getattr(first, name)
            if not (np.array_equal(ours, theirs) if name == "mask" else ours == theirs):
                what = name.replace("labels", "vertices")
                raise InputError(
                    f"The graphs must have the same {what}, but problem {t} differs from the first."
                )
        problems.append(problem)
    return tuple(problems)


def _checked_weights(weights: Any, graphs: int) -> Array:
    given = [1.0] * graphs if weights is None else np.ravel(weights).tolist()
    if len(given) != graphs:
        raise InputError(f"weights must have one entry for each of the {graphs} graphs, not {len(given)}.")
    checked = np.array([positive("Each of the weights", weight) for weight in given])
    checked.flags.writeable = False
    return checked


def plain_of(problem: Any) -> Any:
    """A variant's first problem, or any other problem itself."""
    return problem.problems[0] if isinstance(problem, Variant) else problem
