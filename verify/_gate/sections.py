"""The sections of the gate's printed report, each a heading with a table under it."""

import math
import textwrap
from collections.abc import Iterator, Sequence

import numpy as np

from graphlap._support.arrays import Array, Matrix, as_array, entries
from graphlap._support.display import Rows
from graphlap.core.internal import AnyProblem
from graphlap.verify._certificate.discrepancy import relative_errors
from graphlap.verify._gate.findings import CaseResult, KindReport
from graphlap.verify._objectives import CAVEAT, excess
from graphlap.verify._sorts.table import OF_KIND, handler_of

Titled = tuple[str, Rows]

_WIDTH = 100  # of wrapped sentences
_PRINTED_VERTICES = 6  # two larger matrices do not fit side by side
_LISTED_ENTRIES = 8
_HUGE = 1e6  # stands for the infinite error at a vertex that has no edge in the optimum
_MARKED_SHARE = 0.5  # of the largest error: one wrong entry upsets its neighbours, but by less than this


def errors_by_kind(kinds: tuple[KindReport, ...]) -> Rows:
    second = " or ".join(dict.fromkeys(OF_KIND[found.kind].second_distance for found in kinds))
    rows: list[tuple[str, ...]] = [("kind", "failed", "median error", "worst error", f"worst {second} error")]
    for found in kinds:
        errors = found.median_error, found.worst_error, found.worst_spectral_error
        rows.append((found.kind, f"{found.failed} of {found.cases}", *map(_error_text, errors)))
    return rows


def _error_text(error: float) -> str:
    return "none" if math.isnan(error) else f"{error:.1e}"


def objective_sections(results: Sequence[CaseResult]) -> Iterator[Titled]:
    """Without convexity, yield the section on how the answers compare with the lowest minima found."""
    judged = [
        (excess(result.objective, result.lowest_objective, result.n), result)
        for result in results
        if result.passed and result.objective is not None and result.lowest_objective is not None
    ]
    if not judged:
        return
    higher = sorted((each for each in judged if each[0] > 0), key=lambda each: -each[0])
    rows = [(result.name, f"{result.objective:.10g}", f"{above:.2g} above") for above, result in higher]
    if len(rows) > _LISTED_ENTRIES:
        rows[_LISTED_ENTRIES:] = [(f"and {len(rows) - _LISTED_ENTRIES} more", "", "")]
    yield (
        f"{len(judged) - len(higher)} of the {len(judged)} passes are as low as a few other starts get"
        + ". The others are higher" * bool(higher),
        rows,
    )
    yield CAVEAT, []


def failure_sections(found: KindReport, tol: float) -> Iterator[Titled]:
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
        *_problem_rows(problem),
        *([("replay", replay)] if replay else []),
    ]
    yield f"Counterexample: {problem}", rows
    if found.answer is not None and found.optimum is not None:
        _, answer, optimum, graph = handler_of(problem).worst_graph(found.answer, found.optimum)
        title, table = _answer_beside_optimum(problem, answer, optimum, tol)
        title = title if problem.is_convex else title.replace("the optimum", "the local minimum below it")
        yield title + (graph and f",{graph}"), table


def _wrapped(label: str, text: str) -> list[tuple[str, str]]:
    lines = textwrap.wrap(text, _WIDTH, break_long_words=False, break_on_hyphens=False)
    return [(label if number == 0 else "", line) for number, line in enumerate(lines)]


def _case_rows(label: str, result: CaseResult) -> list[tuple[str, str]]:
    return [(label, f"{result.name}: {result.outcome}"), *_wrapped("", result.reason)]


def _problem_rows(problem: AnyProblem) -> list[tuple[str, str]]:
    if problem.n > _PRINTED_VERTICES:
        return []
    given = handler_of(problem.to_dense()).shown()
    rows = [(name, _nested_lists(np.asarray(M, float))) for name, M in given.items() if np.ndim(M) == 2]
    return [("labels", str(list(problem.labels)))] * (problem.labels != tuple(range(problem.n))) + rows


def _nested_lists(values: Array) -> str:
    return f"[{', '.join(map(_nested_lists, values))}]" if values.ndim else f"{values:.6g}"


def _answer_beside_optimum(problem: AnyProblem, answer: Matrix, optimum: Matrix, tol: float) -> Titled:
    """Show both matrices side by side if they fit, and otherwise the entries that differ most."""
    from scipy.sparse import csr_array, triu

    errors = csr_array(relative_errors(answer, optimum)).minimum(_HUGE)
    # Many small errors can add up to a failure, so the largest are marked even if they are within tol.
    differs = errors > min(tol, errors.max() * _MARKED_SHARE)
    digits = int(np.clip(2 - np.log10(errors.max() or 1.0), 4, 17))  # enough to show the difference

    def entry(value: float) -> str:
        return f"{value + 0.0: .{digits}g}"

    if problem.n <= _PRINTED_VERTICES:
        answer, optimum = as_array(answer), as_array(optimum)
        marks = np.where(errors.toarray() >= errors.max() * _MARKED_SHARE, "**", "*")
        rows = [
            (*(entry(x) + mark for x, mark in zip(ours, row, strict=True)), "|", *map(entry, best))
            for ours, row, best in zip(answer, np.where(differs.toarray(), marks, ""), optimum, strict=True)
        ]
        return "The answer | the optimum, with * where they differ and ** where they differ most", rows
    # An entry below the diagonal is listed only if its mirror image is right.
    rows_at, columns_at = (triu(differs, format="csr") + (differs > differs.T)).sorted_indices().nonzero()
    order = np.argsort(-entries(errors, rows_at, columns_at), kind="stable")[:_LISTED_ENTRIES]
    worst = zip(rows_at[order], columns_at[order], strict=True)
    listed = [
        (f"{problem.labels[i]}, {problem.labels[j]}", entry(answer[i, j]) + "*", entry(optimum[i, j]))
        for i, j in worst
    ]
    title = f"The answer and the optimum differ in {len(rows_at)} entries, and most in these"
    return title, [("entry", " answer", " optimum" if problem.is_convex else " minimum"), *listed]
