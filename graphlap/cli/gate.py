"""`graphlap gate`: hold a solver, in Python or any other language, to the suite."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import graphlap as gl
from graphlap.cli import _console
from graphlap.cli._plugins import ProblemFiles, VariantFlag, load_function, users_code
from graphlap.cli._suite import SuiteFlags


def gate(
    solver: Annotated[
        str | None, Argument(metavar="[MODULE:FUNCTION]", help="A Python solver; MODULE may be a .py file.")
    ] = None,
    command: Annotated[
        str | None,
        Option(metavar="CMD", help="Or a command, such as './solve {problem} {answer}' or './solve {list}'."),
    ] = None,
    exchange: Annotated[
        str, Option(metavar="mat|csv", help="The format of a command's problems and answers.")
    ] = "mat",
    variant: VariantFlag = None,
    *,
    suite: SuiteFlags,
    problem: ProblemFiles = None,
    case: Annotated[
        list[str] | None, Option(metavar="NAME", help="Run only the case of this name. It can be repeated.")
    ] = None,
    tol: Annotated[
        float | None, Option(metavar="T", help="How far from the optimum an answer may be.  [default: 1e-4]")
    ] = None,
    strict: Annotated[
        bool, Option("--strict", help="Hold the spectral distance to the tolerance itself; add harder cases.")
    ] = False,
    rigorous: Annotated[bool, Option("--rigorous", help="Measure every answer against a proof.")] = False,
    timeout: Annotated[
        float | None, Option(metavar="S", help="Seconds for each case.  [default: 60]")
    ] = None,
    jobs: Annotated[
        int | None, Option("--jobs", "--n-jobs", metavar="N", help="Cases to run at once; -1 for every core.")
    ] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    save_to: Annotated[Path, Option(metavar="DIR", help="Where a failing problem goes.")] = Path(
        "graphlap-failures"
    ),
    no_shrink: Annotated[bool, Option("--no-shrink", help="Save a failing problem as it is.")] = False,
    replay: Annotated[Path | None, Option(metavar="FILE", help="Run only this saved problem.")] = None,
    junit: Annotated[Path | None, Option(metavar="FILE", help="Write the report as JUnit XML.")] = None,
    as_json: _console.Json = False,
) -> None:
    """Run a solver on a seeded suite of problems, and certify every answer."""
    from graphlap._support.jobs import cluster

    if (solver is None) == (command is None):
        raise gl.InputError("Give either MODULE:FUNCTION or --command, as in: graphlap gate graphlap:solve")
    if command is None and exchange != "mat":
        raise gl.InputError("--exchange goes with --command. A Python solver is handed the problem itself.")
    if replay is not None:
        _warn_unused(problem=problem, case=case, jobs=jobs, scheduler=scheduler, **vars(suite))
    if junit:
        gl.io.check_outputs([junit], [replay] if replay else problem or [])
    settings: dict[str, Any] = {"name": solver, "isolate": True}
    settings |= {name: value for name, value in (("tol", tol), ("timeout", timeout)) if value is not None}
    # Without these flags, a replay follows its file.
    settings |= {name: True for name, is_given in (("strict", strict), ("rigorous", rigorous)) if is_given}

    with users_code():
        function = load_function(solver) if solver is not None else gl.verify.Command(command or "", exchange)
        settings["variant"] = variant and load_function(variant)
        if replay is not None:
            report = gl.verify.replay(function, replay, **settings)
        else:
            settings |= suite.arguments() | {"case": case or None, "shrink": not no_shrink}
            if problem:
                settings["problems"] = {str(path): gl.verify.load_problem(path) for path in problem}
            with cluster(scheduler), _console.progress("Cases") as update:
                report = gl.verify.check_solver(
                    function, n_jobs=jobs, save_to=save_to, callback=update, **settings
                )

    if junit:
        gl.io.write_files({junit: lambda path: path.write_text(report.to_junit(), encoding="utf-8")})
    print(report.to_json() if as_json else report)
    if not report.passed:
        raise Exit(_console.FAILED)


def _warn_unused(**options: object) -> None:
    for name, value in options.items():
        if value:
            _console.say(f"Warning: --{name} has no effect: --replay runs one saved problem.")
