"""Solving a variant: descents on a working set of pairs, with a look at all the others in between."""

import math
from dataclasses import dataclass, field

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices
from graphlap._support.caller import option
from graphlap.core import Variant, objective
from graphlap.core.internal import (
    AnyProblem,
    StatedTerms,
    Witness,
    best_witness,
    require_as_stated,
    require_no_fall,
    scales_of,
    shaped,
    term_names,
    traits_of,
    try_own_terms,
)
from graphlap.fast._method import Answer, History, Request, SolverMethod
from graphlap.fast._proximal import interior
from graphlap.fast._proximal.coordinates import Coordinates
from graphlap.fast._proximal.descent import GAMMA, Panoc
from graphlap.fast._proximal.likelihood import resist
from graphlap.fast._proximal.pricing import priced
from graphlap.fast._proximal.start import require_each_optimum, start_of

_FIRST_GOAL = 0.5  # the residual of the first descent, whose working set is still far from right
_TIGHTER = 0.1  # each later goal, as a share of the residual that the pairs outside the set add
_SETTLED = 0.02  # the goal from which no pair leaves the set, so that none goes back and forth
_MARGIN = 0.2  # a first guess at the residual that certifies, as a share of tol
_PATIENCE = 300  # steps without halving the residual, after which a descent has stalled
_SIGNED_PATIENCE = 3000  # under a weak penalty on few samples, signed graphs need thousands (several.py)
_SUSPECT = 20  # such steps, after which signed graphs are tested for having no optimum
_MOST_ROUNDS = 100
_MOST_STALLS = 2  # rounds in a row that do not halve the bound, or descents that stall
# The interior-point method (variant_tables.py). Its whole path takes about as long as _PATH_WORK steps and
# projections of a small descent, and twice that once its system has the order _PATH_ORDER.
_PATH_WORK, _PATH_ORDER = 300, 350
_MOST_ORDER = 4000  # a path then takes about a minute
_WHOLE_ORDER = 600  # up to which it takes all the pairs at once
_MOST_PATHS = 12
_ROUNDING = 1e-9  # a bound that is not worth a path, since rounding is likely to be what holds it up


def solve(variant: Variant, request: Request) -> Answer:
    whole = Coordinates(variant)
    start = start_of(whole, request.start.guess)
    search = _Search(whole, StatedTerms(variant), request.history, request.max_iter, request.tol, start)
    search.by_descents()
    if search.by_paths():  # the descents were cut short, and may do better on a stiff penalty
        search.by_descents()
    has_failed = search.bound == math.inf and len(request.history.iterations) < request.max_iter
    if has_failed and variant.kind == "signed":
        require_each_optimum(variant)
    if (best := search.best) is not None:  # the answer may lie far from where they were first tried
        try_own_terms(variant, best.graphs.w, near=True)
        require_as_stated(variant, best)
    answer = shaped(variant, whole.laplacians(start) if best is None else best.graphs.laplacians)
    multipliers = {} if best is None else _multipliers(whole, best)
    return Answer(answer, objective(variant, answer), search.bound, multipliers=multipliers)


def _why_not(problem: AnyProblem) -> str | None:
    if not problem.is_convex:
        return "it solves only convex variants"
    return problem.why_no_bound if isinstance(problem, Variant) else "it solves only variants"


def _advice() -> str:
    return (
        "The variant is too ill-conditioned to certify further in floating point, or has no optimum. "
        f"Raise {option('tol')}, or leave out columns or constraints that nearly repeat others."
    )


@dataclass
class _Search:
    """x is the latest point, and `best` the graphs with the least bound so far."""

    whole: Coordinates
    terms: StatedTerms
    history: History
    max_iter: int
    tol: float
    x: Array
    gamma: float = GAMMA
    best: Witness | None = None
    work: float = 0  # how often the descents have taken the prox, while a path is still to be tried
    working: Flags = field(init=False)

    @property
    def bound(self) -> float:
        return math.inf if self.best is None else self.best.bound

    def _is_over(self) -> bool:
        return self.bound <= self.tol or len(self.history.iterations) >= self.max_iter

    def _judge(self) -> float:
        """The bound at x, from the multipliers that the rows have now."""
        of_rows = rows.stated_multipliers() if (rows := self.whole.prox.rows) else None
        found = best_witness(self.terms, self.whole.laplacians(self.x), of_rows, self.tol)
        if found is not None and found.bound <= self.bound:
            self.best = found
        return math.inf if found is None else found.bound

    def by_descents(self) -> None:
        whole, goal, enough, stalls, failures = self.whole, _FIRST_GOAL, _MARGIN * self.tol, 0, 0
        self.working = whole.in_use(self.x)
        entering, outside = priced(whole, self.x, self.working)
        for count in range(_MOST_ROUNDS):
            self.working = entering | (self.working if goal < _SETTLED else whole.in_use(self.x))
            goal = max(min(goal, _TIGHTER * outside) if count else goal, enough)
            reached, before = self._descend(goal), self.bound
            is_judged = not reached or goal <= enough or count + 1 == _MOST_ROUNDS
            bound = self._judge() if is_judged else math.inf
            if is_judged:
                stalls, failures = 0 if bound < before / 2 else stalls + 1, failures + (not reached)
                if self._is_over() or max(stalls, failures) > _MOST_STALLS or self._prefers_path():
                    return
            entering, outside = priced(whole, self.x, self.working)
            if is_judged and reached and outside > enough:
                stalls = 0  # the working set is at fault, and not the rounding
            elif is_judged and reached:
                enough *= min(max(self.tol / bound / 2, _TIGHTER**2), 0.5)

    def _order(self) -> float:
        """That of the interior-point method's system on the working set, if it can take the variant."""
        order = interior.size_of(self.whole, int(self.working.sum()))
        return order if order <= _MOST_ORDER and interior.can_take(self.whole) else math.inf

    def _prefers_path(self) -> bool:
        """Whether the descents have taken as long as a path would, so that one at most doubles the time."""
        return self.work > _PATH_WORK * (1 + (self._order() / _PATH_ORDER) ** 2)

    def _part(self) -> tuple[Coordinates, Indices]:
        part, columns = self.whole.among(self.working)
        if part.prox.rows and self.whole.prox.rows:
            part.prox.rows.multipliers = self.whole.prox.rows.multipliers
        return part, columns

    def _take(self, part: Coordinates, columns: Indices, x: Array) -> None:
        self.x = np.zeros(self.x.shape)
        self.x[:, columns] = x
        if part.prox.rows and self.whole.prox.rows:
            self.whole.prox.rows.multipliers = part.prox.rows.multipliers

    def _descend(self, goal: float) -> bool:
        """Move x towards the optimum on the working set, and tell whether the residual reached `goal`."""
        part, columns = self._part()
        descent = Panoc(part, np.ascontiguousarray(self.x[:, columns]), self.gamma)
        if descent.trial is None:
            return False
        patience = _SIGNED_PATIENCE if part.variant.kind == "signed" else _PATIENCE
        mark, waited, before = math.inf, 0, self.work
        while descent.residual > goal and waited < patience and not self._is_over() and descent.step():
            self.history.record("proximal", descent.residual)
            mark, waited = (descent.residual, 0) if descent.residual < mark / 2 else (mark, waited + 1)
            if waited % _SUSPECT == _SUSPECT - 1 and part.variant.kind == "signed":
                require_no_fall(part.variant, part.laplacians(descent.trial.point.x))
            self.work = before + descent.work
            if self.work > _PATH_WORK and self._prefers_path():
                break
        self._take(part, columns, descent.result())
        self.gamma = descent.gamma
        return descent.residual <= goal

    def by_paths(self) -> bool:
        """Go on with the interior-point method, and tell whether the descents should go on after that."""
        left_at, rows = self.x, self.whole.prox.rows
        multipliers, was_cut_short = rows.multipliers if rows else np.zeros(0), self._prefers_path()
        if interior.size_of(self.whole, self.whole.m) <= _WHOLE_ORDER:
            self.working = np.ones(self.whole.m, bool)
        elif not self._is_over():
            # These pairs keep the rows feasible, even if the descents have lost them.
            self.working |= self.whole.in_use(start_of(self.whole, None))
        careful, has_ended = False, False
        for _ in range(_MOST_PATHS):
            if self._is_over() or self.bound < _ROUNDING or self._order() == math.inf:
                break
            has_ended = self._follow(careful)
            entering, outside = priced(self.whole, self.x, self.working)
            if not outside if has_ended else careful:
                break
            self.working, careful = self.working | entering, careful or not has_ended
        self.x, self.work = left_at, -math.inf
        if rows:
            rows.multipliers = multipliers
        return was_cut_short and not (has_ended or self._is_over())

    def _follow(self, careful: bool) -> bool:
        """Follow one path on the working set, and tell whether it reached its end."""
        part, columns = self._part()
        path = interior.Interior(part, np.ascontiguousarray(self.x[:, columns]))
        if path.point is None:
            return False
        for change in path.steps(careful):
            self.history.record("interior", change)
            if self._is_over():
                break
        self._take(part, columns, path.result())
        self._judge()
        return path.has_ended


def _multipliers(whole: Coordinates, best: Witness) -> dict[str, Array]:
    """Those of each term's rows. And those of its limits, unless a prox hides how the slope divides."""
    variant, pairs, weights, rest = whole.variant, whole.pairs, best.graphs.w, -best.slope
    rest += np.clip(best.slope, 0.0, best.graphs.kink)  # that much is held by a signed weight's kink
    terms = scales_of(variant).terms
    of_rows, found = iter(best.graphs.terms.multipliers_by_term(best.multipliers.rows)), {}
    for name, term in zip(term_names(terms), terms, strict=True):
        if traits_of(term).has_rows:
            found[name] = shaped(variant, next(of_rows))
        elif (limits := traits_of(term).limits) and whole.prox.inner is None:
            lower, upper = limits(pairs)
            own = (
                np.where(
                    rest > 0, weights == upper, (weights == lower) & (weights > scales_of(variant).floor)
                )
                * rest
            )
            rest, matrices = rest - own, np.zeros((pairs.graphs, pairs.n, pairs.n))
            matrices[:, pairs.i, pairs.j] = matrices[:, pairs.j, pairs.i] = own + 0.0
            found[name] = shaped(variant, matrices)
    return found


METHOD = SolverMethod(solve, resist, why_not=_why_not, advice=_advice, takes_signed=True)
