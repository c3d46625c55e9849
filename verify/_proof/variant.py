"""The graphs and the multipliers of a variant's proof."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from graphlap._support.arrays import Indices
from graphlap.core.internal import (
    FREE_DIAGONAL,
    ExactWeights,
    Unsettled,
    Witness,
    derivatives,
    kink_multipliers,
    rationals,
)
from graphlap.verify._proof.active import ActiveSet, Local
from graphlap.verify._proof.balls import BallProblem, Balls, Candidate, midpoints, precision
from graphlap.verify._proof.fields import graph_fields
from graphlap.verify._proof.multipliers import group_norms, multiplier_lists

_BITS = 192  # and more for each bit by which the entries of the matrices differ
_STEPS = 40, 400  # the most that a large problem gets, and a small one
_EFFORT = 1e6  # over the number of entries: the steps that take about half a minute


class _Variant:
    """x has all the graphs' weights, and then their vertex weights: a GGL's in the units of its vertices."""

    def __init__(self, near: Witness) -> None:
        graphs = self.graphs = near.graphs
        self.terms, self.variant, self.pairs = graphs.terms, graphs.terms.variant, graphs.terms.pairs
        (T, m), n, i, j = self.terms.shape, self.pairs.n, self.pairs.i, self.pairs.j
        is_ggl, self.own = self.variant.kind in FREE_DIAGONAL, n * (self.variant.kind != "cgl")
        self.units = 2.0 ** -np.round(np.log2(graphs.unit))  # powers of two round nothing
        self.statements = [BallProblem(*each) for each in zip(self.variant.problems, self.units, strict=True)]
        self.ratio = self.units[:, i] / self.units[:, j]
        self.scale = np.hstack([self.units[:, i] * self.units[:, j], self.units[:, : self.own] ** 2])
        self.places = np.hstack(
            [np.arange(T * m).reshape(T, m), T * m + np.arange(T * self.own).reshape(T, -1)]
        )
        self.order = np.argsort(self.statements[0].j == n, kind="stable")  # of a statement's pairs
        sums = self.pairs.sums(graphs.w * self.ratio, graphs.w / self.ratio) if is_ggl else 0.0
        kinks, extra = self.terms.kinks(), np.ones(T * self.own)
        kinks.A.resize(len(kinks.b), self.places.size)
        # A signed weight stays on one side of its kink: a zero on the side to which it is pulled harder.
        is_negative = (graphs.w < 0) | (graphs.w == 0) & (self.terms.lower < 0) & (
            near.slope > graphs.kink / 2
        )
        is_kinked = np.asarray(self.terms.widths) > 0
        lower = np.where(is_kinked & ~is_negative, np.maximum(self.terms.lower, 0.0), self.terms.lower)
        upper = np.where(is_kinked & is_negative, np.minimum(self.terms.upper, 0.0), self.terms.upper)
        self.sides = np.hstack([np.where(is_negative, -1.0, 1.0), extra.reshape(T, -1)])[
            :, np.argsort(self.order)
        ]
        self.weights = ExactWeights(
            kinks,
            np.append(lower, extra * (-np.inf if is_ggl else 0.0)),
            np.append(upper, extra * np.inf),
            np.append(graphs.w, (graphs.own - sums)[:, : self.own]),
            kink_multipliers(near),
        )
        ends = np.arange(T)[:, None] * n + np.concatenate([i, j, np.arange(self.own)])
        shares = np.hstack([self.ratio, 1 / self.ratio, extra.reshape(T, -1)])
        columns = np.hstack([self.places[:, :m], self.places])
        self.to_diagonal = sparse.coo_array(
            (shares.ravel(), (ends.ravel(), columns.ravel())), (T * n, self.places.size)
        )

    def at(self, x: Balls) -> Local | None:
        (T, m), n, i, j = self.terms.shape, self.pairs.n, self.pairs.i, self.pairs.j
        counts, points = self.variant.weights[:, None], []
        for statement, own in zip(self.statements, x[self.places] / self.scale, strict=True):
            points.append(Candidate(statement, own[np.argsort(self.order)]))
            if not points[-1].definite:
                return None
        diagonal = np.array([point.L.diagonal()[:n] for point in points]) * self.units**2
        found = derivatives(self.variant.terms, x[self.places[:, :m]], diagonal, self.pairs)
        slacks = [
            point.statement.costs(sides) - point.r for point, sides in zip(points, self.sides, strict=True)
        ]
        slope = np.array(slacks)[:, self.order] * counts / self.scale
        slope[:, :m] += (
            found.by_weights + found.by_diagonal[:, i] * self.ratio + found.by_diagonal[:, j] / self.ratio
        )
        slope[:, m:] += found.by_diagonal[:, : self.own]
        r = np.array([point.r[self.order] for point in points], float) / self.scale
        gradient, scales = np.empty(len(x), object), np.empty(len(x))
        gradient[self.places], scales[self.places] = midpoints(slope), r * np.sqrt(counts * counts.min())

        def hessian(free: Indices, in_balls: bool) -> tuple[list[tuple[Indices, np.ndarray]], Any]:
            blocks = []
            for point, places, scale in zip(points, self.places, self.scale, strict=True):
                own, C = np.isin(places, free), point.C if in_balls else point.C.astype(float)
                a, b = point.statement.i[self.order[own]], point.statement.j[self.order[own]]
                potentials = (C[a] - C[b]) / scale[own, None]
                coupling = potentials[:, a] - potentials[:, b]
                blocks.append((np.searchsorted(free, places[own]), coupling * coupling.T))
            to_entries = sparse.vstack([sparse.eye_array(T * m, len(x)), self.to_diagonal], format="csr")
            return blocks, (found.root @ to_entries)[:, free]

        return Local(
            gradient, counts[:, 0], scales, max(float(point.condition) for point in points) + 1, hessian
        )


def variant_fields(near: Witness) -> dict[str, Any]:
    """The fields "graphs" and "multipliers", from graphs near the optimum. It may raise `Unsettled`."""
    graphs, terms = near.graphs, near.graphs.terms
    T, n = terms.pairs.graphs, terms.pairs.n
    sizes = np.log2(
        np.append(graphs.diagonal * graphs.inverse_diagonal, 1.0).max()
        * graphs.counts.max()
        / graphs.counts.min()
    )
    spread = np.ptp(
        np.log2(np.append(graphs.diagonal[graphs.diagonal > 0], 1.0) if n == 1 else graphs.diagonal)
    )
    with precision(_BITS + math.ceil(2 * sizes + 2 * spread)):
        stated = _Variant(near)
        groups = group_norms(terms, stated.places)
        search = ActiveSet(stated.weights, stated.at, groups)
        slope = np.append(near.slope, np.zeros(T * stated.own))
        if not search.run(slope, int(np.clip(_EFFORT / (T * n * n), *_STEPS))):
            raise Unsettled
        x, found = stated.weights.x[stated.places] / rationals(stated.scale), []
        for statement, own in zip(stated.statements, x, strict=True):
            found.append(graph_fields(statement, own[np.argsort(stated.order)]))
        return {"graphs": found, "multipliers": multiplier_lists(terms, search, groups)}
