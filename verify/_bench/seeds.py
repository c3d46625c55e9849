"""The seeds of a comparison, and one result for all of them."""

from collections.abc import Iterable, Sequence
from statistics import median
from typing import Any

from graphlap._support.arguments import as_list, whole
from graphlap.core import InputError
from graphlap.verify._bench.records import WRONG, Timing
from graphlap.verify._sorts.evidence import PASSES

# A row shows the gravest outcome among its seeds.
_GRAVEST_FIRST = (*WRONG, "changed input", "error", "timeout", "undecided", "skipped", "unranked", *PASSES)


def chosen(seed: int, seeds: Any) -> tuple[int, ...]:
    seed = whole("seed", seed, 0)
    if not isinstance(seeds, Iterable):
        return tuple(range(seed, seed + (1 if seeds is None else whole("seeds", seeds))))
    if seed:
        raise InputError("seed is the first of a count of seeds, and does not go with a list of them.")
    found = tuple(whole("A seed", each, 0) for each in as_list(seeds))
    if not found or len(set(found)) < len(found):
        raise InputError(f"seeds must list at least one seed, and none twice, not {list(found)}.")
    return found


def pooled(timings: Sequence[Timing], seeds: Sequence[int]) -> Timing:
    """One solver's timings at one size, a seed each: the gravest outcome, median time and largest error."""
    worst = min(timings, key=lambda timing: _GRAVEST_FIRST.index(timing.outcome))
    times = [timing.seconds for timing in timings if timing.seconds is not None]
    errors = [timing.error for timing in timings if timing.error is not None]
    return worst._replace(
        seconds=None if worst.seconds is None else median(times),
        error=None if worst.error is None else max(errors),
        rank=None,
        speedup=None,
        runs=sum(timing.runs for timing in timings),
        reason=worst.reason and f"Seed {seeds[timings.index(worst)]}: {worst.reason}",
    )
