"""The multipliers of a variant's terms, from the search that ended at its graphs."""

from typing import Any

import numpy as np
from flint import arb

from graphlap._support.arrays import Indices
from graphlap.core.internal import StatedTerms, rational, rationals, scales_of, traits_of
from graphlap.verify._proof.active import ActiveSet, GroupNorms, exact_value
from graphlap.verify._proof.balls import balls, midpoints
from graphlap.verify._proof.fields import text

_INSIDE = 1e-40  # the share by which Group's multipliers fall short, so that any checker's roots confirm it


def group_norms(terms: StatedTerms, places: Indices) -> GroupNorms:
    """All the `Group` terms as one. `places` has each graph's unknowns, with the weights first."""
    groups = [term for term in terms.variant.terms if traits_of(term).built_in == "Group"]
    strength = sum((terms.pairs.of(vars(term)["strength"]) for term in groups), np.zeros(terms.shape[1]))
    acts = np.flatnonzero(strength)
    return GroupNorms(places[:, acts], strength[acts])


def multiplier_lists(terms: StatedTerms, search: ActiveSet, groups: GroupNorms) -> list[list[Any]]:
    """The list of each term, as the file has it."""
    (T, m), count, found = terms.shape, len(terms.multipliers_of_kinks(None)), []
    of_rows = iter(terms.multipliers_by_term(search.weights.multipliers[:count]))
    steps = terms.fusion > 0
    w, shares = midpoints(balls(search.weights.x[groups.places])), np.zeros((T, m), object)
    w[:, search.closed], norms = search.group_pulls()
    lengths = np.array([arb(square).sqrt() for square in (w * w).sum(axis=0)], object)
    lengths[search.closed] = np.where(
        norms > groups.strength[search.closed], norms, groups.strength[search.closed]
    )
    shares[:, groups.places[0]] = np.frompyfunc(exact_value, 1, 1)(w / lengths * (1 - arb(_INSIDE)))
    tied = np.zeros(steps.shape, object)
    tied[steps] = search.weights.multipliers[count:] / rationals(terms.fusion[steps])
    for term in scales_of(terms.variant).terms:
        entries: list[Any] = []
        if traits_of(term).has_rows:
            mu = next(of_rows)
            entries = [[t + 1, row + 1, text(mu[t, row])] for t, row in np.argwhere(mu != 0).tolist()]
        elif traits_of(term).built_in in ("Fused", "Group"):
            share = tied if traits_of(term).built_in == "Fused" else shares
            strength = np.broadcast_to(terms.pairs.of(vars(term)["strength"]), share.shape)
            for t, e in np.argwhere((share != 0) & (strength > 0)).tolist():
                ends = int(terms.pairs.i[e]) + 1, int(terms.pairs.j[e]) + 1
                entries.append([t + 1, *ends, text(share[t, e] * rational(strength[t, e]))])
        found.append(entries)
    return found
