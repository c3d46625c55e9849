"""A problem that is held in n-by-n arrays."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, cast

import numpy as np

from graphlap._support.arguments import flag
from graphlap._support.arrays import Array, Flags, Indices
from graphlap.core._errors import UnboundedError
from graphlap.core._inputs import matrices
from graphlap.core._inputs.drawn import drawn_samples
from graphlap.core._inputs.exact import exact_alpha, symmetric_fractions
from graphlap.core._inputs.labels import checked_labels, vertex_labels
from graphlap.core._inputs.statistic import Factored, Statistic, Stored
from graphlap.core._model.costs import Costs
from graphlap.core._model.interface import with_drawn_samples
from graphlap.core._model.plain import PlainProblem
from graphlap.core._plain import copies
from graphlap.core._plain.kappa import DenseArrays, exact_distances
from graphlap.core._plain.signed import no_optimum
from graphlap.core._types import Labels


@dataclass(frozen=True, kw_only=True, init=False, repr=False, eq=False)
class Problem(DenseArrays, PlainProblem):
    """Minimise ``tr(ΘK) − log det Θ`` over the Laplacians Θ of one kind, where ``K = S + H``.

    A problem is immutable. It is checked once, here, and that includes that an optimum exists.

    Parameters
    ----------
    S : array_like or DataFrame of shape (n, n)
        A symmetric statistic, such as a covariance. It need not be definite.
        A DataFrame's labels become the names of the vertices. Fractions, Decimals and large integers are
        kept beside their nearest doubles, and bounds and proofs are about them.
    kind : {"ggl", "ddgl", "cgl", "signed"}, default "ggl"
        ``"ggl"``, generalised: off-diagonal entries are at most 0 (Problem 1 of the paper).
        ``"ddgl"``, diagonally dominant: also, row sums are at least 0 (Problem 2).
        ``"cgl"``, combinatorial: row sums are 0, and det is the pseudo-determinant (Problem 3).
        ``"signed"``, the graphical lasso: edges may have either sign, and the penalty is on their sizes.
    alpha : float or array_like of shape (n, n), default 0.0
        The weight of the ℓ1 penalty: a number, or a symmetric matrix with one for each entry.
    penalize_diagonal : bool, default False
        Whether the penalty covers the diagonal, as in (4), or leaves it out, as in (5).
    mask : array_like, sparse matrix or DataFrame of shape (n, n), optional
        The paper's A: nonzero where an edge is allowed. By default every pair is. A dense mask must be
        symmetric; in a sparse one, either of a pair's two entries allows it.
        A DataFrame, here or for `alpha`, is matched to the vertices by its labels.
    labels : iterable of Hashable, optional
        Names for the vertices. By default those of a DataFrame, or else 0 to n − 1.
    samples : int, optional
        How many samples S was computed from. Solvers do not use it.
    dropped_rows : int, default 0
        How many samples were left out of S. It is only reported.
    needs_optimum : bool, default True
        Whether to refuse a problem that has no optimum. If False, it can be made into a `Variant` whose
        terms give it one, and only solving it alone raises the error.
    alpha_negative : float or array_like of shape (n, n), optional
        For the kind ``"signed"``, the penalty on negative edges, which are positive entries of Θ. By default
        it is `alpha`. Where it is infinite there are none, so ``np.inf`` gives the GGL.

    Attributes
    ----------
    S : ndarray of shape (n, n)
        The statistic, which is read-only. `K` is the same with the penalty added.
    mask : ndarray of bool, of shape (n, n)
        True at each allowed pair, and False on the diagonal.
    kind : str
        As given.
    alpha : float or ndarray of shape (n, n)
        As given, in the order of the vertices.
    alpha_negative : float, ndarray of shape (n, n) or None
        Likewise.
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
        If no optimum exists, as with a constant or repeated column. A signed problem also lacks one if S is
        singular or indefinite and the penalty too small. Then `solve` raises this, since only it can tell.

    Examples
    --------
    >>> problem = gl.Problem([[6, 2], [2, 1]], kind="cgl", alpha=0.5, labels=["a", "b"])
    >>> problem
    Problem(kind='cgl', n=2, alpha=0.5, allowed pairs=1)
    >>> problem.K.tolist()
    [[6.0, 1.5], [1.5, 1.0]]
    """

    _holds_arrays = True
    S: Array
    mask: Flags
    alpha: float | Array
    _source: Statistic | None = None  # what S was rounded from, if anything

    def _state(self, S: Any, alpha: Any, mask: Any, labels: Iterable[Hashable] | None) -> None:
        S, source, names = _checked_statistic(S, labels)
        mask = matrices.checked_mask(mask, names)
        if self.kind == "cgl":
            copies.require_connected(mask, names)
        self._complete(alpha, S=S, _source=source, mask=mask, labels=names)

    def _complete(self, given_alpha: Any, **fields: Any) -> None:
        """Take the fields that do not depend on alpha, and add the others."""
        self.__dict__.update(fields)
        alpha = matrices.checked_alpha(given_alpha, self.labels)
        for name in "K", "K_negative":  # those of another alpha
            self.__dict__.pop(name, None)
        self.__setstate__(
            self.__dict__ | {"alpha": alpha, "_exact_alpha": exact_alpha(given_alpha, alpha, self.labels)}
        )

    def _first_copy(self) -> Indices | None:
        return copies.first_copy(self)

    def _unbounded_at(self, pair: Indices) -> UnboundedError:
        return no_optimum(self, pair.tolist()) if self.kind == "signed" else super()._unbounded_at(pair)

    def _allowed_distances(self) -> tuple[Array, Array]:
        return copies.allowed_distances(self)

    @cached_property
    def X(self) -> Array | None:
        """The samples as read-only rows, with S = XᵀX / k. They are centred if S is a covariance.

        It is None for a problem that was stated by its S, except that the gate's and the bench's problems get
        rows that are drawn to have their S.
        """
        if not isinstance(self._source, Factored):
            return drawn_samples(self.S, self._drawn) if self._drawn else None
        X = self._source.rows(np.arange(self.n)).T
        X.flags.writeable = False
        return X

    def to_dense(self) -> Self:
        """The problem in n-by-n arrays, as `SparseProblem.to_dense` gives it.

        Returns
        -------
        Problem
            This problem, which is dense already.
        """
        return self

    def _replaced(self, changes: dict[str, Any]) -> Self:
        if changes.keys() - {"needs_optimum"} == {"alpha"}:  # as along a path, where all share S and the mask
            problem = cast(Self, object.__new__(Problem))
            problem._complete(changes["alpha"], **self.__dict__)
            problem._check_existence(flag("needs_optimum", changes.get("needs_optimum", True)))
            return problem
        if matrices.allows_every_pair(self.mask):  # no mask suits an S of any size
            changes = {"mask": None} | changes
        return with_drawn_samples(super()._replaced(changes), self._drawn)

    @property
    def _statistic(self) -> Statistic:
        return self._source or Stored(self.S)

    @property
    def _entries(self) -> Statistic:
        return self._statistic if exact_distances(self) else Stored(self.S)

    @property
    def _costs(self) -> Costs:
        return Costs(self._statistic, self.kind, self.alpha, self.penalize_diagonal, None)

    def _answer(self, name: str, value: Any) -> Array:
        matrix = matrices.aligned(name, value, self.labels).astype(float, copy=False)
        matrices.refuse_cells(name, matrix, ~np.isfinite(matrix), self.labels, "must be finite")
        return matrix

    def _sharpened(self) -> Self | None:
        if isinstance(self._source, Factored) and self._source.whole.error > 1:
            return self.replace(S=replace(self._source, sharp=True))
        return None

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Also called after pickling and deep copies, which make arrays writable again.
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(state)


def _checked_statistic(S: Any, labels: Iterable[Hashable] | None) -> tuple[Array, Statistic | None, Labels]:
    """S in doubles, what it was rounded from, and the names of the vertices."""
    if isinstance(S, Stored) and not S.is_rounded:
        S = S.S
    if isinstance(S, Factored | Stored):
        n = len(S.whole.S)
        return S.whole.S, S, checked_labels(range(n) if labels is None else labels, n)
    table = matrices.square("S", S, " For a table of samples, use Problem.from_data.")
    own = vertex_labels(table)
    names = own if labels is None else checked_labels(labels, len(own))
    rounded = matrices.symmetric("S", matrices.aligned("S", table, own), names)
    exact = symmetric_fractions(table, own)
    return (rounded, None, names) if exact is None else _checked_statistic(Stored(exact), names)


def dense_of(problem: PlainProblem) -> Problem:
    """`to_dense` of a plain or a sparse problem, typed as the `Problem` that it is."""
    return cast(Problem, problem.to_dense())
