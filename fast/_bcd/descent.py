"""Driving the sweeps: how far to over-relax, when to compute the bound, and when to give up.

Each tuning number names the section of benchmarks/speed.py, or the other benchmark, that governs it.
"""

import math
from typing import NamedTuple

from graphlap.fast._bcd.sweep import Sweeper
from graphlap.fast._factor.dense_point import DensePoint
from graphlap.fast._factor.network import Network
from graphlap.fast._progress import Progress

# What an inverse costs, in the sweeps' multiply-adds. It weighs sweeps against bounds and Newton (rows).
_INVERSE_WORK_PER_CUBE = 0.25
_INVERSE_OVERHEAD = 3e5  # Python's share, which dominates below 100 vertices

# Giving up. Sooner is quicker on hopeless problems, and later certifies more of them (campaign.py).
_MOST_SWEEPS = 5000
_STILL = 1e-13  # a sweep that changes less than this changes only the rounding
_PATIENCE = 10  # sweeps without a smaller change, and then some that grow with ω:
_PATIENCE_PER_WINDOW = 4
_LAST_RESORT = 5  # times that patience, when no other method will follow

# Handing over once the allowance is spent. Sooner helps tight clusters, and later dense graphs (hard).
_FEWEST_SWEEPS = 30
_LONGEST_SWEEP = 4  # times the allowance, after which a single sweep is abandoned
_SETTLING = 3  # plain sweeps at the end: over-relaxed weights are a rough start for Newton's method

# Predicting the bound. Too hopeful wastes two inverses on one that fails, too wary wastes sweeps (rows).
_WARINESS = 1.5  # times the last ratio of e to the change
_MOST_GROWTH = 1e3  # of that ratio at a time, so that one distant point does not put off every later bound
_REMAINDER = 3  # times the rate: the share of the last change that is left to go, before any bound is known
_MOST_DELAY = 0.1  # the first bound waits for at most this much further progress
_PREDICTABLE = 150  # vertices, beyond which slow modes hide behind the rate, and an early bound often fails
_LEAST_CHANGE = 1e-16  # so that ratios of changes are defined

# Over-relaxation. A higher ω speeds up large grids, and overshoots on everything else (scale).
_MOST_OMEGA = 1.98
_MOST_SIGNED_OMEGA = 1.5  # Young's rule overshoots on the graphical lasso's denser graphs (lasso.py speed)
_SLOWEST_RATE = 0.999
_CLEARLY_SLOWER = 0.75  # at and above the best ω the rate is ω − 1; only one above this power of it counts


class Pace(NamedTuple):
    """The over-relaxation ω and the rates that the sweeps have measured. A path keeps them between alphas."""

    omega: float = 1.0
    rate: float = 0.5  # by which a sweep shrinks the change
    amplification: float | None = None  # the bound's e over a sweep's change, once measured


def descend(sweeper: Sweeper, pace: Pace, progress: Progress, allowance: float) -> Pace | None:
    """Sweep until the block is certified, or the sweeps stall or have cost `allowance` inverses.

    Gives None if R stopped being definite, or a single sweep was too costly.
    """
    network = sweeper.network
    inverse_work = _INVERSE_WORK_PER_CUBE * network.N**3 + _INVERSE_OVERHEAD
    budget = allowance * inverse_work
    most_omega = _MOST_SIGNED_OMEGA if network.kind == "signed" else _MOST_OMEGA
    changes: list[float] = []  # since ω last rose
    smallest, idle, spent, end = math.inf, 0, 0.0, _MOST_SWEEPS
    for count in range(1, _MOST_SWEEPS + 1):
        omega = 1.0 if count > end - _SETTLING else pace.omega
        change, moved, work = sweeper.sweep(omega, _LONGEST_SWEEP * budget)
        if not change < math.inf:
            progress.offer(DensePoint(network, sweeper.graph()))
            return None
        change, spent = max(change, _LEAST_CHANGE), spent + work
        changes.append(change)
        pace, previous = _relaxed(pace, changes, most_omega), pace
        if pace.omega != previous.omega:
            changes = [change]

        # The weights can rest for many sweeps while R slides towards a pair that has yet to enter.
        motion = change + moved
        smallest, idle = (motion, 0) if motion < smallest else (smallest, idle + 1)
        stalled = motion < _STILL or idle > _patience(pace, allowance)
        if stalled or (spent > budget and count >= _FEWEST_SWEEPS):
            end = min(end, count + _SETTLING)
        last = count == end or progress.iterations_left == 1

        point = None
        if last or _expected_error(pace, change, 2 * inverse_work / work, network) <= progress.goal:
            point = DensePoint(network, sweeper.graph())
            most = _MOST_GROWTH * (pace.amplification or 1.0)
            pace = Pace(pace.omega, pace.rate, min(point.error / change, most))
        progress.record("bcd", change / math.sqrt(network.n), point)
        if last or progress.finished:
            break
    return pace


def _patience(pace: Pace, allowance: float) -> float:
    sweeps = _PATIENCE + _PATIENCE_PER_WINDOW / (2 - pace.omega)
    return sweeps if allowance < math.inf else _LAST_RESORT * sweeps


def _expected_error(pace: Pace, change: float, sweeps_per_bound: float, network: Network) -> float:
    """The e that the bound is expected to give. Computing it costs an inverse, so this overestimates it.

    Before any bound is known, it errs by as many sweeps as a bound costs. On a small block the rate predicts
    e well enough without that margin, and a GGL's is about half that of the other kinds.
    """
    if pace.amplification is not None:
        return _WARINESS * pace.amplification * change
    remaining = _REMAINDER * pace.rate
    with_margin = min(remaining, 1.0) / max(pace.rate**sweeps_per_bound, _MOST_DELAY)
    if network.n > _PREDICTABLE:
        return change * with_margin
    return change * min(with_margin, remaining / (1 - pace.rate) ** 3 / (1 + network.is_ggl))


def _relaxed(pace: Pace, changes: list[float], most_omega: float) -> Pace:
    """The pace with the rate seen in `changes`, and with ω raised to Young's optimum for that rate."""
    omega = pace.omega
    window = round(1 / (2 - omega))  # the transient after a change of ω lasts about this long
    if len(changes) < window + 2:
        return pace
    # Edges that enter make single sweeps look slow, so two windows must agree.
    rate = min(changes[-1] / changes[-1 - window], changes[-2] / changes[-2 - window]) ** (1 / window)
    if (omega - 1) ** _CLEARLY_SLOWER < rate < 1:
        jacobi = (rate + omega - 1) ** 2 / (rate * omega**2)  # the rate that ω = 1 would have
        best = 2 / (1 + math.sqrt(max(1 - jacobi, 0.0)))
        omega = min(best, (omega + 2) / 2, most_omega)  # at most half of the way to 2 at a time
    return Pace(omega, min(rate, _SLOWEST_RATE), pace.amplification)
