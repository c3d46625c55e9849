"""Problems 1 to 3 of the paper: all that does not depend on whether they are held dense or sparse."""

from abc import abstractmethod
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from graphlap._support.arguments import flag, one_of, whole
from graphlap._support.arrays import Indices
from graphlap._support.caller import warn
from graphlap.core._checks.notes import Checks, announce
from graphlap.core._errors import DataWarning
from graphlap.core._inputs.labels import in_order
from graphlap.core._inputs.points import read_points
from graphlap.core._inputs.samples import Samples
from graphlap.core._inputs.size import require_memory
from graphlap.core._inputs.statistic import Statistic
from graphlap.core._model.existence import about_points
from graphlap.core._model.interface import AnyProblem
from graphlap.core._types import KINDS, Kind, Labels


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
    _exact_alpha: Any = None  # what alpha was rounded from, if anything
    _flipped: Labels = ()  # the columns that were multiplied by −1 on the way to S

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
    ) -> None:
        self.__dict__.update(
            kind=one_of("kind", kind, KINDS),
            penalize_diagonal=flag("penalize_diagonal", penalize_diagonal),
            samples=None if samples is None else whole("samples", samples),
            dropped_rows=whole("dropped_rows", dropped_rows, 0),
        )
        self._state(S, alpha, mask, labels)

    @abstractmethod
    def _state(self, S: Any, alpha: Any, mask: Any, labels: Iterable[Hashable] | None) -> None:
        """Check and keep the other arguments, and raise if there is no optimum."""

    @property
    @abstractmethod
    def _statistic(self) -> Statistic:
        """The caller's own numbers, which bounds and proofs are about."""

    @property
    def _entries(self) -> Statistic:
        """S entry by entry, from whatever is quickest to read and has not lost the distances' digits."""
        return self._statistic

    @property
    def _arguments(self) -> dict[str, Any]:
        """All but S of the arguments that state this problem again, with alpha as it was given."""
        names = "kind", "alpha", "penalize_diagonal", "mask", "labels", "samples", "dropped_rows"
        arguments = {name: getattr(self, name) for name in names}
        return arguments if self._exact_alpha is None else arguments | {"alpha": self._exact_alpha}

    @property
    def _pair_count(self) -> int:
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
    ) -> Self:
        """The problem for the covariance of `X`, whose rows are samples and whose columns are vertices.

        The columns are centred, and the sum is divided by the number of samples. Rows with a missing
        value are dropped: a `DataWarning` and ``dropped_rows`` say how many. The problem keeps a copy of
        the other rows, so that bounds and proofs are about them and not about the rounded S.

        Parameters
        ----------
        X : array_like or DataFrame of shape (k, n)
            The samples. NaN marks a missing value.
        kind : {"ggl", "ddgl", "cgl"}, default "ggl"
            The kind of Laplacian, as in `Problem`.
        alpha : float, array_like or sparse matrix of shape (n, n), default 0.0
            The weight of the ℓ1 penalty, in the units of the covariance.
        penalize_diagonal : bool, default False
            Whether the penalty covers the diagonal.
        mask : array_like, sparse matrix or DataFrame of shape (n, n), optional
            Nonzero where an edge is allowed, as in the constructor. By default every pair is.
        labels : iterable of Hashable, optional
            Names for the vertices. By default a DataFrame's columns, or else 0 to n − 1.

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
        data = Samples.read(X, labels, dense=not cls._is_sparse)
        data.require_rows()
        source = data.checked(data.factor(sparse=cls._is_sparse), dense=not cls._is_sparse)
        if data.dropped:
            warn(data.dropped_notice(), DataWarning)
        announce(
            Checks(data, None if cls._is_sparse else data.moments(source), masked=mask is not None).notes()
        )
        origin: dict[str, Any] = {"labels": data.labels, "samples": data.kept, "dropped_rows": data.dropped}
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
    ) -> Self:
        """The problem whose vertices are the rows of `P`, which are points with d coordinates.

        S is ``P Pᵀ / d``. Nothing is centred, since that would cost each point one of its coordinates.
        A CGL then sees only the squared distances between the points, over d. The problem keeps a copy of
        the points, and takes their distances from that.

        Parameters
        ----------
        P : array_like or DataFrame of shape (n, d)
            A row for each vertex, and a column for each coordinate.
        kind : {"ggl", "ddgl", "cgl"}, default "ggl"
            The kind of Laplacian. Only a CGL is unchanged when all points are moved together.
        alpha : float, array_like or sparse matrix of shape (n, n), default 0.0
            The weight of the ℓ1 penalty, in the units of a squared coordinate.
        penalize_diagonal : bool, default False
            Whether the penalty covers the diagonal.
        mask : array_like, sparse matrix or DataFrame of shape (n, n), optional
            Nonzero where an edge is allowed, as in the constructor. By default every pair is.
        labels : iterable of Hashable, optional
            Names for the vertices. By default a DataFrame's index, or else 0 to n − 1.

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
        if not cls._is_sparse:
            require_memory(
                len(points.labels), "Use gl.SparseProblem.from_points, which holds no n-by-n array."
            )
        source = points.factor(centred=False, sparse=cls._is_sparse)
        with about_points():
            return cls(
                source, kind, alpha, penalize_diagonal, mask, labels=points.labels, samples=points.kept
            )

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
        return problem._marked(new for old, new in pairs if old in flipped)

    def _marked(self, flipped: Iterable[Hashable]) -> Self:
        """Note which columns of this new problem were flipped, and return it."""
        self.__dict__["_flipped"] = tuple(flipped)
        return self

    def _replaced(self, changes: dict[str, Any]) -> Self:
        # A user's subclass may have another constructor, so the result is a Problem or a SparseProblem.
        sort: Any = next(each for each in type(self).__mro__ if PlainProblem in each.__bases__)
        return sort(changes.pop("S", self._statistic), **(self._arguments | changes))

    def _among(self, vertices: Indices) -> Self:
        """The problem on those vertices alone."""
        alpha, mask = (
            M if np.ndim(M) == 0 else M[np.ix_(vertices, vertices)] for M in (self.alpha, self.mask)
        )
        labels = [self.labels[i] for i in vertices]
        return self.replace(S=self._statistic.among(vertices), alpha=alpha, mask=mask, labels=labels)

    def __repr__(self) -> str:
        alpha = f"{self.alpha:g}" if isinstance(self.alpha, float) else "matrix"
        diagonal = ", penalize_diagonal=True" if self.penalize_diagonal else ""
        facts = f"kind={self.kind!r}, n={self.n}, alpha={alpha}{diagonal}, allowed pairs={self._pair_count}"
        return f"{type(self).__name__}({facts})"
