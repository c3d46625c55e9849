"""Finding feasible graphs near a stack of matrices, and multipliers under which their bound is small."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import EPS, Array, Flags
from graphlap.core._bounds.dense import least_closing, vertex_weights_of
from graphlap.core._bounds.variant import face
from graphlap.core._bounds.variant.error import Error, Graphs, Multipliers
from graphlap.core._bounds.variant.penalties import OwnProx, Quadratic
from graphlap.core._bounds.variant.place import unheld
from graphlap.core._bounds.variant.rational import Contradiction, ExactWeights, Unsettled
from graphlap.core._bounds.variant.smooth import SmoothGraphs
from graphlap.core._bounds.variant.terms import StatedTerms
from graphlap.core._types import MODELS
from graphlap.core._variants.traits import traits_of

# A weight that is this near to a limit or a tie, times its resistance, may be a solver's stand-in for that.
_SPECKS = 0.0, 1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2
_PROJECTIONS = 4  # onto the rows; more than one is needed only if a weight reaches a limit
_MOST_FITS = 50  # Newton steps on the rows' multipliers. One does, unless they are not unique.
_LENGTHS = 1.0, 0.5, 0.1, 1e-2, 1e-3, 1e-5, 1e-7  # of such a step
_GAIN = 0.9  # of the squared slopes: a step that leaves more has found all that there is
_SHARP_ENOUGH = 1e-12  # an e that is mostly the allowance for rounding
_ROUNDED_S = 1e-9, 1e-3  # bounds that may be due to the rounding of a long table's product
_COSTLY_MOVE = 1e-9  # what a move onto the rows may add to e under stiff terms, before an exact one pays
_LENIENCE = 1e-13  # of their limits: rows that contradict each other by less are put down to rounding


class Witness(NamedTuple):
    """Graphs that are feasible but for rounding, their multipliers and their error bound."""

    graphs: Graphs
    multipliers: Multipliers
    slope: Array  # what the limits on the weights have to hold
    bound: float
    moved: float = 0.0  # as in `Graphs.error`


def graphs_at(terms: StatedTerms, stack: Array) -> Graphs:
    """The graphs that a stack states, with each weight brought within its limits."""
    stack, kind = stack / 2 + stack.transpose(0, 2, 1) / 2, terms.variant.kind
    own = stack.diagonal(axis1=1, axis2=2)
    if kind == "ddgl":
        own = np.array([vertex_weights_of(terms.variant.problems[0], L) for L in stack])
    return (SmoothGraphs if kind in MODELS else Graphs)(terms, -stack[:, terms.pairs.i, terms.pairs.j], own)


def witnesses(terms: StatedTerms, stack: Array, of_rows: Array | None = None) -> Iterator[Witness]:
    """Ever tidier graphs near the stack, while that may help. `of_rows` are a solver's multipliers."""
    given, best, tried = graphs_at(terms, stack), math.inf, None
    mu = terms.multipliers_of_kinks(of_rows)
    for speck in _SPECKS if given.is_definite else ():
        if speck > best:
            break
        w, own = _snapped(given, speck) if speck else (given.w, given.own)
        tight = face.binding(terms, w, max(speck, face.NEAR)) if terms.rows else np.zeros(0, bool)
        if tried is None or not all(map(np.array_equal, (w, own, tight), tried)):
            tried = w, own, tight
            w = _projected(terms, w, tight)
            graphs = given if w is given.w and own is given.own else given.with_weights(w, own)
            for witness in _bounded(graphs, mu) if graphs.is_definite else ():
                best = min(best, witness.bound)
                yield witness
    if _ROUNDED_S[0] < best < _ROUNDED_S[1] and terms.sharpen():
        yield from witnesses(terms, stack, of_rows)


def _snapped(graphs: Graphs, speck: float) -> tuple[Array, Array]:
    """The weights and `Graphs.own`, with what is within `speck` of a tie or a limit put there."""
    terms, w, reach = graphs.terms, graphs.w, speck / graphs.resistances
    if terms.fusion.any():
        run = face.runs(terms, np.abs(np.diff(w, axis=0)) < np.minimum(reach[1:], reach[:-1]))
        means = np.bincount(run, w.ravel() - w.ravel()[run])[run] / np.bincount(run)[run]
        w = (w.ravel()[run] + means).reshape(w.shape)
        least = np.full(w.size, np.inf)
        np.minimum.at(least, run, reach.ravel())
        reach = least[run].reshape(w.shape)
    below, above = w - terms.lower, terms.upper - w
    w = np.where(np.minimum(below, above) < reach, np.where(below < above, terms.lower, terms.upper), w)
    if graphs.kind == "signed":
        w = np.where((np.abs(w) < reach) & (terms.lower < 0) & (terms.upper > 0), 0.0, w)
    is_speck = (graphs.kind == "ddgl") & (graphs.own * graphs.inverse_diagonal < speck)
    return w, np.where(is_speck, 0.0, graphs.own)


def _projected(terms: StatedTerms, w: Array, tight: Flags) -> Array:
    """The weights after the least moves, each beside its room, that meet the `tight` rows."""
    for _ in range(_PROJECTIONS * bool(tight.any())):
        miss, size = (each[tight] for each in face.misses(terms, w))
        if not (np.abs(miss) > 4 * EPS * size).any():
            break
        room = face.room(terms, w)
        rows = face.Face(terms, w, room > 0, tight)
        scales = rows.least(room)
        w = np.clip(w - rows.spread(rows.solver(scales)[0](miss), scales), terms.lower, terms.upper)
    return w


def _bounded(graphs: Graphs, mu: Array) -> Iterator[Witness]:
    """Bounds of these graphs or of some very near, from the cheapest to the sharpest."""
    mu, tight, moved = _on_rows(graphs, mu)
    if moved == math.inf:
        multipliers, slope = guessed(graphs, mu)
        yield (unproved := Witness(graphs, multipliers, slope, math.inf))
        is_near = np.sum(unheld(graphs, slope) ** 2 / graphs.metric) < graphs.counts.min()
        if not is_near or (settled := _settled(unproved)) is None:  # a far one would have no bound anyway
            return
        graphs, mu, tight = settled
        moved = EPS * math.sqrt(graphs.own.size)
    multipliers = guessed(graphs, mu)[0]
    found = graphs.error(multipliers, tight, moved)
    yield Witness(graphs, multipliers, found.slope, graphs.bound(found.e), moved)
    for end in _ends_of_own_steps(graphs, multipliers):
        at_end = end.error(multipliers, tight, moved)
        yield Witness(end, multipliers, at_end.slope, end.bound(at_end.e))
    if not found.e > _SHARP_ENOUGH:
        return
    shifts = (
        graphs.closing_shifts(found) if isinstance(graphs, SmoothGraphs) else _newton_shifts(graphs, found)
    )
    if shifts is not None:
        shifted = graphs.shifted(shifts)
        multipliers = guessed(shifted, mu)[0]
        found = shifted.error(multipliers, tight, moved)
        yield Witness(graphs, multipliers, found.slope, graphs.bound(found.e), moved)


def _on_rows(graphs: Graphs, mu: Array) -> tuple[Array, Flags, float]:
    """Fitted multipliers, the rows that bind, and how far the weights must move to meet those exactly.

    That is infinite if doubles cannot tell it, or if so long a move would cost too much of the bound.
    """
    terms = graphs.terms
    if terms.rows is None:
        return mu, np.zeros(0, bool), 0.0
    tight = face.binding(terms, graphs.w, face.NEAR)
    mu = _fitted(graphs, mu * tight, tight)
    moved = face.leeway(terms, graphs.w, tight)
    stake = np.abs(mu) @ face.misses(terms, graphs.w)[1] / graphs.counts.min()
    return mu, tight, math.inf if moved * math.sqrt(stake) > _COSTLY_MOVE else moved


def _ends_of_own_steps(graphs: Graphs, multipliers: Multipliers) -> Iterator[Graphs]:
    """The graphs at which the prox of a user's term ends. There it gives a subgradient with no ε."""
    for (_, penalty), u in zip(graphs.terms.penalties, multipliers.penalties, strict=True):
        if isinstance(penalty, OwnProx) and not graphs.terms.rows:
            end = graphs.with_weights(u[0], graphs.own)
            if end.is_definite:
                yield end


def _newton_shifts(graphs: Graphs, found: Error) -> Array | None:
    """The least Δ that closes each graph's slopes. Closing them one by one magnifies some greatly."""
    pairs, left, shifts = graphs.terms.pairs, unheld(graphs, found.slope) / graphs.counts, []
    for t, (C, unit, own) in enumerate(zip(graphs.inverses, graphs.unit, found.vertex_slope, strict=True)):
        is_held = graphs.at_floor[t] | graphs.at_cap[t] | (graphs.kind == "signed") & (graphs.w[t] == 0)
        used = np.flatnonzero((left[t] != 0) | ~is_held)
        vertices = np.flatnonzero((own != 0) | (graphs.own[t] > 0)) if graphs.kind != "cgl" else used[:0]
        i, j = np.append(pairs.i[used], vertices), np.append(pairs.j[used], np.full(len(vertices), pairs.n))
        shifts.append(least_closing(C, unit, i, j, np.append(left[t, used], own[vertices])))
    return None if any(shift is None for shift in shifts) else np.array(shifts)


def kink_multipliers(witness: Witness) -> Array:
    """The multipliers of `StatedTerms.kinks`: those of the rows, and then of the steps of `Fused`."""
    terms, graphs = witness.graphs.terms, witness.graphs
    stated = zip(terms.penalties, witness.multipliers.penalties, strict=True)
    tied = sum(u for (term, _), u in stated if traits_of(term).built_in == "Fused")
    steps = np.where(graphs.rises == 0, tied, graphs.rises * terms.fusion)
    return np.append(witness.multipliers.rows, steps[terms.fusion > 0])


def _settled(near: Witness) -> tuple[Graphs, Array, Flags] | None:
    """The nearest doubles to weights that meet the rows exactly, with the multipliers and tight rows."""
    terms, count = near.graphs.terms, len(near.multipliers.rows)
    exact = ExactWeights(
        terms.kinks(), terms.lower, terms.upper, near.graphs.w, kink_multipliers(near), _LENIENCE
    )
    try:
        exact.settle(near.slope)
    except (Unsettled, Contradiction):
        return None
    graphs = near.graphs.with_weights(exact.w.reshape(terms.shape), near.graphs.own)
    sides = np.zeros(len(exact.held))
    if not graphs.is_definite:
        return None
    # Doubles may not show that a weight has left a limit or a tie.
    graphs.at_floor, graphs.at_cap = exact.at_floor.reshape(terms.shape), exact.at_cap.reshape(terms.shape)
    for k, miss in exact.misses().items():
        sides[k] = 1 if miss > 0 else -1
    graphs.rises[terms.fusion > 0], tight = sides[count:], sides[:count] == 0
    return graphs, _fitted(graphs, exact.multipliers[:count].astype(float) * tight, tight), tight


def guessed(graphs: Graphs, mu: Array, only_kinks: bool = False) -> tuple[Multipliers, Array]:
    """The penalties' multipliers that go with those of the rows, and the slopes that they leave.

    With `only_kinks`, a quadratic term keeps its gradient.
    """
    terms, penalties = graphs.terms, [penalty for _, penalty in graphs.terms.penalties]
    rest = graphs.likelihood_slope + (0.0 if terms.rows is None else (mu @ terms.rows.A).reshape(terms.shape))
    is_alone = len(penalties) == 1 and terms.rows is None  # then no slope is needed, which saves time
    slopes = [0.0 if is_alone else graphs.slope_of(each.subgradient(graphs, None)) for each in penalties]
    found: list[object] = [None] * len(penalties)
    # A quadratic term pays for what it cancels, so it takes only what the others leave.
    for k in sorted(range(len(penalties)), key=lambda k: isinstance(penalties[k], Quadratic)):
        if not (only_kinks and isinstance(penalties[k], Quadratic)):
            found[k] = penalties[k].guess(graphs, rest + sum(slopes[:k] + slopes[k + 1 :]))
            slopes[k] = 0.0 if is_alone else graphs.slope_of(penalties[k].subgradient(graphs, found[k]))
    return Multipliers(mu, found), rest + sum(slopes)


def _fitted(graphs: Graphs, mu: Array, tight: Flags) -> Array:
    """Multipliers of the `tight` rows that leave little slope, by Newton's steps on its sum of squares."""
    terms, rows, at_limit = graphs.terms, graphs.terms.rows, graphs.at_floor | graphs.at_cap
    assert rows is not None

    def left_by(mu: Array) -> tuple[float, Array]:
        left = unheld(graphs, guessed(graphs, mu, only_kinks=True)[1])
        return float(np.sum(left**2 / graphs.metric)), left

    square, left = left_by(mu)
    for count in range(_MOST_FITS):
        downhill = -(rows.A @ (left / graphs.metric).ravel())
        moving = tight & np.where(downhill > 0, mu < rows.high, mu > rows.low)
        if not (moving.any() and 0 < square < math.inf):
            break
        # The free weights usually fix the multipliers. After them, those count whose limits do not hold them.
        pulling = at_limit & (left != 0)
        part = face.Face(terms, graphs.w, ~at_limit | (pulling & (count > 0)), moving)
        metric = part.sums(graphs.metric)
        step = np.zeros(len(mu))
        before = square
        step[moving] = -part.solver(metric**-0.5)[0](part.times(part.sums(left) / metric))
        for length in _LENGTHS:
            trial = np.clip(mu + length * step, rows.low, rows.high)
            if (found := left_by(trial))[0] < square:
                mu, (square, left) = trial, found
                break
        if count or not pulling.any():
            is_same = np.array_equal(pulling, at_limit & (left != 0))
            # What is left after a step that changed no limit's part is the error of the weights.
            if not square < before * (_GAIN if is_same else 1 - _LENGTHS[-1]):
                break
    return mu
