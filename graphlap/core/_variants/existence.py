"""Whether a variant has an optimum: its constraints can be met, and its objective is bounded below."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Flags
from graphlap._support.words import agreeing, listed
from graphlap.core._errors import Infeasible, UnboundedError
from graphlap.core._plain.copies import costless
from graphlap.core._plain.problem import Problem
from graphlap.core._variants.programme import Programme
from graphlap.core._variants.projection import MET, Projection
from graphlap.core._variants.scales import Scales
from graphlap.core._variants.term import Pairs, Term
from graphlap.core._variants.traits import limits_of, parameter_of, traits_of

_FEW_STEPS = 15  # of the projection; rows that it has not met by then go to the linear programme


def require_bounded(problems: Sequence[Problem], terms: Sequence[Term]) -> None:
    """Raise if a weight can grow at no cost in its own problem, and no term holds it."""
    if not any(problem._unbounded for problem in problems):
        return
    n, T = problems[0].n, len(problems)
    free = np.array([costless(problem) for problem in problems])
    i, j = np.nonzero(np.triu(free.any(axis=0)))
    pairs, free = Pairs(i, j, n, T), free[:, i, j]
    loose = free.copy()
    for term in list(terms) * len(terms):  # a weight that one term holds may hold others through a second
        loose &= ~np.asarray(term._restrains(loose, pairs))
    for t, pair in np.argwhere(loose)[:1]:
        a, b = (problems[t].labels[v[pair]] for v in (i, j))
        fault = f"column {a!r} is constant" if a == b else f"columns {a!r} and {b!r} repeat each other"
        remedy = "Frobenius" if a == b else "a Ridge, or an upper limit on that weight"
        error = UnboundedError(
            f"No optimum exists: {fault}{f' in graph {t}' * (T > 1)}, and no term makes up for that. "
            f"Leave {'it' if a == b else 'one'} out, or add {remedy}.",
            dict.fromkeys((a, b)),
        )
        vars(error)["graph"] = int(t)  # so that a caller can name it in its own terms
        raise error


def feasible_weights(problem: Problem, terms: Sequence[Term], scales: Scales) -> Array:
    """Weights that meet every limit and row, and join a CGL, if any are found."""
    pairs, kappa = scales.pairs, scales.even_costs
    constraints = [term for term in terms if traits_of(term).is_linear]
    _require_limits(problem, constraints, pairs, scales.floor)
    _require_components(terms, pairs)
    projection = Projection(constraints, pairs, scales.floor)
    if projection.rows:
        projection.rows.most_steps = _FEW_STEPS
    # A graph's weights times their costs add up to about n.
    even = np.tile(problem.n / max(len(kappa), 1) / kappa, (pairs.graphs, 1))
    weights = projection(even, np.tile(kappa**2, (pairs.graphs, 1)))
    allowed = np.broadcast_to(projection.upper, even.shape) > 0
    if (apart := cut_off(problem, pairs, allowed.astype(float))) is None and projection.rows is not None:
        clear = weights * (weights > MET * weights.max(initial=0.0))  # a speck may stand for a zero
        if projection.rows.miss < MET and cut_off(problem, pairs, clear) is None:
            return weights
        programme = Programme(projection, even)
        widest = programme.widest()
        if widest is None and programme.rules_out():
            raise Infeasible(
                f"No optimum exists: {_names(constraints)} no graph on the allowed pairs. The constraints "
                "contradict each other or the mask."
            )
        apart = None if widest is None else cut_off(problem, pairs, widest)
        if widest is not None and apart is None:
            return widest
        if apart is None or not programme.rules_out(apart[:, pairs.i] != apart[:, pairs.j]):
            # Nothing shows that there is no graph, so the solver gets a start that is at least connected.
            return np.clip(programme.even, projection.lower, projection.upper)
    if apart is not None:
        names = listed([problem.labels[v] for v in np.nonzero(apart)[1]])
        if problem.kind != "cgl":
            raise Infeasible(
                f"No optimum exists: the log model needs an edge at every vertex, and {_names(constraints)} "
                f"none at {names}."
            )
        raise Infeasible(
            f"No optimum exists: a CGL must be connected, and {_names(constraints)} no weight between "
            f"{names} and the other vertices. Loosen that, or use the kind 'ddgl'."
        )
    return weights


def _names(terms: Sequence[Term]) -> str:
    return f"{' and '.join(map(repr, terms))} {agreeing(terms, 'allows', 'allow')}"


def _require_limits(problem: Problem, terms: Sequence[Term], allowed: Pairs, floor: Any) -> None:
    terms = [term for term in terms if traits_of(term).limits]
    if not terms:
        return
    i, j = allowed.i, allowed.j
    lower, upper = (
        np.broadcast_to(limit, (allowed.graphs, len(i))) for limit in limits_of(terms, allowed, floor)
    )
    for t, pair in np.argwhere(lower > upper)[:1]:
        raise Infeasible(
            f"No optimum exists: {_names(terms)} no weight between {problem.labels[i[pair]]!r} and "
            f"{problem.labels[j[pair]]!r}, where the bounds {lower[t, pair]:g} and {upper[t, pair]:g} cross."
        )


def _require_components(terms: Sequence[Term], pairs: Pairs) -> None:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    if k := parameter_of(terms, "Components", "k"):
        forced = np.broadcast_to(limits_of(terms, pairs)[0], (1, len(pairs.i)))[0] > 0
        graph = coo_array((forced[forced], (pairs.i[forced], pairs.j[forced])), (pairs.n,) * 2)
        if connected_components(graph, False)[0] < k:
            raise Infeasible(
                f"No optimum exists: the lower limits of Bounds leave fewer than {k} components."
            )


def cut_off(problem: Problem, pairs: Pairs, weights: Array) -> Flags | None:
    """If the weights leave a CGL in parts: for each graph and vertex, whether it is in one such part.

    For the log model, such a part is a vertex without an edge.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    if str(problem.kind) == "log" and (is_lone := pairs.sums(weights) <= 0).any():
        t, vertex = np.argwhere(is_lone)[0]
        return np.outer(np.arange(len(weights)) == t, np.arange(pairs.n) == vertex)
    for t, row in enumerate(weights if problem.kind == "cgl" else ()):
        used = row > 0
        count, part = connected_components(
            coo_array((used[used], (pairs.i[used], pairs.j[used])), (pairs.n,) * 2), False
        )
        if count > 1:
            return np.outer(np.arange(len(weights)) == t, part == np.bincount(part).argmin())
    return None
