"""The first pattern and its first weights: cold, from a warm start, or along a path."""

from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import Indices
from graphlap.fast._extrapolation import Past
from graphlap.fast._factor.graph import NO_EDGES, Graph, strongest
from graphlap.fast._factor.network import Network
from graphlap.fast._factor.pattern import Pattern, analyse, require_room
from graphlap.fast._factor.sparse_point import SparsePoint
from graphlap.fast._factor.supernodal.supernodes import Supernodes
from graphlap.fast._lbfgs.budget import Budget
from graphlap.fast._lbfgs.pricing import Candidates, Listed, Unlisted, distinct, forest
from graphlap.fast._method import Start

# Pairs a vertex. More would make the first factor nearly dense (benchmarks/scale.py).
_MOST_LISTED = 40  # beyond which a dense problem's are priced by columns
_MOST_GUESSED = 20  # that a warm start may bring
_BALANCINGS = 3  # steps w ← w·r/κ. They are safe at any distance from the optimum, and soon slow.


class SparseState(NamedTuple):
    """The pairs i < j that a path goes on from, the symbolic factor of a list, and the last few graphs."""

    i: Indices
    j: Indices
    nodes: Supernodes | None
    graphs: Past

    @classmethod
    def after(cls, start: Start, candidates: Candidates, point: SparsePoint) -> "SparseState":
        kept = candidates if isinstance(candidates, Listed) else point.pattern
        inner, past = kept.j < point.network.n, Past() if start.state is None else start.state.graphs
        nodes = candidates.nodes if isinstance(candidates, Listed) else None
        return cls(kept.i[inner], kept.j[inner], nodes, past.plus(start.alpha, point.graph))


def candidates_of(network: Network, state: SparseState | None) -> Candidates:
    pairs = network.allowed_pairs(_MOST_LISTED * network.n)
    if pairs is None:
        return Unlisted(network)
    if state is not None and state.nodes is not None and np.array_equal(pairs, (state.i, state.j)):
        return Listed(network, *pairs, state.nodes)
    return Listed(network, *pairs, analyse(network.n, *pairs))


def first_point(candidates: Candidates, start: Start, budget: Budget) -> SparsePoint | None:
    """A path's prediction, or the better of the guess and balanced weights. None if it costs too much."""
    guess = _guess(candidates.network, start)
    pattern = _first_pattern(candidates, guess, start.state, budget)
    if pattern is None:
        return None
    is_whole = isinstance(candidates, Listed) and pattern.inner == len(candidates.i)
    price, points = None if is_whole else candidates.price, []
    if guess is not None:
        w = pattern.spread(guess)
        guessed = SparsePoint.on(pattern, np.maximum(w, 0.0, out=w, where=pattern.signed), price)
        if guessed.is_sound and start.state is not None:
            return guessed
        points = [guessed] if guessed.is_sound else []
    if pattern.network.is_careful:  # where the weights are that unequal, the optimum is often nearly a tree
        i, j = forest(pattern.network.N, Graph(pattern.i, pattern.j, pattern.kappa))
        points.append(
            SparsePoint.on(pattern, pattern.spread(Graph(i, j, np.ones(len(i)))) / pattern.kappa, price)
        )
    # An equal share for every pair of Σ κw = N − 1, which holds at the optimum.
    point = SparsePoint.on(pattern, (pattern.network.N - 1) / len(pattern.i) / pattern.kappa, price)
    for _ in range(_BALANCINGS):
        if point.is_sound:
            points.append(point)
            point = point.with_weights(point.w * point.r / pattern.kappa)
    return min([*points, point], key=lambda point: (not point.is_sound, point.objective))


def _guess(network: Network, start: Start) -> Graph | None:
    """The graph of a warm start or of a path's prediction. Pairs may repeat, and weights be negative."""
    if start.state is None:
        return None if start.guess is None else network.graph_of(start.guess)
    guess = NO_EDGES
    for share, graph in start.state.graphs.terms(start.alpha):
        guess = guess.plus(graph._replace(w=share * graph.w))
    return guess


def _first_pattern(
    candidates: Candidates, guess: Graph | None, state: SparseState | None, budget: Budget
) -> Pattern | None:
    network, n = candidates.network, candidates.network.n
    if isinstance(candidates, Listed):
        if candidates.is_short:
            return candidates.whole if budget.allows(candidates.nodes) else None
        require_room(candidates.nodes, len(candidates.i))  # which pricing will need
    i, j = candidates.first_pairs() if state is None or isinstance(candidates, Listed) else (state.i, state.j)
    if guess is not None:
        edges = guess.where(guess.j < n)
        if state is None and len(edges.w) > _MOST_GUESSED * n:
            edges = edges.where(strongest(*edges, np.full(n, _MOST_GUESSED)))
        i, j = distinct(n, np.append(i, edges.i), np.append(j, edges.j))
    nodes = analyse(n, i, j)
    return Pattern(network, i, j, nodes) if budget.allows(nodes) else None
