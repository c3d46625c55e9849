"""Timing solvers beside `gl.solve`, and ranking the answers that are right."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import Any, cast

from graphlap._support.arguments import as_list, flag, positive, whole
from graphlap._support.words import listed
from graphlap.core import InputError, Solution
from graphlap.core.internal import AnyProblem
from graphlap.verify._bench.cases import BenchCase, given, seeded
from graphlap.verify._bench.clock import timed_calls
from graphlap.verify._bench.judge import Yardstick
from graphlap.verify._bench.report import BASELINE, BenchReport, Curve, Score, Timing
from graphlap.verify._bench.seeds import chosen, pooled
from graphlap.verify._gate.caller import Caller, session
from graphlap.verify._gate.calling import SolverFunction
from graphlap.verify._gate.command import Command
from graphlap.verify._gate.given import MakeVariant, Problems, stated
from graphlap.verify._gate.tolerance import wants_tol
from graphlap.verify._gate.windows import with_graphs
from graphlap.verify._objectives import objectives_of
from graphlap.verify._sorts.evidence import PASSES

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
) -> BenchReport:
    """Time solvers beside `gl.solve`, and `certify` every answer. Only a right answer is ranked.

    Each solver runs on one thread, after a warm-up. A short run is the best of up to five, all of which must
    be right. A solver that runs out of time is not tried on larger problems of that kind and family.
    `gl.solve` runs at its default of 1e-6, or at `tol` if that is less.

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
    largest : mapping of str to int, optional
        For a solver's name, the most vertices to try it on.
    callback : callable, optional
        Called before each case with the number of cases done, their total, and a few words on this one.
    graphs : int, optional
        Give `variant` a list of so many windows for each seeded problem, as in `check_solver`.

    Returns
    -------
    BenchReport
        It is true unless one of `solvers` was wrong, failed or ran out of time.

    Raises
    ------
    InputError
        If a setting is malformed, a solver cannot be called, or `problems` has settings of seeded ones.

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
    for name in (*unranked, *largest):
        if name not in list(named):
            raise InputError(f"No solver that was given is called {name!r}. They are {listed(named)}.")
    largest = {name: whole("largest", n) for name, n in largest.items()}
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, not {callback!r}.")
    pass_tol = flag("pass_tol", pass_tol)
    given_tol = tuple(name for name, solver in named.items() if pass_tol and wants_tol(solver, tol))
    for name in given_tol:
        named[name] = partial(cast(Any, named[name]), tol=tol)
    named = {BASELINE: partial(_baseline, tol=min(tol, _BASELINE_TOL))} | named
    callers = {name: Caller(named[name], timeout, isolate, traced=name not in unranked) for name in named}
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

    judge = cache(lambda k: Yardstick(cases[k].problem, tol, strict))

    def announce(solver: int, name: str, k: int) -> None:
        if callback is not None:
            family, problem, own_seed = cases[k]
            words = f"{name} on {problem.kind}, {family}, n = {problem.n}"
            words += f", seed {own_seed}" * (own_seed != cases[0].seed)
            callback(solver * len(cases) + k, len(callers) * len(cases), words)

    columns, curves, scores = [], list[Curve](), list[tuple[int, Score]]()
    for number, (name, caller) in enumerate(callers.items()):
        with session():  # so that no solver inherits another's process
            starting = partial(announce, number, name)
            how = None if name in unranked else judge
            columns.append(
                list(_timings(name, caller, cases, how, largest.get(name), starting, curves, scores))
            )
    results = tuple(result for row in zip(*columns, strict=True) for result in _ranked(row))
    by_seed: tuple[tuple[Timing, ...], ...] = ()
    if len(seeds) > 1:
        by_seed = _split(results, len(results) // len(seeds))
        together = tuple(pooled(timings, seeds) for timings in zip(*by_seed, strict=True))
        results = tuple(result for row in _split(together, len(callers)) for result in _ranked(row))
    settings = tol, strict, float(timeout), seeds[0] if seeds else None, unranked, is_estimate
    objectives = tuple(
        score._replace(lowest=judge(k).lowest) for k, score in sorted(scores, key=lambda each: each[0])
    )
    return BenchReport(
        tuple(callers), results, *settings, seeds, by_seed, tuple(curves), given_tol, objectives
    )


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


def _timings(
    name: str,
    caller: Caller,
    cases: Sequence[BenchCase],
    judges: Callable[[int], Yardstick] | None,
    largest: int | None,
    starting: Callable[[int], None],
    curves: list[Curve],
    scores: list[tuple[int, Score]],
) -> Iterator[Timing]:
    """One solver on every case. Without `judges` it is only timed. It adds to `curves` and `scores`."""
    late: dict[tuple[str, str, int | None], int] = {}  # the size at which each series ran out of time
    for k, (family, problem, seed) in enumerate(cases):
        starting(k)
        key, series = (problem.kind, family, problem.n, name), (problem.kind, family, seed)
        timing = partial(Timing, *key)
        if series in late:
            yield timing("skipped", reason=f"It ran out of time at n = {late[series]}.")
            continue
        if largest is not None and problem.n > largest:
            yield timing("skipped", reason=f"It is tried only up to n = {largest}.")
            continue
        # The judge's own solve comes first, so that it compiles whatever gl.solve needs for this problem.
        judge = judges(k) if judges else None
        runs = timed_calls(caller, problem)
        if failure := runs[-1].failure:
            if failure.outcome == "timeout":
                late[series] = problem.n
            yield timing(failure.outcome, runs=len(runs), reason=failure.reason)
        elif judge is None:
            yield timing("unranked", min(run.seconds for run in runs), runs=len(runs))
        else:
            run, found, error = judge.decisive(runs)
            if run.iterates:
                numbers, times, matrices = zip(*run.iterates, strict=True)
                errors = tuple(map(judge.error_of, matrices))
                curves.append(Curve(*key, seed, numbers, None if None in times else times, errors))
            if not problem.is_convex:
                scores.append((k, Score(*key, seed, objectives_of(found)[0], judge.lowest)))
            reason = "" if found.passed else found.reason
            yield timing(found.verdict, run.seconds, error, runs=len(runs), reason=reason)


def _ranked(row: Sequence[Timing]) -> Iterator[Timing]:
    """The timings of one problem, with a rank and a speed-up for each right answer."""
    times = {t.solver: t.seconds for t in row if t.outcome in PASSES and t.seconds is not None}
    for timing in row:
        if timing.solver not in times:
            yield timing
            continue
        own = times[timing.solver]
        # A command's clock may be too coarse to show any time at all.
        speedup = times[BASELINE] / own if BASELINE in times and own > 0 else None
        yield timing._replace(rank=1 + sum(other < own for other in times.values()), speedup=speedup)
