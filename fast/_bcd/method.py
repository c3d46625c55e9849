"""``method="bcd"``: where the sweeps start, and what they keep for the next alpha of a path."""

import math
from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core.internal import distances
from graphlap.fast._bcd import signed
from graphlap.fast._bcd.descent import Pace, descend
from graphlap.fast._bcd.sweep import ActiveSets, Sweeper, sweep_rows
from graphlap.fast._blockwise import blockwise
from graphlap.fast._extrapolation import Past
from graphlap.fast._factor.dense import DenseNetwork
from graphlap.fast._factor.dense_point import DensePoint
from graphlap.fast._factor.network import Network
from graphlap.fast._factor.tree import ultrametric
from graphlap.fast._jit.lanes import padded
from graphlap.fast._method import BlockResult, SolverMethod, Start
from graphlap.fast._progress import Progress

# A guess whose largest r/κ is further than this factor from 1 is a worse start than the ultrametric
# (recovery.py, whose refits are warm-started).
_FURTHEST_GUESS = 2.0


class SweepState(NamedTuple):
    """The active sets and the pace at the last alpha, and R at the last few."""

    rows: ActiveSets
    pace: Pace
    resistances: Past


def solve_block(
    network: Network, progress: Progress, start: Start, allowance: float = math.inf
) -> BlockResult:
    """Sweep until the block is certified, or the sweeps stall or have cost `allowance` inverses."""
    if isinstance(network, DenseNetwork) and network.kind == "signed":
        return _solve_signed(network, progress, start, allowance)
    past = Past()
    pace = Pace()
    sweeper = None
    if isinstance(start.state, SweepState):
        rows, pace, past = start.state
        R = past.predict(start.alpha, padded(network.N, network.N))
        sweeper = Sweeper(network, np.minimum(R, network.dense_kappa, out=R), rows)
    elif start.guess is not None:
        given = DensePoint(network, network.graph_of(start.guess))
        progress.offer(given)
        if not progress.finished and (near := _feasible_resistances(given)) is not None:
            sweeper = Sweeper(network, near, ActiveSets.of(network, given.graph))
    if progress.finished:
        return BlockResult(progress.best)

    reached = None if sweeper is None else descend(sweeper, pace, progress, allowance)
    if sweeper is None or reached is None:  # a warm R may turn out indefinite, which the ultrametric cannot
        past, sweeper = Past(), Sweeper(network, ultrametric(network))
        reached = None if progress.finished else descend(sweeper, Pace(), progress, allowance)
    if reached is None or not progress.certified:
        return BlockResult(progress.best)
    return BlockResult(progress.best, SweepState(sweeper.rows(), reached, past.plus(start.alpha, sweeper.R)))


def _solve_signed(network: DenseNetwork, progress: Progress, start: Start, allowance: float) -> BlockResult:
    past, pace, sweeper = Past(), Pace(), None
    if isinstance(start.state, SweepState):
        rows, pace, past = start.state
        sweeper = signed.near(network, past.predict(start.alpha, padded(network.N, network.N)), rows)
    if sweeper is None and start.guess is not None:
        given = DensePoint(network, network.graph_of(start.guess))
        progress.offer(given)
        if given.objective < math.inf and not progress.finished:
            sweeper = signed.near(network, signed.resistances_of(given), ActiveSets.of(network, given.graph))
    if sweeper is None and not progress.finished:
        pace, sweeper = Pace(), signed.cold(network, progress)
    if sweeper is None or progress.finished:
        return BlockResult(progress.best)
    reached = None if network.is_pinned else descend(sweeper, pace, progress, allowance)
    if reached is None and not progress.finished:
        signed.offer_inverse(network, sweeper.R, progress)
    if reached is None or not progress.certified:
        return BlockResult(progress.best)
    return BlockResult(progress.best, SweepState(sweeper.rows(), reached, past.plus(start.alpha, sweeper.R)))


def _feasible_resistances(point: DensePoint) -> Array | None:
    """The resistances of `point`, shrunk to be at most κ, unless they are far from it."""
    if point.objective == math.inf or not point.rounding < 1:  # rounding can hide that a graph is in parts
        return None
    N = point.network.N
    R = padded(N, N)
    R[:, :N], R[:, N:] = distances(point.inverse), 0.0
    excess = float((R / point.network.dense_kappa).max())
    if not 1 / _FURTHEST_GUESS < excess < _FURTHEST_GUESS:
        return None
    R /= max(excess, 1.0)
    return R


METHOD = SolverMethod(blockwise(solve_block), sweep_rows, takes_signed=True)
