"""Whether a variant has an optimum: its constraints can be met, and its objective is bounded below."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from graphlap._support.arrays import Array
from graphlap._support.words import agreeing, listed
from graphlap.core._errors import Infeasible, UnboundedError
from graphlap.core._model.dense import Problem
from graphlap.core._model.dense_existence import costless
from graphlap.core._types import Labels
from graphlap.core._variants.prox import Prox, limits
from graphlap.core._variants.rows import MET
from graphlap.core._variants.term import Pairs, Term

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
    for term in terms:
        loose &= ~np.asarray(term._restrains(free, pairs))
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


def feasible_weights(problem: Problem, terms: Sequence[Term], pairs: Pairs, kappa: Array) -> Array:
    """Weights that meet every limit and row, and join a CGL. `kappa` has the pairs' positive costs."""
    constraints = [term for term in terms if term._has("rows") or term._has("_limits")]
    _require_limits(problem, constraints, pairs)
    prox = Prox(constraints, pairs)
    if prox.rows:
        prox.rows.most_steps = _FEW_STEPS
    # A graph's weights times their costs add up to about n.
    even = np.tile(problem.n / max(len(kappa), 1) / kappa, (pairs.graphs, 1))
    weights = prox(even, np.tile(kappa**2, (pairs.graphs, 1)))
    if prox.rows is not None and not (prox.rows.miss < MET and cut_off(problem, pairs, weights) is None):
        weights = _widest(prox, even, constraints)
    if apart := cut_off(problem, pairs, weights):
        raise Infeasible(
            f"No optimum exists: a CGL must be connected, and {_names(constraints)} no weight between "
            f"{listed(apart)} and the other vertices. Loosen that, or use the kind 'ddgl'."
        )
    return weights


def _names(terms: Sequence[Term]) -> str:
    return f"{' and '.join(map(repr, terms))} {agreeing(terms, 'allows', 'allow')}"


def _require_limits(problem: Problem, terms: Sequence[Term], allowed: Pairs) -> None:
    terms = [term for term in terms if term._has("_limits")]
    if not terms:
        return
    i, j = np.triu_indices(problem.n, 1)
    shape = allowed.graphs, len(i)
    lower, upper = (
        np.broadcast_to(limit, shape) for limit in limits(terms, Pairs(i, j, problem.n, shape[0]))
    )
    for t, pair in np.argwhere((lower > upper) & problem.mask[i, j])[:1]:
        raise Infeasible(
            f"No optimum exists: {_names(terms)} no weight between {problem.labels[i[pair]]!r} and "
            f"{problem.labels[j[pair]]!r}, where the bounds {lower[t, pair]:g} and {upper[t, pair]:g} cross."
        )


def cut_off(problem: Problem, pairs: Pairs, weights: Array) -> Labels | None:
    """The vertices of the smallest part, if the weights leave a CGL in several."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    for row in weights if problem.kind == "cgl" else ():
        used = row > MET * np.minimum(*pairs.sums(row[None])[0][[pairs.i, pairs.j]])
        count, part = connected_components(
            coo_array((used[used], (pairs.i[used], pairs.j[used])), (pairs.n,) * 2), False
        )
        if count > 1:
            return tuple(problem.labels[v] for v in np.flatnonzero(part == np.bincount(part).argmin()))
    return None


def _widest(prox: Prox, unit: Array, terms: Sequence[Term]) -> Array:
    """A feasible point that uses every pair which any does, by one linear programme.

    The limits are multiplied by a free τ ≥ 1. Then each weight that can be positive can reach 1, and the
    programme counts those that do.
    """
    from scipy import sparse
    from scipy.optimize import linprog

    rows, size = prox.rows, unit.size
    assert rows is not None
    lower, upper = ((np.broadcast_to(limit, unit.shape) / unit).ravel() for limit in (prox.lower, prox.upper))
    A = rows.A @ sparse.diags_array(unit.ravel())
    norms = abs(A).sum(axis=1) + (abs(A).sum(axis=1) == 0) * np.where(rows.b != 0, np.abs(rows.b), 1)
    A, b = sparse.diags_array(1 / norms) @ A, rows.b / norms
    level = np.max(np.append(np.abs(b), lower), initial=0.0) or 1.0
    eye, capped = sparse.eye_array(size, format="csr"), np.flatnonzero(upper < np.inf)

    def block(matrix: Any, limit: Array) -> Any:
        """``matrix (y + z) − τ limit``, for the weights y + z with y ≤ 1."""
        return sparse.hstack([matrix, matrix, -limit[:, None] / level], format="csr")

    equal, floors = rows.is_equality, np.flatnonzero(lower > 0)
    below = sparse.vstack(
        [block(A[~equal], b[~equal]), block(eye[capped], upper[capped]), block(-eye[floors], -lower[floors])]
    )
    ranges = [*[(0, 1)] * size, *[(0, None)] * size, (1, None)]
    cost = np.repeat([-1.0, 0.0], [size, size + 1])
    found = linprog(
        cost, below, np.zeros(below.shape[0]), block(A[equal], b[equal]), np.zeros(equal.sum()), ranges
    )
    if found.x is None:
        raise Infeasible(
            f"No optimum exists: {_names(terms)} no graph on the allowed pairs. The constraints contradict "
            "each other or the mask."
        )
    y, z = found.x[:-1].reshape(2, *unit.shape)
    return np.asarray(np.where(y > 0.5, y + z, 0.0) * unit * level / found.x[-1])
