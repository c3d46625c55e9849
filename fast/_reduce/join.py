"""The inverse of `split`, with the blocks whose answers have a closed form."""

import math
from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap.core.internal import ROUNDING, relative_bound
from graphlap.fast._factor.graph import NO_EDGES, Graph
from graphlap.fast._method import Answer
from graphlap.fast._reduce.store import stored, sums
from graphlap.fast._reduce.views import View


class Part(NamedTuple):
    """The answers of one or more blocks, in the problem's numbering and units."""

    edges: Graph  # with those of a DDGL to the ground, which is vertex n
    vertices: Indices  # they may repeat, and their shares of the `diagonal` add up
    diagonal: Array
    objective: float
    errors: Array  # each block's e


def bridges(view: View, i: Indices, j: Indices) -> Part:
    """Blocks of one pair. A CGL's has w = 1/κ, and any other's is the inverse of its part of K."""
    ends = np.append(i, j)
    if view.kind == "cgl":
        kappa = view.kappa(i, j)
        errors = np.full(len(i), ROUNDING)
        return Part(Graph(i, j, 1 / kappa), ends, np.tile(1 / kappa, 2), (1 + np.log(kappa)).sum(), errors)
    roots = np.sqrt(view.variance[i]) * np.sqrt(view.variance[j])
    rho = np.maximum(view.at(i, j) / roots, -1.0 if view.kind == "signed" else 0.0)
    det = (1 - rho) * (1 + rho)
    edges, diagonal = Graph(i, j, rho / det / roots), 1 / np.tile(det, 2) / view.variance[ends]
    objective = (2 + np.log(det) + 2 * np.log(roots)).sum()
    rounded = view.input_rounding[i] / view.variance[i] + view.input_rounding[j] / view.variance[j]
    return Part(edges.where(edges.w != 0), ends, diagonal, objective, (2 + rounded) * ROUNDING / det)


def singles(view: View, counts: Indices) -> Part:
    """The diagonal's closed forms: 1/K_vv for a lone vertex, and −1/K_vv for a GGL's each further block."""
    vertices = np.flatnonzero(counts != 1)
    share, variance = 1 - counts[vertices], view.variance[vertices]
    errors = ROUNDING * (1 + view.input_rounding[vertices] / variance)
    loops = Graph(vertices, np.full(len(vertices), view.n), 1 / variance) if view.kind == "ddgl" else NO_EDGES
    return Part(loops, vertices, share / variance, share @ (1 + np.log(variance)), errors)


def join(view: View, parts: list[Part], overlapping: bool, careful: bool, slight: float) -> Answer:
    """Laplacians and objectives add up. So do the squares of the errors, unless a GGL's blocks overlap.

    `slight` is as in `stored`. If it is infinite, the diagonal's rounding is no concern of the caller's.
    """
    edges, vertices, shares, objectives, errors = zip(*parts, strict=True)
    graph = edges[0] if len(parts) == 1 else Graph(*map(np.concatenate, zip(*edges, strict=True)))
    each = np.concatenate(errors)
    error = each.sum() if overlapping and view.kind == "ggl" else math.sqrt(each @ each)
    # A block's usual allowance covers the rounding of its diagonal, but only against its own ground.
    if slight < math.inf and (careful or (overlapping and view.kind == "cgl")):
        graph, diagonal, moved = stored(view, graph, slight)
        error += moved
    else:
        diagonal = sums(np.concatenate(vertices), np.concatenate(shares), view.n)[0]
    # The matrix-tree theorem: a pseudo-determinant is n times the grounded determinant.
    objective = math.fsum(objectives) - (math.log(view.n) if view.kind == "cgl" else 0.0)
    matrix = view.matrix(graph.where(graph.j < view.n) if view.kind == "ddgl" else graph, diagonal)
    return Answer(matrix, objective, relative_bound(float(error)))
