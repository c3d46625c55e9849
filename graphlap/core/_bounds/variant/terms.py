"""A variant's terms as the bound reads them: limits on each weight, rows, and penalties."""

from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap.core._bounds.variant import penalties
from graphlap.core._bounds.variant.place import StatedPenalty
from graphlap.core._variants.term import Pairs, Term
from graphlap.core._variants.traits import traits_of
from graphlap.core._variants.variant import Variant, scales_of


class Kinks(NamedTuple):
    """Linear forms of all the graphs' weights, in each of which the objective has a kink at ``A w = b``.

    Its slope is `low` below the kink and `high` above, and a multiplier lies between those. So an equality
    has −∞ and ∞, an upper limit 0 and ∞, and a step of `Fused` has its strength with either sign.
    """

    A: Any
    b: Array
    low: Array
    high: Array


class StatedTerms:
    """Weights have the shape (T, m), for the m allowed pairs. Rows see them as one vector."""

    def __init__(self, variant: Variant) -> None:
        self.variant, self.pairs, self.problems = variant, scales_of(variant).pairs, variant.problems
        pairs, lower, upper = self.pairs, scales_of(variant).floor, np.inf
        # A signed weight's slope is this much less below zero, unless it cannot go there.
        self.widths = np.where(lower < 0, scales_of(variant).widths, 0.0) if variant.kind == "signed" else 0.0
        self.penalties: list[tuple[Term, StatedPenalty]] = []
        self.counts = scales_of(variant).counts
        for term in variant.terms:
            given = {key: pairs.of(getattr(term, key)) for key in term.pair_parameters}
            if traits_of(term).limits:
                lower, upper = np.maximum(lower, given["lower"]), np.minimum(upper, given["upper"])
            self.penalties += [(term, penalty) for penalty in penalties.of(term, pairs)]
        self.shape = pairs.graphs, len(pairs.i)
        self.lower, self.upper = np.broadcast_to(lower, self.shape), np.broadcast_to(upper, self.shape)
        fused = [each.strength for _, each in self.penalties if isinstance(each, penalties.StatedFused)]
        self.fusion = np.broadcast_to(sum(fused), (pairs.graphs - 1, len(pairs.i)))  # of all such terms
        stated = [_rows(term, pairs) for term in scales_of(variant).terms if traits_of(term).has_rows]
        self._lengths = [pairs.graphs * A.shape[0] for A, _, _ in stated]
        self.rows: Kinks | None = None
        self._origin: Indices = np.zeros(0, np.int64)
        if sum(self._lengths):
            self.rows, self._origin = _kinks(stated, pairs.graphs)

    def sharpen(self) -> bool:
        """Take each S from its samples to one rounding from now on, and tell whether that is a change."""
        before, self.problems = self.problems, tuple(each._sharpened() or each for each in self.problems)
        return before != self.problems

    def multipliers_of_kinks(self, stated: Array | None) -> Array:
        """The multipliers of `rows`, from one for each stated row, by term and then by graph."""
        if self.rows is None or stated is None:
            return np.zeros(len(self._origin))
        return np.clip(stated[self._origin], self.rows.low, self.rows.high)

    def multipliers_by_term(self, of_kinks: np.ndarray) -> list[np.ndarray]:
        """The reverse, with a row for each graph. A multiplier is positive at an upper limit."""
        stated = np.zeros(sum(self._lengths), of_kinks.dtype)
        np.add.at(stated, self._origin, of_kinks)
        parts = np.split(stated, np.cumsum(self._lengths, dtype=int))[:-1]
        return [part.reshape(self.pairs.graphs, -1) for part in parts]

    def kinks(self) -> Kinks:
        """`rows`, and then the steps of `Fused` from each graph to the next."""
        from scipy import sparse

        (T, m), steps = self.shape, np.flatnonzero(self.fusion)
        eye, strength = sparse.eye_array(T * m, format="csr"), self.fusion.ravel()[steps]
        ties = Kinks(eye[steps + m] - eye[steps], 0 * strength, -strength, strength)
        if self.rows is None:
            return ties
        A = sparse.csr_array(sparse.vstack([self.rows.A, ties.A]))
        return Kinks(A, *map(np.append, self.rows[1:], ties[1:]))


def _rows(term: Any, pairs: Pairs) -> tuple[Any, Any, Any]:
    from scipy.sparse import csr_array

    if traits_of(term).built_in == "Linear":
        return term.coefficients[:, pairs.i * pairs.n + pairs.j], term.lower, term.upper
    if traits_of(term).built_in == "Degrees":
        m = len(pairs.i)
        places = np.append(pairs.i, pairs.j), np.tile(np.arange(m), 2)
        return csr_array((np.ones(2 * m), places), (pairs.n, m)), term.target, term.target
    A, lower, upper = term.rows(pairs)
    return csr_array(A, dtype=float), lower, upper


def _kinks(stated: list[tuple[Any, Any, Any]], graphs: int) -> tuple[Kinks, Indices]:
    """A kink for each equality and each finite limit, and the stated row that it comes from."""
    from scipy import sparse

    A = sparse.csr_array(sparse.vstack([sparse.block_diag([rows] * graphs) for rows, _, _ in stated]))
    A.eliminate_zeros()
    lower, upper = (
        np.concatenate([np.broadcast_to(term[end], (graphs, term[0].shape[0])).ravel() for term in stated])
        for end in (1, 2)
    )
    above, below = np.flatnonzero(upper < np.inf), np.flatnonzero((lower > -np.inf) & (lower != upper))
    origin = np.append(above, below)
    low = np.append(np.where(lower == upper, -np.inf, 0.0)[above], np.full(len(below), -np.inf))
    high = np.repeat([np.inf, 0.0], [len(above), len(below)])
    return Kinks(A[origin], np.append(upper[above], lower[below]).astype(float), low, high), origin
