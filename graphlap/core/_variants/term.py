"""What a term of a variant is, and the pairs on which it is evaluated."""

import copy
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices
from graphlap._support.errors import InputError
from graphlap.core._types import Kind, Labels
from graphlap.core._variants.parameters import of_pairs, of_vertices

_UNLIMITED = {"lower": -np.inf, "upper": np.inf}  # the parameters that may be infinite, and how


@dataclass(frozen=True, eq=False)
class Pairs:
    """The m pairs whose weights a `Term` is shown. Every other pair has weight zero.

    Attributes
    ----------
    i, j : ndarray of int, of shape (m,)
        The numbers of each pair's vertices, with i < j.
    n : int
        The number of vertices.
    graphs : int
        The number of graphs, T.

    Examples
    --------
    >>> pairs = gl.terms.Pairs(np.array([0, 0]), np.array([1, 2]), n=3, graphs=1)
    >>> pairs.sums(np.array([[2.0, 5.0]])).tolist()
    [[7.0, 2.0, 5.0]]
    """

    i: Indices
    j: Indices
    n: int
    graphs: int
    _taken: dict[int, tuple[Any, Array]] = field(default_factory=dict, init=False, repr=False)

    def of(self, parameter: Any) -> Any:
        """A parameter's values at these pairs.

        Parameters
        ----------
        parameter : float or ndarray of shape (n, n) or (T, n, n)
            One of a term's `pair_parameters`.

        Returns
        -------
        float or ndarray of shape (m,) or (T, m)
            It broadcasts against the weights.

        Examples
        --------
        >>> gl.terms.Pairs(np.array([0]), np.array([1]), 2, 1).of(np.array([[0, 3], [3, 0]])).tolist()
        [3]
        """
        if not isinstance(parameter, np.ndarray):
            return parameter
        if id(parameter) not in self._taken:  # the parameter is kept too, so that its id is not reused
            self._taken[id(parameter)] = parameter, parameter[..., self.i, self.j]
        return self._taken[id(parameter)][1]

    def sums(self, at_i: Array, at_j: Array | None = None) -> Array:
        """Each vertex's sum over its pairs. Of the weights, these are the degrees.

        Parameters
        ----------
        at_i : ndarray of shape (T, m)
            What each pair adds at its first vertex.
        at_j : ndarray of shape (T, m), optional
            What it adds at its second. By default the same.

        Returns
        -------
        ndarray of shape (T, n)
            The sums.

        Examples
        --------
        >>> gl.terms.Pairs(np.array([0]), np.array([1]), 2, 1).sums(np.array([[3.0]])).tolist()
        [[3.0, 3.0]]
        """
        rows = zip(at_i, at_i if at_j is None else at_j, strict=True)
        return np.array(
            [np.bincount(self.i, a, self.n) + np.bincount(self.j, b, self.n) for a, b in rows], float
        )


class Term(ABC):
    """A convex penalty or constraint, to be added to a problem by `Variant`.

    A subclass must have `to_cvxpy`, from which the reference works. For the fast solver it also needs
    `rows` if it is a linear constraint, or else `value` and either `gradient` or `prox`. A penalty that is
    concave derives from `Concave`.

    Attributes
    ----------
    pair_parameters, vertex_parameters : tuple of str
        The attributes that hold a number, or one for each pair or each vertex. A `Variant` keeps a copy of
        the term in which they are checked, matched to its labels, and floats or arrays.

    Examples
    --------
    >>> class Total(gl.terms.Term):  # the sum of the weights
    ...     def to_cvxpy(self, laplacians):
    ...         return sum(-L[np.triu_indices(L.shape[0], 1)].sum() for L in laplacians)
    ...     def value(self, weights, diagonal, pairs):
    ...         return weights.sum()
    ...     def gradient(self, weights, diagonal, pairs):
    ...         return 1.0, 0.0
    >>> round(gl.solve(gl.Variant(gl.Problem([[6, 2], [2, 1]], "cgl"), Total())).edges[0].weight, 4)
    0.25
    """

    pair_parameters: ClassVar[tuple[str, ...]] = ()
    vertex_parameters: ClassVar[tuple[str, ...]] = ()
    _is_convex: ClassVar[bool] = True
    _between_graphs: ClassVar[bool] = False  # whether a stacked parameter has T − 1 layers, and not T
    _is_shared: ClassVar[bool] = False  # whether the graphs must have the same parameters

    @abstractmethod
    def to_cvxpy(self, laplacians: list[Any]) -> Any:
        """State the term in CVXPY.

        Parameters
        ----------
        laplacians : list of cvxpy.Expression
            The n-by-n matrix Θ of each graph, in the data's units.

        Returns
        -------
        cvxpy.Expression, cvxpy.Constraint or list
            A convex penalty, a constraint, or a list of any of those.

        Examples
        --------
        >>> import cvxpy as cp
        >>> float(gl.terms.Frobenius(1.0).to_cvxpy([cp.Constant(np.eye(2))]).value)
        1.0
        """

    def value(self, weights: Array, diagonal: Array, pairs: Pairs) -> float:
        """The penalty, which is 0 for a constraint.

        Parameters
        ----------
        weights : ndarray of shape (T, m)
            The weights, −Θ_ij. Some may be negative while a solver searches.
        diagonal : ndarray of shape (T, n)
            The entries Θ_ii.
        pairs : Pairs
            Which pairs those are. What the others add at a weight of zero may be left out.

        Returns
        -------
        float
            The value.

        Examples
        --------
        >>> pairs = gl.terms.Pairs(np.array([0]), np.array([1]), 2, 1)
        >>> gl.terms.Ridge(1.0).value(np.array([[3.0]]), np.ones((1, 2)), pairs)
        4.5
        """
        return 0.0

    def gradient(self, weights: Array, diagonal: Array, pairs: Pairs) -> tuple[Any, Any]:
        """The derivatives of a smooth `value`.

        Parameters
        ----------
        weights, diagonal, pairs
            As in `value`.

        Returns
        -------
        tuple of two arrays or numbers
            Those by the weights and by the diagonal, each with the other held fixed.

        Examples
        --------
        >>> pairs = gl.terms.Pairs(np.array([0]), np.array([1]), 2, 1)
        >>> gl.terms.Frobenius(1.0).gradient(np.array([[3.0]]), np.ones((1, 2)), pairs)[0].tolist()
        [[6.0]]
        """
        raise NotImplementedError

    def prox(self, point: Array, metric: Array, lower: Any, upper: Any, pairs: Pairs) -> Array:
        """The weights w that minimise ``value + ½ Σ metric (w − point)²``, with ``lower ≤ w ≤ upper``.

        The term must be a sum over the pairs, each part depending only on that pair's T weights.

        Parameters
        ----------
        point, metric : ndarray of shape (T, m)
            The point may be negative. The metric is positive.
        lower, upper : float or ndarray
            The limits, which broadcast against the point. The lower ones are at least 0.
        pairs : Pairs
            Which pairs those are.

        Returns
        -------
        ndarray of shape (T, m)
            The minimiser, exact but for rounding, since the error bound rests on it.

        Examples
        --------
        >>> pairs = gl.terms.Pairs(np.array([0]), np.array([1]), 2, 2)
        >>> gl.terms.Fused(9.0).prox(np.array([[1.0], [3.0]]), np.ones((2, 1)), 0.0, np.inf, pairs).tolist()
        [[2.0], [2.0]]
        """
        raise NotImplementedError

    def rows(self, pairs: Pairs) -> tuple[Any, Any, Any]:
        """The linear constraints ``lower ≤ A w ≤ upper``, which each graph's weights must meet.

        Parameters
        ----------
        pairs : Pairs
            The pairs of w. The number of rows, p, must not depend on them.

        Returns
        -------
        tuple
            A, dense or sparse, of shape (p, m); then the limits, which broadcast to (T, p).

        Examples
        --------
        >>> pairs = gl.terms.Pairs(np.array([0]), np.array([1]), 2, 1)
        >>> gl.terms.Degrees(1.0).rows(pairs)[0].toarray().tolist()
        [[1.0], [1.0]]
        """
        raise NotImplementedError

    # graphlap's own terms override the members below, and the other layers reach them through `traits_of`.

    def _ridge(self, pairs: Pairs) -> tuple[Any, Any]:
        """The strength and the centre of a ridge, which folds into any prox."""
        raise NotImplementedError

    def _limits(self, pairs: Pairs) -> tuple[Any, Any]:
        """The least and the greatest weight of each pair."""
        raise NotImplementedError

    def _curvature(self, pairs: Pairs) -> tuple[Any, Any]:
        """The second derivatives that go with `gradient`. They only scale a solver's steps."""
        return 0.0, 0.0

    def _signed_prox(
        self, point: Array, metric: Array, widths: Array, lower: Any, upper: Any, pairs: Pairs
    ) -> Array:
        """`prox` with the further penalty ``Σ widths · max(−w, 0)``. The limits may be negative."""
        raise NotImplementedError

    def _why_no_prox(self, lower: Any, upper: Any) -> str | None:
        """Why `prox` would not be exact within those limits."""
        return None

    def _restrains(self, free: Flags, pairs: Pairs) -> Any:
        """Which of the weights that are `free` of cost it may keep finite. Where i is j, that is Θ_ii."""
        return True

    def _place(self, row: int, labels: Labels) -> Labels:
        """The vertices that one of its `rows` is about."""
        return ()

    def _matched(self, labels: Labels, graphs: int) -> Self:
        """A copy with checked parameters, in the order of `labels`."""
        term, name = copy.copy(self), type(self).__name__
        for key in self.pair_parameters:
            layers = 0 if self._is_shared else graphs - self._between_graphs
            vars(term)[key] = of_pairs(
                f"{name}'s {key}", getattr(self, key), labels, layers, _UNLIMITED.get(key)
            )
            if key == "strength" and np.min(vars(term)[key], initial=0.0) < 0:
                why = ", or the problem is not convex" * self._is_convex
                raise InputError(f"{name}'s strength must not be negative{why}.")
        for key in self.vertex_parameters:
            vars(term)[key] = of_vertices(f"{name}'s {key}", getattr(self, key), labels, graphs)
        return term

    def _parameters(self) -> dict[str, Any]:
        """The matched term's numbers by name, for a file or for a solver in another language."""
        return {key: getattr(self, key) for key in (*self.pair_parameters, *self.vertex_parameters)}

    def _scaled(self, factor: float) -> Self | None:
        """The term as a solver would see it whose convention differs by that factor."""
        term, keys = copy.copy(self), {"strength", "target", "lower", "upper"} & vars(self).keys()
        vars(term).update({key: factor * getattr(self, key) for key in keys})
        return term if keys else None

    def _for_kind(self, kind: Kind) -> Self:
        """This term with the defaults that suit the kind, before it is matched."""
        return self

    def _within(self, mask: Flags, kind: Kind) -> Self:
        """This matched term, checked against the kind, and asking nothing of the pairs outside `mask`."""
        return self

    def _among(self, vertices: Indices) -> Self:
        """This matched term, for those vertices alone."""
        term = copy.copy(self)
        for key in (*self.pair_parameters, *self.vertex_parameters):
            if np.ndim(value := getattr(self, key)):
                rows = value[..., vertices]
                vars(term)[key] = rows[..., vertices, :] if key in self.pair_parameters else rows
        return term

    def __repr__(self) -> str:
        shown = (
            f"{k}={v:g}" if isinstance(v, int | float) else f"{k}=array"
            for k, v in self._parameters().items()
        )
        return f"{type(self).__name__}({', '.join(shown)})"
