"""Comparing a run's times with those of a saved one."""

import json
import os
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from graphlap._support.arguments import positive
from graphlap._support.version import VERSION
from graphlap._support.words import listed
from graphlap.core import InputError
from graphlap.verify._bench.records import BASELINE, Change
from graphlap.verify._bench.report import BenchReport
from graphlap.verify._sorts.evidence import PASSES

Key = tuple[str, str, int, str]  # of a result: its kind, family, size and solver

_SAME = 1e-7  # the change in a fingerprint that is far more than rounding
_JITTER = 5e-4  # seconds, by which even the best of five runs varies, however short they are


class SavedRun(NamedTuple):
    times: dict[Key, float]  # to the tolerance, of the right answers
    fingerprints: dict[tuple[str, str, int], float]
    facts: dict[str, Any]


def saved_run(against: "BenchReport | str | os.PathLike[str]") -> SavedRun:
    try:
        text = against.to_json() if isinstance(against, BenchReport) else Path(against).read_bytes()
        facts = json.loads(text)
        right = [result for result in facts["results"] if result["outcome"] in PASSES]
        times = {
            (r["kind"], r["family"], r["n"], r["solver"]): float(r.get("time_to_tol", r["seconds"]))
            for r in right
        }
        prints = {(f["kind"], f["family"], f["n"]): float(f["value"]) for f in facts.get("fingerprints", ())}
        for time in times.values():
            positive("A time", time + _JITTER)  # a coarse clock may show zero
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        raise InputError(
            f"{against} is not the JSON of a comparison, such as bench.json: {error!r}"
        ) from None
    return SavedRun(times, prints, facts)


def require_comparable(saved: SavedRun, plan: BenchReport) -> None:
    """Raise, before anything is timed, unless each ranked solver can be compared on the same terms."""
    facts = plan.to_dict()
    for name in "tol", "strict", "seeds", "sweep":
        if (before := saved.facts.get(name, [])) != facts[name]:
            raise InputError(f"The saved run has {name}={before}, and this one {facts[name]}. Give the same.")
    for kind, family, n, value in plan.fingerprints:  # which an earlier release did not save
        if abs(saved.fingerprints.get((kind, family, n), value) - value) > _SAME:
            raise InputError(f"The saved run had another problem for {kind}, {family}, n = {n}.")
    if not _ranked(plan):
        raise InputError("Only ranked solvers are compared with a saved run, and there is none.")
    for solver in _ranked(plan):
        if not any((*problem[:3], solver) in saved.times for problem in plan.fingerprints):
            known = listed(dict.fromkeys(key[3] for key in saved.times))
            raise InputError(
                f"The saved run has no right answer of {solver!r} to these problems. It has {known}."
            )


def compared(report: BenchReport, saved: SavedRun, slowdown: float) -> BenchReport:
    """The report with its changes. `gl.solve` shows the machine's pace, if it is of the same release."""
    times = {result[:4]: report.time_to_tol(result) for result in report.results}
    both = {
        key: (saved.times[key], now) for key, now in times.items() if now is not None and key in saved.times
    }
    ratios = [now / before for key, (before, now) in both.items() if key[3] == BASELINE and before]
    pace = median(ratios) if ratios and saved.facts.get("graphlap") == VERSION else 1.0
    changes = tuple(
        Change(*key, pace * before, now, now > slowdown * pace * before + _JITTER)
        for key, (before, now) in both.items()
        if key[3] in _ranked(report)
    )
    return replace(report, changes=changes, slowdown=slowdown, pace=pace)


def _ranked(report: BenchReport) -> list[str]:
    return [name for name in report.solvers if name not in (BASELINE, *report.unranked)]
