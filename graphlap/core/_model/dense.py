"""The statement of a graph-learning problem."""

import warnings
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphlap._support.arguments import flag, one_of, whole
from graphlap._support.arrays import Array, Flags, is_frame
from graphlap.core._checks.notes import Checks, announce
from graphlap.core._errors import DataWarning
from graphlap.core._inputs import matrices
from graphlap.core._inputs.exact import exact_alpha, symmetric_fractions
from graphlap.core._inputs.points import read_points
from graphlap.core._inputs.samples import Samples
from graphlap.core._inputs.size import require_memory
from graphlap.core._inputs.statistic import Factored, Statistic, Stored
from graphlap.core._model.existence import about_points, require_connected, require_optimum
from graphlap.core._types import KINDS, Kind, Labels


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Problem:
    """Minimise ``tr(ΘK) − log det Θ`` over the Laplacians Θ of one kind, where ``K = S + H``.

    A problem is immutable. It is checked once, here, and that includes that an optimum exists.

    Parameters
    ----------
    S : array_like or DataFrame of shape (n, n)
        A symmetric statistic, such as a covariance. It need not be definite.
        A DataFrame's labels become the names of the vertices. Fractions, Decimals and large integers are
        kept beside their nearest doubles, and bounds and proofs are about them.
    kind : {"ggl", "ddgl", "cgl"}, default "ggl"
        ``"ggl"``, generalised: off-diagonal entries are at most 0 (Problem 1 of the paper).
        ``"ddgl"``, diagonally dominant: also, row sums are at least 0 (Problem 2).
        ``"cgl"``, combinatorial: row sums are 0, and det is the pseudo-determinant (Problem 3).
    alpha : float or array_like of shape (n, n), default 0.0
        The weight of the ℓ1 penalty: a number, or a symmetric matrix with one for each entry.
    penalize_diagonal : bool, default False
        Whether the penalty covers the diagonal, as in (4), or leaves it out, as in (5).
    mask : array_like, sparse matrix or DataFrame of shape (n, n), optional
        The paper's A: nonzero where an edge is allowed. By default every pair is.
        A DataFrame, here or for `alpha`, is matched to the vertices by its labels.
    labels : iterable of Hashable, optional
        Names for the vertices. By default those of a DataFrame, or else 0 to n − 1.
    samples : int, optional
        How many samples S was computed from. Solvers do not use it.
    dropped_rows : int, default 0
        How many samples were left out of S. It is only reported.

    Attributes
    ----------
    S, K : ndarray of shape (n, n)
        The statistic, and the statistic with the penalty added as in (6). Both are read-only.
    mask : ndarray of bool, of shape (n, n)
        True at each allowed pair, and False on the diagonal.
    kind : str
        As given.
    alpha : float or ndarray of shape (n, n)
        As given, in the order of the vertices.
    penalize_diagonal : bool
        As given.
    labels : tuple of Hashable
        The names of the vertices, in the order of the rows of S.
    samples : int or None
        How many samples S was computed from, if that is known.
    dropped_rows : int
        How many were left out.

    Raises
    ------
    InputError
        If an argument is malformed, or a CGL's mask is disconnected.
    UnboundedError
        If no optimum exists, as with a constant or repeated column.

    Examples
    --------
    >>> problem = gl.Problem([[6, 2], [2, 1]], kind="cgl", alpha=0.5, labels=["a", "b"])
    >>> problem
    Problem(kind='cgl', n=2, alpha=0.5, allowed pairs=1)
    >>> problem.K.tolist()
    [[6.0, 1.5], [1.5, 1.0]]
    """

    S: Array
    K: Array
    mask: Flags
    kind: Kind
    alpha: float | Array
    penalize_diagonal: bool
    labels: Labels
    samples: int | None
    dropped_rows: int
    # What S and alpha were rounded from, if anything. An old pickle finds these defaults on the class.
    _source: Statistic | None = None
    _exact_alpha: Any = None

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
        checked_kind = one_of("kind", kind, KINDS)
        penalize_diagonal = flag("penalize_diagonal", penalize_diagonal)
        S, source, names = _statistic(S, labels)
        mask = matrices.checked_mask(mask, names)
        if checked_kind == "cgl":
            require_connected(mask, names)
        self._complete(
            alpha,
            S=S,
            _source=source,
            mask=mask,
            kind=checked_kind,
            penalize_diagonal=penalize_diagonal,
            labels=names,
            samples=None if samples is None else whole("samples", samples),
            dropped_rows=whole("dropped_rows", dropped_rows, 0),
        )

    def _complete(self, given_alpha: Any, **fields: Any) -> None:
        """Take the fields that do not depend on alpha, add the others, and check that there is an optimum."""
        alpha = matrices.checked_alpha(given_alpha, fields["labels"])
        K = _penalised(fields["S"], alpha, fields["penalize_diagonal"])
        exact = exact_alpha(given_alpha, alpha, fields["labels"])
        self.__setstate__(fields | {"alpha": alpha, "_exact_alpha": exact, "K": K})
        require_optimum(self)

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
    ) -> "Problem":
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
        alpha : float or array_like of shape (n, n), default 0.0
            The weight of the ℓ1 penalty, in the units of the covariance.
        penalize_diagonal : bool, default False
            Whether the penalty covers the diagonal.
        mask : array_like, sparse matrix or DataFrame of shape (n, n), optional
            Nonzero where an edge is allowed. By default every pair is.
        labels : iterable of Hashable, optional
            Names for the vertices. By default a DataFrame's columns, or else 0 to n − 1.

        Returns
        -------
        Problem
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
        """
        data = Samples.read(X, labels)
        data.require_rows()
        source = data.factor()
        moments = data.moments(source)
        if data.dropped:
            warnings.warn(data.dropped_notice(), DataWarning, stacklevel=2)
        announce(Checks(data, moments=moments, masked=mask is not None).notes(), stacklevel=2)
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
    ) -> "Problem":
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
        alpha : float or array_like of shape (n, n), default 0.0
            The weight of the ℓ1 penalty, in the units of a squared coordinate.
        penalize_diagonal : bool, default False
            Whether the penalty covers the diagonal.
        mask : array_like, sparse matrix or DataFrame of shape (n, n), optional
            Nonzero where an edge is allowed. By default every pair is.
        labels : iterable of Hashable, optional
            Names for the vertices. By default a DataFrame's index, or else 0 to n − 1.

        Returns
        -------
        Problem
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
        require_memory(len(points.labels), "Use gl.SparseProblem.from_points, which holds no n-by-n array.")
        origin: dict[str, Any] = {"labels": points.labels, "samples": points.kept}
        with about_points():
            return cls(points.factor(centred=False), kind, alpha, penalize_diagonal, mask, **origin)

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.S)

    def replace(self, **changes: Any) -> "Problem":
        """A problem like this one, with the given arguments changed.

        Parameters
        ----------
        **changes : Any
            Any arguments of `Problem`, by name.

        Returns
        -------
        Problem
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
        if changes.keys() == {"alpha"}:  # as along a path, where all share one S and one mask
            problem = object.__new__(Problem)
            problem._complete(changes["alpha"], **self.__dict__)
            return problem
        arguments: dict[str, Any] = arguments_of(self) | {"S": self._source or self.S}
        if matrices.allows_every_pair(self.mask):
            arguments["mask"] = None
        return Problem(**(arguments | changes))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Also called after pickling and deep copies, which make arrays writable again.
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(state)

    def __repr__(self) -> str:
        alpha = "matrix" if isinstance(self.alpha, np.ndarray) else f"{self.alpha:g}"
        diagonal = ", penalize_diagonal=True" if self.penalize_diagonal else ""
        pairs = np.count_nonzero(self.mask) // 2
        return f"Problem(kind={self.kind!r}, n={self.n}, alpha={alpha}{diagonal}, allowed pairs={pairs})"


def arguments_of(problem: Any) -> dict[str, Any]:
    """All but S of the arguments that state a dense or a sparse problem again, with alpha as it was given."""
    names = "kind", "alpha", "penalize_diagonal", "mask", "labels", "samples", "dropped_rows"
    arguments = {name: getattr(problem, name) for name in names}
    return arguments if problem._exact_alpha is None else arguments | {"alpha": problem._exact_alpha}


def _statistic(S: Any, labels: Iterable[Hashable] | None) -> tuple[Array, Statistic | None, Labels]:
    """S in doubles, what it was rounded from, and the names of the vertices."""
    if isinstance(S, Stored) and not S.is_rounded:
        S = S.S
    if isinstance(S, Factored | Stored):
        n = len(S.whole.S)
        return S.whole.S, S, matrices.checked_labels(range(n) if labels is None else labels, n)
    table = matrices.square("S", S, " For a table of samples, use Problem.from_data.")
    n = table.shape[0]
    own = matrices.checked_labels(matrices.frame_labels(table) if is_frame(table) else range(n), n)
    names = own if labels is None else matrices.checked_labels(labels, n)
    rounded = matrices.symmetric("S", matrices.aligned("S", table, own), names)
    exact = symmetric_fractions(table, own)
    return (rounded, None, names) if exact is None else _statistic(Stored(exact), names)


def _penalised(S: Array, alpha: float | Array, penalize_diagonal: bool) -> Array:
    """K = S + H of (6). Off the diagonal |Θ_ij| = −Θ_ij, so H is −α there."""
    if isinstance(alpha, float) and alpha == 0:
        return S
    K = S - alpha
    on_diagonal = alpha.diagonal() if isinstance(alpha, np.ndarray) else alpha
    np.fill_diagonal(K, S.diagonal() + penalize_diagonal * on_diagonal)
    return K
