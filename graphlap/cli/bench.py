"""`graphlap bench`: time solvers beside gl.solve, with every answer certified."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

import graphlap as gl
from graphlap._support.arguments import one_of
from graphlap._support.caller import option
from graphlap.cli import _console
from graphlap.cli._command import several, whole_numbers, words
from graphlap.cli._flags import BenchFlags, given_in
from graphlap.cli._input import Input, ReadingFlags, files_in
from graphlap.cli._plugins import GraphsFlag, ProblemFiles, VariantFlag, load_function, users_code
from graphlap.learn.internal import Options

if TYPE_CHECKING:
    from graphlap.verify import BenchReport

_TABLES = ("bench.csv", "bench.md", "bench.tex", "bench.json")
_PICTURES = {"bench": "plot_bench", "bench-curves": "plot_curves", "bench-profile": "plot_profile"}
_FORMATS = ("png", "pdf", "svg")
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
    variant: VariantFlag = None,
    graphs: GraphsFlag = None,
    seed: Annotated[int, Option(metavar="N", help="The seed of the problems.")] = 0,
    seeds: Annotated[
        str | None, Option(metavar="N|A,B,...", help="Several seeds: a count from --seed on, or a list.")
    ] = None,
    tol: Annotated[float, Option(metavar="T", help="How far from the optimum an answer may be.")] = 1e-4,
    strict: Annotated[
        bool, Option("--strict", help="Hold the spectral distance to the tolerance, not to its square root.")
    ] = False,
    no_pass_tol: Annotated[
        bool, Option("--no-pass-tol", help="Do not pass --tol to a function whose tol is looser or required.")
    ] = False,
    timeout: Annotated[float, Option(metavar="S", help="Seconds for each case.")] = 60.0,
    unranked: Annotated[
        list[str] | None, Option(metavar="NAME", help="Do not rank gl.solve, or a solver of another problem.")
    ] = None,
    sweep: Annotated[
        list[str] | None,
        Option(
            metavar="NAME[=A,B,...]", help="Run the solvers at several values of tol, max_iter or the like."
        ),
    ] = None,
    against: Annotated[
        Path | None,
        Option(metavar="FILE", help="The bench.json of an earlier run. Fail if a solver is slower."),
    ] = None,
    slowdown: Annotated[float, Option(metavar="F", help="The factor by which it may be slower.")] = 1.5,
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the tables and figures.")] = Path(
        "graphlap-bench"
    ),
    figures: Annotated[list[str] | None, several("F", "A format: png (the default), pdf or svg.")] = None,
    as_json: _console.Json = False,
    data: Annotated[
        Path | None, Option("--data", metavar="DATA", help="Your own table, in place of seeded problems.")
    ] = None,
    problem: ProblemFiles = None,
    kind: Annotated[
        list[str] | None, several("K", "A kind to try; by default the three Laplacians, or ggl with --data.")
    ] = None,
    *,
    flags: BenchFlags,
    hints: ReadingFlags,
) -> None:
    """Time solvers beside gl.solve, and rank the answers that are certified right."""
    given = given_in(flags)
    formats = [one_of("--figures", word, _FORMATS) for word in words(figures) or ["png"]]
    files = [*_TABLES, *_pictures(formats)]
    inputs = [data, *files_in(given)] if data else problem or []
    _check_folder(out, files, [*inputs, against] if against else inputs)
    settings: dict[str, Any] = {"tol": tol, "strict": strict, "timeout": timeout, "unranked": unranked or ()}
    settings |= {"pass_tol": not no_pass_tol, "against": against, "slowdown": slowdown}
    settings["sweep"] = dict(map(_swept_values, sweep or []))
    notes: list[str] = []
    if problem:
        others = data, sizes, family, seed, seeds, kind, given, hints != ReadingFlags()
        if any(others):
            raise gl.InputError("--problem states whole problems, so no flag that makes one goes with it.")
        settings["problems"] = {str(path): gl.verify.load_problem(path) for path in problem}
    elif data is None:
        settings |= {"sizes": whole_numbers("--sizes", sizes), "families": words(family), "seed": seed}
        settings |= {"kinds": words(kind)} | _for_seeded_problems(given, hints)
        if seeds is not None:
            numbers = whole_numbers("--seeds", [seeds]) or []
            settings["seeds"] = numbers[0] if len(numbers) == 1 else numbers
    elif sizes or family or seed or seeds is not None:
        raise gl.InputError(
            "--sizes, --family, --seed and --seeds choose problems, so do not go with --data."
        )
    else:
        kinds = dict.fromkeys(name.lower() for name in words(kind) or ["ggl"])
        read = Input.read(data, hints, {"sparse": False, "kind": next(iter(kinds))} | given)
        problems = [replace(read, options=replace(read.options, kind=name)).stated()[0] for name in kinds]
        settings["problems"], notes = {data.name: problems}, list(read.table.notes)
    for note in notes:
        _console.say(note)

    with users_code():
        named = _loaded(solvers or [], command or [], exchange)
        settings["variant"] = variant and load_function(variant)
        with _console.progress("Timing") as update:
            report = gl.verify.bench(named, callback=update, graphs=graphs, **settings)

    try:
        write_report(report, out, formats)
    finally:  # a full disk should not cost the figures too
        if as_json:
            _console.print_json(report.to_dict() | {"notes": notes})
        else:
            print(report)
    _console.say(f"Wrote {', '.join(files)} in {out}.")
    if not report.passed:
        raise Exit(_console.FAILED)


def _swept_values(text: str) -> tuple[str, list[float] | None]:
    name, equals, values = text.partition("=")
    try:
        numbers = [float(word) for word in values.split(",")] if equals else None
    except ValueError:
        raise gl.InputError(
            f"--sweep takes a name and numbers, such as tol=1e-3,1e-6, not {text!r}."
        ) from None
    return name, numbers and [int(x) if x.is_integer() else x for x in numbers]


def _for_seeded_problems(given: dict[str, Any], hints: ReadingFlags) -> dict[str, Any]:
    """The flags that mean something without DATA. Any other must be at its default."""
    names = Options(**given, kind="signed" if "alpha_negative" in given else "ggl").changed(*given) + [
        name for name, hint in vars(hints).items() if hint != getattr(ReadingFlags, name)
    ]
    for name in names:
        if name not in ("alpha", "penalize_diagonal"):
            raise gl.InputError(f"{option(name)} goes with --data.")
    if not isinstance(given.get("alpha", 0.0), float):
        raise gl.InputError("For seeded problems --alpha must be a number, since their sizes differ.")
    return {name: given[name] for name in names}


def write_report(report: "BenchReport", folder: Path, formats: Sequence[str] = ("png",)) -> None:
    """Write all the tables and pictures, or none of them."""

    def write(text: str, draft: Path) -> None:
        draft.write_text(text, "utf-8", "backslashreplace")

    def draw(plot: str, draft: Path) -> None:
        gl.plot.write_plot(lambda ax: getattr(gl.plot, plot)(report, figure=ax.figure), draft)

    texts = report.to_csv(), report.to_markdown(), report.to_latex(), report.to_json() + "\n"
    writers = {folder / name: partial(write, text) for name, text in zip(_TABLES, texts, strict=True)}
    writers |= {folder / name: partial(draw, plot) for name, plot in _pictures(formats).items()}
    folder.mkdir(parents=True, exist_ok=True)
    gl.io.write_files(writers)


def _pictures(formats: Sequence[str]) -> dict[str, str]:
    return {f"{stem}.{suffix}": plot for suffix in formats for stem, plot in _PICTURES.items()}


def _check_folder(folder: Path, files: list[str], inputs: list[Path]) -> None:
    """Check that the files could be written, without making the folder yet."""
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    gl.io.check_outputs(missing[-1:] or [folder / name for name in files], inputs)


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
