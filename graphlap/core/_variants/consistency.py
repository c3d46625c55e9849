"""Trying a user's term against its CVXPY statement. The bound rests on its methods, and a slip is easy."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module
from itertools import chain
from typing import Any

import numpy as np

from graphlap._support.arrays import Array
from graphlap._support.errors import InputError
from graphlap.core._variants.concave import Concave, require_concave
from graphlap.core._variants.projection import Projection
from graphlap.core._variants.stated_set import StatedSet
from graphlap.core._variants.term import Pairs, Term
from graphlap.core._variants.traits import cvxpy_parts, is_constraint, traits_of, why_no_prox

_SCALES = 1.0, 1.0, 0.1, 10.0, 1e-3, 1e3  # of the random weights, beside typical ones
_STEP = 1e-4  # of each weight: so short that a wrong slope cannot hide behind the curvature
_FINE = 1e-5  # a step of a few weights alone, which shows a slip in any one of them
_BLOCKS, _BLOCK_WORK = 32, 10**6  # such steps at each point, and fewer if they would touch more weights
_AGREE, _ROUNDING = 1e-6, 1e-12  # the shares of a change, and of the values, by which two may differ
_STIFFER = 1.0, 1e3  # of a prox's metric. Under the second, a threshold leaves most weights above zero.
_NOTHING = 1e-13  # a mismatch that is lost in the likelihood, whose parts are about 1
# A function's rounding is its scatter at _SAMPLES points, on the least of these spans that moves its value.
_SAMPLES = 10
_SPANS = 1e-7, 1e-5, 1e-3, 1e-1
_MOST_ROWS = 12  # that are each tried just inside and just outside their limits
_OUTSIDE, _MET = 1e-3, 1e-9  # of a row's size: how far that is, and the miss that is only rounding
_APART = 1e5  # the least ratio of two misses that rounding, or a row's scale, does not explain
_EXACT = 1e-14  # a breach that is surely rounding, even where light weights are summed with heavy ones
_FEW_STEPS = 20  # of a projection onto the rows. A point that it leaves elsewhere is a trial too.
_FACTOR = "Look for a factor of 2: each pair counts once, and its weight is minus the Laplacian's entry."


def require_consistent(term: Term, kind: str, pairs: Pairs, typical: Array, near: bool = False) -> None:
    """Raise if the methods of a term that is not graphlap's own contradict each other or its statement.

    They are tried at weights of many sizes, or only `near` the typical ones.
    """
    traits = traits_of(term)
    if traits.built_in:
        return
    if isinstance(term, Concave):
        for scale in _SCALES[1 : 2 if near else None]:
            require_concave(term, pairs, typical * scale)
        return
    if traits.is_only_stated and not traits.has_value:
        return
    trial, name = _Trial(term, kind, pairs), type(term).__name__
    points = [
        typical * scale * trial.rng.uniform(0.5, 2, typical.shape) for scale in _SCALES[: 1 if near else None]
    ]
    if traits_of(term).has_prox and trial.constraints and typical.size:  # it may keep to those by itself
        points = [term.prox(w, _AGREE**-2 / w**2, 0.0, np.inf, pairs) for w in points]
    if not all(trial.is_value(w) for w in points):
        raise InputError(f"The value of {name} does not agree with its to_cvxpy. {_FACTOR}")
    for method, is_given, agrees in (
        ("gradient", traits.has_gradient or traits.ridge, trial.is_gradient),
        ("prox", traits.has_prox, trial.is_prox),
    ):
        if is_given and not all(agrees(w) for w in points):
            limits = " It must also keep to lower and upper." * (method == "prox")
            raise InputError(f"The {method} of {name} does not agree with its value. {_FACTOR}{limits}")
    if (traits_of(term).has_rows or not why_no_prox([term], pairs)) and not trial.are_rows(points):
        raise _other_rows(term)


def require_same_face(term: Term, kind: str, pairs: Pairs, w: Array, typical: Array, mu: Any) -> None:
    """Raise unless an answer w, which a user's rows hold with the multipliers `mu`, is the statement's too.

    Random weights can miss one row or one coefficient of many. But the answer stands if the statement allows
    it, and allows nothing that gets further against those multipliers. So these two points are enough.
    """
    if traits_of(term).built_in or not (trial := _Trial(term, kind, pairs)).constraints:
        return
    A, limits = trial.rows()
    far = None if mu is None or not w.size else trial.stated_set(typical).furthest(mu @ A)
    # Halfway there, rounding does not take the weights out of the statement.
    points = [w] if far is None else [w, (w + far) / 2]
    if not all(trial.allow_alike(x, A, limits, _AGREE) for x in points):
        raise _other_rows(term)


def _other_rows(term: Term) -> InputError:
    return InputError(
        f"The rows of {type(term).__name__} do not agree with the constraints of its to_cvxpy. {_FACTOR} "
        "A constraint that is not linear in the weights needs Convex."
    )


@dataclass
class _GivenRows(Term):
    stated: tuple[Any, Any, Any]

    def to_cvxpy(self, laplacians: list[Any]) -> Any:
        raise NotImplementedError

    def rows(self, pairs: Pairs) -> tuple[Any, Any, Any]:
        return self.stated


class _Trial:
    """A term and its statement, at Laplacians of one kind. A value that is not finite contradicts nothing."""

    def __init__(self, term: Term, kind: str, pairs: Pairs) -> None:
        self.term, self.pairs = term, pairs
        self.rng = np.random.default_rng(0)
        self._cp = import_module("cvxpy")
        self._variables = [self._cp.Variable((pairs.n, pairs.n)) for _ in range(pairs.graphs)]
        parts = cvxpy_parts(term, self._variables)
        self.constraints = [part for part in parts if is_constraint(part)]
        self._penalty = sum((part for part in parts if not is_constraint(part)), self._cp.Constant(0))
        self._is_lifted = bool(
            {v.id for part in parts for v in part.variables()} - {v.id for v in self._variables}
        )
        self._is_cgl = kind == "cgl"
        self._sees_diagonal = traits_of(term).has_gradient or not traits_of(term).has_prox

    def _diagonal(self, w: Array, loops: Any = 1.0) -> Array:
        degrees = self.pairs.sums(w)
        return degrees if self._is_cgl else degrees + loops * np.where(degrees > 0, degrees, 1.0)

    def _value(self, w: Array, diagonal: Array) -> float:
        return float(self.term.value(w, diagonal * self._sees_diagonal, self.pairs))

    def _stated(self, w: Array, diagonal: Array) -> float:
        """The statement's penalty. It is infinite if variables of its own can meet no constraint."""
        cp, stack = self._cp, np.array(list(map(np.diag, diagonal)))
        stack[:, self.pairs.i, self.pairs.j] = stack[:, self.pairs.j, self.pairs.i] = -w
        if not np.isfinite(stack).all():
            return np.nan
        for variable, L in zip(self._variables, stack, strict=True):
            variable.value = L
        if not self._is_lifted:
            return float(np.sum(self._penalty.value))
        fixed = [variable == L for variable, L in zip(self._variables, stack, strict=True)]
        try:
            return float(cp.Problem(cp.Minimize(self._penalty), self.constraints + fixed).solve("CLARABEL"))
        except cp.SolverError:
            return np.nan

    def _breach(self, w: Array) -> float:
        """The largest violation of a stated constraint, over the size of its sides at weights like these."""
        if not self.constraints:
            return 0.0
        if not np.isfinite(w).all():
            return np.nan
        if self._is_lifted:
            share = self.stated_set(w).distance() if w.size else np.nan
            if np.isnan(share):  # No linear programme can tell, so the conic solver says yes or no.
                return float(self._stated(w, self._diagonal(w)) == np.inf)
            return share if share > _MET else 0.0
        # Each entry moves alone, and both ways. A side such as L·1 or pos(w − c) would otherwise stay zero.
        diagonal, moved = self._diagonal(w), []
        of_weights, of_diagonal = (self.rng.uniform(0.5, 2, x.shape) for x in (w, diagonal))
        for power in 1, -1:
            self._stated(w * of_weights**power, diagonal * of_diagonal**power)
            moved.append([[np.abs(side.value) for side in part.args] for part in self.constraints])
        self._stated(w, self._diagonal(w, 10 ** self.rng.uniform(-2, 2)))
        shares = []
        for part, one, other in zip(self.constraints, *moved, strict=True):
            violation, sides = np.asarray(part.violation()), map(np.maximum, one, other)
            size = sum(side if side.shape == violation.shape else side.max() for side in sides)
            shares.append(np.where(violation > 0, violation / size, 0.0).max(initial=0.0))
        return float(max(shares))

    def _is_real(self, excess: float, w: Array, *functions: Callable[[Array, Array], float]) -> bool:
        """Whether a mismatch is beyond the functions' rounding, which is large for one like √(w² + 1) − 1."""
        if not excess > _NOTHING:
            return False
        t = self.rng.random(_SAMPLES)
        for function in functions:
            for span in _SPANS:
                values = np.array(
                    [function(x, self._diagonal(x)) for x in np.multiply.outer(1 + span * t, w)]
                )
                if len(set(values)) == len(t):
                    break
            values -= values[0]
            excess -= _SAMPLES * np.ptp(values - np.vander(t, 3) @ np.linalg.pinv(np.vander(t, 3)) @ values)
        return excess > 0

    def is_value(self, w: Array) -> bool:
        """Only changes are compared, since the pairs outside the mask may add a constant."""
        other = w * self.rng.uniform(0, 1, w.shape) * (self.rng.random(w.shape) < 0.7)
        both = (w, self._diagonal(w)), (other, self._diagonal(other, 2.0))
        ours, theirs = (np.array([value(*at) for at in both]) for value in (self._value, self._stated))
        allowed = _AGREE / 100 * np.ptp(ours) + _ROUNDING * np.abs([ours, theirs]).sum()
        allowed += self._is_lifted * 10 * _AGREE * (1 + np.abs(theirs).sum())  # for the conic solver's error
        excess = abs(np.diff(ours - theirs)[0]) - allowed
        return not self._is_real(excess, w, self._value, *[self._stated] * (not self._is_lifted))

    def _blocks(self, w: Array) -> Iterator[Array]:
        """Short steps, each in another part of the weights."""
        count = max(min(_BLOCKS, w.size, _BLOCK_WORK // max(w.size, 1)), 1)
        block = self.rng.permutation(w.size).reshape(w.shape) % count
        return (_FINE * w * (block == k) for k in range(count))

    def is_gradient(self, w: Array) -> bool:
        end = w * (1 + _STEP * self.rng.standard_normal(w.shape))
        loops = 1 + _STEP * self.rng.standard_normal((self.pairs.graphs, self.pairs.n))
        return self._is_slope(w, end, loops) and all(self._is_slope(w, w + x, 1.0) for x in self._blocks(w))

    def _is_slope(self, w: Array, end: Array, loops: Any) -> bool:
        """Along a step, a convex value rises by more than its first slope says, and less than its last."""
        both, rises = ((w, self._diagonal(w)), (end, self._diagonal(end, loops))), []
        for at in both:
            by_weights, by_diagonal = (
                self.term.gradient(*at, self.pairs) if traits_of(self.term).has_gradient else (0, 0)
            )
            if traits_of(self.term).ridge:
                strength, centre = self.term._ridge(self.pairs)
                by_weights = by_weights + strength * (at[0] - centre)
            rises.append(np.append(by_weights * (end - w), by_diagonal * (both[1][1] - both[0][1])))
        first, last = (self._value(*at) for at in both)
        allowed = _AGREE * np.abs(rises).sum() + _ROUNDING * (abs(first) + abs(last))
        excess = max(rises[0].sum() - (last - first), last - first - rises[1].sum()) - allowed
        return not self._is_real(excess, w, self._value)

    def is_prox(self, w: Array) -> bool:
        # In this metric the term and the distance matter about equally.
        none, size = np.zeros((self.pairs.graphs, self.pairs.n)), w.min(axis=0)
        change = abs(self._value(2 * w, none) - self._value(w, none))
        if not (w.size and w.all() and change < np.inf):
            return True
        metric = (change or 1.0) / w.size / w**2
        limits = (0.0, np.inf), (0.0, 2 * size), (size, np.inf), (size / 2, size), (size, 4 * size)
        return all(self._is_best(w, metric * stiffer, *ends) for ends in limits for stiffer in _STIFFER)

    def _is_best(self, w: Array, metric: Array, lower: Any, upper: Any) -> bool:
        """The prox must keep its limits, and no point on the way to another within them may score better."""
        none, point = np.zeros((self.pairs.graphs, self.pairs.n)), w * self.rng.uniform(-1, 4, w.shape)
        best = self.term.prox(point.copy(), metric.copy(), lower, upper, self.pairs)
        aims = point, 0 * best, 2 * best, w, best * self.rng.uniform(0, 2, w.shape)
        # To pull a weight from a limit that rightly holds it would cost more than a slip in another gains.
        is_loose = ((lower < best) & (best < upper)) | ((lower < point) & (point < upper))
        near = chain(
            (best + _STEP * (np.clip(aim, lower, upper) - best) for aim in aims),
            (np.clip(best + side * x, lower, upper) for x in self._blocks(w * is_loose) for side in (1, -1)),
        )
        value = self._value(best, none)
        for x in near:
            gain = value - self._value(x, none) - np.sum(metric * (x - best) * ((x + best) / 2 - point))
            sizes = abs(value) + np.sum(metric * np.abs((x - best) * point))
            if self._is_real(gain - _ROUNDING * sizes, x, self._value) and not self._breach(x):
                return False
        return bool(np.all((lower <= best) & (best <= upper)))

    def rows(self) -> tuple[Any, Array]:
        """The term's rows or limits as a matrix, with their lower and upper ends in each graph."""
        from scipy.sparse import csr_array, eye_array

        term, T, m = self.term, self.pairs.graphs, len(self.pairs.i)
        A, lower, upper = term.rows(self.pairs) if traits_of(term).has_rows else (np.zeros((0, m)), 0.0, 0.0)
        if traits_of(term).limits:
            A, (lower, upper) = eye_array(m), term._limits(self.pairs)
        A = csr_array(A)
        return A, np.array([np.broadcast_to(end, (T, A.shape[0])) for end in (lower, upper)], float)

    def allow_alike(self, w: Array, A: Any, limits: Array, least: float = _OUTSIDE / 10) -> bool:
        """False if the rows or the statement are missed by over `least`, while the other is met."""
        sums, sizes = w @ A.T, w @ abs(A).T
        excess = np.maximum(limits[0] - sums, sums - limits[1])
        miss, breach = np.where(excess > 0, excess / sizes, 0.0).max(initial=0.0), self._breach(w)
        return not (
            (miss > least and breach < _EXACT) or (breach > least and miss < min(_MET, breach / _APART))
        )

    def are_rows(self, points: list[Array]) -> bool:
        """Whether the rows and the statement allow the same weights, far inside and close to each edge."""
        A, limits = self.rows()
        tried = self._near_rows(A, limits, points) if all(A.shape) else points
        return all(self.allow_alike(w, A, limits) for w in tried)

    def stated_set(self, unit: Array) -> StatedSet:
        loops = self._diagonal(unit) - self.pairs.sums(unit)
        return StatedSet(self._variables, self.constraints, self.pairs, unit, loops)

    def _near_rows(self, A: Any, limits: Array, points: list[Array]) -> Iterator[Array]:
        def projected(w: Array, within: Array) -> Array:
            projection = Projection([_GivenRows((A, *within))], self.pairs)
            assert projection.rows is not None
            projection.rows.most_steps = _FEW_STEPS
            return projection(w, points[0] ** -2.0)

        yield from (projected(w, limits) for w in points)
        sizes = projected(points[0], limits) @ abs(A).T
        edges = np.argwhere(np.isfinite(limits))
        for end, t, row in self.rng.permutation(edges)[: 2 * _MOST_ROWS]:
            for side in (-1, 1) if limits[0, t, row] < limits[1, t, row] else (2 * end - 1,):
                moved = limits.copy()
                moved[:, t, row] = limits[end, t, row] + side * _OUTSIDE * (
                    sizes[t, row] + abs(limits[end, t, row])
                )
                yield projected(points[0], moved)
