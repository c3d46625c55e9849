"""``method="lbfgs"``: the sparse route, from its start to its state for a path."""

import math

from graphlap.fast._blockwise import blockwise
from graphlap.fast._factor.network import Network
from graphlap.fast._factor.sparse_point import SparsePoint
from graphlap.fast._factor.supernodal.fronts import climb
from graphlap.fast._lbfgs.budget import Budget, CarefulBudget
from graphlap.fast._lbfgs.rounds import FLOOR, Rounds
from graphlap.fast._lbfgs.start import SparseState, candidates_of, first_point
from graphlap.fast._method import BlockResult, SolverMethod, Start
from graphlap.fast._progress import Progress

_NOTABLE = 0.01  # the share of the goal from which rounding may be what stopped the steps
_CAREFUL_SHARE = 0.25  # of the goal, for careful steps. The rest is for storing the weights as a matrix.
_QUICK = 0.02  # seconds for an ordinary factor. Up to here its fronts are small, and care costs little more.


def descend(network: Network, progress: Progress, start: Start, budget: Budget | None = None) -> BlockResult:
    """Step until the block is certified, or the steps stall or run out of `budget`."""
    if not isinstance(start.state, SparseState):  # along a path, `auto` may have used another method
        start = start._replace(state=None)
    candidates, budget = candidates_of(network, start.state), budget or Budget()
    point = first_point(candidates, start, budget)
    if point is None or not point.is_sound:  # too costly, or weights so unequal that rounding decides
        return BlockResult(point)
    if _is_hopeless(point, progress.goal):
        return BlockResult(point)
    may_take_care = _may_take_care(point)
    rounds = Rounds(candidates, progress, budget, may_take_care)
    point = rounds.run(point)
    is_handed_on = budget.has_refused or is_for_newton(network, progress)
    if may_take_care and not is_handed_on and _wants_care(network, progress):
        with progress.towards(_CAREFUL_SHARE * progress.goal) as inner:
            careful = SparsePoint.on(point.pattern.careful(), point.w, point.price)
            found = Rounds(candidates, inner, CarefulBudget()).run(careful) if careful.is_sound else point
        progress.offer(inner.best or found)
        return BlockResult(progress.best)
    if not progress.certified:
        return BlockResult(progress.best or point)
    point = rounds.without_specks(point)
    return BlockResult(point, SparseState.after(start, candidates, point))


def _may_take_care(point: SparsePoint) -> bool:
    """Whether careful steps can follow on the same pattern, as they can with a sparse block's own κ."""
    network = point.network
    usual = network.keeps_sparse and not network.is_careful
    return usual and network.repays_care and CarefulBudget().allows(point.pattern.nodes)


def _is_hopeless(point: SparsePoint, goal: float) -> bool:
    """Whether to start with careful steps: rounding alone is above the goal, and the factor is cheap."""
    return point.pattern.nodes.seconds < _QUICK and _may_take_care(point) and point.rounding > goal


def is_for_newton(network: Network, progress: Progress) -> bool:
    """Whether the block fits in dense arrays, and the steps fell short although rounding is not in the way.

    That happens where more edges are nearly parallel than a bundle holds.
    """
    best = progress.best
    is_usual = best is not None and not best.network.is_careful and best.rounding < FLOOR * progress.goal
    return is_usual and network.fits_dense


def _wants_care(network: Network, progress: Progress) -> bool:
    """Whether the block is not certified, and rounding may be the reason."""
    if progress.finished:
        return False
    best = progress.best
    # The bound can magnify an error in r by the largest Θ_ii C_ii.
    noise = math.inf if best is None else best.rounding * (best.degrees * best.variances).max()
    return not noise < _NOTABLE * progress.goal and network.repays_care


def finish(network: Network, progress: Progress, start: Start, result: BlockResult) -> BlockResult:
    """`result`, or a better one from careful steps, if rounding keeps a CGL or DDGL from being certified."""
    best, goal = progress.best, progress.goal
    if not _wants_care(network, progress) or (best is not None and best.network.is_careful):
        return result
    with progress.towards(_CAREFUL_SHARE * goal) as inner:
        start = Start(start.guess if best is None else best.graph)
        found = descend(network.careful(), inner, start, CarefulBudget()).point
    points = [point for point in (result.point, best, found) if point is not None]
    return BlockResult(min(points, key=progress.rank, default=None))


def solve_block(network: Network, progress: Progress, start: Start) -> BlockResult:
    return finish(network, progress, start, descend(network, progress, start))


METHOD = SolverMethod(blockwise(solve_block), climb)
