"""Timing solvers beside `gl.solve`, and ranking the answers that are right."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any, cast

from graphlap._support.arguments import as_list, flag, positive, whole
from graphlap._support.words import listed
from graphlap.core import InputError, Solution
from graphlap.core.internal import AnyProblem
from graphlap.verify._bench.against import compared, require_comparable, saved_run
from graphlap.verify._bench.cases import BenchCase, fingerprints, given, seeded, statements
from graphlap.verify._bench.judge import Yardstick
from graphlap.verify._bench.measure import Measured, measured
from graphlap.verify._bench.records import BASELINE, Timing
from graphlap.verify._bench.report import BenchReport
from graphlap.verify._bench.seeds import chosen, pooled
from graphlap.verify._bench.sweep import Setting, Sweep, checked_sweep, settings_of, swept_parameter
from graphlap.verify._gate.caller import Caller, session
from graphlap.verify._gate.calling import SolverFunction
from graphlap.verify._gate.command import Command
from graphlap.verify._gate.given import MakeVariant, Problems, stated
from graphlap.verify._gate.iterates import EVERY_ITERATE
from graphlap.verify._gate.tolerance import wants_tol
from graphlap.verify._gate.windows import with_graphs

_BASELINE_TOL = 1e-6  # the default of gl.solve, so that it is timed as people call it


def bench(
    solvers: SolverFunction | Iterable[SolverFunction] | Mapping[str, SolverFunction],
    kinds: Iterable[str] | str | None = None,
    tol: float = 1e-4,
    seed: int = 0,
    *,
    seeds: Iterable[int] | int | None = None,
    sizes: Iterable[int] | int | None = None,
    families: Iterable[str] | str | None = None,
    alpha: float = 0.0,
    penalize_diagonal: bool = False,
    problems: Problems | None = None,
    variant: MakeVariant | None = None,
    strict: bool = False,
    pass_tol: bool = True,
    timeout: float = 60.0,
    isolate: bool = True,
    unranked: Iterable[str] | str = (),
    largest: Mapping[str, int] | None = None,
    callback: Callable[[int, int, str], object] | None = None,
    graphs: int | None = None,
    sweep: Sweep | None = None,
    against: "BenchReport | str | os.PathLike[str] | None" = None,
    slowdown: float = 1.5,
) -> BenchReport:
    """Time solvers beside `gl.solve`, and `certify` every answer. Only a right answer is ranked.

    Each solver runs on one thread, after a warm-up. A short run is the best of up to five, all of which must
    be right. A solver that runs out of time is not tried on larger problems of that kind and family.
    `gl.solve` runs at its default of 1e-6, or at `tol` if that is less. A solver that gives its iterates is
    ranked by its time to the first that is right.

    Parameters
    ----------
    solvers : callable, Command, or an iterable or mapping of them
        Solvers as in `check_solver`. A mapping gives them their names. One that yields its iterates also gets
        a curve of their errors, which `graphlap.plot.plot_curves` draws.
    kinds : str or iterable of str, optional
        The kinds to try. By default all three. ``"log"`` and ``"l2"`` give the solvers a `SmoothProblem`.
    tol : float, default 1e-4
        How far from the optimum an answer may be, as in `certify`.
    seed : int, default 0
        It fixes the problems, which have 30 samples a vertex.
    seeds : int or iterable of int, optional
        Several seeds: a count of them from `seed` on, or a list. A result then has the median time, and is
        right only if it is right for every seed.
    sizes : int or iterable of int, optional
        The numbers of vertices, each at least 2. By default 16, 36, 64 and 144.
    families : str or iterable of str, optional
        The true graphs, as in `random_graph`. By default ``"grid"``.
    alpha : float, default 0.0
        The weight of the penalty.
    penalize_diagonal : bool, default False
        Whether the penalty covers the diagonal too.
    problems : problem of any sort, or an iterable or mapping of them, optional
        Your own problems, in place of the seeded ones. A mapping names families of them.
    variant : callable, optional
        A function that makes a `Variant` of each problem. The solvers get that. None skips a problem.
    strict : bool, default False
        Hold the spectral distance to `tol` itself.
    pass_tol : bool, default True
        Pass `tol` to each function that has a parameter of that name, with no default or a larger one. One
        that `functools.partial` has bound is left alone.
    timeout : float, default 60.0
        Seconds for each run.
    isolate : bool, default True
        Run each Python solver in a process of its own. That survives a crash, or a hang in compiled code.
    unranked : str or iterable of str, default ()
        The names of solvers of a different problem. They are timed, but neither judged nor ranked.
        ``"gl.solve"`` may be among them, and is then left out of the ranks and the profile.
    largest : mapping of str to int, optional
        For a solver's name, the most vertices to try it on.
    callback : callable, optional
        Called before each case with the number of cases done, their total, and a few words on this one.
    graphs : int, optional
        Give `variant` a list of so many windows for each seeded problem, as in `check_solver`.
    sweep : str, iterable of str, or mapping of str to iterable of float, optional
        Parameters, such as ``"tol"`` or ``{"max_iter": [10, 100]}``, with values from the roughest to the
        finest. By default a tolerance goes from 1e-1 to 1e-10, and a limit on iterations from 1 to 4,096.
        Each solver is run at every value of the first that it has, which a command has as a placeholder such
        as ``{tol}``. That gives it a curve, and its result is that of its roughest right setting.
    against : BenchReport, str or path, optional
        An earlier run with the same settings, or a file with its `to_json`. A solver that has become slower
        fails. The earlier times are first scaled by how those of `gl.solve` have changed.
    slowdown : float, default 1.5
        The factor by which a time may have grown since that run, besides half a millisecond.

    Returns
    -------
    BenchReport
        It is true unless one of `solvers` was wrong, failed, ran out of time or has become slower.

    Raises
    ------
    InputError
        If a setting is malformed, a solver cannot be called, `problems` has settings of seeded ones, or the
        earlier run cannot be compared with this one.

    Examples
    --------
    >>> def newton(problem):
    ...     return gl.solve(problem, method="newton")
    >>> report = gl.verify.bench(newton, "cgl", sizes=[9, 16], isolate=False)
    >>> report.passed, report.solvers
    (True, ('gl.solve', 'newton'))
    >>> max(result.error for result in report.results) < 1e-6
    True
    """
    tol = positive("tol", tol)
    strict = flag("strict", strict)
    isolate = flag("isolate", isolate)
    named = _named(solvers)
    unranked, largest = tuple(as_list(unranked)), {} if largest is None else largest
    if not isinstance(largest, Mapping):
        raise InputError(f"largest must map solvers' names to numbers of vertices, not {largest!r}.")
    for name in (*(each for each in unranked if each != BASELINE), *largest):
        if name not in list(named):
            raise InputError(f"No solver that was given is called {name!r}. They are {listed(named)}.")
    largest = {name: whole("largest", n) for name, n in largest.items()}
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, not {callback!r}.")
    pass_tol = flag("pass_tol", pass_tol)
    values = checked_sweep(sweep)
    swept = _swept({name: solver for name, solver in named.items() if name not in unranked}, values)
    wanting = (name for name, solver in named.items() if pass_tol and wants_tol(solver, tol))
    given_tol = tuple(name for name in wanting if swept.get(name) != "tol")
    for name in given_tol:
        named[name] = partial(cast(Any, named[name]), tol=tol)
    named = {BASELINE: partial(_baseline, tol=min(tol, _BASELINE_TOL))} | named
    callers = {name: Caller(solver, timeout, isolate) for name, solver in named.items()}
    if problems is None:
        seeds = chosen(seed, seeds)
        cases = seeded(kinds, families, sizes, seeds, alpha, penalize_diagonal)
    else:
        _refuse(kinds=kinds, sizes=sizes, families=families, seed=seed or None, alpha=alpha or None)
        _refuse(penalize_diagonal=penalize_diagonal or None, seeds=seeds, graphs=graphs)
        seeds, cases = (), given(problems)
    if (variant := with_graphs(variant, graphs)) is not None:
        made = ((case, stated(variant, case.problem)) for case in cases)
        if not (cases := [case._replace(problem=own) for case, own in made if own is not None]):
            raise InputError("The variant's function returned None for every problem.")
    is_estimate = any(case.problem.why_no_bound for case in cases)
    standard = tol, strict, float(timeout), seeds[0] if seeds else None, unranked, is_estimate, seeds
    report = BenchReport(tuple(named), (), *standard, given_tol=given_tol, statements=statements(cases))
    swept_values = tuple((name, tuple(own)) for name, own in values.items())
    report = replace(report, sweep=swept_values, fingerprints=fingerprints(cases))
    if (slowdown := positive("slowdown", slowdown)) < 1:
        raise InputError(f"slowdown is a factor of at least 1, such as 1.5, not {slowdown:g}.")
    if saved := None if against is None else saved_run(against):
        require_comparable(saved, report)

    judge = cache(lambda k: Yardstick(cases[k].problem, tol, strict))

    def announce(solver: int, name: str, k: int) -> None:
        if callback is not None:
            family, problem, own_seed = cases[k]
            words = f"{name} on {problem.kind}, {family}, n = {problem.n}"
            words += f", seed {own_seed}" * (own_seed != cases[0].seed)
            callback(solver * len(cases) + k, len(callers) * len(cases), words)

    columns = []
    for number, (name, caller) in enumerate(callers.items()):
        settings = [Setting(caller.solver)]
        if parameter := swept.get(name):
            settings = settings_of(caller.solver, parameter, values[parameter])
        how = judge if name == BASELINE or name not in unranked else None
        caller = replace(caller, traced=EVERY_ITERATE) if how else caller
        with session():  # so that no solver inherits another's process
            starting = partial(announce, number, name)
            columns.append(list(_column(name, caller, settings, cases, how, largest.get(name), starting)))
    rows = list(zip(*columns, strict=True))
    report = replace(
        report,
        results=tuple(each.timing for row in rows for each in row),
        curves=tuple(each.curve for column in columns for each in column if each.curve),
        reached=tuple(each.reach for row in rows for each in row if each.reach),
        objectives=tuple(
            each.score._replace(lowest=judge(k).lowest)
            for k, row in enumerate(rows)
            for each in row
            if each.score
        ),
    )
    report = _pooled_and_ranked(report)
    return compared(report, saved, slowdown) if saved else report


def _pooled_and_ranked(report: BenchReport) -> BenchReport:
    """Complete a report whose results are still those of one seed after another."""
    if len(seeds := report.seeds) > 1:
        each = zip(seeds, _split(report.results, len(report.results) // len(seeds)), strict=True)
        by_seed = tuple(_ranked(report, own, seed) for seed, own in each)
        together = tuple(pooled(timings, seeds) for timings in zip(*by_seed, strict=True))
        report = replace(report, results=together, by_seed=by_seed)
    return replace(report, results=_ranked(report, report.results))


def _split(timings: tuple[Timing, ...], size: int) -> tuple[tuple[Timing, ...], ...]:
    return tuple(timings[start : start + size] for start in range(0, len(timings), size))


def _baseline(problem: AnyProblem, tol: float) -> Solution:
    from graphlap.fast import solve
    from graphlap.fast.internal import use_kernels

    use_kernels()
    return solve(problem, tol)


def _named(
    solvers: SolverFunction | Iterable[SolverFunction] | Mapping[str, SolverFunction],
) -> dict[str, SolverFunction]:
    named: dict[str, SolverFunction] = {}
    if isinstance(solvers, Mapping):
        named = {str(name): solver for name, solver in solvers.items()}
    else:
        for number, solver in enumerate(as_list(solvers), 1):
            name = solver.line if isinstance(solver, Command) else getattr(solver, "__name__", "solver")
            named[f"{name} #{number}" if name in named else name] = solver
    if not named:
        raise InputError("Give at least one solver to compare with gl.solve.")
    if BASELINE in named:
        raise InputError(f"The name {BASELINE!r} is taken by the solver that every comparison includes.")
    return named


def _refuse(**settings: object) -> None:
    for name, value in settings.items():
        if value is not None:
            raise InputError(f"{name} is a setting of the seeded problems, and does not go with your own.")


def _swept(named: Mapping[str, SolverFunction], parameters: Collection[str]) -> dict[str, str]:
    """For each solver that has one of the parameters, the one that is swept."""
    found = {name: own for name, solver in named.items() if (own := swept_parameter(solver, parameters))}
    for parameter in parameters:
        if parameter not in found.values():
            raise InputError(
                f"No ranked solver is left to sweep {parameter} on. A function needs that parameter, and a "
                f"command the placeholder {{{parameter}}}. Each is swept on one parameter only."
            )
    return found


def _column(
    name: str,
    caller: Caller,
    settings: Sequence[Setting],
    cases: Sequence[BenchCase],
    judges: Callable[[int], Yardstick] | None,
    largest: int | None,
    starting: Callable[[int], None],
) -> Iterator[Measured]:
    """One solver on every case. Without `judges` it is only timed."""
    late: dict[tuple[str, str, int | None], int] = {}  # the size at which each series ran out of time
    for k, case in enumerate(cases):
        starting(k)
        kind, n = case.problem.kind, case.problem.n
        series = kind, case.family, case.seed
        skipped = partial(Timing, kind, case.family, n, name, "skipped")
        if series in late:
            yield Measured(skipped(reason=f"It ran out of time at n = {late[series]}."))
        elif largest is not None and n > largest:
            yield Measured(skipped(reason=f"It is tried only up to n = {largest}."))
        else:
            # The judge's own solve comes first, so that it compiles whatever gl.solve needs for this problem.
            yield (found := measured(name, caller, settings, case, judges(k) if judges else None))
            if found.timing.outcome == "timeout":
                late[series] = n


def _ranked(report: BenchReport, timings: tuple[Timing, ...], seed: int | None = None) -> tuple[Timing, ...]:
    """The timings, with a rank among those of its problem and a speed-up for each right answer."""
    found = []
    for row in _split(timings, len(report.solvers)):
        times = {t.solver: own for t in row if (own := report.time_to_tol(t, seed)) is not None}
        rivals = [own for name, own in times.items() if name not in report.unranked]
        for timing in row:
            if (own := times.get(timing.solver)) is not None:
                rank = None if timing.solver in report.unranked else 1 + sum(other < own for other in rivals)
                # A command's clock may be too coarse to show any time at all.
                speedup = times[BASELINE] / own if BASELINE in times and own > 0 else None
                timing = timing._replace(rank=rank, speedup=speedup)
            found.append(timing)
    return tuple(found)
