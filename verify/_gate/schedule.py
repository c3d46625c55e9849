"""Running a suite, here or on workers, and stopping early if the solver breaks on every case alike."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import chain, islice

from graphlap._support.jobs import run_jobs, workers
from graphlap.verify._gate.given import AnyCase
from graphlap.verify._gate.trial import Referee, Trial

_OPENING = 2  # the first cases: if these break alike, the solver may not run at all


def run_suite(
    referee: Referee, cases: Sequence[AnyCase], n_jobs: int | None, callback: Callable[[int, int], object]
) -> dict[AnyCase, Trial]:
    """The trial of each case, in the suite's order. After an early stop, only of the cases that ran."""
    count = workers(n_jobs)
    # Without workers, the opening cases share their process with the rest.
    here = cases if count == 1 else cases[:_OPENING]
    with closing(referee.trials(here)) as trials:
        done = dict(zip(cases, islice(trials, _OPENING), strict=False))
        if _break_alike(list(done.values())):
            # A solver that lacks only one kind, or only large sizes, deserves its whole run.
            for case in _simplest_of_each_kind([case for case in cases if case not in done]):
                (done[case],) = referee.trials([case])
                if not _break_alike(list(done.values())):
                    break
            else:
                return {case: done[case] for case in cases if case in done}
        later = chain(
            zip(here[_OPENING:], trials, strict=True), _on_workers(referee, cases[len(here) :], n_jobs)
        )
        finished = {}
        for case, trial in chain(islice(done.items(), _OPENING), later):
            finished[case] = trial
            callback(len(finished), len(cases))
    return {case: finished[case] for case in cases}


def _on_workers(
    referee: Referee, cases: Sequence[AnyCase], n_jobs: int | None
) -> Iterator[tuple[AnyCase, Trial]]:
    """Run each case as a job. A command that takes a list gets one job a worker, with the sizes mixed."""
    if not cases:
        return
    count = min(workers(n_jobs), len(cases)) if referee.caller.batched else len(cases)
    shares = [cases[first::count] for first in range(count)]
    for share, trials in zip(shares, run_jobs(partial(_all_trials, referee), shares, n_jobs), strict=True):
        yield from zip(share, trials, strict=True)


def _all_trials(referee: Referee, cases: Sequence[AnyCase]) -> list[Trial]:
    return list(referee.trials(cases))


def _simplest_of_each_kind(cases: Sequence[AnyCase]) -> Iterator[AnyCase]:
    for kind in dict.fromkeys(case.kind for case in cases):
        of_kind = [case for case in cases if case.kind == kind]
        yield min(of_kind, key=lambda case: (len(case.features), case.n))


def _break_alike(trials: Sequence[Trial]) -> bool:
    """Whether all trials raised or timed out for the same reason, ignoring numbers and file names."""
    reasons = {re.sub(r"\S*[/\\]\S*|\d+", "", trial.result.reason) for trial in trials}
    return len(reasons) == 1 and all(trial.result.outcome in ("error", "timeout") for trial in trials)
