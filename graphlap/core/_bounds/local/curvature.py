"""The two halves of the Hessian on the weights that can move: G of the convex part, and −N of the rest."""

import math
from typing import Any, NamedTuple

import numpy as np

from graphlap._support import memory
from graphlap._support.arrays import Array, Flags
from graphlap._support.errors import InputError
from graphlap.core._bounds.variant.concave import StatedConcave
from graphlap.core._bounds.variant.error import Graphs
from graphlap.core._bounds.variant.penalties import Quadratic, StatedFrobenius, StatedGroup
from graphlap.core._model.algebra import ROUNDING
from graphlap.core._variants.pieces import Pieces

# Every feasible move meets the held rows, so a curvature across them may be added to G for free. This much,
# times G's diagonal, overstates ρ by about its inverse, and costs G five of its digits.
_ACROSS = 1e5
_SQUARE_ARRAYS = 6  # of G's size, that are held at once


class Face(NamedTuple):
    """One piece's graphs, and what can move. The unknowns are the weights and then the vertex weights."""

    graphs: Graphs
    free: Flags  # of shape (T, m + n)
    held: Flags  # which of the `StatedTerms.kinks` stay where they are


class Ball:
    """Limits on the terms' curvatures, within the local distance `radius` of one piece's graphs."""

    def __init__(self, graphs: Graphs, radius: float) -> None:
        pairs, w = graphs.terms.pairs, graphs.w
        self.sizes = np.sqrt(graphs.diagonal[:, pairs.i] * graphs.diagonal[:, pairs.j])
        low = np.maximum(w - radius * self.sizes, graphs.lower)
        high = np.minimum(w + radius * self.sizes, graphs.upper)
        # These are the most that a slope falls: for each unit of weight, and in all.
        self.bends, self.drops = np.zeros((2, *w.shape))
        self.stiffness = np.zeros((len(w), *w.shape))  # the least Hessian of the convex terms, pair by pair
        self.on_diagonal = np.zeros(graphs.diagonal.shape)
        eye = np.eye(len(w))[:, :, None]
        for _, penalty in graphs.terms.penalties:
            if isinstance(penalty, StatedConcave):
                self.bends += penalty.bend(low, high)
                self.drops += penalty.slope(low) - penalty.slope(high)
            elif isinstance(penalty, Quadratic):
                self.stiffness += (eye - (penalty.centre is None) / len(w)) * penalty.strength
            elif isinstance(penalty, StatedFrobenius):
                self.stiffness += eye * 2 * penalty.strength
                self.on_diagonal += penalty.on_diagonal
            elif isinstance(penalty, StatedGroup):
                used = w.any(axis=0)
                unit = w[:, used] / np.linalg.norm(w[:, used], axis=0)
                strength = np.broadcast_to(penalty.strength, used.shape)[used]
                most = np.linalg.norm(high[:, used], axis=0)
                self.stiffness[:, :, used] += (eye - unit * unit[:, None]) * strength / most


class Curvature:
    """G is `root` times its transpose, and N is diag(`bends`) + VᵀV, where V has the rows `of_samples`.

    Both are at their worst within the radius, but for the likelihood's part of G, and over the least of the
    graphs' weights. `root` is None if rounding leaves G without one.
    """

    def __init__(self, pieces: Pieces, faces: list[Face], balls: list[Ball], radius: float) -> None:
        from scipy.linalg import block_diag, lapack

        self._pieces, self.faces = pieces, faces
        self._least = pieces.variant.weights.min()
        self._counts = pieces.variant.weights / self._least
        size = sum(int(face.free.sum()) for face in faces)
        if _SQUARE_ARRAYS * 8 * size**2 > memory.memory_limit():
            raise InputError(
                f"A local minimum needs the Hessian of all {size:,} weights in use, which does not fit in "
                "memory. Use fewer vertices or graphs."
            )
        self._bases = [[_basis(face, t) for t in range(len(face.free))] for face in faces]
        self.bends = self.of_pairs([ball.bends for ball in balls])
        parts = [self._convex(*each) for each in zip(faces, balls, self._bases, strict=True)]
        G = parts[0][0] if len(parts) == 1 else block_diag(*(G for G, _, _ in parts))
        self.rows, self.row_sizes = [rows for _, rows, _ in parts], [sizes for _, _, sizes in parts]
        G[np.diag_indices(size)] *= 1 - ROUNDING * (pieces.variant.n + math.sqrt(size))
        root, failed = lapack.dpotrf(G.T, lower=True, overwrite_a=True)
        self.root: Array | None = None if failed else root
        stack = pieces.joined([face.graphs.laplacians for face in faces])
        self._features = [self._features_of(t) for t in range(len(pieces.samples))]
        self.of_samples = np.zeros((0, size))
        for count, square, features in zip(self._counts, pieces.squares(stack), self._features, strict=False):
            factors = math.sqrt(count * (pieces.nu + pieces.rank) / len(square)) / (
                pieces.nu + (1 - radius) * square
            )
            self.of_samples = np.vstack([self.of_samples, factors[:, None] * features])

    def _convex(self, face: Face, ball: Ball, bases: list[Array]) -> tuple[Array, Any, Array]:
        """One piece's G, its held rows as they enter that, and the factors by which those were multiplied."""
        from scipy import sparse
        from scipy.linalg import block_diag, solve_triangular

        blocks = []
        for B, count, (root, kept), own in zip(
            bases, self._counts, face.graphs.factors, ball.on_diagonal, strict=True
        ):
            half = solve_triangular(root, B[kept], lower=True, check_finite=False)
            blocks.append(count * (half.T @ half) ** 2)
            if own.any():
                blocks[-1] += (B.T**2 * (own / self._least)) @ B**2
        G = blocks[0] if len(blocks) == 1 else block_diag(*blocks)
        (t, e), m = np.nonzero(face.free), face.graphs.w.shape[1]
        if ball.stiffness.any():
            a, b = np.nonzero((e[:, None] == e) & (e < m))
            G[a, b] += ball.stiffness[t[a], t[b], e[a]] / self._least
        if not face.held.any():
            return G, sparse.csr_array((0, len(G))), np.zeros(0)
        weights = np.flatnonzero(e < m)
        columns = sparse.csr_array(
            (np.ones(len(weights)), ((t * m + e)[weights], weights)), (face.graphs.w.size, len(G))
        )
        rows = face.graphs.terms.kinks().A[face.held] @ columns
        squares = rows.power(2) @ (1 / G.diagonal())
        sizes = np.sqrt(_ACROSS / np.where(squares > 0, squares, np.inf))
        rows = sparse.diags_array(sizes) @ rows
        return G + (rows.T @ rows).toarray(), rows, sizes

    def _features_of(self, t: int) -> Array:
        """The derivative of each sample's xᵀΘx in each unknown. It is zero in those of the other graphs."""
        X = self._pieces.samples[t]
        return np.hstack(
            [
                (X[:, vertices] @ B) ** 2 if s == t else np.zeros((len(X), B.shape[1]))
                for vertices, bases in zip(self._pieces.vertices, self._bases, strict=True)
                for s, B in enumerate(bases)
            ]
        )

    def of_pairs(self, values: list[Array]) -> Array:
        """Each piece's slopes or curvatures in its weights, as a vector over the unknowns."""
        both = zip(values, self.faces, strict=True)
        found = [np.hstack([own, 0 * face.graphs.own])[face.free] for own, face in both]
        return np.asarray(np.concatenate(found) / self._least)

    def of_rows(self, row_weights: list[Array]) -> Any:
        """The gradient of the mean of xᵀΘx, with each graph's samples weighted so."""
        each = zip(self._counts, row_weights, self._features, strict=False)
        return sum(count * (u @ features) / len(u) for count, u, features in each)

    def moved(self, step: Array) -> Array:
        """The stack after a step in the unknowns, none of which goes past its limits."""
        blocks = []
        for face, bases in zip(self.faces, self._bases, strict=True):
            graphs, blocks_of_graphs = face.graphs, []
            down = np.hstack(
                [graphs.lower - graphs.w, -graphs.own if graphs.kind == "ddgl" else graphs.own - np.inf]
            )
            up = np.hstack([graphs.upper - graphs.w, graphs.own + np.inf])
            for L, B, free, low, high in zip(graphs.laplacians, bases, face.free, down, up, strict=True):
                own, step = np.split(step, [B.shape[1]])
                blocks_of_graphs.append(L + (B * np.clip(own, low[free], high[free])) @ B.T)
            blocks.append(np.array(blocks_of_graphs))
        return self._pieces.joined(blocks)


def _basis(face: Face, t: int) -> Array:
    """The columns b of one graph's unknowns, each of which adds b bᵀ to Θ."""
    pairs, unit = face.graphs.terms.pairs, face.graphs.unit[t]
    edges, loops = map(np.flatnonzero, np.split(face.free[t], [len(pairs.i)]))
    i, j = pairs.i[edges], pairs.j[edges]
    B = np.zeros((pairs.n, len(edges) + len(loops)))
    B[i, np.arange(len(edges))] = np.sqrt(unit[j] / unit[i])
    B[j, np.arange(len(edges))] = -np.sqrt(unit[i] / unit[j])
    B[loops, len(edges) + np.arange(len(loops))] = 1.0
    return B
