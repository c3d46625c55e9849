"""The statement of a problem that is too large for n-by-n arrays."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from graphlap._support.arrays import Array, Indices, is_sparse
from graphlap._support.errors import InputError
from graphlap.core._inputs import matrices
from graphlap.core._inputs import sparse as inputs
from graphlap.core._inputs.exact import exact_alpha, symmetric_fractions
from graphlap.core._inputs.labels import checked_labels, vertex_labels
from graphlap.core._inputs.size import require_memory
from graphlap.core._inputs.statistic import Factored, Statistic, Stored
from graphlap.core._model.costs import Costs
from graphlap.core._model.existence import require_one_part
from graphlap.core._model.interface import marked
from graphlap.core._model.plain import PlainProblem
from graphlap.core._plain.problem import Problem
from graphlap.core._sparse import copies
from graphlap.core._types import Labels

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, kw_only=True, init=False, repr=False, eq=False)
class SparseProblem(PlainProblem):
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
    needs_optimum : bool, default True
        Whether to refuse a problem that has no optimum. If False, it can be made into a `Variant` whose
        terms give it one, and only solving it alone raises the error.
    alpha_negative : None
        It is for the kind ``"signed"``, which only a `Problem` can have.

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

    _holds_arrays = False
    mask: "csr_array | None"
    alpha: "float | csr_array"

    def _state(self, S: Any, alpha: Any, mask: Any, labels: Iterable[Hashable] | None) -> None:
        if self.kind == "signed":
            raise InputError(
                "A sparse problem cannot be signed: its solver and its bound pass over pairs by rules that "
                "hold only for positive weights. Use a Problem, which may have a mask."
            )
        statistic, own = (S, range(len(S.diagonal))) if isinstance(S, Statistic) else _stored(S)
        names = checked_labels(own if labels is None else labels, len(own))
        weights = inputs.checked_alpha(alpha, names)
        if mask is not None:
            mask = inputs.checked_mask(mask, names)
        elif isinstance(statistic, Stored):
            mask = statistic.pairs
        costs = Costs(statistic, self.kind, weights, self.penalize_diagonal, mask)
        if self.kind == "cgl" and mask is not None:
            require_one_part(mask, names)
        exact = exact_alpha(alpha, weights, names)
        self.__setstate__(
            {"mask": mask, "alpha": weights, "labels": names, "_costs": costs, "_exact_alpha": exact}
        )

    def to_dense(self) -> Problem:
        """The same problem as a `Problem`, in n-by-n arrays.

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
        dense = Problem(replace(self._statistic), **self._arguments, needs_optimum=self.has_optimum)
        return marked(dense, self._flipped)

    @property
    def factor(self) -> Array | None:
        """A new n-by-k array F with ``S = F Fᵀ / k``, or None if the problem was stated by S itself.

        Its rows are the centred columns of the samples, or the points.
        """
        statistic = self._statistic
        return statistic.rows(np.arange(self.n)) if isinstance(statistic, Factored) else None

    @property
    def _statistic(self) -> Statistic:
        return self._costs.statistic

    def _answer(self, name: str, value: Any) -> "csr_array":
        return inputs.compressed(name, value, self.labels)

    @property
    def _costs(self) -> Costs:
        costs: Costs = vars(self)["_costs"]  # under the name by which pickles have it
        return costs

    def _first_copy(self) -> Indices | None:
        return copies.first_copy(self._costs)

    def _allowed_distances(self) -> tuple[Array, Array]:
        return copies.allowed_distances(self._costs)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Also called after pickling and deep copies, which make arrays writable again.
        for value in filter(is_sparse, state.values()):
            value.sum_duplicates()  # which SciPy would otherwise do in place, on first use
            for array in (value.data, value.indices, value.indptr):
                array.flags.writeable = False
        self.__dict__.update(state)


def _stored(S: Any) -> tuple[Stored, Labels]:
    table = matrices.square("S", S, " For a table of samples, use SparseProblem.from_data.", dense=False)
    own = vertex_labels(table)
    (rounded, pairs), exact = inputs.checked_statistic(table, own), symmetric_fractions(table, own)
    return Stored(rounded if exact is None else exact, pairs), own
