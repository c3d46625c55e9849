"""One pass over every pair, in blocks of columns on all cores, keeping each vertex's highest r/κ."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap._support.jobs import as_configured
from graphlap.fast._factor.graph import NO_EDGES, Graph, strongest
from graphlap.fast._factor.supernodal.columns import COLUMNS
from graphlap.fast._jit.compile import helper, kernel
from graphlap.fast._jit.lanes import padded

# A job's own lists take time of order n, so it needs many blocks to pay for them. The split does not
# depend on the cores, and so neither does the answer.
_BLOCKS_A_JOB = 24
_MOST_JOBS = 64


class Scan(NamedTuple):
    """A pass over the vertices in some order, in which r_uv = d_u + d_v − 2C_uv."""

    block: Callable[
        [int, Array], Array
    ]  # (first, C): fills those columns of C, and gives κ[first:] beside them
    d: Array
    degrees: Array
    lowest: float  # of the r/κ that are worth keeping
    keep: int  # pairs a vertex


class Found(NamedTuple):
    pairs: Graph  # with r/κ as weights
    violated: int  # how many have r > κ
    square: float  # Σ degree_u degree_v (r − κ)² over those


def run(scan: Scan) -> Found:
    n = len(scan.d)
    jobs = min(math.ceil(n / COLUMNS / _BLOCKS_A_JOB), _MOST_JOBS)
    if jobs == 1:
        return _job(scan, 0, 1)
    pairs, violated, square = NO_EDGES, 0, 0.0
    for found in as_configured(partial(_job, scan, jobs=jobs), range(jobs)):
        pairs = pairs.plus(found.pairs)
        pairs = pairs.where(strongest(*pairs, np.full(n, scan.keep)))
        violated, square = violated + found.violated, square + found.square
    return Found(pairs, violated, square)


def _job(scan: Scan, job: int, jobs: int) -> Found:
    n = len(scan.d)
    C, least = padded(n, COLUMNS), np.full(n, scan.lowest)
    ratios, partners = np.full((n, scan.keep), scan.lowest), np.full((n, scan.keep), -1)
    totals = np.zeros(2)
    for first in range(job * COLUMNS, n, jobs * COLUMNS):
        kappa = scan.block(first, C)
        _compare(first, C, kappa, scan.d, scan.degrees, least, ratios, partners, totals)
    u = np.nonzero(partners >= 0)[0]
    v = partners[partners >= 0]
    ratios = ratios[partners >= 0]
    keys, once = np.unique(np.minimum(u, v) * n + np.maximum(u, v), return_index=True)
    return Found(Graph(keys // n, keys % n, ratios[once]), int(totals[0]), float(totals[1]))


@kernel
def _compare(
    first: int,
    C: Array,
    kappa: Array,
    d: Array,
    degrees: Array,
    least: Array,
    ratios: Array,
    partners: Indices,
    totals: Array,
) -> None:
    """Take in the pairs u < v with u = first + c. `totals` are those of `Found`.

    Each vertex has its highest `ratios` so far, with its `partners` in them, and the `least` of them.
    """
    for v in range(first + 1, len(d)):
        count = min(kappa.shape[1], v - first)
        inverse = C[v]
        costs = kappa[v - first]
        own = d[first:]
        bars = least[first:]
        notable = False
        for c in range(count):  # nearly all rows end here, in vector instructions
            notable |= not (own[c] + d[v] - 2 * inverse[c] <= min(bars[c], least[v], 1.0) * costs[c])
        if not notable:
            continue
        for c in range(count):
            u, r = first + c, own[c] + d[v] - 2 * inverse[c]
            if not r <= costs[c]:
                totals[0] += 1
                totals[1] += degrees[u] * degrees[v] * (r - costs[c]) ** 2
            ratio = r / max(costs[c], 0.0)
            if ratio > least[u]:
                least[u] = _keep(ratios[u], partners[u], ratio, v)
            if ratio > least[v]:
                least[v] = _keep(ratios[v], partners[v], ratio, u)


@helper
def _keep(ratios: Array, partners: Indices, ratio: float, partner: int) -> float:
    """Put a pair into one vertex's falling list, and give the least ratio that is left there."""
    at = len(ratios) - 1
    while at > 0 and ratios[at - 1] < ratio:
        ratios[at], partners[at] = ratios[at - 1], partners[at - 1]
        at -= 1
    ratios[at], partners[at] = ratio, partner
    return float(ratios[len(ratios) - 1])
