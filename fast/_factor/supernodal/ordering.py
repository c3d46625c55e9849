"""An order of elimination that keeps the factor sparse, and the tree that it gives."""

import math

import numpy as np

from graphlap._support.arrays import Indices
from graphlap.fast._factor.adjacency import Adjacency
from graphlap.fast._jit.compile import kernel

ROOT = -1  # the parent of a root

_ONE_FRONT = 32  # vertices, up to which no order could save what finding it costs
_HUB = 10  # times √n neighbours, as in approximate minimum degree. Hubs go last, since they mislead METIS.


def nested_dissection(n: int, i: Indices, j: Indices) -> Indices:
    """The vertices in the order of their elimination."""
    import pymetis

    if n <= _ONE_FRONT:
        return np.arange(n)
    hubs = np.bincount(np.append(i, j), minlength=n) > _HUB * math.sqrt(n)
    plain = ~(hubs[i] | hubs[j])
    linked = np.bincount(np.append(i[plain], j[plain]), minlength=n) > 0
    inner, number = np.flatnonzero(linked), np.cumsum(linked) - 1
    if len(inner):
        starts, neighbours = Adjacency.of_pairs(len(inner), number[i[plain]], number[j[plain]])
        options = pymetis.Options(niter=1)  # further passes over each separator take time, and gain nothing
        graph = pymetis.CSRAdjacency(starts, neighbours)
        inner = inner[np.asarray(pymetis.nested_dissection(graph, options=options)[0])]
    return np.concatenate([np.flatnonzero(~linked & ~hubs), inner, np.flatnonzero(hubs)])


def places(order: Indices) -> Indices:
    """Where each vertex stands in `order`."""
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    return place


def postorder(parent: Indices) -> tuple[Indices, Indices]:
    """A numbering in which each subtree is a run that ends in its root: the old numbers, and the parents.

    Each parent must come after its children.
    """
    place = np.empty_like(parent)
    _number_subtrees(parent, np.ones_like(parent), np.empty_like(parent), place)
    order = places(place)
    return order, np.where(parent[order] == ROOT, ROOT, place[parent[order]])


def elimination_tree(order: Indices, i: Indices, j: Indices) -> tuple[Indices, Indices, Indices]:
    """An equivalent order that is a `postorder`, and in it each column's parent and number of entries."""
    n, place = len(order), places(order)
    parent = np.full(n, ROOT)
    _link(*Adjacency.of_pairs(n, place[i], place[j]), np.full(n, ROOT), parent)
    renumbered, parent = postorder(parent)
    order = order[renumbered]
    place, counts = places(order), np.zeros(n, np.int64)
    _count(*Adjacency.of_pairs(n, place[i], place[j]), parent, *np.full((3, n), -1), np.arange(n), counts)
    return order, parent, counts


@kernel
def _link(starts: Indices, neighbours: Indices, ancestor: Indices, parent: Indices) -> None:
    """Liu's algorithm. `ancestor` and `parent` start as ROOT, and the first shortens the climbs."""
    for v in range(len(parent)):
        for a in range(starts[v], starts[v + 1]):
            u = neighbours[a]
            while u != ROOT and u < v:
                above, ancestor[u] = ancestor[u], v
                if above == ROOT:
                    parent[u] = v
                u = above


@kernel
def _number_subtrees(parent: Indices, size: Indices, end: Indices, place: Indices) -> None:
    """Fill `place`. `size` starts as ones, and `end` is the last place left under each node."""
    for v in range(len(parent)):
        if parent[v] != ROOT:
            size[parent[v]] += size[v]
    left = len(parent) - 1
    for v in range(len(parent) - 1, -1, -1):
        if parent[v] == ROOT:
            place[v], left = left, left - size[v]
        else:
            place[v] = end[parent[v]]
            end[parent[v]] -= size[v]
        end[v] = place[v] - 1


@kernel
def _count(
    starts: Indices,
    neighbours: Indices,
    parent: Indices,
    first: Indices,
    seen: Indices,
    leaf: Indices,
    ancestor: Indices,
    counts: Indices,
) -> None:
    """Gilbert, Ng and Peyton's column counts, in time of order the number of pairs, however heavy the fill.

    Row v of the factor is a subtree. It adds 1 at each of its leaves, and takes 1 off where the paths from
    two consecutive leaves meet and above v. `first` is a column's first descendant. For each row, `leaf` is
    its latest leaf and `seen` that one's `first`. Those three start at −1, and `ancestor` as each column.
    """
    for u in range(len(parent)):
        if first[u] < 0:
            first[u], counts[u] = u, 1
        if parent[u] != ROOT and first[parent[u]] < 0:
            first[parent[u]] = first[u]
    for u in range(len(parent)):
        for a in range(starts[u], starts[u + 1]):
            v = neighbours[a]
            if v <= u or first[u] <= seen[v]:
                continue
            counts[u] += 1
            meeting = leaf[v]
            seen[v] = first[u]
            leaf[v] = u
            if meeting >= 0:
                while ancestor[meeting] != meeting:
                    ancestor[meeting] = ancestor[ancestor[meeting]]
                    meeting = ancestor[meeting]
                counts[meeting] -= 1
        if parent[u] != ROOT:
            counts[parent[u]] -= 1
            ancestor[u] = parent[u]
    for u in range(len(parent)):
        if parent[u] != ROOT:
            counts[parent[u]] += counts[u]
