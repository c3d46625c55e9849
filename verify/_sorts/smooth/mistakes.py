"""The answers that typical mistakes would give to a smooth-signal problem."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core import SmoothProblem
from graphlap.core.internal import allows_every_pair
from graphlap.verify._sorts.mistakes import (
    FACTORS,
    MASK,
    PRUNED,
    SCALE,
    TRIANGLE,
    Mistake,
    Prediction,
    norms_of,
)

_OBJECTIVES = {
    "log": "The objective is 2 zᵀw − a Σ log d + b ‖w‖², with each pair once.",
    "l2": "The objective is 2 zᵀw + a (‖d‖² + 2 ‖w‖²) with Σ d = n, and each pair once.",
}
ROOTS = Mistake("another statistic", "They are the optimum for the roots of Z, which is squared already.")


def predictions(problem: SmoothProblem, X: Array, optimum: Array) -> Iterator[Prediction]:
    given = {"a": problem.a, "b": problem.b}
    # Scaling the whole objective changes nothing, so these cover a slip in any one of its terms.
    slips: list[Any] = (
        [{"a": 1.0}] if problem.model == "l2" else [{"a": 1, "b": 1}, {"b": 1}, {"a": 1}, {"a": 1, "b": -1}]
    )
    for powers, factor in product(slips, FACTORS):
        changes = {name: factor**power for name, power in powers.items()}
        words = " and ".join(f"{name} times {times:g}" for name, times in changes.items())
        same = f", which is Z times {1 / factor:g}" * (powers == slips[0])
        mistake = Mistake(
            "term off by a factor", f"They are the optimum with {words}{same}. {_OBJECTIVES[problem.model]}"
        )
        yield Prediction(mistake, factor, {name: given[name] * times for name, times in changes.items()})
    for names in ("a", "b", "ab")[: 3 if problem.model == "log" else 1]:
        mistake = Mistake("term ignored", f"They are the optimum with {' and '.join(names)} taken as 1.")
        yield Prediction(mistake, 0.0, dict.fromkeys(names, 1.0))
    if not allows_every_pair(problem.mask):
        yield Prediction(MASK, 0.0, {"mask": None})
        yield Prediction(MASK, 0.0, {"mask": None}, problem.mask)  # applied afterwards
    pairs = ~np.eye(problem.n, dtype=bool)
    yield from (Prediction(TRIANGLE, 0.0, half(optimum), pairs) for half in (np.triu, np.tril))
    yield from (Prediction(mistake, size, {"Z": problem.Z / size}) for mistake, size in norms_of(problem.Z))
    yield Prediction(ROOTS, 0.0, {"Z": np.sqrt(np.abs(problem.Z))})
    if problem.n > 2:  # a single edge is always some multiple of the optimum
        yield Prediction(SCALE, factor := float(X.trace() / optimum.trace()), factor * optimum)
    yield Prediction(PRUNED, 0.0, optimum * (X != 0), pairs)
