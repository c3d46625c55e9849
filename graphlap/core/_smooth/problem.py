"""The statement of a smooth-signal problem."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from graphlap._support.arguments import one_of, positive, whole
from graphlap._support.arrays import Array, Indices, Matrix, is_sparse, row_blocks
from graphlap._support.caller import advising_only, option, warn
from graphlap._support.errors import InputError
from graphlap._support.words import listed
from graphlap.core._errors import DataWarning, Infeasible
from graphlap.core._inputs import matrices, sparse
from graphlap.core._inputs.drawn import drawn_samples
from graphlap.core._inputs.exact import symmetric_fractions
from graphlap.core._inputs.labels import checked_labels, in_order, vertex_labels
from graphlap.core._inputs.points import read_points
from graphlap.core._inputs.samples import Samples
from graphlap.core._inputs.size import require_memory
from graphlap.core._inputs.statistic import Factored
from graphlap.core._model.interface import AnyProblem, with_drawn_samples
from graphlap.core._smooth.density import parameter_for
from graphlap.core._smooth.distances import Distances
from graphlap.core._types import MODELS, Labels

_NOISE = 1e-6  # of the largest distance: what a Z from inner products in single precision has in place of 0


@dataclass(frozen=True, init=False, repr=False, eq=False)
class SmoothProblem(AnyProblem):
    """Find weights w ≥ 0 on the pairs i < j, with degrees d, on which signals are smooth.

    The ``"log"`` model (Kalofolias, 2016) minimises ``2 zᵀw − a Σ log d + b ‖w‖²``. The ``"l2"`` model (Dong
    and others, 2016) minimises ``2 zᵀw + a (‖d‖² + 2 ‖w‖²)`` with ``Σ d = n``. The answer is the graph's
    Laplacian, and need not be connected. Wherever one is judged, the matrix of weights may stand for it.

    Parameters
    ----------
    Z : array_like or DataFrame of shape (n, n)
        The squared distances between the vertices' signals.
    model : {"log", "l2"}, default "log"
        The objective.
    a, b : float, default 1.0
        Its positive parameters. Larger ones give more edges. The l2 model does not use b.
    mask : array_like, sparse matrix or DataFrame of shape (n, n), optional
        Nonzero where an edge is allowed, as in `Problem`. By default every pair is.
    edges_per_vertex : int, optional
        Choose a and b so that a vertex has about this many edges.
    labels : iterable of Hashable, optional
        Names for the vertices. By default a DataFrame's, or else 0 to n − 1.
    samples, dropped_rows : int, optional
        How many samples Z was computed from, and how many were left out. They are only reported.

    Attributes
    ----------
    model, kind : str
        The model. The gate and the bench take it as a kind.
    a, b : float
        As given or chosen.
    mask : ndarray of bool, csr_array or None
        True at each allowed pair. For a problem from points or samples it is sparse, or None if all are.

    Raises
    ------
    InputError
        If an argument is malformed, or the mask leaves a vertex of the log model without a pair.

    Examples
    --------
    >>> solution = gl.solve(gl.SmoothProblem([[0, 0.5], [0.5, 0]], a=1.5))
    >>> solution.status, round(solution.edges[0].weight, 6)
    ('optimal', 1.0)
    """

    model: str
    kind: Any
    a: float
    b: float
    mask: Any
    labels: Labels
    samples: int | None
    dropped_rows: int
    _distances: Distances
    _exact: np.ndarray | None = None  # a given Z in Fractions, if doubles round it

    def __init__(
        self,
        Z: Any,
        model: str = "log",
        a: float = 1.0,
        b: float = 1.0,
        mask: Any = None,
        *,
        edges_per_vertex: int | None = None,
        labels: Iterable[Hashable] | None = None,
        samples: int | None = None,
        dropped_rows: int = 0,
    ) -> None:
        model = one_of("model", model, MODELS)
        a = positive("a", a)
        b = positive("b", b)
        source, own = (Z, range(len(Z.F))) if isinstance(Z, Factored) else _checked_distances(Z)
        names = checked_labels(own if labels is None else labels, len(own))
        allowed = None if mask is None else _checked_mask(mask, names)
        _require_pairs(model, names, allowed)
        distances = Distances(source, allowed)
        if edges_per_vertex is not None:
            if (a, b) != (1, 1):
                raise InputError(f"{option('edges_per_vertex')} chooses a and b, so give it or them.")
            a = b = parameter_for(distances, model, whole(option("edges_per_vertex"), edges_per_vertex))
        self.__setstate__(
            {"model": model, "kind": model, "a": a, "b": b, "labels": names, "_distances": distances}
            | {"mask": allowed if isinstance(source, Factored) else matrices.checked_mask(allowed, names)}
            | {"_exact": None if isinstance(Z, Factored) else symmetric_fractions(Z, tuple(own))}
            | {"samples": samples and whole("samples", samples)}
            | {"dropped_rows": whole("dropped_rows", dropped_rows, 0)}
        )

    @classmethod
    def from_points(
        cls, P: Any, *arguments: Any, labels: Iterable[Hashable] | None = None, **more: Any
    ) -> Self:
        """The problem whose vertices are the rows of `P`. It needs no n-by-n array, nor do its answers.

        Parameters
        ----------
        P : array_like or DataFrame of shape (n, d)
            The points. z is the square of the Euclidean distance between two.
        *arguments, **more : Any
            Those of the constructor that follow Z.
        labels : iterable of Hashable, optional
            Names for the vertices. By default a DataFrame's index, or else 0 to n − 1.

        Returns
        -------
        SmoothProblem
            It keeps a copy of the points, and its bounds are about those.

        Examples
        --------
        >>> points = np.random.default_rng(0).random((3000, 2))
        >>> solution = gl.solve(gl.SmoothProblem.from_points(points, edges_per_vertex=6))
        >>> solution.status, round(solution.adjacency.nnz / 3000)
        ('optimal', 6)
        """
        return of_table(cls, read_points(P, labels), *arguments, **more)

    @classmethod
    def from_data(
        cls, X: Any, *arguments: Any, labels: Iterable[Hashable] | None = None, **more: Any
    ) -> Self:
        """The problem whose vertices are the columns of `X`, as `from_points` states it for the transpose.

        Parameters
        ----------
        X : array_like or DataFrame of shape (k, n)
            The samples. z is the sum over the rows of two columns' squared differences, and nothing is
            centred. Rows with a missing value are dropped, with a `DataWarning`.
        *arguments, **more : Any
            Those of the constructor that follow Z.
        labels : iterable of Hashable, optional
            Names for the vertices. By default a DataFrame's columns, or else 0 to n − 1.

        Returns
        -------
        SmoothProblem
            With ``samples`` and ``dropped_rows`` filled in.

        Examples
        --------
        >>> gl.SmoothProblem.from_data([[0, 1], [2, 4]], "l2").Z.tolist()
        [[0.0, 5.0], [5.0, 0.0]]
        """
        data = Samples.read(X, labels, dense=False)
        if data.dropped:
            with advising_only(lambda name, value: False):  # EM needs a likelihood
                data.require_rows()
                warn(data.dropped_notice(), DataWarning)
        return of_table(cls, data, *arguments, **more)

    @cached_property
    def Z(self) -> Array:
        """The squared distances as a read-only n-by-n array. From points it is computed on first use."""
        if isinstance(source := self._distances.source, np.ndarray):
            return source
        require_memory(self.n, "The solver and certify need no Z.")
        Z, every = np.empty((self.n, self.n)), np.arange(self.n)
        for rows in row_blocks(self.n, self.n):
            i, j = np.repeat(every[rows], self.n), np.tile(every, len(Z[rows]))
            Z[rows] = self._distances.at(i, j).reshape(-1, self.n)
        Z.flags.writeable = False
        return Z

    @cached_property
    def X(self) -> Array | None:
        """The signals as read-only rows, so that z is the squared distance between two columns.

        It is None for a problem that was stated by its Z, except that the gate's and the bench's problems get
        rows that are drawn to have their Z.
        """
        if (points := self.points) is not None:
            X = points.T
        elif not self._drawn:
            return None
        else:
            # The vertex that is nearest to the others is the origin, so that an outlier costs no digits.
            own = self.Z[self.Z.sum(axis=1).argmin()]
            products = (own[:, None] + own - self.Z) / 2 + _NOISE * own.max()  # and no point is right at it
            if (rows := drawn_samples(products, self._drawn)) is None:
                return None
            X = rows / np.sqrt(len(rows))
        X.flags.writeable = False
        return X

    def replace(self, **changes: Any) -> Self:
        """A problem like this one, with the given arguments changed.

        Parameters
        ----------
        **changes : Any
            Any arguments of the constructor, by name. ``edges_per_vertex`` chooses a and b afresh.

        Returns
        -------
        SmoothProblem
            A new problem, checked like any other.

        Examples
        --------
        >>> gl.SmoothProblem([[0, 1], [1, 0]]).replace(b=2)
        SmoothProblem(model='log', n=2, a=1, b=2)
        """
        if "Z" in changes and "labels" not in changes:
            changes["Z"] = in_order("Z", changes["Z"], self.labels)
        kept = {"Z": given_distances(self), "model": self.model, "mask": self._distances.mask}
        kept |= {"labels": self.labels, "samples": self.samples, "dropped_rows": self.dropped_rows}
        if "edges_per_vertex" not in changes:
            kept |= {"a": self.a, "b": self.b}
        return with_drawn_samples(type(self)(**kept | changes), self._drawn)

    def to_dense(self) -> Self:
        """The same problem, stated by the array Z, in which the distances between points are rounded.

        Returns
        -------
        SmoothProblem
            Its mask and its answers are arrays.
        """
        return self.replace(Z=self.Z) if self.is_sparse else self

    @property
    def is_sparse(self) -> bool:
        """Whether it was stated from points, so that it holds no n-by-n array and its answers are sparse."""
        return isinstance(self._distances.source, Factored)

    @property
    def points(self) -> Array | None:
        """A new array with a row for each vertex, whose squared distances are Z. None if Z was given."""
        source = self._distances.source
        return source.rows(np.arange(self.n)) if isinstance(source, Factored) else None

    def _among(self, vertices: Indices) -> Self:
        part, mask = np.ix_(vertices, vertices), self._distances.mask
        labels = [self.labels[i] for i in vertices]
        Z = given_distances(self)
        Z = Z.among(vertices) if isinstance(Z, Factored) else Z[part]
        return self.replace(Z=Z, mask=None if mask is None else mask[part], labels=labels)

    def _answer(self, name: str, value: Any) -> Matrix:
        from scipy.sparse import diags_array

        matrix: Any
        if self.is_sparse:
            matrix, diagonal = sparse.compressed(name, value, self.labels), diags_array
        else:
            matrix, diagonal = matrices.aligned(name, value, self.labels).astype(float), np.diag
            matrices.refuse_cells(name, matrix, ~np.isfinite(matrix), self.labels, "must be finite")
        # With nothing on the diagonal, these are the weights.
        return matrix if matrix.diagonal().any() else -(matrix - diagonal(matrix.sum(axis=1)))

    def _why_hard(self) -> str:
        return (
            "Rounding in the distances hides the weights, since the distances are very large beside a and b. "
            f"Raise those, or let {option('edges_per_vertex')} choose them."
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Also called after pickling and deep copies, which make arrays writable again.
        self.__dict__.update(state)
        for value in self.mask, self._distances.source, state.get("Z"), state.get("X"):
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __repr__(self) -> str:
        b = f", b={self.b:g}" * (self.model == "log")
        pairs = "" if self._distances.mask is None else f", allowed pairs={self._distances.mask.nnz // 2}"
        return f"SmoothProblem(model={self.model!r}, n={self.n}, a={self.a:g}{b}{pairs})"


_Smooth = TypeVar("_Smooth", bound=SmoothProblem)


def of_table(sort: type[_Smooth], data: Samples, *arguments: Any, **more: Any) -> _Smooth:
    """The problem whose vertices are the columns of a table that has been read already."""
    source = data.checked(data.factor(centred=False, sparse=True), dense=False)
    return sort(source, *arguments, labels=data.labels, samples=data.kept, dropped_rows=data.dropped, **more)


def distances_of(problem: SmoothProblem) -> Distances:
    """The problem's distances pair by pair, with its mask as a sparse matrix."""
    return problem._distances


def given_distances(problem: SmoothProblem) -> np.ndarray | Factored:
    """The caller's own numbers: the points, or Z, which is in Fractions if doubles would round it."""
    return problem._distances.source if problem._exact is None else problem._exact


def square_of(problem: SmoothProblem) -> float:
    """The coefficient of ‖w‖² in the objective."""
    return problem.b if problem.model == "log" else 2 * problem.a


def _checked_distances(given: Any) -> tuple[Array, Labels]:
    if is_sparse(given):
        raise InputError(
            "Z must be dense, since an absent entry is no distance. Use from_points with a mask."
        )
    table = matrices.square("Z", given, " For a table, use SmoothProblem.from_points or from_data.")
    labels = vertex_labels(table)
    Z = matrices.symmetric("Z", matrices.aligned("Z", table, labels), labels)
    noise = _NOISE * np.abs(Z).max()
    faults = (-noise > Z) | np.diag(Z.diagonal() > noise)
    matrices.refuse_cells("Z", Z, faults, labels, "must hold squared distances, with a zero diagonal")
    np.fill_diagonal(Z, 0.0)
    return Z, labels


def _checked_mask(mask: Any, labels: Labels) -> Any:
    """The mask as a sparse matrix, or None if it forbids nothing."""
    allowed = sparse.checked_mask(mask if is_sparse(mask) else matrices.checked_mask(mask, labels), labels)
    return None if allowed.nnz == len(labels) * (len(labels) - 1) else allowed


def _require_pairs(model: str, labels: Labels, mask: Any) -> None:
    if len(labels) < 2 or (mask is not None and not mask.nnz):
        raise Infeasible("No optimum exists: a smooth-signal model needs two vertices that may be joined.")
    if model == "log" and mask is not None and len(alone := np.flatnonzero(np.diff(mask.indptr) == 0)):
        raise Infeasible(
            "No optimum exists: the log model needs an edge at every vertex, and the mask allows none at "
            f"{listed([labels[v] for v in alone])}."
        )
