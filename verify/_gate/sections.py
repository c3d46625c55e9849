"""The sections of the gate's printed report, each a heading with a table under it."""

import math
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np

from graphlap._support.arrays import Array
from graphlap._support.display import Rows
from graphlap.core import Problem
from graphlap.core.internal import MODELS, allows_every_pair, plain_of
from graphlap.verify._certificate.discrepancy import relative_errors
from graphlap.verify._certificate.examiner import worst_graph
from graphlap.verify._gate.findings import CaseResult, KindReport

Section = tuple[str, Rows]

_WIDTH = 100  # of wrapped sentences
_PRINTED_VERTICES = 6  # two larger matrices do not fit side by side
_LISTED_ENTRIES = 8
_HUGE = 1e6  # stands for the infinite error at a vertex that has no edge in the optimum
_MARKED_SHARE = 0.5  # of the largest error: one wrong entry upsets its neighbours, but by less than this


def errors_by_kind(kinds: tuple[KindReport, ...]) -> Rows:
    second = " or ".join(dict.fromkeys("vertex" if found.kind in MODELS else "spectral" for found in kinds))
    rows: list[tuple[str, ...]] = [("kind", "failed", "median error", "worst error", f"worst {second} error")]
    for found in kinds:
        errors = found.median_error, found.worst_error, found.worst_spectral_error
        rows.append((found.kind, f"{found.failed} of {found.cases}", *map(_error_text, errors)))
    return rows


def _error_text(error: float) -> str:
    return "none" if math.isnan(error) else f"{error:.1e}"


def failure_sections(found: KindReport, tol: float) -> Iterator[Section]:
    """Yield the sections on one kind's failures: hints and cases, the counterexample, and its answer."""
    rows: list[tuple[str, str]] = []
    for hint in found.hints:
        rows += _wrapped("hint", f"{hint.cause[0].upper()}{hint.cause[1:]}. {hint.advice}")
    if found.worst is not None and found.simplest is not None and found.cases > 1:
        rows += _case_rows("worst", found.worst) + _case_rows("simplest", found.simplest)
    if rows:
        yield f"{found.kind.upper()}: {found.failed} of {found.cases} cases failed", rows
    if found.counterexample is None:
        return
    problem, result, _, replay = found.counterexample
    rows = [
        *_case_rows("case", result),
        *_problem_rows(plain_of(problem)),
        *([("replay", replay)] if replay else []),
    ]
    yield f"Counterexample: {problem}", rows
    if found.answer is not None and found.optimum is not None:
        plain, answer, optimum, graph = worst_graph(problem, found.answer, found.optimum)
        title, entries = _answer_beside_optimum(plain, answer, optimum, tol)
        yield title + (graph and f",{graph}"), entries


def _wrapped(label: str, text: str) -> list[tuple[str, str]]:
    lines = textwrap.wrap(text, _WIDTH, break_long_words=False, break_on_hyphens=False)
    return [(label if number == 0 else "", line) for number, line in enumerate(lines)]


def _case_rows(label: str, result: CaseResult) -> list[tuple[str, str]]:
    return [(label, f"{result.name}: {result.outcome}"), *_wrapped("", result.reason)]


def _problem_rows(problem: Any) -> list[tuple[str, str]]:
    if problem.n > _PRINTED_VERTICES:
        return []
    mask = 0 if allows_every_pair(problem.mask) else problem.mask
    given = {name: getattr(problem, name, 0) for name in ("Z", "S", "alpha")} | {"mask": mask}
    rows = [(name, _nested_lists(np.asarray(M, float))) for name, M in given.items() if np.ndim(M) == 2]
    return [("labels", str(list(problem.labels)))] * (problem.labels != tuple(range(problem.n))) + rows


def _nested_lists(values: Array) -> str:
    return f"[{', '.join(map(_nested_lists, values))}]" if values.ndim else f"{values:.6g}"


def _answer_beside_optimum(problem: Problem, answer: Array, optimum: Array, tol: float) -> Section:
    """Show both matrices side by side if they fit, and otherwise the entries that differ most."""
    errors = np.minimum(relative_errors(answer, optimum), _HUGE)
    # Many small errors can add up to a failure, so the largest are marked even if they are within tol.
    differs = errors > min(tol, errors.max() * _MARKED_SHARE)
    digits = int(np.clip(2 - np.log10(errors.max() or 1.0), 4, 17))  # enough to show the difference

    def entry(value: float) -> str:
        return f"{value + 0.0: .{digits}g}"

    if problem.n <= _PRINTED_VERTICES:
        marks = np.where(errors >= errors.max() * _MARKED_SHARE, "**", "*")
        rows = [
            (*(entry(x) + mark for x, mark in zip(ours, row, strict=True)), "|", *map(entry, best))
            for ours, row, best in zip(answer, np.where(differs, marks, ""), optimum, strict=True)
        ]
        return "The answer | the optimum, with * where they differ and ** where they differ most", rows
    pairs = np.triu(differs) | (differs & ~differs.T)
    worst = np.argwhere(pairs)[np.argsort(-errors[pairs], kind="stable")[:_LISTED_ENTRIES]]
    listed = [
        (f"{problem.labels[i]}, {problem.labels[j]}", entry(answer[i, j]) + "*", entry(optimum[i, j]))
        for i, j in worst
    ]
    title = f"The answer and the optimum differ in {np.count_nonzero(pairs)} entries, and most in these"
    return title, [("entry", " answer", " optimum"), *listed]
