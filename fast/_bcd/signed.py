"""Where the sweeps of a signed graph start (docs/reference/algorithms.md, "Signed edges").

They need a definite W = Θ⁻¹ whose resistances are within their bounds. One exists just if an optimum does.
"""

import math
from copy import copy

import numpy as np
from scipy.linalg import eigh, lapack

from graphlap._support.arrays import Array
from graphlap.core.internal import LEAST_ROOM, ROUNDING
from graphlap.fast._bcd.descent import Pace, descend
from graphlap.fast._bcd.sweep import ActiveSets, Sweeper
from graphlap.fast._factor.dense import DenseNetwork
from graphlap.fast._factor.dense_point import DensePoint
from graphlap.fast._jit.lanes import padded
from graphlap.fast._progress import Progress

_CLEARLY = 1e-8  # the least pivot of a start. A singular matrix can have a factor, but not with these.
# While the bounds are scaled: the e to which the sweeps centre W, the sweeps that this usually gets, and the
# share of its least eigenvalue that W keeps when the bounds then grow (lasso.py existence).
_CENTRED, _SWEEPS_A_ROUND, _KEPT = 0.3, 5, 0.1
_TIGHTEST = 30  # the ratio of 1 − scale to that eigenvalue, beyond which a round gets no more sweeps
_FIRST = 0.1  # the least eigenvalue of W under the first of those bounds
_MOST_ROUNDS = 300  # 10 to 50 take that eigenvalue down to `LEAST_ROOM`


def near(network: DenseNetwork, R: Array, rows: ActiveSets) -> Sweeper | None:
    """A sweeper from the `padded` R of a nearby problem, unless it is not definite once within the bounds."""
    np.clip(R, network.dense_floor, network.dense_kappa, out=R)
    return Sweeper(network, R, rows) if _is_definite(_correlations(R)) else None


def resistances_of(point: DensePoint) -> Array:
    """The `padded` resistances of a point, with its inverse scaled to a unit diagonal."""
    n = point.network.n
    root = np.sqrt(point.variances[:n])
    return _resistances(point.inverse[:n, :n] / np.outer(root, root))


def offer_inverse(network: DenseNetwork, R: Array, progress: Progress) -> None:
    """Offer the inverse of the W that has these resistances. It is the optimum if no pair has any room."""
    root, failed = lapack.dpotrf(_correlations(R))
    if not failed:
        upper = np.triu(lapack.dpotri(root)[0])
        progress.record(
            "inverse", 1.0, DensePoint(network, network.scaled_graph(upper + np.triu(upper, 1).T))
        )


def cold(network: DenseNetwork, progress: Progress) -> Sweeper | None:
    """A sweeper from S alone, or None if rounding leaves none. It raises if there is no optimum."""
    W = network.shrunken_correlations()
    if _is_definite(W):
        return Sweeper(network, _resistances(W))

    (least,), vector = eigh(W, subset_by_index=(0, 0))
    network.require_room(vector @ vector.T, 0.0)
    if least > ROUNDING * network.n or network.is_pinned:  # if it is pinned, no other W is within the bounds
        return Sweeper(network, _resistances(W))
    return _by_growing_bounds(network, W, least, progress)


def _by_growing_bounds(network: DenseNetwork, W: Array, least: float, progress: Progress) -> Sweeper | None:
    """Scale the bounds towards W = I, and let them grow back for as long as the sweeps keep W definite.

    `least` is the least eigenvalue of W. If they cannot grow back, the sweeps' Θ comes to show it.
    """
    scale, rows, wanted = 1.0, None, _FIRST
    for _ in range(_MOST_ROUNDS):
        growth = (1 - wanted) / (1 - least)
        if scale * growth >= 1:
            return Sweeper(network, _resistances(W / scale), rows)
        scale *= growth
        sweeper = Sweeper(_scaled(network, scale), _resistances(growth * W), rows)
        # If there is an optimum, the centre keeps a share of 1 − scale. A W far below that needs more sweeps.
        sweeps = _SWEEPS_A_ROUND * np.clip((1 - scale) / least, 1.0, _TIGHTEST) ** 2
        with progress.towards(_CENTRED, round(sweeps)) as inner:
            is_sound = inner.finished or descend(sweeper, Pace(), inner, math.inf) is not None
        graph = sweeper.graph()
        network.require_room(graph.negated().matrix(graph.degrees(network.N))[:-1, :-1], LEAST_ROOM)
        W, rows = _correlations(sweeper.R), sweeper.rows()
        (least,), vector = eigh(W, subset_by_index=(0, 0))
        network.require_room(vector @ vector.T, LEAST_ROOM)
        if progress.finished or not (is_sound and least > LEAST_ROOM * _KEPT**2):
            break
        if max(least, (1 - scale) / network.n) < LEAST_ROOM:  # the bounds are all but whole
            raise network.no_optimum()
        wanted = _KEPT * least
    return None


def _scaled(network: DenseNetwork, scale: float) -> DenseNetwork:
    """The network whose bounds on W, off its diagonal, are `scale` times these."""
    other, n = copy(network), network.n
    for name in "dense_kappa", "dense_floor":
        vars(other)[name] = bounds = padded(n + 1, n + 1)
        bounds[:] = getattr(network, name)
        bounds[:n, :n] = 2 - scale * (2 - bounds[:n, :n])
    return other


def _is_definite(W: Array) -> bool:
    root, failed = lapack.dpotrf(W.T, lower=True, clean=False)
    return not failed and root.diagonal().min() > math.sqrt(_CLEARLY)


def _correlations(R: Array) -> Array:
    n = len(R) - 1
    return 1 - R[:n, :n] / 2


def _resistances(W: Array) -> Array:
    """The `padded` resistances of W, whose diagonal is taken to be 1."""
    n = len(W)
    R = padded(n + 1, n + 1)
    np.multiply(W, -2.0, out=R[:n, :n])
    R[:n, :n] += 2.0
    R[n, :n] = R[:n, n] = 1.0
    R[:, n + 1 :] = 0.0
    np.fill_diagonal(R, 0.0)
    return R
