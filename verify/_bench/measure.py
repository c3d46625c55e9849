"""One solver on one problem: its time, its verdict, its curve, and when it was first right."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from graphlap.verify._bench.cases import BenchCase
from graphlap.verify._bench.clock import timed_calls
from graphlap.verify._bench.judge import Yardstick
from graphlap.verify._bench.records import Curve, Reach, Score, Timing
from graphlap.verify._bench.sweep import Setting
from graphlap.verify._gate.caller import Caller
from graphlap.verify._gate.outcome import Call, Iterate, Refusal
from graphlap.verify._objectives import objectives_of
from graphlap.verify._sorts.evidence import PASSES


class Measured(NamedTuple):
    timing: Timing
    curve: Curve | None = None
    score: Score | None = None
    reach: Reach | None = None
    is_broken: bool = False  # it crashed or changed its input, which no other setting makes up for


def measured(
    name: str, caller: Caller, settings: Sequence[Setting], case: BenchCase, judge: Yardstick | None
) -> Measured:
    """The roughest setting that is right, or else the last. Without a `judge` the solver is only timed."""
    tried: list[tuple[Setting, Measured]] = []
    for setting in settings:
        found = _at(name, replace(caller, solver=setting.solver), setting, case, judge)
        tried.append((setting, found))
        if found.is_broken:
            return _naming(setting, found)
        if found.timing.outcome == "timeout":  # and the finer settings would take longer still
            break
    if not settings[0].words:
        return found
    answered = [(own, each) for own, each in tried if each.timing.error is not None]
    # A right answer counts only if no finer setting gives a wrong one.
    right = list(takewhile(lambda pair: pair[1].timing.outcome in PASSES, reversed(answered)))
    is_late = found.timing.outcome == "timeout"
    setting, best = right[-1] if right else answered[-1] if answered and not is_late else tried[-1]
    best = best if right else _naming(setting, best)
    points = [(own.iterations, t.seconds, t.error) for own, (t, *_) in answered]
    if best.curve or not points:
        return best
    counts, times, errors = zip(*points, strict=True)
    return best._replace(curve=Curve(*best.timing[:4], case.seed, tuple(filter(None, counts)), times, errors))


def _naming(setting: Setting, failed: Measured) -> Measured:
    reason = f"At {setting.words}: " * bool(setting.words) + failed.timing.reason
    return failed._replace(timing=failed.timing._replace(reason=reason))


def _at(name: str, caller: Caller, setting: Setting, case: BenchCase, judge: Yardstick | None) -> Measured:
    family, problem, seed = case
    key, runs = (problem.kind, family, problem.n, name), timed_calls(caller, problem)
    if failure := runs[-1].failure:
        timing = Timing(*key, failure.outcome, runs=len(runs), reason=failure.reason)
        return Measured(timing, is_broken=failure.outcome != "timeout" and not isinstance(failure, Refusal))
    if judge is None:
        return Measured(Timing(*key, "unranked", min(run.seconds for run in runs), runs=len(runs)))
    run, found, error = judge.decisive(runs)
    reason = "" if found.passed else found.reason
    result = Measured(Timing(*key, found.verdict, run.seconds, error, runs=len(runs), reason=reason))
    if run.iterates:
        numbers, times, matrices = zip(*run.iterates, strict=True)
        errors = tuple(map(judge.error_of, matrices))
        result = result._replace(curve=Curve(*key, seed, numbers, None if None in times else times, errors))
    if not problem.is_convex:
        result = result._replace(score=Score(*key, seed, objectives_of(found)[0], judge.lowest))
    if found.passed and (number := _first_right(caller, judge, run.iterates)):
        return result._replace(reach=Reach(*key, seed, _time_of(number, run), number, setting.words))
    if found.passed and setting.words:
        return result._replace(reach=Reach(*key, seed, run.seconds, None, setting.words))
    return result


def _first_right(caller: Caller, judge: Yardstick, iterates: Iterable[Iterate]) -> int | None:
    """The number of the first iterate that passes. A run keeps only some, so a gap takes another run."""
    wrong = 0
    right: int | None = None
    while True:
        before: tuple[int, int | None] = wrong, right
        for iterate in iterates:
            if judge.accepts(iterate.matrix):
                right = iterate.number
                break
            wrong = iterate.number
        if right is None or right == wrong + 1 or (wrong, right) == before:
            return right
        iterates = replace(caller, traced=range(wrong + 1, right)).call(judge.problem).iterates


def _time_of(number: int, run: Call) -> float:
    """The time of an iterate, from those kept around it. If a command timed none, its whole time."""
    numbers, times, _ = zip(*run.iterates, strict=True)
    if None in times:
        return run.seconds
    # A coarse clock may still show zero, and then its first tick is all that is known.
    return float(np.interp(number, numbers, times) or min(filter(None, times), default=run.seconds))
