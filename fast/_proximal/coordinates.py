"""The variables of a variant, and the metric in which its steps are measured."""

from functools import cached_property
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices
from graphlap.core import Variant
from graphlap.core.internal import FREE_DIAGONAL, MODELS, Pairs, scales_of, traits_of
from graphlap.fast._proximal.prox import Prox

_STEADY = 1e-10  # on the unit diagonal of the block, so that it has an inverse even if columns nearly repeat


class Coordinates:
    """A row x for each graph: the weights of some `chosen` allowed pairs, and then the vertex weights.

    Θ is Σ x_e b_e b_eᵀ. A pair's b_e is √ρ at i and −1/√ρ at j, where ρ is the ratio of the vertices' units.
    That is 1 for a DDGL or a CGL. A vertex's b_e is 1 at that vertex, and a CGL has none. Nor has a
    smooth-signal model.

    In signed graphs, an opposed pair has −1 among the `signs`. Its b_e is then positive at both, and
    its term in Θ and its `ratio` are negated. So the steps are as good as if one of the two were reversed.
    """

    def __init__(self, variant: Variant, chosen: Indices | slice = slice(None)) -> None:
        i, j = (ends[chosen] for ends in scales_of(variant).ends)
        self.variant = variant
        self.m = len(i)
        self.pairs = Pairs(i, j, variant.n, len(variant.problems))
        self.ratio = scales_of(variant).unit[j] / scales_of(variant).unit[i]
        self.prox = Prox(
            scales_of(variant).terms,
            self.pairs,
            scales_of(variant).widths[:, chosen] if variant.kind == "signed" else None,
        )
        self.has_loops = variant.kind not in ("cgl", *MODELS)
        self.kappa = np.ascontiguousarray(scales_of(variant).kappa[:, chosen])
        if self.has_loops:
            self.kappa = np.hstack([self.kappa, [problem.K_diagonal for problem in variant.problems]])
        self.signs = np.ones(self.kappa.shape[1])
        if variant.kind == "signed":
            K = np.array([problem.K[i, j] for problem in variant.problems])
            is_opposed = variant.weights @ [problem.S[i, j] for problem in variant.problems] < 0
            self.signs[: self.m][is_opposed] = -1.0
            self.ratio *= self.signs[: self.m]
            self.kappa[:, : self.m] = np.where(
                is_opposed, -self.kappa[:, : self.m] - 4 * K, self.kappa[:, : self.m]
            )
        self.counts = scales_of(variant).counts[:, None]

    def among(self, chosen: Flags) -> tuple["Coordinates", Indices]:
        """The coordinates of some of all the allowed pairs, and the columns of x that they keep."""
        pairs = np.flatnonzero(chosen)
        return Coordinates(self.variant, pairs), np.append(pairs, np.arange(self.m, self.kappa.shape[1]))

    def in_use(self, x: Array) -> Flags:
        """The pairs that have weight in some graph."""
        return np.asarray(x[:, : self.m].any(axis=0))

    def of(self, laplacians: Array) -> Array:
        """The coordinates of the matrices' symmetric parts, with any other pair's weight taken as zero."""
        i, j, m = self.pairs.i, self.pairs.j, self.m
        x = np.zeros(self.kappa.shape)
        x[:, :m] = -(laplacians[:, i, j] / 2 + laplacians[:, j, i] / 2)
        if self.has_loops:
            x[:, m:] = laplacians.diagonal(axis1=1, axis2=2) - self.diagonal(x)
        return x

    def diagonal(self, x: Array) -> Array:
        weights = x[:, : self.m]
        sums = self.pairs.sums(weights * self.ratio, weights / self.ratio)
        return sums + x[:, self.m :] if self.has_loops else sums

    def laplacians(self, x: Array) -> Array:
        i, j, n = self.pairs.i, self.pairs.j, self.pairs.n
        L = np.zeros((len(x), n, n))
        L[:, i, j] = L[:, j, i] = 0.0 - x[:, : self.m]
        L[:, range(n), range(n)] = self.diagonal(x)
        return L

    @cached_property
    def to_entries(self) -> Any:
        """The sparse matrix that takes all of x to all the weights, and then all the diagonals."""
        from scipy import sparse

        (T, size), m, n = self.kappa.shape, self.m, self.pairs.n
        ends = np.concatenate([self.pairs.i, self.pairs.j, np.arange(size - m)])
        shares = np.concatenate([self.ratio, 1 / self.ratio, np.ones(size - m)])
        diagonal = sparse.csr_array((shares, (ends, np.append(np.arange(m), np.arange(size)))), (n, size))
        return sparse.vstack(
            [sparse.block_diag([part] * T) for part in (sparse.eye_array(m, size), diagonal)]
        ).tocsr()

    def smooth_terms(self, x: Array) -> tuple[float, Any]:
        """The value and the gradient of the terms that act by their gradients."""
        if not self.prox.smooth:
            return 0.0, 0.0
        at = x[:, : self.m], self.diagonal(x), self.pairs
        gradient = sum(self.pulled_back(*term.gradient(*at), self.ratio) for term in self.prox.smooth)
        return sum(term.value(*at) for term in self.prox.smooth), gradient

    def curvature(self) -> Any:
        return sum(
            self.pulled_back(*traits_of(term).curvature(self.pairs), self.ratio**2)
            for term in self.prox.smooth
        )

    def pulled_back(self, by_weights: Any, by_diagonal: Any, ratio: Array) -> Array:
        by_diagonal = np.broadcast_to(by_diagonal, (self.pairs.graphs, self.pairs.n))
        edges = by_weights + by_diagonal[:, self.pairs.i] * ratio + by_diagonal[:, self.pairs.j] / ratio
        return np.hstack([edges, by_diagonal]) if self.has_loops else edges


class Metric:
    """D: the diagonal of the Hessian, but for a GGL's vertex weights, which get their whole block of it."""

    def __init__(self, coordinates: Coordinates, resistances: Array, inverses: Array | None) -> None:
        self.coordinates, m = coordinates, coordinates.m
        self.diagonal = coordinates.counts * resistances**2 + coordinates.curvature()
        self.block = self._inverse = None
        if coordinates.variant.kind in FREE_DIAGONAL:
            assert inverses is not None
            n, root = coordinates.pairs.n, np.sqrt(self.diagonal[:, m:])
            self.block = coordinates.counts[:, None] * inverses**2
            self.block[:, range(n), range(n)] = self.diagonal[:, m:] * (1 + _STEADY)
            scale = root[:, :, None] * root[:, None]
            self._inverse = np.linalg.inv(self.block / scale) / scale

    def times(self, x: Array) -> Array:
        return self._with_block(x * self.diagonal, self.block, x)

    def solve(self, x: Array) -> Array:
        return self._with_block(x / self.diagonal, self._inverse, x)

    def _with_block(self, result: Array, block: Array | None, x: Array) -> Array:
        if block is not None:
            result[:, self.coordinates.m :] = (block @ x[:, self.coordinates.m :, None])[:, :, 0]
        return result

    def step(self, x: Array, gradient: Array, gamma: float, goal: float = 0.0) -> Array:
        """x̄ = prox(x − γ D⁻¹ ∇f), in the metric D / γ."""
        coordinates, m = self.coordinates, self.coordinates.m
        moved = x - gamma * self.solve(gradient)
        moved[:, :m] = coordinates.prox(moved[:, :m], self.diagonal[:, :m] / gamma, goal)
        if coordinates.variant.kind == "ddgl":
            np.maximum(moved[:, m:], 0.0, out=moved[:, m:])
        return moved
