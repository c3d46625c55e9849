"""The statement of a problem that is too large for n-by-n arrays."""

import warnings
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from graphlap._support.arguments import flag, one_of, whole
from graphlap._support.arrays import is_frame, is_sparse
from graphlap._support.errors import InputError
from graphlap.core._checks.notes import Checks, announce
from graphlap.core._errors import DataWarning
from graphlap.core._inputs import matrices
from graphlap.core._inputs import sparse as inputs
from graphlap.core._inputs.exact import exact_alpha, symmetric_fractions
from graphlap.core._inputs.points import read_points
from graphlap.core._inputs.samples import Samples
from graphlap.core._inputs.size import require_memory
from graphlap.core._inputs.statistic import Factored, Statistic, Stored
from graphlap.core._model.costs import Costs
from graphlap.core._model.dense import Problem, arguments_of
from graphlap.core._model.existence import about_points
from graphlap.core._model.sparse_existence import require_optimum
from graphlap.core._types import KINDS, Kind, Labels

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, init=False, repr=False, eq=False)
class SparseProblem:
    """The same problem as `Problem`, for graphs so large that no n-by-n array may be held.

    State it from samples with `from_data`, from points with `from_points`, or from a sparse S. Its
    solutions have a sparse ``laplacian``. It is immutable, and checked once, here.

    Parameters
    ----------
    S : sparse matrix of shape (n, n)
        A symmetric statistic, on the diagonal and at the pairs that may be edges. Its pattern is the mask,
        stored zeros included. A dense array or DataFrame is taken to store every entry.
    kind : {"ggl", "ddgl", "cgl"}, default "ggl"
        The kind of Laplacian, as in `Problem`.
    alpha : float or sparse matrix of shape (n, n), default 0.0
        The weight of the ℓ1 penalty: a number, or a symmetric matrix with one for each entry.
    penalize_diagonal : bool, default False
        Whether the penalty covers the diagonal.
    mask : sparse matrix of shape (n, n), optional
        In place of the pattern of S: a pair is allowed if either of its two entries is nonzero.
    labels : iterable of Hashable, optional
        Names for the vertices. By default 0 to n − 1.
    samples : int, optional
        How many samples S was computed from. Solvers do not use it.
    dropped_rows : int, default 0
        How many samples were left out of S. It is only reported.

    Attributes
    ----------
    mask : csr_array of bool, or None
        True at each allowed pair, in both orders. None if every pair is allowed.
    kind : str
        As given.
    alpha : float or csr_array
        As given, in the order of the vertices.
    penalize_diagonal : bool
        As given.
    labels : tuple of Hashable
        The names of the vertices.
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
    >>> from scipy import sparse
    >>> S = sparse.diags_array([0.5, 1, 0.5], offsets=[-1, 0, 1], shape=(1000, 1000))
    >>> problem = gl.SparseProblem(S, kind="cgl")
    >>> problem
    SparseProblem(kind='cgl', n=1000, alpha=0, allowed pairs=999)
    >>> gl.solve(problem).laplacian[:2, :3].toarray().tolist()
    [[1.0, -1.0, 0.0], [-1.0, 2.0, -1.0]]
    """

    mask: "csr_array | None"
    kind: Kind
    alpha: "float | csr_array"
    penalize_diagonal: bool
    labels: Labels
    samples: int | None
    dropped_rows: int
    _costs: Costs
    _exact_alpha: Any = None  # as in `Problem`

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
        statistic, own = (S, range(len(S.diagonal))) if isinstance(S, Statistic) else _stored(S)
        names = matrices.checked_labels(own if labels is None else labels, len(own))
        given_alpha, alpha = alpha, inputs.checked_alpha(alpha, names)
        if mask is not None:
            mask = inputs.checked_mask(mask, names)
        elif isinstance(statistic, Stored):
            mask = statistic.pairs
        costs = Costs(statistic, checked_kind, alpha, penalize_diagonal, mask)
        fields = {
            "mask": mask,
            "kind": checked_kind,
            "alpha": alpha,
            "penalize_diagonal": penalize_diagonal,
            "labels": names,
            "samples": None if samples is None else whole("samples", samples),
            "dropped_rows": whole("dropped_rows", dropped_rows, 0),
        }
        require_optimum(costs, names)
        self.__setstate__(fields | {"_costs": costs, "_exact_alpha": exact_alpha(given_alpha, alpha, names)})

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
    ) -> "SparseProblem":
        """The problem for the covariance of `X`, as in `Problem.from_data`. It keeps a copy of `X`.

        Parameters
        ----------
        X : array_like or DataFrame of shape (k, n)
            A row for each sample, and a column for each vertex. Rows with a NaN are dropped.
        kind : {"ggl", "ddgl", "cgl"}, default "ggl"
            The kind of Laplacian, as in `Problem`.
        alpha : float or sparse matrix of shape (n, n), default 0.0
            The weight of the ℓ1 penalty, in the units of the covariance.
        penalize_diagonal : bool, default False
            Whether the penalty covers the diagonal.
        mask : sparse matrix of shape (n, n), optional
            A pair is allowed if either of its two entries is nonzero. By default every pair is, and the
            error bound covers them all.
        labels : iterable of Hashable, optional
            Names for the vertices. By default a DataFrame's columns, or else 0 to n − 1.

        Returns
        -------
        SparseProblem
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
        >>> from sklearn.feature_extraction.image import grid_to_graph
        >>> X = np.random.default_rng(0).standard_normal((20, 900))  # twenty images of 30 by 30 pixels
        >>> gl.SparseProblem.from_data(X, "cgl", mask=grid_to_graph(30, 30))
        SparseProblem(kind='cgl', n=900, alpha=0, allowed pairs=1740)
        """
        data = Samples.read(X, labels, dense=False)
        data.require_rows()
        statistic = data.checked(data.factor(sparse=True), dense=False)
        if data.dropped:
            warnings.warn(data.dropped_notice(), DataWarning, stacklevel=2)
        announce(Checks(data, masked=mask is not None).notes(), stacklevel=2)
        origin: dict[str, Any] = {"labels": data.labels, "samples": data.kept, "dropped_rows": data.dropped}
        return cls(statistic, kind, alpha, penalize_diagonal, mask, **origin)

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
    ) -> "SparseProblem":
        """The problem whose vertices are the rows of `P`, as in `Problem.from_points`.

        Parameters
        ----------
        P : array_like or DataFrame of shape (n, d)
            A row for each vertex, and a column for each coordinate.
        kind : {"ggl", "ddgl", "cgl"}, default "ggl"
            The kind of Laplacian. Only a CGL is unchanged when all points are moved together.
        alpha : float or sparse matrix of shape (n, n), default 0.0
            The weight of the ℓ1 penalty, in the units of a squared coordinate.
        penalize_diagonal : bool, default False
            Whether the penalty covers the diagonal.
        mask : sparse matrix of shape (n, n), optional
            A pair is allowed if either of its two entries is nonzero. By default every pair is.
        labels : iterable of Hashable, optional
            Names for the vertices. By default a DataFrame's index, or else 0 to n − 1.

        Returns
        -------
        SparseProblem
            With d as its ``samples``.

        Raises
        ------
        InputError
            If an argument is malformed, or a coordinate is missing.
        UnboundedError
            If no optimum exists, as with a repeated point and no penalty.

        Examples
        --------
        >>> problem = gl.SparseProblem.from_points([[0], [1], [3]], "cgl", labels="abc")
        >>> [(a, b, round(weight, 4)) for a, b, weight in gl.solve(problem).edges]
        [('a', 'b', 1.0), ('b', 'c', 0.25)]
        """
        points = read_points(P, labels)
        origin: dict[str, Any] = {"labels": points.labels, "samples": points.kept}
        with about_points():
            return cls(
                points.factor(centred=False, sparse=True), kind, alpha, penalize_diagonal, mask, **origin
            )

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.labels)

    def replace(self, **changes: Any) -> "SparseProblem":
        """A problem like this one, with the given arguments changed.

        Parameters
        ----------
        **changes : Any
            Any arguments of `SparseProblem`, by name.

        Returns
        -------
        SparseProblem
            A new problem, checked like any other. This one is unchanged.

        Raises
        ------
        InputError
            If a new value is malformed, or leaves the problem without an optimum.

        Examples
        --------
        >>> gl.SparseProblem.from_points([[0], [1], [3]], "cgl").replace(alpha=0.1)
        SparseProblem(kind='cgl', n=3, alpha=0.1, allowed pairs=3)
        """
        return SparseProblem(changes.pop("S", self._costs.statistic), **(arguments_of(self) | changes))

    def to_dense(self) -> Problem:
        """The same problem as a `Problem`, for what takes only those, such as the reference.

        Returns
        -------
        Problem
            It keeps the samples or points, so it has the same optimum.

        Raises
        ------
        InputError
            If its arrays would not fit in memory.

        Examples
        --------
        >>> gl.SparseProblem.from_points([[1, 1], [0, 2]], "cgl").to_dense().S.tolist()
        [[1.0, 1.0], [1.0, 2.0]]
        """
        require_memory(self.n, "Keep it as a SparseProblem.")
        # The copy keeps the n-by-n arrays that the dense problem will cache out of this one.
        return Problem(replace(self._costs.statistic), **arguments_of(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Also called after pickling and deep copies, which make arrays writable again.
        for value in filter(is_sparse, state.values()):
            value.sum_duplicates()  # which SciPy would otherwise do in place, on first use
            for array in (value.data, value.indices, value.indptr):
                array.flags.writeable = False
        self.__dict__.update(state)

    def __repr__(self) -> str:
        alpha = f"{self.alpha:g}" if isinstance(self.alpha, float) else "matrix"
        diagonal = ", penalize_diagonal=True" if self.penalize_diagonal else ""
        pairs = (self.n * (self.n - 1) if self.mask is None else self.mask.nnz) // 2
        return (
            f"SparseProblem(kind={self.kind!r}, n={self.n}, alpha={alpha}{diagonal}, allowed pairs={pairs})"
        )


AnyProblem = Problem | SparseProblem


def _stored(S: Any) -> tuple[Stored, Labels]:
    table = matrices.square("S", S, " For a table of samples, use SparseProblem.from_data.", dense=False)
    n = table.shape[0]
    own = matrices.checked_labels(matrices.frame_labels(table) if is_frame(table) else range(n), n)
    (rounded, pairs), exact = inputs.checked_statistic(table, own), symmetric_fractions(table, own)
    return Stored(rounded if exact is None else exact, pairs), own


def source_of(problem: AnyProblem) -> Statistic:
    """The numbers that the problem is about."""
    if isinstance(problem, SparseProblem):
        return problem._costs.statistic
    return problem._source or Stored(problem.S)


def sharpened(problem: AnyProblem) -> Problem | None:
    """The same problem with its S exact to one rounding, unless it has that already or has no S."""
    if isinstance(problem, SparseProblem) or problem._source is None or problem._source.whole.error == 1:
        return None
    assert isinstance(problem._source, Factored)
    return problem.replace(S=replace(problem._source, sharp=True))


def costs_of(problem: AnyProblem) -> Costs:
    """What the solvers read. That of a dense problem is for single pairs, and knows nothing of the mask."""
    if isinstance(problem, SparseProblem):
        return problem._costs
    return Costs(source_of(problem), problem.kind, problem.alpha, problem.penalize_diagonal, None)


def require_any_problem(problem: object) -> None:
    """Raise unless `problem` is a problem: passing the bare matrix is an easy slip."""
    if not isinstance(problem, AnyProblem):
        raise InputError(
            f"Expected a Problem, but got {type(problem).__name__}. "
            "Use gl.Problem(S) for a covariance, or gl.Problem.from_data(X) for samples."
        )


def require_problem(problem: object) -> None:
    """Raise unless `problem` is a dense `Problem`."""
    require_any_problem(problem)
    if isinstance(problem, SparseProblem):
        raise InputError(
            "This needs a Problem, not a SparseProblem. If it is small, pass problem.to_dense()."
        )
