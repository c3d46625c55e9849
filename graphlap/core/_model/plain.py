"""Problems 1 to 3 of the paper: all that does not depend on whether they are held dense or sparse."""

from abc import abstractmethod
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from graphlap._support.arguments import flag, one_of, whole
from graphlap._support.arrays import Array, Indices
from graphlap._support.caller import option, warn
from graphlap._support.errors import InputError
from graphlap.core._checks.notes import Checks, announce
from graphlap.core._errors import DataWarning, UnboundedError
from graphlap.core._inputs.exact import checked_alpha_negative
from graphlap.core._inputs.labels import in_order, vertex_numbers
from graphlap.core._inputs.points import read_points
from graphlap.core._inputs.samples import Samples
from graphlap.core._inputs.size import require_memory
from graphlap.core._inputs.statistic import Statistic
from graphlap.core._model.costs import Costs
from graphlap.core._model.existence import (
    about_points,
    advised_alpha,
    repeats_advice,
    require_range,
    require_variance,
    unbounded_pair,
)
from graphlap.core._model.interface import AnyProblem, marked
from graphlap.core._types import ALL_KINDS, Kind, Labels


@dataclass(frozen=True, kw_only=True, init=False, repr=False, eq=False)
class PlainProblem(AnyProblem):
    """The base of `Problem` and `SparseProblem`, which document the fields."""

    mask: Any
    kind: Kind
    alpha: Any
    penalize_diagonal: bool
    labels: Labels
    samples: int | None
    dropped_rows: int
    alpha_negative: Any = None
    _exact_alpha: Any = None  # what alpha was rounded from, if anything
    _exact_alpha_negative: Any = None
    _holds_arrays: ClassVar[bool]  # whether S is kept as an n-by-n array

    def __init__(
        self,
        S: Any,
        kind: str = "ggl",
        alpha: Any = 0.0,
        penalize_diagonal: bool = False,
        mask: Any = None,
        *,
        labels: Iterable[Hashable] | None = None,
        samples: int | None = None,
        dropped_rows: int = 0,
        needs_optimum: bool = True,
        alpha_negative: Any = None,
    ) -> None:
        self.__dict__.update(
            kind=one_of("kind", kind, ALL_KINDS),
            penalize_diagonal=flag("penalize_diagonal", penalize_diagonal),
            samples=None if samples is None else whole("samples", samples),
            dropped_rows=whole("dropped_rows", dropped_rows, 0),
        )
        if alpha_negative is not None and self.kind != "signed":
            raise InputError(
                f"{option('alpha_negative')} goes with {option('kind', 'signed')}, since a "
                f"{self.kind.upper()} has no negative edges."
            )
        self._state(S, alpha, mask, labels)
        if alpha_negative is not None:
            rounded, exact = checked_alpha_negative(alpha_negative, self.labels)
            self.__dict__.update(alpha_negative=rounded, _exact_alpha_negative=exact)
        self._check_existence(flag("needs_optimum", needs_optimum))

    def _check_existence(self, needs_optimum: bool) -> None:
        """Raise if there is no optimum. If none is needed, keep the error for whoever tries to solve this."""
        vars(self).pop("_unbounded", None)
        try:
            if self.kind != "cgl":
                require_variance(self.K_diagonal, self.labels)
            require_range(self.K_diagonal, self.labels)
            if (pair := self._first_copy()) is not None:
                raise self._unbounded_at(pair)
        except UnboundedError as error:
            if needs_optimum:
                raise
            vars(self)["_unbounded"] = error

    def _unbounded_at(self, pair: Indices) -> UnboundedError:
        between = float(self._costs.at(pair[:1], pair[1:])[0])
        advised = advised_alpha(*self._allowed_distances(), self.K_diagonal)
        a, b = (self.labels[v] for v in pair)
        return unbounded_pair(self.kind, self.K_diagonal[pair], between, a, b, advised)

    @abstractmethod
    def _state(self, S: Any, alpha: Any, mask: Any, labels: Iterable[Hashable] | None) -> None:
        """Check and keep the other arguments. A CGL's mask must be connected."""

    @abstractmethod
    def _first_copy(self) -> Indices | None:
        """The two ends of an allowed pair whose weight costs nothing, if there is one."""

    @abstractmethod
    def _allowed_distances(self) -> tuple[Array, Array]:
        """The distances of the allowed pairs without the penalty, and those up to which each is a copy."""

    def _why_hard(self) -> str | None:
        return repeats_advice(self.alpha, self._allowed_distances, self.K_diagonal)

    @property
    def is_sparse(self) -> bool:
        """Whether the problem holds no n-by-n array, so that its answers are sparse matrices."""
        return not self._holds_arrays

    @property
    def K_diagonal(self) -> Array:
        """The diagonal of K, which is that of S with any penalty on it."""
        return self._costs.diagonal

    def K_at(self, i: Any, j: Any) -> Array:
        """Entries of K = S + H, which needs no n-by-n array.

        Parameters
        ----------
        i, j : array_like of int, of one length
            The rows and the columns, from 0.

        Returns
        -------
        ndarray
            K at each of those places.

        Raises
        ------
        InputError
            If a place is outside the matrix, or the lengths differ.

        Examples
        --------
        >>> problem = gl.SparseProblem([[6, 2], [2, 1]], alpha=0.5)
        >>> problem.K_at([0, 0], [0, 1]).tolist()
        [6.0, 1.5]
        """
        rows, columns = vertex_numbers("i", i, self.n), vertex_numbers("j", j, self.n)
        if len(rows) != len(columns):
            raise InputError(f"i and j must have one length, not {len(rows)} and {len(columns)}.")
        return np.where(rows == columns, self.K_diagonal[rows], self._costs.at(rows, columns))

    @property
    @abstractmethod
    def _costs(self) -> Costs: ...

    @property
    @abstractmethod
    def _statistic(self) -> Statistic: ...

    @property
    def _entries(self) -> Statistic:
        return self._statistic

    @property
    def _arguments(self) -> dict[str, Any]:
        """All but S of the arguments that state this problem again, with alpha as it was given."""
        return {
            "kind": self.kind,
            "alpha": given_alpha(self),
            "alpha_negative": given_alpha_negative(self),
            "penalize_diagonal": self.penalize_diagonal,
            "mask": self.mask,
            "labels": self.labels,
            "samples": self.samples,
            "dropped_rows": self.dropped_rows,
        }

    @property
    def pair_count(self) -> int:
        """How many pairs are allowed."""
        return int(self.n * (self.n - 1) if self.mask is None else self.mask.sum()) // 2

    @classmethod
    def from_data(
        cls,
        X: Any,
        kind: str = "ggl",
        alpha: Any = 0.0,
        penalize_diagonal: bool = False,
        mask: Any = None,
        *,
        labels: Iterable[Hashable] | None = None,
        needs_optimum: bool = True,
        alpha_negative: Any = None,
    ) -> Self:
        """The problem for the covariance of `X`, whose rows are samples and whose columns are vertices.

        The columns are centred, and the sum is divided by the number of samples. Rows with a missing
        value are dropped: a `DataWarning` and ``dropped_rows`` say how many. The problem keeps a copy of
        the other rows, so that bounds and proofs are about them and not about the rounded S.

        Parameters
        ----------
        X : array_like or DataFrame of shape (k, n)
            The samples. NaN marks a missing value.
        kind : {"ggl", "ddgl", "cgl", "signed"}, default "ggl"
            The kind of Laplacian, as in `Problem`.
        alpha : float, array_like or sparse matrix of shape (n, n), default 0.0
            The weight of the ℓ1 penalty, in the units of the covariance.
        penalize_diagonal : bool, default False
            Whether the penalty covers the diagonal.
        mask : array_like, sparse matrix or DataFrame of shape (n, n), optional
            Nonzero where an edge is allowed, as in the constructor. By default every pair is.
        labels : iterable of Hashable, optional
            Names for the vertices. By default a DataFrame's columns, or else 0 to n − 1.
        needs_optimum : bool, default True
            Whether to refuse samples that have no optimum, as in the constructor.
        alpha_negative : float or array_like of shape (n, n), optional
            For the kind ``"signed"``, the penalty on negative edges. By default it is `alpha`.

        Returns
        -------
        Problem or SparseProblem
            With ``samples`` and ``dropped_rows`` filled in.

        Raises
        ------
        InputError
            If an argument is malformed, or too few rows are complete.
        UnboundedError
            If no optimum exists, as with a constant or repeated column.

        Warns
        -----
        DataWarning
            If rows were dropped, or the table looks wrong: a code for missing values, rows that dominate,
            mixed units, strong negative correlations, S in place of samples, or the wrong way round.

        Examples
        --------
        >>> problem = gl.Problem.from_data([[0, 1], [2, 1], [4, 5], [6, 5]])
        >>> problem.S.tolist(), problem.samples
        ([[5.0, 4.0], [4.0, 4.0]], 4)
        >>> from sklearn.feature_extraction.image import grid_to_graph
        >>> X = np.random.default_rng(0).standard_normal((20, 900))  # twenty images of 30 by 30 pixels
        >>> gl.SparseProblem.from_data(X, "cgl", mask=grid_to_graph(30, 30))
        SparseProblem(kind='cgl', n=900, alpha=0, allowed pairs=1740)
        """
        data = Samples.read(X, labels, dense=cls._holds_arrays)
        data.require_rows()
        source = data.checked(data.factor(sparse=not cls._holds_arrays), dense=cls._holds_arrays)
        if data.dropped:
            warn(data.dropped_notice(), DataWarning)
        moments, signed = data.moments(source) if cls._holds_arrays else None, str(kind).lower() == "signed"
        announce(Checks(data, moments, masked=mask is not None, signed=signed).notes())
        origin: dict[str, Any] = {"labels": data.labels, "samples": data.kept, "dropped_rows": data.dropped}
        origin |= {"needs_optimum": needs_optimum} | _if_given(alpha_negative)
        return cls(source, kind, alpha, penalize_diagonal, mask, **origin)

    @classmethod
    def from_points(
        cls,
        P: Any,
        kind: str = "ggl",
        alpha: Any = 0.0,
        penalize_diagonal: bool = False,
        mask: Any = None,
        *,
        labels: Iterable[Hashable] | None = None,
        alpha_negative: Any = None,
    ) -> Self:
        """The problem whose vertices are the rows of `P`, which are points with d coordinates.

        S is ``P Pᵀ / d``. Nothing is centred, since that would cost each point one of its coordinates.
        A CGL then sees only the squared distances between the points, over d. The problem keeps a copy of
        the points, and takes their distances from that.

        Parameters
        ----------
        P : array_like or DataFrame of shape (n, d)
            A row for each vertex, and a column for each coordinate.
        kind : {"ggl", "ddgl", "cgl", "signed"}, default "ggl"
            The kind of Laplacian. Only a CGL is unchanged when all points are moved together.
        alpha : float, array_like or sparse matrix of shape (n, n), default 0.0
            The weight of the ℓ1 penalty, in the units of a squared coordinate.
        penalize_diagonal : bool, default False
            Whether the penalty covers the diagonal.
        mask : array_like, sparse matrix or DataFrame of shape (n, n), optional
            Nonzero where an edge is allowed, as in the constructor. By default every pair is.
        labels : iterable of Hashable, optional
            Names for the vertices. By default a DataFrame's index, or else 0 to n − 1.
        alpha_negative : float or array_like of shape (n, n), optional
            For the kind ``"signed"``, the penalty on negative edges. By default it is `alpha`.

        Returns
        -------
        Problem or SparseProblem
            With d as its ``samples``.

        Raises
        ------
        InputError
            If an argument is malformed, or a coordinate is missing.
        UnboundedError
            If no optimum exists, as with a repeated point and no penalty.

        Examples
        --------
        >>> problem = gl.Problem.from_points([[0], [1], [3]], "cgl", labels="abc")
        >>> [(a, b, round(weight, 4)) for a, b, weight in gl.solve(problem).edges]
        [('a', 'b', 1.0), ('b', 'c', 0.25)]
        """
        points = read_points(P, labels)
        if cls._holds_arrays:
            require_memory(
                len(points.labels), "Use gl.SparseProblem.from_points, which holds no n-by-n array."
            )
        source = points.factor(centred=False, sparse=not cls._holds_arrays)
        origin: dict[str, Any] = {"labels": points.labels, "samples": points.kept} | _if_given(alpha_negative)
        with about_points():
            return cls(source, kind, alpha, penalize_diagonal, mask, **origin)

    def replace(self, **changes: Any) -> Self:
        """A problem like this one, with the given arguments changed.

        Parameters
        ----------
        **changes : Any
            Any arguments of the constructor, by name. A DataFrame is matched to the vertices by its labels.

        Returns
        -------
        Problem or SparseProblem
            A new problem, checked like any other. This one is unchanged.

        Raises
        ------
        InputError
            If a new value is malformed, or leaves the problem without an optimum.

        Examples
        --------
        >>> gl.Problem([[6, 2], [2, 1]]).replace(kind="ddgl", alpha=0.1)
        Problem(kind='ddgl', n=2, alpha=0.1, allowed pairs=1)
        """
        renamed = "labels" in changes and "S" not in changes
        if "S" in changes and "labels" not in changes:
            changes["S"] = in_order("S", changes["S"], self.labels)
        problem = self._replaced(changes)
        if not self._flipped:
            return problem
        pairs = zip((self if renamed else problem).labels, problem.labels, strict=True)
        flipped = set(self._flipped)
        return marked(problem, (new for old, new in pairs if old in flipped))

    def _replaced(self, changes: dict[str, Any]) -> Self:
        # A user's subclass may have another constructor, so the result is a Problem or a SparseProblem.
        sort: Any = next(each for each in type(self).__mro__ if PlainProblem in each.__bases__)
        if str(changes.get("kind", "signed")).lower() != "signed":
            changes = {"alpha_negative": None} | changes
        return sort(changes.pop("S", self._statistic), **(self._arguments | changes))

    def _among(self, vertices: Indices, needs_optimum: bool = True) -> Self:
        block = np.ix_(vertices, vertices)
        alphas = {"alpha": self.alpha, "alpha_negative": self.alpha_negative}
        alphas = {name: value if np.ndim(value) == 0 else value[block] for name, value in alphas.items()}
        mask = None if self.mask is None else self.mask[block]
        labels = [self.labels[i] for i in vertices]
        S = self._statistic.among(vertices)
        return self.replace(S=S, mask=mask, labels=labels, needs_optimum=needs_optimum, **alphas)

    def __repr__(self) -> str:
        alpha = _shown(self.alpha)
        if self.alpha_negative is not None:
            alpha += f", alpha_negative={_shown(self.alpha_negative)}"
        diagonal = ", penalize_diagonal=True" if self.penalize_diagonal else ""
        facts = f"kind={self.kind!r}, n={self.n}, alpha={alpha}{diagonal}, allowed pairs={self.pair_count}"
        return f"{type(self).__name__}({facts})"


def _if_given(alpha_negative: Any) -> dict[str, Any]:
    """The argument, unless it is None. The constructor of a user's subclass need not know it."""
    return {} if alpha_negative is None else {"alpha_negative": alpha_negative}


def _shown(alpha: Any) -> str:
    return f"{alpha:g}" if isinstance(alpha, float) else "matrix"


def statistic_of(problem: PlainProblem) -> Statistic:
    """The caller's own numbers behind S, which bounds and proofs are about."""
    return problem._statistic


def entries_of(problem: PlainProblem) -> Statistic:
    """S entry by entry, from whatever is quickest to read and has not lost the distances' digits."""
    return problem._entries


def costs_of(problem: PlainProblem) -> Costs:
    """K pair by pair, from the caller's own numbers. Only a sparse problem's knows the mask."""
    return problem._costs


def given_alpha(problem: PlainProblem) -> Any:
    """The penalty as the caller gave it, which is in Fractions if doubles would round it."""
    return problem.alpha if problem._exact_alpha is None else problem._exact_alpha


def given_alpha_negative(problem: PlainProblem) -> Any:
    """The same for the penalty on negative edges. It is None if that is the same as alpha."""
    exact = problem._exact_alpha_negative
    return problem.alpha_negative if exact is None else exact
