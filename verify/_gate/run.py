"""Holding a solver to the error bound on a seeded suite."""

import math
import os
import statistics
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from graphlap._support.arguments import flag, positive
from graphlap._support.caller import option
from graphlap.core import InputError, Variant
from graphlap.verify._certificate.certify import QUOTABLE
from graphlap.verify._certificate.prove import require_provable_sort
from graphlap.verify._exact import require_provable
from graphlap.verify._gate.caller import Caller, session
from graphlap.verify._gate.calling import SolverFunction
from graphlap.verify._gate.counterexample import name_of, representative, saved, shrunk
from graphlap.verify._gate.diagnosis import diagnose
from graphlap.verify._gate.findings import CaseResult, Counterexample, KindReport, simplicity
from graphlap.verify._gate.given import (
    TOL,
    AnyCase,
    GateCase,
    MakeVariant,
    Problems,
    named,
    own_cases,
    variant_cases,
)
from graphlap.verify._gate.report import GateReport
from graphlap.verify._gate.schedule import run_suite
from graphlap.verify._gate.suite import suite
from graphlap.verify._gate.tolerance import with_tol
from graphlap.verify._gate.trial import Referee, Trial
from graphlap.verify._gate.windows import with_graphs
from graphlap.verify._sorts.base import SeededCase
from graphlap.verify._sorts.table import handler_of
from graphlap.verify._storage import load_with_notes

_TIMEOUT = 60.0  # room for an interpreter to start and for kernels to compile
_TIMES_NEARER = 10  # than the answer, so that the differences shown are the answer's errors


def check_solver(
    solver: SolverFunction,
    kinds: Iterable[str] | str | None = None,
    tol: float = TOL,
    seed: int = 0,
    *,
    sizes: Iterable[int] | int | None = None,
    features: Iterable[str] | str | None = None,
    without: Iterable[str] | str = (),
    timeout: float = _TIMEOUT,
    isolate: bool = False,
    n_jobs: int | None = None,
    shrink: bool = True,
    save_to: str | os.PathLike[str] | None = "graphlap-failures",
    callback: Callable[[int, int], object] | None = None,
    name: str | None = None,
    strict: bool = False,
    quick: bool = False,
    variant: MakeVariant | None = None,
    problems: Problems | None = None,
    case: Iterable[str] | str | None = None,
    rigorous: bool = False,
    graphs: int | None = None,
    extra: Iterable[str] | str = (),
) -> GateReport:
    """Run `solver` on a seeded suite of problems, and `certify` each answer.

    An exception, a time-out or a change to the input fails that case, and the run goes on. Only a solver
    that breaks in the same way on its first few cases, and on the simplest of each kind, stops it.

    Parameters
    ----------
    solver : callable or Command
        A function from a `Problem` to a matrix or a `Solution`, or a program in any language. It may
        return ``(matrix, info)``, or yield its iterates. If it requires a `tol`, it is passed that.
    kinds : str or iterable of str, optional
        The kinds to try. By default all three. ``"log"`` and ``"l2"`` give the solver a `SmoothProblem`.
    tol : float, default 1e-4
        How far from the optimum an answer may be, as in `certify`.
    seed : int, default 0
        It fixes the problems. Another seed gives another suite of the same design.
    sizes : int or iterable of int, optional
        The numbers of vertices to try, each at least 2. By default seven, from 2 to 40.
    features : str or iterable of str, optional
        The `FEATURES` that cases may have. By default all. An empty list leaves only plain cases.
    without : str or iterable of str, default ()
        The features that they may not have.
    timeout : float, default 60.0
        Seconds for each case.
    isolate : bool, default False
        Run a Python solver in a process of its own. That survives a crash, or a hang in compiled code.
    n_jobs : int, optional
        Workers for joblib. The report does not depend on their number.
    shrink : bool, default True
        Whether to reduce a failure of each kind to a small problem. A time-out is never reduced.
    save_to : str, path or None, default "graphlap-failures"
        The folder for those problems' files, made only if there is a failure; None for no file.
    callback : callable, optional
        Called after each case with the number of cases done, and their total.
    name : str, optional
        What the report calls the solver. By default its ``MODULE:FUNCTION``.
    strict : bool, default False
        Hold the spectral distance to `tol` itself, and add cases with the `STRICT_FEATURES`.
    quick : bool, default False
        Run only about 20 cases of each kind, which between them have every feature.
    variant : callable, optional
        A function that makes a `Variant` of each case's problem. The solver gets that. A case for
        which it returns None, or which then has no optimum, is left out and named.
    problems : problem of any sort or GateCase, or an iterable or mapping of them, optional
        Your own problems, in place of the seeded ones. A mapping gives them names. The answer to one that
        `is_sparse` may be a sparse matrix, and is judged without an n-by-n array.
    case : str or iterable of str, optional
        Run only the cases with these names, as an earlier report with the same settings gave them.
    rigorous : bool, default False
        Measure every answer against a proof, as in `certify`.
    graphs : int, optional
        Give `variant` a list of so many problems for each case: windows in time, whose samples differ, and in
        whose second half two vertices have swapped places.
    extra : str or iterable of str, default ()
        The `EXTRA_FEATURES` whose cases are added: ``"real_data"``, ``"no_optimum"`` and ``"large"``. To name
        one in `features` adds it too.

    Returns
    -------
    GateReport
        It is true if every case passed. One that could not be judged has not.

    Raises
    ------
    InputError
        If a setting is malformed, or `solver` cannot be called.

    Examples
    --------
    >>> gl.verify.check_solver(gl.solve, sizes=[2, 5], features="penalty").passed
    True

    Inverting K ignores the constraints, and the gate notices:

    >>> def invert(problem):
    ...     return np.linalg.inv(problem.K)
    >>> report = gl.verify.check_solver(invert, "ggl", sizes=5, features=[], save_to=None)
    >>> report.passed, report.counterexample.result.outcome
    (False, 'infeasible')
    """
    caller = Caller(with_tol(solver, tol), timeout, isolate)
    omitted: tuple[CaseResult, ...] = ()
    variant = with_graphs(variant, graphs)
    referee = Referee(
        caller, positive("tol", tol), flag("strict", strict), variant, flag("rigorous", rigorous)
    )
    cases: Sequence[AnyCase]
    if problems is not None:
        has_choice = any(given is not None for given in (kinds, sizes, features, graphs))
        if has_choice or without or extra or quick or seed:
            raise InputError(
                "The suite's kinds, sizes, features, graphs, quick run and seed do not go with your own "
                "problems."
            )
        cases = own_cases(problems)
    else:
        cases = suite(kinds, sizes, features, without, seed, referee.strict, flag("quick", quick), extra)
    cases = cases if case is None else named(cases, case)
    if variant is not None:
        cases, omitted = variant_cases(cases, variant)
    for each in cases if referee.rigorous else ():  # before any time is spent on the solver
        require_provable(each.n)
        if isinstance(each, GateCase):
            require_provable_sort(each.problem)
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, not {callback!r}.")
    name, reports = name or name_of(solver), []
    with session():
        trials = run_suite(referee, cases, n_jobs, callback or (lambda done, total: None))
        trials = {each: _noting_invariance(each, trials) for each in trials}
        skipped = len(cases) - len(trials)
        for kind in dict.fromkeys(each.kind for each in trials):
            own = {each: trial for each, trial in trials.items() if each.kind == kind}
            reports.append(_kind_report(referee, kind, own, not skipped, shrink, save_to, name))
    examples = [found.counterexample for found in reports if found.counterexample is not None]
    simplest = min(examples, key=lambda example: simplicity(example.result), default=None)
    results = tuple(trial.result for trial in trials.values())
    output = trials[cases[0]].output if skipped else ""
    return GateReport(
        name,
        referee.tol,
        seed if problems is None else None,
        results,
        simplest,
        referee.strict,
        tuple(reports),
        skipped,
        output,
        dict(Counter(result.outcome for result in omitted)),
        any(trial.is_estimate for trial in trials.values()),
        omitted,
        referee.rigorous,
    )


def replay(
    solver: SolverFunction,
    path: str | os.PathLike[str],
    tol: float | None = None,
    *,
    timeout: float | None = None,
    isolate: bool = False,
    name: str | None = None,
    strict: bool | None = None,
    variant: MakeVariant | None = None,
    rigorous: bool | None = None,
) -> GateReport:
    """Run `solver` on the one problem saved at `path`, by default with the gate's settings at the time.

    Parameters
    ----------
    solver : callable or Command
        As in `check_solver`.
    path : str or path
        A file that the gate or `save_problem` wrote.
    tol : float, optional
        How far from the optimum the answer may be. By default the file's, or else 1e-4.
    timeout : float, optional
        Seconds for the solver. By default the file's, or else 60.
    isolate : bool, default False
        Run a Python solver in a process of its own.
    name : str, optional
        What the report calls the solver. By default its ``MODULE:FUNCTION``.
    strict : bool, optional
        Hold the spectral distance to `tol` itself. By default the file's, or else False.
    variant : callable, optional
        As in `check_solver`. It is needed only for terms that a file cannot hold: `Convex`, and your own.
    rigorous : bool, optional
        Measure the answer against a proof. By default as the file says, or else not.

    Returns
    -------
    GateReport
        A report with a single result.

    Raises
    ------
    InputError
        If the file is no saved problem, or a setting is malformed.
    OSError
        If the file cannot be read.

    Examples
    --------
    >>> gl.verify.save_problem(gl.Problem([[6, 2], [2, 1]]), "case.json")
    >>> gl.verify.replay(gl.solve, "case.json").passed
    True
    """
    problem, notes = load_with_notes(path)
    if variant is not None and not isinstance(problem, Variant):
        variant = with_graphs(variant, notes.get("graphs")) or variant
        problem = variant_cases(own_cases(problem), variant)[0][0].problem
    elif "needs_variant" in notes:
        raise InputError(f"{path} lacks the terms, which a file cannot hold. Give {option('variant')} again.")
    tol = positive("tol", notes.get("tol", TOL) if tol is None else tol)
    strict = flag("strict", notes.get("strict", False) if strict is None else strict)
    caller = Caller(
        with_tol(solver, tol), notes.get("timeout", _TIMEOUT) if timeout is None else timeout, isolate
    )
    rigorous = flag("rigorous", notes.get("rigorous", False) if rigorous is None else rigorous)
    with session():
        trial = Referee(caller, tol, strict, rigorous=rigorous).trial(problem, Path(path).name)
    found = _summary(problem.kind, [trial])
    return GateReport(
        name or name_of(solver),
        tol,
        None,
        (trial.result,),
        strict=strict,
        kinds=(_with_example(found, trial) if trial.is_wrong else found,),
        output=trial.output,
        left_out={},
        is_estimate=trial.is_estimate,
        rigorous=rigorous,
    )


def _kind_report(
    referee: Referee,
    kind: str,
    trials: dict[AnyCase, Trial],
    is_whole: bool,
    shrink: bool,
    save_to: str | os.PathLike[str] | None,
    name: str,
) -> KindReport:
    """One kind's summary, with a saved counterexample. Only a run that `is_whole` is searched for hints."""
    found = _summary(kind, list(trials.values()))
    wrong = [trial for trial in trials.values() if trial.is_wrong]
    if not wrong:
        return found
    example = representative(wrong)
    if is_whole:
        found = replace(found, hints=diagnose(referee, trials))
        # Each try at a smaller time-out would cost the whole limit, and show only that less work is quicker.
        if shrink and example.result.outcome != "timeout" and not handler_of(example.problem).lacks_optimum:
            example = shrunk(referee, example)
    found = _with_example(found, example)
    if save_to is None:
        return found
    on_disk = saved(found, example.plain, Path(save_to), referee, name)
    return replace(found, counterexample=on_disk)


def _noting_invariance(case: AnyCase, trials: dict[AnyCase, Trial]) -> Trial:
    """The case's trial. If it is a twin that failed where its original passed, the reason now says so."""
    trial = trials[case]
    if trial.result.passed or not isinstance(case, SeededCase) or case.original is None:
        return trial
    change, original = case.original
    if original not in trials or not trials[original].result.passed:
        return trial
    reason = f"Not invariant to {change}. {trial.result.reason}"
    return replace(trial, result=trial.result._replace(reason=reason)._of(trial.result.problem))


def _summary(kind: str, trials: Sequence[Trial]) -> KindReport:
    solvable = [trial for trial in trials if trial.result.outcome not in ("refused", "answered")]
    answered = [trial for trial in solvable if trial.result.passed or trial.answer is not None]
    errors = [trial.result.error_bound for trial in answered] or [math.nan]
    spectral = max((trial.spectral_error for trial in answered), default=math.nan)
    failures = [trial for trial in trials if not trial.result.passed]
    # A wrong matrix says more than no matrix, so it comes first.
    worst = max(
        failures, key=lambda t: (t.answer is not None, t.severity, t.result.error_bound), default=None
    )
    simplest = min((trial.result for trial in failures), key=simplicity, default=None)
    figures = len(trials), len(failures), statistics.median(errors), max(errors), spectral
    return KindReport(kind, *figures, None if worst is None else worst.result, simplest)


def _with_example(found: KindReport, trial: Trial) -> KindReport:
    found = replace(found, counterexample=Counterexample(trial.problem, trial.result), answer=trial.answer)
    handler = handler_of(trial.problem)
    try:
        optimum, bound = handler.optimum() if trial.answer is None else handler.optimum_near(trial.answer)
    except InputError:  # there is no optimum, or no descent can start from the answer
        return found
    # The verdict may rest on a proof, where our own solve in doubles is no better than the answer.
    error = max(trial.result.error_bound, trial.spectral_error)
    return replace(found, optimum=optimum) if bound <= min(QUOTABLE, error / _TIMES_NEARER) else found
