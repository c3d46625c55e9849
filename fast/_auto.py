"""The policy of ``method="auto"``: which method a block gets, and what follows if that falls short."""

from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arrays import Indices
from graphlap.core.internal import PlainProblem
from graphlap.fast import _uncompiled
from graphlap.fast._bcd import method as bcd
from graphlap.fast._blockwise import blockwise
from graphlap.fast._factor.dense_point import DensePoint
from graphlap.fast._factor.network import Network
from graphlap.fast._factor.tree import has_tight_clusters
from graphlap.fast._inverse import try_inverse
from graphlap.fast._lbfgs import method as lbfgs
from graphlap.fast._lbfgs.budget import Budget
from graphlap.fast._method import Answer, BlockResult, Request, SolverMethod, Start
from graphlap.fast._newton import method as newton
from graphlap.fast._progress import Progress
from graphlap.fast._reduce.twins import Twins

# Inverses that a method may cost before the next takes over, which is about what Newton's method costs. More
# wastes time on tight clusters, and less hands over large grids that would be finished (speed.py scale).
_SWEEPS_ALLOWANCE = 60.0
_SPARSE_ALLOWANCE = 100.0
# A signed graph may be dense. Newton's method then finds its signs far more slowly than sweeps do, and serves
# only to polish what they leave (lasso.py hard).
_SIGNED_ALLOWANCE = 1e5
_SIGNED_RESCUE = 40  # its steps from afar. More take minutes, and there may be no optimum to reach.

# The share of an inverse that a sparse factor may cost (scale.py policy). The first is also where it
# takes as much memory as an n-by-n array.
_FULLEST_BEFORE_SWEEPS = 0.12
_FULLEST_WITH_PRICING = 0.05  # which takes several times as many steps as a short list does
_FULLEST_AFTER_SWEEPS = 0.3
_FULLEST_FOR_CLUSTERS = 0.6  # whose bundles fill the factor, and save most of the steps

# Below these numbers of vertices, sweeps are done before anything else has paid for its start (speed.py).
_FEWEST_FOR_INVERSE = _FEWEST_FOR_TWINS = 100
_FEWEST_FOR_SPARSE = 150
_FEWEST_FOR_PRICING = 1500  # where the pairs are too many to list, and only a pass shows how full it gets
_FEW_PAIRS = 10  # a vertex
_FEW_EDGES = 15  # a vertex, in what the sweeps leave. With more, Newton's method needs less time.
_ROUGH = 0.3  # an e at which the signs of large weights are settled
_TWINS_SHARE = 0.25  # of the goal, for the smaller problem, whose e is a little below that of the whole


def solve_block(network: Network, progress: Progress, start: Start) -> BlockResult:
    return lbfgs.finish(network, progress, start, _in_usual_arithmetic(network, progress, start))


def _in_usual_arithmetic(network: Network, progress: Progress, start: Start) -> BlockResult:
    if network.kind == "signed":  # the sparse route and the shortcuts need positive weights
        return _sweep(network, progress, start, False)
    if network.keeps_sparse:
        budget = Budget(_FULLEST_BEFORE_SWEEPS, _SPARSE_ALLOWANCE) if network.fits_dense else Budget()
        sparse = lbfgs.descend(network, progress, start, budget)
        if progress.finished or not (budget.has_refused or lbfgs.is_for_newton(network, progress)):
            return sparse
        if twins := Twins.of(network):
            _through_twins(twins, network, progress, Start(start.guess, alpha=start.alpha))
        if budget.has_refused:
            return _sweep(network, progress, start, False)
        return newton.finish(network, progress)

    if network.n >= _FEWEST_FOR_TWINS and not progress.finished and (twins := Twins.of(network)):
        state = _through_twins(twins, network, progress, start)
        if progress.finished:
            return BlockResult(progress.best, state)
    if isinstance(start.state, _Merged):
        start = start._replace(state=None)
    if network.n >= _FEWEST_FOR_INVERSE and start.guess is None and not progress.finished:
        try_inverse(network, progress)
        if progress.certified:
            return BlockResult(progress.best)
    if isinstance(start.state, _AfterSweeps):
        budget = Budget(_FULLEST_AFTER_SWEEPS, _SPARSE_ALLOWANCE)
        sparse = lbfgs.descend(network, progress, start._replace(state=start.state.state), budget)
        return (
            BlockResult(sparse.point, _AfterSweeps(sparse.state))
            if progress.certified
            else _sweep(network, progress, start, False)
        )
    fullest = None if isinstance(start.state, bcd.SweepState) else _fullest_that_pays(network)
    if fullest is None:
        return _sweep(network, progress, start, network.n >= _FEWEST_FOR_SPARSE)
    budget = Budget(fullest, _SPARSE_ALLOWANCE)
    sparse = lbfgs.descend(network, progress, start, budget)
    if _is_done(progress):
        return sparse
    if fullest == _FULLEST_FOR_CLUSTERS and _is_near(progress):  # sweeps would start again, and stall
        return newton.finish(network, progress)
    return _sweep(network, progress, start, budget.has_refused and fullest < _FULLEST_AFTER_SWEEPS)


class _AfterSweeps(NamedTuple):
    """A path's state once sweeps have failed and the sparse route has not. The next alpha skips them."""

    state: Any


class _Merged(NamedTuple):
    """A path's state where twins were merged: their classes, and the state of the smaller problem."""

    of_vertex: Indices
    state: Any


def _through_twins(twins: Twins, network: Network, progress: Progress, start: Start) -> _Merged | None:
    """Solve with one vertex for each class, and offer the answer that this gives for the whole block."""
    earlier, guess = start.state, None if start.guess is None else twins.merged(network.graph_of(start.guess))
    if isinstance(earlier, _Merged) and np.array_equal(earlier.of_vertex, twins.of_vertex):
        start = Start(guess, earlier.state, start.alpha)
    else:  # a rough answer shows whether twins are linked at all, as in a GGL they need not be
        with progress.towards(_ROUGH) as inner:
            rough = solve_block(twins.smaller, inner, Start(guess)).point
        if rough is None or (twins.weights_within(rough.graph) < 0).any():
            return None
        start = Start(rough.graph, alpha=start.alpha)
    with progress.towards(_TWINS_SHARE * progress.goal) as inner:
        point, state = solve_block(twins.smaller, inner, start)
    if point is not None:
        progress.offer(DensePoint(network, twins.spread(point.graph, network)))
    return _Merged(twins.of_vertex, state)


def _fullest_that_pays(network: Network) -> float | None:
    """The share of an inverse that a sparse factor may cost, or None if it is not even worth planning one."""
    if network.n < _FEWEST_FOR_SPARSE:
        return None
    if network.allowed_pairs(_FEW_PAIRS * network.n) is not None:
        return _FULLEST_BEFORE_SWEEPS
    if has_tight_clusters(network):
        return _FULLEST_FOR_CLUSTERS
    return _FULLEST_WITH_PRICING if network.n >= _FEWEST_FOR_PRICING else None


def _sweep(network: Network, progress: Progress, start: Start, then_sparse: bool) -> BlockResult:
    """Sweep, and if that stalls, as it does between tight clusters, go on with the other methods."""
    swept = bcd.solve_block(
        network, progress, start, _SIGNED_ALLOWANCE if network.kind == "signed" else _SWEEPS_ALLOWANCE
    )
    if progress.finished:
        return swept if progress.certified else BlockResult(progress.best)
    if network.kind == "signed" and not _is_near(progress):
        with progress.towards(progress.goal, _SIGNED_RESCUE) as inner:
            inner.best = progress.best
            newton.finish(network, inner)
        progress.best = inner.best
        if not _is_near(progress):
            return BlockResult(progress.best)
    if then_sparse and (progress.best is None or len(progress.best.graph.w) <= _FEW_EDGES * network.n):
        budget = Budget(_FULLEST_AFTER_SWEEPS, _SPARSE_ALLOWANCE)
        sparse = lbfgs.descend(network, progress, Start(start.guess, alpha=start.alpha), budget)
        if progress.certified:
            return BlockResult(sparse.point, _AfterSweeps(sparse.state))
    return newton.finish(network, progress)


def _is_near(progress: Progress) -> bool:
    """Whether there is a finite bound, which also shows that an optimum exists."""
    return progress.best is not None and progress.error_of(progress.best) < 1


def _is_done(progress: Progress) -> bool:
    """Whether to stop. If only a GGL's sharper bound meets the goal, the dense methods would do no better."""
    return progress.finished or (
        progress.best is not None and progress.error_of(progress.best) <= progress.goal
    )


def _solve(problem: PlainProblem, request: Request) -> Answer:
    before = len(request.history.iterations)
    if answer := _uncompiled.attempt(problem, request):
        return answer
    taken = len(request.history.iterations) - before  # by an attempt that fell short
    return _by_blocks(problem, request._replace(max_iter=request.max_iter - taken) if taken else request)


_by_blocks = blockwise(solve_block)
METHOD = SolverMethod(_solve, bcd.METHOD.slowest_kernel, takes_signed=True)
