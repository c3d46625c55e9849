"""The components that a matrix has or should have, for a variant with `Components`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices
from graphlap.core._cut import merged, pieces, spectral_groups
from graphlap.core._model.algebra import laplacian
from graphlap.core._plain.kappa import kappa_of
from graphlap.core._variants.traits import convex_of, limits_of, parameter_of
from graphlap.core._variants.variant import Variant, altered

SLIGHT = 1e-2  # of a degree: a graph whose links between k groups are weaker than this has those components


class Partition(NamedTuple):
    groups: Indices  # each vertex's. There are more than k if the graph has more components.
    cut: float = 0.0  # the strongest link between two groups, over the larger degree at its ends
    at: tuple[int, ...] = ()  # those ends


def component_count(variant: Variant) -> int:
    return int(parameter_of(variant.terms, "Components", "k") or 1)


def partition_of(variant: Variant, stack: Array) -> Partition:
    """The groups that are left when the weakest links are cut, which in a solver's answer may be noise."""
    from scipy.sparse import csr_array, csr_matrix
    from scipy.sparse.csgraph import minimum_spanning_tree

    if (k := component_count(variant)) == 1:
        return Partition(np.zeros(variant.n, np.int64))
    W = _weights(variant, stack[0])
    degrees = W.sum(axis=1)
    shares = np.divide(W, np.maximum.outer(degrees, degrees), where=W > 0, out=np.zeros(W.shape))
    forest = minimum_spanning_tree(csr_matrix(-shares)).tocoo()
    kept, cut = np.split(np.argsort(forest.data, kind="stable"), [variant.n - k])
    groups = pieces(csr_array((np.ones(len(kept)), (forest.row[kept], forest.col[kept])), W.shape))
    if not len(cut):
        return Partition(groups)
    return Partition(groups, float(-forest.data[cut[0]]), (int(forest.row[cut[0]]), int(forest.col[cut[0]])))


def within(variant: Variant, stack: Array, groups: Indices) -> Array:
    """For a CGL, the graphs of the stack's positive weights within the groups. Other kinds are unchanged."""
    if variant.kind != "cgl":
        return stack
    return np.array([laplacian(_weights(variant, L) * (groups[:, None] == groups)) for L in stack])


def first_point(
    variant: Variant, guess: Array | None, solve: Callable[[Variant], Array]
) -> tuple[Array, Indices]:
    """Where a descent starts, and the components that it keeps.

    That is the `guess`, unless it lacks the components. Otherwise it is the optimum under the convex terms
    alone, as `solve` finds it, and cut into groups.
    """
    if guess is not None:
        groups, cut, _ = partition_of(variant, guess)
        if groups.max() + 1 == component_count(variant) and cut < SLIGHT:
            return within(variant, guess, groups), groups
    stack = solve(altered(variant, variant.problems, convex_of(variant.terms)))
    groups = spectral_partition(variant, stack)
    return within(variant, stack, groups), groups


def spectral_partition(variant: Variant, stack: Array) -> Indices:
    """Cut a connected graph into the variant's components, if possible at no pair that must have weight."""
    from scipy.sparse import csr_array

    if (k := component_count(variant)) == 1:
        return np.zeros(variant.n, np.int64)
    W, forced = csr_array(_weights(variant, stack[0])), forced_pairs(variant)
    groups = spectral_groups(W, k, 0)
    # The pieces of a group stay apart, unless a pair that must have weight joins them.
    piece = pieces(csr_array((W.toarray() * (groups[:, None] == groups) > 0) | forced))
    groups = merged(W, piece if piece.max() + 1 >= k else pieces(csr_array(forced)), k)
    if (degrees := parameter_of(variant.terms, "Degrees", "target")) is not None:
        for lone in np.flatnonzero((np.bincount(groups)[groups] == 1) & (np.ravel(degrees) > 0)):
            _find_partner(variant, groups, int(lone), forced.sum(axis=1) == 0)
    return groups


def _find_partner(variant: Variant, groups: Indices, lone: int, is_free: Flags) -> None:
    """Move the nearest free vertex that its own group can spare to a lone one, which must have an edge."""
    from scipy.sparse import csr_array

    can_move = variant.mask[lone] & is_free & (np.bincount(groups)[groups] > 2)
    for partner in sorted(np.flatnonzero(can_move), key=kappa_of(variant.problems[0])[lone].__getitem__):
        rest = (groups == groups[partner]) & (np.arange(variant.n) != partner)
        if not pieces(csr_array(variant.mask[np.ix_(rest, rest)])).any():
            groups[partner] = groups[lone]
            return


def forced_pairs(variant: Variant) -> Flags:
    """The pairs of one graph whose lower limit is above zero."""
    pairs, forced = variant._scales.pairs, np.zeros(variant.mask.shape, bool)
    forced[pairs.i, pairs.j] = np.reshape(limits_of(variant.terms, pairs)[0], -1) > 0
    return forced | forced.T


def _weights(variant: Variant, L: Array) -> Array:
    return np.asarray(np.maximum(-(L / 2 + L.T / 2), 0.0) * variant.mask)
