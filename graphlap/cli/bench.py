"""`graphlap bench`: time solvers beside gl.solve, with every answer certified."""

import re
import sys
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

import graphlap as gl
from graphlap._support.caller import option
from graphlap.cli import _console
from graphlap.cli._command import several, whole_numbers, words
from graphlap.cli._flags import DenseFlags, given_in
from graphlap.cli._input import Hints, Input, files_in
from graphlap.cli._plugins import Variant, load_function
from graphlap.learn.internal import Options

if TYPE_CHECKING:
    from graphlap.verify import BenchReport

_FILES = ("bench.csv", "bench.md", "bench.png")
# A name has no space or slash, so the = of a command's option or of a path is never taken for its end.
_NAMED = re.compile(r"([^\s=/\\{}'\"]+)=(.+)", re.DOTALL)


def bench(
    solvers: Annotated[
        list[str] | None,
        Argument(
            metavar="SOLVER...",
            help="MODULE:FUNCTION, or a command with {problem} and {answer} or {list}. NAME=SOLVER names it.",
        ),
    ] = None,
    command: Annotated[
        list[str] | None, Option(metavar="CMD", help="A solver that is a command. It can be repeated.")
    ] = None,
    exchange: Annotated[
        str, Option(metavar="mat|csv", help="The format of the commands' problems and answers.")
    ] = "mat",
    sizes: Annotated[list[str] | None, several("N", "A number of vertices; by default 16,36,64,144.")] = None,
    family: Annotated[
        list[str] | None, several("F", "The true graph: grid (the default), er, modular or tree.")
    ] = None,
    variant: Variant = None,
    seed: Annotated[int, Option(metavar="N", help="The seed of the problems.")] = 0,
    tol: Annotated[float, Option(metavar="T", help="How far from the optimum an answer may be.")] = 1e-4,
    strict: Annotated[
        bool, Option("--strict", help="Hold the spectral distance to the tolerance, not to its square root.")
    ] = False,
    timeout: Annotated[float, Option(metavar="S", help="Seconds for each case.")] = 60.0,
    unranked: Annotated[
        list[str] | None, Option(metavar="NAME", help="Only time this solver: it solves a different problem.")
    ] = None,
    out: Annotated[Path, Option(metavar="DIR", help=f"The folder for {', '.join(_FILES)}.")] = Path(
        "graphlap-bench"
    ),
    as_json: _console.Json = False,
    data: Annotated[
        Path | None, Option("--data", metavar="DATA", help="Your own table, in place of seeded problems.")
    ] = None,
    kind: Annotated[
        list[str] | None, several("K", "A kind to try; by default all three, or ggl with --data.")
    ] = None,
    *,
    flags: DenseFlags,
    hints: Hints,
) -> None:
    """Time solvers beside gl.solve, and rank the answers that are certified right."""
    given = given_in(flags)
    _check_folder(out, [data, *files_in(given)] if data else [])
    settings: dict[str, Any] = {"tol": tol, "strict": strict, "timeout": timeout, "unranked": unranked or ()}
    notes: list[str] = []
    if data is None:
        settings |= {"sizes": whole_numbers("--sizes", sizes), "families": words(family), "seed": seed}
        settings |= {"kinds": words(kind)} | _for_seeded_problems(given, hints)
    elif sizes or family or seed:
        raise gl.InputError("--sizes, --family and --seed choose seeded problems, and do not go with --data.")
    else:
        read = Input.read(data, hints, given | {"sparse": False})
        kinds = dict.fromkeys(name.lower() for name in words(kind) or ["ggl"])
        problems = [replace(read, options=replace(read.options, kind=name)).stated()[0] for name in kinds]
        settings["problems"], notes = {data.name: problems}, list(read.table.notes)
    for note in notes:
        _console.say(note)

    with redirect_stdout(sys.stderr):  # whatever a solver prints is not the report
        named = _loaded(solvers or [], command or [], exchange)
        settings["variant"] = variant and load_function(variant)
        with _console.progress("Timing") as update:
            report = gl.verify.bench(named, callback=update, **settings)

    try:
        write_report(report, out)
    finally:  # a full disk should not cost the figures too
        if as_json:
            _console.print_json(report.to_dict() | {"notes": notes})
        else:
            print(report)
    _console.say(f"Wrote {', '.join(_FILES)} in {out}.")
    if not report.passed:
        raise Exit(_console.FAILED)


def _for_seeded_problems(given: dict[str, Any], hints: Hints) -> dict[str, Any]:
    """The flags that mean something without DATA. Any other must be at its default."""
    names = Options(**given).changed(*given) + [
        name for name, hint in vars(hints).items() if hint != getattr(Hints, name)
    ]
    for name in names:
        if name not in ("alpha", "penalize_diagonal"):
            raise gl.InputError(f"{option(name)} goes with --data.")
    if not isinstance(given.get("alpha", 0.0), float):
        raise gl.InputError("For seeded problems --alpha must be a number, since their sizes differ.")
    return {name: given[name] for name in names}


def write_report(report: "BenchReport", folder: Path) -> None:
    """Write both tables and the picture, or none of them."""

    def draw(ax: Any) -> None:
        gl.plot.plot_bench(report, figure=ax.figure)

    table, markdown, picture = (folder / name for name in _FILES)
    folder.mkdir(parents=True, exist_ok=True)
    gl.io.write_files(
        {
            table: lambda draft: draft.write_text(report.to_csv(), "utf-8", "backslashreplace"),
            markdown: lambda draft: draft.write_text(report.to_markdown(), "utf-8"),
            picture: lambda draft: gl.plot.write_plot(draw, draft),
        }
    )


def _check_folder(folder: Path, inputs: list[Path]) -> None:
    """Check that the files could be written, without making the folder yet."""
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    gl.io.check_outputs(missing[-1:] or [folder / name for name in _FILES], inputs)


def _loaded(solvers: list[str], commands: list[str], exchange: str) -> dict[str, Any]:
    if not solvers and not commands:
        raise gl.InputError("Give at least one solver, as in: graphlap bench my_solver.py:solve")
    named: dict[str, Any] = {}
    for number, text in enumerate([*solvers, *commands]):
        match = _NAMED.fullmatch(text)
        name, target = match.groups() if match else (text, text)
        if name in named:
            raise gl.InputError(f"Two solvers are called {name!r}. Name them, as in NAME=SOLVER.")
        is_command = number >= len(solvers) or re.search("{(problem|answer|list)}", target)
        named[name] = gl.verify.Command(target, exchange) if is_command else load_function(target)
    if exchange != "mat" and not any(isinstance(solver, gl.verify.Command) for solver in named.values()):
        raise gl.InputError("--exchange goes with a command. A Python solver is handed the problem itself.")
    return named
