"""Newton's step after a tangent step. It stands for all the tangent steps that would follow."""

import math

import numpy as np
from scipy.linalg import blas

from graphlap._support.arrays import Array
from graphlap.core.internal import (
    NEAR,
    Ball,
    Curvature,
    Face,
    Pieces,
    StatedTerms,
    binding,
    graphs_at,
    slopes_at,
)

_MOST_STEPS = 50  # of conjugate gradients. G⁻¹N has few eigenvalues near 1, so about ten are usual.
_LEFT = 1e-3  # the share of the force that they may leave


class Newton:
    """The model of the objective at `stack`, which is the optimum of the tangent problem at `origin`."""

    def __init__(self, pieces: Pieces, terms: list[StatedTerms], origin: Array, stack: Array) -> None:
        self._stack, self._force = stack, np.zeros(0)
        faces = [_face(*each) for each in zip(terms, pieces.blocks(stack), strict=True)]
        if not (faces and all(face.graphs.is_definite for face in faces)):
            return
        self._curvature = found = Curvature(pieces, faces, [Ball(face.graphs, 0.0) for face in faces], 0.0)
        # The tangent problem has no slope left, so the objective's is what the tangent has since changed by.
        each = zip(pieces.variants, pieces.blocks(origin), pieces.blocks(stack), strict=True)
        force = found.of_pairs(
            [slopes_at(piece, before) - slopes_at(piece, after) for piece, before, after in each]
        )
        force += found.of_rows(list(map(np.subtract, pieces.row_weights(origin), pieces.row_weights(stack))))
        if found.root is not None and force.size:
            self._force = blas.dtrsv(found.root, force, lower=True)

    @property
    def next_length(self) -> float:
        """The local length that one more tangent step would have."""
        return float(np.linalg.norm(self._force))

    def step(self, radius: float) -> tuple[Array, float]:
        """The stack at the model's least value within that local distance, and how far that is.

        These are Steihaug's conjugate gradients, in coordinates in which G is the identity.
        """
        if not self.next_length * radius > 0:
            return self._stack, 0.0
        found = self._curvature
        y, residual = np.zeros(len(self._force)), self._force.copy()
        direction, square = residual.copy(), self.next_length * self.next_length
        for _ in range(_MOST_STEPS):
            x = blas.dtrsv(found.root, direction, lower=True, trans=1)
            bent = found.bends * x + (found.of_samples @ x) @ found.of_samples
            image = direction - blas.dtrsv(found.root, bent, lower=True)
            along, length = float(y @ direction), float(direction @ direction)
            to_edge = (math.sqrt(along**2 + length * max(radius**2 - float(y @ y), 0.0)) - along) / length
            if not square < to_edge * (direction @ image):  # also if the model curves down
                y += to_edge * direction
                break
            share = square / float(direction @ image)
            y += share * direction
            residual -= share * image
            before, square = square, float(residual @ residual)
            if square < (_LEFT * self.next_length) ** 2:
                break
            direction = residual + square / before * direction
        return found.moved(blas.dtrsv(found.root, y, lower=True, trans=1)), float(np.linalg.norm(y))


def _face(terms: StatedTerms, block: Array) -> Face:
    """All that is at a limit, a tight row or a tie stays there."""
    graphs = graphs_at(terms, block)
    loops = graphs.own > 0 if graphs.kind == "ddgl" else np.full(graphs.own.shape, graphs.kind != "cgl")
    rows = binding(terms, graphs.w, NEAR) if terms.rows else np.zeros(0, bool)
    ties = (graphs.rises == 0)[terms.fusion > 0]
    return Face(graphs, np.hstack([~(graphs.at_floor | graphs.at_cap), loops]), np.append(rows, ties))
