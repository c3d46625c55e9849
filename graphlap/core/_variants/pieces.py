"""A variant that is not convex, taken apart into its components, and its tangent problems."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap._support.words import listed
from graphlap.core._errors import Infeasible, NoStart
from graphlap.core._inputs.statistic import Factored
from graphlap.core._plain.kappa import kappa_of
from graphlap.core._plain.problem import Problem
from graphlap.core._variants.concave import concave_of
from graphlap.core._variants.partition import forced_pairs
from graphlap.core._variants.traits import convex_of, parameter_of, term_names, traits_of
from graphlap.core._variants.variant import Variant, altered


class Pieces:
    """A variant for each component, with the convex terms and the concave penalties.

    Only Student's weights on the samples tie one to another. A CGL's lone vertex gets no piece.
    """

    def __init__(self, variant: Variant, groups: Indices) -> None:
        self.variant, self.groups, count = variant, groups, int(groups.max()) + 1
        if count > 1 and (is_cut := forced_pairs(variant) & (groups[:, None] != groups)).any():
            ends = np.argwhere(is_cut)[0]
            raise NoStart(
                f"Bounds needs an edge between {listed([variant.labels[v] for v in ends])}, which are in "
                "different components. Give a warm start that has them in one."
            )
        self.rank = variant.n - count * (variant.kind == "cgl")
        self.nu: float = parameter_of(variant.terms, "Student", "nu") or 0.0
        self.samples = [samples_of(problem) for problem in variant.problems] if self.nu else []
        whole = altered(variant, variant.problems, [*convex_of(variant.terms), *concave_of(variant.terms)])
        self.vertices: list[Indices] = []
        self.variants: list[Variant] = []
        for vertices in (np.flatnonzero(groups == group) for group in range(count)):
            piece = whole if count == 1 else _piece(whole, vertices)
            if len(vertices) > 1 or variant.kind != "cgl":
                self.vertices.append(vertices)
                self.variants.append(piece)

    def blocks(self, stack: Array) -> list[Array]:
        """The part of a stack that belongs to each piece."""
        return [stack[:, vertices[:, None], vertices] for vertices in self.vertices]

    def joined(self, blocks: Sequence[Array]) -> Array:
        """Undo `blocks`."""
        stack = np.zeros((len(self.variant.problems), self.variant.n, self.variant.n))
        for vertices, block in zip(self.vertices, blocks, strict=True):
            stack[:, vertices[:, None], vertices] = block
        return stack

    def joined_multipliers(self, parts: Sequence[dict[str, Array]]) -> dict[str, Array]:
        """One solution's multipliers, from those of the pieces, which are for vertices or for pairs."""
        if not self.groups.any():
            return parts[0] if parts else {}
        found: dict[str, Array] = {}
        for vertices, own in zip(self.vertices, parts, strict=True):
            for name, values in own.items():
                axes = values.ndim - self.variant.is_stack
                whole = found.setdefault(name, np.zeros((*values.shape[:-axes], *[self.variant.n] * axes)))
                places: Any = ..., *np.ix_(*[vertices] * axes)
                whole[places] = values
        return found

    def row_multipliers(self, multipliers: Mapping[str, Array]) -> list[Array | None]:
        """For each piece, those of such multipliers that belong to its rows, if there are any."""
        terms = self.variant.terms
        names = [
            name for name, term in zip(term_names(terms), terms, strict=True) if traits_of(term).has_rows
        ]
        if not names or not multipliers.keys() >= {*names}:
            return [None] * len(self.vertices)
        places = self.vertices if self.groups.any() else [slice(None)]
        return [np.concatenate([multipliers[name][..., own].ravel() for name in names]) for own in places]

    def squares(self, stack: Array) -> list[Array]:
        """xᵀΘx for each graph and sample. There are none without `Student`."""
        both = zip(self.samples, stack, strict=False)
        return [np.maximum(np.einsum("ki,ki->k", X @ L, X), 0.0) for X, L in both]

    def row_weights(self, stack: Array) -> list[Array]:
        """The slope of Student's term in each of the `squares`, times the number of samples."""
        return [(self.nu + self.rank) / (self.nu + square) for square in self.squares(stack)]

    def changes(self, row_weights: Sequence[Array]) -> Iterator[list[dict[str, Any]]]:
        """For each piece and graph, the arguments that give its problem the S of the weighted samples."""
        for vertices in self.vertices:
            both = zip(self.samples, row_weights, strict=True)
            changes: list[dict[str, Any]] = [{"S": Factored(X.T[vertices] * np.sqrt(u))} for X, u in both]
            yield changes or [{} for _ in self.variant.problems]

    def tangents(self, stack: Array, row_weights: Sequence[Array] | None = None) -> list[Variant]:
        """The convex variants in which each other term gives way to its tangent at the stack."""
        found = []
        changes = self.changes(self.row_weights(stack) if row_weights is None else row_weights)
        for piece, block, own in zip(self.variants, self.blocks(stack), changes, strict=True):
            if concave_of(piece.terms):
                i, j = piece._scales.ends
                # A unit of weight is two entries of Θ, and alpha counts as often as the likelihood does.
                alphas = np.zeros(block.shape)
                alphas[:, i, j] = alphas[:, j, i] = slopes_at(piece, block) / (2 * piece.weights[:, None])
                for problem, alpha, arguments in zip(piece.problems, alphas, own, strict=True):
                    arguments["alpha"] = alpha + problem.alpha
            found.append(altered(piece, changed(piece, own), convex_of(piece.terms)))
        return found


def changed(piece: Variant, changes: Sequence[dict[str, Any]]) -> list[Problem]:
    both = zip(piece.problems, changes, strict=True)
    return [problem.replace(**own, needs_optimum=False) if own else problem for problem, own in both]


def slopes_at(piece: Variant, stack: Array) -> Array:
    """The slope of all the concave penalties together, in the weight of each graph and allowed pair."""
    pairs = piece._scales.pairs
    w = np.maximum(-stack[:, pairs.i, pairs.j], 0.0)
    return sum((term.slope(w, pairs) for term in concave_of(piece.terms)), np.zeros(w.shape))


def samples_of(problem: Problem) -> Array:
    """The samples as rows. A CGL sees only differences, so a central vertex is subtracted first."""
    assert isinstance(problem._source, Factored)
    central = np.array([kappa_of(problem).sum(axis=1).argmin()]) if problem.kind == "cgl" else None
    return problem._source.rows(np.arange(problem.n), central).T


def _piece(whole: Variant, vertices: Indices) -> Variant:
    try:
        return whole._among(vertices)
    except Infeasible:
        terms = " and ".join(repr(term) for term in whole.terms if traits_of(term).is_linear)
        raise NoStart(
            f"The component of {listed([whole.labels[v] for v in vertices])} cannot meet {terms}. Give a "
            "warm start with other components."
        ) from None
