"""Whether vertices repeat under a penalty that is too slight to keep them apart."""

import numpy as np

from graphlap.core._model import existence, sparse_existence
from graphlap.core._model.costs import Costs
from graphlap.core._model.dense import Problem


def alpha_for_repeats(stated: Problem | Costs, share: float = 1.0) -> float | None:
    """The advised alpha, if an allowed pair is a copy and alpha is a number below that `share` of it."""
    if not isinstance(stated.alpha, float) or stated.alpha == 0:
        return None
    if isinstance(stated, Costs):
        (between, limits), variances = sparse_existence.allowed_distances(stated), stated.diagonal
    else:
        (between, limits), variances = existence.allowed_distances(stated), stated.K.diagonal()
    advised = existence.advised_alpha(between, limits, variances)
    return advised if np.any(between <= limits) and stated.alpha < share * advised else None
