"""Finding each row's partner in the other group, for a paired test."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from graphlap._support.arrays import Indices
from graphlap._support.caller import option
from graphlap._support.names import names_subjects
from graphlap.core import InputError
from graphlap.learn._data.keys import Keys, people_in

_DISTINCT = 0.9  # the share of a group's labels that differ, if they name its rows. There may be namesakes.


def partners(
    keys: Keys, subjects: Indices | None, groups: list[Indices], k: int
) -> tuple[Indices, str, Hashable]:
    """Return each of the k rows' pair number, words for how they were paired, and any key that was used."""
    if subjects is not None:
        if not _shared(subjects, groups):
            raise InputError(f"The groups have no subject in common, so leave out {option('paired')}.")
        return subjects, "subject", None
    codes = {name: people_in(cells) for name, cells in keys.items()}
    codes = {name: own for name, own in codes.items() if any(np.ptp(own[rows]) for rows in groups)}
    identifiers = [name for name in codes if names_subjects(name)]

    def is_unique(name: Hashable) -> bool:
        known = (codes[name][rows][codes[name][rows] >= 0] for rows in groups)
        return all(len(set(own)) >= _DISTINCT * len(own) for own in known)

    def merit(name: Hashable) -> tuple[bool, bool, int]:
        return name in identifiers, not _number_rows(keys[name], groups), _shared(codes[name], groups)

    fitting = [name for name in codes if (name in identifiers or is_unique(name)) and merit(name)[2]]
    best = max(fitting, key=merit, default=None)
    if identifiers and best not in identifiers:
        raise InputError(
            f"The groups have no {identifiers[0]!r} in common, so {option('paired')} would pair strangers. "
            f"Leave it out. If another column names the pairs, give that to {option('subjects')}."
        )
    if best is not None and any(merit(best)[:2]):
        # A row without a label has no partner.
        own = np.where(codes[best] < 0, k + np.arange(k), codes[best])
        return own, repr(best) if best != "" else "their labels", best
    if len(groups[0]) != len(groups[1]):
        raise InputError(
            f"Without IDs, {option('paired')} needs as many rows in each group, not {len(groups[0])} and "
            f"{len(groups[1])}. Say whose each row is with {option('subjects')}."
        )
    places = np.zeros(k, int)
    places[groups[0]] = places[groups[1]] = np.arange(len(groups[0]))
    return places, "their order, for want of an ID", None


def _shared(codes: Indices, groups: list[Indices]) -> int:
    return int(np.count_nonzero(np.intersect1d(codes[groups[0]], codes[groups[1]]) >= 0))


def _number_rows(labels: Any, groups: list[Indices]) -> bool:
    """Whether the labels only count each group's rows, and so say no more than their order does."""
    return any(
        all(
            labels[rows].astype(str).tolist() == [str(first + r) for r in range(len(rows))] for rows in groups
        )
        for first in (0, 1)
    )
