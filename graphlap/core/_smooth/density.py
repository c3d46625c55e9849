"""The parameter that gives each vertex about so many edges (Kalofolias and Perraudin, 2019)."""

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core._smooth.distances import NEAREST, Distances

_TIED = 1e-9  # the relative spread within which a vertex's nearest distances are equal but for rounding
_CROWDED = 1e-3  # of the median threshold: a few vertices below this would make the mean their own
_WIDEST = 1 << 22  # neighbours in all, up to which the search for one that is not tied goes on


def parameter_for(distances: Distances, model: str, k: int) -> float:
    """The a of either model, which is also the log model's b. That is the same as a = b = 1 with Z / a."""
    n = distances.n
    count = k = min(k, n - 1)
    while True:
        near = distances.nearest(max(NEAREST, 2 * count))
        j, allowed = near.j[:, : count + 1], near.z[:, : count + 1] < np.inf
        found = distances.at(np.repeat(np.arange(n), j.shape[1]), j.ravel()).reshape(j.shape)
        z = np.sort(np.where(allowed, found, np.nan), axis=1)
        below, above = (_threshold(z[:, :each], model) for each in (count, count + 1))
        if above and count < n - 1:
            # Without a threshold below, any smaller a gives the same edges, so stay well under the one above.
            return float(np.sqrt(below * above)) if below and count == k else above / 2
        if below:
            return 2 * below
        if count == n - 1 or not allowed[:, -1].any() or n * count > _WIDEST:
            # The allowed neighbours are all tied, or too few, so a large value lets them all be edges.
            return float(count * np.nanmedian(np.fmax.reduce(z, axis=1))) or 1.0
        count += 1 + count // NEAREST


def _threshold(z: Array, model: str) -> float:
    """The typical a above which a vertex, taken alone, has all these neighbours. It is 0 if they are tied."""
    last = z[:, -1]
    excess = (last[:, None] - z).sum(axis=1)
    is_apart = excess > _TIED * last
    if not is_apart.any():
        return 0.0
    if model == "l2":
        return float(np.median(excess[is_apart])) / 2
    own = np.sqrt(last[is_apart]) * np.sqrt(excess[is_apart])
    crowded = own < _CROWDED * np.median(own)
    # They are left out only if joining them all would add no more edges than were asked for.
    return float(1 / np.mean(1 / (own[~crowded] if crowded.sum() ** 2 <= 4 * z.size else own)))
